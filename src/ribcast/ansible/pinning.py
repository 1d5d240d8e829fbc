"""Keeps what a prediction was made from, so that a later collection into the same folder cannot change it.

A snapshot's files are replaced and never edited, so hard links to them are a copy that costs nothing.
"""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from ribcast.ansible.collected import Collected
from ribcast.ansible.proposals import Proposals
from ribcast.errors import InputError, SnapshotError
from ribcast.snapshot.store import Index, device_folder, read_index


@dataclass(frozen=True)
class Selection:
    """A snapshot folder, or one device in it as the module `collect` left it."""

    path: Path
    device: str | None = None
    id: str | None = None
    narrowing: Mapping[str, list[str]] = field(default_factory=dict)

    @classmethod
    def parse(cls, value: Any, base: Path) -> Selection:
        if isinstance(value, str) and value:
            return cls(base / Path(value).expanduser())
        if isinstance(value, dict) and all(isinstance(value.get(key), str) for key in ("path", "device", "id")):
            return cls(base / value["path"], value["device"], value["id"], value.get("narrowing", {}))
        raise InputError("a snapshot is the path of its folder, or the 'snapshot' that ribcast.bgp.collect returned")

    @property
    def devices(self) -> list[str] | None:
        return [self.device] if self.device else None

    def index(self) -> Index:
        """The whole folder's."""
        index = read_index(self.path)
        if self.device and getattr(index.manifests.get(self.device), "id", None) != self.id:
            raise SnapshotError(
                f"{self.device} has been collected into {self.path} again since this result of ribcast.bgp.collect. "
                "Use the newer result, or keep the prediction with set_fact before collecting again"
            )
        return index


@dataclass(frozen=True)
class Pinned:
    """A folder with a snapshot, and the proposed configs that a prediction applies to it."""

    folder: Path

    @classmethod
    def of(cls, prediction: Mapping[str, Any]) -> Pinned:
        if not isinstance(prediction.get("data"), str):
            raise InputError("the prediction must be what the filter ribcast.bgp.predict returned")
        pinned = cls(Path(prediction["data"]))
        if not pinned.snapshot.is_dir():
            raise InputError(
                "this prediction is from an earlier playbook run. "
                "Call ribcast.bgp.predict again, with the same snapshot folder and change"
            )
        return pinned

    @property
    def snapshot(self) -> Path:
        return self.folder / "snapshot"

    @property
    def source(self) -> Path:
        """The snapshot folder that it was taken from."""
        return Path(self._request["source"])

    @property
    def proposals(self) -> Proposals:
        """They may hold secrets, which is why no Ansible variable carries them."""
        return Proposals(**self._request["proposals"])

    @property
    def lone_device(self) -> str | None:
        """The device, if it was taken apart from the others in its folder."""
        return cast("str | None", self._request["lone_device"])

    @property
    def collections(self) -> list[Collected]:
        """What this run had collected into the folder by then."""
        return [Collected(**each) for each in self._request["collections"]]

    def narrowing(self, device: str) -> dict[str, list[str]]:
        """What the collection of this device was limited to, as far as that is known."""
        return dict(self._request["narrowing"].get(device, {}))

    def fill(
        self,
        selection: Selection,
        devices: Collection[str] | None,
        proposals: Proposals | None = None,
        collections: Sequence[Collected] = (),
    ) -> None:
        """With `devices` None, it takes all of them."""
        before = selection.index()
        narrowing = {each.device: each.narrowing for each in collections}
        request = {
            "source": str(selection.path),
            "proposals": asdict(proposals or Proposals()),
            "lone_device": None if devices is None else selection.device,
            "collections": [asdict(each) for each in collections],
            "narrowing": narrowing | ({selection.device: dict(selection.narrowing)} if selection.device else {}),
        }
        devices = {*before.manifests, *before.failed} if devices is None else devices
        shutil.rmtree(self.snapshot, ignore_errors=True)
        try:
            self.folder.mkdir(mode=0o700, exist_ok=True)
            (self.folder / "request.json").write_text(json.dumps(request))
            _link_devices(selection.path, self.snapshot, devices)
        except OSError as error:
            raise SnapshotError(f"cannot keep a copy of {selection.path}: {error.strerror or 'it is in use'}") from None
        if _state(read_index(self.snapshot), devices) != _state(before, devices):
            raise SnapshotError(f"{selection.path} changed while it was read; wait until every host has collected")

    @cached_property
    def _request(self) -> Any:
        return json.loads((self.folder / "request.json").read_text())


@contextmanager
def pinned_for_now(
    selection: Selection, devices: Collection[str] | None, parent: Path, collections: Sequence[Collected] = ()
) -> Iterator[Pinned]:
    """These devices as they stand, apart from the others in their folder, which may be failed or half written."""
    with tempfile.TemporaryDirectory(dir=parent) as folder:
        pinned = Pinned(Path(folder))
        pinned.fill(selection, devices, collections=collections)
        yield pinned


def _state(index: Index, devices: Collection[str]) -> list[tuple[str | None, str | None]]:
    return [(getattr(index.manifests.get(name), "id", None), index.failed.get(name)) for name in devices]


def _link_devices(source: Path, target: Path, devices: Collection[str]) -> None:
    target.mkdir(mode=0o700)
    shutil.copy2(source / "snapshot.json", target)
    for device in devices:
        if (folder := device_folder(source, device)).is_dir():
            unfinished = shutil.ignore_patterns(".*")
            shutil.copytree(folder, device_folder(target, device), ignore=unfinished, copy_function=_link_or_copy)


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)
