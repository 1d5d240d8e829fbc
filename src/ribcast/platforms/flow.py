"""What the readers of nested policy languages share: clauses that jump to labels, and results in one fixed form."""

from __future__ import annotations

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from hashlib import sha256

from ribcast.errors import InputError
from ribcast.model.config import Unmodelled
from ribcast.model.lines import Line
from ribcast.model.policy import ALWAYS, MAX_CLAUSES, NEVER, AllOf, AnyOf, Clause, Condition, Jump, Verdict

MAX_EDITS = 20  # Per clause or neighbour: enough for a message, however long the change.


class Label:
    """A place further on. One that is placed last stands for the policy's default."""

    position: int


Target = Label | Verdict | None  # None is the next clause.


class Flow:
    def __init__(self) -> None:
        self._steps: list[tuple[Clause, Target, Target]] = []

    def add(self, clause: Clause, then: Target = None, otherwise: Target = None) -> None:
        if len(self._steps) >= MAX_CLAUSES:
            raise refusal(f"the policy unfolds to more than the limit of {MAX_CLAUSES:,} clauses", clause.line)
        self._steps.append((clause, then, otherwise))

    def place(self, label: Label) -> None:
        label.position = len(self._steps)

    def clauses(self) -> tuple[Clause, ...]:
        return tuple(
            replace(clause, then=_jump(then, position), otherwise=_jump(otherwise, position))
            for position, (clause, then, otherwise) in enumerate(self._steps)
        )


def _jump(target: Target, position: int) -> Jump:
    if isinstance(target, Label):
        return target.position - position
    return 1 if target is None else target


def all_of(parts: Iterable[Condition]) -> Condition:
    kept = tuple(part for part in parts if part != ALWAYS)
    if NEVER in kept:
        return NEVER
    return AllOf(kept) if len(kept) > 1 else kept[0] if kept else ALWAYS


def any_of(parts: Iterable[Condition]) -> Condition:
    kept = tuple(part for part in parts if part != NEVER)
    if ALWAYS in kept:
        return ALWAYS
    return AnyOf(kept) if len(kept) > 1 else kept[0] if kept else NEVER


def few_edits(*groups: Iterable[Line]) -> tuple[Line, ...]:
    lines = {(line.number, line.text): line for group in groups for line in group}
    return tuple(lines[key] for key in sorted(lines)[:MAX_EDITS])


def in_order(lines: Iterable[Unmodelled]) -> tuple[Unmodelled, ...]:
    """The order of statements in a file does not make two configs differ."""
    return tuple(sorted(set(lines), key=lambda each: (each.line.text, each.effect.value, each.context)))


def digest(texts: Iterable[str]) -> str:
    """Stands for a long text where it only has to be compared."""
    return f"({sha256(chr(10).join(texts).encode(errors='replace')).hexdigest()[:12]})"


@contextmanager
def without_collecting() -> Iterator[None]:
    """Python's collector would walk a list of 100,000 entries again and again while it grows."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def refusal(cause: str, line: Line | None) -> InputError:
    return InputError(cause, line.source, line.number) if line else InputError(cause)
