"""The routes of `show ip route` that do not come from BGP. EOS lists only those that won."""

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
from ribcast.platforms.eos.outputs.attributes import next_hop
from ribcast.platforms.eos.outputs.json_tables import vrfs_in

_PROTOCOLS = ("connected", "static", "ospf", "isis", "rip", "kernel")
_CODES = {
    "C": "connected",
    "S": "static",
    "O": "ospf",
    "O3": "ospf",
    "I": "isis",
    "R": "rip",
    "K": "kernel",
    "B": "bgp",
}
_ENTRY = re.compile(r" {0,4}((?:[A-Z][A-Z0-9]? +){1,4})([0-9a-f:.]+/[0-9]+)(?: +\[([0-9]+)/([0-9]+)\])?(.*)")
_HOP = re.compile(r"\s*(?:via (?:VTEP )?([^\s,]+)[^,]*|(?:is )?directly connected)(?:, ([^\s,]+))?")
_VRF = re.compile(r"VRF(?: name)?: (\S+)")


class _Via(msgspec.Struct, gc=False, rename="camel"):
    interface: str | None = None
    nexthop_addr: str | None = None


class _Entry(msgspec.Struct, gc=False, rename="camel"):
    route_type: str
    route_action: str = "forward"
    preference: U32 | None = None
    metric: U32 = 0
    vias: list[_Via] = []
    codes: str = ""  # Of the text form.


def read_json(stream: JsonStream, request: Request, capture: Capture, *, by_vrf: bool) -> None:
    """Older releases give an IPv6 table without the level of VRFs."""
    seen: set[TableKey] = set()
    for vrf in vrfs_in(stream) if by_vrf else [request.one_vrf]:
        for key in stream.members():
            if key != "routes":
                stream.skip()
                continue
            for batch in stream.routes(_Entry):
                for prefix, entry in batch.items():
                    if "bgp" not in entry.route_type.lower():
                        capture.routing += _routes(entry, vrf, canonical_prefix(prefix))
                seen.update(TableKey(vrf, Family.of(6 if ":" in prefix else 4)) for prefix in list(batch)[:1])
    capture.routing_tables |= request.covers(seen)


def read_text(output: Output, request: Request, capture: Capture) -> None:
    vrf, prefix, seen = request.one_vrf, "", set()
    entry: _Entry | None = None
    waiting = 0  # The line of a route whose first next hop is still to come.
    for number, line in output.lines():
        if found := _VRF.match(line):
            vrf, entry = found[1], None
        elif found := _ENTRY.match(line):
            if waiting:
                break
            codes, prefix, line, waiting = found[1].split(), found[2], found[5], number
            protocol = "bgp" if codes == ["A", "B"] else next((_CODES[c] for c in codes if c in _CODES), "other")
            entry = _Entry(protocol, preference=u32(found[3]) if found[3] else None, metric=u32(found[4] or "0"))
            entry.codes = found[1]
            seen.add(TableKey(vrf, Family.of(6 if ":" in prefix else 4)))
        if entry and (hop := _HOP.match(line)):
            waiting, is_address = 0, re.fullmatch(r"[0-9a-f]*[.:][0-9a-f.:]*", hop[1] or "")
            entry.vias = [_Via(hop[2], hop[1]) if is_address else _Via(hop[1] or hop[2])]
            if entry.route_type != "bgp":
                capture.routing += _routes(entry, vrf, canonical_prefix(prefix))
    if waiting:
        raise InputError(f"cannot read the next hop of {prefix}", output.source, waiting)
    capture.routing_tables |= request.covers(seen)


def _routes(entry: _Entry, vrf: str, prefix: str) -> Iterator[RibRoute]:
    kind = entry.route_type.lower()
    protocol = next((name for name in _PROTOCOLS if name in kind), "static" if kind == "droproute" else kind)
    # A route that is directly connected, also to Null0, is printed without its distance.
    distance = int(protocol != "connected") if entry.preference is None else entry.preference
    for via in entry.vias or [_Via()]:
        interface = DISCARD if entry.route_action == "drop" or via.interface == "Null0" else via.interface
        route = RibRoute(vrf, prefix, protocol, distance, entry.metric, next_hop(via.nexthop_addr), interface)
        yield route._replace(route_type=route_type(protocol, entry.codes or entry.route_type))
