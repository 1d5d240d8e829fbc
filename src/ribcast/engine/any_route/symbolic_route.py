"""Every route that one neighbour could send, at once: which of them a test holds for, and what actions make of them.

A test that cannot be worked out becomes a variable of its own, so a set never lacks a route that belongs to it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import polars as pl

from ribcast.engine.any_route import community_classes
from ribcast.engine.any_route.as_path_examples import PathTest
from ribcast.engine.any_route.automata import automaton_of
from ribcast.engine.any_route.prefix_classes import classes_of
from ribcast.engine.any_route.route_sets import ALL, NONE, RouteSet, RouteSets
from ribcast.engine.policy.actions import fields_written
from ribcast.engine.policy.conditions import fields_read, holds_for_values, is_prefix_test, simple_tests
from ribcast.engine.policy.runner import Program
from ribcast.model.attributes import COMMUNITY_FIELDS, MAX_U32, Family, Field
from ribcast.model.policy import (
    OWN_AS_PLACE,
    Action,
    AddCommunities,
    AsPathLength,
    AsPathMatches,
    CommunitiesMatch,
    Condition,
    DeleteCommunities,
    HasCommunities,
    NumberBetween,
    PrefixList,
    Prepend,
    ProtocolIs,
    SetCommunities,
    SetNextHop,
    SetNumber,
    Unknowable,
)
from ribcast.model.table import ATTRIBUTE_SCHEMA

_MAX_CASES = 256


@dataclass(frozen=True)
class Untold:
    """A value that is not known. Tests of the same one agree with each other."""

    number: int


@dataclass(frozen=True)
class Members:
    """Which routes have a community of each class."""

    altered: Mapping[str, RouteSet]
    received: RouteSet = ALL  # Those that still have what they came with, of the other classes.
    untold: RouteSet = NONE
    version: int = 0


@dataclass(frozen=True)
class Attributes:
    """`cases` gives each value the routes that have it. An AS path's value is what was put in front of it."""

    cases: Mapping[Field, Mapping[Hashable, RouteSet]]
    members: Mapping[Field, Members]


