"""The table commands of IOS and NX-OS, which print detail for a whole table or one prefix, and for nothing between."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ribcast.model.addresses import as_address
from ribcast.model.config import RouterConfig, TableConfig, TableKey
from ribcast.platforms.base import Capture, Command, Narrowing
from ribcast.platforms.common.collecting.tables import (
    counted_paths,
    in_table,
    is_wanted,
    keeping_neighbors,
    record_read,
    wanted_prefixes,
)

MAX_LOOKUPS = 5000  # Each is one round trip to the router.


@dataclass(frozen=True)
class DetailPlan:
    """Their detail has what each neighbour sent among the paths."""

    table: Callable[[TableKey], str]  # The start of every command about this table.

    def commands(
        self, keys: list[TableKey], config: RouterConfig, narrowing: Narrowing, capture: Capture
    ) -> Iterator[Command]:
        for key in keys:
            if narrowing.prefixes:
                yield from self._narrowed(key, config.tables[key], narrowing, capture)
            else:
                yield self._whole(key, capture)
            record_read(key, capture)
        # A listing of longer prefixes leaves out what policy denies; there each neighbour's own listing must say.
        capture.lists_received_only = all(each.le == each.prefix.length for each in narrowing.prefixes)

    def advertised(self, key: TableKey, neighbor: str) -> Command | None:
        return Command(f"{self.table(key)} neighbors {neighbor} advertised-routes") if as_address(neighbor) else None

    def _whole(self, key: TableKey, capture: Capture) -> Command:
        """Releases without `detail` still have the table of one line per path."""
        start = self.table(key)
        return Command(f"{start} detail", fallbacks=(start,), expected_paths=counted_paths(key, capture))

    def _narrowed(self, key: TableKey, table: TableConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
        start, (blocks, single) = self.table(key), wanted_prefixes(narrowing, key.family.version)
        # One that policy denies is in no listing of longer prefixes.
        named = (each.prefix for each in narrowing.prefixes if each.le == each.prefix.length)
        prefixes = [str(prefix) for prefix in (*single, *named) if prefix.version == key.family.version]
        if blocks:
            for block in blocks:
                yield Command(f"{start} {block} longer-prefixes")
            for neighbor in filter(as_address, keeping_neighbors(key, table, capture)):
                accepted = session.accepted if (session := capture.sessions.get((key.vrf, neighbor))) else {}
                listing = f"{start} neighbors {neighbor} received-routes"
                yield Command(listing, optional=True, expected_paths=accepted.get(key.family, 0))
            for found in (capture.summary_paths.finish(), capture.paths.finish()):
                prefixes += (
                    each for each in found.routes.filter(in_table(key))["prefix"] if is_wanted(each, narrowing)
                )
        prefixes = list(dict.fromkeys(prefixes))
        if len(prefixes) > MAX_LOOKUPS:
            yield self._whole(key, capture)
        else:
            yield from (Command(f"{start} {prefix}") for prefix in prefixes)
