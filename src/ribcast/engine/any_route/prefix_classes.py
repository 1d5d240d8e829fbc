"""Sorts all prefixes into classes, of which no prefix list tells two members apart."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import islice

import polars as pl

from ribcast.engine.matching import permitted
from ribcast.engine.policy.ranges import class_rows, prefix_classes
from ribcast.model.addresses import Prefix, PrefixRange, parse_prefix
from ribcast.model.attributes import Family
from ribcast.model.policy import PrefixList

# Routers drop some of these whatever the policy says, so an example lies elsewhere if it can.
_MARTIANS = PrefixList(
    tuple(
        (True, PrefixRange.or_longer(parse_prefix(each)))
        for each in ("0.0.0.0/8", "127.0.0.0/8", "224.0.0.0/3", "::/8", "fe80::/10", "ff00::/8")
    )
)
_USUAL_LENGTH = {4: 24, 6: 48}
_EXAMPLES_TRIED = 300


class PrefixClasses:
    def __init__(self, lists: Sequence[PrefixList], family: Family) -> None:
        self._ranges = prefix_classes([*lists, _MARTIANS], family.version)
        self._listed = sorted({each.prefix for each in self._ranges})
        rows = class_rows(self._ranges, family)
        answers = {str(number): permitted(rows, each.entries) for number, each in enumerate([_MARTIANS, *lists])}
        grouped = pl.DataFrame(answers).with_row_index().group_by(*answers, maintain_order=True).agg("index")
        grouped = grouped.sort("0", maintain_order=True)
        self.count, self._members = grouped.height, grouped["index"]
        self.answers = {each: grouped[str(number)].to_list() for number, each in enumerate(lists, 1)}

    def example(self, number: int, is_in_table: Callable[[Prefix], bool]) -> Prefix | None:
        """If possible one that the table lacks, which has no rival. None if longer listed prefixes leave no room."""
        ranges = [self._ranges[index] for index in self._members[number]]
        usual = _USUAL_LENGTH[ranges[0].prefix.version]
        ranges.sort(key=lambda each: max(each.ge - usual, usual - each.le, 0))
        found = list(islice((prefix for each in ranges for prefix in self._prefixes(each, usual)), _EXAMPLES_TRIED))
        return next((each for each in found if not is_in_table(each)), found[0] if found else None)

    def _prefixes(self, wanted: PrefixRange, usual: int) -> Iterator[Prefix]:
        outer = wanted.prefix
        last = bisect_right(self._listed, Prefix(outer.version, outer.last, outer.width))
        inner = self._listed[bisect_right(self._listed, outer) : last]
        for length in sorted(range(wanted.ge, wanted.le + 1), key=lambda each: abs(each - usual)):
            size, address = 1 << (outer.width - length), outer.address
            holes = [(each.address, each.last + 1) for each in inner if each.length <= length]
            for start, end in [*holes, (outer.last + 1, 0)]:
                yield from (Prefix(outer.version, each, length) for each in range(address, start, size))
                address = max(address, end)


@lru_cache(maxsize=4)
def classes_of(lists: frozenset[PrefixList], family: Family) -> PrefixClasses:
    """Neighbours often share their lists, and long ones take a second to sort out."""
    return PrefixClasses(sorted(lists, key=lambda each: each.entries), family)
