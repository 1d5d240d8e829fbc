"""Finds the BGP sessions between the routers of a snapshot, and whether each is up after the change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ribcast.engine.router.node import Node
from ribcast.engine.router.programs import presented_as
from ribcast.engine.router.routing import ON_LINK
from ribcast.engine.router.sessions import Peering, expects, peering_for
from ribcast.model.addresses import as_address
from ribcast.model.attributes import Kind
from ribcast.model.config import Interface
from ribcast.model.outcome import When


@dataclass(frozen=True, eq=False)
class End:
    node: Node
    peering: Peering


@dataclass(frozen=True, eq=False)
class Wire:
    """A session in one address family between two collected routers."""

    ends: tuple[End, End]
    doubt: str | None = None  # Why it cannot be modelled.


class Directory:
    """Which router has which address and router ID."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.owners: dict[str, dict[Node, set[str]]] = defaultdict(lambda: defaultdict(set))  # To the VRFs.
        self.by_router_id: dict[str, list[Node]] = defaultdict(list)
        self.router_ids: dict[Node, set[str]] = {}
        self.asns: dict[Node, set[int]] = {}
        for node in nodes:
            device = node.state.device
            configs = [config for config in (node.state.router.before, node.state.router.after) if config]
            tables = [table for config in configs for table in config.tables.values()]
            for vrf, address in _addresses(node):
                self.owners[address][node].add(vrf)
            ids = (device.router_id, *(s.local_router_id for s in device.sessions), *(t.router_id for t in tables))
            self.router_ids[node] = {each for each in ids if each}
            for router_id in self.router_ids[node]:
                self.by_router_id[router_id].append(node)
            aliases = (n.local_as.asn for table in tables for n in table.neighbors.values() if n.local_as)
            self.asns[node] = {a for t in tables for a in (t.asn, t.confederation) if a} | set(aliases)

    def candidates(self, node: Node, peering: Peering) -> list[Node]:
        session = peering.session
        found = [
            other
            for other, vrfs in self.owners.get(peering.name, {}).items()
            if other is not node or vrfs != {peering.key.vrf}
        ]
        if not found and session.router_id and peering.up_before:
            found = [other for other in self.by_router_id.get(session.router_id, ()) if other is not node]
        if not peering.up_before:
            return found
        return [
            other
            for other in found
            if not (
                session.router_id
                and self.router_ids[other]
                and session.router_id not in self.router_ids[other]
                and not self._vague(other)
            )
            and not (session.remote_as and self.asns[other] and session.remote_as not in self.asns[other])
        ]

    def _vague(self, node: Node) -> bool:
        config = node.state.router.before
        return config is None or any(table.router_id is None for table in config.tables.values())


def _addresses(node: Node) -> Iterable[tuple[str, str]]:
    state = node.state
    for config in (state.router.before, state.router.after):
        for interface in config.interfaces if config else ():
            yield from ((interface.vrf, address) for address, _ in interface.addresses)
    for route in state.device.routing:
        address, _, length = route.prefix.partition("/")
        if route.protocol in ON_LINK and length == ("128" if ":" in address else "32"):
            yield route.vrf, address
    yield from ((each.vrf, each.local_address) for each in state.device.sessions if each.local_address)


def source_address(node: Node, peering: Peering, when: When) -> str | None:
    """The router's own address on the session, as its config implies."""
    config, neighbor, host = node.state.config(when), peering.neighbor(when), as_address(peering.name)
    if config is None or neighbor is None or host is None:
        return None
    if as_address(neighbor.update_source):
        return neighbor.update_source
    if neighbor.update_source:
        named = (each for each in config.interfaces if each.name.lower() == neighbor.update_source.lower())
        return next(
            (address for each in named for address, _ in each.addresses if (":" in address) == (host.version == 6)),
            None,
        )
    found = attached_network(config.interfaces, peering)
    return found[0] if found else None


def attached_network(interfaces: Iterable[Interface], peering: Peering) -> tuple[str, int] | None:
    """The router's address and prefix length on the network that the neighbour is on."""
    host = as_address(peering.name)
    for interface in interfaces if host else ():
        for address, length in interface.addresses if interface.vrf == peering.key.vrf else ():
            if host and (own := as_address(address)) and own.supernet(length).contains(host):
                return address, length
    return None


def find_wires(nodes: list[Node]) -> tuple[list[Wire], Directory]:
    directory, wires, paired = Directory(nodes), [], set()
    by_name = {node: {(each.key.family, each.name): [] for each in node.peerings} for node in nodes}  # type: ignore[var-annotated]
    for node in nodes:
        for peering in node.peerings:
            by_name[node][peering.key.family, peering.name].append(peering)
    for node in nodes:
        for peering in list(node.peerings):
            if id(peering) in paired or not (peering.up_before or peering.up_after):
                continue
            near = End(node, peering)
            own = {
                peering.session.local_address,
                *(source_address(node, peering, when) for when in ("before", "after")),
            }
            found = []
            for other in (candidates := directory.candidates(node, peering)):
                named = [
                    each
                    for address in sorted(filter(None, own))
                    for each in by_name[other].get((peering.key.family, address), ())
                ]
                found += [
                    End(other, each) for each in _counterparts(near, other, named, directory) if id(each) not in paired
                ]
            if not found and len(candidates) == 1 and (far := _implied_end(near, candidates[0], own)):
                found = [far]
            # Parallel links without addresses can be told apart only by their order.
            alike = len({(end.node, end.peering.key) for end in found}) == 1 and as_address(peering.name) is None
            doubt = (
                None
                if len(found) == 1 or (alike and _interchangeable(found))
                else f"several sessions in the snapshot match {node.name}'s neighbour {peering.name}"
            )
            for far in found if doubt else found[:1]:
                wires.append(Wire((near, far), doubt))
                paired |= {id(peering), id(far.peering)}
    for wire in wires:
        _agree(wire)
    return wires, directory


