"""What a `received-routes` listing really shows, which depends on the release and on the command."""

from __future__ import annotations

from typing import Any

from ribcast.errors import InputError
from ribcast.model.attributes import Field
from ribcast.model.table import Stage
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.show_command import Request
from ribcast.platforms.frr.outputs.attributes import NOT_IN_SUMMARY
from ribcast.platforms.frr.profile import release

_UNMODIFIED_SINCE = (10, 2)


def lists_as_sent(version: str | None) -> bool:
    return (release(version) or (0, 0)) >= _UNMODIFIED_SINCE


def shared_columns(request: Request, capture: Capture, source: str) -> dict[str, Any] | None:
    """The values that every row of the listing has. None, with a note, if the listing says nothing reliable."""
    if request.neighbor is None:
        raise InputError(
            "lists received routes but not whose; keep the command in the file, or name the file after it, such as "
            "show_bgp_ipv4_unicast_neighbors_192.0.2.1_received-routes_json.txt",
            source,
        )
    if request.route_map and request.route_map not in capture.transparent_maps:
        capture.notes.append(f"{source} was not used: route-map {request.route_map} may have changed what it lists")
        return None
    as_sent = request.route_map or lists_as_sent(capture.version)
    return {
        "neighbor": request.neighbor,
        "stage": (Stage.RECEIVED if as_sent else Stage.RECEIVED_MODIFIED).value,
        "unknown": int(NOT_IN_SUMMARY | Field.KIND),
    }
