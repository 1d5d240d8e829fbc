"""Applies the lines of a config or a change to the tree, one by one, as the router would."""

from __future__ import annotations

import re
from dataclasses import replace

from ribcast.model.config import Effect, Slip
from ribcast.model.lines import Handling, Line, LineAccount, Text
from ribcast.platforms.common.config.secrets import REMOVED, hide_secrets, hide_secrets_in_prose
from ribcast.platforms.common.indented_config import (
    merge_bgp,
    merge_lists,
    merge_neighbors,
    merge_route_maps,
    merge_system,
)
from ribcast.platforms.common.indented_config.arguments import peer
from ribcast.platforms.common.indented_config.dialect import Dialect
from ribcast.platforms.common.indented_config.grammar import Match, Miss, Rule
from ribcast.platforms.common.indented_config.modes import IGNORED, OPAQUE, Frame, Modes, resembles_routing
from ribcast.platforms.common.indented_config.prefix_runs import PrefixRun
from ribcast.platforms.common.indented_config.statements import Statement, statements
from ribcast.platforms.common.indented_config.tree import MAX_EDITS, Command, Note, Section, Tree, refusal

_HANDLERS = {
    **merge_system.HANDLERS,
    **merge_lists.HANDLERS,
    **merge_route_maps.HANDLERS,
    **merge_bgp.HANDLERS,
    **merge_neighbors.HANDLERS,
}
_OFF_BY_DEFAULT = ("auto-summary", "bgp dampening")
_INDENT = "  "
_UNRECOGNISED = "is not a command that ribcast knows"

_INDENTED = re.compile(r"^([ \t]*+)[^\s!#].*\n(?:[ \t]*+(?:[!#].*)?\n)*+\1[ \t]++[^\s!#]", re.MULTILINE)
_LEAVES_CONFIG = re.compile(r"end|\^z|conf(?:i|ig|igu|igur|igure)?(?: (?:t\w*|session(?: \S+)?))?")
_CHANGES_NOTHING = re.compile(
    r"(?:do )?(?:wr(?:i|it|ite)?(?: (?:m\w*|t\w*|file|integrated))?|copy run\S* start\S*|sh(?:ow?)? .*|commit"
    r"|clear (?:ip |ipv6 )?bgp .*\b(?:soft|in|out)|ping .*)|en|(?:sudo )?vtysh|enter configuration commands.*"
    r"|building configuration.*|current configuration.*|\[ok\]"
)
# Their syntax is known in full, so a line that starts like one and does not fit is an error.
_FULLY_KNOWN = frozenset(
    """router-bgp route-map prefix-list list-remark set-local-preference set-weight set-origin remote-as weight continue
    route-map-in route-map-out prefix-list-in prefix-list-out filter-list-in filter-list-out default-local-preference
    max-paths max-paths-ibgp max-paths-eibgp""".split()  # noqa: SIM905
)
_NEEDS_MODE = {
    **dict.fromkeys(("neighbor", "network", "maximum-paths", "aggregate-address", "redistribute"), "router bgp"),
    **dict.fromkeys(("set", "match", "on-match", "continue", "sub-route-map"), "route-map"),
    "address-family": "router bgp",
}
_UNKNOWN_LINE = {
    "bgp": (Effect.DECISION,),
    "family": (Effect.DECISION,),
    "vrf": (Effect.ROUTES,),
    "vrf-family": (Effect.ROUTES,),
    "interface": (Effect.IGP,),
    "global": (Effect.ROUTES,),
}


