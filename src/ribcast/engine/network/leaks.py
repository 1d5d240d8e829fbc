"""Channels between a VRF and the VPN table, or another VRF, by route target or by name."""

from __future__ import annotations

from functools import cached_property

import polars as pl

from ribcast.engine.columns import among, constant, indexes, keep, surely
from ribcast.engine.network.channel import Channel
from ribcast.engine.network.leak_sources import LeakSources
from ribcast.engine.network.offers import OFFER_COLUMNS, Offers
from ribcast.engine.network.self_check import Delivery
from ribcast.engine.policy.rework import forward
from ribcast.engine.policy.runner import Program
from ribcast.engine.policy.variants import Collector, narrowed
from ribcast.engine.router.programs import carries_target, doing, only, program_of
from ribcast.engine.router.settings import table_keys_of
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.underlay.unmodelled import NO_REMEDY
from ribcast.model.attributes import DEFAULT_VRF, Family, Field
from ribcast.model.config import Leaking, TableKey
from ribcast.model.outcome import WHENS, When
from ribcast.model.policy import AddCommunities, CommunitiesMatch, DeleteCommunities


def leaking(speaker: Speaker, key: TableKey, when: When) -> Leaking:
    table = speaker.state.table(key, when)
    return table.leaking if table else Leaking()


def _exporting(speaker: Speaker, key: TableKey, when: When) -> Program:
    rules = leaking(speaker, key, when)
    targets = doing([AddCommunities(Field.EXT_COMMUNITIES, rules.export_targets)], "route-target export")
    if key not in speaker.state.vpn_aliases:
        return program_of(rules.export_policy, targets)
    # Such a VRF shows its paths with today's targets on them already.
    shown = DeleteCommunities(Field.EXT_COMMUNITIES, CommunitiesMatch(Field.EXT_COMMUNITIES, "^rt:", "any"))
    return program_of(doing([shown], "route-target export"), targets, rules.export_policy)


def _importing(rules: Leaking) -> Program:
    return program_of(only(carries_target(rules.import_targets), "route-target import"), rules.import_policy)


