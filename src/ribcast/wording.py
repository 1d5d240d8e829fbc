"""Counts and lists as a sentence has them."""

from __future__ import annotations

from collections.abc import Iterable

_LISTED = 6


def listing(members: Iterable[object], last: str = "and") -> str:
    words = [str(member) for member in members]
    if len(words) > _LISTED:
        words[_LISTED - 1 :] = [f"{len(words) - _LISTED + 1:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
