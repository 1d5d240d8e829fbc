"""Reads `show bgp neighbor`, `show bgp summary`, `show route summary`, `show interfaces` and `show version`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from lxml import etree

from ribcast.errors import InputError
from ribcast.inputs.outputs import Output
from ribcast.model.addresses import as_address
from ribcast.model.attributes import DEFAULT_VRF, Family, parse_asn
from ribcast.model.device import InterfaceState, Session
from ribcast.platforms.base import Capture
from ribcast.platforms.junos.notation import is_labelled_rib, table_key
from ribcast.platforms.junos.outputs.documents import read_element
from ribcast.platforms.junos.outputs.entries import address, is_link_local, number
from ribcast.platforms.junos.outputs.listing import NOT_ROUTES, record_routing_tables
from ribcast.platforms.junos.outputs.text_routes import HEADER

_TEXT_KINDS = {
    "neighbors": re.compile(r"^[ \t]*Peer: \S+ AS [0-9.]+ +Local: ", re.MULTILINE),
    "peers": re.compile(r"^[ \t]*Groups: [0-9]+ Peers: [0-9]+ Down peers: ", re.MULTILINE),
    "summary": re.compile(r"^[ \t]*[A-Za-z][\w-]*: +[0-9]+ routes, +[0-9]+ active", re.MULTILINE),
    "version": re.compile(r"^[ \t]*(?:Junos: |JUNOS (?:Base OS boot|Software Release) \[)([0-9][\w.-]*)", re.MULTILINE),
}
# Element names, with where the text form holds the same value.
_NEIGHBOR_TEXT = {
    "peer-address": r"\A(\S+)",
    "peer-as": r"\A\S+ AS ([0-9.]+)",
    "local-address": r"\A.* Local: (\S+)",
    "local-as": r"\A.* Local: \S+ AS ([0-9.]+)",
    "peer-group": r"(?m)^ *Group: (\S+)",
    "peer-cfg-rti": r"(?m)^ *Group: \S+ +Routing-Instance: (\S+)",
    "peer-state": r"(?m)^ *Type: \w+ +State: (\w+)",
    "options": r"(?m)^ *Options: <(.*)>",
    "peer-id": r"(?m)^ *Peer ID: (\S+)",
    "local-id": r"(?m)^ *Peer ID: \S+ +Local ID: (\S+)",
    "local-interface-name": r"(?m)^ *Local Interface: (\S+)",
}
_COUNTED = ("accepted", "advertised")
_PEER_ROW = re.compile(
    r"^ *([0-9a-f.:]+)(?:%\S+)? +([0-9.]+)(?: +[0-9]+){4} +.* (\S+) *\n((?: +\S+: [0-9/]+ *\n)*)", re.M
)


def text_kind(head: str) -> str | None:
    return next((kind for kind, pattern in _TEXT_KINDS.items() if pattern.search(head)), None)


def read_document(kind: str, output: Output, capture: Capture) -> None:
    root = read_element(kind, output)
    try:
        if kind == "software-information":
            comments = re.search(r"\[([0-9]+\.[\w.-]+)\]", " ".join(_texts(root, ".//comment")))
            capture.version = _leaves(root).get("junos-version") or (comments[1] if comments else capture.version)
        elif kind == "interface-information":
            _add_interfaces(root, capture)
        elif kind == "bgp-information":
            for peer in root.iter("bgp-peer"):
                ribs = [_leaves(rib) for rib in peer.iter("bgp-rib")]
                options = {"options": " ".join(_texts(peer, ".//bgp-options"))}
                accepted, sent = ({r.get("name", ""): r.get(f"{n}-prefix-count") for r in ribs} for n in _COUNTED)
                _add_session(capture, _leaves(peer) | options, accepted, sent)
        else:
            _set_identity(capture, _leaves(root).get("as-number"), _leaves(root).get("router-id"))
            for table in root.iter("route-table"):
                _add_protocols(capture, _leaves(table).get("table-name", ""), _texts(table, ".//protocol-name"))
    except ValueError as error:
        raise InputError(str(error), output.source) from None


def read_text(kind: str, output: Output, capture: Capture) -> None:
    text = output.text().content + "\n"
    try:
        if kind == "version":
            capture.version = _find(_TEXT_KINDS[kind].pattern, text, re.MULTILINE)
        elif kind == "neighbors":
            for block in re.split(r"(?m)^[ \t]*Peer: ", text)[1:]:
                values = {name: value for name, where in _NEIGHBOR_TEXT.items() if (value := _find(where, block))}
                tables = re.split(r"(?m)^ *Table ", block)[1:]
                accepted, sent = (
                    {each.partition(" ")[0]: _find(rf"{name.title()} prefixes: *([0-9]+)", each) for each in tables}
                    for name in _COUNTED
                )
                _add_session(capture, values, accepted, sent)
        elif kind == "peers":
            _read_peer_rows(text, capture)
        else:
            _set_identity(capture, _find(r"Autonomous system number: *(\S+)", text), _find(r"Router ID: *(\S+)", text))
            parts = HEADER.split(text)
            for table, body in zip(parts[1::5], parts[5::5], strict=True):
                _add_protocols(capture, table, re.findall(r"(?m)^ *([\w-]+): +[0-9]+ routes,", body))
    except ValueError as error:
        raise InputError(str(error), output.source) from None


def _read_peer_rows(text: str, capture: Capture) -> None:
    for peer, asn, state, tables in _PEER_ROW.findall(text):
        accepted = dict(re.findall(r"(\S+): [0-9]+/[0-9]+/([0-9]+)/", tables))
        is_up = state == "Establ" or state[0].isdigit()
        values = {"peer-address": peer, "peer-as": asn, "peer-state": "Established" if is_up else state}
        _add_session(capture, values, accepted, {})


def _add_interfaces(root: etree._Element, capture: Capture) -> None:
    """Only the terse form gives the state of a unit in these elements."""
    for interface in map(_leaves, root.iter("physical-interface", "logical-interface")):
        if {"name", "admin-status", "oper-status"} <= interface.keys():
            name, is_shut = interface["name"], interface["admin-status"] == "down"
            capture.interfaces[name] = InterfaceState(name, not is_shut and interface["oper-status"] == "up", is_shut)


def _by_family(counts: Mapping[str, str | None], vrf: str) -> dict[Family, int]:
    by_table = {key: number(count) for name, count in counts.items() if (key := table_key(name))}
    return {key.family: count for key, count in by_table.items() if count is not None and key.vrf in (vrf, "*")}


def _add_session(
    capture: Capture, values: Mapping[str, str], accepted: Mapping[str, str | None], sent: Mapping[str, str | None]
) -> None:
    remote = address(values.get("peer-address", ""))
    vrf = values.get("peer-cfg-rti") or _instance_of(accepted)
    if vrf is None:
        return  # A summary does not say in which instance a session that is down belongs.
    vrf = DEFAULT_VRF if vrf == "master" else vrf
    interface = values.get("local-interface-name") or values["peer-address"].partition("%")[2].partition("+")[0] or None
    if "KeepNone" in values.get("options", ""):  # Its listing lacks what policy rejects.
        capture.listed.add(("keeps none", remote))
        capture.received_from -= {each for each in capture.received_from if each[1] == remote}
    local = values.get("local-address", "").partition("+")[0].partition("%")[0]
    capture.add_session(
        Session(
            vrf,
            interface if interface and is_link_local(remote) else remote,
            established=values["peer-state"] == "Established" if "peer-state" in values else None,
            remote_as=_asn(values.get("peer-as")),
            local_as=_asn(values.get("local-as")),
            router_id=address(values["peer-id"]) if "peer-id" in values else None,
            local_router_id=address(values["local-id"]) if "local-id" in values else None,
            local_address=address(local) if as_address(local) else None,
            remote_address=remote if is_link_local(remote) else None,
            interface=interface,
            group=values.get("peer-group"),
            accepted=_by_family(accepted, vrf),
            sent=_by_family(sent, vrf),
        )
    )


def _instance_of(tables: Iterable[str]) -> str | None:
    """A session in the main instance also lists the VRFs that import its routes."""
    names = list(tables)
    vrfs = [key.vrf for name in names if (key := table_key(name)) and not is_labelled_rib(key.vrf)]
    if DEFAULT_VRF in vrfs or any(name.startswith(("bgp.", "inet")) for name in names):
        return DEFAULT_VRF
    return vrfs[0] if vrfs else None


def _add_protocols(capture: Capture, table: str, protocols: Iterable[str]) -> None:
    names = {name.lower() for name in protocols} - NOT_ROUTES
    capture.listed.update(("holds", table, "isis" if name == "is-is" else name) for name in names | {"bgp"})
    record_routing_tables(capture)


def _set_identity(capture: Capture, asn: str | None, router_id: str | None) -> None:
    capture.asn = _asn(asn) or capture.asn
    capture.router_id = address(router_id) if router_id else capture.router_id


def _asn(text: str | None) -> int | None:
    return (parse_asn(text) or None) if text else None


def _find(pattern: str, text: str, flags: int = 0) -> str | None:
    found = re.search(pattern, text, flags)
    return found[1] if found else None


def _leaves(element: etree._Element) -> dict[str, str]:
    return {str(child.tag): text for child in element if (text := (child.text or "").strip())}


def _texts(element: etree._Element, path: str) -> list[str]:
    return [(each.text or "").strip() for each in element.iterfind(path)]
