"""Tests conditions on the rows of a branch, and says why one cannot be told."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple

import polars as pl

from ribcast.engine.columns import assign, compact, constant, where_true
from ribcast.engine.matching import matches
from ribcast.engine.policy.actions import Value, touching
from ribcast.engine.policy.conditions import (
    combine,
    fields_read,
    holds_for_protocol,
    holds_for_routes,
    holds_for_values,
    is_prefix_test,
    needed_patterns,
    parts_of,
    simple_tests,
)
from ribcast.engine.policy.history import Past, possible_values
from ribcast.engine.stores import Catalog, is_unknown, surely_lacks
from ribcast.model.attributes import COMMUNITY_FIELDS, Field
from ribcast.model.builder import number_distinct
from ribcast.model.policy import (
    Accepts,
    Action,
    AllOf,
    AnyOf,
    Clause,
    Condition,
    Constant,
    HasCommunities,
    Not,
    Policy,
    ProtocolIs,
    Unknowable,
    UnmodelledAction,
)

_PATTERNS_WORTH_SIFTING = 3

Verdicts = dict[Hashable, pl.Series]


@dataclass
class Branch:
    rows: pl.DataFrame  # id; route and attr, as rows of the tester's frames; doubt.
    past: Past
    actions: tuple[Action, ...] = ()
    matched: tuple[Clause, ...] = ()
    facts: dict[Hashable, bool] = field(default_factory=dict)
    guesses: tuple[tuple[Condition, tuple[Action, ...], bool], ...] = ()  # The tests that some rows could not tell.
    passed: bool = False
    rejected_by: Policy | None = None

    def restarted(self, rows: pl.DataFrame, past: Past) -> Branch:
        return Branch(rows, past, facts=dict(self.facts))


class _Shape(NamedTuple):
    number: int
    fields: Field
    reads_prefix: bool
    condition: Condition  # Held so that its `id` is not used again.


class Tester:
    def __init__(
        self, routes: pl.DataFrame | None, attrs: pl.DataFrame, remedy: str = "", of_routes: Verdicts | None = None
    ) -> None:
        """Without `routes`, no test of the prefix can be told. Testers on the same routes may share `of_routes`."""
        self.routes, self.attrs, self._remedy = routes, attrs, remedy
        self._of_routes = {} if of_routes is None else of_routes
        self._conditions = Catalog[Condition]()
        self._shapes: dict[int, _Shape] = {}
        self._verdicts: Verdicts = {}
        self._dictionaries: dict[Field, tuple[pl.DataFrame, pl.Series]] = {}

    def fact(self, branch: Branch, condition: Condition, seen: tuple[Action, ...]) -> bool | None:
        return branch.facts.get(self._key(condition, seen))

    def run_of(
        self, clauses: tuple[Clause, ...], branch: Branch, seen: tuple[Action, ...]
    ) -> list[tuple[str, pl.Series]]:
        """Of the leading clauses that are tried in turn and can be told for all: the column, and the verdicts."""
        verdicts = []
        self._sift_as_paths(clauses, branch, seen)
        for clause in clauses:
            shape = None if isinstance(clause.when, Accepts | Constant) else self._shape(clause.when)
            if (
                shape is None
                or clause.otherwise != 1
                or (shape.reads_prefix and shape.fields)
                or self.fact(branch, clause.when, seen) is not None
            ):
                break
            verdict = self._on_all(clause.when, shape, branch, seen)
            if verdict is None or verdict.has_nulls():
                break
            verdicts.append(("route" if shape.reads_prefix else "attr", verdict))
        return verdicts

    def _sift_as_paths(self, clauses: tuple[Clause, ...], branch: Branch, seen: tuple[Action, ...]) -> None:
        """One pass with all the AS-path patterns together leaves few paths for each of them to be tried on."""
        if self.attrs.height > 8 * branch.rows.height or touching((*branch.past.actions, *seen), Field.AS_PATH):
            return
        patterns = {}
        for condition in (clause.when for clause in clauses if not isinstance(clause.when, Accepts)):
            shape = self._shape(condition)
            if (key := (shape.number, *_history(shape, branch, seen))) not in self._verdicts and (
                needed := needed_patterns(condition)
            ):
                patterns[key] = (condition, "|".join(f"(?:{each})" for each in needed))
        if len(patterns) < _PATTERNS_WORTH_SIFTING:
            return
        hit = matches(self.attrs["as_path"], "|".join(pattern for _, pattern in patterns.values()))
        rows = where_true(hit | is_unknown(self.attrs, Field.AS_PATH))
        few, nothing = self.attrs[["as_path", "unknown"]][rows], constant(0, self.attrs.height, pl.UInt8)
        for key, (condition, _) in patterns.items():
            self._verdicts[key] = assign(nothing, rows, _on_attrs(condition, few, Past(), ()).cast(pl.UInt8)).cast(
                pl.Boolean
            )

    def verdict(self, condition: Condition, branch: Branch, seen: tuple[Action, ...]) -> pl.Series:
        count, shape = branch.rows.height, self._shape(condition)
        compound = parts_of(condition) is not None
        if not (shape.reads_prefix and shape.fields):
            verdict = self._on_one_side(condition, shape, branch, seen)
            if not (compound and verdict.has_nulls()):
                return verdict

        def part_verdict(part: Condition) -> pl.Series:
            fact = self.fact(branch, part, seen)
            return self.verdict(part, branch, seen) if fact is None else constant(fact, count)

        return combine(condition, part_verdict, count)

    def _on_one_side(self, condition: Condition, shape: _Shape, branch: Branch, seen: tuple[Action, ...]) -> pl.Series:
        """A condition on the prefix alone, or on attributes alone, runs once per distinct route or attribute set."""
        frame, slots = (self.routes, branch.rows["route"]) if shape.reads_prefix else (self.attrs, branch.rows["attr"])
        if frame is None:
            return constant(None, len(slots))
        verdict = self._on_all(condition, shape, branch, seen)
        if verdict is not None:
            return verdict[slots] if verdict.has_nulls() or verdict.any() else constant(False, len(slots))
        used, index = compact(slots)
        if shape.reads_prefix:
            return _on_routes(condition, frame[used])[index]
        return _on_attrs(condition, frame[used], *_history(shape, branch, seen))[index]

    def _on_all(
        self, condition: Condition, shape: _Shape, branch: Branch, seen: tuple[Action, ...]
    ) -> pl.Series | None:
        """For every route or attribute set there is. None if the branch is too small a part to be worth that."""
        frame = self.routes if shape.reads_prefix else self.attrs
        known = self._of_routes if shape.reads_prefix else self._verdicts
        history = _history(shape, branch, seen)
        key = condition if shape.reads_prefix else (shape.number, *history)
        if frame is None or (key not in known and frame.height > 8 * branch.rows.height + 1000):
            return None
        if key in known:
            return known[key]
        if shape.reads_prefix:
            known[key] = _on_routes(condition, frame)
        elif shape.fields in COMMUNITY_FIELDS and len(shape.fields) == 1:
            distinct, index = self._dictionary(shape.fields)
            known[key] = _on_attrs(condition, distinct, *history)[index]
        else:
            known[key] = _on_attrs(condition, frame, *history)
        return known[key]

    def _dictionary(self, field: Field) -> tuple[pl.DataFrame, pl.Series]:
        """Many attribute sets share few sets of communities."""
        if field not in self._dictionaries:
            self._dictionaries[field] = number_distinct(self.attrs[[field.column, "unknown"]])
        return self._dictionaries[field]

    def _shape(self, condition: Condition) -> _Shape:
        if id(condition) not in self._shapes:
            reads_prefix = any(map(is_prefix_test, simple_tests(condition)))
            shape = _Shape(self._conditions.number(condition), fields_read(condition), reads_prefix, condition)
            self._shapes[id(condition)] = shape
        return self._shapes[id(condition)]

    def _key(self, condition: Condition, seen: tuple[Action, ...]) -> Hashable:
        shape = self._shape(condition)
        return (shape.number, touching(seen, shape.fields)) if seen else (shape.number, ())

    def learn(self, branch: Branch, condition: Condition, seen: tuple[Action, ...], holds: bool) -> None:
        branch.facts[self._key(condition, seen)] = holds
        if isinstance(condition, Not):
            self.learn(branch, condition.part, seen, not holds)
        elif isinstance(condition, AllOf | AnyOf) and (
            holds == isinstance(condition, AllOf) or len(condition.parts) == 1
        ):
            for part in condition.parts:
                self.learn(branch, part, seen, holds)

    def why(self, clause: Clause, branch: Branch, seen: tuple[Action, ...]) -> str:
        open_tests = (test for test in simple_tests(clause.when) if self.verdict(test, branch, seen).has_nulls())
        test = next(open_tests, clause.when)
        if isinstance(test, Unknowable):
            return f"{test.line} {test.reason}; remove the line, or decide the route in an earlier clause"
        hidden = fields_read(test)
        return f"{clause.name or 'policy'} tests {self.why_hidden(hidden, branch.past, seen)}"

    def why_hidden(self, fields: Field, past: Past, actions: tuple[Action, ...]) -> str:
        """The end of a sentence: which attribute is not known, why, and what to do about it."""
        name = " and ".join(each.column.replace("_", " ") for each in fields) or "prefix"
        done = touching(past.actions, fields)
        for action in (*touching(actions, fields), *done):
            if isinstance(action, UnmodelledAction):
                return f"the {name}, which rests on {action.line or action.text}, and that {action.reason}"
        if done:
            line = next((action.line for action in done if action.line), None)
            return (
                f"the {name} as received, which today's policy hides{f' with {line}' if line else ''}; {self._remedy}"
            )
        if fields is Field.RPKI:
            return "the RPKI state, which the table does not show; give the validated ROA payloads with --vrps"
        return f"the {name}, which the snapshot does not show; collect the detailed table, or pre-policy routes by BMP"


def _history(shape: _Shape, branch: Branch, seen: tuple[Action, ...]) -> tuple[Past, tuple[Action, ...]]:
    """What has been done, and is done now, to the attributes that a condition reads."""
    done = touching(branch.past.actions, shape.fields)
    return replace(branch.past, actions=done, exact=branch.past.exact or not done), touching(seen, shape.fields)


def _on_routes(condition: Condition, routes: pl.DataFrame) -> pl.Series:
    if parts_of(condition) is None:
        return holds_for_routes(condition, routes)
    return combine(condition, lambda part: _on_routes(part, routes), routes.height)


def _on_attrs(condition: Condition, attrs: pl.DataFrame, past: Past, actions: tuple[Action, ...]) -> pl.Series:
    if parts_of(condition) is not None:
        return combine(condition, lambda part: _on_attrs(part, attrs, past, actions), attrs.height)
    if isinstance(condition, Unknowable):
        return constant(None, attrs.height)
    if isinstance(condition, ProtocolIs):
        return holds_for_protocol(condition, attrs)

    def judged(value: Value) -> pl.Series:
        verdict = holds_for_values(condition, value.values)
        return verdict.set(value.unknown, None) if value.unknown.any() else verdict

    verdicts = map(judged, possible_values(attrs, fields_read(condition), past, actions, condition))
    verdict = reduce(lambda left, right: left.set(left.ne_missing(right), None), verdicts)
    is_as_listed = fields_read(condition) is Field.COMMUNITIES and not (past.actions or actions)
    if isinstance(condition, HasCommunities) and is_as_listed and verdict.has_nulls():
        for community in condition.values:
            verdict = verdict.set(surely_lacks(attrs["communities"], community), False)
    return verdict
