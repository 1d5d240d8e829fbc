"""Lays out the picture of prefixes flowing from old exits, on the left, to new ones."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from ribcast.report import document as doc
from ribcast.report import words

WIDTH = 1060
LEFT, RIGHT = 330, 730  # Where the bands start and end.
_MAX_BANDS = 10
_BANDS_HEIGHT = 150
_THINNEST, _LABEL_HEIGHT, _GAP, _TOP = 3, 36, 8, 28
_COLOURS = 6


class _End(NamedTuple):
    place: str
    label: str
    is_loss: bool = False


_OTHER = _End("", "other exits")


@dataclass
class FlowBar:
    end: _End
    prefixes: int
    y: float
    height: float
    colour: str
    filled: float = 0

    def take(self, thickness: float) -> float:
        self.filled += thickness
        return round(self.y + self.filled - thickness, 1)


class Band(NamedTuple):
    path: str
    colour: str
    title: str


class Flow(NamedTuple):
    height: float
    old: list[FlowBar]
    new: list[FlowBar]
    bands: list[Band]
    width: int = WIDTH
    left: int = LEFT
    right: int = RIGHT


def draw(report: doc.Report) -> Flow | None:
    counts: Counter[tuple[_End, _End]] = Counter()
    for move in report.moves:
        place = words.place(move.device, move.vrf)
        counts[_End(place, move.before_label), _End(place, move.after_label, move.after is None)] += move.prefixes
    flows = dict(counts.most_common(_MAX_BANDS))
    if not sum(flows.values()):
        return None
    if (rest := report.summary.changed - sum(flows.values())) > 0:
        flows[_OTHER, _OTHER] = rest
    thickness = {pair: max(_THINNEST, _BANDS_HEIGHT * count / sum(flows.values())) for pair, count in flows.items()}
    (old, old_height), (new, new_height) = (_column(flows, thickness, side) for side in (0, 1))
    height = max(old_height, new_height)
    for nodes, own in ((old, old_height), (new, new_height)):
        for node in nodes.values():
            node.y = round(node.y + _TOP + (height - own) / 2, 1)
    bands = []
    for start, end in sorted(flows, key=lambda pair: (old[pair[0]].y, new[pair[1]].y)):
        size = thickness[start, end]
        title = f"{words.prefixes(flows[start, end])}: {start.label} to {end.label}"
        bands.append(Band(_ribbon(old[start].take(size), new[end].take(size), size), new[end].colour, title))
    return Flow(round(height + _TOP), list(old.values()), list(new.values()), bands)


def _column(
    flows: dict[tuple[_End, _End], int], thickness: dict[tuple[_End, _End], float], side: int
) -> tuple[dict[_End, FlowBar], float]:
    places = list(dict.fromkeys(pair[side].place for pair in flows))
    ends = sorted(dict.fromkeys(pair[side] for pair in flows), key=lambda end: places.index(end.place))
    nodes, y = {}, 0.0
    for index, end in enumerate(ends):
        pairs = [pair for pair in flows if pair[side] == end]
        height = sum(thickness[pair] for pair in pairs)
        room = max(height, _LABEL_HEIGHT)
        colour = "loss" if end.is_loss else "plain" if side == 0 or end == _OTHER else f"c{index % _COLOURS}"
        nodes[end] = FlowBar(end, sum(flows[pair] for pair in pairs), y + (room - height) / 2, round(height, 1), colour)
        y += room + _GAP
    return nodes, y


def _ribbon(start: float, end: float, size: float) -> str:
    middle = (LEFT + RIGHT) // 2
    return (
        f"M{LEFT},{start} C{middle},{start} {middle},{end} {RIGHT},{end} v{size:.1f} "
        f"C{middle},{end + size:.1f} {middle},{start + size:.1f} {LEFT},{start + size:.1f} Z"
    )
