"""Finds the paths that can head a list which the router sorts only by insertion.

Such a router puts a new or altered path before the first one that it beats, and never compares the others again. The
comparison is not transitive, so a path can stay ahead of one that beats it: it was put there because of a third path
that has since left. Whatever could stand ahead of a possible winner is therefore one too, and the paths as they were
before the change count as links in that chain.
"""

from __future__ import annotations

from typing import NamedTuple

import polars as pl

from ribcast.engine.columns import among, constant, keep, positions, possibly, surely
from ribcast.engine.decision.compare import Pairs, compare
from ribcast.engine.decision.keys import Keys


class FormerList(NamedTuple):
    entries: pl.DataFrame  # The routes' entries before the change. Their `path` rises along the router's list.
    is_sorted_again: bool  # A changed setting makes the router insert every path anew.


def with_stale_heads(winners: pl.DataFrame, keys: Keys, attrs: pl.DataFrame, former: FormerList) -> pl.DataFrame:
    """Adds to `winners` (group, row, blind_at) the rows that could be ahead of them."""
    entries, identity = keys.entries, ["path", "attr"]
    old = keep(former.entries, among(former.entries["route"], winners["group"]))
    both = pl.concat([entries, old.join(entries, on=identity, how="anti").select(entries.columns)], rechunk=True)
    places = both.select(identity).join(old.select(*identity, place="path"), identity, "left", maintain_order="left")
    place = constant(None, both.height, pl.UInt32) if former.is_sorted_again else places["place"]
    all_keys = Keys(both, attrs, keys.rules)
    rows = both.select(group="route", row=positions(both.height))
    outside = keep(rows, possibly(all_keys.of_rows("eligible")) & ~among(rows["row"], winners["row"]))
    found, latest = [winners], winners
    while (pairs := outside.join(latest.select("group", holder="row"), on="group")).height:
        left, right = pairs["row"], pairs["holder"]
        is_ahead = compare(Pairs(all_keys, left, right)).left | surely(place[left] < place[right])
        latest = keep(pairs, is_ahead & (both["path"][left] != both["path"][right])).unique("row").sort("row")
        outside = keep(outside, ~among(outside["row"], latest["row"]))
        present = keep(latest, latest["row"] < entries.height)
        found.append(present.select("group", "row", blind_at=pl.lit(None, pl.UInt8)))
    return pl.concat(found).sort("group", maintain_order=True)
