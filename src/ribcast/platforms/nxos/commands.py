"""What is collected from NX-OS."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ribcast.model.config import RouterConfig, TableKey
from ribcast.model.device import ALL_VRFS
from ribcast.platforms.base import Capture, Cli, Command, Narrowing
from ribcast.platforms.common.collecting import slices
from ribcast.platforms.common.collecting.advertised import advertised_commands
from ribcast.platforms.common.collecting.detail_plan import DetailPlan
from ribcast.platforms.common.collecting.link_state import OSPF_PARTS, link_state_commands
from ribcast.platforms.common.collecting.routing import RoutingPlan, routing_places
from ribcast.platforms.common.collecting.tables import all_counted_paths, chosen_tables, nameable

CLI = Cli("cisco_nxos", napalm_driver="nxos_ssh", http_api="nxapi")


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    keys = nameable(chosen_tables(config, narrowing), capture)
    yield Command("show version", optional=True)
    yield Command("show bgp vrf all all summary")
    # A neighbour's output does not name its VRF, so each VRF is asked in turn.
    for vrf in dict.fromkeys(key.vrf for key in keys):
        yield Command(f"show bgp vrf {vrf} all neighbors", optional=True)
    if narrowing.vrfs or narrowing.prefixes or all_counted_paths(capture) > slices.SMALL_TABLE:
        yield from _TABLES.commands(keys, config, narrowing, capture)
    else:
        for family in dict.fromkeys(key.family for key in keys):
            yield Command(f"show bgp {'' if family.is_vpn else 'vrf all '}{family} unicast detail")
    yield from advertised_commands(keys, config, capture, _TABLES.advertised)
    places = [(vrf if narrowing.vrfs else ALL_VRFS, version) for vrf, version in routing_places(keys)]
    yield from _ROUTING.commands(places, capture)
    yield from link_state_commands(
        capture,
        ospf=[f"show ip ospf database {part} detail" for part in OSPF_PARTS],
        isis=["show isis database detail"],
    )
    yield Command("show interface brief", optional=True)


def _table(key: TableKey) -> str:
    return f"show bgp {'' if key.family.is_vpn else f'vrf {key.vrf} '}{key.family} unicast"


def _routing(vrf: str, version: int, word: str) -> str:
    table = f"show {'ip' if version == 4 else 'ipv6'} route {word}".strip()
    return f"{table} vrf {'all' if vrf == ALL_VRFS else vrf}"


_TABLES = DetailPlan(_table)
_ROUTING = RoutingPlan(
    summary=lambda vrf, version: _routing(vrf, version, "summary"),
    listing=lambda vrf, version, protocol: Command(_routing(vrf, version, protocol), optional=True),
    usual=("direct", "local", "static", "ospf", "isis", "eigrp"),
    words={"am": "", "broadcast": "", "discard": ""},  # The whole table leaves these out too.
    row=re.compile(r"(?<=  )([a-z][\w.-]*) *: +([0-9]+)"),
)
