"""Holds what the model says that a channel carries today against the receiver's table."""

from __future__ import annotations

from dataclasses import dataclass

import polars as pl

from ribcast.engine.columns import among, assign, constant, indexes, keep, positions, run_starts, surely
from ribcast.engine.policy.actions import Value
from ribcast.engine.policy.variants import Variants
from ribcast.engine.router.state import RouterState
from ribcast.model.attributes import NO_FIELDS, Field
from ribcast.model.config import TableKey

# Tables that are read minutes apart differ a little. Up to this share, only the routes that differ are in doubt.
CHURN_SHARE = 0.001

_COMPARED = (
    Field.NEXT_HOP
    | Field.AS_PATH
    | Field.ORIGIN
    | Field.MED
    | Field.LOCAL_PREF
    | Field.WEIGHT
    | Field.COMMUNITIES
    | Field.LARGE_COMMUNITIES
    | Field.ORIGINATOR_ID
    | Field.CLUSTER_LIST
)


@dataclass(frozen=True, eq=False)
class Delivery:
    """What would be in the receiver's table, after its inbound policy."""

    paths: pl.DataFrame  # A row for each ID of the variants: the columns of `ROUTE_SCHEMA`, and `cause`.
    variants: Variants


@dataclass(frozen=True, eq=False)
class SelfCheck:
    reason: str | None = None  # Why the channel cannot be trusted at all.
    churned: pl.Series | None = None  # The prefixes that differ, if those are few.
    fingerprints: pl.DataFrame | None = None  # Of what arrives today.

    def unchanged_routes(self, delivery: Delivery, routes: pl.Series) -> pl.Series:
        """The receiver's routes, of these for each ID, for which exactly the same arrives as today."""
        if self.fingerprints is None:
            return indexes()
        both = self.fingerprints.join(_fingerprints(delivery.variants, routes), on="route", suffix="_after")
        same = (both["hash"] == both["hash_after"]) & ~both["in_doubt"] & ~both["in_doubt_after"]
        return both["route"].filter(same)


def self_check(
    what: str, modelled: Delivery, post_policy: pl.DataFrame, receiver: RouterState, key: TableKey, *, complete: bool
) -> SelfCheck:
    """`post_policy` are the receiver's paths from the channel. `complete`: the sender's table was read whole."""
    routes = receiver.locate(modelled.paths, add=False)
    rows = modelled.variants.rows
    optional = rows["id"].filter(rows["attr"].is_null())
    rows = rows.drop_nulls("attr")
    rows = rows.select("id", modelled="attr", route=routes[rows["id"]])

    pairs = _side_by_side(rows, post_policy[["route", "path", "attr"]], receiver.routes.height)
    agreeing = keep(pairs, _agree(pairs, modelled.variants.attrs, receiver, key))
    missing = keep(rows, ~among(rows["id"], agreeing["id"]) & ~among(rows["id"], optional))
    unexpected = keep(post_policy, ~among(post_policy["path"], agreeing["path"]))
    if receiver.device.scope.prefixes is not None:
        missing = missing.drop_nulls("route")
    if not complete:
        unexpected = keep(unexpected, among(unexpected["route"], pairs["route"]))

    differing = pl.concat([modelled.paths["prefix"][missing["id"]], receiver.routes["prefix"][unexpected["route"]]])
    differing = differing.unique().sort() if len(differing) else differing
    compared = max(post_policy.height, int(run_starts(rows["id"]).sum()))
    if len(differing) > CHURN_SHARE * compared:
        return SelfCheck(
            f"the model of {what} does not match the table for {len(differing)} of {compared} routes, such as "
            f"{differing[0]}; look for a setting that is not modelled, and collect both at the same time"
        )
    # Routes that a change adds are numbered anew in each simulation.
    observed = routes.set(surely(routes >= receiver.device.table.routes.height), None)
    return SelfCheck(None, differing, _fingerprints(modelled.variants, observed))


def _side_by_side(modelled: pl.DataFrame, post_policy: pl.DataFrame, route_count: int) -> pl.DataFrame:
    """An inner join on the route. With one post-policy path per route, as without add-path, a look-up does it."""
    if not run_starts(post_policy["route"]).all():
        return modelled.join(post_policy, on="route")
    row_of_route = assign(constant(None, route_count, pl.UInt32), post_policy["route"], positions(post_policy.height))
    row = row_of_route[modelled["route"]]
    return keep(modelled.hstack(post_policy[["path", "attr"]][row]), row.is_not_null())


def _agree(pairs: pl.DataFrame, modelled: pl.DataFrame, receiver: RouterState, key: TableKey) -> pl.Series:
    """For each pair of a modelled and an observed attribute set: whether they are equal as far as they are known."""
    table = receiver.table(key, "before")
    selection = table.selection if table else receiver.profile.selection
    printed_for_absent = {Field.MED: 0, Field.WEIGHT: 0, Field.LOCAL_PREF: selection.default_local_pref}
    fields = list(_COMPARED | (Field.EXT_COMMUNITIES if key.family.is_vpn else NO_FIELDS))
    columns = ["unknown", *(field.column for field in fields)]
    distinct = pairs.select("modelled", "attr").unique()
    sides = modelled[columns][distinct["modelled"]], receiver.device.table.attrs[columns][distinct["attr"]]
    agree = constant(True, distinct.height)
    for field in fields:
        ours, theirs = (Value.of(side, field) for side in sides)
        equal = ours.values.eq_missing(theirs.values)
        if field in printed_for_absent and not equal.all():
            absent = printed_for_absent[field]
            equal = ours.values.fill_null(absent) == theirs.values.fill_null(absent)
        if not equal.all():
            agree &= equal | ours.unknown | theirs.unknown
    if agree.all():
        return constant(True, pairs.height)
    return pairs.join(distinct.with_columns(agree=agree), on=["modelled", "attr"], maintain_order="left")["agree"]


def _fingerprints(variants: Variants, routes: pl.Series) -> pl.DataFrame:
    """Per route: a hash of the paths that arrive, and whether any is in doubt."""
    rows = variants.rows
    hashes = variants.attrs.hash_rows()[rows["attr"]]
    found = pl.DataFrame({"route": routes[rows["id"]], "hash": hashes, "in_doubt": rows["doubt"].is_not_null()})
    found = found.drop_nulls(["route", "hash"])
    if run_starts(found["route"]).all() and found["route"].is_sorted():
        return found
    return found.group_by("route").agg(pl.col("hash").sum(), pl.col("in_doubt").any())
