"""The commands that read a Junos router."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator

from ribcast.model.addresses import as_address
from ribcast.model.config import Filters, RouterConfig, TableKey
from ribcast.platforms.base import Capture, Cli, Command, Narrowing, Program
from ribcast.platforms.common.collecting import slices
from ribcast.platforms.common.collecting.advertised import advertised_commands
from ribcast.platforms.common.collecting.link_state import link_state_commands
from ribcast.platforms.common.collecting.slices import Listing
from ribcast.platforms.common.collecting.tables import (
    all_counted_paths,
    chosen_tables,
    counted_paths,
    is_plain,
    live_neighbors,
    nameable,
    record_read,
)
from ribcast.platforms.junos.notation import table_key, table_name

CLI = Cli(
    "juniper_junos",
    napalm_driver="junos",
    config_command="show configuration",
    terminal_settings=("set cli screen-width 511", "set cli complete-on-space off", "set cli screen-length 0"),
    encoding_pipes={"xml": " | display xml"},
    program=Program("cli", "", r"(?m)> *$", "Log in as a user whose shell is the CLI"),
)

_BGP_ROUTES = re.compile(r"^(\S+): [0-9]+ destinations.*\n(?:(?!\S+: [0-9]+ dest).*\n)*? *BGP: +([0-9]+) routes", re.M)


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    keys = nameable(chosen_tables(config, narrowing), capture)
    yield Command("show version", "xml", optional=True)
    yield Command("show bgp neighbor", "xml")
    yield Command("show route summary", "xml")
    is_large = all_counted_paths(capture) > slices.SMALL_TABLE
    at_once = narrowing == Narrowing() and not is_large
    if at_once:
        yield Command("show route protocol bgp all extensive", "xml")
    else:
        sizes = {key: counted_paths(key, capture) for key in keys}
        if is_large:
            sizes |= yield from _sizes(sizes, narrowing)
        for key, paths in sizes.items():
            yield from _listing("protocol bgp", key).commands(key.family.version, paths, narrowing)
            if narrowing.prefixes or paths > slices.SMALL_TABLE:
                record_read(key, capture)
    held = {fact[1:] for fact in capture.listed if fact[0] == "holds"}
    for protocol in sorted({protocol for table, protocol in held if table_key(table) in keys} - {"bgp"}):
        if is_plain(protocol):
            yield Command(f"show route protocol {protocol}", "xml", optional=True)
    filtered = _filtered_neighbors(config, keys, capture)
    if at_once:
        for neighbor in sorted({neighbor for _, neighbor in filtered}):
            yield Command(f"show route receive-protocol bgp {neighbor} all extensive", "xml", optional=True)
    else:
        for key, neighbor in filtered:
            yield from _received(key, neighbor, narrowing, capture)
    yield from advertised_commands(keys, config, capture, _advertised)
    yield from link_state_commands(capture, ospf=["show ospf database extensive"], isis=["show isis database detail"])
    yield Command("show interfaces terse", "xml", optional=True)


def _sizes(counted: dict[TableKey, int], narrowing: Narrowing) -> Generator[Command, None, dict[TableKey, int]]:
    """A table may hold routes that it has from another, and no neighbour of its own."""
    yield (summary := Command("show route summary", optional=True, for_plan=True))
    sizes = {}
    for name, routes in _BGP_ROUTES.findall(summary.answer.text):
        if (key := table_key(name)) and is_plain(name):
            key = next((each for each in counted if table_name(each) == name), key)
            if narrowing.wants(key):
                sizes[key] = int(routes)
    return sizes


def _listing(source: str, key: TableKey, *, optional: bool = False) -> Listing:
    """A prefix stands for itself and every longer one."""

    def command(part: str) -> Command:
        return Command(f"show route {source} table {table_name(key)}{part} all extensive", "xml", optional)

    return Listing(command(""), lambda block: command(f" {block}"), lambda prefix: command(f" {prefix} exact"))


def _received(key: TableKey, neighbor: str, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    paths = capture.sessions[key.vrf, neighbor].accepted.get(key.family, 0)
    listing = _listing(f"receive-protocol bgp {neighbor}", key, optional=True)
    is_read = yield from listing.commands(key.family.version, paths, narrowing)
    in_parts = narrowing.prefixes or paths > slices.SMALL_TABLE
    if is_read and in_parts and not key.family.is_vpn and ("keeps none", neighbor) not in capture.listed:
        capture.received_from.add((key, neighbor))


def _advertised(key: TableKey, neighbor: str) -> Command | None:
    text = f"show route advertising-protocol bgp {neighbor} table {table_name(key)} detail"
    return Command(text, "xml") if as_address(neighbor) else None


def _filtered_neighbors(config: RouterConfig, keys: list[TableKey], capture: Capture) -> list[tuple[TableKey, str]]:
    """The established neighbours whose import policy may alter or hide what they send."""
    # The command takes no instance, so it cannot tell two neighbours at one address apart.
    names = [session.neighbor for session in capture.sessions.values()]
    return [
        (key, name)
        for key in keys
        for name, neighbor in live_neighbors(key, config.tables[key], capture)
        if neighbor.keeps_received and neighbor.inbound != Filters()
        if (key.vrf, name) in capture.sessions and as_address(name) and names.count(name) == 1
    ]
