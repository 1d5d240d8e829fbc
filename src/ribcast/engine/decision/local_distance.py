"""Gives redistributed paths the distance of their route, where the decision compares it."""

from __future__ import annotations

from dataclasses import replace

import polars as pl

from ribcast.engine.columns import assign, positions, surely, where_true
from ribcast.model.attributes import Field, Kind
from ribcast.model.device import Device
from ribcast.model.profile import Profile
from ribcast.model.table import Table


def with_local_distances(device: Device, profile: Profile) -> Device:
    """The table does not print it, so it comes from the routing table."""
    if not profile.comparing.distance_of_redistributed_first:
        return device
    routes, attrs, paths = device.table.routes, device.table.attrs, device.table.paths
    is_own = surely(attrs["kind"] == Kind.LOCAL.value) & attrs["imported_from"].is_null()
    rows = where_true((is_own & attrs["protocol"].ne_missing("network"))[paths["attr"]])
    if rows.is_empty():
        return device
    by_distance = sorted(device.routing, key=lambda route: -route.distance)
    lowest = {(route.vrf, route.prefix): route.distance for route in by_distance}
    places = routes.select("vrf", "prefix")[paths["route"][rows]].iter_rows()
    distances = pl.Series("preference", [lowest.get(place) for place in places], attrs["preference"].dtype)
    own = attrs[paths["attr"][rows]]
    unknown = (own["unknown"] | int(Field.PREFERENCE)).zip_with(distances.is_null(), own["unknown"])
    paths = paths.with_columns(attr=assign(paths["attr"], rows, positions(len(rows)) + attrs.height))
    attrs = pl.concat([attrs, own.with_columns(distances, unknown)], rechunk=True)
    return replace(device, table=Table(routes, attrs, paths))
