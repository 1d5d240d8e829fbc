"""What is kept of a text as it is merged: its routing lines in safe words, and what became of each command."""

from __future__ import annotations

from collections.abc import Container, Mapping

from ribcast.model.lines import Handling, Line, LineAccount, Text
from ribcast.platforms.common.config.safe_words import SafeWords, safe_description
from ribcast.platforms.common.indented_config.grammar import Match
from ribcast.platforms.common.indented_config.modes import Modes
from ribcast.platforms.common.indented_config.prefix_runs import PrefixRun
from ribcast.platforms.common.indented_config.statements import Statement

_INDENT = "  "
# What follows their keywords is read by their handlers, so it is known as well.
_READ_IN_FULL = frozenset(
    {"prefix-list", "access-list", "as-path-list", "community-list", "entry", "interface", "address-family", "static"}
)


class Record:
    def __init__(self, source: str, modes: Modes, safe: SafeWords) -> None:
        self.source, self.modes, self.safe = source, modes, safe
        self._kept: dict[int, str] = {}  # By line number.
        self._accounts: list[LineAccount] = []

    def line(self, statement: Statement, words: tuple[str, ...]) -> Line:
        return Line(" ".join((statement.negation, *words)).strip(), self.source, statement.number)

    def listed_line(self, statement: Statement, found: Match) -> Line:
        known = 0 if "word" in found.args else len(found.words) - len(found.args.get("rest", ()))
        return self.line(statement, self.safe.of(found.words, known))

    def safe_rest(self, found: Match) -> tuple[str, ...]:
        """The free part of a modelled command."""
        rest, name = found.args.get("rest", ()), found.rule.name
        if name == "description":
            return tuple(safe_description(" ".join(rest)).split())
        if name in ("list-remark", "shutdown", "shutdown-all"):
            return ("-",) if rest else ()
        if name == "static":
            return tuple(
                "-" if before.lower() == "name" else word for before, word in zip(("", *rest), rest, strict=False)
            )
        known = len(found.words) - len(rest)
        return rest if name in _READ_IN_FULL else self.safe.of(found.words, known)[known:]

    def keep(self, line: Line, following: str = "") -> None:
        """Stores the line, and the headers above it that were left out as harmless."""
        for depth, frame in enumerate(self.modes.stack[1:]):
            if frame.unstored_header:
                self._kept[frame.unstored_header.number] = _INDENT * depth + frame.unstored_header.text
                frame.unstored_header = None
        self._kept[line.number] = _INDENT * (len(self.modes.stack) - 1) + line.text + following

    def keep_to_show_indentation(self, line: Line) -> None:
        """A block without any indented line would be read by other rules."""
        if not next(reversed(self._kept.values()), "").startswith(_INDENT) and self.modes.stack[-1].nested:
            self.keep(line)

    def keep_run(self, run: PrefixRun) -> None:
        indent = _INDENT * (len(self.modes.stack) - 1)
        self._kept[run.number] = f"\n{run.text[:-1]}".replace(f"\n{run.head}", f"\n{indent}{run.head.lstrip()}")[1:]
        self.account(Line(run.text.partition("\n")[0].strip(), self.source, run.number), Handling.MODELLED, run.count)

    def keep_exit(self, number: int) -> None:
        """A line that is left out must still end its block."""
        self._kept.setdefault(number, _INDENT * self.modes.depth() + "exit")

    def account(self, line: Line, handling: Handling, count: int = 1) -> None:
        self._accounts.append(LineAccount(line, handling, count))

    def accounts(
        self, doubted: Container[tuple[str, int]], understood: Mapping[tuple[str, int], Handling]
    ) -> tuple[LineAccount, ...]:
        """By their places, the lines that turned out otherwise than the grammar alone could tell."""

        def settled(each: LineAccount) -> LineAccount:
            place = (self.source, each.line.number)
            if place in doubted and each.handling is Handling.MODELLED and each.count == 1:
                return LineAccount(each.line, Handling.NOT_MODELLED)
            return LineAccount(each.line, understood[place]) if place in understood and place not in doubted else each

        return tuple(map(settled, self._accounts))

    def keep_comment(self, number: int, text: str) -> None:
        self._kept[number] = text

    def stored_text(self) -> Text:
        pieces, number = [], 1
        for start, text in sorted(self._kept.items()):
            pieces += ["\n" * (start - number), text, "\n"]
            number = start + text.count("\n") + 1
        return Text(self.source, "".join(pieces))
