"""What to ask FRR. These are vtysh commands."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from ribcast.model.addresses import Prefix
from ribcast.model.attributes import DEFAULT_VRF, WELL_KNOWN_COMMUNITIES
from ribcast.model.config import RouterConfig, TableKey
from ribcast.model.device import ALL_VRFS
from ribcast.model.policy import Clause
from ribcast.platforms.base import Capture, Cli, Command, Narrowing, Program
from ribcast.platforms.common.collecting import slices
from ribcast.platforms.common.collecting.advertised import advertised_commands
from ribcast.platforms.common.collecting.link_state import OSPF_PARTS, link_state_commands
from ribcast.platforms.common.collecting.routing import RoutingPlan
from ribcast.platforms.common.collecting.slices import Listing, share_wanted
from ribcast.platforms.common.collecting.tables import (
    chosen_tables,
    counted_paths,
    is_one_word,
    is_wanted,
    keeping_neighbors,
    nameable,
    record_read,
)
from ribcast.platforms.frr.outputs.received import lists_as_sent

CLI = Cli(
    "linux",
    terminal_settings=("terminal length 0",),
    program=Program(
        "vtysh", "show version", "FRRouting", "Add the user to the group frrvty, or use become", may_need_sudo=True
    ),
)

# Only `json detail` lists communities, and bgpd keeps the JSON of every AS path that it has printed so.
KEPT_BYTES_PER_AS_PATH = 3300
HARMLESS_BYTES = 128 << 20
_BYTES_PER_PATH = 450  # Of bgpd as a whole.
_HARMLESS_SHARE = 0.1
_MOST_COMMUNITY_SETS = 500_000
_ACTED_ON = ("graceful-shutdown", "llgr-stale", "no-export", "no-advertise", "local-as")
_MOST_OWN_PREFIXES = 1000


def plan(config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
    keys = nameable(sorted(chosen_tables(config, narrowing)), capture)
    yield Command("show version", optional=True)
    yield Command("show bgp vrf all neighbors json")
    yield (memory := Command("show bgp memory", optional=True, for_plan=True))
    # Next hops can be of the other IP version, and in another VRF.
    bgp_routes = yield from _ROUTING.commands([(ALL_VRFS, 4), (ALL_VRFS, 6)], capture)
    sizes = {key: max(counted_paths(key, capture), bgp_routes[key]) for key in keys}
    in_brief = _too_costly_in_detail(sizes, narrowing, memory.answer.text, capture)
    if in_brief and _count(memory.answer.text, "BGP community entries") <= _MOST_COMMUNITY_SETS:
        yield from _unused_communities(capture)
    for key, paths in sizes.items():
        table = _table(key, in_detail=key not in in_brief)
        yield from table.commands(key.family.version, paths, narrowing)
        if key in in_brief:
            yield from map(table.exactly, _own_prefixes(key, config, narrowing))
        # FRR prints nothing at all for an empty VPN table.
        if narrowing.prefixes or key.family.is_vpn or paths > slices.SMALL_TABLE:
            record_read(key, capture)
    yield from _received(keys, config, _count(memory.answer.text, "Adj-In entries"), capture)
    yield from advertised_commands(
        keys,
        config,
        capture,
        lambda key, neighbor: Command(f"{_show(key)} neighbors {neighbor} advertised-routes json"),
    )
    yield from link_state_commands(
        capture,
        ospf=[f"show ip ospf database {part}" for part in OSPF_PARTS],
        isis=["show isis database detail", "show isis hostname"],
    )
    yield Command("show interface vrf all json", optional=True, fallbacks=("show interface vrf all",))


def _show(key: TableKey) -> str:
    """Each VRF is asked for by name, since 8.4 answers `vrf all` with the details of the default VRF alone."""
    if key.family.is_vpn:
        return f"show bgp ipv{key.family.version} vpn"
    vrf = "" if key.vrf == DEFAULT_VRF else f" vrf {key.vrf}"
    return f"show bgp{vrf} {key.family} unicast"


def _table(key: TableKey, *, in_detail: bool) -> Listing:
    def command(start: str) -> Command:
        if in_detail:
            return Command(f"{start} json detail", fallbacks=(f"{start} detail json", f"{start} json"))
        return Command(f"{start} json")

    return Listing(
        command(_show(key)),
        lambda block: command(f"{_show(key)} {block} longer-prefixes"),
        lambda prefix: Command(f"{_show(key)} {prefix} json"),
    )


def _too_costly_in_detail(
    sizes: Mapping[TableKey, int], narrowing: Narrowing, memory: str, capture: Capture
) -> set[TableKey]:
    """Small tables come first. No table has more distinct AS paths than it has paths, or than bgpd counts in all."""
    as_paths = _count(memory, "BGP AS-PATH entries")
    allowed = max(HARMLESS_BYTES, _HARMLESS_SHARE * _BYTES_PER_PATH * _count(memory, "BGP routes"))
    found, printed = set(), 0.0
    for key in sorted(sizes, key=sizes.__getitem__):
        printed += sizes[key] * share_wanted(narrowing, key.family.version)
        kept = min(printed, as_paths) * KEPT_BYTES_PER_AS_PATH
        if kept > allowed and not capture.all_detail:
            found.add(key)
            place = "" if key.vrf == DEFAULT_VRF else f" of VRF {key.vrf}"
            capture.notes.append(
                f"the {key.family} table{place} was read without communities and the other details of its paths, "
                f"since bgpd would keep up to {kept / 1e9:.1f} GB more memory after printing them. If the router can "
                "spare that, collect with --all-detail (all_detail in Ansible); or narrow the collection by prefix"
            )
    return found


def _unused_communities(capture: Capture) -> Iterator[Command]:
    """bgpd lists each distinct set of communities once, and keeps little memory for that."""
    yield (listing := Command("show bgp community-info", optional=True, for_plan=True))
    if "Refcnt" in listing.answer.text:
        words = set(listing.answer.text.lower().split())
        capture.unused_communities |= {WELL_KNOWN_COMMUNITIES[name] for name in _ACTED_ON if name not in words}


def _count(memory: str, what: str) -> int:
    found = re.search(rf"^([0-9]{{1,12}}) {what}, ", memory, re.MULTILINE)
    return int(found[1]) if found else 0


def _own_prefixes(key: TableKey, config: RouterConfig, narrowing: Narrowing) -> list[Prefix]:
    """What the router announces matters most, and is little."""
    table = config.tables[key]
    prefixes = {each.prefix for each in table.networks} | {each.prefix for each in table.aggregates}
    return sorted(prefix for prefix in prefixes if is_wanted(str(prefix), narrowing))[:_MOST_OWN_PREFIXES]


def _received(keys: list[TableKey], config: RouterConfig, stored: int, capture: Capture) -> Iterator[Command]:
    """This listing cannot be sliced. Its JSON takes bgpd twenty times the memory of its text."""
    form = "json" if stored <= slices.SMALL_TABLE else "wide"
    route_map = None if lists_as_sent(capture.version) else _transparent_map(config)
    if route_map:
        capture.transparent_maps.add(route_map)
    for key in keys:
        for neighbor in [] if key.family.is_vpn else keeping_neighbors(key, config.tables[key], capture):
            listing = f"{_show(key)} neighbors {neighbor} received-routes"
            spellings = [f"{listing} route-map {route_map} {form}"] * bool(route_map) + [f"{listing} {form}"]
            yield Command(spellings[0], optional=True, fallbacks=tuple(spellings[1:]))


def _transparent_map(config: RouterConfig) -> str | None:
    """A route-map in use whose first clause permits everything and sets nothing."""
    for table in config.tables.values():
        for neighbor in table.neighbors.values():
            for policy in (neighbor.inbound.policy, neighbor.outbound.policy):
                name = policy.name.removeprefix("route-map ")
                first = policy.clauses[0] if policy.clauses else None
                if first and first == Clause(otherwise=first.otherwise) and is_one_word(name):
                    return name
    return None


def _routing(version: int, *words: str) -> str:
    return " ".join(filter(None, ["show", "ip" if version == 4 else "ipv6", "route vrf all", *words]))


_ROUTING = RoutingPlan(
    summary=lambda vrf, version: _routing(version, "summary"),
    listing=lambda vrf, version, protocol: Command(_routing(version, protocol, "json")),
    usual=("connected", "local", "static", "kernel", "ospf", "ospf6", "isis"),
)
