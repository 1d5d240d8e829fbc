"""Splits the words of a command into paths through the hierarchy, each name in one spelling."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum

from ribcast.model.addresses import as_address, canonical_address, format_address, parse_prefix
from ribcast.platforms.junos.config.schema import APPLY_KEYWORDS, ROOT, Spec
from ribcast.platforms.junos.config.syntax import MAX_DEPTH, unquote

Path = tuple[str, ...]

MOVING_VERBS = ("insert", "rename", "copy")
_PORT = re.compile(r"[a-z]{2,4}-?[0-9][0-9/:]*|irb")


class Role(Enum):
    KEYWORD = "keyword"
    NAME = "name or value"
    UNKNOWN = "unknown"


def parse_paths(words: Sequence[str]) -> list[Path]:
    """The statements on one line. After a value or a flag, the line may go on with a sibling."""
    return _parse(words)[0]


def roles_of(words: Sequence[str]) -> list[Role]:
    """What the schema takes each word for."""
    return _parse(words)[1]


def _parse(words: Sequence[str]) -> tuple[list[Path], list[Role]]:
    paths: list[Path] = []
    path: list[str] = []
    roles: list[Role] = []
    specs, is_recorded = [ROOT], False
    while (index := len(roles)) < len(words):
        spec, word = specs[-1], words[index]
        is_keyword = word in spec.keywords or word in APPLY_KEYWORDS
        is_open = spec.kind in ("container", "unknown")
        if spec.kind == "flag" or (is_recorded and not is_keyword and spec.kind in ("value", "list")):
            if not is_recorded:
                paths.append(tuple(path))
            del specs[-1], path[-1]
            is_recorded = True
        elif word == "[":
            if "]" not in words[index:]:
                raise ValueError("a '[' is not closed")
            end = words.index("]", index)
            holder = path[-1] if path else ""
            paths += [(*path, spelled(holder, spec, (each,))) for each in words[index + 1 : end]]
            roles += [Role.UNKNOWN if is_open else Role.NAME] * (end + 1 - index)
            is_recorded = True
        elif is_keyword or is_open:
            path.append(unquote(word))
            specs.append(spec.child(word))
            roles.append(Role.KEYWORD if is_keyword else Role.UNKNOWN)
            is_recorded = False
        else:
            taken = words[index : index + (spec.width(words[index : index + 2]) if spec.width else 1)]
            name = spelled(path[-1], spec, taken)
            roles += [Role.NAME] * len(taken)
            if spec.kind == "names":
                path.append(name)
                specs.append(spec.child(name))
            else:
                paths.append((*path, name))
            is_recorded = spec.kind != "names"
        if len(path) > MAX_DEPTH:
            raise ValueError(f"the statement is more than {MAX_DEPTH} words deep")
    return paths if is_recorded else [*paths, tuple(path)], roles


def statement_path(words: Path, start: int) -> Path:
    """What a tag in braces applies to: the statement's keyword with its name, or all of it if that is not known."""
    depth, path = len(parse_paths(words[:start])[-1]), parse_paths(words)[0]
    spec: Spec = ROOT
    for index, word in enumerate(path):
        parent, spec = spec, spec.child(word)
        has_name = spec.kind == "names" and parent.kind != "names"
        is_entry = spec.kind == "list" and (spec.width or word == "prefix-list")
        if index >= depth and not (has_name or is_entry or spec.kind == "unknown"):
            return path[: index + 1]
    return path


def joint_of(verb: str, words: Path) -> int:
    """Where `before`, `after` or `to` stands in a command that moves a statement."""
    joints = ("before", "after") if verb == "insert" else ("to",)
    at = next((index for index in range(len(words) - 2, 0, -1) if words[index] in joints), None)
    if at is None:
        raise ValueError(f"'{verb}' needs '{' or '.join(joints)}' and a name")
    return at


def spelled(holder: str, spec: Spec, words: Sequence[str]) -> str:
    """Addresses, areas and units get one spelling, so that a change finds them however it writes them."""
    first, *rest = map(unquote, words)
    if spec.holds_prefixes:
        first = _canonical_prefix(first)
        if rest[:-1] == ["upto"]:
            rest[1] = f"/{rest[1].lstrip('/')}"
        elif rest[:-1] == ["through"]:
            rest[1] = _canonical_prefix(rest[1])
    elif holder in ("neighbor", "next-hop", "qualified-next-hop", "address"):
        host, slash, length = first.partition("/")
        first = canonical_address(host) + slash + length
    elif holder == "area" and re.fullmatch(r"[0-9]{1,9}", first):
        first = format_address(4, int(first))
    elif holder == "interface" and spec.kind == "names" and is_port_name(first):
        first += ".0"
    return " ".join((first, *rest)) if rest else first


def is_port_name(word: str) -> bool:
    return _PORT.fullmatch(word) is not None


def _canonical_prefix(text: str) -> str:
    """Junos takes `10/8` for 10.0.0.0/8, and an address for a host's prefix."""
    address, slash, length = text.partition("/")
    if slash and address.count(".") == 3:
        return text
    if slash and ":" not in address:
        address += ".0" * (3 - address.count("."))
    return str(parse_prefix(address + slash + length)) if as_address(address) else text
