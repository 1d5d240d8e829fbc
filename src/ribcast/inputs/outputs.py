"""Splits a saved file or a terminal log into the outputs of its commands."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path

from ribcast.errors import InputError
from ribcast.inputs.text import MAX_TEXT_BYTES, read_chunks
from ribcast.model.lines import Text

HEAD_CHARACTERS = 1 << 16

_TIME = r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}[ T]|[A-Z][a-z]{2} [ 0-9]?[0-9] )?[0-9]{2}:[0-9]{2}:[0-9]{2}(?:[.,:][0-9]+)?Z?"
_TIMESTAMP = re.compile(rf"^(?:\[{_TIME}\]|{_TIME}:?) ?", re.MULTILINE)
_PROMPT = re.compile(
    r"^(?:\{\w+(?::[0-9]+)?\}\n)?(?:[A-Za-z0-9][\w.@:/~-]{0,80}(?:\([\w.:/ -]{1,60}\))?(?:#|>|(?<=[~/])\$)|\$) ?"
    r"(?P<command>(?:(?:do|run|sudo) +)?(?:sh(?:ow?)?|vtysh|net show|term\w*|set cli|exit|quit|logout|en(?:able)?)"
    r"(?: [^\n]*)?)? *$\n?",
    re.MULTILINE | re.IGNORECASE,
)
_PROMPT_HASH = re.compile(r"#(?<! #)")  # Unlike the one in "best #1", which is in every entry of a table.
_PROMPT_HINTS = ("$ ", ">sh", "> sh", ">SH", "> SH", ">Sh", "> Sh", ">en", ">term", "> exit")
_SUFFIX = re.compile(r"(?:\.(?:txt|log|out|raw|cfg|conf|gz|bz2))+$", re.IGNORECASE)


@dataclass(frozen=True)
class Chunk:
    line: int  # The number of its first line in the file.
    text: str


class Output:
    """What one command printed. It can be read once, through `chunks`, `lines` or `text`; `head` is always there."""

    def __init__(self, source: str, command: str | None, chunks: Iterable[Chunk], *, echoed: bool = False) -> None:
        self.source = source
        # As echoed (perhaps abbreviated), or as the file's name suggests, with `_` read as a space.
        self.command = command
        self.echoed = echoed  # The command is known, not guessed from a name.
        rest, buffered = iter(chunks), []
        for chunk in rest:
            buffered.append(chunk)
            if sum(len(each.text) for each in buffered) >= HEAD_CHARACTERS:
                break
        self.head = "".join(chunk.text[:HEAD_CHARACTERS] for chunk in buffered)[:HEAD_CHARACTERS]
        self.first_line = buffered[0].line if buffered else 1
        self._chunks = chain(buffered, rest)

    @classmethod
    def of(cls, text: str, command: str | None = None, source: str = "output") -> Output:
        return cls(source, command, [Chunk(1, text)], echoed=command is not None)

    def chunks(self) -> Iterator[Chunk]:
        return self._chunks

    def lines(self) -> Iterator[tuple[int, str]]:
        for chunk in self._chunks:
            yield from enumerate(chunk.text.removesuffix("\n").split("\n"), chunk.line)

    def text(self) -> Text:
        """The whole output, on the line numbers that it has in the file."""
        parts, size = ["\n" * (self.first_line - 1)], 0
        for chunk in self._chunks:
            size += len(chunk.text)
            if size > MAX_TEXT_BYTES:
                raise InputError(f"is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB", self.source)
            parts.append(chunk.text)
        return Text(self.source, "".join(parts))


def read_outputs(path: Path, text: Iterator[str] | None = None) -> Iterator[Output]:
    """The non-empty outputs in a file. Asking for the next one discards what is left of the last."""
    for (_, command), pieces in groupby(_pieces(text or read_chunks(path)), key=lambda piece: piece[0]):
        chunks = (chunk for _, chunk in pieces)
        output = Output(str(path), command or _command_from_name(path), chunks, echoed=bool(command))
        if output.head.strip():
            yield output


def _pieces(chunks: Iterator[str]) -> Iterator[tuple[tuple[int, str | None], Chunk]]:
    line, section, command, stamped = 1, 0, None, None
    for text in chunks:
        if stamped is None:
            sample = [each for each in text[:HEAD_CHARACTERS].split("\n") if each.strip()]
            stamped = sum(1 for each in sample if _TIMESTAMP.match(each)) > 0.8 * len(sample)
        if stamped:
            text = _TIMESTAMP.sub("", text)
        start = 0
        # The search costs more than all other cleaning, so large chunks get it only on a hint.
        # Junos's XML is full of ">", but its prompt has an "@".
        if (
            len(text) < 1 << 20
            or ("#" in text and _PROMPT_HASH.search(text))
            or any(h[0] in text and h in text for h in (("@",) if "</rt>" in text[:HEAD_CHARACTERS] else _PROMPT_HINTS))
        ):
            for prompt in _PROMPT.finditer(text):
                yield (section, command), Chunk(line, text[start : prompt.start()])
                line += text.count("\n", start, prompt.end())
                start, section, command = prompt.end(), section + 1, (prompt["command"] or "").strip() or None
        yield (section, command), Chunk(line, text[start:])
        line += text.count("\n", start)


def _command_from_name(path: Path) -> str | None:
    words = _SUFFIX.sub("", path.name).replace("_", " ")
    return words if re.search(r"\b(?:sh|sho|show)\b|received", words, re.IGNORECASE) else None
