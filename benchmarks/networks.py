"""Snapshots of large networks of FRR routers, built straight through ribcast's model in their settled state."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import polars as pl

from benchmarks.measuring import expect
from benchmarks.policies import simple_change
from benchmarks.workload import IS_WATCHED, OWN_AS, TRANSITS, Workload, of_transit
from ribcast.importing.sources import read_config, store_capture
from ribcast.model.attributes import Family
from ribcast.model.config import TableKey
from ribcast.model.device import RibRoute, Session
from ribcast.model.lines import Text
from ribcast.model.link_state import Adjacency, LinkStateNode, Reachability
from ribcast.platforms import get_platform
from ribcast.platforms.base import Capture

_TABLE = TableKey("default", Family.IPV4)


class Peer(NamedTuple):
    address: str
    asn: int
    router_id: str
    local_address: str


class _Router:
    def __init__(self, name: str, asn: int, router_id: str) -> None:
        self.name, self.asn, self.router_id = name, asn, router_id
        self.bgp = [f"bgp router-id {router_id}", "no bgp ebgp-requires-policy", "bgp bestpath compare-routerid"]
        self.family: list[str] = []
        self.other: list[str] = []
        self.capture = Capture(tables={_TABLE}, routing_tables={_TABLE}, router_id=router_id, asn=asn)
        self.add_address("lo", router_id, router_id, 32)

    def add_address(self, interface: str, address: str, network: str, length: int) -> None:
        self.other += [f"interface {interface}", f" ip address {address}/{length}", "exit"]
        self.capture.routing.append(RibRoute("default", f"{network}/{length}", "connected", 0, interface=interface))

    def add_peer(self, peer: Peer, *settings: str) -> None:
        self.bgp += [f"neighbor {peer.address} {setting}" for setting in (f"remote-as {peer.asn}", *settings)]
        state = Session(
            "default", peer.address, True, peer.asn, self.asn, peer.router_id, self.router_id, peer.local_address
        )
        self.capture.add_session(state)

    def add_paths(self, paths: pl.DataFrame) -> None:
        self.capture.paths.add_frame(paths.with_columns(family=pl.lit("ipv4"), origin=0))

    def store(self, snapshot: Path) -> None:
        lines = ["frr version 8.4.4", "frr defaults traditional", f"hostname {self.name}", f"router bgp {self.asn}"]
        lines += [f" {line}" for line in self.bgp]
        lines += [
            " address-family ipv4 unicast",
            *(f"  {line}" for line in self.family),
            " exit-address-family",
            "exit",
        ]
        platform = get_platform("frr")
        text, config = read_config(
            platform, Text("frr.conf", "\n".join([*lines, *self.other, "end", ""])), self.capture
        )
        stored = store_capture(
            snapshot, self.name, platform, self.capture, text, config, collected_at=datetime.now(UTC)
        )
        expect(f"agreeing prefixes on {self.name}", stored["agree"], stored["prefixes"])


def store(routers: Iterable[_Router], snapshot: Path) -> None:
    for router in routers:
        router.store(snapshot)


class Fabric:
    """Four spines in one AS, and leaves that each have their own AS and originate an equal share of the prefixes."""

    SPINES, SPINE_AS = 4, 65000
    CHANGED = "spine0"

    def __init__(self, routers: int, prefixes: int) -> None:
        self._leaves = routers - self.SPINES
        leaf = pl.col("number") % self._leaves
        self._routes = Workload(prefixes).routes().select("prefix", leaf=leaf, leaf_as=leaf + self._leaf_as(0))

    def change(self) -> str:
        """Drains the spine by prepending towards every leaf."""
        lines = ["route-map DRAIN permit 10", f" set as-path prepend {self.SPINE_AS} {self.SPINE_AS}", "exit"]
        lines += [f"router bgp {self.SPINE_AS}", " address-family ipv4 unicast"]
        lines += [f"  neighbor {self._link(0, leaf, 1)} route-map DRAIN out" for leaf in range(self._leaves)]
        return "\n".join([*lines, ""])

    def count_moved(self) -> int:
        return self._routes.height * (self._leaves - 1)

    def routers(self) -> Iterator[_Router]:
        yield from map(self._spine, range(self.SPINES))
        yield from map(self._leaf, range(self._leaves))

    def _spine(self, spine: int) -> _Router:
        router = _Router(f"spine{spine}", self.SPINE_AS, self._spine_id(spine))
        peers = [
            Peer(self._link(spine, leaf, 1), self._leaf_as(leaf), self._leaf_id(leaf), self._link(spine, leaf, 0))
            for leaf in range(self._leaves)
        ]
        for leaf, peer in enumerate(peers):
            router.add_address(f"eth{leaf}", peer.local_address, peer.local_address, 31)
            router.add_peer(peer)
        paths = self._routes.join(self._senders(peers).with_row_index("leaf").cast({"leaf": pl.Int64}), on="leaf")
        router.add_paths(paths.with_columns(as_path=pl.col("leaf_as").cast(pl.String), med=0, best=True))
        return router

    def _leaf(self, leaf: int) -> _Router:
        router = _Router(f"leaf{leaf}", self._leaf_as(leaf), self._leaf_id(leaf))
        peers = [
            Peer(self._link(spine, leaf, 0), self.SPINE_AS, self._spine_id(spine), self._link(spine, leaf, 1))
            for spine in range(self.SPINES)
        ]
        for spine, peer in enumerate(peers):
            router.add_address(f"eth{spine}", peer.local_address, peer.address, 31)
            router.add_peer(peer)
        own = self._routes.filter(leaf=leaf)
        router.bgp.append("no bgp network import-check")
        router.family += [f"network {prefix}" for prefix in own["prefix"]]
        local = {"neighbor": "local", "kind": "local", "protocol": "network", "router_id": router.router_id}
        router.add_paths(own.with_columns(**_texts(local), weight=32768, med=0, igp_metric=0, best=True))
        learnt = self._routes.filter(pl.col("leaf") != leaf).join(self._senders(peers), how="cross")
        as_path = pl.format("{} {}", pl.lit(self.SPINE_AS), "leaf_as")
        router.add_paths(
            learnt.with_columns(as_path=as_path, best=pl.col("neighbor") == peers[0].address, multipath=True)
        )
        return router

    @staticmethod
    def _senders(peers: list[Peer]) -> pl.DataFrame:
        frame = pl.DataFrame(peers, schema=["neighbor", "peer_as", "router_id", "local_address"], orient="row")
        return frame.with_columns(next_hop="neighbor", kind=pl.lit("external"), weight=0, igp_metric=0)

    @staticmethod
    def _link(spine: int, leaf: int, side: int) -> str:
        return f"10.{10 + spine}.{leaf // 128}.{leaf % 128 * 2 + side}"

    @staticmethod
    def _spine_id(spine: int) -> str:
        return f"10.0.0.{spine + 1}"

    @staticmethod
    def _leaf_id(leaf: int) -> str:
        return f"10.1.{leaf // 250}.{leaf % 250 + 1}"

    @staticmethod
    def _leaf_as(leaf: int) -> int:
        return 4_200_000_000 + leaf


class Backbone:
    """Four edges with one transit each, four access routers, and two reflectors of which all those are clients."""

    CHANGED = "edge3"
    _EDGES = tuple(f"10.0.0.{number}" for number in (1, 2, 3, 4))
    _REFLECTORS = ("10.0.1.1", "10.0.1.2")
    _ACCESS = tuple(f"10.0.2.{number}" for number in (1, 2, 3, 4))
    _IGP_METRIC = 10

    def __init__(self, workload: Workload) -> None:
        self._workload = workload

    def change(self) -> str:
        return simple_change("frr")

    def count_moved(self) -> int:
        """Every router ends up on the changed edge's path; count those that were not on it."""
        changed, total = pl.col("transit") == 3, 0
        others = len(self._REFLECTORS) + len(self._ACCESS)
        for shard in self._shards():
            elsewhere = ~pl.col("wins").filter(changed).first().over("number")
            edge_moves = pl.when(changed).then(~pl.col("is_shortest")).otherwise(pl.col("is_shortest") | elsewhere)
            moves = edge_moves.sum() + (changed & ~pl.col("wins")).sum() * others
            total += shard.filter(IS_WATCHED).select(moves).item()
        return total

    def routers(self) -> Iterator[_Router]:
        yield from map(self._edge, range(len(self._EDGES)))
        for number, address in enumerate(self._REFLECTORS):
            yield self._reflector(self._router(f"reflector{number}", address, self._EDGES + self._ACCESS))
        for number, address in enumerate(self._ACCESS):
            router = self._router(f"access{number}", address, self._REFLECTORS)
            for shard in self._shards():
                router.add_paths(self._reflected(shard.filter("wins"), is_used=pl.lit(True)))
            yield router

    def _shards(self) -> Iterator[pl.DataFrame]:
        """An edge advertises its path if none is shorter. Of those, the reflectors take the lowest router ID."""
        is_shortest = pl.col("path_length") == pl.col("path_length").min().over("number")
        for shard in self._workload.shards():
            yield shard.drop("address").with_columns(
                is_shortest=is_shortest,
                wins=pl.col("transit") == pl.col("path_length").arg_min().over("number"),
                edge=pl.lit(pl.Series(self._EDGES)).gather(pl.col("transit")),
                communities=pl.format("{} {}", "community1", "community2"),
                weight=0,
            )

    def _router(self, name: str, address: str, peers: tuple[str, ...]) -> _Router:
        router = _Router(name, OWN_AS, address)
        router.family += ["maximum-paths 1", "maximum-paths ibgp 1"]
        for peer in peers:
            router.add_peer(Peer(peer, OWN_AS, peer, address), "update-source lo")
        for other in self._EDGES + self._REFLECTORS + self._ACCESS:
            if other != address:
                route = RibRoute("default", f"{other}/32", "ospf", 110, self._IGP_METRIC, f"10.1{other[4:]}", "eth0")
                router.capture.routing.append(route)
        router.add_address("eth0", f"10.1{address[4:]}", "10.1.0.0", 16)
        return router

    def _edge(self, position: int) -> _Router:
        router, transit = self._router(f"edge{position}", self._EDGES[position], self._REFLECTORS), TRANSITS[position]
        own_address = f"192.0.2.{100 + position}"
        router.add_address("eth1", own_address, "192.0.2.0", 24)
        router.add_peer(Peer(*transit, own_address))
        router.family += [f"neighbor {reflector} next-hop-self" for reflector in self._REFLECTORS]
        router.family.append(f"neighbor {transit.address} route-map PREFERRED-IN in")
        router.other += ["route-map PREFERRED-IN permit 10000", "exit"]
        is_own = pl.col("transit") == position
        for shard in self._shards():
            sender = {"neighbor": transit.address, "next_hop": transit.address, "router_id": transit.router_id}
            external = _texts(sender | {"kind": "external"}) | {"peer_as": of_transit("asn"), "igp_metric": 0}
            router.add_paths(shard.filter(is_own).with_columns(**external, best="is_shortest"))
            marked = shard.with_columns(uses_own=(is_own & pl.col("is_shortest")).any().over("number"))
            router.add_paths(self._reflected(marked.filter("wins", ~is_own), is_used=~pl.col("uses_own")))
        return router

    def _reflector(self, router: _Router) -> _Router:
        router.family += [f"neighbor {client} route-reflector-client" for client in self._EDGES + self._ACCESS]
        for shard in self._shards():
            paths = self._internal(shard.filter("is_shortest"))
            router.add_paths(paths.with_columns(neighbor="edge", router_id="edge", best="wins"))
        return router

    def _reflected(self, winners: pl.DataFrame, is_used: pl.Expr) -> pl.DataFrame:
        paths = self._internal(winners).join(pl.DataFrame({"neighbor": self._REFLECTORS}), how="cross")
        best = is_used & (pl.col("neighbor") == self._REFLECTORS[0])
        return paths.with_columns(router_id="neighbor", cluster_list="neighbor", originator_id="edge", best=best)

    def _internal(self, paths: pl.DataFrame) -> pl.DataFrame:
        return paths.with_columns(
            kind=pl.lit("internal"), peer_as=OWN_AS, next_hop="edge", local_pref=100, igp_metric=self._IGP_METRIC
        )


