"""What a device's table covers: narrowing it on purpose, and noticing that it is cut short."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import polars as pl

from ribcast.engine.matching import in_ranges
from ribcast.errors import InputError
from ribcast.importing.combine import keep_paths
from ribcast.model.addresses import parse_prefix_range
from ribcast.model.advertised import Advertised
from ribcast.model.attributes import DEFAULT_VRF, LOCAL, Family
from ribcast.model.builder import with_addresses
from ribcast.model.config import RouterConfig, TableKey
from ribcast.model.device import ALL_VRFS, Device, Scope
from ribcast.model.table import Stage
from ribcast.platforms.base import Narrowing
from ribcast.platforms.common.collecting.tables import check_vrfs

# The counters and the table are read at different moments, and routes come and go in between.
CHURN_PATHS = 2
CHURN_SHARE = 0.02


def parse_narrowing(vrfs: Iterable[str] = (), families: Iterable[str] = (), prefixes: Iterable[str] = ()) -> Narrowing:
    known = {family.value: family for family in Family}
    try:
        chosen = tuple(known[family.lower()] for family in families)
        return Narrowing(tuple(vrfs), chosen, tuple(map(parse_prefix_range, prefixes)))
    except KeyError as error:
        raise InputError(f"unknown address family {error}; choose from {', '.join(known)}") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def narrow(device: Device, narrowing: Narrowing, config: RouterConfig | None = None) -> Device:
    if narrowing == Narrowing():
        return device
    table, present = device.table, _tables_present(device)
    with_sessions = (TableKey(session.vrf, Family.IPV4) for session in device.sessions)
    check_vrfs(narrowing, [*present, *device.scope.tables, *with_sessions, *(config.tables if config else ())])
    kept = table.routes.select(_keeps(table.routes, present, narrowing)).to_series().gather(table.paths["route"])
    tables = set(device.scope.tables)
    if narrowing.vrfs:
        whole = [key for key in tables if key.vrf == ALL_VRFS and not key.family.is_vpn]
        tables |= {TableKey(vrf, key.family) for key in whole for vrf in narrowing.vrfs}
    return replace(
        device,
        table=table if kept.all() else keep_paths(table, table.paths.filter(kept)),
        scope=Scope(frozenset(filter(narrowing.wants, tables)), narrowing.prefixes or None),
        received_from=frozenset(entry for entry in device.received_from if narrowing.wants(entry[0])),
        advertised=_narrow_advertised(device.advertised, narrowing),
        # A count of everything that is sent cannot be held against a part of the table.
        sessions=tuple(replace(each, sent={}) for each in device.sessions) if narrowing.prefixes else device.sessions,
    )


def _narrow_advertised(advertised: Advertised, narrowing: Narrowing) -> Advertised:
    routes, listed = advertised.routes, frozenset(entry for entry in advertised.listed if narrowing.wants(entry[0]))
    if routes.height:
        places = with_addresses(routes.select("vrf", "family", "prefix"))
        routes = routes.filter(places.select(_keeps(places, {key for key, _ in listed}, narrowing)).to_series())
    return replace(advertised, routes=routes, listed=listed)


def _keeps(routes: pl.DataFrame, tables: Iterable[TableKey], narrowing: Narrowing) -> pl.Expr:
    wanted = [f"{key.family} {key.vrf}" for key in tables if narrowing.wants(key)]
    in_table = pl.concat_str("family", "vrf", separator=" ").is_in(wanted)
    return in_table & in_ranges(routes, narrowing.prefixes) if narrowing.prefixes else in_table


def shortfalls(device: Device, hidden: Mapping[TableKey, int] | None = None) -> dict[TableKey, str]:
    """The whole tables that hold clearly fewer paths than the router's neighbour counters say."""
    if device.scope.prefixes is not None or not any(session.accepted for session in device.sessions):
        return {}
    held = _paths_by_neighbor(device)
    expected: dict[TableKey, dict[str, int]] = {}
    for session in device.sessions:
        for family, count in session.accepted.items():
            key = TableKey(ALL_VRFS if family.is_vpn else session.vrf, family)
            if session.established is not False and device.scope.has_table(key):
                expected.setdefault(key, {})[session.neighbor] = count
    found: dict[TableKey, str] = {}
    for key, counts in expected.items():
        have: Counter[str | None] = Counter({None: (hidden or {}).get(key, 0)})
        for (vrf, family, neighbor), count in held.items():
            # Some platforms list a VPN route under the VRF that imports it.
            if (vrf, family) == key or (key.family.is_vpn and family.version == key.family.version):
                have[neighbor] += count
        tests = [(f"from {who}", count, have[who] + have[None]) for who, count in counts.items()]
        for whose, count, got in [*tests, ("from its neighbours", sum(counts.values()), have.total())]:
            if count - got > max(CHURN_PATHS, CHURN_SHARE * count):
                place = "" if key.vrf in (DEFAULT_VRF, ALL_VRFS) else f" of VRF {key.vrf}"
                cause = f"the router counts {count:,} paths {whose}, and the output has {got:,}"
                found.setdefault(key, f"the {key.family} table{place} is cut short: {cause}")
    return found


def without_tables(device: Device, keys: Collection[TableKey]) -> Device:
    """The paths stay, but the absence of a route from these tables no longer means anything."""
    families = {key.family for key in keys}
    named = _tables_present(device) | device.scope.tables
    tables = {
        key
        for key in named
        if device.scope.has_table(key)
        and not (key.family in families and (key.vrf == ALL_VRFS or key.family.is_vpn or key in keys))
    }
    return replace(device, scope=replace(device.scope, tables=frozenset(tables)))


def _tables_present(device: Device) -> set[TableKey]:
    pairs = device.table.routes.select("vrf", "family").unique().rows()
    return {TableKey(vrf, Family(family)) for vrf, family in pairs}


def _paths_by_neighbor(device: Device) -> dict[tuple[str, Family, str | None], int]:
    table = device.table
    paths = table.paths.filter(pl.col("stage") == Stage.ACCEPTED.value)
    places = table.routes.select(pl.col("vrf").cast(pl.Categorical), "family")[paths["route"]]
    neighbors = table.attrs["neighbor"].cast(pl.Categorical).gather(paths["attr"])
    counts = places.with_columns(neighbors).group_by("vrf", "family", "neighbor").len()
    return {(vrf, Family(family), who): count for vrf, family, who, count in counts.rows() if who != LOCAL}
