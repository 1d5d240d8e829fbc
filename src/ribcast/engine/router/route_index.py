"""Finds routes in a router's frame of routes."""

from __future__ import annotations

from functools import cached_property

import polars as pl

from ribcast.engine.columns import assign, constant, keep, positions, where_true
from ribcast.engine.matching import is_ipv6
from ribcast.engine.table_lookup import table_keys
from ribcast.model.config import TableKey

_COLUMNS = ["vrf", "family", "address", "length"]
_FEW_AMONG = 16


class RouteIndex:
    def __init__(self, routes: pl.DataFrame, keys: list[TableKey]) -> None:
        self._routes, self.tables = routes, {key: number for number, key in enumerate(keys)}

    def find(self, wanted: pl.DataFrame) -> pl.Series:
        """The row of each of the wanted routes, or null."""
        if wanted.is_empty() or self._routes.is_empty():
            return constant(None, wanted.height, pl.UInt32).alias("route")
        six = is_ipv6(wanted)
        if six.all() or wanted.height * _FEW_AMONG < self._routes.height:
            return self._by_join(wanted)
        found = self._by_search(wanted)
        return assign(found, where_true(six), self._by_join(keep(wanted, six))) if six.any() else found

    def _by_join(self, wanted: pl.DataFrame) -> pl.Series:
        own = self._routes[_COLUMNS].hstack([positions(self._routes.height).alias("route")])
        own = keep(own, own["address"].is_in(wanted["address"].implode()))
        return wanted[_COLUMNS].join(own, on=_COLUMNS, how="left", maintain_order="left")["route"]

    def _by_search(self, wanted: pl.DataFrame) -> pl.Series:
        """For IPv4, several times faster than a join, since routers list their routes in much the same order."""
        (numbers, rows), asked = self._sorted, self._numbers(wanted)
        if asked.equals(numbers):
            return rows.alias("route")
        place = numbers.search_sorted(asked).cast(pl.UInt32).clip(upper_bound=len(numbers) - 1)
        return rows[place].set(numbers[place] != asked, None).alias("route")

    @cached_property
    def _sorted(self) -> tuple[pl.Series, pl.Series]:
        numbers = self._numbers(self._routes)
        rows = positions(len(numbers)) if numbers.is_sorted() else numbers.arg_sort()
        return numbers[rows], rows

    def _numbers(self, routes: pl.DataFrame) -> pl.Series:
        """Table, address and length in one number. That of an IPv6 route means nothing."""
        keys, index = table_keys(routes)
        tables = pl.Series([self.tables.get(key, len(self.tables)) << 40 for key in keys], dtype=pl.UInt64)[index]
        address = routes["address"].cast(pl.UInt32, strict=False).fill_null(0).cast(pl.UInt64)
        return tables + address * 256 + routes["length"].cast(pl.UInt64)
