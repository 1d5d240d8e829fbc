"""Puts attributes and policy actions into words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import polars as pl

from ribcast.model.announcements import SENT_FIELDS
from ribcast.model.attributes import Field, Origin, join_communities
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

NONE, UNKNOWN = "none", "unknown"
_ORIGINS = {str(each.value): each.name.lower() for each in Origin}
_NAMES = {Field.MED: "MED", Field.AS_PATH: "AS path", Field.LOCAL_PREF: "local preference", Field.AIGP: "AIGP"}
_NAMES[Field.EXT_COMMUNITIES] = "extended communities"


def name_of(field: Field) -> str:
    return _NAMES.get(field) or field.column.replace("_", " ")


def attribute_texts(row: Mapping[str, Any]) -> dict[str, str]:
    """By `SENT_COLUMNS`, for one row of attributes."""

    def text(field: Field) -> str:
        value = row[field.column]
        if row["unknown"] & field:
            return UNKNOWN
        return NONE if value in (None, "") else _ORIGINS[str(value)] if field is Field.ORIGIN else str(value)

    return {field.column: text(field) for field in SENT_FIELDS}


def attribute_lines(attrs: pl.DataFrame) -> pl.Series:
    """One line for each row, which leaves out what is absent."""

    def part(field: Field) -> pl.Expr:
        value = pl.col(field.column).cast(pl.String)
        value = value.replace(_ORIGINS) if field is Field.ORIGIN else value
        shown = pl.when((pl.col("unknown") & int(field)) != 0).then(pl.lit(UNKNOWN)).when(value != "").then(value)
        return pl.lit(f"{name_of(field)} ") + shown

    return attrs.select(pl.concat_str(map(part, SENT_FIELDS), separator=", ", ignore_nulls=True)).to_series()


def describe_action(action: Action) -> str:
    match action:
        case SetNumber(field=field, value=None):
            return f"removes the {name_of(field)}"
        case SetNumber(field=field, value=value):
            return f"sets the {name_of(field)} to {_ORIGINS.get(str(value)) if field is Field.ORIGIN else value}"
        case AddNumber(field=field, delta=delta):
            return f"{'raises' if delta > 0 else 'lowers'} the {name_of(field)} by {abs(delta)}"
        case WeighAsPath():
            return "sets the local preference from the AS path"
        case Prepend(asns=asns):
            return f"prepends {' '.join(map(str, asns))}"
        case PrependFirstAs(count=count):
            return f"prepends the first AS {count} more time{'s' if count != 1 else ''}"
        case ReplaceAs(asns=asns, by=by):
            which = "every AS" if asns is None else f"AS {', '.join(map(str, sorted(asns)))}"
            return f"removes {which}" if by is None else f"replaces {which} by {by}"
        case RemovePrivateAs(by=by):
            return "removes private ASes" if by is None else f"replaces private ASes by {by}"
        case SetCommunities(field=field, values=values):
            return f"sets the {name_of(field)} to {join_communities(values) or NONE}"
        case AddCommunities(field=field, values=values):
            return f"adds {join_communities(values)} to the {name_of(field)}"
        case DeleteCommunities(field=field):
            return f"deletes some {name_of(field)}"
        case SetNextHop(value=value):
            return f"sets the next hop to {value}"
        case UnmodelledAction():
            return f"{action.text}, which {action.reason}"
        case Pass():
            return "passes the route"
