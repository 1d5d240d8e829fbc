"""Which IGP routes a change may reach, where no link-state database tells what becomes of them."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.engine.underlay.igp_edits import IgpEdits, IgpInterfaces, leaves_by
from ribcast.engine.underlay.routing import CONFIGURED, ON_LINK, Impact, Place, RouteChange, RoutingDraft
from ribcast.model.device import RibRoute

_COLLECT_DATABASE = "collect the OSPF or IS-IS database, and give the link a cost in its config"
_DISTANCE_OF_A_NEW_ROUTE = 110


def doubt_own_routes(draft: RoutingDraft, edits: IgpEdits, links: IgpInterfaces) -> None:
    """A shortest way that does without a lost link stays the shortest."""
    interfaces = links.interfaces
    for vrf in {interfaces.before[name].vrf for name in edits.lost}:
        lost = {name: impact for name, impact in edits.lost.items() if interfaces.before[name].vrf == vrf}
        own = (each for each in interfaces.before.values() if each.vrf == vrf and links.protocols(each))
        left = [each.name for each in own if interfaces.was_up(each.name) is not False and each.name not in lost]
        is_cut_off = not left and not edits.gained and not any(impact.doubt for impact in lost.values())
        for place, routes in _igp_routes(draft, vrf):
            ways = [leaves_by(route, interfaces) for route in routes]
            hit = [way for way in ways if way in lost or way is None]
            if not hit:
                continue
            impact = lost[hit[0]] if hit[0] else next(iter(lost.values()))
            change = RouteChange(impact.what, impact.line, routes[0].protocol)
            kept = [route for route, way in zip(routes, ways, strict=True) if way not in lost]
            others = [route for route in draft.routes_at(place) if route not in routes]
            if None not in hit and (is_cut_off or (kept and not any(lost[way or ""].doubt for way in hit))):
                draft.put(place, others + kept, change)
            else:
                doubt = impact.doubt or f"{impact.what}, and the IGP's other ways are not known; {_COLLECT_DATABASE}"
                draft.put(place, others + routes, change._replace(doubt=doubt, stays=len(hit) < len(ways)))
    for name, impact in edits.costs.items():
        _doubt_all(draft, interfaces.after[name].vrf, _of_metrics(impact), stays=True)
    for where, impact in edits.metrics:
        _doubt_all(draft, where, impact, stays=True)
    for where, impact in edits.unmodelled:
        _doubt_all(draft, where, impact, stays=False)
    for name, impact in edits.gained.items():
        _doubt_all(draft, interfaces.after[name].vrf, impact, stays=True)


def doubt_routes_elsewhere(draft: RoutingDraft, edits: IgpEdits, device: str) -> None:
    """On another router of the same IGP, whose VRFs may have other names."""

    def told(impact: Impact) -> Impact:
        doubt = impact.doubt or f"{impact.what}, and the IGP's other ways are not known; {_COLLECT_DATABASE}"
        return impact._replace(doubt=f"on {device}, {doubt}")

    for impact in (*edits.lost.values(), *(impact for _, impact in edits.unmodelled)):
        _doubt_all(draft, None, told(impact), stays=False, device=device)
    for drain in edits.drains:
        impact = Impact(f"the drain of {drain.protocol}", drain.line)
        _doubt_all(draft, None, told(impact), stays=drain.protocol == "ospf", device=device)
    costs = map(_of_metrics, edits.costs.values())
    for impact in (*edits.gained.values(), *costs, *(impact for _, impact in edits.metrics)):
        _doubt_all(draft, None, told(impact), stays=True, device=device)
    for (_, prefix), change in edits.networks.items():
        doubt = f"{device} may start or stop to announce {prefix} in the IGP ({change.what}); {_COLLECT_DATABASE}"
        for vrf in sorted(draft.before.igp_vrfs):
            routes = draft.routes_at((vrf, prefix))
            if (vrf, prefix) not in draft.settled and not any(route.protocol in ON_LINK for route in routes):
                protocol = next(
                    r.protocol for r in draft.before.routes if r.vrf == vrf and r.protocol not in CONFIGURED
                )
                learnt = any(route.protocol not in CONFIGURED for route in routes)
                new = [] if learnt else [RibRoute(vrf, str(prefix), protocol, _DISTANCE_OF_A_NEW_ROUTE)]
                draft.put(
                    (vrf, prefix), routes + new, RouteChange(change.what, change.line, protocol, doubt, False, device)
                )


def _igp_routes(draft: RoutingDraft, vrf: str | None) -> Iterator[tuple[Place, list[RibRoute]]]:
    for place, routes in draft.before.by_prefix.items():
        learnt = [route for route in routes if route.protocol not in CONFIGURED]
        if (
            learnt
            and place not in draft.settled
            and vrf in (None, place[0])
            and not any(each.protocol in ON_LINK for each in draft.routes_at(place))
        ):
            yield place, learnt


def _doubt_all(draft: RoutingDraft, vrf: str | None, impact: Impact, *, stays: bool, device: str | None = None) -> None:
    for place, routes in _igp_routes(draft, vrf):
        change = RouteChange(impact.what, impact.line, routes[0].protocol, impact.doubt, stays, device)
        draft.put(place, draft.routes_at(place), change)


def _of_metrics(impact: Impact) -> Impact:
    return impact._replace(doubt=f"{impact.what} changes; {_COLLECT_DATABASE}, or prefer a path by policy")
