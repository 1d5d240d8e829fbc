"""What to ask FRR. These are vtysh commands."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import RouterConfig, TableKey
from ribcast.model.device import ALL_VRFS
from ribcast.model.policy import Clause
from ribcast.platforms.base import Capture, Command, Narrowing
from ribcast.platforms.common.collecting.show_plan import (
    checked,
    covering_prefixes,
    is_plain,
    keeping_neighbors,
    wanted_tables,
)
from ribcast.platforms.frr.outputs.received import lists_as_sent

NAPALM_DRIVER: str | None = None
NETMIKO_DEVICE_TYPE = "linux"
CONFIG_COMMAND = "show running-config"


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    tables = wanted_tables(config, narrowing)
    yield Command("show version", optional=True)
    yield Command("show bgp vrf all neighbors json")
    for key in tables:
        yield from _table(key, narrowing, capture)
    # Next hops can be of the other IP version, and in another VRF.
    yield Command("show ip route vrf all json")
    yield Command("show ipv6 route vrf all json")
    route_map = None if lists_as_sent(capture.version) else _transparent_map(config)
    if route_map:
        capture.transparent_maps.add(route_map)
    for key in tables:
        if not key.family.is_vpn:
            for neighbor in keeping_neighbors(key, config.tables[key], capture):
                listing = f"{_show(key)} neighbors {checked(neighbor)} received-routes"
                spellings = [f"{listing} route-map {route_map} json"] * bool(route_map) + [f"{listing} json"]
                yield Command(spellings[0], optional=True, fallbacks=tuple(spellings[1:]))


def _show(key: TableKey) -> str:
    """Each VRF is asked for by name, since 8.4 answers `vrf all` with the details of the default VRF alone."""
    if key.family.is_vpn:
        return f"show bgp ipv{key.family.version} vpn"
    vrf = "" if key.vrf == DEFAULT_VRF else f" vrf {checked(key.vrf)}"
    return f"show bgp{vrf} {key.family} unicast"


def _table(key: TableKey, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    parts = [f" {prefix} longer-prefixes" for prefix in covering_prefixes(narrowing, key.family)]
    for part in parts if narrowing.prefixes else [""]:
        start = _show(key) + part
        yield Command(f"{start} json detail", fallbacks=(f"{start} detail json", f"{start} json"))
    # FRR prints nothing at all for an empty VPN table.
    if narrowing.prefixes or key.family.is_vpn:
        capture.tables.add(TableKey(ALL_VRFS, key.family) if key.family.is_vpn else key)


def _transparent_map(config: RouterConfig) -> str | None:
    """A route-map in use whose first clause permits everything and sets nothing."""
    for table in config.tables.values():
        for neighbor in table.neighbors.values():
            for policy in (neighbor.inbound.policy, neighbor.outbound.policy):
                name = policy.name.removeprefix("route-map ")
                first = policy.clauses[0] if policy.clauses else None
                if first and first == Clause(otherwise=first.otherwise) and is_plain(name):
                    return name
    return None
