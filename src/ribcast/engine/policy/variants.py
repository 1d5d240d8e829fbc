"""Collects what paths could look like after policy, and boils it down to few rows per path."""

from __future__ import annotations

from dataclasses import dataclass

import polars as pl

from ribcast.engine.columns import among, compact, constant, keep, no_rows, positions, present, run_starts
from ribcast.engine.policy.actions import Value
from ribcast.engine.policy.history import MAX_POSSIBILITIES
from ribcast.model.attributes import Field
from ribcast.model.builder import number_distinct
from ribcast.model.table import ATTRIBUTE_SCHEMA, FLAT_DEFAULTS, make_schema

VARIANT_SCHEMA = make_schema(
    {
        "id": pl.UInt32,
        "attr": pl.UInt32,  # Null: the path is dropped.
        "doubt": pl.UInt32,
        "cause": pl.UInt32,
    }
)


@dataclass(frozen=True, eq=False)
class Variants:
    """Each path, by `id`, is one of its rows. Sorted by `id`."""

    rows: pl.DataFrame
    attrs: pl.DataFrame

    @property
    def ids(self) -> pl.Series:
        return self.rows["id"].filter(run_starts(self.rows["id"]))


class Collector:
    def __init__(self) -> None:
        self._rows: list[pl.DataFrame] = []
        self._attrs: list[pl.DataFrame] = []
        self._size = 0

    def add(self, rows: pl.DataFrame, attrs: pl.DataFrame | None, cause: int | None = None) -> None:
        """`rows` has id, attr (a row of `attrs`) and doubt. Without `attrs` they are dropped."""
        if rows.is_empty():
            return
        attr = constant(None, rows.height, pl.UInt32)
        if attrs is not None:
            attr = rows["attr"] + self._size
            self._attrs.append(attrs)
            self._size += attrs.height
        causes = constant(cause, rows.height, pl.UInt32)
        self._rows.append(pl.DataFrame({"id": rows["id"], "attr": attr, "doubt": rows["doubt"], "cause": causes}))

    def add_variants(self, variants: Variants) -> None:
        rows = variants.rows
        self._rows.append(rows.with_columns(rows["attr"] + self._size) if self._size else rows)
        self._attrs.append(variants.attrs)
        self._size += variants.attrs.height

    def ids(self) -> pl.Series:
        return _stacked(self._rows, VARIANT_SCHEMA)["id"]

    def finish(self) -> Variants:
        rows, attrs = _stacked(self._rows, VARIANT_SCHEMA), _stacked(self._attrs, ATTRIBUTE_SCHEMA)
        return tidy(Variants(rows if rows["id"].is_sorted() else rows.sort("id", maintain_order=True), attrs))


def _stacked(frames: list[pl.DataFrame], schema: pl.Schema) -> pl.DataFrame:
    if len(frames) > 1:
        return pl.concat(frames, rechunk=True)
    return frames[0].rechunk() if frames else no_rows(schema)


def tidy(variants: Variants) -> Variants:
    """Drops repeated possibilities, and merges those of a path that has too many."""
    rows, attrs = variants.rows, variants.attrs
    if run_starts(rows["id"]).all():
        return variants
    attrs, index = number_distinct(attrs)
    rows = rows.with_columns(attr=index[rows["attr"]], doubt=pl.col("doubt").max().over("id"))
    rows = rows.unique(["id", "attr"], keep="first", maintain_order=True)
    crowded = rows["id"].filter(rows["id"] == rows["id"].shift(MAX_POSSIBILITIES))
    if crowded.is_empty():
        return Variants(rows, attrs)
    chosen = among(rows["id"], crowded) & rows["attr"].is_not_null()
    many = keep(rows, chosen)
    partly_known = common_attributes(many["id"], attrs[many["attr"]])
    single = keep(many, run_starts(many["id"])).with_columns(attr=positions(partly_known.height) + attrs.height)
    return Variants(
        pl.concat([keep(rows, ~chosen), single]).sort("id", maintain_order=True), pl.concat([attrs, partly_known])
    )


def common_attributes(groups: pl.Series, attrs: pl.DataFrame) -> pl.DataFrame:
    """One attribute set for each run of `groups`, in which whatever differs within the run is unknown."""
    starts = run_starts(groups)
    run = starts.cum_sum().cast(pl.UInt32) - 1
    merged = keep(attrs, starts)
    for field in Field:
        value = Value.of(attrs, field)
        differs = value.unknown | (~starts & value.values.ne_missing(value.values.shift(1)))
        if differs.any():
            merged = with_value(
                merged, field, Value(merged[field.column], among(positions(merged.height), run.filter(differs)))
            )
    return merged


def with_value(attrs: pl.DataFrame, field: Field, value: Value) -> pl.DataFrame:
    """An unknown value is stored blank, so that two unknowns look alike."""
    values = value.values
    if value.unknown.any():
        blank = constant(FLAT_DEFAULTS.get(field.column), attrs.height, values.dtype)
        values = blank.zip_with(value.unknown, values)
    unknown = (attrs["unknown"] & int(~field)) | (value.unknown.cast(pl.UInt32) * int(field))
    changed = attrs.clone()  # Replacing columns in a copy plans no query.
    for column in (values.alias(field.column), unknown.alias("unknown")):
        changed.replace_column(attrs.get_column_index(column.name), column)
    return changed


def forget(attrs: pl.DataFrame, fields: Field) -> pl.DataFrame:
    blanks = (pl.lit(FLAT_DEFAULTS.get(f.column), ATTRIBUTE_SCHEMA[f.column]).alias(f.column) for f in fields)
    return attrs.with_columns(*blanks, unknown=attrs["unknown"] | int(fields))


def narrowed(rows: pl.DataFrame, attrs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The same rows over only the attribute sets that they use."""
    used, index = compact(present(rows["attr"]))
    if rows["attr"].has_nulls() and len(used) < attrs.height:
        lookup = constant(None, attrs.height, pl.UInt32).scatter(used, positions(len(used)))
        index = lookup[rows["attr"]]
    return (rows, attrs) if len(used) == attrs.height else (rows.with_columns(attr=index), attrs[used])
