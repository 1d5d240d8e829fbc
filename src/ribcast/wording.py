"""Counts, lists and the names of attributes, as a sentence has them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

_LISTED = 6
_ATTRIBUTES = {
    "local_pref": "local preference",
    "med": "MED",
    "as_path": "AS path",
    "ext_communities": "extended communities",
}


def listing(members: Iterable[object], last: str = "and") -> str:
    words = [str(member) for member in members]
    if len(words) > _LISTED:
        words[_LISTED - 1 :] = [f"{len(words) - _LISTED + 1:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def describe_attributes(values: Mapping[str, str]) -> str:
    present = [f"{attribute_name(name)} {value}" for name, value in values.items() if value not in ("", "none")]
    return ", ".join(present) or "no attributes"


def attribute_name(column: str) -> str:
    return _ATTRIBUTES.get(column, column.replace("_", " "))
