"""The types of command arguments. Each converter raises ValueError with a cause that a user can read."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from ribcast.model.addresses import Prefix, canonical_address, format_address, parse_address, parse_prefix
from ribcast.model.attributes import MAX_U32, WELL_KNOWN_COMMUNITIES, parse_asn, parse_community, parse_large_community

_ABBREVIABLE = ("no-export", "no-advertise", "local-as", "internet", "graceful-shutdown", "blackhole")
_LONGEST_SPAN = 4094
_LOOKS_LIKE_ADDRESS = re.compile(r"[0-9]+\.[0-9./]*|[0-9A-Fa-f]*:[0-9A-Fa-f:./]*")


def converter(kind: str) -> Callable[[str], Any]:
    if kind[0].isdigit():
        low, high = kind.split("-")
        return partial(number, low=int(low), high=int(high))
    return _CONVERTERS[kind]


def number(word: str, low: int = 0, high: int = MAX_U32) -> int:
    if word.isascii() and word.isdigit() and len(word) <= 20 and low <= int(word) <= high:
        return int(word)
    raise ValueError(f"'{word}' is not a number from {low} to {high}")


def route_target(word: str) -> str:
    """`AS:number` or `address:number`, as in a route distinguisher too."""
    owner, _, value = word.rpartition(":")
    try:
        return f"{canonical_address(_ipv4(owner)) if owner.count('.') == 3 else parse_asn(owner)}:{number(value)}"
    except ValueError:
        raise ValueError(f"'{word}' is not of the form AS:number or address:number") from None


def community(word: str) -> str:
    fitting = {WELL_KNOWN_COMMUNITIES[name] for name in _ABBREVIABLE if name.startswith(word.lower())}
    return fitting.pop() if len(word) > 3 and len(fitting) == 1 else parse_community(word)


def _delta(word: str) -> int:
    if word[0] not in "+-":
        raise ValueError(f"'{word}' is not a number from 0 to {MAX_U32}")
    return number(word[1:]) * (-1 if word[0] == "-" else 1)


def _asn(word: str) -> int:
    if asn := parse_asn(word):
        return asn
    raise ValueError("0 is not an AS number")


def _address(word: str) -> str:
    host = parse_address(word)
    return format_address(host.version, host.address)


def _ipv4(word: str) -> str:
    if ":" in word:
        raise ValueError(f"'{word}' is not an IPv4 address")
    return _address(word)


def _prefix(word: str) -> Prefix:
    if "/" not in word:
        raise ValueError(f"'{word}' is not a prefix with a length")
    return parse_prefix(word)


def _interface_address(word: str) -> tuple[str, int]:
    return _address(word.partition("/")[0]), _prefix(word).length


def _area(word: str) -> str:
    return format_address(4, number(word)) if word.isdigit() else _ipv4(word)


def _bit_rate(word: str) -> int:
    found = re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]{1,3})?)([KMG]?)", word.upper())
    if found is None:
        raise ValueError(f"'{word}' is not a bit rate")
    return int(float(found[1]) * 1000 ** " KMG".index(found[2] or " "))


def _spans(word: str, convert: Callable[[str], int]) -> frozenset[int]:
    """`1,10-20`."""
    found: set[int] = set()
    for part in word.split(","):
        low, _, high = part.partition("-")
        span = range(convert(low), convert(high or low) + 1)
        if not 0 < len(span) <= _LONGEST_SPAN:
            raise ValueError(f"'{part}' is not a range of at most {_LONGEST_SPAN} numbers")
        found.update(span)
    return frozenset(found)


def _hex(word: str) -> str:
    """A piece of a certificate."""
    if re.fullmatch(r"(?:[0-9A-F]{2}){1,4}", word):
        return word
    raise ValueError(f"'{word}' is not hexadecimal")


def peer(word: str) -> str:
    """An address, a range, or the name of a group or an interface."""
    if not _LOOKS_LIKE_ADDRESS.fullmatch(word):
        return word
    return str(parse_prefix(word)) if "/" in word else _address(word)


_CONVERTERS: dict[str, Callable[[str], Any]] = {
    "number": number,
    "delta": _delta,
    "asn": _asn,
    "address": _address,
    "ipv4": _ipv4,
    "prefix": _prefix,
    "host": _interface_address,
    "hex": _hex,
    "area": _area,
    "rate": _bit_rate,
    "vnis": partial(_spans, convert=number),
    "vlans": partial(_spans, convert=partial(number, low=1, high=4094)),
    "asns": partial(_spans, convert=_asn),
    "peer": peer,
    "community": community,
    "large": parse_large_community,
    "target": route_target,
}
