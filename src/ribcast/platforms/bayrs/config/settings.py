"""Typed values of BCC parameters. A value that the router would refuse raises `InputError`."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import TypeVar

from ribcast.model.lines import Line
from ribcast.platforms.bayrs.config.console import Item, refuse

T = TypeVar("T")


def parsed(parser: Callable[[str], T], text: str, line: Line) -> T:
    try:
        return parser(text)
    except ValueError as error:
        raise refuse(line, str(error)) from None


def bounded(text: str, low: int, high: int, line: Line) -> int:
    if not re.fullmatch(r"-?[0-9]{1,10}", text) or not low <= int(text) <= high:
        raise refuse(line, f"needs a number from {low} to {high}")
    return int(text)


def number(item: Item, key: str, default: int, low: int, high: int) -> int:
    setting = item.settings.get(key)
    return bounded(setting.value, low, high, setting.line) if setting else default


def word(item: Item, key: str, choices: Collection[str]) -> str:
    """The first choice is the default."""
    setting = item.settings.get(key)
    if setting and setting.value.lower() not in choices:
        raise refuse(setting.line, f"{key} is one of {', '.join(choices)}")
    return setting.value.lower() if setting else next(iter(choices))


def is_enabled(item: Item, key: str = "state") -> bool:
    return word(item, key, ("enabled", "disabled")) == "enabled"


def line_of(item: Item, key: str) -> Line:
    return item.settings[key].line if key in item.settings else item.line
