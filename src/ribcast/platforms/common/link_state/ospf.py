"""OSPFv2 LSAs: the detailed text of Cisco, EOS, FRR and Junos, and FRR's JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from ribcast.inputs.outputs import Output
from ribcast.model.addresses import format_address, mask_length, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.link_state import WHOLE_DOMAIN, Adjacency, LinkStateNode, Reachability

_MAX_AGE = 3600
_UNREACHABLE = 0xFFFFFF
_IP = r"([0-9]{1,3}(?:\.[0-9]{1,3}){3})"
_PROCESS = re.compile(r"OSPF Router with ID ?\([0-9.]+\)(?: \((?:Process|Instance) ID ([^\s,)]+))?(?:.*VRF ([^\s)]+))?")
_VRF = re.compile(r"VRF Name: (\S+)")
_AREA = re.compile(r"(?:Link States \(|OSPF database, )Area ([0-9.]+)")
_AGE = re.compile(r"(?i)LS age: *(MAXAGE|[0-9]*)")
_JUNOS_HEADER = re.compile(rf"([A-Za-z]+) *\*? *{_IP} +{_IP} +0x[0-9a-f]+ +([0-9]+)")
_JUNOS_LINK = re.compile(rf"id {_IP}, data {_IP}, Type (\w+)")
_JUNOS_EXTERNAL = re.compile(rf"Type: ([12]), (?:TOS: \S+ )?Metric: ([0-9]+), Fwd addr: {_IP}")
_METRIC = re.compile(
    r"(?i)(?:TOS +0 Metrics?|(?:(?:TOS|MTID): *0\s+)?Metric|Topology count: [0-9]+, Default metric"
    r"|Topology default \(ID 0\) -> Metric): *([0-9]+)$"
)
_FIELDS = {
    "kind": re.compile(r"LS Type: *(.+)"),
    "id": re.compile(rf"Link State ID: *{_IP}"),
    "router": re.compile(rf"Advertising Router: *{_IP}"),
    "mask": re.compile(r"(?:Network Mask:|mask) *(\S+)$"),
    "metric_type": re.compile(r"Metric Type: *E?([12])"),
    "forward_to": re.compile(rf"Forward(?:ing)? Address: *{_IP}"),
    "link_count": re.compile(r"(?i)(?:Number of Links:|bits \S+, link count) *([0-9]+)"),
}
_BORDER = re.compile(r"Area Border Router|(?:Flags:|bits) 0x[0-9a-f]*[13579bdf]\b")
# By the first that fits.
_KINDS = {"nssa": "", "type-7": "", "opaq": "", "asb": "asbr", "boundary": "asbr", "summary": "summary"}
_KINDS |= {"extern": "external", "network": "network", "router": "router"}


@dataclass
class _Link:
    kind: str
    id: str = ""
    data: str = ""
    cost: int | None = None


@dataclass
class _Lsa:
    place: LinkStateNode  # Without an ID.
    facts: dict[str, Any] = field(default_factory=dict)
    links: list[_Link] = field(default_factory=list)
    attached: list[str] = field(default_factory=list)


def read_text(output: Output) -> list[LinkStateNode]:
    place, lsas = LinkStateNode("ospf", DEFAULT_VRF, "", "", ""), list[_Lsa]()
    for _, raw in output.lines():
        line = raw[:300].strip()
        if found := _PROCESS.match(line):
            place = replace(place, process=found[1] or "", vrf=found[2] or (DEFAULT_VRF if found[1] else place.vrf))
        elif found := _VRF.match(line):
            place = replace(place, vrf=found[1])
        elif found := _AREA.search(line):
            place = replace(place, area=format_address(4, int(found[1])) if found[1].isdigit() else found[1])
        elif found := _AGE.match(line):
            lsas.append(_Lsa(place, {"age": int(found[1] or 0) if found[1] != "MAXAGE" else _MAX_AGE}))
        elif found := _JUNOS_HEADER.match(line):
            lsas.append(_Lsa(place, {"kind": found[1], "id": found[2], "router": found[3], "age": int(found[4])}))
        elif lsas:
            _read_line(lsas[-1], line)
    return list(filter(None, map(_node, lsas)))


def _read_line(lsa: _Lsa, line: str) -> None:
    if line.startswith("Link connected to"):
        lsa.links.append(_Link(line.lower()))
    elif found := _JUNOS_LINK.match(line):
        lsa.links.append(_Link(found[3].lower(), found[1], found[2]))
    elif line.startswith(("(Link ID)", "(Link Data)")) and lsa.links:
        setattr(lsa.links[-1], "id" if line.startswith("(Link ID)") else "data", line.split()[-1])
    elif found := _METRIC.match(line):
        if lsa.links and lsa.links[-1].cost is None:
            lsa.links[-1].cost = int(found[1])
        lsa.facts.setdefault("cost", int(found[1]))
    elif found := _JUNOS_EXTERNAL.match(line):
        lsa.facts |= {"metric_type": found[1], "cost": int(found[2]), "forward_to": found[3]}
    elif line.lower().startswith("attached router"):
        lsa.attached.append(line.split()[-1])
    else:
        lsa.facts |= {name: found[1] for name, pattern in _FIELDS.items() if (found := pattern.match(line))}
        lsa.facts |= {"is_border": True} if _BORDER.match(line) else {}


def read_json(output: Output) -> list[LinkStateNode]:
    document = json.loads(output.text().content)
    instances = [document] if "routerId" in document else document.values()
    return [node for each in instances for lsa in _json_lsas(each) if (node := _node(lsa))]


def _json_lsas(instance: dict[str, Any]) -> Iterator[_Lsa]:
    place = LinkStateNode("ospf", instance.get("vrfName", DEFAULT_VRF), "", "", "")
    for listing in (value for name, value in instance.items() if name.endswith("LinkStates")):
        areas = listing.get("areas", {}) if isinstance(listing, dict) else {WHOLE_DOMAIN: listing}
        yield from (_json_lsa(replace(place, area=area), lsa) for area, lsas in areas.items() for lsa in lsas)


def _json_lsa(place: LinkStateNode, lsa: dict[str, Any]) -> _Lsa:
    facts = {
        "kind": lsa.get("lsaType", ""),
        "id": lsa.get("linkStateId"),
        "router": lsa.get("advertisingRouter"),
        "age": lsa.get("lsaAge", 0),
        "mask": f"/{lsa.get('networkMask', 32)}",
        "cost": lsa.get("tos0Metric", lsa.get("metric")),
        "metric_type": lsa.get("metricType", "E2")[1:2],
        "forward_to": lsa.get("forwardAddress"),
        "is_border": bool(lsa.get("flags", 0) & 1),
    }
    links = [
        _Link(
            link["linkType"].lower(),
            link.get("neighborRouterId") or link.get("designatedRouterAddress") or link["networkAddress"],
            link.get("routerInterfaceAddress") or link["networkMask"],
            int(link["tos0Metric"]),
        )
        for link in lsa.get("routerLinks", {}).values()
    ]
    return _Lsa(place, facts, links, list(lsa.get("attachedRouters") or lsa.get("attchedRouters") or ()))


def _node(lsa: _Lsa) -> LinkStateNode | None:
    facts = lsa.facts
    kind = next((kind for word, kind in _KINDS.items() if word in facts.get("kind", "").lower()), "")
    if not kind or facts["age"] >= _MAX_AGE or not facts.get("router"):
        return None
    node = replace(lsa.place, id=facts["router"])
    if kind == "router":
        return _router(node, lsa)
    if kind != "asbr" and "mask" not in facts:  # A listing without detail.
        return None
    prefix = facts["id"] if kind == "asbr" else _prefix(facts["id"], facts["mask"])
    if kind == "network":
        members = tuple(Adjacency(each, 0) for each in lsa.attached)
        return replace(
            node, id=f"net {facts['id']}", adjacencies=members, prefixes=(Reachability(prefix, 0),), is_network=True
        )
    if facts.get("cost") is None or facts["cost"] >= _UNREACHABLE:
        return None
    if kind != "external":
        return replace(node, prefixes=(Reachability(prefix, facts["cost"], "asbr" if kind == "asbr" else "summary"),))
    forward_to = None if facts.get("forward_to") == "0.0.0.0" else facts.get("forward_to")
    route = Reachability(
        prefix, facts["cost"], "external-1" if facts["metric_type"] == "1" else "external-2", forward_to
    )
    return replace(node, area=WHOLE_DOMAIN, prefixes=(route,))


def _router(node: LinkStateNode, lsa: _Lsa) -> LinkStateNode:
    links = [link for link in lsa.links if link.cost is not None]
    stubs = [link for link in links if "stub" in link.kind]
    adjacencies = tuple(
        Adjacency(f"net {link.id}" if "transit" in link.kind else link.id, link.cost or 0, link.data)
        for link in links
        if "stub" not in link.kind
    )
    flaw = "has a virtual link" if any("virtual" in link.kind for link in links) else None
    if len(links) != int(lsa.facts.get("link_count", len(lsa.links))):
        flaw = "is not listed with all its links"
    return replace(
        node,
        adjacencies=adjacencies,
        prefixes=tuple(Reachability(_prefix(link.id, link.data), link.cost or 0) for link in stubs),
        addresses=(node.id, *(each.address for each in adjacencies if each.address)),
        is_border=bool(lsa.facts.get("is_border")),
        flaw=flaw,
    )


def _prefix(address: str, mask: str) -> str:
    return str(parse_prefix(f"{address}{mask}" if mask.startswith("/") else f"{address}/{mask_length(mask)}"))
