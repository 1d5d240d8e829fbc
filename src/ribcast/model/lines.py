"""Where a piece of configuration came from."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from enum import StrEnum

from ribcast.errors import InputError

_TAG = re.compile(r"<(hidden|removed):[0-9a-f:]+>")


@dataclass(frozen=True)
class Text:
    """Clean text with the name that messages call it by."""

    name: str
    content: str = field(repr=False)


@dataclass(frozen=True)
class Line:
    """One config line, free of secrets. Lines with the same text are equal wherever they stand."""

    text: str
    source: str = field(default="", compare=False)
    number: int = field(default=0, compare=False)

    @property
    def place(self) -> str:
        return f"{self.source} line {self.number}"

    @property
    def shown(self) -> str:
        """Without the tags by which two hidden words are told apart."""
        return _TAG.sub(r"<\1>", self.text)

    def __str__(self) -> str:
        return f"'{self.shown}' ({self.place})" if self.source else f"'{self.shown}'"


class Handling(StrEnum):
    """What became of a line. One that the router would refuse raises `InputError` instead."""

    MODELLED = "modelled"
    HARMLESS = "harmless"
    NOT_MODELLED = "not_modelled"


@dataclass(frozen=True)
class LineAccount:
    line: Line
    handling: Handling
    count: int = 1  # Above 1: the first of a run of like lines, such as the entries of a long prefix list.


@dataclass(frozen=True)
class Proposal:
    """A proposed config for one device: a snippet to merge, or a whole replacement."""

    text: Text
    replace: bool = False


def refusal(cause: str, line: Line | None) -> InputError:
    return InputError(cause, line.source, line.number) if line else InputError(cause)
