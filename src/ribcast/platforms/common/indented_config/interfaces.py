"""Resolves the interfaces, with their VLANs, bundles and filters."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Literal

from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import Effect, Interface
from ribcast.model.lines import Line
from ribcast.platforms.common.config.interface_set import InterfaceSet
from ribcast.platforms.common.config.packet_acl import made_uncertain
from ribcast.platforms.common.indented_config.igps import igp_costs
from ribcast.platforms.common.indented_config.interface_names import interface_name
from ribcast.platforms.common.indented_config.names import Names
from ribcast.platforms.common.indented_config.packet_filters import PacketFilters
from ribcast.platforms.common.indented_config.switching import Switching, is_vtep
from ribcast.platforms.common.indented_config.tree import Layers, Note, Section

_Kind = Literal["port", "loopback", "bundle", "svi", "subinterface", "tunnel"]
_KINDS: dict[str, _Kind] = {"loopback": "loopback", "port-channel": "bundle", "vlan": "svi"}
_KINDS |= dict.fromkeys(("tunnel", "vxlan", "nve"), "tunnel")
_SOURCE = re.compile(r"(?:vxlan source-interface|source-interface|tunnel source) (\S+)$")


class Interfaces:
    def __init__(self, names: Names) -> None:
        self._names, self._dialect = names, names.dialect
        self._sections = names.tree.root.each("interface")
        self.filters, self.switching = PacketFilters(names), Switching(names.dialect, names.tree.root)
        self.all = InterfaceSet()
        self.notes: list[Note] = []  # Those that reach further than their interface.
        for name, section in self._sections.items():
            self.all.add(self._interface(name, section))
        for each in self.all:
            self._hold_notes(each, self._sections[each.name])
        self._lend_port_filters_to_svis()

    def _kind(self, name: str) -> _Kind:
        if not self._dialect.syntax.interface_kinds:  # Linux makes the others, so a name proves nothing.
            return "loopback" if name == "lo" else "port"
        return "subinterface" if "." in name else _KINDS.get(re.sub(r"[0-9].*", "", name).lower(), "port")

    def _interface(self, name: str, section: Section) -> Interface:
        settings, kind, filters = Layers([section]), self._kind(name), self.filters
        addresses = sorted(settings.all("address"), key=lambda each: (each.args["version"], each.has("secondary")))
        is_port = kind in ("port", "bundle") and bool(self._dialect.syntax.interface_kinds)
        is_port = is_port and not name.lower().startswith(("management", "mgmt"))
        carried = self.switching.carried_by(name, section) if is_port else None
        lender, bundle = section.get("unnumbered"), settings.value("bundle")
        lists = filters.lists_on(section, "out")
        return Interface(
            name,
            settings.value("vrf", DEFAULT_VRF),
            tuple(each.args["value"] for each in addresses),
            settings.flag("shutdown"),
            kind,
            parent=name.partition(".")[0] if kind == "subinterface" else None,
            bundle=None if bundle is None else self._named(f"port-channel{bundle}"),
            min_links=settings.value("min-links") or 1,
            vlan=int(name[4:]) if kind == "svi" and name[4:].isdigit() else settings.value("tag"),
            switched_vlans=self.switching.stretched_by(section) if is_vtep(name) and kind == "tunnel" else carried,
            borrows_from=self._named(lender.args["value"] + lender.args.get("unit", "")) if lender else None,
            mtu=tuple(each.line.text for word in ("mtu", "ip-mtu", "ipv6-mtu") if (each := section.get(word))),
            igp_costs=igp_costs(section),
            inbound_filters=(*filters.lists_on(section, "in"), *filters.policies_on(section, "in")),
            outbound_filters=(
                *(map(made_uncertain, lists) if self._dialect.policies.lists_may_filter_own_packets else ()),
                *map(made_uncertain, filters.policies_on(section, "out")),
            ),
            transit_filters=lists,
            edits=tuple(section.edits),
        )

    def _named(self, typed: str) -> str:
        return interface_name(self._dialect, typed)

    def _hold_notes(self, interface: Interface, section: Section) -> None:
        notes = [self._with_its_source(note) for note in section.notes.values()]
        if (member := section.get("bundle")) and member.has("on", "passive", "auto"):
            notes.append(Note(member.line, (Effect.LINK,), reason="bundles the port only if the far end agrees"))
        if interface.kind == "svi" and interface.vlan:
            notes += self.switching.notes_on(interface.vlan)
        state = [each.line for name in ("shutdown", "vrf") if (each := section.get(name))]
        if is_vtep(interface.name) and interface.kind == "tunnel":
            self.notes += [note for note in notes if note.effects != (Effect.LINK,)]
            self.notes += [Note(line, (Effect.ROUTES,), section.label) for line in state]
        elif interface.kind == "svi" and interface.vrf != DEFAULT_VRF and not interface.addresses:
            # It carries the VRF's EVPN routes.
            lines = (*state, *(note.line for note in notes), *self._vlan_state(interface))
            self.notes += [Note(line, (Effect.ROUTES,), section.label, vrf=interface.vrf) for line in lines]
        else:
            if section.get("bandwidth") and not interface.igp_costs:
                notes.append(Note(section.settings["bandwidth",].line, (Effect.IGP_METRIC,)))
            self.all.hold(interface.name, self._names.unmodelled(notes))

    def _vlan_state(self, svi: Interface) -> list[Line]:
        active = self.switching.active_vlans()
        return [Line(f"no vlan {svi.vlan}")] if active is not None and svi.vlan not in active else []

    def _with_its_source(self, note: Note) -> Note:
        """A tunnel changes with the interface that it runs from."""
        found = _SOURCE.match(note.line.text)
        source = self.all.by_name.get(self._named(found[1])) if found else None
        return note._replace(context=f"from {source.addresses[:1]}, shut: {source.shutdown}") if source else note

    def _lend_port_filters_to_svis(self) -> None:
        """A neighbour on a VLAN may be behind any of its ports, and one on a bundle behind any member."""
        for port in (each for each in self.all if each.inbound_filters or each.transit_filters):
            for each in self.all if port.switched_vlans or port.bundle else ():
                if each.name == port.bundle or (each.kind == "svi" and each.vlan in (port.switched_vlans or ())):
                    inbound = (*each.inbound_filters, *map(made_uncertain, port.inbound_filters))
                    outbound = (*each.outbound_filters, *map(made_uncertain, port.transit_filters))
                    self.all.add(replace(each, inbound_filters=inbound, outbound_filters=outbound))
