"""The routes of other protocols, before and after a change to static routes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ribcast.model.addresses import Prefix, as_address, parse_prefix
from ribcast.model.attributes import Family
from ribcast.model.config import RouterConfig, StaticRoute, TableKey
from ribcast.model.device import Device, RibRoute
from ribcast.model.outcome import When

ON_LINK = ("connected", "local")
_CONFIGURED = (*ON_LINK, "static", "kernel", "aggregate")


class Routing:
    def __init__(self, routes: Iterable[RibRoute]) -> None:
        self.routes = tuple(routes)
        self.by_prefix: dict[tuple[str, Prefix], list[RibRoute]] = defaultdict(list)
        for route in self.routes:
            self.by_prefix[route.vrf, parse_prefix(route.prefix)].append(route)
        self._lengths = sorted({prefix.length for _, prefix in self.by_prefix}, reverse=True)
        self.has_igp = any(route.protocol not in _CONFIGURED for route in self.routes)

    def best(self, vrf: str, prefix: Prefix) -> list[RibRoute]:
        """The next hops of the route that wins unless BGP has a better one."""
        routes = self.by_prefix.get((vrf, prefix), [])
        winner = min(routes, key=lambda route: (route.distance, not route.selected, route.metric), default=None)
        return [r for r in routes if winner and (r.protocol, r.distance) == (winner.protocol, winner.distance)]

    def lookup(self, vrf: str, host: Prefix) -> tuple[Prefix, list[RibRoute]] | None:
        for length in self._lengths:
            if length <= host.length and (routes := self.best(vrf, host.supernet(length))):
                return host.supernet(length), routes
        return None


@dataclass(frozen=True, eq=False)
class RoutingChange:
    before: Routing
    after: Routing
    # The static routes that are added or removed, with the reason if their effect is not certain.
    touched: dict[tuple[str, Prefix], tuple[StaticRoute, str | None]]

    def at(self, when: When) -> Routing:
        return self.before if when == "before" else self.after


def routing_change(device: Device, before: RouterConfig | None, after: RouterConfig | None) -> RoutingChange:
    collected = _with_configured_distances(device.routing, before)
    known = [*collected, *_from_config(replace(device, routing=collected), before)]
    old = Routing(known)
    if before is None or after is None or before.static_routes == after.static_routes:
        return RoutingChange(old, old, {})
    differing = set(before.static_routes) ^ set(after.static_routes)
    places = {(static.vrf, static.prefix) for static in differing}
    kept = [r for r in known if r.protocol != "static" or (r.vrf, parse_prefix(r.prefix)) not in places]
    touched: dict[tuple[str, Prefix], tuple[StaticRoute, str | None]] = {}
    for static in (*before.static_routes, *after.static_routes):
        if static in differing:
            touched[static.vrf, static.prefix] = (static, None)
    for static in after.static_routes:
        if (static.vrf, static.prefix) not in places:
            continue
        if _is_usable(static, old):
            kept.append(_as_rib_route(static))
        else:
            why = f"whether the next hop of {static.line or 'a static route'} resolves cannot be told from the snapshot"
            touched[static.vrf, static.prefix] = (static, why)
    return RoutingChange(old, Routing(kept), touched)


def _with_configured_distances(routes: tuple[RibRoute, ...], config: RouterConfig | None) -> tuple[RibRoute, ...]:
    """Some routing tables print no distance or tag for a static route to an interface."""
    statics = config.static_routes if config else ()
    by_place = {(each.vrf, str(each.prefix)): each for each in sorted(statics, key=lambda each: -each.distance)}

    def completed(route: RibRoute) -> RibRoute:
        static = by_place.get((route.vrf, route.prefix)) if route.protocol == "static" else None
        if static is None or route.distance > static.distance:
            return route
        return route._replace(distance=static.distance, tag=route.tag or static.tag)

    return tuple(map(completed, routes)) if statics else routes


def _from_config(device: Device, config: RouterConfig | None) -> list[RibRoute]:
    """Connected and static routes where no routing table was read, and floating statics, which a table may not list."""
    if config is None:
        return []
    connected = [
        RibRoute(interface.vrf, str(host.supernet(length)), "connected", 0, interface=interface.name)
        for interface in config.interfaces
        if not interface.shutdown
        for address, length in interface.addresses
        if (host := as_address(address)) and not device.has_routing(TableKey(interface.vrf, Family.of(host.version)))
    ]
    known = Routing([*device.routing, *connected])
    listed = {(route.vrf, route.prefix, route.distance) for route in device.routing if route.protocol == "static"}
    return connected + [
        _as_rib_route(static)._replace(selected=not read)
        for static in config.static_routes
        if (static.vrf, str(static.prefix), static.distance) not in listed and _is_usable(static, known)
        if not (read := device.has_routing(TableKey(static.vrf, Family.of(static.prefix.version))))
        or static.distance > 1
    ]


def _is_usable(static: StaticRoute, routing: Routing) -> bool:
    host = as_address(static.next_hop)
    if static.interface or host is None:
        return static.interface is not None
    found = routing.lookup(static.vrf, host)
    return found is not None and found[0].length > 0 and found[0] != static.prefix


def _as_rib_route(static: StaticRoute) -> RibRoute:
    prefix = str(static.prefix)
    return RibRoute(static.vrf, prefix, "static", static.distance, 0, static.next_hop, static.interface, tag=static.tag)
