"""Where a device's snapshot cannot speak for a rule: tables that were not read, and routes that could not be seen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ribcast.engine.matching import in_ranges
from ribcast.intent.range_sets import intersection, uncovered
from ribcast.intent.rules import Selector, is_glob
from ribcast.model.addresses import PrefixRange, everything
from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.config import TableConfig, TableKey
from ribcast.model.device import ALL_VRFS
from ribcast.model.outcome import DeviceOutcome, Prediction, Unseen
from ribcast.wording import listing


@dataclass(frozen=True)
class Gap:
    vrf: str | None
    ranges: Sequence[PrefixRange]
    what: str
    why: str
    is_unseen: bool = False  # Only the change opens it.


class Coverage:
    def __init__(self, prediction: Prediction, name: str) -> None:
        self.outcome: DeviceOutcome = prediction.devices[name]
        self.unseen: list[Unseen] = [each for each in prediction.unseen if each.device == name]

    @cached_property
    def tables(self) -> list[TableKey]:
        """Every table that the device is known to have, collected or not."""
        device, routes = self.outcome.device, self.outcome.routes
        vrf, family = routes["vrf"], routes["family"]
        starts = (vrf.ne_missing(vrf.shift()) | family.ne_missing(family.shift())).arg_true()
        found = routes.select("vrf", "family")[starts].unique()
        keys = {TableKey(name, Family(kind)) for name, kind in found.iter_rows()}
        keys |= {key for key in device.scope.tables if key.vrf != ALL_VRFS}
        keys |= {TableKey(each.vrf, each.family) for each in self.unseen}
        used = {TableKey(each.vrf, kind) for each in device.sessions for kind, count in each.accepted.items() if count}
        for config in filter(None, (self.outcome.config_before, self.outcome.config_after)):
            used |= {key for key, table in config.tables.items() if _is_in_use(table)}
        # The config knows a VPN family as a whole, and the table knows it by route distinguisher.
        return sorted(keys | {TableKey(ALL_VRFS, key.family) if key.family.is_vpn else key for key in used})

    @cached_property
    def vrfs(self) -> list[str]:
        """Also those without BGP."""
        names = {DEFAULT_VRF, *(key.vrf for key in self.tables), *(route.vrf for route in self.outcome.device.routing)}
        for config in filter(None, (self.outcome.config_before, self.outcome.config_after)):
            names |= {key.vrf for key in config.tables} | {interface.vrf for interface in config.interfaces}
        return sorted(names - {ALL_VRFS})

    def has_table(self, key: TableKey) -> bool:
        return key in self.tables or TableKey(ALL_VRFS, key.family) in self.tables

    def is_whole(self, key: TableKey) -> bool:
        """Whether the table was read, apart from any narrowing by prefix."""
        scope = self.outcome.device.scope
        if key.family.is_vpn and key.vrf in (ALL_VRFS, DEFAULT_VRF):
            return any(each.family == key.family for each in scope.tables)
        return scope.has_table(key)

    def gaps(self, select: Selector) -> Iterator[Gap]:
        for key in self._wanted_tables(select):
            ranges = [each for each in select.prefixes if each.prefix.version == key.family.version]
            if ranges or not select.prefixes:
                yield from self.table_gaps(key, ranges or [everything(key.family.version)], select)

    def table_gaps(self, key: TableKey, ranges: Sequence[PrefixRange], select: Selector) -> Iterator[Gap]:
        vrf, scope = None if key.vrf == ALL_VRFS else key.vrf, self.outcome.device.scope
        ranges = uncovered(ranges, select.except_prefixes)
        if not self.is_whole(key):
            if missing := self._without_known(key, ranges):
                why = f"the {key.family} table was not collected in full; collect it, or narrow the rule"
                yield Gap(vrf, missing, "nothing", why)
        elif scope.prefixes is not None:
            outside = uncovered(ranges, (*scope.prefixes, *select.except_prefixes))
            if missing := self._without_known(key, outside):
                why = f"the snapshot is narrowed to {listing(scope.prefixes)}; collect more, or narrow the rule"
                yield Gap(vrf, missing, "nothing", why)
        if select.current_neighbors:  # A route that appears has no neighbour today.
            return
        for unseen in self.unseen:
            if TableKey(unseen.vrf, unseen.family) == key and (
                shared := uncovered(intersection(ranges, unseen.ranges), select.except_prefixes)
            ):
                why = "; ".join(part for part in (unseen.reason, unseen.remedy) if part)
                yield Gap(vrf, shared, f"that routes may appear from {unseen.neighbor}", why, is_unseen=True)

    def _wanted_tables(self, select: Selector) -> list[TableKey]:
        keys = set(self.tables)
        if self.outcome.config_before is None:  # Nothing says which tables exist, so any that the rule names may.
            named = [name for name in select.vrfs if not is_glob(name)] if select.vrfs else [DEFAULT_VRF]
            versions = {each.prefix.version for each in select.prefixes}
            for name in named:
                families = {Family.of(version, vpn=":" in name) for version in versions} or set(select.families)
                if not families and all(key.vrf != name for key in keys) and (select.vrfs or not keys):
                    families = {Family.of(4, vpn=":" in name)}
                keys |= {TableKey(name, family) for family in families}
        wants_vpn = not select.vrfs or any(":" in name or name == "*" for name in select.vrfs)
        return [
            key
            for key in sorted(keys)
            if select.takes_family(key.family) and (wants_vpn if key.vrf == ALL_VRFS else select.takes_vrf(key.vrf))
        ]

    def _without_known(self, key: TableKey, ranges: Sequence[PrefixRange]) -> list[PrefixRange]:
        """A single prefix is known if its route was read, whatever else was not."""
        single = [each for each in ranges if each == PrefixRange.exact(each.prefix)]
        if not single:
            return list(ranges)
        routes = self.outcome.device.table.routes
        own = routes.filter(in_ranges(routes, single), pl.col("vrf") == key.vrf, pl.col("family") == key.family.value)
        known = set(own["prefix"])
        return [each for each in ranges if str(each) not in known]


def _is_in_use(table: TableConfig) -> bool:
    leaks = table.leaking.import_targets or table.leaking.import_vrfs
    sources = (table.networks, table.aggregates, table.redistributions, leaks)
    return any(sources) or any(neighbor.active for neighbor in table.neighbors.values())
