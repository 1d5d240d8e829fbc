"""The paths that a router has to offer to its neighbours, before any outbound rule."""

from __future__ import annotations

from collections.abc import Callable

import polars as pl

from ribcast.engine import as_paths
from ribcast.engine.columns import among, assign, indexes, keep, run_starts, surely, where_true
from ribcast.engine.decision.contest import winners_by_neighbor_as
from ribcast.engine.decision.keys import Keys
from ribcast.engine.decision.rules import Rules
from ribcast.engine.matching import in_ranges
from ribcast.engine.router.forwarding import Forwarding
from ribcast.engine.router.origination import local_attributes
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.router.state import make_attrs, make_routes
from ribcast.engine.stores import is_unknown
from ribcast.model.addresses import PrefixRange, as_address, parse_prefix
from ribcast.model.attributes import LOCAL, Field, Kind
from ribcast.model.config import TableKey
from ribcast.model.device import RibRoute
from ribcast.model.outcome import WHENS, When
from ribcast.model.table import make_schema

# The rows with one `id` are the possibilities for one path. Sorted by route and `id`.
OFFER_SCHEMA = make_schema(
    {
        "route": pl.UInt32,
        "attr": pl.UInt32,  # Null: there is no path.
        "doubt": pl.UInt32,
        "cause": pl.UInt32,
        "shared": pl.Boolean,  # It is the best of several installed paths.
        "id": pl.UInt32,
    }
)
OFFER_COLUMNS = OFFER_SCHEMA.names()[:-1]


