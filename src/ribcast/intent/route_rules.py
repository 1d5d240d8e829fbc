"""Holds the routes that a rule selects on one device against what it expects of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from ribcast.engine.columns import assign, constant
from ribcast.intent import selectors
from ribcast.intent.exit_words import NO_ROUTE, describe_cause, describe_exit
from ribcast.intent.expectations import Test, stays, tests_of
from ribcast.intent.range_sets import uncovered
from ribcast.intent.rules import Amount, RouteExpectations, Selector, is_glob
from ribcast.intent.table_coverage import Coverage
from ribcast.intent.tally import Tally
from ribcast.intent.verdicts import MAX_FINDINGS, Finding, Status
from ribcast.model.addresses import PrefixRange
from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.device import ALL_VRFS
from ribcast.model.outcome import ONLY_PATH, Certainty, DeviceOutcome
from ribcast.wording import listing

_JUDGED = (
    "route",
    "before_attr",
    "after_attr",
    "before_exit",
    "after_exit",
    "decided_by",
    "before_certainty",
    "certainty",
)


def judge_prefixes(
    coverage: Coverage, select: Selector, expect: RouteExpectations, tally: Tally, also_named: Sequence[tuple[str, str]]
) -> None:
    """`also_named` are VRFs and prefixes that count as named although the rule selects them by a range."""
    outcome = coverage.outcome
    mask = selectors.by_place(outcome.routes, select, coverage.vrfs) & selectors.exists(outcome.routes)
    judge_rows(outcome, mask, select, expect, tally)
    expected = _summary(expect, outcome)
    for gap in coverage.gaps(select):
        tally.note(
            Finding(Status.UNDETERMINED, outcome.device.name, gap.vrf, listing(gap.ranges), expected, gap.what, gap.why)
        )
    named = [*_named(coverage, select), *also_named] if expect.needs_route or expect.wants_no_route else []
    if not named:
        return
    is_named = outcome.routes["prefix"].is_in([prefix for _, prefix in named])
    present = set(outcome.routes.select("vrf", "prefix").filter(mask & is_named).iter_rows())
    elsewhere = {prefix: vrf for vrf, prefix in sorted(present)}
    for vrf, prefix in dict.fromkeys(place for place in named if place not in present):
        if not expect.needs_route:
            tally.add(Status.PASS, 1)
            continue
        why = "BGP has no route for exactly this prefix, before the change or after it"
        if prefix in elsewhere:
            why += f"; VRF {elsewhere[prefix]} has one, and 'vrfs' can name it"
        tally.note(Finding(Status.FAIL, outcome.device.name, vrf, prefix, expected, NO_ROUTE, why))


def new_routes(coverage: Coverage, select: Selector) -> list[tuple[str, str]]:
    """The selected routes that only the change brings. Under a failure they could vanish without a trace."""
    routes = coverage.outcome.routes
    is_new = routes["before_exit"].is_null() & routes["after_exit"].is_not_null()
    rows = routes.filter(is_new & selectors.by_place(routes, select, coverage.vrfs))
    rows = rows.filter(selectors.by_attributes(coverage.outcome, rows, select).fill_null(True))
    return list(rows.select("vrf", "prefix").iter_rows())


def judge_rows(
    outcome: DeviceOutcome, mask: pl.Series, select: Selector, expect: RouteExpectations, tally: Tally
) -> None:
    rows = outcome.routes.select(_JUDGED).with_row_index("row").filter(mask)
    chosen = selectors.by_attributes(outcome, rows, select)
    if select.needs_attributes:
        rows, chosen = rows.filter(chosen.fill_null(True)), chosen.filter(chosen.fill_null(True))
    if rows.is_empty():
        return
    verdicts = [(test, _verdicts(outcome, rows, test)) for test in tests_of(expect, outcome)]
    if expect.max_moved is not None:
        verdicts.append(_within_limit(outcome, rows, chosen, expect.max_moved))
    holds = constant(True, rows.height)
    for _, verdict in verdicts:
        holds &= verdict
    failed, undetermined = (~holds & chosen).fill_null(False), (holds | ~chosen).is_null()
    if chosen.null_count() == rows.height and not undetermined.any():
        undetermined = constant(True, rows.height)  # They would pass, but the rule may select none of them.
    tally.add(Status.PASS, int((holds & chosen).sum()))
    for status, where in ((Status.FAIL, failed), (Status.UNDETERMINED, undetermined)):
        tally.add(status, int(where.sum()), _findings(outcome, rows, where, verdicts, status, chosen))


def _named(coverage: Coverage, select: Selector) -> Iterator[tuple[str, str]]:
    """The single prefixes that the rule names, in each VRF where their absence would be known."""
    single = [each for each in select.prefixes if each == PrefixRange.exact(each.prefix)]
    single = uncovered(single, select.except_prefixes)
    if not single:
        return
    vrfs = {name for name in select.vrfs if not is_glob(name)}
    vrfs |= {key.vrf for key in coverage.tables if select.takes_vrf(key.vrf)} - {ALL_VRFS}
    gaps = coverage.gaps(Selector(vrfs=select.vrfs, prefixes=tuple(single)))
    in_doubt = {(gap.vrf, each) for gap in gaps for each in gap.ranges}
    for vrf in sorted(vrfs) if select.vrfs else [DEFAULT_VRF]:
        for each in single:
            family = Family.of(each.prefix.version, vpn=":" in vrf)
            is_open = (vrf, each) in in_doubt or (family.is_vpn and (None, each) in in_doubt)
            if select.takes_family(family) and not is_open:
                yield vrf, str(each)


def _summary(expect: RouteExpectations, outcome: DeviceOutcome) -> str:
    limit = [f"at most {expect.max_moved} moved"] if expect.max_moved is not None else []
    return listing(dict.fromkeys([*(test.expected for test in tests_of(expect, outcome)), *limit]))


def _verdicts(outcome: DeviceOutcome, rows: pl.DataFrame, test: Test) -> pl.Series:
    """A route that is not certain has a verdict only if all of its possible outcomes are known, and agree."""
    verdicts = selectors.doubted(test.judge(rows), rows["certainty"] != Certainty.CERTAIN.value)
    is_open = selectors.has_alternatives(outcome, rows)
    if not is_open.any():
        return verdicts
    ties = rows.with_row_index("position").filter(is_open).drop("after_attr", "after_exit")
    options = ties.join(outcome.alternatives.select("route", after_attr="attr", after_exit="exit"), on="route")
    holds = pl.col("holds")
    agreed = (
        options.select("position", holds=test.judge(options))
        .group_by("position")
        .agg(holds.first(), agree=holds.n_unique() == 1)
        .filter("agree")
    )
    return assign(verdicts, agreed["position"], agreed["holds"])


def _within_limit(
    outcome: DeviceOutcome, rows: pl.DataFrame, chosen: pl.Series, limit: Amount
) -> tuple[Test, pl.Series]:
    """Past the limit, each route that moves fails. Where doubt could carry it past the limit, each is undetermined."""
    same = _verdicts(outcome, rows, stays(outcome, ""))
    moves = ~same & chosen
    surely, possibly = int(moves.sum()), int(moves.fill_null(True).sum())
    count = f"{surely:,}" if surely == possibly else f"{surely:,} to {possibly:,}"
    expected = f"at most {limit} moved, but {count} of {rows.height:,} move"
    if possibly <= limit.of(int(chosen.sum())):
        expected = f"at most {limit} moved"
        same = selectors.doubted(constant(True, rows.height), selectors.is_unbounded(outcome, rows))
    elif surely <= limit.of(rows.height):
        same = selectors.doubted(
            constant(True, rows.height), moves.is_null() | (chosen.is_null() & (surely == possibly))
        )
    return stays(outcome, expected), same


def _findings(
    outcome: DeviceOutcome,
    rows: pl.DataFrame,
    where: pl.Series,
    verdicts: Sequence[tuple[Test, pl.Series]],
    status: Status,
    chosen: pl.Series,
) -> Iterator[Finding]:
    for position in where.arg_true().head(MAX_FINDINGS):
        row = outcome.routes.row(rows["row"][position], named=True)
        broken = [test for test, verdict in verdicts if verdict[position] is False]
        open_tests = [test for test, verdict in verdicts if verdict[position] is None]
        tests = broken or open_tests or [test for test, _ in verdicts]
        if status is Status.FAIL:
            why = explain_outcome(outcome, row)
        elif row["certainty"] != Certainty.CERTAIN or (row["reason"] and chosen[position] is None):
            why = row["reason"] or "arrival order will decide"
        else:
            why = selectors.MAYBE_SELECTED if chosen[position] is None else tests[0].doubt
        predicted = describe_outcome(outcome, row)
        if (
            any(test.shows_as_path for test in tests)
            and row["after_attr"] is not None
            and row["certainty"] == Certainty.CERTAIN
            and broken
        ):
            predicted += f" with the AS path '{outcome.attrs['as_path'][row['after_attr']]}'"
        expected = listing(dict.fromkeys(test.expected for test in tests))
        yield Finding(status, outcome.device.name, row["vrf"], row["prefix"], expected, predicted, why)


def describe_outcome(outcome: DeviceOutcome, row: dict[str, Any]) -> str:
    """What is predicted for one row of `outcome.routes`."""
    if row["certainty"] == Certainty.CERTAIN:
        return _exit_at(outcome, row["after_exit"])
    options = outcome.alternatives.filter(pl.col("route") == row["route"])["exit"].unique().sort(nulls_last=True)
    listed = listing((_exit_at(outcome, index) for index in options), "or")
    return f"a tie: {listed}" if row["certainty"] == Certainty.TIE else listed or "unknown"


def explain_outcome(outcome: DeviceOutcome, row: dict[str, Any]) -> str:
    """How one row of `outcome.routes` comes to be what it is."""
    parts = [f"today {_exit_at(outcome, row['before_exit'])}" if row["changed"] else "it forwards so today too"]
    if row["certainty"] != Certainty.CERTAIN:
        parts = ["whichever way the tie falls" if row["certainty"] == Certainty.TIE else "in each possible outcome"]
    elif row["decided_by"] and row["after_exit"] is not None:
        parts.append("the only usable path" if row["decided_by"] == ONLY_PATH else f"decided by {row['decided_by']}")
    if row["cause"] is not None and row["changed"]:
        parts.append(f"moved by {describe_cause(outcome.causes[row['cause']], outcome.device.name)}")
    return "; ".join(parts)


def _exit_at(outcome: DeviceOutcome, index: int | None) -> str:
    return describe_exit(None if index is None else outcome.exits[index])
