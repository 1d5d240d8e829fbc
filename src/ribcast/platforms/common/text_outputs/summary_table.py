"""Reads the classic `Network / Next Hop / Metric / LocPrf / Weight / Path` table of any platform."""

from __future__ import annotations

import re

import polars as pl

from ribcast.errors import InputError
from ribcast.inputs.outputs import Output
from ribcast.model.addresses import classful_length, parse_prefix
from ribcast.model.attributes import LOCAL, Field
from ribcast.model.config import TableKey
from ribcast.model.table import FLAT_SCHEMA, Stage
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.show_command import Extent
from ribcast.platforms.common.text_outputs.sections import Sections
from ribcast.platforms.common.text_outputs.summary_row import HEADING, Dialect, Layout, Row, layout_of, read_row

__all__ = ["Dialect", "is_summary_table", "read_summary_table"]

_ROWS_PER_FRAME = 200_000
_MAX_ROW_CHARACTERS = 1 << 16
_TERMINAL_WIDTH = 80
_TOTALS = re.compile(
    r"\s*(?:Processed [0-9]+ prefixes, (?P<paths>[0-9]{1,12}) paths"
    r"|Displayed +[0-9]+ routes and (?P<all>[0-9]{1,12}) total paths|Total number of prefixes (?P<listed>[0-9]{1,12}))"
)
_ENDED = re.compile(r"\s[ie?](?:\s+(?:Or-ID|C-LST|LL Nexthop).*)?$")
_ADDRESS = r"[0-9]{1,3}\.[0-9]{1,3}\.[0-9]{1,3}\.[0-9]{1,3}|[0-9A-Za-z]{0,4}:[0-9A-Za-z]{0,4}:[0-9A-Za-z:.]*"
_HAS_ADDRESS = re.compile(r"[0-9]\.[0-9]+\.[0-9]+\.[0-9]|::|/[0-9]")
_NEXT_IS_ADDRESS = re.compile(rf"\s+(?:{_ADDRESS})")
_ASIDE = re.compile(r"Can't find neighbor|Originating default|^\s*(?:BGP |Router id|Export Map|Import Map|AF-Private)")
_PROMPT = re.compile(r"\s*[A-Za-z][\w.@:/()-]*(?:#|\w>)")
_WRAPPED_NUMBERS = re.compile(r"[0-9.,(){}\[\] ]*[ie?]?")


def is_summary_table(head: str) -> bool:
    return HEADING.search(head) is not None


def read_summary_table(output: Output, capture: Capture, dialect: Dialect) -> None:
    """Puts a table in `capture.summary_paths`, and one neighbour's routes in `capture.paths`."""
    _Reader(Sections(output, capture), dialect).read(output)


