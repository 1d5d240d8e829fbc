"""Applies what a change does to one router's links to the database that all routers share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import floor

from ribcast.engine.igp.database import Database
from ribcast.engine.igp.shortest_paths import MAX_OSPF_COST
from ribcast.engine.underlay.interfaces import networks
from ribcast.model.config import Effect, IgpCost, Interface
from ribcast.model.link_state import Adjacency, LinkStateNode, Reachability

_ETHERNET_SPEEDS = (10, 100, 1000, 2500, 5000, 10_000, 25_000, 40_000, 50_000, 100_000, 200_000, 400_000, 800_000)


class NotInDatabaseError(Exception):
    """The database does not tell what becomes of this edit."""


@dataclass
class DatabaseDraft:
    database: Database
    doubtful: set[str] = field(default_factory=set)  # The prefixes that may or may not be announced as they are here.

    def lose_adjacencies(self, router: str, link: Interface, *, keeps_subnet: bool, is_down: bool) -> None:
        subnets = _subnets(link)
        for node in self.database.nodes(router):
            lost = self._on_link(node, subnets)
            stubs = [Reachability(each.subnet, each.cost) for each in lost if each.subnet and keeps_subnet]
            prefixes = [each for each in node.prefixes if keeps_subnet or each.prefix not in subnets]
            left = tuple(each for each in node.adjacencies if each not in lost)
            far_ends = list(self._far_ends(node, lost, left))
            self._put(replace(node, adjacencies=left, prefixes=tuple(dict.fromkeys([*prefixes, *stubs]))), *far_ends)
            if is_down and any(not each.is_network or len(each.adjacencies) < 2 for each in far_ends):
                self.doubtful |= subnets  # The far end may lose its carrier too.

    def withdraw(self, router: str, prefix: str) -> bool:
        """False if the router does not announce it as a network of its own."""
        own = [
            node
            for node in self.database.nodes(router)
            if any(each[::2] == (prefix, "internal") for each in node.prefixes)
        ]
        self._put(
            *(replace(node, prefixes=tuple(each for each in node.prefixes if each.prefix != prefix)) for node in own)
        )
        return bool(own)

    def set_cost(self, router: str, old: Interface, new: Interface, *, is_drained: bool) -> None:
        subnets = _subnets(old)
        for node in self.database.nodes(router):
            was, now = _cost(old, node), _cost(new, node)
            own, stubs = self._on_link(node, subnets), [each for each in node.prefixes if each.prefix in subnets]
            if _setting(old, node) == _setting(new, node) or not (own or stubs):
                continue
            if now is None and not is_drained:
                now = _by_speed(old, _setting(old, node), _setting(new, node), own[0].cost if own else stubs[0].cost)
            if now is None or (was is not None and not is_drained and any(each.cost != was for each in own)):
                raise NotInDatabaseError
            if not own or any(each.cost != own[0].cost and not is_drained for each in stubs):
                self.doubtful |= subnets  # Platforms differ on the cost of a loopback and of a passive network.
            adjacencies = (
                each._replace(cost=now) if each in own and not is_drained else each for each in node.adjacencies
            )
            prefixes = (each._replace(cost=now) if each in stubs else each for each in node.prefixes)
            self._put(replace(node, adjacencies=tuple(adjacencies), prefixes=tuple(prefixes)))

    def drain(self, router: str) -> None:
        for node in self.database.nodes(router):
            costly = tuple(each._replace(cost=MAX_OSPF_COST) for each in node.adjacencies)
            self._put(
                replace(node, adjacencies=costly) if node.protocol == "ospf" else replace(node, is_overloaded=True)
            )

    def undrain(self, router: str, links: list[Interface]) -> None:
        for node in self.database.nodes(router):
            if node.protocol == "isis":
                self._put(replace(node, is_overloaded=False))
                continue
            costs = {each.prefix: each.cost for each in node.prefixes}
            costs |= {subnet: cost for link in links if (cost := _cost(link, node)) for subnet in _subnets(link)}
            if any(each.subnet not in costs for each in node.adjacencies):
                raise NotInDatabaseError
            self._put(
                replace(
                    node, adjacencies=tuple(each._replace(cost=costs[each.subnet or ""]) for each in node.adjacencies)
                )
            )

    def lose_router(self, router: str) -> None:
        for node in self.database.nodes(router):
            self.doubtful |= {each.subnet for each in node.adjacencies if each.subnet}
            self._put(replace(node, adjacencies=(), prefixes=()))

    def _on_link(self, node: LinkStateNode, subnets: set[str]) -> list[Adjacency]:
        own = [each for each in node.adjacencies if each.subnet in subnets]
        area = self.database.areas[node.area]
        unplaced = (area[each.neighbor] for each in node.adjacencies if each.subnet is None and each.neighbor in area)
        if not own and any(back.neighbor == node.id for far in unplaced for back in far.adjacencies):
            raise NotInDatabaseError
        return own

    def _far_ends(
        self, node: LinkStateNode, lost: list[Adjacency], left: tuple[Adjacency, ...]
    ) -> Iterator[LinkStateNode]:
        for each in lost:
            far = self.database.areas[node.area].get(each.neighbor)
            back = [one for one in far.adjacencies if one.neighbor == node.id] if far else []
            if any(one.neighbor == each.neighbor for one in left):
                back = [one for one in back if one.subnet == each.subnet]
                if not back:
                    raise NotInDatabaseError
            if far:
                yield replace(far, adjacencies=tuple(one for one in far.adjacencies if one not in back))

    def _put(self, *nodes: LinkStateNode) -> None:
        self.database = self.database.with_nodes(nodes)


def _subnets(link: Interface) -> set[str]:
    return {str(network) for _, network in networks(link) if network.version == 4}


def _setting(link: Interface, node: LinkStateNode) -> IgpCost | None:
    topology = "ospf" if node.protocol == "ospf" else f"isis-{node.area[-1]}"
    return next((each for each in link.igp_costs if each.topology == topology), None)


def _cost(link: Interface, node: LinkStateNode) -> int | None:
    setting = _setting(link, node)
    return setting.cost if setting else None


def _by_speed(link: Interface, old: IgpCost | None, new: IgpCost | None, today: int) -> int | None:
    """The cost under a new reference bandwidth, if it is the same for every Ethernet speed that gives today's."""
    was, now = (each.reference_bandwidth if each else None for each in (old, new))
    if not was or not now or link.kind != "port" or any(each.effect is Effect.IGP_METRIC for each in link.unmodelled):
        return None
    found = {
        min(max(rounded(now / speed), 1), MAX_OSPF_COST)
        for speed in _ETHERNET_SPEEDS
        for rounded in (floor, lambda cost: floor(cost + 0.5))  # Platforms differ.
        if max(rounded(was / speed), 1) == today
    }
    return found.pop() if len(found) == 1 else None
