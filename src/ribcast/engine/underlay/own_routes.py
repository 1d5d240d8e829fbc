"""The connected, static and aggregate routes of one router, before and after a change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ribcast.engine.matching import in_ranges
from ribcast.engine.underlay.interfaces import Interfaces, networks
from ribcast.engine.underlay.routing import ON_LINK, Place, RouteChange, Routing, RoutingChange, RoutingDraft
from ribcast.engine.underlay.unmodelled import differing
from ribcast.model.addresses import Prefix, PrefixRange, as_address, parse_prefix
from ribcast.model.attributes import Family
from ribcast.model.config import Effect, Interface, RouterConfig, StaticRoute, TableKey
from ribcast.model.device import DISCARD, Device, RibRoute
from ribcast.model.router import Router

_AGGREGATE_PREFERENCE = 130
_MAX_RECURSION = 8  # Of static routes that resolve through one another.


def routing_today(device: Device, config: RouterConfig | None, interfaces: Interfaces) -> Routing:
    """What was read, and from the config what was not: unread tables, and floating statics that a table may omit."""
    if config is None:
        return Routing(device.routing)
    routes = _with_configured_distances(device.routing, config)
    routes += [
        RibRoute(each.vrf, str(network), "connected", 0, interface=each.name)
        for each in config.interfaces
        for _, network in networks(each)
        if not _was_read(device, each.vrf, network) and interfaces.was_up(each.name) is not False
    ]
    known = Routing(routes)
    listed = {(route.vrf, route.prefix, route.distance) for route in routes if route.protocol == "static"}
    for static in config.static_routes:
        read = _was_read(device, static.vrf, static.prefix)
        hidden = (static.vrf, str(static.prefix), static.distance) not in listed and (not read or static.distance > 1)
        if (
            hidden
            and _resolves(static, known)
            and interfaces.was_up(interfaces.named(static.interface) or "") is not False
        ):
            routes.append(_as_rib_route(static)._replace(selected=not read))
    return Routing(routes)


def _was_read(device: Device, vrf: str, prefix: Prefix) -> bool:
    return device.has_routing(TableKey(vrf, Family.of(prefix.version)))


def _with_configured_distances(routes: tuple[RibRoute, ...], config: RouterConfig) -> list[RibRoute]:
    """Some routing tables print no distance or tag for a static route to an interface."""
    statics = sorted(config.static_routes, key=lambda each: -each.distance)
    by_place = {(each.vrf, str(each.prefix)): each for each in statics}

    def completed(route: RibRoute) -> RibRoute:
        static = by_place.get((route.vrf, route.prefix)) if route.protocol == "static" else None
        if static is None or route.distance > static.distance:
            return route
        return route._replace(distance=static.distance, tag=route.tag or static.tag)

    return list(map(completed, routes))


def change_connected_routes(draft: RoutingDraft, interfaces: Interfaces) -> None:
    before, after = interfaces.before, interfaces.after
    for name in dict.fromkeys([*before, *after]) if interfaces.changes or before != after else ():
        link = interfaces.changes.get(name)
        link = None if link is None or link.keeps_state or (link.was_up and link.is_up) else link
        old, new = _attached(before.get(name), draft.before), _attached(after.get(name), draft.before)
        if link is None and old == new:
            continue
        impact = link.impact if link else None
        what, line = (impact.what, impact.line) if impact else (f"the addresses of {name}", interfaces.line_of(name))
        is_up = interfaces.is_up(name)
        doubt = impact.doubt if impact and is_up is None else None
        if is_up is None and doubt is None:
            doubt = f"whether {name} is up is not known; collect the state of the interfaces"
        for route in old - new if link is None else old | _listed_on(name, draft.before):
            place = (route.vrf, parse_prefix(route.prefix))
            own = [each for each in draft.routes_at(place) if _belongs_to(each, name, interfaces)]
            may_stay = is_up is not False and (route in new or route not in old)
            if own:
                left = [each for each in draft.routes_at(place) if may_stay or each not in own]
                draft.put(place, left, RouteChange(what, line, route.protocol, doubt if may_stay else None))
        for route in (new - old if interfaces.was_up(name) or link is None else new) if is_up is not False else ():
            place = (route.vrf, parse_prefix(route.prefix))
            routes = draft.routes_at(place)
            routes = routes if any(each.protocol == route.protocol for each in routes) else [route, *routes]
            draft.put(place, routes, RouteChange(what, line, route.protocol, doubt))


def _attached(interface: Interface | None, today: Routing) -> set[RibRoute]:
    """The routes that the interface gives while it is up."""
    if interface is None:
        return set()
    own = [(address, network) for address, network in networks(interface) if not address.startswith("fe80:")]
    places = [(str(network), "connected") for _, network in own]
    if today.lists_own_addresses:
        places += [(f"{address}/{net.width}", "local") for address, net in own if net.length < net.width]
    return {RibRoute(interface.vrf, prefix, protocol, 0, interface=interface.name) for prefix, protocol in places}


def _listed_on(name: str, routing: Routing) -> set[RibRoute]:
    """Also those that the config does not give, such as a kernel's or DHCP's."""
    return {
        RibRoute(route.vrf, route.prefix, route.protocol, 0, interface=name)
        for route in routing.routes
        if route.protocol in (*ON_LINK, "kernel") and (route.interface or "").lower() == name.lower()
    }


def _belongs_to(route: RibRoute, name: str, interfaces: Interfaces) -> bool:
    """A routing table may abbreviate a name, so only one that is known to be another's rules a route out."""
    return route.protocol in (*ON_LINK, "kernel") and interfaces.named(route.interface) in (name, None)


