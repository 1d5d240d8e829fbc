"""Works an attribute back through the actions that it has been through, and forward through others."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import polars as pl

from ribcast.engine.columns import constant, possibly
from ribcast.engine.policy.actions import Value, apply, fields_written, overwrites, touching
from ribcast.engine.policy.conditions import holds_for_values
from ribcast.model.attributes import MAX_U32, NO_FIELDS, Field
from ribcast.model.policy import (
    Action,
    AddCommunities,
    AddNumber,
    CommunitiesMatch,
    Condition,
    DeleteCommunities,
    HasCommunities,
    NextHop,
    Prepend,
    PrependFirstAs,
    SetNextHop,
    SetNumber,
)

MAX_POSSIBILITIES = 16


@dataclass(frozen=True)
class Past:
    """What separates some attributes from those that the neighbour sent."""

    actions: tuple[Action, ...] = ()
    exact: bool = True  # Otherwise any selection of the actions may have run.
    unsent: Field = NO_FIELDS  # Never received from this neighbour, whatever the table shows.
    in_confederation: bool = False  # A prepend may have removed confederation segments.


def possible_values(
    attrs: pl.DataFrame, field: Field, past: Past, actions: tuple[Action, ...], test: Condition | None = None
) -> list[Value]:
    """Every value that the field could have, had `actions` run on what was sent.

    With `test`, only as many as it takes to judge that condition.
    """
    done, todo = touching(past.actions, field), _effective(touching(actions, field))
    value = Value.of(attrs, field)
    restart = max((index for index, action in enumerate(todo) if overwrites(action)), default=None)
    shared = 0
    if past.exact:
        done = _effective(done)
        while shared < min(len(done), len(todo)) and done[shared] == todo[shared]:
            shared += 1
    if restart is not None and (restart >= shared or shared < len(done)):
        values, todo = [value], todo[restart:]
    elif field & past.unsent:
        values = [Value(value.values.clear(attrs.height), constant(False, attrs.height))]
    else:
        values, todo = _undo(value, done[shared:], past, test), todo[shared:]
    for action in todo:
        values = [apply(action, each, attrs) for each in values]
    return values


def _effective(actions: tuple[Action, ...]) -> tuple[Action, ...]:
    """Keeping the next hop unchanged cancels what was set before."""
    keep = SetNextHop(NextHop.UNCHANGED)
    return actions[len(actions) - actions[::-1].index(keep) :] if keep in actions else actions


def _undo(value: Value, done: tuple[Action, ...], past: Past, test: Condition | None) -> list[Value]:
    values = [value]
    for action in reversed(done if past.exact else tuple(dict.fromkeys(done))):
        values = [earlier for each in values for earlier in _before(action, each, past, test)]
        if len(values) > MAX_POSSIBILITIES:
            return [value.lost()]
    return values


def _before(action: Action, value: Value, past: Past, test: Condition | None) -> list[Value]:
    match action:
        case SetNumber(stacks=True) if past.exact:  # Had another been there, the value would be unknown.
            return [Value(value.values.clear(len(value.values)), value.unknown)]
        case AddNumber() if past.exact:
            return _subtract(action.delta, action.base, value)
        case Prepend(asns=asns):
            text = "".join(f"{asn} " for asn in asns)
            padded = value.values + " "
            if not past.exact or past.in_confederation:
                return [value.lost(padded.str.starts_with(text))]
            return [Value(padded.str.strip_prefix(text).str.strip_chars_end(), value.unknown)]
        case PrependFirstAs(count=count) if past.exact and not past.in_confederation:
            return [value.mapped(lambda path: path.split(" ", count)[-1])]
        case AddCommunities() if fields_written(action) is not Field.COST_COMMUNITIES:
            return _without_some(value, [member for member in sorted(action.values) if _could_matter(member, test)])
        case DeleteCommunities() if isinstance(test, HasCommunities) and not test.exact:
            deleted = holds_for_values(action.members, pl.Series(sorted(test.values), dtype=pl.String))
            if not possibly(deleted).any():
                return [value]
    return [value.lost()]


def _subtract(delta: int, base: int, value: Value) -> list[Value]:
    now = value.values.cast(pl.Int64).fill_null(0)
    earlier = (now - delta).clip(0, MAX_U32).cast(value.values.dtype)
    unknown = value.unknown | (now == (MAX_U32 if delta > 0 else 0))
    at_base = earlier == base  # Arithmetic takes an absent value, and 0, for the base.
    others = ([None, 0] if base else [None]) if at_base.any() else []
    return [Value(earlier, unknown), *(Value(earlier.set(at_base, other), unknown) for other in others)]


def _without_some(value: Value, added: list[str]) -> list[Value]:
    """The neighbour may have sent any of the communities that policy added."""
    if 2 ** len(added) > MAX_POSSIBILITIES:
        return [value.lost()]
    subsets = (set(chosen) for size in range(1, len(added) + 1) for chosen in combinations(added, size))
    return [value, *(_without(value, gone) for gone in subsets)]


def _without(value: Value, gone: set[str]) -> Value:
    return value.mapped(lambda text: " ".join(member for member in text.split() if member not in gone))


def _could_matter(member: str, test: Condition | None) -> bool:
    if isinstance(test, HasCommunities) and not test.exact:
        return member in test.values
    if isinstance(test, CommunitiesMatch) and test.scope == "any":
        return holds_for_values(test, pl.Series([member]))[0] is not False
    return True