def _counterparts(near: End, other: Node, named: list[Peering], directory: Directory) -> list[Peering]:
    """The other router's neighbours that could be this one."""
    peering, session = near.peering, near.peering.session
    vrfs = directory.owners.get(peering.name, {}).get(other)
    if found := [each for each in named if each is not peering and (not vrfs or each.key.vrf in vrfs)]:
        return found
    found = [
        each
        for each in other.peerings
        if each.key.family == peering.key.family and each is not peering and each.up_before == peering.up_before
        if (not vrfs or each.key.vrf in vrfs)
        and each.session.local_address
        in (
            None,
            session.remote_address or peering.name,
            *([each.session.local_address] if as_address(peering.name) is None and not session.remote_address else []),
        )
        if near.node in directory.owners.get(each.name, ())
        or (each.session.router_id in directory.router_ids[near.node] and not directory.owners.get(each.name))
    ]
    exact = [each for each in found if each.session.local_address == (session.remote_address or peering.name)]
    return exact or [each for each in found if source_address(other, each, "before") in (None, peering.name)]


def _implied_end(near: End, other: Node, own: set[str | None]) -> End | None:
    """A dynamic neighbour that is not there yet, or an end of which nothing was collected."""
    address = next(iter(sorted(filter(None, own))), None)
    if other.state.router.before is not None and address is None:
        return None
    peering = peering_for(
        other.state, near.peering.key, address or f"{near.node.name} (address not known)", near.peering.up_before
    )
    if (
        other.state.router.before is not None
        and peering.before is None
        and peering.after is None
        and near.peering.up_before
    ):
        return None
    other.peerings.append(peering)
    return End(other, peering)


def _interchangeable(ends: list[End]) -> bool:
    settings = [
        tuple(each and replace(each, address="") for each in (end.peering.before, end.peering.after)) for end in ends
    ]
    return all(each == settings[0] for each in settings) and settings[0][0] == settings[0][1]


def _agree(wire: Wire) -> None:
    """A session is up only if both ends want it so."""
    first, second = (end.peering for end in wire.ends)
    if wire.doubt:
        reason = next(
            (f"{wire.doubt}, and one of them changes" for each in (first, second) if each.up_before != each.up_after),
            None,
        )
        for each in (first, second):
            each.doubt = each.doubt or reason
        return
    configs = [end.node.state.table(end.peering.key, "after") for end in wire.ends]
    up_before = first.up_before and second.up_before
    wanted = [
        each.up_after or (not each.up_before and each.after is not None and each.after.active)
        for each in (first, second)
    ]
    up_after = all(wanted) and (first.up_after or second.up_after)
    doubt, cause = (
        first.doubt or second.doubt,
        next(
            (each.cause for each in (first, second) if each.up_before != each.up_after or each.resets or each.doubt),
            None,
        ),
    )
    if up_after and (doubt or not up_before) and configs[0] and configs[1] and first.after and second.after:
        numbers = (
            presented_as(configs[0], first.after, first.kind_after),
            presented_as(configs[1], second.after, second.kind_after),
        )
        up_after = expects(configs[0], first.after, numbers[1]) and expects(configs[1], second.after, numbers[0])
        doubt = (
            first.unmodelled
            or second.unmodelled
            or _unreachable(wire.ends[0], wire.ends[1])
            or _unreachable(wire.ends[1], wire.ends[0])
        )
    for each in (first, second):
        each.up_before, each.up_after, each.doubt = up_before or each.up_before, up_after, doubt if up_after else None
        each.resets = first.resets or second.resets
        each.cause = each.cause if cause is None else cause
        each.is_inside = True


def _unreachable(near: End, far: End) -> str | None:
    """Why a new session may not come up, as far as this end goes."""
    node, peering, host = near.node, near.peering, as_address(near.peering.name)
    if host is None:
        return (
            None
            if peering.up_before
            else f"whether the unnumbered session {peering.name} of {node.name} comes up is not known"
        )
    reach = node.hops.resolve(
        peering.key,
        peering.name,
        on_link_only=peering.kind_after is not Kind.INTERNAL and not (peering.after and peering.after.multihop),
    )
    source = source_address(node, peering, "after")
    other_source = source_address(far.node, far.peering, "after")
    if reach.usable and (source == far.peering.name or other_source == peering.name):
        return None
    return f"whether {node.name} can open its session to {peering.name} is not known; check the route to it and update-source"
