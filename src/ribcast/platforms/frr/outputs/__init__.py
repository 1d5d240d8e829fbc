"""Reads what FRR prints."""

from __future__ import annotations

import re

from ribcast.errors import InputError, TruncatedError
from ribcast.inputs.outputs import Output
from ribcast.platforms.base import Capture
from ribcast.platforms.frr.outputs import neighbors, routing
from ribcast.platforms.frr.outputs.json_tables import TableReader
from ribcast.platforms.json_stream import JsonStream, is_json
from ribcast.platforms.show_command import request_of

_OWN = re.compile(r'"(?:tableVersion|bgpTableVersion|defaultLocPrf|destSelected|bgpState|lastUpdate)"\s*:')
_JSON_NEIGHBORS = re.compile(r'"(?:peers|bgpState)"\s*:')
_JSON_ROUTING = re.compile(r'"protocol"\s*:')
_JSON_TABLE = re.compile(r'"(?:routes|receivedRoutes|paths|totalPrefixCounter)"\s*:')


def recognises(head: str) -> bool:
    return bool(_OWN.search(head))


def read(output: Output, capture: Capture) -> bool:
    try:
        return _read(output, capture)
    except TruncatedError as error:
        if not capture.allow_truncated:
            raise
        capture.notes.append(str(error))
        return True
    except ValueError as error:
        raise InputError(str(error), output.source) from None


def _read(output: Output, capture: Capture) -> bool:
    request, head = request_of(output), output.head
    if not is_json(head) or request.subject in ("advertised", "other"):
        return False
    if _JSON_TABLE.search(head) or request.subject in ("table", "received"):
        TableReader(JsonStream(output), request, capture).read()
    elif _JSON_NEIGHBORS.search(head) or request.subject == "neighbors":
        neighbors.read_json(JsonStream(output), request, capture)
    elif _JSON_ROUTING.search(head) or request.subject == "routing":
        routing.read_json(JsonStream(output), request, capture)
    else:
        return False
    return True
