"""The rows of a neutral table in CSV, as spreadsheets save it."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from ribcast.errors import InputError
from ribcast.importing.neutral.paths import FLAG_KEYS
from ribcast.inputs.text import read_chunks
from ribcast.inputs.yaml_data import Document, YamlValue, suggestion

HEADER_WITHIN_LINES = 30

_SEPARATORS = ",;\t|"
_REMARKS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
_SPELLINGS = {
    "neighbour": "neighbor",
    "peer": "neighbor",
    "network": "prefix",
    "nexthop": "next_hop",
    "aspath": "as_path",
    "localpref": "local_pref",
    "local_preference": "local_pref",
    "community": "communities",
    "best": "current_best",
}
_TRUE = ("1", "x", "y", "wahr", "vrai", "verdadero")
_FALSE = ("0", "n", "falsch", "faux", "falso")
_WHOLE_NUMBER = re.compile(r"([0-9]+)[.,]00?")  # Three zeros could be a group of thousands.


def find_header(lines: Iterable[str]) -> tuple[int, str] | None:
    """The header's index and its separator. A title may stand above it."""
    for index, line in enumerate(islice(lines, HEADER_WITHIN_LINES)):
        for separator in _SEPARATORS:
            if {"prefix", "neighbor"} <= {_column_name(cell) for cell in line[:4096].split(separator)}:
                return index, separator
    return None


def read_rows(path: Path, allowed: Collection[str]) -> tuple[list[str], Iterator[YamlValue]]:
    """The columns, and each row as a mapping from column to text."""
    name = str(path)
    lines = (line + "\n" for chunk in read_chunks(path) for line in chunk.removesuffix("\n").split("\n"))
    start = list(islice(lines, HEADER_WITHIN_LINES))
    header = find_header(start)
    if header is None:
        raise InputError("has no header row with the columns 'prefix' and 'neighbor'", name)
    records = _records(chain(start[header[0] :], lines), header[1], name, header[0])
    number, titles = next(records)
    columns = [_column_name(title) for title in titles]
    for title, column in zip(titles, columns, strict=True):
        if column and column not in allowed and column not in _REMARKS:
            raise InputError(f"unknown column '{title[:60]}'; {suggestion(column, allowed)}", name, number)
        if column and columns.count(column) > 1:
            raise InputError(f"the column '{column}' is there twice", name, number)
    rows = (_row(columns, cells, name, line) for line, cells in records if list(map(_column_name, cells)) != columns)
    return [column for column in columns if column in allowed], rows


def _records(lines: Iterable[str], separator: str, name: str, offset: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells) and not cells[0].startswith("#"):
                yield offset + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"is not valid CSV: {error}", name, offset + reader.line_num) from None


def _row(columns: list[str], cells: list[str], name: str, line: int) -> YamlValue:
    # A short row could be a file that is cut off, and an empty cell has a meaning of its own.
    if any(columns[len(cells) :]) or any(cell.strip() for cell in cells[len(columns) :]):
        raise InputError(f"the row has {len(cells)} cells and the header has {len(columns)}", name, line)
    values = {}
    for position, (column, cell) in enumerate(zip(columns, cells, strict=False)):
        if not column and position and cell.strip():  # The first column may hold row numbers.
            raise InputError(f"'{cell[:60]}' stands in a column without a name", name, line)
        if column and column not in _REMARKS:
            values[column] = _value(column, cell, name, line)
    return YamlValue(values, Document(name, known_lines={(): line}))


def _value(column: str, cell: str, name: str, line: int) -> str:
    text = cell.strip()
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
    if column in FLAG_KEYS:
        return "true" if text.lower() in _TRUE else "false" if text.lower() in _FALSE else text
    if whole := _WHOLE_NUMBER.fullmatch(text):
        if column in ("as_path", "peer_as"):
            cause = f"{column}: '{text}' could be AS {whole[1]} or a dotted AS number; write the plain number"
            raise InputError(cause, name, line)
        return text if column == "vrf" else whole[1]
    return text


def _column_name(title: str) -> str:
    name = re.sub(r"[\s_-]+", "_", title.strip().strip("\"'").strip().lower()).strip("_")
    return _SPELLINGS.get(name, name)
