"""The state of each interface, from `show interface json`."""

from __future__ import annotations

import msgspec

from ribcast.model.device import InterfaceState
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.json_stream import JsonStream


class _Interface(msgspec.Struct, rename="camel"):
    administrative_status: str
    operational_status: str = "up"  # Left out where FRR does not watch the link.
    pseudo_interface: bool = False  # It is in the config, and the kernel has none.


def read_json(stream: JsonStream, capture: Capture) -> None:
    for _ in stream.documents():
        for name in stream.members():
            found = stream.value(_Interface)
            is_enabled = found.administrative_status == "up"
            is_shut = None if found.pseudo_interface else not is_enabled
            state = InterfaceState(name, is_enabled and found.operational_status == "up", is_shut)
            # With `vrf all`, a VRF that the config names may hold a placeholder for an interface of another.
            if not found.pseudo_interface or name not in capture.interfaces:
                capture.interfaces[name] = state
