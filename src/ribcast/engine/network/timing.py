"""Runs a simulation, and again in another order where the outcome may depend on who hears of the change first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

import polars as pl

from ribcast.engine.columns import among, indexes, keep, possibly
from ribcast.engine.network.simulation import Scenario, Simulation
from ribcast.engine.policy.actions import all_written
from ribcast.engine.policy.runner import program_actions
from ribcast.engine.policy.variants import narrowed
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.router.state import Findings
from ribcast.engine.stores import Doubt
from ribcast.model.attributes import Field, Kind
from ribcast.model.policy import RemovePrivateAs, ReplaceAs
from ribcast.model.router import Router

_TWO_STATES = Doubt(
    "the network has more than one stable state, and the order in which routers hear of the change decides; "
    "make their preferences agree",
    timing=True,
)
_PREFERENCES = Field.WEIGHT | Field.LOCAL_PREF | Field.PREFERENCE | Field.COST_COMMUNITIES


def simulate(routers: Sequence[Router], scenario: Scenario, self_checks: dict[Hashable, object]) -> Simulation:
    simulation = Simulation(routers, scenario, Findings(self_checks=self_checks))
    simulation.run()
    if _timing_may_matter(simulation):
        other = Simulation(routers, scenario, simulation.findings, backwards=True)
        other.run()
        _merge_timings(simulation, other)
    _report_mixed_med_rules(simulation)
    return simulation


def _timing_may_matter(simulation: Simulation) -> bool:
    """Where a path only gets worse on its way, there is one stable state. Reflectors and preferences undo that."""
    if sum(1 for speaker in simulation.speakers if speaker.selector.choices.height) < 2:
        return False
    for wire in simulation.wires:
        for end in wire.ends:
            neighbor, table = end.peering.after, end.speaker.state.table(end.peering.key, "after")
            if neighbor is None or table is None:
                continue
            actions = program_actions((neighbor.inbound.policy, neighbor.outbound.policy))
            shortens = (
                any(isinstance(each, ReplaceAs | RemovePrivateAs) for each in actions) or neighbor.remove_private_as
            )
            hides = neighbor.reflector_client or end.peering.kind_after is Kind.CONFED_EXTERNAL
            if (
                all_written(actions) & _PREFERENCES
                or neighbor.weight
                or shortens
                or hides
                or table.selection.as_path_ignore
            ):
                return True
    return False


def _merge_timings(simulation: Simulation, other: Simulation) -> None:
    """Where the other timing ends elsewhere, its outcomes become options too."""
    for speaker, reversed_run in zip(simulation.speakers, other.speakers, strict=True):
        _merge(speaker, reversed_run)


def _merge(speaker: Speaker, reversed_run: Speaker) -> None:
    state, selector = speaker.state, speaker.selector
    theirs = reversed_run.selector.choices["route"].unique().sort()
    own_routes = pl.concat([selector.choices["route"], state.locate(reversed_run.state.routes[theirs])]).unique().sort()
    if own_routes.is_empty():
        return
    their_routes = reversed_run.state.locate(state.routes[own_routes])
    mine, options = selector.options(own_routes, "after"), reversed_run.selector.options(their_routes.sort(), "after")
    back = pl.DataFrame({"route": their_routes, "own": own_routes})
    exits = indexes(state.exits.number(each) for each in reversed_run.state.exits.items)
    options = options.join(back, on="route").with_columns(route="own").drop("own")
    options = options.with_columns(exit=exits[options["exit"]])
    key = ["route", "exit", "loose"]
    extra = options.join(mine, on=key, how="anti", nulls_equal=True)
    if extra.is_empty():
        return
    extra, attrs = narrowed(extra, reversed_run.state.pool.frame)
    extra = extra.with_columns(extra["attr"] + state.pool.add(attrs))
    merged = pl.concat([keep(mine, among(mine["route"], extra["route"])), extra])
    hidden = merged["doubt"].set(possibly(state.doubts.is_timing(merged["doubt"])), None)
    merged = merged.with_columns(doubt=hidden).with_columns(
        pl.col("doubt").max().over("route").fill_null(state.doubts.number(_TWO_STATES))
    )
    kept = keep(selector.choices, ~among(selector.choices["route"], extra["route"]))
    selector.choices = pl.concat([kept, merged]).sort("route", maintain_order=True)


def _report_mixed_med_rules(simulation: Simulation) -> None:
    by_as: dict[int, dict[bool, list[Speaker]]] = defaultdict(lambda: defaultdict(list))
    for speaker in simulation.speakers:
        config = speaker.state.router.after
        if config and (table := next(iter(config.tables.values()), None)):
            by_as[table.confederation or table.asn][table.selection.always_compare_med].append(speaker)
    linked = {
        end.speaker for wire in simulation.wires for end in wire.ends if end.peering.kind_after is not Kind.EXTERNAL
    }
    for asn, sides in by_as.items():
        with_it, without = ([speaker.name for speaker in sides[flag] if speaker in linked] for flag in (True, False))
        if with_it and without:
            message = (
                f"in AS {asn}, always-compare-med is set on {', '.join(with_it)} "
                f"but not on {', '.join(without)}, which can cause loops"
            )
            sides[True][0].state.notice("slip", message)
