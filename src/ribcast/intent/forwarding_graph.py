"""Where each router sends traffic for one address: a graph that is built as far as it is walked."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from ribcast.intent.lookup import RECURSIVE, Choice
from ribcast.intent.predicted_network import Place, PredictedNetwork
from ribcast.intent.verdicts import Ending, TraceHop
from ribcast.model.addresses import Prefix, as_address, format_address
from ribcast.model.attributes import LOCAL, Field, Kind
from ribcast.model.device import ATTACHED, DISCARD
from ribcast.model.outcome import Link, When

MAX_RECURSION = 8


class End(NamedTuple):
    ending: Ending
    detail: str
    names: tuple[str, ...] = ()  # The addresses by which an exit is known.


class Edge(NamedTuple):
    hop: TraceHop
    target: End | Place
    certain: bool = True  # False where a tie decides whether traffic takes it.


def _unknown(why: str) -> End:
    return End(Ending.UNKNOWN, f"unknown, because {why}")


class Forwarding:
    def __init__(self, network: PredictedNetwork, address: Prefix, when: When) -> None:
        self._network, self._address, self._when = network, address, when
        self._text = format_address(address.version, address.address)
        self._edges: dict[Place, list[Edge]] = {}

    def edges(self, place: Place) -> list[Edge]:
        if place not in self._edges:
            self._edges[place] = self._find_edges(place)
        return self._edges[place]

    def _find_edges(self, place: Place) -> list[Edge]:
        device, vrf = place
        nowhere = TraceHop(device, vrf, None, None, None)
        if place in self._network.owners(self._text, self._when):
            return [Edge(nowhere, End(Ending.DELIVERED, f"{self._text} is an address of {device}"))]
        match = self._network.lookup(device, self._when).match(vrf, self._address)
        if match.doubt:
            return [Edge(nowhere, _unknown(match.doubt))]
        options = [
            list(self._forward(place, choice)) if choice else [Edge(nowhere, End(Ending.BLACK_HOLE, "no route"))]
            for choice in match.choices
        ]
        always = set.intersection(*({edge.target for edge in edges if edge.certain} for edges in options))
        distinct = {edge.target: edge._replace(certain=edge.target in always) for edges in options for edge in edges}
        return list(distinct.values())

    def _forward(self, place: Place, choice: Choice) -> Iterator[Edge]:
        def hop(next_hop: str | None) -> TraceHop:
            return TraceHop(*place, choice.prefix, choice.exit.protocol, next_hop)

        if choice.exit.protocol in ATTACHED:
            others = self._network.owners(self._text, self._when) - {place}
            if choice.exit.protocol == "local" or len(others) != 1:
                yield Edge(hop(None), End(Ending.DELIVERED, f"{self._text} is on a subnet of {place[0]}"))
            else:
                yield Edge(hop(self._text), self._if_alive(others.pop()))
        elif not choice.exit.forwarding and choice.exit.best == LOCAL:
            yield Edge(hop(None), End(Ending.DELIVERED, f"{place[0]} originates it, without a route that backs it"))
        else:
            for next_hop, target, certain in self._follow(place, choice, choice, 0):
                yield Edge(hop(next_hop), target, certain)

    def _follow(
        self, place: Place, choice: Choice, first: Choice, depth: int
    ) -> Iterator[tuple[str | None, End | Place, bool]]:
        """The routers next to `place` that a route leads to. `first` is the route of the destination itself."""
        device, vrf = place
        outcome = self._network.prediction.devices[device]
        if choice.attr is not None and choice.exit.protocol == "bgp":
            source = outcome.attrs["imported_from"][choice.attr]
            if source in self._network.coverage(device).vrfs and source != vrf and ":" not in source:
                yield None, (device, source) if depth == 0 else _unknown("a next hop lies in another VRF"), True
                return
            if source or outcome.attrs["labelled"][choice.attr]:
                yield None, _unknown(f"{choice.prefix} is label-switched or leaked, which is not traced"), True
                return
            if outcome.attrs["unknown"][choice.attr] & Field.NEXT_HOP:
                yield None, _unknown(f"the next hop of {choice.prefix} is not known"), True
                return
        for target in _targets(choice) or ["unknown"]:
            address = as_address(target)
            if target == DISCARD:
                yield target, End(Ending.BLACK_HOLE, f"the route {choice.prefix} discards it"), True
            elif address is None or target.startswith("fe80:"):
                yield target, self._across(place, target, choice, first), True
            elif depth >= MAX_RECURSION:
                yield target, _unknown(f"the next hop {target} resolves through itself"), True
            else:
                yield from self._resolve(place, target, address, choice, first, depth)

    def _resolve(
        self, place: Place, target: str, address: Prefix, choice: Choice, first: Choice, depth: int
    ) -> Iterator[tuple[str | None, End | Place, bool]]:
        if choice.exit.protocol not in RECURSIVE:
            end = self._across(place, target, choice, first)
            is_lost = (
                isinstance(end, End) and end.ending is Ending.UNKNOWN and not self._network.owners(target, self._when)
            )
            yield from ((target, each, True) for each in (is_lost and self._by_database(place, choice, first)) or [end])
            return
        match = self._network.lookup(place[0], self._when).match(place[1], address, is_next_hop=True)
        if match.doubt:
            yield target, _unknown(f"the next hop {target} cannot be resolved: {match.doubt}"), True
        for way in match.choices:
            if way is None:
                yield target, _unknown(f"{place[0]} shows no route to the next hop {target}"), True
            elif way.exit.protocol in ATTACHED:
                yield target, self._across(place, target, choice, first), len(match.choices) == 1
            else:
                for next_hop, end, certain in self._follow(place, way, first, depth + 1):
                    yield next_hop, end, certain and len(match.choices) == 1

    def _by_database(self, place: Place, choice: Choice, first: Choice) -> list[End | Place]:
        """Follows an IGP route through routers that are only in the link-state database."""
        devices, found = self._network.prediction.devices, list[End | Place]()
        for way in self._network.prediction.reasoner.igp_ways(*place, choice.prefix, self._when):
            outside = list(takewhile(lambda each: each not in devices, way))
            through = f"through {', '.join(outside)}, by the {choice.exit.protocol} database"
            if outside and first is not choice:
                found.append(_unknown(f"it goes on {through}, and their BGP tables are not known; collect them too"))
            elif outside:
                following = way[len(outside) :]
                found.append((following[0], place[1]) if following else End(Ending.DELIVERED, f"it arrives {through}"))
        return list(dict.fromkeys(found))

    def _across(self, place: Place, target: str, choice: Choice, first: Choice) -> End | Place:
        """The router at the other end of a link, given by an address or an interface."""
        device = place[0]
        link = self._link(place, target)
        owners = self._network.owners(target, self._when) - {place}
        loss = self._network.loss
        if loss and choice.exit.protocol != "bgp" and (loss.device, loss.vrf, loss.neighbor) == (*place, target):
            return _unknown(f"a {choice.exit.protocol} route still points at the lost neighbour")
        if link and link.peer_device:
            far_end = self._network.far_end(link, owners)
            return self._if_alive(far_end) if far_end else _unknown(f"the VRF of {target} is not clear")
        if link and (suspect := self._network.possible_peer(link)):
            return _unknown(f"whether {target} leads to {suspect} is not clear; collect the neighbours of both")
        if link:  # Addresses are reused, so the owner of this one need not be the neighbour.
            owners = {owner for owner in owners if self._network.may_be_in_as(owner[0], link.peer_as)}
        if len(owners) > 1:
            return _unknown(f"several devices have the address {target}")
        if owners:
            return self._if_alive(owners.pop())
        names = (target, *(each.next_hop for each in first.exit.forwarding if len(first.exit.forwarding) == 1))
        is_external = self._network.is_external(link) if link else None
        if link and is_external:
            return End(
                Ending.EXIT,
                f"leaves to {target}{f' (AS {link.peer_as})' if link.peer_as else ''}",
                (*names, link.neighbor),
            )
        if is_external is None and self._leads_outside(device, first) and self._leads_outside(device, choice):
            return End(Ending.EXIT, f"leaves to {target}", names)
        return _unknown(f"the router at {target} is not in the snapshot; collect it too")

    def _leads_outside(self, device: str, route: Choice) -> bool:
        """An IGP or iBGP route leads to a router of our own, whose table is needed."""
        if route.exit.protocol != "bgp" or route.attr is None:
            return route.exit.protocol in ("static", "kernel")
        return bool(self._network.prediction.devices[device].attrs["kind"][route.attr] == Kind.EXTERNAL)

    def _link(self, place: Place, target: str) -> Link | None:
        links = self._network.whole.links[place[0]]
        if (place[1], target) in links:
            return links[place[1], target]
        sessions = self._network.prediction.devices[place[0]].device.sessions
        names = {
            each.neighbor
            for each in sessions
            if each.vrf == place[1] and target in (each.remote_address, each.interface)
        }
        return links.get((place[1], names.pop())) if len(names) == 1 else None

    def _if_alive(self, place: Place) -> End | Place:
        if place[0] in self._network.prediction.devices:
            return place
        return _unknown(f"a route still points at {place[0]}, which is lost; collect the database of the IGP")


def _targets(choice: Choice) -> list[str]:
    """A link-local next hop is the same on many links, so the neighbour stands in for it."""
    way = choice.exit
    hops = [hop.next_hop for hop in way.forwarding]
    scoped = [hop for hop in hops if hop.startswith("fe80:")]
    if way.protocol != "bgp" or not scoped:
        return hops
    return list(dict.fromkeys([*(hop for hop in hops if hop not in scoped), *way.installed]))
