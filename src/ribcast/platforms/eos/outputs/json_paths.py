"""A path in EOS's JSON, with or without its details, turned into a frame of rows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import msgspec
import polars as pl
from msgspec.structs import astuple

from ribcast.model.attributes import (
    COMMUNITY_FIELDS,
    LOCAL,
    MAX_U32,
    ORIGINS,
    Exclusion,
    Field,
    Kind,
    parse_origin,
    parse_validity,
)
from ribcast.platforms.common.outputs import path_columns as columns
from ribcast.platforms.common.outputs.json_stream import U32
from ribcast.platforms.eos.outputs import attributes

_KINDS = {
    "external": Kind.EXTERNAL,
    "internal": Kind.INTERNAL,
    "confed-external": Kind.CONFED_EXTERNAL,
    "confed-internal": Kind.CONFED_INTERNAL,
    "local": Kind.LOCAL,
}
_REFLECTION = Field.ORIGINATOR_ID | Field.CLUSTER_LIST
_ONLY_IN_DETAIL = COMMUNITY_FIELDS | Field.LINK_BANDWIDTH | Field.AIGP
# A summary ends its AS path with the origin code, and may add how the path was reflected.
_AFTER_AS_PATH = r"(?:^| )([ie?])(?: +(?:Or-ID|C-LST|LL Nexthop).*)? *$"
_REMARKS = r"^Local|,? ?\([A-Za-z].*"


class _Part(msgspec.Struct, frozen=True, gc=False, rename="camel"):
    pass


class _AsPath(_Part, frozen=True):
    as_path: str | None = None
    as_path_type: str | None = None


class _Peer(_Part, frozen=True):
    peer_addr: str | None = None
    peer_router_id: str | None = None


class _Marks(_Part, frozen=True):
    valid: bool = False
    active: bool = False
    stale: bool = False
    ecmp_head: bool = False
    ecmp_contributor: bool = False
    lu_route: bool = False
    local_agg: bool = False
    origin: str | None = None
    origin_validity: str | None = None
    not_installed_reason: str | None = None


class _Detail(_Part, frozen=True):
    community_list: tuple[str, ...] = ()
    large_community_list: tuple[str, ...] = ()
    rx_path_id: int | None = None
    # The fields from here on take few values, so each combination is worked out once.
    origin: str | None = None
    peer_entry: _Peer | None = None
    ext_community_list: tuple[str, ...] = ()
    igp_metric: int | None = None
    aigp_metric: int | None = None
    originator: str | None = None
    cluster_list: tuple[str, ...] = ()
    is_leaked: bool = False
    next_hop_vrf_name: str | None = None


class Path(_Part, frozen=True):
    as_path_entry: _AsPath = _AsPath()
    med: int | None = None
    timestamp: float | None = None
    route_detail: _Detail | None = None
    # Likewise.
    route_type: _Marks = _Marks()
    next_hop: str | None = None
    local_preference: int | None = None
    weight: int | None = None
    tag: int | None = None
    peer_entry: _Peer | None = None
    imported_evpn_path_rd: str | None = None
    imported_vpn_path_rd: str | None = None


class Route(_Part, frozen=True):
    bgp_route_paths: list[Path]
    total_paths: U32 = 0


_Key = tuple[tuple[Any, ...], str | None, tuple[Any, ...] | None]
_NO_DETAIL = _Detail()
_FIRST_COMMON = Path.__struct_fields__.index("route_type")
_FIRST_COMMON_DETAIL = _Detail.__struct_fields__.index("origin")


class Rows:
    """Gathers routes in columns. It takes them while they are fresh in the processor's cache, and keeps no `Path`."""

    def __init__(self) -> None:
        self.prefixes: list[str] = []
        self.counts: list[int] = []
        self.totals: list[int] = []  # The router's own counts.
        self.is_detailed = False
        self._common: columns.Distinct[_Key] = columns.Distinct()
        self._as_paths: list[str | None] = []
        self._meds: list[int | None] = []
        self._times: list[float | None] = []
        self._heads: list[bool] = []
        self._ids: list[int | None] = []
        self._communities: list[str] = []
        self._large_communities: list[str] = []

    def __len__(self) -> int:
        return len(self._common)

    def add(self, routes: Mapping[str, Route]) -> None:
        paths = [path for route in routes.values() for path in route.bgp_route_paths]
        details = [path.route_detail or _NO_DETAIL for path in paths]
        self.prefixes += routes
        self.counts += [len(route.bgp_route_paths) for route in routes.values()]
        self.totals += [route.total_paths for route in routes.values()]
        self.is_detailed |= bool(paths and paths[0].route_detail)
        self._common.extend(
            (
                astuple(path)[_FIRST_COMMON:],
                path.as_path_entry.as_path_type,
                astuple(path.route_detail)[_FIRST_COMMON_DETAIL:] if path.route_detail else None,
            )
            for path in paths
        )
        self._as_paths += [path.as_path_entry.as_path for path in paths]
        self._meds += [path.med for path in paths]
        self._times += [path.timestamp for path in paths]
        self._heads += [path.route_type.ecmp_head for path in paths]
        self._ids += [detail.rx_path_id for detail in details]
        self._communities += [" ".join(detail.community_list) for detail in details]
        self._large_communities += [" ".join(detail.large_community_list) for detail in details]

    def frame(self, prefix: pl.Series, now: float) -> pl.DataFrame:
        """`now` is what the ages count from."""
        printed = bare = columns.column("as_path", self._as_paths).fill_null("")
        if printed.str.contains("[^0-9 ]").any():
            bare = printed.str.replace(_AFTER_AS_PATH, "").str.replace_all(_REMARKS, "")
        frame = self._common.frame(_describe).with_columns(
            columns.as_paths(bare),
            columns.column("med", self._meds),
            columns.communities(self._communities),
            columns.large_communities(self._large_communities),
            columns.column("path_id", self._ids),
            age=(now - pl.Series(self._times, dtype=pl.Float64)).fill_nan(None).clip(0, MAX_U32).cast(pl.UInt32),
        )
        if frame["origin"].has_nulls():
            code = printed.str.extract(_AFTER_AS_PATH)
            origin = code.replace_strict(ORIGINS, default=None, return_dtype=pl.UInt8)
            frame = frame.with_columns(pl.col("origin").fill_null(origin))
            if frame["origin"].has_nulls():
                raise ValueError("a path has no origin")
        return frame.with_columns(pl.col("multipath") & _in_best_group(frame["best"], pl.Series(self._heads), prefix))


