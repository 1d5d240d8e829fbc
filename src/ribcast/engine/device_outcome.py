"""Turns a router's state at the end of a simulation into its `DeviceOutcome`."""

from __future__ import annotations

import polars as pl

from ribcast.engine.audit import certainty_of
from ribcast.engine.columns import among, assign, constant, indexes, keep, positions, run_starts, surely, where_true
from ribcast.engine.policy.variants import common_attributes
from ribcast.engine.router.diversions import Diversion, diversions
from ribcast.engine.router.forwarding import Forwarding
from ribcast.engine.router.selection import first_rows
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.router.state import RouterState
from ribcast.engine.table_lookup import config_key
from ribcast.engine.underlay.unmodelled import differing
from ribcast.model.config import Effect
from ribcast.model.outcome import Certainty, DeviceOutcome


def outcome_of(speaker: Speaker) -> DeviceOutcome:
    state, count = speaker.state, speaker.state.routes.height
    known = state.router.baseline.routes
    known = pl.concat([known, known.clear(count - known.height)], rechunk=True) if count > known.height else known
    known = known.with_columns(pl.col("certainty").fill_null(Certainty.CERTAIN.value), route=positions(count))
    forwarding = Forwarding(state)
    before, _ = forwarding.exits(known, "before")
    after, doubt = forwarding.exits(known, "after") if state.is_affected else (before, constant(None, count, pl.UInt32))
    options = speaker.selector.choices
    if options.height:
        exits, extra = forwarding.exits(options, "after")
        options = options.with_columns(
            exit=exits, loose=options["loose"] | extra.is_not_null(), doubt=pl.coalesce("doubt", extra)
        )
    decided, alternatives = _summarise(state, options)
    where = decided["route"]
    doubt = doubt.set(before.eq_missing(after) & ~_reached_by_routing(state, forwarding), None)
    unsure = where_true(doubt.is_not_null())
    certainty = assign(known["certainty"], unsure, Certainty.UNKNOWN.value)
    reason = assign(
        known["reason"].set(known["certainty"] == Certainty.CERTAIN.value, None),
        unsure,
        state.doubts.reasons(doubt[unsure]),
    )
    after_exit = assign(after, where, decided["exit"])
    certainty = assign(certainty, where, decided["certainty"])
    reason = assign(reason, where, state.doubts.reasons(decided["doubt"]))
    routes = state.routes.with_columns(
        route=known["route"],
        before_attr=known["attr"],
        after_attr=assign(known["attr"], where, decided["attr"]),
        before_exit=before,
        after_exit=after_exit,
        decided_by=assign(known["decided_by"], where, decided["decided_by"]),
        before_certainty=known["certainty"],
        certainty=certainty,
        reason=reason,
        changed=_differ(state, before, after_exit),
        cause=_causes(state, forwarding, decided),
    )
    if diverted := diversions(state, before, after_exit):
        routes, alternatives = _with_diversions(routes, alternatives, diverted)
    shown = before.is_not_null() | after_exit.is_not_null() | (routes["certainty"] != Certainty.CERTAIN.value)
    shown &= ~among(known["route"], state.hidden_routes())
    return DeviceOutcome(
        device=state.device,
        routes=routes if shown.all() else keep(routes, shown),
        alternatives=pl.concat([alternatives, _unmarked_ties(speaker, known, where)]),
        attrs=state.pool.frame,
        exits=tuple(state.exits.items),
        causes=tuple(state.findings.causes.items),
        config_before=state.router.before,
        config_after=state.router.after,
        routing_after=state.routing.after.routes if state.routing.touched else state.device.routing,
        routing_doubts=_routing_doubts(state),
    )


