"""Regular expressions as automata, to find a text that matches some and not others, or to show that there is none."""

from __future__ import annotations

import importlib
import re
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import lru_cache
from typing import Any, Protocol

MAX_STATES = 100_000
_MAX_NODES = 5_000
_FINAL = 0
_FOUND = frozenset({_FINAL})
_CATEGORIES = {"DIGIT": r"\d", "SPACE": r"\s", "WORD": r"\w", "NOT_DIGIT": r"\D", "NOT_SPACE": r"\S", "NOT_WORD": r"\W"}
# Python's own parser, so that a pattern cannot be read in two ways.
_parse = importlib.import_module("re._parser").parse


class TooIntricateError(Exception):
    """The search would take too long."""


class NotRegularError(Exception):
    """The pattern has a back-reference or the like."""


class Automaton(Protocol):
    @property
    def start(self) -> Any: ...

    def step(self, state: Any, char: str) -> Any: ...

    def accepts(self, state: Any) -> bool: ...


class Pattern:
    """Accepts the texts in which the pattern is found. States are numbered as they are reached."""

    def __init__(self, pattern: str) -> None:
        self._reads: dict[int, tuple[Callable[[str], bool], int]] = {}
        self._skips: dict[int, list[tuple[str, int]]] = defaultdict(list)  # Always (""), or at "^" or "$".
        self._nodes = 1
        try:
            self._entry = self._sequence(_parse(pattern), _FINAL)
        except re.error as error:
            raise NotRegularError from error
        self._sets = [self._closure({self._entry}, "^"), _FOUND, frozenset()]
        self._numbers = {_FOUND: 1, frozenset(): 2}
        self._steps: dict[tuple[int, str], int] = {}
        self._accepting: dict[int, bool] = {}
        self.start, self.found, self.hopeless = 0, 1, 2

    def step(self, state: int, char: str) -> int:
        if (state, char) not in self._steps:
            nodes = self._sets[state]
            if nodes != _FOUND:
                edges = (self._reads[node] for node in nodes if node in self._reads)
                nodes = self._closure({self._entry, *(to for reads, to in edges if reads(char))}, "")
            if nodes not in self._numbers:
                self._numbers[nodes] = len(self._sets)
                self._sets.append(nodes)
            self._steps[state, char] = self._numbers[nodes]
        return self._steps[state, char]

    def accepts(self, state: int) -> bool:
        if state not in self._accepting:
            anchors = "^$" if state == self.start else "$"
            self._accepting[state] = self._closure(set(self._sets[state]), anchors) == _FOUND
        return self._accepting[state]

    def after(self, text: str) -> int:
        state = self.start
        for char in text:
            state = self.step(state, char)
        return state

    def _closure(self, nodes: set[int], anchors: str) -> frozenset[int]:
        pending = list(nodes)
        while pending:
            for anchor, to in self._skips.get(pending.pop(), ()):
                if anchor in anchors and to not in nodes:
                    nodes.add(to)
                    pending.append(to)
        if _FINAL in nodes:
            return _FOUND
        waits_for_end = {node for node in nodes if any(anchor == "$" for anchor, _ in self._skips.get(node, ()))}
        return frozenset(waits_for_end | (nodes & self._reads.keys()))

    def _node(self, *skips: tuple[str, int]) -> int:
        self._nodes += 1
        if self._nodes > _MAX_NODES:
            raise NotRegularError
        self._skips[self._nodes] += skips
        return self._nodes

    def _sequence(self, items: Any, then: int) -> int:
        for operator, argument in reversed(list(items)):
            then = self._item(operator.name, argument, then)
        return then

    def _item(self, operator: str, argument: Any, then: int) -> int:
        if operator == "BRANCH":
            return self._node(*(("", self._sequence(each, then)) for each in argument[1]))
        if operator == "SUBPATTERN" and not argument[1]:
            return self._sequence(argument[3], then)
        if operator == "AT" and argument.name in ("AT_BEGINNING", "AT_END"):
            return self._node(("^" if argument.name == "AT_BEGINNING" else "$", then))
        if operator in ("MAX_REPEAT", "MIN_REPEAT"):
            return self._repeat(argument[0], argument[1], argument[2], then)
        node = self._node()
        self._reads[node] = (_reader(operator, argument), then)
        return node

    def _repeat(self, least: int, most: int, body: Any, then: int) -> int:
        node = then
        if most > _MAX_NODES:
            node = self._node(("", then))
            self._skips[node].append(("", self._sequence(body, node)))
        else:
            for _ in range(most - least):
                node = self._node(("", then), ("", self._sequence(body, node)))
        for _ in range(least):
            node = self._sequence(body, node)
        return node


def _reader(operator: str, argument: Any) -> Callable[[str], bool]:
    match operator:
        case "ANY":
            return lambda char: True
        case "LITERAL" | "NOT_LITERAL":
            return lambda char: (ord(char) == argument) == (operator == "LITERAL")
        case "RANGE":
            return lambda char: bool(argument[0] <= ord(char) <= argument[1])
        case "CATEGORY":
            return lambda char: bool(re.match(_CATEGORIES[argument.name.removeprefix("CATEGORY_")], char))
        case "IN":
            negated = argument[0][0].name == "NEGATE"
            parts = [_reader(each.name, value) for each, value in argument[negated:]]
            return lambda char: any(part(char) for part in parts) != negated
    raise NotRegularError


@lru_cache(maxsize=4096)
def automaton_of(pattern: str) -> Pattern | None:
    try:
        return None if re.match(r"\(\?[a-z]+\)", pattern) else Pattern(pattern)
    except NotRegularError:
        return None


def up_to(limit: int) -> str:
    """A pattern for the numbers from 1 to `limit`, which has two digits or more."""
    digits = str(limit)
    ways = [f"[1-9][0-9]{{0,{len(digits) - 2}}}", digits]
    for place, digit in enumerate(map(int, digits)):
        if digit > (least := int(place == 0)):
            ways.append(f"{digits[:place]}[{least}-{digit - 1}][0-9]{{{len(digits) - place - 1}}}")
    return f"(?:{'|'.join(ways)})"


def texts(
    grammar: Pattern,
    alphabet: str,
    automata: Sequence[Automaton],
    starts: Sequence[Hashable] | None = None,
    futile: Sequence[Hashable] | None = None,
) -> Iterator[tuple[str, tuple[bool, ...]]]:
    """Texts of the grammar, shortest first, with what each automaton says. Every possible set of answers comes up.

    `futile` has for each automaton a state from which the search need not go on.
    """
    first = (grammar.start, tuple(starts or (each.start for each in automata)))
    seen, pending = {first}, deque([("", first)])
    while pending:
        text, (place, states) = pending.popleft()
        if grammar.accepts(place):
            yield text, tuple(each.accepts(state) for each, state in zip(automata, states, strict=True))
        for char in alphabet:
            if (next_place := grammar.step(place, char)) == grammar.hopeless:
                continue
            moved = tuple([each.step(state, char) for each, state in zip(automata, states, strict=True)])
            if (next_place, moved) not in seen and not any(a == b for a, b in zip(moved, futile or (), strict=False)):
                seen.add((next_place, moved))
                pending.append((text + char, (next_place, moved)))
        if len(seen) > MAX_STATES:
            raise TooIntricateError
