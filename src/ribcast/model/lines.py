"""Where a piece of configuration came from."""

from __future__ import annotations

from dataclasses import dataclass, field

from ribcast.errors import InputError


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

    def __str__(self) -> str:
        return f"'{self.text}' ({self.place})" if self.source else f"'{self.text}'"


@dataclass(frozen=True)
class Proposal:
    """A proposed config for one device: a snippet to merge, or a whole replacement."""

    text: Text
    replace: bool = False


def refusal(cause: str, line: Line | None) -> InputError:
    return InputError(cause, line.source, line.number) if line else InputError(cause)
