"""Holds what a device sends to its neighbours against what a rule allows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from ribcast.engine.columns import constant
from ribcast.engine.matching import in_ranges
from ribcast.intent import selectors
from ribcast.intent.predicted_network import PredictedNetwork
from ribcast.intent.range_sets import intersection, uncovered
from ribcast.intent.rules import EXTERNAL, Advertised, Selector
from ribcast.intent.table_coverage import Coverage, Gap
from ribcast.intent.tally import Tally
from ribcast.intent.verdicts import MAX_FINDINGS, Finding, Status
from ribcast.model.addresses import everything
from ribcast.model.config import Neighbor, TableKey
from ribcast.model.outcome import Link
from ribcast.wording import listing

_KEY = ["vrf", "family", "prefix"]


def receivers(network: PredictedNetwork, device: str, select: Selector, expect: Advertised) -> list[Link]:
    return [
        link
        for link in network.links[device].values()
        if select.takes_vrf(link.vrf)
        and (link.neighbor in expect.to or (EXTERNAL in expect.to and network.is_external(link) is not False))
    ]


def judge_advertised(network: PredictedNetwork, link: Link, select: Selector, expect: Advertised, tally: Tally) -> None:
    coverage = network.coverage(link.device)
    if expect != Advertised(expect.to, expect.exactly, expect.at_most, expect.never):
        why = "only exactly, at_most and never are judged"
        tally.note(Finding(Status.UNDETERMINED, link.device, link.vrf, None, "the rule to hold", "nothing", why))
    expected = f"{_describe(expect)} advertised to {link.neighbor}"
    select = replace(select, vrfs=())  # The VRF picks the session; a VPN route goes under its distinguisher.
    sent = network.prediction.reasoner.advertised(link.device, link.vrf, link.neighbor, "after")
    sent = sent.filter(selectors.by_place(sent, select, ()))
    chosen = _by_attributes(coverage, sent, select)
    surely = chosen & selectors.doubted(constant(True, sent.height), sent["reason"].is_not_null())
    forbidden = in_ranges(sent, expect.never)
    if expect.allowed is not None:
        forbidden |= ~in_ranges(sent, expect.allowed)
    required = in_ranges(sent, expect.exactly or ())
    failed = (forbidden & surely).fill_null(False)
    undetermined = (forbidden | required) & surely.is_null()
    if link.neighbor not in expect.to and network.is_external(link) is None:
        failed, undetermined = constant(False, sent.height), failed | undetermined
    before = sum(tally.counts.values())

    tally.add(Status.FAIL, int(failed.sum()), _leaks(network, link, sent.filter(failed), expected))
    tally.add(Status.UNDETERMINED, int(undetermined.sum()), _doubts(link, sent.filter(undetermined), expected))
    tally.add(Status.PASS, int((surely & ~failed & ~undetermined).sum()))
    gaps = list(_gaps(coverage, link, select, expect)) if link.up_after else []
    for gap in gaps:
        tally.note(Finding(Status.UNDETERMINED, link.device, gap.vrf, listing(gap.ranges), expected, gap.what, gap.why))
    present = set(sent["prefix"].filter(required & chosen.fill_null(True)))
    missing = [each for each in expect.exactly or () if str(each) not in present]
    for each in uncovered(missing, [each for gap in gaps for each in gap.ranges]):
        why = "the router has no such route or does not send it" if link.up_after else "the session is down"
        tally.note(Finding(Status.FAIL, link.device, link.vrf, str(each), expected, "that it is not advertised", why))
    if sum(tally.counts.values()) == before:
        tally.add(Status.PASS, 1)  # Sending nothing is within every limit.


def _leaks(network: PredictedNetwork, link: Link, rows: pl.DataFrame, expected: str) -> Iterator[Finding]:
    rows = rows.head(MAX_FINDINGS).select(_KEY)
    today = network.whole.prediction.reasoner.advertised(link.device, link.vrf, link.neighbor, "before")
    old = {
        (row["vrf"], row["prefix"]): f"it {'may be' if row['reason'] else 'is'} advertised today too"
        for row in today.join(rows, on=_KEY, how="semi").iter_rows(named=True)
    }
    for vrf, _, prefix in rows.iter_rows():
        why = old.get((vrf, prefix), "it is not advertised today")
        yield Finding(Status.FAIL, link.device, vrf, prefix, expected, "that it is advertised", why)


def _doubts(link: Link, rows: pl.DataFrame, expected: str) -> Iterator[Finding]:
    for vrf, prefix, reason in rows.head(MAX_FINDINGS).select("vrf", "prefix", "reason").iter_rows():
        why = reason or "the snapshot does not show whether the rule selects this route or neighbour"
        yield Finding(Status.UNDETERMINED, link.device, vrf, prefix, expected, "that it may be advertised", why)


def _describe(expect: Advertised) -> str:
    parts = []
    if expect.allowed is not None:
        word = "at most" if expect.exactly is None else "exactly"
        parts.append(f"{word} {listing(expect.allowed)}" if expect.allowed else "nothing")
    if expect.never:
        parts.append(f"nothing in {listing(expect.never, 'or')}")
    return " and ".join(parts)


def _by_attributes(coverage: Coverage, sent: pl.DataFrame, select: Selector) -> pl.Series:
    """By the route's best path on the device itself, before outbound policy."""
    if not select.needs_attributes:
        return constant(True, sent.height)
    routes = coverage.outcome.routes
    verdicts = routes.select(_KEY).with_columns(chosen=selectors.by_attributes(coverage.outcome, routes, select))
    return sent.select(_KEY).join(verdicts, on=_KEY, how="left", maintain_order="left")["chosen"]


def _gaps(coverage: Coverage, link: Link, select: Selector, expect: Advertised) -> Iterator[Gap]:
    """Where routes that the snapshot does not show could be sent against the rule, or could be the missing ones."""
    config = coverage.outcome.config_after
    for key in coverage.tables:
        own = TableKey(link.vrf, key.family)
        if not (key.family.is_vpn or key == own) or not select.takes_family(key.family):
            continue
        if config and not (own in config.tables and _may_serve(config.tables[own].neighbors, link.neighbor)):
            continue
        selected = intersection([everything(key.family.version)], select.prefixes or [everything(key.family.version)])
        limits = Selector(except_prefixes=select.except_prefixes)
        yield from coverage.table_gaps(key, intersection(selected, expect.never), limits)
        if expect.allowed is not None:
            free = (*select.except_prefixes, *(expect.at_most or ()))
            yield from coverage.table_gaps(key, selected, Selector(except_prefixes=free))


def _may_serve(neighbors: Mapping[str, Neighbor], name: str) -> bool:
    """A dynamic neighbour is configured only by its range."""
    return neighbors[name].active if name in neighbors else any("/" in each for each in neighbors)
