"""The report document. Its size does not grow with the table, and every format is rendered from it alone."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal, cast

import msgspec
from msgspec import Struct

from ribcast.errors import InputError

FORMAT = 1
MAX_GROUPS = 200  # Of moves, doubts, unseen ranges and notices, each.
MAX_LINKS = 1000
MAX_EXAMPLES = 3
MAX_LINES = 20  # Of one change, unless all are asked for.
MAX_GROUPS_PER_SESSION = 10
DIFFERENCES = ("lost", "gained", "changed", "uncertain")

Verdict = Literal["pass", "fail", "undetermined"]
Count = Annotated[int, msgspec.Meta(ge=0)]


class Summary(Struct):
    prefixes: Count = 0
    changed: Count = 0  # For certain; an uncertain route counts only as such.
    uncertain: Count = 0


class DeviceEntry(Struct):
    device: str
    platform: str
    id: str
    collected_at: str
    change: str | None  # The name of the change or replacement config.
    prefixes: Count
    changed: Count
    uncertain: Count
    addresses: list[str] = []  # Its own, by which a merge finds the far ends of other runs' sessions.


class ChangeLine(Struct):
    number: int
    count: Count  # Above 1: the first of a run of like lines.
    handling: str
    text: str


class Change(Struct):
    """What became of the commands of one device's change or replacement config."""

    device: str
    name: str
    replaces: bool
    modelled: Count
    harmless: Count
    not_modelled: Count
    lines: list[ChangeLine]

    @property
    def commands(self) -> int:
        return self.modelled + self.harmless + self.not_modelled


class Assumed(Struct):
    kind: str
    value: str
    place: str
    device: str | None  # None, like `doubt`, if it removed no doubt.
    doubt: str | None


class Hop(Struct):
    next_hop: str
    share: float | None


class Exit(Struct):
    best: str
    next_hop: str | None
    installed: list[str]
    peer_as: int | None
    protocol: str
    forwarding: list[Hop]


class ExitAfter(Exit):
    decided_by: str | None


class Cause(Struct):
    what: str
    device: str | None
    line: str | None
    place: str | None


class Move(Struct):
    """The routes of one device that share old exit, new exit and cause."""

    device: str
    vrf: str
    prefixes: Count
    before: Exit | None
    after: Exit | None
    before_label: str
    after_label: str
    decided_by: list[str]  # The most frequent step first.
    cause: Cause | None
    examples: list[str]


class AttributeChange(Struct):
    name: str
    before: str
    after: str


class SentExample(Struct):
    vrf: str
    prefix: str
    changes: list[AttributeChange]


class SentGroup(Struct):
    """The prefixes that differ on one session in the same way and for the same cause."""

    difference: Literal["lost", "gained", "changed", "uncertain"]
    prefixes: Count
    cause: Cause | None
    reason: str | None
    examples: list[SentExample]


class Announcement(Struct):
    """How what one neighbour is sent differs. The counts are of prefixes."""

    device: str
    vrf: str
    neighbor: str
    gained: Count
    lost: Count
    changed: Count
    uncertain: Count
    name: str = ""
    external: bool | None = None
    unseen: str | None = None
    groups: list[SentGroup] = []

    @property
    def certain(self) -> int:
        return self.gained + self.lost + self.changed


class Doubt(Struct):
    """The routes of one device that are uncertain for one reason."""

    device: str
    vrf: str
    prefixes: Count
    certainty: Literal["tie", "unknown"]
    reason: str | None
    examples: list[str]


class Step(Struct):
    step: str
    left: str
    right: str
    result: str


class Comparison(Struct):
    left: int
    right: int
    winner: int
    decided_by: str
    sure: bool
    steps: list[Step]


class PathAccount(Struct):
    position: int
    attributes: dict[str, Any]
    status: str
    reason: str


class Explanation(Struct):
    best: int | None
    installed: list[int]
    decided_by: str | None
    certainty: str
    candidates: list[int]
    reason: str | None
    forwarding: list[Hop]
    paths: list[PathAccount]
    comparisons: list[Comparison]


class Route(Struct, omit_defaults=True):
    device: str
    vrf: str
    family: str
    prefix: str
    certainty: Literal["certain", "tie", "unknown"]
    changed: bool
    before: Exit | None
    after: ExitAfter | None
    before_certainty: str = "certain"
    candidates: list[str | None] | None = None
    reason: str | None = None
    cause: str | None = None
    explanation: dict[Literal["before", "after"], Explanation] | None = None


