"""Regular expressions for ranges of decimal numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator


def number_pattern(ranges: Iterable[tuple[int, int]]) -> str:
    """One group that matches each number in the inclusive ranges. The caller adds the boundaries."""
    parts = [part for low, high in ranges for part in _blocks(low, high)]
    return f"(?:{'|'.join(parts)})" if parts else r"(?:[^\s\S])"


def _blocks(low: int, high: int) -> Iterator[str]:
    """Each block is some fixed digits, one digit from a range, and then any digits."""
    while low <= high:
        free = 0
        while low and low % 10 ** (free + 1) == 0 and low + 10 ** (free + 1) - 1 <= high:
            free += 1
        size = 10**free
        first = low // size % 10
        count = min(10 - first, (high - low + 1) // size)
        digit = f"[{first}-{first + count - 1}]" if count > 1 else str(first)
        yield f"{low // (size * 10) or ''}{digit}" + (f"[0-9]{{{free}}}" if free else "")
        low += count * size
