"""Benchmarks whose size lies in VRFs, neighbours, routers or failures. Each checks its answer first."""

from __future__ import annotations

import shutil
from pathlib import Path

from benchmarks import networks
from benchmarks.many_neighbors import ProviderEdge, RouteServer
from benchmarks.measuring import Measurement, expect, run, show, show_target
from benchmarks.workspace import SNAPSHOT_VERSION, Workspace

_REACHABLE = "version: 1\nrules:\n  - name: nothing is lost\n    expect: {reachable: true}\n"
_PREFIXES_PER_VRF, _PREFIXES_PER_MEMBER = 200, 10


def vrfs(space: Workspace) -> None:
    """A provider edge with 200 routes in each VRF, at the size and at a tenth of it."""
    prefixes = space.workload.prefixes
    for count in (max(prefixes // 10 // _PREFIXES_PER_VRF, 1), max(prefixes // _PREFIXES_PER_VRF, 2)):
        edge = ProviderEdge(count, count * _PREFIXES_PER_VRF)
        snapshot, importing = _imported(space, space.cached(f"vrfs-{count}", edge.write), edge.prefixes)
        change, intent = space.write("vrfs.cfg", edge.CHANGE), space.write("reachable.yml", _REACHABLE)
        checking = space.check(snapshot, change, edge.prefixes, intent)
        show(f"ribcast import, {count:,} VRFs", importing)
        show(f"ribcast check, {count:,} VRFs", checking)
    show_target("time", checking.seconds, 10, "s")


def route_server(space: Workspace) -> None:
    """Importing a router with ten routes from each neighbour, at the size and at a tenth of it."""
    prefixes = space.workload.prefixes
    for count in (max(prefixes // 10 // _PREFIXES_PER_MEMBER, 1), max(prefixes // _PREFIXES_PER_MEMBER, 2)):
        server = RouteServer(count, count * _PREFIXES_PER_MEMBER)
        _, importing = _imported(space, space.cached(f"members-{count}", server.write), server.prefixes)
        show(f"ribcast import, {count:,} neighbours", importing)
    show_target("time", importing.seconds, 5, "s")


def fabric(space: Workspace, routers: int) -> None:
    """Draining one spine of an eBGP fabric."""
    measured = _check_network(space, f"fabric-{routers}", networks.Fabric(routers, space.workload.prefixes))
    show(f"ribcast check, {routers} routers", measured)
    show_target("time", measured.seconds, 8, "s")


def losses(space: Workspace, routers: int) -> None:
    """The same, under the loss of each spine, and then of each link of one leaf."""
    name, network = f"fabric-{routers}", networks.Fabric(routers, space.workload.prefixes)
    plain = _check_network(space, name, network)
    show(f"ribcast check, {routers} routers", plain)
    for what, survives in (("spines", "{routers: 'spine*'}"), ("links", "{links: 'leaf0:eth*'}")):
        measured = _check_network(space, name, network, f"{_REACHABLE}    devices: leaf*\n    survives: {survives}\n")
        show(f"with the loss of each of {network.SPINES} {what}", measured)
        show_target("against one prediction", measured.seconds / plain.seconds, 5, "x")


def backbone(space: Workspace) -> None:
    """Changing one edge of ten routers that all hold the table."""
    measured = _check_network(space, "backbone", networks.Backbone(space.workload))
    show("ribcast check, 10 routers", measured)
    show_target("time", measured.seconds, 60, "s")
    show_target("memory", measured.memory / 1e9, 8, "GB")


def igp(space: Workspace, routers: int) -> None:
    """A cost change in an OSPF area of five times `--routers` routers, against the simple policy change."""
    simple = space.check_simple_change()
    measured = _check_network(space, f"area-{5 * routers}", networks.Area(5 * routers, space.workload))
    show("the simple change", simple)
    show(f"a cost change among {5 * routers:,} routers", measured)
    show_target("against the simple change", measured.seconds / simple.seconds, 2, "x")


def _imported(space: Workspace, outputs: Path, prefixes: int) -> tuple[Path, Measurement]:
    snapshot = space.folder / f"snapshot-{outputs.name}"
    shutil.rmtree(snapshot, ignore_errors=True)
    measured = run("ribcast", "import", outputs, "--platform", "ios", "--output", snapshot, "--format", "json")
    expect("agreeing prefixes", measured.json()["devices"][0]["agree"], prefixes)
    return snapshot, measured


def _check_network(
    space: Workspace, name: str, network: networks.Fabric | networks.Backbone | networks.Area, rules: str = _REACHABLE
) -> Measurement:
    snapshot = space.cached(f"snapshot-{name}-{SNAPSHOT_VERSION}", lambda path: networks.store(network.routers(), path))
    change, intent = space.write(f"{name}.cfg", network.change()), space.write("network-intent.yml", rules)
    return space.check(snapshot, f"{network.CHANGED}={change}", network.count_moved(), intent)