class Merger:
    def __init__(self, dialect: Dialect, tree: Tree, text: Text, *, typed: bool) -> None:
        self.dialect, self.tree, self.text, self.typed = dialect, tree, text, typed
        self.modes = Modes(dialect.syntax, tree.root, by_indentation=not typed and bool(_INDENTED.search(text.content)))
        self.kept: dict[int, str] = {}  # The routing lines without secrets, by line number.
        self.accounts: list[LineAccount] = []

    def run(self) -> None:
        syntax = self.dialect.syntax
        if syntax.version_comment and not self.typed and (found := syntax.version_comment.search(self.text.content)):
            self.tree.root.facts["version"] = found[2]
            self.kept[self.text.content.count("\n", 0, found.start()) + 1] = found[1]
        for statement in statements(self.text, syntax.banners, inline_comments=syntax.inline_comments):
            if isinstance(statement, PrefixRun):
                self._apply_run(statement)
                continue
            depth = self.modes.depth()
            if not self._steers(statement):
                self._apply(statement)
            if self.modes.depth() < depth:  # A line that is dropped must still end its block.
                self.kept.setdefault(statement.number, _INDENT * self.modes.depth() + "exit")

    def _steers(self, statement: Statement) -> bool:
        """Handles the lines that move between modes or act outside the config."""
        if statement.negation:
            return False
        text = " ".join(statement.words).lower()
        if text in ("ex", "exi", "exit", "quit") or (text.startswith("exit-") and " " not in text):
            self.modes.leave(text if "-" in text else "exit", statement.indent)
        elif _LEAVES_CONFIG.fullmatch(text):
            self.modes.leave_all()
        else:
            return _CHANGES_NOTHING.fullmatch(text) is not None
        return True

    def _apply_run(self, run: PrefixRun) -> None:
        first, _, others = run.text.partition("\n")
        frame, found = self._apply(_plain(first, run.number))
        if isinstance(found, Match) and found.rule.name in ("prefix-list", "entry") and others:
            rest = run._replace(number=run.number + 1, count=run.count - 1, text=others)
            if merge_lists.add_run(self.dialect, self.tree, frame, found, rest, self.text.name, typed=self.typed):
                indent = _INDENT * (len(self.modes.stack) - 1)
                self.kept[rest.number] = ("\n" + others[:-1]).replace(
                    "\n" + run.head, f"\n{indent}{run.head.lstrip()}"
                )[1:]
                line = Line(others.partition("\n")[0].strip(), self.text.name, rest.number)
                self.accounts.append(LineAccount(line, Handling.MODELLED, rest.count))
                return
        for number, line in enumerate(others.splitlines(), run.number + 1):
            self._apply(_plain(line, number))

    def _apply(self, statement: Statement) -> tuple[Frame, Match | Miss]:
        frame, found = self.modes.place(statement)
        if isinstance(found, Miss):
            entered = self._unrecognised(frame, statement, found)
        elif found.rule.modelled:
            entered = self._modelled(frame, statement, found)
        else:
            entered = self._listed(frame, statement, found)
        if isinstance(found, Miss):
            handling = Handling.HARMLESS if frame.mode == IGNORED else Handling.NOT_MODELLED
        elif found.rule.modelled:
            handling = Handling.MODELLED
        else:
            handling = Handling.HARMLESS if found.rule.name.startswith("harmless") else Handling.NOT_MODELLED
        text = self.kept.get(statement.number, "").strip() or f"{statement.words[0]} {REMOVED}"
        self.accounts.append(LineAccount(Line(text, self.text.name, statement.number), handling))
        if entered:
            self.modes.enter(entered, statement)
        return frame, found

    def _line(self, statement: Statement, text: str, *, keep: bool = True) -> Line:
        text = f"{statement.negation} {text}".lstrip()
        if keep:
            self.kept[statement.number] = _INDENT * (len(self.modes.stack) - 1) + text
        return Line(text, self.text.name, statement.number)

    def _modelled(self, frame: Frame, statement: Statement, found: Match) -> Frame | None:
        args, rest = found.args, found.args.get("rest", ())
        if found.rule.name == "list-remark":
            shown = "-"
        else:
            shown = (hide_secrets_in_prose if found.rule.name == "description" else hide_secrets)(" ".join(rest))
        text = " ".join((*found.words[: len(found.words) - len(rest)], shown)).rstrip()
        if rest:
            args = {**args, "rest": tuple(shown.split())}
        command = Command(found.rule, args, found.keywords, self._line(statement, text), statement.negation, self.typed)
        if misleading := self.modes.misleading:
            message = (
                f"the router takes '{command.line.text}' as part of '{misleading.header}', as no 'exit' comes first"
            )
            self.tree.slips.append(Slip(message, command.line))
        rule = found.rule
        handler = _HANDLERS.get(f"{rule.table} {rule.name}") or _HANDLERS[rule.table]
        try:
            return handler(self.dialect, self.tree, frame, command)
        except ValueError as error:
            raise command.refused(str(error)) from None

    def _listed(self, frame: Frame, statement: Statement, found: Match) -> Frame | None:
        """A line that a table lists as harmless or as not modelled."""
        kind, _, block = found.rule.name.partition("-")
        if kind == "harmless":
            if self.typed and "peer" in found.args and not statement.negation:
                line = self._line(statement, hide_secrets(" ".join(found.words)), keep=False)
                merge_neighbors.require_neighbor(self.dialect, self.tree, frame, found.args["peer"], line)
            if statement.negation or not (block or (self.modes.by_indentation and frame.mode == "global")):
                return None
            return Frame(IGNORED, frame.section, tentative=not block or self.modes.by_indentation)
        line = self._line(statement, hide_secrets(" ".join(found.words)))
        if [word.lower() for word in found.words[:2]] == ["router", "bgp"]:
            raise refusal(line, "it needs an AS number from 1 to 4294967295")
        effects = () if kind == "reset" else (Effect(kind),)
        command = Command(found.rule, found.args, found.keywords, line, statement.negation, self.typed)
        section = (
            merge_neighbors.section_for(self.dialect, self.tree, frame, command)
            if frame.vrf and _in_bgp(frame)
            else None
        )
        return self._note(section or frame.section, frame, statement, Note(line, effects), block=bool(block))

    def _unrecognised(self, frame: Frame, statement: Statement, miss: Miss) -> Frame | None:
        first = statement.words[0].lower()
        if frame.mode == IGNORED and not (self.typed and first in _NEEDS_MODE and first not in ("match", "set")):
            return None
        line = self._line(statement, hide_secrets(" ".join(statement.words)), keep=False)
        if frame.mode not in (OPAQUE, IGNORED):
            self._refuse_if_malformed(frame, statement, miss, line)
        if frame.mode == "global" and not self.typed and not resembles_routing(statement.words):
            return Frame(IGNORED, frame.section, tentative=True)
        if first in ("description", "name", "remark") and frame.mode == OPAQUE:
            return None
        self._line(statement, hide_secrets(" ".join(statement.words)))
        if frame.mode == "route-map":
            merge_route_maps.add_unknown(frame, line, statement.negation, typed=self.typed)
        elif frame.list_key:
            merge_lists.cast_doubt(self.tree, frame.list_key, Note(line, (), reason=_UNRECOGNISED), typed=self.typed)
        else:
            section, effects = self._reach(frame, statement, line)
            expected = frame.mode in (OPAQUE, "interface", "vrf", "vrf-family")
            note = Note(line, effects) if expected else Note(line, effects, reason=_UNRECOGNISED)
            block = self._note(section, frame, statement, note, block=False)
            # One unknown line is enough to fail closed, and those under it could be key material.
            return replace(block, mode=IGNORED) if block and frame.mode == "global" and self.typed else block
        return None

    def _reach(self, frame: Frame, statement: Statement, line: Line) -> tuple[Section, tuple[Effect, ...]]:
        """Where an unrecognised line is kept, and what it might do."""
        if frame.mode in (OPAQUE, IGNORED):
            return frame.section, frame.effects or (Effect.ROUTES,)
        words = statement.words
        if frame.mode in ("bgp", "family") and len(words) > 2 and "neighbor".startswith(words[0].lower()):
            try:
                args = {"peer": peer(words[1])}
            except ValueError as error:
                raise refusal(line, str(error)) from None
            rule = Rule("unknown", "policy" if frame.mode == "family" else "session", modelled=False)
            command = Command(rule, args, frozenset(), line, statement.negation, self.typed)
            return merge_neighbors.section_for(self.dialect, self.tree, frame, command), (
                Effect.INBOUND,
                Effect.OUTBOUND,
            )
        if frame.mode == "global" and words[0].lower() in _NEEDS_MODE:  # It has strayed from a block that it alters.
            return frame.section, (Effect.DECISION,)
        return frame.section, _UNKNOWN_LINE.get(frame.mode, (Effect.INBOUND, Effect.OUTBOUND))

    def _refuse_if_malformed(self, frame: Frame, statement: Statement, miss: Miss, line: Line) -> None:
        words, candidates = statement.words, miss.candidates()
        if statement.negation and not self.typed:
            return
        ended = miss.position == len(words)
        bad_value = bool(miss.cause) and words[miss.position][0].isdigit()
        known = not candidates.isdisjoint(_FULLY_KNOWN) and candidates - {"harmless"} <= _FULLY_KNOWN
        if known or (self.typed and candidates and (bad_value or ended) and frame.mode != "interface"):
            if ended:
                raise refusal(line, "the command is incomplete")
            hidden = REMOVED in line.text
            raise refusal(line, "it does not fit" if hidden else miss.cause or f"'{words[miss.position]}' does not fit")
        needed = _NEEDS_MODE.get(words[0].lower())
        outside = frame.mode in ("global", "route-map", "prefix-list", "access-list") and frame.mode != needed
        if self.typed and needed and outside:
            raise refusal(line, f"it belongs under '{needed}'")

    def _note(self, section: Section, frame: Frame, statement: Statement, note: Note, *, block: bool) -> Frame | None:
        line, context = note.line, frame.context
        positive = line.text.removeprefix(statement.negation).lstrip()
        if self.typed and len(section.edits) < MAX_EDITS:
            section.edits.append(line)
        if statement.negation:
            stem = positive.removesuffix(f" {REMOVED}") + " "
            under = f"{context} > {positive}".removeprefix(" > ") + " "
            standing = [
                key
                for key in (section.notes if self.typed else ())
                if (key[0] == context and f"{key[1]} ".startswith(stem)) or f"{key[0]} ".startswith(under)
            ]
            for key in standing:
                del section.notes[key]
            if not standing and positive not in _OFF_BY_DEFAULT:
                # What is turned off can matter when it is turned off, but not while it stands.
                lasting = {Effect.DECISION, Effect.INBOUND, Effect.OUTBOUND}.intersection(note.effects)
                effects = (Effect.ROUTES,) if lasting and not self.typed else note.effects
                section.notes.setdefault((context, line.text), note._replace(effects=effects, context=context))
            return None
        section.notes.pop((context, f"no {positive}"), None)
        if self.typed and REMOVED in line.text:  # The old secret is not kept, so the new one may differ.
            section.notes[context, line.text] = note._replace(context=f"{context} (new secret)".lstrip())
        else:
            section.notes.setdefault((context, line.text), note._replace(context=context))
        inner = f"{context} > {positive}".removeprefix(" > ")
        opaque = Frame(OPAQUE, section, effects=note.effects, context=inner, tentative=True)
        return replace(opaque, tentative=False) if block else opaque


def _in_bgp(frame: Frame) -> bool:
    return frame.mode in ("bgp", "family")


def _plain(line: str, number: int) -> Statement:
    return Statement(number, len(line) - len(line.lstrip()), "", tuple(line.split()))
