"""The longest match for an address on one device, over BGP and the other protocols."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from ribcast.intent.rules import Selector
from ribcast.intent.table_coverage import Coverage
from ribcast.model.addresses import Prefix, PrefixRange, as_address
from ribcast.model.attributes import LOCAL, Family, Field, Kind
from ribcast.model.config import TableKey
from ribcast.model.device import ATTACHED, DISCARD, RibRoute
from ribcast.model.outcome import Certainty, Exit, Hop, When

RECURSIVE = ("bgp", "static")  # An IGP's next hop is on the link, numbered or not.


class Choice(NamedTuple):
    """A route that may carry the traffic."""

    prefix: str
    exit: Exit
    attr: int | None = None  # Of the BGP best path, if the prefix has one.
    row: dict[str, Any] | None = None  # Its row of `DeviceOutcome.routes`.


@dataclass(frozen=True)
class Match:
    choices: tuple[Choice | None, ...] = ()  # More than one in a tie. None is "no route".
    doubt: str | None = None  # Why the match is unknown.


class Lookup:
    def __init__(self, coverage: Coverage, when: When) -> None:
        self._coverage, self._outcome, self._when = coverage, coverage.outcome, when
        self._routing_doubts = self._outcome.routing_doubts if when == "after" else {}
        self._others = _by_place(self._outcome.routing_after if when == "after" else self._outcome.device.routing)
        self._others_today = _by_place(self._outcome.device.routing)
        self._rows: dict[tuple[str, str], dict[str, Any]] = {}
        self._fetched: set[Prefix] = set()
        self._matches: dict[tuple[str, Prefix, bool], Match] = {}

    def prefetch(self, addresses: Iterable[Prefix]) -> None:
        """One pass over the table finds the routes that cover any of the addresses."""
        fresh = set(addresses) - self._fetched
        if not fresh:
            return
        self._fetched |= fresh
        covering = {str(address.supernet(length)) for address in fresh for length in range(address.length + 1)}
        routes = self._outcome.routes
        for row in routes.filter(routes["prefix"].is_in(list(covering))).iter_rows(named=True):
            if not Family(row["family"]).is_vpn:
                self._rows[row["vrf"], row["prefix"]] = row

    def match(self, vrf: str, address: Prefix, *, is_next_hop: bool = False) -> Match:
        key = (vrf, address, is_next_hop)
        if key not in self._matches:
            self._matches[key] = self._match(vrf, address, is_next_hop)
        return self._matches[key]

    def _match(self, vrf: str, address: Prefix, is_next_hop: bool) -> Match:
        key = TableKey(vrf, Family.of(address.version))
        if not self._outcome.device.has_routing(key):
            return Match(doubt=f"the {key.family} routing table of VRF {vrf} was not collected")
        if doubt := self._routing_doubts.get((vrf, None)) or self._routing_doubts.get((None, None)):
            return Match(doubt=doubt)
        self.prefetch([address])
        choices: list[Choice | None] = []
        asked: list[PrefixRange] = []
        claim = None
        for length in range(address.length, -1, -1):
            prefix = address.supernet(length)
            asked.append(PrefixRange.exact(prefix))
            row = self._rows.get((vrf, str(prefix)))
            if doubt := self._routing_doubts.get((vrf, str(prefix))) or (self._doubt(row) if row else None):
                return Match(doubt=f"{prefix} is unknown: {doubt}")
            found = [self._choose(vrf, str(prefix), row, attr, index) for attr, index in self._options(row)]
            if is_next_hop and found[0] and _leads_to(found[0], address):
                continue  # No router resolves a next hop through a route that needs it.
            if is_next_hop and found[0] and found[0].exit.protocol in ATTACHED:
                return Match((found[0],))  # The engine has resolved the next hop, and no new route displaces a link.
            if all(
                each and each.exit.protocol == "bgp" and each.exit.best == LOCAL and not each.exit.forwarding
                for each in found
            ):
                claim = claim or found[0]
                continue
            choices += [each for each in found if each]
            if all(found):
                break
        else:
            choices.append(claim)
        if key in self._coverage.tables or self._outcome.config_before is None:
            for gap in self._coverage.table_gaps(key, asked, Selector()):
                if self._when == "after" or not gap.is_unseen:
                    return Match(doubt=gap.why)
        return Match(tuple(choices))

    def _doubt(self, row: dict[str, Any]) -> str | None:
        if self._when == "before":
            unsure = row["before_certainty"] != Certainty.CERTAIN
        else:
            unsure = row["certainty"] == Certainty.UNKNOWN or not self._options(row)
        return (row["reason"] or "what the router does today is not certain") if unsure else None

    def _options(self, row: dict[str, Any] | None) -> list[tuple[int | None, int | None]]:
        if row is None:
            return [(None, None)]
        if self._when == "before" or row["certainty"] == Certainty.CERTAIN:
            return [(row[f"{self._when}_attr"], row[f"{self._when}_exit"])]
        return self._outcome.alternatives.filter(pl.col("route") == row["route"]).select("attr", "exit").rows()

    def _choose(
        self, vrf: str, prefix: str, row: dict[str, Any] | None, attr: int | None, index: int | None
    ) -> Choice | None:
        way = None if index is None else self._outcome.exits[index]
        if way and way.protocol == "bgp" and way.best != LOCAL:
            return Choice(prefix, way._replace(diverted=()), attr, row)  # This address was not diverted.
        others, today = self._others.get((vrf, prefix), []), self._others_today.get((vrf, prefix), [])
        # The router's marks hold until the route that won is gone; then those that it kept out compete.
        selected = [each for each in others if each.selected]
        displaced = others != today or (not selected and row is not None and row["before_exit"] is not None)
        if usable := others if displaced else selected:
            return Choice(prefix, _exit_of(usable), attr if way and way.best == LOCAL else None, row)
        if way is None or attr is None:
            return None
        if way.protocol != "bgp":
            return Choice(prefix, way, None, row)
        attrs = self._outcome.attrs
        if attrs["imported_from"][attr]:
            return Choice(prefix, way, attr, row)
        if attrs["kind"][attr] == Kind.AGGREGATE and not attrs["unknown"][attr] & Field.KIND:
            return Choice(prefix, way._replace(forwarding=(Hop(DISCARD, 1.0),)), attr, row)
        if today:
            return None  # The change removes the route that backed this origination.
        # Originated without a route: it forwards nothing, so any shorter match carries the traffic.
        return Choice(prefix, way._replace(forwarding=()), attr, row)


def _leads_to(choice: Choice, address: Prefix) -> bool:
    is_recursive = choice.exit.protocol in RECURSIVE
    return is_recursive and any(as_address(hop.next_hop) == address for hop in choice.exit.forwarding)


def _by_place(routes: Iterable[RibRoute]) -> dict[tuple[str, str], list[RibRoute]]:
    found = defaultdict(list)
    for route in routes:
        found[route.vrf, route.prefix].append(route)
    return found


def _exit_of(routes: Sequence[RibRoute]) -> Exit:
    first = min(routes, key=lambda route: (route.distance, not route.selected, route.metric))
    equal = [route for route in routes if (route.distance, route.protocol) == (first.distance, first.protocol)]
    targets = sorted({_target(route) for route in equal})
    hops = tuple(Hop(target, round(1 / len(targets), 4)) for target in targets)
    return Exit(LOCAL if first.protocol in ATTACHED else first.protocol, None, None, (), hops, first.protocol)


def _target(route: RibRoute) -> str:
    if route.interface == DISCARD or (route.protocol == "aggregate" and not route.next_hop):
        return DISCARD
    if route.protocol in ATTACHED:
        return route.interface or LOCAL
    return route.next_hop or route.interface or "unknown"
