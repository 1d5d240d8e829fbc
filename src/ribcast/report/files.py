"""The files that a run writes. Nothing here starts Polars."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ribcast.errors import InputError

REPORT_SUFFIXES = {".txt": "text", ".json": "json", ".md": "markdown", ".xml": "junit", ".html": "html"}
EXPORT_SUFFIXES = (".csv", ".parquet")
_SNAPSHOT_PARTS = ("snapshot.json", "devices")


def clear_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Removes what an earlier run wrote, so that its pass cannot stand in for a run that breaks off.

    An output that is one of the input files, or a part of an input snapshot, is kept and refused.
    """
    inputs, refusals = list(inputs), []
    for path in outputs:
        if any(_is_part_of(path, each) for each in inputs):
            refusals.append(InputError("is an input of this run; write the report to another file", str(path)))
            continue
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            refusals.append(InputError(f"cannot be written: {error.strerror}", str(path)))
    if refusals:
        raise refusals[0]


def check_export_path(path: Path) -> None:
    if path.suffix.lower() not in EXPORT_SUFFIXES:
        raise InputError(f"an export must end in {' or '.join(EXPORT_SUFFIXES)}", str(path))


def check_export_paths(names: Iterable[str | Path | None]) -> list[Path]:
    paths = [Path(name) for name in names if name is not None]
    for path in paths:
        check_export_path(path)
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("routes and announcements need a file each", str(paths[0]))
    return paths


def _is_part_of(output: Path, source: Path) -> bool:
    try:
        if source.is_dir():
            is_snapshot = (source / _SNAPSHOT_PARTS[0]).exists()
            return is_snapshot and any(output.resolve().is_relative_to((source / p).resolve()) for p in _SNAPSHOT_PARTS)
        return output.resolve() == source.resolve() or output.samefile(source)
    except (OSError, RuntimeError, ValueError):  # One of the two is no file.
        return False