def _with_diversions(
    routes: pl.DataFrame, alternatives: pl.DataFrame, diverted: list[Diversion]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A route that was open is unknown now, since its alternatives lack the diversion."""
    where = indexes(each.route for each in diverted)
    tied = "the route is tied, and a more specific route takes addresses from it; prefer one path by policy"
    own = routes[where]
    reasons = pl.Series([each.doubt for each in diverted], dtype=pl.String)
    reasons = reasons.zip_with(own["reason"].is_null(), own["reason"]).set(
        own["certainty"] == Certainty.TIE.value, tied
    )
    certainty = own["certainty"].cast(pl.String).set(reasons.is_not_null(), Certainty.UNKNOWN.value)
    changed = {
        "after_exit": indexes(each.exit for each in diverted),
        "cause": indexes(each.cause for each in diverted),
        "changed": True,
        "certainty": certainty,
        "reason": reasons,
    }
    routes = routes.with_columns(assign(routes[name], where, values).alias(name) for name, values in changed.items())
    return routes, keep(alternatives, ~among(alternatives["route"], where))


def _routing_doubts(state: RouterState) -> dict[tuple[str | None, str | None], str]:
    found: dict[tuple[str | None, str | None], str] = {
        (vrf, str(prefix)): change.doubt for (vrf, prefix), change in state.routing.touched.items() if change.doubt
    }
    found |= {(vrf, None): each.doubt or each.what for vrf, each in state.underlay.new_igp_routes.items()}
    before, after = state.underlay.interfaces.configs
    holders = [(None, before.unmodelled, after.unmodelled)] + [
        (new.vrf, old.unmodelled if (old := state.underlay.interfaces.before.get(new.name)) else (), new.unmodelled)
        for new in after.interfaces
    ]
    for vrf, old_lines, new_lines in holders if state.is_changed else ():
        for each, why in differing(old_lines, new_lines):
            if each.effect in (Effect.FORWARDING, Effect.ROUTES) and each.prefixes is None:
                found.setdefault((vrf or each.vrf, None), why)
    return found


def _summarise(state: RouterState, options: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row per route, and the alternatives of the ties. Options that differ in no exit make a certain route."""
    route, first = options["route"], first_rows(options)
    further = ~run_starts(route)
    is_open = among(
        first["route"],
        route.filter(options["loose"] | (further & options["exit"].ne_missing(options["exit"].shift(1)))),
    )
    loose = among(first["route"], route.filter(options["loose"]))
    doubt = first["doubt"].set(~is_open, None)
    first = first.with_columns(doubt=doubt, certainty=certainty_of(doubt, loose, state.doubts))
    alike = (
        among(route, route.filter(further))
        & ~among(route, first["route"].filter(is_open))
        & options["attr"].is_not_null()
    )
    if alike.any():
        own = keep(options, alike)
        merged = common_attributes(own["route"], state.pool.frame[own["attr"]])
        places = where_true(among(first["route"], own["route"]))
        first = first.with_columns(assign(first["attr"], places, positions(merged.height) + state.pool.add(merged)))
    is_listed = (first["certainty"] == Certainty.TIE.value) | (surely(state.doubts.is_either_way(doubt)) & ~loose)
    return first, keep(options, among(route, first["route"].filter(is_listed))).select("route", "attr", "exit")


def _unmarked_ties(speaker: Speaker, known: pl.DataFrame, decided: pl.Series) -> pl.DataFrame:
    """A source without marks leaves ties that no change made."""
    routes = known["route"].filter((known["certainty"] == Certainty.TIE.value) & ~among(known["route"], decided))
    if routes.is_empty():
        return pl.DataFrame({"route": routes, "attr": routes, "exit": routes})
    options = speaker.selector.decide_as_observed(routes)
    return options.select("route", "attr", exit=Forwarding(speaker.state).exits(options, "after")[0])


def _differ(state: RouterState, before: pl.Series, after: pl.Series) -> pl.Series:
    """The neighbour's AS is a label that an observed exit may lack."""
    numbers: dict[object, int] = {}
    same = indexes(numbers.setdefault(each._replace(peer_as=None), len(numbers)) for each in state.exits.items)
    if len(numbers) == len(same):
        return before.ne_missing(after)
    return same[before].ne_missing(same[after])


def _reached_by_routing(state: RouterState, forwarding: Forwarding) -> pl.Series:
    reached = forwarding.touched_routes() if state.routing.touched else {}
    mask = among(positions(state.routes.height), indexes(reached))
    for key in state.table_causes:
        mask |= state.in_tables(key)
    return mask


def _causes(state: RouterState, forwarding: Forwarding, decided: pl.DataFrame) -> pl.Series:
    causes = indexes(state.table_causes.get(config_key(key)) for key in state.keys)[state.key_of_route]
    known = decided.drop_nulls("cause")
    causes = assign(causes, known["route"], known["cause"])
    touched = forwarding.touched_routes() if state.routing.touched else {}
    return assign(
        causes, indexes(touched), indexes(state.cause(each.what, each.line, each.device) for each in touched.values())
    )
