"""Prefix-list entries. Generated lists run to 100,000 lines, so a run of regular ones is read in bulk."""

from __future__ import annotations

import re
import socket
from collections.abc import Iterator
from itertools import repeat
from operator import and_
from typing import Any, NamedTuple

from ribcast.model.addresses import WIDTH, Prefix, PrefixRange
from ribcast.platforms.common.config.bulk import without_collecting

_SHORTEST_RUN = 32
_PIECE = 1 << 15  # Characters read at a time, so that the words stay in the cache.
_HEAD = re.compile(r" *(?:(ip|ipv6) prefix-list ([!-~]+) )?(?=(seq )|permit |deny )")
_ENTRY = r"(?:permit|deny) [0-9a-f.:]++/[0-9]{1,3}+(?: (?:ge|le) [0-9]{1,3}+){0,2}+\n"
_ADDRESS_FAMILY = {4: socket.AF_INET, 6: socket.AF_INET6}

Entry = tuple[bool, PrefixRange]


class PrefixRun(NamedTuple):
    number: int  # Of its first line.
    count: int  # type: ignore[assignment]
    text: str
    head: str  # What every line starts with.
    numbered: bool


def find_run(content: str, start: int, number: int) -> PrefixRun | None:
    head = _HEAD.match(content, start)
    if not head:
        return None
    # A cheap look ahead spares short lists the compiling of a pattern.
    position = start
    for _ in range(_SHORTEST_RUN):
        position = content.find("\n", position) + 1
        if not position or not content.startswith(head[0], position):
            return None
    sequence = "seq [0-9]{1,9}+ " if head[3] else ""
    run = re.compile(f"(?:{re.escape(head[0])}{sequence}{_ENTRY})++").match(content, start)
    return PrefixRun(number, run[0].count("\n"), run[0], head[0], bool(head[3])) if run else None


def length_range(prefix_length: int, width: int, bounds: dict[str, int], *, strict: bool) -> tuple[int, int]:
    """`strict`: a bound must be longer than the prefix."""
    low = bounds.get("eq", bounds.get("ge", prefix_length))
    high = bounds.get("eq", bounds.get("le", width if "ge" in bounds else prefix_length))
    if not prefix_length <= low <= high <= width or (strict and bounds.get("ge") == prefix_length != 0):
        raise ValueError(f"the lengths must keep to {prefix_length} {'<' if strict else '<='} ge <= le <= {width}")
    return low, high


def read_run(run: PrefixRun, version: int, *, strict: bool) -> tuple[list[int] | None, list[Entry]] | None:
    """The sequence numbers, if it has any, and the entries. None if a line needs a closer look."""
    sequences: list[int] = []
    entries: list[Entry] = []
    stride, start = 5 if run.numbered else 3, 0
    with without_collecting():
        while start < len(run.text):
            end = run.text.find("\n", start + _PIECE) + 1 or len(run.text)
            text = run.text[start:end].replace(run.head, "") if run.head.strip() else run.text[start:end]
            # With its bounds joined to the length, every line has the same number of words.
            words = text.replace(" le ", ",le,").replace(" ge ", ",ge,").replace("/", " ").split()
            try:
                entries += _entries(words, stride, version, strict)
            except (OSError, ValueError):
                return None
            sequences += map(int, words[1::stride]) if run.numbered else ()
            start = end
    return sequences if run.numbered else None, entries


def _entries(words: list[str], stride: int, version: int, strict: bool) -> Iterator[Entry]:
    tails = words[stride - 1 :: stride]
    shapes = {tail: _shape(tail, WIDTH[version], strict) for tail in set(tails)}
    masks, lengths, lows, highs = zip(*map(shapes.__getitem__, tails), strict=True)
    packed = map(socket.inet_pton, repeat(_ADDRESS_FAMILY[version]), words[stride - 2 :: stride])
    addresses = map(and_, map(int.from_bytes, packed), masks)
    new: Any = tuple.__new__  # Several times faster than calling the classes.
    prefixes = map(new, repeat(Prefix), zip(repeat(version), addresses, lengths))
    ranges = map(new, repeat(PrefixRange), zip(prefixes, lows, highs, strict=True))
    return zip(map("permit".__eq__, words[stride - 3 :: stride]), ranges, strict=True)


def _shape(tail: str, width: int, strict: bool) -> tuple[int, int, int, int]:
    first, *rest = tail.split(",")
    length, bounds = int(first), dict(zip(rest[::2], map(int, rest[1::2]), strict=True))
    if 2 * len(bounds) != len(rest):
        raise ValueError("a bound is given twice")
    low, high = length_range(length, width, bounds, strict=strict)
    return ((1 << length) - 1) << (width - length), length, low, high
