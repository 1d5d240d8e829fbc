"""Lays out the picture of the network: the changed router, and the others in columns by their distance from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ribcast.report import document as doc
from ribcast.report import sent_words, words

WIDTH, BOX_WIDTH, BOX_HEIGHT = 1060, 164, 40
_ROW = 50
_CAPTION = 12  # The further height of a row, where boxes say what their routers are sent.
_MAX_ROWS, _MAX_COLUMNS = 10, 5
# Of parallel sessions, the first of these is drawn.
_STATES = ("goes-down", "comes-up", "announces", "changed", "up", "down")
_SIGNS = {"lost": "\N{MINUS SIGN}", "gained": "+", "changed": "~", "uncertain": "?"}

_Key = tuple[str, ...]  # A device; or the device, VRF and address of a neighbour outside the snapshot.
_Sent = Mapping[tuple[str, str, str], doc.Announcement]


@dataclass
class RouterBox:
    title: str
    detail: str
    kind: str
    x: float = 0
    y: float = 0
    hears: str = ""  # How what it is sent differs.
    tone: str = ""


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
    sent = {(each.device, each.vrf, each.neighbor): each for each in report.announcements}
    heard: dict[_Key, list[doc.Announcement]] = {}
    links = sorted(report.links, key=lambda link: _STATES.index(_state(link, sent)))
    for link in links:
        near = (link.device,)
        far = (link.peer_device,) if (link.peer_device,) in nodes else (link.device, link.vrf, link.neighbor)
        ends = (near, tuple(map(str, far)))
        if session := sent.get((link.device, link.vrf, link.neighbor)):
            heard.setdefault(ends[1], []).append(session)
        if near in nodes and near != far and drawn.setdefault(frozenset(ends), link) is link:
            nodes.setdefault(ends[1], _outsider(link))
            peers[near].append(ends[1])
            peers.setdefault(ends[1], []).append(near)
    if not drawn:
        return None
    for key in heard.keys() & nodes.keys():
        nodes[key].hears, nodes[key].tone = _caption(heard[key])
    columns, row_height = _columns(peers), _ROW + _CAPTION * bool(heard)
    height = max(map(len, columns)) * row_height + _CAPTION * bool(heard)
    pitch = min(380, (WIDTH - BOX_WIDTH - 60) / max(len(columns) - 1, 1))
    for number, column in enumerate(columns):
        for row, key in enumerate(column):
            nodes[key].x = round(WIDTH / 2 + (number - (len(columns) - 1) / 2) * pitch)
            nodes[key].y = round(height / 2 + (row - (len(column) - 1) / 2) * row_height)
    shown = {key: nodes[key] for column in columns for key in column}
    edges = [
        Edge(_curve(*(shown[key] for key in sorted(ends))), _state(link, sent), _describe(link, sent))
        for ends, link in reversed(drawn.items())
        if ends <= shown.keys()
    ]
    changed = [_describe(link, sent) for link in links if _state(link, sent) not in ("up", "down")]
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
    detail = ", ".join(counts) or "no best path moves"
    return RouterBox(device.device, detail, "router" if device.change is None else "router edited")


def _outsider(link: doc.Link) -> RouterBox:
    detail = " · ".join(filter(None, (link.description, f"AS {link.peer_as}" if link.peer_as else "")))
    return RouterBox(link.neighbor, detail, "outsider")


def _caption(sessions: Sequence[doc.Announcement]) -> tuple[str, str]:
    totals = {name: sum(getattr(each, name) for each in sessions) for name in doc.DIFFERENCES}
    names = [name for name, total in totals.items() if total]
    text = " ".join(f"{_SIGNS[name]}{totals[name]:,}" for name in names)
    return (f"hears {text}", names[0]) if names else ("may hear more", "uncertain")


def _state(link: doc.Link, sent: _Sent) -> str:
    if link.up_before != link.up_after:
        return "comes-up" if link.up_after else "goes-down"
    if (link.device, link.vrf, link.neighbor) in sent:
        return "announces"
    return "changed" if link.changed else "up" if link.up_after else "down"


def _describe(link: doc.Link, sent: _Sent) -> str:
    name, state = link.peer_device or link.description, _state(link, {})
    phrase = {"changed": "has new settings", "up": "is up", "down": "is down"}.get(state, state.replace("-", " "))
    if session := sent.get((link.device, link.vrf, link.neighbor)):
        phrase += f"; prefixes sent: {sent_words.counts(session)}"
    far = f"{link.neighbor} ({name})" if name else link.neighbor
    return f"{words.place(link.device, link.vrf)} to {far} {phrase}"
