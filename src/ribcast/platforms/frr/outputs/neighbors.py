"""Sessions, from `show bgp summary` and `show bgp neighbors`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import msgspec

from ribcast.model.addresses import canonical_address
from ribcast.model.attributes import DEFAULT_VRF, Family, parse_asn
from ribcast.model.device import Session
from ribcast.platforms.base import Capture
from ribcast.platforms.frr.outputs.attributes import next_hop
from ribcast.platforms.frr.outputs.json_tables import FAMILIES
from ribcast.platforms.json_stream import JsonStream
from ribcast.platforms.show_command import Request

_LEVELS = 3  # VRF, family, table.


class _SummaryPeer(msgspec.Struct, rename="camel"):
    remote_as: int | float | str | None = None
    local_as: int | float | str | None = None
    state: str | None = None
    pfx_rcd: int | None = None
    prefix_received_count: int | None = None


class _Summary(msgspec.Struct, rename="camel"):
    peers: dict[str, _SummaryPeer]
    router_id: str | None = None
    asn: int | float | str | None = msgspec.field(default=None, name="as")
    vrf_name: str | None = None


class _FamilyInfo(msgspec.Struct, rename="camel"):
    accepted_prefix_counter: int | None = None


class _Neighbor(msgspec.Struct, rename="camel"):
    bgp_state: str
    remote_as: int | float | str | None = None
    local_as: int | float | str | None = None
    remote_router_id: str | None = None
    local_router_id: str | None = None
    bgp_neighbor_addr: str | None = None
    host_local: str | None = None
    peer_group: str | None = None
    address_family_info: dict[str, _FamilyInfo] = {}


def read_json(stream: JsonStream, request: Request, capture: Capture) -> None:
    while stream.peek() == "{":
        try:
            _walk(stream.value(dict[str, Any]), request.one_vrf, request.family, capture, _LEVELS)
        except msgspec.ValidationError as error:
            raise stream.error(f"unexpected JSON: {error}") from None


def _walk(document: dict[str, Any], vrf: str, family: Family | None, capture: Capture, levels: int) -> None:
    if "peers" in document:
        _add_summary(msgspec.convert(document, _Summary), vrf, family, capture)
        return
    for key, value in document.items():
        if not isinstance(value, dict) or not levels:
            continue
        if "bgpState" in value:
            capture.add_session(_session(msgspec.convert(value, _Neighbor), vrf, key))
        elif key.startswith(("ipv4", "ipv6", "l2Vpn")) and "peers" in value:
            _walk(value, vrf, FAMILIES.get(key), capture, levels - 1)
        else:
            _walk(value, key, family, capture, levels - 1)


def _add_summary(summary: _Summary, vrf: str, family: Family | None, capture: Capture) -> None:
    vrf = summary.vrf_name or vrf
    if vrf == DEFAULT_VRF:
        capture.router_id = next_hop(summary.router_id) or capture.router_id
        capture.asn = _asn(summary.asn) or capture.asn
    for name, peer in summary.peers.items():
        count = peer.prefix_received_count if peer.pfx_rcd is None else peer.pfx_rcd
        established = None if peer.state is None else peer.state == "Established"
        session = Session(
            vrf,
            canonical_address(name),
            established,
            _asn(peer.remote_as),
            _asn(peer.local_as),
            local_router_id=next_hop(summary.router_id),
        )
        capture.add_session(
            replace(session, accepted={family: count}) if family and established and count is not None else session
        )


def _session(neighbor: _Neighbor, vrf: str, name: str) -> Session:
    established = neighbor.bgp_state == "Established"
    unnumbered = neighbor.bgp_neighbor_addr is not None
    return Session(
        vrf,
        canonical_address(name),
        established,
        _asn(neighbor.remote_as),
        _asn(neighbor.local_as),
        router_id=next_hop(neighbor.remote_router_id),
        local_router_id=next_hop(neighbor.local_router_id),
        local_address=next_hop(neighbor.host_local) if established else None,
        remote_address=next_hop(neighbor.bgp_neighbor_addr) if neighbor.bgp_neighbor_addr != "none" else None,
        interface=name if unnumbered else None,
        group=neighbor.peer_group,
        accepted={
            FAMILIES[key]: info.accepted_prefix_counter
            for key, info in neighbor.address_family_info.items()
            if key in FAMILIES and established and info.accepted_prefix_counter is not None
        },
    )


def _asn(value: float | str | None) -> int | None:
    """FRR prints 0 for a neighbour whose AS it has yet to learn."""
    return None if value is None else parse_asn(str(value)) or None
