"""Questions about one table, one prefix, one address or one list of paths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from ribcast.api.network import FilesByDevice, Network, Proposed, find_device, load_network
from ribcast.api.sending import explain_sending, find_sessions
from ribcast.engine.matching import in_ranges
from ribcast.errors import InputError
from ribcast.model.addresses import Prefix, PrefixRange, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.outcome import Agreement, When
from ribcast.report.document import to_data
from ribcast.report.summarise import explanation

if TYPE_CHECKING:
    from ribcast.intent.load import IntentSources

_AUDIT_COUNTS = ("prefixes", "paths", "agree", "undecided", "disagree")


def audit(snapshot: str | Path, *, limit: int | None = 100) -> dict[str, Any]:
    """Holds ribcast's decision on each table against the router's own best and multipath marks."""
    from ribcast.importing.sources import count_audit

    network = load_network(snapshot)
    devices: list[dict[str, Any]] = []
    doubtful = []
    for router in network.routers:
        devices.append({"device": router.device.name, **count_audit(router.device, router.baseline)})
        routes = router.device.table.routes.with_columns(router.baseline.routes.select("agreement", "reason"))
        routes = routes.filter(pl.col("agreement") != Agreement.AGREE.value).with_columns(
            device=pl.lit(router.device.name)
        )
        doubtful.append(routes.select("device", "vrf", "family", "prefix", "agreement", "reason"))
    summary = {name: sum(device[name] for device in devices) for name in _AUDIT_COUNTS}
    listed = pl.concat(doubtful).sort("agreement", descending=True, maintain_order=True)
    sessions = _audit_sessions(network)
    disputed = {each["evidence"] for each in sessions if each["agreement"] == Agreement.DISAGREE}
    # A count is read at another moment than the table, so it alone proves no fault.
    undetermined = summary["undecided"] or network.failed or disputed
    return {
        "verdict": "fail"
        if summary["disagree"] or "listing" in disputed
        else "undetermined"
        if undetermined
        else "pass",
        "summary": summary,
        "devices": devices,
        "failed": dict(network.failed),
        "routes": (listed if limit is None else listed.head(limit)).to_dicts(),
        "announcements": sessions,
    }


def _audit_sessions(network: Network) -> list[dict[str, Any]]:
    """The model of what each neighbour is sent, against the router's own listing or count."""
    devices = [router.device for router in network.routers]
    if not any(each.advertised.listed or any(session.sent for session in each.sessions) for each in devices):
        return []
    audits = network.predict().announcements.audit()
    return [asdict(each) | {"family": each.family.value, "agreement": each.agreement.value} for each in audits]


def decide(paths: str | Path | Mapping[str, Any]) -> dict[str, Any]:
    """One decision over a short list of paths, given as a YAML or JSON file or as its data."""
    from ribcast.engine.explain import decide_paths
    from ribcast.importing.neutral import prepare_decision

    return to_data(explanation(decide_paths(*prepare_decision(Path(paths) if isinstance(paths, str) else paths))))


def explain(
    snapshot: str | Path,
    prefix: str,
    *,
    change: Proposed = None,
    config: Proposed = None,
    assume: IntentSources | None = None,
    vrps: str | Path | None = None,
    will_send: FilesByDevice = None,
    device: str | None = None,
    vrf: str | None = None,
    neighbor: str | None = None,
) -> dict[str, Any]:
    """Every comparison behind a prefix, or behind the longest match of an address, wherever it is found.

    With `neighbor`, it is instead each clause that decides whether that neighbour is sent the prefix.
    """
    wanted = _parse(prefix)
    lengths = [wanted.length] if "/" in prefix else range(wanted.length + 1)
    ranges = tuple(PrefixRange.exact(wanted.supernet(length)) for length in lengths)
    network = load_network(snapshot, change, config, assume=assume, vrps=vrps, will_send=will_send)
    names = list(network.ids) if device is None else [find_device(device, network.ids)]
    prediction = network.predict()
    moments: tuple[When, ...] = ("before", "after") if network.changes else ("before",)
    if neighbor is not None:
        sessions = find_sessions(prediction, names, vrf, neighbor)
        return {"routes": [], "announcements": [explain_sending(prediction, s, ranges, moments) for s in sessions]}
    found = []
    for name in names:
        routes = prediction.devices[name].routes
        routes = routes.filter(in_ranges(routes, ranges))
        routes = routes if vrf is None else routes.filter(pl.col("vrf") == vrf)
        routes = routes.filter(pl.any_horizontal(_is_longest(when) for when in moments) | _is_longest(None))
        if routes.is_empty():
            continue
        sides = {when: prediction.reasoner.explain(name, routes["route"].to_list(), when) for when in moments}
        for index, route in enumerate(routes.select("vrf", "family", "prefix").to_dicts()):
            accounts = {when: to_data(explanation(side[index])) for when, side in sides.items()}
            found.append({"device": name, **route, "before": None, "after": None} | accounts)
    if not found:
        hint = "; an address without a length finds the longest match" if "/" in prefix else ""
        raise InputError(f"the snapshot has no BGP route for {prefix}{f' in VRF {vrf}' if vrf else ''}{hint}")
    return {"routes": found}


def trace(
    snapshot: str | Path,
    address: str,
    *,
    device: str | None = None,
    vrf: str = DEFAULT_VRF,
    change: Proposed = None,
    config: Proposed = None,
    assume: IntentSources | None = None,
    vrps: str | Path | None = None,
    will_send: FilesByDevice = None,
) -> dict[str, Any]:
    """The hops that traffic from `device` to `address` takes, on every multipath branch."""
    from ribcast.intent.trace import trace as follow

    network = load_network(snapshot, change, config, assume=assume, vrps=vrps, will_send=will_send)
    start = find_device(device, network.ids)
    prediction = network.predict()
    result: dict[str, Any] = {"verdict": None, "device": start, "vrf": vrf, "address": address}
    result |= {"failed": dict(network.failed), "before": None, "after": None}
    moments: tuple[When, ...] = ("before", "after") if network.changes else ("before",)
    for when in moments:
        found = follow(prediction, start, address, vrf, when)
        branches = [branch.to_json() | {"text": str(branch)} for branch in found.branches]
        result[when] = {"status": found.status.value, "branches": branches, "truncated": found.truncated}
        result["verdict"] = found.status.value
    if network.failed and result["verdict"] == "pass":
        result["verdict"] = "undetermined"
    return result


def _is_longest(when: When | None) -> pl.Expr:
    """Of each table, the longest route that is in use then; for None, the longest of all."""
    length = pl.when(pl.col(f"{when}_exit").is_not_null()).then("length") if when else pl.col("length")
    return (length == length.max().over("vrf", "family")).fill_null(False)


def _parse(text: str) -> Prefix:
    try:
        return parse_prefix(text.strip())
    except ValueError as error:
        raise InputError(str(error)) from None
