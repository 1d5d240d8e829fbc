"""Replays BMP messages (RFC 7854) into what each peer had announced at the end. Bad data raises ValueError."""

from __future__ import annotations

import struct
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from ribcast.importing import bgp_wire as wire
from ribcast.model.addresses import WIDTH
from ribcast.model.attributes import DEFAULT_VRF

HEADER_SIZE = 6
ROUTE_MONITORING, PEER_DOWN, PEER_UP, INITIATION, LAST_TYPE = 0, 2, 3, 4, 6

_PEER_HEADER = struct.Struct("!BB8s16sI4s8x")
_BGP_HEADER_SIZE = 19
_IPV6, _POST_POLICY, _TWO_BYTE, _OUTBOUND = 0x80, 0x40, 0x20, 0x10
_GLOBAL_INSTANCE, _LOCAL_RIB = 0, 3
_SYSTEM_DESCRIPTION, _VRF_NAME = 1, 3
_CAPABILITIES, _ADD_PATH, _CAN_RECEIVE, _CAN_SEND = 2, 69, 1, 2
_EXTENDED_PARAMETERS = 255
_NLRI_ATTRIBUTES = (wire.MP_REACH, wire.MP_UNREACH)

# The attributes but for the NLRI, the next hop of MP_REACH_NLRI, and whether AS numbers have two bytes.
Attributes = tuple[tuple[tuple[int, bytes], ...], bytes | None, bool]


@dataclass
class Rib:
    """One family of one peer, before or after policy."""

    paths: dict[bytes, Attributes] = field(default_factory=dict)  # By NLRI: a 4-byte path ID, the length, the prefix.
    has_ended: bool = False  # End-of-RIB came.
    has_withdrawals: bool = False


@dataclass
class Monitored:
    peer: wire.Peer
    vrf: str | None  # None for an instance that the stream does not name.
    local_address: str | None = None
    add_path: frozenset[int] = frozenset()  # The IP versions in which the peer may send several paths.
    ribs: dict[tuple[int, bool], Rib] = field(default_factory=lambda: defaultdict(Rib))  # By version and post-policy.


class Stream:
    def __init__(self) -> None:
        self.description = ""
        self.peers: dict[tuple[int, bytes, str], Monitored] = {}
        self.skipped: Counter[str] = Counter()
        self._attributes: dict[Attributes, Attributes] = {}

    @property
    def is_frr(self) -> bool:
        return self.description.startswith("FRRouting")

    def take(self, message: bytes) -> None:
        kind, body = message[HEADER_SIZE - 1], message[HEADER_SIZE:]
        if kind == INITIATION:  # The router has connected anew, and will say everything again.
            self.description = dict(_fields(body, "!HH")).get(_SYSTEM_DESCRIPTION, b"").decode(errors="replace")
            self.peers = {}
        elif kind in (ROUTE_MONITORING, PEER_DOWN, PEER_UP):
            self._take_about_peer(kind, body)

    def _take_about_peer(self, kind: int, body: bytes) -> None:
        instance, flags, distinguisher, packed, asn, router_id = _PEER_HEADER.unpack_from(body)
        body = body[_PEER_HEADER.size :]
        # RFC 8671, 6.3: a session goes down as a whole, whatever the O flag says.
        if instance >= _LOCAL_RIB or (flags & _OUTBOUND and kind != PEER_DOWN):
            if kind == ROUTE_MONITORING:
                self.skipped["BMP updates of Loc-RIB or Adj-RIB-Out"] += 1
            return
        address = wire.address_text(packed if flags & _IPV6 else packed[12:])
        key = (instance, distinguisher, address)
        if kind != ROUTE_MONITORING:
            self.peers.pop(key, None)
        if kind == PEER_DOWN:
            return
        if key not in self.peers:
            peer = wire.Peer(address, asn, wire.address_text(router_id))
            self.peers[key] = Monitored(peer, DEFAULT_VRF if instance == _GLOBAL_INSTANCE else None)
        if kind == PEER_UP:
            _read_peer_up(self.peers[key], body, is_ipv6=bool(flags & _IPV6))
        else:
            self._read_update(self.peers[key], flags, body[_BGP_HEADER_SIZE:])

    def _read_update(self, monitored: Monitored, flags: int, update: bytes) -> None:
        withdrawn, rest = _counted(update)
        packed, announced = _counted(rest)
        attributes = wire.split_attributes(packed)
        post_policy = bool(flags & _POST_POLICY)
        plain = tuple(item for item in attributes.items() if item[0] not in _NLRI_ATTRIBUTES)

        def apply(version: int, nlri: bytes, hop: bytes | None = None, *, announce: bool = False) -> None:
            rib = monitored.ribs[version, post_policy]
            keys = self._keys(nlri, version, add_path=version in monitored.add_path)
            if announce:
                value = (plain, hop, bool(flags & _TWO_BYTE))
                rib.paths.update(dict.fromkeys(keys, self._attributes.setdefault(value, value)))
                return
            rib.has_ended |= not keys and not plain
            for key in keys:
                rib.has_withdrawals = True
                rib.paths.pop(key, None)

        if withdrawn or not (attributes or announced):
            apply(4, withdrawn)
        if (unreach := attributes.get(wire.MP_UNREACH)) and (version := _unicast_version(unreach)):
            apply(version, unreach[3:])
        if announced:
            apply(4, announced, announce=True)
        if reach := attributes.get(wire.MP_REACH):
            if version := _unicast_version(reach):
                apply(version, reach[5 + reach[3] :], wire.next_hop_in(reach), announce=True)
            else:
                self.skipped[f"BMP updates of AFI {int.from_bytes(reach[:2])} SAFI {reach[2]}"] += 1

    def _keys(self, nlri: bytes, version: int, *, add_path: bool) -> list[bytes]:
        """FRR leaves path IDs out even where they were agreed."""
        with_ids = add_path and not self.is_frr
        try:
            return list(_split_nlri(nlri, version, with_ids=with_ids))
        except ValueError:
            if not add_path:
                raise
            return list(_split_nlri(nlri, version, with_ids=not with_ids))


