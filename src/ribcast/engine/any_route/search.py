"""Finds a route that a neighbour could send and that would leak, or shows that there is none.

The diagram holds every route that may leak. A candidate from it counts only once the ordinary engine has confirmed it.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import polars as pl

from ribcast.engine.announcements.explain import trace
from ribcast.engine.announcements.export import Export
from ribcast.engine.announcements.wording import attribute_texts
from ribcast.engine.any_route.as_path_examples import PathTest, path_with, paths_from
from ribcast.engine.any_route.automata import Pattern, TooIntricateError
from ribcast.engine.any_route.route_sets import ALL, NONE, RouteSet
from ribcast.engine.any_route.symbolic_policy import SymbolicRunner
from ribcast.engine.any_route.symbolic_route import SymbolicRoute
from ribcast.engine.any_route.ways import Transit, Way, ways
from ribcast.engine.columns import indexes, positions
from ribcast.engine.network.outbound import remote_as_of
from ribcast.engine.network.updates import as_sent, leading_asns
from ribcast.engine.policy.conditions import fields_read, simple_tests
from ribcast.engine.policy.rework import forward, start_rows
from ribcast.engine.policy.runner import Program
from ribcast.engine.router.programs import doing, only
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.router.state import make_attrs, make_routes
from ribcast.engine.stores import Doubts
from ribcast.model.addresses import Prefix
from ribcast.model.announcements import ClauseResult, Leak, LeakSearch, SessionId
from ribcast.model.attributes import Field, Kind, Origin, Validity, join_communities
from ribcast.model.policy import Action, Condition, Policy, Prepend, SetNumber, Unknowable, UnmodelledAction

MAX_CANDIDATES = 500
_MAX_UNCONFIRMED = 20
_TOO_INTRICATE = "the policies are too intricate to search; narrow the rule with prefixes, or drop any_route_from"
_NOT_SENT = {Field.WEIGHT: 0, Field.PREFERENCE: None, Field.TAG: None}


class LeakFinder:
    def __init__(self, sessions: Mapping[Speaker, Sequence[Export]]) -> None:
        self._sessions = sessions
        self._tight: set[Hashable] = set()  # Ways that let nothing forbidden through, whoever the sender is.

    def find(self, senders: Sequence[Export], receiver: Export, forbidden: Condition) -> LeakSearch:
        reason = None
        for sender in senders:
            for way in ways(sender, receiver, self._sessions):
                found = self._along(way, forbidden) if way.transits else LeakSearch()
                if found.leak and not way.doubt:
                    return found
                reason = reason or way.doubt or found.reason
        return LeakSearch(reason=reason)

    def _along(self, way: Way, forbidden: Condition) -> LeakSearch:
        search = _Search(way.transits, only(forbidden, "the rule"))
        if search.identity in self._tight:
            return LeakSearch()
        try:
            route, leaking = search.leaking()
            if leaking == NONE:
                self._tight.add(search.identity)
            return search.example(route, leaking)
        except (TooIntricateError, RecursionError):
            return LeakSearch(reason=_TOO_INTRICATE)


class _Search:
    def __init__(self, transits: Sequence[Transit], rule: Policy) -> None:
        self._transits, self._rule, self._sender = transits, rule, transits[0].source
        self._legs = [(*each.inward, *each.outward, _sending(each)) for each in transits]
        self._program = (*(policy for leg in self._legs for policy in leg), rule)
        self._free: dict[Field, Sequence[int | None]] = {Field.MED: (), Field.ORIGIN: list(map(int, Origin))}
        if transits[0].kind is not Kind.EXTERNAL:
            self._free[Field.LOCAL_PREF] = ()
        self._free[Field.RPKI] = list(map(int, Validity)) if any(map(_validates, transits)) else [None]
        tests = (test for policy in self._program for each in policy.walk() for test in simple_tests(each.when))
        tests_sender = any(fields_read(test) is Field.NEIGHBOR for test in tests)
        sources = tuple((each.kind, tests_sender and each.source.peering.name) for each in transits)
        self.identity = (self._program, sources, self._sender.key.family, repr(self._free))

    def leaking(self) -> tuple[SymbolicRoute, RouteSet]:
        route, routes = SymbolicRoute(self._program, self._sender.key.family, self._free), ALL
        runner = SymbolicRunner(route, route.received({}))
        for transit, leg in zip(self._transits, self._legs, strict=True):
            runner.attributes = route.having(runner.attributes, _on_arrival(transit))
            routes = runner.run(leg, routes)
        return route, runner.run((self._rule,), routes)

    def example(self, route: SymbolicRoute, leaking: RouteSet) -> LeakSearch:
        """Tries first the routes that are sure to leak, and those with an ordinary AS path."""
        found = LeakSearch()
        for routes in dict.fromkeys((route.sets.whatever(route.open_tests, leaking), leaking)):
            for grammar in self._grammars():
                if (found := self._among(route, routes, grammar)).leak:
                    return found
        return found

    def _grammars(self) -> list[Pattern]:
        near, peering = self._sender.outbound("after"), self._sender.peering
        if near.kind is not Kind.EXTERNAL:
            return [paths_from(None, inside=True, confederation=near.table.confederation is not None)]
        ordinary = paths_from(remote_as_of(peering, "after"))
        return [ordinary] if near.neighbor.enforce_first_as else [ordinary, paths_from(None)]

    def _among(self, route: SymbolicRoute, routes: RouteSet, grammar: Pattern) -> LeakSearch:
        sets, unconfirmed = route.sets, list[Mapping[Hashable, bool]]()
        for _ in range(MAX_CANDIDATES):
            if routes == NONE or len(unconfirmed) >= _MAX_UNCONFIRMED:
                return LeakSearch(reason=_why_open(route, unconfirmed[0]) if unconfirmed else None)
            answers = sets.pick(routes)
            number = sets.chosen("prefix", route.prefixes.count, answers)
            if (prefix := route.prefixes.example(number, self._is_in_table)) is None:
                routes = sets.both(routes, sets.among("prefix", [n != number for n in range(route.prefixes.count)]))
                continue
            path = path_with({test: answer for test, answer in answers.items() if isinstance(test, PathTest)}, grammar)
            if isinstance(path, set):
                answers = {test: answer for test, answer in answers.items() if test in path}
            elif leak := self._confirmed(prefix, _values(route, answers) | {"as_path": path}):
                return LeakSearch(leak)
            else:
                unconfirmed.append(answers)
            routes = sets.both(routes, -sets.answering(answers))
        raise TooIntricateError

    def _is_in_table(self, prefix: Prefix) -> bool:
        routes = self._transits[-1].source.state.routes
        return bool(((routes["length"] == prefix.length) & (routes["prefix"] == str(prefix))).any())

    def _confirmed(self, prefix: Prefix, values: Mapping[str, Any]) -> Leak | None:
        sender = self._sender
        routes, clauses = make_routes(sender.key.vrf, [prefix], sender.key.family), list[ClauseResult]()
        paths = make_attrs([{**values, "next_hop": sender.peering.name}])
        received = paths.row(0, named=True)
        for transit in self._transits:
            arrival = {field.column: value for field, value in _on_arrival(transit).items()}
            paths = make_attrs([each | arrival for each in paths.iter_rows(named=True)])
            program = (*transit.inward, *transit.outward)
            if (passed := _surely_passed(program, routes, paths)) is None:
                return None
            clauses += (each for each in trace(program, routes, paths) if each.line and each.result != "no match")
            paths = as_sent(transit.outbound, passed)
        if _surely_passed((self._rule,), routes, paths) is None:
            return None
        shown = attribute_texts(received)
        if values.get("rpki"):
            shown["rpki"] = Validity(values["rpki"]).name.lower().replace("_", " ")
        session = SessionId(sender.speaker.name, sender.key.vrf, sender.peering.name)
        return Leak(session, str(prefix), shown, tuple(clauses), attribute_texts(paths.row(0, named=True)))


def _values(route: SymbolicRoute, answers: Mapping[Hashable, bool]) -> dict[str, Any]:
    values: dict[str, Any] = {
        field.column: each[route.sets.chosen(field, len(each), answers)] for field, each in route.choices.items()
    }
    for field, examples in route.examples.items():
        values[field.column] = join_communities(each for each in examples if answers.get((field, each)))
    return values


def _surely_passed(program: Program, routes: pl.DataFrame, paths: pl.DataFrame) -> pl.DataFrame | None:
    """`paths` are the possibilities for one route, and so is the result."""
    rows = start_rows(indexes([0] * paths.height), positions(paths.height))
    found = forward(program, routes, paths, rows, Doubts())
    return None if found.rows["attr"].has_nulls() else found.attrs[found.rows["attr"]]


def _validates(transit: Transit) -> bool:
    state = transit.source.state
    config = state.config("after")
    return bool(config and config.rpki_caches) or state.pool.frame["rpki"].is_not_null().any()


def _on_arrival(transit: Transit) -> dict[Field, Hashable]:
    known: dict[Field, Hashable] = {Field.NEIGHBOR: transit.source.peering.name, Field.KIND: transit.kind.value}
    return known | _NOT_SENT | ({Field.LOCAL_PREF: None} if transit.kind is Kind.EXTERNAL else {})


def _sending(transit: Transit) -> Policy:
    """What `as_sent` does to the AS path, as a policy."""
    outbound, actions = transit.outbound, list[Action]()
    if outbound.kind is not Kind.INTERNAL:
        in_segments = UnmodelledAction("confederation segments", Field.AS_PATH)
        actions.append(in_segments if outbound.table.confederation else Prepend(leading_asns(outbound)))
    if outbound.kind is Kind.EXTERNAL:
        actions.append(SetNumber(Field.LOCAL_PREF, None))
    return doing(actions, "sending")


def _why_open(route: SymbolicRoute, answers: Mapping[Hashable, bool]) -> str:
    test = next((route.open_tests[each] for each in answers if each in route.open_tests), None)
    if isinstance(test, Unknowable):
        return f"whether a route leaks depends on {test.line}, which {test.reason}; stop it in another clause too"
    what = " or ".join(field.column.replace("_", " ") for field in fields_read(test)) if test else "route"
    return (
        f"whether a route leaks depends on a test of the {what or 'prefix'} that cannot be worked out for every route; "
        "stop such routes with a prefix list or a plain community too"
    )
