"""The link-state databases of OSPFv2 and IS-IS in one neutral form, for IPv4."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

BACKBONE = "0.0.0.0"
LEVEL_1, LEVEL_2 = "level-1", "level-2"
WHOLE_DOMAIN = ""  # The area of OSPF's external routes.

Protocol = Literal["ospf", "isis"]
# `asbr` is the way to an AS boundary router, whose ID stands in place of a prefix.
RouteKind = Literal["internal", "summary", "asbr", "external-1", "external-2"]


class Adjacency(NamedTuple):
    neighbor: str  # A `LinkStateNode.id`.
    cost: int
    address: str | None = None  # Of the interface at this end.
    subnet: str | None = None  # Of the link; the engine works it out.


class Reachability(NamedTuple):
    prefix: str
    cost: int
    kind: RouteKind = "internal"
    forward_to: str | None = None


@dataclass(frozen=True)
class LinkStateNode:
    """What one router, or one broadcast network, says of itself in one area or level."""

    protocol: Protocol
    vrf: str
    process: str
    area: str
    id: str
    adjacencies: tuple[Adjacency, ...] = ()
    prefixes: tuple[Reachability, ...] = ()
    addresses: tuple[str, ...] = ()
    is_network: bool = False
    is_border: bool = False  # An area border router, or an IS-IS router with the attached bit.
    is_overloaded: bool = False
    flaw: str | None = None  # Why shortest paths through it cannot be worked out.
