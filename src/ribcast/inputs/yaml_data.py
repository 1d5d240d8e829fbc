"""Reads YAML and JSON so that no value changes its meaning, and knows the line of each.

Only `true`, `false`, `null` and plain decimal integers get a type. Everything else stays text, so `65000:10`,
`65000.10`, `010` and `no` mean what they look like; the reader of a `Node` says which type it wants.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import yaml

from ribcast.errors import InputError
from ribcast.inputs.text import read_text
from ribcast.model.lines import Text

MAX_DATA_BYTES = 64 << 20
MAX_DEPTH = 64
MAX_ALIASED_VALUES = 1_000_000

T = TypeVar("T")
DataPath = tuple[str | int, ...]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,19}")
_CONSTANTS = {"true": True, "false": False, "null": None, "~": None, "": None}
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_TEXT_TAGS = ("!", "!unsafe", "tag:yaml.org,2002:str")
_QUOTE_IT = "YAML may have changed what was typed, so put it in quotes"


def suggestion(word: str, choices: Collection[str]) -> str:
    """The end of a message about a word that is not among `choices`."""
    spellings = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(word[:100].lower(), spellings, n=1):
        return f"did you mean '{spellings[close[0]]}'?"
    return f"choose from {', '.join(list(choices)[:40])}{', ...' if len(choices) > 40 else ''}"


@dataclass(frozen=True, eq=False)
class Document:
    name: str
    text: str | None = None  # None for data that was never in a file.
    known_lines: Mapping[DataPath, int] | None = None

    @cached_property
    def lines(self) -> Mapping[DataPath, int]:
        if self.known_lines is not None or self.text is None:
            return self.known_lines or {}
        try:  # JSON is YAML, but for tabs and surrogate pairs.
            return _Composer(self.name).compose(self.text.replace("\t", " ").replace("\\ud", "_ud"))[1]
        except InputError:
            return {}


@dataclass(frozen=True, eq=False)
class YamlValue:
    """A value and its place. Each reader gives the type that it names, or raises `InputError` with the place."""

    value: Any
    document: Document
    path: DataPath = ()

    @classmethod
    def of(cls, value: Any, name: str) -> YamlValue:
        return cls(value, Document(name))

    @property
    def line(self) -> int | None:
        places = (self.path[:length] for length in range(len(self.path), -1, -1))
        return next((self.document.lines[place] for place in places if place in self.document.lines), None)

    def error(self, cause: str) -> InputError:
        where = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:60]}" for step in self.path).lstrip(".")
        return InputError(f"{where}: {cause}" if where else cause, self.document.name, self.line)

    def fields(self, allowed: Collection[str], required: Collection[str] = ()) -> dict[str, YamlValue]:
        if not isinstance(self.value, Mapping):
            raise self._not("a mapping of keys to values")
        found = {str(key): self._child(str(key), value) for key, value in self.value.items()}
        for key, node in found.items():
            if key not in allowed:
                raise node.error(f"unknown key; {suggestion(key, allowed)}")
        for key in required:
            if key not in found:
                raise self.error(f"the key '{key}' is missing")
        return found

    def items(self) -> list[YamlValue]:
        """A list's members. A single value stands for a list of one."""
        if isinstance(self.value, Sequence) and not isinstance(self.value, str | bytes):
            return [self._child(index, value) for index, value in enumerate(self.value)]
        if self.value is None:
            raise self._not("a list")
        return [self]

    def text(self) -> str:
        if isinstance(self.value, bool | float):
            raise self.error(f"expected text, not {self._shown()}; {_QUOTE_IT}")
        if not isinstance(self.value, str | int):
            raise self._not("text")
        # An Ansible string is a subclass, which `str` would keep; JSON can spell half of a character.
        return str(self.value).encode(errors="replace").decode()

    def parsed(self, parser: Callable[[str], T]) -> T:
        """Through a parser that raises `ValueError`."""
        try:
            return parser(self.text().strip())
        except ValueError as error:
            raise self.error(str(error)[:300]) from None

    def spelled(self, parser: Callable[[str], T]) -> T:
        """Like `parsed`, for values with colons, which other YAML readers turn into numbers in base 60."""
        if isinstance(self.value, int):
            raise self.error(f"expected text with a colon, not {self._shown()}; {_QUOTE_IT}")
        return self.parsed(parser)

    def integer(self, low: int = 0, high: int = 2**32 - 1) -> int:
        digits = str(self.value).strip() if isinstance(self.value, str | int) else ""
        if not re.fullmatch(r"[0-9]{1,20}", digits) or not low <= int(digits) <= high:
            raise self._not(f"a whole number from {low} to {high}")
        return int(digits)

    def flag(self) -> bool:
        flag = _FLAGS.get(str(self.value).strip().lower()) if isinstance(self.value, str | bool) else None
        if flag is None:
            raise self._not("true or false")
        return flag

    def choice(self, choices: Collection[str]) -> str:
        word = self.text().strip().lower()
        if word not in choices:
            raise self.error(f"unknown value {self._shown()}; {suggestion(word, choices)}")
        return word

    def _child(self, step: str | int, value: Any) -> YamlValue:
        return YamlValue(value, self.document, (*self.path, step))

    def _not(self, wanted: str) -> InputError:
        return self.error(f"expected {wanted}, not {self._shown()}")

    def _shown(self) -> str:
        if self.value is None:
            return "an empty value"
        if isinstance(self.value, str):
            return f"'{self.value[:60]}'"
        if isinstance(self.value, int | float):
            return str(self.value).lower()
        return "a mapping" if isinstance(self.value, Mapping) else "a list"