class SymbolicRoute:
    def __init__(self, program: Program, family: Family, free: Mapping[Field, Sequence[int | None]]) -> None:
        """`free` has the numbers that the sender chooses, each with its possible values; none listed means any."""
        self.sets, self._versions = RouteSets(), count(1)
        self.open_tests: dict[Hashable, Condition] = {}
        clauses = [clause for policy in program for clause in policy.walk()]
        actions = [action for clause in clauses for action in clause.actions]
        deleted = [action.members for action in actions if isinstance(action, DeleteCommunities)]
        tests = list(dict.fromkeys(t for each in (*(c.when for c in clauses), *deleted) for t in simple_tests(each)))
        self._tested = {field for test in tests if not isinstance(test, Unknowable) for field in fields_read(test)}
        lists = [test for test in tests if isinstance(test, PrefixList) and is_prefix_test(test)]
        self.prefixes = classes_of(frozenset(lists), family)
        self.sets.among("prefix", [True] * self.prefixes.count)  # The diagram stays small with these first.
        self.choices = {field: list(free[field]) or _telling_values(field, tests) for field in free}
        self.examples = {field: _examples(field, tests, actions) for field in COMMUNITY_FIELDS if field in self._tested}
        self._prefix_sets: dict[Condition, RouteSet] = {}

    def received(self, fixed: Mapping[Field, Hashable]) -> Attributes:
        cases: dict[Field, Mapping[Hashable, RouteSet]] = {}
        for field in sorted(self._tested - self.examples.keys()):
            if values := self.choices.get(field):
                cases[field] = {each: self.sets.among(field, [each == one for one in values]) for each in values}
            else:
                cases[field] = {() if field is Field.AS_PATH else fixed.get(field, self._untold()): ALL}
        return Attributes(cases, dict.fromkeys(self.examples, Members({})))

    def having(self, attributes: Attributes, fixed: Mapping[Field, Hashable]) -> Attributes:
        known = {field: {value: ALL} for field, value in fixed.items() if field in attributes.cases}
        return replace(attributes, cases={**attributes.cases, **known})

    def holds(self, test: Condition, attributes: Attributes) -> RouteSet:
        """For a simple test."""
        if isinstance(test, ProtocolIs):
            return ALL if "bgp" in test.protocols else NONE
        if isinstance(test, PrefixList) and is_prefix_test(test):
            if test not in self._prefix_sets:
                self._prefix_sets[test] = self.sets.among("prefix", self.prefixes.answers[test])
            return self._prefix_sets[test]
        if isinstance(test, Unknowable):
            return self._open(test, self._untold())
        if is_prefix_test(test):
            return self._open(test, None)
        if isinstance(test, HasCommunities | CommunitiesMatch):
            members = attributes.members[test.field]
            untold = NONE if members.untold == NONE else self._open(test, members.version)
            return self.sets.choose(members.untold, untold, self._has_members(test, members))
        cases = attributes.cases[fields_read(test)].items()
        return self.sets.any_of(self.sets.both(routes, self._holds_for(test, value)) for value, routes in cases)

    def apply(self, action: Action, routes: RouteSet, attributes: Attributes) -> Attributes:
        for field in fields_written(action):
            if field in attributes.members:
                members = self._altered_members(action, field, routes, attributes.members[field])
                attributes = replace(attributes, members={**attributes.members, field: members})
            elif field in attributes.cases:
                cases = self._altered_cases(action, routes, attributes.cases[field])
                attributes = replace(attributes, cases={**attributes.cases, field: cases})
        return attributes

    def _untold(self) -> Untold:
        return Untold(next(self._versions))

    def _open(self, test: Condition, subject: Hashable) -> RouteSet:
        self.open_tests[test, subject] = test
        return self.sets.where((test, subject))

    def _holds_for(self, test: Condition, value: Any) -> RouteSet:
        if isinstance(value, Untold):
            return self._open(test, value)
        if not isinstance(test, AsPathMatches | AsPathLength):
            column = pl.Series([value], dtype=ATTRIBUTE_SCHEMA[fields_read(test).column])
            answer = holds_for_values(test, column)[0]
            return self._open(test, value) if answer is None else ALL if answer else NONE
        if OWN_AS_PLACE in value or (test.unique if isinstance(test, AsPathLength) else test.dotted):
            return self._open(test, value)
        if isinstance(test, AsPathLength):
            return self.sets.both(
                self._is_as_long(test.low - len(value)), -self._is_as_long(test.high + 1 - len(value))
            )
        pattern, lead = automaton_of(test.pattern), "".join(f"{asn} " for asn in value)
        return self.sets.where(PathTest(pattern, lead)) if pattern else self._open(test, value)

    def _is_as_long(self, length: int) -> RouteSet:
        """Of the received path. A set counts as one AS, and a confederation's segments as none."""
        if length <= 0:
            return ALL
        pattern = automaton_of(rf"(?:^|[)\]] )(?:[0-9{{][0-9,}}]* ){{{length - 1}}}[0-9{{]") if length <= 600 else None
        if pattern:
            return self.sets.where(PathTest(pattern, ""))
        return NONE if length > 0xFFFF else self._open(AsPathLength(length, MAX_U32), ())

    def _altered_cases(
        self, action: Action, routes: RouteSet, cases: Mapping[Hashable, RouteSet]
    ) -> dict[Hashable, RouteSet]:
        untold, found = self._untold(), defaultdict[Hashable, RouteSet](lambda: NONE)
        for value, having in cases.items():
            new: Hashable = untold
            if isinstance(action, SetNumber) and not action.stacks:
                new = action.value
            elif isinstance(action, SetNextHop):
                new = str(action.value) if action.value[0].isdigit() and "." in action.value else untold
            elif isinstance(action, Prepend) and isinstance(value, tuple):
                new = action.asns + value
            found[value] = self.sets.either(found[value], self.sets.both(having, -routes))
            found[new] = self.sets.either(found[new], self.sets.both(having, routes))
        kept = {value: having for value, having in found.items() if having != NONE}
        return kept if len(kept) <= _MAX_CASES else {untold: ALL}

    def _has(self, field: Field, example: str, members: Members) -> RouteSet:
        if example in members.altered:
            return members.altered[example]
        return self.sets.both(members.received, self.sets.where((field, example)))

    def _matching(self, field: Field, test: Condition) -> list[bool | None]:
        return holds_for_values(test, pl.Series(self.examples[field])).to_list()

    def _has_members(self, test: HasCommunities | CommunitiesMatch, members: Members) -> RouteSet:
        sets, field, examples = self.sets, test.field, self.examples[test.field]

        def has_any(chosen: Sequence[str]) -> RouteSet:
            return sets.any_of(self._has(field, each, members) for each in chosen)

        if isinstance(test, HasCommunities):
            has_all = sets.all_of(self._has(field, each, members) for each in sorted(test.values))
            others = [each for each in examples if each not in test.values] if test.exact else []
            return sets.both(has_all, -has_any(others))
        if not community_classes.is_told_by_class(test):
            return self._open(test, members.version)
        hits = [each for each, hit in zip(examples, self._matching(field, test), strict=True) if hit]
        if test.scope == "every":
            return sets.both(has_any(hits), -has_any([each for each in examples if each not in hits]))
        takes_none = holds_for_values(test, pl.Series([""]))[0]
        return sets.either(has_any(hits), -has_any(examples) if takes_none else NONE)

    def _altered_members(self, action: Action, field: Field, routes: RouteSet, members: Members) -> Members:
        sets, members = self.sets, replace(members, version=next(self._versions))
        if isinstance(action, SetCommunities):
            cleared = {each: sets.both(having, -routes) for each, having in members.altered.items()}
            kept = (sets.both(members.received, -routes), sets.both(members.untold, -routes))
            members = Members(cleared, *kept, members.version)
        if isinstance(action, SetCommunities | AddCommunities) and field is not Field.COST_COMMUNITIES:
            added = {each: sets.either(self._has(field, each, members), routes) for each in sorted(action.values)}
            return replace(members, altered={**members.altered, **added})
        if isinstance(action, DeleteCommunities) and all(map(_is_told_alone, simple_tests(action.members))):
            hits = zip(self.examples[field], self._matching(field, action.members), strict=True)
            left = {each: sets.both(self._has(field, each, members), -routes) for each, hit in hits if hit}
            return replace(members, altered={**members.altered, **left})
        return replace(members, untold=sets.either(members.untold, routes))


def _is_told_alone(test: Condition) -> bool:
    if isinstance(test, CommunitiesMatch):
        return community_classes.is_told_by_class(replace(test, scope="any"))
    return isinstance(test, HasCommunities)


def _examples(field: Field, tests: Sequence[Condition], actions: Sequence[Action]) -> list[str]:
    naming = (each for each in (*tests, *actions) if isinstance(each, HasCommunities | SetCommunities | AddCommunities))
    named = {value for each in naming if each.field is field for value in each.values}
    patterns = (each for each in tests if isinstance(each, CommunitiesMatch) and each.field is field)
    return community_classes.examples(field, named, patterns)


def _telling_values(field: Field, tests: Sequence[Condition]) -> list[int | None]:
    """One value from each stretch that no test divides. The usual one comes first."""
    own = (each for each in tests if isinstance(each, NumberBetween) and each.field is field)
    starts = {0} | {start for each in own for start in (each.low, each.high + 1) if start <= MAX_U32}
    return list(dict.fromkeys([100 if field is Field.LOCAL_PREF else None, *sorted(starts)]))
