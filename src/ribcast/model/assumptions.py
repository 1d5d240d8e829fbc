"""What only the author of a change can know."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Assumptions:
    """By device."""

    sessions_stay_up: Mapping[str, frozenset[str]] = field(default_factory=dict)  # Neighbours, as `Link` names them.
    harmless_lines: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # Patterns, in the neutral syntax.


@dataclass(frozen=True)
class UsedAssumption:
    """One that removed a doubt."""

    device: str
    kind: Literal["sessions_stay_up", "harmless_lines"]
    value: str
    doubt: str  # What would be unknown without it.