def read_data(path: Path) -> YamlValue:
    return parse_data(read_text(path, MAX_DATA_BYTES))


def parse_data(text: Text) -> YamlValue:
    if text.content.lstrip().startswith(("{", "[")):
        try:
            value = json.loads(text.content, object_pairs_hook=_without_repeats, parse_float=str, parse_constant=str)
            return YamlValue(value, Document(text.name, text.content))
        except (ValueError, RecursionError):
            # It may be YAML in flow style; if not, the YAML reader names the fault and its line.
            text = Text(text.name, re.sub(r"(?m)^\t+", " ", text.content))
    value, lines = _Composer(text.name).compose(text.content)
    return YamlValue(value, Document(text.name, known_lines=lines))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("a key is repeated")
    return mapping


@dataclass
class _Composer:
    """Builds plain data from the parser's events."""

    name: str
    lines: dict[DataPath, int] = field(default_factory=dict)
    anchors: dict[str, tuple[Any, int]] = field(default_factory=dict)  # A value, and how many values it holds.
    size: int = 0
    aliased: int = 0

    def compose(self, text: str) -> tuple[Any, dict[DataPath, int]]:
        value, seen = None, False
        try:
            events = yaml.parse(text, _LOADER)
            for event in events:
                if isinstance(event, yaml.NodeEvent):
                    found = self._value(event, events, ())
                    if seen and found is not None:
                        raise self._error(event, "a second YAML document starts here; a file holds one")
                    value, seen = value if seen else found, seen or found is not None
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            hint = "; indent with spaces, and quote a value that starts with *, %, @ or {"
            cause = f"is not valid YAML or JSON: {error.problem}{hint}"
            raise InputError(cause, self.name, mark.line + 1 if mark else None) from None
        except (yaml.YAMLError, UnicodeError):
            raise InputError("is not valid YAML or JSON: it holds control characters", self.name) from None
        return value, self.lines

    def _value(self, event: Any, events: Iterator[Any], path: DataPath) -> Any:
        if len(path) > MAX_DEPTH:
            raise self._error(event, f"is nested deeper than the limit of {MAX_DEPTH} levels")
        self.lines.setdefault(path, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag is not None and event.tag not in _TEXT_TAGS:
            raise self._error(event, f"the tag '{event.tag}' is not supported")
        start, self.size = self.size, self.size + 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else _typed(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(member := next(events), yaml.SequenceEndEvent):
                value.append(self._value(member, events, (*path, len(value))))
        else:
            value = self._mapping(events, path)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.size - start)
        return value

    def _mapping(self, events: Iterator[Any], path: DataPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        while not isinstance(key := next(events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise self._error(key, "a key must be plain text; quote a value that starts with {")
            place = (*path, key.value)
            if key.value in own:
                raise self._error(key, f"the key '{key.value[:60]}' is already set on line {self.lines[place]}")
            self.lines[place] = key.start_mark.line + 1 if key.start_mark else 0
            own[key.value] = self._value(next(events), events, place)
        if "<<" in own:
            bases = own.pop("<<")
            for base in bases if isinstance(bases, list) else [bases]:
                if not isinstance(base, dict):
                    raise InputError("'<<' merges only mappings", self.name, self.lines[(*path, "<<")])
                own = base | own
        return own

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self._error(event, f"the alias *{event.anchor} is not defined; quote a value that starts with *")
        value, size = self.anchors[event.anchor]
        self.size += size
        self.aliased += size
        if self.aliased > MAX_ALIASED_VALUES:
            raise self._error(event, f"aliases expand to more than the limit of {MAX_ALIASED_VALUES:,} values")
        return value

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(cause, self.name, event.start_mark.line + 1)


def _typed(text: str) -> Any:
    if _INTEGER.fullmatch(text):
        return int(text)
    return _CONSTANTS.get(text.lower(), text) if len(text) < 6 else text
