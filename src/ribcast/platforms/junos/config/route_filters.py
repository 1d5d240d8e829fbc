"""Route filters and prefix lists. Junos looks up the longest prefix and tests only its entries."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ribcast.model.addresses import WIDTH, Prefix, PrefixRange, parse_prefix
from ribcast.model.policy import PrefixList
from ribcast.platforms.junos.config.groups import matches
from ribcast.platforms.junos.config.references import References
from ribcast.platforms.junos.config.tree import Stanza

KEYWORDS = ("route-filter", "route-filter-list", "prefix-list", "prefix-list-filter")

_MAX_FREE_BITS = 12
_EXPANDABLE = ("protocols", "interfaces", "routing-instances", "routing-options")


class NotModelledError(Exception):
    """The entries cannot be listed."""


class Entry(NamedTuple):
    prefix: Prefix
    ranges: tuple[PrefixRange, ...]
    action: Stanza | None = None  # Holds actions that replace the term's own.


def read_sources(conditions: Stanza, references: References) -> list[list[Entry]]:
    """The entries of a `from`: its route filters together, and each named list apart."""
    sources = [[_filter_entry(node, None) for node in conditions.each("route-filter")]]
    for use in conditions.each("route-filter-list"):
        sources.append([_filter_entry(node, use) for node in references.defined("route-filter-list", use.word, use)])
    for use in [*conditions.each("prefix-list"), *conditions.each("prefix-list-filter")]:
        name, _, kind = use.word.rpartition(" ") if use.spec.kind == "container" else (use.word, "", "exact")
        if kind not in ("exact", "longer", "orlonger"):
            raise use.error("prefix-list-filter needs a name and exact, longer or orlonger")
        prefixes = listed_prefixes(references.defined("prefix-list", name, use), references.root)
        action = use if use.children else None
        sources.append([Entry(prefix, _simple_range(prefix, kind), action) for prefix in prefixes])
    return [source for source in sources if source]


def named_lists(conditions: Stanza, references: References) -> list[Stanza]:
    uses = [(keyword, use) for keyword in KEYWORDS[1:] for use in conditions.each(keyword)]
    names = [
        (key.removesuffix("-filter"), use.word.rpartition(" ")[0] if key.endswith("-filter") else use.word)
        for key, use in uses
    ]
    return [found for kind, name in names if (found := references.root.get("policy-options", kind, name))]


def first_match(entries: Sequence[Entry], chosen: Sequence[bool], *, walkup: bool) -> PrefixList:
    """The routes whose deciding entry is a chosen one. Longer prefixes come first, and each shuts out shorter ones."""
    ranges = [each for entry in entries for each in entry.ranges]
    if (
        all(chosen)
        and all(len(entry.ranges) == 1 and entry.ranges[0].prefix == entry.prefix for entry in entries)
        and _cannot_shadow(ranges)
    ):
        return PrefixList(tuple([(True, each) for each in sorted(dict.fromkeys(ranges), reverse=True)]))
    by_prefix: dict[Prefix, list[tuple[bool, PrefixRange]]] = {}
    for entry, flag in zip(entries, chosen, strict=True):
        rows = by_prefix.setdefault(entry.prefix, [])
        for each in entry.ranges:
            rows.append((flag, each))
    blocks = []
    covering: list[tuple[int, int]] = []  # The version and last address of each wider entry that reaches further down.
    for prefix in sorted(by_prefix):
        rows = by_prefix[prefix]
        while covering and covering[-1] < prefix[:2]:
            covering.pop()
        if covering and not walkup and not any(each == PrefixRange.or_longer(prefix) for _, each in rows):
            rows.append((False, PrefixRange.or_longer(prefix)))
        if any(flag and each.le > prefix.length for flag, each in rows):
            covering.append((prefix.version, prefix.last))
        blocks.append(rows)
    return PrefixList(tuple(row for rows in reversed(blocks) for row in rows))


def _cannot_shadow(ranges: Sequence[PrefixRange]) -> bool:
    """All are exact, or all take everything longer, as in most long lists."""
    if any(ge != prefix.length for prefix, ge, _ in ranges):
        return False
    return all(ge == le for _, ge, le in ranges) or all(le == WIDTH[prefix.version] for prefix, _, le in ranges)


def listed_prefixes(definition: Stanza, root: Stanza) -> list[Prefix]:
    if "dynamic-db" in definition:
        raise NotModelledError("uses the dynamic database, which the config does not show")
    prefixes = [_prefix(node, node.word) for node in definition if node.word != "apply-path"]
    if path := (definition.value("apply-path") or "").split():
        if path[0] not in _EXPANDABLE:
            raise NotModelledError("uses apply-path on a part of the config that is not kept")
        found = [root]
        for word in path:
            found = [child for node in found for child in node if matches(word, child.word)]
        prefixes += [
            _prefix(definition, node.word) for node in found if re.fullmatch(r"[0-9a-f]*[.:][0-9a-f.:/]+", node.word)
        ]
    return prefixes


def _prefix(node: Stanza, text: str) -> Prefix:
    try:
        return parse_prefix(text)
    except ValueError as error:
        raise node.error(str(error)) from None


def _simple_range(prefix: Prefix, kind: str) -> tuple[PrefixRange, ...]:
    if kind == "exact":
        return (PrefixRange(prefix, prefix.length, prefix.length),)
    return _between(prefix, prefix.length + (kind == "longer"), prefix.width)


def _between(prefix: Prefix, low: int, high: int) -> tuple[PrefixRange, ...]:
    return (PrefixRange(prefix, low, high),) if low <= high else ()


def _filter_entry(node: Stanza, use: Stanza | None) -> Entry:
    """An action where a list is used takes precedence over one on its entry."""
    text, kind, argument = [*node.word.split(), "", "", ""][:3]
    prefix = _prefix(node, text)
    action = use if use and use.children else node if node.children else None
    if kind in ("exact", "longer", "orlonger"):
        return Entry(prefix, _simple_range(prefix, kind), action)
    if kind == "address-mask":
        return _masked(prefix, _prefix(node, argument), action)
    if (
        kind == "through"
        and (last := _prefix(node, argument)).version == prefix.version
        and last.length >= prefix.length
    ):
        steps = range(prefix.length, last.length + 1) if prefix.contains(last) else ()
        return Entry(prefix, tuple(PrefixRange.exact(last.supernet(length)) for length in steps), action)
    bounds = re.fullmatch(r"upto /?([0-9]{1,3})|prefix-length-range /([0-9]{1,3})-/([0-9]{1,3})", f"{kind} {argument}")
    if bounds:
        low, high = int(bounds[2] or prefix.length), int(bounds[1] or bounds[3])
        if prefix.length <= low <= prefix.width and high <= prefix.width:
            return Entry(prefix, _between(prefix, low, high), action)
    if not node.touched:
        raise NotModelledError("has a match type that is not modelled")
    raise node.error(f"the router would refuse the route filter '{node.word}': its match type or lengths are not valid")


def _masked(prefix: Prefix, mask: Prefix, action: Stanza | None) -> Entry:
    """Routes of the prefix's length that agree with it under the mask. The mask's leading ones count in the lookup."""
    free = [bit for bit in range(prefix.length) if not mask.address >> (prefix.width - 1 - bit) & 1]
    covering = prefix.supernet(min(free, default=prefix.length))
    if mask.version == prefix.version and len(free) == prefix.length - covering.length:
        return Entry(covering, (PrefixRange(covering, prefix.length, prefix.length),), action)
    if mask.version != prefix.version or len(free) > _MAX_FREE_BITS:
        raise NotModelledError("has an address-mask with large gaps, which is not modelled")
    addresses = [prefix.address & mask.address]
    for bit in free:
        addresses += [address | 1 << (prefix.width - 1 - bit) for address in addresses]
    return Entry(
        covering, tuple(PrefixRange.exact(prefix._replace(address=each)) for each in sorted(addresses)), action
    )


def prefix_of(node: Stanza) -> Prefix:
    return _prefix(node, node.word)
