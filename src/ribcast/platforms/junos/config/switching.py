"""VLANs and bridge domains: which there are, which interfaces carry them, and which IRB routes for each."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from zlib import crc32

from ribcast.platforms.junos.config.tree import Stanza

FAMILIES = ("ethernet-switching", "bridge")
MAX_VLAN = 4094


@dataclass(frozen=True)
class Domain:
    number: int  # Its VLAN ID. One without an ID, or in a routing instance, gets a larger number of its own.
    tags: frozenset[int]
    instance: str | None
    node: Stanza

    @property
    def irb(self) -> str | None:
        return self.node.value("l3-interface") or self.node.value("routing-interface")

    @property
    def vni(self) -> str | None:
        return self.node.value("vxlan", "vni")


class Switching:
    def __init__(self, root: Stanza) -> None:
        self.domains = list(_domains(root))
        self._by_irb = {domain.irb: domain for domain in self.domains if domain.irb}
        self._by_name = {(domain.instance, domain.node.word): domain for domain in self.domains}
        self._listed: dict[str, set[int]] = {}
        for domain in self.domains:
            for name in domain.node.values("interface"):
                self._listed.setdefault(name, set()).add(domain.number)

    def routed_by(self, irb: str) -> int:
        """An IRB that no VLAN names is down, like one whose VLAN does not exist."""
        return self._by_irb[irb].number if irb in self._by_irb else _own_number(irb)

    def carried_by(self, name: str, unit: Stanza, instance: str | None) -> frozenset[int] | None:
        """None for a unit that is not switched."""
        families = [family for word in FAMILIES if (family := unit.get("family", word))]
        if not families and name not in self._listed:
            return None
        carried = set(self._listed.get(name, ()))
        for family in families:
            members = [*family.values("vlan", "members"), *family.values("vlan-id"), *family.values("vlan-id-list")]
            for member in members or ["default"] * (not carried):
                if named := self._by_name.get((instance, member)):
                    carried.add(named.number)
                    continue
                tags = _tags("1" if member == "default" else member)
                own = (domain for domain in self.domains if domain.instance == instance)
                carried.update(domain.number for domain in own if member == "all" or domain.tags & tags)
        return frozenset(carried)


def _domains(root: Stanza) -> Iterator[Domain]:
    taken: set[int] = set()
    for holder in (root, *root.each("routing-instances")):
        instance = None if holder is root else holder.word
        for node in (*holder.each("vlans"), *holder.each("bridge-domains")):
            texts = (*node.values("vlan-id"), *node.values("vlan-id-list"))
            tags = frozenset(tag for text in texts for tag in _tags(text))
            is_plain = instance is None and len(tags) == 1 and not tags & taken
            number = min(tags) if is_plain else _own_number(f"{instance} {node.word} {sorted(tags)}")
            taken.add(number)
            yield Domain(number, tags, instance, node)


def _own_number(name: str) -> int:
    return MAX_VLAN + 2 + crc32(name.encode(errors="replace"))


def _tags(text: str) -> frozenset[int]:
    found = re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", text)
    return frozenset(range(int(found[1]), int(found[2] or found[1]) + 1)) if found else frozenset()
