"""Reads `advertised-routes` and `advertised-count`, whose forms only IOS-XR has."""

from __future__ import annotations

import re

from ribcast.errors import InputError
from ribcast.inputs.log_lines import is_clock_line
from ribcast.inputs.outputs import Output
from ribcast.model.addresses import as_address, canonical_address, parse_prefix
from ribcast.model.attributes import canonical_as_path, parse_origin
from ribcast.model.device import Session
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.show_command import Request
from ribcast.platforms.common.text_outputs.sections import Sections

_HEADING = re.compile(r"Network +Next Hop +From +AS Path")
_COUNT = re.compile(r"No of prefixes Advertised: *([0-9]{1,12})", re.IGNORECASE)
_TOTALS = re.compile(r"\s*Processed [0-9]+ prefixes, ([0-9]{1,12}) paths")
_ROW = re.compile(
    r"(?:(?P<prefix>\S+/[0-9]+) )?(?P<hop>\S+) (?:Local Aggregate|\S+) (?P<path>[0-9.,(){}\[\] ]*)(?P<origin>[ie?])"
)
_LONGEST_ROW = 1 << 16


def read_count(output: Output, request: Request, capture: Capture) -> bool:
    found = _COUNT.search(output.head)
    if found and request.neighbor and request.family:
        capture.add_session(Session(request.one_vrf, request.neighbor, sent={request.family: int(found[1])}))
    return found is not None


def read_table(output: Output, capture: Capture) -> bool:
    """To a neighbour that is sent nothing, the router answers with the time alone."""
    if not _HEADING.search(output.head) and not all(is_clock_line(line) for line in output.head.split("\n") if line):
        return False
    sections, row, listed, number = Sections(output, capture), "", 0, output.first_line
    for number, line in output.lines():
        words = line.split()
        if totals := _TOTALS.match(line):
            if listed < int(totals[1]) and not sections.request.piped:
                sections.cut_short(f"it lists {listed} of the {totals[1]} paths that the router counted", number)
            row, listed = "", 0
        elif not row and not (words and as_address(words[0].partition("/")[0])):
            sections.follow(line)
        elif len(row := " ".join([row, *words]).strip()) > _LONGEST_ROW:
            raise InputError("the line is too long to be a route", output.source, number)
        elif found := _ROW.fullmatch(row):  # A long address pushes the rest of the row to the next line.
            row, listed = "", listed + 1
            _add(found, sections, number)
    if (row or listed) and not sections.request.piped:
        sections.cut_short("the line of totals is missing", number)
    sections.finish()
    return True


def _add(found: re.Match[str], sections: Sections, number: int) -> None:
    """A further path of a prefix does not repeat it, and is not kept."""
    if sections.other_family or not found["prefix"]:
        return
    try:
        prefix, as_path = parse_prefix(found["prefix"]), canonical_as_path(found["path"])
    except ValueError as error:
        raise InputError(f"cannot read the route: {error}", sections.source, number) from None
    vrf, family = sections.table(prefix.version)
    route = {"vrf": vrf, "family": family.value, "prefix": str(prefix)}
    sent = {"next_hop": canonical_address(found["hop"]), "as_path": as_path, "origin": parse_origin(found["origin"])}
    sections.capture.paths.add_row(route | sent)
