"""Which statements are kept, and with which words. Reading and scrubbing share this, so they cannot differ."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ribcast.errors import InputError
from ribcast.model.lines import Text
from ribcast.platforms.common.config.bulk import without_collecting
from ribcast.platforms.common.config.safe_words import SafeWords, is_keyword, is_secret, safe_description
from ribcast.platforms.junos.config.harmless import is_left_out
from ribcast.platforms.junos.config.paths import MOVING_VERBS, Path, Role, joint_of, roles_of
from ribcast.platforms.junos.config.syntax import Statement, read_set_lines, read_statements, unquote
from ribcast.platforms.junos.config.terminal import UNSHOWN, uses_braces, without_noise

_FREE_TEXT = {"description", "apply-macro", "apply-flags", "traceoptions"}
_DEFINITION = re.compile(
    r"(?:^|[{;:]|policy-options|firewall|family \S+)[ \t]*"
    r"(?:policy-statement|prefix-list|route-filter-list|policer|filter) +([^\s;{]+)",
    re.MULTILINE,
)
_PATTERN = re.compile(r"<[\w./:\[\]-]{0,20}[*?][\w./:*?\[\]-]{0,20}>")
_MATCH_TYPES = ("exact", "orlonger", "longer")


class Public(NamedTuple):
    words: Path  # Empty if the statement has nothing to do with routing.
    ends_in_free_text: bool = False  # It was about a description or the like, which is gone.


@dataclass(frozen=True)
class _Names:
    defined: frozenset[str]

    def __contains__(self, word: object) -> bool:
        return word in self.defined or word == UNSHOWN or _PATTERN.fullmatch(str(word)) is not None


def names_in(*texts: Text) -> Container[str]:
    return _Names(frozenset(name for text in texts for name in _DEFINITION.findall(text.content)))


class Privacy:
    """The schema vouches for the words that it reads, and `SafeWords` judges the rest."""

    def __init__(self, safe: SafeWords) -> None:
        self.safe = safe

    @classmethod
    def of(cls, *texts: Text) -> Privacy:
        return cls(SafeWords(*texts, names=lambda: names_in(*texts)))

    def of_command(self, verb: str, words: Path) -> Public:
        """Raises ValueError for a statement that cannot be parsed."""
        if verb not in MOVING_VERBS:
            return self.public(words)
        at = joint_of(verb, words)
        moved, other = self.public(words[:at]), words[at + 1 :]
        if not moved.words or moved.ends_in_free_text:
            return moved
        if roles_of(words[:at])[-1] is not Role.NAME:
            other = self.safe.each((moved.words[-2:][0], *other), 1)[1:]
        return Public((*moved.words, words[at], *other))

    def public(self, words: Path) -> Public:
        if words[:1] == ("groups",):
            inner = self.public(words[2:])
            return Public(words[:2] + inner.words, inner.ends_in_free_text or (len(words) > 2 and not inner.words))
        if not words or is_left_out(words):
            return Public(())
        if words[0] == "policy-options" and _is_list_entry(words):
            return Public(words)
        roles = roles_of(words)
        for index, word in enumerate(words):
            if word in _FREE_TEXT and roles[index] is not Role.NAME and not _is_plain_description(words, roles, index):
                rest = words[index + 2 :] if word == "description" else ()  # Another statement may follow.
                return Public(self.public(words[:index] + rest).words, not rest)
        shown = list(words)
        for index, role in enumerate(roles):
            if role is Role.UNKNOWN:
                return Public(self._with_safe_end(tuple(shown), index, index > 0 and roles[index - 1] is Role.NAME))
            if role is Role.KEYWORD and words[index] == "authentication-key" and words[index + 1 :]:
                if words[index + 1] == "[":
                    raise ValueError("authentication-key needs one value")
                shown[index + 1] = self.safe.secret([unquote(words[index + 1])], words[: index + 1])
        return Public(tuple(shown))

    def _with_safe_end(self, words: Path, known: int, follows_name: bool) -> Path:
        """Each member of a list is judged as if it stood alone, as it does in `display set`."""
        gap = ("",) * follows_name  # A name announces no secret, whatever it is.
        bare = (*words[:known], *gap, *(_without_needless_quotes(word) for word in words[known:]))
        known += follows_name
        start = bare.index("[", known) if "[" in bare[known:] else len(bare)
        shown = self.safe.of(bare, known)
        if start < len(bare) and not is_secret(shown[-1]) and len(shown) == len(bare):
            head = shown[:start]
            shown = (*head, *(w if w in "[]" else self.safe.each((*head, w), start)[-1] for w in bare[start:]))
        return tuple(word for word in shown if word)


def quoted_start(words: Path) -> str:
    """For a statement that is left out: its first keywords."""
    shown = words[:2] if len(words) > 1 and is_keyword(words[1]) else words[:1]
    return " ".join(shown) + " ..." * (len(words) > len(shown))


def _is_list_entry(words: Path) -> bool:
    """A short cut for lists of 100,000 prefixes."""
    if len(words) == 4 and words[1] == "prefix-list":
        return words[3][0].isdigit()
    width = 2 if words[-1] in _MATCH_TYPES else 3 if words[-1][0] == "/" else 0
    holder = words[1 : -width or None]
    is_in_term = (
        len(holder) == 6 and holder[::2] == ("policy-statement", "term", "from") and holder[5] == "route-filter"
    )
    return bool(width) and (is_in_term or (len(holder) == 2 and holder[0] == "route-filter-list"))


def _is_plain_description(words: Path, roles: Sequence[Role], index: int) -> bool:
    """Only a neighbour's is of use in a report."""
    is_described = words[index] == "description" and roles[index] is Role.KEYWORD and index + 1 < len(words)
    return is_described and bool(safe_description(words[index + 1]))