class LeakChannel(Channel):
    """Copies best paths into a table of the same router. A copy is not copied again.

    Into a VRF, one channel serves all sources, since the table may not say which one a copy came from.
    """

    def __init__(
        self,
        speaker: Speaker,
        offers: Offers,
        sources: list[TableKey],
        target: TableKey,
        exported: TableKey | None = None,
    ) -> None:
        super().__init__(speaker, sources[0], speaker, target, ("leak", target, exported))
        self.sources, self._offers, self._exported = sources, offers, exported
        self.follows_every_path = self.has_add_path = exported is None

    def describe(self) -> str:
        way = f"from VRF {self._exported.vrf}" if self._exported else f"into VRF {self.receiver_key.vrf}"
        return f"what {self.sender.name} leaks {way}"

    def why_not_modelled(self) -> str | None:
        own = self._exported or self.receiver_key
        if len({leaking(self.sender, own, when).distinguisher for when in WHENS} - {None}) > 1:
            return f"the change alters the route distinguisher of VRF {own.vrf}; {NO_REMEDY}"
        return None

    def targets(self, routes: pl.Series) -> pl.DataFrame:
        own = self.sender.state.routes[routes]
        name = self._distinguisher() if self._exported else self.receiver_key.vrf
        return own.with_columns(vrf=pl.lit(name), family=pl.lit(self.receiver_key.family.value, own["family"].dtype))

    def with_companions(self, routes: pl.Series) -> pl.Series:
        every, prefixes = self.source_routes(), self.sender.state.routes["prefix"]
        return every.filter(prefixes[every].is_in(prefixes[routes].implode()))

    def post_policy(self) -> pl.DataFrame:
        state = self.receiver.state
        paths = state.paths_in(self.receiver_key, state.observed)
        attrs = state.device.table.attrs
        if not self._exported:
            return keep(paths, attrs["imported_from"].is_not_null()[paths["attr"]])
        remote = [each.name for each in self.sender.peerings if each.key == self.receiver_key]
        own = (~surely(attrs["neighbor"].is_in(remote)))[paths["attr"]]
        return keep(paths, own & (state.routes["vrf"] == self._distinguisher())[paths["route"]])

    def reconfigured(self) -> pl.DataFrame:
        routes = self.source_routes()
        changed = [
            key
            for key in (self._exported or self.receiver_key, *self.sources)
            if not key.family.is_vpn and len({leaking(self.sender, key, when) for when in WHENS}) > 1
        ]
        table = self.sender.state.table(changed[0], "after") if changed else None
        cause = (
            self.sender.state.cause(
                f"the route targets or leaking policy of VRF {changed[0].vrf}",
                table.edits[-1] if table and table.edits else None,
            )
            if changed
            else None
        )
        return (routes if changed else indexes()).to_frame("route").with_columns(cause=pl.lit(cause, pl.UInt32))

    def deliver(self, routes: pl.Series, when: When) -> Delivery:
        state, found = self.sender.state, Collector()
        offered = self._offers.best(self.sender_key, routes, when)
        paths = offered.unique("id", keep="first", maintain_order=True)
        targets = self.targets(paths["route"]).with_columns(paths["cause"])
        rows, attrs = narrowed(offered, state.pool.frame)
        usable = surely((attrs["imported_from"].is_null() & ~self._from_the_vpn(attrs))[rows["attr"]])
        from_vpn = state.in_tables(self._vpn_key)[rows["route"]]
        usable |= from_vpn & surely(attrs["imported_from"].is_null()[rows["attr"]])
        found.add(keep(rows, ~usable), None)
        for key in self.sources:
            part = keep(rows, usable & state.in_tables(key)[rows["route"]])
            if part.is_empty():
                continue
            copies = attrs.with_columns(imported_from=pl.lit("?" if key.family.is_vpn else key.vrf))
            found.add_variants(
                forward(
                    self._program(key, when),
                    state.routes,
                    copies,
                    part.select("id", "route", "attr", "doubt"),
                    state.doubts,
                )
            )
        return Delivery(targets, found.finish())

    @cached_property
    def _vpn_key(self) -> TableKey:
        return TableKey(DEFAULT_VRF, Family.of(self.receiver_key.family.version, vpn=True))

    def _from_the_vpn(self, attrs: pl.DataFrame) -> pl.Series:
        remote = [each.name for each in self.sender.peerings if each.key == self._vpn_key]
        return surely(attrs["neighbor"].is_in(remote)) if remote else constant(False, attrs.height)

    def _program(self, source: TableKey, when: When) -> Program:
        if self._exported:
            return _exporting(self.sender, source, when)
        rules = leaking(self.sender, self.receiver_key, when)
        if source.family.is_vpn:
            return _importing(rules)
        if source.vrf in rules.import_vrfs:
            return program_of(rules.import_policy)
        return _exporting(self.sender, source, when) + _importing(rules)

    def _distinguisher(self) -> str:
        own = self._exported or self.receiver_key
        return next((rd for when in WHENS if (rd := leaking(self.sender, own, when).distinguisher)), own.vrf)


class ExportView(LeakChannel):
    """The export of a VRF whose table is also that of its distinguisher, so that the router lists no copies."""

    def __init__(self, speaker: Speaker, offers: Offers, vrf: TableKey, vpn: TableKey) -> None:
        super().__init__(speaker, offers, [vrf], vpn, exported=vrf)
        speaker.state.locate(self.targets(self.source_routes()))
        offers.views.setdefault(vpn, []).append(self._offer)

    def carry(self, routes: pl.Series, causes: pl.Series | None = None) -> None:
        state = self.receiver.state
        if reason := self.why_not_modelled():
            state.mark_unknown(routes, reason, None)
        state.touch(state.locate(self.targets(routes)))

    def _offer(self, wanted: pl.Series, when: When) -> pl.DataFrame:
        state, routes = self.sender.state, self.source_routes()
        places = state.locate(self.targets(routes), add=False)
        delivery = self.deliver(routes.filter(among(places.fill_null(state.routes.height), wanted)), when)
        paths = delivery.paths.select("cause", route=state.locate(delivery.paths))[delivery.variants.rows["id"]]
        rows, offset = delivery.variants.rows, state.pool.add(delivery.variants.attrs)
        return paths.with_columns(rows["attr"] + offset, rows["doubt"], shared=False).select(OFFER_COLUMNS)


