"""Splits a saved file or a terminal log into the outputs of its commands."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from typing import NamedTuple

from ribcast.errors import InputError
from ribcast.inputs.log_lines import without_log_lines
from ribcast.inputs.task_results import is_task_result, read_task_result
from ribcast.inputs.text import MAX_TEXT_BYTES, read_chunks
from ribcast.inputs.time_stamps import stamp_in
from ribcast.model.lines import Text

HEAD_CHARACTERS = 1 << 16

_PROMPT = re.compile(
    r"^(?:\{\w+(?::[0-9]+)?\}\n)?"
    r"(?:(?P<host>[A-Za-z0-9][\w.@:/~-]{0,80})(?:\([\w.:/ -]{1,60}\))?(?:#|>|(?<=[~/])\$)|\$) ?"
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


class _Prompt(NamedTuple):
    line: int
    command: str | None = None
    host: str | None = None


class Output:
    """What one command printed. It can be read once, through `chunks`, `lines` or `text`; `head` is always there."""

    def __init__(
        self,
        source: str,
        command: str | None,
        chunks: Iterable[Chunk],
        *,
        echoed: bool = False,
        host: str | None = None,
    ) -> None:
        self.source = source
        self.host = host  # The router's name in the prompt.
        # As echoed (perhaps abbreviated), or as the file's name suggests, with `_` read as a space.
        self.command = command
        self.echoed = echoed  # The command is known, not guessed from a name.
        rest, buffered = iter(chunks), []
        for chunk in rest:
            buffered.append(chunk)
            if sum(len(each.text) for each in buffered) >= HEAD_CHARACTERS:
                break
        self.head = "".join(chunk.text[:HEAD_CHARACTERS] for chunk in buffered)[:HEAD_CHARACTERS]
        self.is_large = len(self.head) == HEAD_CHARACTERS
        self.head = without_log_lines(self.head)
        self.first_line = buffered[0].line if buffered else 1
        self._chunks = chain(buffered, rest)

    @classmethod
    def of(cls, text: str, command: str | None = None, source: str = "output") -> Output:
        return cls(source, command, [Chunk(1, text)], echoed=command is not None)

    def chunks(self) -> Iterator[Chunk]:
        """Log messages are left out here and in `lines`. `text` keeps them, since a config checks what they broke."""
        return (Chunk(chunk.line, without_log_lines(chunk.text)) for chunk in self._chunks)

    def edited(self, edit: Callable[[str], str]) -> Output:
        chunks = (Chunk(chunk.line, edit(chunk.text)) for chunk in self._chunks)
        return Output(self.source, self.command, chunks, echoed=self.echoed, host=self.host)

    def lines(self) -> Iterator[tuple[int, str]]:
        for chunk in self.chunks():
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
    chunks = text or read_chunks(path)
    first = next(chunks, "")
    outputs = _registered(path) if is_task_result(first[:HEAD_CHARACTERS]) else _typed(path, chain([first], chunks))
    return (output for output in outputs if output.head.strip())


def _registered(path: Path) -> Iterator[Output]:
    found = read_task_result(path)
    for number, (command, text) in enumerate(found, 1):
        named = _command_from_name(path) if len(found) == 1 else None
        yield Output(f"{path} (output {number})", command or named, [Chunk(1, text)], echoed=bool(command))


def _typed(path: Path, chunks: Iterator[str]) -> Iterator[Output]:
    for prompt, pieces in groupby(_pieces(chunks), key=lambda piece: piece[0]):
        command, parts = prompt.command or _command_from_name(path), (chunk for _, chunk in pieces)
        yield Output(str(path), command, parts, echoed=bool(prompt.command), host=prompt.host)


def _pieces(chunks: Iterator[str]) -> Iterator[tuple[_Prompt, Chunk]]:
    line, last, stamp = 1, _Prompt(0), None
    for number, text in enumerate(chunks):
        stamp = stamp if number else stamp_in(text[:HEAD_CHARACTERS])
        if stamp:
            text = stamp.sub("", text)
        start = 0
        # The search costs more than all other cleaning, so large chunks get it only on a hint.
        # Junos's XML is full of ">", but its prompt has an "@".
        if (
            len(text) < 1 << 20
            or ("#" in text and _PROMPT_HASH.search(text))
            or any(h[0] in text and h in text for h in (("@",) if "</rt>" in text[:HEAD_CHARACTERS] else _PROMPT_HINTS))
        ):
            for prompt in _PROMPT.finditer(text):
                yield last, Chunk(line, text[start : prompt.start()])
                line += text.count("\n", start, prompt.end())
                start, last = prompt.end(), _Prompt(line, (prompt["command"] or "").strip() or None, _host_in(prompt))
        yield last, Chunk(line, text[start:])
        line += text.count("\n", start)


def _host_in(prompt: re.Match[str]) -> str | None:
    """`RP/0/RP0/CPU0:r1#` and `user@r1>` name the router. A shell names its machine, which FRR need not follow."""
    host = re.split("[:@]", prompt["host"] or "")[-1]
    is_shell = "~" in host or "/" in host or (prompt["command"] or "").lower().startswith(("vtysh", "sudo", "net "))
    return None if is_shell else host or None


def _command_from_name(path: Path) -> str | None:
    words = _SUFFIX.sub("", path.name).replace("_", " ")
    return words if re.search(r"\b(?:sh|sho|show)\b|received|advertised", words, re.IGNORECASE) else None
