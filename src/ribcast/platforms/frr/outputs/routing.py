"""The routes of `show ip route` that do not come from BGP."""

from __future__ import annotations

import re
from collections.abc import Iterator

import msgspec

from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.config import TableKey
from ribcast.model.device import DISCARD, RibRoute
from ribcast.platforms.base import Capture
from ribcast.platforms.frr.outputs.attributes import next_hop
from ribcast.platforms.json_stream import JsonStream
from ribcast.platforms.path_columns import canonical_prefix
from ribcast.platforms.show_command import Request

_PROTOCOLS = {"ospf6": "ospf", "ripng": "rip"}
_PREFIX_KEY = re.compile(r"[0-9A-Fa-f:.]+\\?/[0-9]+")


class _Hop(msgspec.Struct, gc=False, rename="camel"):
    ip: str | None = None
    interface_name: str | None = None
    active: bool = False
    unreachable: bool = False
    blackhole: bool = False
    resolver: bool = False


class _Entry(msgspec.Struct, gc=False, rename="camel"):
    protocol: str
    vrf_name: str | None = None
    selected: bool = False
    distance: int = 0
    metric: int = 0
    tag: int | None = None
    nexthops: list[_Hop] = []


def read_json(stream: JsonStream, request: Request, capture: Capture) -> None:
    """8.x prints one document per VRF, and later releases one that is keyed by VRF."""
    seen: set[TableKey] = set()
    while stream.peek() == "{":
        if _PREFIX_KEY.fullmatch(stream.first_key() or ""):
            seen |= _read_table(stream, request.one_vrf, capture)
        else:
            for vrf in stream.members():
                seen |= _read_table(stream, vrf, capture)
    capture.routing_tables |= request.covers(seen)


def _read_table(stream: JsonStream, vrf: str, capture: Capture) -> set[TableKey]:
    seen = set()
    for batch in stream.routes(list[_Entry]):
        for prefix, entries in batch.items():
            for entry in entries:
                seen.add((entry.vrf_name or vrf, ":" in prefix))
                if entry.protocol != "bgp":
                    capture.routing += _routes(entry, entry.vrf_name or vrf, canonical_prefix(prefix))
    return {TableKey(name or DEFAULT_VRF, Family.of(6 if is_ipv6 else 4)) for name, is_ipv6 in seen}


def _routes(entry: _Entry, vrf: str, prefix: str) -> Iterator[RibRoute]:
    protocol = _PROTOCOLS.get(entry.protocol, entry.protocol)
    for hop in entry.nexthops:
        if hop.active and not hop.resolver:
            interface = DISCARD if hop.unreachable or hop.blackhole else hop.interface_name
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
            )
