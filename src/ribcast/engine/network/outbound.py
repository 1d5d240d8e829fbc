"""What a router sends to one neighbour: the rules of BGP, and outbound policy."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum
from functools import cache, cached_property

import polars as pl

from ribcast.engine.columns import constant, indexes, keep, positions, run_starts, surely
from ribcast.engine.network.directory import attached_network
from ribcast.engine.network.offers import Offers
from ribcast.engine.policy.actions import Value
from ribcast.engine.policy.history import Past
from ribcast.engine.policy.rework import diverging, forward, start_rows
from ribcast.engine.policy.runner import Program, Runner
from ribcast.engine.policy.tester import Branch, Tester
from ribcast.engine.policy.variants import Collector, Variants, forget, narrowed, with_value
from ribcast.engine.router.blame import blamer
from ribcast.engine.router.programs import SHUTTING_DOWN, contains_as, doing, only, presented_as, program_of
from ribcast.engine.router.sessions import Peering
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.router.state import make_attrs, make_routes
from ribcast.engine.stores import is_unknown
from ribcast.engine.underlay.unmodelled import differing, standing
from ribcast.model.addresses import Prefix, PrefixRange, parse_prefix
from ribcast.model.attributes import (
    ALL_FIELDS,
    COMMUNITY_FIELDS,
    LOCAL,
    LOCAL_AS,
    MAX_U32,
    NO_ADVERTISE,
    NO_EXPORT,
    Field,
    Kind,
)
from ribcast.model.config import Effect, Neighbor, TableConfig
from ribcast.model.outcome import When
from ribcast.model.policy import (
    ACCEPT_ALL,
    ALWAYS,
    Accepts,
    Action,
    AnyOf,
    AsPathMatches,
    Clause,
    Condition,
    HasCommunities,
    NextHop,
    Not,
    NumberBetween,
    Policy,
    PrefixList,
    ReplaceAs,
    SetCommunities,
    SetNextHop,
    SetNumber,
    UnmodelledAction,
    Verdict,
)

_SELF = SetNextHop(NextHop.SELF)


class _Route(IntEnum):
    """How a path stands to the neighbour, which settles the rules that apply."""

    WITHHELD = 0
    LOCAL = 1
    LEARNED = 2
    OWN_NEXT_HOP = 3  # Exported from a VRF, or on some platforms the best of several external paths.
    REFLECTED = 4
    UNKNOWN = 5


class Outbound:
    def __init__(self, speaker: Speaker, offers: Offers, peering: Peering, when: When, *, add_path: bool) -> None:
        """`add_path`: the neighbour accepts several paths for a route."""
        self.speaker, self.state, self.peering, self.when, self._offers = speaker, speaker.state, peering, when, offers
        table, neighbor, kind = self.state.table(peering.key, when), peering.neighbor(when), peering.kind(when)
        if table is None or neighbor is None or kind is None:
            raise LookupError(f"{speaker.name} has no config for its neighbour {peering.name}")
        self.table: TableConfig = table
        self.neighbor: Neighbor = neighbor if add_path else replace(neighbor, add_path="no")
        self.kind: Kind = kind
        self.programs = {each: self._program(each) for each in _Route if _Route.WITHHELD < each < _Route.UNKNOWN}
        self._clients = (
            tuple(
                each.name
                for each in speaker.peerings
                if each.key == peering.key and (n := each.neighbor(when)) and n.reflector_client
            )
            if kind is Kind.INTERNAL
            else ()
        )

    @cached_property
    def group(self) -> int:
        """The same for neighbours that are sent the same."""
        return self.state.update_groups.number(self.recipe)

    @cached_property
    def recipe(self) -> tuple[object, ...]:
        """All that `send` depends on, but for the neighbour's name."""
        table, neighbor = self.table, self.neighbor
        identity = (
            table.router_id,
            table.cluster_id,
            table.client_reflection,
            presented_as(table, neighbor, self.kind),
            table.asn,
        )
        default = neighbor.default_originate and (neighbor.default_originate, self._last_steps())
        own = (neighbor.add_path, default, neighbor.reflector_client, neighbor.local_as)
        return (
            self.peering.key,
            self.kind,
            tuple(self.programs.values()),
            self._clients,
            identity,
            own,
            table.advertises_inactive,
        )

    def why_not_modelled(self) -> str | None:
        config = self.state.config(self.when)
        lines = (*self.neighbor.unmodelled, *self.table.unmodelled, *(config.unmodelled if config else ()))
        return standing(lines, Effect.OUTBOUND)

    def offered(self, routes: pl.Series) -> pl.DataFrame:
        if self.neighbor.add_path == "no":
            return self._offers.best(self.peering.key, routes, self.when)
        return self._offers.every(self.peering.key, routes, self.when, best_per_as=self.neighbor.add_path != "all")

    def send(self, routes: pl.Series) -> tuple[pl.DataFrame, Variants]:
        """The route and cause of each ID, and what is sent for it. The path's source is still in `neighbor`."""
        default = self.default_route()
        own_default = default is not None and default in routes
        offered = self.offered(routes.filter(routes != default) if own_default else routes)
        found, present = Collector(), offered.drop_nulls("attr")
        found.add(offered.filter(pl.col("attr").is_null()), None)
        rows, attrs = narrowed(present, self.state.pool.frame)
        for relation, part in self._by_relation(rows, attrs):
            if relation in (_Route.WITHHELD, _Route.UNKNOWN):
                self._collect_unsent(found, relation, part, attrs)
                continue
            source = self._reflected(attrs) if relation is _Route.REFLECTED else attrs
            sent = forward(
                self.programs[relation],
                self.state.routes,
                source,
                part.select("id", "route", "attr", "doubt"),
                self.state.doubts,
            )
            found.add_variants(sent)
        paths = keep(offered, run_starts(offered["id"]))[["route", "cause"]]
        if own_default:
            self._originate_default(found, paths.height)
            paths = pl.concat([paths, pl.DataFrame({"route": indexes([default]), "cause": indexes([None])})])
        return paths, found.finish()

    def default_route(self) -> int | None:
        if self.neighbor.default_originate is None:
            return None
        return int(
            self.state.locate(make_routes(self.peering.key.vrf, [Prefix(self.peering.key.family.version, 0, 0)]))[0]
        )

    def differences(self, earlier: Outbound, routes: pl.Series) -> pl.DataFrame:
        """The route and cause wherever the change to this router's config could alter what is sent."""
        edits = (*self.table.edits, *self.neighbor.edits)
        general = self.state.cause(f"what is sent to {self.peering.name}", edits[-1] if edits else None)
        if self.recipe[3:] != earlier.recipe[3:] or self.kind != earlier.kind:
            return routes.to_frame("route").with_columns(cause=pl.lit(general, pl.UInt32))
        blame = blamer(self.state, f"what is sent to {self.peering.name}", self.neighbor.outbound.policy, edits)
        rows, attrs = narrowed(earlier.offered(routes).drop_nulls("attr"), self.state.pool.frame)
        found = [pl.DataFrame(schema={"route": pl.UInt32, "cause": pl.UInt32})]
        for relation, part in earlier._by_relation(rows, attrs):
            if relation is _Route.UNKNOWN:
                found.append(part.select("route", cause=pl.lit(general, pl.UInt32)))
            elif relation is not _Route.WITHHELD and self.programs[relation] != earlier.programs[relation]:
                start = start_rows(part["route"], part["attr"])
                moved = diverging(
                    earlier.programs[relation], self.programs[relation], self.state.routes, attrs, start, blame
                )
                found.append(moved.select(route=part["route"][moved["id"]], cause="cause"))
        return pl.concat(found).unique("route", keep="first").sort("route")

    def _by_relation(self, rows: pl.DataFrame, attrs: pl.DataFrame) -> list[tuple[_Route, pl.DataFrame]]:
        kind, imported = attrs["kind"], attrs["imported_from"].is_not_null()
        internal = surely(kind.is_in([Kind.INTERNAL.value, Kind.CONFED_INTERNAL.value])) & ~imported
        relation = constant(_Route.LEARNED.value, attrs.height, pl.UInt8)
        relation = relation.set(attrs["neighbor"].eq_missing(LOCAL) & ~imported, _Route.LOCAL.value)
        if self.peering.key.family.is_vpn:
            relation = relation.set(imported & (relation == _Route.LEARNED.value), _Route.OWN_NEXT_HOP.value)
        blind = is_unknown(attrs, Field.KIND)
        if self.kind is Kind.INTERNAL:
            from_client = surely(attrs["neighbor"].is_in(list(self._clients)))
            reflects = (from_client | self.neighbor.reflector_client) & ~(
                from_client & (self.neighbor.reflector_client and not self.table.client_reflection)
            )
            relation = relation.set(internal, _Route.WITHHELD.value).set(internal & reflects, _Route.REFLECTED.value)
            blind |= internal & is_unknown(attrs, Field.NEIGHBOR) & bool(self._clients)
        relation = relation.set(blind, _Route.UNKNOWN.value)[rows["attr"]]
        if self.state.profile.sending.multipath_sets_next_hop and self.kind is Kind.INTERNAL:
            relation = relation.set((relation == _Route.LEARNED.value) & rows["shared"], _Route.OWN_NEXT_HOP.value)
        return [(_Route(value), rows.filter(relation == value)) for value in relation.unique().sort()]

    def _collect_unsent(self, found: Collector, relation: _Route, rows: pl.DataFrame, attrs: pl.DataFrame) -> None:
        if relation is _Route.UNKNOWN:
            why = f"{self.speaker.name}'s table does not say where a path comes from; collect the detailed table"
            rows = rows.with_columns(pl.col("doubt").fill_null(self.state.doubts.unknown(why)))
            found.add(rows.with_columns(attr=pl.lit(0, pl.UInt32)), forget(attrs.head(1), ALL_FIELDS))
        found.add(rows, None)

    def _reflected(self, attrs: pl.DataFrame) -> pl.DataFrame:
        first_hand = attrs["originator_id"].is_null()
        unknown = is_unknown(attrs, Field.ORIGINATOR_ID) | (first_hand & attrs["router_id"].is_null())
        attrs = with_value(
            attrs, Field.ORIGINATOR_ID, Value(attrs["router_id"].zip_with(first_hand, attrs["originator_id"]), unknown)
        )
        cluster = self.table.cluster_id or router_id_of(self.speaker, self.peering, self.when)
        longer = (f"{cluster} " + attrs["cluster_list"]).str.strip_chars_end()
        return with_value(
            attrs, Field.CLUSTER_LIST, Value(longer, is_unknown(attrs, Field.CLUSTER_LIST) | (cluster is None))
        )

    def _program(self, relation: _Route) -> Program:
        neighbor, table, kind, name = self.neighbor, self.table, self.kind, f"neighbor {self.peering.name}"
        policy, remote = neighbor.outbound.policy, self.peering.session.remote_as or neighbor.remote_as
        external, prepared = kind is Kind.EXTERNAL, list[Action]()
        if external and relation is not _Route.LOCAL:
            prepared.append(SetNumber(Field.MED, None))
        if external and neighbor.remove_private_as:
            spared, whole = (
                remote if isinstance(remote, int) else None,
                self.state.profile.sending.keeps_private_paths_whole,
            )
            prepared.append(replace(neighbor.remove_private_as, spared=spared, spares_whole_path=whole))
        if external and neighbor.as_override and isinstance(remote, int):
            prepared.append(ReplaceAs(frozenset({remote}), presented_as(table, neighbor, kind)))
        forced = neighbor.next_hop_self == "all" or (
            neighbor.next_hop_self == "unreflected" and relation is not _Route.REFLECTED
        )
        steps = [Clause(ALWAYS, tuple(prepared), 1), Clause(self._takes_own_next_hop(relation, forced), (_SELF,), 1)]
        if relation is _Route.LOCAL and not self.state.profile.showing.shows_local_med_as_sent:
            hidden = UnmodelledAction("the MED of a local route", Field.MED, "may not be sent as the table shows it")
            steps.append(Clause(NumberBetween(Field.MED, 1, MAX_U32), (hidden,), 1))
        if not external:
            absent = Not(NumberBetween(Field.LOCAL_PREF, 0, MAX_U32, None))
            steps.append(Clause(absent, (SetNumber(Field.LOCAL_PREF, table.selection.default_local_pref),), 1))
        if relation is _Route.REFLECTED and not table.policy_on_reflected:
            policy = _without_actions(policy)
        # As a subroutine, the policy sees what came before it only on platforms where tests see changes.
        body = Policy((*steps, Clause(Accepts(policy))), name=policy.name)
        if policy.sees_changes:
            body = replace(body, sees_changes=True)
        return program_of(
            only(Not(self._withheld(remote)), "what may not be advertised"),
            *self._suppression(),
            only(neighbor.outbound.permit, f"{name} filter"),
            body,
            *self._last_steps(),
        )

    def _last_steps(self) -> Program:
        """What follows outbound policy. Inside an AS, the lowered preference says it all."""
        marks = SHUTTING_DOWN if self.kind is Kind.EXTERNAL or self.neighbor.graceful_shutdown else SHUTTING_DOWN[1:]
        shutting_down = self.table.graceful_shutdown or self.neighbor.graceful_shutdown
        return program_of(doing(marks if shutting_down else (), "graceful shutdown"), self._strip_communities())

    def _strip_communities(self) -> Policy:
        sends = self.neighbor.sends
        crosses = sends & Field.EXT_COMMUNITIES and self.kind is not Kind.EXTERNAL
        sends = sends | Field.COST_COMMUNITIES if crosses else sends & ~Field.COST_COMMUNITIES
        return _stripping(COMMUNITY_FIELDS & ~sends)

    def _takes_own_next_hop(self, relation: _Route, forced: bool) -> Condition:
        if forced or relation is _Route.OWN_NEXT_HOP:
            return ALWAYS
        if self.kind is not Kind.EXTERNAL or self.neighbor.next_hop_unchanged:
            return Not(ALWAYS)
        config = self.state.config(self.when)
        network = attached_network(config.interfaces if config else (), self.peering)
        if network is None or relation is _Route.LOCAL or network[1] >= parse_prefix(network[0]).width - 2:
            return ALWAYS
        # A next hop on the neighbour's own network is passed on, which saves it a hop.
        shared = PrefixRange.or_longer(parse_prefix(f"{network[0]}/{network[1]}"))
        return Not(PrefixList(((True, shared),), "next_hop"))

    def _withheld(self, remote: object) -> Condition:
        marks = [NO_ADVERTISE]
        marks += [LOCAL_AS] if self.kind is not Kind.INTERNAL else []
        marks += [NO_EXPORT] if self.kind is Kind.EXTERNAL else []
        tests: list[Condition] = [HasCommunities(Field.COMMUNITIES, frozenset({mark})) for mark in marks]
        if self.kind is Kind.EXTERNAL and isinstance(remote, int) and self.neighbor.withholds_peer_as != "no":
            anywhere = self.neighbor.withholds_peer_as == "anywhere"
            tests.append(contains_as(remote) if anywhere else AsPathMatches(f"^{remote}(?: |$)"))
        return AnyOf(tuple(tests))

    def _suppression(self) -> list[Policy]:
        stages = []
        for each in self.table.aggregates:
            inside = PrefixList(((True, PrefixRange(each.prefix, each.prefix.length + 1, each.prefix.width)),))
            name, edits = f"aggregate {each.prefix}", (each.line,) if each.line else ()
            if each.summary_only or each.suppress:
                chosen = Accepts(_without_actions(each.suppress)) if each.suppress else ALWAYS
                clauses = (
                    Clause(inside, (), 1, Verdict.ACCEPT),
                    Clause(chosen, (), Verdict.REJECT, name=name, edits=edits),
                )
                stages.append(Policy(clauses, Verdict.ACCEPT, name=name))
        return stages

    def _originate_default(self, found: Collector, number: int) -> None:
        """The default route bypasses outbound policy. A condition is tried on every route of the table."""
        state, policy = self.state, self.neighbor.default_originate or ACCEPT_ALL
        attributes = {
            "neighbor": LOCAL,
            "kind": Kind.LOCAL.value,
            "origin": 0,
            "med": state.profile.originating.local_med,
        }
        if self.kind is not Kind.EXTERNAL:
            attributes["local_pref"] = self.table.selection.default_local_pref
        row = pl.DataFrame(
            {"id": indexes([number]), "route": indexes([0]), "attr": indexes([0]), "doubt": indexes([None])}
        )
        ways, sure = ([()], True) if policy == ACCEPT_ALL else self._ways_to_accept(policy)
        if not sure or len(ways) > 1:
            why = f"whether {self.speaker.name} meets the condition for its default route, and how, is not known"
            row = row.with_columns(doubt=pl.lit(state.doubts.unknown(why), pl.UInt32))
        if not sure:
            found.add(row, None)
        for actions in ways:
            program = (doing(actions, "default-originate"), *self._last_steps())
            found.add_variants(forward(program, state.routes, make_attrs([attributes]), row, state.doubts))

    def _ways_to_accept(self, policy: Policy) -> tuple[list[tuple[Action, ...]], bool]:
        state = self.state
        offered = self._offers.best(self.peering.key, state.routes_of(self.peering.key), self.when)
        rows, attrs = narrowed(offered.drop_nulls("attr"), state.pool.frame)
        routes = state.routes
        if not state.profile.sending.default_originate_tests_bgp_table:
            routing = state.routing.at(self.when)
            others = [
                prefix
                for vrf, prefix in routing.by_prefix
                if vrf == self.peering.key.vrf and prefix.version == self.peering.key.family.version
            ]
            extra = start_rows(positions(len(others)) + routes.height, constant(attrs.height, len(others), pl.UInt32))
            rows = pl.concat([rows.select(extra.columns), extra])
            routes = pl.concat([routes, make_routes(self.peering.key.vrf, others)])
            attrs = pl.concat([attrs, make_attrs([{"neighbor": LOCAL, "kind": Kind.LOCAL.value}])])
        ends = Runner(Tester(routes, attrs), state.doubts).run((policy,), [Branch(rows, Past())]) if rows.height else []
        accepting = [end for end in ends if end.rejected_by is None]
        sure = any(end.rows["doubt"].has_nulls() for end in accepting)
        return list(dict.fromkeys(end.actions for end in accepting)), sure


def router_id_of(speaker: Speaker, peering: Peering, when: When) -> str | None:
    table = speaker.state.table(peering.key, when)
    return (table.router_id if table else None) or peering.session.local_router_id or speaker.state.device.router_id


def outbound_difference(speaker: Speaker, peering: Peering) -> str | None:
    """Why the change makes everything that is sent to the neighbour unknown."""
    state, sides = speaker.state, []
    for when in ("before", "after"):
        holders = (state.config(when), state.table(peering.key, when), peering.neighbor(when))
        sides.append(tuple(line for holder in holders if holder for line in holder.unmodelled))
    return next((why for each, why in differing(*sides) if each.effect in (Effect.OUTBOUND, Effect.ROUTES)), None)


@cache
def _stripping(kinds: Field) -> Policy:
    return doing((SetCommunities(each, frozenset()) for each in kinds), "send-community")


def _without_actions(policy: Policy) -> Policy:
    """Its verdicts alone."""
    return Policy((Clause(Accepts(policy, keeps_actions=False)),), name=policy.name) if policy.clauses else policy
