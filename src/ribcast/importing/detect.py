"""A first look at a source: its name, what kind each file is, and which platform wrote them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, cast

from ribcast.errors import InputError, TruncatedError
from ribcast.importing import bmp, mrt, neutral
from ribcast.inputs.outputs import HEAD_CHARACTERS, read_outputs
from ribcast.inputs.text import read_bytes
from ribcast.platforms import Platform, all_platforms
from ribcast.platforms.base import Capture

if TYPE_CHECKING:
    from collections.abc import Generator

_SUFFIXES = re.compile(r"(?:\.(?:txt|log|out|raw|cfg|conf|json|xml|ya?ml|csv|tsv|mrt|bmp|gz|bz2))+$", re.IGNORECASE)
_CLUTTER = ("thumbs.db", "desktop.ini")


class FileReader(Protocol):
    def __call__(self, path: Path, capture: Capture) -> None: ...


@dataclass
class SourceFile:
    path: Path
    reader: FileReader | None = None  # For a format that belongs to no platform.
    heads: list[str] = field(default_factory=list)  # Of the outputs that come before any large one, and of that one.
    unreadable: str | None = None


def device_name(source: Path) -> str:
    if source.is_dir():
        return (source.resolve() if source.name in ("", "..") else source).name
    return _SUFFIXES.sub("", source.name) or source.name


def survey(source: Path) -> list[SourceFile]:
    try:
        if source.is_file():
            return [_look_at(source)]
        if not source.is_dir():
            raise InputError("is not a file or a folder" if source.exists() else "does not exist", str(source))
        entries = sorted(p for p in source.iterdir() if not p.name.startswith(".") and p.name.lower() not in _CLUTTER)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(source)) from None
    if entries and all(entry.is_dir() for entry in entries):
        raise InputError(f"holds only folders. A source is one device; for several, give {source}/*", str(source))
    return [_look_at(entry) if entry.is_file() else SourceFile(entry, unreadable="is not a file") for entry in entries]


def detect_platform(source: Path, files: list[SourceFile]) -> Platform:
    heads = [head for file in files for head in file.heads]
    found = [platform for platform in all_platforms().values() if any(_claims(platform, heads))]
    if len(found) == 1:
        return found[0]
    names = [platform.name for platform in found]
    cause = f"looks like {' and like '.join(names)}" if names else "does not show which platform it comes from"
    raise InputError(f"{cause}; give the platform, one of {', '.join(all_platforms())}", str(source))


def _claims(platform: Platform, heads: list[str]) -> Iterator[bool]:
    if platform.has("outputs"):
        yield from map(platform.outputs.recognises, heads)
    if platform.has("config"):
        yield from map(platform.config.recognises, heads)


def _look_at(path: Path) -> SourceFile:
    start = _first_bytes(path)
    for binary in (mrt, bmp):
        if start and binary.recognises(start):
            return SourceFile(path, binary.read)
    file = SourceFile(path)
    try:
        for output in read_outputs(path):
            file.heads.append(output.head)
            if output.is_large:
                break  # To look past a full table would mean reading it twice.
    except TruncatedError:
        pass  # Reading the file will report it.
    except InputError as error:
        if error.cause != "is not a text file":
            raise
        file.unreadable = error.cause
    if file.heads and neutral.recognises(path, file.heads[0]):
        return SourceFile(path, neutral.read)
    return file


def _first_bytes(path: Path) -> bytes:
    start = b""
    with suppress(TruncatedError), closing(cast("Generator[bytes]", read_bytes(path))) as blocks:
        for block in blocks:
            start += block[:HEAD_CHARACTERS]
            if len(start) >= HEAD_CHARACTERS:
                break
    return start
