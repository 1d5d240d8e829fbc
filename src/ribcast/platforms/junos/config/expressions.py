"""Parses a policy expression, such as `(A && !B || C)`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

_MAX_TOKENS = 200


class Expression(NamedTuple):
    operator: str  # Without parts, the name of a policy.
    parts: tuple[Expression, ...] = ()

    def names(self) -> Iterator[str]:
        if not self.parts:
            yield self.operator
        for part in self.parts:
            yield from part.names()


def parse_expression(text: str) -> Expression | None:
    """`!` binds tightest, and then `&&`."""
    tokens = re.findall(r"&&|\|\||[()!&|]|[^\s()!&|]+", text)[::-1]
    try:
        expression = _joined(tokens, "||") if len(tokens) <= _MAX_TOKENS else None
    except (ValueError, IndexError):
        return None
    return None if tokens else expression


def _joined(tokens: list[str], operator: str) -> Expression:
    parts = []
    while True:
        parts.append(_joined(tokens, "&&") if operator == "||" else _operand(tokens))
        if tokens[-1:] != [operator]:
            return Expression(operator, tuple(parts)) if len(parts) > 1 else parts[0]
        tokens.pop()


def _operand(tokens: list[str]) -> Expression:
    token = tokens.pop()
    if token == "!":
        return Expression(token, (_operand(tokens),))
    if token == "(":
        inner = _joined(tokens, "||")
        if tokens.pop() == ")":
            return inner
    elif token[0] not in ")&|":
        return Expression(token)
    raise ValueError(token)
