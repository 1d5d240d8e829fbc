"""Sorts a file's lines into commands, definitions and what is left out, and takes the secrets out of them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ribcast.errors import InputError, TruncatedError
from ribcast.model.lines import Text
from ribcast.platforms.iosxr.config.modes import DEFINITIONS, Words

REMOVED = "REMOVED"
NEW_SECRET = "NEW-SECRET"  # Differs from `REMOVED`, since nobody can tell whether a typed key is the old one.

VERSION = re.compile(r"^!! IOS XR Configuration (?:version = )?([0-9][\w.]*)", re.MULTILINE)

_PROMPT = re.compile(r"^(?:RP/\S+:)?[\w.-]+(?:\([\w-]+\))#|^RP/\S+#")
_IDLE = re.compile(
    r"[A-Z][a-z]{2} [A-Z][a-z]{2} +[0-9]+ [0-9:.]+ \S+|Building configuration.*|end|conf\w*(?: (?:t\w*|exclusive))?"
    r"|commit(?! +replace).*|(?:do )?sh(?:ow?)? .*|#.*"
)
_BANNER = re.compile(r"banner \S+ (\^C|\S)(.*)")
_DEFINITION = re.compile(
    r"(route-policy|group|(?:extcommunity-set \S+)|[a-z-]+-set) +([^\s(]+ *(?:\(.*\))?)|(policy-global)", re.I
)
_ENDS = {"route-policy": "end-policy", "group": "end-group", "policy-global": "end-global"}
_ALL_ENDS = {*_ENDS.values(), "end-set"}
_SECRET = re.compile(r"(?:.*-)?(?:password|secret|key|key-string|authentication)|encrypted|clear|md5|hmac-md5|username")
_NAMING = ("route-policy", "neighbor-group", "session-group", "af-group", "vrf", "hostname", "keychain")
_WORD = re.compile(r"(?:[^\s(]|\([^()]*\)?)+(?: +\([^()]*\))?")


class Command(NamedTuple):
    number: int
    indent: int
    words: Words  # Empty for a `!` line.


class Written(NamedTuple):
    """A definition, from its first line to the one before its end."""

    number: int
    kind: str
    title: str
    body: tuple[str, ...]

    @property
    def end(self) -> str:
        return _ENDS.get(self.kind, "end-set")


def read_lines(text: Text, *, is_change: bool) -> Iterator[Command | Written]:
    lines = enumerate(text.content.split("\n"), 1)
    stand_in, margin = NEW_SECRET if is_change else REMOVED, len(text.content)
    for number, raw in lines:
        line = (_PROMPT.sub("", raw) if "#" in raw else raw).expandtabs().rstrip()
        bare = line.lstrip()
        if not bare or _IDLE.fullmatch(bare) or bare.startswith("!!"):
            continue
        indent = len(line) - len(bare)
        if bare.startswith("!"):
            yield Command(number, indent, ())
        elif banner := _BANNER.match(bare):
            if banner[1] not in banner[2] and not any(banner[1] in rest for _, rest in lines):
                raise TruncatedError("the banner has no end", text.name, number)
        elif (found := _DEFINITION.fullmatch(bare)) and _is_definition(bare, indent > margin, text):
            written = Written(number, " ".join((found[1] or found[3]).lower().split()), found[2] or "", ())
            yield written._replace(body=_read_body(written, lines, text.name, stand_in))
        else:
            margin = min(margin, indent)
            yield Command(
                number, indent, public_words(tuple(_WORD.findall(bare) if "(" in bare else bare.split()), stand_in)
            )


def _is_definition(line: str, is_indented: bool, text: Text) -> bool:
    """Inside another block, `group NAME` belongs to a user, and `route-policy NAME` to an IGP."""
    kind = line.split()[0].lower()
    if kind == "group":
        return not is_indented and "end-group" in text.content
    return kind in DEFINITIONS and not (is_indented and kind == "route-policy")


def _read_body(written: Written, lines: Iterator[tuple[int, str]], source: str, stand_in: str) -> tuple[str, ...]:
    body: list[str] = []
    end = written.end
    for _, raw in lines:
        bare = (_PROMPT.sub("", raw) if "#" in raw else raw).strip()
        if bare == end:
            return tuple(body)
        if bare in _ALL_ENDS:
            raise InputError(f"{written.kind} {written.title} must end with {written.end}", source, written.number)
        if written.kind == "group":
            words = public_words(tuple(bare.split()), stand_in)
            bare = "" if words[:1] == ("description",) or "community" in words[:2] else " ".join(words)
        body.append("" if bare.startswith(("#", "!")) else bare)
    raise TruncatedError(f"{written.kind} {written.title} has no {written.end}", source, written.number)


def public_words(words: Words, stand_in: str) -> Words:
    for index, word in enumerate(words[:-1]):
        if word == "description":
            break
        if _SECRET.fullmatch(word.lower()) and not (index and words[index - 1] in _NAMING):
            return (*words[: index + 1], words[-1] if words[index + 1 :] == ("inheritance-disable",) else stand_in)
    return words
