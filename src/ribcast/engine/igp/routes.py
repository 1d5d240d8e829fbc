"""The routes that each router takes from a database (RFC 2328, section 16; RFC 1195 and 5302)."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from ribcast.engine.igp.database import Database
from ribcast.engine.igp.shortest_paths import FirstHop, Way, graph_of, shortest_paths
from ribcast.model.addresses import parse_address
from ribcast.model.link_state import BACKBONE, LEVEL_1, LEVEL_2

DEFAULT_ROUTE = "0.0.0.0/0"
WITHIN_AREA, BETWEEN_AREAS, EXTERNAL_1, EXTERNAL_2 = range(4)  # In IS-IS: level 1, level 2, leaked, attached.
_DRAINED_SUMMARY_COST = 0xFF0000

Summaries = Mapping[tuple[str, str, str], int]  # The cost, by area, border router and destination.


class IgpRoute(NamedTuple):
    rank: int
    metric: int
    cost_to_exit: int  # Breaks a tie between type 2 externals.
    first_hops: frozenset[FirstHop]  # Empty for the router's own network.
    area: str
    origins: frozenset[str]  # The nodes that announce it.


Table = dict[str, IgpRoute]  # By prefix, or by the ID of an AS boundary router.


class RouteCalculation:
    """`is_lenient` takes the other side of each point on which routers differ.

    `drained_borders` announce their summaries at a cost that keeps traffic away.
    """

    def __init__(self, database: Database, drained_borders: Collection[str] = (), *, is_lenient: bool = False) -> None:
        self.database, self._drained_borders, self._is_lenient = database, drained_borders, is_lenient
        self.summaries: Summaries = listed_summaries(database)
        self._graphs = {name: graph_of(area) for name, area in database.areas.items()}
        self._ways: dict[tuple[str, str], dict[str, Way]] = {}
        self._internal: dict[str, Table] = {}

    def ways(self, area: str, root: str) -> dict[str, Way]:
        if (area, root) not in self._ways:
            nodes, avoids = self.database.areas[area], self._is_lenient and self.database.protocol == "ospf"
            self._ways[area, root] = shortest_paths(nodes, self._graphs[area], root, avoids_max_cost=avoids)
        return self._ways[area, root]

    def table(self, root: str) -> Table:
        found = self.between_areas(root)
        more = self._externals(root, found) if self.database.protocol == "ospf" else self._by_attached_bit(root)
        return _best([*found.items(), *more])

    def internal(self, root: str) -> Table:
        if root not in self._internal:
            self._internal[root] = _best(
                each for node in self.database.nodes(root) for each in self._of_area(node.area, root)
            )
        return self._internal[root]

    def between_areas(self, root: str) -> Table:
        areas, candidates = self._areas_with_usable_summaries(root), list(self.internal(root).items())
        for (area, border, destination), cost in self.summaries.items():
            way = self.ways(area, root).get(border) if area in areas and border != root else None
            if way and not (self.database.areas[area][border].is_overloaded and self._is_lenient):
                rank = EXTERNAL_1 if area == LEVEL_1 else BETWEEN_AREAS
                candidates.append(
                    (destination, IgpRoute(rank, way.cost + cost, 0, way.first_hops, area, frozenset({border})))
                )
        return _best(candidates)

    def modelled_summaries(self, *, into_backbone: bool) -> Summaries:
        """What each border router would announce if it filtered nothing."""
        found = {}
        for border in self.database.borders:
            nodes = {node.area: node for node in self.database.nodes(border)}
            if BACKBONE in nodes and self._is_lenient and not (nodes[BACKBONE].adjacencies or nodes[BACKBONE].prefixes):
                continue
            routes = self.internal(border) if into_backbone else self.between_areas(border)
            for area in (each for each in nodes if (each in (BACKBONE, LEVEL_2)) == into_backbone):
                for destination, route in routes.items():
                    is_own = destination == border or (self.database.protocol == "isis" and not route.first_hops)
                    if route.area != area and not is_own:
                        is_drained = border in self._drained_borders and "/" in destination
                        found[area, border, destination] = _DRAINED_SUMMARY_COST if is_drained else route.metric
        return found

    def _of_area(self, area: str, root: str) -> Iterator[tuple[str, IgpRoute]]:
        nodes, rank = self.database.areas[area], BETWEEN_AREAS if area == LEVEL_2 else WITHIN_AREA
        for name, way in self.ways(area, root).items():
            hops, origin = frozenset(each for each in way.first_hops if each.neighbor), frozenset({name})
            own = [(each.prefix, each.cost) for each in nodes[name].prefixes if each.kind == "internal"]
            for destination, cost in own + [(name, 0)] * (name in self.database.externals):
                yield destination, IgpRoute(rank, way.cost + cost, 0, hops, area, origin)

    def _areas_with_usable_summaries(self, root: str) -> set[str]:
        """A border router trusts only the backbone's. Some trust all once they have no neighbour there."""
        areas = {node.area for node in self.database.nodes(root)}
        if BACKBONE in areas and not (self._is_lenient and len(self.ways(BACKBONE, root)) == 1):
            return {BACKBONE}
        return areas

    def _externals(self, root: str, internal: Table) -> Iterator[tuple[str, IgpRoute]]:
        for name, node in self.database.externals.items():
            for each in node.prefixes if name != root and name in internal else ():
                way = _longest_match(internal, each.forward_to) if each.forward_to else internal[name]
                if way and each.kind == "external-1":
                    yield each.prefix, way._replace(rank=EXTERNAL_1, metric=way.metric + each.cost)
                elif way:
                    yield each.prefix, way._replace(rank=EXTERNAL_2, metric=each.cost, cost_to_exit=way.metric)

    def _by_attached_bit(self, root: str) -> Iterator[tuple[str, IgpRoute]]:
        if [node.area for node in self.database.nodes(root)] == [LEVEL_1]:
            for name, way in self.ways(LEVEL_1, root).items():
                node = self.database.areas[LEVEL_1][name]
                if node.is_border and name != root and (self._is_lenient or not node.is_overloaded):
                    yield DEFAULT_ROUTE, IgpRoute(EXTERNAL_2, way.cost, 0, way.first_hops, LEVEL_1, frozenset({name}))

    @cached_property
    def has_open_points(self) -> bool:
        """Whether the lenient calculation could differ."""
        nodes = [node for area in self.database.areas.values() for node in area.values()]
        if any(node.is_overloaded or any(each.cost >= 0xFFFF for each in node.adjacencies) for node in nodes):
            return True
        backbone = self.database.areas.get(BACKBONE, {})
        return any(len(self.ways(BACKBONE, each)) == 1 for each in self.database.borders if each in backbone)


def listed_summaries(database: Database) -> Summaries:
    nodes = (node for area in database.areas.values() for node in area.values())
    return {
        (node.area, node.id, each.prefix): each.cost
        for node in nodes
        for each in node.prefixes
        if each.kind != "internal"
    }


def _best(candidates: Iterable[tuple[str, IgpRoute]]) -> Table:
    found: Table = {}
    for destination, route in candidates:
        known = found.setdefault(destination, route)
        if route[:3] < known[:3]:
            found[destination] = route
        elif route[:3] == known[:3] and known is not route:
            hops = known.first_hops | route.first_hops if known.first_hops and route.first_hops else frozenset()
            found[destination] = known._replace(first_hops=hops, origins=known.origins | route.origins)
    return found


def _longest_match(table: Table, address: str) -> IgpRoute | None:
    host = parse_address(address)
    return next(filter(None, (table.get(str(host.supernet(length))) for length in range(32, -1, -1))), None)
