"""Parsers for the single values of an intent. Each raises ValueError with a cause a user can read."""

from __future__ import annotations

import re
from datetime import timedelta
from fractions import Fraction

from ribcast.intent.rules import Amount, Pattern, is_glob
from ribcast.model.addresses import (
    Prefix,
    PrefixRange,
    canonical_address,
    parse_address,
    parse_exact_prefix,
    parse_prefix_range,
)
from ribcast.model.attributes import LOCAL, Field, parse_community, parse_large_community
from ribcast.model.device import DISCARD

MAX_PATTERN_LENGTH = 10_000

_BOUNDARY = r"(?:^|$|[ ,{}()\[\]])"
_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def name(text: str) -> str:
    if not text:
        raise ValueError("a name cannot be empty")
    return text


def prefix_range(text: str) -> PrefixRange:
    parse_exact_prefix((text.split() or [""])[0])
    return parse_prefix_range(text)


def exact_prefix(text: str) -> PrefixRange:
    found = prefix_range(text)
    if found != PrefixRange.exact(found.prefix):
        raise ValueError(f"'{text}' is a range; list single prefixes here, and ranges under 'at_most'")
    return found


def destination(text: str) -> Prefix:
    if "/" in text:
        raise ValueError(f"'{text}' is a prefix; give one address here, or select it with 'prefixes'")
    return parse_address(text)


def neighbor(text: str) -> str:
    """An address, the interface of an unnumbered neighbour, or a keyword."""
    if text.lower() in (LOCAL, DISCARD):
        return text.lower()
    if re.fullmatch(r"[A-Za-z][\w./:-]*", text) and not re.fullmatch(r"[0-9A-Fa-f]{1,4}:[0-9A-Fa-f:./]*", text):
        return text
    parse_address(text)
    return canonical_address(text)


def neighbor_pattern(text: str) -> str:
    return text if is_glob(text) else neighbor(text)


def device_or_address(text: str) -> str:
    return canonical_address(name(text))


def community(text: str) -> tuple[Field, str]:
    if re.fullmatch(r"(?i)(?:rt|soo):[0-9.]+:[0-9]+", text):
        return Field.EXT_COMMUNITIES, text.lower()
    if text.count(":") == 2:
        return Field.LARGE_COMMUNITIES, parse_large_community(text)
    return Field.COMMUNITIES, parse_community(text)


def as_path_pattern(text: str) -> Pattern:
    """A regular expression as on Cisco IOS, where `_` stands for either end or a separator."""
    if not 0 < len(text) <= MAX_PATTERN_LENGTH:
        raise ValueError(f"a pattern needs from 1 to {MAX_PATTERN_LENGTH:,} characters; '^$' is the empty path")
    if re.search(r"[0-9]\\\.[0-9]", text):
        raise ValueError("AS paths are matched in plain numbers, so write a dotted AS number as one number")

    def translate(token: re.Match[str]) -> str:
        if token[0].startswith("["):
            return token[0].replace("_", " ,{}()")
        return _BOUNDARY if token[0] == "_" else token[0]

    regex = re.sub(r"\\.|\[(?:\\.|[^\]\\])*\]|_", translate, text)
    try:
        re.compile(regex)
    except (re.error, RecursionError, OverflowError) as error:
        raise ValueError(f"'{text}' is not a regular expression: {getattr(error, 'msg', error)}") from None
    return Pattern(text, regex)


def amount(text: str) -> Amount:
    if re.fullmatch(r"[0-9]{1,12}", text):
        return Amount(Fraction(int(text)))
    share = re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]{1,9})?) ?%", text)
    if not share or Fraction(share[1]) > 100:
        raise ValueError(f"'{text}' is neither a number of routes, such as 10, nor a share, such as 0.5%")
    return Amount(Fraction(share[1]), percent=True)


def duration(text: str) -> timedelta:
    found = re.fullmatch(r"([0-9]{1,8}(?:\.[0-9]+)?) ?([smhd]?)", text.lower())
    if not found:
        raise ValueError(f"'{text}' is not a time such as 90s, 30m, 2h or 1d")
    return timedelta(seconds=float(found[1]) * _SECONDS[found[2]])
