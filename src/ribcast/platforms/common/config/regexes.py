"""Translates the POSIX-like regular expressions of configs and intents, with their `_`, into one neutral syntax."""

from __future__ import annotations

import re

MAX_LENGTH = 4096
MAX_INTENT_LENGTH = 10_000
MAX_NESTING = 40
MAX_REPEAT = 255

_DELIMITER = r"^|[ ,{}()]|$"
_INTERVAL = re.compile(r"\{([0-9]{1,9})(?:,([0-9]{0,9}))?\}")
_BRACKETS = re.compile(r"\[(\^?+)(\]?+(?:\[:[a-z]+:\]|[^\]])*+)\]")
_MEMBER = re.compile(r"\[:([a-z]+):\]|(.)-(.)|(.)")
_CLASSES = {"digit": "0-9", "space": " ", "blank": " ", "alpha": "A-Za-z", "alnum": "0-9A-Za-z", "xdigit": "0-9A-Fa-f"}

_INTENT_DELIMITER = r"(?:^|$|[ ,{}()\[\]])"
_TOKEN = re.compile(r"\\.|\[\^?+\]?+(?:\[:[a-z]+:\]|\\.|[^\]\\])*+\]|[_()]")


class UnconfirmedRegexError(ValueError):
    """The router may accept the expression, but what it then matches is not known."""


class RegexLimitError(ValueError):
    """The expression is past a stated limit. It is refused wherever it stands."""


def check_limits(expression: str, max_length: int = MAX_LENGTH) -> None:
    if len(expression) > max_length:
        raise RegexLimitError(f"the regular expression is longer than the limit of {max_length:,} characters")
    depth = 0
    for token in _TOKEN.findall(expression):
        depth = max(0, depth + (token == "(") - (token == ")"))
        if depth > MAX_NESTING:
            raise RegexLimitError(f"the regular expression nests deeper than the limit of {MAX_NESTING} levels")
    for bounds in re.findall(r"(?<!\\)\{([0-9]*),?([0-9]*)\}", _BRACKETS.sub("", expression)):
        if any(len(bound) > 9 or int(bound or 0) > MAX_REPEAT for bound in bounds):
            raise RegexLimitError(f"the regular expression repeats more often than the limit of {MAX_REPEAT} times")


def translate_for_intent(expression: str) -> str:
    """As `translate`, but no router runs it, so it may also use Perl's `\\d`, `(?:...)`, look-aheads and `+?`."""
    check_limits(expression, MAX_INTENT_LENGTH)

    def neutral(token: re.Match[str]) -> str:
        if token[0].startswith("["):
            return re.sub(r"\\.|\[:([a-z]+):\]|_", _intent_member, token[0])
        return _INTENT_DELIMITER if token[0] == "_" else token[0]

    pattern = _TOKEN.sub(neutral, expression)
    try:
        re.compile(pattern)
    except (re.error, RecursionError, OverflowError) as error:
        raise ValueError(f"'{expression}' is not a regular expression: {getattr(error, 'msg', error)}") from None
    return pattern


def _intent_member(member: re.Match[str]) -> str:
    if member[1] and member[1] not in _CLASSES:
        raise ValueError(f"'{member[0]}' is not one of the classes {', '.join(_CLASSES)}")
    return _CLASSES[member[1]] if member[1] else " ,{}()" if member[0] == "_" else member[0]


def translate(expression: str, *, intervals: bool = True, delimiter_is_group: bool = False) -> str:
    """The neutral pattern. Raises `UnconfirmedRegexError`, or a plain ValueError for what no router accepts.

    `intervals`: `{2,3}` repeats. `delimiter_is_group`: each `_` counts in the numbering of back-references, as on FRR.
    """
    check_limits(expression)
    if not (expression.isascii() and expression.isprintable()):
        raise UnconfirmedRegexError("the regular expression has characters outside ASCII")
    numbered = delimiter_is_group and re.search(r"\\[1-9]", expression) is not None
    return _Translation(expression, intervals, numbered).run()


