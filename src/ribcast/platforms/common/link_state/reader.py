"""Recognises a link-state database, and joins the parts in which a router prints one node."""

from __future__ import annotations

import re
from dataclasses import replace

from ribcast.errors import InputError
from ribcast.inputs.outputs import Output
from ribcast.model.link_state import LinkStateNode
from ribcast.platforms.base import Capture
from ribcast.platforms.common.link_state import isis, ospf

_HEAD_CHARACTERS = 4096
_HOSTNAMES = re.compile(r"Level +System ID +Dynamic Hostname")
_READERS = (
    (re.compile(r'"(?:router|network|summary|asbrSummary|asExternal)LinkStates"'), ospf.read_json),
    (re.compile(r"OSPF (?:Router with ID|database, Area|AS SCOPE link state)"), ospf.read_text),
    (isis.LEVEL_HEADING, isis.read_text),
)


def read_link_state(output: Output, capture: Capture) -> bool:
    """False if the output is no database."""
    if _HOSTNAMES.search(output.head, 0, _HEAD_CHARACTERS):
        capture.isis_hostnames |= isis.read_hostnames(output)
        return True
    for sign, read in _READERS:
        if sign.search(output.head, 0, _HEAD_CHARACTERS):
            try:
                capture.link_state += read(output)
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
                raise InputError(f"is a damaged link-state database ({str(error)[:100]})", output.source) from None
            return True
    return False


def joined(capture: Capture) -> tuple[LinkStateNode, ...]:
    """The same output may have been saved twice."""
    grouped: dict[tuple[str, ...], dict[LinkStateNode, None]] = {}
    for read in capture.link_state:
        part = isis.with_hostnames(read, capture.isis_hostnames) if read.protocol == "isis" else read
        grouped.setdefault((part.protocol, part.vrf, part.process, part.area, part.id), {})[part] = None
    return tuple(_as_one(list(own)) for own in grouped.values())


def _as_one(parts: list[LinkStateNode]) -> LinkStateNode:
    return replace(
        parts[0],
        adjacencies=tuple(each for part in parts for each in part.adjacencies),
        prefixes=tuple(dict.fromkeys(each for part in parts for each in part.prefixes)),
        addresses=tuple(dict.fromkeys(each for part in parts for each in part.addresses)),
        is_border=any(part.is_border for part in parts),
        is_overloaded=any(part.is_overloaded for part in parts),
        flaw=next((part.flaw for part in parts if part.flaw), None),
    )
