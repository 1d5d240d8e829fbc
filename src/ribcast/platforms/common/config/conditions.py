"""Combines conditions into their simplest form."""

from __future__ import annotations

from collections.abc import Iterable

from ribcast.model.policy import ALWAYS, NEVER, AllOf, AnyOf, Condition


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
