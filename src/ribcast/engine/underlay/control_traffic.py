"""The packets that keep a BGP, BFD or IGP session alive, and what a change of filters does to them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from ribcast.engine.underlay.packet_filters import (
    Filters,
    Packet,
    TooManyOpenTestsError,
    Treatment,
    port_edges,
    treatments,
)
from ribcast.model.addresses import Prefix, parse_prefix
from ribcast.model.lines import Line
from ribcast.model.packets import Fate, PacketFilter

TCP, UDP, ICMPV6, EIGRP, OSPF = 6, 17, 58, 88, 89
BGP_PORT, RIP_PORT, RIPNG_PORT, LDP_PORT, BFD_PORT, MULTIHOP_BFD_PORT = 179, 520, 521, 646, 3784, 4784
LINK_LOCAL = parse_prefix("fe80::/64")

_TCP_CLIENT_PORTS, _BFD_CLIENT_PORTS = range(1024, 65536), range(49152, 65536)
# A session that happens to use one of a few newly denied client ports comes back on another.
_NEGLIGIBLE_SHARE_OF_PORTS = 0.01
_GROUPS = {
    ("ospf", 4): ("224.0.0.5", "224.0.0.6"),
    ("ospf", 6): ("ff02::5", "ff02::6"),
    ("eigrp", 4): ("224.0.0.10",),
    ("eigrp", 6): ("ff02::a",),
    ("rip", 4): ("224.0.0.9",),
    ("rip", 6): ("ff02::9",),
}


class Harm(IntEnum):
    NONE = 0
    POSSIBLE = 1
    CERTAIN = 2


class Finding(NamedTuple):
    harm: Harm = Harm.NONE
    what: str = ""  # "access list EDGE-IN denies"
    line: Line | None = None


class Flow(NamedTuple):
    """A packet with one port that the sender picks."""

    packet: Packet
    client_ports: range | None = None  # For whichever port of the packet is None.


def tcp_flows(port: int, source: Prefix, destination: Prefix, *, source_opens: bool) -> list[Flow]:
    packet = Packet(source.version, TCP, source, destination)
    if not source_opens:
        return [Flow(packet._replace(source_port=port), _TCP_CLIENT_PORTS)]
    return [Flow(packet._replace(destination_port=port, opens=opens), _TCP_CLIENT_PORTS) for opens in (False, True)]


def bfd_flow(source: Prefix, destination: Prefix, *, multihop: bool) -> Flow:
    port = MULTIHOP_BFD_PORT if multihop else BFD_PORT
    return Flow(Packet(source.version, UDP, source, destination, destination_port=port), _BFD_CLIENT_PORTS)


def neighbor_discovery(source: Prefix, destination: Prefix) -> list[Flow]:
    return [Flow(Packet(6, ICMPV6, source, destination))] if source.version == 6 else []


def igp_flows(protocol: str, source: Prefix, destination: Prefix) -> list[Flow]:
    """From one end of a link to the other, BFD included, since the IGP may lean on it."""
    bfd = bfd_flow(source, destination, multihop=False)
    name = next((each for each in ("ospf", "eigrp", "rip") if protocol.startswith(each)), None)
    if name is None:
        return [Flow(Packet(None)), bfd]
    port = (RIP_PORT if source.version == 4 else RIPNG_PORT) if name == "rip" else None
    number = {"ospf": OSPF, "eigrp": EIGRP, "rip": UDP}[name]
    targets = [destination, *map(parse_prefix, _GROUPS[name, source.version])]
    return [*(Flow(Packet(source.version, number, source, each, port, port)) for each in targets), bfd]


def ldp_flows(source: Prefix, destination: Prefix) -> list[Flow]:
    hello = Packet(4, UDP, source, parse_prefix("224.0.0.2"), LDP_PORT, LDP_PORT)
    anyone = Prefix(4, 0, 0)  # The session itself runs between loopbacks.
    sessions = (tcp_flows(LDP_PORT, anyone, anyone, source_opens=opens) for opens in (True, False))
    return [Flow(hello), *(flow for flows in sessions for flow in flows)] if destination.version == 4 else []


def worst_harm(flows: Iterable[Flow], before: Filters, after: Filters) -> Finding:
    """For traffic that needs each of the flows."""
    if tuple(before) == tuple(after):
        return Finding()
    return max((_harm_to(flow, before, after) for flow in flows), key=lambda each: each.harm, default=Finding())


def is_blocked(flows: Iterable[Flow], filters: Filters) -> bool:
    """Whether one of the flows surely does not get through."""
    return worst_harm(flows, (), filters).harm is Harm.CERTAIN


def _harm_to(flow: Flow, before: Filters, after: Filters) -> Finding:
    harmed, found, always_denied, total = 0, Finding(), True, len(flow.client_ports or (0,))
    for packet, count in _packets(flow, (*before, *after)):
        try:
            pairs = list(treatments(packet, before, after))
        except TooManyOpenTestsError:
            changed = next((each for each in after if each not in before), None)
            return Finding(Harm.POSSIBLE, "a filter has too many tests that are not modelled to judge", _edit(changed))
        always_denied &= all(new.fate is Fate.DENY for _, new in pairs)
        if worse := next((new for old, new in pairs if _is_worse(old, new)), None):
            harmed, found = harmed + count, _finding(worse, before, after)
    if harmed <= total * _NEGLIGIBLE_SHARE_OF_PORTS:
        return Finding()
    return found._replace(harm=Harm.CERTAIN) if always_denied else found


def _packets(flow: Flow, filters: Filters) -> Iterator[tuple[Packet, int]]:
    """One for each run of client ports that no test tells apart, with its length."""
    packet, ports = flow
    if ports is None:
        yield packet, 1
        return
    side = "source_port" if packet.source_port is None else "destination_port"
    edges = sorted({ports.start, ports.stop, *(edge for edge in port_edges(filters) if edge in ports)})
    for low, high in pairwise(edges):
        yield packet._replace(**{side: low}), high - low  # type: ignore[arg-type]


def _is_worse(old: Treatment, new: Treatment) -> bool:
    if old.fate is Fate.DENY:
        return False
    if new.fate is Fate.PERMIT:
        return not all(any(_is_no_tighter(rate, earlier) for earlier in old.rates) for rate in new.rates)
    return (old.fate, old.rule) != (new.fate, new.rule)


def _is_no_tighter(rate: str, earlier: str) -> bool:
    """The same policer, or the same with no number lowered."""
    words, old_words = re.split(r"\b([0-9]+)", rate), re.split(r"\b([0-9]+)", earlier)
    return words[::2] == old_words[::2] and all(
        int(new) >= int(old) for new, old in zip(words[1::2], old_words[1::2], strict=True)
    )


def _finding(treatment: Treatment, before: Filters, after: Filters) -> Finding:
    by = treatment.by or next((each for each in after if each not in before), None)
    verb = {Fate.DENY: "denies", Fate.UNKNOWN: "does something that is not modelled with", Fate.PERMIT: "polices"}
    rule = treatment.rule.line if treatment.rule else None
    line = rule if rule and by and any(rule.place == each.place for each in by.edits) else _edit(by)
    return Finding(Harm.POSSIBLE, f"{by.name if by and by.name else 'a filter'} {verb[treatment.fate]}", line)


def _edit(changed: PacketFilter | None) -> Line | None:
    return changed.edits[-1] if changed and changed.edits else None
