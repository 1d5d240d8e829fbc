"""What is collected from IOS and IOS-XE."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import RouterConfig, TableKey
from ribcast.platforms.base import Capture, Cli, Command, Narrowing
from ribcast.platforms.common.collecting.advertised import advertised_commands
from ribcast.platforms.common.collecting.detail_plan import DetailPlan
from ribcast.platforms.common.collecting.link_state import OSPF_PARTS, link_state_commands
from ribcast.platforms.common.collecting.routing import RoutingPlan, routing_places
from ribcast.platforms.common.collecting.tables import chosen_tables, nameable

CLI = Cli("cisco_ios", napalm_driver="ios", has_enable_mode=True, privilege_command="show privilege")


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    keys = nameable(chosen_tables(config, narrowing), capture)
    yield Command("show version", optional=True)
    # The summary has the counts, but only the neighbours' own output says which VRF each is in.
    yield Command("show bgp all neighbors", optional=True, fallbacks=("show ip bgp all neighbors",))
    yield Command("show bgp all summary", fallbacks=("show ip bgp all summary",))
    if narrowing == Narrowing():
        # Releases without `detail` still have the table of one line per path.
        yield Command("show bgp all detail", fallbacks=("show ip bgp all detail", "show bgp all"))
    else:
        yield from _TABLES.commands(keys, config, narrowing, capture)
    yield from advertised_commands(keys, config, capture, _TABLES.advertised)
    yield from _ROUTING.commands(routing_places(keys), capture)
    yield from link_state_commands(
        capture, ospf=[f"show ip ospf database {part}" for part in OSPF_PARTS], isis=["show isis database detail"]
    )
    yield Command("show ip interface brief", optional=True)


def _table(key: TableKey) -> str:
    if key.vrf != DEFAULT_VRF:
        return f"show bgp vpnv{key.family.version} unicast vrf {key.vrf}"
    return f"show bgp {key.family} unicast{' all' if key.family.is_vpn else ''}"


def _routing(vrf: str, version: int, last_word: str) -> str:
    table = f"show {'ip' if version == 4 else 'ipv6'} route{'' if vrf == DEFAULT_VRF else f' vrf {vrf}'}"
    return f"{table} {last_word}".strip()


_TABLES = DetailPlan(_table)
_ROUTING = RoutingPlan(
    summary=lambda vrf, version: _routing(vrf, version, "summary"),
    listing=lambda vrf, version, protocol: Command(_routing(vrf, version, protocol), optional=True),
    usual=("connected", "static", "ospf", "isis", "eigrp", "rip"),
)
