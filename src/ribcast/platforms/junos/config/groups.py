"""Turns the tree as typed into the tree in force: without inactive statements, and with groups inherited."""

from __future__ import annotations

import re
from fnmatch import fnmatchcase

from ribcast.model.config import Effect, Unmodelled
from ribcast.platforms.junos.config.schema import APPLY_KEYWORDS, rivals
from ribcast.platforms.junos.config.tree import Stanza

MAX_INHERITED = 2_000_000

_PER_ENGINE = re.compile(r"re[01]|node[01]|member[0-9]+(?:-re[01])?|lcc[0-9]-re[01]")
_BUILT_IN = ("${node}", "junos-defaults")

Source = tuple[str, Stanza]  # A group's name, and its node at the place in question.


def is_pattern(word: str) -> bool:
    return word.startswith("<") and word.endswith(">")


def matches(pattern: str, word: str) -> bool:
    return fnmatchcase(word, pattern[1:-1].replace("[^", "[!")) if is_pattern(pattern) else pattern == word


def resolve(root: Stanza) -> list[Unmodelled]:
    """Changes the tree in place. The result is what applies on only some routing engines or dates."""
    declared = set(root.values("groups"))
    _drop_inactive(root)
    groups = root.children.pop("groups", None)
    inheritance = _Inheritance({group.word: group for group in groups or ()}, declared)
    inheritance.expand(root, [])
    return [
        Unmodelled(line, effect, reason="is in a group that applies only on some routing engines or at some times")
        for name in sorted(inheritance.conditional)
        for part in inheritance.groups[name]
        for effect in [Effect.DECISION if part.word == "policy-options" or part.get("bgp") else Effect.IGP]
        for line in part.lines()
        if part.word != "system"
    ]


def _drop_inactive(node: Stanza) -> None:
    for child in [child for child in node if child.inactive or child.children]:
        if child.inactive:
            child.remove()
        else:
            _drop_inactive(child)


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
            if node.spec.kind == "value" and word not in node.spec.keywords and node.values():
                continue
            if any(rival in node for rival in rivals(node.spec, word)) or not _has_own_content(child):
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
