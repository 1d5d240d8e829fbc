"""An intent as typed data. Names of devices, VRFs and neighbours are glob patterns where a field says so."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from fractions import Fraction
from typing import Literal

from ribcast.model.addresses import Prefix, PrefixRange
from ribcast.model.attributes import Family, Field

EXTERNAL = "external"


def matches_any(name: str, patterns: Iterable[str]) -> bool:
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


def is_glob(pattern: str) -> bool:
    return any(character in pattern for character in "*?[")


@dataclass(frozen=True)
class Amount:
    """A number of routes, or a percentage of them."""

    value: Fraction
    percent: bool = False

    def __str__(self) -> str:
        return f"{float(self.value):g}%" if self.percent else f"{int(self.value):,}"

    def of(self, total: int) -> int:
        return int(self.value * total / 100 if self.percent else self.value)


@dataclass(frozen=True)
class Selector:
    """A route must meet every field that is not empty, by any one of its members."""

    devices: tuple[str, ...] = ()  # Patterns.
    vrfs: tuple[str, ...] = ()  # Patterns.
    families: tuple[Family, ...] = ()
    prefixes: tuple[PrefixRange, ...] = ()
    except_prefixes: tuple[PrefixRange, ...] = ()
    destinations: tuple[Prefix, ...] = ()
    origin_as: tuple[int, ...] = ()
    communities: tuple[tuple[Field, str], ...] = ()
    current_neighbors: tuple[str, ...] = ()

    @property
    def needs_attributes(self) -> bool:
        return bool(self.origin_as or self.communities or self.current_neighbors)

    def takes_vrf(self, vrf: str) -> bool:
        return not self.vrfs or matches_any(vrf, self.vrfs)

    def takes_family(self, family: Family) -> bool:
        return not self.families or family in self.families


@dataclass(frozen=True)
class Pattern:
    text: str  # As written.
    regex: str


@dataclass(frozen=True)
class RouteExpectations:
    best: tuple[str, ...] = ()
    best_as: tuple[int, ...] = ()
    next_hops: tuple[str, ...] = ()
    allowed_next_hops: tuple[str, ...] = ()
    forbidden_next_hops: tuple[str, ...] = ()
    min_paths: int | None = None
    max_paths: int | None = None
    reachable: bool | None = None
    absent: bool = False
    as_path: Pattern | None = None
    forbidden_as_path: Pattern | None = None
    decided_by: tuple[str, ...] = ()
    unchanged: bool = False
    max_moved: Amount | None = None

    @property
    def wants_no_route(self) -> bool:
        return self.absent or self.reachable is False

    @property
    def needs_route(self) -> bool:
        positive = (self.best, self.best_as, self.next_hops, self.allowed_next_hops, self.decided_by)
        return any((*positive, self.min_paths, self.reachable, self.as_path))


@dataclass(frozen=True)
class Advertised:
    to: tuple[str, ...]  # Neighbours, or `EXTERNAL`.
    exactly: tuple[PrefixRange, ...] | None = None
    at_most: tuple[PrefixRange, ...] | None = None
    never: tuple[PrefixRange, ...] = ()
    at_least: tuple[PrefixRange, ...] = ()  # Single prefixes.
    unchanged: bool = False
    # The next three judge a route as the neighbour gets it.
    with_communities: tuple[tuple[Field, str], ...] = ()  # It carries all of them.
    without_communities: tuple[tuple[Field, str], ...] = ()  # It carries none of them.
    as_path: Pattern | None = None
    any_route_from: tuple[str, ...] = ()  # Like `to`. The rule also holds for every route that these could send.

    @property
    def allowed(self) -> tuple[PrefixRange, ...] | None:
        return self.at_most if self.exactly is None else self.exactly

    @property
    def required(self) -> tuple[PrefixRange, ...]:
        return tuple(dict.fromkeys((*(self.exactly or ()), *self.at_least)))

    @property
    def limits_attributes(self) -> bool:
        return bool(self.with_communities or self.without_communities or self.as_path)

    @property
    def limits_routes(self) -> bool:
        """Whether some route could break it by being sent."""
        return self.allowed is not None or bool(self.never) or self.limits_attributes


@dataclass(frozen=True)
class Traffic:
    exit: tuple[str, ...] = ()  # Patterns of devices, or addresses outside the snapshot.
    via: tuple[str, ...] = ()  # Patterns.
    avoid: tuple[str, ...] = ()  # Patterns.
    no_loop: bool = False
    no_black_hole: bool = False


@dataclass(frozen=True)
class Survives:
    neighbors: tuple[str, ...] = ()  # Patterns.
    routers: tuple[str, ...] = ()  # Patterns.
    links: tuple[str, ...] = ()  # Patterns for `DEVICE:INTERFACE`.


@dataclass(frozen=True)
class Rule:
    name: str
    place: str
    select: Selector
    routes: RouteExpectations | None = None
    advertised: Advertised | None = None
    traffic: Traffic | None = None
    survives: Survives | None = None
    allow_empty: bool = False
    allow_undetermined: bool = False
    id: str = ""  # A digest of what the rule says, by which reports of separate runs know it.


@dataclass(frozen=True)
class Assumption:
    kind: Literal["sessions_stay_up", "harmless_lines", "will_send", "vrps"]
    value: str  # A neighbour, a regular expression, or the name of a file.
    devices: tuple[str, ...]  # Patterns. None of them: every device.
    place: str

    @property
    def is_file(self) -> bool:
        return self.kind in ("will_send", "vrps")

    def covers(self, device: str) -> bool:
        return not self.devices or matches_any(device, self.devices)


@dataclass(frozen=True)
class Intent:
    rules: tuple[Rule, ...]
    assumptions: tuple[Assumption, ...] = ()
