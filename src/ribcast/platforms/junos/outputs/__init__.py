"""Reads what Junos prints, as XML, JSON or text."""

from __future__ import annotations

import re

from ribcast.errors import NoBgpError
from ribcast.inputs.outputs import Output
from ribcast.platforms.base import Capture
from ribcast.platforms.junos.outputs import status, text_routes, xml_routes
from ribcast.platforms.junos.outputs.documents import document_kind, xml_chunks
from ribcast.platforms.junos.outputs.listing import Listing
from ribcast.platforms.junos.outputs.request import parse_request

_NO_BGP = re.compile(r"^\s*(?:<[\w:-]+>\s*)*(?:\"data\" ?: ?\")?BGP is not running", re.MULTILINE)


def recognises(head: str) -> bool:
    return bool(document_kind(head) or status.text_kind(head) or text_routes.HEADER.search(head))


def read(output: Output, capture: Capture) -> bool:
    if _NO_BGP.search(output.head, 0, 2048):
        raise NoBgpError("BGP is not running on this router", output.source)
    kind = document_kind(output.head)
    if kind and kind != "route-information":
        status.read_document(kind, output, capture)
        return True
    if not kind and (text_kind := status.text_kind(output.head)):
        status.read_text(text_kind, output, capture)
        return True
    request = parse_request(output.command)
    if request.advertised or not (kind or text_routes.HEADER.search(output.head)):
        return False
    listing = Listing(request, output.source, capture)
    listing.read(xml_routes.events(xml_chunks(output), output.source) if kind else text_routes.events(output))
    return True
