"""Ports, bundles, units and IRBs, and the filters on loopbacks that guard the routing engine."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from ribcast.model.addresses import canonical_address, parse_address, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import Effect, Interface, Unmodelled
from ribcast.model.lines import Line
from ribcast.model.packets import PacketFilter
from ribcast.platforms.common.config.interface_set import InterfaceSet
from ribcast.platforms.common.config.line_sets import few_edits
from ribcast.platforms.common.config.packet_acl import made_uncertain
from ribcast.platforms.common.config.safe_words import is_stand_in
from ribcast.platforms.junos.config import switching
from ribcast.platforms.junos.config.firewall import VERSIONS, Firewall
from ribcast.platforms.junos.config.paths import is_port_name
from ribcast.platforms.junos.config.references import References
from ribcast.platforms.junos.config.tree import Stanza

VXLAN_INTERFACE = "vtep"

_Kind = Literal["port", "loopback", "bundle", "svi", "subinterface", "tunnel"]
_KINDS: dict[str, _Kind] = {"lo": "loopback", "irb": "svi", "vlan": "svi", "ae": "bundle"}
_KINDS |= dict.fromkeys(("gr", "gre", "ip", "ipip", "st", "lt", "fti", "ps"), "tunnel")
_MEMBER_OPTIONS = ("gigether-options", "ether-options", "fastether-options")
_MANAGEMENT = ("fxp0.0", "em0.0", "me0.0")
# The statements of a port, with their values left out, that `Interface` holds.
_MODELLED = re.compile(
    rf"(?:disable|enable|mtu \S+|(?:{'|'.join(_MEMBER_OPTIONS)}) 802\.3ad ae[0-9]+"
    r"|aggregated-ether-options minimum-links \S+"
    r"|unit \S+(?: disable| vlan-id [0-9]+| family inet6?(?: mtu \S+| address \S+(?: primary| preferred)?"
    r"| filter (?:in|out)put(?:-list)? \S+| policer (?:in|out)put \S+| unnumbered-address \S+)?"
    r"| family (?:ethernet-switching|bridge)(?: vlan members \S+| vlan-id(?:-list)? \S+)?)?|)"
)
# These reach past the link: they bring routes, tie interfaces together, or alter the IGP's and MPLS's view of it.
_REACHING_FURTHER = re.compile(r"dhcp|family iso address|redundant-|fabric-options|peer-unit|negotiate-address|pppoe")


class Interfaces:
    def __init__(self, references: References) -> None:
        self.references, self.root = references, references.root
        self.firewall, self.switching = Firewall(references), switching.Switching(self.root)
        self.all = InterfaceSet()
        self.unmodelled: list[Unmodelled] = []  # What reaches further than one interface.
        self._homes = dict.fromkeys(_MANAGEMENT, "mgmt_junos") if _has_management_instance(self.root) else {}
        for instance in self.root.each("routing-instances"):
            self._homes |= dict.fromkeys(instance.values("interface"), instance.word)
        for port in self.root.each("interfaces"):
            if is_port_name(port.word) or port.word in _KINDS or "unit" in port:
                self._read_port(port)
            else:
                self.unmodelled += references.unmodelled(port, Effect.IGP)
        if stretched := frozenset(domain.number for domain in self.switching.domains if domain.vni):
            self.all.add(Interface(VXLAN_INTERFACE, DEFAULT_VRF, kind="tunnel", switched_vlans=stretched))

    def control_plane(self) -> dict[str, tuple[PacketFilter, ...]]:
        """Moves the filters of each loopback to where they act. An instance without a loopback has the main one's."""
        loopbacks = {each.vrf: each for each in self.all if each.kind == "loopback"}
        main, guards = loopbacks.get(DEFAULT_VRF) or Interface("lo0.0", DEFAULT_VRF), {}
        for vrf in (DEFAULT_VRF, *self.root.values("routing-instances")):
            own = loopbacks.get(vrf, main)
            versions = {each.version for each in own.inbound_filters}
            # Whether an instance's loopback without a filter falls under the main one's differs by hardware.
            perhaps = [made_uncertain(each) for each in main.inbound_filters if each.version not in versions]
            guards[vrf] = (*own.inbound_filters, *perhaps)
        for each in self.all:
            if each.kind == "loopback":
                self.all.add(replace(each, inbound_filters=(), outbound_filters=()))
            elif (each.addresses or each.borrows_from) and (sent := loopbacks.get(each.vrf, main).outbound_filters):
                self.all.add(replace(each, outbound_filters=(*sent, *each.outbound_filters)))
        return {vrf: filters for vrf, filters in guards.items() if filters}

    def _read_port(self, port: Stanza) -> None:
        kind = _KINDS.get(re.sub(r"-?[0-9].*", "", port.word), "port")
        whole = Interface(
            port.word,
            DEFAULT_VRF,
            shutdown="disable" in port,
            kind=kind,
            bundle=next((name for word in _MEMBER_OPTIONS if (name := port.value(word, "802.3ad"))), None),
            min_links=port.integer("aggregated-ether-options", "minimum-links") or 1,
            mtu=tuple(f"mtu {value}" for value in port.values("mtu")),
            edits=port.all_edits(but=("unit",)),
        )
        units = {unit.word: self._unit(whole, unit) for unit in port.each("unit")}
        is_physical = kind in ("port", "bundle")
        if is_physical and len(units) == 1 and (carried := next(iter(units.values())).switched_vlans) is not None:
            whole, units = replace(whole, switched_vlans=carried, edits=port.all_edits()), {}
        for each in (*[whole] * is_physical, *units.values()):
            self.all.add(each)
        shared = [whole.name] if is_physical else [each.name for each in units.values()]
        for node in port:
            for part in node if node.word == "unit" else [node]:
                names = [units[part.word].name] if node.word == "unit" and units else shared
                for other in self._other_lines(port, part):
                    if other.effect is Effect.IGP:
                        self.unmodelled.append(other)
                    for name in names if other.effect is not Effect.IGP else ():
                        self.all.hold(name, [other])
        count = self.root.integer("chassis", "aggregated-devices", "ethernet", "device-count") or 0
        if kind == "bundle" and port.word[2:].isdecimal() and int(port.word[2:]) >= count:
            line = Line(f"chassis aggregated-devices ethernet device-count {count}", port.source, 0)
            self.all.hold(port.word, [Unmodelled(line, Effect.LINK, reason=f"leaves no room for {port.word}")])

    def _unit(self, port: Interface, unit: Stanza) -> Interface:
        name = f"{port.name}.{unit.word}"
        home = self._homes.get(name)
        families = [family for word in VERSIONS if (family := unit.get("family", word))]
        nodes = sorted(
            (node for family in families for node in family.each("address")),
            key=lambda node: ("primary" not in node, "preferred" not in node, parse_address(_address(node)[0])),
        )
        borrowed = next((lender for family in families if (lender := family.value("unnumbered-address"))), None)
        tag = unit.value("vlan-id") or ""
        is_physical = port.kind in ("port", "bundle")
        return Interface(
            name,
            home or DEFAULT_VRF,
            tuple(map(_address, nodes)),
            port.shutdown or "disable" in unit,
            kind="subinterface" if is_physical else port.kind,
            parent=port.name if is_physical else None,
            vlan=self.switching.routed_by(name) if port.kind == "svi" else int(tag) if tag.isdecimal() else None,
            switched_vlans=self.switching.carried_by(name, unit, home),
            borrows_from=borrowed and (borrowed if "." in borrowed else f"{borrowed}.0"),
            mtu=(*port.mtu, *(f"{each.word} mtu {value}" for each in families for value in each.values("mtu"))),
            inbound_filters=tuple(found for each in families for found in self.firewall.attached(each, "input")),
            outbound_filters=tuple(found for each in families for found in self.firewall.attached(each, "output")),
            edits=few_edits(port.edits, unit.all_edits()),
        )

    def _other_lines(self, port: Stanza, part: Stanza) -> Iterator[Unmodelled]:
        for leaf in part.leaves():
            text = " ".join(leaf.path(port))
            if _MODELLED.fullmatch(text):
                continue
            if _may_be_abbreviated(leaf, port):
                yield from self.references.unmodelled(leaf, Effect.IGP)
            elif re.fullmatch(r"unit \S+ bandwidth \S+", text):
                yield from self.references.unmodelled(leaf, Effect.IGP_METRIC)
            else:
                reaches_further = _REACHING_FURTHER.search(text) or self._carries_labels(port, text)
                yield from self.references.unmodelled(leaf, Effect.IGP if reaches_further else Effect.LINK)
        for family in (family for word in VERSIONS if (family := part.get("family", word))):
            if self.firewall.redirects(family):
                yield from self.references.unmodelled(family.children["filter"], Effect.FORWARDING, "redirects packets")
            yield from _source_address(family)

    def _carries_labels(self, port: Stanza, text: str) -> bool:
        found = re.fullmatch(r"unit (\S+) family mpls", text)
        if found is None:
            return False
        listed = {name for word in ("mpls", "ldp", "rsvp") for name in self.root.values("protocols", word, "interface")}
        return bool({"all", port.word, f"{port.word}.{found[1]}"} & listed)


