"""The text of `BGP routing table entry for ...` as FRR and EOS print it, cut into paths."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ribcast.errors import InputError
from ribcast.inputs.outputs import Output
from ribcast.model.attributes import COMMUNITY_FIELDS, Field, canonical_as_path
from ribcast.model.table import Stage
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.path_columns import canonical_prefix, u32
from ribcast.platforms.common.outputs.show_command import Extent
from ribcast.platforms.common.text_outputs.sections import Sections

Row = dict[str, Any]

ENTRY = re.compile(r"BGP routing table entry for (.*)")

_MAX_LINE = 1 << 16
_MAX_LINES_PER_PATH = 10_000
_SOURCE = re.compile(r"(?P<hop>\S+)(?P<notes>(?: \([^()]*\))*) from (?P<peer>\S+) \((?P<id>[0-9.]+)\)(?P<rest>.*)")
_COUNT = re.compile(r"Paths: \(?([0-9]{1,9}) available(?:.*?, (?:vrf |table (?=default))([^\s,)]+))?")
_TOTALS = re.compile(r"Displayed +[0-9]+ routes and ([0-9]{1,12}) total paths")
_NAME = re.compile(r"(?:IPv[46] prefix )?([0-9A-Fa-f.:/]+)(?:, version.*|, Route Distinguisher: (\S+))?")
_WITH_DISTINGUISHER = re.compile(r"([0-9.]+:[0-9]+):(.+)")
_AS_PATH = re.compile(r"(Local|(?:[0-9.]+(?![0-9.])|[ ,{}\[\]()])*?)(?:,? \([A-Za-z].*)?")
_WRAPPED = re.compile(r"[0-9:. ]+")
_AFTER_ORIGIN_LINE = COMMUNITY_FIELDS | Field.LINK_BANDWIDTH | Field.ORIGINATOR_ID | Field.CLUSTER_LIST


@dataclass
class PathText:
    number: int
    before: list[str]  # The last is the AS path.
    source: re.Match[str]
    lines: list[str] = field(default_factory=list)

    def value(self, label: str) -> str | None:
        """The rest of the line that starts with the label, and any lines of numbers that a terminal wrapped."""
        for index, line in enumerate(self.lines):
            if line.startswith(label):
                parts = [line[len(label) :]]
                for more in self.lines[index + 1 :]:
                    if ":" not in more or not _WRAPPED.fullmatch(more):
                        break
                    parts.append(more)
                return " ".join(parts).strip()
        return None

    def facts(self) -> list[str]:
        """The items of the line that starts with the origin, and of its continuation."""
        lines = [line for line in self.lines if line.startswith(("Origin ", "Received "))]
        return [item.strip() for line in lines for item in line.split(",")]

    def word_after(self, name: str) -> str | None:
        found = next((item[len(name) + 1 :] for item in self.facts() if item.startswith(f"{name} ")), None)
        return None if found == "-" else found

    def number_after(self, name: str) -> int | None:
        word = self.word_after(name)
        return None if word is None else u32(word)


@dataclass(frozen=True)
class DetailDialect:
    describe: Callable[[PathText], Row]  # It gives `unknown` too.
    closer: str  # Stands in the last line of every path.
    ends_with_totals: bool
    mend: Callable[[list[Row]], None] | None = None  # Sees all the paths of a route together.


@dataclass
class _Entry:
    number: int
    name: str
    available: int | None = None
    paths: list[PathText] = field(default_factory=list)


def read_detail(output: Output, capture: Capture, dialect: DetailDialect) -> None:
    _Reader(Sections(output, capture), dialect).read(output)


class _Reader:
    def __init__(self, sections: Sections, dialect: DetailDialect) -> None:
        self._sections = sections
        self._dialect = dialect
        self._entry: _Entry | None = None
        self._recent: list[str] = []
        self._entries = self._headings = self._paths = 0
        self._has_totals = False
        self._closer_seen = False

    def read(self, output: Output) -> None:
        sections, number = self._sections, output.first_line
        sections.capture.paths.start_listing(complete=not sections.request.splits_routes)
        for number, text in output.lines():
            if len(text) > _MAX_LINE:
                raise InputError("the line is too long to be part of a route", sections.source, number)
            if line := " ".join(text.split()):
                self._take(number, line)
        self._end_entry()
        request = sections.request
        if request.lists_tables:
            looks_whole = self._has_totals if self._dialect.ends_with_totals else self._entries > self._headings > 0
            if request.known and self._dialect.ends_with_totals and not self._has_totals:
                sections.cut_short("the line of totals is missing", number)
            elif not request.known and not looks_whole:
                sections.request = request.narrowed(Extent.SOME_ROUTES)
        sections.finish()

    def _take(self, number: int, line: str) -> None:
        entry = self._entry
        if found := ENTRY.match(line):
            self._end_entry()
            self._entry, self._recent = _Entry(number, found[1]), []
            self._entries += 1
        elif found := _TOTALS.match(line):
            self._end_entry()
            self._check_totals(int(found[1]), number)
        elif entry is None or line.startswith(("BGP ", "Instance ", "For address family", "Route Distinguisher")):
            self._end_entry()
            self._headings += self._sections.follow(line)
        elif found := _COUNT.match(line):
            entry.available = int(found[1])
            if found[2]:
                self._sections.enter(found[2])
        elif found := _SOURCE.fullmatch(line):
            entry.paths.append(PathText(number, self._recent, found))
            self._recent = []
        else:
            self._recent = [*self._recent[-2:], line]
            if entry.paths:
                entry.paths[-1].lines.append(line)
                if len(entry.paths[-1].lines) > _MAX_LINES_PER_PATH:
                    raise InputError(f"a path runs to over {_MAX_LINES_PER_PATH} lines", self._sections.source, number)

    def _check_totals(self, total: int, number: int) -> None:
        if self._paths < total and self._sections.request.lists_tables:
            self._sections.cut_short(f"it lists {self._paths} of the {total} paths that the router counted", number)
        self._has_totals, self._paths = True, 0

    def _end_entry(self) -> None:
        entry, self._entry, sections = self._entry, None, self._sections
        if entry is None:
            return
        self._paths += len(entry.paths)
        if entry.available is None or (entry.available and not entry.paths):
            sections.cut_short(f"{entry.name[:60]} has no paths", entry.number)
        if entry.paths and not {"valid", "invalid", "local"} & set(entry.paths[-1].facts()):
            sections.cut_short("a path lacks its attributes", entry.paths.pop().number)
        name = _NAME.fullmatch(entry.name)
        if sections.other_family or not name:
            sections.capture.skipped[sections.other_family or "other families"] += len(entry.paths)
            return
        try:
            route = self._route(name[1], name[2])
        except ValueError as error:
            sections.lose(str(error), entry.number, len(entry.paths))
            return
        unseen = Field.EXCLUDED if self._lacks_paths(entry) else 0
        rows = [self._row(path) for path in entry.paths]
        if self._dialect.mend:
            self._dialect.mend(rows)
        for row in rows:
            sections.capture.paths.add_row(row | route | {"unknown": int(row["unknown"] | unseen)})

    def _route(self, name: str, distinguisher: str | None) -> Row:
        sections = self._sections
        in_vpn = bool(sections.family and sections.family.is_vpn) or ("." in name and ":" in name)
        if in_vpn and not distinguisher and (found := _WITH_DISTINGUISHER.fullmatch(name)):
            distinguisher, name = found[1], found[2]
        if distinguisher:
            sections.enter(None, distinguisher)
        prefix = canonical_prefix(name)
        vrf, family = sections.table(6 if ":" in prefix else 4)
        return {"vrf": vrf, "family": family.value, "prefix": prefix}

    def _lacks_paths(self, entry: _Entry) -> bool:
        sections, listed = self._sections, len(entry.paths)
        if sections.request.of_one_neighbor or listed >= (entry.available or 0):
            return False
        if not sections.request.splits_routes:
            self._incomplete(f"it lists {listed} of the {entry.available} paths of {entry.name[:60]}", entry.number)
        return True

    def _incomplete(self, cause: str, number: int) -> None:
        """People trim the output for one prefix by hand; that of a whole table can only have been cut."""
        sections = self._sections
        if not sections.request.filtered and (sections.request.known or self._entries > 1):
            sections.cut_short(cause, number)
        else:
            sections.intact = False
            sections.note(cause, number)

    def _row(self, path: PathText) -> Row:
        try:
            row = self._dialect.describe(path)
        except ValueError as error:
            raise InputError(f"cannot read the path: {error}", self._sections.source, path.number) from None
        found = _AS_PATH.fullmatch(path.before[-1]) if path.before else None
        try:
            row["as_path"] = canonical_as_path(found[1].replace("Local", "") if found else "?")
        except ValueError:
            row["unknown"] |= Field.AS_PATH
            self._sections.note("the AS path cannot be read, and is unknown", path.number)
        if any(self._dialect.closer in line for line in path.lines):
            self._closer_seen = True
        else:
            row["unknown"] |= sum(each for each in _AFTER_ORIGIN_LINE if not row.get(each.column))
            if self._closer_seen:
                self._incomplete("a path lacks its last lines", path.number)
        if self._sections.request.of_one_neighbor:
            row.update(stage=Stage.RECEIVED.value, best=False, multipath=False, excluded=None)
        return row
