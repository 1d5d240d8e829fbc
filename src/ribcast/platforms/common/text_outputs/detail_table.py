"""Reads `BGP routing table entry for ...` text of IOS, NX-OS and IOS-XR, a block of whole entries at a time."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import polars as pl

from ribcast.errors import InputError
from ribcast.inputs.outputs import Output
from ribcast.model.attributes import Field
from ribcast.model.table import FLAT_SCHEMA, Stage
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.show_command import Extent
from ribcast.platforms.common.text_outputs.detail_entries import EntryReader
from ribcast.platforms.common.text_outputs.detail_facts import DetailDialect
from ribcast.platforms.common.text_outputs.detail_lines import ENTRY_START, LineError, Shape, sorted_lines
from ribcast.platforms.common.text_outputs.detail_paths import PathReader
from ribcast.platforms.common.text_outputs.sections import Sections

MAX_ENTRY_CHARACTERS = 64 << 20
_SMALLEST_BLOCK = 1 << 16
_HEADING_STARTS = (ENTRY_START, "BGP routing table information for ", "For address family: ", "Route Distinguisher: ")
_STRAY_NUMBERS = r"^[0-9 .,(){}]+$"
_WORKERS = min(pl.thread_pool_size(), 4)


class _Block(NamedTuple):
    lines: pl.DataFrame
    paths: pl.DataFrame | None
    is_last: bool


def read_detail_table(output: Output, capture: Capture, dialect: DetailDialect) -> None:
    sections = Sections(output, capture)
    reader = _Reader(sections, dialect)
    for block in _in_parallel(reader.prepare, _blocks(output)):
        try:
            reader.read(block)
        except LineError as error:
            raise InputError(error.cause, output.source, error.line) from None
    if sections.request.lists_tables and not _lists_tables(output.head, sections):
        sections.request = sections.request.narrowed(Extent.SOME_ROUTES)
    if sections.finish() and dialect.lists_received_only:
        capture.lists_received_only = True


def _lists_tables(head: str, sections: Sections) -> bool:
    """The look-up of one prefix prints what a whole table does, so the command or a heading must tell them apart."""
    if sections.request.detailed or "For address family:" in head:
        return True
    return head.count(ENTRY_START) > head.count("BGP routing table information for VRF") > 0


def _blocks(output: Output) -> Iterator[tuple[int, str, bool]]:
    """The last block has the last entry and the one before it, which shows how an entry ends."""
    line, buffered = output.first_line, ""
    for chunk in output.chunks():
        if len(buffered) > MAX_ENTRY_CHARACTERS:
            raise InputError(f"one entry is larger than {MAX_ENTRY_CHARACTERS >> 20} MiB", output.source, line)
        cut = buffered.rfind("\n", 0, max(buffered.rfind(ENTRY_START, 0, max(buffered.rfind(ENTRY_START), 0)), 0)) + 1
        if cut and len(buffered) >= _SMALLEST_BLOCK:
            yield line, buffered[:cut], False
            line, buffered = chunk.line - buffered.count("\n", cut), buffered[cut:]
        buffered += chunk.text
    yield line, buffered, True


def _in_parallel(
    prepare: Callable[[int, str, bool], _Block], blocks: Iterator[tuple[int, str, bool]]
) -> Iterator[_Block]:
    """Polars gives most string operations one core each, so a few blocks are prepared at once. They come in order."""
    with ThreadPoolExecutor(_WORKERS) as pool:
        pending: deque[Future[_Block]] = deque()
        for block in blocks:
            pending.append(pool.submit(prepare, *block))
            if len(pending) > _WORKERS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


class _Reader:
    def __init__(self, sections: Sections, dialect: DetailDialect) -> None:
        self._sections = sections
        self._dialect = dialect
        self._entries = EntryReader(sections)
        self._paths = PathReader(dialect)
        self._listing: int | None = None

    def prepare(self, first_line: int, text: str, is_last: bool) -> _Block:
        """The work that needs nothing from earlier blocks."""
        lines = sorted_lines(text, first_line)
        try:
            return _Block(lines, self._paths.read(lines), is_last)
        except LineError:  # It may be in another address family, which only the headings can tell.
            return _Block(lines, None, is_last)

    def read(self, block: _Block) -> None:
        lines, paths, is_last = block
        entries = self._entries.read(lines)
        try:
            self._read_lines(lines, entries, paths, is_last)
        except LineError as error:
            if not is_last or error.line != lines["line"][-1]:
                raise
            self._sections.cut_short(error.cause, error.line)
            self._read_lines(lines.filter(pl.col("entry") < entries.height - 1), entries.head(-1), None, is_last=False)

    def _read_lines(
        self, lines: pl.DataFrame, entries: pl.DataFrame, paths: pl.DataFrame | None, is_last: bool
    ) -> None:
        if (orphans := lines.filter((pl.col("entry") < 0) & (pl.col("shape") == Shape.NEXT_HOP))).height:
            raise LineError("a path stands before any prefix", orphans["line"][0])
        if entries.is_empty():
            return
        if entries["other_family"].is_not_null().any():
            lines, paths = self._without_other_families(lines, entries), None
        if paths is None:
            paths = self._paths.read(lines)
        if (unread := paths.filter(pl.col("unknown") & Field.AS_PATH.value != 0)).height:
            cause = f"the AS path is not valid and is taken as unknown, in {unread.height} paths from here on"
            self._sections.note(cause, unread["line"][0] - 1)
        if is_last:
            paths = self._with_end_checked(lines, paths)
        sound = self._sound_entries(entries, paths, is_last)
        _refuse_stray_numbers(lines, sound)
        paths = paths.hstack(entries.select("vrf", "family", "prefix", "listing")[paths["entry"]])
        self._store(paths if sound.all() else paths.filter(sound.gather(paths["entry"])))

    def _without_other_families(self, lines: pl.DataFrame, entries: pl.DataFrame) -> pl.DataFrame:
        counts = entries.drop_nulls("other_family").group_by("other_family").agg(pl.col("declared").sum())
        self._sections.capture.skipped.update(dict(counts.iter_rows()))
        lines = lines.filter(pl.col("entry") >= 0)
        return lines.filter(entries["other_family"].is_null().gather(lines["entry"]))

    def _with_end_checked(self, lines: pl.DataFrame, paths: pl.DataFrame) -> pl.DataFrame:
        if lines.is_empty():
            return paths
        line, text, shape = lines.select("line", "text", "shape").row(-1)
        if shape == Shape.OTHER and any(start.startswith(text) for start in _HEADING_STARTS):
            self._sections.cut_short("it ends inside a heading", line)
        has_id = paths["path_id"].is_not_null()
        if self._dialect.path_id_closes_path and paths.height > 1 and has_id.head(-1).all():
            return paths.with_columns(whole=pl.col("whole") & has_id)
        return paths

    def _sound_entries(self, entries: pl.DataFrame, paths: pl.DataFrame, is_last: bool) -> pl.Series:
        """Which entries can be stored. Each of the others is refused or noted."""
        sections = self._sections
        counts = paths.group_by("entry").agg(listed=pl.len(), whole=pl.col("whole").sum())
        entries = entries.with_row_index("entry").cast({"entry": pl.Int32})
        entries = entries.join(counts, on="entry", how="left", maintain_order="left")
        entries = entries.with_columns(pl.col("listed", "whole").fill_null(0))
        some = sections.request.splits_routes or sections.request.of_one_neighbor
        expected = pl.col("listed") if some else pl.col("declared")
        is_sound = (pl.col("whole") == expected) & (pl.col("listed") == expected) & pl.col("fault").is_null()
        entries = entries.with_columns(sound=is_sound.fill_null(False), expected=expected)
        for entry in entries.filter(~pl.col("sound") & pl.col("other_family").is_null()).iter_rows(named=True):
            line, name, ends = entry["line"], entry["prefix"] or "the entry", entry["entry"] == entries.height - 1
            if entry["expected"] is None and not (is_last and ends):
                raise LineError(f"{name} has no line 'Paths: (N available'", line)
            if entry["expected"] is None:
                sections.cut_short("its last entry has no paths", line)
            elif entry["listed"] > entry["expected"]:
                raise LineError(f"{name} has {entry['listed']} paths, and the router counted {entry['expected']}", line)
            elif entry["whole"] < entry["listed"] and not (is_last and ends):
                broken = paths.filter((pl.col("entry") == entry["entry"]) & ~pl.col("whole"))
                raise LineError("the path lacks its AS path, origin or type", broken["line"][0])
            elif entry["whole"] < entry["expected"]:
                sections.cut_short(f"{name} has {entry['whole']} whole paths of {entry['expected']}", line)
            else:
                sections.lose(entry["fault"], line, entry["listed"])
        return entries["sound"]

    def _store(self, paths: pl.DataFrame) -> None:
        sections, request = self._sections, self._sections.request
        if request.of_one_neighbor:
            # The listing may show accepted paths too, and only the router's remarks say which are as sent.
            as_sent = pl.col("stage").is_not_null() | (pl.col("as_sent") if "as_sent" in paths.columns else False)
            stage = pl.when(as_sent).then(pl.lit(Stage.RECEIVED.value)).otherwise(pl.lit(Stage.RECEIVED_MODIFIED.value))
            paths = paths.with_columns(stage=stage, best=False, multipath=False)
        elif request.splits_routes:
            paths = paths.with_columns(pl.col("unknown") | Field.EXCLUDED.value)
        columns = [name for name in paths.columns if name in FLAT_SCHEMA]
        for part in paths.partition_by("listing") if paths["listing"].n_unique() > 1 else [paths]:
            if part.height and part["listing"][0] != self._listing:
                self._listing = part["listing"][0]
                sections.capture.paths.start_listing(complete=not (request.of_one_neighbor or request.splits_routes))
            sections.capture.paths.add_frame(part.select(columns))


def _refuse_stray_numbers(lines: pl.DataFrame, sound: pl.Series) -> None:
    """They are the first half of an AS path, or the rest of some list, and either would be misread without them."""
    others = lines.filter((pl.col("shape") == Shape.OTHER) & (pl.col("entry") >= 0))
    stray = others.filter(others["text"].str.contains(_STRAY_NUMBERS) & sound.gather(others["entry"]))
    if stray.height:
        raise LineError(f"cannot tell what '{stray['text'][0][:80]}' belongs to", stray["line"][0])
