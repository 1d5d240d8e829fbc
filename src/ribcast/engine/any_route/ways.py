"""The ways that a route can take from one neighbour to another, router by router."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from ribcast.engine.announcements.export import Export
from ribcast.engine.network.outbound import Outbound, unmodelled_changes, unmodelled_lines
from ribcast.engine.network.outbound_program import SENDABLE
from ribcast.engine.policy.runner import Program
from ribcast.engine.router.programs import inbound
from ribcast.engine.router.sessions import Peering
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.router.state import make_attrs
from ribcast.engine.underlay.unmodelled import standing
from ribcast.model.attributes import Kind
from ribcast.model.config import Effect

MAX_WAYS = 200


@dataclass(frozen=True, eq=False)
class Transit:
    """One router's part: in from one neighbour, and out to the next."""

    source: Export  # The session that the route comes in on.
    outbound: Outbound
    inward: Program
    outward: Program

    @property
    def kind(self) -> Kind:
        return self.source.outbound("after").kind


@dataclass(frozen=True)
class Way:
    transits: tuple[Transit, ...] = ()
    doubt: str | None = None  # Why a route may go otherwise than these policies say.


def ways(sender: Export, receiver: Export, sessions: Mapping[Speaker, Sequence[Export]]) -> Iterator[Way]:
    """Shortest first. A way without transits is one that cannot be followed."""
    owners = {id(each.peering): each for exports in sessions.values() for each in exports}
    pending: deque[tuple[Export, Way]] = deque([(sender, Way())])
    for _ in range(MAX_WAYS):
        if not pending:
            return
        source, way = pending.popleft()
        if reason := _why_not_followed(source, receiver, sessions):
            yield Way(doubt=reason)
        visited = {each.source.speaker for each in way.transits}
        for target in sessions[source.speaker]:
            far = owners.get(id(target.far_end))
            leads_on = far is not None and far.speaker not in visited and source.speaker is not receiver.speaker
            if target.key == source.key and target is not source and (target is receiver or leads_on):
                longer = _extended(way, source, target)
                if longer and (target is receiver or not longer.transits):
                    yield longer
                elif longer and far:
                    pending.append((far, longer))
    if pending:
        yield Way(doubt=f"there are over {MAX_WAYS} ways between the two; hold the rule on one router at a time")


def _extended(way: Way, source: Export, target: Export) -> Way | None:
    if not (_may_be_up(source.peering) and _may_be_up(target.peering)):
        return None
    config = source.state.config("after")
    if config is None or not source.is_configured("after") or not target.is_configured("after"):
        return Way(doubt=source.why_not_modelled("after") or target.why_not_modelled("after"))
    near, outbound = source.outbound("after"), target.outbound("after")
    path = make_attrs([{"neighbor": source.peering.name, "kind": near.kind.value}])
    relation = outbound.by_relation(pl.DataFrame({"attr": [0], "shared": [False]}), path)[0][0]
    if relation not in SENDABLE:
        return None
    inward = inbound(source.state.profile, config, source.key, near.neighbor, near.kind).program
    doubt = (
        way.doubt
        or standing(unmodelled_lines(source.speaker, source.peering, "after"), Effect.INBOUND)
        or outbound.why_not_modelled()
        or next((why for each in (source, target) for _, why in unmodelled_changes(each.speaker, each.peering)), None)
    )
    return Way((*way.transits, Transit(source, outbound, inward, outbound.programs[relation])), doubt)


def _may_be_up(peering: Peering) -> bool:
    """A session that is only down today may be up next week."""
    return peering.up_after or bool(peering.after and peering.after.active and peering.after.remote_as is not None)


def _why_not_followed(source: Export, receiver: Export, sessions: Mapping[Speaker, Sequence[Export]]) -> str | None:
    table, name = source.state.table(source.key, "after"), source.speaker.name
    config = source.state.config("after")
    ends = (source, receiver)
    if name != receiver.speaker.name and all(_has_unseen_insider(each, sessions[each.speaker]) for each in ends):
        return f"routers that are not collected may pass a route from {name} to {receiver.speaker.name}; collect them"
    if table is None or config is None or (source.speaker is receiver.speaker and source.key == receiver.key):
        return None
    is_imported = any(source.key.vrf in each.leaking.import_vrfs for each in config.tables.values())
    if table.leaking.export_targets or is_imported or source.key.family.is_vpn:
        return (
            f"{name} passes routes from VRF {source.key.vrf} to other tables, where the search does not follow them; "
            "name senders of the receiver's own VRF in any_route_from"
        )
    return None


def _has_unseen_insider(own: Export, exports: Sequence[Export]) -> bool:
    inside = (each for each in exports if each.key == own.key and each.peering.kind_after is not Kind.EXTERNAL)
    return any(each is not own and each.far_end is None and each.peering.up_after for each in inside)
