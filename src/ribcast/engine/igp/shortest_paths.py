"""The shortest-path tree of one router in one area."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ribcast.engine.igp.database import Area

if TYPE_CHECKING:
    import networkx as nx

MAX_OSPF_COST = 0xFFFF


class FirstHop(NamedTuple):
    subnet: str | None  # Of the link. None where the database does not tell.
    neighbor: str  # The next router; empty while the way has only reached a network of the router's own.


class Way(NamedTuple):
    cost: int
    first_hops: frozenset[FirstHop]
    previous: tuple[str, ...] = ()


def graph_of(area: Area) -> nx.DiGraph[str]:
    """A link counts only if both of its ends list it."""
    import networkx as nx  # Slow to load, and most predictions do without it.

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(area)
    listed = {(node.id, each.neighbor) for node in area.values() for each in node.adjacencies}
    for node in area.values():
        for each in sorted(node.adjacencies, key=lambda one: -one.cost):
            if (each.neighbor, node.id) in listed:
                graph.add_edge(node.id, each.neighbor, cost=each.cost)
    return graph


def shortest_paths(area: Area, graph: nx.DiGraph[str], root: str, *, avoids_max_cost: bool) -> dict[str, Way]:
    import networkx as nx

    def cost(near: str, far: str, edge: dict[str, int]) -> int | None:
        is_barred = area[near].is_overloaded or (avoids_max_cost and edge["cost"] >= MAX_OSPF_COST)
        return None if is_barred and near != root else edge["cost"]

    previous, costs = nx.dijkstra_predecessor_and_distance(graph, root, weight=cost)
    ways = {root: Way(0, frozenset())}
    # A network's routers lie at its own cost, so it comes before them.
    for name in sorted(costs.keys() - {root}, key=lambda each: (costs[each], not area[each].is_network)):
        router, hops = "" if area[name].is_network else name, set[FirstHop]()
        for before in previous[name]:
            if before == root:
                own = (each for each in area[root].adjacencies if (each.neighbor, each.cost) == (name, costs[name]))
                hops |= {FirstHop(each.subnet, router) for each in own}
            elif before in ways:
                hops |= {FirstHop(each.subnet, each.neighbor or router) for each in ways[before].first_hops}
        ways[name] = Way(int(costs[name]), frozenset(hops), tuple(previous[name]))
    return ways
