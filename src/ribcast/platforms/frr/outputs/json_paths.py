"""The three shapes in which FRR's JSON gives a path, each turned into a frame of rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import msgspec
import polars as pl
from msgspec.structs import astuple

from ribcast.model.addresses import canonical_address
from ribcast.model.attributes import LOCAL, NO_FIELDS, Exclusion, Field, Kind, parse_origin, parse_validity
from ribcast.model.table import KIND
from ribcast.platforms.common.outputs import path_columns as columns
from ribcast.platforms.frr.outputs import attributes


class _Part(msgspec.Struct, frozen=True, gc=False, rename="camel"):
    pass


class _Printed(_Part, frozen=True):
    string: str = ""


class _Listed(_Part, frozen=True):
    list: tuple[str, ...] = ()


class _Best(_Part, frozen=True):
    overall: bool = False


class _Peer(_Part, frozen=True):
    peer_id: str = ""
    router_id: str | None = None
    interface: str | None = None
    type: str | None = None


class _NextHop(_Part, frozen=True):
    ip: str | None = None
    scope: str | None = None
    metric: int | None = None
    accessible: bool = True


_NOTHING = _Printed()


class Path(_Part, frozen=True):
    """A detailed path, a summary path, or the heading that 8.x puts ahead of a route's detailed paths."""

    aspath: _Printed | str = _NOTHING
    path: str = ""
    metric: int | None = None
    med: int | None = None
    community: _Printed = _NOTHING
    large_community: _Printed = _NOTHING
    addpath_rx_id: int = 0
    # The fields from here on take few values, so each combination is worked out once.
    origin: str | None = None
    loc_prf: int | None = None
    localpref: int | None = None
    weight: int = 0
    tag: int | None = None
    aigp_metric: int | None = None
    valid: bool = False
    stale: bool = False
    removed: bool = False
    history: bool = False
    damped: bool = False
    dampening_history_entry: bool = False
    dampening_suppressed: bool = False
    aggregated: bool = False
    local: bool = False
    sourced: bool = False
    multipath: bool = False
    bestpath: _Best | bool = False
    extended_community: _Printed = _NOTHING
    originator_id: str | None = None
    cluster_list: _Listed | None = None
    nexthops: tuple[_NextHop, ...] = ()
    peer: _Peer | None = None
    peer_id: str | None = None
    path_from: str | None = None
    imported_from: str | None = None
    nh_vrf_name: str | None = None
    remote_label: int | None = None
    rpki_validation_state: str | None = None
    rpki_valid: bool = False  # The summary's spelling, from 10.
    rpki_invalid: bool = False
    rpki_not_found: bool = False


class Route(_Part, frozen=True):
    """How later releases wrap a route's detailed paths."""

    paths: list[Path] = []


class ReceivedPath(_Part, frozen=True):
    path: str = ""
    origin: str | None = None
    bgp_origin_code: str | None = None
    next_hop: str | None = None
    next_hop_global: str | None = None
    metric: int | None = None
    loc_prf: int | None = None
    local_pref: int | None = None
    weight: int = 0


_FIRST_COMMON = Path.__struct_fields__.index("origin")


class Rows:
    """Gathers routes in columns. It takes them while they are fresh in the processor's cache, and keeps no `Path`."""

    def __init__(self) -> None:
        self.prefixes: list[str] = []
        self.counts: list[int] = []
        self.is_detailed = False
        self._common: columns.Distinct[tuple[Any, ...]] = columns.Distinct()
        self._as_paths: list[str] = []
        self._meds: list[int | None] = []
        self._ids: list[int] = []
        self._communities: list[str] = []
        self._large_communities: list[str] = []

    def __len__(self) -> int:
        return len(self._common)

    def add(self, routes: Mapping[str, list[Path] | Route]) -> None:
        paths: list[Path] = []
        for route in routes.values():
            listed = route if isinstance(route, list) else route.paths
            if listed and listed[0].origin is None and not listed[0].nexthops:
                del listed[0]
            self.counts.append(len(listed))
            paths += listed
        self.prefixes += routes
        self.is_detailed |= bool(paths and paths[0].peer)
        self._common.extend([astuple(path)[_FIRST_COMMON:] for path in paths])
        self._as_paths += [p.aspath if isinstance(p.aspath, str) else p.aspath.string or p.path for p in paths]
        self._meds += [path.med if path.metric is None else path.metric for path in paths]
        self._ids += [path.addpath_rx_id for path in paths]
        self._communities += [path.community.string for path in paths]
        self._large_communities += [path.large_community.string for path in paths]

    def frame(self) -> pl.DataFrame:
        as_paths = columns.column("as_path", self._as_paths)
        frame = self._common.frame(_describe).with_columns(
            columns.as_paths(as_paths.set(as_paths == "Local", "")),
            columns.column("med", self._meds),
            columns.column("path_id", self._ids),
            columns.communities(self._communities),
            columns.large_communities(self._large_communities),
        )
        if self.is_detailed or "kind" not in frame.columns:
            return frame
        # A summary calls a peer in another member AS of the confederation external.
        in_confederation = (pl.col("kind") == Kind.EXTERNAL.value) & pl.col("as_path").str.starts_with("(")
        confederate = pl.lit(Kind.CONFED_EXTERNAL.value, KIND)
        return frame.with_columns(kind=pl.when(in_confederation).then(confederate).otherwise("kind"))


