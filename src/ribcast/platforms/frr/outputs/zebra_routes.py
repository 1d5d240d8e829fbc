"""The routes of `show ip route` that do not come from BGP."""

from __future__ import annotations

import re
from collections.abc import Iterator

import msgspec

from ribcast.errors import InputError
from ribcast.inputs.outputs import Output
from ribcast.model.attributes import Family
from ribcast.model.config import TableKey
from ribcast.model.device import DISCARD, RibRoute
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.json_stream import U32, JsonStream
from ribcast.platforms.common.outputs.path_columns import canonical_prefix, u32
from ribcast.platforms.common.outputs.route_types import route_type
from ribcast.platforms.common.outputs.show_command import Request
from ribcast.platforms.frr.outputs.attributes import next_hop

_PROTOCOLS = {"ospf6": "ospf", "ripng": "rip"}
_CODES = {
    "K": "kernel", "C": "connected", "L": "local", "S": "static", "R": "rip", "O": "ospf", "I": "isis", "B": "bgp",
    "E": "eigrp", "N": "nhrp", "T": "table", "A": "babel", "D": "sharp", "F": "pbr", "f": "openfabric",
}  # fmt: skip
_ENTRY = re.compile(r"([A-Za-z])(?:\[[0-9]+\])?([ >*=qrbto]*?)([0-9a-f:.]+/[0-9]+) +(?:\[([0-9]+)/([0-9]+)\] +)?(.*)")
_HOP = re.compile(r"[ >*=qrbto]*?(?:via ([0-9a-f:.]+)|(is directly connected)|unreachable)(.*)")
_INTERFACE = re.compile(r"(?: \([^)]*\))*, (?!weight |label |src |[0-9]+[:dw][0-9])([^\s,]+)")
_VRF = re.compile(r"(?:IPv[46] unicast )?VRF (\S+):$")
_PREFIX_KEY = re.compile(r"[0-9A-Fa-f:.]+\\*/[0-9]+")


class _Hop(msgspec.Struct, gc=False, rename="camel"):
    ip: str | None = None
    interface_name: str | None = None
    active: bool = False
    unreachable: bool = False
    resolver: bool = False


class _Entry(msgspec.Struct, gc=False, rename="camel"):
    protocol: str
    vrf_name: str | None = None
    selected: bool = False
    distance: U32 = 0
    metric: U32 = 0
    tag: U32 | None = None
    ospf_path_type: str = ""  # Only with `ospf send-extra-data zebra`.
    nexthops: list[_Hop] = []


def read_json(stream: JsonStream, request: Request, capture: Capture) -> None:
    """8.x prints one document per VRF, and later releases one that is keyed by VRF."""
    seen: set[TableKey] = set()
    for _ in stream.documents():
        if _PREFIX_KEY.fullmatch(stream.first_key() or ""):
            seen |= _read_table(stream, request.one_vrf, capture)
        else:
            for vrf in stream.members():
                seen |= _read_table(stream, vrf, capture)
    capture.routing_tables |= request.covers(seen)


def read_text(output: Output, request: Request, capture: Capture) -> None:
    """The text shows no tags."""
    vrf, prefix, seen, is_recursive = request.one_vrf, "", set(), False
    entry: _Entry | None = None
    for number, line in output.lines():
        if found := _ENTRY.match(line):
            prefix, line, is_recursive = found[3], found[6], False
            protocol = _CODES.get(found[1], "other")
            entry = _Entry(protocol, vrf, ">" in found[2], u32(found[4] or "0"), u32(found[5] or "0"))
            seen.add(TableKey(vrf, Family.of(6 if ":" in prefix else 4)))
        elif heading := _VRF.match(line):
            vrf = heading[1]
        hop = _HOP.match(line)
        if found and not hop:
            raise InputError(f"cannot read the next hop of {prefix}", output.source, number)
        if entry and hop and entry.protocol != "bgp":
            resolver, is_recursive = is_recursive and "(recursive)" not in line, is_recursive or "(recursive)" in line
            interface = _INTERFACE.match(hop[3])
            leads_nowhere = not (hop[1] or hop[2])
            active = "inactive" not in line
            entry.nexthops = [_Hop(hop[1], interface[1] if interface else None, active, leads_nowhere, resolver)]
            capture.routing += _routes(entry, vrf, canonical_prefix(prefix))
    capture.routing_tables |= request.covers(seen)


def _read_table(stream: JsonStream, vrf: str, capture: Capture) -> set[TableKey]:
    seen = set()
    for batch in stream.routes(list[_Entry]):
        for prefix, entries in batch.items():
            for entry in entries:
                seen.add((entry.vrf_name or vrf, ":" in prefix))
                if entry.protocol != "bgp":
                    capture.routing += _routes(entry, entry.vrf_name or vrf, canonical_prefix(prefix))
    return {TableKey(name, Family.of(6 if is_ipv6 else 4)) for name, is_ipv6 in seen}


def _routes(entry: _Entry, vrf: str, prefix: str) -> Iterator[RibRoute]:
    protocol = _PROTOCOLS.get(entry.protocol, entry.protocol)
    for hop in entry.nexthops:
        if hop.active and not hop.resolver:
            interface = DISCARD if hop.unreachable else hop.interface_name
            yield RibRoute(
                vrf,
                prefix,
                protocol,
                entry.distance,
                entry.metric,
                next_hop(hop.ip),
                interface,
                entry.selected,
                entry.tag,
                route_type(protocol, entry.ospf_path_type) if entry.ospf_path_type else None,
            )