def _in_best_group(best: pl.Series, is_head: pl.Series, prefix: pl.Series) -> pl.Expr:
    """EOS marks every group of equal paths as ECMP, also one that lost. Each is listed after its head."""
    is_first = prefix.ne_missing(prefix.shift())
    return pl.when(best).then(True).when(is_head).then(False).when(is_first).then(True).forward_fill()


def _describe(key: _Key) -> dict[str, Any]:
    path = Path(**dict(zip(Path.__struct_fields__[_FIRST_COMMON:], key[0], strict=True)))
    detail_fields = _Detail.__struct_fields__[_FIRST_COMMON_DETAIL:]
    detail = _Detail(**dict(zip(detail_fields, key[2], strict=True))) if key[2] else None
    marks, hop = path.route_type, attributes.next_hop(path.next_hop)
    origin = (detail and detail.origin) or marks.origin
    row: dict[str, Any] = {
        "next_hop": hop,
        "origin": parse_origin(origin) if origin else None,
        "local_pref": path.local_preference,
        "weight": path.weight,
        "tag": path.tag,
        "excluded": None if marks.valid else Exclusion.INVALID,
        "stale": marks.stale,
        "labelled": marks.lu_route,
        "rpki": parse_validity(marks.origin_validity),
        # The best path is not active where another protocol holds the route.
        "best": marks.active or marks.not_installed_reason == "routeBestInactive",
        "multipath": marks.ecmp_contributor,
        "imported_from": path.imported_evpn_path_rd or path.imported_vpn_path_rd,
    }
    peer = (detail and detail.peer_entry) or path.peer_entry or _Peer()
    kind = _KINDS.get((key[1] or "").lower())
    unknown = Field(0) if detail else _ONLY_IN_DETAIL
    if detail:
        row |= _details(detail, row["imported_from"])
    if kind is Kind.LOCAL or (kind is None and hop is None):
        row |= {"neighbor": LOCAL, "kind": Kind.AGGREGATE if marks.local_agg else Kind.LOCAL, "igp_metric": 0}
        if path.weight is None and path.local_preference == 0:  # The single-agent model's way to say it has neither.
            row["local_pref"] = None
    else:
        name = None if peer.peer_addr in attributes.NO_ADDRESS else attributes.neighbor(str(peer.peer_addr))
        row |= {"neighbor": name, "kind": kind, "router_id": attributes.next_hop(peer.peer_router_id)}
        needed = (Field.NEIGHBOR, Field.KIND, Field.ROUTER_ID, Field.IGP_METRIC)
        unknown |= sum(field for field in needed if row.get(field.column) is None)
        # Silence proves nothing here, since the keys of these two were never seen in a router's output.
        if kind is not Kind.EXTERNAL and not (detail and detail.originator):
            unknown |= _REFLECTION
    return row | {"unknown": int(unknown | (Field.TAG if path.tag is None else 0))}


def _details(detail: _Detail, imported_from: str | None) -> dict[str, Any]:
    return {
        **attributes.extended_communities(" ".join(detail.ext_community_list)),
        "igp_metric": detail.igp_metric,
        "aigp": detail.aigp_metric,
        "originator_id": attributes.next_hop(detail.originator),
        "cluster_list": " ".join(map(columns.address, detail.cluster_list)),
        "imported_from": imported_from or ((detail.next_hop_vrf_name or "?") if detail.is_leaked else None),
    }
