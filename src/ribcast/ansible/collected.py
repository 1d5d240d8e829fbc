"""Remembers, for one playbook run, which host collected which device into a folder, and how."""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Collected:
    device: str
    host: str
    play: str
    pattern: list[str]  # The play's `hosts`.
    in_step: bool  # Every host of the play came to the task together.
    narrowing: dict[str, list[str]]
    has_network_os: bool = False
    access: str | None = None  # Sealed, since it holds the login.
    done: bool = False


def remember(run_folder: Path, snapshot: Path, collection: Collected) -> None:
    folder = _folder(run_folder, snapshot)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    partial = folder / f"{os.getpid()}.partial"
    partial.write_text(json.dumps(asdict(collection)))
    partial.replace(folder / f"{content_key(collection.device)}.json")


def collected_into(run_folder: Path, snapshot: Path, device: str | None = None) -> list[Collected]:
    return _read(_folder(run_folder, snapshot), content_key(device) if device else "*")


def collected_elsewhere(run_folder: Path, snapshot: Path) -> list[Collected]:
    own = _folder(run_folder, snapshot)
    return [each for folder in own.parent.glob("*") if folder != own for each in _read(folder)]


def content_key(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:32]


def _folder(run_folder: Path, snapshot: Path) -> Path:
    return run_folder / "collected" / content_key(snapshot.resolve())


def _read(folder: Path, name: str = "*") -> list[Collected]:
    return [Collected(**json.loads(file.read_text())) for file in sorted(folder.glob(f"{name}.json"))]