def _source_address(family: Stanza) -> Iterator[Unmodelled]:
    """Sessions start from a subnet's preferred address, or else its lowest; without any, from a borrowed one."""
    nodes = sorted(family.each("address"), key=lambda node: ("preferred" not in node, parse_address(_address(node)[0])))
    if not nodes and "unnumbered-address" not in family:
        yield Unmodelled(Line(" ".join(family.path()), family.source, family.number), Effect.LINK)
    subnets = Counter(parse_prefix(node.word) for node in nodes)
    for subnet in (subnet for subnet, count in subnets.items() if count > 1):
        first = next(node for node in nodes if parse_prefix(node.word) == subnet)
        line = Line(" ".join(first.path()), first.source, first.number)
        yield Unmodelled(line, Effect.LINK, reason="is the source of sessions in a subnet with several addresses")


def _may_be_abbreviated(leaf: Stanza, port: Stanza) -> bool:
    """A short form of `address`, say, must not pass for a setting of the link alone."""
    node = port
    for word in leaf.path(port):
        if node.word == "family":
            if word != "inet" and any(
                name != word and name.startswith(word) for name in (*VERSIONS, *switching.FAMILIES)
            ):
                return True
        elif node.spec.kind == "container" and word not in node.spec.keywords:
            return is_stand_in(word) or any(keyword.startswith(word) for keyword in node.spec.keywords)
        node = node.children[word]
    return False


def _has_management_instance(root: Stanza) -> bool:
    return bool(root.get("routing-instances", "mgmt_junos") or root.get("system", "management-instance"))


def _address(node: Stanza) -> tuple[str, int]:
    try:
        return canonical_address(node.word.partition("/")[0]), parse_prefix(node.word).length
    except ValueError as error:
        raise node.error(str(error)) from None
