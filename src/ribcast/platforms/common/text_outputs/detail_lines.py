"""Sorts the lines of detail text by kind, in columns, and mends those that were wrapped."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import IntEnum, auto
from typing import Any

import polars as pl

from ribcast.model.table import FLAT_SCHEMA
from ribcast.platforms.common.text_outputs.summary_row import Row

ENTRY_START = "BGP routing table entry for "


class LineError(Exception):
    """A line that cannot be read."""

    def __init__(self, cause: str, line: int) -> None:
        super().__init__(cause, line)
        self.cause = cause
        self.line = line


class Shape(IntEnum):
    OTHER = auto()
    ENTRY = auto()
    COUNT = auto()
    AS_PATH = auto()
    NEXT_HOP = auto()
    ORIGIN = auto()
    COMMUNITIES = auto()
    LARGE_COMMUNITIES = auto()
    EXT_COMMUNITIES = auto()
    PATH_ID = auto()
    UPDATED = auto()
    PATH_TYPE = auto()
    IMPORTED = auto()
    REFLECTION = auto()
    LABEL = auto()
    VALIDITY = auto()
    EXTRA = auto()
    PEERS = auto()  # A list of neighbours or update groups follows.
    ASIDE = auto()


LISTS = (Shape.COMMUNITIES, Shape.LARGE_COMMUNITIES, Shape.EXT_COMMUNITIES)
BEFORE_NEXT_HOP = (Shape.AS_PATH, Shape.PATH_TYPE, Shape.IMPORTED)

# Nearly every line of a large table has one of these starts, so they are tried first.
_COMMON_STARTS = {
    "Refresh Epoch": Shape.ASIDE,
    "Origin ": Shape.ORIGIN,
    "rx pathid": Shape.PATH_ID,
    "Community:": Shape.COMMUNITIES,
    "Updated on ": Shape.UPDATED,
    ENTRY_START: Shape.ENTRY,
    "Paths: (": Shape.COUNT,
}
_ADDRESS = r"[0-9A-Fa-f:.]*[:.][0-9A-Fa-f:.]+"
_NEXT_HOP = rf"^{_ADDRESS}(?:%\S+)? (?:.* )?from [0-9A-Fa-f:.]+"
_RARER_STARTS = {
    Shape.LARGE_COMMUNITIES: r"Large[ -]?[Cc]ommunity:",
    Shape.EXT_COMMUNITIES: r"Extended [Cc]ommunity:|Extcommunity:",
    Shape.PATH_ID: r"Received [Pp]ath[ -](?:ID|id)",
    Shape.PATH_TYPE: r"Path type: ",
    Shape.IMPORTED: r"Imported from ",
    Shape.REFLECTION: r"Originator: |Cluster list: ",
    Shape.LABEL: r"mpls labels |Received [Ll]abel",
    Shape.VALIDITY: r"path \w+ RPKI |Origin-AS validity",
    Shape.EXTRA: r"DMZ-Link Bw |Source AFI: |unknown (?:non-)?transitive attribute",
    Shape.PEERS: r"Advertised |Path-id |value |Imported paths list",
    Shape.ASIDE: (
        r"Not advertised|Path #|Flags?: |Multipath: |BGP Bestpath|Additional-path|Versions:|Process +bRIB|Speaker "
        r"|Last Modified|Local Label|Aggregated by|Dampinfo|half life|Maximum suppress|Connector|binding SID"
        r"|Imported to |Rcvd Label|PSID-Type|(?:Sub)+TLV|T:[0-9]+\(|Length \[|Total AIGP|Net local label"
        r"|Prefix-SID|Label Index|sr-labelindex|vpn: version|local sid|Gateway Array|VRF advertise|VPN AF advertise"
        r"|Load for five|Time source|No time source|\(LB |\([Ff][Ee]80:|-+$"
    ),
}
_UNINDENTED = r"^(?:  |$|BGP |Paths|Route Dist|For address|Flag|Multipath|Refresh|Versions|Last Mod|Address Fam|VRF)"
_NARROWEST_TERMINAL = 79
_LIST_MEMBERS = r"^(?:[A-Za-z ]{0,24}[\w.-]+:[\w.:-]+|[0-9]+|no-export|no-advertise|local-AS|gshut|\(default)(?: |$)"


def sorted_lines(text: str, first_line: int) -> pl.DataFrame:
    """The lines that say something: their `line` number, `text`, `shape` and the index of their `entry`."""
    raw = pl.Series("text", [text]).str.split("\n").explode()
    lines = raw.to_frame().with_row_index("line", first_line)
    if "\n    " in text:
        lines = _without_terminal_breaks(lines)
    lines = lines.with_columns(pl.col("text").str.strip_chars()).filter(pl.col("text").str.len_bytes() > 0)
    lines = lines.with_columns(shape=_shapes(lines["text"]))
    shape = pl.col("shape")
    is_as_path = (shape == Shape.OTHER) & (shape.shift(-1) == Shape.NEXT_HOP)
    lines = lines.with_columns(shape=pl.when(is_as_path).then(_code(Shape.AS_PATH)).otherwise(shape))
    return _with_whole_lists(lines).with_columns(entry=(shape == Shape.ENTRY).cum_sum().cast(pl.Int32) - 1)


def _code(shape: Shape) -> pl.Expr:
    return pl.lit(shape.value, pl.UInt8)


def _shapes(text: pl.Series) -> pl.Series:
    column = pl.col("text")
    common = sum(column.str.starts_with(start) * _code(shape) for start, shape in _COMMON_STARTS.items())
    shapes = text.to_frame().select(common).to_series().cast(pl.UInt8)
    rest = (shapes == 0).arg_true()
    others = text.gather(rest)
    found = pl.repeat(Shape.OTHER.value, len(rest), dtype=pl.UInt8, eager=True)
    is_next_hop = others.str.contains(_NEXT_HOP)
    worded = (~is_next_hop & ((others >= ":") | (others < "0"))).arg_true()
    rare = pl.coalesce(
        *(pl.when(column.str.contains(f"^(?:{start})")).then(_code(shape)) for shape, start in _RARER_STARTS.items()),
        _code(Shape.OTHER),
    )
    unsorted = others.gather(worded).to_frame()
    known = unsorted.unique().with_columns(shape=rare)
    found = found.scatter(worded, unsorted.join(known, on="text", how="left", maintain_order="left")["shape"])
    return shapes.scatter(rest, found.scatter(is_next_hop.arg_true(), Shape.NEXT_HOP.value))


def _without_terminal_breaks(lines: pl.DataFrame) -> pl.DataFrame:
    """A terminal breaks a long line at its edge, even inside a word, and goes on without indentation."""
    lengths = lines["text"].str.len_bytes()
    width = lengths.max()
    if not isinstance(width, int) or width < _NARROWEST_TERMINAL:
        return lines
    after = (lengths == width).head(-1).arg_true() + 1
    broken = after.filter(~lines["text"].gather(after).str.contains(_UNINDENTED))
    return _joined(lines, broken, "")


def _with_whole_lists(lines: pl.DataFrame) -> pl.DataFrame:
    """Joins the lines of a list of communities, and sets aside those of a list of neighbours."""
    shapes = lines["shape"]
    loose = (shapes == Shape.OTHER).arg_true()
    text = lines["text"].gather(loose)
    owner = shapes.set(shapes == Shape.OTHER, None).forward_fill().gather(loose)
    peers = loose.filter((owner == Shape.PEERS) & text.str.contains(r"^[0-9A-Fa-f:. ]+$"))
    members = loose.filter(owner.is_in([shape.value for shape in LISTS]) & text.str.contains(_LIST_MEMBERS))
    return _joined(lines.with_columns(shapes.clone().scatter(peers, Shape.ASIDE.value)), members, " ")


def _joined(lines: pl.DataFrame, continuing: pl.Series, separator: str) -> pl.DataFrame:
    if continuing.is_empty():
        return lines
    starts = pl.repeat(True, lines.height, eager=True).scatter(continuing, False)
    joined = lines.group_by((starts.cum_sum()).alias("group"), maintain_order=True).agg(
        pl.col("text").str.join(separator)
    )
    return lines.filter(starts).with_columns(joined["text"])


class LineReader:
    """Reads each distinct line of one shape once, with a plain function. Threads may share one."""

    _MAX_REMEMBERED = 50_000

    def __init__(self, read: Callable[[str], Row], types: Mapping[str, Any] = FLAT_SCHEMA) -> None:
        self._read = read
        self._types = types
        self._known = pl.DataFrame(schema={"text": pl.String})

    def __call__(self, lines: pl.DataFrame) -> pl.DataFrame:
        """A row of values for each line."""
        known, text = self._known, lines["text"]
        if known.height > self._MAX_REMEMBERED:
            known = known.clear()
        index = _positions(text, known["text"])
        if index.has_nulls():
            new = text.filter(index.is_null()).unique(maintain_order=True)
            rows = [self._read_new(each, lines) for each in new]
            values = [
                pl.Series(name, [row.get(name) for row in rows], self._types[name]) for name in set().union(*rows)
            ]
            self._known = known = pl.concat([known, pl.DataFrame([new, *values])], how="diagonal", rechunk=True)
            index = _positions(text, known["text"])
        return known.drop("text")[index] if known.width > 1 else pl.DataFrame()

    def _read_new(self, text: str, lines: pl.DataFrame) -> Row:
        try:
            return self._read(text)
        except ValueError as error:
            line = lines.filter(pl.col("text") == text)["line"][0]
            raise LineError(f"cannot read '{text[:80]}': {str(error)[:200]}", line) from None


def _positions(text: pl.Series, known: pl.Series) -> pl.Series:
    return text.replace_strict(
        known, pl.int_range(len(known), dtype=pl.UInt32, eager=True), default=None, return_dtype=pl.UInt32
    )