class _Translation:
    def __init__(self, expression: str, intervals: bool, numbered_delimiter: bool) -> None:
        self.expression = expression
        self.intervals = intervals
        self.numbered_delimiter = numbered_delimiter
        self.position = 0
        self.pieces: list[str] = []
        self.open_groups: list[tuple[int, list[str]]] = []
        self.group_count = 0
        self.repeats = 0  # How many repetitions the last piece has already.

    def run(self) -> str:
        while self.position < len(self.expression):
            character = self.expression[self.position]
            if character in "*+?{":
                self._repeat(character)
            else:
                self.repeats = 0
                self._atom(character)
        if self.open_groups:
            raise ValueError(f"the regular expression '{self.expression}' lacks a ')'")
        return "".join(self.pieces)

    def _unconfirmed(self, what: str) -> UnconfirmedRegexError:
        return UnconfirmedRegexError(f"the meaning of {what} in '{self.expression}' is not confirmed")

    def _repeat(self, operator: str) -> None:
        if operator == "{":
            found = _INTERVAL.match(self.expression, self.position)
            if not found or not self.intervals:
                raise self._unconfirmed("'{'")
            low, high = int(found[1]), int(found[2] or found[1])
            if low > high:
                raise self._unconfirmed(f"'{found[0]}'")
            operator = found[0]
        if not self.pieces or self.pieces[-1] in ("^", "$", "|") or self.repeats > 1:
            raise self._unconfirmed(f"'{operator}'")
        # In POSIX a second operator repeats the first; elsewhere it would make it lazy or possessive.
        self.pieces[-1] = (f"(?:{self.pieces[-1]})" if self.repeats else self.pieces[-1]) + operator
        self.repeats += 1
        self.position += len(operator)

    def _atom(self, character: str) -> None:
        if character == "[":
            self.pieces.append(self._brackets())
            return
        self.position += 1
        if character == "\\":
            self.pieces.append(self._escape())
        elif character == "(":
            self.group_count += 1
            self.open_groups.append((self.group_count, self.pieces))
            self.pieces = []
        elif character == ")":
            if not self.open_groups:
                raise self._unconfirmed("')'")
            inner, self.pieces = "".join(self.pieces), self.open_groups.pop()[1]
            self.pieces.append(f"({inner})")
        elif character == "_":
            self.group_count += self.numbered_delimiter
            self.pieces.append(f"({_DELIMITER})" if self.numbered_delimiter else f"(?:{_DELIMITER})")
        else:
            self.pieces.append(character if character in "^$.|" else _literal(character))

    def _escape(self) -> str:
        character = self.expression[self.position : self.position + 1]
        self.position += 1
        if not character:
            raise ValueError(f"the regular expression '{self.expression}' ends in a backslash")
        if character in "123456789":
            if int(character) > self.group_count or any(number == int(character) for number, _ in self.open_groups):
                raise ValueError(f"the regular expression '{self.expression}' has no group {character} to refer to")
            return f"(?:\\{character})"
        if character.isalnum() or character in "_<>`'":
            raise self._unconfirmed(f"'\\{character}'")
        return _literal(character)

    def _brackets(self) -> str:
        found = _BRACKETS.match(self.expression, self.position)
        if not found:
            raise ValueError(f"the regular expression '{self.expression}' lacks a ']'")
        self.position = found.end()
        if any(mark in found[2] for mark in ("_", "\\", "[.", "[=")):
            raise self._unconfirmed(f"'{found[0]}'")
        members = []
        for name, low, high, single in _MEMBER.findall(found[2]):
            if name and name not in _CLASSES:
                raise self._unconfirmed(f"'[:{name}:]'")
            if low > high:
                raise ValueError(f"the regular expression '{self.expression}' has the backward range {low}-{high}")
            members.append(_CLASSES[name] if name else _member(single) if single else f"{_member(low)}-{_member(high)}")
        return f"[{found[1]}{''.join(members)}]"


def _literal(character: str) -> str:
    return "\\" + character if character in r"\.+*?()|[]{}^$" else character


def _member(character: str) -> str:
    return "\\" + character if character in r"\[]^-&~|" else character
