"""Command tables, and matching a line against them as a router does: in any letter case, and abbreviated.

A table has one entry per line:

    weight = weight <value:0-65535>         a command that is modelled, under that name
    network(prefix) = network <prefix:prefix>   one that can stand many times, told apart by these arguments
    harmless: timers, bgp log-neighbor-changes  the starts of commands that cannot alter routing
    session: password                       the starts of commands that are not modelled, under their `Effect`

In a pattern, `[a]` is optional, `(a|b)` a choice, `{a|b}` trailing options in any order, `<name:type>` an argument,
`<name:type+>` several, and `...` the rest of the line. A start that ends in `$` is the whole line. An indented line
continues the entry above.

After an effect, `-block` says that lines follow under the command, and `-needed` that only its removal has the effect.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from ribcast.platforms.common.indented_config.arguments import converter

_TOKEN = re.compile(r"<[a-z][^>]*>|[\[\](){}|]|[^\s\[\](){}|]+")
_ENTRY = re.compile(r"([\w-]+)(?:\(([\w ]+)\))?(:| =) (.+)")
_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_MAX_OPTION_WORDS = 100


class Rule(NamedTuple):
    name: str
    table: str
    modelled: bool
    key: tuple[str, ...] = ()


@dataclass(frozen=True)
class Match:
    rule: Rule
    args: Mapping[str, Any]
    keywords: frozenset[str]
    words: tuple[str, ...]  # With the keywords written out.

    def abbreviated_in(self, typed: Sequence[str]) -> bool:
        return any(len(word) != len(full) for word, full in zip(typed, self.words, strict=True))


@dataclass
class Miss:
    """How far a line got that matches nothing."""

    position: int = 0
    node: _Node | None = None
    cause: str = ""

    def candidates(self) -> set[str]:
        return {rule.name for rule in self.node.rules()} if self.node and self.position else set()


@dataclass(eq=False)
class _Node:
    keywords: dict[str, _Node] = field(default_factory=dict)
    arguments: dict[str, _Argument] = field(default_factory=dict)
    rule: Rule | None = None
    rest: Rule | None = None
    options: _Node | None = None

    def rules(self, *, through_keywords: bool = True) -> set[Rule]:
        found: set[Rule] = set()
        pending, seen = [self], {self}
        while pending:
            node = pending.pop()
            found.update(rule for rule in (node.rule, node.rest) if rule)
            following = [argument.node for argument in node.arguments.values()]
            following += [node.options] if node.options else []
            following += node.keywords.values() if through_keywords else ()
            pending += [each for each in following if each not in seen]
            seen.update(following)
        return found

    def abbreviated(self, word: str) -> str | None:
        fitting = [keyword for keyword in self.keywords if keyword.startswith(word)]
        return fitting[0] if len(fitting) == 1 else None


class _Argument(NamedTuple):
    name: str
    convert: Callable[[str], Any] | None  # None takes any word.
    many: bool
    node: _Node


# A keyword has no name; an argument has its name, its value and the words it was read from.
_Step = tuple[str | None, Any, Sequence[str]]


class Grammar:
    """The commands of one mode."""

    def __init__(self, tables: Iterable[tuple[str, str, str]]) -> None:
        """Takes (name, text, pattern to put before each command). A later entry overrides an equal earlier one."""
        self._root = _Node()
        for name, text, prefix in tables:
            starts = _extend([self._root], _TOKEN.findall(prefix), None)
            for rule, tokens in _entries(name, text):
                for node in _extend(starts, tokens, rule):
                    node.rule = rule

    def match(self, words: Sequence[str], *, negated: bool = False) -> Match | Miss:
        """A negated command may stop short of its arguments."""
        miss = Miss()
        found = _walk(self._root, words, 0, negated, miss)
        if found is None:
            return miss
        rule, steps = found
        steps.reverse()
        return Match(
            rule,
            {name: value for name, value, _ in steps if name},
            frozenset(value for name, value, _ in steps if not name),
            tuple(word for _, _, written in steps for word in written),
        )


def _walk(node: _Node, words: Sequence[str], at: int, negated: bool, miss: Miss) -> tuple[Rule, list[_Step]] | None:
    if at == len(words):
        if rule := node.rule or node.rest or (node.options and node.options.rule) or (negated and _implied(node)):
            return rule, []
    else:
        for step, following in _steps(node, words, at, miss):
            if found := _walk(following, words, at + len(step[2]), negated, miss):
                found[1].append(step)
                return found
        if node.options and len(words) - at < _MAX_OPTION_WORDS:
            return _walk(node.options, words, at, negated, miss)
        if node.rest:
            return node.rest, [("rest", tuple(words[at:]), words[at:])]
    if at > miss.position:
        miss.position, miss.node, miss.cause = at, node, ""
    return None


def _steps(node: _Node, words: Sequence[str], at: int, miss: Miss) -> Iterator[tuple[_Step, _Node]]:
    """The ways to read the next word, in the order that a router prefers them."""
    word = words[at].lower()
    if exact := node.keywords.get(word):
        yield (None, word, (word,)), exact
        if word.endswith("-list"):  # Never the name of a list.
            return
    for argument in node.arguments.values():
        if argument.convert:
            try:
                yield _take(argument, words, at), argument.node
            except ValueError as error:
                if at > miss.position or (at == miss.position and not miss.cause):
                    miss.position, miss.node, miss.cause = at, node, str(error)
    if not exact and (keyword := node.abbreviated(word)):
        yield (None, keyword, (keyword,)), node.keywords[keyword]
    for argument in node.arguments.values():
        if not argument.convert:
            yield _take(argument, words, at), argument.node


def _take(argument: _Argument, words: Sequence[str], at: int) -> _Step:
    convert = argument.convert or str
    values = [convert(words[at])]
    if not argument.many:
        return argument.name, values[0], words[at : at + 1]
    following = argument.node.options or argument.node
    for word in words[at + 1 :]:
        if not argument.convert and len(word) > 1 and word.islower() and following.abbreviated(word):
            break
        if word.lower() in following.keywords:
            break
        try:
            values.append(convert(word))
        except ValueError:
            break
    return argument.name, tuple(values), words[at : at + len(values)]


def _implied(node: _Node) -> Rule | None:
    for rules in (node.rules(through_keywords=False), node.rules()):
        if len(rules) == 1:
            return rules.pop()
    return None


@cache
def _entries(table: str, text: str) -> list[tuple[Rule, list[str]]]:
    entries = []
    for line in re.sub(r"\n +", " ", text).strip().split("\n"):
        if not line:
            continue
        found = _ENTRY.fullmatch(line)
        if not found:
            raise AssertionError(f"malformed entry in the command table {table}: {line}")
        name, key, separator, body = found.groups()
        rule = Rule(name, table, separator != ":", tuple((key or "").split()))
        patterns = [body] if rule.modelled else [f"{start} ...".removesuffix("$ ...") for start in body.split(", ")]
        entries += [(rule, _TOKEN.findall(pattern)) for pattern in patterns]
    return entries


def _extend(nodes: list[_Node], tokens: list[str], rule: Rule | None) -> list[_Node]:
    """Adds a pattern after each of the nodes, and gives the nodes at which it ends."""
    index = 0
    while index < len(tokens):
        token = tokens[index]
        index += 1
        if token in _CLOSERS:
            choices, index = _choices(tokens, index)
            if token == "{":
                loop = _Node()
                for node in [*nodes, *(end for choice in choices for end in _extend([loop], choice, rule))]:
                    node.options = loop
                nodes = [*nodes, loop]
            else:
                ends = [end for choice in choices for end in _extend(nodes, choice, rule)]
                nodes = ends + nodes if token == "[" else ends
        elif token == "...":
            for node in nodes:
                node.rest = rule
            nodes = []
        else:
            nodes = [_child(node, token) for node in nodes]
    return nodes


def _choices(tokens: list[str], index: int) -> tuple[list[list[str]], int]:
    choices: list[list[str]] = [[]]
    depth = 0
    while depth or tokens[index] not in _CLOSERS.values():
        token = tokens[index]
        depth += (token in _CLOSERS) - (token in _CLOSERS.values())
        if token == "|" and not depth:
            choices.append([])
        else:
            choices[-1].append(token)
        index += 1
    return choices, index + 1


def _child(node: _Node, token: str) -> _Node:
    if not (token[0] == "<" and token[-1] == ">"):
        if token not in node.keywords:
            node.keywords[token] = _Node()
        return node.keywords[token]
    if token not in node.arguments:
        name, _, kind = token[1:-1].removesuffix("+").partition(":")
        node.arguments[token] = _Argument(name, converter(kind) if kind else None, token.endswith("+>"), _Node())
    return node.arguments[token].node
