"""Applies the parts of a change that concern a whole table or the whole router, and says what to expect of them."""

from __future__ import annotations

from dataclasses import fields

import polars as pl

from ribcast.engine.columns import among, indexes, keep, possibly
from ribcast.engine.policy.variants import narrowed
from ribcast.engine.router.forwarding import NO_DISTANCE, Forwarding
from ribcast.engine.router.inbound import inbound_of
from ribcast.engine.router.selection import Selector
from ribcast.engine.router.sessions import Peering, differing
from ribcast.engine.router.state import RouterState, edits_of
from ribcast.engine.table_lookup import config_key
from ribcast.model.addresses import everything
from ribcast.model.attributes import LOCAL, Exclusion, Kind
from ribcast.model.config import Effect, RouterConfig, TableConfig, TableKey
from ribcast.model.lines import Line


def table_keys_of(state: RouterState) -> list[TableKey]:
    configured = (key for config in (state.router.before, state.router.after) if config for key in config.tables)
    return list(dict.fromkeys([*map(config_key, state.keys), *configured]))


def mark_table_unknown(state: RouterState, key: TableKey, reason: str, line: Line | None) -> None:
    state.mark_unknown(state.routes_of(key), reason, state.cause("a line that is not modelled", line))
    state.unseen(key, LOCAL, (everything(key.family.version),), reason, "make that change apart, and collect again")


def report_slips(state: RouterState, before: RouterConfig, after: RouterConfig) -> None:
    known = set(before.slips)
    for slip in after.slips:
        if slip not in known:
            state.notice("slip", f"{slip.line.place}: {slip.message}" if slip.line else slip.message)


def apply_settings(state: RouterState, selector: Selector, before: RouterConfig, after: RouterConfig) -> None:
    for key in table_keys_of(state):
        old, new = before.tables.get(key), after.tables.get(key)
        lines = differing(
            before.unmodelled + (old.unmodelled if old else ()), after.unmodelled + (new.unmodelled if new else ())
        )
        for _, reason in (found := list(lines)):
            state.notice("model", reason)
        if first := next((line for line in found if line[0].effect is not Effect.OUTBOUND), None):
            mark_table_unknown(state, key, first[1], first[0].line)
        if old and new:
            _apply_table_settings(state, selector, key, old, new)


def _apply_table_settings(
    state: RouterState, selector: Selector, key: TableKey, old: TableConfig, new: TableConfig
) -> None:
    line = new.edits[-1] if new.edits else None
    changes = [
        each.name
        for each in fields(old.selection)
        if getattr(old.selection, each.name) != getattr(new.selection, each.name)
    ]
    sharing = [{name for name, each in table.neighbors.items() if each.multipath} for table in (old, new)]
    if changes or old.multipath != new.multipath or sharing[0] != sharing[1]:
        selector.setting_changes[key] = len(changes)
        state.table_causes[key] = state.cause("best-path settings" if changes else "multipath settings", line)
        state.touch(state.routes_of(key))
        if changes and not state.profile.receiving.applies_policy_at_once:
            state.notice(
                "soft_clear", "best-path settings apply to a route when it is next decided; soft-clear all neighbours"
            )
    if old.distance != new.distance:
        state.table_causes.setdefault(key, state.cause("distance", line))
        _apply_distance(state, key, old, new, line)
    if old.selection.synchronization < new.selection.synchronization:
        _synchronize(state, key, line)
    if (old.asn, old.confederation) != (new.asn, new.confederation) or old.selection.rpki != new.selection.rpki:
        mark_table_unknown(
            state, key, "the change alters the router's AS or origin validation; make that change apart", line
        )
    if old.resolves_by_default_route != new.resolves_by_default_route:
        mark_table_unknown(state, key, "the change alters how next hops are resolved; make that change apart", line)


def _apply_distance(state: RouterState, key: TableKey, old: TableConfig, new: TableConfig, line: Line | None) -> None:
    distances = [new.distance.external, new.distance.internal, *(rule[0] for rule in new.distance.rules)]
    if NO_DISTANCE in distances:
        mark_table_unknown(
            state, key, "a distance of 255 keeps BGP's routes out of the routing table, which is not modelled", line
        )
    if state.routing.before.has_igp and max(distances[:1] + distances[2:]) > old.distance.external:
        state.notice(
            "model", "BGP's distance rises; an IGP route that BGP displaces today may be missing from the snapshot"
        )


def _synchronize(state: RouterState, key: TableKey, line: Line | None) -> None:
    """An internal path needs the same prefix from the IGP, and if that is OSPF, from the same router."""
    cause, paths = state.cause("synchronization", line), state.paths_in(key, state.observed)
    kinds = state.device.table.attrs["kind"][paths["attr"]]
    paths = keep(paths, possibly(kinds.is_in([Kind.INTERNAL.value, Kind.CONFED_INTERNAL.value])))
    rivals = Forwarding(state).rivals("after")
    unsure = indexes(route for route, others in rivals.items() if others and others[0].protocol == "ospf")
    if not state.device.has_routing(key):
        unsure = paths["route"]
    why = "synchronization needs the routing table and the OSPF router ID of the route, which are not known"
    state.mark_unknown(paths["route"].filter(among(paths["route"], unsure)).unique(), why, cause)
    rows, attrs = narrowed(keep(paths, ~among(paths["route"], indexes(rivals))), state.device.table.attrs)
    offset = state.pool.add(
        attrs.with_columns(excluded=pl.lit(Exclusion.NOT_SYNCHRONIZED.value, attrs["excluded"].dtype))
    )
    clashing = pl.concat([indexes(), *(edits["route"] for edits in state.edits.values())])
    state.mark_unknown(
        rows["route"].filter(among(rows["route"], clashing)).unique(), f"{why}; make that change apart", cause
    )
    state.put((key, "synchronization"), edits_of(rows, rows["attr"] + offset, None, cause))


def report_session_effects(state: RouterState, peering: Peering) -> None:
    before, after, name = peering.before, peering.after, peering.name
    if not (peering.up_before and peering.up_after and before and after):
        return
    for _, reason in differing(before.unmodelled, after.unmodelled):
        state.notice("model", reason)
    if peering.resets or peering.doubt:
        state.notice(
            "session_reset", f"the change resets the session with {name}; its routes are gone until it is back"
        )
    elif not state.profile.receiving.applies_policy_at_once and (
        inbound_of(state, peering, "before") != inbound_of(state, peering, "after") or before.outbound != after.outbound
    ):
        command = state.profile.remedies.soft_clear.format(
            neighbor=name, vrf=peering.key.vrf, family=peering.key.family
        )
        state.notice("soft_clear", f"the new policy for {name} may take effect only after '{command}'")
