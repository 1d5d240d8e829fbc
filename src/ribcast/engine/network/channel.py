"""Carries a change from one table to another, after checking that the model reproduces what the receiver holds."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import cast

import polars as pl

from ribcast.engine.columns import (
    among,
    assign,
    compact,
    constant,
    indexes,
    keep,
    positions,
    run_starts,
    surely,
    where_true,
)
from ribcast.engine.policy.actions import Value
from ribcast.engine.policy.variants import Variants
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.router.state import PATHS_PER_SOURCE, edits_of
from ribcast.model.attributes import NO_FIELDS, Field
from ribcast.model.config import TableKey
from ribcast.model.outcome import When

# Tables that are read minutes apart differ a little. Up to this share, only the routes that differ are in doubt.
CHURN_SHARE = 0.001

_CHECKED = (
    Field.NEXT_HOP
    | Field.AS_PATH
    | Field.ORIGIN
    | Field.MED
    | Field.LOCAL_PREF
    | Field.WEIGHT
    | Field.COMMUNITIES
    | Field.LARGE_COMMUNITIES
    | Field.ORIGINATOR_ID
    | Field.CLUSTER_LIST
)


@dataclass(frozen=True, eq=False)
class Delivery:
    """What would be in the receiver's table. `paths` has, per ID, the columns of `ROUTE_SCHEMA` and a cause."""

    paths: pl.DataFrame
    variants: Variants


@dataclass(frozen=True, eq=False)
class SelfCheck:
    reason: str | None = None  # Why the channel cannot be trusted at all.
    stray: pl.Series | None = None  # The prefixes that differ, if those are few.
    arrived: pl.DataFrame | None = None  # Per route, a mark of what arrives today.


