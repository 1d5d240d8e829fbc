"""Applies the lines of a config or a change to the tree, one by one, as the router would."""

from __future__ import annotations

import re
from collections.abc import Container

from ribcast.model.config import Slip
from ribcast.model.lines import Handling, Line, Text
from ribcast.platforms.common.config import terminal
from ribcast.platforms.common.config.safe_words import SafeWords
from ribcast.platforms.common.indented_config import (
    merge_bgp,
    merge_interfaces,
    merge_lists,
    merge_neighbors,
    merge_route_maps,
    merge_service_policies,
    merge_system,
)
from ribcast.platforms.common.indented_config.dialect import Dialect
from ribcast.platforms.common.indented_config.grammar import Match, Miss
from ribcast.platforms.common.indented_config.merge_notes import NoteTaker
from ribcast.platforms.common.indented_config.modes import Frame, Modes
from ribcast.platforms.common.indented_config.prefix_runs import PrefixRun
from ribcast.platforms.common.indented_config.record import Record
from ribcast.platforms.common.indented_config.statements import Scanner, Statement
from ribcast.platforms.common.indented_config.tree import Command, Tree

_HANDLERS = {
    **merge_system.HANDLERS,
    **merge_interfaces.HANDLERS,
    **merge_service_policies.HANDLERS,
    **merge_lists.HANDLERS,
    **merge_route_maps.HANDLERS,
    **merge_bgp.HANDLERS,
    **merge_neighbors.HANDLERS,
}
_INDENTED = re.compile(r"^([ \t]*+)[^\s!#].*\n(?:[ \t]*+(?:[!#].*)?\n)*+\1[ \t]++[^\s!#]", re.MULTILINE)


class Merger:
    def __init__(
        self, dialect: Dialect, tree: Tree, text: Text, safe: SafeWords, *, typed: bool, taken: Container[str] | None
    ) -> None:
        """`taken` has the odd lines that the router is known to take. None: the text is its running config."""
        self.dialect, self.tree, self.text, self.typed = dialect, tree, text, typed
        self._is_running = taken is None
        self.modes = Modes(dialect.syntax, tree.root, by_indentation=not typed and bool(_INDENTED.search(text.content)))
        self.record = Record(text.name, self.modes, safe)
        self.notes = NoteTaker(dialect, tree, self.record, typed=typed, taken=taken)

    def run(self) -> None:
        syntax, content = self.dialect.syntax, self.text.content
        if syntax.version_comment and not self.typed and (found := syntax.version_comment.search(content)):
            self.tree.root.facts["version"] = found[2]
            self.record.keep_comment(content.count("\n", 0, found.start()) + 1, found[1])
        scanner = Scanner(self.text, syntax, typed=self.typed)
        for statement in scanner.statements() if self._is_running else scanner.finished_statements():
            if isinstance(statement, PrefixRun):
                self._apply_run(statement)
                continue
            depth = self.modes.depth()
            if not self._steers(statement):
                self._apply(statement)
            if self.modes.depth() < depth:
                self.record.keep_exit(statement.number)
        self.tree.slips += scanner.slips

    def _steers(self, statement: Statement) -> bool:
        """Handles the lines that move between modes or act outside the config."""
        if statement.negation or statement.joins_several:
            return False
        text = " ".join(statement.words).lower()
        if text in ("ex", "exi", "exit", "quit") or (text.startswith("exit-") and " " not in text):
            self.modes.leave(text if "-" in text else "exit", statement.indent)
        elif terminal.STARTS_OR_ENDS_CONFIG.fullmatch(text):
            self.modes.leave_all()
        elif terminal.CLEARS_SESSIONS.fullmatch(text):
            message = "clearing sessions takes their routes away for a while; the prediction is for when they are back"
            self.tree.slips.append(Slip(message, Line("clear bgp", self.text.name, statement.number)))
        else:
            return terminal.configures_nothing(text)
        return True

    def _apply_run(self, run: PrefixRun) -> None:
        first, _, others = run.text.partition("\n")
        frame, found = self._apply(_plain(first, run.number))
        if isinstance(found, Match) and found.rule.name in ("prefix-list", "entry") and others:
            rest = run._replace(number=run.number + 1, count=run.count - 1, text=others)
            if merge_lists.add_run(self.dialect, self.tree, frame, found, rest, self.text.name, typed=self.typed):
                self.record.keep_run(rest)
                return
        for number, line in enumerate(others.splitlines(), run.number + 1):
            self._apply(_plain(line, number))

    def _apply(self, statement: Statement) -> tuple[Frame, Match | Miss]:
        frame, found = self.modes.place(statement)
        if statement.words[0] == "code" and self.dialect.policies.functions:
            self._define_functions(statement)
            return frame, found
        if isinstance(found, Miss):
            entered = self.notes.unrecognised(frame, statement, found)
        elif found.rule.modelled:
            entered = self._modelled(frame, statement, found)
        else:
            entered = self.notes.listed(frame, statement, found)
        if entered:
            self.modes.enter(entered, statement)
        return frame, found

    def _define_functions(self, statement: Statement) -> None:
        """A unit of policy code is replaced whole. Its comments are free text, so they are not kept."""
        line = self.record.line(statement, self.record.safe.of(statement.words, 3))
        code = re.sub(r"#.*", "", statement.body)
        self.tree.code.pop(statement.words[-1], None)
        if not statement.negation:
            self.tree.code[statement.words[-1]] = (line, code)
        self.record.keep(line, "" if statement.negation else f"\n{code}EOF")
        self.record.account(line, Handling.MODELLED)

    def _modelled(self, frame: Frame, statement: Statement, found: Match) -> Frame | None:
        args, words = found.args, found.words
        if rest := args.get("rest"):
            args = {**args, "rest": self.record.safe_rest(found)}
            words = (*words[: -len(rest)], *args["rest"])
        line = self.record.line(statement, words)
        command = Command(found.rule, args, found.keywords, line, statement.negation, self.typed)
        self.record.keep(line)
        self.record.account(line, Handling.MODELLED)
        if misleading := self.modes.misleading:
            message = f"the router takes '{line.text}' as part of '{misleading.header}', as no 'exit' comes first"
            self.tree.slips.append(Slip(message, line))
        handler = _HANDLERS.get(f"{found.rule.table} {found.rule.name}") or _HANDLERS[found.rule.table]
        try:
            entered = [handler(self.dialect, self.tree, each, command) for each in frame.each()]
        except ValueError as error:
            return self.notes.unreadable(frame, statement, command, str(error))
        return entered[0]


def _plain(line: str, number: int) -> Statement:
    return Statement(number, len(line) - len(line.lstrip()), "", tuple(line.split()))
