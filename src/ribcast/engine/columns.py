"""Small operations on series that the whole engine shares."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import polars as pl


def constant(value: Any, length: int, dtype: Any = pl.Boolean) -> pl.Series:
    return pl.Series([value], dtype=dtype).new_from_index(0, length)


def positions(length: int) -> pl.Series:
    return pl.int_range(length, dtype=pl.UInt32, eager=True)


def indexes(values: Iterable[int | None] = ()) -> pl.Series:
    return pl.Series(list(values), dtype=pl.UInt32)


def assign(target: pl.Series, where: pl.Series, values: Any) -> pl.Series:
    """A copy of `target` with `values` at the indexes `where`."""
    if where.is_empty():
        return target
    if target.dtype.is_numeric():
        return target.clone().scatter(where, values)
    if not isinstance(values, pl.Series):
        values = constant(values, len(where), target.dtype)
    source = positions(len(target)).scatter(where, positions(len(where)) + len(target))
    return pl.concat([target, values.cast(target.dtype)]).gather(source)


def mask_of(where: pl.Series, length: int) -> pl.Series:
    """True at the indexes `where`."""
    return assign(constant(0, length, pl.UInt8), where, 1).cast(pl.Boolean)


def among(values: pl.Series, wanted: pl.Series) -> pl.Series:
    """`is_in` for indexes, by a lookup table."""
    if values.is_empty() or wanted.is_empty():
        return constant(False, len(values))
    return mask_of(wanted, max(largest(values), largest(wanted)) + 1).gather(values)


def largest(values: pl.Series) -> int:
    top = values.max()
    return top if isinstance(top, int) else 0


def compact(values: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The distinct indexes in rising order, and where each value stands among them."""
    used = mask_of(values, largest(values) + 1)
    distinct = used.arg_true()
    return distinct, assign(constant(0, len(used), pl.UInt32), distinct, positions(len(distinct))).gather(values)


def per_distinct(values: pl.Series, function: Callable[[Any], Any], dtype: Any) -> pl.Series:
    """Calls a Python function once for each distinct value. Null stays null."""
    distinct = values.drop_nulls().unique()
    if distinct.is_empty():
        return constant(None, len(values), dtype)
    results = pl.Series([function(value) for value in distinct], dtype=dtype)
    return values.replace_strict(distinct, results, default=None, return_dtype=dtype)


def run_starts(groups: pl.Series) -> pl.Series:
    """True on the first row of each run of equal values."""
    return groups.ne_missing(groups.shift(1))
