"""Tells where a neighbour sends something else than it did in the old snapshot, whatever policy made of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ribcast.engine.policy.actions import fields_written
from ribcast.engine.table_lookup import config_key, find_neighbor, table_config
from ribcast.model.attributes import GRACEFUL_SHUTDOWN, NO_FIELDS, Exclusion, Family, Field, Kind
from ribcast.model.config import Neighbor, TableKey
from ribcast.model.device import Device
from ribcast.model.outcome import DeviceOutcome
from ribcast.model.policy import AddCommunities, Prepend, PrependFirstAs
from ribcast.model.table import Stage

ROUTE_KEY = ["vrf", "family", "prefix"]

_SENT = (
    *(Field.AS_PATH, Field.ORIGIN, Field.MED, Field.NEXT_HOP, Field.LOCAL_PREF, Field.AIGP, Field.IGP_METRIC),
    *(Field.COMMUNITIES, Field.LARGE_COMMUNITIES, Field.EXT_COMMUNITIES, Field.COST_COMMUNITIES),
    *(Field.LINK_BANDWIDTH, Field.ORIGINATOR_ID, Field.CLUSTER_LIST),
)
_BEFORE_POLICY = [Stage.RECEIVED.value, Stage.RECEIVED_ONLY.value]


@dataclass(frozen=True)
class Treatment:
    """What the old, the predicted and the present config could do to one neighbour's paths."""

    is_same: bool = True
    written: Field = NO_FIELDS
    prepends: bool = False
    added: frozenset[str] = frozenset()  # Communities, of any kind.


def treatment(predicted: DeviceOutcome, observed: DeviceOutcome, key: TableKey, name: str) -> Treatment:
    configs = [predicted.config_before, predicted.config_after, observed.config_before]
    tables = [table_config(config, key) for config in configs if config]
    neighbors = [find_neighbor(table, name) for table in tables]
    settings = {
        (_inbound(neighbor), table.graceful_shutdown, table.selection.default_local_pref, table.unmodelled)
        if table
        else None
        for table, neighbor in zip(tables, neighbors, strict=True)
    }
    if len(settings) <= 1:
        return Treatment()
    written, prepends, added = NO_FIELDS, False, {GRACEFUL_SHUTDOWN}
    for neighbor in filter(None, neighbors):
        for action in (action for clause in neighbor.inbound.policy.walk() for action in clause.actions):
            if isinstance(action, AddCommunities) and action.field is not Field.COST_COMMUNITIES:
                added |= action.values
            elif isinstance(action, Prepend | PrependFirstAs):
                prepends = True
            else:
                written |= fields_written(action)
        prepends |= neighbor.local_as is not None
    if written & Field.NEXT_HOP:
        written |= Field.IGP_METRIC
    return Treatment(False, written | Field.LOCAL_PREF | Field.LINK_BANDWIDTH, prepends, frozenset(added))


def _inbound(neighbor: Neighbor | None) -> object:
    if neighbor is None:
        return None
    session = (neighbor.active, neighbor.remote_as, neighbor.local_as, neighbor.prefix_limit, neighbor.unmodelled)
    checks = (neighbor.allow_own_as, neighbor.allow_own_as_origin, neighbor.enforce_first_as)
    return (*session, *checks, neighbor.inbound, neighbor.graceful_shutdown, neighbor.link_bandwidth)


def differences(predicted: DeviceOutcome, observed: DeviceOutcome, wanted: pl.DataFrame) -> pl.DataFrame:
    """The rows of `wanted` (a route and a neighbor) where the neighbour's path differs between the snapshots.

    `sure` is false where the path came or went and a changed policy, not the neighbour, could be why.
    """
    old, new = _paths(predicted.device, wanted), _paths(observed.device, wanted)
    pairs = old.join(new, on=[*ROUTE_KEY, "neighbor", "path_id"], how="full", coalesce=True, suffix="_new")
    found = [wanted.select(*ROUTE_KEY, "neighbor", sure=pl.lit(True)).clear()]
    for (vrf, family, name), part in pairs.partition_by("vrf", "family", "neighbor", as_dict=True).items():
        key = TableKey(vrf, Family(family))
        how = treatment(predicted, observed, key, name)
        came, went = pl.col("stage").is_null(), pl.col("stage_new").is_null()
        altered = pl.any_horizontal(_alterations(how)).fill_null(False) & ~came & ~went
        sure = altered | (came & _lists_all(predicted, key, name)) | (went & _lists_all(observed, key, name))
        found.append(part.filter(altered | came | went).select(*ROUTE_KEY, "neighbor", sure=sure | how.is_same))
    return pl.concat(found)


