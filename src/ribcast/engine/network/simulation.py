"""Follows a change through the routers of a snapshot until nothing moves."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from ribcast.engine.columns import among, assign, compact, constant, indexes, keep, surely
from ribcast.engine.network.channel import Channel
from ribcast.engine.network.directory import Directory
from ribcast.engine.network.failures import follow_igp_changes, take_down, with_far_ends
from ribcast.engine.network.leaks import find_leaks
from ribcast.engine.network.links import find_wires
from ribcast.engine.network.offers import Offers
from ribcast.engine.network.session_channel import SessionChannel, UpdateGroups
from ribcast.engine.router.limits import Count, count_against_limit
from ribcast.engine.router.node import Node
from ribcast.engine.router.state import Findings, RouteFilter
from ribcast.model.attributes import LOCAL
from ribcast.model.config import TableKey
from ribcast.model.outcome import Loss, When
from ribcast.model.router import Router

MAX_SWEEPS = 200
_SWEEPS_WITH_DETAIL = 6

SessionKey = tuple[str, TableKey, str]  # Device, table and neighbour.


@dataclass(frozen=True)
class Scenario:
    """What is assumed on top of the change."""

    losses: tuple[Loss, ...] = ()
    # The sessions that a prefix limit closes (True) or may close, each with the message.
    tripped: Mapping[SessionKey, tuple[bool, str]] = field(default_factory=dict)
    holds: RouteFilter | None = None  # The routes of one shard.


class Simulation:
    def __init__(
        self, routers: Sequence[Router], scenario: Scenario, findings: Findings, *, backwards: bool = False
    ) -> None:
        """`backwards` takes the routers in the opposite order, which is another timing."""
        self.findings = findings
        everyone = [Node(router, findings, scenario.holds) for router in routers]
        directory = Directory(everyone)
        self.wires = find_wires(everyone, directory)
        take_down(everyone, self.wires, directory, scenario.losses)
        gone = {loss.device for loss in scenario.losses if loss.neighbor is None}
        self.nodes = [node for node in everyone if node.name not in gone]
        self._close_tripped(scenario)
        self.offers = {node: Offers(node) for node in self.nodes}
        self._groups = UpdateGroups()
        self.channels: list[Channel] = [
            SessionChannel(near, far, self.offers[near.node], self._groups, wire.doubt)
            for wire in self.wires
            for near, far in (wire.ends, wire.ends[::-1])
            if near.node.name not in gone and far.node.name not in gone
        ]
        self.channels += find_leaks(self.nodes, self.offers)
        self._outgoing: dict[Node, list[Channel]] = defaultdict(list)
        for channel in self.channels:
            self._outgoing[channel.sender].append(channel)
        self._order = self.nodes[::-1] if backwards else self.nodes
        self._published: dict[Node, pl.DataFrame] = {}
        self._rerouted: dict[Node, pl.Series] = {}
        self._due: dict[Channel, pl.DataFrame] = {}

    def run(self) -> None:
        for node in self.nodes:
            node.apply_change()
        follow_igp_changes(self.nodes)
        self._due = {channel: due for channel in self.channels if (due := channel.reconfigured()).height}
        self._groups.clear()
        for node in self.nodes:
            for change in node.changes.values():
                if change.gap:
                    change.add_strangers(change.gap)
        self._spread_unseen()
        for node in self.nodes:
            node.start_aggregates()
            if len(rerouted := self.offers[node].changed_by_routing()):
                self._rerouted[node] = rerouted
        self._converge()

    def counts(self, chosen: RouteFilter | None = None) -> dict[SessionKey, Count]:
        """Of the sessions with a prefix limit, if a change is made anywhere."""
        found = {}
        for node in self.nodes if any(node.state.is_changed or node.state.edits for node in self.nodes) else ():
            routes = node.state.routes
            for peering in node.peerings:
                if peering.after and peering.after.prefix_limit:
                    counted = chosen(routes) if chosen else constant(True, routes.height)
                    if count := count_against_limit(node.change_of(peering), counted):
                        found[node.name, peering.key, peering.name] = count
        return found

    def _close_tripped(self, scenario: Scenario) -> None:
        for (device, key, name), (certain, message) in scenario.tripped.items():
            node = next(each for each in self.nodes if each.name == device)
            own = [each for each in node.peerings if (each.key.vrf, each.name) == (key.vrf, name)]
            limit = next(each.after.prefix_limit for each in own if each.key == key and each.after)
            cause = node.state.cause(f"maximum-prefix closes the session with {name}", limit.line if limit else None)
            node.state.notice("prefix_limit", message)
            for peering in with_far_ends(own, self.wires):
                peering.cause, peering.up_after = cause, peering.up_after and not certain
                peering.doubt = None if certain else message

    def _spread_unseen(self) -> None:
        """Routes that no table shows may travel on from the router that lets them in."""
        nodes = {node.name: node for node in self.nodes}
        pending = [
            (nodes[gap.device], TableKey(gap.vrf, gap.family), gap)
            for gap in self.findings.unseen()
            if gap.device in nodes
        ]
        reached = {(node, key, gap.ranges) for node, key, gap in pending}
        for node, key, gap in pending:
            for channel in self._outgoing[node]:
                place = (channel.receiver, channel.receiver_key, gap.ranges)
                if channel.is_open and key in channel.sources and place not in reached:
                    reached.add(place)
                    pending.append((channel.receiver, channel.receiver_key, gap))
                    via = channel.far.peering.name if isinstance(channel, SessionChannel) else LOCAL
                    told = (f"on {gap.device}, {text}" for text in (gap.reason, gap.remedy))
                    channel.receiver.state.unseen(channel.receiver_key, via, gap.ranges, *told)

    def _converge(self) -> None:
        history: list[dict[Node, pl.Series]] = []
        states: dict[int, int] = {}
        while not history or self._due or any(node.state.is_dirty for node in self.nodes):
            history.append({node: moved for node in self._order if not (moved := self._step(node)).is_empty()})
            if len(history) < _SWEEPS_WITH_DETAIL or not history[-1] or self._blur_open_routes(history[-1]):
                continue
            state = hash(tuple((each["mark"].sum(), node.state.is_dirty) for node, each in self._published.items()))
            if state in states or len(history) >= MAX_SWEEPS:
                self._give_up(history[states.get(state, _SWEEPS_WITH_DETAIL) :])
                history, states = [{}], {}
            else:
                states[state] = len(history)

    def _blur_open_routes(self, moved: dict[Node, pl.Series]) -> bool:
        """The possibilities of an unknown route can go round for ever. Giving up their detail ends that."""
        for node, routes in moved.items():
            state, choices = node.state, node.selector.choices
            rows = keep(choices, among(choices["route"], routes) & ~state.doubts.is_timing(choices["doubt"]))
            for (doubt,), part in rows.partition_by("doubt", as_dict=True).items():
                state.veil(part["route"].unique(), state.doubts.items[doubt].reason, part["cause"][0])
        return any(among(node.state.veils["route"], routes).any() for node, routes in moved.items())

    def _step(self, node: Node) -> pl.Series:
        """Lets one router decide and advertise. Returns the routes for which it now offers something else."""
        decided = node.settle()
        if (rerouted := self._rerouted.pop(node, None)) is not None:
            decided = pl.concat([decided, rerouted]).unique().sort()
        channels = [each for each in self._outgoing[node] if each.is_open]
        if not channels or (decided.is_empty() and not any(each in self._due for each in channels)):
            return indexes()
        moved = self._publish(node, decided)
        for channel in channels:
            routes = decided if channel.follows_every_path else moved
            routes = channel.with_dependents(routes.filter(channel.in_sources()[routes]))
            if (due := self._due.pop(channel, None)) is None:
                channel.carry(routes)
                continue
            rest = routes.filter(~among(routes, due["route"]))
            if len(rest):
                due = pl.concat([due, due.clear(len(rest)).with_columns(route=rest)]).sort("route")
            channel.carry(due["route"], due["cause"])
        self._groups.clear()
        return moved

    def _publish(self, node: Node, decided: pl.Series) -> pl.Series:
        known = self._published.get(node, pl.DataFrame(schema={"route": pl.UInt32, "mark": pl.UInt64}))
        again = among(known["route"], decided)
        fresh = decided.filter(~among(decided, known["route"]))
        earlier = pl.concat([keep(known, again), self._marks(node, fresh, "before")]).sort("route")
        now = self._marks(node, decided, "after")
        self._published[node] = pl.concat([keep(known, ~again), now])
        return decided.filter(earlier["mark"] != now["mark"])

    def _marks(self, node: Node, routes: pl.Series, when: When) -> pl.DataFrame:
        """A number per route that changes with what the router has to offer for it."""
        state = node.state
        parts = [pl.DataFrame(schema={"route": pl.UInt32, "mark": pl.UInt64})]
        for key in dict.fromkeys(key for channel in self._outgoing[node] for key in channel.sources):
            own = routes.filter(state.in_tables(key)[routes])
            offered = self.offers[node].best(key, own, when)
            used = compact(offered["attr"].drop_nulls())[0]
            hashes = assign(constant(0, state.pool.size, pl.UInt64), used, state.pool.frame[used].hash_rows())
            shared = offered["shared"] & state.profile.multipath_sets_next_hop
            blind = surely(state.pool.frame["unknown"][offered["attr"]] != 0) & offered["doubt"].is_not_null()
            facts = pl.DataFrame({"attr": hashes[offered["attr"]], "shared": shared, "blind": blind})
            parts.append(offered.select("route", mark=facts.hash_rows()))
        found = pl.concat(parts)
        found = found.unique().group_by("route").sum() if found.height > len(routes) else found
        marks = assign(constant(0, state.routes.height, pl.UInt64), found["route"], found["mark"])
        return pl.DataFrame({"route": routes, "mark": marks[routes]})

    def _give_up(self, cycle: list[dict[Node, pl.Series]]) -> None:
        """The same state came round again, so these routes never settle."""
        moving = {
            node: pl.concat([sweep[node] for sweep in cycle if node in sweep]).unique()
            for sweep in cycle
            for node in sweep
        }
        names = ", ".join(sorted(node.name for node in moving))
        first = next(iter(moving))
        example = first.state.routes["prefix"][moving[first][0]]
        reason = (
            f"BGP has no stable state for this route: it oscillates among {names}; "
            "make their MED and preference rules consistent"
        )
        first.state.notice("oscillation", f"BGP oscillates among {names}, for example on {example}")
        for node, routes in moving.items():
            node.state.veil(routes, reason, None)


def with_tripped(scenario: Scenario, counts: Mapping[SessionKey, Count]) -> Scenario | None:
    """The scenario with the further sessions that these counts close, or None if there are none."""
    tripped = dict(scenario.tripped)
    for key, count in counts.items():
        if key in tripped:
            continue
        if count.low > count.limit:
            tripped[key] = (True, f"at least {count.low} prefixes exceed {count.message}, so the session closes")
        elif count.high is None or count.high > count.limit:
            tripped[key] = (
                False,
                (
                    f"the routes that the change may let in could exceed {count.message}; "
                    "keep the neighbour's received routes and collect again"
                ),
            )
    return replace(scenario, tripped=tripped) if tripped != scenario.tripped else None
