"""What is collected from IOS-XR. It prints detail for one prefix at a time, so that is asked only where it matters."""

from __future__ import annotations

from collections.abc import Iterator

import polars as pl

from ribcast.model.attributes import DEFAULT_VRF, Kind
from ribcast.model.config import RouterConfig, TableConfig, TableKey
from ribcast.model.policy import (
    AllOf,
    AnyOf,
    CommunitiesMatch,
    Condition,
    FirstMatch,
    HasCommunities,
    Not,
    Unknowable,
)
from ribcast.model.table import Table
from ribcast.platforms.base import Capture, Command, Narrowing
from ribcast.platforms.common.collecting import plans

NAPALM_DRIVER: str | None = "iosxr"
NETMIKO_DEVICE_TYPE = "cisco_xr"
CONFIG_COMMAND = "show running-config"


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    keys = list(plans.nameable(plans.chosen_tables(config, narrowing), capture))
    yield Command("show version", optional=True)
    if any(key.vrf == DEFAULT_VRF for key in keys):
        yield Command("show bgp all all neighbors", fallbacks=("show bgp neighbors",))
    if any(key.vrf != DEFAULT_VRF for key in keys):
        yield Command("show bgp vrf all neighbors")
    for key in keys:
        yield from plans.reading_whole(key, capture, _listings(key, narrowing))
    yield from _lookups(keys, config, narrowing, capture)
    for key in keys:
        yield from _received(key, config.tables[key], capture)
    yield from plans.routing_commands(keys, capture, lambda vrf, version: f"show route {_in(vrf)}ipv{version} unicast")


def _in(vrf: str) -> str:
    return "" if vrf == DEFAULT_VRF else f"vrf {vrf} "


def _table(key: TableKey) -> str:
    return f"show bgp {_in(key.vrf)}{key.family} unicast"


def _listings(key: TableKey, narrowing: Narrowing) -> list[Command]:
    if not narrowing.prefixes:
        return [Command(_table(key))]
    prefixes = dict.fromkeys(each.prefix for each in plans.ranges_in(key, narrowing))
    if prefixes and key.family.is_vpn:  # A prefix can be looked up only under a route distinguisher.
        return [Command(_table(key))]
    return [Command(f"{_table(key)} {prefix} longer-prefixes") for prefix in prefixes]


def _received(key: TableKey, table: TableConfig, capture: Capture) -> Iterator[Command]:
    return plans.received_commands(key, table, capture, lambda peer: f"{_table(key)} neighbors {peer} received routes")


def _lookups(keys: list[TableKey], config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    """Contested routes come first, in case there are more than can be asked for."""
    routes = _described(capture.summary_paths.finish())
    needs = [_in_need(routes, key, config.tables[key]) for key in keys]
    wanted = pl.concat([routes.clear(), *needs]).sort("contested", descending=True, maintain_order=True)
    if narrowing.prefixes:
        wanted = wanted.filter(
            pl.Series([plans.is_wanted(each, narrowing) for each in wanted["prefix"]], dtype=pl.Boolean)
        )
    if wanted.height > plans.MAX_LOOKUPS:
        capture.notes.append(
            f"{wanted.height:,} routes need their detail and only {plans.MAX_LOOKUPS:,} are asked for, so the others "
            "have unknown attributes; narrow the collection by VRF or prefix, or import a BMP stream"
        )
    for vrf, family, prefix in wanted.head(plans.MAX_LOOKUPS).select("vrf", "family", "prefix").iter_rows():
        if plans.is_safe_name(vrf):
            place = f"{family} unicast rd {vrf}" if family.startswith("vpn") else f"{_in(vrf)}{family} unicast"
            yield Command(f"show bgp {place} {prefix} detail", optional=True)


def _described(table: Table) -> pl.DataFrame:
    """Each route, with whether it has several paths and whether the table names the source of all of them."""
    paths = table.paths.select("route").hstack(table.attrs.select("kind")[table.paths["attr"]])
    is_plain = pl.col("kind").is_in([Kind.EXTERNAL.value, Kind.LOCAL.value, Kind.AGGREGATE.value]).fill_null(False)
    facts = paths.group_by("route", maintain_order=True).agg(contested=pl.len() > 1, is_plain=is_plain.all())
    return table.routes[facts["route"]].hstack(facts.drop("route"))


def _in_need(routes: pl.DataFrame, key: TableKey, table: TableConfig) -> pl.DataFrame:
    """An internal path's row does not name its neighbour, and no row has communities."""
    routes = routes.filter(plans.in_table(key))
    if key.vrf != DEFAULT_VRF or key.family.is_vpn or _tests_communities(table):  # Route targets are communities too.
        return routes
    return routes.filter(pl.col("contested") | ~pl.col("is_plain"))


def _tests_communities(table: TableConfig) -> bool:
    policies = [each.policy for peer in table.neighbors.values() for each in (peer.inbound, peer.outbound)]
    return any(_reads_communities(clause.when) for policy in policies for clause in policy.walk())


def _reads_communities(condition: Condition) -> bool:
    match condition:
        case AllOf(parts) | AnyOf(parts):
            return any(map(_reads_communities, parts))
        case Not(part):
            return _reads_communities(part)
        case FirstMatch(entries):
            return any(_reads_communities(part) for _, part in entries)
    return isinstance(condition, HasCommunities | CommunitiesMatch | Unknowable)
