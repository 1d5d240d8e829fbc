"""Reads a `show | compare` listing, which is also what `load patch` takes, as the commands that it stands for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ribcast.errors import InputError, TruncatedError
from ribcast.model.lines import Text
from ribcast.platforms.junos.config.paths import Path
from ribcast.platforms.junos.config.schema import route_filter_width
from ribcast.platforms.junos.config.syntax import Command, split_words
from ribcast.platforms.junos.config.terminal import without_comments, without_noise

_HEADING = re.compile(r"[ \t]*(?:\{[\w:-]+\})?\[edit(?: (.*))?\] *")
_LISTING = re.compile(r"^[ \t]*\[edit[^\n]*\] *\n(?:[^\n]*\{ \.\.\. \} *\n|[ \t]*\n)*[ \t]*[+!-] ", re.MULTILINE)
_ENTRY = re.compile(r"[ \t]*(?:([+!-])(?: |$))?\s*(.*?)\s*(\{ \.\.\. \}|[;{}]|) *")
_TAGS = ("inactive:", "active:", "protect:", "unprotect:")


@dataclass
class _Entry:
    """A statement directly under a heading. Without a sign, it only shows where its neighbours stand."""

    sign: str
    words: Path
    number: int
    commands: list[Command] = field(default_factory=list)


def is_listing(text: Text) -> bool:
    return bool(_LISTING.search(text.content)) and not re.search(r"^@@ ", text.content, re.MULTILINE)


def read_listing(text: Text) -> list[Command]:
    commands: list[Command] = []
    place: Path | None = None
    entries: list[_Entry] = []
    blocks: list[Path] = []
    for number, line in enumerate([*without_comments(text).content.split("\n"), "[edit]"], 1):
        if heading := _HEADING.fullmatch(line):
            if blocks:
                raise TruncatedError("the listing is cut short: a brace is not closed", text.name, entries[-1].number)
            commands += _hunk(place or (), entries)
            place, entries = split_words(heading[1] or ""), []
            continue
        found = _ENTRY.fullmatch(line)
        sign, statement, ending = (found[1] or "", found[2], found[3]) if found else ("", line, "")
        if not ending and (not statement or (not sign and _is_noise(line, text.name))):
            continue
        is_stray = bool(blocks) and sign != entries[-1].sign
        if place is None or not ending or is_stray or (ending == "}") != (not statement):
            raise InputError("is not a line of a 'show | compare' listing", text.name, number)
        if ending == "}":
            if not blocks:
                raise InputError("closes a brace that is not open", text.name, number)
            blocks.pop()
            continue
        words = split_words(statement)
        own, path = tuple(word for word in words if word not in _TAGS), blocks[-1] if blocks else place
        if not own or (sign == "+" and "..." in ending):
            raise InputError("does not show the whole statement", text.name, number)
        if not blocks:
            entries.append(_Entry(sign, own, number))
        if sign == "+":
            entries[-1].commands.append(Command("set", path + own, number))
        if sign in ("+", "!") and words[0] in _TAGS[:2]:
            verb = "deactivate" if words[0] == "inactive:" else "activate"
            entries[-1].commands.append(Command(verb, path + own, number, len(path)))
        if ending == "{":
            blocks.append(path + own)
    return commands


def _is_noise(line: str, source: str) -> bool:
    return re.match(r"\s*(?:$|show\b|commit\b|load\b|\[Type )", without_noise(Text(source, line)).content) is not None


def _hunk(place: Path, entries: list[_Entry]) -> Iterator[Command]:
    """Removals come first, since a changed value is listed as both."""
    yield from (Command("remove", place + each.words, each.number, len(place)) for each in entries if each.sign == "-")
    staying = [each for each in entries if each.sign != "-"]
    for index, entry in enumerate(staying):
        sets = [each for each in entry.commands if each.verb == "set"]
        # A block's first line is only the way to what it holds.
        yield from (
            each
            for each, following in zip(sets, [*sets[1:], None], strict=False)
            if following is None or following.words[: len(each.words)] != each.words
        )
        yield from (each for each in entry.commands if each.verb != "set")
        name = _ordered_name(place, entry.words)
        if name and (entry.sign == "+" or (entry.sign == "!" and not entry.commands)):
            earlier = [("after", each) for each in staying[:index] if each.words[0] == name[0]][-1:]
            later = [("before", each) for each in staying[index + 1 :] if each.words[0] == name[0] and not each.sign]
            for joint, other in (earlier or later)[:1]:
                yield Command("insert", (*place, *name, joint, *_ordered_name(place, other.words)), entry.number)
        elif entry.sign == "!" and not entry.commands:
            yield Command("activate", place + entry.words, entry.number, len(place))


def _ordered_name(place: Path, words: Path) -> Path:
    """The keyword and name of a statement whose place among its like matters."""
    if words[0] == "term":
        return words[:2]
    if words[0] == "route-filter" and len(words) > 2:
        return words[: 1 + route_filter_width(words[1:])]
    return words[:3] if words[0] == "community" and place[-1:] == ("then",) else ()
