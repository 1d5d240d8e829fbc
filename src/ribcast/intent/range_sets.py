"""Set questions about lists of prefix ranges, without listing their prefixes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ribcast.model.addresses import Prefix, PrefixRange


def overlaps(left: Sequence[PrefixRange], right: Sequence[PrefixRange]) -> Iterator[tuple[PrefixRange, PrefixRange]]:
    """Each member of `left` with each part that it shares with a member of `right`. The work is linear."""
    for own, other in _nested(left, right, strictly=False):
        if shared := own.intersect(other):
            yield own, shared
    for other, own in _nested(right, left, strictly=True):
        if shared := own.intersect(other):
            yield own, shared


def intersection(left: Sequence[PrefixRange], right: Sequence[PrefixRange]) -> list[PrefixRange]:
    return list(dict.fromkeys(shared for _, shared in overlaps(left, right)))


def uncovered(ranges: Sequence[PrefixRange], covers: Sequence[PrefixRange]) -> list[PrefixRange]:
    """The ranges that hold at least one prefix outside all of `covers`."""
    parts = defaultdict(list)
    for whole, shared in overlaps(ranges, covers):
        parts[whole].append(shared)
    return [whole for whole in ranges if not _is_filled(whole, parts[whole])]


def _nested(
    inner: Iterable[PrefixRange], outer: Iterable[PrefixRange], *, strictly: bool
) -> Iterator[tuple[PrefixRange, PrefixRange]]:
    by_prefix: dict[Prefix, list[PrefixRange]] = defaultdict(list)
    for each in outer:
        by_prefix[each.prefix].append(each)
    lengths = sorted({prefix.length for prefix in by_prefix})
    for each in inner:
        for length in lengths:
            if length > each.prefix.length - strictly:
                break
            yield from ((each, found) for found in by_prefix.get(each.prefix.supernet(length), ()))


def _is_filled(whole: PrefixRange, parts: Sequence[PrefixRange]) -> bool:
    # Cover can only shrink at the first length, and just past the end of a part.
    for length in {whole.ge, *(part.le + 1 for part in parts if part.le < whole.le)}:
        reached = whole.prefix.address
        for prefix in sorted(part.prefix for part in parts if part.ge <= length <= part.le):
            if prefix.address > reached:
                break
            reached = max(reached, prefix.last + 1)
        if reached <= whole.prefix.last:
            return False
    return True
