"""Finds an AS path that gives each of some tests a wanted answer."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from ribcast.engine.any_route.automata import Pattern, texts, up_to
from ribcast.model.attributes import MAX_U32

_ALPHABET = "1234567890 {},()[]"
_AS = up_to(MAX_U32)
_SET = rf"\{{{_AS}(?:,{_AS})*\}}"
_CONFEDERATION = rf"\({_AS}(?: {_AS})*\)|\[{_AS}(?:,{_AS})*\]"


class PathTest(NamedTuple):
    """A pattern, held against the received path after `lead` was put in front of it."""

    pattern: Pattern
    lead: str


@cache
def paths_from(first_as: int | None, *, inside: bool = False, confederation: bool = False) -> Pattern:
    """A neighbour `inside` the AS may also send an empty path."""
    segment = f"(?:{_AS}|{_SET}{f'|{_CONFEDERATION}' * confederation})"
    return Pattern(f"^(?:{first_as or segment}(?: {segment})*){'?' * inside}$")


def path_with(answers: Mapping[PathTest, bool], grammar: Pattern) -> str | set[PathTest]:
    """The shortest such path, or else some of the tests, whose answers no path gives together."""
    if grammar.accepts(grammar.start) and not _contradicted(answers, ""):
        return ""
    needed: list[PathTest] = _contradicted(answers, "")[:1] if grammar.accepts(grammar.start) else []
    while True:  # Each round adds a test, so there are no more rounds than tests.
        patterns, wanted = [each.pattern for each in needed], tuple(answers[each] for each in needed)
        starts = [each.pattern.after(each.lead) for each in needed]
        futile = [each.hopeless if answer else each.found for each, answer in zip(patterns, wanted, strict=True)]
        found = texts(grammar, _ALPHABET, patterns, starts, futile)
        path = next((text for text, given in found if text and given == wanted), None)
        if path is None:
            return set(needed)
        if not (wrong := _contradicted(answers, path)):
            return path
        needed.append(wrong[0])


def _contradicted(answers: Mapping[PathTest, bool], path: str) -> list[PathTest]:
    def answer(test: PathTest) -> bool:
        return test.pattern.accepts(test.pattern.after((test.lead + path).strip()))

    return [test for test, wanted in answers.items() if answer(test) != wanted]
