"""One collected router in an IGP: holds the calculated routes against its routing table, and then alters that."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ribcast.engine.igp.routes import (
    BETWEEN_AREAS,
    EXTERNAL_1,
    EXTERNAL_2,
    WITHIN_AREA,
    IgpRoute,
    RouteCalculation,
    Table,
)
from ribcast.engine.igp.shortest_paths import FirstHop
from ribcast.engine.underlay.igp_edits import leaves_by
from ribcast.engine.underlay.routing import ON_LINK, RouteChange
from ribcast.engine.underlay.site import Site
from ribcast.model.addresses import format_address, parse_address, parse_prefix
from ribcast.model.attributes import Kind
from ribcast.model.config import Effect
from ribcast.model.device import RibRoute

_OSPF_TYPES = {WITHIN_AREA: "internal", BETWEEN_AREAS: "internal", EXTERNAL_1: "external-1", EXTERNAL_2: "external-2"}
_FEWEST_PATHS_BY_DEFAULT = 4
_FILTERS_OR_TUNNELS = (
    "distribute-list",
    "table-map",
    " import ",
    "protocol ospf",
    "protocol isis",
    "autoroute",
    "shortcuts",
)


class Member:
    def __init__(self, site: Site, vrf: str, node: str, today: RouteCalculation) -> None:
        self.site, self.vrf, self.node, self._today = site, vrf, node, today
        self._protocol = today.database.protocol
        self._listed = {
            str(prefix): own
            for (each, prefix), routes in site.draft.before.by_prefix.items()
            if each == vrf and prefix.version == 4 and (own := [r for r in routes if r.protocol == self._protocol])
        }
        self._hops: dict[FirstHop, tuple[str | None, str | None]] = {}

    @cached_property
    def before(self) -> Table:
        return {prefix: route for prefix, route in self._today.table(self.node).items() if "/" in prefix}

    @cached_property
    def reproduced(self) -> set[str]:
        return {prefix for prefix in self._listed if prefix in self.before and self._agrees(prefix)}

    @cached_property
    def is_whole(self) -> bool:
        """Whether the database explains all its routes, and nothing keeps one out of the routing table."""
        lines = (
            f" {each.context} {each.line.text} "
            for each in self.site.configs[1].unmodelled
            if each.effect is Effect.IGP
        )
        if any(word in line for line in lines for word in _FILTERS_OR_TUNNELS):
            return False
        is_listed = self.site.router.profile.showing.lists_inactive_routes
        unlisted = (each for each in self.before.keys() - self._listed.keys() if not self._is_attached(each))
        explained = all(each in self.reproduced or self._is_attached(each) for each in self._listed)
        return (
            bool(self.reproduced) and explained and all(not is_listed and self._is_outranked(each) for each in unlisted)
        )

    def hidden_routes(self) -> list[RibRoute]:
        """Those that lose on distance, on a platform that does not list them."""
        hidden = (each for each in self.before.keys() - self._listed.keys() if not self._is_attached(each))
        found = {
            each: [r._replace(selected=False) for r in self._rib_routes(each, self.before[each])] for each in hidden
        }
        self._listed |= found
        self.reproduced.update(found)
        return [route for routes in found.values() for route in routes]

    def apply(
        self, outcomes: Sequence[Table], doubtful: set[str], from_other_areas: set[str], change: RouteChange
    ) -> None:
        """`change.doubt` is the reason to give where the `outcomes` differ or a prefix is doubtful."""
        draft = self.site.draft
        for prefix in {*self.before, *(each for table in outcomes for each in table if "/" in each), *doubtful}:
            place, old, routes = (
                (self.vrf, parse_prefix(prefix)),
                self.before.get(prefix),
                [t.get(prefix) for t in outcomes],
            )
            others = [each for each in draft.routes_at(place) if each.protocol != self._protocol]
            if any(each.protocol in ON_LINK for each in others) or (
                prefix in self._listed and prefix not in self.reproduced and prefix not in doubtful
            ):
                continue
            draft.settled.add(place)
            new = next(filter(None, routes), None)
            is_open = prefix in doubtful or (
                prefix in from_other_areas and not all(each and each.rank == WITHIN_AREA for each in routes)
            )
            is_open |= len({each and (each.metric, each.first_hops) for each in routes}) > 1
            if not is_open and (old and (old.metric, old.first_hops)) == (new and (new.metric, new.first_hops)):
                continue
            own = self._rib_routes(prefix, new or old) if new or is_open else []
            is_open |= new is not None and (
                not self._is_plain(new) or (prefix not in self._listed and not self.is_whole)
            )
            what = (
                f"{change.what}: the metric to {prefix} goes from {old.metric} to {new.metric}"
                if old and new and old.metric != new.metric
                else change.what
            )
            stays = all(routes) and prefix in self._listed and prefix not in doubtful and prefix not in from_other_areas
            draft.put(
                place,
                others + own,
                change._replace(what=what, doubt=change.doubt if is_open else None, stays=is_open and stays),
            )

    def _agrees(self, prefix: str) -> bool:
        route, listed = self.before[prefix], self._listed[prefix]
        modelled = {self._hop(each) for each in route.first_hops}
        real = {(leaves_by(each, self.site.interfaces), each.next_hop) for each in listed}
        if any(each.metric != route.metric for each in listed) or not route.first_hops:
            return all(each.metric == route.metric and not each.next_hop for each in listed)
        if {name for name, _ in modelled} != {name for name, _ in real}:
            return False
        return all(hop in real for hop in modelled if hop[1])

    def _is_plain(self, route: IgpRoute) -> bool:
        return len(route.first_hops) <= _FEWEST_PATHS_BY_DEFAULT and all(
            self._hop(each)[0] for each in route.first_hops
        )

    def _is_attached(self, prefix: str) -> bool:
        return any(
            each.protocol in ON_LINK
            for each in self.site.draft.before.by_prefix.get((self.vrf, parse_prefix(prefix)), ())
        )

    def _is_outranked(self, prefix: str) -> bool:
        return (
            bool(self.site.draft.before.best(self.vrf, parse_prefix(prefix))) or prefix in self._won_by_external_paths
        )

    @cached_property
    def _won_by_external_paths(self) -> set[str]:
        router = self.site.router
        routes, best = router.device.table.routes, router.baseline.routes["attr"]
        rows = routes["prefix"].is_in(list(self.before)) & (routes["vrf"] == self.vrf)
        is_external = router.device.table.attrs["kind"][best.filter(rows)].eq_missing(Kind.EXTERNAL.value)
        return set(routes["prefix"].filter(rows).filter(is_external))

    def _rib_routes(self, prefix: str, route: IgpRoute | None) -> list[RibRoute]:
        sample = (self._listed.get(prefix) or next(iter(self._listed.values())))[0]
        if route is None:
            return [RibRoute(self.vrf, prefix, self._protocol, sample.distance)]
        kind = _OSPF_TYPES[route.rank] if self._protocol == "ospf" else route.area
        alike = (
            next((each for own in self._listed.values() for each in own if each.route_type == kind), sample)
            if sample.route_type not in (None, kind)
            else sample
        )
        return [
            RibRoute(
                self.vrf,
                prefix,
                self._protocol,
                alike.distance,
                route.metric,
                address,
                name,
                sample.selected or prefix not in self._listed,
                route_type=kind,
            )
            for name, address in sorted(map(self._hop, route.first_hops), key=str) or [(None, None)]
        ]

    def _hop(self, hop: FirstHop) -> tuple[str | None, str | None]:
        """The interface, and the neighbour's address on it."""
        if hop not in self._hops:
            subnet = parse_prefix(hop.subnet) if hop.subnet else None
            link = self.site.interfaces.facing(self.vrf, subnet) if subnet else None
            addresses = [each for node in self._today.database.nodes(hop.neighbor) for each in node.addresses]
            if link and subnet and subnet.length >= 30:
                own = parse_address(next(each for each, _ in link.addresses if subnet.contains(parse_address(each))))
                addresses.append(format_address(4, own.address ^ (1 if subnet.length == 31 else 3)))
            address = next((each for each in addresses if subnet and subnet.contains(parse_address(each))), None)
            self._hops[hop] = (link.name if link else None, address)
        return self._hops[hop]
