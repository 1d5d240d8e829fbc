"""Tests a condition on a router's whole table, for conditional advertisement and a conditional default route."""

from __future__ import annotations

from typing import NamedTuple

import polars as pl

from ribcast.engine.columns import among, constant, positions
from ribcast.engine.network.offers import Offers
from ribcast.engine.policy.history import Past
from ribcast.engine.policy.rework import start_rows
from ribcast.engine.policy.runner import Runner
from ribcast.engine.policy.tester import Branch, Tester
from ribcast.engine.policy.variants import narrowed
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.router.state import make_attrs, make_routes
from ribcast.model.attributes import LOCAL, Kind
from ribcast.model.config import ConditionalAdvertisement, TableKey
from ribcast.model.outcome import When
from ribcast.model.policy import Action, Policy


class Matches(NamedTuple):
    """What a policy makes of the routes of a table."""

    actions: list[tuple[Action, ...]]  # One entry for each way in which it may accept a route.
    sure: bool  # It surely accepts one.


def condition_is_met(
    speaker: Speaker, offers: Offers, key: TableKey, advertisement: ConditionalAdvertisement, when: When
) -> bool | None:
    """None where that is not known. Platforms differ on whether a path that is not the best one counts."""
    state, routes = speaker.state, speaker.state.routes_of(key)
    best = _matches(speaker, advertisement.condition, offers.best(key, routes, when, active_only=False))
    if best.sure:
        return advertisement.while_present
    unseen = when == "after" and any((gap.vrf, gap.family) == key for gap in state.findings.unseen(state.name))
    whole = state.device.scope.has_table(key) and state.device.scope.prefixes is None
    if best.actions or unseen or not whole:
        return None
    every = speaker.selector.entries(routes, when).with_columns(id=pl.int_range(pl.len(), dtype=pl.UInt32))
    return None if _matches(speaker, advertisement.condition, every).actions else not advertisement.while_present


def default_route_matches(speaker: Speaker, offers: Offers, key: TableKey, policy: Policy, when: When) -> Matches:
    state = speaker.state
    offered = offers.best(key, state.routes_of(key), when, active_only=False)
    if state.profile.sending.default_originate_tests_bgp_table:
        return _matches(speaker, policy, offered)
    others = [
        prefix
        for vrf, prefix in state.routing.at(when).by_prefix
        if vrf == key.vrf and prefix.version == key.family.version
    ]
    rows = start_rows(positions(len(others)), constant(0, len(others), pl.UInt32))
    attrs = make_attrs([{"neighbor": LOCAL, "kind": Kind.LOCAL.value}])
    in_bgp = _matches(speaker, policy, offered)
    in_routing_table = _run(speaker, policy, make_routes(key.vrf, others), attrs, rows)
    return Matches(list(dict.fromkeys(in_bgp.actions + in_routing_table.actions)), in_bgp.sure or in_routing_table.sure)


def _matches(speaker: Speaker, policy: Policy, offered: pl.DataFrame) -> Matches:
    rows, attrs = narrowed(offered.drop_nulls("attr").select("id", "route", "attr", "doubt"), speaker.state.pool.frame)
    return _run(speaker, policy, speaker.state.routes, attrs, rows, offered["id"].filter(offered["attr"].is_null()))


def _run(
    speaker: Speaker,
    policy: Policy,
    routes: pl.DataFrame,
    attrs: pl.DataFrame,
    rows: pl.DataFrame,
    optional: pl.Series | None = None,
) -> Matches:
    """`optional` are the IDs of the paths that may not be there."""
    if rows.is_empty():
        return Matches([], False)
    ends = Runner(Tester(routes, attrs), speaker.state.doubts).run((policy,), [Branch(rows, Past())])
    accepting = [end for end in ends if end.rejected_by is None]
    rejected = [end.rows["id"] for end in ends if end.rejected_by is not None]
    in_doubt = pl.concat([rows["id"].clear() if optional is None else optional, *rejected])
    sure = any(not among(end.rows["id"], in_doubt).all() for end in accepting)
    return Matches(list(dict.fromkeys(end.actions for end in accepting)), sure)
