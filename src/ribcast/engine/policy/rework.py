"""Says what becomes of paths under a policy: from scratch, or in place of the one they have been through."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from math import prod

import polars as pl

from ribcast.engine.columns import (
    among,
    compact,
    constant,
    indexes,
    keep,
    mask_of,
    positions,
    run_starts,
    surely,
    where_true,
)
from ribcast.engine.policy.actions import Value, all_written, touching
from ribcast.engine.policy.history import MAX_POSSIBILITIES, Past, possible_values
from ribcast.engine.policy.pre_policy import Recovery, print_alike
from ribcast.engine.policy.runner import Program, Runner, TooManyBranchesError, program_actions
from ribcast.engine.policy.tester import Branch, Tester, Verdicts
from ribcast.engine.policy.variants import Collector, Variants, forget, narrowed, with_value
from ribcast.engine.stores import Doubts
from ribcast.model.attributes import POLICY_FIELDS, Field
from ribcast.model.policy import Action, Policy

Blame = Callable[[Branch, Branch], int | None]

_TOO_INTRICATE = "the policy has too many ways through it to follow; use fewer clauses that continue"
_UNEXPLAINED = (
    "today's policy does not explain what the table holds for this path; soft-clear the neighbour and collect again"
)


def start_rows(route: pl.Series, attr: pl.Series) -> pl.DataFrame:
    count = len(route)
    return pl.DataFrame(
        {"id": positions(count), "route": route, "attr": attr, "doubt": constant(None, count, pl.UInt32)}
    )


def forward(
    program: Program, routes: pl.DataFrame, attrs: pl.DataFrame, rows: pl.DataFrame, doubts: Doubts
) -> Variants:
    """Runs the program on rows (id, route, attr, doubt) that have been through no policy."""
    found = Collector()
    if rows.is_empty():
        return found.finish()
    rows, attrs = narrowed(rows, attrs)
    runner = Runner(Tester(routes, attrs), doubts)
    try:
        for end in runner.run(program, [Branch(rows, Past())]):
            _collect(found, runner, end, attrs, all_written(end.actions), doubts, None)
    except TooManyBranchesError:
        found = Collector()
        _give_up(found, rows, attrs, doubts.unknown(_TOO_INTRICATE))
    return found.finish()


def diverging(
    old: Program, new: Program, routes: pl.DataFrame, attrs: pl.DataFrame, rows: pl.DataFrame, blame: Blame
) -> pl.DataFrame:
    """The id and cause of the rows, through no policy yet, that the two programs could treat differently."""
    rows, attrs = narrowed(rows, attrs)
    runner = Runner(Tester(routes, attrs), Doubts())
    found = [pl.DataFrame(schema={"id": pl.UInt32, "cause": pl.UInt32})]
    try:
        for before in runner.run(old, [Branch(rows, Past())]):
            for after in runner.run(new, [before.restarted(before.rows, Past())]):
                if not _alike(before, after):
                    found.append(after.rows.select("id", cause=pl.lit(blame(before, after), pl.UInt32)))
    except TooManyBranchesError:
        return rows.select("id", cause=pl.lit(None, pl.UInt32))
    return pl.concat(found).unique("id", keep="first").sort("id")


@dataclass(frozen=True, eq=False)
class Rework:
    """A change of inbound policy, for paths from neighbours that have the same old and new program."""

    old: Program
    new: Program
    past: Past  # What holds for all of the neighbours' paths, before any action is known.
    routes: pl.DataFrame
    doubts: Doubts
    blame: Blame
    remedy: str
    of_routes: Verdicts

    def accepted(
        self, rows: pl.DataFrame, post_policy: pl.DataFrame, sent: pl.DataFrame, sent_fields: Field
    ) -> Variants:
        """The paths in the table that could change.

        `post_policy` is what the table shows. `sent` is the same, but with `sent_fields` as they were received.
        """
        old, new = _without_passed_filters(self.old, self.new)
        runner = Runner(Tester(self.routes, sent, self.remedy, self.of_routes), self.doubts)
        try:
            ways = Recovery(runner, self.past, post_policy, sent_fields).ways(old, rows, rejected_too=False)
            found = self._under_new_policy(runner, new, ways, post_policy)
        except TooManyBranchesError:
            found, ways = Collector(), []
            rows = rows.with_columns(doubt=pl.lit(self.doubts.unknown(_TOO_INTRICATE), pl.UInt32))
        self._give_up_on_the_unexplained(found, rows, ways, post_policy)
        return _without_unchanged(found.finish(), rows, post_policy)

    def _under_new_policy(
        self, runner: Runner, new: Program, ways: list[Branch], post_policy: pl.DataFrame
    ) -> Collector:
        found, steady = Collector(), []
        for before in ways:
            for after in runner.run(new, [before.restarted(before.rows, before.past)]):
                if _alike(before, after):
                    steady.append(after.rows)
                else:
                    cause = self.blame(before, after)
                    _collect(found, runner, after, post_policy, _changed(before, after), self.doubts, cause)
        if steady:  # A path that may change may also stay as it is, if it went both ways at some test.
            may_stay = pl.concat(steady).drop_nulls("doubt")
            found.add(*narrowed(keep(may_stay, among(may_stay["id"], found.ids())), post_policy))
        return found

    def _give_up_on_the_unexplained(
        self, found: Collector, rows: pl.DataFrame, ways: list[Branch], attrs: pl.DataFrame
    ) -> None:
        explained = pl.concat([indexes(), *(each.rows["id"] for each in ways)])
        _give_up(found, keep(rows, ~among(rows["id"], explained)), attrs, self.doubts.unknown(_UNEXPLAINED))

    def dropped(
        self, rows: pl.DataFrame, shown: pl.DataFrame, shown_after: Program = (), *, must_be_denied: bool = False
    ) -> Variants:
        """The paths that are not in the table and could enter it. `shown` has been through `shown_after`.

        `must_be_denied` is for imagined paths: one that today's policy accepts would be in the table already.
        """
        runner, found = Runner(Tester(self.routes, shown, self.remedy, self.of_routes), self.doubts), Collector()
        try:
            starts = Recovery(runner, self.past, shown).ways(shown_after, rows, rejected_too=True)
            befores = runner.run(self.old, [each.restarted(each.rows, each.past) for each in starts])
            denied = pl.concat([indexes(), *(each.rows["id"] for each in befores if each.rejected_by is not None)])
            for before in befores:
                if before.rejected_by is None:
                    # Something other than policy keeps these out of the table.
                    stray = keep(before.rows, ~among(before.rows["id"], denied))
                    before.rows = stray.with_columns(doubt=pl.lit(self.doubts.unknown(_UNEXPLAINED), pl.UInt32))
                if before.rows.height and not (must_be_denied and before.rejected_by is None):
                    self._admit(found, runner, before)
            self._give_up_on_the_unexplained(found, rows, starts, shown)
        except TooManyBranchesError:
            found = Collector()
            _give_up(found, rows, shown, self.doubts.unknown(_TOO_INTRICATE))
        variants = found.finish()
        entering = variants.rows["id"].filter(variants.rows["attr"].is_not_null())
        return Variants(keep(variants.rows, among(variants.rows["id"], entering)), variants.attrs)

    def _admit(self, found: Collector, runner: Runner, before: Branch) -> None:
        for after in runner.run(self.new, [before.restarted(before.rows, before.past)]):
            if before.rejected_by is None:
                found.add(after.rows, None)
            if after.rejected_by is not None or not _alike(before, after):
                fields = all_written(after.actions + after.past.actions) | after.past.unsent
                _collect(found, runner, after, runner.tester.attrs, fields, self.doubts, self.blame(before, after))


def _without_passed_filters(old: Program, new: Program) -> tuple[Program, Program]:
    """A filter that stays has been passed, and will be again unless it now sees another AS path."""
    filters = [stage for stage in old if stage in new and not program_actions((stage,))]
    if _leading(old, filters) != _leading(new, filters):
        return old, new
    return tuple(each for each in old if each not in filters), tuple(each for each in new if each not in filters)


def _leading(whole: Program, filters: list[Policy]) -> tuple[Action, ...]:
    """What could be done to the AS path before the last of the filters sees it."""
    last = max((index for index, stage in enumerate(whole) if stage in filters), default=0)
    return touching(program_actions(whole[:last]), Field.AS_PATH)


def _alike(before: Branch, after: Branch) -> bool:
    if before.rejected_by is not None or after.rejected_by is not None:
        return before.rejected_by is not None and after.rejected_by is not None
    return before.actions == after.actions or not _changed(before, after)


def _changed(before: Branch, after: Branch) -> Field:
    written = all_written(before.actions + after.actions)
    return Field(sum(f for f in written if touching(before.actions, f) != touching(after.actions, f)))


def _collect(
    found: Collector, runner: Runner, end: Branch, base: pl.DataFrame, fields: Field, doubts: Doubts, cause: int | None
) -> None:
    """Adds the branch's rows: `base` with these fields as the branch's actions leave them."""
    if end.rejected_by is not None:
        found.add(end.rows, None, cause)
        return
    used, index = compact(end.rows["attr"])
    source = runner.tester.attrs[used]
    base = source if base is runner.tester.attrs else base[used]
    choices = {field: possible_values(source, field, end.past, end.actions) for field in fields}
    if prod(map(len, choices.values())) > MAX_POSSIBILITIES:
        choices = {field: [values[0].lost()] if len(values) > 1 else values for field, values in choices.items()}
    doubt = end.rows["doubt"]
    for field, values in sorted(choices.items(), key=lambda item: len(item[1])):
        lost = values[0].unknown[index] | (len(values) > 1)
        if lost.any():
            why = doubts.unknown(f"the outcome rests on {runner.tester.why_hidden(field, end.past, end.actions)}")
            doubt = doubt.set(lost & doubt.is_null(), why)
    for chosen in product(*choices.values()):
        attrs = base
        for field, value in zip(choices, chosen, strict=True):
            attrs = with_value(attrs, field, value)
        found.add(end.rows.with_columns(attr=index, doubt=doubt), attrs, cause)


def _give_up(found: Collector, rows: pl.DataFrame, attrs: pl.DataFrame, doubt: int) -> None:
    if rows.height:
        rows, attrs = narrowed(rows.with_columns(pl.col("doubt").fill_null(doubt)), attrs)
        found.add(rows, forget(attrs, POLICY_FIELDS))
        found.add(rows, None)


def _without_unchanged(variants: Variants, rows: pl.DataFrame, post_policy: pl.DataFrame) -> Variants:
    """Other actions can still give the same attributes."""
    found = variants.rows
    if found.is_empty():
        return variants
    pairs = pl.DataFrame({"new": found["attr"], "old": rows["attr"][rows["id"].search_sorted(found["id"])]})
    pairs = pairs.with_columns(same=pl.col("new").is_not_null())
    for field in _ordered(POLICY_FIELDS):
        live = where_true(pairs["same"])
        if live.is_empty():
            return variants
        new = Value.of(variants.attrs.select(field.column, "unknown")[pairs["new"][live]], field)
        old = Value.of(post_policy.select(field.column, "unknown")[pairs["old"][live]], field)
        equal = (
            print_alike(field, new.values, old.values) if field is Field.WEIGHT else new.values.eq_missing(old.values)
        )
        kept = live.filter(equal & (new.unknown == old.unknown))
        pairs = pairs.with_columns(same=mask_of(kept, pairs.height))
    blind = (variants.attrs["unknown"][found["attr"]] != 0) & found["doubt"].is_not_null()
    changes = ~pairs["same"] | surely(blind)
    if run_starts(found["id"]).all():
        return Variants(keep(found, changes), variants.attrs)
    changing = found["id"].filter(changes)
    return Variants(keep(found, among(found["id"], changing)), variants.attrs)


def _ordered(fields: Field) -> Iterable[Field]:
    """The fields that policy changes most often come first."""
    return sorted(fields, key=lambda field: field not in Field.LOCAL_PREF | Field.WEIGHT | Field.MED)
