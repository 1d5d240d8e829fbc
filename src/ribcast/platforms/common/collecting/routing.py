"""Asks a routing table for what is not BGP. Its summary says which protocols those are."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass, field, replace

from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.config import TableKey
from ribcast.model.device import ALL_VRFS
from ribcast.platforms.base import Capture, Command
from ribcast.platforms.common.collecting import slices
from ribcast.platforms.common.collecting.tables import all_counted_paths, is_plain

# Up to this many BGP routes, one command for the whole table costs the router less than one for each protocol.
_FEW_BGP_ROUTES = 100
_ROW = re.compile(r"^ {0,3}([A-Za-z][^\s:]*(?: [^\s:]+)*) {2,}([0-9][0-9 ]*)$")
_VRF = re.compile(r'\(vrf (\S+)\)|^VRF: (\S+)|for VRF "([^"]+)"')
_TOTAL = re.compile(r"^ *Totals?\b", re.MULTILINE)
_BGP = re.compile(r"[ei]?bgp\b")
_NO_PROTOCOLS = ("total", "totals", "internal", "attached")


@dataclass(frozen=True)
class RoutingPlan:
    summary: Callable[[str, int], str]  # By VRF, which may be `ALL_VRFS`, and IP version.
    listing: Callable[[str, int, str], Command]  # By these and a protocol, which is empty for all.
    usual: tuple[str, ...]  # The protocols to try where there is no summary.
    words: Mapping[str, str] = field(default_factory=dict)  # Where a command names a protocol otherwise; "" to skip.
    row: re.Pattern[str] = _ROW

    def commands(
        self, places: Iterable[tuple[str, int]], capture: Capture
    ) -> Generator[Command, None, Counter[TableKey]]:
        """The result is the number of BGP routes in each table, where the router counts them."""
        bgp_routes: Counter[TableKey] = Counter()
        for vrf, version in dict.fromkeys(places):
            yield (summary := Command(self.summary(vrf, version), optional=True, for_plan=True))
            counts: Counter[TableKey] = Counter()
            protocols = self._read(summary.answer.text, vrf, Family.of(version), counts)
            size = all_counted_paths(capture) if protocols is None else counts.total()
            is_read = False
            if size > (slices.SMALL_TABLE if protocols is None else _FEW_BGP_ROUTES):
                listings = [
                    self.listing(vrf, version, word) for word in (self.usual if protocols is None else protocols)
                ]
                listings = [replace(listing, optional=True) for listing in listings]
                yield from listings
                is_read = protocols is not None and all(listing.answer.is_read for listing in listings)
            if is_read:
                capture.routing_tables.add(TableKey(vrf, Family.of(version)))
            elif size <= slices.SMALL_TABLE:
                yield self.listing(vrf, version, "")
            else:
                capture.notes.append(
                    f"'{self.listing(vrf, version, '').text}' is too large to ask for, and the router does not list "
                    "all its other protocols apart, so the snapshot may lack some of their routes"
                )
            bgp_routes += counts
        return bgp_routes

    def _read(self, summary: str, vrf: str, family: Family, bgp_routes: Counter[TableKey]) -> list[str] | None:
        """The other protocols that have routes. None if this is no summary."""
        protocols, rows, vrf = [], 0, DEFAULT_VRF if vrf == ALL_VRFS else vrf
        for line in summary.splitlines():
            if heading := _VRF.search(line):
                vrf = next(filter(None, heading.groups()))
            for source, numbers in self.row.findall(line[:300].rstrip()):
                rows, counts = rows + 1, [int(number) for number in numbers.split()]
                name = source.split()[0]
                if _BGP.match(name):
                    bgp_routes[TableKey(vrf, family)] += max(counts[:2])
                elif any(counts) and name.lower() not in _NO_PROTOCOLS:
                    protocols.append(self.words.get(source, self.words.get(name, name)))
        is_summary = rows and _TOTAL.search(summary) and all(is_plain(word) for word in protocols if word)
        return list(dict.fromkeys(filter(None, protocols))) if is_summary else None


def routing_places(keys: Iterable[TableKey]) -> list[tuple[str, int]]:
    """The default IPv4 table always comes, since the next hops of VPN routes and of 6PE resolve there."""
    return [(DEFAULT_VRF, 4), *((DEFAULT_VRF if key.family.is_vpn else key.vrf, key.family.version) for key in keys)]
