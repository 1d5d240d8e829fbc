"""Turns the tree as typed into the tree in force: without inactive statements, and with groups inherited."""

from __future__ import annotations

import re
from fnmatch import filter as filter_names
from fnmatch import fnmatchcase

from ribcast.model.config import Effect, Unmodelled
from ribcast.platforms.common.config.safe_words import is_stand_in
from ribcast.platforms.junos.config.harmless import is_harmless
from ribcast.platforms.junos.config.ranges import expand
from ribcast.platforms.junos.config.schema import APPLY_KEYWORDS, rivals
from ribcast.platforms.junos.config.tree import Stanza

MAX_INHERITED = 2_000_000

_PER_ENGINE = re.compile(r"re[01]|node[01]|member[0-9]+(?:-re[01])?|lcc[0-9]-re[01]")
_BUILT_IN = ("${node}", "junos-defaults")

Source = tuple[str, Stanza]  # A group's name, and its node at the place in question.


def is_pattern(word: str) -> bool:
    return word.startswith("<") and word.endswith(">") and not is_stand_in(word)


def matches(pattern: str, word: str) -> bool:
    return fnmatchcase(word, pattern[1:-1].replace("[^", "[!")) if is_pattern(pattern) else pattern == word


def resolve(root: Stanza) -> list[Unmodelled]:
    """Changes the tree in place. The result is what applies on only some routing engines or dates."""
    declared = set(root.values("groups"))
    _drop_inactive(root)
    _expand_port_ranges(root.get("interfaces"))
    groups = root.children.pop("groups", None)
    inheritance = _Inheritance({group.word: group for group in groups or ()}, declared)
    inheritance.expand(root, [])
    return [
        Unmodelled(line, effect, reason="is in a group that applies only on some routing engines or at some times")
        for name in sorted(inheritance.conditional)
        for part in inheritance.groups[name]
        for effect in [Effect.DECISION if part.word == "policy-options" or part.get("bgp") else Effect.IGP]
        for line in part.lines()
        if part.word != "system" and not is_harmless(line.text.split())
    ]


def _drop_inactive(node: Stanza) -> None:
    for child in [child for child in node if child.inactive or child.children]:
        if child.inactive:
            child.remove()
        else:
            _drop_inactive(child)


def _expand_port_ranges(interfaces: Stanza | None) -> None:
    """A port's own statement beats its range's, and an earlier range a later one."""
    ranges = interfaces.children.pop("interface-range", None) if interfaces else None
    for shared in ranges or ():
        assert interfaces is not None
        members = [node for word in ("member", "member-range") for node in shared.each(word)]
        for word in ("member", "member-range"):
            shared.children.pop(word, None)
        for member in members:
            for name in _members(member, interfaces):
                port = interfaces.get(name) or interfaces.add(name, member.source, member.number)
                _fill(port, shared)
                for line in member.edits:
                    port.note_edit(line)


def _members(member: Stanza, interfaces: Stanza) -> list[str]:
    text = member.word
    if " " in text:
        first, last = (re.split(r"([0-9]+)", word) for word in text.split()[:: text.count(" ")])
        if first[::2] != last[::2]:
            raise member.error("member-range needs two ports of one kind")
        spans = (low if low == high else f"[{low}-{high}]" for low, high in zip(first, last, strict=True))
        text = "".join(spans)
        if text.count("[") > 1:  # It runs on to the last port of each card between, however many that has.
            named = {name: re.split(r"([0-9]+)", name) for name in interfaces.children}
            low, high = ([int(number) for number in each[1::2]] for each in (first, last))
            alike = {name: list(map(int, parts[1::2])) for name, parts in named.items() if parts[::2] == first[::2]}
            return [name for name, numbers in alike.items() if low <= numbers <= high]
    try:
        names = expand(text)
    except ValueError as error:
        raise member.error(str(error)) from None
    return [port for name in names for port in (filter_names(interfaces.children, name) if "*" in name else [name])]


