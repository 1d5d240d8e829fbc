"""Searches of a forwarding graph. Branches multiply with every multipath hop, so each search visits a router once."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence

from ribcast.intent.forwarding_graph import Edge, End, Forwarding
from ribcast.intent.predicted_network import Place
from ribcast.intent.verdicts import Branch, Ending


def as_branch(edges: Sequence[Edge]) -> Branch:
    """Edges that stop at a router are taken to have come back to it."""
    last = edges[-1].target
    end = last if isinstance(last, End) else End(Ending.LOOP, f"loops back to {last[0]}")
    return Branch(tuple(edge.hop for edge in edges), end.ending, end.detail, all(edge.certain for edge in edges))


def find_path(
    graph: Forwarding,
    start: Place,
    is_goal: Callable[[Edge], bool],
    *,
    only_certain: bool,
    is_barred: Callable[[str], bool] = lambda _: False,
) -> list[Edge] | None:
    """The shortest way to an edge that `is_goal`, without entering a barred device."""
    paths: dict[Place, list[Edge]] = {start: []}
    pending = deque([start])
    while pending:
        place = pending.popleft()
        for edge in () if is_barred(place[0]) else graph.edges(place):
            if only_certain and not edge.certain:
                continue
            if is_goal(edge):
                return [*paths[place], edge]
            if not isinstance(edge.target, End) and edge.target not in paths:
                paths[edge.target] = [*paths[place], edge]
                pending.append(edge.target)
    return None


def ends_in(ending: Ending) -> Callable[[Edge], bool]:
    return lambda edge: isinstance(edge.target, End) and edge.target.ending is ending


def find_loop(graph: Forwarding, start: Place, *, only_certain: bool) -> list[Edge] | None:
    for path in _walk(graph, start, only_certain=only_certain, once=True):
        if not isinstance(path[-1].target, End):
            return path
    return None


def all_paths(graph: Forwarding, start: Place) -> Iterator[list[Edge]]:
    return _walk(graph, start, only_certain=False, once=False)


def _walk(graph: Forwarding, start: Place, *, only_certain: bool, once: bool) -> Iterator[list[Edge]]:
    """Depth first: each path up to its end, or up to the edge that closes a loop."""
    stack = [(start, iter(graph.edges(start)))]
    path: list[Edge] = []
    finished: set[Place] = set()
    while stack:
        edge = next(stack[-1][1], None)
        if edge is None:
            finished.add(stack.pop()[0])
            del path[-1:]
        elif only_certain and not edge.certain:
            continue
        elif isinstance(edge.target, End) or any(edge.target == place for place, _ in stack):
            yield [*path, edge]
        elif not (once and edge.target in finished):
            path.append(edge)
            stack.append((edge.target, iter(graph.edges(edge.target))))
