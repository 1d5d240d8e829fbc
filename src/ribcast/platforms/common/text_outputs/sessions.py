"""Reads `show bgp neighbors` and `show bgp summary`."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ribcast.errors import InputError
from ribcast.inputs.outputs import Output
from ribcast.model.addresses import as_address, canonical_address
from ribcast.model.attributes import DEFAULT_VRF, Family, parse_asn
from ribcast.model.device import ALL_VRFS, Session
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.show_command import request_of
from ribcast.platforms.common.text_outputs.sections import Sections, family_named

SUMMARY_HEADING = re.compile(r"^[ \t]*Neighbor +(?:V|Spk) +AS +MsgRcvd", re.MULTILINE)

# A saved file may have lost the line break before a neighbour.
_NEIGHBOR = re.compile(r"BGP neighbor is \*?([^\s,%]+)(.*)")
_VRF = re.compile(r"\bvrf ([^\s,]+)")
_VRF_HEADING = re.compile(r"\s*VRF: (\S+)$")
_FAMILY = re.compile(r"\s+For [Aa]ddress [Ff]amily: (.+)")
_FACTS = {
    "remote_as": re.compile(r"\b[Rr]emote AS ([0-9.]+)"),
    "local_as": re.compile(r"\blocal AS ([0-9.]+)"),
    "router_id": re.compile(r"\b[Rr]emote router ID ([0-9.]+)"),
    "established": re.compile(r"BGP state = (\w+)"),
    "local_address": re.compile(r"Local host: ([0-9A-Fa-f:.]+)"),
    "interface": re.compile(r"(?:Interface associated:|Peer is directly attached, interface) ([A-Za-z][^\s(]*)"),
    "group": re.compile(r"(?:Member of peer-group|configuration from peer-template) (\S+)"),
}
_COUNTS = (
    re.compile(r"\s*[0-9]+ accepted prefixes \((?P<accepted>[0-9]{1,12}) paths\)"),
    re.compile(r"\s*(?P<accepted>[0-9]{1,12}) accepted (?:prefixes|paths)"),
    re.compile(r"\s*(?P<sent>[0-9]{1,12}) sent (?:prefixes|paths)"),
    re.compile(r"\s*Prefixes Current: +(?P<sent>[0-9]{1,12}) +(?P<accepted>[0-9]{1,12})"),
)
_OTHER_HEADING = re.compile(r"\s*Neighbor ")  # NX-OS lists EVPN neighbours again, with counts by route type.
_SUMMARY_COLUMNS = 10


@dataclass(frozen=True)
class SessionDialect:
    names_vrfs: bool = True  # A neighbour in a VRF says so itself. Otherwise only the command can.
    mixes_vrfs: bool = False  # The summary of a VPN family also has the neighbours of every VRF, unmarked.
    counts_accepted: bool = True  # The summary's count is known to leave out routes that are stored but denied.


def read_neighbors(output: Output, capture: Capture, dialect: SessionDialect) -> None:
    vrf = request_of(output, capture.vrfs).vrf or DEFAULT_VRF
    found: list[dict[str, Any]] = []
    family = None
    for _, line in output.lines():
        if start := _NEIGHBOR.search(line):
            named = _VRF.search(start[2])
            own = named[1] if named else DEFAULT_VRF if dialect.names_vrfs and vrf == ALL_VRFS else vrf
            found.append({"vrf": own, "neighbor": canonical_address(start[1]), "accepted": {}, "sent": {}})
            line, family = start[2], None
        if heading := _VRF_HEADING.match(line):
            vrf = heading[1]
        elif heading := _FAMILY.match(line):
            family = family_named(heading[1])
        elif found and family and (counts := next(filter(None, (each.match(line) for each in _COUNTS)), None)):
            for name, count in counts.groupdict().items():
                found[-1][name][_family_in(found[-1]["vrf"], family)] = int(count)
        elif found:
            _read_facts(line, found[-1])
    for facts in found:
        if facts["vrf"] == ALL_VRFS:
            facts["vrf"] = _only_vrf_of(facts["neighbor"], capture)
        if facts["vrf"] and "/" not in facts["neighbor"]:
            capture.add_session(Session(**facts))


def _read_facts(line: str, facts: dict[str, Any]) -> None:
    for name, pattern in _FACTS.items():
        if name in facts or not (found := pattern.search(line)):
            continue
        if name.endswith("_as"):
            with suppress(ValueError):
                facts[name] = parse_asn(found[1]) or None
        elif name in ("router_id", "local_address"):
            host = as_address(found[1])
            facts[name] = canonical_address(found[1]) if host and host.address else None
        else:
            facts[name] = found[1] == "Established" if name == "established" else found[1]


def read_summary(output: Output, capture: Capture, dialect: SessionDialect) -> None:
    sections = Sections(output, capture)
    words: list[str] = []
    in_table = False
    for number, line in output.lines():
        if SUMMARY_HEADING.match(line):
            in_table = True
        elif sections.follow(line) or _OTHER_HEADING.match(line):
            in_table, words = False, []
        elif in_table and line.strip() and (words or as_address(_neighbor_in(line.split()[0]))):
            # A long address or AS number pushes the rest of the row to the next line.
            words += line.split()
            if len(words) >= _SUMMARY_COLUMNS:
                try:
                    _add_summary_row(words, sections, dialect)
                except ValueError as error:
                    raise InputError(f"cannot read the neighbour: {error}", output.source, number) from None
                words = []
    if words:
        sections.cut_short("its last neighbour is incomplete", number)


def _add_summary_row(words: list[str], sections: Sections, dialect: SessionDialect) -> None:
    neighbor, state = canonical_address(_neighbor_in(words[0])), words[_SUMMARY_COLUMNS - 1].rstrip("!")
    family, established = sections.family, bool(re.fullmatch(r"[0-9]{1,12}", state))
    vrf: str | None = sections.vrf
    if dialect.mixes_vrfs and vrf == DEFAULT_VRF and family and family.is_vpn:
        vrf = _only_vrf_of(neighbor, sections.capture)
    if vrf is None:
        return
    if family is None and not sections.other_family and ":" not in neighbor:
        family = Family.IPV4
    is_count = established and dialect.counts_accepted and not sections.other_family
    accepted = {_family_in(vrf, family): int(state)} if family and is_count else {}
    own_id = None if dialect.mixes_vrfs and vrf != DEFAULT_VRF else sections.router_id
    # A session that is up may be down in one address family.
    is_up = established or (None if state.startswith("(NoNeg") else False)
    remote_as = parse_asn(words[2]) or None
    sections.capture.add_session(Session(vrf, neighbor, is_up, remote_as, local_router_id=own_id, accepted=accepted))


def _neighbor_in(word: str) -> str:
    """Without the star of a dynamic neighbour or the interface of a link-local one."""
    return word.lstrip("*").partition("%")[0]


def _family_in(vrf: str, family: Family) -> Family:
    return family if vrf == DEFAULT_VRF else Family.of(family.version)


def _only_vrf_of(neighbor: str, capture: Capture) -> str | None:
    vrfs = [vrf for vrf, address in capture.sessions if address == neighbor]
    return vrfs[0] if len(vrfs) == 1 else None
