"""The list of routes: as JSON, built in columns so that a full table is quick, and as a CSV or Parquet export."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from ribcast.errors import InputError
from ribcast.intent.exit_words import describe_cause
from ribcast.model.outcome import Certainty, DeviceOutcome, Exit, Prediction

IS_CERTAIN = pl.col("certainty") == Certainty.CERTAIN.value
HAS_MOVED = pl.col("changed") & IS_CERTAIN
_ROWS_PER_BLOCK = 100_000

Selection = list[tuple[DeviceOutcome, pl.DataFrame]]


def select_routes(prediction: Prediction, *, all_routes: bool) -> Selection:
    outcomes = prediction.devices.values()
    return [
        (each, each.routes if all_routes else each.routes.filter(pl.col("changed") | ~IS_CERTAIN)) for each in outcomes
    ]


def sample_routes(selection: Selection, limit: int, first: Collection[str] = ()) -> Selection:
    """At most `limit` routes, drawn in turn from every kind of move, and starting with the prefixes in `first`."""
    if sum(rows.height for _, rows in selection) <= limit:
        return selection
    kind = ["before_exit", "after_exit", "cause", "certainty"]
    turn = pl.when(pl.col("prefix").is_in(list(first))).then(-1).otherwise(pl.int_range(pl.len()).over(kind))
    turns = [
        rows.select(quiet=~pl.col("changed") & IS_CERTAIN, turn=turn)
        .with_columns(device=pl.lit(index))
        .with_row_index("row")
        .bottom_k(limit, by=["quiet", "turn", "row"])
        for index, (_, rows) in enumerate(selection)
    ]
    chosen = pl.concat(turns).sort("quiet", "turn", "device", "row").head(limit).sort("row")
    return [(each, rows[chosen.filter(device=index)["row"]]) for index, (each, rows) in enumerate(selection)]


def exit_data(way: Exit) -> dict[str, Any]:
    forwarding = [hop._asdict() for hop in way.forwarding]
    data = way._asdict() | {"installed": list(way.installed), "forwarding": forwarding, "diverted": list(way.diverted)}
    return {key: value for key, value in data.items() if key != "diverted" or value}


def json_blocks(selection: Selection) -> Iterator[str]:
    """Each block is the JSON objects of some routes, with commas between them."""
    for outcome, rows in selection:
        if rows.is_empty():
            continue
        exits = pl.Series([json.dumps(exit_data(way))[:-1] for way in outcome.exits], dtype=pl.String)
        causes = pl.Series(
            [json.dumps(describe_cause(c, outcome.device.name)) for c in outcome.causes], dtype=pl.String
        )
        rows = _with_candidates(outcome, rows, json.dumps)
        for block in rows.iter_slices(_ROWS_PER_BLOCK):
            step = ('"' + pl.col("decided_by").cast(pl.String) + '"').fill_null("null")
            before_certainty = pl.col("before_certainty").cast(pl.String)
            parts = [
                pl.lit(f'{{"device": {json.dumps(outcome.device.name)}, "vrf": '),
                _quoted(block["vrf"]),
                *_members("family", "prefix", "certainty"),
                pl.lit(', "changed": ') + HAS_MOVED.cast(pl.String),
                pl.lit(', "before": ') + (pl.lit(exits.gather(block["before_exit"])) + "}").fill_null("null"),
                pl.lit(', "after": '),
                (pl.lit(exits.gather(block["after_exit"])) + ', "decided_by": ' + step + "}").fill_null("null"),
                pl.when(before_certainty != "certain").then(', "before_certainty": "' + before_certainty + '"'),
                ', "candidates": ' + pl.col("candidates"),
                ', "reason": ' + _quoted(block["reason"]),
                ', "cause": ' + pl.lit(causes.gather(block["cause"])),
                pl.lit("}"),
            ]
            yield block.select(pl.concat_str(parts, ignore_nulls=True).str.join(",\n  ")).item()


def export_routes(selection: Selection, path: Path) -> None:
    write_export(pl.concat(_flat(outcome, rows) for outcome, rows in selection), path)


def write_export(frame: pl.DataFrame, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            if path.suffix.lower() == ".parquet":
                frame.write_parquet(file)
            else:  # A spreadsheet would run a cell that starts like a formula.
                frame.with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+@-]|[\t\r])", "'${1}")).write_csv(file)
    except (OSError, pl.exceptions.ComputeError) as error:
        raise InputError(f"cannot be written: {getattr(error, 'strerror', None) or error}", str(path)) from None


def _flat(outcome: DeviceOutcome, rows: pl.DataFrame) -> pl.DataFrame:
    name = outcome.device.name
    rows = _with_candidates(outcome, rows, lambda names: " ".join(name or "none" for name in names))
    exits = pl.DataFrame(
        [
            (e.best, e.next_hop, " ".join(e.installed), " ".join(h.next_hop for h in e.forwarding))
            for e in outcome.exits
        ],
        schema=dict.fromkeys(("best", "next_hop", "installed", "forwarding"), pl.String),
        orient="row",
    )
    causes = pl.Series([describe_cause(cause, name) for cause in outcome.causes], dtype=pl.String)
    sides = [
        column.gather(rows[f"{when}_exit"]).alias(f"{when}_{column.name}")
        for when in ("before", "after")
        for column in exits
    ]
    return rows.with_columns(*sides, device=pl.lit(name), cause=causes.gather(rows["cause"]), changed=HAS_MOVED).select(
        pl.col("device", "vrf", "family", "prefix", "certainty").cast(pl.String),
        "changed",
        pl.col(*(side.name for side in sides), "decided_by", "candidates", "cause", "reason").cast(pl.String),
    )


def _with_candidates(
    outcome: DeviceOutcome, rows: pl.DataFrame, spell: Callable[[Sequence[str | None]], str]
) -> pl.DataFrame:
    ties = rows.filter(pl.col("certainty") == Certainty.TIE.value)["route"]
    if ties.is_empty():
        return rows.with_columns(candidates=pl.lit(None, pl.String))
    options = outcome.alternatives.filter(pl.col("route").is_in(ties.implode()))
    keys = options.group_by("route").agg(key=pl.col("exit").unique().sort().cast(pl.String).fill_null("").str.join(","))
    spelt = {
        key: spell(list(dict.fromkeys(outcome.exits[int(index)].best if index else None for index in key.split(","))))
        for key in keys["key"].unique()
    }
    candidates = keys.select("route", candidates=pl.col("key").replace_strict(spelt, return_dtype=pl.String))
    return rows.join(candidates, on="route", how="left", maintain_order="left")


def _members(*names: str) -> list[pl.Expr]:
    """For columns whose values never need escaping."""
    return [f', "{name}": "' + pl.col(name).cast(pl.String) + '"' for name in names]


def _quoted(column: pl.Series) -> pl.Expr:
    column = column.cast(pl.String)
    quoted = {value: json.dumps(value) for value in column.drop_nulls().unique()}
    return pl.lit(column.replace(quoted) if quoted else column)
