"""Finds the BGP routes that lose addresses to a more specific route of another protocol."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import polars as pl

from ribcast.engine.columns import keep, positions
from ribcast.engine.router.forwarding import through
from ribcast.engine.router.next_hops import near_hosts
from ribcast.engine.router.state import RouterState
from ribcast.engine.underlay.routing import Place, RouteChange
from ribcast.model.addresses import Prefix
from ribcast.model.attributes import LOCAL, Family
from ribcast.model.outcome import Exit

# Every new link takes a little from the default route. A network wider than this is more likely a slip of the mask.
_WIDEST_LINK = {4: 16, 6: 48}
_PREFIXES_NAMED = 3


class Diversion(NamedTuple):
    route: int
    exit: int
    cause: int
    doubt: str | None


class _BgpRoute(NamedTuple):
    route: int
    before: Exit | None
    after: Exit | None


def diversions(state: RouterState, before: pl.Series, after: pl.Series) -> list[Diversion]:
    """`before` and `after` hold the exit of each route."""
    routing = state.routing
    added = {
        place: change
        for place, change in routing.touched.items()
        if change.protocol != "local" and not routing.before.best(*place) and routing.after.best(*place)
    }
    known = _routes_around(state, list(added), before, after) if added else {}
    taken: dict[Place, dict[Place, RouteChange]] = defaultdict(dict)
    for place, change in added.items():
        if (loser := _loser(state, place, change, known)) is not None:
            taken[loser][place] = change
    return [_diversion(state, loser[1], known[loser], parts) for loser, parts in taken.items()]


def _routes_around(
    state: RouterState, places: list[Place], before: pl.Series, after: pl.Series
) -> dict[Place, _BgpRoute]:
    routes = state.routes.with_columns(route=positions(state.routes.height), before=before, after=after)
    near = near_hosts(routes, [prefix for _, prefix in places])
    near = keep(near, near["family"].is_in([Family.IPV4.value, Family.IPV6.value]))
    return {
        (vrf, Prefix(Family(family).version, address, length)): _BgpRoute(
            route, *(None if each is None else state.exits.items[each] for each in exits)
        )
        for vrf, family, address, length, route, *exits in near.drop("prefix").iter_rows()
    }


def _loser(state: RouterState, place: Place, change: RouteChange, known: dict[Place, _BgpRoute]) -> Place | None:
    """The route from a BGP neighbour that carries the prefix's traffic today, and would go on doing so."""
    vrf, prefix = place
    own = known.get(place)
    if own and own.before:
        return None  # Its own row tells.
    for length in reversed(range(prefix.length)):
        wider = (vrf, prefix.supernet(length))
        found = known.get(wider)
        if found and found.before and found.before.protocol == "bgp" and found.before.best != LOCAL:
            is_link = change.protocol != "static" and prefix.length >= _WIDEST_LINK[prefix.version]
            if found.after is None or (length == 0 and (is_link or (own and own.after))):
                return None
            ways = {route.next_hop for route in state.routing.after.best(*place)}
            return None if ways == {hop.next_hop for hop in found.after.forwarding} else wider
        if (found and found.before) or state.routing.before.best(*wider):
            return None
    return None


def _diversion(state: RouterState, prefix: Prefix, loser: _BgpRoute, parts: dict[Place, RouteChange]) -> Diversion:
    assert loser.after is not None
    prefixes = sorted(part for _, part in parts)
    way = loser.after._replace(diverted=tuple(map(str, prefixes)))
    whole = _fill(prefix, prefixes)
    if whole:
        way = through(way, [route for place in parts for route in state.routing.after.best(*place)])
    named = ", ".join(way.diverted[:_PREFIXES_NAMED]) + (", ..." if len(prefixes) > _PREFIXES_NAMED else "")
    first = next(iter(parts.values()))
    what = (
        f"the more specific {first.protocol} route {named}, which takes {'all' if whole else 'some'} of its addresses"
    )
    doubts = [change.doubt for change in parts.values()]
    return Diversion(
        loser.route, state.exits.number(way), state.cause(what, first.line), doubts[0] if all(doubts) else None
    )


def _fill(prefix: Prefix, parts: list[Prefix]) -> bool:
    """Whether the sorted parts leave no address of the prefix."""
    reached = prefix.address
    for part in parts:
        if part.address > reached:
            return False
        reached = max(reached, part.last + 1)
    return reached > prefix.last
