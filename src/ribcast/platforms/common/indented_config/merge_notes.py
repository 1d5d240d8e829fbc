"""Merges the lines that are not modelled. Each is harmless, refused, or kept as a note beside what it could reach."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import replace

from ribcast.model.config import Effect
from ribcast.model.lines import Handling, Line
from ribcast.platforms.common.config.safe_words import REMOVED
from ribcast.platforms.common.indented_config import merge_lists, merge_neighbors, merge_route_maps
from ribcast.platforms.common.indented_config.arguments import peer
from ribcast.platforms.common.indented_config.dialect import Dialect
from ribcast.platforms.common.indented_config.grammar import Match, Miss, Rule
from ribcast.platforms.common.indented_config.modes import MANAGEMENT, OPAQUE, Frame
from ribcast.platforms.common.indented_config.record import Record
from ribcast.platforms.common.indented_config.statements import Statement
from ribcast.platforms.common.indented_config.tree import MAX_EDITS, Command, Note, Section, Tree, refusal

_UNRECOGNISED = "is not a command that ribcast knows"
_OFF_BY_DEFAULT = ("auto-summary", "bgp dampening")
_EFFECTS = {effect.value: (effect,) for effect in Effect} | {"metric": (Effect.IGP_METRIC,), "reset": ()}
_BOTH_WAYS = (Effect.INBOUND, Effect.OUTBOUND)
_WHILE_STANDING = frozenset({Effect.DECISION, *_BOTH_WAYS})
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
    **dict.fromkeys(("bgp", "family"), (Effect.DECISION,)),
    **dict.fromkeys(("peer", "peer-family", "template-session", "template-policy"), _BOTH_WAYS),
    **dict.fromkeys(("interface", "vlan", "mac-vrf", "mac-vrf-bundle"), (Effect.LINK,)),
}
_NO_ROUTER_PRINTS = re.compile(r"is not an IP address|is incomplete|it needs an AS number|the limit of")
_SECRET = re.compile(r" <removed[^ ]*>$")


class NoteTaker:
    def __init__(
        self, dialect: Dialect, tree: Tree, record: Record, *, typed: bool, taken: Container[str] | None
    ) -> None:
        self.dialect, self.tree, self.record, self.typed, self._taken = dialect, tree, record, typed, taken
        self.odd_lines: set[str] = set()  # Those that the router took although they do not fit the grammar.

    def listed(self, frame: Frame, statement: Statement, found: Match) -> Frame | None:
        """A line that a table lists as harmless or as not modelled."""
        kind, _, manner = found.rule.name.partition("-")
        line = self.record.listed_line(statement, found)
        if kind == "harmless":
            self.record.account(line, Handling.HARMLESS)
            if frame.mode == "bgp":
                self.record.keep_to_show_indentation(line)
            if self.typed and "peer" in found.args and not statement.negation:
                merge_neighbors.require_neighbor(self.dialect, self.tree, frame, found.args["peer"], line)
            if statement.negation or manner != "block" or frame.mode == MANAGEMENT:
                return None
            return Frame(MANAGEMENT, self.tree.root, context=line.text, unstored_header=line)
        if [word.lower() for word in found.words[:2]] == ["router", "bgp"]:
            raise refusal(line, "it needs an AS number from 1 to 4294967295")
        self.record.keep(line)
        turns_on = manner == "needed" and not statement.negation
        self.record.account(line, Handling.HARMLESS if turns_on else Handling.NOT_MODELLED)
        command = Command(found.rule, found.args, found.keywords, line, statement.negation, self.typed)
        note = Note(line, _EFFECTS[kind], frame.context, vrf=found.args.get("vrf"))
        for each in frame.each():
            section = merge_neighbors.section_for(self.dialect, self.tree, each, command) if each.vrf else each.section
            if manner == "needed":
                self._need(section, " ".join(found.words[: len(found.words) - len(found.args.get("rest", ()))]), note)
            else:
                self._note(section, note)
        if statement.negation or manner == "needed" or "peer" in found.args:
            return None
        return self._block(section, note, tentative=manner != "block")

    def unrecognised(self, frame: Frame, statement: Statement, miss: Miss) -> Frame | None:
        first = statement.words[0].lower()
        if statement.joins_several:
            line = self.record.line(statement, (*self.record.safe.of(statement.words[:1]), ";", self._rest(statement)))
        else:
            line = self.record.line(statement, self.record.safe.of(statement.words, self.record.modes.words_read))
        if first in ("description", "name", "remark") and frame.mode == OPAQUE and not statement.joins_several:
            self.record.account(line, Handling.HARMLESS)
            return None
        cause = self._malformation(frame, statement, miss, line) if frame.mode != OPAQUE else None
        if cause:
            self._refuse_unless_taken(line, cause)
        self.record.keep(line)
        self.record.account(line, Handling.NOT_MODELLED)
        strays = frame.mode == "global" and (bool(cause) or first in _NEEDS_MODE)
        return self._doubt(frame, statement, line, strays=strays, widely=self.record.modes.may_be_global)

    def unreadable(self, frame: Frame, statement: Statement, command: Command, cause: str) -> Frame | None:
        """A modelled command whose handler finds fault with it."""
        self._refuse_unless_taken(command.line, cause)
        if key := merge_lists.list_named_by(command):
            frame = replace(frame, list_key=key)
        return self._doubt(frame, statement, command.line, strays=frame.mode == "global", widely=False)

    def _rest(self, statement: Statement) -> str:
        return self.record.safe.secret(statement.words[statement.words[1:2] == (";",) :][1:] or ("",), ())

    def _refuse_unless_taken(self, line: Line, cause: str) -> None:
        """A line of a running config was accepted by the router, unless the file is damaged."""
        if _NO_ROUTER_PRINTS.search(cause) or (self._taken is not None and line.text not in self._taken):
            raise refusal(line, cause)
        self.odd_lines.add(line.text)

    def _doubt(self, frame: Frame, statement: Statement, line: Line, *, strays: bool, widely: bool) -> Frame | None:
        """`strays`: it alters a block that it is not in. `widely`: it may be a command of a mode further out."""
        note = Note(line, (Effect.ROUTES,), frame.context, _UNRECOGNISED)
        if widely:
            self._note(self.tree.root, note._replace(context=f"under {frame.context or frame.section.label}".strip()))
        if frame.mode == "route-map":
            merge_route_maps.add_unknown(frame, line, statement.negation, typed=self.typed)
            return None
        if frame.list_key:
            merge_lists.cast_doubt(self.tree, frame.list_key, note._replace(effects=()), typed=self.typed)
            return None
        for each in frame.each():
            section, effects = self._reach(each, statement, line)
            reason = "is not modelled" if frame.mode == OPAQUE else _UNRECOGNISED
            note = note._replace(
                effects=(Effect.DECISION,) if strays else effects, reason=reason, vrf=frame.reached_vrf
            )
            self._note(section, note)
        return None if statement.negation else self._block(section, note, tentative=True)

    def _reach(self, frame: Frame, statement: Statement, line: Line) -> tuple[Section, tuple[Effect, ...]]:
        """Where an unrecognised line is kept, and what it might do."""
        words = statement.words
        if frame.mode in ("bgp", "family") and len(words) > 2 and "neighbor".startswith(words[0].lower()):
            try:
                args = {"peer": peer(words[1])}
            except ValueError as error:
                raise refusal(line, str(error)) from None
            rule = Rule("unknown", "policy" if frame.mode == "family" else "session", modelled=False)
            command = Command(rule, args, frozenset(), line, statement.negation, self.typed)
            return merge_neighbors.section_for(self.dialect, self.tree, frame, command), _BOTH_WAYS
        return frame.section, frame.effects or _UNKNOWN_LINE.get(frame.mode, (Effect.ROUTES,))

    def _malformation(self, frame: Frame, statement: Statement, miss: Miss, line: Line) -> str | None:
        """Why the router would refuse the line, if that is known."""
        words, candidates = statement.words, miss.candidates()
        if statement.negation and not self.typed:
            return None
        ended = miss.position == len(words)
        bad_value = bool(miss.cause) and words[miss.position][0].isdigit()
        known = not candidates.isdisjoint(_FULLY_KNOWN) and candidates - {"harmless"} <= _FULLY_KNOWN
        in_policy = frame.mode in ("global", "route-map", "prefix-list", "access-list")
        if known or (self.typed and candidates and (bad_value or ended) and (in_policy or frame.vrf)):
            if ended:
                return "the command is incomplete"
            is_shown = words[miss.position] in line.text.split()
            return (miss.cause or f"'{words[miss.position]}' does not fit") if is_shown else "it does not fit"
        needed = _NEEDS_MODE.get(words[0].lower())
        if self.typed and needed and in_policy and frame.mode != needed:
            return f"it belongs under '{needed}'"
        return None

    def _need(self, section: Section, stem: str, note: Note) -> None:
        """Turning it on is harmless, unless it was turned off."""
        off = (note.context, f"no {stem}")
        if note.line.text.startswith(stem):
            section.needs[stem] = note
            section.notes.pop(off, None)
        else:
            section.needs.pop(stem, None)
            section.notes.setdefault(off, note)

    def _note(self, section: Section, note: Note) -> None:
        line, context = note.line, note.context
        if self.typed and len(section.edits) < MAX_EDITS:
            section.edits.append(line)
        negation, _, positive = line.text.partition(" ")
        if negation in ("no", "default") and positive:
            self._negate(section, note, positive)
            return
        section.notes.pop((context, f"no {line.text}"), None)
        if self.typed and line.text.endswith(REMOVED):  # Without a fingerprint, it may differ from the old secret.
            section.notes[context, line.text] = note._replace(context=f"{context} (new secret)".lstrip())
        else:
            section.notes.setdefault((context, line.text), note)

    def _negate(self, section: Section, note: Note, positive: str) -> None:
        context, stem = note.context, _SECRET.sub("", positive) + " "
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
            lasting = _WHILE_STANDING.intersection(note.effects) and not self.typed
            section.notes.setdefault(
                (context, note.line.text), note._replace(effects=(Effect.ROUTES,)) if lasting else note
            )

    def _block(self, section: Section, note: Note, *, tentative: bool) -> Frame:
        inner = f"{note.context} > {note.line.text}".removeprefix(" > ")
        return Frame(OPAQUE, section, effects=note.effects, context=inner, tentative=tentative, reached_vrf=note.vrf)