class Channel(ABC):
    """From some of the sender's tables into the receiver's."""

    def __init__(
        self, sender: Speaker, sender_key: TableKey, receiver: Speaker, receiver_key: TableKey, source: Hashable
    ) -> None:
        self.sender, self.sender_key, self.receiver, self.receiver_key = sender, sender_key, receiver, receiver_key
        self.sources = [sender_key]  # The configs of the tables that it reads.
        self.source = source  # Of the receiver's edits.
        self.is_open = True  # After the change.
        self.follows_every_path = False  # Otherwise only the best path matters.
        self.doubt: str | None = None  # Why the delivered paths may not be there at all.

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def why_not_modelled(self) -> str | None: ...

    @abstractmethod
    def deliver(self, routes: pl.Series, when: When) -> Delivery:
        """For these routes of the sender."""

    @abstractmethod
    def post_policy(self) -> pl.DataFrame:
        """The receiver's observed paths that came this way."""

    @abstractmethod
    def reconfigured(self) -> pl.DataFrame:
        """The sender's route, and the cause, wherever the change to the configs could alter what arrives."""

    def source_routes(self) -> pl.Series:
        return where_true(self.in_sources())

    def in_sources(self) -> pl.Series:
        return reduce(or_, map(self.sender.state.in_tables, self.sources))

    def targets(self, routes: pl.Series) -> pl.DataFrame:
        """The receiver's route for each of these of the sender."""
        own = self.sender.state.routes[routes]
        return own if self.sender_key.family.is_vpn else own.with_columns(vrf=pl.lit(self.receiver_key.vrf))

    def with_companions(self, routes: pl.Series) -> pl.Series:
        """Adds the sender's routes that arrive at the same routes as these."""
        return routes

    def with_dependents(self, routes: pl.Series) -> pl.Series:
        """Adds the sender's routes whose advertisement depends on these."""
        return routes

    def drops_all(self, routes: pl.Series) -> bool:
        """A quick way to tell that nothing arrives for these routes, before or after."""
        return False

    def carry(self, routes: pl.Series, causes: pl.Series | None = None) -> None:
        """Brings the receiver's edits in line with the sender's present state of these routes."""
        if routes.is_empty() or not self.is_open or self.drops_all(routes):
            return
        told = constant(None, self.sender.state.routes.height, pl.UInt32)
        told = told if causes is None else assign(told, routes, causes)
        routes = self.with_companions(routes)
        targets = self.targets(routes).with_columns(told=told[routes])
        check = self.self_check
        if check.reason:
            self._make_paths_unknown(routes, targets, check.reason)
            return
        self._model(routes, targets)
        if (
            check.stray is not None
            and len(check.stray)
            and (stray := targets["prefix"].is_in(check.stray.implode())).any()
        ):
            self._make_paths_unknown(
                routes.filter(stray),
                keep(targets, stray),
                f"{self.describe()} did not match for this route when the tables were read; collect again",
            )

    @cached_property
    def self_check(self) -> SelfCheck:
        if reason := self.why_not_modelled():
            return SelfCheck(reason)
        if not self.was_open():
            return SelfCheck()
        known, key = self.receiver.state.findings.self_checks, (self.sender.name, self.receiver.name, self.source)
        if key not in known:
            known[key] = self._reproduce()
        check = cast("SelfCheck", known[key])
        if check.reason:
            self.receiver.state.notice("model", check.reason)
        return check

    def _reproduce(self) -> SelfCheck:
        model = self.deliver(self.source_routes(), "before")
        places = self.receiver.state.locate(model.paths, add=False)
        whole = self.sender.state.device.scope.prefixes is None
        strays, count = _mismatches(model, places, self.post_policy(), self.receiver, self.receiver_key, whole)
        if len(strays) <= CHURN_SHARE * count:
            # Routes that a change adds are numbered anew in each simulation.
            observed = places.set(surely(places >= self.receiver.state.device.table.routes.height), None)
            return SelfCheck(None, strays, _signatures(model.variants, observed))
        return SelfCheck(
            f"the model of {self.describe()} does not match the table for {len(strays)} of {count} routes, such as "
            f"{strays[0]}; look for a setting that is not modelled, and collect both at the same time"
        )

    def was_open(self) -> bool:
        return True

    def _make_paths_unknown(self, routes: pl.Series, targets: pl.DataFrame, reason: str) -> None:
        state = self.receiver.state
        places = state.locate(targets)
        post_policy = self.post_policy()
        post_policy = keep(post_policy, among(post_policy["route"], places))
        causes = self.sender.selector.options(routes, "after").unique("route", keep="first", maintain_order=True)[
            "cause"
        ]
        fresh = pl.DataFrame(
            {"route": places, "cause": targets["told"].zip_with(targets["told"].is_not_null(), causes)}
        )
        fresh = fresh.unique("route", keep="first").with_columns(
            path=pl.lit(state.new_path_number(self.source), pl.UInt32)
        )
        doubt = state.doubts.unknown(reason)
        blank = [
            edits_of(fresh, attr, doubt, None, unsteady=True).with_columns(fresh["cause"])
            for attr in (state.blank_attr, None)
        ]
        state.put(self.source, pl.concat([edits_of(post_policy, None, None, None), *blank]), places)

    def _model(self, routes: pl.Series, targets: pl.DataFrame) -> None:
        state = self.receiver.state
        after = self.deliver(routes, "after")
        arriving = compact(after.variants.rows.drop_nulls("attr")["id"])[0]
        found = state.locate(after.paths, add=False)
        if found[arriving].has_nulls():
            found = assign(found, arriving, state.locate(after.paths[arriving]))
        places = (
            found
            if after.paths[["vrf", "prefix"]].equals(targets[["vrf", "prefix"]]) and not found.has_nulls()
            else state.locate(targets, add=False)
        )
        paths = after.paths.select("cause", route=found)
        post_policy = self.post_policy()
        post_policy = keep(post_policy, among(post_policy["route"], places.drop_nulls()))
        rows = keep(after.variants.rows, among(after.variants.rows["id"], arriving))
        steady = self._as_observed(after, paths["route"]) if self.was_open() and not self.doubt else indexes()
        rows = keep(rows, ~among(paths["route"][rows["id"]], steady))
        post_policy = keep(post_policy, ~among(post_policy["route"], steady))
        if self.doubt:
            doubt = pl.lit(state.doubts.unknown(self.doubt), pl.UInt32)
            rows = pl.concat([rows, rows.with_columns(attr=pl.lit(None, pl.UInt32))]).with_columns(doubt=doubt)
        paths = paths.with_columns(path=self._path_numbers(paths["route"], arriving, post_policy))
        told = assign(
            constant(None, state.routes.height, pl.UInt32),
            places.drop_nulls(),
            targets["told"].filter(places.is_not_null()),
        )
        known = paths.drop_nulls(["route", "cause"])
        sent = assign(constant(None, state.routes.height, pl.UInt32), known["route"], known["cause"])
        edits = state.as_edits(Variants(rows, after.variants.attrs), paths)
        gone = edits_of(keep(post_policy, ~post_policy["path"].is_in(edits["path"].implode())), None, None, None)
        edits = pl.concat([edits, gone])
        propagated = sent[edits["route"]]
        cause = pl.coalesce(told[edits["route"]], propagated, "cause")
        state.put(
            self.source,
            edits.with_columns(cause=cause, unsteady=self.is_unsteady() | propagated.is_not_null()),
            places.drop_nulls(),
        )

    def is_unsteady(self) -> bool:
        return False

    def _path_numbers(self, routes: pl.Series, arriving: pl.Series, post_policy: pl.DataFrame) -> pl.Series:
        """A path that takes the place of an observed one keeps its path, and with it its standing."""
        state = self.receiver.state
        live = pl.DataFrame({"id": arriving}).with_columns(route=routes[arriving])
        rank = (
            live.select(pl.int_range(pl.len(), dtype=pl.UInt32).over("route")).to_series()
            if live["route"].is_duplicated().any()
            else constant(0, live.height, pl.UInt32)
        )
        fresh = rank.clip(upper_bound=PATHS_PER_SOURCE - 1) + state.new_path_number(self.source)
        if not self.follows_every_path:
            old = assign(constant(None, state.routes.height, pl.UInt32), post_policy["route"], post_policy["path"])[
                live["route"]
            ]
            fresh = old.zip_with(old.is_not_null() & (rank == 0), fresh)
        return assign(constant(0, len(routes), pl.UInt32), live["id"], fresh)

    def _as_observed(self, after: Delivery, places: pl.Series) -> pl.Series:
        """The receiver's routes for which exactly the same arrives as before."""
        if self.is_unsteady() or self.self_check.arrived is None:
            return indexes()
        both = self.self_check.arrived.join(_signatures(after.variants, places), on="route")
        return both.filter(pl.col("mark") == pl.col("mark_right"), ~pl.col("open"), ~pl.col("open_right"))["route"]


