"""The steps that the Cisco platforms' command plans share."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import polars as pl

from ribcast.errors import CollectError
from ribcast.model.addresses import PrefixRange, as_address, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import RouterConfig, TableConfig, TableKey
from ribcast.model.device import ALL_VRFS
from ribcast.model.table import Table
from ribcast.platforms.base import Capture, Command, Narrowing

# Each look-up is one round trip to the router.
MAX_LOOKUPS = 5000
_SAFE_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.:@+-]{0,63}")


def is_safe_name(name: str) -> bool:
    """Whether a VRF's name or a route distinguisher is one plain word, and not one that the CLI reserves."""
    return _SAFE_NAME.fullmatch(name) is not None and name.lower() != "all"


def chosen_tables(config: RouterConfig, narrowing: Narrowing) -> list[TableKey]:
    """VPN tables feed the VRFs, so only a choice of families leaves them out."""
    for name in narrowing.vrfs:
        if not is_safe_name(name):
            raise CollectError(f"{name[:80]!r} is not a VRF name")
    keys = [key for key in config.tables if not narrowing.families or key.family in narrowing.families]
    if absent := [name for name in narrowing.vrfs if all(key.vrf != name for key in config.tables)]:
        raise CollectError(f"BGP is not configured in VRF {absent[0]}")
    return [key for key in keys if not narrowing.vrfs or key.vrf in narrowing.vrfs or key.family.is_vpn]


def nameable(keys: Iterable[TableKey], capture: Capture) -> Iterator[TableKey]:
    """The tables whose VRF can be named in a command. The others are noted."""
    for key in keys:
        if is_safe_name(key.vrf):
            yield key
        else:
            capture.notes.append(f"the VRF {key.vrf[:80]!r} has a name that ribcast does not put in a command")


def routing_commands(keys: list[TableKey], capture: Capture, command: Callable[[str, int], str]) -> Iterator[Command]:
    """The default IPv4 table always comes, since the next hops of VPN routes and of 6PE resolve there."""
    places = [(DEFAULT_VRF, 4), *((key.vrf, key.family.version) for key in nameable(keys, capture))]
    for text in dict.fromkeys(command(*place) for place in places):
        yield Command(text, optional=True)


def reading_whole(key: TableKey, capture: Capture, commands: Iterable[Command]) -> Iterator[Command]:
    """Runs commands that cover a table within the narrowing. An empty table prints nothing, so only the plan knows."""
    notes = len(capture.notes)
    yield from commands
    if not (capture.allow_truncated and len(capture.notes) > notes):
        capture.tables.add(TableKey(ALL_VRFS, key.family) if key.family.is_vpn else key)


def received_commands(
    key: TableKey, table: TableConfig, capture: Capture, command: Callable[[str], str]
) -> Iterator[Command]:
    """One for each neighbour that keeps what it was sent, dynamic ones too."""
    for name, neighbor in table.neighbors.items():
        if not (neighbor.keeps_received and neighbor.active):
            continue
        for address in _addresses(name, key.vrf, capture):
            session = capture.sessions.get((key.vrf, address))
            if session is None or session.established is not False:
                yield Command(command(address), optional=True)


def _addresses(name: str, vrf: str, capture: Capture) -> list[str]:
    if as_address(name):
        return [name]
    try:
        dynamic = parse_prefix(name)
    except ValueError:
        return []
    peers = (peer for place, peer in capture.sessions if place == vrf)
    return [peer for peer in peers if (host := as_address(peer)) and dynamic.contains(host)]


def ranges_in(key: TableKey, narrowing: Narrowing) -> list[PrefixRange]:
    return [each for each in narrowing.prefixes if each.prefix.version == key.family.version]


def is_wanted(prefix: str, narrowing: Narrowing) -> bool:
    return not narrowing.prefixes or any(each.contains(parse_prefix(prefix)) for each in narrowing.prefixes)


def in_table(key: TableKey) -> pl.Expr:
    in_family = pl.col("family") == key.family.value
    return in_family if key.family.is_vpn else in_family & (pl.col("vrf") == key.vrf)


@dataclass(frozen=True)
class DetailPlan:
    """For a platform that prints a whole table in detail, with what its neighbours sent among the paths."""

    table: Callable[[TableKey], str]  # The start of every command about this table.

    def commands(self, config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
        for key in nameable(chosen_tables(config, narrowing), capture):
            if narrowing.prefixes:
                yield from reading_whole(key, capture, self._narrowed(key, config.tables[key], narrowing, capture))
            else:
                yield from reading_whole(key, capture, [Command(f"{self.table(key)} detail")])
        # A listing of longer prefixes leaves out what policy denies; there each neighbour's own listing must say.
        capture.lists_received_only = all(each.le == each.prefix.length for each in narrowing.prefixes)

    def _narrowed(self, key: TableKey, table: TableConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
        start, ranges = self.table(key), ranges_in(key, narrowing)
        prefixes = [str(each.prefix) for each in ranges if each.le == each.prefix.length]
        if wide := [each.prefix for each in ranges if each.le > each.prefix.length]:
            for prefix in dict.fromkeys(wide):
                yield Command(f"{start} {prefix} longer-prefixes")
            yield from received_commands(key, table, capture, lambda peer: f"{start} neighbors {peer} received-routes")
            for found in (capture.summary_paths.finish(), capture.paths.finish()):
                prefixes += _prefixes_of(found, key, narrowing)
        prefixes = list(dict.fromkeys(prefixes))
        for last_word in ["detail"] if len(prefixes) > MAX_LOOKUPS else prefixes:
            yield Command(f"{start} {last_word}")


def _prefixes_of(table: Table, key: TableKey, narrowing: Narrowing) -> list[str]:
    return [prefix for prefix in table.routes.filter(in_table(key))["prefix"] if is_wanted(prefix, narrowing)]
