"""The state of each interface, from `show interfaces` or `show interfaces description` in JSON."""

from __future__ import annotations

import msgspec

from ribcast.model.device import InterfaceState
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.json_stream import JsonStream
from ribcast.platforms.eos.outputs.json_tables import members_under


class _Interface(msgspec.Struct, rename="camel"):
    interface_status: str = ""
    line_protocol_status: str | None = None


def read_json(stream: JsonStream, capture: Capture) -> None:
    for name in members_under(stream, "interfaces", "interfaceDescriptions"):
        found = stream.value(_Interface)
        if found.line_protocol_status:
            is_shut = found.interface_status in ("adminDown", "disabled")
            capture.interfaces[name] = InterfaceState(name, found.line_protocol_status == "up", is_shut)
