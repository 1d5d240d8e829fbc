"""Path attributes: their names and their one canonical spelling.

AS path       `(65010 65011) [65012,65013] 64501 64502 {64520,64521}`, plain numbers; empty is "".
communities   `64500:10 65535:65281`, numbers only, sorted, no repeats; none is "".
large         `64500:1:2`, likewise.
extended      `rt:65000:1 soo:192.0.2.1:5`, lower case; other kinds keep the router's spelling without spaces.
cost          `igp:ID:COST pre-bestpath:ID:COST`.
cluster list  `10.8.0.1 10.8.0.2`, in the router's order.

Communities that are unknown are blank, or name those that the path surely lacks: `!65535:0 !65535:6`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from enum import IntEnum, IntFlag, StrEnum, auto
from functools import lru_cache

MAX_U32 = 2**32 - 1
LOCAL = "local"
DEFAULT_VRF = "default"

NO_EXPORT = "65535:65281"
NO_ADVERTISE = "65535:65282"
LOCAL_AS = "65535:65283"
GRACEFUL_SHUTDOWN = "65535:0"
LLGR_STALE = "65535:6"
WELL_KNOWN_COMMUNITIES = {
    "internet": "0:0",
    "graceful-shutdown": GRACEFUL_SHUTDOWN,
    "gshut": GRACEFUL_SHUTDOWN,
    "accept-own": "65535:1",
    "route-filter-translated-v4": "65535:2",
    "route-filter-v4": "65535:3",
    "route-filter-translated-v6": "65535:4",
    "route-filter-v6": "65535:5",
    "llgr-stale": LLGR_STALE,
    "no-llgr": "65535:7",
    "accept-own-nexthop": "65535:8",
    "blackhole": "65535:666",
    "no-export": NO_EXPORT,
    "no-advertise": NO_ADVERTISE,
    "local-as": LOCAL_AS,
    "no-export-subconfed": LOCAL_AS,
    "no-peer": "65535:65284",
}


class Family(StrEnum):
    IPV4 = "ipv4"
    IPV6 = "ipv6"
    VPNV4 = "vpnv4"
    VPNV6 = "vpnv6"

    @property
    def version(self) -> int:
        return int(self.value[-1])

    @property
    def is_vpn(self) -> bool:
        return self.value.startswith("vpn")

    @classmethod
    def of(cls, version: int, *, vpn: bool = False) -> Family:
        return cls(f"{'vpn' if vpn else 'ip'}v{version}")


class Kind(StrEnum):
    """How a path entered the table."""

    EXTERNAL = "external"
    INTERNAL = "internal"
    CONFED_EXTERNAL = "confed-external"
    CONFED_INTERNAL = "confed-internal"
    LOCAL = "local"
    AGGREGATE = "aggregate"


class Origin(IntEnum):
    IGP = 0
    EGP = 1
    INCOMPLETE = 2


class Validity(IntEnum):
    """The RPKI origin validation state, in order of preference. A path that is not validated has none."""

    VALID = 0
    NOT_FOUND = 1
    INVALID = 2


class Exclusion(StrEnum):
    """Why a path takes no part in the decision."""

    UNREACHABLE = "next hop unreachable"
    NOT_SYNCHRONIZED = "not synchronized"
    DAMPED = "damped"
    HISTORY = "withdrawn, kept as damping history"
    INVALID = "marked invalid by the router"
    RPKI_INVALID = "RPKI invalid"
    DENIED = "denied by inbound policy"
    AS_LOOP = "own AS in the path"
    FIRST_AS = "first AS is not the neighbour's"
    MAXIMUM_MED = "maximum MED"
    INFINITE_WEIGHT = "an AS of infinite weight"
    REMOVED = "filtered out or withdrawn by the change"


class Field(IntFlag):
    """An attribute that can be unknown. The lower-case name is its column."""

    NEIGHBOR = auto()
    KIND = auto()
    ROUTER_ID = auto()
    NEXT_HOP = auto()
    EXCLUDED = auto()
    IGP_METRIC = auto()
    WEIGHT = auto()
    LOCAL_PREF = auto()
    MED = auto()
    ORIGIN = auto()
    PREFERENCE = auto()
    AIGP = auto()
    AS_PATH = auto()
    COMMUNITIES = auto()
    LARGE_COMMUNITIES = auto()
    EXT_COMMUNITIES = auto()
    COST_COMMUNITIES = auto()
    LINK_BANDWIDTH = auto()
    ORIGINATOR_ID = auto()
    CLUSTER_LIST = auto()
    TAG = auto()
    RPKI = auto()  # Snapshots store these bits, so a new field goes last.

    @property
    def column(self) -> str:
        return str(self.name).lower()


NO_FIELDS = Field(0)
ALL_FIELDS = ~NO_FIELDS
COMMUNITY_FIELDS = Field.COMMUNITIES | Field.LARGE_COMMUNITIES | Field.EXT_COMMUNITIES | Field.COST_COMMUNITIES
POLICY_FIELDS = ALL_FIELDS & ~(
    Field.NEIGHBOR | Field.KIND | Field.ROUTER_ID | Field.ORIGINATOR_ID | Field.CLUSTER_LIST | Field.RPKI
)

ORIGINS = {name: each.value for each, code in zip(Origin, "ie?", strict=True) for name in (code, each.name.lower())}

_VALIDITIES = {each.name.lower().replace("_", ""): each.value for each in Validity} | {
    "unknown": Validity.NOT_FOUND.value
}
_ASN = re.compile(r"([0-9]{1,10})(?:\.([0-9]{1,5}))?")
_SEGMENT = re.compile(r"\s*(?:\{([^{}]*)\}|\(([^()]*)\)|\[([^\[\]]*)\]|([0-9.]+))\s*")
_NUMBERS = re.compile(r"([0-9]+)")


def parse_asn(text: str) -> int:
    """An AS number in plain or dotted notation."""
    if found := _ASN.fullmatch(text):
        high = int(found[1])
        if found[2] is None and high <= MAX_U32:
            return high
        if found[2] is not None and max(high, int(found[2])) <= 0xFFFF:
            return high << 16 | int(found[2])
    raise ValueError(f"'{text}' is not an AS number")


def parse_origin(text: str) -> int:
    """An origin by its name or its code."""
    if (origin := ORIGINS.get(text.lower())) is None:
        raise ValueError(f"'{text}' is not an origin")
    return origin


def parse_validity(text: str | None) -> int | None:
    """An RPKI state as routers spell it. None for a path that is not validated."""
    return _VALIDITIES.get(re.sub("[ _-]", "", (text or "").lower()))


def is_private_asn(asn: int) -> bool:
    return 64512 <= asn <= 65535 or asn >= 4_200_000_000


def canonical_as_path(text: str) -> str:
    """Takes `{}` sets, `()` confederation sequences and `[]` confederation sets, in plain or dotted numbers."""
    segments, position, text = [], 0, text.strip()
    while position < len(text):
        found = _SEGMENT.match(text, position)
        if not found or not found.lastindex:
            raise ValueError(f"'{text}' is not an AS path")
        members = [str(parse_asn(word)) for word in found[found.lastindex].replace(",", " ").split()]
        form, separator = (("{%s}", ","), ("(%s)", " "), ("[%s]", ","), ("%s", ""))[found.lastindex - 1]
        if members:
            segments.append(form % separator.join(members))
        position = found.end()
    return " ".join(segments)


def parse_community(text: str) -> str:
    """A standard community given as `AS:value`, one number or a well-known name."""
    if known := WELL_KNOWN_COMMUNITIES.get(text.lower().replace("_", "-")):
        return known
    if found := re.fullmatch(r"([0-9]{1,5}):([0-9]{1,5})", text):
        if max(int(found[1]), int(found[2])) <= 0xFFFF:
            return f"{int(found[1])}:{int(found[2])}"
    elif re.fullmatch(r"[0-9]{1,10}", text) and int(text) <= MAX_U32:
        return f"{int(text) >> 16}:{int(text) & 0xFFFF}"
    raise ValueError(f"'{text}' is not a community")


def parse_large_community(text: str) -> str:
    parts = text.split(":")
    if len(parts) != 3 or not all(_ASN.fullmatch(part) for part in parts):
        raise ValueError(f"'{text}' is not a large community")
    return ":".join(str(parse_asn(part)) for part in parts)


@lru_cache(maxsize=1 << 16)
def _natural_order(member: str) -> tuple[str | int, ...]:
    return tuple(int(part) if index % 2 else part for index, part in enumerate(_NUMBERS.split(member)))


def join_communities(members: Iterable[str]) -> str:
    """The canonical text of a set of canonical communities, of any kind."""
    return " ".join(sorted(set(members), key=_natural_order))