class OpaqueChannel(Channel):
    """From a VRF to a VRF of another router by some way that is not modelled, such as EVPN."""

    def __init__(self, sender: Speaker, sender_key: TableKey, receiver: Speaker, receiver_key: TableKey) -> None:
        super().__init__(sender, sender_key, receiver, receiver_key, ("opaque", receiver_key, sender.name, sender_key))

    def describe(self) -> str:
        return f"what VRF {self.sender_key.vrf} of {self.sender.name} exports to {self.receiver.name}"

    def why_not_modelled(self) -> str:
        return f"{self.describe()} travels in an address family that is not modelled; {NO_REMEDY}"

    def deliver(self, routes: pl.Series, when: When) -> Delivery:
        raise LookupError(self.why_not_modelled())

    def post_policy(self) -> pl.DataFrame:
        return self.receiver.state.observed.clear()

    def reconfigured(self) -> pl.DataFrame:
        ends = ((self.sender, self.sender_key), (self.receiver, self.receiver_key))
        changed = any(len({leaking(speaker, key, when) for when in WHENS}) > 1 for speaker, key in ends)
        routes = self.sender.state.routes_of(self.sender_key) if changed else indexes()
        return routes.to_frame("route").with_columns(cause=pl.lit(None, pl.UInt32))


def find_leaks(speakers: list[Speaker], offers: dict[Speaker, Offers]) -> list[Channel]:
    channels: list[Channel] = []
    vrfs = {
        speaker: [
            key
            for key in table_keys_of(speaker.state)
            if not key.family.is_vpn and any(leaking(speaker, key, when) != Leaking() for when in WHENS)
        ]
        for speaker in speakers
    }
    for speaker in filter(vrfs.get, speakers):
        exporters, spoken = LeakSources(speaker, vrfs[speaker]), {each.key for each in speaker.peerings}
        order = {key: number for number, key in enumerate(table_keys_of(speaker.state))}
        for key in vrfs[speaker]:
            vpn = TableKey(DEFAULT_VRF, Family.of(key.family.version, vpn=True))
            speaks_vpn, wanted = vpn in spoken, _targets(speaker, key, "import")
            names = {name for when in WHENS for name in leaking(speaker, key, when).import_vrfs}
            found = exporters.carrying(wanted) | {TableKey(name, key.family) for name in names}
            sources = sorted(
                (each for each in found - {key} if each.family == key.family and each in order), key=order.__getitem__
            )
            if wanted and not (sources or speaks_vpn) and key in exporters.with_copies:
                # Nothing explains its copies. A channel that fails its self-check says so, if the change reaches them.
                sources = [other for other in vrfs[speaker] if other != key and other.family == key.family]
            sources += [vpn] if speaks_vpn and wanted else []
            if sources:
                channels.append(LeakChannel(speaker, offers[speaker], sources, key))
            if speaks_vpn and any(leaking(speaker, key, when).distinguisher for when in WHENS):
                aliased = key in speaker.state.vpn_aliases
                channels.append(
                    ExportView(speaker, offers[speaker], key, vpn)
                    if aliased
                    else LeakChannel(speaker, offers[speaker], [key], vpn, exported=key)
                )
            elif _targets(speaker, key, "export"):
                others = (
                    (other, each)
                    for other in speakers
                    if other is not speaker
                    for each in vrfs[other]
                    if each.family == key.family
                )
                channels += [
                    OpaqueChannel(speaker, key, other, each)
                    for other, each in others
                    if _targets(speaker, key, "export") & _targets(other, each, "import")
                ]
    return channels


def _targets(speaker: Speaker, key: TableKey, direction: str) -> set[str]:
    return {target for when in WHENS for target in getattr(leaking(speaker, key, when), f"{direction}_targets")}
