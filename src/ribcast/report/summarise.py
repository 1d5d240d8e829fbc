"""Sums a prediction up in a report document."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import msgspec
import polars as pl

from ribcast.intent.exit_words import cause_place
from ribcast.intent.predicted_network import PredictedNetwork
from ribcast.intent.rules import Assumption
from ribcast.model import outcome as engine
from ribcast.model.announcements import DifferenceGroup
from ribcast.model.attributes import LOCAL
from ribcast.model.lines import Proposal
from ribcast.report import document as doc
from ribcast.report.accounts import account_for_assumptions, account_for_changes
from ribcast.report.route_list import HAS_MOVED, IS_CERTAIN, Selection, exit_data, json_blocks, sample_routes

_MAX_RANGES = 20
_MAX_NAMED_NEIGHBORS = 3
_EXAMPLES = pl.col("prefix").head(doc.MAX_EXAMPLES).alias("examples")
_MOMENTS: tuple[engine.When, ...] = ("before", "after")


def summarise(
    prediction: engine.Prediction,
    ids: Mapping[str, str],
    changes: Mapping[str, Proposal],
    assumptions: Sequence[Assumption] = (),
) -> doc.Report:
    """Everything but the verdict and the list of routes. `ids` and `changes` are by device."""
    report = doc.Report(doc.FORMAT, "predict", None, doc.Summary(), [], failed=dict(prediction.failed))
    names: dict[str, dict[tuple[str, str], str]] = {}
    for link in prediction.links:
        name = link.peer_device or link.description or (f"AS {link.peer_as}" if link.peer_as else "")
        names.setdefault(link.device, {})[link.vrf, link.neighbor] = name
    for name, outcome in prediction.devices.items():
        moved, unsure = outcome.routes.filter(HAS_MOVED), outcome.routes.filter(~IS_CERTAIN)
        counts = (outcome.routes.height, moved.height, unsure.height)
        when = outcome.device.collected_at.isoformat(timespec="seconds")
        change = changes[name].text.name if name in changes else None
        report.devices.append(
            doc.DeviceEntry(name, outcome.device.platform, ids[name], when, change, *counts, _addresses(outcome))
        )
        if moved.height:
            report.moves += _moves(outcome, moved, names.get(name, {}), report)
        if unsure.height:
            report.doubts += _doubts(name, unsure, report)
    report.summary = doc.total(report.devices)
    report.announcements = _announcements(prediction, names)
    report.changes = account_for_changes(prediction, changes)
    report.assumed = account_for_assumptions(prediction, assumptions)
    report.unseen = [_unseen(gap) for gap in prediction.unseen]
    report.notices = [doc.Notice(**asdict(notice)) for notice in dict.fromkeys(prediction.notices)]
    report.links = [doc.Link(**vars(link)) for link in prediction.links]
    report.bound()
    return report


def list_routes(
    report: doc.Report,
    prediction: engine.Prediction,
    selection: Selection,
    limit: int | None,
    *,
    comparisons: bool = False,
) -> None:
    sample = selection if limit is None else sample_routes(selection, limit, _prefixes_at_fault(report))
    for outcome, rows in sample:
        routes = msgspec.json.decode(f"[{','.join(json_blocks([(outcome, rows)]))}]", type=list[doc.Route])
        if comparisons and routes:
            ids = rows["route"].to_list()
            sides = [prediction.reasoner.explain(outcome.device.name, ids, when) for when in _MOMENTS]
            for route, before, after in zip(routes, *sides, strict=True):
                route.explanation = {"before": explanation(before), "after": explanation(after)}
        report.routes += routes
    if missing := sum(rows.height for _, rows in selection) - len(report.routes):
        report.left_out["routes"] = missing


def explanation(found: engine.Explanation) -> doc.Explanation:
    data = asdict(found) | {"forwarding": [hop._asdict() for hop in found.forwarding]}
    return msgspec.json.decode(msgspec.json.encode(data), type=doc.Explanation)


def _prefixes_at_fault(report: doc.Report) -> Collection[str]:
    broken = {finding.prefix for rule in report.rules for finding in rule.findings}
    wrong = {finding.prefix for device in report.verification for finding in device.findings}
    return [prefix for prefix in broken | wrong if prefix]


def _announcements(
    prediction: engine.Prediction, names: Mapping[str, Mapping[tuple[str, str], str]]
) -> list[doc.Announcement]:
    network, found = PredictedNetwork(prediction), []
    for each in prediction.announcements.differences():
        link = network.links[each.device].get((each.vrf, each.neighbor))
        found.append(
            doc.Announcement(
                *each.session,
                each.gained,
                each.lost,
                each.changed,
                each.uncertain,
                name=names.get(each.device, {}).get((each.vrf, each.neighbor), ""),
                external=network.is_external(link) if link else None,
                unseen=each.unseen,
                groups=[_sent_group(group) for group in each.groups],
            )
        )
    return found


def _sent_group(group: DifferenceGroup) -> doc.SentGroup:
    examples = [
        doc.SentExample(each.vrf, each.prefix, [doc.AttributeChange(*change) for change in each.changes])
        for each in group.examples[: doc.MAX_EXAMPLES]
    ]
    return doc.SentGroup(group.difference.value, group.count, _cause(group.cause), group.reason, examples)


def _addresses(outcome: engine.DeviceOutcome) -> list[str]:
    found = [session.local_address for session in outcome.device.sessions]
    interfaces = outcome.config_before.interfaces if outcome.config_before else ()
    found += [address for interface in interfaces for address, _ in interface.addresses]
    return list(dict.fromkeys(filter(None, found)))[: doc.MAX_LINKS]


def _cause(cause: engine.Cause | None) -> doc.Cause | None:
    if cause is None:
        return None
    return doc.Cause(cause.what, cause.device, cause.line.shown if cause.line else None, cause_place(cause))


def _largest(groups: pl.DataFrame, report: doc.Report, part: str) -> list[dict[str, Any]]:
    if groups.height > doc.MAX_GROUPS:
        report.left_out[part] = report.left_out.get(part, 0) + groups.height - doc.MAX_GROUPS
    return groups.sort("len", descending=True, maintain_order=True).head(doc.MAX_GROUPS).to_dicts()


def _doubts(device: str, unsure: pl.DataFrame, report: doc.Report) -> list[doc.Doubt]:
    groups = unsure.group_by("vrf", "certainty", "reason", maintain_order=True).agg(pl.len(), _EXAMPLES)
    return [
        doc.Doubt(device, group["vrf"], group["len"], group["certainty"], group["reason"], group["examples"])
        for group in _largest(groups, report, "doubts")
    ]


def _moves(
    outcome: engine.DeviceOutcome, moved: pl.DataFrame, names: Mapping[tuple[str, str], str], report: doc.Report
) -> list[doc.Move]:
    key = ["vrf", "before_exit", "after_exit", "cause"]
    by_step = moved.group_by(*key, "decided_by", maintain_order=True).agg(pl.len(), _EXAMPLES)
    groups = (
        by_step.sort("len", descending=True, maintain_order=True)
        .group_by(key, maintain_order=True)
        .agg(pl.col("len").sum(), pl.col("decided_by").drop_nulls(), pl.col("examples"))
    )
    moves = []
    for group in _largest(groups, report, "moves"):
        before, after = (None if i is None else outcome.exits[i] for i in (group["before_exit"], group["after_exit"]))
        cause = None if group["cause"] is None else outcome.causes[group["cause"]]
        moves.append(
            doc.Move(
                outcome.device.name,
                group["vrf"],
                group["len"],
                _exit(before),
                _exit(after),
                *_labels(before, after, group["vrf"], names),
                group["decided_by"] if after else [],
                _cause(cause),
                [prefix for some in group["examples"] for prefix in some][: doc.MAX_EXAMPLES],
            )
        )
    return moves


def _exit(way: engine.Exit | None) -> doc.Exit | None:
    return msgspec.convert(exit_data(way), doc.Exit) if way else None


def _labels(
    before: engine.Exit | None, after: engine.Exit | None, vrf: str, names: Mapping[tuple[str, str], str]
) -> tuple[str, str]:
    """The shortest descriptions that tell the two exits apart."""

    def named(neighbor: str, way: engine.Exit) -> str:
        if neighbor == LOCAL:
            return "local origin"
        name = names.get((vrf, neighbor)) or (f"AS {way.peer_as}" if way.peer_as and neighbor == way.best else "")
        return f"{neighbor} ({name})" if name else neighbor

    def plain(way: engine.Exit | None) -> str:
        if way is None:
            return "no route"
        if way.protocol != "bgp":
            return f"{way.protocol} route via {' + '.join(hop.next_hop for hop in way.forwarding)}"
        shown = way.installed[:_MAX_NAMED_NEIGHBORS] or (way.best,)
        more = f" + {len(way.installed) - len(shown)} more" if len(way.installed) > len(shown) else ""
        return " + ".join(named(neighbor, way) for neighbor in shown) + more

    def hops(way: engine.Exit) -> str:
        shared = len(way.forwarding) > 1
        return " + ".join(
            f"{hop.next_hop} at {hop.share:.0%}" if shared and hop.share else hop.next_hop for hop in way.forwarding
        )

    old, new = plain(before), plain(after)
    if old != new or before is None or after is None:
        return old, new
    if before.best != after.best:
        return f"{old}, best {before.best}", f"{new}, best {after.best}"
    if hops(before) != hops(after):
        return f"{old} via {hops(before)}", f"{new} via {hops(after)}"
    return f"{old}, next hop {before.next_hop}", f"{new}, next hop {after.next_hop}"


def _unseen(gap: engine.Unseen) -> doc.Unseen:
    ranges = [str(each) for each in gap.ranges[:_MAX_RANGES]]
    more = len(gap.ranges) - len(ranges)
    return doc.Unseen(gap.device, gap.vrf, gap.family.value, gap.neighbor, ranges, more, gap.reason, gap.remedy)
