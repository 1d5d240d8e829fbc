"""Reads what Arista EOS prints."""

from __future__ import annotations

import re
from functools import partial

from ribcast.inputs.outputs import Output
from ribcast.model.attributes import Field
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.advertised_routes import read_advertised
from ribcast.platforms.common.outputs.interface_states import is_interface_text, read_interface_text
from ribcast.platforms.common.outputs.json_stream import JsonStream, is_json
from ribcast.platforms.common.outputs.show_command import Request, request_of
from ribcast.platforms.common.outputs.show_detail import ENTRY
from ribcast.platforms.common.outputs.show_reading import guarded, refuse_without_bgp
from ribcast.platforms.common.outputs.slices import read_part
from ribcast.platforms.common.text_outputs.summary_table import is_summary_table
from ribcast.platforms.eos.outputs import ip_route, neighbors, port_states, text_tables
from ribcast.platforms.eos.outputs.json_tables import TableReader

_OWN = re.compile(
    r'"(?:bgpRouteEntries|peerList|kernelProgrammed|prefixAccepted|nlrisAccepted)"\s*:|"mfgName"\s*:\s*"Arista'
    r"|^Router identifier [0-9.]+, local AS number|^Software image version: |Metric +(?:AIGP +)?LocPref +Weight",
    re.MULTILINE,
)
_NO_BGP = re.compile(r"BGP inactive|BGP is disabled for VRF default|BGP agent not running", re.IGNORECASE)
_VERSION = re.compile(r'^Software image version: +([0-9][\w.]*)|"version"\s*:\s*"([0-9][\w.]*)', re.MULTILINE)
# MED is left out, since EOS prints 0 for none.
_SHOWN_AS_SENT = Field.NEXT_HOP | Field.AS_PATH | Field.ORIGIN | Field.COMMUNITIES | Field.LARGE_COMMUNITIES
_JSON_NEIGHBORS = re.compile(r'"(?:peers|peerList)"\s*:')
_JSON_ROUTING = re.compile(r'"routes"\s*:\s*\{')
_TEXT_TABLE = re.compile(r"^BGP routing table information for VRF (\S+)", re.MULTILINE)


def recognises(head: str) -> bool:
    return _OWN.search(head) is not None


def read(output: Output, capture: Capture) -> bool:
    request = request_of(output, capture.vrfs)
    refuse_without_bgp(output, _NO_BGP)
    reader = partial(guarded, partial(_read_json if is_json(output.head) else _read_text, output, request), output)
    if request.subject == "advertised":
        return read_advertised(reader, output, request, capture, _SHOWN_AS_SENT)
    return read_part(reader, request, capture)


def _read_json(output: Output, request: Request, capture: Capture) -> bool:
    head = output.head
    by_vrf = '"vrfs"' in head
    if request.subject in (None, "other") and '"modelName"' in head:
        return _read_version(head, capture)
    if '"lineProtocolStatus"' in head:
        port_states.read_json(JsonStream(output), capture)
        return True
    if request.subject in ("other", "interfaces") or '"errors"' in head[:200]:
        return False
    if '"bgpRouteEntries"' in head or (by_vrf and request.subject in ("table", "received", "advertised")):
        TableReader(JsonStream(output), request, capture).read()
    elif by_vrf and (_JSON_NEIGHBORS.search(head) or request.subject == "neighbors"):
        neighbors.read_json(JsonStream(output), request, capture)
    elif _JSON_ROUTING.search(head) or (by_vrf and request.subject == "routing"):
        ip_route.read_json(JsonStream(output), request, capture, by_vrf=by_vrf)
    else:
        return False
    return True


def _read_text(output: Output, request: Request, capture: Capture) -> bool:
    head = output.head
    if ENTRY.search(head):
        text_tables.read_details(output, capture)
    elif is_summary_table(head) or _TEXT_TABLE.search(head):
        text_tables.read_summary(output, capture)
    elif re.search(r"^BGP neighbor is ", head, re.MULTILINE):
        neighbors.read_neighbors_text(output, request, capture)
    elif "BGP summary information for VRF" in head:
        neighbors.read_summary_text(output, request, capture)
    elif re.search(r"Codes:\s+C - connected, S - static, K - kernel", head):
        ip_route.read_text(output, request, capture)
    elif is_interface_text(head):
        read_interface_text(output, capture)
    else:
        return "Software image version" in head and _read_version(head, capture)
    return True


def _read_version(head: str, capture: Capture) -> bool:
    if found := _VERSION.search(head):
        capture.version = found[1] or found[2]
    return found is not None
