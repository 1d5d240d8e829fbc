"""Holds every branch of the traffic to a rule's destinations against what the rule expects of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ribcast.intent.forwarding_graph import Edge, End, Forwarding
from ribcast.intent.graph_search import as_branch, ends_in, find_loop, find_path
from ribcast.intent.predicted_network import Place, PredictedNetwork
from ribcast.intent.rules import Traffic, matches_any
from ribcast.intent.tally import Tally
from ribcast.intent.verdicts import Ending, Finding, Status
from ribcast.model.addresses import Prefix, format_address
from ribcast.wording import listing


class _Fault(NamedTuple):
    expected: str
    search: Callable[..., list[Edge] | None]
    why: str


def judge_traffic(
    network: PredictedNetwork, sources: Sequence[Place], addresses: Sequence[Prefix], expect: Traffic, tally: Tally
) -> None:
    for device in {device for device, _ in sources}:
        network.lookup(device, "after").prefetch(addresses)
    for address in addresses:
        graph = Forwarding(network, address, "after")
        for source in sources:
            if finding := _judge(graph, source, format_address(address.version, address.address), expect):
                tally.note(finding)
            else:
                tally.add(Status.PASS, 1)


def _judge(graph: Forwarding, source: Place, address: str, expect: Traffic) -> Finding | None:
    faults = list(_faults(graph, source, expect))
    for status in (Status.FAIL, Status.UNDETERMINED):
        for fault in faults:
            if path := fault.search(only_certain=status is Status.FAIL):
                why = fault.why if status is Status.FAIL else f"{fault.why}, if a tie falls that way"
                return Finding(status, *source, address, fault.expected, _route_of(path), why)
    if path := find_path(graph, source, ends_in(Ending.UNKNOWN), only_certain=False):
        branch = as_branch(path)
        why = branch.detail.removeprefix("unknown, because ")
        return Finding(Status.UNDETERMINED, *source, address, faults[0].expected, f"{_hops(path)} -> unknown", why)
    return None


def _faults(graph: Forwarding, source: Place, expect: Traffic) -> Iterator[_Fault]:
    """The searches for a branch that breaks the rule."""
    search = partial(find_path, graph, source)

    def arrives(edge: Edge) -> bool:
        return ends_in(Ending.EXIT)(edge) or ends_in(Ending.DELIVERED)(edge)

    def arrives_elsewhere(edge: Edge) -> bool:
        names = (edge.hop.device, *(edge.target.names if isinstance(edge.target, End) else ()))
        return arrives(edge) and not any(matches_any(name, expect.exit) for name in names)

    def is_on_avoided(edge: Edge) -> bool:
        return edge.hop.device != source[0] and matches_any(edge.hop.device, expect.avoid)

    demands = []
    if expect.exit:
        demands.append(f"traffic to exit at {listing(expect.exit, 'or')}")
        yield _Fault(demands[-1], partial(search, arrives_elsewhere), "a branch exits elsewhere")
    for pattern in expect.via:
        demands.append(f"traffic to pass {pattern}")
        is_barred = partial(matches_any, patterns=[pattern])
        yield _Fault(demands[-1], partial(search, arrives, is_barred=is_barred), "a branch goes round it")
    if expect.avoid:
        demands.append(f"traffic to avoid {listing(expect.avoid)}")
        yield _Fault(demands[-1], partial(search, is_on_avoided), "a branch passes it")
    # Traffic that is lost neither exits, nor passes or avoids anything in the way that was meant.
    if expect.no_loop or demands:
        yield _Fault("no loop" if expect.no_loop else demands[0], partial(find_loop, graph, source), "a branch loops")
    if expect.no_black_hole or demands:
        expected = "no black hole" if expect.no_black_hole else demands[0]
        yield _Fault(expected, partial(search, ends_in(Ending.BLACK_HOLE)), "a branch ends in a black hole")


def _route_of(path: Sequence[Edge]) -> str:
    last = path[-1].target
    if isinstance(last, End) or last in {(edge.hop.device, edge.hop.vrf) for edge in path}:
        return str(as_branch(path))
    return f"{_hops(path)} -> {last[0]}"


def _hops(path: Sequence[Edge]) -> str:
    return " -> ".join(str(edge.hop) for edge in path)
