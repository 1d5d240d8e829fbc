"""Decides which differences from a prediction come from outside: the internet never stands still."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import polars as pl

from ribcast.engine.columns import constant
from ribcast.model.attributes import LOCAL, Family
from ribcast.model.config import TableKey
from ribcast.model.device import Device
from ribcast.model.outcome import DeviceOutcome, Exit, Prediction
from ribcast.model.profile import Step
from ribcast.verify.inputs import ROUTE_KEY, differences, treatment

_OUTSIDE = "what neighbours send for it has changed"
_UPSTREAM = "what another device receives for it has changed"
_CAME_OR_WENT = "a path came or went; the neighbour is the likely cause, but received routes were not collected"


def explain_differences(
    prediction: Prediction, observed: Prediction, lined_up: Mapping[str, pl.DataFrame]
) -> dict[str, pl.DataFrame]:
    """Each device's differing routes, with `churn`: why it is churn, or null if the prediction was wrong."""
    if not any(rows["differs"].any() for rows in lined_up.values()):
        return {name: rows.clear().with_columns(churn=pl.lit(None, pl.String)) for name, rows in lined_up.items()}
    prefixes = pl.concat([rows["prefix"].filter(rows["differs"]) for rows in lined_up.values()]).unique()
    events, peered = {}, {}
    for name, rows in lined_up.items():
        old, new = prediction.devices[name], observed.devices[name]
        # An edge whose own exit stays can still pass on a changed path.
        used = _neighbors_in_use(rows.filter(rows["prefix"].is_in(prefixes.implode())), old, new)
        inside = {link.neighbor for link in prediction.links if link.device == name and link.peer_device}
        is_inside = used["neighbor"].is_in(pl.Series(sorted(inside), dtype=pl.String).implode())
        peered[name] = used.filter(is_inside)
        outside = used.filter(~is_inside, pl.col("neighbor") != LOCAL)
        found = [differences(old, new, outside), _flaps(rows, old, new, outside), _other_protocols(rows, old, new)]
        events[name] = _credible(pl.concat(found).group_by(ROUTE_KEY).agg(pl.col("sure").any()), rows)
    upstream = pl.concat([found["prefix"] for found in events.values()])
    explained = {}
    for name, rows in lined_up.items():
        passed_on = peered[name].filter(pl.col("prefix").is_in(upstream.implode())).select(ROUTE_KEY).unique()
        rows = rows.filter("differs").join(events[name], on=ROUTE_KEY, how="left", maintain_order="left")
        rows = rows.join(passed_on.with_columns(passed_on=True), on=ROUTE_KEY, how="left", maintain_order="left")
        churn = pl.when("sure").then(pl.lit(_OUTSIDE)).when(~pl.col("sure")).then(pl.lit(_CAME_OR_WENT))
        explained[name] = rows.with_columns(churn=churn.when("passed_on").then(pl.lit(_UPSTREAM)))
    return explained


def _neighbors_in_use(rows: pl.DataFrame, old: DeviceOutcome, new: DeviceOutcome) -> pl.DataFrame:
    """A path that is installed neither in the prediction nor on the router explains nothing."""

    def installed(exits: Sequence[Exit], routes: pl.DataFrame, column: str) -> pl.DataFrame:
        members = [(index, name) for index, way in enumerate(exits) for name in way.installed]
        names = pl.DataFrame(members, schema={column: pl.UInt32, "neighbor": pl.String}, orient="row")
        return routes.join(names, on=column).select(*ROUTE_KEY, "neighbor")

    ties = rows.select(*ROUTE_KEY, "route").join(old.alternatives, on="route")
    parts = [
        installed(old.exits, rows, "after_exit"),
        installed(old.exits, ties, "exit"),
        installed(new.exits, rows, "seen_exit"),
    ]
    return pl.concat(parts).unique()


def _credible(events: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Chance does not take most of the routes that one line of the change was to move."""
    rows = rows.select(*ROUTE_KEY, "cause", "changed", "differs").join(events, on=ROUTE_KEY, how="left")
    unsure = (pl.col("differs") & ~pl.col("sure")).fill_null(False)
    is_pattern = (
        pl.col("changed") & unsure & ((unsure & pl.col("changed")).sum() * 2 > pl.col("changed").sum()).over("cause")
    )
    return rows.filter(pl.col("sure").is_not_null() & ~is_pattern).select(*ROUTE_KEY, "sure")


def _flaps(rows: pl.DataFrame, old: DeviceOutcome, new: DeviceOutcome, wanted: pl.DataFrame) -> pl.DataFrame:
    """Where the oldest path wins, one that was withdrawn and sent again loses its place, though it looks the same."""
    by_age = (pl.col("decided_by") == Step.OLDEST.value) & (pl.col("seen_step") == Step.OLDEST.value)
    table = new.device.table
    routes = rows.filter("differs", by_age).select(ROUTE_KEY).join(table.routes.with_row_index("route"), on=ROUTE_KEY)
    elapsed = (new.device.collected_at - old.device.collected_at).total_seconds()
    young = table.paths.join(routes, on="route").filter(pl.col("age") < elapsed)
    young = young.select(*ROUTE_KEY, neighbor=table.attrs["neighbor"].gather(young["attr"]))
    young = young.join(wanted, on=[*ROUTE_KEY, "neighbor"], how="semi")
    sessions = young.select("vrf", "family", "neighbor").unique()
    steady = [
        treatment(old, new, TableKey(vrf, Family(family)), name).is_same for vrf, family, name in sessions.iter_rows()
    ]
    young = young.join(sessions.filter(pl.Series(steady, dtype=pl.Boolean)), on=sessions.columns, how="semi")
    return young.with_columns(sure=constant(True, young.height))


def _other_protocols(rows: pl.DataFrame, old: DeviceOutcome, new: DeviceOutcome) -> pl.DataFrame:
    """An IGP route that came or went can be redistributed, or win over BGP."""

    def learned(device: Device) -> set[tuple[str, str, str | None]]:
        return {(each.vrf, each.prefix, each.next_hop) for each in device.routing if each.protocol != "static"}

    comparable = old.device.routing_tables == new.device.routing_tables
    moved = {route[:2] for route in learned(old.device) ^ learned(new.device)} if comparable else set()
    places = pl.DataFrame(sorted(moved), schema={"vrf": pl.String, "prefix": pl.String}, orient="row")
    found = rows.filter("differs").join(places, on=["vrf", "prefix"], how="semi").select(ROUTE_KEY)
    return found.with_columns(neighbor=constant(LOCAL, found.height, pl.String), sure=constant(True, found.height))
