"""Cuts a config or a pasted session into statements, leaving out comments, prompts and banners."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from ribcast.errors import InputError
from ribcast.model.lines import Text
from ribcast.platforms.common.indented_config.prefix_runs import PrefixRun, find_run

MAX_LINE_LENGTH = 65_536

_PROMPT = re.compile(r"[A-Za-z0-9][\w.@:/~-]{0,80}(?:\([\w.:/ ,-]{1,80}\)#|[#>])")
_LIST_ITEM = re.compile(r"""- +(["']?)(.*)\1""")
_BANNER = re.compile(
    r"(?i)ban(?:n|ne|ner)? +(?:(motd|login|exec|incoming|slip-ppp|prompt-timeout|config-save)\b *)?(.*)"
)


class Statement(NamedTuple):
    number: int
    indent: int
    negation: str  # "", "no" or "default".
    words: tuple[str, ...]


def statements(text: Text, banner_style: str, *, inline_comments: bool) -> Iterator[Statement | PrefixRun]:
    """`banner_style` is "delimited" (by its first character), "eof" (ended by that word) or "line"."""
    content = _unpack_list(text.content)
    position = number = 0
    while position < len(content):
        end = content.find("\n", position)
        end = len(content) if end < 0 else end
        start, raw, position, number = position, content[position:end], end + 1, number + 1
        line = raw.strip()
        if not line or line[0] in "!#":
            continue
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(f"the line is longer than the limit of {MAX_LINE_LENGTH} characters", text.name, number)
        if line.startswith(("ip prefix-list ", "ipv6 prefix-list ", "seq ")) and (
            run := find_run(content, start, number)
        ):
            yield run
            position, number = start + len(run.text), number + run.count - 1
            continue
        indent = len(raw) - len(raw.lstrip())
        if ("#" in line or ">" in line) and (prompt := _PROMPT.match(line)):
            line, indent = line[prompt.end() :].strip(), 0
        elif line[0] == "-" and (item := _LIST_ITEM.fullmatch(line)):
            line, indent = item[2].strip(), 0
        words = line.split()
        if not words or words[0][0] in "!#":
            continue
        if line[0] in "bB" and banner_style != "line" and (banner := _BANNER.fullmatch(line)) and any(banner.groups()):
            after = _end_of_banner(content, end, banner[2], banner_style)
            if after is None:
                raise InputError("the banner that starts here never ends", text.name, number)
            position, number = after + 1, number + content.count("\n", end, after)
            words = ["banner"]
        if inline_comments and "!" in line:
            words = words[: next((index for index, word in enumerate(words) if word[0] == "!"), None)]
        negation = words[0].lower() if len(words) > 1 and words[0].lower() in ("no", "default") else ""
        yield Statement(number, indent, negation, tuple(words[1:] if negation else words))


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
        found = re.compile(r"^[ \t]*EOF[ \t]*$", re.MULTILINE).search(content, line_end)
        return found.end() if found else None
    delimiter = "^C" if opening.startswith("^C") else opening[:1]
    if not delimiter or delimiter in opening[len(delimiter) :]:
        return line_end
    closing = content.find(delimiter, line_end)
    if closing < 0:
        return None
    end = content.find("\n", closing)
    return len(content) if end < 0 else end
