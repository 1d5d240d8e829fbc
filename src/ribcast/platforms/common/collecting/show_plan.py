"""What the command plans of FRR and EOS share: which tables, prefixes and neighbours to ask for."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ribcast.errors import InputError
from ribcast.model.addresses import Prefix, as_address, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.config import RouterConfig, TableConfig, TableKey
from ribcast.platforms.base import Capture, Narrowing

_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.:/%@+-]{0,99}")


def is_plain(name: str) -> bool:
    """Whether a router would take the name as one word, and not as the keyword `all`."""
    return _NAME.fullmatch(name) is not None and name != "all"


def checked(name: str) -> str:
    if not is_plain(name):
        raise InputError(f"the name {name[:100]!r} cannot safely be put in a command")
    return name


def wanted_tables(config: RouterConfig, narrowing: Narrowing) -> list[TableKey]:
    vrfs = {key.vrf for key in config.tables} | {DEFAULT_VRF}
    if missing := [vrf for vrf in narrowing.vrfs if vrf not in vrfs]:
        raise InputError(f"BGP has no VRF {missing[0]!r} on this router; it has {', '.join(sorted(vrfs))}")
    return [
        key
        for key in sorted(config.tables)
        if (not narrowing.families or key.family in narrowing.families)
        and (not narrowing.vrfs or key.vrf in narrowing.vrfs or key.family.is_vpn)
    ]


def covering_prefixes(narrowing: Narrowing, family: Family) -> list[Prefix]:
    """The fewest prefixes that hold every wanted range of the family."""
    found = sorted({each.prefix for each in narrowing.prefixes if each.prefix.version == family.version})
    return [prefix for prefix in found if not any(other != prefix and other.contains(prefix) for other in found)]


def keeping_neighbors(key: TableKey, table: TableConfig, capture: Capture) -> Iterator[str]:
    """The neighbours that keep what they receive and are not known to be down, with the members of ranges."""
    sessions = {name: session for (vrf, name), session in capture.sessions.items() if vrf == key.vrf}
    for name, neighbor in table.neighbors.items():
        if not (neighbor.active and neighbor.keeps_received):
            continue
        members = [name]
        if "/" in name and as_address(name.partition("/")[0]):
            hosts = ((each, as_address(each)) for each in sessions if each not in table.neighbors)
            members = [each for each, host in hosts if host and parse_prefix(name).contains(host)]
        yield from (each for each in members if each not in sessions or sessions[each].established is not False)
