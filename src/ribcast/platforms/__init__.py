"""One folder per platform, found by name. Its modules load on first use, which keeps start-up short."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ribcast.errors import InputError

if TYPE_CHECKING:
    from ribcast.model.profile import Profile
    from ribcast.platforms.base import CommandPlan, ConfigReader, OutputReader

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Platform:
    name: str
    folder: str

    def profile(self, version: str | None = None) -> Profile:
        return cast("Profile", self._load("profile").profile(self.name, version))

    def has(self, part: str) -> bool:
        return (_HERE / self.folder / part).is_dir() or (_HERE / self.folder / f"{part}.py").is_file()

    @property
    def outputs(self) -> OutputReader:
        return cast("OutputReader", self._load("outputs"))

    @property
    def config(self) -> ConfigReader:
        return cast("ConfigReader", self._load("config"))

    @property
    def commands(self) -> CommandPlan:
        return cast("CommandPlan", self._load("commands"))

    def _load(self, part: str) -> Any:
        if not self.has(part):
            raise InputError(f"ribcast has no {part} for the platform {self.name}")
        return import_module(f"{__name__}.{self.folder}.{part}")


@cache
def all_platforms() -> dict[str, Platform]:
    """Every folder with a `profile.py`; its `NAMES` say what it serves."""
    folders = sorted(path.parent.name for path in _HERE.glob("*/profile.py"))
    return {name: Platform(name, folder) for folder in folders for name in _package(folder).NAMES}


def get_platform(name: str) -> Platform:
    """Also takes the spellings of Ansible, NAPALM and Netmiko, such as `cisco.ios.ios` or `arista_eos`."""
    wanted = name.strip().lower().rsplit(".", 1)[-1]
    for platform in all_platforms().values():
        if wanted == platform.name or wanted in _package(platform.folder).ALIASES:
            return platform
    raise InputError(f"unknown platform '{name}'; choose from {', '.join(all_platforms())}")


def _package(folder: str) -> Any:
    return import_module(f"{__name__}.{folder}")
