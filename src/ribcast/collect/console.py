"""Tells what a command printed from what else shows on a terminal: the prompt and log messages."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ribcast.inputs.log_lines import log_message_at, without_log_lines
from ribcast.inputs.text import clean

_LONGEST_LINE = 4096
_CHANGING = re.compile(
    r"( ?[0-9]+)|(?<![A-Za-z])(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|[AP]M)"
    r"(?![A-Za-z])"
)
_ANY_PROMPT = re.compile(r".*[#>$%]|.*assword[^:]*:")
_BEFORE_MESSAGE = re.compile(r"(.*?[#>$]) ?(\S.*)")
# Junos names its routing engine or cluster node on a line before the prompt.
_ROLE = re.compile(r"\{\w+(?::\w+)*\}")
# Only lines with one of these are examined. Each starts with a fixed character, which is searched for fast.
_MESSAGE_HINTS = (
    re.compile(rb"%[A-Za-z][\w-]{0,60}-[0-7]-"),
    re.compile(rb"\[(?:[0-9A-Z]{5}-[0-9A-Z]{5}\]|[0-9]+\]: | *[0-9]+\.[0-9]{6}\] )"),
    re.compile(rb"\n\r?(?:[0-9]{4}[-/ ]|[A-Z][a-z]{2} +[0-9]|Message from|Broadcast|\*\*\* )"),
)


@dataclass(frozen=True)
class Prompt:
    """It may hold a clock, a date or a count of commands, so those parts match anything of their kind."""

    text: str
    pattern: re.Pattern[str]

    @classmethod
    def like(cls, text: str) -> Prompt:
        parts, start = [], 0
        for found in _CHANGING.finditer(text):
            parts += [re.escape(text[start : found.start()]), " *[0-9]+" if found[1] else "[A-Za-z]{2,3}"]
            start = found.end()
        return cls(text, re.compile("".join([*parts, re.escape(text[start:])])))

    def removed_from(self, line: str) -> str:
        return _ROLE.sub("", self.pattern.sub("", line)).strip()

    def end_of_output(self, data: bytes | bytearray) -> int | None:
        """Where the prompt starts, if only log messages follow it."""
        start, line = _last_words(data)
        return self._first_of_several(data, start) if self.pattern.fullmatch(line) else None

    def last_seen(self, data: bytes | bytearray) -> int | None:
        """Where the last line that starts with the prompt is, whatever follows it."""
        start = next((start for start, line in _lines_backwards(data) if self.pattern.match(line)), None)
        return None if start is None else self._first_of_several(data, start)

    def _first_of_several(self, data: bytes | bytearray, start: int) -> int:
        """A router may draw its prompt again after each message."""
        for earlier, line in _lines_backwards(data[: max(start - 1, 0)]):
            if not (said := before_message(line)):
                continue
            if self.removed_from(said):
                break
            start = earlier
        return start


def waiting_prompt(data: bytes) -> str | None:
    """The line at which the router seems to wait, if it looks like any prompt."""
    line = _last_words(data)[1]
    return line if _ANY_PROMPT.fullmatch(line) else None


def without_messages(data: bytes, *, joins_lines: bool = False) -> bytes:
    """A line that a message interrupts is made whole. `joins_lines` also drops the line break before a message."""
    padded = b"\n" + data
    hits = sorted({found.end() - 2 for hint in _MESSAGE_HINTS for found in hint.finditer(padded)})
    kept, done, examined = [], 0, 0
    for hit in hits:
        if hit < examined:
            continue
        start = max(data.rfind(b"\n", 0, hit) + 1, hit - _LONGEST_LINE, done)
        end = examined = data.find(b"\n", hit) + 1 or len(data)
        line = data[start:end].decode("latin-1").rstrip()
        if (offset := log_message_at(line.lstrip("\r"))) is None:
            continue
        before = data[done : start + (offset and offset + len(line) - len(line.lstrip("\r")))]
        kept.append(before.rstrip(b"\r\n") if joins_lines and not offset else before)
        following = data.find(b"\n", end) + 1 or len(data)
        if "essage from" in line and not without_log_lines(as_text(data[start:following])).strip():
            end = examined = following  # Its text is on the next line.
        done = end
    return b"".join([*kept, data[done:]]) if kept else data


def as_text(data: bytes | bytearray) -> str:
    return clean(data.decode(errors="replace"))


def _last_words(data: bytes | bytearray) -> tuple[int, str]:
    """The last line that is more than a message, with its start. One that simply ended is output, and is left out."""
    ended = has_message = False
    for start, line in _lines_backwards(data):
        said = before_message(line)
        has_message = has_message or said != line
        if said:
            return start, said if has_message or not ended else ""
        ended = True
    return 0, ""


def before_message(line: str) -> str:
    if log_message_at(line) == 0:
        return ""
    if (found := _BEFORE_MESSAGE.match(line)) and log_message_at(found[2]) == 0:
        return found[1]
    return line[: log_message_at(line)].strip()


def _lines_backwards(data: bytes | bytearray) -> Iterator[tuple[int, str]]:
    end = len(data)
    while end >= 0:
        start = data.rfind(b"\n", 0, end) + 1
        # What follows a carriage return is drawn over what came before it.
        yield start, as_text(data[max(start, end - _LONGEST_LINE) : end]).strip().rpartition("\n")[2].strip()
        end = start - 1
