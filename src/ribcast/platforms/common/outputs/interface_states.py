"""Reads the text forms of `show interfaces` on all platforms: in full, brief, terse and with descriptions."""

from __future__ import annotations

import re

from ribcast.inputs.outputs import Output
from ribcast.model.device import InterfaceState
from ribcast.platforms.base import Capture

_IN_FULL = re.compile(
    r"^(?:(?P<frr>Interface )|(?=[A-Za-z][\w/.:-]*[0-9] ))(?P<name>\S+)"
    r" is (?P<state>(?:administratively )?(?:up|down))\b(?: \([^)\n]*\))?(?:, line protocol is (?P<protocol>\w+))?"
    r"|^Physical interface: (?P<port>[^\s,]+) ?, (?P<admin>[\w ]+), Physical link is (?P<link>\w+)",
    re.MULTILINE,
)
_TWO_STATES = re.compile(
    r"^ *Interface +(?:(?:IP.Address +(?:OK\? +Method +)?)?Status +Protocol|(?P<junos>Admin +Link))", re.MULTILINE
)
_ONE_STATE = re.compile(r"^ *(?:Port +VRF +Status|Ethernet +VLAN +Type +Mode +Status)", re.MULTILINE)  # NX-OS.
_ROW = re.compile(
    r" *(?P<name>[A-Za-z][\w/.:-]*)(?: +\S+){0,3}? +(?P<state>admin(?:istratively)?[ -]down|shutdown|up|down)"
    r"(?: +(?P<next>\S+)| *$)",
    re.IGNORECASE,
)


def is_interface_text(head: str) -> bool:
    start = head[:2048]
    return any(pattern.search(start) for pattern in (_IN_FULL, _TWO_STATES, _ONE_STATE))


def read_interface_text(output: Output, capture: Capture) -> None:
    """A line that is not understood leaves its interface unknown."""
    two_states, one_state = _TWO_STATES.search(output.head), _ONE_STATE.search(output.head)
    for _, line in output.lines():
        if not (two_states or one_state):
            state = _described(found) if (found := _IN_FULL.match(line)) else None
        else:
            state = _listed(found, two_states) if (found := _ROW.match(line[:300])) else None
        if state:
            capture.interfaces[state.name] = state


def _described(found: re.Match[str]) -> InterfaceState:
    if found["port"]:
        is_enabled = found["admin"] == "Enabled"
        return InterfaceState(found["port"], is_enabled and found["link"] == "Up", not is_enabled)
    is_up = found["state"] == "up"
    is_shut = "dministratively" in found[0] or (bool(found["frr"]) and not is_up)
    return InterfaceState(found["name"], is_up and found["protocol"] in (None, "up"), is_shut)


def _listed(found: re.Match[str], two_states: re.Match[str] | None) -> InterfaceState | None:
    name, state, after = found["name"], found["state"].lower(), (found["next"] or "").lower()
    if not two_states:  # What follows is the reason, which not every part of the listing has.
        is_shut = state != "up" and (after.startswith("admin") or None)
        return InterfaceState(name, state == "up", is_shut)
    is_shut = state != "up" if two_states["junos"] else state not in ("up", "down")
    return InterfaceState(name, state == after == "up", is_shut) if after else None