def _split_nlri(nlri: bytes, version: int, *, with_ids: bool) -> Iterator[bytes]:
    at = 0
    while at < len(nlri):
        start = at + 4 * with_ids
        length = int.from_bytes(nlri[start : start + 1])
        end = start + 1 + (length + 7) // 8
        if end > len(nlri) or length > WIDTH[version]:
            raise ValueError("a list of prefixes is not valid")
        key = nlri[at:end] if with_ids else bytes(4) + nlri[at:end]
        yield key[:-1] + bytes([key[-1] & 0xFF00 >> length % 8]) if length % 8 else key
        at = end


def _read_peer_up(monitored: Monitored, body: bytes, *, is_ipv6: bool) -> None:
    local = body[:16] if is_ipv6 else body[12:16]
    monitored.local_address = wire.address_text(local) if any(local) else None
    at, opens = 20, []
    for _ in ("sent", "received"):
        size = int.from_bytes(body[at + 16 : at + 18])
        opens.append(body[at + _BGP_HEADER_SIZE : at + size])
        at += size
    if not all(opens):  # FRR sends bare headers for a session that came up before BMP did.
        return
    monitored.add_path = _add_path_versions(opens[0], _CAN_RECEIVE) & _add_path_versions(opens[1], _CAN_SEND)
    if monitored.vrf is None and (name := dict(_fields(body[at:], "!HH")).get(_VRF_NAME)):
        monitored.vrf = name.decode(errors="replace")


def _add_path_versions(opening: bytes, ability: int) -> frozenset[int]:
    parameters = opening[10:]
    is_extended = parameters[:1] == bytes([_EXTENDED_PARAMETERS])
    fields = _fields(parameters[3:], "!BH") if is_extended else _fields(parameters, "!BB")
    capabilities = [each for kind, value in fields if kind == _CAPABILITIES for each in _fields(value, "!BB")]
    return frozenset(
        version
        for code, value in capabilities
        if code == _ADD_PATH
        for family, modes in struct.iter_unpack("3sB", value)
        if modes & ability and (version := _unicast_version(family))
    )


def _fields(data: bytes, layout: str) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(layout, data, at)
        at += struct.calcsize(layout) + size
        yield kind, data[at - size : at]


def _counted(data: bytes) -> tuple[bytes, bytes]:
    """A field that starts with its length in two bytes, and what follows it."""
    end = 2 + int.from_bytes(data[:2])
    if end > len(data):
        raise ValueError("an UPDATE is shorter than its contents")
    return data[2:end], data[end:]


def _unicast_version(family: bytes) -> int | None:
    return wire.VERSION_OF_AFI.get(int.from_bytes(family[:2])) if family[2] == wire.UNICAST else None
