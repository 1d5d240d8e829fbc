"""The routes that a router puts into BGP itself: `network`, redistribution and aggregates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import polars as pl

from ribcast.engine.columns import among, constant, indexes, keep, positions, where_true
from ribcast.engine.matching import in_ranges
from ribcast.engine.policy.rework import diverging, forward, start_rows
from ribcast.engine.policy.runner import Program
from ribcast.engine.policy.variants import Variants
from ribcast.engine.router.programs import SHUTTING_DOWN, doing, program_of
from ribcast.engine.router.routing import Routing
from ribcast.engine.router.state import RouterState, edits_of, make_attrs, make_routes
from ribcast.model.addresses import Prefix, PrefixRange, everything
from ribcast.model.attributes import LOCAL, NO_FIELDS, Exclusion, Field, Kind, Origin
from ribcast.model.config import Aggregate, TableConfig, TableKey
from ribcast.model.device import RibRoute
from ribcast.model.lines import Line
from ribcast.model.outcome import When
from ribcast.model.policy import Policy

if TYPE_CHECKING:
    from ribcast.engine.router.selection import Selector

_FROM_CONTRIBUTORS = Field.AS_PATH | Field.COMMUNITIES | Field.LARGE_COMMUNITIES | Field.EXT_COMMUNITIES


@dataclass(frozen=True)
class _Source:
    """One reason for a local path."""

    prefix: Prefix
    attributes: tuple[tuple[str, Any], ...]
    program: Program
    doubt: str | None = None
    what: str = field(default="", compare=False)
    line: Line | None = field(default=None, compare=False)


def local_attributes(state: RouterState, protocol: str, route: RibRoute | None) -> dict[str, Any]:
    """Of a `network` route, or one of another protocol, given its entry in the routing table."""
    profile = state.profile
    own = protocol == "network"
    follows_route = route is not None and (not own or profile.network_inherits_from_route)
    return {
        "neighbor": LOCAL,
        "kind": Kind.LOCAL.value,
        "protocol": protocol,
        "weight": profile.local_weight,
        "origin": Origin.IGP if own else profile.redistributed_origin,
        "med": route.metric
        if route and follows_route and (route.metric or profile.local_med is not None)
        else profile.local_med,
        "next_hop": route.next_hop if route and follows_route else None,
        "tag": route.tag if route else None,
    }


def apply_origination(state: RouterState, key: TableKey) -> None:
    old, new = (_sources(state, key, when) for when in ("before", "after"))
    _report_missing_routing_table(state, key)
    prefixes = [prefix for prefix in old.keys() | new.keys() if old.get(prefix) != new.get(prefix)]
    prefixes = sorted(set(prefixes) - _unaffected(state, key, prefixes, old, new))
    if not prefixes:
        return
    routes = dict(zip(prefixes, state.locate(make_routes(key.vrf, prefixes)), strict=True))
    held = _local_paths(state, indexes(routes.values()), Kind.LOCAL)
    present = set(held["route"])
    causes = {}
    for prefix in prefixes:
        source = next(
            each
            for each in (*new.get(prefix, ()), *old.get(prefix, ()))
            if (each in old.get(prefix, ())) != (each in new.get(prefix, ()))
        )
        line = source.line if source in new.get(prefix, ()) else _table_edit(state, key)
        causes[routes[prefix]] = state.cause(source.what, line)
    edits = [edits_of(held, None, None, None)]
    # A local path that today's config does not explain may have a source that stays.
    unexplained = keep(held, among(held["route"], indexes(routes[prefix] for prefix in prefixes if prefix not in old)))
    why = "the router has a local path that its config does not explain, so whether that stays is not known"
    edits.append(edits_of(unexplained, unexplained["attr"], state.doubts.unknown(why), None))
    by_program: dict[Program, list[tuple[int, int, _Source]]] = defaultdict(list)
    for prefix in prefixes:
        for number, source in enumerate(new.get(prefix, ())):
            was = [(each.attributes, each.doubt) for each in old.get(prefix, ())]
            if source.doubt and was == [(source.attributes, source.doubt)] and routes[prefix] in present:
                source = _Source(prefix, source.attributes, source.program)  # Its route is evidently there.
            by_program[source.program].append((routes[prefix], state.new_unit((key, LOCAL)) + number, source))
    for program, members in by_program.items():
        edits.append(_originate(state, program, members))
    found = pl.concat(edits)
    state.put((key, LOCAL), found.with_columns(cause=indexes(causes[route] for route in found["route"])))


def _unaffected(
    state: RouterState,
    key: TableKey,
    prefixes: list[Prefix],
    old: dict[Prefix, list[_Source]],
    new: dict[Prefix, list[_Source]],
) -> set[Prefix]:
    """Those that have one source, whose policy changes but treats them as before."""
    groups: dict[tuple[Program, Program], list[_Source]] = defaultdict(list)
    for prefix in prefixes:
        before, after = old.get(prefix, []), new.get(prefix, [])
        if len(before) == len(after) == 1 and (before[0].attributes, before[0].doubt) == (
            after[0].attributes,
            after[0].doubt,
        ):
            groups[before[0].program, after[0].program].append(after[0])
    steady: set[Prefix] = set()
    for (old_program, new_program), sources in groups.items():
        routes = make_routes(key.vrf, [source.prefix for source in sources])
        attrs, rows = make_attrs([dict(source.attributes) for source in sources]), positions(len(sources))
        moved = set(diverging(old_program, new_program, routes, attrs, start_rows(rows, rows), lambda *_: None)["id"])
        steady |= {source.prefix for number, source in enumerate(sources) if number not in moved}
    return steady


def _originate(state: RouterState, program: Program, members: list[tuple[int, int, _Source]]) -> pl.DataFrame:
    routes, units, sources = zip(*members, strict=True)
    paths = pl.DataFrame({"route": indexes(routes), "unit": indexes(units)})
    doubts = indexes(state.doubts.maybe(source.doubt) for source in sources)
    rows = start_rows(paths["route"], positions(len(sources))).with_columns(doubt=doubts)
    attrs = make_attrs([dict(source.attributes) for source in sources])
    variants = forward(program, state.routes, attrs, rows, state.doubts)
    optional = keep(rows, doubts.is_not_null()).select(
        "id", attr=pl.lit(None, pl.UInt32), doubt="doubt", cause=pl.lit(None, pl.UInt32)
    )
    return state.as_edits(Variants(pl.concat([variants.rows, optional]), variants.attrs), paths)


def _sources(state: RouterState, key: TableKey, when: When) -> dict[Prefix, list[_Source]]:
    config, routing = state.table(key, when), state.routing.before if when == "before" else state.routing.after
    found: dict[Prefix, list[_Source]] = defaultdict(list)
    if config:
        for source in (*_networks(state, key, config, routing), *_redistributed(state, key, config, routing)):
            found[source.prefix].append(source)
    return dict(found)


def _program(config: TableConfig, policy: Policy) -> Program:
    return program_of(policy, doing(SHUTTING_DOWN if config.graceful_shutdown else (), "graceful shutdown"))


def _static_doubt(state: RouterState, key: TableKey, prefix: Prefix, routing: Routing) -> str | None:
    touched = state.routing.touched.get((key.vrf, prefix))
    return touched[1] if touched and routing is state.routing.after else None


def _networks(state: RouterState, key: TableKey, config: TableConfig, routing: Routing) -> Iterator[_Source]:
    places = state.locate(make_routes(key.vrf, [network.prefix for network in config.networks]), add=False)
    known = state.baseline(places)["exit"]
    for network, number in zip(config.networks, known, strict=True):
        route = next(iter(routing.best(key.vrf, network.prefix)), None)
        attributes, doubt = (
            local_attributes(state, "network", route),
            _static_doubt(state, key, network.prefix, routing),
        )
        if network.needs_route and route is None and doubt is None:
            if not state.device.has_routing(key):
                doubt = f"{network.line or 'the network'} needs a route, and the routing table is not known; collect it"
            elif (
                number is not None
                and state.exits.items[number].best != LOCAL
                and state.profile.network_accepts_bgp_route
            ):
                doubt = f"the only route for {network.line or 'the network'} is BGP's own; add a static route"
            else:
                attributes["excluded"] = Exclusion.UNREACHABLE.value
        program = _program(config, network.policy)
        yield _Source(
            network.prefix, tuple(attributes.items()), program, doubt, f"network {network.prefix}", network.line
        )


def _redistributed(state: RouterState, key: TableKey, config: TableConfig, routing: Routing) -> Iterator[_Source]:
    wanted = {each.protocol: (each, _program(config, each.policy)) for each in config.redistributions}
    for vrf, prefix in dict.fromkeys([*routing.by_prefix, *state.routing.touched]) if wanted else ():
        if vrf != key.vrf or prefix.version != key.family.version or str(prefix).startswith("fe80:"):
            continue
        doubt = _static_doubt(state, key, prefix, routing)
        route = next(iter(routing.best(vrf, prefix)), RibRoute(vrf, str(prefix), "static", 1) if doubt else None)
        if route is None or route.protocol not in wanted or (prefix.length == 0 and not config.redistributes_default):
            continue
        if (
            doubt is None
            and (not route.selected or route.distance > config.distance.external)
            and route.protocol == "static"
        ):
            doubt = f"the static route {prefix} is redistributed only while it beats BGP's; check it by hand"
        elif not route.selected and (vrf, prefix) not in state.routing.touched:
            continue
        redistribution, program = wanted[route.protocol]
        attributes = tuple(local_attributes(state, route.protocol, route).items())
        static = state.routing.touched.get((vrf, prefix))
        line = static[0].line if static else redistribution.line
        yield _Source(prefix, attributes, program, doubt, f"redistribute {route.protocol}", line)


def _report_missing_routing_table(state: RouterState, key: TableKey) -> None:
    old, new = (
        set(table.redistributions) if (table := state.table(key, when)) else set() for when in ("before", "after")
    )
    if not state.device.has_routing(key) and (changed := next(iter(old ^ new), None)):
        reason = f"the change alters 'redistribute {changed.protocol}', and the routing table is not known"
        state.unseen(key, LOCAL, (everything(key.family.version),), reason, "collect the routing table")
        state.veil(state.routes_of(key), f"{reason}; collect it", state.cause("redistribute", changed.line))


def _table_edit(state: RouterState, key: TableKey) -> Line | None:
    table = state.table(key, "after")
    return table.edits[-1] if table and table.edits else None


def _local_paths(state: RouterState, routes: pl.Series, kind: Kind) -> pl.DataFrame:
    paths = keep(state.observed, among(state.observed["route"], routes))
    attrs = state.device.table.attrs.select("kind", "imported_from")[paths["attr"]]
    return keep(paths, attrs["kind"].eq_missing(kind.value) & attrs["imported_from"].is_null())


class Aggregates:
    """Keeps a table's aggregates in step with the routes inside them."""

    def __init__(self, state: RouterState, selector: Selector, key: TableKey) -> None:
        self._state, self._selector, self._key = state, selector, key
        self._old, self._new = (
            {each.prefix: each for each in table.aggregates} if (table := state.table(key, when)) else {}
            for when in ("before", "after")
        )
        self._made: dict[Prefix, _Source | None] = {}

    def update(self, decided: pl.Series | None) -> None:
        """After these routes were decided; None for the first look at the config."""
        state = self._state
        routes = state.routes[decided.filter(state.in_tables(self._key)[decided])] if decided is not None else None
        for prefix in sorted(self._old.keys() | self._new.keys(), key=lambda each: -each.length):
            inside = PrefixRange(prefix, prefix.length + 1, prefix.width)
            if routes is None or in_ranges(routes, [inside]).any():
                self._update(prefix, inside, first=routes is None)

    def _update(self, prefix: Prefix, inside: PrefixRange, *, first: bool) -> None:
        state, key = self._state, self._key
        old, new = self._old.get(prefix), self._new.get(prefix)
        before, after = state.table(key, "before"), state.table(key, "after")
        same_config = old == new and before and after and before.graceful_shutdown == after.graceful_shutdown
        if first and same_config:
            return
        contributors = where_true(state.in_tables(key) & in_ranges(state.routes, [inside]))
        source = self._source(new, after, contributors, "after")
        if prefix in self._made and self._made[prefix] == source:
            return
        self._made[prefix] = source
        (route,) = state.locate(make_routes(key.vrf, [prefix]))
        edits = []
        if source != self._source(old, before, contributors, "before") or (source and new and new.as_set):
            held = _local_paths(state, indexes([route]), Kind.AGGREGATE)
            if held.is_empty() and old:  # A summary table shows an aggregate as any other local path.
                held = _local_paths(state, indexes([route]), Kind.LOCAL).head(int(not self._has_network(prefix)))
            edits.append(edits_of(held, None, None, None))
            if source:
                edits.append(
                    _originate(state, source.program, [(route, state.new_unit((key, Kind.AGGREGATE)), source)])
                )
        cause = state.cause(
            f"aggregate {prefix}", new.line if new and old != new else _table_edit(state, key) if first else None
        )
        found = pl.concat([edits_of(state.observed.clear(), None, None, None), *edits])
        state.put(
            (key, Kind.AGGREGATE), found.with_columns(cause=constant(cause, found.height, pl.UInt32)), indexes([route])
        )

    def _has_network(self, prefix: Prefix) -> bool:
        table = self._state.table(self._key, "before")
        return table is not None and any(network.prefix == prefix for network in table.networks)

    def _source(
        self, aggregate: Aggregate | None, table: TableConfig | None, inside: pl.Series, when: When
    ) -> _Source | None:
        state = self._state
        if aggregate is None or table is None:
            return None
        paths = self._selector.usable(inside, when)
        attrs = state.pool.frame.select("kind", "origin", "unknown")[paths["attr"]]
        real = attrs["kind"].ne_missing(Kind.AGGREGATE.value)
        paths, attrs = keep(paths, real), keep(attrs, real)
        gaps = [
            gap
            for gap in state.findings.unseen
            if (gap.device, gap.vrf) == (state.name, self._key.vrf) and when == "after"
        ]
        unseen = any(each.intersect(PrefixRange.or_longer(aggregate.prefix)) for gap in gaps for each in gap.ranges)
        unseen |= not state.device.scope.has_table(self._key) or state.device.scope.prefixes is not None
        if paths.is_empty() and not unseen:
            return None
        sure = ~paths["optional"]
        doubt = (
            None if sure.any() else f"whether any route inside the aggregate {aggregate.prefix} remains is not known"
        )
        origin, unknown = Origin.IGP.value, _FROM_CONTRIBUTORS if aggregate.as_set else NO_FIELDS
        if aggregate.as_set or state.profile.aggregate_inherits_origin:
            worst = attrs["origin"].set((attrs["unknown"] & int(Field.ORIGIN)) != 0, Origin.INCOMPLETE.value)
            firm = attrs["origin"].filter(sure & paths["doubt"].is_null()).fill_null(0).max()
            origin = Origin.INCOMPLETE.value if unseen else worst.fill_null(0).max()  # type: ignore[assignment]
            unknown |= NO_FIELDS if origin == firm and state.profile.aggregate_inherits_origin else Field.ORIGIN
        attributes = local_attributes(state, "aggregate", None) | {
            "kind": Kind.AGGREGATE.value,
            "origin": None if unknown & Field.ORIGIN else origin,
            "med": state.profile.local_med,
            "unknown": int(unknown),
        }
        return _Source(aggregate.prefix, tuple(attributes.items()), _program(table, aggregate.policy), doubt)
