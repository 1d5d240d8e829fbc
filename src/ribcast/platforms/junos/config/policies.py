"""Compiles a chain of policies into one `Policy`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ribcast.model.config import Slip
from ribcast.model.policy import (
    ALWAYS,
    MAX_CALL_DEPTH,
    Accepts,
    Clause,
    Condition,
    Policy,
    ProtocolIs,
    Unknowable,
    UnmodelledAction,
    Verdict,
)
from ribcast.platforms.common.config.clause_graph import Flow, Label, Target
from ribcast.platforms.common.config.conditions import all_of, any_of
from ribcast.platforms.common.config.line_sets import few_edits
from ribcast.platforms.junos.config import route_filters
from ribcast.platforms.junos.config.expressions import Expression, parse_expression
from ribcast.platforms.junos.config.terms import Terms, Use
from ribcast.platforms.junos.config.tree import Stanza

_EXPORT_DEFAULT = Clause(ProtocolIs(frozenset(["bgp"])), name="the default BGP export policy")
_DEFAULT_ACTIONS = ("", "accept", "reject")


class _Filters(NamedTuple):
    """A term's prefix tests: one for each set of actions, where None stands for the term's own."""

    branches: list[tuple[Condition, Stanza | None]]
    unclear: Condition | None = None  # The routes on which the unconfirmed readings of several lists differ.


@dataclass
class _Chain:
    """`default-action` is remembered by moving between copies of the chain, one for each value."""

    use: Use
    accept: Target
    reject: Target = Verdict.REJECT
    flow: Flow = field(default_factory=Flow)
    labels: dict[tuple[int, str], Label] = field(default_factory=lambda: defaultdict(Label))


class Policies:
    def __init__(self, terms: Terms) -> None:
        self.terms, self.references = terms, terms.references
        self.slips: dict[str, Slip] = {}
        self._compiled: dict[tuple[object, ...], Policy] = {}
        self._filters: dict[object, _Filters] = {}
        self._calling: list[str] = []

    def chain(
        self, names: Sequence[Stanza], use: Use, first: Sequence[Clause] = (), last: Sequence[Clause] = ()
    ) -> Policy:
        """The `first` clauses run before the policies, and the `last` ones on each route that they accept."""
        key = (tuple(name.word for name in names), use, tuple(first), tuple(last))
        if key not in self._compiled:
            self._compiled[key] = self._compile(names, use, first, last)
        return self._compiled[key]

    def _compile(self, names: Sequence[Stanza], use: Use, first: Sequence[Clause], last: Sequence[Clause]) -> Policy:
        is_balance = use.role == "balance" and not self._calling
        accepted = Verdict.ACCEPT_IF_PASSED if is_balance else Verdict.ACCEPT
        finish = Label()
        chain = _Chain(use, finish if last else accepted)
        for clause in first:
            chain.flow.add(clause, clause.then if clause.then is Verdict.REJECT else None)
        policies = [
            name if _is_expression(name) else self.references.defined("policy-statement", name.word, name)
            for name in names
        ]
        steps = [(policy, term) for policy in policies for term in _terms(policy)]
        ends = {id(policy): position + 1 for position, (policy, _) in enumerate(steps)}
        states = _DEFAULT_ACTIONS if any(_sets_default(term) for _, term in steps) else _DEFAULT_ACTIONS[:1]
        self._note_unreachable(steps)
        for position, (policy, term) in enumerate(steps):
            for state in states:
                chain.flow.place(chain.labels[position, state])
                self._add_term(chain, policy, term, (position + 1, ends[id(policy)]), state)
        default = self._add_default(chain, len(steps), states, accepted, has_last=bool(last))
        chain.flow.place(finish)
        for clause in last:
            chain.flow.add(clause)
        name = " ".join(name.word for name in names)
        edits = few_edits(*(node.edits for policy in policies for node in (policy, policy.get("term")) if node))
        return Policy(chain.flow.clauses(), default, True, f"policy {name}" if name else "", edits)

    def _add_default(
        self, chain: _Chain, end: int, states: Sequence[str], accepted: Verdict, *, has_last: bool
    ) -> Verdict:
        for state in states[1:]:
            chain.flow.place(chain.labels[end, state])
            chain.flow.add(
                Clause(name=f"default-action {state}"), chain.accept if state == "accept" else Verdict.REJECT
            )
        chain.flow.place(chain.labels[end, ""])
        if chain.use.role == "export" and not chain.use.table.family.is_vpn:
            chain.flow.add(_EXPORT_DEFAULT, chain.accept, Verdict.REJECT)
            return accepted if has_last else Verdict.REJECT
        return Verdict.REJECT if chain.use.role.startswith("vrf-") else accepted

    def _add_term(self, chain: _Chain, policy: Stanza, term: Stanza, exits: tuple[int, int], state: str) -> None:
        """`exits` are the positions of the next term and of the next policy."""
        flow, use, miss = chain.flow, chain.use, chain.labels[exits[0], state]
        name = f"policy-statement {policy.word}" + (f" term {term.word}" if term is not policy else "")
        edits = few_edits(term.all_edits(but=("term",)), *(each.all_edits() for each in self.terms.definitions(term)))
        base = Clause(name=name, line=term.line(), edits=edits)
        if _is_expression(term) and (expression := self._expression(term)):
            self._add_expression(chain, expression, term, (chain.accept, miss, chain.reject))
            return
        strange = [node for node in term if node.word not in term.spec.keywords]
        if strange or _is_expression(term):
            doubt = (
                self.references.unknowable(term, term.parent) if not strange else self.references.unknowable(term, None)
            )
            self._add_opaque(chain, base, ALWAYS, doubt, miss)
            return
        conditions = self.terms.conditions(term, use)
        branches, unclear = self._read_filters(term, policy, use)
        if calls := term.each("from", "policy"):
            gate = all_of([conditions, any_of([*(when for when, _ in branches), *([unclear] if unclear else [])])])
            self._add_call(chain, replace(base, when=gate), calls, miss)
            conditions = ALWAYS
        for index, (when, holder) in enumerate(branches):
            holder = holder or term.get("then")
            clause = replace(base, when=all_of([conditions, when]), actions=self.terms.actions(holder, use))
            is_last = index == len(branches) - 1 and not unclear
            flow.add(clause, self._outcome(chain, holder, exits, state), miss if is_last else None)
        if unclear:
            reason = "mixes lists that overlap; whether Junos looks up the longest prefix across them is not confirmed"
            doubt = self.references.unknowable(term, None, reason)
            self._add_opaque(chain, base, all_of([conditions, unclear]), doubt, miss)

    def _expression(self, name: Stanza) -> Expression | None:
        """None if it cannot be read, or if one of its policies sets a `default-action`."""
        expression = parse_expression(name.word)
        words = expression.names() if expression else ()
        policies = [self.references.defined("policy-statement", word, name) for word in words]
        return None if any(_sets_default(term) for policy in policies for term in _terms(policy)) else expression

    def _add_expression(
        self, chain: _Chain, expression: Expression, name: Stanza, exits: tuple[Target, Target, Target]
    ) -> None:
        """`exits` are for accept, next policy and reject. The first two count as true, and the last one run decides."""
        accept, onward, reject = exits
        if expression.operator == "!":
            self._add_expression(chain, expression.parts[0], name, (reject, reject, accept))
        elif expression.parts:
            for part in expression.parts[:-1]:
                following = Label()
                goes_on = (following, following, reject) if expression.operator == "&&" else (accept, onward, following)
                self._add_expression(chain, part, name, goes_on)
                chain.flow.place(following)
            self._add_expression(chain, expression.parts[-1], name, exits)
        else:
            policy = self.references.defined("policy-statement", expression.operator, name)
            inner, terms = _Chain(chain.use, accept, reject, chain.flow), list(_terms(policy))
            for position, term in enumerate(terms):
                chain.flow.place(inner.labels[position, ""])
                self._add_term(inner, policy, term, (position + 1, len(terms)), "")
            chain.flow.place(inner.labels[len(terms), ""])
            chain.flow.add(Clause(name=f"the end of policy-statement {policy.word}", line=name.line()), onward)

    def _outcome(self, chain: _Chain, holder: Stanza | None, exits: tuple[int, int], state: str) -> Target:
        if holder is None:
            return chain.labels[exits[0], state]
        state, onward = holder.value("default-action") or state, holder.value("next")
        if state not in _DEFAULT_ACTIONS or onward not in (None, "term", "policy"):
            raise holder.error("'next' needs term or policy, and 'default-action' needs accept or reject")
        if onward is None and "accept" in holder:
            return chain.accept
        if onward is None and "reject" in holder:
            return chain.reject
        return chain.labels[exits[onward == "policy"], state]

    def _add_opaque(self, chain: _Chain, base: Clause, when: Condition, doubt: Unknowable, miss: Label) -> None:
        """Anything may happen to the routes for which `when` holds."""
        unmodelled_action = UnmodelledAction(
            " ".join((doubt.line.text, *doubt.definition)), reason=doubt.reason, line=doubt.line
        )
        chain.flow.add(replace(base, when=when, actions=(unmodelled_action,)), None, miss)
        for verdict, target in (("accept", chain.accept), ("reject", chain.reject)):
            test = replace(doubt, definition=(*doubt.definition, verdict))
            chain.flow.add(replace(base, when=test), target, None if verdict == "accept" else miss)

    def _add_call(self, chain: _Chain, gate: Clause, calls: list[Stanza], miss: Label) -> None:
        name = " ".join(call.word for call in calls)
        if name in self._calling:
            raise calls[0].error(f"policy {name} calls itself")
        if len(self._calling) >= MAX_CALL_DEPTH:
            raise calls[0].error(f"policies call one another more than {MAX_CALL_DEPTH} deep")
        self._calling.append(name)
        subroutine = self._subroutine(calls, chain.use)
        self._calling.pop()
        call, called = replace(gate, when=Accepts(subroutine)), Label()
        acts = any(clause.actions for clause in subroutine.walk())
        reason = "changes attributes; whether it runs for routes that fail the term's other conditions is not confirmed"
        doubt = self.references.unknowable(calls[0].parent or calls[0], None, reason)
        if acts and chain.use.role == "balance":
            self._add_opaque(chain, gate, gate.when, replace(doubt, reason="balances load in a subroutine"), miss)
        elif gate.when != ALWAYS and acts:
            chain.flow.add(gate, called)
            chain.flow.add(replace(gate, when=doubt), None, miss)
            chain.flow.add(call, miss, miss)
        elif gate.when != ALWAYS:
            chain.flow.add(gate, None, miss)
        chain.flow.place(called)
        chain.flow.add(call, None, miss)

    def _subroutine(self, calls: list[Stanza], use: Use) -> Policy:
        key = ("subroutine", tuple(call.word for call in calls), use)
        if key not in self._compiled:
            self._compiled[key] = self._compile(calls, use, (), ())
        return self._compiled[key]

    def _read_filters(self, term: Stanza, policy: Stanza, use: Use) -> _Filters:
        conditions = term.get("from")
        tests = [node for node in conditions or () if node.word in route_filters.KEYWORDS]
        if conditions is None or not tests:
            return _Filters([(ALWAYS, None)])
        settings = policy.get("defaults", "route-filter") or self.references.root.get(
            "policy-options", "defaults", "route-filter"
        )
        walkup = settings is not None and "walkup" in settings
        # Terms that only name the same lists share one compiled list.
        is_shared = "route-filter" not in conditions and not any(use.children for test in tests for use in test)
        key = (walkup, *((test.word, *test.children) for test in tests)) if is_shared else id(conditions)
        try:
            if key not in self._filters:
                self._filters[key] = self._compile_filters(conditions, walkup)
            if use.table.family.is_vpn:
                raise route_filters.NotModelledError("is not confirmed for VPN routes")
        except route_filters.NotModelledError as error:
            doubt = any_of(self.references.unknowable(test, term, str(error)) for test in tests)
            has_actions = any(entry.children for test in tests for entry in test) or "route-filter-list" in conditions
            return _Filters([], doubt) if has_actions else _Filters([(doubt, None)])
        return self._filters[key]

    def _compile_filters(self, conditions: Stanza, walkup: bool) -> _Filters:
        sources = route_filters.read_sources(conditions, self.references)
        entries = [entry for source in sources for entry in source]
        holders: dict[tuple[str, ...], Stanza | None] = {}
        kinds = []
        for entry in entries:
            kind = tuple(line.text for line in entry.action.lines(entry.action)) if entry.action else ()
            holders.setdefault(kind, entry.action)
            kinds.append(kind)
        branches: list[tuple[Condition, Stanza | None]] = [
            (route_filters.first_match(entries, [each == kind for each in kinds], walkup=walkup), holder)
            for kind, holder in sorted(holders.items(), key=lambda item: item[0])
        ]
        if not entries:
            return _Filters([(any_of([]), None)])
        if len(sources) == 1:
            return _Filters(branches)
        whole = route_filters.first_match(entries, [True] * len(entries), walkup=walkup)
        if all(flag for flag, _ in whole.entries):
            return _Filters(branches)
        apart = (route_filters.first_match(source, [True] * len(source), walkup=walkup) for source in sources)
        return _Filters(branches, any_of(apart))

    def _note_unreachable(self, steps: list[tuple[Stanza, Stanza]]) -> None:
        for index, (policy, term) in enumerate(steps[:-1]):
            then = term.get("then")
            if "from" in term or "to" in term or then is None or not ("accept" in then or "reject" in then):
                continue
            if "next" in then:
                return
            hidden = [(each, later) for each, later in steps[index + 1 :] if later.all_edits(but=("term",))]
            for other, later in hidden or steps[index + 1 : index + 2]:
                blocker = f"term {term.word} of {policy.word}" if term is not policy else policy.word
                blocked = f"term {later.word} of {other.word}" if later is not other else other.word
                message = f"{blocked} is never reached, since {blocker} comes first and decides every route"
                self.slips.setdefault(
                    message, Slip(f"{message}; 'insert' reorders", (*later.all_edits(), later.line())[0])
                )
            return


def _is_expression(name: Stanza) -> bool:
    return name.word.startswith(("(", "!"))


def _terms(policy: Stanza) -> Iterator[Stanza]:
    """What stands outside any term comes last."""
    yield from policy.each("term")
    if _is_expression(policy) or policy.children.keys() - {"term", "defaults"}:
        yield policy


def _sets_default(term: Stanza) -> bool:
    return "default-action" in (term.get("then") or ()) or any(
        "default-action" in entry for keyword in route_filters.KEYWORDS for entry in term.each("from", keyword)
    )
