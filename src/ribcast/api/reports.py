"""Renders and merges reports. Nothing here starts Polars, so it is safe in any process."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import msgspec

from ribcast.errors import InputError
from ribcast.inputs.text import read_text
from ribcast.report import document as doc

FORMATS = ("text", "json", "markdown", "junit", "html")


def render(report: Mapping[str, Any], format: str = "text") -> str:
    """A report as `text`, `json`, `markdown`, `junit` or `html`."""
    return render_document(doc.from_data(report), format)


def merge(reports: Iterable[Mapping[str, Any] | str | Path]) -> dict[str, Any]:
    """One report from those of separate runs, given as data or as JSON files. Its verdict is the worst of theirs."""
    from ribcast.report.merge import merge_reports

    documents = [doc.from_data(each) if isinstance(each, Mapping) else _read(Path(each)) for each in reports]
    return doc.to_data(merge_reports(documents))


def render_document(report: doc.Report, format: str) -> str:
    if format not in FORMATS:
        raise InputError(f"unknown report format '{format}'; choose from {', '.join(FORMATS)}")
    if format == "json":
        return to_json(report)
    return str(import_module(f"ribcast.report.{format}").render(report))


def to_json(data: object) -> str:
    return msgspec.json.format(msgspec.json.encode(data), indent=1).decode() + "\n"


def _read(path: Path) -> doc.Report:
    try:
        return doc.from_data(msgspec.json.decode(read_text(path).content), str(path))
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"not a report in JSON: {error}", str(path)) from None
