"""Named communities: what one matches, adds and deletes."""

from __future__ import annotations

import re
from typing import NamedTuple

from ribcast.model.attributes import Field, parse_community, parse_large_community
from ribcast.model.lines import Line
from ribcast.model.policy import (
    ALWAYS,
    Action,
    AddCommunities,
    CommunitiesMatch,
    Condition,
    DeleteCommunities,
    HasCommunities,
    Not,
    SetCommunities,
    SetNumber,
    Unknowable,
    UnmodelledAction,
)
from ribcast.platforms.common.config.conditions import all_of, any_of
from ribcast.platforms.junos.config.tree import Stanza
from ribcast.platforms.junos.notation import extended_community

KINDS = (Field.COMMUNITIES, Field.EXT_COMMUNITIES, Field.LARGE_COMMUNITIES)
ALL_KINDS = Field.COMMUNITIES | Field.EXT_COMMUNITIES | Field.LARGE_COMMUNITIES | Field.LINK_BANDWIDTH

_SPELLING = (("rt:", "target:"), ("soo:", "origin:"))
_PLAIN_PATTERN = re.compile(r"(?:[0-9a-z:^$|.*+?-]|\((?!\?)|\)|\[\^?[0-9:-]+\]|\{[0-9]{1,2}(?:,[0-9]{0,2})?\}|\\\.)+")
_EVERYTHING = (".*:.*", "^.*:.*$", ".*", "^.*$")
_BANDWIDTH = re.compile(r"bandwidth(?:-non-transitive)?:[0-9L]+:([0-9]{1,19})")


class Member(NamedTuple):
    tests: dict[Field, Condition]  # By kind: whether the route has a community that it matches.
    literal: tuple[Field, str] | None = None


def community_condition(definition: Stanza) -> Condition:
    """Every member must be present."""
    present = all_of(any_of(member.tests.values()) for member in _members(definition))
    return Not(present) if "invert-match" in definition else present


def route_targets(definition: Stanza) -> list[str] | None:
    """None if a pattern may match targets."""
    members = [member for member in _members(definition) if Field.EXT_COMMUNITIES in member.tests]
    values = [member.literal[1] for member in members if member.literal]
    return [value for value in values if value.startswith("rt:")] if len(values) == len(members) else None


def community_actions(operation: str, definition: Stanza, line: Line) -> list[Action]:
    members = _members(definition)
    text = f"{operation} {' '.join(each.text for each in definition.lines(definition))}"
    if operation == "delete":
        if "invert-match" in definition:
            return [
                UnmodelledAction(text, ALL_KINDS, "deletes an inverted community, which is not confirmed", line=line)
            ]
        tests = {kind: [member.tests[kind] for member in members if kind in member.tests] for kind in KINDS}
        return [DeleteCommunities(kind, any_of(parts), line=line) for kind, parts in tests.items() if parts]
    actions: list[Action] = []
    for kind in KINDS:
        values = frozenset(member.literal[1] for member in members if member.literal and member.literal[0] is kind)
        if operation == "set":
            actions.append(SetCommunities(kind, values, line=line))
        elif values:
            actions.append(AddCommunities(kind, values, line=line))
    for member, word in zip(members, definition.values("members"), strict=True):
        if bandwidth := _BANDWIDTH.fullmatch(word):
            actions.append(SetNumber(Field.LINK_BANDWIDTH, int(bandwidth[1]), line=line))
        elif not member.literal:
            actions.append(
                UnmodelledAction(text, Field(sum(member.tests)), "adds a community that is not modelled", line=line)
            )
    return actions


def _members(definition: Stanza) -> list[Member]:
    nodes = definition.each("members")
    if not nodes:
        raise definition.error(f"community {definition.word} has no members, so the router would refuse the commit")
    return [_member(node) for node in nodes]


def _member(node: Stanza) -> Member:
    text, line = node.word, Line(f"members {node.word}", node.source, node.number)
    try:
        literal = _literal(text)
    except ValueError as error:
        if node.touched:
            raise node.error(str(error)) from None
        return Member({kind: _if_any(kind, ".", line) for kind in KINDS})
    if literal:
        return Member({literal[0]: HasCommunities(literal[0], frozenset([literal[1]]))}, literal)
    if re.match(r"\^?(?!target|origin|large)[a-z]", text):
        return Member({Field.EXT_COMMUNITIES: _if_any(Field.EXT_COMMUNITIES, ".", line)})
    pattern = _pattern(text)
    if pattern is None:
        return Member({kind: _if_any(kind, ".", line) for kind in KINDS})
    if text in _EVERYTHING:
        return Member({kind: CommunitiesMatch(kind, ".", "any") for kind in KINDS})
    if re.match(r"\^?large:[^|]*$", pattern):
        kind = Field.LARGE_COMMUNITIES
        return Member({kind: CommunitiesMatch(kind, "^" + pattern.partition(":")[2], "any")})
    if re.match(r"\^?(?:target|origin):[^|]*$", pattern):
        return Member({Field.EXT_COMMUNITIES: CommunitiesMatch(Field.EXT_COMMUNITIES, pattern, "any", _SPELLING)})
    tests: dict[Field, Condition] = {Field.COMMUNITIES: CommunitiesMatch(Field.COMMUNITIES, pattern, "any")}
    if text == "*:*" or not re.match(r"\^\(*[0-9\[]", pattern):
        # `.*:.*` was seen to match the other kinds too; how narrower patterns do is not confirmed.
        loose = "." if text == "*:*" or "large" in text else pattern
        tests |= {kind: _if_any(kind, loose, line) for kind in KINDS[1:]}
    return Member(tests)


def _if_any(kind: Field, pattern: str, line: Line) -> Condition:
    doubt = Unknowable(line, "is not confirmed for this kind of community")
    is_hidden = "bandwidth" in line.text  # Link bandwidth is kept apart from the extended communities.
    spelling = _SPELLING if kind is Field.EXT_COMMUNITIES else ()
    return all_of([ALWAYS if is_hidden else CommunitiesMatch(kind, pattern, "any", spelling), doubt])


def _literal(text: str) -> tuple[Field, str] | None:
    if re.fullmatch(r"[0-9]+:[0-9]+|no-[a-z-]+|llgr-stale|graceful-shutdown", text):
        return Field.COMMUNITIES, parse_community(text)
    if re.fullmatch(r"large(?::[0-9]+L?){3}", text):
        return Field.LARGE_COMMUNITIES, parse_large_community(text.removeprefix("large:").replace("L", ""))
    extended = extended_community(text)
    return (Field.EXT_COMMUNITIES, extended) if extended else None


def _pattern(text: str) -> str | None:
    """A `*` in place of a whole number stands for any number. Anything else is an unanchored expression."""
    if re.fullmatch(r"(?:(?:target|origin|large):)?(?:[0-9]+|\*)(?::(?:[0-9]+|\*))+", text):
        return f"^{text.replace('*', '[0-9.]+')}$"
    pattern = re.sub(r"(?:(?<=[:^])|^)\*(?=[:$]|$)", ".*", text)
    if not _PLAIN_PATTERN.fullmatch(pattern) or re.search(r"[*+?}][*+?{]|--", pattern) or len(pattern) > 2000:
        return None
    try:
        re.compile(pattern)
    except (re.error, RecursionError):
        return None
    return pattern