class Offers:
    """Gives rows of `OFFER_SCHEMA`."""

    def __init__(self, speaker: Speaker) -> None:
        self._speaker, self._state = speaker, speaker.state
        # By table: what gives the offers for those of its routes that only stand for routes of another table.
        self.views: dict[TableKey, list[Callable[[pl.Series, When], pl.DataFrame]]] = {}
        self._foreign: dict[When, dict[int, int]] = {}
        if self._state.profile.sending.exports_routing_table:
            routing = self._state.routing
            for vrf, prefix in dict.fromkeys([*routing.before.by_prefix, *routing.after.by_prefix]):
                self._state.locate(make_routes(vrf, [prefix]))

    @property
    def attrs(self) -> pl.DataFrame:
        return self._state.pool.frame

    def best(self, key: TableKey, routes: pl.Series, when: When, *, active_only: bool = True) -> pl.DataFrame:
        """With `active_only`, a route of another protocol displaces BGP's where the platform or config says so."""
        state = self._state
        options = self._speaker.selector.options(routes, when)
        several = pl.Series([*(len(each.installed) > 1 for each in state.exits.items), False])
        rows = options.select("route", "attr", "doubt", "cause", shared=surely(several[options["exit"]]))
        table = state.table(key, when)
        if active_only and (state.profile.sending.exports_routing_table or (table and not table.advertises_inactive)):
            rows = self._of_active_routes(rows, when)
        for view in self.views.get(key, ()):
            shown = view(routes, when)
            rows = pl.concat([keep(rows, ~among(rows["route"], shown["route"])), shown]).sort(
                "route", maintain_order=True
            )
        starts = run_starts(rows["route"])
        return rows.with_columns(id=starts.cum_sum().cast(pl.UInt32) - 1)

    def ways(self, key: TableKey) -> tuple[bool, ...]:
        """The values of `active_only` with which the table's neighbours may be served."""
        tables = list(filter(None, (self._state.table(key, when) for when in WHENS)))
        own = any(each.advertises_inactive for table in tables for each in table.neighbors.values())
        exports = self._state.profile.sending.exports_routing_table
        return (True, False) if own or (exports and any(each.advertises_inactive for each in tables)) else (True,)

    def every(self, key: TableKey, routes: pl.Series, when: When, *, best_per_as: bool) -> pl.DataFrame:
        """For add-path: each usable path, or the best from each neighbouring AS."""
        entries = self._speaker.selector.usable(routes, when)
        if best_per_as and entries.height:
            entries = self._best_per_as(entries, Rules.of(self._state.profile, self._state.table(key, when)))
        causes = self._speaker.selector.options(routes, when).unique("route").select("route", "cause")
        rows = entries.join(causes, on="route", how="left", maintain_order="left").with_columns(shared=False)
        rows = rows.with_columns(
            id=(run_starts(rows["route"]) | run_starts(rows["path"])).cum_sum().cast(pl.UInt32) - 1
        )
        absent = rows.filter("optional").with_columns(attr=pl.lit(None, pl.UInt32))
        return pl.concat([rows, absent]).sort("id", maintain_order=True).select(*OFFER_COLUMNS, "id")

    def _best_per_as(self, entries: pl.DataFrame, rules: Rules) -> pl.DataFrame:
        winners = winners_by_neighbor_as(Keys(entries, self.attrs, rules))
        why = self._state.doubts.unknown("which path is the best from its AS, and so is advertised, is not known")
        rows = entries[winners["row"]]
        doubt = rows["doubt"].set(~winners["sure"] & rows["doubt"].is_null(), why)
        return rows.with_columns(doubt, rows["optional"] | ~winners["sure"])

    def changed_by_routing(self) -> pl.Series:
        """The routes whose offer the change may alter without any BGP path changing."""
        state = self._state
        tables = [
            table for config in (state.router.before, state.router.after) if config for table in config.tables.values()
        ]
        if not state.is_changed or not (
            state.profile.sending.exports_routing_table or not all(t.advertises_inactive for t in tables)
        ):
            return indexes()
        forwarding = Forwarding(state)
        return indexes(sorted(forwarding.rivals("before").keys() | forwarding.rivals("after").keys()))

    def _of_active_routes(self, rows: pl.DataFrame, when: When) -> pl.DataFrame:
        """Where another protocol's route is the active one, that is offered, or nothing."""
        state, forwarding = self._state, Forwarding(self._state)
        rivals = forwarding.rivals(when)
        where = where_true(among(rows["route"], indexes(rivals)))
        attrs, doubts = [], []
        for route, attr, doubt in rows.select("route", "attr", "doubt")[where].iter_rows():
            wins, reason = bool(rivals[route]), None
            if attr is not None:
                wins, reason = forwarding.loses_to(route, attr, rivals[route], when)
                wins &= state.pool.frame["neighbor"][attr] != LOCAL
                if wins and state.profile.sending.advertises_inactive_with_same_next_hop:
                    wins, reason = self._has_other_next_hop(route, attr, rivals[route], when, reason)
            own = (
                self._foreign_attr(route, rivals[route], when)
                if wins and state.profile.sending.exports_routing_table
                else None
            )
            attrs.append(state.blank_attr if reason else own if wins else attr)
            doubts.append(state.doubts.maybe(reason) if reason else doubt)
        return rows.with_columns(
            assign(rows["attr"], where, indexes(attrs)), assign(rows["doubt"], where, indexes(doubts))
        )

    def _has_other_next_hop(
        self, route: int, attr: int, rivals: list[RibRoute], when: When, reason: str | None
    ) -> tuple[bool, str | None]:
        """Whether the active route leads elsewhere than BGP's, and why that is not certain."""
        state = self._state
        next_hop, active = state.pool.frame["next_hop"][attr], {each.next_hop for each in rivals}
        if active == {next_hop}:
            return False, reason
        host = as_address(next_hop)
        way = state.routing.at(when).lookup(state.routes["vrf"][route], host) if host else None
        if way is not None and next_hop not in active and active.isdisjoint(each.next_hop for each in way[1]):
            return True, reason
        why = "whether suppress-inactive takes the two routes' next hops for the same is not confirmed"
        return True, reason or f"{why}; filter the prefix outbound instead"

    def _from_contributors(self, route: int, when: When) -> dict[str, object]:
        """The AS path and origin of an aggregate in the routing table. They are known while its contributors stay."""
        state, prefix = self._state, parse_prefix(self._state.routes["prefix"][route])
        inside, vrf = PrefixRange(prefix, prefix.length + 1, prefix.width), state.routes["vrf"][route]
        routes = where_true(in_ranges(state.routes, [inside]) & (state.routes["vrf"] == vrf))
        attrs = self.attrs[self._speaker.selector.options(routes, "before")["attr"].drop_nulls().unique()]
        is_edited = when == "after" and any(among(each["route"], routes).any() for each in state.edits.values())
        if (
            is_edited
            or is_unknown(attrs, Field.AS_PATH | Field.ORIGIN).any()
            or attrs["as_path"].str.contains("[{(]").any()
        ):
            return {"unknown": int(Field.AS_PATH | Field.ORIGIN)}
        own = ["" for place in state.routing.at(when).by_prefix if place[0] == vrf and inside.contains(place[1])]
        return {"as_path": as_paths.merged([*attrs["as_path"], *own[:1]]), "origin": attrs["origin"].max() or 0}

    def _foreign_attr(self, route: int, rivals: list[RibRoute], when: When) -> int:
        known = self._foreign.setdefault(when, {})
        if route not in known:
            attributes = local_attributes(self._state, rivals[0].protocol, rivals[0])
            if rivals[0].protocol == "aggregate":
                attributes |= {"kind": Kind.AGGREGATE.value, **self._from_contributors(route, when)}
            known[route] = self._state.pool.add(make_attrs([attributes | {"preference": rivals[0].distance}]))
        return known[route]
