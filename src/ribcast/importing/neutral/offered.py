"""A neutral table that says what neighbours will send, before any policy of the router."""

from __future__ import annotations

from pathlib import Path

import polars as pl

from ribcast.errors import InputError
from ribcast.importing.neutral import table
from ribcast.model.attributes import LOCAL, Field
from ribcast.model.builder import TableBuilder
from ribcast.model.table import STAGE, Stage, Table
from ribcast.platforms.base import Capture

# The receiving router sets these, so the sender's table says nothing about them.
_SET_ON_RECEIPT = Field.WEIGHT | Field.PREFERENCE | Field.TAG | Field.EXCLUDED
_LOOKED_UP = Field.IGP_METRIC | Field.RPKI


def read_offered(path: Path) -> Table:
    """Every path has the stage `RECEIVED`. An attribute that the file never names is unknown."""
    capture = Capture()
    table.read(path, capture, as_sent=True)
    paths = capture.paths.finish().flat()
    if paths.is_empty():
        raise InputError("lists no paths", str(path))
    if paths["neighbor"].has_nulls() or (paths["neighbor"] == LOCAL).any():
        raise InputError("each path needs the address of the neighbour that will send it", str(path))
    unstated = sum(pl.col(field.column).is_null().cast(pl.UInt32) * field.value for field in _LOOKED_UP)
    builder = TableBuilder()
    builder.add_frame(
        paths.drop(field.column for field in _SET_ON_RECEIPT)
        .drop("best", "multipath", "age")
        .with_columns(
            stage=pl.lit(Stage.RECEIVED.value, STAGE), unknown=pl.col("unknown") & int(~_SET_ON_RECEIPT) | unstated
        )
    )
    return builder.finish()
