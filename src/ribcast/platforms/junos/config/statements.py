"""How far each statement reaches that is neither modelled nor harmless, outside BGP, the IGPs and the interfaces."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ribcast.model.addresses import PrefixRange, as_address, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import Effect, Unmodelled
from ribcast.platforms.common.config.line_sets import digest
from ribcast.platforms.junos.config.harmless import STARVING
from ribcast.platforms.junos.config.igps import IGPS
from ribcast.platforms.junos.config.interfaces import Interfaces
from ribcast.platforms.junos.config.paths import is_port_name
from ribcast.platforms.junos.config.tree import Stanza
from ribcast.platforms.junos.notation import table_key

_READ_WHOLE = {"interfaces", "policy-options", "routing-instances"}  # Of the main instance.
_READ_IN_PROTOCOLS = ("bgp", *IGPS)
_READ_IN_OPTIONS = ("static", "aggregate", "rib")
_READ = re.compile(
    r"(?:vlans|bridge-domains) \S+(?: (?:vlan-id|vlan-id-list|l3-interface|routing-interface|interface) \S+)?"
    r"|(?:route-distinguisher|vrf-import|vrf-export|interface) \S+|vrf-target(?: import| export)? target:\S+"
    r"|instance-type (?:vrf|virtual-router)|chassis (?:maximum-ecmp|aggregated-devices ethernet device-count) \S+"
    r"|routing-options (?:router-id \S+|confederation .*|autonomous-system (?!independent-domain).*"
    r"|validation group \S+(?: session \S+)?)|firewall (?:family \S+ )?filter .*|firewall family \S+"
    r"|protocols|routing-options|system|security|services|firewall|chassis|forwarding-options|vlans"
)
# Of a single link.
_ON_AN_INTERFACE = re.compile(
    r"(?:protocols (?:rstp|mstp|stp|vstp(?: vlan \S+)?|oam ethernet link-fault-management|dot1x authenticator"
    r"|router-advertisement|layer2-control bpdu-block)|switch-options(?: voip)?|security macsec"
    r"|forwarding-options (?:analyzer|port-mirroring) .*output) interfaces? (\S+)"
)
_OF_A_DOMAIN = re.compile(r"(?:vlans|bridge-domains) (\S+) ")
_OF_A_VNI = re.compile(r"protocols evpn (?:extended-vni-list|vni-options vni) ([0-9]+)(?:-([0-9]+))?(?: |$)")
_OF_SWITCHING = re.compile(
    r"protocols (?:rstp|mstp|stp|vstp|l2-learning|layer2-control|evpn (?!ip-prefix-routes|irb-symmetric-routing))"
    r"|switch-options|ethernet-switching-options|vtep-source-interface|service-type"
)
# By how they start. The first that fits counts, and any other statement could alter every route.
_EFFECTS = {
    r"routing-options (?:multipath|forwarding-table export)": Effect.DECISION,
    r"routing-options (?:maximum-prefixes|maximum-paths|autonomous-system)": Effect.INBOUND,
    r"routing-options (?:resolution|dynamic-tunnels)": Effect.IGP,
    r"routing-options (?:flow|validation group|forwarding-table unicast-reverse-path)": Effect.SESSION,
    r"routing-options |protocols evpn ": Effect.ROUTES,
    r"vrf-table-label": Effect.OUTBOUND,
    rf"security|applications|system ddos-protection|{STARVING}": Effect.SESSION,
}
_COPIES = re.compile(r"routing-options interface-routes rib-group \S+ (\S+)")


class Statements:
    def __init__(self, interfaces: Interfaces) -> None:
        self.interfaces, self.references, self.root = interfaces, interfaces.references, interfaces.root

    def of_instance(self, instance: Stanza) -> Iterator[Unmodelled]:
        """Gives the interfaces the lines that reach only them, and returns the others."""
        for part in _parts(instance):
            for leaf in part.leaves():
                text = " ".join(leaf.path(instance))
                is_balancing = instance is self.root and text.startswith("routing-options forwarding-table export ")
                if _READ.fullmatch(text) or is_balancing or self.references.is_named(leaf):
                    continue
                if (names := self._reached_links(instance, text)) is not None:
                    for name in names:
                        self.interfaces.all.hold(name, self.references.unmodelled(leaf, Effect.LINK))
                elif copied := _COPIES.fullmatch(text):
                    yield from self._copied_interface_routes(leaf, copied[1])
                else:
                    yield from self.classified(leaf, instance)
        yield from self._tracked_probes() if instance is self.root else ()

    def classified(self, node: Stanza, instance: Stanza) -> Iterator[Unmodelled]:
        for leaf in node.leaves():
            text = re.sub(r"^routing-options rib \S+ ", "routing-options ", " ".join(leaf.path(instance)))
            effect = next((effect for start, effect in _EFFECTS.items() if re.match(start, text)), Effect.IGP)
            yield from (
                replace(each, prefixes=_named_routes(text)) for each in self.references.unmodelled(leaf, effect)
            )

    def _reached_links(self, instance: Stanza, text: str) -> Iterable[str] | None:
        """None if the statement is not about links. An IRB stands for its VLAN, which matters through nothing else."""
        known, home = self.interfaces.all.by_name, None if instance is self.root else instance.word
        domains = [each for each in self.interfaces.switching.domains if each.instance == home]
        if (found := _ON_AN_INTERFACE.match(text)) and is_port_name(port := found[1].partition(".")[0]):
            return [name for name in (found[1], port) if name in known][:1]
        if found := _OF_A_DOMAIN.match(text):
            domains = [each for each in domains if each.node.word == found[1]]
        elif found := _OF_A_VNI.match(text):
            low, high = int(found[1]), int(found[2] or found[1])
            domains = [
                each for each in domains if not (each.vni or "").isdecimal() or low <= int(each.vni or 0) <= high
            ]
            domains = [each for each in domains if each.vni]
        elif not _OF_SWITCHING.match(text) and not (home and _is_for_switching(instance, text)):
            return None
        return [each.irb for each in domains if each.irb and each.irb in known]

    def _copied_interface_routes(self, leaf: Stanza, group: str) -> Iterator[Unmodelled]:
        """The other tables of the group get each connected route, so they differ whenever one does."""
        state = digest(
            f"{each.name} {each.vrf} {each.addresses} {each.shutdown}" for each in self.interfaces.all.finished()
        )
        keys = [table_key(rib) for rib in self.root.values("routing-options", "rib-groups", group, "import-rib")]
        for each in self.references.unmodelled(leaf, Effect.ROUTES):
            for key in keys[1:] if all(keys) else [None]:
                yield replace(each, context=f"{each.context} {state}", vrf=key.vrf if key else DEFAULT_VRF)

    def _tracked_probes(self) -> Iterator[Unmodelled]:
        holders = (self.root, *self.root.each("routing-instances"))
        is_tracked = self.root.get("services", "ip-monitoring") or any(
            each.get("routing-options", "rpm-tracking") for each in holders
        )
        for node in self.root.each("services", "rpm") if is_tracked else ():
            yield from (Unmodelled(line, Effect.IGP) for line in node.lines())


def _parts(instance: Stanza) -> Iterator[Stanza]:
    for part in instance:
        if part.word in ("protocols", "routing-options"):
            read = _READ_IN_PROTOCOLS if part.word == "protocols" else _READ_IN_OPTIONS
            yield from (node for node in part if node.word not in read)
        elif part.word not in _READ_WHOLE or instance.parent:
            yield part


def _is_for_switching(instance: Stanza, text: str) -> bool:
    return text.startswith("instance-type") and instance.value("instance-type") in ("mac-vrf", "virtual-switch")


def _named_routes(text: str) -> tuple[PrefixRange, ...] | None:
    found = re.match(r"routing-options (generate route|martians) ([0-9a-f.:]+)/([0-9]{1,3})(?: |$)", text)
    if not found or not (address := as_address(found[2])) or int(found[3]) > address.width:
        return None
    prefix = parse_prefix(f"{found[2]}/{found[3]}")
    return (PrefixRange.or_longer(prefix) if found[1] == "martians" else PrefixRange.exact(prefix),)