class _Reader:
    def __init__(self, sections: Sections, dialect: Dialect) -> None:
        self._sections = sections
        self._dialect = dialect
        self._received = sections.request.of_one_neighbor
        self._builder = sections.capture.paths if self._received else sections.capture.summary_paths
        status = f"[ {re.escape(dialect.codes)}]"
        self._start = re.compile(rf"({status}*?)({_ADDRESS})(/[0-9]+)?(?![^\s(@<])")
        self._named_hop = re.compile(rf"({status}*?) {{8}}(?=[A-Za-z][\w./()@-]*(?: +[0-9]|$))")
        self._status = re.compile(f"{status}*")
        self._layout: Layout | None = None
        self._route: tuple[TableKey, str] | None = None
        self._lost: str | None = None  # Why the current prefix cannot be stored.
        self._open: tuple[int, str, str] | None = None  # A row that goes on in the next line.
        self._listed = 0  # Paths since the last totals.
        self._known: dict[tuple[str, str, int], int] = {}
        self._attributes: list[Row] = []
        self._rows: list[tuple[str, str, str, int]] = []
        self._remarks: set[str] = set()
        self._was_edited = False
        self._first_frame = True  # No row has been handed on yet.

    def read(self, output: Output) -> None:
        number, line = output.first_line, ""
        self._start_listing()
        for number, text in output.lines():
            if text := text.rstrip():
                self._check_last(line, number - 1)
                line = "" if self._take(number, text.expandtabs() if "\t" in text else text) else text
        if self._open or line:
            self._sections.cut_short("its last route is incomplete", self._open[0] if self._open else number)
        else:
            self._check_ended(number)
        self._flush()
        self._sections.finish()

    def _check_last(self, unread: str, number: int) -> None:
        """A line that cannot be read is a cut if it is the last, and an error if more follows."""
        if unread:
            raise InputError(f"cannot read '{unread.strip()[:80]}' as a route", self._sections.source, number)

    def _take(self, number: int, line: str) -> bool:
        layout = self._layout
        if len(line) > _MAX_ROW_CHARACTERS:
            raise InputError("the line is too long to be a route", self._sections.source, number)
        if layout is None:
            return self._take_other(number, line)
        if self._sections.other_family:
            if _ENDED.search(line) and "codes" not in line:
                self._sections.capture.skipped[self._sections.other_family] += 1
                self._listed += 1
                return True
            self._take_other(number, line)
            return True
        if self._open:
            return self._continue(number, line, layout)
        if found := self._start.match(line):
            status, rest = self._split(found, line, layout)
        elif found := self._named_hop.match(line):
            status, rest = found[1], line[found.end() :]
        else:
            return self._take_other(number, line)
        self._add(number, status, rest, len(line) - len(rest), layout)
        return True

    def _split(self, found: re.Match[str], line: str, layout: Layout) -> tuple[str, str]:
        """Takes the prefix, if the row has one, and returns what stands before and after it."""
        status, address, length = found.groups()
        if not length:
            near_network = layout.aligned and 2 * found.start(2) < layout.network + layout.next_hop
            if ":" in address or not (near_network or _NEXT_IS_ADDRESS.match(line, found.end())):
                return status, line[found.start(2) :]
        # A code that touches an IPv6 prefix can pass for its first digit.
        while ":" in address and not address[0].isdigit() and address[0] in self._dialect.codes:
            if len(status) >= layout.network and address[0] in "abcdefABCDEF":
                break
            status, address = status + address[0], address[1:]
        try:
            prefix = parse_prefix(address + (length or f"/{classful_length(address)}"))
            self._route, self._lost = (self._sections.table(prefix.version), str(prefix)), None
        except ValueError as error:
            self._route, self._lost = None, str(error)
        return status, line[found.end() :]

    def _continue(self, number: int, line: str, layout: Layout) -> bool:
        assert self._open
        first, status, rest = self._open
        if rest.strip():
            if not _WRAPPED_NUMBERS.fullmatch(line) or len(rest) > _MAX_ROW_CHARACTERS:
                raise InputError("the route has no origin code", self._sections.source, first)
            # A terminal breaks a line at its edge, even inside a number.
            broken = len(rest) % _TERMINAL_WIDTH == 0 and not line.startswith(" ")
            rest += line if broken else " " + line
        else:
            codes = self._status.match(line[: layout.network + 1])
            assert codes
            found = self._start.match(line)
            if found and (found[3] or codes[0].strip()):
                raise InputError("the route has no next hop", self._sections.source, first)
            rest = line
        self._open = None
        self._add(first, status, rest, 0, layout)
        return True

    def _add(self, number: int, status: str, rest: str, column: int, layout: Layout) -> None:
        key = (status, rest, column)
        index = self._known.get(key)
        if index is None:
            if not _ENDED.search(rest):
                self._open = (number, status, " " * column + rest)
                return
            index = self._known[key] = len(self._attributes)
            self._attributes.append(self._read_attributes(number, key, layout))
        self._listed += 1
        if self._route:
            (vrf, family), prefix = self._route
            self._rows.append((vrf, family.value, prefix, index))
            if len(self._rows) >= _ROWS_PER_FRAME:
                self._flush()
        elif self._lost:
            self._sections.lose(self._lost, number)
            self._was_edited = True
        else:
            raise InputError("a path stands before any prefix", self._sections.source, number)

    def _read_attributes(self, number: int, parts: tuple[str, str, int], layout: Layout) -> Row:
        try:
            row, remark = read_row(*parts, layout, self._dialect)
        except ValueError as error:
            raise InputError(f"cannot read the route: {error}", self._sections.source, number) from None
        if remark and remark not in self._remarks:
            self._remarks.add(remark)
            self._sections.note(remark, number)
        request = self._sections.request
        if row.get("neighbor") == LOCAL:
            row["router_id"] = self._sections.router_id
        elif request.neighbor:
            row["neighbor"] = request.neighbor
            row["unknown"] &= ~Field.NEIGHBOR
        if self._received:
            stage = Stage.RECEIVED_MODIFIED if self._dialect.received_is_modified else Stage.RECEIVED
            row.update(stage=stage.value, best=False, multipath=False, excluded=None)
            row["unknown"] |= Field.RPKI if row["rpki"] is None else 0
        elif request.splits_routes:
            row["unknown"] |= Field.EXCLUDED  # Paths that are not shown may beat it.
        row["unknown"] = int(row["unknown"])
        return row

    def _take_other(self, number: int, line: str) -> bool:
        if heading := HEADING.search(line):
            self._flush()
            # Where a line break was lost before the heading, its columns are still right among themselves.
            glued = line[: heading.start()].strip()
            self._layout = layout_of((HEADING.search("   " + heading[0]) or heading) if glued else heading)
            return True
        if totals := _TOTALS.match(line):
            self._check_totals(totals, number)
        if self._sections.follow(line):
            self._route = self._lost = None
            if not line.lstrip().startswith("Route Distinguisher"):
                self._check_ended(number)
                self._start_listing()
            return True
        if _PROMPT.match(line) and not _ENDED.search(line):
            self._layout = None  # What follows belongs to another command.
        if self._layout is None or totals or _ASIDE.search(line):
            return True
        return not (_HAS_ADDRESS.search(line) or _ENDED.search(line) or re.match(r"\s*[*>]|\s*[rsdh ]>", line))

    def _check_ended(self, number: int) -> None:
        request, dialect = self._sections.request, self._dialect
        expected = dialect.received_ends_with_totals if self._received else dialect.ends_with_totals
        if self._listed and expected and not request.piped:
            self._fall_short("the line of totals is missing", number)
        self._listed = 0

    def _check_totals(self, totals: re.Match[str], number: int) -> None:
        sections, listed, self._listed = self._sections, self._listed, 0
        request = sections.request
        if totals["listed"] and not request.known and request.lists_tables:
            sections.request = request = request.narrowed(Extent.SOME_ROUTES)  # Only narrowed listings end so.
        promised = int(totals["paths"] or totals["all"] or totals["listed"])
        if listed >= promised or request.piped or (totals["all"] and not request.lists_tables):
            return
        self._fall_short(f"it lists {listed} of the {promised} paths that the router counted", number)

    def _fall_short(self, cause: str, number: int) -> None:
        """A listing that never claimed to have all of a route's paths only loses its claim to be complete."""
        sections, request = self._sections, self._sections.request
        if self._was_edited and self._first_frame:
            # The output is known to be no router's own, so it is read as a selection of paths.
            for row in self._attributes:
                row["unknown"] |= Field.EXCLUDED.value
            sections.note(cause, number)
        elif request.lists_tables or (request.subject == "table" and not request.splits_routes):
            sections.cut_short(cause, number)
        else:
            sections.intact = False
            sections.note(cause, number)

    def _start_listing(self) -> None:
        self._flush()
        self._builder.start_listing(complete=not (self._received or self._sections.request.splits_routes))

    def _flush(self) -> None:
        rows, attributes = self._rows, self._attributes
        self._rows, self._attributes, self._known = [], [], {}
        if rows:
            self._first_frame = False
            vrf, family, prefix, index = zip(*rows, strict=True)
            names = set().union(*attributes)
            frame = pl.DataFrame([pl.Series(n, [row.get(n) for row in attributes], FLAT_SCHEMA[n]) for n in names])
            keys = {"vrf": pl.Series(vrf), "family": pl.Series(family), "prefix": pl.Series(prefix)}
            self._builder.add_frame(frame[pl.Series(index)].with_columns(**keys))
