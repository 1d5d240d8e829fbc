"""Keeps the lines that ride along with a config short, ordered and comparable."""

from __future__ import annotations

from collections.abc import Iterable
from hashlib import sha256

from ribcast.model.config import Unmodelled
from ribcast.model.lines import Line

MAX_EDITS = 20  # Per clause or neighbour: enough for a message, however long the change.


def few_edits(*groups: Iterable[Line]) -> tuple[Line, ...]:
    lines = {(line.number, line.text): line for group in groups for line in group}
    return tuple(lines[key] for key in sorted(lines)[:MAX_EDITS])


def in_order(lines: Iterable[Unmodelled]) -> tuple[Unmodelled, ...]:
    """The order of statements in a file does not make two configs differ."""
    return tuple(sorted(set(lines), key=lambda each: (each.line.text, each.effect.value, each.context, each.vrf or "")))


def digest(texts: Iterable[str]) -> str:
    """Stands for a long text where it only has to be compared."""
    return f"({sha256(chr(10).join(texts).encode(errors='replace')).hexdigest()[:12]})"
