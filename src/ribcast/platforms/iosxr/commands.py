"""What is collected from IOS-XR. It prints detail for one prefix at a time, so that is asked only where it matters."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import polars as pl

from ribcast.model.addresses import as_address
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
from ribcast.platforms.base import Capture, Cli, Command, Narrowing
from ribcast.platforms.common.collecting import detail_plan
from ribcast.platforms.common.collecting.advertised import advertised_commands
from ribcast.platforms.common.collecting.link_state import OSPF_PARTS, link_state_commands
from ribcast.platforms.common.collecting.routing import RoutingPlan, routing_places
from ribcast.platforms.common.collecting.slices import Listing
from ribcast.platforms.common.collecting.tables import (
    chosen_tables,
    counted_paths,
    in_table,
    is_plain,
    is_wanted,
    keeping_neighbors,
    nameable,
    record_read,
)

CLI = Cli("cisco_xr", napalm_driver="iosxr")


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    keys = nameable(chosen_tables(config, narrowing), capture)
    yield Command("show version", optional=True)
    if any(key.vrf == DEFAULT_VRF for key in keys):
        yield Command("show bgp all all neighbors", fallbacks=("show bgp neighbors",))
    if any(key.vrf != DEFAULT_VRF for key in keys):
        yield Command("show bgp vrf all neighbors")
    bgp_routes = yield from _ROUTING.commands(routing_places(keys), capture)
    for key in keys:
        yield from _listings(key, max(counted_paths(key, capture), bgp_routes[key]), narrowing)
        record_read(key, capture)
    yield from _lookups(keys, config, narrowing, capture)
    for key in keys:
        for neighbor in filter(as_address, keeping_neighbors(key, config.tables[key], capture)):
            yield Command(f"{_table(key)} neighbors {neighbor} received routes", optional=True)
    listing, count = (partial(_about_neighbor, what) for what in ("advertised-routes", "advertised-count"))
    yield from advertised_commands(keys, config, capture, listing, count)
    yield from link_state_commands(
        capture, ospf=[f"show ospf database {part}" for part in OSPF_PARTS], isis=["show isis database detail"]
    )
    yield Command("show interfaces description", optional=True)


def _in(vrf: str) -> str:
    return "" if vrf == DEFAULT_VRF else f"vrf {vrf} "


def _table(key: TableKey) -> str:
    return f"show bgp {_in(key.vrf)}{key.family} unicast"


def _about_neighbor(what: str, key: TableKey, neighbor: str) -> Command | None:
    return Command(f"{_table(key)} neighbors {neighbor} {what}") if as_address(neighbor) else None


def _listings(key: TableKey, paths: int, narrowing: Narrowing) -> Iterator[Command]:
    start, version = _table(key), key.family.version
    if not key.family.is_vpn:
        yield from Listing(
            Command(start),
            lambda block: Command(f"{start} {block} longer-prefixes"),
            lambda prefix: Command(f"{start} {prefix} detail"),
        ).commands(version, paths, narrowing)
    elif not narrowing.prefixes or any(each.prefix.version == version for each in narrowing.prefixes):
        yield Command(start)  # A prefix can be looked up only under a route distinguisher.


def _routing(vrf: str, version: int, last_word: str) -> str:
    return f"show route {_in(vrf)}ipv{version} unicast {last_word}".strip()


_ROUTING = RoutingPlan(
    summary=lambda vrf, version: _routing(vrf, version, "summary"),
    listing=lambda vrf, version, protocol: Command(_routing(vrf, version, protocol), optional=True),
    usual=("connected", "local", "static", "ospf", "isis", "eigrp"),
)


def _lookups(keys: list[TableKey], config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    """Contested routes come first, in case there are more than can be asked for."""
    routes = _described(capture.summary_paths.finish())
    needs = [_in_need(routes, key, config.tables[key], capture) for key in keys]
    wanted = pl.concat([routes.clear(), *needs]).sort("contested", descending=True, maintain_order=True)
    if narrowing.prefixes:
        wanted = wanted.filter(pl.Series([is_wanted(each, narrowing) for each in wanted["prefix"]], dtype=pl.Boolean))
    most = wanted.height if capture.all_detail else detail_plan.MAX_LOOKUPS
    if wanted.height > most:
        capture.notes.append(
            f"{wanted.height:,} routes need their detail and only {most:,} are asked for, so the others "
            "have unknown attributes; narrow the collection by VRF or prefix, import a BMP stream, or collect "
            "with --all-detail (all_detail in Ansible)"
        )
    for vrf, family, prefix in wanted.head(most).select("vrf", "family", "prefix").iter_rows():
        if is_plain(vrf):
            place = f"{family} unicast rd {vrf}" if family.startswith("vpn") else f"{_in(vrf)}{family} unicast"
            yield Command(f"show bgp {place} {prefix} detail", optional=True)


def _described(table: Table) -> pl.DataFrame:
    """Each route, with whether it has several paths and whether the table names the source of all of them."""
    paths = table.paths.select("route").hstack(table.attrs.select("kind")[table.paths["attr"]])
    names_source = pl.col("kind").is_in([Kind.EXTERNAL.value, Kind.LOCAL.value, Kind.AGGREGATE.value]).fill_null(False)
    facts = paths.group_by("route", maintain_order=True).agg(contested=pl.len() > 1, is_plain=names_source.all())
    return table.routes[facts["route"]].hstack(facts.drop("route"))


def _in_need(routes: pl.DataFrame, key: TableKey, table: TableConfig, capture: Capture) -> pl.DataFrame:
    """An internal path's row does not name its neighbour, and no row has communities."""
    routes = routes.filter(in_table(key))
    has_route_targets = key.vrf != DEFAULT_VRF or key.family.is_vpn
    if capture.all_detail or has_route_targets or _tests_communities(table):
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
