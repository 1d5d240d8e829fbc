"""A configuration as nested blocks of statements, with its policies and sets kept as text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ribcast.model.attributes import MAX_U32, parse_asn
from ribcast.model.lines import Line, refusal
from ribcast.platforms.common.config.line_sets import MAX_EDITS, few_edits
from ribcast.platforms.iosxr.config.modes import ROOT, Words


class Statement(NamedTuple):
    words: Words
    line: Line

    def after(self, keyword: str) -> str | None:
        following = self.words[self.words.index(keyword) + 1 :] if keyword in self.words else ()
        return following[0] if following else None

    def integer(self, text: str | None, limit: int = MAX_U32) -> int:
        if not (text and text.isascii() and text.isdigit() and len(text) <= 20 and int(text) <= limit):
            raise refusal(f"'{self.line.text}' needs a number from 0 to {limit}", self.line)
        return int(text)

    def asn(self, index: int) -> int:
        try:
            return parse_asn("".join(self.words[index : index + 1]))
        except ValueError as error:
            raise refusal(str(error), self.line) from None

    @property
    def is_disabled(self) -> bool:
        """This form turns off what a group turns on."""
        return self.words[-1] in ("inheritance-disable", "disable")


@dataclass(eq=False)
class Block:
    mode: str = ROOT
    path: Words = ()
    line: Line = Line("")
    statements: dict[Words, Statement] = field(default_factory=dict)
    blocks: dict[Words, Block] = field(default_factory=dict)
    edits: list[Line] = field(default_factory=list)

    def get(self, *key: str) -> Statement | None:
        return self.statements.get(key)

    def block(self, *head: str) -> Block | None:
        return self.blocks.get(head)

    def named(self, keyword: str) -> dict[str, Block]:
        return {head[1]: block for head, block in self.blocks.items() if head[0] == keyword and len(head) > 1}

    def note_edit(self, line: Line) -> None:
        if len(self.edits) < MAX_EDITS:
            self.edits.append(line)

    def all_edits(self) -> tuple[Line, ...]:
        return few_edits(self.edits, *(block.all_edits() for block in self.blocks.values()))

    def walk(self) -> Iterator[Line]:
        """Each statement with its whole path, and each block that holds nothing."""
        if not self.statements and not self.blocks:
            yield self.placed(Line("", self.line.source, self.line.number))
        for statement in self.statements.values():
            yield self.placed(statement.line)
        for block in self.blocks.values():
            yield from block.walk()

    def placed(self, line: Line) -> Line:
        return Line(" ".join((*self.path, line.text)).strip(), line.source, line.number)


@dataclass(frozen=True, eq=False)
class Definition:
    """A policy, a set or a configuration group. `body` is its lines after the first, with blanks for remarks."""

    kind: str
    name: str
    parameters: tuple[str, ...]
    body: tuple[str, ...]
    line: Line
    is_edited: bool

    def line_at(self, offset: int, text: str) -> Line:
        return Line(text, self.line.source, self.line.number + 1 + offset)

    @property
    def edits(self) -> tuple[Line, ...]:
        return (self.line,) if self.is_edited else ()


def split_call(text: str) -> tuple[str, tuple[str, ...]]:
    """`NAME(a, b)` as its name and arguments."""
    name, _, arguments = text.partition("(")
    return name.strip(), tuple(re.findall(r"(?:'[^']*'|[^\s,()'])+", arguments))
