"""`show isis database detail` of all six platforms. Only the standard topology and IPv4 are read."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ribcast.inputs.outputs import Output
from ribcast.model.addresses import parse_prefix
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.link_state import Adjacency, LinkStateNode, Reachability, RouteKind

LEVEL_HEADING = re.compile(r"(?i)IS-IS (?:\S+ )?\(?Level[- ]([12])\)? link[- ]state database")

_PROCESS = re.compile(r"(?:Tag |Area (?=\S+:$)|IS-IS Process: |IS-IS Instance: )([^\s:]+)(?:.*VRF: (\S+))?")
_NODE = r"(\S+\.[0-9A-Fa-f]{2})"
_LSP = re.compile(rf"{_NODE}-[0-9A-Fa-f]{{2}}(?: +(.*))?")
_BITS = re.compile(r"\b([01])/[01]/([01])\b")
_PREFIX = r"([0-9]{1,3}(?:\.[0-9]{1,3}){3}(?:/[0-9]{1,2}| [0-9.]{7,15}))"
_COST_FIRST = re.compile(r"Metric: *([0-9]+) +(.*)")  # As IOS and IOS-XR print it.
_COST = r"\(?Metric *: *([0-9]+)"
_NEIGHBOR = re.compile(
    rf"(?:Extended (?:IS|Reachability)|IS(?:[- ]Extended| [Nn]eighbor| Reachability)?) *:? +{_NODE} +{_COST}"
)
_REACHABLE = re.compile(
    r"(?:Extended IP(?: Reachability)?|Reachability|IP(?:[- ](?:Extended|External|Inter\w+|prefix|Reachability))*)"
    rf" *:? +{_PREFIX} +{_COST}(.*)"
)
_ADDRESS = re.compile(r"(?:IPv4 Interface [Aa]ddress|IP Address|Interface address|(?:TE )?Router ID) *: *([0-9.]+)$")
_LEAKED = re.compile(r"Interarea|\bDown\b|\(D\b")
_HOSTNAME = re.compile(r"([0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4}) +(\S+)")
_NAME_IN_LSP_ID = 14
_UNUSABLE_LINK = 0xFFFFFF


@dataclass
class _Lsp:
    node: LinkStateNode
    adjacencies: list[Adjacency] = field(default_factory=list)
    prefixes: list[Reachability] = field(default_factory=list)
    addresses: list[str] = field(default_factory=list)


def read_text(output: Output) -> list[LinkStateNode]:
    place, lsps = LinkStateNode("isis", DEFAULT_VRF, "", "", ""), list[_Lsp]()
    for _, raw in output.lines():
        line = raw[:300].strip()
        if found := LEVEL_HEADING.search(line):
            place = replace(place, area=f"level-{found[1]}")
        elif found := _PROCESS.match(line):
            place = replace(place, process=found[1], vrf=found[2] or DEFAULT_VRF)
        elif found := _LSP.fullmatch(line):
            lsps.append(_Lsp(_flagged(replace(place, id=found[1], is_network=found[1][-2:] != "00"), found[2] or "")))
        elif lsps:
            _read_line(lsps[-1], line)
    return [
        replace(
            each.node,
            adjacencies=tuple(each.adjacencies),
            prefixes=tuple(each.prefixes),
            addresses=tuple(each.addresses),
        )
        for each in lsps
    ]


def _flagged(node: LinkStateNode, rest: str) -> LinkStateNode:
    bits = _BITS.search(rest)
    attached, overloaded = (bits[1] == "1", bits[2] == "1") if bits else ("Att" in rest, "verload" in rest)
    return replace(node, is_border=attached or node.is_border, is_overloaded=overloaded or node.is_overloaded)


def _read_line(lsp: _Lsp, line: str) -> None:
    if found := _COST_FIRST.fullmatch(line):
        line = f"{found[2]} Metric: {found[1]}"
    if found := _NEIGHBOR.match(line):
        lsp.adjacencies += [Adjacency(found[1], int(found[2]))] if int(found[2]) < _UNUSABLE_LINK else []
    elif found := _REACHABLE.match(line):
        address, _, mask = found[1].partition(" ")
        length = f"/{sum(int(part).bit_count() for part in mask.split('.'))}" if mask else ""
        kind: RouteKind = "summary" if _LEAKED.search(line) else "internal"
        lsp.prefixes.append(Reachability(str(parse_prefix(address + length)), int(found[2]), kind))
    elif found := _ADDRESS.match(line):
        lsp.addresses.append(found[1])
    elif re.match(r"\*? *0x[0-9A-Fa-f]{8} ", line):  # The rest of a heading that a long name broke.
        lsp.node = _flagged(lsp.node, line)


def read_hostnames(output: Output) -> dict[str, str]:
    """By system ID. FRR names an LSP by hostname, and the neighbours in it by ID."""
    rows = (_HOSTNAME.search(line[:300]) for _, line in output.lines())
    return {found[1]: found[2][:_NAME_IN_LSP_ID] for found in rows if found}


def with_hostnames(node: LinkStateNode, names: Mapping[str, str]) -> LinkStateNode:
    def named(each: str) -> str:
        return names.get(each[:-3], each[:-3]) + each[-3:]

    adjacencies = tuple(each._replace(neighbor=named(each.neighbor)) for each in node.adjacencies)
    return replace(node, id=named(node.id), adjacencies=adjacencies)
