"""What only the author of a change can know."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import polars as pl

    from ribcast.model.lines import Text
    from ribcast.model.table import Table

AssumptionKind = Literal["sessions_stay_up", "harmless_lines", "will_send", "vrps"]


@dataclass(frozen=True, eq=False)
class Assumptions:
    """The mappings are by device."""

    sessions_stay_up: Mapping[str, frozenset[str]] = field(default_factory=dict)  # Neighbours, as `Link` names them.
    harmless_lines: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # Patterns, in the neutral syntax.
    # All that the neighbours named in its paths will send once their new sessions are up, before inbound policy.
    will_send: Mapping[str, Table] = field(default_factory=dict)
    vrps: pl.DataFrame | None = None  # What every router validates origins against, where its table shows no state.
    # The changes as they were written, since a pattern may name a word that messages hide.
    proposed: Mapping[str, Text] = field(default_factory=dict)


@dataclass(frozen=True)
class UsedAssumption:
    """One that removed a doubt."""

    device: str
    kind: AssumptionKind
    value: str
    doubt: str  # What would be unknown without it.