def change_aggregate_routes(draft: RoutingDraft, before: RouterConfig, after: RouterConfig, router: Router) -> None:
    """Where an aggregate is a route of its own protocol. `Aggregates` notices if the change takes its contributors."""
    old, new = (
        {(key.vrf, each.prefix): each for key, table in config.tables.items() for each in table.aggregates}
        for config in (before, after)
    )
    best = router.device.table.routes.filter(router.baseline.routes["attr"].is_not_null()) if old != new else None
    for place in sorted(old.keys() ^ new.keys()) if best is not None else ():
        (vrf, prefix), others = place, [each for each in draft.routes_at(place) if each.protocol != "aggregate"]
        inside = PrefixRange(prefix, prefix.length + 1, prefix.width)
        has_own = any(own == vrf and inside.contains(each) for own, each in draft.finish().after.by_prefix)
        if place in new and best is not None and (has_own or (in_ranges(best, [inside]) & (best["vrf"] == vrf)).any()):
            others.append(RibRoute(vrf, str(prefix), "aggregate", _AGGREGATE_PREFERENCE, interface=DISCARD))
        draft.put(place, others, RouteChange(f"aggregate {prefix}", (new | old)[place].line, "aggregate"))


def doubt_named_routes(draft: RoutingDraft, before: RouterConfig, after: RouterConfig) -> None:
    """A line that is not modelled may add or remove routes for the prefixes that it names."""
    for each, why in differing(before.unmodelled, after.unmodelled):
        if each.effect is not Effect.IGP or each.prefixes is None:
            continue
        vrfs = [each.vrf] if each.vrf else sorted({key.vrf for key in after.tables})
        named = [(vrf, one.prefix) for vrf in vrfs for one in each.prefixes]
        inside = (
            p for p in draft.before.by_prefix if p[0] in vrfs and any(one.contains(p[1]) for one in each.prefixes)
        )
        for vrf, prefix in dict.fromkeys([*named, *inside]):
            routes = draft.routes_at((vrf, prefix)) or [RibRoute(vrf, str(prefix), "static", 1)]
            draft.put((vrf, prefix), routes, RouteChange("a line that is not modelled", each.line, "static", why))


