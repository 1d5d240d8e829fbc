"""Translates Junos's AS-path expressions, whose atoms are whole AS numbers, into patterns over a path's text."""

from __future__ import annotations

import re

from ribcast.model.attributes import MAX_U32, parse_asn
from ribcast.model.lines import Line, refusal
from ribcast.model.policy import ALWAYS, AsPathMatches, Condition, Not, Unknowable
from ribcast.platforms.common.config.conditions import all_of, any_of
from ribcast.platforms.common.config.number_patterns import number_pattern
from ribcast.platforms.common.config.regexes import RegexLimitError

MAX_REPEAT = 255
MAX_NESTING = 32

_TOKEN = re.compile(r"\s*([0-9]+(?:\s*-\s*[0-9]+)?|\[[^\]]*\]|\{[0-9, ]*\}|[.*+?|()^$])\s*")
_OPENING, _CLOSING = r"[({\[]?", r"[)}\]]?(?:[ ,]|$)"


def as_path_condition(expression: str, line: Line) -> Condition:
    """How Junos counts the members of sets and confederation segments is not confirmed, where that would matter."""
    try:
        tokens = _tokens(expression)
        pattern = _pattern(tokens)
    except RegexLimitError as error:
        raise refusal(str(error), line) from None
    except ValueError as error:
        return Unknowable(line, f"is an expression that ribcast cannot read ({error})")
    bare = [token for token in tokens if token not in ("^", "$")]
    if bare == [".", "*"]:
        return ALWAYS
    open_start, open_end = bare[:2] == [".", "*"], bare[-2:] == [".", "*"]
    core = bare[2 * open_start : len(bare) - 2 * open_end]
    is_one_as = re.fullmatch(r"n\+?|\(n(?:\|n)*\)\+?", "".join("n" if t[0] in "[0123456789" else t for t in core))
    if is_one_as and open_start and open_end:
        return AsPathMatches(pattern)
    segments = r"^[({\[]" if is_one_as and open_end else r"[)}\]]$" if is_one_as and open_start else r"[({\[]"
    doubt = Unknowable(line, "is not confirmed for paths with AS sets or confederation segments")
    plain = all_of([Not(AsPathMatches(segments)), AsPathMatches(pattern)])
    return any_of([plain, all_of([AsPathMatches(segments), doubt])])


def _tokens(expression: str) -> list[str]:
    if re.search(r"[0-9]\.[0-9]", expression):
        raise ValueError("a dot between digits may be a dotted AS number or any one AS")
    tokens, position = [], 0
    while position < len(expression):
        found = _TOKEN.match(expression, position)
        if not found:
            raise ValueError(f"unexpected '{expression[position]}'")
        tokens.append(found[1])
        position = found.end()
    return tokens


def _pattern(tokens: list[str]) -> str:
    """Each atom takes one AS and the separator after it."""
    levels: list[list[str]] = [[]]
    for token in tokens:
        parts = levels[-1]
        if token == "(":
            levels.append([])
            if len(levels) > MAX_NESTING + 1:
                raise RegexLimitError(f"the expression nests deeper than the limit of {MAX_NESTING} levels")
        elif token == ")":
            if len(levels) == 1:
                raise ValueError("unexpected ')'")
            group = f"(?:{''.join(levels.pop())})"
            levels[-1].append(group)
        elif token[0] in "*+?{":
            if not parts or not parts[-1].endswith(")"):
                raise ValueError(f"nothing to repeat before '{token}'")
            parts[-1] += _repeat(token)
        elif token in "|^$":
            parts.append(token)
        else:
            parts.append(f"(?:{_OPENING}{'[0-9]+' if token == '.' else number_pattern(_ranges(token))}{_CLOSING})")
    if len(levels) > 1:
        raise ValueError("a '(' is not closed")
    return f"^(?:{''.join(levels[0])})$"


def _repeat(token: str) -> str:
    if token[0] != "{":
        return token
    found = re.fullmatch(r"\{([0-9]{1,3})(?:,([0-9]{0,3}))?\}", token.replace(" ", ""))
    if not found or int(found[1]) > int(found[2] or found[1]):
        raise ValueError(f"'{token}' is not a repeat count")
    if int(found[2] or found[1]) > MAX_REPEAT:
        raise RegexLimitError(f"the expression repeats more often than the limit of {MAX_REPEAT} times")
    return found[0]


def _ranges(token: str) -> list[tuple[int, int]]:
    members = re.sub(r"\s*-\s*", "-", token.strip("[]")).strip()
    ranges = []
    for member in members.removeprefix("^").split():
        low, _, high = member.partition("-")
        ranges.append((parse_asn(low), parse_asn(high or low)))
    if not members.startswith("^"):
        return ranges
    others, start = [], 0
    for first, last in sorted(ranges):
        others.append((start, first - 1))
        start = max(start, last + 1)
    return [*others, (start, MAX_U32)]
