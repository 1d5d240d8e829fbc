"""Reads both of Junos's notations, `set` commands and braces, into one list of commands."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedInput

from ribcast.errors import InputError, TruncatedError
from ribcast.model.lines import Text
from ribcast.platforms.junos.config.ranges import expand
from ribcast.platforms.junos.config.terminal import EDITING_VERBS, IDLE, QUOTED, uses_braces, without_noise

MAX_DEPTH = 64

_WORD = re.compile(
    rf"{QUOTED}|<[^\s<>]*>(?!\S)|(?<![^\s\[])\((?:[^()\n]|\((?:[^()\n]|\([^()\n]*\))*\))*\)(?![^\s\]])"
    r"|[a-z]+-[0-9/:]*(?:\[[0-9,-]+\][0-9/:]*)+|[\[\]]|[^\s\[\]]+"
)
_NEEDS_CARE = re.compile(r'["\[(]')
_IDLE_LINE = re.compile(rf"^[ \t]*(?:{IDLE.pattern}|exit *$)[^\n{{;]*$", re.MULTILINE)
_TAGS = ("inactive:", "active:", "replace:", "delete:", "protect:", "unprotect:")

# A whole statement is one token, and so is a run of lines with a prefix each, which keeps long lists quick.
_WORDS = rf'(?:[^\s{{}};"]|{QUOTED})(?:[^{{}};"]++|{QUOTED})*+'
_GRAMMAR = rf"""
start: _item*
_item: leaf | block | run
run: RUN
leaf: LEAF
block: OPEN _item* CLOSE
RUN.2: /(?:(?:route-filter )?[0-9][0-9a-z.:\/ -]*+;\n[ \t]*+)++/
LEAF: /{_WORDS};\s*/
OPEN: /{_WORDS}\{{\s*/
CLOSE: /\}};?\s*/
%ignore /\s+/
"""


class Command(NamedTuple):
    """`words` is the whole path, with quotes as typed. For a brace statement, its own words start at `start`."""

    verb: str
    words: tuple[str, ...]
    number: int
    start: int | None = None


class Statement(NamedTuple):
    tags: tuple[str, ...]
    words: tuple[str, ...]
    number: int
    body: Sequence[Statement] | None = None
    last_number: int = 0


def unquote(word: str) -> str:
    return word[1:-1].replace('\\"', '"') if len(word) > 1 and word[0] == word[-1] == '"' else word


def split_words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(text) if _NEEDS_CARE.search(text) else text.split())


def read_commands(text: Text) -> list[Command]:
    bare = without_noise(text)
    if uses_braces(bare.content):
        return list(_flatten(read_statements(bare), ()))
    return list(read_set_lines(bare))


def read_statements(text: Text) -> list[Statement]:
    try:
        statements: list[Statement] = _parser().parse(_IDLE_LINE.sub("", text.content))  # type: ignore[assignment]
    except UnexpectedInput as error:
        if getattr(getattr(error, "token", None), "type", "") == "$END":
            raise TruncatedError("the config is cut short: a brace is not closed", text.name, error.line) from None
        raise InputError("a ';', a brace or a quote is missing or misplaced", text.name, error.line) from None
    level = statements
    for _ in range(MAX_DEPTH):
        for statement in level:
            if not statement.words:
                raise InputError("a statement is incomplete, or a ';' is missing", text.name, statement.number)
        level = [inner for statement in level if statement.body for inner in statement.body]
    if level:
        raise InputError(f"braces are nested more than {MAX_DEPTH} deep", text.name, level[0].number)
    return statements


class _Statements(Transformer[Token, Any]):
    def start(self, items: list[Statement | list[Statement]]) -> list[Statement]:
        return [statement for item in items for statement in (item if isinstance(item, list) else [item])]

    def run(self, items: list[Token]) -> list[Statement]:
        lines = enumerate(items[0].split(";")[:-1], items[0].line or 0)
        return [Statement((), tuple(line.split()), number) for number, line in lines]

    def leaf(self, items: list[Token]) -> Statement:
        return _statement(items[0], None, 0)

    def block(self, items: list[Any]) -> Statement:
        return _statement(items[0], self.start(items[1:-1]), items[-1].line)


def _statement(token: Token, body: list[Statement] | None, last_number: int) -> Statement:
    text, number = token.rstrip()[:-1].rstrip(), token.line or 0
    words, count = split_words(text), 0
    while count < len(words) and words[count] in _TAGS:
        count += 1
    if "\n" in text:
        # Only tags and lists run over several lines; anything else is two statements with no ';' between them.
        own = text.split(None, count)[-1]
        number += text.count("\n", 0, len(text) - len(own))
        if "\n" in re.sub(rf"{QUOTED}|\s*\[[^\]]*\]", "", own):
            return Statement((), (), number)
    return Statement(words[:count], words[count:], number, body, last_number)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Statements())


def _flatten(statements: Sequence[Statement], path: tuple[str, ...]) -> Iterator[Command]:
    for tags, own, number, body, _ in statements:
        words = path + own
        if "delete:" in tags:
            yield Command("delete", words, number, len(path))
            continue
        if "replace:" in tags:
            yield Command("clear", words, number, len(path))
        if body:
            yield from _flatten(body, words)
        else:
            yield Command("set", words, number)
        if "inactive:" in tags or "active:" in tags:
            yield Command("deactivate" if "inactive:" in tags else "activate", words, number, len(path))


def read_set_lines(text: Text) -> Iterator[Command]:
    """`edit`, `up` and `top` are followed here, so each command comes with its whole path."""
    places: list[tuple[str, ...]] = [()]
    for number, line in _single_commands(text):
        if line.startswith("set policy-options ") and not places[-1] and not _NEEDS_CARE.search(line):
            yield Command("set", tuple(line.split()[1:]), number)
            continue
        words, place = split_words(line), places[-1]
        if words[0] == "top" and len(words) > 1:
            words, place = words[1:], ()
        verb = _VERBS.get(words[0].lower())
        if verb in EDITING_VERBS and (len(words) > 1 or (verb == "delete" and place)):
            yield Command(verb, place + words[1:], number)
        elif IDLE.match(line) and not line.endswith(("{", ";")):
            continue
        elif verb == "edit":
            places.append(place + words[1:])
        elif words == ("top",):
            places = [()]
        elif verb == "exit":
            places = places[:-1] or [()]
        elif verb == "up" and re.fullmatch(r"[0-9]{0,2}", "".join(words[1:])):
            for _ in range(int("".join(words[1:]) or 1)):
                places.append(_level_above(places[-1]))
        else:
            raise InputError(_why_not(words[0], line), text.name, number)


_VERBS = {
    verb[:length]: verb
    for verb, least in [*zip(EDITING_VERBS, (2, 3, 3, 2, 1, 3, 3), strict=True), ("edit", 2), ("exit", 2), ("up", 2)]
    for length in range(least, len(verb) + 1)
}
# A keyword and its name are one level of the hierarchy.
_NAMED_LEVELS = {"group", "neighbor", "policy-statement", "term", "unit", "family", "route", "rib", "area", "interface"}
_NAMED_LEVELS |= {"prefix-list", "community", "as-path", "as-path-group", "route-filter-list", "filter", "address"}


def _level_above(place: tuple[str, ...]) -> tuple[str, ...]:
    return place[:-2] if len(place) > 1 and place[-2] in _NAMED_LEVELS else place[:-1]


def _why_not(first: str, line: str) -> str:
    """The line itself is left out, since it may hold a secret."""
    if first in ("wildcard", "rollback", "replace", "load"):
        return f"ribcast cannot tell what '{first}' would do; write the change as set and delete commands"
    if line.endswith(("{", "}", ";")):
        return "set commands and braces cannot be mixed in one file"
    return "is not a complete Junos configuration command"


def _single_commands(text: Text) -> Iterator[tuple[int, str]]:
    for number, line in _logical_lines(text):
        if ";" in line and re.search(r";\s*\S", re.sub(QUOTED, "", line)):
            raise InputError("Junos takes one command on a line, and no ';' between two", text.name, number)
        if not line.startswith("wildcard range "):
            yield number, line.removesuffix(";") if line.startswith(EDITING_VERBS) else line
            continue
        try:
            yield from ((number, each) for each in expand(line.removeprefix("wildcard range ")))
        except ValueError as error:
            raise InputError(str(error), text.name, number) from None


def _logical_lines(text: Text) -> Iterator[tuple[int, str]]:
    """A quoted string, such as a login banner, may run over several lines."""
    buffered: list[str] = []
    for number, line in enumerate(text.content.split("\n"), 1):
        opens_or_closes = '"' in line and re.sub(r"\\.", "", line).count('"') % 2
        if buffered or opens_or_closes:
            buffered.append(line)
            if opens_or_closes and len(buffered) > 1:
                yield number - len(buffered) + 1, " ".join(buffered).strip()
                buffered = []
        elif line := line.strip():
            yield number, line
    if buffered:
        raise InputError("a quote is not closed", text.name, text.content.count("\n") - len(buffered) + 2)