def _signatures(variants: Variants, routes: pl.Series) -> pl.DataFrame:
    rows = variants.rows
    marks = variants.attrs.hash_rows()[rows["attr"]]
    found = pl.DataFrame({"route": routes[rows["id"]], "mark": marks, "open": rows["doubt"].is_not_null()})
    found = found.drop_nulls(["route", "mark"])
    return (
        found
        if run_starts(found["route"]).all() and found["route"].is_sorted()
        else found.group_by("route").agg(pl.col("mark").sum(), pl.col("open").any())
    )


def _side_by_side(made: pl.DataFrame, post_policy: pl.DataFrame, routes: int) -> pl.DataFrame:
    """An inner join on the route. With one post-policy path per route, as without add-path, a look-up does it."""
    if not run_starts(post_policy["route"]).all():
        return made.join(post_policy, on="route")
    place = assign(constant(None, routes, pl.UInt32), post_policy["route"], positions(post_policy.height))[
        made["route"]
    ]
    return keep(made.hstack(post_policy[["path", "attr"]][place]), place.is_not_null())


def _mismatches(
    model: Delivery, places: pl.Series, post_policy: pl.DataFrame, receiver: Speaker, key: TableKey, whole: bool
) -> tuple[pl.Series, int]:
    """The prefixes at which the model and the receiver's table differ, and how many routes were compared."""
    state, rows = receiver.state, model.variants.rows
    optional = rows["id"].filter(rows["attr"].is_null())
    rows = rows.drop_nulls("attr")
    rows = rows.with_columns(route=places[rows["id"]])
    pairs = _side_by_side(
        rows.select("id", "route", made="attr"), post_policy[["route", "path", "attr"]], state.routes.height
    )
    fits, table = constant(True, pairs.height), state.table(key, "before")
    default = table.selection.default_local_pref if table else state.profile.selection.default_local_pref
    distinct = pairs.select("made", "attr").unique()
    agree = constant(True, distinct.height)
    fields = list(_CHECKED | (Field.EXT_COMMUNITIES if key.family.is_vpn else NO_FIELDS))
    columns = ["unknown", *(field.column for field in fields)]
    ours, theirs = model.variants.attrs[columns][distinct["made"]], state.device.table.attrs[columns][distinct["attr"]]
    for field in fields:
        made = Value.of(ours, field)
        shown = Value.of(theirs, field)
        absent = {Field.MED: 0, Field.WEIGHT: 0, Field.LOCAL_PREF: default}.get(field)
        left, right = (each.values if absent is None else each.values.fill_null(absent) for each in (made, shown))
        agree &= left.eq_missing(right) | made.unknown | shown.unknown
    if not agree.all():
        fits = pairs.join(distinct.with_columns(agree=agree), on=["made", "attr"], maintain_order="left")["agree"]
    matched = keep(pairs, fits)
    missing = keep(rows, ~among(rows["id"], matched["id"]) & ~among(rows["id"], optional))
    if state.device.scope.prefixes is not None:
        missing = missing.drop_nulls("route")
    extra = keep(post_policy, ~among(post_policy["path"], matched["path"]))
    if not whole:
        extra = keep(extra, among(extra["route"], pairs["route"]))
    prefixes = pl.concat([model.paths["prefix"][missing["id"]], state.routes["prefix"][extra["route"]]])
    return prefixes.unique().sort(), max(post_policy.height, len(rows["id"].filter(run_starts(rows["id"]))))
