"""Reads the text forms of `show route`: terse, brief, detail and extensive, and a neighbour's listing."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from ribcast.errors import InputError, TruncatedError
from ribcast.inputs.outputs import Output
from ribcast.platforms.junos.notation import table_key
from ribcast.platforms.junos.outputs.entries import ROW_SCHEMA, Batch, End, Entry, Event, Header, Hop

HEADER = re.compile(
    r"^[ \t]*(\S+): [0-9]+ destinations, ([0-9]{1,12}) routes"
    r" \([0-9]+ active, ([0-9]{1,12}) holddown, ([0-9]{1,12}) hidden\)",
    re.MULTILINE,
)

_ROWS_PER_BATCH = 20_000
_DESTINATION = r"[0-9a-fA-F:][^\s\[]*/[0-9]{1,3}"
_DETAIL_START = re.compile(r"(?:[*@#+-] +)?(\S.*?) \([0-9]+ entr(?:y|ies), [0-9]+ announced\)")
_DETAIL_ENTRY = re.compile(r"([*+@#-]*) ?([A-Za-z][\w-]*) +(?:Preference: ([0-9]+)(?:/-?[0-9]+)?|/-?[0-9]+)")
_BRIEF_ENTRY = re.compile(rf"({_DESTINATION})? *([*+@#-]*)\[([A-Za-z][\w-]*)(?:/([0-9]+))?(?:/-?[0-9]+)?\] (.*)")
_BRIEF_HOP = re.compile(r"(>)? *(?:to (\S+) *)?(?:via ([^\s,]+).*)?")
_DETAIL_HOP = re.compile(r"([0-9a-f.:]*[.:][0-9a-f]*)? *(?:via ([^\s,]+))?")
_TERSE_ENTRY = re.compile(rf"([*+@#-])? *(?:[?VIN] +)?(?:({_DESTINATION}) +)?([A-Z0-9]{{1,2}}) +([0-9]{{1,10}})(?: |$)")
_LISTED_ROW = re.compile(rf"[*@#+-]? *({_DESTINATION})?(?: *(Self|[0-9a-f.:]*[.:][0-9a-f]*)(?= |$))?")
_LONE_DESTINATION = re.compile(rf"[*+@#-]? *(?:[?VIN] +)?({_DESTINATION})")
_AGE = re.compile(r"(?:([0-9]{1,4})w)?(?:([0-9]{1,4})d)? ?([0-9]{1,2}(?::[0-9]{2}){0,2})\b")
_COMMUNITY = re.compile(r"unknown type \S+ value \S+|unknown iana(?: opaque)? \S+|\S+")
_FLAGS = re.compile(r"(?:Import |Stale |LongLivedStale )*(?:Accepted|Suppressed|Multipath).*|Stale|Import")
_HOP_TYPES = ("Discard", "Reject", "Local", "Unusable", "MultiRecv", "Receive", "Indirect")
_TERSE_PROTOCOLS = {"B": "BGP", "D": "Direct", "L": "Local", "S": "Static", "O": "OSPF", "I": "IS-IS", "A": "Aggregate"}
_TERSE_PROTOCOLS |= {"R": "RIP", "E": "EVPN", "M": "Multipath"}
_VALUES = {
    "Source": "source",
    "Task": "task",
    "Router ID": "router_id",
    "Localpref": "local_pref",
    "MED": "metric",
    "Tag": "tag",
    "AIGP": "aigp",
    "Validation State": "validation",
    "Addpath Path ID": "path_id",
    "Route Distinguisher": "distinguisher",
}
_BRIEF_VALUES = {"MED": "metric", "metric": "metric", "localpref": "local_pref", "from": "source", "tag": "tag"}


@dataclass
class _Row:
    entry: Entry
    block: int
    destination: str
    age: int | None = None
    path: str | None = None
    communities: list[str] = field(default_factory=list)
    resolving: bool = False  # The lines now describe the next hop's own route.


def events(output: Output) -> Iterator[Event]:
    reader, number = _Reader(), output.first_line
    for number, line in output.lines():
        if header := HEADER.match(line):
            yield from reader.take()
            reader = _Reader(counts_only=table_key(header[1]) is None)
            yield Header(header[1], int(header[2]), int(header[3]), int(header[4]))
            continue
        try:
            reader.read(line.rstrip().expandtabs())
        except ValueError as error:
            raise InputError(str(error), output.source, number) from None
        if len(reader.rows) > _ROWS_PER_BATCH:
            yield from reader.take(keep_last=True)
    if reader.is_cut_short():
        yield from reader.take(keep_last=True)
        raise TruncatedError("the output is cut short: it ends inside a route", output.source, number)
    yield from reader.take()
    yield End(framed=False)


class _Reader:
    """The lines of one table. In a table of another family, entries are only counted."""

    def __init__(self, *, counts_only: bool = False) -> None:
        self.rows: list[_Row] = []
        self._counts_only = counts_only
        self._destination = "other" if counts_only else ""
        self._block = 0
        self._row: _Row | None = None
        self._form = "brief"
        self._advertising = False  # Inside the part of an extensive listing that shows what is sent on.
        self._columns = ""

    def take(self, *, keep_last: bool = False) -> Iterator[Batch]:
        done = [row for row in self.rows if not keep_last or row.block != self._block]
        self.rows = self.rows[len(done) :]
        if done:
            values = [
                (index, row.block, row.destination, row.age, row.entry.metric, row.path, "\n".join(row.communities))
                for index, row in enumerate(done)
            ]
            yield Batch([row.entry for row in done], pl.DataFrame(values, ROW_SCHEMA, orient="row"))

    def is_cut_short(self) -> bool:
        row = self._row
        if row is None or self._counts_only:
            return bool(self._destination) and not self._counts_only
        entry = row.entry
        if entry.protocol != "BGP":
            return False
        if row.path is None:
            return True
        if entry.style == "detail":
            return entry.router_id is None and entry.local_pref is None
        return entry.style == "brief" and not entry.hops and not entry.hop_type

    def read(self, line: str) -> None:
        text = line.strip()
        if not text:
            return
        if text.endswith("announced)") and (start := _DETAIL_START.fullmatch(text)):
            self._form, self._advertising = "detail", False
            self._begin(start[1])
        elif self._form == "detail":
            self._read_detail(text)
        elif "Lclpref" in text and "Nexthop" in text:
            self._form, self._columns = "listed", line
        elif "Prf" in text and "Metric 1" in text:
            self._form, self._columns = "terse", line
        elif self._form == "brief":
            self._read_brief(text)
        elif lone := _LONE_DESTINATION.fullmatch(text):
            self._begin(lone[1])
        elif self._form == "terse":
            self._read_terse(line, text)
        else:
            self._read_listed(line, text)

    def _begin(self, destination: str) -> None:
        self._destination, self._row = destination, None
        self._block += 1

    def _add(self, entry: Entry) -> _Row:
        if not self._destination:
            raise ValueError("a route entry has no destination")
        self._row = _Row(entry, self._block, self._destination)
        self.rows.append(self._row)
        return self._row

    def _refuse_stray_route(self, text: str) -> None:
        if not self._counts_only and (_LONE_DESTINATION.match(text) or "[BGP" in text):
            raise ValueError(f"cannot read the route '{text[:80]}'")

    def _read_brief(self, text: str) -> None:
        row = self._row
        if found := _BRIEF_ENTRY.match(text):
            if found[1]:
                self._begin(found[1])
            row = self._add(Entry("brief", found[3], _is_active(found[2]), found[4]))
            age, *parts = found[5].split(", ")
            row.age = _seconds(age)
            for name, _, value in (part.partition(" ") for part in parts):
                if name in _BRIEF_VALUES:
                    setattr(row.entry, _BRIEF_VALUES[name], value)
        elif re.fullmatch(_DESTINATION, text):
            self._begin(text)
        elif row and text.startswith("AS path:"):
            row.path, _, row.entry.validation = text.partition(", validation-state: ")
        elif row and text.startswith("validation-state: "):
            row.entry.validation = text.partition(" ")[2]
        elif row and text.split()[0] in _HOP_TYPES:
            row.entry.hop_type = text.split()[0]
            row.entry.hops += tuple(Hop(None, name) for name in text.partition(" via ")[2].split()[:1])
        elif row and (hop := _BRIEF_HOP.match(text)) and (hop[2] or hop[3]):
            if hop[2] == "table":
                row.entry.hop_type = "Table"
            else:
                row.entry.hops += (Hop(hop[2] and hop[2].rstrip(","), hop[3], bool(hop[1])),)
        else:
            self._refuse_stray_route(text)

    def _read_detail(self, text: str) -> None:
        if ("Preference:" in text or " /" in text) and (found := _DETAIL_ENTRY.fullmatch(text)):
            self._advertising = False
            self._add(Entry("detail", found[2], _is_active(found[1]), found[3]))
            return
        name, _, value = text.partition(":")
        value = value.strip()
        if self._row is None:
            self._advertising = self._advertising or name in ("TSI", "State") or name.startswith(("KRT", "Page"))
            if self._advertising:
                return
        row = self._row
        if row is None or (row.entry.style != "detail" and row.path and _starts_listed_entry(name, text)):
            row = self._add(Entry("listed-detail", "BGP"))
        if name in ("Indirect next hops", "Composite next hops") or name.startswith("Contributing Routes"):
            row.resolving = True
        if name == "Protocol next hop":
            row.entry.protocol_hops += tuple(value.split()[:1])
        elif not row.resolving or name in ("Hidden reason", "Addpath Path ID"):
            _read_attribute(row, name, value, text)

    def _read_terse(self, line: str, text: str) -> None:
        found = _TERSE_ENTRY.match(text)
        if not found:
            self._refuse_stray_route(text)
            if self._row:
                self._read_terse_hop(self._row.entry, text.split()[-1])
            return
        if found[2]:
            self._begin(found[2])
        row = self._add(Entry("terse", _TERSE_PROTOCOLS.get(found[3], found[3]), _is_active(found[1] or ""), found[4]))
        start = len(line) - len(text) + found.end(4)
        # A long destination pushes the columns to the right.
        shift = max(0, start - (self._columns.index("Prf") + 3))
        first, second, path = (self._columns.find(title) + shift for title in ("Metric 1", "Metric 2", "AS path"))
        for word in re.compile(r"\S+").finditer(line, start):
            if word.start() >= path - 1 or (row.entry.hops and word.start() > second + 8):
                row.path = line[word.start() :]
                break
            if not word[0].isdecimal():
                self._read_terse_hop(row.entry, word[0])
            elif word.end() <= first + 9 and row.entry.protocol == "BGP":
                row.entry.local_pref = word[0]
            elif word.end() <= first + 9 or row.entry.protocol == "BGP":
                row.entry.metric = word[0]

    @staticmethod
    def _read_terse_hop(entry: Entry, word: str) -> None:
        bare = word.removeprefix(">")
        if bare in _HOP_TYPES:
            entry.hop_type = bare
        elif re.fullmatch(r"[0-9.]{7,}|[0-9a-f]*:[0-9a-f.:]*", bare):
            entry.hops += (Hop(bare, None, word != bare),)
        elif re.fullmatch(r"[a-z][\w/:-]*\.[0-9]+", bare):
            entry.hops += (Hop(None, bare, word != bare),)

    def _read_listed(self, line: str, text: str) -> None:
        found = _LISTED_ROW.match(text)
        if not found or not found[2]:
            self._refuse_stray_route(text)
            return
        if found[1]:
            self._begin(found[1])
        row = self._add(Entry("listed", "BGP", hops=(Hop(found[2], None),)))
        start = len(line) - len(text) + found.end()
        med, local_pref, path = (self._columns.find(title) for title in ("MED", "Lclpref", "AS path"))
        # A long next hop pushes the columns to the right.
        shift = max(0, start + 1 - med)
        local_pref, path = local_pref + shift, path + shift
        for word in re.compile(r"\S+").finditer(line, start):
            if word.start() >= path - 2 or not word[0].isdecimal():
                row.path = line[word.start() :]
                break
            if word.start() >= local_pref - 2:
                row.entry.local_pref = word[0]
            else:
                row.entry.metric = word[0]


def _starts_listed_entry(name: str, text: str) -> bool:
    """Add-path entries follow one another with no line of their own."""
    return name == "Nexthop" or bool(_FLAGS.fullmatch(text))


def _read_attribute(row: _Row, name: str, value: str, text: str) -> None:
    entry = row.entry
    if name in _VALUES and value:
        setattr(entry, _VALUES[name], value.split()[0].rstrip(","))
    elif name in ("AS path", "Cluster list", "Originator ID") or name.startswith("Merged["):
        row.path = f"{row.path}\n{text}" if row.path else text
    elif name == "Communities":
        row.communities += _COMMUNITY.findall(value)
    elif name == "Next hop type":
        entry.hop_type = entry.hop_type or value.partition(",")[0]
    elif name in ("Next hop", "Nexthop") and (hop := _DETAIL_HOP.match(value)) and (hop[1] or hop[2]):
        entry.hops += (Hop(hop[1], hop[2], "selected" in value),)
    elif name == "Interface":
        entry.hops += (Hop(None, value),)
    elif name == "State":
        entry.state = value.strip("<>")
    elif name in ("Local AS", "Peer AS"):
        numbers = dict(re.findall(r"(Local|Peer) AS: *([0-9.]+)", text))
        entry.local_as, entry.peer_as = numbers.get("Local"), numbers.get("Peer")
    elif name == "Age":
        metrics = dict(re.findall(r"(Metric2?): *(\S+)", value))
        row.age, entry.metric, entry.metric2 = _seconds(value), metrics.get("Metric"), metrics.get("Metric2")
    elif name == "Hidden reason":
        entry.hidden_reason = value
    elif name in ("VPN Label", "Route Label"):
        entry.labelled = True
    elif _FLAGS.fullmatch(text):
        entry.flags += f" {text}"


def _is_active(marks: str) -> bool:
    return any(mark in marks for mark in "*+@")


def _seconds(age: str) -> int | None:
    found = _AGE.match(age)
    if not found:
        return None
    clock = sum(int(part) * 60**power for power, part in enumerate(reversed(found[3].split(":"))))
    return min((int(found[1] or 0) * 7 + int(found[2] or 0)) * 86400 + clock, 2**31)
