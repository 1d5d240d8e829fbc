"""Tells the outputs of a Cisco platform apart, and hands each to its reader."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from ribcast.inputs.outputs import Output
from ribcast.model.attributes import NO_FIELDS
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.advertised_routes import read_advertised
from ribcast.platforms.common.outputs.interface_states import is_interface_text, read_interface_text
from ribcast.platforms.common.outputs.show_command import Request, request_of
from ribcast.platforms.common.outputs.slices import read_part
from ribcast.platforms.common.text_outputs.detail_facts import DetailDialect
from ribcast.platforms.common.text_outputs.detail_lines import ENTRY_START
from ribcast.platforms.common.text_outputs.detail_table import read_detail_table
from ribcast.platforms.common.text_outputs.routing_table import ROUTING_HEADING, read_routing
from ribcast.platforms.common.text_outputs.sections import Sections, refuse_without_bgp
from ribcast.platforms.common.text_outputs.sessions import SUMMARY_HEADING, SessionDialect, read_neighbors, read_summary
from ribcast.platforms.common.text_outputs.summary_row import HEADING, Dialect
from ribcast.platforms.common.text_outputs.summary_table import read_summary_table

_ENTRY = re.compile(rf"^[ \t]*{ENTRY_START}", re.MULTILINE)
_NEIGHBOR = re.compile(r"^[ \t]*BGP neighbor is ", re.MULTILINE)
_REFUSED = re.compile(r"^[ \t]*% ?(?:Invalid|Incomplete|Ambiguous|Unknown)", re.MULTILINE)
_CONFIG = re.compile(r"^(?:router bgp |hostname |interface )", re.MULTILINE)
_NOTHING_LISTED = re.compile(
    r"\s*(?:(?:For address family|Address Family): [\w -]+|VRF: \S+|-+"
    r"|%+ ?(?:Network not in table|No matching routes).*"
    r"|BGP routing table information for VRF .*, address family [\w -]+|Route Distinguisher: .*"
    r"|Total number of prefixes 0|Originating default network \S+"
    r"|Load for five .*|(?:No time|Time) source.*|\w{3} \w{3} +[0-9]+ [0-9:.]+ \S+)?\s*"
)


@dataclass(frozen=True)
class Outputs:
    """The `OutputReader` of one platform."""

    signs: re.Pattern[str]  # Text that only this platform prints.
    version: re.Pattern[str]
    table: Dialect
    detail: DetailDialect
    sessions: SessionDialect = field(default_factory=SessionDialect)

    def recognises(self, head: str) -> bool:
        return self.signs.search(head) is not None

    def read(self, output: Output, capture: Capture) -> bool:
        if _CONFIG.search(output.head):
            return False
        refuse_without_bgp(output)
        request = request_of(output, capture.vrfs)
        if request.subject == "advertised":  # These platforms list the table's own attributes.
            return read_advertised(partial(self._read, output, request), output, request, capture, NO_FIELDS)
        return read_part(partial(self._read, output, request), request, capture)

    def _read(self, output: Output, request: Request, capture: Capture) -> bool:
        head = output.head
        readers: dict[re.Pattern[str], Callable[[], None]] = {
            _ENTRY: lambda: read_detail_table(output, capture, self.detail),
            HEADING: lambda: read_summary_table(output, capture, self.table),
            _NEIGHBOR: lambda: read_neighbors(output, capture, self.sessions),
            SUMMARY_HEADING: lambda: read_summary(output, capture, self.sessions),
            ROUTING_HEADING: lambda: read_routing(output, capture),
        }
        starts = {found.start(): read for pattern, read in readers.items() if (found := pattern.search(head))}
        if starts:
            starts[min(starts)]()
        elif (
            request.subject == "routing" and request.protocol and not _REFUSED.search(head)
        ):  # Such a listing may have no heading.
            read_routing(output, capture)
        elif is_interface_text(head):
            read_interface_text(output, capture)
        elif found := self.version.search(head):
            capture.version = found[1]
        elif head.strip() and all(_NOTHING_LISTED.fullmatch(line[:200]) for line in head.split("\n")):
            _read_empty_listing(output, capture)
        else:
            return False
        return True


def _read_empty_listing(output: Output, capture: Capture) -> None:
    """Headings alone could come from any command, so only a known one proves that a table is empty."""
    sections = Sections(output, capture)
    for _, line in output.lines():
        sections.follow(line)
    if sections.request.subject in ("table", "received", "advertised") and "not in table" not in output.head:
        sections.finish()
