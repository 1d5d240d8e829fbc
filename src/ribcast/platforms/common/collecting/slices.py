"""Asks for a large table one block of addresses at a time, so that no answer takes much of the router's memory.

A router counts its paths, but does not say where they lie. So the paths that are still to come are taken to be spread
over the blocks that are still to be read, and a block is halved until its part of them is small enough. Every answer
corrects the estimate. Tables crowd into the low end of a block and into private space, so those are read last: by
then, the paths that have not turned up show how crowded they are.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from ribcast.model.addresses import Prefix, parse_prefix
from ribcast.platforms.base import Command, Narrowing
from ribcast.platforms.common.collecting.tables import wanted_prefixes

# A table of up to this many paths is asked for whole, and no slice is planned to be smaller.
SMALL_TABLE = 25_000
_LARGEST_SLICE = 250_000
_SLICES_PER_TABLE = 20  # FRR walks its whole table for each slice, so there are no more than memory calls for.
_MOST_SLICES = 1000  # A count that is too high must not make the halving go on and on.
_LONGEST_BLOCK = {4: 22, 6: 56}

# Where routes are expected before any is seen, as shares of a table.
_PRIVATE = {"10.0.0.0/8": 0.06, "100.64.0.0/10": 0.01, "172.16.0.0/12": 0.01, "fc00::/7": 0.03, "2001:db8::/32": 0.01}
_PUBLIC = {
    "0.0.0.0/1": 0.52, "128.0.0.0/2": 0.25, "192.0.0.0/3": 0.14, "224.0.0.0/3": 0.01,
    "2001::/16": 0.09, "2400::/12": 0.27, "2600::/12": 0.12, "2620::/16": 0.02, "2800::/13": 0.19, "2a00::/11": 0.21,
    "2c00::/12": 0.02, "2000::/3": 0.03, "::/0": 0.01,
}  # fmt: skip
_EXPECTED = [(parse_prefix(text), share) for text, share in (_PRIVATE | _PUBLIC).items()]
_PRIVATE_BLOCKS = [parse_prefix(text) for text in _PRIVATE]


@dataclass(frozen=True)
class Listing:
    """The three ways to ask for one table, or for what one neighbour sent."""

    whole: Command
    within: Callable[[Prefix], Command]  # The prefix and every longer one inside it.
    exactly: Callable[[Prefix], Command]

    def commands(self, version: int, paths: int, narrowing: Narrowing) -> Generator[Command, None, bool]:
        """`paths` is the router's count. The result is whether every command was answered."""
        for command in self._parts(version, paths, narrowing):
            yield command
            if command.optional and not command.answer.is_read:
                return False
        return True

    def _parts(self, version: int, paths: int, narrowing: Narrowing) -> Iterator[Command]:
        if not narrowing.prefixes and paths <= SMALL_TABLE:
            yield self.whole
            return
        blocks, single = wanted_prefixes(narrowing, version) if narrowing.prefixes else ([Prefix(version, 0, 0)], [])
        slicer = _Slicer(blocks, paths)
        while slicer.unread:
            block = slicer.next_block()
            command = self.within(block)
            # The plan needs the answer to an optional command at once, and a whole table once this one ends.
            command = replace(command, overlaps=bool(slicer.unread) and not command.optional)
            slicer.asked.append((block, command))
            yield command
        yield from map(self.exactly, [*single, *slicer.halved])


def share_wanted(narrowing: Narrowing, version: int) -> float:
    """The part of a table that is expected inside the narrowing."""
    return sum(map(_share, wanted_prefixes(narrowing, version)[0])) if narrowing.prefixes else 1.0


class _Slicer:
    def __init__(self, blocks: list[Prefix], paths: int) -> None:
        self.unread = list(blocks)
        self.asked: list[tuple[Prefix, Command]] = []
        self.halved: list[Prefix] = []  # Each may be a route itself, which neither half holds.
        self._paths = paths
        self._limit = min(max(SMALL_TABLE, paths // _SLICES_PER_TABLE), _LARGEST_SLICE)

    def next_block(self) -> Prefix:
        read = [(_share(block), command.answer.paths) for block, command in self.asked if command.answer.is_read]
        missing = self._paths - sum(paths for _, paths in read)
        density = missing / max(1 - sum(share for share, _ in read), 1e-12)
        self.unread = self._halved_to_fit(self.unread, density)
        chosen = max(self.unread, key=lambda block: (not _holds_private_space(block), block))
        self.unread.remove(chosen)
        # Next to a crowded block, the next one is likely to be crowded too.
        *rest, chosen = self._halved_to_fit([chosen], read[-1][1] / read[-1][0] if read else 0, upper_only=True)
        self.unread += rest
        return chosen

    def _halved_to_fit(self, blocks: list[Prefix], density: float, *, upper_only: bool = False) -> list[Prefix]:
        fitting, waiting = [], list(reversed(blocks))
        while waiting:
            block = waiting.pop()
            is_last_resort = block.length >= _LONGEST_BLOCK[block.version] or len(self.halved) >= _MOST_SLICES
            if is_last_resort or _share(block) * density <= self._limit:
                fitting.append(block)
                continue
            self.halved.append(block)
            lower = block._replace(length=block.length + 1)
            waiting.append(lower._replace(address=lower.last + 1))
            (fitting if upper_only else waiting).append(lower)
        return fitting


@lru_cache(maxsize=4 * _MOST_SLICES)
def _share(block: Prefix) -> float:
    overlapping = ((space, share) for space, share in _EXPECTED if block.contains(space) or space.contains(block))
    return sum(share / (1 << max(block.length - space.length, 0)) for space, share in overlapping)


def _holds_private_space(block: Prefix) -> bool:
    return any(block.contains(private) or private.contains(block) for private in _PRIVATE_BLOCKS)
