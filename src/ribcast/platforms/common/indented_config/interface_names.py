"""Interface names as people type them: abbreviated, with a space, or as a range."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ribcast.platforms.common.indented_config.dialect import Dialect

MAX_INTERFACE_RANGE = 1024

_NAME = re.compile(r"([A-Za-z][A-Za-z-]*?) ?([0-9].*)")
_SPAN = re.compile(r"([A-Za-z][A-Za-z-]*)?((?:[0-9]+[/.])*)([0-9]{1,5})(?:-(?:\1?\2)?([0-9]{1,5}))?")


def interface_name(dialect: Dialect, typed: str, known: Iterable[str] = ()) -> str:
    """`gi0/1` or `loopback 0`, as the router prints it. `known` are the names in the config."""
    found = _NAME.fullmatch(typed)
    if found is None or not dialect.syntax.interface_kinds:
        return typed
    own = [kind for name in known if (kind := name.removesuffix(found[2])) != name and not kind[-1:].isdigit()]
    kinds = sorted(filter(re.compile(r"[A-Za-z-]+").fullmatch, own), key=len)
    fitting = (kind for kind in (*kinds, *dialect.syntax.interface_kinds) if kind.lower().startswith(found[1].lower()))
    return next(fitting, found[1]) + found[2]


def interface_range(dialect: Dialect, text: str, known: Iterable[str] = ()) -> list[str]:
    names, kind = list[str](), ""
    for part in text.split(","):
        found = _SPAN.fullmatch(part)
        units = range(int(found[3]), int(found[4] or found[3]) + 1) if found else range(0)
        if not found or not units:
            raise ValueError(f"'{text}' is not a range of interfaces that ribcast can read; name them one by one")
        if len(names) + len(units) > MAX_INTERFACE_RANGE:
            raise ValueError(f"the range is over the limit of {MAX_INTERFACE_RANGE} interfaces")
        kind = found[1] or kind
        names += [interface_name(dialect, f"{kind}{found[2]}{unit}", known) for unit in units]
    return names
