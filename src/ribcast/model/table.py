"""A device's BGP tables in three frames: routes, distinct attribute sets, and the paths that join them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import polars as pl

from ribcast.model.attributes import Exclusion, Family, Kind


class Stage(StrEnum):
    """Which side of inbound policy a row shows."""

    ACCEPTED = "accepted"  # In the BGP table, after policy.
    RECEIVED_ONLY = "received-only"  # As sent, and listed in the BGP table beside the accepted paths.
    RECEIVED = "received"  # As sent, from a separate listing or BMP.
    RECEIVED_MODIFIED = "received-modified"  # From a separate listing that shows attributes after the route-map.


def make_schema(columns: Mapping[str, Any]) -> pl.Schema:
    return pl.Schema(columns)


FAMILY = pl.Enum([family.value for family in Family])
KIND = pl.Enum([kind.value for kind in Kind])
STAGE = pl.Enum([stage.value for stage in Stage])
EXCLUSION = pl.Enum([exclusion.value for exclusion in Exclusion])

# Null means absent on the route. What the output does not show is null too, with its bit set in `unknown`.
ATTRIBUTE_SCHEMA = make_schema(
    {
        "neighbor": pl.String,  # Canonical address; the interface if unnumbered; "local" if originated here.
        "peer_as": pl.UInt32,  # Null where the output does not say.
        "kind": KIND,
        "protocol": pl.String,  # Of a local path, where shown: "network", "static", "connected", "ospf"...
        "router_id": pl.String,  # The neighbour's, not the originator's.
        "local_address": pl.String,
        "next_hop": pl.String,  # Canonical, global in preference to link-local; null for a local path without one.
        "excluded": EXCLUSION,
        "igp_metric": pl.UInt32,
        "weight": pl.UInt32,
        "local_pref": pl.UInt32,
        "med": pl.UInt32,
        "origin": pl.UInt8,
        "preference": pl.UInt32,  # Route preference or distance, where it is set per path.
        "aigp": pl.UInt64,
        "as_path": pl.String,
        "communities": pl.String,
        "large_communities": pl.String,
        "ext_communities": pl.String,
        "cost_communities": pl.String,
        "link_bandwidth": pl.UInt64,  # Bytes per second.
        "originator_id": pl.String,
        "cluster_list": pl.String,
        "tag": pl.UInt32,
        "imported_from": pl.String,  # The VRF or route distinguisher of a leaked copy; "?" if not named.
        "rpki": pl.UInt8,  # A `Validity`; null where the router does not validate.
        "stale": pl.Boolean,
        "labelled": pl.Boolean,
        "unknown": pl.UInt32,  # `Field` bits.
    }
)

# A route's index is its row. `address` is derived from `prefix`, which is canonical.
ROUTE_SCHEMA = make_schema(
    {"vrf": pl.String, "family": FAMILY, "prefix": pl.String, "address": pl.UInt128, "length": pl.UInt8}
)

# Sorted by route, and within a route in the router's order.
PATH_SCHEMA = make_schema(
    {
        "route": pl.UInt32,
        "attr": pl.UInt32,
        "path_id": pl.UInt32,  # The received add-path ID, else 0.
        "stage": STAGE,
        "as_sent": pl.Boolean,  # The router says that policy left this accepted path as it was.
        "best": pl.Boolean,
        "multipath": pl.Boolean,  # Marked as sharing load; on the best path it may be either.
        "age": pl.UInt32,  # Seconds before the capture.
    }
)

# What a reader hands to `TableBuilder`: one row per path.
FLAT_SCHEMA = make_schema(
    {"vrf": pl.String, "family": FAMILY, "prefix": pl.String}
    | dict(ATTRIBUTE_SCHEMA)
    | {name: dtype for name, dtype in PATH_SCHEMA.items() if name not in ("route", "attr")}
)

# What a missing column or a null stands for.
FLAT_DEFAULTS: dict[str, str | int | bool] = {
    "vrf": "default",
    "as_path": "",
    "communities": "",
    "large_communities": "",
    "ext_communities": "",
    "cost_communities": "",
    "cluster_list": "",
    "stale": False,
    "labelled": False,
    "unknown": 0,
    "path_id": 0,
    "stage": Stage.ACCEPTED.value,
    "as_sent": False,
    "best": False,
    "multipath": False,
}


@dataclass(frozen=True, eq=False)
class Table:
    routes: pl.DataFrame
    attrs: pl.DataFrame
    paths: pl.DataFrame

    def flat(self) -> pl.DataFrame:
        """One row per path, in `FLAT_SCHEMA`. For small tables."""
        parts = [self.routes[self.paths["route"]], self.attrs[self.paths["attr"]], self.paths]
        return pl.concat(parts, how="horizontal").select(FLAT_SCHEMA.names())


def conform(frame: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """The frame with exactly the schema's columns, gaps filled from `FLAT_DEFAULTS`."""

    def column(name: str, dtype: pl.DataType) -> pl.Expr:
        default = pl.lit(FLAT_DEFAULTS.get(name), dtype)
        if name not in frame.columns:
            return default.alias(name)
        given = pl.col(name).cast(dtype)
        return given.fill_null(default) if name in FLAT_DEFAULTS else given

    return frame.with_columns(column(name, dtype) for name, dtype in schema.items()).select(schema.names())
