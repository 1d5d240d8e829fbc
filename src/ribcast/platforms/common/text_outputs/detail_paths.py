"""Puts the lines of detail text together into paths."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import polars as pl

from ribcast.model.attributes import LOCAL, Exclusion, Field, Kind
from ribcast.model.table import EXCLUSION, FLAT_SCHEMA, KIND, STAGE, Stage, make_schema
from ribcast.platforms.common.text_outputs import detail_facts as facts
from ribcast.platforms.common.text_outputs import detail_lists as lists
from ribcast.platforms.common.text_outputs.detail_lines import BEFORE_NEXT_HOP, LineError, LineReader, Shape

_WORKING_COLUMNS = {"is_received_only": pl.Boolean, "is_imported": pl.Boolean, "import_source": pl.String}
_TYPES = make_schema({**FLAT_SCHEMA, **_WORKING_COLUMNS})
_NEEDED = (*_WORKING_COLUMNS, "kind", "weight", "origin", "excluded", "originator_id", "imported_from", "path_id")
_Read = Callable[[pl.DataFrame], pl.DataFrame]


class PathReader:
    def __init__(self, dialect: facts.DetailDialect) -> None:
        self._dialect = dialect
        as_paths = partial(
            lists.read_as_paths,
            unusual=LineReader(lists.read_unusual_as_path),
            remarks=LineReader(facts.read_remarks, _TYPES),
        )
        # Where two lines give one column, the earlier shape here wins.
        self._readers: dict[Shape, _Read] = {
            Shape.AS_PATH: as_paths,
            Shape.NEXT_HOP: LineReader(facts.read_next_hop),
            Shape.PATH_TYPE: LineReader(facts.read_path_type, _TYPES),
            Shape.ORIGIN: LineReader(facts.read_origin, _TYPES),
            Shape.COMMUNITIES: lambda lines: lists.read_communities(lines, large=False).to_frame("communities"),
            Shape.LARGE_COMMUNITIES: lambda lines: lists.read_communities(lines, large=True).to_frame(
                "large_communities"
            ),
            Shape.EXT_COMMUNITIES: LineReader(partial(facts.read_extended, dialect=dialect)),
            Shape.PATH_ID: LineReader(facts.read_path_id),
            Shape.UPDATED: lists.read_times,
            Shape.IMPORTED: _after_cutting(lists.IMPORTED_PREFIX, "${1}", LineReader(facts.read_imported)),
            Shape.REFLECTION: LineReader(facts.read_reflection),
            Shape.LABEL: lambda lines: lines.select(labelled=pl.col("text").str.contains(r"(?:/|abel )[0-9]")),
            Shape.VALIDITY: _after_cutting(r"^path \w+", "", LineReader(facts.read_validity)),
            Shape.EXTRA: LineReader(facts.read_extra, _TYPES),
        }

    def read(self, lines: pl.DataFrame) -> pl.DataFrame:
        """One row per path, with its `line` and `entry`, and whether it is `whole`."""
        shape = pl.col("shape")
        comes_first = shape.is_in([each.value for each in BEFORE_NEXT_HOP])
        lines = lines.with_columns(path=(shape == Shape.NEXT_HOP).cum_sum().cast(pl.Int64) - 1 + comes_first)
        parts = {key[0]: part for key, part in lines.partition_by("shape", as_dict=True).items()}
        paths = parts.get(Shape.NEXT_HOP, lines.clear()).select("line", "entry")
        entries, columns = paths["entry"], {"unknown": pl.zeros(paths.height, pl.UInt32, eager=True)}
        for each, read in self._readers.items():
            if each in parts:
                for part in _one_per_path(_inside(parts[each], entries), each):
                    values = read(part)
                    for column in lists.spread(values, part["path"], paths.height) if values.width else ():
                        columns[column.name] = _merged(columns.get(column.name), column)
        paths = paths.with_columns(**columns)
        needed = (*_NEEDED, "neighbor", "router_id", "as_path")
        return self._finished(paths.with_columns(pl.lit(None, _TYPES[n]).alias(n) for n in needed if n not in columns))

    def _finished(self, paths: pl.DataFrame) -> pl.DataFrame:
        kind, excluded, unknown = pl.col("kind"), pl.col("excluded"), pl.col("unknown")
        is_local, received_only = pl.col("neighbor") == LOCAL, pl.col("is_received_only").fill_null(False)
        if self._dialect.shows_originator_as_router_id:
            is_own = pl.col("originator_id").is_null()
            paths = paths.with_columns(
                router_id=pl.when(is_own).then("router_id"),
                unknown=pl.when(is_own).then(unknown).otherwise(unknown | Field.ROUTER_ID.value),
            )
        imported = pl.when("is_imported").then(pl.col("import_source").fill_null("?"))
        return paths.with_columns(
            whole=pl.all_horizontal(pl.col("kind", "weight", "origin", "as_path").is_not_null()),
            # IOS calls a local route that was leaked from another VRF external.
            kind=pl.when(is_local & (kind != Kind.AGGREGATE.value))
            .then(pl.lit(Kind.LOCAL.value, KIND))
            .otherwise(kind),
            stage=pl.when(received_only).then(pl.lit(Stage.RECEIVED_ONLY.value, STAGE)),
            # A stored copy is not valid as it stands, which says nothing of the route.
            excluded=pl.when(~received_only | (excluded != pl.lit(Exclusion.INVALID.value, EXCLUSION))).then(excluded),
            imported_from=pl.coalesce("imported_from", imported),
            unknown=pl.when(is_local).then(unknown | Field.TAG.value).otherwise(unknown),
            age=_age(paths),
        )


def _after_cutting(pattern: str, replacement: str, read: _Read) -> _Read:
    """Cuts out what differs from path to path and says nothing, so that few distinct lines remain."""
    return lambda lines: read(lines.with_columns(pl.col("text").str.replace(pattern, replacement)))


def _inside(lines: pl.DataFrame, entries: pl.Series) -> pl.DataFrame:
    """Drops the lines of a path whose next hop is missing. The count of its entry's paths then falls short."""
    if lines["path"][0] < 0 or lines["path"][-1] >= len(entries):
        lines = lines.filter(pl.col("path").is_between(0, len(entries) - 1))
    return lines.filter(entries.gather(lines["path"]) == lines["entry"])


def _one_per_path(lines: pl.DataFrame, shape: Shape) -> list[pl.DataFrame]:
    again = lines["path"] == lines["path"].shift()
    if not again.any():
        return [lines] if lines.height else []
    if shape in (Shape.EXTRA, Shape.REFLECTION, Shape.LABEL):
        turn = lines.with_columns(turn=pl.int_range(pl.len()).over("path").clip(0, 8))
        return turn.partition_by("turn")
    line, text = lines.filter(again).select("line", "text").row(0)
    raise LineError(f"'{text[:80]}' belongs to no path: the line with its next hop is missing or damaged", line)


def _merged(known: pl.Series | None, new: pl.Series) -> pl.Series:
    if known is None:
        return new
    return known | new.fill_null(0) if new.name == "unknown" else known.fill_null(new)


def _age(paths: pl.DataFrame) -> pl.Expr:
    """The output does not say when it was taken, so ages count back from the newest path of the route."""
    if "updated" not in paths.columns:
        return pl.lit(None, pl.UInt32)
    age = (pl.col("updated").max().over("entry") - pl.col("updated")).cast(pl.UInt32, strict=False)
    return age if paths["zone"].n_unique() == 1 else pl.when(pl.col("zone").n_unique().over("entry") == 1).then(age)
