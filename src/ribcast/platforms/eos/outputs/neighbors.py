"""Sessions, from the BGP summary and from `show ip bgp neighbors`."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import msgspec

from ribcast.inputs.outputs import Output
from ribcast.model.addresses import as_address
from ribcast.model.attributes import DEFAULT_VRF, Family, parse_asn
from ribcast.model.device import Session
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.json_stream import U32, JsonStream
from ribcast.platforms.common.outputs.show_command import Request
from ribcast.platforms.eos.outputs import attributes
from ribcast.platforms.eos.outputs.json_tables import vrfs_in

_VRF = re.compile(r"BGP summary information for VRF (\S+)")
_IDENTITY = re.compile(r"Router identifier ([0-9.]+), local AS number ([0-9.]+)")
_PEER = r"(?:^|\s)(?P<peer>[0-9a-fA-F]*[.:][0-9a-fA-F.:]+(?:%\S+)?) +"
_SUMMARY_ROW = re.compile(
    _PEER + r"4 +(?P<asn>[0-9.]+) +(?:[0-9]+ +){4}\S+ +(?P<state>\S+)(?: +[0-9]+ +(?P<count>[0-9]+))?"
)
_FAMILY_ROW = re.compile(
    _PEER
    + r"(?P<asn>[0-9.]+) +(?P<state>[A-Z]\S+)(?: +IPv(?P<version>[46]) Unicast +Negotiated +[0-9]+ +(?P<count>[0-9]+))?"
)
_NEIGHBOR = re.compile(r"BGP neighbor is ([^\s,]+), remote AS ([0-9.]+)")


class _Part(msgspec.Struct, rename="camel"):
    pass


class _Counts(_Part):
    nlris_accepted: U32 | None = None


class _SummaryPeer(_Part):
    peer_state: str
    asn: int | float | str | None = None
    peer_asn: int | float | str | None = None
    prefix_accepted: U32 | None = None
    ipv4_unicast: _Counts | None = None
    ipv6_unicast: _Counts | None = None


class _Neighbor(_Part):
    peer_address: str
    state: str | None = None
    asn: int | float | str | None = None
    local_asn: int | float | str | None = None
    router_id: str | None = None
    local_router_id: str | None = None
    update_source: str | None = None
    if_name: str | None = None
    peer_group: str | None = None
    peer_group_name: str | None = None
    prefixes_sent: U32 | None = None
    v6_prefixes_sent: U32 | None = None


class _Vrf(_Part):
    router_id: str | None = None
    asn: int | float | str | None = None
    peers: dict[str, _SummaryPeer] = {}
    peer_list: list[_Neighbor] = []


def read_json(stream: JsonStream, request: Request, capture: Capture) -> None:
    for vrf in vrfs_in(stream):
        table = stream.value(_Vrf)
        _identify(vrf, table.router_id, table.asn, capture)
        for name, peer in table.peers.items():
            by_family = {Family.IPV4: peer.ipv4_unicast, Family.IPV6: peer.ipv6_unicast}
            counts = {request.family: peer.prefix_accepted}
            counts.update({family: each.nlris_accepted for family, each in by_family.items() if each})
            session = _session(vrf, name, peer.peer_state, peer.asn or peer.peer_asn)
            accepted = {family: count for family, count in counts.items() if family and count is not None}
            capture.add_session(
                replace(session, local_router_id=attributes.next_hop(table.router_id), accepted=accepted)
            )
        for neighbor in table.peer_list:
            capture.add_session(_described(vrf, neighbor))


def read_summary_text(output: Output, request: Request, capture: Capture) -> None:
    vrf = request.one_vrf
    for _, line in output.lines():
        if found := _VRF.search(line):
            vrf = found[1]
        elif found := _IDENTITY.search(line):
            _identify(vrf, found[1], found[2], capture)
        elif (found := _SUMMARY_ROW.search(line) or _FAMILY_ROW.search(line)) and _is_peer(found["peer"]):
            version = found.groupdict().get("version")
            family = Family.of(int(version)) if version else request.family
            accepted = {family: int(found["count"])} if family and found["count"] else {}
            capture.add_session(replace(_session(vrf, found["peer"], found["state"], found["asn"]), accepted=accepted))


def read_neighbors_text(output: Output, request: Request, capture: Capture) -> None:
    said: dict[str, Any] = {}
    blocks = []
    for _, text in output.lines():
        line = text.strip()
        if found := _NEIGHBOR.match(line):
            said = {"peer_address": found[1], "asn": found[2], "vrf": request.one_vrf}
            blocks.append(said)
        elif found := re.match(r"BGP version 4, remote router ID ([0-9.]+)(?:, VRF (\S+))?", line):
            said.update(router_id=found[1], vrf=found[2] or request.one_vrf)
        elif found := re.match(r"BGP state is (\w+)", line):
            said["state"] = found[1]
        elif found := re.match(r"Local AS is ([0-9.]+), local router ID ([0-9.]+)", line):
            said.update(local_asn=found[1], local_router_id=found[2])
        elif found := re.match(r"Local TCP address is ([^\s,]+)", line):
            said["update_source"] = found[1]
        elif found := re.match(r"Inherits configuration from and member of peer-group (\S+)", line):
            said["peer_group"] = found[1]
        elif found := re.match(r"IPv([46])(?: Unicast| prefixes)?: +([0-9]{1,9}) +[0-9]", line):
            said.setdefault("prefixes_sent" if found[1] == "4" else "v6_prefixes_sent", int(found[2]))
    for block in blocks:
        capture.add_session(_described(block.pop("vrf"), _Neighbor(**block)))


def _is_peer(text: str) -> bool:
    return as_address(text.partition("%")[0]) is not None


def _identify(vrf: str, router_id: str | None, asn: float | str | None, capture: Capture) -> None:
    if vrf == DEFAULT_VRF:
        capture.router_id = attributes.next_hop(router_id) or capture.router_id
        capture.asn = _asn(asn) or capture.asn


def _session(vrf: str, peer: str, state: str | None, asn: float | str | None) -> Session:
    name = attributes.neighbor(peer)
    session = Session(vrf, name, None if state is None else state.startswith("Estab"), _asn(asn))
    return replace(session, remote_address=attributes.next_hop(peer), interface=name) if "%" in peer else session


def _described(vrf: str, neighbor: _Neighbor) -> Session:
    session = _session(vrf, neighbor.peer_address, neighbor.state, neighbor.asn)
    source = neighbor.update_source
    sent = {Family.IPV4: neighbor.prefixes_sent, Family.IPV6: neighbor.v6_prefixes_sent}
    return replace(
        session,
        local_as=_asn(neighbor.local_asn),
        router_id=attributes.next_hop(neighbor.router_id),
        local_router_id=attributes.next_hop(neighbor.local_router_id),
        local_address=attributes.next_hop(source) if source and _is_peer(source) else None,
        interface=session.interface or (attributes.interface_name(neighbor.if_name) if neighbor.if_name else None),
        group=neighbor.peer_group or neighbor.peer_group_name,
        sent={family: count for family, count in sent.items() if count is not None and session.established},
    )


def _asn(value: float | str | None) -> int | None:
    return None if value in (None, "") else parse_asn(str(value)) or None
