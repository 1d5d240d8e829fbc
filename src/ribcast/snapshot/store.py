"""The snapshot folder: who is in it, and how a device's files are replaced in one step.

A writer fills a new generation folder and then renames a manifest over the old one. Until that rename readers see
the earlier device, whole. Writers of one device take turns under a lock; writers of different devices share nothing.
"""

from __future__ import annotations

import fcntl
import hashlib
import os
import re
import shutil
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ribcast.errors import InputError, SnapshotError
from ribcast.snapshot.manifest import (
    FORMAT,
    Failure,
    Manifest,
    NewerFormatError,
    Stamp,
    StoredFile,
    damaged,
    encode,
    read_json,
)

MAX_NAME_LENGTH = 255
_MAX_MESSAGE_LENGTH = 2000
_STAMP, _DEVICES, _MANIFEST, _FAILURE = "snapshot.json", "devices", "manifest.json", "failure.json"
_GENERATION = re.compile(r"data-[0-9a-f]{16}")
_WRITING = "writing"  # Empty, so that it can be made on a full disk.


@dataclass(frozen=True)
class Index:
    """What a snapshot holds, without its tables."""

    manifests: Mapping[str, Manifest]
    failed: Mapping[str, str]

    @property
    def id(self) -> str:
        content = ([manifest.id for manifest in self.manifests.values()], sorted(self.failed.items()))
        return hashlib.sha256(repr(content).encode()).hexdigest()[:32]


def read_index(snapshot: Path) -> Index:
    if not snapshot.is_dir():
        raise SnapshotError(f"there is no snapshot at {snapshot}; make one with 'ribcast import' or 'ribcast collect'")
    if read_json(snapshot / _STAMP, Stamp) is None:
        raise SnapshotError(f"{snapshot} is not a snapshot; make one from saved outputs with 'ribcast import'")
    manifests, failed = {}, {}
    for folder in sorted(path for path in (snapshot / _DEVICES).glob("[!.]*") if path.is_dir()):
        failure, manifest = read_json(folder / _FAILURE, Failure), _read_manifest(folder)
        if manifest:
            manifests[manifest.device] = manifest
        if failure:
            failed[failure.device] = failure.message
        elif not manifest:
            failed[folder.name] = f"it has no {_MANIFEST}: its first write did not finish, or the file was deleted"
        elif (folder / _WRITING).exists():
            failed[manifest.device] = "writing it to the snapshot did not finish"
    return Index(dict(sorted(manifests.items())), failed)


def current_manifest(snapshot: Path, device: str) -> Manifest | None:
    return _read_manifest(device_folder(snapshot, device))


def read_file(snapshot: Path, manifest: Manifest, name: str) -> bytes:
    path = device_folder(snapshot, manifest.device) / manifest.generation / name
    try:
        expected = manifest.files[name]
        data = path.read_bytes() if path.stat().st_size == expected.size else None
    except (KeyError, FileNotFoundError):
        raise damaged(path, "is missing") from None
    except OSError as error:
        raise SnapshotError(f"{path} cannot be read: {error.strerror}") from None
    if data is None or zlib.crc32(data) != expected.crc32:
        raise damaged(path, "does not match its checksum")
    return data


def write_files(
    snapshot: Path,
    device: str,
    files: Iterable[tuple[str, bytes]],
    *,
    platform: str,
    collected_at: datetime,
    baseline_version: int | str,
) -> Manifest:
    """Replaces the device. Until that has happened it counts as failed, so a kill cannot pass off old data as new."""
    with _locked(snapshot, device) as folder:
        (folder / _WRITING).touch(mode=0o600)
        generation = folder / f"data-{os.urandom(8).hex()}"
        digest, stored = hashlib.sha256(f"{device}\n{platform}\n{collected_at.isoformat()}".encode()), {}
        try:
            generation.mkdir(mode=0o700)
            for name, data in files:
                _write(generation / name, data)
                digest.update(data)
                stored[name] = StoredFile(len(data), zlib.crc32(data))
            _sync(generation)
        except BaseException:
            shutil.rmtree(generation, ignore_errors=True)
            raise
        content_id = digest.hexdigest()[:32]
        manifest = Manifest(
            FORMAT, device, platform, collected_at, baseline_version, generation.name, stored, content_id
        )
        manifest.checksum = manifest.expected_checksum()
        _replace(folder / _MANIFEST, manifest)
        (folder / _FAILURE).unlink(missing_ok=True)
        (folder / _WRITING).unlink()
        for old in folder.glob("data-*"):
            if old != generation:
                shutil.rmtree(old, ignore_errors=True)
        return manifest


def record_failure(snapshot: Path, device: str, message: str) -> None:
    """No check of the snapshot passes until the device is stored again. What is stored for it stays."""
    with _locked(snapshot, device) as folder:
        text = message[:_MAX_MESSAGE_LENGTH].encode(errors="replace").decode()
        _replace(folder / _FAILURE, Failure(FORMAT, device, text))


def check_device_name(device: str) -> None:
    if not device.strip() or not device.isprintable() or len(device) > MAX_NAME_LENGTH:
        raise InputError(f"{device[:80]!r} is no device name: use 1 to {MAX_NAME_LENGTH} printable characters")


def device_folder(snapshot: Path, device: str) -> Path:
    """The digest keeps names apart that differ only in case or in characters that a file name cannot have."""
    check_device_name(device)
    readable = re.sub(r"[^A-Za-z0-9_-]", "_", device)[:48]
    return snapshot / _DEVICES / f"{readable}-{hashlib.sha256(device.encode()).hexdigest()[:10]}"


def _read_manifest(folder: Path) -> Manifest | None:
    manifest = read_json(folder / _MANIFEST, Manifest)
    if manifest and (
        manifest.checksum != manifest.expected_checksum() or not _GENERATION.fullmatch(manifest.generation)
    ):
        raise damaged(folder / _MANIFEST, "does not match its checksum")
    return manifest


@contextmanager
def _locked(snapshot: Path, device: str) -> Iterator[Path]:
    folder = device_folder(snapshot, device)
    try:
        _prepare(snapshot)
        folder.mkdir(mode=0o700, exist_ok=True)
        with open(folder / ".lock", "ab", opener=_private) as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            _is_whole(folder / _MANIFEST)
            for leftover in folder.glob(".*.partial"):
                leftover.unlink()
            yield folder
    except OSError as error:
        raise SnapshotError(
            f"cannot write {device} to the snapshot {snapshot}: {error.strerror or error}. What it held is unchanged"
        ) from None


def _prepare(snapshot: Path) -> None:
    snapshot.mkdir(mode=0o700, parents=True, exist_ok=True)
    stamped = _is_whole(snapshot / _STAMP)
    (snapshot / _DEVICES).mkdir(mode=0o700, exist_ok=True)
    if not stamped:
        _replace(snapshot / _STAMP, Stamp(FORMAT))


def _is_whole(path: Path) -> bool:
    """A damaged file may be written over. One of a newer format may not."""
    try:
        return read_json(path, Stamp) is not None
    except NewerFormatError:
        raise
    except SnapshotError:
        return False


def _replace(path: Path, value: Stamp) -> None:
    partial = path.with_name(f".{os.urandom(8).hex()}.partial")
    try:
        _write(partial, encode(value))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    _sync(path.parent)


def _write(path: Path, data: bytes) -> None:
    with open(path, "xb", opener=_private) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _private(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NOFOLLOW, 0o600)


def _sync(folder: Path) -> None:
    with suppress(OSError):  # Some file systems cannot sync a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
