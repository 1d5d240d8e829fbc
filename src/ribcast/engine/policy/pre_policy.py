"""Works back from a post-policy path to the ways through today's policy that could have given it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import polars as pl

from ribcast.engine.columns import (
    compact,
    constant,
    keep,
    possibly,
)
from ribcast.engine.policy.actions import Value, all_written, touching
from ribcast.engine.policy.history import Past, possible_values
from ribcast.engine.policy.runner import Program, Runner, program_actions
from ribcast.engine.policy.tester import Branch
from ribcast.engine.policy.variants import with_value
from ribcast.model.attributes import NO_FIELDS, Field
from ribcast.model.policy import Action

# What a table may print for a value that is absent.
_ABSENT_AS = {Field.WEIGHT: 0, Field.MED: 0}
_UNCHECKED = Field.LINK_BANDWIDTH | Field.NEXT_HOP | Field.TAG | Field.EXCLUDED | Field.IGP_METRIC


@dataclass(frozen=True, eq=False)
class Recovery:
    """For the paths of one neighbour."""

    runner: Runner
    past: Past  # What holds for all of them, before any action is known.
    post_policy: pl.DataFrame
    known_as_sent: Field = NO_FIELDS  # The runner's attributes have these as they were before policy.

    def ways(self, program: Program, rows: pl.DataFrame, *, rejected_too: bool) -> list[Branch]:
        """Each way through the program, with the rows that may have taken it and what it did to them."""
        # Until a way is known, any of the program's actions may have been done.
        guessed = replace(self.past, actions=self._hiding(program_actions(program)), exact=False)
        ends = self.runner.run(program, [Branch(rows, guessed)])
        ends = [end for end in ends if rejected_too or end.rejected_by is None]
        for end in ends:
            end.past = replace(self.past, actions=self._hiding(end.actions), exact=end.rejected_by is None)
            if end.rejected_by is None and program:
                self._keep_what_the_actions_explain(end, program)
            self._keep_what_the_tests_allow(end)
        return [end for end in ends if end.rows.height]

    def _hiding(self, actions: tuple[Action, ...]) -> tuple[Action, ...]:
        """Those that hide what was sent."""
        return touching(actions, ~self.known_as_sent) if self.known_as_sent else actions

    def _keep_what_the_actions_explain(self, end: Branch, program: Program) -> None:
        checked = (all_written(program_actions(program)) | (self.past.unsent & Field.WEIGHT)) & ~_UNCHECKED
        end.rows = keep(end.rows, _could_give(end, self.runner.tester.attrs, self.post_policy, checked))

    def _keep_what_the_tests_allow(self, end: Branch) -> None:
        """A test that had to be guessed may have an answer, now that the actions are known."""
        facts, end.facts = end.facts, {}
        for condition, seen, holds in end.guesses:
            if end.rows.height:
                end.rows = keep(end.rows, self.runner.tester.verdict(condition, end, seen).ne_missing(not holds))
        end.facts = facts


def _could_give(end: Branch, sent: pl.DataFrame, post_policy: pl.DataFrame, fields: Field) -> pl.Series:
    """Per row: whether the branch's actions, on something that could have been sent, give the post-policy path."""
    used, index = compact(end.rows["attr"])
    fits = constant(True, len(used))
    for field in fields:
        if sent is post_policy and not field & (all_written(end.actions) | end.past.unsent):
            continue
        columns = [*dict.fromkeys([field.column, "unknown", "as_path", "origin"])]
        shown = Value.of(post_policy.select(field.column, "unknown")[used], field)
        # Starting from a guessed past undoes the actions and does them again, which is the test.
        past = replace(end.past, exact=False) if field is not Field.AS_PATH else end.past
        matches = shown.unknown
        for value in _redone(sent.select(columns)[used], field, past, end.actions):
            matches = matches | value.unknown | print_alike(field, value.values, shown.values)
        fits &= matches
    return fits[index]


def _redone(attrs: pl.DataFrame, field: Field, past: Past, actions: tuple[Action, ...]) -> list[Value]:
    if field is not Field.AS_PATH:
        return possible_values(attrs, field, past, actions)
    (sent,) = possible_values(attrs, field, past, ())
    return possible_values(with_value(attrs, field, sent), field, Past(), actions)


def print_alike(field: Field, made: pl.Series, shown: pl.Series) -> pl.Series:
    if field in _ABSENT_AS:
        return made.fill_null(_ABSENT_AS[field]) == shown.fill_null(_ABSENT_AS[field])
    if field is Field.PREFERENCE:
        return possibly(made == shown)
    return made.eq_missing(shown)
