"""VLANs: which exist, which ports carry them, and which lines of layer 2 and EVPN can reach each one's SVI."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property

from ribcast.model.config import Effect
from ribcast.platforms.common.indented_config.dialect import Dialect
from ribcast.platforms.common.indented_config.merge_interfaces import ALL_VLANS
from ribcast.platforms.common.indented_config.tree import Layers, Note, Section

_NAMES_VLANS = re.compile(r"\bvlan(?:-id|-list| configuration)? (?:add |remove )?([0-9][0-9,-]*)")
_NAMES_VNIS = re.compile(r"\bvni ([0-9][0-9,-]*)")


class Switching:
    def __init__(self, dialect: Dialect, root: Section) -> None:
        self._merging, self._root = dialect.merging, root
        self._vlans, self._interfaces = root.each("vlan"), root.each("interface")
        self._parents = {name.partition(".")[0] for name in self._interfaces if "." in name}

    def active_vlans(self) -> frozenset[int] | None:
        """IOS keeps its VLANs outside the config, so there only those that are turned off are known."""
        off = {
            number
            for number, vlan in self._vlans.items()
            if vlan.facts.get("removed")
            or vlan.get("shutdown")
            or ((state := vlan.get("suspended")) and state.has("suspend"))
        }
        if self._vlans and (self._merging.ports_start_switched or self._merging.interfaces_start_down):
            return frozenset({1, *self._vlans} - off)
        return ALL_VLANS - off if off else None

    def carried_by(self, name: str, port: Section) -> frozenset[int] | None:
        """None for a routed port."""
        settings = Layers([port])
        has_layer_2 = any(port.get(each) for each in ("port-mode", "access-vlan", "trunk-vlans"))
        is_bare = name not in self._parents and not (settings.all("address") or port.get("unnumbered"))
        by_default = self._merging.ports_start_switched or has_layer_2 or (is_bare and "Vlan1" in self._interfaces)
        if not settings.flag("switchport", by_default):
            return None
        access, trunk = frozenset({settings.value("access-vlan", 1)}), port.get("trunk-vlans")
        mode = port.get("port-mode")
        if not (mode.has("trunk") if mode else trunk):
            return access
        groups = {each.args["value"] for each in settings.all("trunk-group")}
        barred = {number for number, own in self._trunk_groups.items() if own.isdisjoint(groups)}
        allowed: frozenset[int] = trunk.args["values"] if trunk else ALL_VLANS
        return allowed - barred

    def stretched_by(self, tunnel: Section) -> frozenset[int]:
        mapped = {each.args["value"] for each in Layers([tunnel]).all("vxlan-vlan")}
        return frozenset(mapped | {number for number, vlan in self._vlans.items() if vlan.get("vni")})

    def notes_on(self, vlan: int) -> Iterator[Note]:
        own = self._vlans.get(vlan)
        yield from own.notes.values() if own else ()
        if own and (vni := own.get("vni")):
            yield Note(vni.line, (Effect.LINK,))
        if mapping := self._mappings.get(vlan):
            yield mapping
        yield from (note for note, vlans in self.wide_notes if vlans is None or vlan in vlans)

    @cached_property
    def wide_notes(self) -> list[tuple[Note, frozenset[int] | None]]:
        """The lines of layer 2 that stand outside a VLAN, each with the VLANs that it names."""
        tunnels = [section for name, section in self._interfaces.items() if is_vtep(name)]
        holders = (self._root, *self._root.each("bgp").values(), *tunnels)
        notes = (note for each in holders for note in each.notes.values() if note.effects == (Effect.LINK,))
        return [(note, self._named_vlans(f"{note.context} {note.line.text}".lower())) for note in notes]

    def _named_vlans(self, text: str) -> frozenset[int] | None:
        if found := _NAMES_VLANS.search(text):
            return frozenset(vlan for vlan in ALL_VLANS if _is_listed(vlan, found[1]))
        if found := _NAMES_VNIS.search(text):
            vnis = {number: Layers([vlan]).value("vni") for number, vlan in self._vlans.items()}
            return frozenset(vlan for vlan, vni in vnis.items() if vni and _is_listed(vni, found[1]))
        return frozenset(self._mappings) if text.startswith("vlan-aware-bundle") else None

    @cached_property
    def _mappings(self) -> dict[int, Note]:
        found = (each for section in self._interfaces.values() for each in Layers([section]).all("vxlan-vlan"))
        return {each.args["value"]: Note(each.line, (Effect.LINK,)) for each in found}

    @cached_property
    def _trunk_groups(self) -> dict[int, set[str]]:
        groups = {
            n: {each.args["value"] for each in Layers([vlan]).all("trunk-group")} for n, vlan in self._vlans.items()
        }
        return {number: own for number, own in groups.items() if own}


def is_vtep(name: str) -> bool:
    return name.startswith(("Vxlan", "nve"))


def _is_listed(number: int, spans: str) -> bool:
    bounds = ([int(each) for each in span.split("-") if each] for span in spans.split(","))
    return any(each and each[0] <= number <= each[-1] for each in bounds)
