"""Mends what a terminal did to a whole config, and refuses what cannot be mended. Every line keeps its number."""

from __future__ import annotations

import re

from ribcast.errors import InputError, TruncatedError
from ribcast.inputs.log_lines import log_message_at, without_log_lines
from ribcast.model.lines import Text

TERMINAL_WIDTHS = (80, 132)

# NX-OS, whose config has no last line of its own, writes `!Command:` without the space.
_PROMISES_END = re.compile(
    r"^(?:Building configuration|Current configuration ?:|! Command: show (?:running|startup)-config|!! IOS XR Conf)",
    re.MULTILINE,
)
_HEADING_WITHIN = 2048
_END = re.compile(r"^[ \t]*end[ \t]*$", re.MULTILINE)
_FREE_TEXT = re.compile(r'\s*[!#]|.*"|.*\b(?:description|remark)\b.* $')
_SURE_LINE = re.compile(r"$|\s\s|\s*(?:[!#}^]|/\*)|[a-z][\w-]* \{$| ?(?:seq )?[0-9]+ (?:permit|deny|remark) ")
_KEYWORD = re.compile(r" ?[a-z][a-z0-9-]*(?= |$)")
_OPENERS = re.compile(
    r" ?(?:address-family|aggregate-address|bgp|boot|deactivate|deny|description|end(?:-\w+)?|exit(?:-[\w-]+)?|hostname"
    r"|interface|ip|ipv[46]|line|logging|match|maximum-paths|mtu|neighbor|network|no|ntp|permit|redistribute"
    r"|route-(?:map|policy)|router|service|set|shutdown|snmp-server|switchport|username|vlan|vrf)"
)
_LAST_WORDS = re.compile(r" ?(?:additive|delete|eq|exact|ge|in|le|log|orlonger|out)")
_SAVE_AGAIN = "save the config again after 'terminal width 0' and 'terminal no monitor'"


def mended_config(config: Text, *, may_be_wrapped: bool = True) -> Text:
    """The config without log lines, and with the lines that a terminal wrapped joined again."""
    content = without_log_lines(config.content)
    lines = content.split("\n")
    _refuse_interruptions(config, lines)
    if may_be_wrapped and _unwrap(lines, config.name):
        content = "\n".join(lines)
    heading = _PROMISES_END.search(content.lstrip()[:_HEADING_WITHIN])
    if heading and not _END.search(content):
        cause = f"the config is cut short: it starts with '{heading[0]}' and lacks the last line, 'end'"
        raise TruncatedError(cause, config.name, content.rstrip().count("\n") + 1)
    return Text(config.name, content)


def _refuse_interruptions(config: Text, lines: list[str]) -> None:
    """A message that came in the middle of a line leaves two halves, and nothing says whether a space was between."""
    cause = f"a log message cuts this line of the config in two; {_SAVE_AGAIN}"
    follows_message = False
    for number, (saved, line) in enumerate(zip(config.content.split("\n"), lines, strict=True), 1):
        if saved != line:
            follows_message = True
        elif line.strip():
            start = log_message_at(line) if "%" in line or "][" in line or "] " in line else None
            if (start and not _FREE_TEXT.match(line[:start])) or (follows_message and not _stands_alone(line, lines)):
                raise InputError(cause, config.name, number)
            follows_message = False


def _unwrap(lines: list[str], name: str) -> bool:
    longest = max(map(len, lines))
    width = next((width for width in TERMINAL_WIDTHS if longest <= width), None)
    after_full = [index for index in range(1, len(lines)) if width and _is_full(lines[index - 1], lines[index], width)]
    if not after_full:
        return False
    others = [lines[index] for index in set(range(len(lines))).difference(after_full)]
    openers = list({found[0] for line in others if (found := _KEYWORD.match(line))})
    rests = [index for index in after_full if not _stands_alone(lines[index], openers, least=1)]
    if rests and all(_may_stand_alone(lines[index]) for index in rests):
        cause = f"this line may be the rest of the one above, wrapped at {width} columns; {_SAVE_AGAIN}"
        raise InputError(f"{cause}, or put an empty line between the two", name, rests[0] + 1)
    for index in reversed(rests):
        lines[index - 1], lines[index] = lines[index - 1] + lines[index], ""
    return bool(rests)


def _is_full(line: str, following: str, width: int) -> bool:
    """A terminal breaks a line at its edge, and an editor after the last word that fits."""
    word = following.partition(" ")[0]
    return len(line) == width or (line.endswith(" ") and bool(word) and len(line) + len(word) >= width)


def _stands_alone(line: str, lines: list[str], least: int = 2) -> bool:
    """Whether the line starts as config lines do: with a common keyword, or one that `least` of `lines` start with."""
    if _SURE_LINE.match(line):
        return True
    found = _KEYWORD.match(line)
    if not found:
        return False
    return bool(_OPENERS.fullmatch(found[0])) or sum(f"{each} ".startswith(f"{found[0]} ") for each in lines) >= least


def _may_stand_alone(line: str) -> bool:
    found = _KEYWORD.match(line)
    return found is not None and not _LAST_WORDS.fullmatch(found[0])
