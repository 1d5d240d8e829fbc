"""Packet filters in one neutral form: access lists, firewall filters and control-plane policies."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import Literal, NamedTuple

from ribcast.model.lines import Line

Numbers = tuple[tuple[int, int], ...]  # Inclusive ranges.


class Addresses(NamedTuple):
    """Those that equal `address` outside the set bits of `wildcard`."""

    version: int
    address: int
    wildcard: int


# The first entry that holds the address gives its flag; with none, false.
AddressList = tuple[tuple[bool, Addresses], ...]


@dataclass(frozen=True)
class Header:
    """Holds for a packet if every given part does. None is any value."""

    version: int | None = None
    protocols: Numbers | None = None
    sources: AddressList | None = None
    destinations: AddressList | None = None
    source_ports: Numbers | None = None
    destination_ports: Numbers | None = None
    tcp: Literal["established", "initial"] | None = None
    later_fragment: bool | None = None
    # Further tests, as text, such as TTL, DSCP or an undefined list. Equal ones give one packet the same answer.
    unmodelled: tuple[str, ...] = ()


@dataclass(frozen=True)
class Combined:
    how: Literal["all", "any", "none"]
    parts: tuple[PacketTest, ...]


@dataclass(frozen=True)
class PermittedBy:
    """An access list as a test, as in a class-map."""

    rules: PacketFilter


PacketTest = Header | Combined | PermittedBy


class Fate(Enum):
    PERMIT = "permit"
    DENY = "deny"
    UNKNOWN = "unknown"  # Redirected, or an action that is not modelled.


@dataclass(frozen=True)
class PacketRule:
    """Terms that only count, log or mark, and go on to the next, are left out."""

    test: PacketTest
    fate: Fate
    rate: str | None = None  # The policer on what is permitted, as text. A new or other one may starve a session.
    line: Line | None = field(default=None, compare=False)


@dataclass(frozen=True)
class PacketFilter:
    """The first rule that holds decides."""

    rules: tuple[PacketRule, ...] = ()
    default: Fate = Fate.DENY
    version: int | None = None  # Packets of the other IP version, and IS-IS, pass. None: it sees them all.
    name: str = field(default="", compare=False)  # As an engineer says it: "access list EDGE-IN".
    edits: tuple[Line, ...] = field(default=(), compare=False)  # Lines of the change that touch or attach it.
