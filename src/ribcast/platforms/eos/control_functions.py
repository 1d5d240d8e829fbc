"""Compiles EOS's routing control functions, as far as they map onto the policy graph."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from ribcast.model.addresses import PrefixRange, parse_prefix
from ribcast.model.attributes import MAX_U32, Field, parse_asn, parse_community
from ribcast.model.lines import Line
from ribcast.model.policy import (
    MAX_CALL_DEPTH,
    Action,
    AddCommunities,
    AsPathLength,
    Clause,
    Condition,
    Constant,
    HasCommunities,
    Not,
    NumberBetween,
    Policy,
    PrefixList,
    Prepend,
    SetCommunities,
    SetNumber,
    Unknowable,
    UnmodelledAction,
    Verdict,
)
from ribcast.platforms.common.config.conditions import all_of, any_of
from ribcast.platforms.common.config.line_sets import digest
from ribcast.platforms.common.indented_config import merge_lists as kinds

_TOKEN = re.compile(r"[{}();,]|[<>+-]?=|[<>]|[^\s{}();,=<>]+")
_NUMBERS = {"local_preference": Field.LOCAL_PREF, "med": Field.MED, "weight": Field.WEIGHT}
_LISTS = {
    ("prefix", "prefix_list_v4"): kinds.PREFIX_LIST,
    ("prefix", "prefix_list_v6"): kinds.IPV6_PREFIX_LIST,
    ("as_path", "as_path_list"): kinds.AS_PATH_LIST,
    ("community", "community_list"): kinds.COMMUNITY_LIST,
}


def compile_function(
    units: Iterable[tuple[Line, str]], call: Line, name: str, test_list: Callable[[str, str], Condition]
) -> Policy:
    """A function with anything that is not read may do anything, and changes with any code or list that it names."""
    tokens = [token for _, code in units for token in _TOKEN.findall(code)]
    try:
        start = next(at for at in range(len(tokens)) if tokens[at : at + 4] == ["function", name, "(", ")"])
        clauses = _Parser(tokens[start + 4 :][::-1], call, f"function {name}", test_list).block(0)
    except (StopIteration, ValueError, IndexError):
        kinds_named = {word: kind for (_, word), kind in _LISTS.items()}
        lists = [repr(test_list(kinds_named[word], each)) for word, each in pairwise(tokens) if word in kinds_named]
        text, reason = digest([*tokens, *lists]), "calls a function that is not defined or not modelled"
        action = UnmodelledAction(text, reason=reason, line=call)
        return Policy((Clause(Unknowable(call, reason, (text,)), (action,), line=call),), name=f"function {name}")
    ends = Clause(Unknowable(call, "may end without a return, and what EOS then does is not confirmed"), line=call)
    return Policy((*clauses, ends), sees_changes=True, name=f"function {name}")


@dataclass
class _Parser:
    """Raises ValueError at the first construct that is not modelled."""

    rest: list[str]  # In reverse.
    line: Line
    name: str
    test_list: Callable[[str, str], Condition]

    def block(self, depth: int) -> list[Clause]:
        if not self._take("{") or depth > MAX_CALL_DEPTH:
            raise ValueError
        clauses: list[Clause] = []
        while not self._take("}"):
            clauses += self._branches(depth) if self._take("if") else [self._statement()]
        return clauses

    def _branches(self, depth: int) -> list[Clause]:
        test, body, other = self._either(depth), self.block(depth + 1), list[Clause]()
        if self._take("else"):
            other = self._branches(depth + 1) if self._take("if") else self.block(depth + 1)
        head = Clause(test, (), 1, len(body) + 2, self.name, self.line)
        return [head, *body, replace(head, when=Constant(True), then=len(other) + 1, otherwise=1), *other]

    def _statement(self) -> Clause:
        words = self._until(";")
        self.rest.pop()
        if words[0] in ("return", "exit") and words[1:] in (["true"], ["false"]):
            return Clause(then=Verdict.ACCEPT if words[1] == "true" else Verdict.REJECT, name=self.name, line=self.line)
        return Clause(actions=(self._action(words),), then=1, name=self.name, line=self.line)

    def _action(self, words: list[str]) -> Action:
        match words:
            case [name, "=", value] if name in _NUMBERS:
                return SetNumber(_NUMBERS[name], _number(value), line=self.line)
            case ["as_path", "prepend", *asns]:
                return Prepend(tuple(map(parse_asn, asns)), line=self.line)
            case ["community", "=" | "add" as how, "{", *values, "}"]:
                members = frozenset(parse_community(each) for each in values if each != ",")
                return (AddCommunities if how == "add" else SetCommunities)(Field.COMMUNITIES, members, line=self.line)
        raise ValueError

    def _either(self, depth: int) -> Condition:
        groups = [[self._factor(depth)]]
        while self.rest[-1] in ("and", "or"):
            groups += [[]] if self.rest.pop() == "or" else []
            groups[-1].append(self._factor(depth))
        return any_of(map(all_of, groups))

    def _factor(self, depth: int) -> Condition:
        if depth > MAX_CALL_DEPTH:
            raise ValueError
        if self._take("not"):
            return Not(self._factor(depth + 1))
        if self._take("("):
            inner = self._either(depth + 1)
            if not self._take(")"):
                raise ValueError
            return inner
        words = self._until("and", "or", ")", "{")
        if words[-1] in ("has_any", "has_all") and words[0] == "community" and self._take("{"):
            values = [parse_community(each) for each in self._until("}") if each != ","]
            self.rest.pop()
            tests = (HasCommunities(Field.COMMUNITIES, frozenset({each})) for each in values)
            return any_of(tests) if words[-1] == "has_any" else all_of(tests)
        return self._comparison(words)

    def _comparison(self, words: list[str]) -> Condition:
        match words:
            case ["true" | "false" as value]:
                return Constant(value == "true")
            case [subject, "match", kind, name] if (subject, kind) in _LISTS:
                return self.test_list(_LISTS[subject, kind], name)
            case ["prefix", "is", prefix]:
                return PrefixList(((True, PrefixRange.exact(parse_prefix(prefix))),))
            case ["as_path.length", operator, value]:
                return AsPathLength(*_bounds(operator, _number(value)))
            case ["med", operator, value]:
                return NumberBetween(Field.MED, *_bounds(operator, _number(value)))
        raise ValueError

    def _take(self, token: str) -> bool:
        return self.rest[-1] == token and bool(self.rest.pop())

    def _until(self, *ends: str) -> list[str]:
        words = []
        while self.rest[-1] not in ends:
            words.append(self.rest.pop())
        return words


def _number(word: str) -> int:
    if not 0 <= int(word) <= MAX_U32:
        raise ValueError
    return int(word)


def _bounds(operator: str, value: int) -> tuple[int, int]:
    bounds = {
        "is": (value, value),
        ">=": (value, MAX_U32),
        ">": (value + 1, MAX_U32),
        "<=": (0, value),
        "<": (0, value - 1),
    }
    if operator not in bounds:
        raise ValueError
    return bounds[operator]
