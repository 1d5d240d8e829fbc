"""What the filter `predict` is asked to try on a snapshot, as data that can wait on disk for a later task."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ribcast.errors import InputError
from ribcast.inputs.text import read_text
from ribcast.model.lines import Text

Texts = dict[str, str] | str | None  # By device, or for the only one.
Intents = list[str | dict[str, Any]]  # Files, or their data.
Find = Callable[[str], Path]

_NOTES = (".md", ".rst")  # A folder of changes may explain itself.


@dataclass(frozen=True)
class Proposals:
    change: Texts = None
    config: Texts = None
    files: dict[str, str] = field(default_factory=dict)  # By device, the file that its change was read from.
    assume: Intents | None = None
    vrps: str | None = None
    will_send: dict[str, str] | str | None = None  # Files.

    @classmethod
    def read(cls, arguments: Mapping[str, Any], device: str | None, base: Path, find: Find) -> Proposals:
        """`device` is the one that a bare text is meant for."""
        change, config = (_texts(name, arguments[name]) for name in ("change", "config"))
        folder, will_send = arguments["change_folder"], _tables(arguments["will_send"], find)
        if folder is not None or any(isinstance(each, dict) for each in (change, config, will_send)):
            change, config, will_send = (
                {device: each} if device and isinstance(each, str) else each for each in (change, config, will_send)
            )
        found = cls(
            change,
            config,
            assume=intents_of(arguments["assume"], find, "assume") if arguments["assume"] else None,
            vrps=str(find(arguments["vrps"])) if arguments["vrps"] else None,
            will_send=will_send,
        )
        return found if folder is None else found._with_folder(folder, base)

    def _with_folder(self, folder: str, base: Path) -> Proposals:
        if isinstance(self.change, str):
            raise InputError("beside 'change_folder', 'change' must be a mapping of device to text")
        files = _change_files(base / folder)
        if twice := sorted(files.keys() & (self.change or {})):
            raise InputError(f"{twice[0]} has a change in {folder} and another in 'change'; put them into one")
        return replace(
            self,
            change=(self.change or {}) | {name: read_text(path).content for name, path in files.items()},
            files={name: str(Path(folder, path.name)) for name, path in files.items()},
        )

    @property
    def by_device(self) -> bool:
        return any(isinstance(each, dict) for each in (self.change, self.config, self.will_send))

    @property
    def assumed_files(self) -> list[Path]:
        """These are read when they are needed, since a file of VRPs is large."""
        tables = self.will_send.values() if isinstance(self.will_send, dict) else [self.will_send]
        return [Path(each) for each in (*(self.assume or ()), self.vrps, *tables) if isinstance(each, str)]

    @property
    def devices(self) -> list[str]:
        return [name for each in (self.change, self.config) if isinstance(each, dict) for name in each]

    @property
    def is_empty(self) -> bool:
        return self.change in (None, {}) and self.config in (None, {})

    def keywords(self) -> dict[str, Any]:
        """As the library takes them."""
        change: Any = self.change
        if self.files:
            change = change | {name: Text(file, change[name]) for name, file in self.files.items()}
        assumed = {"assume": self.assume, "vrps": self.vrps, "will_send": self.will_send}
        return {"change": change, "config": self.config, **assumed}


def intents_of(value: Any, find: Find, option: str = "intent") -> Intents:
    given = value if isinstance(value, list) else [value]
    if not given or not all(isinstance(each, str | dict) for each in given):
        raise InputError(f"'{option}' is the path of a file, a mapping with 'version' and 'rules', or a list of those")
    return [str(find(each)) if isinstance(each, str) else each for each in given]


def find_file(name: str, search_path: Sequence[str], base: Path) -> Path:
    """Where Ansible looks for the source of a `copy`: in the roles and beside the playbook, in `files` first."""
    wanted = Path(name).expanduser()
    for folder in (*map(Path, search_path), base):
        for path in (folder / "files" / wanted, folder / wanted):
            if os.path.exists(path):  # noqa: PTH110  It does not raise for a name that is too long.
                return path.absolute()
    raise InputError(f"cannot find '{name[:200]}' beside the playbook or role, or in their 'files' folder")


def _change_files(folder: Path) -> dict[str, Path]:
    """Every file counts, whatever its ending, so that a misnamed one is refused and not passed over."""
    if not folder.is_dir():
        raise InputError("there is no such folder of changes", str(folder))
    files: dict[str, Path] = {}
    for path in sorted(folder.glob("[!.]*")):
        if path.suffix.lower() in _NOTES:
            continue
        if not path.is_file():
            raise InputError("is not a file; a folder of changes holds one file DEVICE.cfg for each device", str(path))
        if path.stem in files:
            raise InputError(f"is a second change for {path.stem}, beside {files[path.stem].name}", str(path))
        files[path.stem] = path
    return files


def _tables(value: Any, find: Find) -> dict[str, str] | str | None:
    names = value.values() if isinstance(value, dict) else [value]
    if not value:
        return None
    if not all(isinstance(name, str) for name in names):
        raise InputError("'will_send' is the path of a neutral table, or a mapping of device to such a path")
    if isinstance(value, dict):
        return {str(device): str(find(name)) for device, name in value.items()}
    return str(find(value))


def _texts(name: str, value: Any) -> Texts:
    if isinstance(value, dict):
        return {str(device): _text(f"the {name} of {device}", text) for device, text in value.items()}
    return None if value is None else _text(f"the {name}", value)


def _text(what: str, value: Any) -> str:
    if isinstance(value, list) and all(isinstance(line, str) for line in value):
        return "\n".join(value)
    if not isinstance(value, str):
        raise InputError(f"{what} must be config text or a list of lines")
    return value
