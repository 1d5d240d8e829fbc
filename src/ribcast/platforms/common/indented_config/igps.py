"""Reads the blocks of the IGPs and of BFD: where each protocol runs, and how far each line reaches."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace
from typing import Literal

from ribcast.model.addresses import as_address, classful_length, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import Effect, IgpCost, IgpDrain, Interface
from ribcast.model.lines import Handling
from ribcast.platforms.common.config.interface_set import InterfaceSet
from ribcast.platforms.common.indented_config.arguments import converter
from ribcast.platforms.common.indented_config.interface_names import interface_name
from ribcast.platforms.common.indented_config.names import Names
from ribcast.platforms.common.indented_config.tree import Layers, Note, Section

_PROCESS = re.compile(r"(?:ipv6 )?router (ospf(?:6|v3)?|isis|eigrp|rip)\b")
_VRF = re.compile(r"\bvrf (\S+)")
_NETWORK = re.compile(r"network (\S+?)(?: ([0-9.]{7,15}))?(?: area (\S+))?")
_PASSIVE = re.compile(r"(no )?passive-interface (\S+(?: [0-9]\S*)?)")
_DRAIN = re.compile(r"max-metric router-lsa(?: administrative)?|set-overload-bit(?: always)?")
_HARMLESS = re.compile(
    r"(?:no )?(?:log-adjacency-changes|log adjacency|eigrp log-neighbor|timers (?:throttle|spf|lsa|pacing)|spf-interval"
    r"|lsp-gen-interval|prc-interval|nsf|nsr|graceful-restart|bfd (?:all-interfaces|default)|description|ispf)\b.*"
    r"|max-metric router-lsa .*on-(?:startup|shutdown).*|set-overload-bit on-startup.*"
)
_REFERENCE = re.compile(r"auto-cost reference-bandwidth ([0-9]+)(?: ([mg])bps)?")
_SETS_DEFAULT_METRIC = re.compile(r"metric [0-9]|reference-bandwidth")
_OF_METRICS = re.compile(r"(?:no )?(?:auto-cost|maximum-paths|fast-reroute|max-metric)\b")
_BESIDE_ROUTING = re.compile(r"router (?:pim|igmp|multicast|msdp)\b")
_BFD_BLOCK = re.compile(r"(?:router )?bfd(?:-template)?\b")
_BFD_TIMERS = re.compile(
    r"(?:router )?bfd|bfd-template .*|profile \S+|(?:no )?(?:bfd )?(?:multihop )?"
    r"(?:interval|slow-timers?|(?:receive|transmit|echo)-interval|detect-multiplier)\b.*"
)
_POLICY_CODE = ("router general", "control-functions", "compile", "commit")
_TOPOLOGIES: dict[Literal["ospf", "isis-1", "isis-2"], tuple[str, ...]] = {
    "ospf": ("ospf-cost",),
    "isis-1": ("isis-metric-1", "isis-metric"),
    "isis-2": ("isis-metric-2", "isis-metric"),
}


def igp_costs(section: Section) -> tuple[IgpCost, ...]:
    found = {topology: next(filter(None, map(section.get, names)), None) for topology, names in _TOPOLOGIES.items()}
    return tuple(IgpCost(topology, each.args["value"], each.line) for topology, each in found.items() if each)


def _has_other_drain(notes: list[Note]) -> bool:
    return any(note.line.text.lower().startswith(("max-metric", "set-overload-bit")) for note in notes)


class Igps:
    def __init__(self, names: Names, interfaces: InterfaceSet) -> None:
        self._names, self._interfaces, self._root = names, interfaces, names.tree.root
        self.drains: list[IgpDrain] = []
        self.notes: list[Note] = []  # All those of the root, some with a narrower reach.
        processes: dict[tuple[str, str], list[Note]] = defaultdict(list)
        for note in self._root.notes.values():
            block, text = (note.context or note.line.text).lower(), note.line.text.lower()
            if (
                _BESIDE_ROUTING.match(block)
                or text in _POLICY_CODE
                or (_BFD_BLOCK.match(block) and _BFD_TIMERS.fullmatch(text))
            ):
                names.understand(note, Handling.HARMLESS)
            elif (found := _PROCESS.match(block)) and note.context and note.effects == (Effect.IGP,):
                vrf = _VRF.search(note.context)
                processes[found[1], vrf[1] if vrf else DEFAULT_VRF].append(note)
            else:
                self.notes.append(note)
        vrfs = {each.vrf for each in interfaces}
        for key in dict.fromkeys([*processes, *((protocol, vrf) for protocol in ("ospf", "isis") for vrf in vrfs)]):
            self._read_process(*key, processes.get(key, []))

    def _read_process(self, keyword: str, vrf: str, notes: list[Note]) -> None:
        own = [each for each in self._interfaces if each.vrf == vrf]
        passive, members = dict[str, bool](), dict[str, str | None]()
        is_plain = keyword in ("ospf", "isis")  # Of the others, even the lines that are read stay in doubt.
        for note in notes:
            text = note.line.text.lower()
            is_read = self._read_network(text, own, members) or self._read_passive(note.line.text, own, passive)
            if is_plain and _DRAIN.fullmatch(text):
                self.drains.append(IgpDrain("ospf" if keyword == "ospf" else "isis", vrf, note.line))
                self._names.understand(note)
            elif is_plain and text.startswith("no ") and _DRAIN.fullmatch(text[3:]) and not _has_other_drain(notes):
                self._names.understand(note, Handling.HARMLESS)
            elif keyword == "ospf" and _REFERENCE.fullmatch(text) and self._shows_its_links(notes):
                self._names.understand(note)
            elif (is_read and is_plain) or _HARMLESS.fullmatch(text):
                self._names.understand(note, Handling.MODELLED if is_read else Handling.HARMLESS)
            else:
                effects = (Effect.IGP_METRIC,) if _OF_METRICS.match(text) else note.effects
                self.notes.append(note._replace(effects=effects, vrf=None if vrf == DEFAULT_VRF else vrf))
        protocol = "ospf" if keyword.startswith("ospf") else keyword
        redistributes = any(re.match(r"redistribute (?:ipv4 )?(?:connected|direct)", note.line.text) for note in notes)
        default_costs = self._default_costs(keyword, notes)
        for each in own:
            settings = Layers([self._root.find("interface", each.name)])
            area = settings.value("ospf-area", members.get(each.name)) if keyword == "ospf" else None
            runs = (
                area or each.name in members or (keyword == "isis" and (settings.get("isis") or passive.get(each.name)))
            )
            if runs:
                is_passive = settings.flag(f"{keyword}-passive", passive.get(each.name, passive.get("", False)))
                self._interfaces.run_igp(each.name, protocol, is_passive=is_passive)
                known = self._interfaces.by_name[each.name]
                given = {cost.topology for cost in known.igp_costs}
                defaults = (cost for cost in default_costs if cost.topology not in given and known.kind != "loopback")
                costs = tuple(sorted((*known.igp_costs, *defaults), key=lambda cost: cost.topology))
                self._interfaces.add(replace(known, ospf_area=area or known.ospf_area, igp_costs=costs))
            elif redistributes:
                self._interfaces.run_igp(each.name, protocol, is_passive=True)

    def _default_costs(self, keyword: str, notes: list[Note]) -> list[IgpCost]:
        dialect = self._names.dialect
        if keyword == "isis" and not any(_SETS_DEFAULT_METRIC.match(note.line.text.lower()) for note in notes):
            return [IgpCost(each, dialect.isis_metric, is_default=True) for each in ("isis-1", "isis-2")]
        if keyword != "ospf" or not self._shows_its_links(notes):
            return []
        reference, line = dialect.ospf_reference_bandwidth, None
        for note in notes:
            if found := _REFERENCE.fullmatch(note.line.text.lower()):
                reference, line = int(found[1]) * (1000 if found[2] == "g" else 1), note.line
        return [IgpCost("ospf", None, line, reference, is_default=True)]

    def _shows_its_links(self, notes: list[Note]) -> bool:
        """Whether there is one process, and the config has every interface that it may run on."""
        names_networks = any(_NETWORK.fullmatch(note.line.text.lower()) for note in notes)
        return len({note.context for note in notes}) <= 1 and bool(
            self._names.dialect.syntax.interface_kinds or not names_networks
        )

    def _read_network(self, text: str, own: list[Interface], members: dict[str, str | None]) -> bool:
        """Where statements overlap with different areas, the interface gets them all, so that any edit shows."""
        found = _NETWORK.fullmatch(text)
        start = as_address(found[1].partition("/")[0]) if found else None
        if found is None or start is None or start.version != 4:
            return False
        try:
            area = converter("area")(found[3]) if found[3] else None
            length = parse_prefix(found[1]).length if "/" in found[1] else classful_length(found[1])
        except ValueError:
            return False
        mask = as_address(found[2])
        wildcard = mask.address if mask else (1 << (32 - length)) - 1
        wildcard = wildcard ^ 0xFFFFFFFF if wildcard >> 31 and wildcard != 0xFFFFFFFF else wildcard
        for each in own:
            lender = self._interfaces.by_name.get(each.borrows_from or "", each)
            hosts = (host for address, _ in lender.addresses if (host := as_address(address)) and host.version == 4)
            if any(not (host.address ^ start.address) & ~wildcard for host in hosts):
                areas = {area, *(members.get(each.name) or "").split()} - {None}
                members[each.name] = " ".join(sorted(map(str, areas))) or None
        # An interface whose address only Linux knows may lie in it too.
        return bool(self._names.dialect.syntax.interface_kinds)

    def _read_passive(self, text: str, own: list[Interface], passive: dict[str, bool]) -> bool:
        found = _PASSIVE.fullmatch(text)
        if found is None:
            return False
        if found[2].lower() == "default":
            passive.clear()
            passive[""] = not found[1]
            return True
        name = interface_name(self._names.dialect, found[2], self._interfaces.by_name)
        passive[name] = not found[1]
        return any(each.name == name for each in own)