class Area:
    """A router with a link to each of four exits, which are joined by a ring of the other routers, in one OSPF area.

    Exit n costs 10 + n, and the ring is too dear to matter. Each exit brings one transit's table.
    """

    CHANGED = "access"
    _RING_COST = 100

    def __init__(self, routers: int, workload: Workload) -> None:
        self._ring, self._workload = max(routers - 1, 2 * len(TRANSITS)), workload

    def change(self) -> str:
        return "interface eth0\n ip ospf cost 50\n"

    def count_moved(self) -> int:
        """Those that leave by the first exit although another's path is as short."""
        is_shortest = pl.col("path_length") == pl.col("path_length").min().over("number")
        moves = (pl.col("transit") == 0) & (pl.len().over("number") > 1)
        return sum(shard.filter(is_shortest).filter(moves).height for shard in self._workload.shards())

    def routers(self) -> Iterator[_Router]:
        router, exits = _Router(self.CHANGED, OWN_AS, "10.0.255.1"), range(len(TRANSITS))
        router.family += ["maximum-paths 1", "maximum-paths ibgp 1"]
        router.other += ["router ospf", " network 10.0.0.0/8 area 0", "exit"]
        for number in exits:
            router.add_peer(Peer(self._id(number), OWN_AS, self._id(number), router.router_id), "update-source lo")
            router.add_address(f"eth{number}", f"10.2.{number}.0", f"10.2.{number}.0", 31)
            router.other += [f"interface eth{number}", f" ip ospf cost {10 + number}", "exit"]
        links = [Adjacency(self._id(number), 10 + number, f"10.2.{number}.0") for number in exits]
        router.capture.link_state += [self._node(router.router_id, links), *map(self._ring_node, range(self._ring))]
        for number in range(self._ring):
            ways = [(10 + each + self._RING_COST * self._hops(each, number), each) for each in exits]
            metric, by = min(ways)
            route = RibRoute("default", f"{self._id(number)}/32", "ospf", 110, metric, f"10.2.{by}.1", f"eth{by}")
            router.capture.routing.append(route)
        exit_id = pl.lit(pl.Series(map(self._id, exits))).gather(pl.col("transit"))
        for shard in self._workload.shards():
            router.add_paths(
                shard.drop("address", "med").with_columns(
                    **dict.fromkeys(("neighbor", "next_hop", "router_id"), exit_id),
                    kind=pl.lit("internal"),
                    peer_as=OWN_AS,
                    local_pref=100,
                    weight=0,
                    igp_metric=10 + pl.col("transit"),
                    best=pl.col("transit") == pl.col("path_length").arg_min().over("number"),
                )
            )
        yield router

    def _hops(self, one: int, other: int) -> int:
        return min((one - other) % self._ring, (other - one) % self._ring)

    def _ring_node(self, number: int) -> LinkStateNode:
        ends = ((number + step) % self._ring for step in (-1, 1))
        links = [Adjacency(self._id(each), self._RING_COST) for each in ends]
        if number < len(TRANSITS):
            links.append(Adjacency("10.0.255.1", 10, f"10.2.{number}.1"))
        return self._node(self._id(number), links)

    @staticmethod
    def _node(name: str, links: list[Adjacency]) -> LinkStateNode:
        subnets = (Reachability(f"{each.address[:-1]}0/31", each.cost) for each in links if each.address)
        prefixes, addresses = (Reachability(f"{name}/32", 0), *subnets), (each.address for each in links)
        return LinkStateNode(
            "ospf", "default", "", "0.0.0.0", name, tuple(links), prefixes, tuple(filter(None, addresses))
        )

    @staticmethod
    def _id(number: int) -> str:
        return f"10.0.{number // 250}.{number % 250 + 1}"


def _texts(values: dict[str, str]) -> dict[str, pl.Expr]:
    return {name: pl.lit(value) for name, value in values.items()}
