"""Parsers for the single values of an intent. Each raises ValueError with a cause a user can read."""

from __future__ import annotations

import re
from datetime import timedelta
from fractions import Fraction

from ribcast.intent.rules import Amount, Pattern, is_glob
from ribcast.model.addresses import (
    Prefix,
    PrefixRange,
    as_address,
    canonical_address,
    parse_address,
    parse_exact_prefix,
    parse_prefix_range,
)
from ribcast.model.attributes import LOCAL, MAX_U32, Field, parse_asn, parse_community, parse_large_community
from ribcast.model.device import DISCARD
from ribcast.platforms.common.config.regexes import MAX_INTENT_LENGTH, check_limits, translate_for_intent

_AS_PATH_CHARACTERS = "0123456789 ,{}()[]"
_PATTERN_PIECE = re.compile(
    r"\\.|\[\^?\]?(?:\[:[a-z]+:\]|\\.|[^\]\\])*\]"  # An escape, or a class.
    r"|\(\?(?:P<\w+>|P=\w+|<[=!]|[:=!>]|[a-z]+:?)|\{[0-9]*,?[0-9]*\}|.",  # A group's head, a repeat, or a character.
    re.DOTALL,
)
_UNRELATED_LINES = ("neighbor 192.0.2.1 shutdown", "set interfaces xe-0/0/0 mtu 9192", "ip ospf cost 10")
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


def next_hop(text: str) -> str:
    return DISCARD if re.fullmatch(r"(?i)null ?0|blackhole", text) else neighbor(text)


def neighbor_pattern(text: str) -> str:
    return text if is_glob(text) else neighbor(text)


def device_or_address(text: str) -> str:
    return canonical_address(name(text))


def community(text: str) -> tuple[Field, str]:
    if found := re.fullmatch(r"(rt|soo):([0-9.]+):([0-9]{1,10})", text.lower()):
        owner = found[2] if as_address(found[2]) else parse_asn(found[2])
        return Field.EXT_COMMUNITIES, f"{found[1]}:{owner}:{int(found[3])}"
    if text.count(":") == 2:
        return Field.LARGE_COMMUNITIES, parse_large_community(text)
    return Field.COMMUNITIES, parse_community(text)


def as_path_pattern(text: str) -> Pattern:
    """A regular expression as on Cisco IOS, where `_` stands for either end or a separator."""
    if not text:
        raise ValueError("a pattern cannot be empty; '^$' is the empty path")
    if re.search(r"[0-9]\\\.[0-9]", text):
        raise ValueError("AS paths are matched in plain numbers, so write a dotted AS number as one number")
    regex = translate_for_intent(text)
    if part := _impossible_part(text):
        raise ValueError(f"no AS path holds {part}, so '{text[:60]}' cannot work; write it like _64502_")
    return Pattern(text, regex)


def _impossible_part(pattern: str) -> str | None:
    """What in a valid pattern no AS path could match."""
    literal = ""  # The pattern, with a dot for each piece that stands for more than itself.
    for piece in _PATTERN_PIECE.findall(pattern):
        is_syntax = piece.startswith(("(?", "{")) or re.fullmatch(r"\\[1-9AZbB]|[()|*+?^$_]", piece)
        if not is_syntax and not re.search(translate_for_intent(piece), _AS_PATH_CHARACTERS):
            return f"'{piece}'"
        literal += piece if len(piece) == 1 else "*" if piece.startswith("{") else "."
    literal = re.sub(r".[*?]", ".", literal)  # It may be left out.
    if found := re.search(r"[0-9 ]\^|\$[0-9 ]|  |\^ | \$|[_^ ]0[0-9]+", literal):
        return f"'{found[0]}'"
    return next((f"the AS {number}" for number in re.findall("[0-9]+", literal) if int(number[:11]) > MAX_U32), None)


def line_pattern(text: str) -> str:
    """A regular expression for config lines, in which `_` is itself."""
    check_limits(text, MAX_INTENT_LENGTH)
    try:
        pattern = re.compile(text)
    except (re.error, RecursionError, OverflowError) as error:
        raise ValueError(f"'{text}' is not a regular expression: {getattr(error, 'msg', error)}") from None
    if all(pattern.search(line) for line in _UNRELATED_LINES):
        raise ValueError(f"'{text}' matches any line; name the command, as in '^ip nbar '")
    return text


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
