"""BGP's encoding of prefixes and path attributes, as MRT and BMP carry it. Bad data raises ValueError."""

from __future__ import annotations

import math
import socket
import struct
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ribcast.errors import InputError, TruncatedError
from ribcast.inputs.text import read_bytes
from ribcast.model.addresses import WIDTH, Prefix
from ribcast.model.attributes import LOCAL, Field, Kind, join_communities
from ribcast.platforms.base import Capture

MAX_RECORD_BYTES = 16 << 20
UNICAST = 1
VERSION_OF_AFI = {1: 4, 2: 6}
MP_REACH, MP_UNREACH = 14, 15
# A router holds these beside the attributes, and never sends them.
_NOT_ON_THE_WIRE = int(Field.RPKI | Field.WEIGHT | Field.IGP_METRIC | Field.TAG | Field.PREFERENCE)

_ORIGIN, _AS_PATH, _NEXT_HOP, _AS4_PATH = 1, 2, 3, 17
_AS_SET, _AS_SEQUENCE = 1, 2
_SEGMENT_FORMS = {_AS_SET: ("{%s}", ","), _AS_SEQUENCE: ("%s", " "), 3: ("(%s)", " "), 4: ("[%s]", ",")}
_EXTENDED_LENGTH = 0x10
_COST_POINTS = {128: "pre-bestpath", 129: "igp"}

Segments = list[tuple[int, tuple[int, ...]]]


class Peer(NamedTuple):
    address: str
    asn: int
    router_id: str

    @property
    def is_self(self) -> bool:
        return self.address in ("0.0.0.0", "::")


def records(path: Path, header_size: int, size_of: Callable[[bytes], int]) -> Iterator[tuple[int, bytes]]:
    """Each record with its offset. `size_of` gives a record's whole size from its header."""
    data, passed = b"", 0
    for block in read_bytes(path):
        data, at = data + block, 0
        while len(data) - at >= header_size:
            size = size_of(data[at : at + header_size])
            if not header_size <= size <= MAX_RECORD_BYTES:
                raise InputError(f"the record at byte {passed + at} is damaged: its header is not valid", str(path))
            if at + size > len(data):
                break
            yield passed + at, data[at : at + size]
            at += size
        data, passed = data[at:], passed + at
    if data:
        raise TruncatedError(f"is cut short: it ends inside the record at byte {passed}", str(path))


def address_text(packed: bytes) -> str:
    if len(packed) not in (4, 16):
        raise ValueError(f"an address has {len(packed)} bytes")
    return socket.inet_ntop(socket.AF_INET if len(packed) == 4 else socket.AF_INET6, packed)


