"""Every prefix that differs on any session, as a CSV or Parquet export."""

from __future__ import annotations

from pathlib import Path

import polars as pl

from ribcast.model.announcements import DIFFERENCE_SCHEMA, SessionId
from ribcast.model.outcome import Prediction
from ribcast.report.route_list import write_export


def write_announcements(prediction: Prediction, path: Path) -> None:
    announcements = prediction.announcements
    sessions = [each.session for each in announcements.differences()]
    frames = [_flat(session, announcements.differing_routes(session)) for session in sessions]
    write_export(pl.concat(frames or [_flat(SessionId("", "", ""), pl.DataFrame(schema=DIFFERENCE_SCHEMA))]), path)


def _flat(session: SessionId, rows: pl.DataFrame) -> pl.DataFrame:
    cause = pl.when(pl.col("cause").is_not_null()).then(
        pl.concat_str("cause", pl.col("place").replace("", None), separator=", ", ignore_nulls=True)
    )
    rows = rows.with_columns(
        device=pl.lit(session.device),
        vrf=pl.lit(session.vrf),
        neighbor=pl.lit(session.neighbor),
        distinguisher=pl.when(pl.col("vrf") != session.vrf).then("vrf"),
        cause=cause,
    )
    place = ("device", "vrf", "neighbor", "family", "distinguisher", "prefix")
    return rows.select(pl.col(*place, "difference", "before", "after", "cause", "reason").cast(pl.String))
