"""Chooses the tables, prefixes and neighbours that a collection asks for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import polars as pl

from ribcast.errors import InputError
from ribcast.model.addresses import Prefix, as_address, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import Neighbor, RouterConfig, TableConfig, TableKey
from ribcast.model.device import ALL_VRFS
from ribcast.platforms.base import Capture, Narrowing

_NAME = re.compile(r"[A-Za-z0-9_:][A-Za-z0-9_.:/%@+-]{0,99}")


def is_one_word(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


def is_plain(name: str) -> bool:
    """Whether a router would take the name as one word, and not as the keyword `all`."""
    return is_one_word(name) and name.lower() != "all"


def check_vrfs(narrowing: Narrowing, tables: Iterable[TableKey]) -> None:
    """A misspelt VRF would give an empty snapshot."""
    known = {key.vrf for key in tables if not key.family.is_vpn} - {ALL_VRFS} | {DEFAULT_VRF}
    if missing := [vrf for vrf in narrowing.vrfs if vrf not in known]:
        names = ", ".join(sorted(known)[:20]) + ", and more" * (len(known) > 20)
        raise InputError(f"BGP has no VRF {missing[0][:100]!r} on this router; it has {names}")


def chosen_tables(config: RouterConfig, narrowing: Narrowing) -> list[TableKey]:
    for name in narrowing.vrfs:
        if not is_plain(name):
            raise InputError(f"{name[:100]!r} is not a VRF name that can be put in a command")
    check_vrfs(narrowing, config.tables)
    return [key for key in config.tables if narrowing.wants(key)]


def nameable(keys: Iterable[TableKey], capture: Capture) -> list[TableKey]:
    """The tables whose VRF can be named in a command. The others are noted."""
    found = []
    for key in keys:
        if key.family.is_vpn or is_plain(key.vrf):
            found.append(key)
        else:
            capture.notes.append(f"the VRF {key.vrf[:100]!r} has a name that ribcast does not put in a command")
    return found


def record_read(key: TableKey, capture: Capture) -> None:
    """A table that is empty, or read in parts, is known to be whole only to the plan."""
    capture.tables.add(TableKey(ALL_VRFS, key.family) if key.family.is_vpn else key)


def wanted_prefixes(narrowing: Narrowing, version: int) -> tuple[list[Prefix], list[Prefix]]:
    """The fewest blocks that hold every wanted range, and the single prefixes outside them."""
    ranges = [each for each in narrowing.prefixes if each.prefix.version == version]
    blocks: list[Prefix] = []
    for prefix in sorted({each.prefix for each in ranges if each.le > each.prefix.length}):
        if not (blocks and blocks[-1].contains(prefix)):
            blocks.append(prefix)
    single = sorted({each.prefix for each in ranges})
    return blocks, [prefix for prefix in single if not any(block.contains(prefix) for block in blocks)]


def is_wanted(prefix: str, narrowing: Narrowing) -> bool:
    return not narrowing.prefixes or any(each.contains(parse_prefix(prefix)) for each in narrowing.prefixes)


def in_table(key: TableKey) -> pl.Expr:
    in_family = pl.col("family") == key.family.value
    return in_family if key.family.is_vpn else in_family & (pl.col("vrf") == key.vrf)


def counted_paths(key: TableKey, capture: Capture) -> int:
    """By the counters of the neighbours, which leave out what the router originates or imports."""
    sessions = (each for each in capture.sessions.values() if key.family.is_vpn or each.vrf == key.vrf)
    return sum(each.accepted.get(key.family, 0) for each in sessions)


def all_counted_paths(capture: Capture) -> int:
    return sum(count for session in capture.sessions.values() for count in session.accepted.values())


def live_neighbors(key: TableKey, table: TableConfig, capture: Capture) -> Iterator[tuple[str, Neighbor]]:
    """The neighbours that are not known to be down, with the members of ranges, each by the name of its session."""
    for name, neighbor in table.neighbors.items():
        members = [name]
        if "/" in name and as_address(name.partition("/")[0]):
            others = (peer for vrf, peer in capture.sessions if vrf == key.vrf and peer not in table.neighbors)
            members = [peer for peer in others if (host := as_address(peer)) and parse_prefix(name).contains(host)]
        for member in members:
            session = capture.sessions.get((key.vrf, member))
            if neighbor.active and is_plain(member) and (session is None or session.established is not False):
                yield member, neighbor


def keeping_neighbors(key: TableKey, table: TableConfig, capture: Capture) -> list[str]:
    """Those that keep what they were sent before policy."""
    return [name for name, neighbor in live_neighbors(key, table, capture) if neighbor.keeps_received]
