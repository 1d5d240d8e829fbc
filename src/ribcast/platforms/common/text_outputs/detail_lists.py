"""AS paths, communities and times. Nearly every path has its own, so they are read in columns."""

from __future__ import annotations

import re

import polars as pl

from ribcast.model.attributes import MAX_U32, WELL_KNOWN_COMMUNITIES, Field, canonical_as_path
from ribcast.platforms.common.text_outputs.detail_lines import LineError, LineReader
from ribcast.platforms.common.text_outputs.summary_row import Row

# Every number of up to nine digits fits, and so do the usual private ones of ten.
_AS_NUMBER = r"(?:[1-9][0-9]{0,8}|4[01][0-9]{8}|42[0-8][0-9]{7})"
_PLAIN_PATH = rf"^(?:{_AS_NUMBER}(?: {_AS_NUMBER})*)?$"
_PATH_AND_REMARKS = r"^(?:AS-Path: *)?(.*?) *(?:, +([A-Za-z(].*))?$"
_AGGREGATOR = r"\(aggregated by [^)]*\)"
IMPORTED_PREFIX = r"(from (?:[0-9.]+:[0-9]+:|\[[^\]]*\])?)\S*/[0-9]+"


def read_as_paths(lines: pl.DataFrame, unusual: LineReader, remarks: LineReader) -> pl.DataFrame:
    text = lines["text"]
    rest = (~text.str.contains(_PLAIN_PATH)).arg_true()
    if rest.is_empty():
        return text.alias("as_path").to_frame()
    halves = text.gather(rest).str.strip_prefix("AS-Path: ").str.splitn(", ", 2).struct.unnest()
    path, said = halves.to_series(0).str.strip_chars_end(), halves.to_series(1).fill_null("")
    if (in_set := said.str.contains(r"^[0-9]")).any():
        whole = text.gather(rest).str.extract_groups(_PATH_AND_REMARKS).struct.unnest()
        path, said = whole.to_series(0).zip_with(in_set, path), whole.to_series(1).fill_null("").zip_with(in_set, said)
    path = path.set(path.is_in(["Local", "NONE"]), "")
    said = said.str.replace(_AGGREGATOR, "").str.replace(IMPORTED_PREFIX, "${1}")
    found = remarks(lines[rest].with_columns(text=said)).with_columns(as_path=path)
    odd = (~path.str.contains(_PLAIN_PATH)).arg_true()
    if len(odd):
        read = unusual(lines[rest.gather(odd)].with_columns(text=path.gather(odd)))
        found = found.with_columns(path.scatter(odd, read["as_path"]).alias("as_path"))
        unknown = spread(read.select("unknown"), odd, found.height)["unknown"].fill_null(0)
        found = found.with_columns(unknown | found["unknown"].fill_null(0) if "unknown" in found else unknown)
    return spread(found, rest, len(text)).with_columns(pl.col("as_path").fill_null(text))


def read_unusual_as_path(text: str) -> Row:
    try:
        return {"as_path": canonical_as_path(text), "unknown": 0}
    except ValueError:
        if not re.fullmatch(r"[0-9.,(){}\[\] ]*", text):
            raise
        return {"as_path": "", "unknown": Field.AS_PATH.value}


def spread(values: pl.DataFrame, rows: pl.Series, height: int) -> pl.DataFrame:
    """A frame of `height` rows, with `values` in the given ones and null in the others."""
    if values.height == height and (rows == pl.int_range(height, eager=True)).all():
        return values
    source = pl.repeat(None, height, dtype=pl.UInt32, eager=True)
    source = source.scatter(rows, pl.int_range(values.height, dtype=pl.UInt32, eager=True))
    return values.select(pl.all().gather(source))


def read_communities(lines: pl.DataFrame, *, large: bool) -> pl.Series:
    """Canonical text. Without `ip bgp-community new-format`, IOS prints each standard community as one number."""
    listed = lines["text"].str.splitn(":", 2).struct.field("field_1").str.strip_chars_start()
    members = listed.str.split(" ").to_frame("text").with_row_index("row").explode("text")
    words = _words(members["text"], large)
    parts = words.cast(pl.UInt64, strict=False)
    if any(part.has_nulls() for part in parts) or any(((word < "1") & (word != "0")).any() for word in words):
        members = members.filter(pl.col("text") != "")
        parts, listed = _unusual_parts(members["text"], large), listed.clear(len(listed))
    limit = MAX_U32 if large else 0xFFFF
    faulty = parts.select(pl.any_horizontal(pl.all().is_null() | (pl.all() > limit))).to_series()
    if faulty.any():
        row, member = members.filter(faulty).row(0)
        raise LineError(f"'{member[:40]}' is not a community", lines["line"][row])
    number, *others = (part.cast(pl.UInt128 if large else pl.UInt64) for part in parts)
    for part in others:
        number = number * pl.Series([limit + 1], dtype=number.dtype) + part
    row = members["row"]
    if not listed.null_count() and not ((row == row.shift()) & (number <= number.shift())).any():
        return listed
    spelt = parts.select(row=row, number=number, text=pl.concat_str(parts.columns, separator=":"))
    is_new = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in ("row", "number"))
    ordered = spelt.sort("row", "number").filter(is_new)
    joined = ordered.group_by("row", maintain_order=True).agg(pl.col("text").str.join(" "))
    return spread(joined.select("text"), joined["row"], lines.height)["text"]


def _words(members: pl.Series, large: bool) -> pl.DataFrame:
    return members.str.splitn(":", 3 if large else 2).struct.unnest()


def _unusual_parts(members: pl.Series, large: bool) -> pl.DataFrame:
    if large:
        return _words(members, large).cast(pl.UInt64, strict=False)
    single = members.cast(pl.UInt64, strict=False)
    high, low = _words(members.str.to_lowercase().replace(WELL_KNOWN_COMMUNITIES), large).cast(pl.UInt64, strict=False)
    return pl.DataFrame({"high": (single // 65536).fill_null(high), "low": (single % 65536).fill_null(low)})


def read_times(lines: pl.DataFrame) -> pl.DataFrame:
    """The time of an `Updated on` line in seconds, and enough of its zone to tell two apart."""
    text = lines["text"]
    time = text.str.to_datetime("Updated on %b %d %Y %H:%M:%S %Z", time_unit="ms", strict=False, cache=False)
    return pl.DataFrame({"updated": time.dt.epoch("s"), "zone": text.str.tail(3)})
