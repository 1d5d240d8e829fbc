"""The report files that a task names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ribcast.errors import InputError
from ribcast.report.files import EXPORT_SUFFIXES, REPORT_SUFFIXES, clear_outputs

_ROUTES_WITH_COMPARISONS = 50


def clear_reports(reports: Sequence[Path], inputs: Iterable[Path]) -> None:
    """Removes what an earlier run wrote, and only then refuses a name that cannot be a report."""
    endings, inputs = [*REPORT_SUFFIXES, *EXPORT_SUFFIXES], list(inputs)
    named_well = [path for path in reports if path.suffix.lower() in endings]
    in_folders = [path for path in named_well if any(_is_inside(path, each) for each in inputs)]
    clear_outputs(named_well, [*inputs, *in_folders])
    for path in reports:
        if path not in named_well:
            raise InputError(f"a report's name must end in {', '.join(endings)}", str(path))
    kinds = [_export_kind(path) for path in reports if path.suffix.lower() in EXPORT_SUFFIXES]
    if len(kinds) > len(set(kinds)):
        raise InputError("only one report can be a .csv or .parquet file of routes, and one of announcements")


class ReportFiles:
    def __init__(self, names: Sequence[str]) -> None:
        paths = [Path(name) for name in names]
        self._documents = [path for path in paths if path.suffix.lower() in REPORT_SUFFIXES]
        comparisons = any(path.suffix.lower() == ".html" for path in paths)
        # As the library takes them.
        self.options: dict[str, Any] = {
            "limit": _ROUTES_WITH_COMPARISONS if comparisons else 100,
            "comparisons": comparisons,
            **{_export_kind(path): path for path in paths if path not in self._documents},
        }
        for path in paths:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot be written: {error.strerror}", str(path)) from None

    def write(self, report: Mapping[str, Any]) -> None:
        import ribcast

        for path in self._documents:
            try:
                path.write_text(ribcast.render(report, REPORT_SUFFIXES[path.suffix.lower()]), encoding="utf-8")
            except OSError as error:
                raise InputError(f"cannot be written: {error.strerror}", str(path)) from None


def _export_kind(path: Path) -> str:
    return "export_announcements" if path.stem.lower().endswith(".announcements") else "export"


def _is_inside(path: Path, folder: Path) -> bool:
    """A folder of saved outputs or of changes is read whole. A snapshot may have reports beside its data."""
    return not (folder / "snapshot.json").exists() and path.resolve().parent == folder.resolve()
