"""The entries of detail text: each one's table and prefix, and how many paths the router says it has."""

from __future__ import annotations

import re
from typing import NamedTuple

import polars as pl

from ribcast.model.addresses import classful_length, mask_length, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.builder import number_distinct
from ribcast.model.config import TableKey
from ribcast.model.table import FAMILY, make_schema
from ribcast.platforms.common.text_outputs.detail_lines import ENTRY_START, LineReader, Shape
from ribcast.platforms.common.text_outputs.detail_lists import spread
from ribcast.platforms.common.text_outputs.sections import Sections
from ribcast.platforms.common.text_outputs.summary_row import Row

_OCTET = r"(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
_PLAIN_IPV4 = rf"^{_OCTET}(?:\.{_OCTET}){{3}}/(?:3[0-2]|[12]?[0-9])$"
_DISTINGUISHED = r"^(?:([0-9.]+:[0-9]+):([0-9]+\.[0-9./ ]+)|\[([0-9.]+:[0-9]+)\]([0-9A-Fa-f:./]+))$"
_COUNT = re.compile(r"Paths: \(([0-9]{1,9}) available(?:.*, table ([^\s,)]+))?")
_GLOBAL_TABLES = (DEFAULT_VRF, "Default-IP-Routing-Table", "Global-IPv6-Table")
_COUNT_TYPES = make_schema({"declared": pl.UInt32, "table": pl.String})
_PLACE_TYPES = make_schema({"vrf": pl.String, "family": FAMILY, "other_family": pl.String, "listing": pl.UInt32})


class _Heading(NamedTuple):
    vrf: str
    distinguisher: str | None
    other_family: str | None
    listing: int


class EntryReader:
    def __init__(self, sections: Sections) -> None:
        self._sections = sections
        self._counts = LineReader(_read_count, _COUNT_TYPES)
        self._listing = 0
        self._strange: set[str] = set()

    def read(self, lines: pl.DataFrame) -> pl.DataFrame:
        """One row per entry. A `prefix` that cannot be read is null, with the cause in `fault`."""
        shape = pl.col("shape")
        starts, headings = self._follow(lines.filter(shape == Shape.OTHER))
        entries = lines.filter(shape == Shape.ENTRY)
        counts = lines.filter((shape == Shape.COUNT) & (pl.col("entry") >= 0))
        found = self._counts(counts) if counts.height else pl.DataFrame(schema=_COUNT_TYPES)
        entries = pl.concat(
            [entries.select("line"), _read_prefixes(entries["text"]), spread(found, counts["entry"], entries.height)],
            how="horizontal",
        )
        heading = pl.Series(starts, dtype=pl.UInt32).search_sorted(entries["line"])
        kinds, index = number_distinct(entries.select("distinguisher", "table", "version", heading=heading))
        places = [self._place(headings[number], *rest) for *rest, number in kinds.iter_rows()]
        return entries.hstack(pl.DataFrame(places, schema=_PLACE_TYPES, orient="row")[index])

    def _follow(self, others: pl.DataFrame) -> tuple[list[int], list[_Heading]]:
        starts, headings = [], [self._heading()]
        for line, text, entry in others.select("line", "text", "entry").iter_rows():
            if self._sections.follow(text):
                self._listing += not text.startswith("Route Distinguisher")
                starts.append(line)
                headings.append(self._heading())
            elif entry >= 0 and not self._sections.other_family and not text.endswith(("#", ">")):
                self._remark_on(text, line)
        return starts, headings

    def _remark_on(self, text: str, line: int) -> None:
        kind = re.sub(r"[0-9]+", "0", text[:16])
        if kind not in self._strange and len(self._strange) < 100:
            self._strange.add(kind)
            self._sections.note(f"'{text[:60]}' and lines like it are not understood, and take no part", line)

    def _heading(self) -> _Heading:
        sections = self._sections
        return _Heading(sections.vrf, sections.distinguisher, sections.other_family, self._listing)

    def _place(
        self, heading: _Heading, distinguisher: str | None, table: str | None, version: int | None
    ) -> tuple[str | None, str | None, str | None, int]:
        if heading.other_family or version is None:
            return None, None, heading.other_family or "other", heading.listing
        vrf = table if table and table not in _GLOBAL_TABLES else heading.vrf
        distinguisher = (distinguisher or heading.distinguisher) if vrf == DEFAULT_VRF else None
        key = self._sections.seen(TableKey(distinguisher or vrf, Family.of(version, vpn=bool(distinguisher))))
        return key.vrf, key.family.value, None, heading.listing


def _read_count(text: str) -> Row:
    found = _COUNT.match(text)
    return {"declared": found and int(found[1]), "table": found and found[2]}


def _read_prefixes(text: pl.Series) -> pl.DataFrame:
    """`version` is null for the routes of other address families."""
    name, rest = text.str.strip_prefix(ENTRY_START).str.splitn(",", 2).struct.unnest()
    distinguisher = rest.str.extract(r"Route Distinguisher: (\S+)")
    if name.str.contains(":", literal=True).any():
        first, ipv4, second, ipv6 = name.str.extract_groups(_DISTINGUISHED).struct.unnest()
        name, distinguisher = ipv4.fill_null(ipv6).fill_null(name), first.fill_null(second).fill_null(distinguisher)
    version = pl.when(~name.str.contains(r"[\[\]]")).then(
        pl.when(name.str.contains(":", literal=True)).then(6).otherwise(4)
    )
    unusual = (~_is_canonical_ipv4(name)).arg_true()
    read = pl.DataFrame(
        [_read_prefix(each) for each in name.gather(unusual)],
        schema={"prefix": pl.String, "fault": pl.String},
        orient="row",
    )
    read = spread(read, unusual, len(name))
    prefix = pl.when(pl.col("fault").is_null()).then(pl.col("prefix").fill_null(name))
    return read.with_columns(prefix=prefix, distinguisher=distinguisher, version=version)


def _is_canonical_ipv4(name: pl.Series) -> pl.Series:
    is_plain = name.str.contains(_PLAIN_IPV4)
    parts = name.set(~is_plain, "0.0.0.0/0").str.replace("/", ".", literal=True).str.split_exact(".", 4)
    *octets, length = parts.struct.unnest().cast(pl.Int64)
    number = ((octets[0] * 256 + octets[1]) * 256 + octets[2]) * 256 + octets[3]
    sizes = pl.Series([1 << (32 - bits) for bits in range(33)])
    return is_plain & (number % sizes.gather(length) == 0)


def _read_prefix(text: str) -> tuple[str | None, str | None]:
    address, _, mask = text.partition(" ")
    try:
        if "/" not in text and ":" not in text:
            text = f"{address}/{mask_length(mask) if mask else classful_length(address)}"
        return str(parse_prefix(text)), None
    except ValueError as error:
        return None, str(error)[:200]