def change_static_routes(
    draft: RoutingDraft, before: RouterConfig, after: RouterConfig, interfaces: Interfaces
) -> None:
    """Those that the change adds or removes, and those whose interface or next hop it reaches."""
    old, new = (_by_place(config.static_routes) for config in (before, after))
    pending = {place: None for place in dict.fromkeys([*old, *new]) if set(old[place]) != set(new[place])}
    for _ in range(_MAX_RECURSION):
        routing = draft.finish()
        causes = {place: _reached_by(new[place], routing, interfaces) for place in new if place not in pending}
        reached = {place: cause for place, cause in causes.items() if cause} | pending
        moved = [_place_statics(draft, routing, interfaces, place, old, new, reached[place]) for place in reached]
        if not any(moved):
            break


def _by_place(statics: tuple[StaticRoute, ...]) -> dict[Place, list[StaticRoute]]:
    found = defaultdict(list)
    for static in statics:
        found[static.vrf, static.prefix].append(static)
    return found


def _reached_by(statics: list[StaticRoute], routing: RoutingChange, interfaces: Interfaces) -> RouteChange | None:
    return next((change for static in statics for change in _changes_under(static, routing, interfaces)), None)


def _changes_under(static: StaticRoute, routing: RoutingChange, interfaces: Interfaces) -> Iterator[RouteChange]:
    """The changes to the interface or next hop that a static route needs."""
    link = interfaces.changes.get(interfaces.named(static.interface) or "")
    if link and not link.keeps_state and not (link.was_up and link.is_up):
        yield RouteChange(
            link.impact.what, link.impact.line, "static", link.impact.doubt if link.is_up is None else None
        )
    host, itself = as_address(static.next_hop), routing.touched.get((static.vrf, static.prefix))
    for change in routing.on_the_way_to(static.vrf, host) if host else ():
        if change is not itself and not change.stays:
            yield change


def _place_statics(
    draft: RoutingDraft,
    routing: RoutingChange,
    interfaces: Interfaces,
    place: Place,
    old: dict[Place, list[StaticRoute]],
    new: dict[Place, list[StaticRoute]],
    cause: RouteChange | None,
) -> bool:
    """Puts the static routes of one prefix into the draft. Returns whether that is news."""
    routes, doubt = [route for route in draft.routes_at(place) if route.protocol != "static"], None
    for static in new[place]:
        usable, why = _is_usable(static, routing, interfaces)
        doubt = doubt or why
        if usable:
            routes.append(_as_rib_route(static))
    if cause is None:
        edited = next(each for each in (*new[place], *old[place]) if (each in old[place]) != (each in new[place]))
        cause = RouteChange(f"static route {edited.prefix}", edited.line, "static")
    known = routing.touched.get(place)
    draft.put(place, routes, cause._replace(protocol="static", doubt=doubt, stays=False))
    return (
        known is None or (doubt is not None and known.doubt is None) or routes != routing.after.by_prefix.get(place, [])
    )


def _is_usable(static: StaticRoute, routing: RoutingChange, interfaces: Interfaces) -> tuple[bool, str | None]:
    """Whether it may be in the routing table afterwards, and why that is not certain."""
    name = interfaces.named(static.interface)
    if name and interfaces.is_up(name) is False:
        return False, None
    if doubt := next((each.doubt for each in _changes_under(static, routing, interfaces) if each.doubt), None):
        return True, doubt
    if _resolves(static, routing.after):
        return True, None
    what = static.line or f"the static route {static.prefix}"
    return True, f"whether the next hop of {what} resolves cannot be told; give it a connected next hop or an interface"


def _resolves(static: StaticRoute, routing: Routing) -> bool:
    """Platforms differ on a next hop behind a default or BGP route, so that does not count."""
    host = as_address(static.next_hop)
    if static.interface or host is None:
        return static.interface is not None
    found = routing.lookup(static.vrf, host)
    return found is not None and found[0].length > 0 and found[0] != static.prefix


def _as_rib_route(static: StaticRoute) -> RibRoute:
    prefix = str(static.prefix)
    return RibRoute(static.vrf, prefix, "static", static.distance, 0, static.next_hop, static.interface, tag=static.tag)
