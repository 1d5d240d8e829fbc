"""What is collected from IOS and IOS-XE."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import RouterConfig, TableKey
from ribcast.platforms.base import Capture, Command, Narrowing
from ribcast.platforms.common.collecting.plans import DetailPlan, chosen_tables, routing_commands

NAPALM_DRIVER: str | None = "ios"
NETMIKO_DEVICE_TYPE = "cisco_ios"
CONFIG_COMMAND = "show running-config"


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    keys = chosen_tables(config, narrowing)
    yield Command("show version", optional=True)
    # The summary has the counts, but only the neighbours' own output says which VRF each is in.
    yield Command("show bgp all neighbors", optional=True, fallbacks=("show ip bgp all neighbors",))
    yield Command("show bgp all summary", fallbacks=("show ip bgp all summary",))
    if narrowing == Narrowing():
        # Releases without `detail` still have the table of one line per path.
        yield Command("show bgp all detail", fallbacks=("show ip bgp all detail", "show bgp all"))
    else:
        yield from DetailPlan(_table).commands(config, narrowing, capture)
    yield from routing_commands(keys, capture, _routing)


def _table(key: TableKey) -> str:
    if key.vrf != DEFAULT_VRF:
        return f"show bgp vpnv{key.family.version} unicast vrf {key.vrf}"
    return f"show bgp {key.family} unicast{' all' if key.family.is_vpn else ''}"


def _routing(vrf: str, version: int) -> str:
    return f"show {'ip' if version == 4 else 'ipv6'} route{'' if vrf == DEFAULT_VRF else f' vrf {vrf}'}"
