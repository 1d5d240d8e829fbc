"""The commands that read a Junos router."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ribcast.errors import InputError
from ribcast.model.addresses import as_address
from ribcast.model.config import Filters, RouterConfig, TableKey
from ribcast.platforms.base import Capture, Command, Narrowing
from ribcast.platforms.junos.notation import table_key, table_name

NAPALM_DRIVER: str | None = "junos"
NETMIKO_DEVICE_TYPE = "juniper_junos"
CONFIG_COMMAND = "show configuration"

_PLAIN_WORD = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.:-]*")


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    yield Command("show version", "xml", optional=True)
    yield Command("show bgp neighbor", "xml")
    yield Command("show route summary", "xml")
    keys = [key for key in config.tables if _is_wanted(key, narrowing)]
    places = [_place(key) for key in keys] if narrowing.vrfs or narrowing.families else [""]
    for place in places:
        yield Command(f"show route protocol bgp{place} all extensive", "xml")
    held = {fact[1:] for fact in capture.listed if fact[0] == "holds"}
    for protocol in sorted({protocol for table, protocol in held if table_key(table) in keys} - {"bgp"}):
        if _PLAIN_WORD.fullmatch(protocol):
            yield Command(f"show route protocol {protocol}", "xml", optional=True)
    for neighbor in _filtered_neighbors(config, keys, capture):
        for place in places:
            yield Command(f"show route receive-protocol bgp {neighbor}{place} all extensive", "xml", optional=True)


def _is_wanted(key: TableKey, narrowing: Narrowing) -> bool:
    in_vrf = not narrowing.vrfs or key.vrf in narrowing.vrfs
    return in_vrf and (not narrowing.families or key.family in narrowing.families)


def _place(key: TableKey) -> str:
    name = table_name(key)
    if not _PLAIN_WORD.fullmatch(name):
        raise InputError(f"the routing table {name!r} cannot be named in a command; collect without narrowing")
    return f" table {name}"


def _filtered_neighbors(config: RouterConfig, keys: list[TableKey], capture: Capture) -> list[str]:
    """The established neighbours whose import policy may alter or hide what they send."""
    addresses = {
        session.neighbor
        for key in keys
        for neighbor in config.tables[key].neighbors.values()
        if neighbor.keeps_received and neighbor.inbound != Filters()
        if (session := capture.sessions.get((key.vrf, neighbor.address))) and session.established
    }
    # The command takes no instance, so it cannot tell two neighbours at one address apart.
    names = [session.neighbor for session in capture.sessions.values()]
    return sorted(address for address in addresses if as_address(address) and names.count(address) == 1)