def prefix_text(version: int, length: int, packed: bytes) -> str:
    width = WIDTH[version]
    if length > width or len(packed) != (length + 7) // 8:
        raise ValueError(f"a prefix of length {length} is not valid")
    return str(Prefix(version, int.from_bytes(packed.ljust(width // 8, b"\0")), width).supernet(length))


def split_attributes(data: bytes) -> dict[int, bytes]:
    found: dict[int, bytes] = {}
    at = 0
    while at < len(data):
        start = at + (4 if data[at] & _EXTENDED_LENGTH else 3)
        end = start + int.from_bytes(data[at + 2 : start])
        if end > len(data):
            raise ValueError("an attribute is longer than what holds it")
        found.setdefault(data[at + 1], data[start:end])
        at = end
    return found


def next_hop_in(reach: bytes) -> bytes:
    """The global next hop in an MP_REACH_NLRI attribute, which a table dump may shorten to the next hop alone."""
    start = 1 if reach and reach[0] == len(reach) - 1 else 4
    size = int.from_bytes(reach[start - 1 : start])
    hop = reach[start : start + size]
    if size == 32:
        return hop[:16] if any(hop[:16]) else hop[16:]
    return hop


def describe(attributes: dict[int, bytes], next_hop: bytes | None = None, *, two_byte: bool = False) -> dict[str, Any]:
    """The columns of a path. `next_hop` stands in for the NEXT_HOP attribute."""
    origin = attributes.get(_ORIGIN, b"")
    if len(origin) != 1 or origin[0] > 2:
        raise ValueError("a path has no valid origin")
    segments = _segments(attributes.get(_AS_PATH, b""), "H" if two_byte else "I")
    if two_byte and _AS4_PATH in attributes:
        segments = _with_long_numbers(segments, _segments(attributes[_AS4_PATH], "I"))
    hop = next_hop or attributes.get(_NEXT_HOP, b"")
    row = {"origin": origin[0], "as_path": _path_text(segments), "next_hop": address_text(hop) if any(hop) else None}
    for code, value in attributes.items():
        if decode := _DECODERS.get(code):
            row |= decode(value)
    return row


def neighbor_at(address: str, capture: Capture) -> str | None:
    """What other outputs call this peer. Only they know which interface a link-local address is on."""
    if not address.startswith("fe80:"):
        return address
    names = [session.neighbor for session in capture.sessions.values() if session.remote_address == address]
    return names[0] if len(names) == 1 else None


def with_sender(row: dict[str, Any], peer: Peer, neighbor: str | None) -> dict[str, Any]:
    """Adds who sent the path. Only an external neighbour puts its own AS first; other kinds need the config."""
    if peer.is_self:
        return row | {"neighbor": LOCAL, "kind": Kind.LOCAL, "unknown": int(Field.WEIGHT | Field.TAG)}
    is_external = row["as_path"].partition(" ")[0] == str(peer.asn)
    sender = {
        "neighbor": neighbor,
        "peer_as": peer.asn,
        "router_id": None if peer.router_id == "0.0.0.0" else peer.router_id,
        "kind": Kind.EXTERNAL if is_external else None,
        "next_hop": row["next_hop"],
    }
    unknown = row.get("unknown", 0) | _NOT_ON_THE_WIRE
    unknown |= sum(Field[name.upper()].value for name, value in sender.items() if value is None)
    if row["next_hop"] != peer.address:  # The session shows that the neighbour itself can be reached.
        unknown |= Field.EXCLUDED.value
    return row | sender | {"unknown": unknown}


def _segments(data: bytes, code: str) -> Segments:
    segments, at = [], 0
    while at < len(data):
        end = at + 2 + int.from_bytes(data[at + 1 : at + 2]) * struct.calcsize(code)
        if end > len(data) or data[at] not in _SEGMENT_FORMS:
            raise ValueError("an AS path is not valid")
        segments.append((data[at], struct.unpack_from(f"!{data[at + 1]}{code}", data, at + 2)))
        at = end
    return segments


def _with_long_numbers(short: Segments, long: Segments) -> Segments:
    """RFC 6793: AS4_PATH replaces as many of the last hops as it has."""

    def hops(kind: int, members: tuple[int, ...]) -> int:
        return len(members) if kind == _AS_SEQUENCE else int(kind == _AS_SET)

    spare = sum(hops(*segment) for segment in short) - sum(hops(*segment) for segment in long)
    if spare < 0:
        return short
    kept: Segments = []
    for kind, members in short:
        if not spare and hops(kind, members):
            break
        kept.append((kind, members[:spare] if kind == _AS_SEQUENCE else members))
        spare -= hops(*kept[-1])
    return kept + long


def _path_text(segments: Segments) -> str:
    forms = ((_SEGMENT_FORMS[kind], members) for kind, members in segments if members)
    return " ".join(form % separator.join(map(str, members)) for (form, separator), members in forms)


def _items(layout: str, data: bytes) -> list[tuple[Any, ...]]:
    if len(data) % struct.calcsize(layout):
        raise ValueError("a list in an attribute has a part left over")
    return list(struct.iter_unpack(layout, data))


def _number(data: bytes) -> int:
    if len(data) != 4:
        raise ValueError(f"a number in an attribute has {len(data)} bytes")
    return int.from_bytes(data)


@lru_cache(maxsize=1 << 16)
def _communities(data: bytes) -> dict[str, Any]:
    return {"communities": " ".join([f"{high}:{low}" for high, low in sorted(set(_items("!HH", data)))])}


def _large_communities(data: bytes) -> dict[str, Any]:
    return {"large_communities": " ".join([f"{a}:{b}:{c}" for a, b, c in sorted(set(_items("!III", data)))])}


def _extended_communities(data: bytes) -> dict[str, Any]:
    members, costs, bandwidth = [], [], None
    for kind, subtype, value in _items("!BB6s", data):
        if kind <= 2 and subtype in (2, 3):
            split = 2 if kind == 0 else 4
            owner = address_text(value[:4]) if kind == 1 else int.from_bytes(value[:split])
            members.append(f"{'rt' if subtype == 2 else 'soo'}:{owner}:{int.from_bytes(value[split:])}")
        elif kind & ~0x40 == 3 and subtype == 1 and value[0] in _COST_POINTS:
            costs.append(f"{_COST_POINTS[value[0]]}:{value[1]}:{int.from_bytes(value[2:])}")
        else:
            members.append(f"0x{kind:02x}{subtype:02x}{value.hex()}")
            if kind & ~0x40 == 0 and subtype == 4:
                rate = struct.unpack("!f", value[2:])[0]
                bandwidth = int(rate) if math.isfinite(rate) and 0 <= rate < 2**63 else None
    return {
        "ext_communities": join_communities(members),
        "cost_communities": join_communities(costs),
        "link_bandwidth": bandwidth,
    }


_DECODERS: dict[int, Callable[[bytes], dict[str, Any]]] = {
    4: lambda data: {"med": _number(data)},
    5: lambda data: {"local_pref": _number(data)},
    8: _communities,
    9: lambda data: {"originator_id": address_text(data)},
    10: lambda data: {"cluster_list": " ".join(address_text(item) for (item,) in _items("4s", data))},
    16: _extended_communities,
    26: lambda data: {"aigp": int.from_bytes(data[3:11])} if data[:3] == b"\x01\x00\x0b" else {},
    32: _large_communities,
}
