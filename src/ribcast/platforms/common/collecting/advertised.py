"""Asks what each neighbour is sent, where that list is short. For the others, the router's count has to do."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ribcast.model.config import RouterConfig, TableKey
from ribcast.platforms.base import Capture, Command
from ribcast.platforms.common.collecting.tables import all_counted_paths, live_neighbors

LONGEST_LISTING = 5000
MOST_LISTINGS = 200  # Each is a round trip, for which the router may walk its whole table.


def advertised_commands(
    keys: Iterable[TableKey],
    config: RouterConfig,
    capture: Capture,
    listing: Callable[[TableKey, str], Command | None],
    count: Callable[[TableKey, str], Command | None] = lambda key, neighbor: None,
) -> Iterator[Command]:
    """`count` is for a platform whose neighbours' output lacks the number. Outside neighbours come first."""
    all_paths = all_counted_paths(capture)
    sessions = [
        (neighbor.remote_as in ("internal", config.tables[key].asn), key, name)
        for key in keys
        if not key.family.is_vpn
        for name, neighbor in live_neighbors(key, config.tables[key], capture)
        if (key.vrf, name) in capture.sessions
    ]
    asked = 0
    for _, key, name in sorted(sessions, key=lambda each: each[0]):
        if asked >= MOST_LISTINGS:
            return
        lacks_count = key.family not in capture.sessions[key.vrf, name].sent
        if lacks_count and all_paths > LONGEST_LISTING and (command := count(key, name)):
            asked += 1
            yield replace(command, optional=True)
        sent = capture.sessions[key.vrf, name].sent.get(key.family)
        is_short = all_paths <= LONGEST_LISTING if sent is None else 0 < sent <= LONGEST_LISTING
        if is_short and (command := listing(key, name)):
            asked += 1
            yield replace(command, optional=True)
