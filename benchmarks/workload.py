"""A made-up internet table from four transits, and the choices that a router must make on it.

Every value is a function of the prefix's number, so the table is the same on each run and can be made in shards.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl


class Transit(NamedTuple):
    address: str
    asn: int
    router_id: str


OWN_AS = 64500
ROUTER_ID = "10.0.0.254"
TRANSITS = tuple(Transit(f"192.0.2.{number}", 64500 + number, f"10.9.0.{number}") for number in (1, 2, 3, 4))
PREFERRED = (2, 3)  # The positions of the two transits that the change favours.
WATCHED_AS = 3356
MIDDLE_ASNS = range(5000, 5400)
UPSTREAM_ASNS = range(20000, 22000)
REGIONS = range(1000, 1100)

_PREFIXES_PER_ATTRIBUTE_SET = 5
_WATCHED_PERCENT = 36  # This makes the change move about 15% of the prefixes.
_SHARD = 50_000
# The /24s from 11.0.0.0 up to 192.0.0.0, without 127.0.0.0/8.
_FIRST_SLOT, _LOOPBACK_SLOT, _SLOTS = 11 << 16, 127 << 16, 180 << 16
MAX_PREFIXES = _SLOTS

DEFAULT_LOCAL_PREF = pl.lit(100)
IS_WATCHED = (pl.col("length") == 24) & (pl.col("upstream") == WATCHED_AS)


def after_change(local_pref: pl.Expr = DEFAULT_LOCAL_PREF) -> pl.Expr:
    """The change raises local preference on two transits for the /24s whose path contains one AS."""
    return pl.when(IS_WATCHED & pl.col("transit").is_in(PREFERRED)).then(200).otherwise(local_pref)


def is_best(local_pref: pl.Expr) -> pl.Expr:
    """Local preference, path length, router ID. Origins are equal and MEDs of different transits are not compared."""
    rank = (1000 - local_pref.cast(pl.Int64)) * 100 + pl.col("path_length") * 10 + pl.col("transit")
    return rank == rank.min().over("number")


def of_transit(field: str) -> pl.Expr:
    return pl.lit(pl.Series([getattr(transit, field) for transit in TRANSITS])).gather(pl.col("transit"))


@dataclass(frozen=True)
class Workload:
    prefixes: int

    @property
    def paths(self) -> int:
        return self.prefixes * len(TRANSITS)

    def shards(self) -> Iterator[pl.DataFrame]:
        """One row per path, in prefix order."""
        for start in range(0, self.prefixes, _SHARD):
            transits = pl.DataFrame({"transit": range(len(TRANSITS))})
            routes = self.routes(start, min(start + _SHARD, self.prefixes))
            yield with_attributes(routes.join(transits, how="cross", maintain_order="left_right"))

    def routes(self, start: int = 0, stop: int | None = None) -> pl.DataFrame:
        """number, slot (the address over 256), length, address, prefix, and the group whose attributes it has."""
        stride = (_SLOTS // self.prefixes - 1) | 1
        number, slot = pl.col("number"), pl.col("slot")
        plain = number * stride + _FIRST_SLOT
        shorter_by = pl.min_horizontal(slot.bitwise_trailing_zeros(), _draw(number, 1, 5))
        return (
            pl.select(number=pl.int_range(start, stop or self.prefixes))
            .with_columns(slot=plain + (plain >= _LOOPBACK_SLOT).cast(pl.Int64) * (1 << 16))
            .with_columns(
                length=24 - shorter_by,
                group=_draw(number, 2, max(1, self.prefixes // _PREFIXES_PER_ATTRIBUTE_SET)),
                address=pl.format("{}.{}.{}.0", slot // 65536, slot // 256 % 256, slot % 256),
            )
            .with_columns(prefix=pl.format("{}/{}", "address", "length"))
        )

    def choices(self, local_pref: pl.Expr) -> pl.DataFrame:
        """prefix, best: the neighbour that must win."""
        winners = (shard.with_columns(pref=local_pref).filter(is_best(pl.col("pref"))) for shard in self.shards())
        return pl.concat(frame.select("prefix", best=of_transit("address")) for frame in winners)

    def count_moved(self, before: pl.Expr, after: pl.Expr) -> int:
        shards = (shard.with_columns(before=before, after=after) for shard in self.shards())
        return sum(shard.filter(is_best(pl.col("after")) & ~is_best(pl.col("before"))).height for shard in shards)


PATH_COLUMNS = ("transit_as", "middle1", "middle2", "middle3", "upstream", "origin_as")


def with_attributes(paths: pl.DataFrame) -> pl.DataFrame:
    """Adds what the `transit` of each row sends for its `group`. A middle AS that the path lacks is null."""
    group, own = pl.col("group"), pl.col("group") * len(TRANSITS) + pl.col("transit")
    middles = (_draw(own, 3, 6) + 1) // 2
    is_watched = _draw(group, 4, 100) < _WATCHED_PERCENT
    return paths.with_columns(
        *(pl.when(middles >= hop).then(_among(own, 10 + hop, MIDDLE_ASNS)).alias(f"middle{hop}") for hop in (1, 2, 3)),
        transit_as=of_transit("asn"),
        upstream=pl.when(is_watched).then(WATCHED_AS).otherwise(_among(group, 5, UPSTREAM_ASNS)),
        origin_as=131072 + group // 3,
        path_length=middles + 3,
        med=_draw(own, 6, 4) * 10,
        relation=100 + _draw(own, 7, 3),
        region=_among(own, 8, REGIONS),
    ).with_columns(
        as_path=pl.concat_str(PATH_COLUMNS, separator=" ", ignore_nulls=True),
        community1=pl.format("{}:{}", "transit_as", "relation"),
        community2=pl.format("{}:{}", "transit_as", "region"),
    )


def _among(key: pl.Expr, salt: int, values: range) -> pl.Expr:
    return values.start + _draw(key, salt, len(values))


def _draw(key: pl.Expr, salt: int, count: int) -> pl.Expr:
    """A number below `count`, by the mixing steps of SplitMix64. Polars' own hash may change between releases."""
    mixed = (key * 32 + salt).cast(pl.UInt64)
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed = mixed * pl.lit(factor, pl.UInt64)
        mixed = mixed.xor(mixed // (1 << 31))
    return (mixed % count).cast(pl.Int64)
