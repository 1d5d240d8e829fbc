"""Cuts a config or a pasted terminal into statements, leaving out comments, prompts, banners and the router's words."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from ribcast.errors import InputError
from ribcast.inputs.log_lines import log_message_at
from ribcast.model.config import Slip
from ribcast.model.lines import Line, Text
from ribcast.platforms.common.config import terminal
from ribcast.platforms.common.config.unfinished import refuse_unfinished
from ribcast.platforms.common.indented_config.dialect import Syntax
from ribcast.platforms.common.indented_config.prefix_runs import PrefixRun, find_run

MAX_LINE_LENGTH = 65_536

_LIST_ITEM = re.compile(r"""- +(["']?)(.*)\1""")
_BANNER = re.compile(
    r"(?i)ban(?:n|ne|ner)? +(?:(motd|login|exec|incoming|slip-ppp|prompt-timeout|config-save)\b *)?(.*)"
)
_TEXT_UNTIL_EOF = re.compile(r"code(?: unit \S+)?|comment")
_EOF = re.compile(r"^[ \t]*EOF[ \t]*$", re.MULTILINE)
_NEXT_COMMAND = re.compile(rf"^[ \t]*(?:({terminal.PROMPT.pattern})|conf\w*(?: t\w*)? *$)", re.MULTILINE)
_SEMICOLON = re.compile(r"\s;|;\s")
_HOLDS_COMMANDS = re.compile(r"(?:no )?(?:cli alias|alias|action) ")


class Statement(NamedTuple):
    number: int
    indent: int
    negation: str  # "", "no" or "default".
    words: tuple[str, ...]
    body: str = ""  # The lines that follow it, up to `EOF`.
    joins_several: bool = False  # It may be several commands, and was not taken apart.


class Scanner:
    def __init__(self, text: Text, syntax: Syntax, *, typed: bool) -> None:
        self.name, self.content, self.syntax, self.typed = text.name, _unpack_list(text.content), syntax, typed
        self.slips: list[Slip] = []
        self._free_text: set[int] = set()
        self._position = self._number = 0  # Where the next line starts, and the number of the one before it.
        self._is_transcript = typed  # Every command so far came with its prompt.

    def finished_statements(self) -> list[Statement | PrefixRun]:
        """Refuses a template or a diff."""
        found = list(self.statements())
        refuse_unfinished(Text(self.name, self.content), free_text=self._free_text)
        return found

    def statements(self) -> Iterator[Statement | PrefixRun]:
        content = self.content
        while self._position < len(content):
            start, end = self._position, content.find("\n", self._position)
            end = len(content) if end < 0 else end
            self._position, self._number = end + 1, self._number + 1
            raw = content[start:end]
            line = raw.strip()
            if not line or line[0] in "!#":
                continue
            if len(line) > MAX_LINE_LENGTH:
                raise self._error(f"the line is longer than the limit of {MAX_LINE_LENGTH} characters")
            if line.startswith(("ip prefix-list ", "ipv6 prefix-list ", "seq ")) and (
                run := find_run(content, start, self._number)
            ):
                yield run
                self._position, self._number = start + len(run.text), self._number + run.count - 1
                self._is_transcript = False
            elif not terminal.is_routers_remark(line):
                yield from self._commands(line, len(raw) - len(raw.lstrip()))

    def _commands(self, line: str, indent: int) -> Iterator[Statement]:
        prompt = terminal.PROMPT.match(line) if "#" in line or ">" in line else None
        if prompt:
            line, indent = line[prompt.end() :].strip(), 0
        elif line[0] == "-" and (item := _LIST_ITEM.fullmatch(line)):
            line, indent = item[2].strip(), 0
        if not line or line[0] in "!#" or (prompt and terminal.is_routers_remark(line)):
            return
        if self.typed and terminal.is_routers_objection(line):
            raise self._error("the router objects here to the command above; correct it, and leave out the objection")
        if self.typed and ("%" in line or "] " in line) and log_message_at(line):
            raise self._error("a log message cuts this command in two; type it again without the message")
        self._is_transcript = self._is_transcript and prompt is not None
        joined = ";" in line and self.syntax.semicolons != "text" and _is_joined(line)
        if joined and self.typed and self.syntax.semicolons == "separate" and '"' not in line:
            pieces = [piece.strip() for piece in re.split(r"\s;(?:\s|$)", line)]
            yield from (self._statement(piece, 0) for piece in pieces if piece and piece[0] not in "!#")
        else:
            yield self._statement(line, indent)._replace(joins_several=joined)
        if self._is_transcript and not joined and terminal.PRINTS_SOMETHING.fullmatch(line.lower()):
            self._skip_output()

    def _statement(self, line: str, indent: int) -> Statement:
        number, words, style = self._number, line.split(), self.syntax.banners
        if line[0] in "bB" and style != "line" and (banner := _BANNER.fullmatch(line)) and any(banner.groups()):
            self._skip_to(_end_of_banner(self.content, self._position - 1, banner[2], style), "banner")
            return Statement(number, indent, "", ("banner",))
        if style == "eof" and _TEXT_UNTIL_EOF.fullmatch(line):
            start, eof = self._position, _EOF.search(self.content, self._position - 1)
            self._skip_to(eof.end() if eof else None, "text")
            return Statement(number, indent, "", tuple(words), self.content[start : eof.start()] if eof else "")
        if self.syntax.inline_comments and "!" in line:
            words = words[: next((index for index, word in enumerate(words) if word[0] == "!"), None)]
        negation = words[0].lower() if len(words) > 1 and words[0].lower() in ("no", "default") else ""
        return Statement(number, indent, negation, tuple(words[1:] if negation else words))

    def _skip_output(self) -> None:
        following = _NEXT_COMMAND.search(self.content, self._position)
        if following and following[1] and following.start() > self._position:
            first = self._number + 1
            self._skip_to(following.start() - 1, "output")
            if self._number > first + 2:
                message = f"lines {first} to {self._number} are taken as the router's output, not as commands"
                self.slips.append(Slip(message, Line("output", self.name, first)))

    def _skip_to(self, end: int | None, what: str) -> None:
        """Passes over free text that ends with the line at `end`."""
        if end is None:
            raise self._error(f"the {what} that starts here never ends")
        last = self._number + self.content.count("\n", self._position - 1, end)
        self._free_text.update(range(self._number + 1, last + 1))
        self._position, self._number = end + 1, last

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self.name, self._number)


def _is_joined(line: str) -> bool:
    return _SEMICOLON.search(line) is not None and not (_HOLDS_COMMANDS.match(line) or _BANNER.match(line))


def _unpack_list(content: str) -> str:
    """The `commands` of an Ansible resource module, saved as JSON."""
    if not content.lstrip().startswith("["):
        return content
    try:
        commands = json.loads(content)
    except (ValueError, RecursionError):
        return content
    return "\n".join(commands) if all(isinstance(command, str) for command in commands) else content


def _end_of_banner(content: str, line_end: int, opening: str, style: str) -> int | None:
    """Where the banner's last line ends."""
    if style == "eof":
        found = _EOF.search(content, line_end)
        return found.end() if found else None
    delimiter = "^C" if opening.startswith("^C") else opening[:1]
    if not delimiter or delimiter in opening[len(delimiter) :]:
        return line_end
    closing = content.find(delimiter, line_end)
    if closing < 0:
        return None
    end = content.find("\n", closing)
    return len(content) if end < 0 else end
