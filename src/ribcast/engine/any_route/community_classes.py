"""Sorts all communities into classes, of which the policies cannot tell two members apart."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from ribcast.engine.any_route.automata import Pattern, automaton_of, texts, up_to
from ribcast.model.attributes import MAX_U32, Field
from ribcast.model.policy import CommunitiesMatch

_SHORT, _LONG = f"(?:0|{up_to(0xFFFF)})", f"(?:0|{up_to(MAX_U32)})"
_FORMS = {Field.COMMUNITIES: f"{_SHORT}:{_SHORT}", Field.LARGE_COMMUNITIES: f"{_LONG}:{_LONG}:{_LONG}"}
_OF_ANY_OTHER_KIND = {Field.EXT_COMMUNITIES: "rt:1:{}", Field.COST_COMMUNITIES: "igp:1:{}"}


def examples(field: Field, named: set[str], tests: Iterable[CommunitiesMatch]) -> list[str]:
    """One community of each class. One that a policy names is a class by itself."""
    tests = list(tests)
    named = named | {value for test in tests for value, _ in test.spelling if not value.endswith(":")}
    if field not in _FORMS:
        others = map(_OF_ANY_OTHER_KIND[field].format, range(len(named) + 1))
        return [*sorted(named), next(each for each in others if each not in named)]
    patterns = [found for each in sorted({test.pattern for test in tests}) if (found := automaton_of(each))]
    classes: dict[tuple[bool, ...], str] = {}
    for text, (is_named, *answers) in texts(_grammar(field), "1234567890:", [_OneOf(named), *patterns]):
        if not is_named:
            classes.setdefault(tuple(answers), text)
    return [*sorted(named), *classes.values()]


def is_told_by_class(test: CommunitiesMatch) -> bool:
    """Whether the answer follows from which classes a route has members of."""
    if test.field not in _FORMS or automaton_of(test.pattern) is None:
        return False
    return test.scope != "text" or _looks_at_one_member(test.pattern, bool(test.spelling))


@lru_cache(maxsize=4096)
def _looks_at_one_member(text: str, has_names: bool) -> bool:
    """True if the pattern is found in a list of communities exactly when it is found in one of them alone."""
    pattern = automaton_of(text)
    assert pattern is not None
    letters = "".join(sorted({"z", *re.findall("[A-Za-z-]", text)})) if has_names else ""
    both = texts(_lists(), f"0123456789: {letters}", [pattern, _InSomeMember(pattern)])
    return all(whole == one for _, (whole, one) in both)


@cache
def _grammar(field: Field) -> Pattern:
    return Pattern(f"^{_FORMS[field]}$")


@cache
def _lists() -> Pattern:
    member = "(?:[0-9]+(?::[0-9]+)+|[A-Za-z-]+)"
    return Pattern(f"^{member}(?: {member})*$")


@dataclass(frozen=True)
class _InSomeMember:
    pattern: Pattern
    start: int = 0

    def step(self, state: int, char: str) -> int:
        if char != " ":
            return self.pattern.step(state, char)
        return self.pattern.found if self.pattern.accepts(state) else self.pattern.start

    def accepts(self, state: int) -> bool:
        return self.pattern.accepts(state)


class _OneOf:
    """The state is the text so far, while some member starts with it."""

    start = ""

    def __init__(self, members: Sequence[str] | set[str]) -> None:
        self._members = set(members)
        self._starts = {each[:end] for each in members for end in range(len(each) + 1)}

    def step(self, state: str | None, char: str) -> str | None:
        return state + char if state is not None and state + char in self._starts else None

    def accepts(self, state: str | None) -> bool:
        return state in self._members
