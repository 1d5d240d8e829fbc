"""Reads what FRR prints."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

from ribcast.inputs.outputs import Output
from ribcast.model.attributes import DEFAULT_VRF, Field
from ribcast.model.device import ALL_VRFS
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.advertised_routes import read_advertised
from ribcast.platforms.common.outputs.interface_states import is_interface_text, read_interface_text
from ribcast.platforms.common.outputs.json_stream import JsonStream, is_json
from ribcast.platforms.common.outputs.show_command import Request, request_of
from ribcast.platforms.common.outputs.show_detail import ENTRY
from ribcast.platforms.common.outputs.show_reading import guarded, refuse_without_bgp
from ribcast.platforms.common.outputs.slices import read_part
from ribcast.platforms.common.text_outputs.summary_table import is_summary_table
from ribcast.platforms.frr.outputs import neighbors, text_tables, zebra_interfaces, zebra_routes
from ribcast.platforms.frr.outputs.json_tables import TableReader

_OWN = re.compile(
    r'"(?:tableVersion|bgpTableVersion|defaultLocPrf|destSelected|bgpState|lastUpdate|pathFrom)"\s*:'
    r"|local router ID is [0-9.]+, vrf id|Default local pref [0-9]+, local AS|^FRRouting [0-9]"
    r"|Advertised to non peer-group peers:\n(?:.*\n){1,12}? +Last update: |, bestpath-from-AS "
    r"|, best \([A-Z][\w ]+\)|^Codes: K - kernel route, C - connected|local AS number [0-9.]+ (?:VRF \S+ )?vrf-id",
    re.MULTILINE,
)
_NO_BGP = re.compile(
    r"(?:Default )?BGP instance not found|bgpd is not running|No BGP process is configured", re.IGNORECASE
)
_SHOWN_AS_SENT = Field.MED | Field.ORIGIN | Field.AS_PATH | Field.LOCAL_PREF | Field.NEXT_HOP
_NO_INSTANCES = re.compile(r"\A\s*\{\s*\}\s*\Z")
_NOTHING_TO_SHOW = re.compile(
    r"% ?(?:Network not in table|Inbound soft reconfiguration not enabled|No such neighbor|No BGP neighbors found)"
    r"|No BGP prefixes displayed, ([0-9]+) exist"
)
_VERSION = re.compile(r"^(?:Hello, this is )?FRRouting (?:\(version )?([0-9][\w.+~-]*)", re.MULTILINE)
_JSON_NEIGHBORS = re.compile(r'"(?:peers|bgpState)"\s*:')
_JSON_ROUTING = re.compile(r'"protocol"\s*:')
_JSON_TABLE = re.compile(r'"(?:routes|receivedRoutes|paths|totalPrefixCounter)"\s*:')
_TEXT_ROUTING = re.compile(r"^Codes: K - kernel route|^[KCSOBI]>\* ?[0-9a-f:.]+/[0-9]", re.MULTILINE)


def recognises(head: str) -> bool:
    return _OWN.search(head) is not None


def read(output: Output, capture: Capture) -> bool:
    request = request_of(output, capture.vrfs)
    if (request.subject, request.vrf, request.version, request.filtered) == ("table", ALL_VRFS, 4, False):
        refuse_without_bgp(output, _NO_INSTANCES)
    if request.vrf in (None, DEFAULT_VRF, ALL_VRFS):
        refuse_without_bgp(output, _NO_BGP)
    if request.subject != "advertised" and '"advertisedRoutes"' in output.head:
        request = replace(request, subject="advertised")
    reader = partial(guarded, partial(_read_json if is_json(output.head) else _read_text, output, request), output)
    if request.subject != "advertised":
        return read_part(reader, request, capture)
    capture.advertised_lacks_own_as = True
    return read_advertised(reader, output, request, capture, _SHOWN_AS_SENT)


def _read_json(output: Output, request: Request, capture: Capture) -> bool:
    head = output.head
    if '"administrativeStatus"' in head:
        zebra_interfaces.read_json(JsonStream(output), capture)
        return True
    if request.subject in ("other", "interfaces"):
        return False
    if request.of_one_neighbor and '"paths"' in head:
        return _leave_out_received_details(output, capture)
    if request.subject == "table" and "View/Vrf is unknown" in head:
        return False
    if _JSON_NEIGHBORS.search(head) or request.subject == "neighbors":
        neighbors.read_json(JsonStream(output), request, capture)
    elif request.subject == "routing" or (request.subject is None and _JSON_ROUTING.search(head)):
        zebra_routes.read_json(JsonStream(output), request, capture)
    elif _JSON_TABLE.search(head) or request.subject is not None:
        TableReader(JsonStream(output), request, capture).read()
    else:
        return False
    return True


def _read_text(output: Output, request: Request, capture: Capture) -> bool:
    head = output.head
    if ENTRY.search(head):
        if request.of_one_neighbor:
            return _leave_out_received_details(output, capture)
        text_tables.read_details(output, capture)
    elif is_summary_table(head):
        text_tables.read_summary(output, request, capture)
    elif re.search(r"^BGP neighbor (?:is|on) ", head, re.MULTILINE):
        neighbors.read_neighbors_text(output, request, capture)
    elif "State/PfxRcd" in head:
        neighbors.read_summary_text(output, request, capture)
    elif _TEXT_ROUTING.search(head):
        zebra_routes.read_text(output, request, capture)
    elif is_interface_text(head):
        read_interface_text(output, capture)
    elif found := _VERSION.search(head):
        capture.version = found[1].rstrip(".")
    elif found := _NOTHING_TO_SHOW.search(head[:1000]):
        if found[1] == "0" and request.subject == "table":
            capture.tables |= request.covers(set())
    else:
        return False
    return True


def _leave_out_received_details(output: Output, capture: Capture) -> bool:
    capture.notes.append(
        f"{output.source} was not used: in a neighbour's listing, FRR's 'detail' shows the table's own paths"
    )
    return True
