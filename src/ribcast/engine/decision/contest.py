"""Finds the paths that could be best.

A router scans its list with a running winner. Because MED is compared only between some pairs, the order of the list
can matter, and after a change that order is not known. So one scan picks a seed, and every path that could beat the
seed, or beat a path that could, is a possible winner too. Usually nothing beats the seed, and it wins in any order.
"""

from __future__ import annotations

from collections.abc import Callable

import polars as pl

from ribcast.engine.columns import among, assign, constant, keep, positions, possibly, run_starts, surely, where_true
from ribcast.engine.decision.compare import Pairs, Result, compare
from ribcast.engine.decision.keys import Keys
from ribcast.model.profile import MedScope

Observer = Callable[[Pairs, Result], None]


def scan(keys: Keys, rows: pl.Series, groups: pl.Series, observe: Observer | None = None) -> pl.DataFrame:
    """The running winner of each run of `groups`: its `row`, and whether every comparison was `sure`.

    Round k compares every group's running winner with its k-th path.
    """
    starts = where_true(run_starts(groups))
    ends = starts.shift(-1, fill_value=len(rows))
    winners, unsure = rows[starts], constant(0, len(starts), pl.UInt8)
    live, place = positions(len(starts)), starts + 1
    while True:
        more = place < ends[live]
        live, place = live.filter(more), place.filter(more)
        if live.is_empty():
            return pl.DataFrame({"group": groups[starts], "row": winners, "sure": unsure == 0})
        pairs = Pairs(keys, winners[live], rows[place])
        result = compare(pairs)
        if observe:
            observe(pairs, result)
        winners = assign(winners, live.filter(~result.left), pairs.right.filter(~result.left))
        unsure = assign(unsure, live.filter(result.left & result.right), 1)
        place += 1


def scan_as_listed(keys: Keys, field: pl.DataFrame, observe: Observer | None = None) -> pl.DataFrame:
    """The router's own scan, for a list whose order is known. `field` has `group` (the route) and `row`."""
    if not _groups_by_as(keys):
        return scan(keys, field["row"], field["group"], observe)
    grouped = _by_neighbor_as(keys, field)
    as_groups = scan(keys, grouped["row"], grouped["as_group"], observe)
    routes = keys.entries["route"][as_groups["row"]]
    final = scan(keys, as_groups["row"], routes, observe)
    doubtful = pl.concat([routes.filter(~as_groups["sure"]), _irregular(keys, field)])
    return final.with_columns(sure=final["sure"] & ~among(final["group"], doubtful))


def possible_winners(keys: Keys, field: pl.DataFrame, *, order_known: bool) -> pl.DataFrame:
    """Of `field` (group, row, path, optional; sorted by group, which is the route), the rows that could be best.

    They come with `blind_at`: the step at which a missing fact lets that row in. Each group's likeliest row is first.
    """
    winners = _contest(keys, field)
    if order_known and keys.rules.profile.comparing.keeps_sorted_list:
        return _as_listed(winners, field)
    open_groups = _contested(winners)
    if not open_groups.is_empty() and _groups_by_as(keys):
        rest = keep(field, among(field["group"], open_groups))
        rest = keep(rest, ~among(rest["group"], _irregular(keys, rest)))
        winners = _replace(winners, _contest_per_neighbor_as(keys, rest))
        open_groups = _contested(winners)
    if order_known and not open_groups.is_empty():
        rest = keep(field, among(field["group"], open_groups))
        listed = scan_as_listed(keys, rest)
        listed = keep(listed, listed["sure"] & ~among(listed["group"], rest["group"].filter(rest["optional"])))
        winners = _replace(winners, listed.select("group", "row", blind_at=pl.lit(None, pl.UInt8)))
    return winners


def winners_by_neighbor_as(keys: Keys) -> pl.DataFrame:
    """Each `row` that could be the best of its route from its AS, and whether it is `sure` to be."""
    entries = keys.entries
    field = entries.select("path", "optional", group="route", row=positions(entries.height))
    grouped = _by_neighbor_as(keys, field)
    won = _contest(keys, grouped.select("row", "path", "optional", group="as_group"))
    regular = ~among(entries["route"], _irregular(keys, field))
    sure = among(field["row"], won["row"].filter(~among(won["group"], _contested(won)))) & regular
    return keep(field.select("row", sure=sure), among(field["row"], won["row"]) | ~regular)


def _as_listed(winners: pl.DataFrame, field: pl.DataFrame) -> pl.DataFrame:
    """In a sorted list the first path is best, if nothing but the order of arrival leaves the choice open."""
    heads = keep(field, run_starts(field["group"]))["row"]
    is_settled = pl.col("blind_at").is_null().all().over("group") & ~among(
        winners["group"], field["group"].filter(field["optional"])
    )
    return _replace(winners, winners.filter(is_settled & among(winners["row"], heads)))


