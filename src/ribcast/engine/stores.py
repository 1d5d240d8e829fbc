"""Append-only stores that frames refer to by index."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Generic, NamedTuple, TypeVar

import polars as pl

from ribcast.engine.columns import constant
from ribcast.model.attributes import Field

Item = TypeVar("Item", bound=Hashable)


class Catalog(Generic[Item]):
    def __init__(self, items: Iterable[Item] = ()) -> None:
        self.items = list(items)
        self._numbers = {item: number for number, item in enumerate(self.items)}

    def number(self, item: Item) -> int:
        if item not in self._numbers:
            self._numbers[item] = len(self.items)
            self.items.append(item)
        return self._numbers[item]


class Doubt(NamedTuple):
    """Why something is not certain."""

    reason: str
    timing: bool = False  # Nothing is hidden: the order of events will decide.
    either_way: bool = False  # Something may or may not happen, and both outcomes are followed.


class Doubts(Catalog[Doubt]):
    def unknown(self, reason: str) -> int:
        return self.number(Doubt(reason))

    def either_way(self, reason: str) -> int:
        return self.number(Doubt(reason, either_way=True))

    def is_either_way(self, numbers: pl.Series) -> pl.Series:
        return pl.Series([*(doubt.either_way for doubt in self.items), False])[numbers]

    def maybe(self, reason: str | None) -> int | None:
        return None if reason is None else self.unknown(reason)

    def reasons(self, numbers: pl.Series) -> pl.Series:
        if numbers.null_count() == len(numbers):
            return constant(None, len(numbers), pl.String)
        return pl.Series([doubt.reason for doubt in self.items], dtype=pl.String)[numbers]

    def is_timing(self, numbers: pl.Series) -> pl.Series:
        """Null where there is no doubt."""
        return pl.Series([*(doubt.timing for doubt in self.items), False])[numbers]


class AttrPool:
    """A device's attribute sets: those of its table, then those that the prediction makes."""

    def __init__(self, observed: pl.DataFrame) -> None:
        self._observed = observed
        self._added = [observed.clear()]
        self._frame: pl.DataFrame | None = observed
        self.size = observed.height

    @property
    def frame(self) -> pl.DataFrame:
        if self._frame is None:
            self._added = [pl.concat(self._added, rechunk=True)]
            self._frame = pl.concat([self._observed, self._added[0]])
        return self._frame

    def add(self, attrs: pl.DataFrame) -> int:
        """Returns the index of the first new row."""
        offset = self.size
        if attrs.height:
            self._added.append(attrs.select(self._observed.columns))
            self._frame, self.size = None, offset + attrs.height
        return offset


def surely_lacks(communities: pl.Series, community: str) -> pl.Series:
    """Of paths whose communities are unknown."""
    return communities.str.contains(f"!{community}(?: |$)")


def is_unknown(attrs: pl.DataFrame, fields: Field) -> pl.Series:
    return (attrs["unknown"] & int(fields)) != 0
