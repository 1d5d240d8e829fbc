"""A first intent, written from a snapshot so that it passes as it stands."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl
import yaml

from ribcast.intent.check import check
from ribcast.intent.load import VERSION, load_intent
from ribcast.intent.predicted_network import PredictedNetwork
from ribcast.intent.rules import EXTERNAL
from ribcast.intent.verdicts import Status
from ribcast.model.announcements import SessionId
from ribcast.model.attributes import DEFAULT_VRF, LOCAL
from ribcast.model.outcome import DeviceOutcome, Link, Prediction
from ribcast.wording import listing

MAX_DEVICES = 10
MAX_NEIGHBORS = 50  # Of one device. The closing rules guard the other devices and neighbours.
MAX_LISTED_PREFIXES = 30

_HEADER = """\
# What must hold after a change. These rules describe the snapshot as it is today.
# To allow a move, add a rule that says where the routes go, and list them under
# except_prefixes in the rules whose names start with "nothing else":
#
#   - name: customer routes leave through transit B
#     prefixes: [172.16.0.0/14 le 24]
#     expect: {best: 192.0.2.11}
"""
_OPT_OUT = (
    "# Parts of this snapshot are not known. `ribcast check` names them; mend that and remove allow_undetermined.\n"
)

RuleData = dict[str, Any]


def starter_intent(prediction: Prediction) -> str:
    """`prediction` is one without a change."""
    network = PredictedNetwork(prediction)
    specific = [rule for name in list(prediction.devices)[:MAX_DEVICES] for rule in _device_rules(network, name)]
    closing = list(_closing_rules(network))
    results = check(prediction, load_intent({"version": VERSION, "rules": [*specific, *closing]})).rules
    rules = [rule for rule, result in zip(specific, results, strict=False) if result.status is Status.PASS]
    for rule, result in zip(closing, results[len(specific) :], strict=True):
        if result.undetermined:
            rule["allow_undetermined"] = True
        elif not result.passed:
            rule["allow_empty"] = True
    opt_out = _OPT_OUT if any("allow_undetermined" in rule for rule in closing) else ""
    return f"{_HEADER}{opt_out}version: {VERSION}\nrules:\n{''.join(map(_as_yaml, [*rules, *closing]))}"


def _closing_rules(network: PredictedNetwork) -> Iterator[RuleData]:
    if any(network.is_external(link) is not False for link in network.prediction.links):
        advertised = {"to": EXTERNAL, "unchanged": True}
        yield {"name": "nothing else is announced, withdrawn or altered", "expect": {"advertised": advertised}}
    yield {"name": "nothing else moves", "expect": {"unchanged": True}}


def _device_rules(network: PredictedNetwork, name: str) -> Iterator[RuleData]:
    outcome = network.prediction.devices[name]
    is_default = (pl.col("length") == 0) & (pl.col("vrf") == DEFAULT_VRF) & pl.col("after_exit").is_not_null()
    for prefix, index in outcome.routes.filter(is_default).select("prefix", "after_exit").iter_rows():
        paths = len(outcome.exits[index].installed)
        expect = {"min_paths": paths} if paths > 1 else {"reachable": True}
        yield {"name": f"{name} keeps {prefix}", "devices": [name], "prefixes": [prefix], "expect": expect}
    outside = [
        link
        for link in network.links[name].values()
        if link.up_after and not link.peer_device and network.is_external(link)
    ]
    yield from _announcement_rules(network.prediction, outcome, outside[:MAX_NEIGHBORS])


def _announcement_rules(prediction: Prediction, outcome: DeviceOutcome, links: Sequence[Link]) -> Iterator[RuleData]:
    """Neighbours that are sent the same prefixes share a rule."""
    name, own = outcome.device.name, _originated(outcome)
    alike: dict[tuple[str, str, tuple[str, ...]], list[str]] = {}
    for link in links:
        sent = prediction.announcements.sent(SessionId(name, link.vrf, link.neighbor), "after").routes
        if sent.height <= MAX_LISTED_PREFIXES:
            alike.setdefault((link.vrf, "at_most", _prefixes(sent)), []).append(link.neighbor)
        else:  # Of a large table, only the default and our own routes are sure to be there next week.
            sent = sent.filter((pl.col("length") == 0) | pl.col("prefix").is_in(own.implode()))
        if sure := _prefixes(sent.filter(pl.col("reason").is_null()))[:MAX_LISTED_PREFIXES]:
            alike.setdefault((link.vrf, "at_least", sure), []).append(link.neighbor)
    for (vrf, key, prefixes), neighbors in alike.items():
        claim = "leaks nothing to" if key == "at_most" else "keeps announcing to"
        place = {"devices": [name]} | ({} if vrf == DEFAULT_VRF else {"vrfs": [vrf]})
        if vrf == DEFAULT_VRF and any(link.vrf != vrf and link.neighbor in neighbors for link in links):
            place["vrfs"] = [vrf]  # Another VRF has a neighbour of the same address.
        advertised = {"to": neighbors, key: list(prefixes)}
        yield {"name": f"{name} {claim} {listing(neighbors)}", **place, "expect": {"advertised": advertised}}


def _originated(outcome: DeviceOutcome) -> pl.Series:
    local = [index for index, way in enumerate(outcome.exits) if way.best == LOCAL]
    return outcome.routes.filter(pl.col("after_exit").is_in(local))["prefix"]


def _prefixes(routes: pl.DataFrame) -> tuple[str, ...]:
    return tuple(routes.sort("family", "address", "length")["prefix"].unique(maintain_order=True))


def _as_yaml(rule: RuleData) -> str:
    text = yaml.safe_dump([rule], sort_keys=False, default_flow_style=None, width=100, allow_unicode=True)
    return "".join(f"  {line}\n" for line in text.removesuffix("\n").split("\n"))
