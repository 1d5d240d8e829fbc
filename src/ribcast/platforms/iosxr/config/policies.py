"""Compiles a route policy, with what it applies written inline."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ribcast.model.config import Slip
from ribcast.model.lines import Line, refusal
from ribcast.model.policy import MAX_CALL_DEPTH, MAX_CLAUSES, Clause, Condition, Not, Pass, Policy, Verdict
from ribcast.platforms.common.config.clause_graph import Flow, Label
from ribcast.platforms.common.config.conditions import all_of, any_of
from ribcast.platforms.common.config.line_sets import few_edits
from ribcast.platforms.iosxr.config.actions import Actions
from ribcast.platforms.iosxr.config.blocks import Definition, split_call
from ribcast.platforms.iosxr.config.conditions import Conditions
from ribcast.platforms.iosxr.config.grammar import Conditional, Logic, Phrase, parse_policy
from ribcast.platforms.iosxr.config.sets import Library

MAX_NESTING = 100

_FLOW_WORDS = {"pass", "done", "drop", "apply"}

Body = Sequence[Phrase | Conditional]


@dataclass(frozen=True)
class _Frame:
    """One policy while it is written out, with the values of its parameters."""

    definition: Definition
    values: Mapping[str, str]
    callers: tuple[str, ...]
    edits: tuple[Line, ...]

    def read(self, phrase: Phrase) -> tuple[tuple[str, ...], Line]:
        words = tuple(
            re.sub(r"\$\w+", lambda found: self.values.get(found[0], found[0]), word) for word in phrase.words
        )
        return words, self.definition.line_at(phrase.offset, " ".join(words))


@dataclass
class Policies:
    library: Library
    dotted: bool
    slips: list[Slip] = field(default_factory=list)
    _compiled: dict[str, Policy] = field(default_factory=dict)
    _parsed: dict[Definition, Body] = field(default_factory=dict)
    _written: int = 0

    def attached(self, call: str, line: Line) -> Policy:
        """`call` is a name, perhaps with arguments."""
        if call not in self._compiled:
            flow, self._written = Flow(), 0
            definition = self._apply(flow, call, line, None, 0)
            policy = Policy(flow.clauses(), Verdict.ACCEPT_IF_PASSED, False, f"route-policy {call}", definition.edits)
            if (
                not any(clause.actions or clause.then is Verdict.ACCEPT for clause in policy.clauses)
                and definition.is_edited
            ):
                self.slips.append(Slip(f"route-policy {definition.name} passes no route", definition.line))
            self._compiled[call] = policy
        return self._compiled[call]

    def parsed(self, definition: Definition) -> Body:
        if definition not in self._parsed:
            self._parsed[definition] = parse_policy(definition)
        return self._parsed[definition]

    def _apply(self, flow: Flow, call: str, line: Line, caller: _Frame | None, depth: int) -> Definition:
        name, arguments = split_call(call)
        definition, callers = self.library.defined("route-policy", name, line), caller.callers if caller else ()
        if name in callers:
            raise refusal(f"route-policy {name} applies itself", line)
        if len(callers) >= MAX_CALL_DEPTH:
            raise refusal(f"policies apply one another more than {MAX_CALL_DEPTH} deep", line)
        if len(arguments) != len(definition.parameters):
            raise refusal(
                f"route-policy {name} takes {len(definition.parameters)} arguments, not {len(arguments)}", line
            )
        given = dict(zip(definition.parameters, (each.strip("'") for each in arguments), strict=True))
        frame = _Frame(
            definition,
            self.library.variables | given,
            (*callers, name),
            definition.edits or (caller.edits if caller else ()),
        )
        self._block(flow, self.parsed(definition), frame, depth)
        return definition

    def _block(self, flow: Flow, body: Body, frame: _Frame, depth: int) -> None:
        if depth > MAX_NESTING:
            raise refusal(f"statements are nested more than {MAX_NESTING} deep", frame.definition.line)
        for item in body:
            self._written += 1  # Policies that only apply others add no clause, and must be limited too.
            if self._written > MAX_CLAUSES:
                raise refusal(
                    f"the policy unfolds to more than the limit of {MAX_CLAUSES:,} clauses", frame.definition.line
                )
            if isinstance(item, Conditional):
                self._conditional(flow, item, frame, depth)
            else:
                self._statement(flow, item, frame, depth)

    def _conditional(self, flow: Flow, item: Conditional, frame: _Frame, depth: int) -> None:
        end = Label()
        for index, (test, body) in enumerate(item.branches):
            onward = Label()
            phrases: list[Phrase] = []
            when = self._condition(test, frame, phrases, 0)
            for phrase in phrases:
                if phrase.words[0] == "apply":
                    self._opaque(flow, phrase, frame)
            flow.add(replace(self._clause(phrases, frame), when=when), None, onward)
            self._block(flow, body, frame, depth + 1)
            if index < len(item.branches) - 1 or item.otherwise:
                flow.add(self._clause(phrases, frame), end)
            flow.place(onward)
        self._block(flow, item.otherwise, frame, depth + 1)
        flow.place(end)

    def _condition(self, test: Phrase | Logic, frame: _Frame, phrases: list[Phrase], depth: int) -> Condition:
        if isinstance(test, Phrase):
            phrases.append(test)
            return Conditions(self.library, self.dotted).condition(*frame.read(test))
        if depth > MAX_NESTING:
            raise refusal(f"a condition is nested more than {MAX_NESTING} deep", frame.definition.line)
        parts = [self._condition(part, frame, phrases, depth + 1) for part in test.parts]
        return Not(parts[0]) if test.operator == "not" else all_of(parts) if test.operator == "and" else any_of(parts)

    def _statement(self, flow: Flow, phrase: Phrase, frame: _Frame, depth: int) -> None:
        (words, line), clause = frame.read(phrase), self._clause([phrase], frame)
        match words:
            case ("pass",):
                flow.add(replace(clause, actions=(Pass(line=line),)))
            case ("done",) | ("drop",):
                flow.add(clause, Verdict.ACCEPT if words == ("done",) else Verdict.REJECT)
            case ("apply", name, *rest) if "*" not in name and len(rest) <= 1 and all(each[0] == "(" for each in rest):
                self._apply(flow, " ".join(words[1:]), line, frame, depth + 1)
            case _ if not _FLOW_WORDS.isdisjoint(words) or words[0] not in (
                "set",
                "delete",
                "prepend",
                "replace",
                "remove",
            ):
                self._opaque(flow, phrase, frame)
            case _:
                flow.add(replace(clause, actions=(*Actions(self.library).actions(words, line), Pass(line=line))))

    def _opaque(self, flow: Flow, phrase: Phrase, frame: _Frame) -> None:
        """A statement that may change anything, and may end the policy either way."""
        line, clause = frame.read(phrase)[1], self._clause([phrase], frame)
        doubt = self.library.unknowable(line)
        flow.add(replace(clause, actions=(Actions(self.library).unmodelled_action(line),)))
        for verdict in (Verdict.ACCEPT, Verdict.REJECT):
            flow.add(replace(clause, when=replace(doubt, definition=(*doubt.definition, verdict.value))), verdict)

    def _clause(self, phrases: Sequence[Phrase], frame: _Frame) -> Clause:
        read = [frame.read(phrase) for phrase in phrases]
        names = {word for words, _ in read for word in words}
        sets = (each.edits for name in sorted(names) for each in self.library.named(name))
        line = read[0][1]
        own = (line,) if frame.definition.is_edited else frame.edits
        return Clause(name=f"route-policy {frame.definition.name}", line=line, edits=few_edits(own, *sets))
