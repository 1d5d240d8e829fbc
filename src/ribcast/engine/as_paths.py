"""Facts about canonical AS paths, a column at a time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby, takewhile

import polars as pl

from ribcast.engine.columns import assign, per_distinct, surely, where_true

_CONFEDERATION = r"\([^)]*\) ?|\[[^\]]*\] ?"


def length(paths: pl.Series, *, count_confederation: bool = False) -> pl.Series:
    """A set counts one; confederation segments count nothing unless asked."""
    counts = _words(paths)
    if count_confederation:
        return counts
    where = where_true(surely(paths.str.contains(r"[(\[]")))
    return assign(counts, where, _words(outside_confederation(paths[where])))


def unique_length(paths: pl.Series) -> pl.Series:
    return per_distinct(outside_confederation(paths), lambda path: sum(1 for _ in groupby(path.split())), pl.UInt32)


def outside_confederation(paths: pl.Series) -> pl.Series:
    return paths.str.replace_all(_CONFEDERATION, "").str.strip_chars_end()


def first_as(paths: pl.Series) -> pl.Series:
    """The first AS after any confederation segments; null if there is none, or a set comes first."""
    first = _first_word(paths)
    where = where_true(surely(first.is_null() & (paths != "")))
    return assign(first, where, _first_word(outside_confederation(paths[where])))


def first_confederation_member(paths: pl.Series) -> pl.Series:
    return paths.str.extract(r"^\(([0-9]+)").cast(pl.UInt32)


def occurrences(paths: pl.Series, asn: int) -> pl.Series:
    counts = paths.str.count_matches(str(asn), literal=True)
    where = where_true(surely(counts > 0))
    return assign(counts, where, paths[where].str.count_matches(rf"(?-u:\b){asn}(?-u:\b)"))


def dotted(paths: pl.Series) -> pl.Series:
    def asdot(number: re.Match[str]) -> str:
        asn = int(number[0])
        return f"{asn >> 16}.{asn & 0xFFFF}" if asn > 0xFFFF else number[0]

    return per_distinct(paths, lambda path: re.sub(r"[0-9]{5,}", asdot, path), pl.String)


def shared_start(paths: Sequence[str]) -> list[str]:
    columns = zip(*(path.split() for path in paths), strict=False)
    return [column[0] for column in takewhile(lambda column: len(set(column)) == 1, columns)]


def merged(paths: Sequence[str]) -> str:
    """Of an aggregate with an AS set, over paths that have no set or confederation segment."""
    start = shared_start(paths)
    rest = ",".join(sorted({asn for path in paths for asn in path.split()[len(start) :]}, key=int))
    return " ".join([*start, *([f"{{{rest}}}"] if rest else [])])


def _words(paths: pl.Series) -> pl.Series:
    return paths.str.count_matches(" ", literal=True) + (paths != "").cast(pl.UInt32)


def _first_word(paths: pl.Series) -> pl.Series:
    return paths.str.splitn(" ", 2).struct.field("field_0").cast(pl.UInt32, strict=False)