def _without_needless_quotes(word: str) -> str:
    bare = unquote(word)
    return bare if re.fullmatch(r"[^\s\"\[\]{};#()]+", bare) else word


@without_collecting()
def scrub(config: Text) -> Text:
    bare, writer = without_noise(config), _Writer(Privacy.of(config), config.name)
    if uses_braces(bare.content):
        writer.write_statements(read_statements(bare), (), 0, 0)
    else:
        for verb, words, number, _ in read_set_lines(bare):
            kept, ends_in_free_text = writer.public(verb, words, number)
            if kept and (verb == "set" or not ends_in_free_text):
                writer.lines[number] = [verb, *kept]
    numbers = range(1, max(writer.lines, default=0) + 1)
    return Text(config.name, "".join(" ".join(writer.lines.get(number, ())) + "\n" for number in numbers))


class _Writer:
    def __init__(self, privacy: Privacy, source: str) -> None:
        self.privacy, self.source = privacy, source
        self.lines: dict[int, list[str]] = defaultdict(list)

    def public(self, verb: str, words: Path, number: int) -> Public:
        try:
            return self.privacy.of_command(verb, words)
        except ValueError as error:
            raise InputError(str(error), self.source, number) from None

    def write_statements(self, statements: Sequence[Statement], path: Path, written: int, depth: int) -> None:
        """`written` counts the words of `path` that enclosing braces show. Those inside a secret are not shown."""
        for tags, own, number, body, last_number in statements:
            kept, ends_in_free_text = self.public("set", path + own, number)
            if len(kept) <= written:
                continue
            text = " ".join((*(() if ends_in_free_text else tags), *kept[written:])).replace("\n", " ")
            if body and is_secret(kept[-1]):
                if tags:
                    self._write(number, depth, " ".join(kept[written:]) + ";")
                self.write_statements(body, path + own, written, depth)
            elif body is None or ends_in_free_text:
                self._write(number, depth, f"{text};")
            else:
                self._write(number, depth, f"{text} {{")
                self.write_statements(body, path + own, len(kept), depth + 1)
                self._write(last_number, depth, "}")

    def _write(self, number: int, depth: int, text: str) -> None:
        line = self.lines[number]
        line.append(text if line else "    " * depth + text)
