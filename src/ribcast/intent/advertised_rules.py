"""Holds what a device sends to one neighbour against what a rule expects."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import polars as pl

from ribcast.engine.columns import constant
from ribcast.engine.matching import in_ranges
from ribcast.intent import selectors
from ribcast.intent.any_route import leak_of_any_route
from ribcast.intent.predicted_network import PredictedNetwork
from ribcast.intent.range_sets import intersection, uncovered
from ribcast.intent.rules import EXTERNAL, Advertised, Selector
from ribcast.intent.sent_attributes import describe_limits, with_attribute_verdicts
from ribcast.intent.table_coverage import Gap
from ribcast.intent.tally import Tally
from ribcast.intent.verdicts import MAX_FINDINGS, Finding, Status
from ribcast.model.addresses import PrefixRange, everything, parse_prefix
from ribcast.model.announcements import Difference, SessionId
from ribcast.model.config import Neighbor, TableKey
from ribcast.model.outcome import Link
from ribcast.wording import listing

_KEY = ["vrf", "family", "prefix"]
_MAYBE_SELECTED = "the snapshot does not show whether the rule selects this route or neighbour"
_DIFFERENCES = {
    Difference.GAINED: "that it is newly advertised",
    Difference.LOST: "that it is withdrawn",
    Difference.CHANGED: "that it is advertised with other attributes",
    Difference.UNCERTAIN: "that it may differ",
}


def receivers(network: PredictedNetwork, device: str, select: Selector, expect: Advertised) -> list[Link]:
    return [
        link
        for link in network.links[device].values()
        if select.takes_vrf(link.vrf)
        and (link.neighbor in expect.to or (EXTERNAL in expect.to and network.is_external(link) is not False))
    ]


def judge_advertised(network: PredictedNetwork, link: Link, select: Selector, expect: Advertised, tally: Tally) -> None:
    # The VRF picks the session; a VPN route goes under its distinguisher.
    session, before = _Session(network, link, replace(select, vrfs=()), expect, tally), tally.counts.total()
    if expect.limits_routes or expect.required:
        session.judge_what_is_sent()
    if expect.unchanged:
        session.judge_what_differs()
    if expect.any_route_from and (leak := leak_of_any_route(network, link, select, expect, session.expected)):
        tally.note(leak if session.is_surely_meant else replace(leak, status=Status.UNDETERMINED))
    # Sending nothing is within every limit. But a rule that only says how routes must look needs a route somewhere.
    only_describes = expect == Advertised(expect.to, with_communities=expect.with_communities, as_path=expect.as_path)
    if tally.counts.total() == before and not only_describes:
        tally.add(Status.PASS, 1)


class _Session:
    """One session under one rule. A mask is null where it cannot be told."""

    def __init__(
        self, network: PredictedNetwork, link: Link, select: Selector, expect: Advertised, tally: Tally
    ) -> None:
        self._network, self._link, self._select, self._expect, self._tally = network, link, select, expect, tally
        self._id = SessionId(link.device, link.vrf, link.neighbor)
        self._coverage, self._announcements = network.coverage(link.device), network.prediction.announcements
        self.expected = f"{_describe(expect)} advertised to {link.neighbor}"
        self.is_surely_meant = link.neighbor in expect.to or network.is_external(link) is not None

    def judge_what_is_sent(self) -> None:
        expect = self._expect
        sent = with_attribute_verdicts(self._announcements.sent(self._id, "after", self._ranges_judged()), expect)
        sent = sent.filter(selectors.by_place(sent, self._select, ()))
        chosen = self._chosen(sent)
        is_sent = selectors.doubted(constant(True, sent.height), sent["reason"].is_not_null())
        forbidden = in_ranges(sent, expect.never)
        if expect.allowed is not None:
            forbidden |= ~in_ranges(sent, expect.allowed)
        required = in_ranges(sent, expect.required)
        broken = (forbidden | ~sent["looks_right"]) & is_sent & chosen
        failed = broken.fill_null(False)
        undetermined = broken.is_null() | (required & (is_sent & chosen).is_null() & ~failed)
        sent = sent.with_columns(forbidden=forbidden)
        self._tally.add(Status.FAIL, int(failed.sum()), self._faults(sent.filter(failed)))
        self._tally.add(Status.UNDETERMINED, int(undetermined.sum()), self._doubts(sent.filter(undetermined)))
        self._tally.add(Status.PASS, int((chosen & ~failed & ~undetermined).sum()))

        gaps = list(self._gaps_in_limits()) if self._link.up_after else []
        present = set(sent["prefix"].filter(required & chosen.fill_null(True)))
        missing = [each for each in expect.required if str(each) not in present]
        hiding = list(self._gaps(missing, ())) if self._link.up_after else []
        self._note_gaps([*gaps, *hiding], self.expected)
        missing = uncovered(missing, [each for gap in hiding for each in gap.ranges])
        self._tally.add(Status.FAIL if self.is_surely_meant else Status.UNDETERMINED, len(missing), self._lost(missing))

    def judge_what_differs(self) -> None:
        expected = f"no change in what is advertised to {self._link.neighbor}"
        if self._id in self._network.differences:
            rows = self._differing.filter(selectors.by_place(self._differing, self._select, ()))
            is_sure = selectors.doubted(constant(True, rows.height), rows["difference"] == Difference.UNCERTAIN.value)
            differs = is_sure & self._chosen(rows)
            for status, where in ((Status.FAIL, differs.fill_null(False)), (Status.UNDETERMINED, differs.is_null())):
                self._tally.add(status, int(where.sum()), self._differences(status, rows.filter(where), expected))
        if self._link.up_before or self._link.up_after:
            self._note_gaps(list(self._gaps(self._selected_ranges(), self._select.except_prefixes)), expected)

    def _ranges_judged(self) -> tuple[PrefixRange, ...] | None:
        """None is the whole table. Less spares most of the work for a neighbour that gets all of it."""
        if self._expect.allowed is None and not self._expect.limits_attributes:
            return (*self._expect.never, *self._expect.required)
        return self._select.prefixes or None

    def _chosen(self, rows: pl.DataFrame) -> pl.Series:
        """By the route's best path on the device itself, before outbound policy."""
        chosen = constant(True if self.is_surely_meant else None, rows.height)
        if not self._select.needs_attributes:
            return chosen
        outcome = self._coverage.outcome
        routes = outcome.routes.join(rows.select(_KEY), on=_KEY, how="semi")
        verdicts = routes.select(_KEY).with_columns(chosen=selectors.by_attributes(outcome, routes, self._select))
        return chosen & rows.select(_KEY).join(verdicts, on=_KEY, how="left", maintain_order="left")["chosen"]

    @cached_property
    def _differing(self) -> pl.DataFrame:
        return self._announcements.differing_routes(self._id)

    def _causes(self, prefixes: Sequence[str]) -> dict[str, str]:
        """By prefix, what in the change makes it differ."""
        if self._id not in self._network.differences:
            return {}
        rows = self._differing.filter(pl.col("prefix").is_in(list(prefixes))).select("prefix", "cause", "place")
        return {prefix: ", ".join(filter(None, (cause, place))) for prefix, cause, place in rows.iter_rows() if cause}

    def _faults(self, rows: pl.DataFrame) -> Iterator[Finding]:
        rows = rows.head(MAX_FINDINGS)
        ranges = tuple(PrefixRange.exact(parse_prefix(prefix)) for prefix in rows["prefix"])
        today = self._network.whole.prediction.announcements.sent(self._id, "before", ranges).routes
        doubts_today = {(row["vrf"], row["prefix"]): row["reason"] for row in today.iter_rows(named=True)}
        causes = self._causes(rows["prefix"].to_list())
        for vrf, prefix, forbidden, looks in rows.select("vrf", "prefix", "forbidden", "looks").iter_rows():
            why = "it is not advertised today"
            if (vrf, prefix) in doubts_today:
                why = f"it {'may be' if doubts_today[vrf, prefix] else 'is'} advertised today too"
            why += f"; changed by {causes[prefix]}" if prefix in causes else ""
            predicted = "that it is advertised" + ("" if forbidden else f" with {looks}")
            yield Finding(Status.FAIL, self._link.device, vrf, prefix, self.expected, predicted, why)

    def _doubts(self, rows: pl.DataFrame) -> Iterator[Finding]:
        for row in rows.head(MAX_FINDINGS).iter_rows(named=True):
            why = row["reason"] or row["looks_reason"] or _MAYBE_SELECTED
            predicted = "that it may be advertised" + (f" with {row['looks']}" if row["looks"] else "")
            yield Finding(
                Status.UNDETERMINED, self._link.device, row["vrf"], row["prefix"], self.expected, predicted, why
            )

    def _lost(self, missing: Sequence[PrefixRange]) -> Iterator[Finding]:
        link, prefixes = self._link, [str(each) for each in missing[:MAX_FINDINGS]]
        status, causes = Status.FAIL if self.is_surely_meant else Status.UNDETERMINED, self._causes(prefixes)
        for prefix in prefixes:
            why = "the router has no such route or does not send it" if link.up_after else "the session is down"
            if prefix in causes and link.up_after:
                why = f"withdrawn by {causes[prefix]}"
            yield Finding(status, link.device, link.vrf, prefix, self.expected, "that it is not advertised", why)

    def _differences(self, status: Status, rows: pl.DataFrame, expected: str) -> Iterator[Finding]:
        for row in rows.head(MAX_FINDINGS).iter_rows(named=True):
            predicted = _DIFFERENCES[row["difference"]]
            why = ", ".join(filter(None, (row["cause"], row["place"])))
            if row["difference"] == Difference.CHANGED:
                predicted, why = f"{predicted}: {row['after']}", f"today {row['before']}; {why}"
            if status is Status.UNDETERMINED:
                why = row["reason"] or _MAYBE_SELECTED
            yield Finding(status, self._link.device, row["vrf"], row["prefix"], expected, predicted, why)

    def _note_gaps(self, gaps: Sequence[Gap], expected: str) -> None:
        device = self._link.device
        findings = (
            Finding(Status.UNDETERMINED, device, g.vrf, listing(g.ranges), expected, g.what, g.why) for g in gaps
        )
        for finding in dict.fromkeys(findings):
            self._tally.note(finding)

    def _selected_ranges(self) -> Sequence[PrefixRange]:
        return self._select.prefixes or [everything(4), everything(6)]

    def _gaps_in_limits(self) -> Iterator[Gap]:
        """Where routes that the snapshot does not show could be sent against the rule."""
        expect, selected, excepted = self._expect, self._selected_ranges(), self._select.except_prefixes
        if expect.limits_attributes:
            yield from self._gaps(selected, excepted)
            return
        yield from self._gaps(intersection(selected, expect.never), excepted)
        if expect.allowed is not None:
            yield from self._gaps(selected, (*excepted, *expect.allowed))

    def _gaps(self, ranges: Sequence[PrefixRange], excepted: tuple[PrefixRange, ...]) -> Iterator[Gap]:
        """The parts of `ranges` in which the session could carry routes that the snapshot does not show."""
        link, config = self._link, self._coverage.outcome.config_after
        difference = self._network.differences.get(self._id)
        for key in self._coverage.tables:
            own = TableKey(link.vrf, key.family)
            if not (key.family.is_vpn or key == own) or not self._select.takes_family(key.family):
                continue
            if config and not (own in config.tables and _may_serve(config.tables[own].neighbors, link.neighbor)):
                continue
            in_family = intersection([everything(key.family.version)], ranges)
            for gap in self._coverage.table_gaps(key, in_family, Selector(except_prefixes=excepted)):
                if not gap.is_unseen or (difference and difference.unseen):  # Else outbound policy stops them.
                    yield gap


def _describe(expect: Advertised) -> str:
    parts = []
    if expect.allowed is not None:
        word = "at most" if expect.exactly is None else "exactly"
        parts.append(f"{word} {listing(expect.allowed)}" if expect.allowed else "nothing")
    if expect.at_least:
        parts.append(f"at least {listing(expect.at_least)}")
    if expect.never:
        parts.append(f"nothing in {listing(expect.never, 'or')}")
    if expect.limits_attributes:
        parts.append(f"only routes {describe_limits(expect)}")
    return " and ".join(parts)


def _may_serve(neighbors: Mapping[str, Neighbor], name: str) -> bool:
    """A dynamic neighbour is configured only by its range."""
    return neighbors[name].active if name in neighbors else any("/" in each for each in neighbors)
