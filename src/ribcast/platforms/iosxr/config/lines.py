"""Sorts a file's lines into commands, definitions and what is left out, and takes the secrets out of them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ribcast.errors import InputError, TruncatedError
from ribcast.model.lines import Text
from ribcast.platforms.common.config import terminal
from ribcast.platforms.common.config.safe_words import SafeWords, safe_description
from ribcast.platforms.common.config.unfinished import refuse_unfinished
from ribcast.platforms.iosxr.config.modes import DEFINITIONS, KEYWORDS, Words

VERSION = re.compile(r"^!! IOS XR Configuration (?:version = )?([0-9][\w.]*)", re.MULTILINE)

_PROMPT = re.compile(r"^(?:RP/\S+:)?[\w.-]+(?:\([\w-]+\))#|^RP/\S+#")
_IDLE = re.compile(
    r"[A-Z][a-z]{2} [A-Z][a-z]{2} +[0-9]+ [0-9:.]+ \S+|Building configuration.*|end|conf\w*(?: (?:t\w*|exclusive))?"
    r"|commit(?! +replace).*|(?:do )?sh(?:ow?)? .*|#.*|(?:do )?clear (?:bgp|counters|logging)\b.*"
)
_BANNER = re.compile(r"banner \S+ (\^C|\S)(.*)")
_DEFINITION = re.compile(
    r"(route-policy|group|(?:extcommunity-set \S+)|[a-z-]+-set) +([^\s(]+ *(?:\(.*\))?)|(policy-global)", re.I
)
_ENDS = {"route-policy": "end-policy", "group": "end-group", "policy-global": "end-global"}
_ALL_ENDS = {*_ENDS.values(), "end-set"}
_WORD = re.compile(r"(?:[^\s(]|\([^()]*\)?)+(?: +\([^()]*\))?")
_STARTS_ELEMENT = re.compile(r"[0-9]+\.|[0-9A-Fa-f]*:|[$,]")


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


def read_lines(text: Text, safe: SafeWords, *, is_proposed: bool) -> list[Command | Written]:
    free_text: set[int] = set()
    found = list(_read_lines(text, safe, free_text, is_proposed=is_proposed))
    if is_proposed:
        refuse_unfinished(text, free_text=free_text)
    return found


def _read_lines(text: Text, safe: SafeWords, free_text: set[int], *, is_proposed: bool) -> Iterator[Command | Written]:
    lines, margin = enumerate(text.content.split("\n"), 1), len(text.content)
    for number, raw in lines:
        line = (_PROMPT.sub("", raw) if "#" in raw else raw).expandtabs().rstrip()
        bare = line.lstrip()
        if not bare or _IDLE.fullmatch(bare) or bare.startswith("!!") or terminal.is_routers_remark(bare):
            continue
        if is_proposed and terminal.is_routers_objection(bare):
            raise InputError("the router objects here to the command above; correct it", text.name, number)
        indent = len(line) - len(bare)
        if bare.startswith("!"):
            yield Command(number, indent, ())
        elif banner := _BANNER.match(bare):
            last = number if banner[1] in banner[2] else next((at for at, rest in lines if banner[1] in rest), None)
            if last is None:
                raise TruncatedError("the banner has no end", text.name, number)
            free_text.update(range(number, last + 1))
            yield Command(number, indent, ("banner",))
        elif (found := _DEFINITION.fullmatch(bare)) and _is_definition(bare, indent > margin, text):
            written = Written(number, " ".join((found[1] or found[3]).lower().split()), found[2] or "", ())
            written = written._replace(body=_read_body(written, lines, text.name, safe))
            if is_proposed and written.kind == "prefix-set":
                _refuse_commands_in_prefix_set(written, text.name)
            yield written
        else:
            margin = min(margin, indent)
            yield Command(number, indent, _safe_words(_WORD.findall(bare) if "(" in bare else bare.split(), safe))


def _is_definition(line: str, is_indented: bool, text: Text) -> bool:
    """Inside another block, `group NAME` belongs to a user, and `route-policy NAME` to an IGP."""
    kind = line.split()[0].lower()
    if kind == "group":
        return not is_indented and "end-group" in text.content
    return kind in DEFINITIONS and not (is_indented and kind == "route-policy")


def _read_body(written: Written, lines: Iterator[tuple[int, str]], source: str, safe: SafeWords) -> tuple[str, ...]:
    body: list[str] = []
    end = written.end
    for _, raw in lines:
        bare = (_PROMPT.sub("", raw) if "#" in raw else raw).strip()
        if bare == end:
            return tuple(body)
        if bare in _ALL_ENDS:
            raise InputError(f"{written.kind} {written.title} must end with {written.end}", source, written.number)
        if written.kind == "group":
            words = safe.of(bare.split(), 1 + bare.startswith(("interface", "neighbor")))
            bare = "" if words[:1] == ("description",) or "community" in words[:2] else " ".join(words)
        body.append("" if bare.startswith(("#", "!")) else bare)
    raise TruncatedError(f"{written.kind} {written.title} has no {written.end}", source, written.number)


def _refuse_commands_in_prefix_set(written: Written, source: str) -> None:
    """The elements of a set are read only where it is used, so an unused one would swallow them."""
    for number, line in enumerate(written.body, written.number + 1):
        if line and not _STARTS_ELEMENT.match(line):
            raise InputError(f"this is no prefix; end prefix-set {written.title} with end-set first", source, number)


def _safe_words(words: Sequence[str], safe: SafeWords) -> Words:
    words = [
        "unicast" if "unicast".startswith(word) and before.startswith(("ipv", "vpnv")) else word
        for before, word in pairwise(("", *words))
    ]
    lower = [word.lower() for word in words]
    if lower[-1] == "inheritance-disable" and len(words) == 2:
        return (*safe.each(words[:1]), words[1])
    start = lower[0] == "no" and len(words) > 1
    is_known = len(lower[start]) > 1 and any(each.startswith(lower[start]) for own in KEYWORDS.values() for each in own)
    if "description" in lower[:-1]:
        end = lower.index("description") + 1
        return (*safe.of(words[:end], start + is_known), *(safe_description(" ".join(words[end:])).split() or ["-"]))
    return safe.of(
        words, start + is_known + (is_known and lower[start][:3] in ("int", "nei", "hos") and len(words) > 1)
    )
