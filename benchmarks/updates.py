"""The workload as BGP UPDATE messages, one for each attribute set, as a real transit packs them."""

from __future__ import annotations

from ipaddress import ip_address

import polars as pl

from benchmarks.workload import PATH_COLUMNS, TRANSITS, Workload, with_attributes

_HEADER_BYTES = 19


def encode_updates(workload: Workload, transit: int) -> bytes:
    """Builds them as hexadecimal text, which Polars can do in columns."""
    prefixes = _hex(pl.col("length") * (1 << 24) + pl.col("slot"), 4)  # No prefix is shorter than /17.
    groups = workload.routes().with_columns(nlri=prefixes).group_by("group", maintain_order=True)
    sets = with_attributes(groups.agg(pl.col("nlri").str.join("")).with_columns(transit=transit))
    attributes = pl.concat_str(
        pl.lit("40010100" + "4002"),  # Origin IGP, then the AS path: one sequence.
        _hex(pl.col("path_length") * 4 + 2, 1),
        pl.lit("02"),
        _hex(pl.col("path_length"), 1),
        *(_hex(pl.col(column), 4) for column in PATH_COLUMNS),
        pl.lit("400304" + ip_address(TRANSITS[transit].address).packed.hex() + "800404"),  # Next hop, then MED.
        _hex(pl.col("med"), 4),
        pl.lit("c00808"),  # Two communities.
        *(_hex(pl.col(column), 2) for column in ("transit_as", "relation", "transit_as", "region")),
        ignore_nulls=True,
    )
    body = "0000" + _hex(pl.col("attributes").str.len_bytes() // 2, 2) + pl.col("attributes") + pl.col("nlri")
    message = "ff" * 16 + _hex(pl.col("body").str.len_bytes() // 2 + _HEADER_BYTES, 2) + "02" + pl.col("body")
    messages = sets.with_columns(attributes=attributes).with_columns(body=body).select(message.str.join(""))
    return bytes.fromhex(messages.item())


def _hex(number: pl.Expr, size: int) -> pl.Expr:
    digits = pl.lit(pl.Series([f"{byte:02x}" for byte in range(256)]))
    return pl.concat_str(digits.gather(number // 256**place % 256) for place in reversed(range(size)))
