"""Access lists and QoS policies as packet filters."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

from ribcast.model.lines import Line
from ribcast.model.packets import Combined, Fate, Header, PacketFilter, PacketRule, PacketTest, PermittedBy
from ribcast.platforms.common.config.packet_acl import access_list, packet_rule
from ribcast.platforms.common.config.service_policies import class_rule, class_test
from ribcast.platforms.iosxr.config.blocks import Block, Statement

_ENTRY = re.compile(r"(no )?ipv([46]) access-list (\S+)( no)?(?: ([0-9]{1,10}))?(?: (permit|deny|remark)\b ?(.*))?")
_CLASS_MAP = re.compile(r"class-map (?:type \S+ )?(match-all |match-any )?(\S+) match (.*)")
_POLICY = re.compile(r"policy-map (?:type \S+ )?(\S+) class (?:type \S+ )?(\S+) ?(.*)")
_ONLY_QUEUES = re.compile(r"|(?:set|bandwidth|priority|queue-limit|random-detect|shape)\b.*")
_STEP = 10


class PacketFilters:
    def __init__(self, root: Block) -> None:
        self._lines: dict[str, list[Line]] = defaultdict(list)  # By the keyword of their part.
        self._edits: dict[str, list[Line]] = defaultdict(list)  # By name.
        for head, block in root.blocks.items():
            words = head[head[0] == "no" and len(head) > 1 :]
            keyword = "access-list" if words[1:2] == ("access-list",) else words[0]
            if keyword in ("access-list", "class-map", "policy-map", "object-group"):
                self._lines[keyword] += block.walk()
                for word in words[1:4]:
                    self._edits[word] += block.all_edits()

    def attached_list(self, statement: Statement) -> PacketFilter:
        version, _, name, *rest = statement.words
        rules = self._list(int(version[-1]), name)
        if rest[:-1]:  # Such as a common list in front of it.
            others = (line.text for line in self._lines["access-list"])
            rules = replace(rules, rules=(PacketRule(Header(unmodelled=(*rest, *others)), Fate.UNKNOWN),))
        return replace(rules, edits=rules.edits or (statement.line,))

    def attached_policy(self, statement: Statement) -> PacketFilter | None:
        """None if it drops nothing."""
        name, classes = statement.words[2], defaultdict[str, list[str]](list)
        for line in self._lines["policy-map"]:
            if (found := _POLICY.fullmatch(line.text.removeprefix("no "))) and found[1] == name:
                classes[found[2]] += [] if _ONLY_QUEUES.fullmatch(found[3]) else [found[3]]
                if found[3].startswith("service-policy") or line.text.startswith("no "):
                    classes[found[2]] += [each.text for each in self._lines["policy-map"]]
        if not any(classes.values()):
            return None
        ordered = sorted(classes, key=lambda each: each == "class-default")
        rules = tuple(class_rule(self._class_test(each), classes[each], None) for each in ordered)
        edits = tuple(line for each in (name, *classes) for line in self._edits[each])
        return PacketFilter(rules, Fate.PERMIT, None, f"policy-map {name}", edits or (statement.line,))

    def _list(self, version: int, name: str) -> PacketFilter:
        entries: dict[int, PacketRule] = {}
        for line in self._lines["access-list"]:
            found = _ENTRY.match(line.text)
            if not found or (int(found[2]), found[3]) != (version, name) or found[6] == "remark":
                continue
            sequence, is_removal = int(found[5] or max(entries, default=0) + _STEP), bool(found[1] or found[4])
            if is_removal and found[5]:
                entries.pop(sequence, None)
            elif found[6] and not is_removal:
                entries[sequence] = packet_rule(found[6] == "permit", found[7].split(), version, line, self._groups)
            elif found.end() < len(line.text) or is_removal:
                entries[-len(entries)] = PacketRule(Header(unmodelled=(line.text,)), Fate.UNKNOWN, line=line)
        if not entries:  # Releases differ on a list that is missing or empty.
            entries[0] = PacketRule(Header(), Fate.UNKNOWN)
        return access_list(name, version, [entries[each] for each in sorted(entries)], tuple(self._edits[name]))

    def _groups(self, name: str) -> list[str]:
        """Groups may nest, so each stands for all."""
        return sorted(line.text for line in self._lines["object-group"])

    def _class_test(self, name: str) -> PacketTest:
        lines = [found for line in self._lines["class-map"] if (found := _CLASS_MAP.search(line.text))]
        own = [found for found in lines if found[2] == name]
        if not own or any(found.start() for found in own):
            return Header() if name == "class-default" else Header(unmodelled=(name, *(each.string for each in own)))
        tests = tuple(
            PermittedBy(self._list(int(named[1]), named[2]))
            if (named := re.fullmatch(r"access-group ipv([46]) (\S+)", found[3]))
            else class_test(found[3].split())
            for found in own
        )
        return Combined("all" if any(found[1] == "match-all " for found in own) else "any", tests)
