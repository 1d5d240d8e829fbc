"""What to ask Arista EOS."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.model.addresses import as_address
from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.config import RouterConfig, TableKey
from ribcast.platforms.base import Capture, Command, Narrowing
from ribcast.platforms.common.collecting.show_plan import checked, covering_prefixes, keeping_neighbors, wanted_tables

NAPALM_DRIVER: str | None = "eos"
NETMIKO_DEVICE_TYPE = "arista_eos"
CONFIG_COMMAND = "show running-config"

_IP = {Family.IPV4: "ip", Family.IPV6: "ipv6"}


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    tables = [key for key in wanted_tables(config, narrowing) if not key.family.is_vpn]
    families = [family for family in _IP if any(key.family is family for key in tables)]
    # An IPv4 table can have IPv6 neighbours and next hops, as every unnumbered neighbour is.
    uses_ipv6 = Family.IPV6 in families or any(
        ":" in name or name[:1].isalpha() for key in tables for name in config.tables[key].neighbors
    )
    yield Command("show version", "json", optional=True)
    yield Command("show ip bgp neighbors vrf all", "json")
    if uses_ipv6:
        yield Command("show ipv6 bgp peers vrf all", "json", True, ("show ipv6 bgp neighbors vrf all",))
    for family in families:
        yield Command(f"show {_IP[family]} bgp summary vrf all", "json", optional=True)
        yield from _tables(family, [key for key in tables if key.family is family], narrowing, capture)
    yield Command("show ip route vrf all", "json")
    if uses_ipv6:
        for vrf in sorted({key.vrf for key in tables} | {DEFAULT_VRF}):  # Older releases refuse `vrf all` here.
            yield Command(f"show ipv6 route vrf {checked(vrf)}", "json", optional=True)
    for key in tables:
        for neighbor in keeping_neighbors(key, config.tables[key], capture):
            yield from _received(key, neighbor, capture)


def _tables(family: Family, tables: list[TableKey], narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    parts = [f" {prefix} longer-prefixes" for prefix in covering_prefixes(narrowing, family)]
    for vrf in [checked(key.vrf) for key in tables] if narrowing.vrfs else ["all"]:
        for part in parts if narrowing.prefixes else [""]:
            start = f"show {_IP[family]} bgp{part}"
            yield Command(f"{start} detail vrf {vrf}", "json", fallbacks=(f"{start} vrf {vrf}",))
    if narrowing.prefixes:
        capture.tables.update(tables)


def _received(key: TableKey, neighbor: str, capture: Capture) -> Iterator[Command]:
    """An unnumbered neighbour is asked for by its link-local address, which only a session that is up has."""
    if not as_address(neighbor):
        session = capture.sessions.get((key.vrf, neighbor))
        if not (session and session.remote_address):
            return
        neighbor = f"{session.remote_address}%{neighbor}"
    end = f"{checked(neighbor)} received-routes detail vrf {checked(key.vrf)}"
    if key.family is Family.IPV4:
        yield Command(f"show ip bgp neighbors {end}", "json", optional=True)
    else:
        yield Command(f"show ipv6 bgp peers {end}", "json", True, (f"show ipv6 bgp neighbors {end}",))
