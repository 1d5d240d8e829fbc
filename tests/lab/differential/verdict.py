"""What the judge finds of one case."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple


class Miss(NamedTuple):
    device: str
    prefix: str
    problem: str


@dataclass
class Verdict:
    """`counts` has the routes by certainty (and "unseen"), and the same under "moved ..." for those that moved.

    "sent ..." counts what the speakers receive, and "resent ..." the part of it that differs after the change.
    """

    case: Path
    counts: Counter[str] = field(default_factory=Counter)
    misses: list[Miss] = field(default_factory=list)
    doubts: Counter[str] = field(default_factory=Counter)  # The reasons given for unknown routes.
    error: str | None = None  # ribcast refused the case or crashed.

    @property
    def holds(self) -> bool:
        return not self.misses and not self.error
