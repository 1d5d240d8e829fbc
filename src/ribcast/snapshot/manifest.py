"""The JSON files of a snapshot. They change only by gaining fields with defaults, or with a new `FORMAT`."""

from __future__ import annotations

import hashlib
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import msgspec

from ribcast.errors import SnapshotError

FORMAT = 1
MAX_MANIFEST_BYTES = 1 << 20

T = TypeVar("T")


class Stamp(msgspec.Struct):
    """What every JSON file of every format has."""

    format: int


class StoredFile(msgspec.Struct):
    size: int
    crc32: int


class Manifest(Stamp):
    device: str
    platform: str
    collected_at: datetime
    baseline_version: int | str
    generation: str  # The folder that holds `files`.
    files: dict[str, StoredFile]
    id: str  # A digest of the device's content and time.
    checksum: str = ""

    def expected_checksum(self) -> str:
        """Over the fields of format 1 by name, so that a field added later leaves it valid."""
        files = sorted((name, file.size, file.crc32) for name, file in self.files.items())
        covered = (self.device, self.platform, self.collected_at.isoformat(), self.baseline_version, files, self.id)
        return hashlib.sha256(msgspec.json.encode(covered)).hexdigest()


class Failure(Stamp):
    device: str
    message: str


def damaged(path: Path, cause: str) -> SnapshotError:
    return SnapshotError(f"the snapshot is damaged: {path} {cause}. Collect or import the device again")


def encode(value: Stamp) -> bytes:
    return msgspec.json.format(msgspec.json.encode(value), indent=2) + b"\n"


def read_json(path: Path, kind: type[T]) -> T | None:
    """None if there is no such file."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_MANIFEST_BYTES + 1)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise SnapshotError(f"{path} cannot be read: {error.strerror}") from None
    if len(data) > MAX_MANIFEST_BYTES:
        raise SnapshotError(f"{path} is larger than the limit of {MAX_MANIFEST_BYTES >> 20} MiB for a manifest")
    try:
        if (found := msgspec.json.decode(data, type=Stamp).format) > FORMAT:
            raise NewerFormatError(
                f"{path} is in snapshot format {found}, and this ribcast reads up to format {FORMAT}. Upgrade ribcast"
            )
        return msgspec.json.decode(data, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        raise damaged(path, "is not what ribcast wrote") from None


class NewerFormatError(SnapshotError):
    """Such a snapshot is neither read nor written."""
