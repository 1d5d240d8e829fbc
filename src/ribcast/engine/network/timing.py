"""Runs a simulation, and again in another order where the outcome may depend on who hears of the change first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

import polars as pl

from ribcast.engine.columns import among, indexes, keep, possibly
from ribcast.engine.network.simulation import Scenario, Simulation
from ribcast.engine.policy.actions import all_written
from ribcast.engine.policy.rework import program_actions
from ribcast.engine.policy.variants import narrowed
from ribcast.engine.router.node import Node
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
    if sum(1 for node in simulation.nodes if node.selector.choices.height) < 2:
        return False
    for wire in simulation.wires:
        for end in wire.ends:
            neighbor, table = end.peering.after, end.node.state.table(end.peering.key, "after")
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
    for node, twin in zip(simulation.nodes, other.nodes, strict=True):
        _merge(node, twin)


def _merge(node: Node, twin: Node) -> None:
    state, selector = node.state, node.selector
    theirs = twin.selector.choices["route"].unique().sort()
    own_routes = pl.concat([selector.choices["route"], state.locate(twin.state.routes[theirs])]).unique().sort()
    if own_routes.is_empty():
        return
    their_routes = twin.state.locate(state.routes[own_routes])
    mine, options = selector.options(own_routes, "after"), twin.selector.options(their_routes.sort(), "after")
    back = pl.DataFrame({"route": their_routes, "own": own_routes})
    exits = indexes(state.exits.number(each) for each in twin.state.exits.items)
    options = options.join(back, on="route").with_columns(route="own").drop("own")
    options = options.with_columns(exit=exits[options["exit"]])
    key = ["route", "exit", "loose"]
    extra = options.join(mine, on=key, how="anti", nulls_equal=True)
    if extra.is_empty():
        return
    extra, attrs = narrowed(extra, twin.state.pool.frame)
    extra = extra.with_columns(extra["attr"] + state.pool.add(attrs))
    merged = pl.concat([keep(mine, among(mine["route"], extra["route"])), extra])
    hidden = merged["doubt"].set(possibly(state.doubts.is_timing(merged["doubt"])), None)
    merged = merged.with_columns(doubt=hidden).with_columns(
        pl.col("doubt").max().over("route").fill_null(state.doubts.number(_TWO_STATES))
    )
    kept = keep(selector.choices, ~among(selector.choices["route"], extra["route"]))
    selector.choices = pl.concat([kept, merged]).sort("route", maintain_order=True)


def _report_mixed_med_rules(simulation: Simulation) -> None:
    by_as: dict[int, dict[bool, list[Node]]] = defaultdict(lambda: defaultdict(list))
    for node in simulation.nodes:
        config = node.state.router.after
        if config and (table := next(iter(config.tables.values()), None)):
            by_as[table.confederation or table.asn][table.selection.always_compare_med].append(node)
    linked = {end.node for wire in simulation.wires for end in wire.ends if end.peering.kind_after is not Kind.EXTERNAL}
    for asn, sides in by_as.items():
        with_it, without = ([node.name for node in sides[flag] if node in linked] for flag in (True, False))
        if with_it and without:
            message = (
                f"in AS {asn}, always-compare-med is set on {', '.join(with_it)} "
                f"but not on {', '.join(without)}, which can cause loops"
            )
            sides[True][0].state.notice("slip", message)
