"""Reads validated ROA payloads as rpki-client and Routinator write them, in JSON or CSV."""

from __future__ import annotations

import re
from pathlib import Path

import msgspec
import polars as pl

from ribcast.errors import InputError, TruncatedError
from ribcast.inputs.text import read_text
from ribcast.model.addresses import Prefix, parse_address
from ribcast.model.prefix_columns import prefix_numbers
from ribcast.model.vrps import VRP_SCHEMA

MAX_VRP_BYTES = 1 << 30

_TITLES = {"asn": "asn", "ipprefix": "prefix", "prefix": "prefix", "maxlength": "max_length"}
_FORMS = "JSON with a list 'roas', or CSV with the columns ASN, IP Prefix and Max Length"


class _Roa(msgspec.Struct, gc=False, rename="camel"):
    asn: int | str
    prefix: str
    max_length: int | None = None


class _Export(msgspec.Struct):
    roas: list[_Roa]


def read_vrps(path: Path) -> pl.DataFrame:
    """The distinct payloads, in `VRP_SCHEMA`. Times of expiry are not looked at."""
    text, name = read_text(path, MAX_VRP_BYTES).content, str(path)
    is_json = re.match(r"\s*\{", text) is not None
    given = _read_json(text, name) if is_json else _read_csv(text, name)
    if given.is_empty():  # Every route would pass as "not found".
        raise InputError("holds no VRPs; did the validator finish its run?", name)

    def refuse(row: int, cause: str) -> InputError:
        return InputError(f"roas[{row}]: {cause}", name) if is_json else InputError(cause, name, given["line"][row])

    try:
        numbers = prefix_numbers(given["prefix"], _exact_prefix)
    except ValueError as error:
        raise refuse(given["prefix"].index_of(error.args[0]) or 0, f"'{error.args[0][:60]}' is not a prefix") from None
    vrps = numbers.with_columns(
        asn=given["asn"].str.strip_chars_start("ASas").cast(pl.UInt32, strict=False),
        max_length=given["max_length"].fill_null(numbers["length"].cast(pl.String)).cast(pl.UInt8, strict=False),
    )
    width = pl.when(pl.col("version") == 4).then(32).otherwise(128)
    for column, is_sound, cause in (
        ("asn", pl.col("asn").is_not_null(), "is not an AS number"),
        ("max_length", pl.col("max_length").is_between("length", width), "is not a maximum length for this prefix"),
    ):
        if (row := vrps.select(is_sound.fill_null(False)).to_series().index_of(False)) is not None:
            raise refuse(row, f"'{given[column][row][:60]}' {cause}")
    return vrps.select(VRP_SCHEMA.names()).unique(maintain_order=True)


def _exact_prefix(text: str) -> Prefix:
    address, _, length = text.partition("/")
    try:
        host = parse_address(address)
        if length.isdecimal() and (prefix := host.supernet(int(length))).address == host.address:
            return prefix
    except ValueError:
        pass
    raise ValueError(text)


def _read_json(text: str, name: str) -> pl.DataFrame:
    try:
        roas = msgspec.json.decode(text, type=_Export).roas
        lengths = pl.Series([roa.max_length for roa in roas], dtype=pl.Int64)
    except (msgspec.DecodeError, RecursionError, OverflowError, TypeError) as error:
        if "truncated" in str(error):
            raise TruncatedError("is cut short: it ends inside the JSON", name) from None
        raise InputError(f"is not a VRP file ({error}); give {_FORMS}", name) from None
    texts = {"asn": [str(roa.asn) for roa in roas], "prefix": [roa.prefix for roa in roas]}
    return pl.DataFrame(texts, dict.fromkeys(texts, pl.String)).with_columns(max_length=lengths.cast(pl.String))


def _read_csv(text: str, name: str) -> pl.DataFrame:
    body = text.lstrip()
    header = body[:4096].partition("\n")[0]
    separator = max(",;\t", key=header.count)
    titles = [_TITLES.get(re.sub(r"[^a-z]", "", title.lower())) for title in header.split(separator)]
    if not {"asn", "prefix", "max_length"} <= set(titles):
        raise InputError(f"is not a VRP file; give {_FORMS}", name)
    try:
        cells = pl.read_csv(body.encode(), separator=separator, infer_schema=False, has_header=False)
    except pl.exceptions.PolarsError as error:
        raise InputError(f"is not valid CSV: {str(error).splitlines()[0]}", name) from None
    first = text.count("\n", 0, len(text) - len(body)) + 1
    rows = cells.with_row_index("line", first).slice(1).filter(pl.any_horizontal(pl.col(cells.columns).is_not_null()))
    if rows.height and body.rstrip().rpartition("\n")[2].count(separator) < len(titles) - 1:
        raise TruncatedError("is cut short: its last row lacks cells", name, rows["line"][-1])
    wanted = {title: pl.nth(at + 1).fill_null("").str.strip_chars() for at, title in enumerate(titles) if title}
    return rows.select("line", **wanted)
