"""Addresses and prefixes as numbers. Every parser raises ValueError with a cause a user can read."""

from __future__ import annotations

import socket
from typing import NamedTuple

WIDTH = {4: 32, 6: 128}
_SOCKET_FAMILY = {4: socket.AF_INET, 6: socket.AF_INET6}


class Prefix(NamedTuple):
    version: int
    address: int
    length: int

    def __str__(self) -> str:
        return f"{format_address(self.version, self.address)}/{self.length}"

    @property
    def width(self) -> int:
        return WIDTH[self.version]

    @property
    def last(self) -> int:
        return self.address | ((1 << (self.width - self.length)) - 1)

    def contains(self, other: Prefix) -> bool:
        return (
            self.version == other.version and self.length <= other.length and self.address <= other.address <= self.last
        )

    def supernet(self, length: int) -> Prefix:
        spare = self.width - length
        return Prefix(self.version, self.address >> spare << spare, length)


class PrefixRange(NamedTuple):
    """The prefixes inside `prefix` whose length is from `ge` to `le`."""

    prefix: Prefix
    ge: int
    le: int

    def __str__(self) -> str:
        if self.ge == self.le == self.prefix.length:
            return str(self.prefix)
        lower = f" ge {self.ge}" if self.ge > self.prefix.length else ""
        return f"{self.prefix}{lower} le {self.le}"

    @classmethod
    def exact(cls, prefix: Prefix) -> PrefixRange:
        return cls(prefix, prefix.length, prefix.length)

    @classmethod
    def or_longer(cls, prefix: Prefix) -> PrefixRange:
        return cls(prefix, prefix.length, prefix.width)

    def contains(self, prefix: Prefix) -> bool:
        return self.prefix.contains(prefix) and self.ge <= prefix.length <= self.le

    def intersect(self, other: PrefixRange) -> PrefixRange | None:
        outer, inner = sorted((self.prefix, other.prefix), key=lambda prefix: prefix.length)
        ge, le = max(self.ge, other.ge, inner.length), min(self.le, other.le)
        return PrefixRange(inner, ge, le) if outer.contains(inner) and ge <= le else None


def parse_address(text: str) -> Prefix:
    """An address as a host prefix."""
    version = 6 if ":" in text else 4
    try:
        packed = socket.inet_pton(_SOCKET_FAMILY[version], text)
    except (OSError, ValueError):
        raise ValueError(f"'{text}' is not an IP address") from None
    return Prefix(version, int.from_bytes(packed), WIDTH[version])


def as_address(text: str | None) -> Prefix | None:
    """The address in `text`, or None where it holds something else, such as an interface name."""
    try:
        return parse_address(text) if text else None
    except ValueError:
        return None


def parse_prefix(text: str) -> Prefix:
    """`address/length`, or a bare address. Host bits are cleared, as routers clear them."""
    address, slash, length = text.partition("/")
    host = parse_address(address)
    if not slash:
        return host
    if not (length.isascii() and length.isdigit() and len(length) <= 3 and int(length) <= host.length):
        raise ValueError(f"'{text}' needs a length from 0 to {host.length}")
    return host.supernet(int(length))


def parse_exact_prefix(text: str) -> Prefix:
    """A prefix that a person wrote, where a missing length or a host bit is more likely a slip than meant."""
    prefix, (address, slash, _) = parse_prefix(text), text.partition("/")
    if not slash:
        raise ValueError(f"'{text}' needs a length, as in '{prefix}'")
    if parse_address(address).address != prefix.address:
        raise ValueError(f"'{text}' has host bits set; did you mean '{prefix}'?")
    return prefix


def parse_prefix_range(text: str) -> PrefixRange:
    """`prefix [ge N] [le M]`, read as in a prefix list."""
    first, *rest = text.lower().split() or [""]
    prefix = parse_prefix(first)
    bounds = dict(zip(rest[::2], rest[1::2], strict=False))
    if len(rest) != 2 * len(bounds) or not all(
        word in ("ge", "le") and value.isascii() and value.isdigit() for word, value in bounds.items()
    ):
        raise ValueError(f"'{text}' is not of the form 'PREFIX [ge N] [le N]'")
    ge = int(bounds.get("ge", prefix.length))
    le = int(bounds.get("le", prefix.width if "ge" in bounds else prefix.length))
    if not prefix.length <= ge <= le <= prefix.width:
        raise ValueError(f"'{text}' needs {prefix.length} <= ge <= le <= {prefix.width}")
    return PrefixRange(prefix, ge, le)


def everything(version: int) -> PrefixRange:
    return PrefixRange.or_longer(Prefix(version, 0, 0))


def format_address(version: int, address: int) -> str:
    return socket.inet_ntop(_SOCKET_FAMILY[version], address.to_bytes(WIDTH[version] // 8))


def canonical_address(text: str) -> str:
    """One spelling per address. Anything else, such as an interface name, comes back as it is."""
    host = as_address(text)
    return format_address(host.version, host.address) if host else text


def classful_length(address: str) -> int:
    """The length that routers leave out when they print an IPv4 prefix."""
    number = parse_address(address).address
    if number == 0:
        return 0
    return 8 if number >> 31 == 0 else 16 if number >> 30 == 0b10 else 24


def mask_length(mask: str) -> int:
    number = parse_address(mask).address
    length = number.bit_count()
    if number != (0xFFFFFFFF << (32 - length)) & 0xFFFFFFFF:
        raise ValueError(f"'{mask}' is not a netmask")
    return length
