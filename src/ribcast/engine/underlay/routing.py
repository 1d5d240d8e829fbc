"""The routes of other protocols than BGP, before and after a change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ribcast.model.addresses import Prefix, parse_prefix
from ribcast.model.device import RibRoute
from ribcast.model.lines import Line
from ribcast.model.outcome import When

ON_LINK = ("connected", "local")
CONFIGURED = (*ON_LINK, "static", "kernel", "aggregate")

Place = tuple[str, Prefix]  # A VRF and a prefix.


class Impact(NamedTuple):
    """What the change does to a link, a session or an adjacency."""

    what: str  # As a cause: "GigabitEthernet1 is shut down".
    line: Line | None
    doubt: str | None = None  # Why it may not happen after all, with the remedy.


class RouteChange(NamedTuple):
    """What the change does to the routes of one prefix. One that may be there afterwards is listed as there."""

    what: str
    line: Line | None
    protocol: str
    doubt: str | None = None
    stays: bool = False  # The doubt is about its metric and next hops alone.
    device: str | None = None  # Where the line is, if on another router.


class Routing:
    def __init__(self, routes: Iterable[RibRoute]) -> None:
        self.routes = tuple(routes)
        self.by_prefix: dict[Place, list[RibRoute]] = defaultdict(list)
        for route in self.routes:
            self.by_prefix[route.vrf, parse_prefix(route.prefix)].append(route)
        self._lengths = sorted({prefix.length for _, prefix in self.by_prefix}, reverse=True)

    @cached_property
    def igp_vrfs(self) -> set[str]:
        return {route.vrf for route in self.routes if route.protocol not in CONFIGURED}

    @cached_property
    def lists_own_addresses(self) -> bool:
        return any(route.protocol == "local" for route in self.routes)

    def best(self, vrf: str, prefix: Prefix) -> list[RibRoute]:
        """The next hops of the route that wins unless BGP has a better one."""
        routes = self.by_prefix.get((vrf, prefix), [])
        winner = min(routes, key=lambda route: (route.distance, not route.selected, route.metric), default=None)
        return [r for r in routes if winner and (r.protocol, r.distance) == (winner.protocol, winner.distance)]

    def lookup(self, vrf: str, host: Prefix) -> tuple[Prefix, list[RibRoute]] | None:
        """The longest match for an address or a prefix."""
        for length in self._lengths:
            if length <= host.length and (routes := self.best(vrf, host.supernet(length))):
                return host.supernet(length), routes
        return None

    def is_on_link(self, vrf: str, host: Prefix) -> bool:
        found = self.lookup(vrf, host)
        return found is not None and found[1][0].protocol in ON_LINK


@dataclass(frozen=True, eq=False)
class RoutingChange:
    before: Routing
    after: Routing
    touched: dict[Place, RouteChange] = field(default_factory=dict)

    def at(self, when: When) -> Routing:
        return self.before if when == "before" else self.after

    def on_the_way_to(self, vrf: str, host: Prefix) -> list[RouteChange]:
        """The changes that bear on how an address is reached, the most specific first."""
        return list(self._on_the_way_to(vrf, host)) if self.touched else []

    def _on_the_way_to(self, vrf: str, host: Prefix) -> Iterator[RouteChange]:
        for length in self._lengths:
            if length > host.length:
                continue
            prefix = host.supernet(length)
            change = self.touched.get((vrf, prefix))
            was, now = self.before.best(vrf, prefix), self.after.best(vrf, prefix)
            outranked = bool(change and was and was == now and was[0].protocol != change.protocol)
            outranked &= all(each.distance <= 1 for each in was)
            if change and not outranked:
                yield change
            if was and now and (outranked or not change or not change.doubt or change.stays):
                return

    @cached_property
    def _lengths(self) -> list[int]:
        places = (*self.before.by_prefix, *self.after.by_prefix, *self.touched)
        return sorted({prefix.length for _, prefix in places}, reverse=True)


class RoutingDraft:
    """The routing table after the change, while each kind of route is worked out."""

    def __init__(self, before: Routing) -> None:
        self.before = before
        self._routes: dict[Place, list[RibRoute]] = {}
        self._touched: dict[Place, RouteChange] = {}
        self.settled: set[Place] = set()  # The IGP routes that a link-state database has answered for.

    def routes_at(self, place: Place) -> list[RibRoute]:
        return self._routes.get(place, self.before.by_prefix.get(place, []))

    def put(self, place: Place, routes: list[RibRoute], change: RouteChange) -> None:
        """Sets all the routes of a prefix. Of several changes to it, the most doubtful is kept."""
        self._routes[place] = routes
        known = self._touched.get(place)
        if known is None or _doubtfulness(change) > _doubtfulness(known):
            self._touched[place] = change

    def finish(self) -> RoutingChange:
        if not self._touched:
            return RoutingChange(self.before, self.before)
        places = dict.fromkeys([*self.before.by_prefix, *self._routes])
        after = Routing(route for place in places for route in self.routes_at(place))
        return RoutingChange(self.before, after, dict(self._touched))


def _doubtfulness(change: RouteChange) -> int:
    return 0 if change.doubt is None else 1 if change.stays else 2
