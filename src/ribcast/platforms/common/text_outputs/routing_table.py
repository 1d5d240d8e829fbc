"""Reads routing tables, keeping the routes that do not come from BGP."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ribcast.errors import InputError
from ribcast.inputs.outputs import Output
from ribcast.model.addresses import as_address, canonical_address, classful_length, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF, MAX_U32, Family
from ribcast.model.config import TableKey
from ribcast.model.device import ALL_VRFS, DISCARD, RibRoute
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.route_types import route_type
from ribcast.platforms.common.text_outputs.sections import Sections

ROUTING_HEADING = re.compile(
    r"^[ \t]*(?:Codes: [LC] - |Gateway of last resort |IPv6 Routing Table |IP Route Table for VRF|Routing Table: )",
    re.MULTILINE,
)

_TABLE = re.compile(
    r'\s*(?:Routing Table: (\S+)|VRF: (\S+)|IP(?:v6)? Rout(?:e|ing) Table for VRF "([^"]+)"'
    r"|IPv6 Routing Table - (?:(\S+) - )?[0-9]+ entries)"
)
_NETWORK = r"[0-9]+\.[0-9]+\.[0-9]+\.[0-9]+(?:/[0-9]+)?|[0-9A-Fa-f]*:[0-9A-Fa-f:.]+/[0-9]+"
_SUBNETTED = re.compile(r"\s*[0-9.]+/([0-9]{1,2}) is (variably )?subnetted")
_CODED = re.compile(
    rf"\s*([A-Za-z]{{1,3}}[0-9]?)[ *+%&]+((?:(?:[A-Za-z]{{1,2}}[0-9]?|\(.\))[ *+%&]+){{0,2}})({_NETWORK})(.*)"
)
_UNCODED = re.compile(rf"\s*({_NETWORK}), ubest/mbest")
_GOES_ON = re.compile(r"\s*(?:\**via |\[[0-9]+/|is directly connected|is a summary)|\s+[0-9][\w:]*, [A-Za-z]")
_COSTS = re.compile(r"\[([0-9]{1,3})/([0-9]{1,10})\]")
_TAG = re.compile(r"\btag ([0-9]{1,10})\b")
_HOPS = re.compile(r"(?<![\]*])(?=\[[0-9]+/[0-9]+\] via )|(?<!\] )(?=via )|(?=is directly connected)")
_INTERFACE = re.compile(r"[A-Za-z][A-Za-z_-]*[0-9][\w/.:-]*")
_PROTOCOL_CODES = {
    "connected": "C LC",
    "local": "L",
    "static": "S U",
    "bgp": "B",
    "ospf": "O OI OE1 OE2 ON1 ON2",
    "isis": "i I1 I2 IA IS",
    "eigrp": "D EX",
    "rip": "R",
}
_PROTOCOLS = {code: protocol for protocol, codes in _PROTOCOL_CODES.items() for code in codes.split()}
_PROTOCOL_NAMES = {"direct": "connected", "ospfv3": "ospf"}
_NULL_DISTANCES = {"connected": 0, "local": 0, "eigrp": 5, "ospf": 110, "isis": 115}


@dataclass
class _Entry:
    line: int
    vrf: str
    network: str
    code: str | None  # NX-OS names the protocol of each next hop instead.
    parts: list[str]
    kind: str = ""  # The second code, as in `O E2`.


def read_routing(output: Output, capture: Capture) -> None:
    sections = Sections(output, capture)
    request = sections.request
    ipv6 = "IPv6 Routing Table" in output.head or request.version == 6
    tables: set[TableKey] = set()
    vrfs: set[str] = set()
    cut: tuple[str, int] | None = None
    for entry in _entries(output, sections.vrf, vrfs):
        if cut:
            raise InputError(cut[0], output.source, cut[1])
        try:
            prefix = parse_prefix(entry.network)
            routes = list((_coded_hops if entry.code else _named_hops)(entry, str(prefix)))
        except ValueError as error:
            cut = f"cannot read the route: {error}", entry.line
            continue
        tables.add(TableKey(entry.vrf, Family.of(prefix.version)))
        capture.routing += [route for route in routes if route.protocol != "bgp"]
    if cut:
        sections.cut_short(*cut)
    if sections.intact and not (request.filtered or request.protocol or request.other_family):
        families = {key.family for key in tables} or {Family.IPV6 if ipv6 else Family.IPV4}
        if sections.request.vrf == ALL_VRFS and DEFAULT_VRF in vrfs:
            vrfs.add(ALL_VRFS)
        capture.routing_tables.update(TableKey(vrf, family) for vrf in vrfs for family in families)


def _entries(output: Output, vrf: str, vrfs: set[str]) -> Iterator[_Entry]:
    """Adds every VRF that has a table to `vrfs`."""
    entry, subnets, is_bgp = None, None, False
    for number, line in output.lines():
        if line.startswith(("B ", "B*")):  # Nearly all of an internet table.
            is_bgp = True
            vrfs.add(vrf)
        elif _GOES_ON.match(line):
            if entry and not is_bgp:
                entry.parts.append(line.strip())
        elif found := _SUBNETTED.match(line):
            subnets = None if found[2] else (_major(line.split("/")[0].strip()), found[1])
        elif (found := _CODED.match(line)) or (found := _UNCODED.match(line)):
            if entry:
                yield entry
            code, kind, network, rest = found.groups() if found.lastindex == 4 else (None, "", found[1], "")
            entry, is_bgp = _Entry(number, vrf, _with_length(network, subnets), code, [rest.strip()], kind), False
            vrfs.add(vrf)
        elif found := _TABLE.match(line):
            vrf = next(filter(None, found.groups()), DEFAULT_VRF)
            vrf = DEFAULT_VRF if vrf == "Default" else vrf
            vrfs.add(vrf)
        elif "Gateway of last resort" in line:
            vrfs.add(vrf)
        elif re.search(_NETWORK, line[:200]) and not re.search(r"[#>]|^\s*(?:\S+ )?sh", line[:200]):
            if entry:
                yield entry
            entry, is_bgp = _Entry(number, vrf, line.strip()[:80], None, []), False
    if entry:
        yield entry


def _major(address: str) -> str | None:
    return str(parse_prefix(f"{address}/{classful_length(address)}")) if as_address(address) else None


def _with_length(network: str, subnets: tuple[str | None, str] | None) -> str:
    """IOS gives the length once, in a heading, for a classful network whose subnets all have the same."""
    major = None if "/" in network else _major(network)
    if major is None:
        return network
    return f"{network}/{subnets[1] if subnets and subnets[0] == major else major.partition('/')[2]}"


def _coded_hops(entry: _Entry, prefix: str) -> Iterator[RibRoute]:
    protocol = _PROTOCOLS.get(entry.code or "", "other")
    text = " ".join(entry.parts).strip()
    first = _COSTS.search(text)
    hops = [
        hop for hop in _HOPS.split(text) if "via " in hop or ("connected" in hop and "is " in hop) or "summary" in hop
    ]
    if not hops and not (first and "," in text):
        raise ValueError(f"{prefix} has no next hop")
    for hop in hops or [text]:
        costs = _COSTS.search(hop.partition("via ")[0]) or first
        # A route to an interface shows no distance, so the protocol's default stands in.
        distance, metric = map(int, costs.groups()) if costs else (_NULL_DISTANCES.get(protocol, 1), 0)
        words = [word.partition("%")[0] for word in re.split(r"[ ,]+", hop)]
        next_hop = next((canonical_address(word) for word in words if as_address(word)), None)
        interface = next((word for word in words if _INTERFACE.fullmatch(word) and not as_address(word)), None)
        if next_hop is None and interface is None:
            raise ValueError(f"{prefix} has no next hop")
        yield RibRoute(
            entry.vrf,
            prefix,
            protocol,
            distance,
            _u32(metric),
            next_hop,
            _interface(interface),
            "(!)" not in hop,
            _tag(text),
            route_type(protocol, f"{entry.code} {entry.kind}"),
        )


def _named_hops(entry: _Entry, prefix: str) -> Iterator[RibRoute]:
    hops = [part for part in entry.parts if "via " in part]
    if not hops:
        raise ValueError(f"{prefix} has no next hop")
    for hop in hops:
        costs = _COSTS.search(hop)
        after = hop[costs.end() :].split(", ") if costs else []
        if not costs or len(after) < 3:
            raise ValueError(f"a next hop of {prefix} has no protocol")
        name = after[2].strip(" ,").partition("-")[0]
        protocol = _PROTOCOL_NAMES.get(name, name)
        words = [
            re.split(r"%|/[0-9]+$" if ":" in word or word[:1].isdigit() else "%", word)[0]
            for word in _targets(hop, costs)
        ]
        next_hop = next((canonical_address(word) for word in words if as_address(word)), None)
        interface = _interface(next((word for word in words if not as_address(word)), None))
        if protocol in ("connected", "local") or interface == DISCARD:
            next_hop = None  # NX-OS shows its own address, or zero.
        selected, kind = hop.startswith("*v"), route_type(protocol, " ".join(after[3:]))
        yield RibRoute(
            entry.vrf,
            prefix,
            protocol,
            int(costs[1]),
            _u32(int(costs[2])),
            next_hop,
            interface,
            selected,
            _tag(hop),
            kind,
        )


def _targets(hop: str, costs: re.Match[str]) -> list[str]:
    return hop[: costs.start()].partition("via ")[2].replace(",", " ").split()


def _interface(name: str | None) -> str | None:
    return DISCARD if name and name.lower().startswith("null") else name


def _tag(text: str) -> int | None:
    return _u32(int(found[1])) if (found := _TAG.search(text)) else None


def _u32(number: int) -> int:
    if number > MAX_U32:
        raise ValueError(f"{number} is too large")
    return number
