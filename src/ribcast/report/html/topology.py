"""Lays out the picture of the network: the changed router, and the others in columns by their distance from it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ribcast.report import document as doc
from ribcast.report import words

WIDTH, BOX_WIDTH, BOX_HEIGHT = 1060, 164, 40
_ROW = 50
_MAX_ROWS, _MAX_COLUMNS = 10, 5
_STATES = ("goes-down", "comes-up", "changed", "up", "down")  # Of parallel sessions, the first of these is drawn.

_Key = tuple[str, ...]  # A device; or the device, VRF and address of a neighbour outside the snapshot.


@dataclass
class RouterBox:
    title: str
    detail: str
    kind: str
    x: float = 0
    y: float = 0


class Edge(NamedTuple):
    path: str
    state: str
    title: str


class Topology(NamedTuple):
    height: int
    nodes: list[RouterBox]
    edges: list[Edge]
    left_out: int
    changed_sessions: list[str]
    width: int = WIDTH
    box_width: int = BOX_WIDTH
    box_height: int = BOX_HEIGHT


def draw(report: doc.Report) -> Topology | None:
    devices = sorted(report.devices, key=lambda device: (device.change is None, -device.changed))
    nodes: dict[_Key, RouterBox] = {(device.device,): _router(device) for device in devices}
    peers: dict[_Key, list[_Key]] = {key: [] for key in nodes}
    drawn: dict[frozenset[_Key], doc.Link] = {}
    links = sorted(report.links, key=lambda link: _STATES.index(_state(link)))
    for link in links:
        near = (link.device,)
        far = (link.peer_device,) if (link.peer_device,) in nodes else (link.device, link.vrf, link.neighbor)
        ends = (near, tuple(map(str, far)))
        if near in nodes and near != far and drawn.setdefault(frozenset(ends), link) is link:
            nodes.setdefault(ends[1], _outsider(link))
            peers[near].append(ends[1])
            peers.setdefault(ends[1], []).append(near)
    if not drawn:
        return None
    columns = _columns(peers)
    height = max(map(len, columns)) * _ROW
    pitch = min(380, (WIDTH - BOX_WIDTH - 60) / max(len(columns) - 1, 1))
    for number, column in enumerate(columns):
        for row, key in enumerate(column):
            nodes[key].x = round(WIDTH / 2 + (number - (len(columns) - 1) / 2) * pitch)
            nodes[key].y = round(height / 2 + (row - (len(column) - 1) / 2) * _ROW)
    shown = {key: nodes[key] for column in columns for key in column}
    edges = [
        Edge(_curve(*(shown[key] for key in sorted(ends))), _state(link), _describe(link))
        for ends, link in reversed(drawn.items())
        if ends <= shown.keys()
    ]
    changed = [_describe(link) for link in links if _state(link) not in ("up", "down")]
    return Topology(height, list(shown.values()), edges, len(nodes) - len(shown), changed)


def _columns(peers: dict[_Key, list[_Key]]) -> list[list[_Key]]:
    """`peers` starts with the routers that matter most, and lists each one's changed sessions first."""
    columns: list[list[_Key]] = [[] for _ in range(_MAX_COLUMNS)]
    seen: set[_Key] = set()
    for root in peers:
        if root in seen or len(columns[1]) >= _MAX_ROWS:
            continue
        outside = [key for key in peers[root] if len(key) > 1]
        left = outside if len(outside) < len(peers[root]) else outside[: len(outside) // 2]
        columns[0] += left
        seen.update(left, [root])
        layer, depth = [root], 1
        while layer:
            if depth < _MAX_COLUMNS:
                columns[depth] += layer
            layer = list(dict.fromkeys(peer for key in layer for peer in peers[key] if peer not in seen))
            seen.update(layer)
            depth += 1
    return [column[:_MAX_ROWS] for column in columns if column]


def _curve(one: RouterBox, other: RouterBox) -> str:
    left, right = sorted((one, other), key=lambda node: node.x)
    start = left.x + BOX_WIDTH / 2
    end = start if left.x == right.x else right.x - BOX_WIDTH / 2
    middle = start + 36 if left.x == right.x else (start + end) / 2
    return f"M{start:g},{left.y} C{middle:g},{left.y} {middle:g},{right.y} {end:g},{right.y}"


def _router(device: doc.DeviceEntry) -> RouterBox:
    counts = [
        f"{number:,} {word}" for number, word in ((device.changed, "moved"), (device.uncertain, "uncertain")) if number
    ]
    detail = ", ".join(counts) or "nothing moves"
    return RouterBox(device.device, detail, "router" if device.change is None else "router edited")


def _outsider(link: doc.Link) -> RouterBox:
    detail = " · ".join(filter(None, (link.description, f"AS {link.peer_as}" if link.peer_as else "")))
    return RouterBox(link.neighbor, detail, "outsider")


def _state(link: doc.Link) -> str:
    if link.up_before != link.up_after:
        return "comes-up" if link.up_after else "goes-down"
    return "changed" if link.changed else "up" if link.up_after else "down"


def _describe(link: doc.Link) -> str:
    name = link.peer_device or link.description
    state = {"changed": "has new settings", "up": "is up", "down": "is down"}.get(_state(link))
    far = f"{link.neighbor} ({name})" if name else link.neighbor
    return f"{words.place(link.device, link.vrf)} to {far} {state or _state(link).replace('-', ' ')}"
