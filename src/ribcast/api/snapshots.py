"""Makes snapshots from saved outputs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ribcast.errors import InputError, RibcastError
from ribcast.importing.coverage import parse_narrowing
from ribcast.importing.detect import device_name
from ribcast.importing.sources import import_source
from ribcast.platforms import get_platform
from ribcast.snapshot.store import check_device_name, current_manifest, record_failure


def import_outputs(
    sources: str | Path | Iterable[str | Path],
    snapshot: str | Path,
    *,
    platform: str | None = None,
    name: str | None = None,
    allow_truncated: bool = False,
    vrfs: Iterable[str] = (),
    families: Iterable[str] = (),
    prefixes: Iterable[str] = (),
    warn: Callable[[str], None] | None = None,
) -> list[dict[str, Any]]:
    """Stores each source, a folder or a file, as one device, and returns the counts of each.

    If a source is bad, the others are still stored before the error is raised.
    """
    paths = [Path(sources)] if isinstance(sources, str | os.PathLike) else [Path(source) for source in sources]
    devices = _name_sources(paths, name)
    chosen = get_platform(platform) if platform else None
    narrowing = parse_narrowing(vrfs, families, prefixes)
    stored, errors = [], []
    for device, source in devices.items():
        try:
            stored.append(
                import_source(
                    source,
                    Path(snapshot),
                    device,
                    chosen,
                    narrowing=narrowing,
                    allow_truncated=allow_truncated,
                    warn=warn or (lambda message: None),
                )
            )
        except InputError as error:
            errors.append(error)
            with suppress(RibcastError):
                if current_manifest(Path(snapshot), device):  # What is stored must not pass for the new data.
                    record_failure(Path(snapshot), device, str(error))
    if len(errors) > 1:
        raise InputError("\n".join([f"{len(errors)} of {len(devices)} sources cannot be imported:", *map(str, errors)]))
    if errors:
        raise errors[0]
    return stored


def _name_sources(paths: list[Path], name: str | None) -> dict[str, Path]:
    if not paths:
        raise InputError("there is no source to import")
    if name is not None and len(paths) > 1:
        raise InputError("a name can be given to one source only")
    devices: dict[str, Path] = {}
    for path in paths:
        device = device_name(path) if name is None else name
        check_device_name(device)
        if device in devices:
            raise InputError(
                f"{devices[device]} and {path} would both be the device {device}. "
                "Put one device's files into one folder, or import each under its own name"
            )
        devices[device] = path
    return devices
