"""A first intent, written from a snapshot so that it passes as it stands."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import polars as pl
import yaml

from ribcast.intent.check import check
from ribcast.intent.load import VERSION, load_intent
from ribcast.intent.predicted_network import PredictedNetwork
from ribcast.intent.verdicts import Status
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.outcome import Prediction

MAX_DEVICES = 10
MAX_NEIGHBORS = 10
MAX_LISTED_PREFIXES = 30

_HEADER = """\
# What must hold after a change. These rules describe the snapshot as it is today.
# To allow a move, add a rule that says where the routes go, and list them under
# except_prefixes in the last rule:
#
#   - name: customer routes leave through transit B
#     prefixes: [172.16.0.0/14 le 24]
#     expect: {best: 192.0.2.11}
"""
_OPT_OUT = (
    "# Parts of this snapshot are not known. `ribcast check` names them; mend that and remove allow_undetermined.\n"
)


def starter_intent(prediction: Prediction) -> str:
    """`prediction` is one without a change."""
    candidates = [rule for name in list(prediction.devices)[:MAX_DEVICES] for rule in _device_rules(prediction, name)]
    last: dict[str, Any] = {"name": "nothing else moves", "expect": {"unchanged": True}}
    *results, final = check(prediction, load_intent({"version": VERSION, "rules": [*candidates, last]})).rules
    rules = [rule for rule, result in zip(candidates, results, strict=True) if result.status is Status.PASS]
    if final.undetermined:
        last["allow_undetermined"] = True
    elif not final.passed:
        last["allow_empty"] = True
    body = "".join(_as_yaml(rule) for rule in [*rules, last])
    return f"{_HEADER}{_OPT_OUT if final.undetermined else ''}version: {VERSION}\nrules:\n{body}"


def _device_rules(prediction: Prediction, name: str) -> Iterator[dict[str, Any]]:
    outcome, network = prediction.devices[name], PredictedNetwork(prediction)
    is_default = (pl.col("length") == 0) & (pl.col("vrf") == DEFAULT_VRF) & pl.col("after_exit").is_not_null()
    for prefix, index in outcome.routes.filter(is_default).select("prefix", "after_exit").iter_rows():
        paths = len(outcome.exits[index].installed)
        expect = {"min_paths": paths} if paths > 1 else {"reachable": True}
        yield {"name": f"{name} keeps {prefix}", "devices": [name], "prefixes": [prefix], "expect": expect}
    external = [
        link
        for link in network.links[name].values()
        if link.up_after and not link.peer_device and network.is_external(link)
    ]
    for link in external[:MAX_NEIGHBORS]:
        sent = prediction.reasoner.advertised(name, link.vrf, link.neighbor, "after")
        if sent.height <= MAX_LISTED_PREFIXES:
            prefixes = sent.sort("family", "address", "length")["prefix"].unique(maintain_order=True).to_list()
            place = {"devices": [name]} | ({} if link.vrf == DEFAULT_VRF else {"vrfs": [link.vrf]})
            limit = {"advertised": {"to": link.neighbor, "at_most": prefixes}}
            yield {"name": f"{name} leaks nothing to {link.neighbor}", **place, "expect": limit}


def _as_yaml(rule: dict[str, Any]) -> str:
    text = yaml.safe_dump([rule], sort_keys=False, default_flow_style=None, width=100, allow_unicode=True)
    return "".join(f"  {line}\n" for line in text.removesuffix("\n").split("\n"))