def _contest(keys: Keys, field: pl.DataFrame) -> pl.DataFrame:
    present = keep(field, ~field["optional"]) if field["optional"].any() else field
    seeds = scan(keys, present["row"], present["group"])
    size = keys.entries.height
    seed = assign(constant(None, int(field["group"][-1]) + 1, pl.UInt32), seeds["group"], seeds["row"])
    seed = seed[field["group"]]
    seed_path = assign(constant(None, size, pl.UInt32), field["row"], field["path"])[seed]
    # Where every path is optional, any of them could be the only one.
    inside = possibly(field["path"] == seed_path)
    is_seed = field["row"].eq_missing(seed)
    found = [keep(field, mask).select("group", "row") for mask in (is_seed, inside & ~is_seed)]
    found = [part.with_columns(blind_at=pl.lit(None, pl.UInt8)) for part in found]
    outside = keep(field, ~inside).select("group", "row")
    pairs = outside.with_columns(holder=seed.filter(~inside))
    if found[1].height:
        pairs = pl.concat([pairs, _against(outside, found[1])])
    while pairs.height:
        result = compare(Pairs(keys, pairs["row"], pairs["holder"]))
        if not result.left.any():
            break
        entering = keep(pairs.with_columns(blind_at=result.blind_at.set(~result.right, None)), result.left)
        found.append(entering.group_by("group", "row").agg(pl.col("blind_at").min()).sort("row"))
        outside = keep(outside, ~among(outside["row"], entering["row"]))
        pairs = _against(outside, found[-1])
    winners = pl.concat(found)
    return winners if winners.height == seeds.height else winners.sort("group", maintain_order=True)


def _against(outside: pl.DataFrame, holders: pl.DataFrame) -> pl.DataFrame:
    return outside.join(holders.select("group", holder="row"), on="group")


def _contest_per_neighbor_as(keys: Keys, field: pl.DataFrame) -> pl.DataFrame:
    """Deterministic MED: one winner per neighbouring AS, then a final among those."""
    if field.is_empty():
        return field.select("group", "row", blind_at=pl.lit(None, pl.UInt8))
    grouped = _by_neighbor_as(keys, field).with_columns(
        optional=pl.col("optional") | (pl.col("as_group").n_unique().over("group", "path") > 1)
    )
    as_groups = _contest(keys, grouped.select("row", "path", "optional", group="as_group"))
    empty = grouped.select("row", "group", path="as_group", optional=pl.col("optional").all().over("as_group"))
    finalists = as_groups.drop("group").join(empty, on="row", maintain_order="left")
    final = _contest(keys, finalists)
    earlier = finalists.select("row", earlier="blind_at")
    return final.join(earlier, on="row", maintain_order="left").select(
        "group", "row", blind_at=pl.coalesce("blind_at", "earlier")
    )


def _groups_by_as(keys: Keys) -> bool:
    rules = keys.rules
    if rules.profile.comparing.keeps_sorted_list:
        return False
    return rules.selection.deterministic_med and not (rules.selection.always_compare_med or rules.any_settings)


def _by_neighbor_as(keys: Keys, field: pl.DataFrame) -> pl.DataFrame:
    """Adds `as_group`, a number for each route and neighbouring AS, and sorts by it."""
    first = keys.of_rows("first_as", field["row"]).fill_null(-1)
    if keys.rules.profile.comparing.med_scope is not MedScope.INTERNAL_GROUP:
        alone = (first < 0) & ~surely(keys.of_rows("empty_path", field["row"]))
        first = first.zip_with(~alone, -2 - field["row"].cast(pl.Int64))
    numbered = field.with_columns(first=first, place=positions(field.height))
    as_groups = numbered.with_columns(as_group=pl.col("place").min().over("group", "first"))
    return as_groups.sort("as_group", maintain_order=True).drop("first", "place")


def _irregular(keys: Keys, field: pl.DataFrame) -> pl.Series:
    """The routes on which MED is, or may be, compared across the groups by first AS."""
    facts = field.select("group", **{name: keys.of_rows(name, field["row"]) for name in ("first_as", "first_member")})
    irregular = pl.col("first_as").is_null()
    if (facts["first_member"] >= 0).any():
        scope, member = keys.rules.profile.comparing.med_scope, pl.col("first_member") >= 0
        if scope is MedScope.SAME_CONFEDERATION_MEMBER:
            irregular |= member & (pl.col("first_as").n_unique().over("group", "first_member") > 1)
        if scope is MedScope.SAME_CONFEDERATION_MEMBER or keys.rules.selection.med_confed:
            irregular |= member & (pl.col("first_as") < 0) & ((pl.col("first_as") < 0).sum().over("group") > 1)
    return facts.filter(irregular)["group"]


def _contested(winners: pl.DataFrame) -> pl.Series:
    return winners["group"].filter(~run_starts(winners["group"]))


def _replace(winners: pl.DataFrame, better: pl.DataFrame) -> pl.DataFrame:
    kept = keep(winners, ~among(winners["group"], better["group"]))
    return pl.concat([kept, better]).sort("group", maintain_order=True)