def _fill(node: Stanza, source: Stanza) -> None:
    for line in source.edits:
        node.note_edit(line)
    for child in source:
        if child.word in node or not _is_overridden(node, child.word):
            _fill(node.get(child.word) or node.add(child.word, child.source, child.number), child)


def _is_overridden(node: Stanza, word: str) -> bool:
    if node.spec.holds_one and node.children:
        return True
    has_value = node.spec.kind == "value" and word not in node.spec.keywords and bool(node.values())
    return has_value or any(rival in node for rival in rivals(node.spec, word))


class _Inheritance:
    def __init__(self, groups: dict[str, Stanza], declared: set[str]) -> None:
        self.groups, self._declared = groups, declared
        self.conditional: set[str] = set()
        self._count = 0

    def expand(self, node: Stanza, inherited: list[Source]) -> None:
        """A statement beats a group, an inner `apply-groups` an outer one, and an earlier group a later one."""
        sources = self._sources(node, inherited)
        for _, source in sources:
            self._inherit(node, source)
        for child in node:
            if sources or child.children:
                below = [(name, each) for name, source in sources for each in _matching(source, child.word)]
                self.expand(child, below)

    def _sources(self, node: Stanza, inherited: list[Source]) -> list[Source]:
        if not inherited and APPLY_KEYWORDS[0] not in node and APPLY_KEYWORDS[1] not in node:
            return []
        applied, excepted = node.each("apply-groups"), node.values("apply-groups-except")
        for keyword in APPLY_KEYWORDS:
            for line in node.children.pop(keyword).all_edits() if keyword in node else ():
                node.note_edit(line)
        sources = [source for name in applied for source in self._applied(name, node)] + inherited
        seen = {name for name, _ in sources}
        for _, source in sources:  # A group may apply further groups, which joins them to this list.
            excepted += source.values("apply-groups-except")
            for name in source.each("apply-groups"):
                if name.word not in seen:
                    seen.add(name.word)
                    sources += self._applied(name, node)
        return [(name, source) for name, source in sources if name not in excepted]

    def _applied(self, name: Stanza, node: Stanza) -> list[Source]:
        if name.word == "${node}":
            self.conditional.update(
                each for each in self.groups if each.startswith("node") and _PER_ENGINE.fullmatch(each)
            )
        if name.word not in self._declared and name.word not in _BUILT_IN and not _PER_ENGINE.fullmatch(name.word):
            raise name.error(f"the configuration group {name.word} is not defined")
        group = self.groups.get(name.word)
        if group is None:
            return []
        if _PER_ENGINE.fullmatch(name.word) or "when" in group:
            self.conditional.add(name.word)
            return []
        found = [group]
        for word in node.path():
            found = [child for each in found for child in _matching(each, word)]
        return [(name.word, each) for each in found]

    def _inherit(self, node: Stanza, source: Stanza) -> None:
        for line in source.edits:
            node.note_edit(line)
        for child in source:
            word = child.word
            if word in node or is_pattern(word) or word in APPLY_KEYWORDS:
                continue
            if _is_overridden(node, word) or not _has_own_content(child):
                continue
            self._count += 1
            if self._count > MAX_INHERITED:
                raise child.error(f"groups add more than the limit of {MAX_INHERITED:,} statements")
            node.add(word, child.source, child.number)


def _matching(source: Stanza, word: str) -> list[Stanza]:
    exact = [source.children[word]] if word in source else []
    if len(source.children) > 1000:  # A long list of prefixes holds no patterns.
        return exact
    return exact + [child for child in source if is_pattern(child.word) and matches(child.word, word)]


def _has_own_content(node: Stanza) -> bool:
    """A pattern only fills what exists, so a branch that holds nothing else creates nothing."""
    return not node.children or any(not is_pattern(child.word) and _has_own_content(child) for child in node)
