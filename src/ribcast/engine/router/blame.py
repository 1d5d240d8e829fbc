"""Names the clause, and the line of the change, that makes two ways through policy differ."""

from __future__ import annotations

from collections.abc import Iterable

from ribcast.engine.policy.rework import Blame
from ribcast.engine.policy.tester import Branch
from ribcast.engine.router.state import RouterState
from ribcast.model.lines import Line
from ribcast.model.policy import Clause, Policy


def blamer(state: RouterState, what: str, policy: Policy, edits: tuple[Line, ...]) -> Blame:
    """`what` and `edits` are the neighbour's or the table's, for when no clause of the new `policy` is at fault."""
    by_name = {clause.name: clause for clause in policy.walk()}
    in_policy = [*policy.edits, *(line for clause in by_name.values() for line in clause.edits)]
    sources = {line.source for line in (*edits, *in_policy)}

    def blame(before: Branch, after: Branch) -> int:
        gained, lost = _only_in(after.matched, before.matched), _only_in(before.matched, after.matched)
        for clause in gained:
            for action in clause.actions:
                if action not in before.actions:
                    typed = action.line and (action.line.source in sources or not sources)
                    return state.cause(
                        clause.name or what, action.line if typed else _first(clause.edits, edits, in_policy)
                    )
        if after.rejected_by is not None:
            last = after.matched[-1] if after.matched and after.matched[-1] in after.rejected_by.clauses else None
            if last is not None:
                return state.cause(last.name or what, _first(last.edits, policy.edits, edits, in_policy))
            name = after.rejected_by.name or what
            end = f"the end of {name}, which denies" if after.rejected_by is policy else name
            return state.cause(end, _first(policy.edits, edits, in_policy))
        telling = [clause for clause in (*lost, *gained) if clause.actions] or [*lost, *gained]
        if not telling:
            return state.cause(what, _first(policy.edits, edits, in_policy))
        now = by_name.get(telling[0].name)
        return state.cause(telling[0].name or what, _first(now.edits if now else (), policy.edits, edits, in_policy))

    return blame


def _only_in(clauses: Iterable[Clause], others: tuple[Clause, ...]) -> list[Clause]:
    return [clause for clause in clauses if clause not in others]


def _first(*choices: Iterable[Line]) -> Line | None:
    return next((line for lines in choices for line in reversed(list(lines))), None)
