"""Lines up one device's predicted routes with those of a fresh snapshot."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from ribcast.engine.columns import constant
from ribcast.engine.matching import in_ranges
from ribcast.engine.table_lookup import table_keys
from ribcast.intent.table_coverage import Coverage
from ribcast.model.outcome import Certainty, DeviceOutcome, Exit
from ribcast.verify.inputs import ROUTE_KEY

_PLACE = [*ROUTE_KEY, "address", "length"]


def line_up(predicted: Coverage, observed: Coverage) -> pl.DataFrame:
    """The predicted routes' columns, and `seen_exit`, `seen_step`, `differs`, and `doubt` if it cannot be verified."""
    old, new = predicted.outcome, observed.outcome
    seen = new.routes.select(*_PLACE, seen_exit="before_exit", seen_step="decided_by", seen_unsure=_is_unclear(new))
    rows = old.routes.join(seen, on=_PLACE, how="full", coalesce=True, maintain_order="left_right")
    is_new = rows["route"].is_null()
    rows = rows.with_columns(
        pl.col("certainty").fill_null(Certainty.CERTAIN.value),
        pl.col("changed", "seen_unsure").fill_null(False),
        hidden=is_new & _in_unseen(rows, predicted),
        unread=rows["seen_unsure"].is_null() & ~_in_scope(rows, observed),
    ).filter(
        ~is_new | _in_scope(rows, predicted),  # Nothing was predicted of what the old snapshot left out.
        pl.any_horizontal(pl.col("before_exit", "after_exit", "seen_exit").is_not_null())
        | (pl.col("certainty") != Certainty.CERTAIN.value),
    )
    doubt = (
        pl.when("unread")
        .then(pl.lit("the fresh snapshot does not cover this route; collect it like the old one"))
        .when(pl.col("certainty") == Certainty.UNKNOWN.value)
        .then(pl.lit("it could not be predicted: ") + pl.col("reason").fill_null("unknown"))
        .when("hidden")
        .then(pl.lit("the old snapshot could not show this route, so it was not predicted"))
        .when("seen_unsure")
        .then(pl.lit("the fresh snapshot does not show what the router chose"))
    )
    rows = rows.with_columns(doubt=doubt)
    return rows.with_columns(differs=~_agrees(rows, old, new) & rows["doubt"].is_null())


def _is_unclear(outcome: DeviceOutcome) -> pl.Series:
    """What a router marks is what it does, even where the audit cannot follow it."""
    unsure = outcome.routes["before_certainty"] != Certainty.CERTAIN.value
    if not unsure.any():
        return unsure
    table = outcome.device.table
    marked = table.routes.select(*ROUTE_KEY, marked=True)[table.paths["route"].filter(table.paths["best"]).unique()]
    return unsure & outcome.routes.join(marked, on=ROUTE_KEY, how="left", maintain_order="left")["marked"].is_null()


def _agrees(rows: pl.DataFrame, old: DeviceOutcome, new: DeviceOutcome) -> pl.Series:
    numbers: dict[object, int] = {}

    def numbered(exits: Sequence[Exit], index: pl.Series) -> pl.Series:
        known = [numbers.setdefault(_behaviour(way), len(numbers)) for way in (*exits, None)]
        return pl.Series(known, dtype=pl.UInt32).gather(index.fill_null(len(exits)))

    seen = numbered(new.exits, rows["seen_exit"])
    agrees = numbered(old.exits, rows["after_exit"]) == seen
    if old.alternatives.height:
        options = old.alternatives.select("route", way=numbered(old.exits, old.alternatives["exit"]))
        fitting = rows.select("route", way=seen).join(options, on=["route", "way"], how="semi")["route"]
        agrees |= rows["route"].is_in(fitting.implode()).fill_null(False)
    return agrees


def _behaviour(way: Exit | None) -> object:
    """Without the neighbour's AS, which only some outputs give. An unknown share counts as an even one."""
    if way is None:
        return None
    even = len({hop.share for hop in way.forwarding}) <= 1
    hops = tuple((hop.next_hop, None if even else round(hop.share or 0, 2)) for hop in way.forwarding)
    return way.best, way.next_hop, way.installed, hops, way.protocol


def _in_scope(rows: pl.DataFrame, coverage: Coverage) -> pl.Series:
    """A table that the config does not have is known to be empty."""
    scope, outcome = coverage.outcome.device.scope, coverage.outcome
    keys, index = table_keys(rows)
    known = [
        coverage.is_whole(key) or (outcome.config_before is not None and not coverage.has_table(key)) for key in keys
    ]
    inside = pl.Series(known, dtype=pl.Boolean).gather(index)
    return inside if scope.prefixes is None else inside & in_ranges(rows, scope.prefixes)


def _in_unseen(rows: pl.DataFrame, coverage: Coverage) -> pl.Series:
    found = constant(False, rows.height)
    for unseen in coverage.unseen:
        found |= (rows["vrf"] == unseen.vrf) & (rows["family"] == unseen.family.value) & in_ranges(rows, unseen.ranges)
    return found
