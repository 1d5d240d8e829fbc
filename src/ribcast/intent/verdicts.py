"""What a check and a trace find. `to_json` gives plain data whose size does not grow with the table."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

MAX_FINDINGS = 20
MAX_BRANCHES = 64
MAY_BE_EMPTY = "set allow_empty if that is meant"


class Status(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    UNDETERMINED = "undetermined"


def worst(statuses: Iterable[Status]) -> Status:
    found = set(statuses)
    return next((status for status in (Status.FAIL, Status.UNDETERMINED) if status in found), Status.PASS)


@dataclass(frozen=True)
class Finding:
    """One thing that fails or cannot be determined. Device, VRF and prefix are None where it has no such place."""

    status: Status
    device: str | None
    vrf: str | None
    prefix: str | None  # A prefix, a range with `ge` and `le`, or a destination address.
    expected: str
    predicted: str
    why: str

    def __str__(self) -> str:
        vrf = f"VRF {self.vrf}" if self.vrf not in (None, "default") else None
        place = " ".join(part for part in (self.device, vrf, self.prefix) if part)
        return f"{place}{': ' if place else ''}expected {self.expected}; predicted {self.predicted} ({self.why})"

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"status": self.status.value}


def selects_nothing(value: str) -> Finding:
    why = f"correct or remove it, or {MAY_BE_EMPTY}"
    return Finding(Status.FAIL, None, None, None, f"{value} to select a route", "nothing selected", why)


@dataclass(frozen=True)
class RuleResult:
    """The counts are exact. They count routes, and also each gap, such as a table that was not collected."""

    name: str
    place: str  # "intent.yml line 3"
    passed: int
    failed: int
    undetermined: int
    findings: tuple[Finding, ...]  # At most `MAX_FINDINGS`, failures first.
    allow_undetermined: bool = False
    id: str = ""
    devices: tuple[str, ...] = ()  # Those on which it was judged.
    unmatched: tuple[str, ...] = ()  # Values that select nothing here, and so must on a device of another run.

    @property
    def status(self) -> Status:
        return Status.FAIL if self.failed else Status.UNDETERMINED if self.undetermined else Status.PASS

    @property
    def waived(self) -> bool:
        """Undetermined, and the user has opted out of failing on that."""
        return self.allow_undetermined and self.status is Status.UNDETERMINED

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "place": self.place,
            "id": self.id,
            "status": self.status.value,
            "waived": self.waived,
            "passed": self.passed,
            "failed": self.failed,
            "undetermined": self.undetermined,
            "findings": [finding.to_json() for finding in self.findings],
            "devices": list(self.devices),
            "unmatched": list(self.unmatched),
        }


@dataclass(frozen=True)
class LeftRule:
    """A rule that other runs must judge on these devices."""

    name: str
    place: str
    id: str
    devices: tuple[str, ...]


@dataclass(frozen=True)
class CheckResult:
    rules: tuple[RuleResult, ...]
    # Why the snapshot cannot be trusted: a missing device, a failed collection, or its age. No opt-out waives these.
    blockers: tuple[str, ...] = ()
    not_judged: tuple[LeftRule, ...] = ()

    @property
    def status(self) -> Status:
        """The gate's verdict, with opt-outs applied."""
        if self.blockers:
            return worst([Status.UNDETERMINED, *(rule.status for rule in self.rules)])
        return worst(rule.status for rule in self.rules if not rule.waived)

    def to_json(self) -> dict[str, Any]:
        return {
            "status": self.status.value,
            "blockers": list(self.blockers),
            "rules": [rule.to_json() for rule in self.rules],
            "not_judged": [asdict(rule) for rule in self.not_judged],
        }


class Ending(StrEnum):
    EXIT = "exit"  # Handed to a router outside the snapshot.
    DELIVERED = "delivered"  # The address is the last router's own, or on one of its subnets.
    BLACK_HOLE = "black hole"
    LOOP = "loop"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class TraceHop:
    """One router's lookup. The last three are None where it has no route."""

    device: str
    vrf: str
    prefix: str | None
    protocol: str | None
    next_hop: str | None

    def __str__(self) -> str:
        place = self.device if self.vrf == "default" else f"{self.device} VRF {self.vrf}"
        via = f" via {self.next_hop}" if self.next_hop else ""
        return f"{place} ({self.protocol} {self.prefix}{via})" if self.prefix else place


@dataclass(frozen=True)
class Branch:
    hops: tuple[TraceHop, ...]
    ending: Ending
    detail: str  # A phrase that can follow the hops: "leaves to 192.0.2.1 (AS 64501)", "no route".
    certain: bool = True  # False where a tie decides whether traffic takes this branch.

    def __str__(self) -> str:
        return f"{' -> '.join(map(str, self.hops))}: {self.detail}"

    def to_json(self) -> dict[str, Any]:
        hops = [asdict(hop) for hop in self.hops]
        return {"hops": hops, "ending": self.ending.value, "detail": self.detail, "certain": self.certain}


@dataclass(frozen=True)
class Trace:
    device: str
    vrf: str
    address: str
    when: str
    branches: tuple[Branch, ...]  # At most `MAX_BRANCHES`; every kind of ending that occurs is among them.
    truncated: bool = False

    @property
    def status(self) -> Status:
        """Whether the traffic arrives or leaves on every branch."""
        broken = [branch for branch in self.branches if branch.ending not in (Ending.EXIT, Ending.DELIVERED)]
        sure = any(branch.certain and branch.ending is not Ending.UNKNOWN for branch in broken)
        return Status.FAIL if sure else Status.UNDETERMINED if broken else Status.PASS

    def to_json(self) -> dict[str, Any]:
        return {
            "device": self.device,
            "vrf": self.vrf,
            "address": self.address,
            "when": self.when,
            "status": self.status.value,
            "branches": [branch.to_json() for branch in self.branches],
            "truncated": self.truncated,
        }
