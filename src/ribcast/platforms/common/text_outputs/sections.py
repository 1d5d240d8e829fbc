"""Follows the headings of a BGP listing, which say what table its routes belong to."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

from ribcast.errors import NoBgpError, TruncatedError
from ribcast.inputs.outputs import Output
from ribcast.model.addresses import as_address, canonical_address
from ribcast.model.attributes import DEFAULT_VRF, Family, parse_asn
from ribcast.model.config import TableKey
from ribcast.model.device import ALL_VRFS
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.show_command import Extent, request_of

MAX_NOTES = 20
_LONGEST_HEADING = 500

# Saved files often lack a final newline, so a heading may be glued to the end of another line.
_FAMILY = re.compile(r"(?:For address family|Address Family): *((?:(?!For address family).)+?)[\s:]*$")
_VRF_AND_FAMILY = re.compile(r"BGP (?:routing table|summary) information for VRF ([^\s,]+)(?:, address family (.+))?")
_PEER_AND_FAMILY = re.compile(r"Peer (\S+) routes for address family (.+?):")
_VRF = re.compile(r"(?:VRF: (\S+)|BGP VRF (\S+), state:.*|Instance (\S+):)$")
_DISTINGUISHER = re.compile(r"Route Distinguisher: (\S+)(?:\s+\((?:default for vrf|VRF) ([^\s)]+)\))?")
_ROUTER_ID = re.compile(r"(?:local router ID is|router identifier) ([0-9.]+)", re.IGNORECASE)
_LOCAL_AS = re.compile(r"local AS (?:number )?([0-9.]+)")
_NO_BGP = re.compile(
    r"^\s*(?:% ?BGP (?:is )?not (?:active|running|configured|enabled)|% ?BGP instance '?\S+ not active"
    r"|% ?No BGP process is configured|Note: +BGP process currently not running)",
    re.MULTILINE | re.IGNORECASE,
)
_FAMILIES = {f"{family.value} unicast": family for family in Family}


def family_named(name: str) -> Family | None:
    return _FAMILIES.get(" ".join(name.lower().split()))


def refuse_without_bgp(output: Output) -> None:
    if found := _NO_BGP.search(output.head[:1000]):
        line = output.first_line + output.head.count("\n", 0, found.end())
        raise NoBgpError(f"BGP is not running on this router: it answered '{found[0].strip()}'", output.source, line)


class Sections:
    """Where a reader stands in one output, and what it may claim at the end."""

    def __init__(self, output: Output, capture: Capture) -> None:
        self.source = output.source
        self.capture = capture
        self.request = request = request_of(output, capture.vrfs)
        self.family = request.family
        self.other_family = request.other_family
        self.vrf = request.one_vrf
        self.distinguisher = request.distinguisher
        self.router_id: str | None = None
        self.asn: int | None = None
        self.intact = True  # No route was lost.
        self._tables: set[TableKey] = set()
        self._notes = 0

    def follow(self, text: str) -> bool:
        """Takes in a line that is not a route. True if it begins another table."""
        text = text.strip()[:_LONGEST_HEADING]
        if found := _DISTINGUISHER.match(text):
            self.enter(found[2], found[1])
        elif found := _VRF_AND_FAMILY.match(text):
            self.enter(found[1])
            if found[2]:
                self._enter_family(found[2])
        elif found := _VRF.match(text):
            self.enter(found[1] or found[2] or found[3])
        elif found := _PEER_AND_FAMILY.match(text):
            if not self.request.of_one_neighbor:
                self.request = self.request.narrowed(Extent.SOME_PATHS)
            self.request = replace(self.request, neighbor=canonical_address(found[1]))
            self._leave_distinguisher()
            self._enter_family(found[2])
        elif found := _FAMILY.search(text):
            self._leave_distinguisher()
            self._enter_family(found[1])
        else:
            self._read_identity(text)
        return found is not None

    def enter(self, vrf: str | None, distinguisher: str | None = None) -> None:
        """A distinguisher that belongs to a VRF stands for that VRF's table."""
        self.vrf, self.distinguisher = vrf or DEFAULT_VRF, None if vrf else distinguisher
        if vrf and distinguisher and self.family and not self.other_family:
            self.table(self.family.version)

    def table(self, version: int) -> TableKey:
        """The table that a prefix of this IP version belongs to here."""
        return self.seen(TableKey(self.distinguisher or self.vrf, Family.of(version, vpn=bool(self.distinguisher))))

    def seen(self, key: TableKey) -> TableKey:
        self._tables.add(key)
        return key

    def note(self, cause: str, line: int) -> None:
        self._notes += 1
        if self._notes <= MAX_NOTES:
            self.capture.notes.append(f"{self.source} line {line}: {cause}")

    def cut_short(self, cause: str, line: int) -> None:
        if not self.capture.allow_truncated:
            raise TruncatedError(f"the output is cut short: {cause}", self.source, line)
        self.intact = False
        self.note(f"the output is cut short: {cause}", line)

    def lose(self, cause: str, line: int, paths: int = 1) -> None:
        """Counts the paths of a prefix that cannot be stored, as in an output that was anonymised by hand."""
        self.intact = False
        self.capture.skipped["unreadable prefix"] += paths
        self.note(f"{cause}; its paths are left out", line)

    def finish(self) -> bool:
        """Records the tables that were read whole, and says whether there are any."""
        if self._notes > MAX_NOTES:
            self.capture.notes.append(f"{self.source}: {self._notes - MAX_NOTES} more notes of this kind")
        request = self.request
        if not self.intact or request.filtered:
            return False
        is_one_table = request.vrf != ALL_VRFS and (not request.vpn or request.one_vrf != DEFAULT_VRF)
        if request.family and is_one_table:  # IOS lists a VRF's table under the VPN family.
            self._tables.add(TableKey(request.one_vrf, Family.of(request.family.version)))
        if request.of_one_neighbor:
            listed = [key for key in self._tables if key.vrf != ALL_VRFS]
            self.capture.received_from.update((key, request.neighbor) for key in listed if request.neighbor)
            return False
        self._add_wildcards()
        self.capture.tables.update(self._tables)
        return bool(self._tables)

    def _add_wildcards(self) -> None:
        """VRFs without routes are not listed, so a listing of all VRFs speaks for them too."""
        request = self.request
        if request.family and request.vpn and request.vrf in (None, DEFAULT_VRF) and not request.distinguisher:
            self._tables.add(TableKey(ALL_VRFS, request.family))
        for family in (Family.IPV4, Family.IPV6):
            all_vrfs = (
                request.vrf == ALL_VRFS or TableKey(ALL_VRFS, Family.of(family.version, vpn=True)) in self._tables
            )
            if all_vrfs and TableKey(DEFAULT_VRF, family) in self._tables:
                self._tables.add(TableKey(ALL_VRFS, family))

    def _leave_distinguisher(self) -> None:
        self.distinguisher = self.request.distinguisher
        if self.request.vrf != ALL_VRFS:
            self.vrf = self.request.one_vrf

    def _enter_family(self, name: str) -> None:
        self.family = family_named(name)
        self.other_family = None if self.family else name.strip()
        if self.family and not self.family.is_vpn:
            self.table(self.family.version)
        elif self.family and self.request.one_vrf == DEFAULT_VRF and not self.request.distinguisher:
            self._tables.add(TableKey(ALL_VRFS, self.family))

    def _read_identity(self, text: str) -> None:
        in_default = self.vrf == DEFAULT_VRF
        if (found := _ROUTER_ID.search(text)) and as_address(found[1]):
            self.router_id = found[1]
            if in_default:
                self.capture.router_id = self.capture.router_id or found[1]
        if found := _LOCAL_AS.search(text):
            with suppress(ValueError):
                self.asn = parse_asn(found[1])
            if in_default:
                self.capture.asn = self.capture.asn or self.asn
