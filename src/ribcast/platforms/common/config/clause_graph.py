"""Builds a policy from clauses that jump to labels."""

from __future__ import annotations

from dataclasses import replace

from ribcast.model.lines import refusal
from ribcast.model.policy import MAX_CLAUSES, Clause, Jump, Verdict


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