class Unseen(Struct):
    device: str
    vrf: str
    family: str
    neighbor: str
    ranges: list[str]
    more_ranges: Count
    reason: str
    remedy: str


class Notice(Struct):
    device: str
    kind: str
    message: str


class Link(Struct):
    device: str
    vrf: str
    neighbor: str
    peer_device: str | None
    peer_as: int | None
    description: str
    up_before: bool
    up_after: bool
    changed: bool


class Finding(Struct):
    status: Verdict
    device: str | None
    vrf: str | None
    prefix: str | None
    expected: str
    predicted: str
    why: str


class Rule(Struct):
    name: str
    place: str
    status: Verdict
    waived: bool
    passed: Count
    failed: Count
    undetermined: Count
    findings: list[Finding]
    id: str = ""
    devices: list[str] = []
    unmatched: list[str] = []


class LeftRule(Struct):
    """A rule that other runs must judge on these devices."""

    name: str
    place: str
    id: str
    devices: list[str]


class Mismatch(Struct):
    status: Verdict
    device: str | None
    vrf: str | None
    prefix: str | None
    predicted: str
    observed: str
    why: str


class Verification(Struct):
    device: str
    status: Verdict
    message: str
    confirmed: Count
    wrong: Count
    churned: Count
    unverified: Count
    findings: list[Mismatch]


class Report(Struct):
    format: int
    kind: Literal["predict", "check", "verify"]
    verdict: Verdict | None
    summary: Summary
    devices: list[DeviceEntry]
    blockers: list[str] = []
    rules: list[Rule] = []
    not_judged: list[LeftRule] = []
    verification: list[Verification] = []
    changes: list[Change] = []
    assumed: list[Assumed] = []
    moves: list[Move] = []
    announcements: list[Announcement] = []
    doubts: list[Doubt] = []
    unseen: list[Unseen] = []
    notices: list[Notice] = []
    failed: dict[str, str] = {}
    links: list[Link] = []
    left_out: dict[str, Count] = {}  # How many entries each list lacks, by its name.
    routes: list[Route] = []

    def cut(self, part: str, limit: int) -> None:
        entries = getattr(self, part)
        if len(entries) > limit:
            self.left_out[part] = self.left_out.get(part, 0) + len(entries) - limit
            del entries[limit:]

    def bound(self) -> None:
        """Keeps the entries that matter most."""
        self.moves.sort(key=lambda move: -move.prefixes)
        self.doubts.sort(key=lambda doubt: -doubt.prefixes)
        differing = {(each.device, each.vrf, each.neighbor) for each in self.announcements}
        self.links.sort(key=lambda link: not (link.changed or (link.device, link.vrf, link.neighbor) in differing))
        self.notices.sort(key=lambda notice: notice.kind != "no_command")
        self.assumed.sort(key=lambda assumed: assumed.doubt is None)
        self.announcements.sort(key=lambda each: (each.external is False, not each.lost, -each.certain))
        for position, session in enumerate(self.announcements):  # Every session keeps its counts.
            del session.groups[MAX_GROUPS_PER_SESSION if position < MAX_GROUPS else 0 :]
        for part in ("moves", "doubts", "unseen", "notices", "assumed"):
            self.cut(part, MAX_GROUPS)
        self.cut("links", MAX_LINKS)


def to_data(value: Struct) -> dict[str, Any]:
    return cast("dict[str, Any]", msgspec.to_builtins(value))


def from_data(data: Mapping[str, Any], source: str | None = None) -> Report:
    number = data.get("format") if isinstance(data, Mapping) else None
    if isinstance(number, int) and number > FORMAT:
        raise InputError(f"the report is in format {number}, and this ribcast reads up to format {FORMAT}", source)
    try:
        report = msgspec.convert(data, Report)
    except (msgspec.ValidationError, RecursionError) as error:
        raise InputError(f"not a ribcast report: {error}", source) from None
    if (report.verdict is None) != (report.kind == "predict"):
        raise InputError(f"not a ribcast report: a {report.kind} report with the verdict {report.verdict}", source)
    return report


def total(devices: list[DeviceEntry]) -> Summary:
    return Summary(*(sum(getattr(device, name) for device in devices) for name in Summary.__struct_fields__))
