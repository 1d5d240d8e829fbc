"""Counts a rule's verdicts exactly, and keeps the first findings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice

from ribcast.intent.verdicts import MAX_FINDINGS, Finding, Status


@dataclass
class Tally:
    counts: Counter[Status] = field(default_factory=Counter)
    unmatched: tuple[str, ...] = ()  # As in `RuleResult`.
    _kept: dict[Status, list[Finding]] = field(default_factory=lambda: {Status.FAIL: [], Status.UNDETERMINED: []})

    def add(self, status: Status, count: int, findings: Iterable[Finding] = ()) -> None:
        """`findings` is read only as far as there is room."""
        self.counts[status] += count
        if count and status is not Status.PASS:
            self._kept[status] += islice(findings, MAX_FINDINGS - len(self._kept[status]))

    def note(self, finding: Finding) -> None:
        self.add(finding.status, 1, [finding])

    def absorb(self, other: Tally, circumstance: str) -> None:
        for status, count in other.counts.items():
            kept = other._kept.get(status, ())
            self.add(status, count, (replace(each, why=f"{circumstance}: {each.why}") for each in kept))

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(self._kept[Status.FAIL] + self._kept[Status.UNDETERMINED])[:MAX_FINDINGS]
