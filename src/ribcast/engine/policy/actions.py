"""Applies policy actions to a column of one attribute."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import reduce
from operator import or_
from typing import NamedTuple

import polars as pl

from ribcast.engine.columns import constant, per_distinct, surely
from ribcast.engine.policy.conditions import holds_for_values
from ribcast.engine.stores import is_unknown
from ribcast.model.attributes import MAX_U32, NO_FIELDS, Field, is_private_asn, join_communities
from ribcast.model.policy import (
    Action,
    AddCommunities,
    AddNumber,
    DeleteCommunities,
    Pass,
    Prepend,
    PrependFirstAs,
    RemovePrivateAs,
    ReplaceAs,
    SetCommunities,
    SetNextHop,
    SetNumber,
    UnmodelledAction,
    WeighAsPath,
)

_NUMBER = re.compile(r"[0-9]+")


class Value(NamedTuple):
    values: pl.Series
    unknown: pl.Series

    @classmethod
    def of(cls, attrs: pl.DataFrame, field: Field) -> Value:
        return cls(attrs[field.column], is_unknown(attrs, field))

    def lost(self, where: pl.Series | None = None) -> Value:
        return Value(self.values, constant(True, len(self.values)) if where is None else self.unknown | where)

    def mapped(self, function: Callable[[str], str]) -> Value:
        return Value(per_distinct(self.values, function, pl.String), self.unknown)


def fields_written(action: Action) -> Field:
    match action:
        case UnmodelledAction():
            return action.fields
        case Pass():
            return NO_FIELDS
        case SetNextHop():
            return Field.NEXT_HOP
        case WeighAsPath():
            return Field.LOCAL_PREF
        case Prepend() | PrependFirstAs() | ReplaceAs() | RemovePrivateAs():
            return Field.AS_PATH
    return action.field


def all_written(actions: Iterable[Action]) -> Field:
    return reduce(or_, map(fields_written, actions), NO_FIELDS)


def touching(actions: Iterable[Action], fields: Field) -> tuple[Action, ...]:
    return tuple(action for action in actions if fields_written(action).value & fields.value) if fields else ()


def overwrites(action: Action) -> bool:
    if isinstance(action, SetNumber):
        return not action.stacks
    return isinstance(action, SetCommunities | SetNextHop | WeighAsPath)


def apply(action: Action, value: Value, attrs: pl.DataFrame) -> Value:
    values, count = value.values, len(value.values)
    known = constant(False, count)
    match action:
        case SetNumber(value=number, stacks=stacks):
            clash = value.unknown | surely(values != number) if stacks else known
            return Value(constant(number, count, values.dtype), clash)
        case AddNumber(delta=delta, base=base):
            start = values.cast(pl.Int64).fill_null(0)
            return Value((start.set(start == 0, base) + delta).clip(0, MAX_U32).cast(values.dtype), value.unknown)
        case WeighAsPath():
            return _weigh(action, attrs)
        case SetNextHop(value=address):
            return Value(constant(str(address), count, pl.String), known)
        case SetCommunities(values=members):
            return Value(constant(join_communities(members), count, pl.String), known)
        case AddCommunities():
            return value.mapped(lambda text: _add(action, text))
        case DeleteCommunities():
            return _delete(action, value)
        case Prepend(asns=asns):
            # Platforms differ on what a prepend does to leading confederation segments.
            longer = ("".join(f"{asn} " for asn in asns) + values).str.strip_chars_end()
            return Value(longer, value.unknown | values.str.contains(r"^[(\[]"))
        case PrependFirstAs(count=times):
            longer = values.str.replace(r"^([0-9]+)", "${1}" + " ${1}" * times)
            return Value(longer, value.unknown | ~values.str.contains(r"^[0-9]"))
        case ReplaceAs(asns=asns, by=by):
            return value.mapped(lambda path: _replace(path, lambda asn: asns is None or asn in asns, by))
        case RemovePrivateAs():
            return value.mapped(lambda path: _remove_private(action, path))
    return value.lost()


def _add(action: AddCommunities, text: str) -> str:
    members = text.split()
    if action.field is Field.COST_COMMUNITIES:
        replaced = {member.rpartition(":")[0] for member in action.values}
        members = [member for member in members if member.rpartition(":")[0] not in replaced]
    return join_communities([*members, *action.values])


def _delete(action: DeleteCommunities, value: Value) -> Value:
    members = value.values.unique().str.split(" ").explode().unique()
    verdicts = holds_for_values(action.members, members)
    doomed, unsure = set(members.filter(verdicts)), set(members.filter(verdicts.is_null()))
    kept = value.mapped(lambda text: " ".join(member for member in text.split() if member not in doomed))
    return kept.lost(per_distinct(value.values, lambda text: not unsure.isdisjoint(text.split()), pl.Boolean))


def _replace(path: str, chosen: Callable[[int], bool], by: int | None) -> str:
    text = _NUMBER.sub(lambda found: str(by or "") if chosen(int(found[0])) else found[0], path)
    text = re.sub(r"(?<=[{(\[])[ ,]+|[ ,]+(?=[})\]])", "", re.sub(r",+", ",", text))
    return " ".join(re.sub(r"\{\}|\(\)|\[\]", "", text).split())


def _remove_private(action: RemovePrivateAs, path: str) -> str:
    def doomed(asn: int) -> bool:
        return is_private_asn(asn) and asn != action.spared

    if action.spares_whole_path and action.scope != "leading" and str(action.spared) in _NUMBER.findall(path):
        return path
    is_removable = doomed if action.scope == "leading" else is_private_asn
    public = next((found for found in _NUMBER.finditer(path) if not is_removable(int(found[0]))), None)
    if public is None or action.scope == "all":
        return _replace(path, doomed, action.by)
    if action.scope == "whole":
        return path
    cut = path.rfind(" ", 0, public.start()) + 1
    return f"{_replace(path[:cut], doomed, action.by)} {path[cut:]}".strip()


def _weigh(action: WeighAsPath, attrs: pl.DataFrame) -> Value:
    weights = dict(action.weights)
    total = per_distinct(
        attrs["as_path"],
        lambda path: sum(weights.get(int(asn), action.default_weight) for asn in _NUMBER.findall(path)),
        pl.Int64,
    )
    penalty = (attrs["origin"].fill_null(0) != 0).cast(pl.Int64) * action.origin_penalty
    preference = (action.base - penalty - total).clip(0, MAX_U32).cast(pl.UInt32)
    return Value(preference, is_unknown(attrs, Field.AS_PATH | Field.ORIGIN))
