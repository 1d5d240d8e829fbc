"""What is collected from NX-OS."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.model.config import RouterConfig, TableKey
from ribcast.platforms.base import Capture, Command, Narrowing
from ribcast.platforms.common.collecting.plans import DetailPlan, chosen_tables, nameable, routing_commands

NAPALM_DRIVER: str | None = "nxos_ssh"
NETMIKO_DEVICE_TYPE = "cisco_nxos"
CONFIG_COMMAND = "show running-config"


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    keys = chosen_tables(config, narrowing)
    yield Command("show version", optional=True)
    yield Command("show bgp vrf all all summary")
    # A neighbour's output does not name its VRF, so each VRF is asked in turn.
    for vrf in dict.fromkeys(key.vrf for key in nameable(keys, capture)):
        yield Command(f"show bgp vrf {vrf} all neighbors", optional=True)
    if narrowing.vrfs or narrowing.prefixes:
        yield from DetailPlan(_table).commands(config, narrowing, capture)
    else:
        for family in dict.fromkeys(key.family for key in keys):
            yield Command(f"show bgp {'' if family.is_vpn else 'vrf all '}{family} unicast detail")
    yield from routing_commands(keys, capture, lambda vrf, version: _routing(vrf if narrowing.vrfs else "all", version))


def _routing(vrf: str, version: int) -> str:
    return f"show {'ip' if version == 4 else 'ipv6'} route vrf {vrf}"


def _table(key: TableKey) -> str:
    return f"show bgp {'' if key.family.is_vpn else f'vrf {key.vrf} '}{key.family} unicast"