def received_frame(paths: Sequence[ReceivedPath]) -> pl.DataFrame:
    def describe(key: tuple[str | None, str | None]) -> dict[str, Any]:
        return {"origin": parse_origin(key[0] or ""), "next_hop": attributes.next_hop(key[1])}

    keys = [(path.origin or path.bgp_origin_code, path.next_hop_global or path.next_hop) for path in paths]
    return (
        columns.Distinct(keys)
        .frame(describe)
        .with_columns(
            columns.as_paths(columns.column("as_path", [path.path for path in paths])),
            columns.column("med", [path.metric for path in paths]),
            columns.column("local_pref", [path.local_pref if path.loc_prf is None else path.loc_prf for path in paths]),
            columns.column("weight", [path.weight for path in paths]),
        )
    )


def _describe(values: tuple[Any, ...]) -> dict[str, Any]:
    path = Path(**dict(zip(Path.__struct_fields__[_FIRST_COMMON:], values, strict=True)))
    hop = next((hop for hop in path.nexthops if hop.scope != "link-local"), None) or next(iter(path.nexthops), None)
    hop = hop or _NextHop()
    row = {
        "origin": parse_origin(path.origin or ""),
        "next_hop": attributes.next_hop(hop.ip),
        "local_pref": path.localpref if path.loc_prf is None else path.loc_prf,
        "weight": path.weight,
        "excluded": _exclusion(path, hop),
        "stale": path.stale,
        "rpki": _validity(path),
        "best": path.bestpath if isinstance(path.bestpath, bool) else path.bestpath.overall,
        "multipath": path.multipath,
    }
    return row | (_detail(path, path.peer) if path.peer else _summary(path))


def _detail(path: Path, peer: _Peer) -> dict[str, Any]:
    if peer.interface or peer.peer_id not in attributes.NO_ADDRESS:
        source = attributes.learnt_from(peer.interface or canonical_address(peer.peer_id), peer.router_id, peer.type)
        source["imported_from"] = _source_of_import(path)
    else:
        leaked_from = _source_of_import(path)
        source = attributes.originated(
            peer.router_id, aggregate=path.aggregated, by_network=path.local, leaked_from=leaked_from
        )
    return {
        **attributes.with_extended_communities(source, path.extended_community.string),
        # Releases before 8 leave out a metric of 0.
        "igp_metric": next((hop.metric for hop in path.nexthops if hop.metric is not None), 0),
        "aigp": path.aigp_metric,
        "tag": path.tag,
        "originator_id": attributes.next_hop(path.originator_id),
        "cluster_list": " ".join(map(columns.address, path.cluster_list.list)) if path.cluster_list else "",
        "labelled": path.remote_label is not None,
    }


def _summary(path: Path) -> dict[str, Any]:
    unknown = attributes.NOT_IN_SUMMARY & ~(NO_FIELDS if _validity(path) is None else Field.RPKI)
    if path.peer_id is None:
        return {"unknown": int(unknown | Field.NEIGHBOR | Field.KIND)}
    if path.peer_id not in attributes.NO_ADDRESS:
        kind = Kind.INTERNAL if path.path_from == "internal" else Kind.EXTERNAL
        if path.peer_id.lower().startswith("fe80:"):  # Only the sessions say which interface that is.
            return {"kind": kind, "unknown": int(unknown | Field.NEIGHBOR)}
        return {"neighbor": canonical_address(path.peer_id), "kind": kind, "unknown": int(unknown)}
    if path.nh_vrf_name:
        return {"neighbor": LOCAL, "imported_from": path.nh_vrf_name, "unknown": int(unknown | Field.KIND)}
    return {"neighbor": LOCAL, "kind": Kind.LOCAL, "unknown": int(unknown)}


def _validity(path: Path) -> int | None:
    flags = {"valid": path.rpki_valid, "invalid": path.rpki_invalid, "not found": path.rpki_not_found}
    return parse_validity(next((name for name, is_set in flags.items() if is_set), path.rpki_validation_state))


def _source_of_import(path: Path) -> str | None:
    if path.nh_vrf_name:
        return path.nh_vrf_name
    return ":".join(path.imported_from.split(":")[:2]) if path.imported_from else None


def _exclusion(path: Path, hop: _NextHop) -> Exclusion | None:
    if path.history or path.dampening_history_entry:
        return Exclusion.HISTORY
    if path.damped or path.dampening_suppressed:
        return Exclusion.DAMPED
    if path.valid and not path.removed:
        return None
    return Exclusion.INVALID if hop.accessible else Exclusion.UNREACHABLE
