"""BGP messages on the wire (RFC 4271, 4760, 6793), as far as the lab's speakers need them."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from ipaddress import ip_address, ip_network

OPEN, UPDATE, NOTIFICATION, KEEPALIVE, ROUTE_REFRESH = range(1, 6)
HEADER_SIZE = 19

_AS_TRANS = 23456
_WELL_KNOWN, _OPTIONAL, _OPTIONAL_TRANSITIVE, _EXTENDED_LENGTH = 0x40, 0x80, 0xC0, 0x10
_SEGMENT_TYPES = {"{": 1, "(": 3, "[": 4}
_ORIGINS = ("igp", "egp", "incomplete")


@dataclass(frozen=True)
class Route:
    """One announcement. It is sent as it stands: the speaker does not add its own AS."""

    prefix: str
    as_path: str = ""  # "(65010 65011) 64501 {64520,64521}"
    origin: str = "igp"
    med: int | None = None
    local_pref: int | None = None  # Internal and confederation neighbours must send one.
    next_hop: str | None = None  # The speaker's address if left out.
    communities: tuple[str, ...] = ()  # Numbers only: "65535:65281".
    large_communities: tuple[str, ...] = ()
    ext_communities: tuple[str, ...] = ()  # "rt:65000:1", "soo:65000:1", "bandwidth:65000:BYTES_PER_SECOND"
    originator_id: str | None = None
    cluster_list: tuple[str, ...] = ()


def message(kind: int, body: bytes = b"") -> bytes:
    return b"\xff" * 16 + struct.pack("!HB", HEADER_SIZE + len(body), kind) + body


def open_message(asn: int, router_id: str, version: int) -> bytes:
    """Offers one unicast family, route refresh and four-byte AS numbers. A hold time of 0 turns keepalives off."""
    family = struct.pack("!BBHBB", 1, 4, 1 if version == 4 else 2, 0, 1)
    capabilities = family + bytes([2, 0]) + struct.pack("!BBI", 65, 4, asn)
    fixed = struct.pack("!BHH4s", 4, asn if asn <= 0xFFFF else _AS_TRANS, 0, ip_address(router_id).packed)
    return message(OPEN, fixed + bytes([len(capabilities) + 2, 2, len(capabilities)]) + capabilities)


def announcement(route: Route, own_address: str) -> bytes:
    next_hop = ip_address(route.next_hop or own_address).packed
    is_ipv6 = ":" in route.prefix
    reach = struct.pack("!HBB", 2, 1, 16) + next_hop + b"\0" + _prefix(route.prefix)
    optional = [
        (_WELL_KNOWN, 3, b"" if is_ipv6 else next_hop),
        (_OPTIONAL, 4, b"" if route.med is None else _numbers("I", [route.med])),
        (_WELL_KNOWN, 5, b"" if route.local_pref is None else _numbers("I", [route.local_pref])),
        (_OPTIONAL_TRANSITIVE, 8, b"".join(_numbers("H", value.split(":")) for value in route.communities)),
        (_OPTIONAL, 9, ip_address(route.originator_id).packed if route.originator_id else b""),
        (_OPTIONAL, 10, b"".join(ip_address(cluster).packed for cluster in route.cluster_list)),
        (_OPTIONAL, 14, reach if is_ipv6 else b""),
        (_OPTIONAL_TRANSITIVE, 16, b"".join(map(_extended_community, route.ext_communities))),
        (_OPTIONAL_TRANSITIVE, 32, b"".join(_numbers("I", value.split(":")) for value in route.large_communities)),
    ]
    attributes = (
        _attribute(_WELL_KNOWN, 1, bytes([_ORIGINS.index(route.origin)]))
        + _attribute(_WELL_KNOWN, 2, _as_path(route.as_path))
        + b"".join(_attribute(*attribute) for attribute in optional if attribute[2])
    )
    return _update(attributes=attributes, announced=b"" if is_ipv6 else _prefix(route.prefix))


def withdrawal(prefix: str) -> bytes:
    if ":" in prefix:
        return _update(attributes=_attribute(_OPTIONAL, 15, struct.pack("!HB", 2, 1) + _prefix(prefix)))
    return _update(withdrawn=_prefix(prefix))


def read_update(body: bytes) -> tuple[list[str], list[Route]]:
    """The prefixes that an UPDATE withdraws, and the routes that it announces."""
    withdrawn, rest = _take(body, 2)
    encoded, announced = _take(rest, 2)
    attributes = {}
    while encoded:
        flags, code = encoded[:2]
        attributes[code], encoded = _take(encoded[2:], 2 if flags & _EXTENDED_LENGTH else 1)
    gone, come = _read_prefixes(withdrawn, 4), _read_prefixes(announced, 4)
    next_hop = attributes.get(3, b"")
    if unreach := attributes.get(15):
        gone += _read_prefixes(unreach[3:], 4 if unreach[1] == 1 else 16)
    if reach := attributes.get(14):
        next_hop, prefixes = _take(reach[3:], 1)
        come += _read_prefixes(prefixes[1:], 4 if reach[1] == 1 else 16)
    return gone, [_read_route(prefix, next_hop[:16], attributes) for prefix in come]


def _take(data: bytes, width: int) -> tuple[bytes, bytes]:
    """A field that starts with its length, and what follows it."""
    end = width + int.from_bytes(data[:width])
    return data[width:end], data[end:]


def _read_prefixes(data: bytes, width: int) -> list[str]:
    prefixes = []
    while data:
        end = 1 + (data[0] + 7) // 8
        prefixes.append(f"{ip_address(data[1:end].ljust(width, bytes(1)))}/{data[0]}")
        data = data[end:]
    return prefixes


def _read_route(prefix: str, next_hop: bytes, attributes: dict[int, bytes]) -> Route:
    def values(code: int, layout: str) -> list[tuple]:
        return list(struct.iter_unpack(f"!{layout}", attributes.get(code, b"")))

    return Route(
        prefix,
        _read_as_path(attributes[2]),
        _ORIGINS[attributes[1][0]],
        med=int.from_bytes(attributes[4]) if 4 in attributes else None,
        local_pref=int.from_bytes(attributes[5]) if 5 in attributes else None,
        next_hop=str(ip_address(next_hop)),
        communities=tuple(":".join(map(str, value)) for value in values(8, "HH")),
        large_communities=tuple(":".join(map(str, value)) for value in values(32, "III")),
        ext_communities=tuple(_read_extended_community(value) for (value,) in values(16, "8s")),
        originator_id=str(ip_address(attributes[9])) if 9 in attributes else None,
        cluster_list=tuple(str(ip_address(value)) for (value,) in values(10, "4s")),
    )


def _read_as_path(data: bytes) -> str:
    segments = []
    while data:
        end = 2 + 4 * data[1]
        members = [str(asn) for (asn,) in struct.iter_unpack("!I", data[2:end])]
        layout = {1: "{%s}", 2: "%s", 3: "(%s)", 4: "[%s]"}[data[0]]
        segments.append(layout % ("," if data[0] in (1, 4) else " ").join(members))
        data = data[end:]
    return " ".join(segments)


def _read_extended_community(value: bytes) -> str:
    if value[1] == 4:
        return "bandwidth:{}:{:.0f}".format(*struct.unpack("!Hf", value[2:]))
    if value[0] == 0 and value[1] in (2, 3):
        return "{}:{}:{}".format("rt" if value[1] == 2 else "soo", *struct.unpack("!HI", value[2:]))
    return value.hex()


def _update(withdrawn: bytes = b"", attributes: bytes = b"", announced: bytes = b"") -> bytes:
    return message(
        UPDATE, len(withdrawn).to_bytes(2) + withdrawn + len(attributes).to_bytes(2) + attributes + announced
    )


def _attribute(flags: int, code: int, value: bytes) -> bytes:
    if len(value) > 0xFF:
        return struct.pack("!BBH", flags | _EXTENDED_LENGTH, code, len(value)) + value
    return bytes([flags, code, len(value)]) + value


def _prefix(text: str) -> bytes:
    network = ip_network(text)
    return bytes([network.prefixlen]) + network.network_address.packed[: (network.prefixlen + 7) // 8]


def _numbers(code: str, values: Iterable[int | str]) -> bytes:
    return b"".join(struct.pack(f"!{code}", int(value)) for value in values)


def _as_path(text: str) -> bytes:
    encoded = b""
    for segment in re.findall(r"[{(\[][^})\]]*|[0-9][0-9 ]*", text):
        members = re.findall(r"[0-9]+", segment)
        encoded += bytes([_SEGMENT_TYPES.get(segment[0], 2), len(members)]) + _numbers("I", members)
    return encoded


def _extended_community(text: str) -> bytes:
    kind, asn, value = text.split(":")
    if kind == "bandwidth":
        return struct.pack("!BBHf", 0x40, 4, int(asn), int(value))
    return struct.pack("!BBHI", 0, {"rt": 2, "soo": 3}[kind], int(asn), int(value))
