"""Expands the ranges of `wildcard range` and of `interface-range`."""

from __future__ import annotations

import re
from itertools import product
from math import prod

MAX_RANGE = 1024

_RANGE = re.compile(r"\[([0-9]{1,9}(?:-[0-9]{1,9})?(?:,[0-9]{1,9}(?:-[0-9]{1,9})?)*)\]")


def expand(text: str) -> list[str]:
    """`ge-0/0/[1-3,7]` as four names. Raises ValueError past the limit."""
    parts = _RANGE.split(text)
    spans = [[_span(each) for each in listed.split(",")] for listed in parts[1::2]]
    if prod(sum(map(len, each)) for each in spans) > MAX_RANGE:
        raise ValueError(f"the range has more than the limit of {MAX_RANGE:,} members")
    choices = product(*([str(number) for span in each for number in span] for each in spans))
    return ["".join(a + b for a, b in zip(parts[::2], (*numbers, ""), strict=True)) for numbers in choices]


def _span(text: str) -> range:
    low, _, high = text.partition("-")
    if int(low) > int(high or low):
        raise ValueError(f"the range {text} runs backwards")
    return range(int(low), int(high or low) + 1)
