"""Compiles the access lists and service policies that are attached to an interface or to the control plane."""

from __future__ import annotations

from dataclasses import replace

from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.device import ALL_VRFS
from ribcast.model.lines import Line
from ribcast.model.packets import Combined, Fate, Header, PacketFilter, PacketRule, PacketTest, PermittedBy
from ribcast.platforms.common.config.line_sets import few_edits
from ribcast.platforms.common.config.packet_acl import access_list, packet_rule
from ribcast.platforms.common.config.service_policies import class_rule, class_test
from ribcast.platforms.common.indented_config.merge_lists import ACCESS_LIST, IPV6_ACCESS_LIST
from ribcast.platforms.common.indented_config.names import Names
from ribcast.platforms.common.indented_config.tree import Command, Layers, Section

_ALWAYS_ON_CONTROL_PLANE = ("copp", "control-plane")
_DEEPEST_POLICY = 4


class PacketFilters:
    def __init__(self, names: Names) -> None:
        self.names, self.tree, self.root = names, names.tree, names.tree.root
        self._lists: dict[tuple[int, str], PacketFilter] = {}
        self._groups = [note for note in self.root.notes.values() if _block_of(note.context, note.line, "object-group")]
        for note in self._groups:
            names.understand(note)

    def lists_on(self, section: Section, direction: str) -> tuple[PacketFilter, ...]:
        settings = (section.get(f"{family}filter-{direction}") for family in ("", "ipv6-"))
        return tuple(self._attached_list(each) for each in settings if each)

    def policies_on(self, section: Section, direction: str) -> tuple[PacketFilter, ...]:
        found = (self._attached_policy(each) for each in Layers([section]).all(f"policy-{direction}"))
        return tuple(each for each in found if any(rule.rate or rule.fate is not Fate.PERMIT for rule in each.rules))

    def control_plane(self) -> dict[str, tuple[PacketFilter, ...]]:
        section = self.root.find("control-plane", "") or Section()
        policies = [self._attached_policy(each, shapes=True) for each in Layers([section]).all("policy-in")]
        if self.names.dialect.merging.ports_start_switched:  # EOS attaches its policy by itself.
            own = self.root.each("policy-map")
            implied = (name for name, each in own.items() if each.facts["type"] in _ALWAYS_ON_CONTROL_PLANE)
            policies += [self._policy(name, shapes=True) for name in implied]
        found = {ALL_VRFS: tuple(policies)} if policies else {}
        for each in (*Layers([section]).all("filter-in"), *Layers([section]).all("ipv6-filter-in")):
            vrf = each.args.get("vrf", DEFAULT_VRF)
            found[vrf] = (*found.get(vrf, ()), self._attached_list(each))
        return found

    def _attached_list(self, setting: Command) -> PacketFilter:
        return _edited(self._list(6 if setting.has("ipv6") else 4, setting.args["name"]), setting)

    def _attached_policy(self, setting: Command, *, shapes: bool = False) -> PacketFilter:
        return _edited(self._policy(setting.args["name"], shapes=shapes), setting)

    def _list(self, version: int, name: str) -> PacketFilter:
        if (version, name) not in self._lists:
            self._lists[version, name] = self._compile_list(version, name)
        return self._lists[version, name]

    def _compile_list(self, version: int, name: str) -> PacketFilter:
        kind = IPV6_ACCESS_LIST if version == 6 else ACCESS_LIST
        named = self.tree.lists.get((kind, name))
        edits = (*self.names.removal(kind, name), *(named.edits if named else ()))
        if named is None or named.doubt or not named.entries:
            # A missing list filters nothing. Platforms differ on an empty one.
            test = Header(unmodelled=self.names.definition_of(kind, name))
            rules = (PacketRule(test, Fate.UNKNOWN),) if named else ()
            return PacketFilter(rules, Fate.PERMIT, version, f"access list {name}", edits)
        compiled = [
            packet_rule(permit, item.words, version, named.added.get(sequence), self._group)
            for sequence, (permit, item) in sorted(named.entries.items())
        ]
        return access_list(name, version, compiled, edits)

    def _group(self, name: str) -> list[str]:
        """Groups may nest, so one that names another stands for all."""
        own = [note.line.text for note in self._groups if name.lower() in note.context.lower().split()]
        nests = any("group-object" in text or text.startswith("no ") for text in own)
        return sorted(f"{note.context} {note.line.text}" for note in self._groups) if nests else sorted(own)

    def _policy(self, name: str, *, shapes: bool, depth: int = 0) -> PacketFilter:
        """`shapes`: a shaper limits what reaches the router, as a policer does."""
        policy = self.root.find("policy-map", name) or Section()
        classes = sorted(policy.children.items(), key=lambda item: item[0][1] == "class-default")
        rules, edits = list[PacketRule](), list(policy.edits)
        for (_, class_name), section in classes:
            test = self._class_test(class_name, edits)
            edits += section.edits
            if (child := section.get("child")) and depth < _DEEPEST_POLICY:
                inner = self._policy(child.args["name"], shapes=shapes, depth=depth + 1)
                harmful = (rule for rule in inner.rules if rule.rate or rule.fate is not Fate.PERMIT)
                rules += [PacketRule(Combined("all", (test, _perhaps(rule))), Fate.UNKNOWN) for rule in harmful]
                edits += inner.edits
            ignored = ("child",) if shapes else ("child", "shape")
            actions = [each.line.text for each in section.settings.values() if each.name not in ignored]
            actions += [note.line.text for note in (*section.notes.values(), *policy.notes.values())]
            rules.append(class_rule(test, actions, section.edits[-1] if section.edits else None))
        return PacketFilter(tuple(rules), Fate.PERMIT, None, f"policy-map {name}", few_edits(edits))

    def _class_test(self, name: str, edits: list[Line]) -> PacketTest:
        section = self.root.find("class-map", name)
        if section is None:
            return Header() if name == "class-default" else Header(unmodelled=(f"class {name}",))
        tests: list[PacketTest] = [Header(unmodelled=(note.line.text,)) for note in section.notes.values()]
        edits += section.edits
        for each in Layers([section]).all("list"):
            version = 6 if (IPV6_ACCESS_LIST, each.args["name"]) in self.tree.lists else 4
            rules = self._list(version, each.args["name"])
            edits += rules.edits
            tests.append(PermittedBy(rules) if rules.default is Fate.DENY else Header(unmodelled=(repr(rules.rules),)))
        for each in Layers([section]).all("test"):
            words = each.args.get("rest", ())
            others = self.root.each("class-map").values() if "class-map" in words else ()
            nested = (
                text for other in others for line in other.lines() for text in (line, *self.names.definition(line))
            )
            tests.append(class_test((*words, *nested, *self.names.definition(each.line.text))))
        return Combined("any" if section.facts.get("any") or not tests else "all", tuple(tests))


def _perhaps(rule: PacketRule) -> PacketTest:
    """An earlier class of the child policy may take the packet first."""
    return Combined("all", (rule.test, Header(unmodelled=(f"{rule.fate.value} {rule.rate}",))))


def _block_of(context: str, line: Line, keyword: str) -> bool:
    return (context or line.text.removeprefix("no ")).lower().startswith(keyword)


def _edited(rules: PacketFilter, attachment: Command) -> PacketFilter:
    return replace(rules, edits=(*rules.edits, attachment.line)) if attachment.typed else rules
