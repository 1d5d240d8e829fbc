"""Reads an access-list entry as a test of routes."""

from __future__ import annotations

import re

from ribcast.model.addresses import PrefixRange, as_address, parse_address, parse_prefix
from ribcast.model.policy import ALWAYS, Condition, PrefixList, Subject, Wildcard
from ribcast.platforms.common.indented_config.tree import Item

_ANY = (0, 0xFFFFFFFF)


def access_condition(item: Item, version: int, subject: Subject) -> Condition | None:
    """None for an entry that is about packets: a protocol, a port or an object group."""
    words = [word for word in item.words if word not in ("log", "log-input")]
    if words == ["any"]:
        return ALWAYS
    if words and "/" in words[0] and words[1:] in ([], ["exact-match"]):
        prefix = parse_prefix(words[0])
        span = PrefixRange.exact(prefix) if words[1:] else PrefixRange.or_longer(prefix)
        return PrefixList(((True, span),), subject)
    if version == 6 or not words:
        return None
    extended = words[0] == "ip"
    words = words[extended:]
    address = _take(words, bare=not extended)
    mask = _take(words, bare=False) if extended else _ANY
    if address is None or mask is None or words:
        return None
    return ALWAYS if address == mask == _ANY else Wildcard(*address, *mask, subject)


def _take(words: list[str], *, bare: bool) -> tuple[int, int] | None:
    """An address with its wildcard, taken off the front."""
    if not words:
        return None
    first = words.pop(0)
    if first == "any":
        return _ANY
    if words and "host".startswith(first):
        return _number(words.pop(0)), 0
    if not re.fullmatch(r"[0-9.]+", first):
        return None
    address = _number(first)
    if words and as_address(words[0]):
        wildcard = _number(words.pop(0))
        return address & ~wildcard, wildcard
    return (address, 0) if bare else None


def _number(word: str) -> int:
    host = parse_address(word)
    if host.version != 4:
        raise ValueError(f"'{word}' is not an IPv4 address")
    return host.address
