"""Where OSPF and IS-IS run, and how far each of their statements reaches."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from ribcast.model.config import Effect, IgpCost, IgpDrain, Interface, Unmodelled
from ribcast.model.lines import Line
from ribcast.platforms.common.config.interface_set import InterfaceSet
from ribcast.platforms.junos.config.paths import is_port_name
from ribcast.platforms.junos.config.references import References
from ribcast.platforms.junos.config.tree import Stanza
from ribcast.platforms.junos.notation import protocol_name

IGPS = ("ospf", "ospf3", "isis")

# A link with the largest metric is not used at all.
_UNUSABLE = {"ospf": 65_535, "ospf3": 65_535, "isis": 16_777_214}
_OF_THE_ADJACENCY = {"interface-type", "point-to-point", "priority", "hello-interval", "dead-interval", "hold-time"}
_OF_THE_ADJACENCY |= {"retransmit-interval", "transit-delay", "bfd-liveness-detection", "authentication", "family"}
_OF_THE_ADJACENCY |= {"hello-authentication-key", "hello-authentication-type", "hello-authentication-key-chain"}
_OF_THE_ADJACENCY |= {"hello-padding", "lsp-interval", "csnp-interval", "ipsec-sa"}
_OF_METRICS = {"metric", "ipv6-unicast-metric", "te-metric", "ldp-synchronization", "bandwidth-based-metrics"}
_OF_METRICS |= {"link-protection", "node-link-protection", "post-convergence-lfa"}


class Igp:
    """One protocol in one routing instance."""

    def __init__(self, node: Stanza, vrf: str, references: References, interfaces: InterfaceSet) -> None:
        self.node, self.references, self.interfaces = node, references, interfaces
        self.protocol, self.vrf = protocol_name(node.word), vrf
        self.drains: list[IgpDrain] = []
        self.units = {
            each.name: each
            for each in interfaces
            if each.vrf == vrf and "." in each.name and each.switched_vlans is None and self._has_family(each)
        }

    def read(self) -> Iterator[Unmodelled]:
        """Marks the interfaces, and gives the lines that reach further than one of them."""
        holders = [self.node] if self.node.word == "isis" else self.node.each("area")
        named = {name for holder in holders for name in holder.values("interface")}
        for holder in holders:
            for member in holder.each("interface"):
                names = self.units.keys() - named if member.word == "all" else self.units.keys() & {member.word}
                if member.word != "all" and not is_port_name(member.word.partition(".")[0]):
                    yield from self.references.unmodelled(member, Effect.IGP)
                for name in sorted(names) if "disable" not in member else ():
                    yield from self._join(name, member)
                if len(holders) > 1 and holder.word != "0.0.0.0":
                    yield _heading(member)  # Its area decides who learns its networks.
            if holder is not self.node:
                yield _heading(holder)
                others = (node for node in holder if node.word != "interface")
                yield from (each for node in others for each in self.references.unmodelled(node, Effect.IGP))
        for node in self.node:
            if node.word == "overload" and not node.children and self.node.word != "ospf3":
                self.drains.append(IgpDrain("ospf" if self.protocol == "ospf" else "isis", self.vrf, node.line()))
            elif node.word != ("interface" if self.node.word == "isis" else "area"):
                effect = Effect.IGP_METRIC if node.word == "reference-bandwidth" else Effect.IGP
                yield from self.references.unmodelled(node, effect)
        for name in self.units if self._may_export_direct_routes() else ():
            self.interfaces.run_igp(name, self.protocol, is_passive=True)

    def _has_family(self, unit: Interface) -> bool:
        port, _, number = unit.name.partition(".")
        families = self.references.root.values("interfaces", port, "unit", number, "family")
        return bool(
            {"ospf": {"inet"}, "ospf3": {"inet6"}, "isis": {"inet", "inet6", "iso"}}[self.node.word] & {*families}
        )

    def _join(self, name: str, member: Stanza) -> Iterator[Unmodelled]:
        is_passive = "passive" in member or self.units[name].kind == "loopback"
        self.interfaces.run_igp(name, self.protocol, is_passive=is_passive)
        if self.node.word == "ospf3":  # The model has one name for both versions of OSPF.
            yield _heading(member, f"{name} {'passive' if is_passive else 'active'}")
        levels = [option for level in member.each("level") for option in level]
        for option in (*(node for node in member if node.word != "level"), *levels):
            if option.word == "passive" and option.parent is member and not option.children:
                continue
            effect = self._effect(option)
            if option.word == "metric" and effect is Effect.IGP_METRIC and self.node.word != "ospf3":
                self._set_cost(name, option)
                continue
            if effect is Effect.IGP and not (option.word == "disable" and is_passive and self._has_one_level()):
                yield from self.references.unmodelled(option, effect)
            else:
                self.interfaces.hold(
                    name, self.references.unmodelled(option, Effect.LINK if effect is Effect.IGP else effect)
                )

    def _set_cost(self, name: str, option: Stanza) -> None:
        level = option.parent.word if option.parent else ""
        topology: Literal["ospf", "isis-1", "isis-2"] = (
            "ospf" if self.protocol == "ospf" else "isis-1" if level == "1" else "isis-2"
        )
        known, cost = self.interfaces.by_name[name], IgpCost(topology, option.integer() or 0, option.line())
        costs = sorted([*(each for each in known.igp_costs if each.topology != topology), cost], key=repr)
        self.interfaces.add(replace(known, igp_costs=tuple(costs)))

    def _has_one_level(self) -> bool:
        return any("disable" in level for level in self.node.each("level"))

    def _effect(self, option: Stanza) -> Effect:
        if option.word in _OF_METRICS:
            value = next(iter(option.children), "")
            return Effect.IGP if value.isdecimal() and int(value) >= _UNUSABLE[self.node.word] else Effect.IGP_METRIC
        return Effect.LINK if option.word in _OF_THE_ADJACENCY else Effect.IGP

    def _may_export_direct_routes(self) -> bool:
        for name in self.node.values("export"):
            policy = self.references.root.get("policy-options", "policy-statement", name)
            if policy is None:
                return True
            for term in (policy, *policy.each("term")):
                protocols = term.values("from", "protocol") or ["direct"]
                if "direct" in protocols and any(leaf.word == "accept" for leaf in _own_leaves(term)):
                    return True
        return False


def _own_leaves(term: Stanza) -> Iterator[Stanza]:
    return (leaf for node in term if node.word != "term" for leaf in node.leaves())


def _heading(node: Stanza, context: str = "") -> Unmodelled:
    return Unmodelled(Line(" ".join(node.path()), node.source, node.number), Effect.IGP, context)
