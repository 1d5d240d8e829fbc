"""What to ask Arista EOS."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.model.addresses import as_address
from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.config import RouterConfig, TableKey
from ribcast.model.device import ALL_VRFS
from ribcast.platforms.base import Capture, Cli, Command, Narrowing
from ribcast.platforms.common.collecting import slices
from ribcast.platforms.common.collecting.advertised import advertised_commands
from ribcast.platforms.common.collecting.link_state import link_state_commands
from ribcast.platforms.common.collecting.routing import RoutingPlan
from ribcast.platforms.common.collecting.slices import Listing
from ribcast.platforms.common.collecting.tables import (
    chosen_tables,
    counted_paths,
    is_plain,
    keeping_neighbors,
    nameable,
    record_read,
)

CLI = Cli("arista_eos", napalm_driver="eos", http_api="eapi", encoding_pipes={"json": " | json"}, has_enable_mode=True)

_IP = {4: "ip", 6: "ipv6"}


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    keys = nameable((key for key in chosen_tables(config, narrowing) if not key.family.is_vpn), capture)
    families = sorted({key.family for key in keys})
    # An IPv4 table can have IPv6 neighbours and next hops, as every unnumbered neighbour is.
    uses_ipv6 = Family.IPV6 in families or any(
        ":" in name or name[:1].isalpha() for key in keys for name in config.tables[key].neighbors
    )
    yield Command("show version", "json", optional=True)
    yield Command("show ip bgp neighbors vrf all", "json")
    if uses_ipv6:
        yield Command("show ipv6 bgp peers vrf all", "json", True, ("show ipv6 bgp neighbors vrf all",))
    for family in families:
        yield Command(f"show {_IP[family.version]} bgp summary vrf all", "json", optional=True)
    # Older releases refuse `vrf all` for IPv6.
    ipv6_places = [(vrf, 6) for vrf in sorted({key.vrf for key in keys} | {DEFAULT_VRF}) if uses_ipv6]
    bgp_routes = yield from _ROUTING.commands([(ALL_VRFS, 4), *ipv6_places], capture)
    for family in families:
        sizes = {key: max(counted_paths(key, capture), bgp_routes[key]) for key in keys if key.family is family}
        if not (narrowing.vrfs or narrowing.prefixes) and sum(sizes.values()) <= slices.SMALL_TABLE:
            yield _table(family, "all").whole
            continue
        for key, paths in sizes.items():
            yield from _table(family, key.vrf).commands(family.version, paths, narrowing)
            record_read(key, capture)
    for key in keys:
        for neighbor in keeping_neighbors(key, config.tables[key], capture):
            yield from _received(key, neighbor, narrowing, capture)
    yield from advertised_commands(keys, config, capture, lambda key, neighbor: _advertised(key, neighbor, capture))
    yield from link_state_commands(capture, ospf=["show ip ospf database detail"], isis=["show isis database detail"])
    yield Command("show interfaces description", "json", optional=True)


def _table(family: Family, vrf: str) -> Listing:
    def command(part: str) -> Command:
        start = f"show {_IP[family.version]} bgp{part}"
        return Command(f"{start} detail vrf {vrf}", "json", fallbacks=(f"{start} vrf {vrf}",))

    return Listing(
        command(""), lambda block: command(f" {block} longer-prefixes"), lambda prefix: command(f" {prefix}")
    )


def _received(key: TableKey, neighbor: str, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    if not (address := _address(key, neighbor, capture)):
        return
    session = capture.sessions.get((key.vrf, neighbor))
    paths = session.accepted.get(key.family, 0) if session else 0
    listing = Listing(
        _routes(key, address, "received-routes"),
        lambda block: _routes(key, address, f"received-routes {block} longer-prefixes"),
        lambda prefix: _routes(key, address, f"received-routes {prefix}"),
    )
    if paths <= slices.SMALL_TABLE:
        yield listing.whole
    elif (yield from listing.commands(key.family.version, paths, narrowing)):
        capture.received_from.add((key, neighbor))


def _address(key: TableKey, neighbor: str, capture: Capture) -> str | None:
    """An unnumbered neighbour is asked for by its link-local address, which only a session that is up has."""
    if as_address(neighbor):
        return neighbor
    session = capture.sessions.get((key.vrf, neighbor))
    address = session and session.remote_address and f"{session.remote_address}%{neighbor}"
    return address if address and is_plain(address) else None


def _advertised(key: TableKey, neighbor: str, capture: Capture) -> Command | None:
    address = _address(key, neighbor, capture)
    return _routes(key, address, "advertised-routes") if address else None


def _routes(key: TableKey, address: str, what: str) -> Command:
    end = f"{address} {what} detail vrf {key.vrf}"
    if key.family is Family.IPV4:
        return Command(f"show ip bgp neighbors {end}", "json", optional=True)
    return Command(f"show ipv6 bgp peers {end}", "json", True, (f"show ipv6 bgp neighbors {end}",))


def _routing(vrf: str, version: int, last_word: str) -> str:
    return f"show {_IP[version]} route vrf {'all' if vrf == ALL_VRFS else vrf} {last_word}".strip()


_ROUTING = RoutingPlan(
    summary=lambda vrf, version: _routing(vrf, version, "summary"),
    listing=lambda vrf, version, protocol: Command(_routing(vrf, version, protocol), "json", optional=version == 6),
    usual=("connected", "static", "ospf", "isis", "rip"),
    words={"VXLAN": "vcs", "dynamic": "dynamic-policy", "static nexthop-group": "nexthop-group", "aggregate": ""},
)
