"""One BGP neighbour, with what it takes from its group and from `protocols bgp`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ribcast.model.addresses import as_address, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF, Family, parse_asn
from ribcast.model.config import TableKey
from ribcast.model.lines import Line
from ribcast.platforms.common.config.line_sets import few_edits
from ribcast.platforms.junos.config.tree import Stanza
from ribcast.platforms.junos.notation import LABELLED_RIBS

_FAMILIES = {"inet": Family.IPV4, "inet6": Family.IPV6, "inet-vpn": Family.VPNV4, "inet6-vpn": Family.VPNV6}
_STRUCTURE = ("group", "neighbor", "allow", "dynamic-neighbor", "path-selection", "defaults")
_EVERYTHING = {"all": "0.0.0.0/0"}


class Activation(NamedTuple):
    key: TableKey
    options: Stanza | None  # What stands under `family ... unicast`.


@dataclass
class Peer:
    address: str
    vrf: str
    bgp: Stanza
    group: Stanza
    own: Stanza  # The `neighbor`, or the statement that admits dynamic neighbours.

    @cached_property
    def settings(self) -> dict[str, Stanza]:
        """Each statement comes whole from the most specific level that has it."""
        levels = (self.bgp, self.group, self.own)
        return {node.word: node for level in levels for node in level if node.word not in _STRUCTURE}

    def value(self, word: str) -> str | None:
        return self.settings[word].value() if word in self.settings else None

    def asn(self, word: str) -> int | None:
        return read_asn(self.settings.get(word))

    def activations(self) -> list[Activation]:
        families = self.settings.get("family")
        if families is None or not families.children:
            is_ipv6 = ":" in self.own.word or ":" in self.address
            return [Activation(TableKey(self.vrf, Family.IPV6 if is_ipv6 else Family.IPV4), None)]
        return [
            Activation(self._table(_FAMILIES[family.word], kind), kind)
            for family in families
            for kind in family
            if family.word in _FAMILIES and kind.word in kind_words(family)
        ]

    def _table(self, family: Family, kind: Stanza) -> TableKey:
        if kind.word != "labeled-unicast" or not kind.get("rib", LABELLED_RIBS[family.version]):
            return TableKey(self.vrf, family)
        return labelled_table(self.vrf, family)

    def edits(self) -> tuple[Line, ...]:
        shared = self.bgp.all_edits(but=("group", "path-selection")), self.group.all_edits(but=("neighbor",))
        return few_edits(self.own.all_edits(), *shared)


def kind_words(family: Stanza) -> tuple[str, ...]:
    return ("unicast", "any") if family.word.endswith("vpn") else ("unicast", "any", "labeled-unicast")


def labelled_table(vrf: str, family: Family) -> TableKey:
    rib = LABELLED_RIBS[family.version]
    return TableKey(rib if vrf == DEFAULT_VRF else f"{vrf}.{rib}", family)


def read_asn(node: Stanza | None) -> int | None:
    text = node.value() if node else None
    try:
        return None if text is None else parse_asn(text)
    except ValueError as error:
        assert node is not None
        raise node.error(str(error)) from None


def read_peers(bgp: Stanza | None, vrf: str) -> Iterator[Peer]:
    for group in bgp.each("group") if bgp else ():
        assert bgp is not None
        for node in group.each("neighbor"):
            address, _, zone = node.word.partition("%")
            if not as_address(address):
                raise node.error(f"the neighbour '{node.word}' is not an IP address")
            interface = zone or node.value("local-interface") or group.value("local-interface")
            yield Peer(interface if interface and address.startswith("fe80:") else address, vrf, bgp, group, node)
        for node in group.each("allow"):
            try:
                prefix = parse_prefix(_EVERYTHING.get(node.word, node.word))
            except ValueError as error:
                raise node.error(str(error)) from None
            yield Peer(str(prefix), vrf, bgp, group, node)
        for dynamic in group.each("dynamic-neighbor"):
            for node in dynamic.each("peer-auto-discovery", "interface"):
                yield Peer(node.word if re.search(r"\.[0-9]+$", node.word) else f"{node.word}.0", vrf, bgp, group, node)
