"""Makes a copy of a config in which some parts are replaced, however deep they lie."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from ribcast.model.config import RouterConfig
from ribcast.model.lines import Line
from ribcast.model.packets import PacketFilter
from ribcast.model.policy import PrefixList


def rewritten(config: RouterConfig, substitute: Callable[[Any], Any]) -> RouterConfig:
    """`substitute` returns a part itself, another in its place or, for a member of a tuple, None to leave it out."""
    copies: dict[int, Any] = {}  # What many neighbours share is copied once, and stays shared.

    def copy(part: Any) -> Any:
        if id(part) not in copies:
            other = substitute(part)
            copies[id(part)] = copy_inside(part) if other is part else other
        return copies[id(part)]

    def copy_inside(part: Any) -> Any:
        if type(part) is tuple:
            return tuple(copy(each) for each in part if each is None or copy(each) is not None)
        if isinstance(part, Mapping):
            return {key: copy(each) for key, each in part.items()}
        if not is_dataclass(part) or isinstance(part, type | Line | PrefixList | PacketFilter):
            return part
        return replace(part, **{each.name: copy(getattr(part, each.name)) for each in fields(part) if each.compare})

    result: RouterConfig = copy(config)
    return result
