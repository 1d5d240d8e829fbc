"""Sorts rows into branches by the way they take through a policy.

A row whose test cannot be told goes both ways. Each branch remembers how its tests came out, so a second policy that
is run on it gives the same answer to the same test: what a change leaves alone costs no certainty.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from ribcast.engine.columns import constant, keep, possibly
from ribcast.engine.policy.tester import Branch, Tester
from ribcast.engine.stores import Doubts
from ribcast.model.policy import (
    Accepts,
    Action,
    Clause,
    Constant,
    Jump,
    Pass,
    Policy,
    Verdict,
)

MAX_BRANCHES = 20_000
_MANY_ROWS = 10_000
_SHORTEST_RUN, _LONGEST_RUN = 3, 250

# Policies that a route passes one after the other. Each sees what those before it did.
Program = tuple[Policy, ...]


def program_actions(program: Program) -> tuple[Action, ...]:
    return tuple(action for policy in program for clause in policy.walk() for action in clause.actions)


class TooManyBranchesError(Exception):
    """The policy has more ways through it than can be followed."""


class Runner:
    def __init__(self, tester: Tester, doubts: Doubts) -> None:
        self.tester, self._doubts, self._splits = tester, doubts, 0

    def run(self, program: Program, branches: Iterable[Branch]) -> list[Branch]:
        """The branches at the end, rejected ones too."""
        live, rejected = list(branches), []
        for policy in program:
            ends = [end for branch in live for end in self._run(policy, branch, branch.actions)]
            live = [branch for branch, accepted in ends if accepted]
            rejected += [replace(branch, rejected_by=policy) for branch, accepted in ends if not accepted]
        return live + rejected

    def _run(self, policy: Policy, start: Branch, seen: tuple[Action, ...]) -> list[tuple[Branch, bool]]:
        waiting: dict[int, list[Branch]] = defaultdict(list)
        ends: list[tuple[Branch, bool]] = []

        def go(branch: Branch, index: int, jump: Jump) -> None:
            if isinstance(jump, int) and index + jump < len(policy.clauses):
                waiting[index + jump].append(branch)
                return
            verdict = policy.default if isinstance(jump, int) else jump
            accepted = branch.passed if verdict is Verdict.ACCEPT_IF_PASSED else verdict is Verdict.ACCEPT
            branch.passed = outer_mark
            ends.append((branch, accepted))

        outer_mark, start.passed = start.passed, False
        go(start, 0, 0)
        for index, clause in enumerate(policy.clauses):
            if not waiting:
                break
            for branch in waiting.pop(index, ()):
                visible = branch.actions if policy.sees_changes else seen
                parts = (
                    self._split_by_run(policy.clauses, index, branch, visible)
                    if branch.rows.height >= _MANY_ROWS
                    else []
                )
                for place, part, holds in parts or ((index, *each) for each in self._split(clause, branch, visible)):
                    taken = policy.clauses[place]
                    if holds:
                        part.matched += (taken,)
                        part.actions += tuple(action for action in taken.actions if not isinstance(action, Pass))
                        part.passed |= any(isinstance(action, Pass) for action in taken.actions)
                    go(part, place, taken.then if holds else taken.otherwise)
        return ends

    def _split_by_run(
        self, clauses: tuple[Clause, ...], start: int, branch: Branch, seen: tuple[Action, ...]
    ) -> list[tuple[int, Branch, bool]]:
        """Splits once for a run of clauses that are tried in turn, by the first that holds. Empty if there is no run.

        That first clause is found per route and per attribute set, so the rows are gone through once, not per clause.
        """
        verdicts = self.tester.run_of(clauses[start : start + _LONGEST_RUN], branch, seen)
        if len(verdicts) < _SHORTEST_RUN:
            return []
        firsts: dict[str, pl.Series] = {}
        for offset, (side, verdict) in reversed(list(enumerate(verdicts))):
            later = firsts.get(side, constant(len(verdicts), len(verdict), pl.UInt8))
            firsts[side] = later.set(verdict, offset)
        first = pl.DataFrame({side: each[branch.rows[side]] for side, each in firsts.items()}).min_horizontal()
        groups = branch.rows.hstack([first.alias("first")]).partition_by("first", as_dict=True, include_key=False)
        parts = []
        for offset, clause in enumerate(clauses[start : start + len(verdicts)]):
            if (offset,) in groups:
                parts.append((start + offset, replace(branch, rows=groups[offset,], facts=dict(branch.facts)), True))
                self.tester.learn(parts[-1][1], clause.when, seen, True)
            self.tester.learn(branch, clause.when, seen, False)
        if (len(verdicts),) in groups:
            parts.append((start + len(verdicts) - 1, replace(branch, rows=groups[len(verdicts),]), False))
        self._count_splits(len(parts))
        return parts

    def _count_splits(self, parts: int) -> None:
        self._splits += parts - 1
        if self._splits > MAX_BRANCHES:
            raise TooManyBranchesError

    def _split(self, clause: Clause, branch: Branch, seen: tuple[Action, ...]) -> list[tuple[Branch, bool]]:
        condition = clause.when
        if isinstance(condition, Accepts):
            earlier = branch.actions
            ends = self._run(condition.policy, branch, seen)
            return ends if condition.keeps_actions else [(replace(end, actions=earlier), holds) for end, holds in ends]
        if isinstance(condition, Constant):
            return [(branch, condition.value)]
        if (fact := self.tester.fact(branch, condition, seen)) is not None:
            return [(branch, fact)]
        verdict = self.tester.verdict(condition, branch, seen)
        if verdict.has_nulls():
            doubt = self._doubts.unknown(self.tester.why(clause, branch, seen))
            column = branch.rows["doubt"]
            branch.rows = branch.rows.with_columns(column.set(verdict.is_null() & column.is_null(), doubt))
        sides = [(holds, mask) for holds in (True, False) if (mask := possibly(verdict == holds)).any()]
        parts = []
        for holds, mask in sides:
            part = branch
            if len(sides) > 1:
                part = replace(
                    branch, rows=keep(branch.rows, mask), facts=dict(branch.facts) if holds else branch.facts
                )
            self.tester.learn(part, condition, seen, holds)
            if verdict.has_nulls():
                part.guesses += ((condition, seen, holds),)
            parts.append((part, holds))
        self._count_splits(len(parts))
        return parts