def _lists_all(outcome: DeviceOutcome, key: TableKey, name: str) -> bool:
    device, neighbor = outcome.device, find_neighbor(table_config(outcome.config_before, key), name)
    keeps = device.lists_received_only and neighbor is not None and neighbor.keeps_received
    return keeps or not {(key, name), (config_key(key), name)}.isdisjoint(device.received_from)


def _paths(device: Device, wanted: pl.DataFrame) -> pl.DataFrame:
    """One row per path: as it was sent if the snapshot has that, or else as the table holds it."""
    table = device.table
    routes = table.routes.select(ROUTE_KEY).with_row_index("route").join(wanted, on=ROUTE_KEY)
    paths = table.paths.join(routes, on="route")
    paths = paths.filter(
        table.attrs["neighbor"].fill_null(table.attrs["next_hop"]).gather(paths["attr"]) == paths["neighbor"]
    )
    attrs = table.attrs.select("unknown", "kind", "excluded", *(field.column for field in _SENT))[paths["attr"]]
    paths = paths.hstack(attrs).filter(pl.col("excluded").ne_missing(Exclusion.HISTORY.value))
    identity = [*ROUTE_KEY, "neighbor", "path_id"]
    rank = pl.when(pl.col("stage").is_in(_BEFORE_POLICY)).then(0).when(pl.col("stage") == Stage.ACCEPTED.value).then(1)
    paths = paths.with_columns(
        as_sent=pl.col("as_sent") | pl.col("stage").is_in(_BEFORE_POLICY),
        accepted=(pl.col("stage") == Stage.ACCEPTED.value).any().over(identity),
        damped=pl.col("excluded").eq_missing(Exclusion.DAMPED.value).any().over(identity),
    )
    return paths.sort(rank.otherwise(2)).unique(identity, keep="first")


def _alterations(how: Treatment) -> Iterator[pl.Expr]:
    def sides(name: str) -> tuple[pl.Expr, pl.Expr]:
        return pl.col(name), pl.col(f"{name}_new")

    yield pl.col("damped") != pl.col("damped_new")
    if how.is_same:
        yield pl.col("accepted") != pl.col("accepted_new")
    both_sent = pl.col("as_sent") & pl.col("as_sent_new")
    # A path as it was sent and one that has been through policy say little about each other.
    alike = both_sent | (pl.col("stage") == pl.col("stage_new")) | (not how.is_same)
    for field in _SENT:
        old, new = sides(field.column)
        differs = old.ne_missing(new)
        if field & how.written:
            differs &= both_sent
        elif field is Field.AS_PATH and how.prepends:
            old, new = (pl.lit(" ") + side for side in (old, new))
            differs &= both_sent | ~(old.str.ends_with(new) | new.str.ends_with(old))
        elif field & (Field.COMMUNITIES | Field.LARGE_COMMUNITIES | Field.EXT_COMMUNITIES) and how.added:
            old, new = (side.str.split(" ").list.set_difference(["", *how.added]).list.sort() for side in (old, new))
            differs &= both_sent | (old != new)
        if field is Field.LOCAL_PREF:
            differs &= pl.col("kind").ne_missing(Kind.EXTERNAL.value)  # An external neighbour sends none.
        if field in (Field.LOCAL_PREF, Field.IGP_METRIC, Field.MED):
            differs &= pl.col("stage") == pl.col("stage_new")  # Listings differ in how they print an absent one.
        yield differs & alike & (((pl.col("unknown") | pl.col("unknown_new")) & int(field)) == 0)
