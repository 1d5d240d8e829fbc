"""Runs policies on every possible route at once."""

from __future__ import annotations

from collections import defaultdict

from ribcast.engine.any_route.route_sets import ALL, NONE, RouteSet
from ribcast.engine.any_route.symbolic_route import Attributes, SymbolicRoute
from ribcast.engine.policy.runner import Program
from ribcast.model.policy import (
    Accepts,
    AllOf,
    AnyOf,
    Condition,
    Constant,
    FirstMatch,
    Jump,
    Not,
    Pass,
    Policy,
    Verdict,
)


class SymbolicRunner:
    """Clauses only lead forward, so one pass in their order sees each route's actions in the right order."""

    def __init__(self, route: SymbolicRoute, attributes: Attributes) -> None:
        self._route, self._sets, self.attributes = route, route.sets, attributes

    def run(self, program: Program, routes: RouteSet) -> RouteSet:
        """Those of the routes that pass."""
        for policy in program:
            if routes != NONE:
                routes = self._sets.both(routes, self._accepted(policy, ALL, self.attributes))
        return routes

    def _accepted(self, policy: Policy, routes: RouteSet, seen: Attributes) -> RouteSet:
        sets, passed = self._sets, NONE
        arriving: dict[Jump, RouteSet] = defaultdict(lambda: NONE)

        def go(routes: RouteSet, index: int, jump: Jump) -> None:
            target = index + jump if isinstance(jump, int) else jump
            target = policy.default if isinstance(target, int) and target >= len(policy.clauses) else target
            if target is not Verdict.REJECT:
                arriving[target] = sets.either(arriving[target], routes)

        go(routes, 0, 0)
        for index, clause in enumerate(policy.clauses):
            if (here := arriving[index]) == NONE:
                continue
            test = self._test(clause.when, here, self.attributes if policy.sees_changes else seen)
            matched = sets.both(here, test)
            for action in clause.actions if matched != NONE else ():
                passed = sets.either(passed, matched) if isinstance(action, Pass) else passed
                self.attributes = self._route.apply(action, matched, self.attributes)
            if clause.then == clause.otherwise:
                go(here, index, clause.then)
            else:
                go(matched, index, clause.then)
                go(sets.both(here, -test), index, clause.otherwise)
        return sets.either(arriving[Verdict.ACCEPT], sets.both(arriving[Verdict.ACCEPT_IF_PASSED], passed))

    def _test(self, condition: Condition, here: RouteSet, seen: Attributes) -> RouteSet:
        sets = self._sets
        match condition:
            case Constant(value):
                return ALL if value else NONE
            case Not(part):
                return -self._test(part, here, seen)
            case AllOf(parts):
                return sets.all_of(self._test(part, here, seen) for part in parts)
            case AnyOf(parts):
                return sets.any_of(self._test(part, here, seen) for part in parts)
            case FirstMatch(entries):
                found = NONE
                for permit, holds in reversed([(permit, self._test(part, here, seen)) for permit, part in entries]):
                    found = sets.choose(holds, ALL if permit else NONE, found)
                return found
            case Accepts(policy, keeps_actions):
                earlier, accepted = self.attributes, self._accepted(policy, here, seen)
                self.attributes = self.attributes if keeps_actions else earlier
                return accepted
        return self._route.holds(condition, seen)
