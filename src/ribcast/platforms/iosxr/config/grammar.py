"""The structure of a route policy. Tests and actions stay lists of words, so that an unfamiliar one still parses."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedInput

from ribcast.model.lines import refusal
from ribcast.platforms.iosxr.config.blocks import Definition

_GRAMMAR = r"""
start: block
block: (conditional | action)*
conditional: "if" guarded ("elseif" guarded)* ("else" block)? "endif"
guarded: either "then" block

action: WORD (WORD | ARGUMENTS)* _NEWLINE?

?either: both ("or" both)*
?both: factor ("and" factor)*
?factor: "not" factor -> negation
       | "(" either ")"
       | test
test: WORD (WORD | ARGUMENTS)*

ARGUMENTS: /\((?:'[^'\n]*'|[^()'])*\)/
WORD: /'[^'\n]*'|[^\s()']+/
_NEWLINE.2: /\n/
%ignore /[ \t]+|\n/
"""


class Phrase(NamedTuple):
    """A test or an action. Whatever stands in parentheses is one word."""

    words: tuple[str, ...]
    offset: int  # Of its line in the policy's body.


class Logic(NamedTuple):
    operator: Literal["and", "or", "not"]
    parts: Sequence[Phrase | Logic]


class Branch(NamedTuple):
    test: Phrase | Logic
    body: Sequence[Phrase | Conditional]


class Conditional(NamedTuple):
    branches: Sequence[Branch]
    otherwise: Sequence[Phrase | Conditional]


def parse_policy(definition: Definition) -> Sequence[Phrase | Conditional]:
    text = "\n".join(definition.body) + "\n"
    try:
        body: Sequence[Phrase | Conditional] = _parser().parse(text)  # type: ignore[assignment]
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        cause = "an 'if' has no 'then' or no 'endif'" if ended else "this line is not valid in a route policy"
        raise refusal(
            f"in route-policy {definition.name}, {cause}", definition.line_at(max(error.line, 1) - 1, "")
        ) from None
    return body


class _Builder(Transformer[Token, Any]):
    def start(self, items: list[Any]) -> Any:
        return items[0]

    def block(self, items: list[Any]) -> Any:
        return items

    def guarded(self, items: list[Any]) -> Branch:
        return Branch(items[0], items[1])

    def conditional(self, items: list[Any]) -> Conditional:
        return Conditional(items, []) if isinstance(items[-1], Branch) else Conditional(items[:-1], items[-1])

    def either(self, items: list[Any]) -> Logic:
        return Logic("or", items)

    def both(self, items: list[Any]) -> Logic:
        return Logic("and", items)

    def negation(self, items: list[Any]) -> Logic:
        return Logic("not", items)

    def test(self, items: list[Token]) -> Phrase:
        return Phrase(tuple(" ".join(item.split("\n")) for item in items), (items[0].line or 1) - 1)

    action = test


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", transformer=_Builder())
