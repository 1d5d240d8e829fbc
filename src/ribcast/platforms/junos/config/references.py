"""Finds what a statement refers to, so that a line that is not modelled differs whenever that is edited."""

from __future__ import annotations

import re
from functools import cached_property

from ribcast.model.config import Effect, Unmodelled
from ribcast.model.lines import Line
from ribcast.model.policy import Unknowable
from ribcast.platforms.common.config.line_sets import digest
from ribcast.platforms.junos.config.harmless import is_harmless
from ribcast.platforms.junos.config.tree import Stanza

_ROUTING = ("interfaces", "vlans", "protocols", "routing-options", "routing-instances")
_NAMED_ELSEWHERE = (
    ("firewall", "filter"),
    ("firewall", "policer"),
    ("firewall", "three-color-policer"),
    ("firewall", "hierarchical-policer"),
    ("routing-options", "rib-groups"),
    ("forwarding-options", "storm-control-profiles"),
    ("security", "authentication-key-chains", "key-chain"),
    ("security", "macsec", "connectivity-association"),
)
_NAME = re.compile(r"[^\s()!&|]+")


class References:
    def __init__(self, root: Stanza) -> None:
        self.root = root
        self._named: dict[str, list[Stanza]] = {}
        families = (family.get("filter") for family in root.each("firewall", "family"))
        for kind in (*root.each("policy-options"), *(root.get(*path) for path in _NAMED_ELSEWHERE), *families):
            for definition in kind or ():
                self._named.setdefault(definition.word, []).append(definition)
        self._summaries: dict[int, tuple[str, set[str]]] = {}

    def defined(self, kind: str, name: str, user: Stanza) -> Stanza:
        definition = self.root.get("policy-options", kind, name)
        if definition is None:
            raise user.error(f"{kind} {name} is not defined, so the router would refuse the commit")
        return definition

    def definitions(self, text: str) -> tuple[str, ...]:
        """Each definition that a word of the text names, directly or through others, with a digest of its body."""
        pending, seen, found = self._names_in(text), set[str](), []
        while pending:
            name = pending.pop()
            seen.add(name)
            for definition in self._named[name]:
                summary, names = self._summary(definition)
                found.append(summary)
                pending |= names - seen
        return tuple(sorted(found))

    def unmodelled(self, node: Stanza, effect: Effect, reason: str = "is not modelled") -> list[Unmodelled]:
        """The order of a list can matter, so each of its members also carries its place."""
        return [
            Unmodelled(line, effect, ", ".join((*self.definitions(line.text), *_place_in_list(leaf))), reason)
            for leaf in node.leaves()
            for line in [leaf.line()]
            if not is_harmless(leaf.path())
        ]

    def is_named(self, node: Stanza) -> bool:
        """Whether this lies in a definition, which counts only where something uses it."""
        path = tuple(node.path())
        return any(path[: len(start)] == start for start in _NAMED_ELSEWHERE)

    def unknowable(self, node: Stanza, below: Stanza | None, reason: str = "is not modelled") -> Unknowable:
        lines = node.lines(below)
        text = "; ".join(line.text for line in lines[:5]) + ("; ..." if len(lines) > 5 else "")
        whole = " ".join(line.text for line in lines)
        line = Line(text, lines[-1].source, lines[-1].number)
        return Unknowable(line, reason, (digest([whole]), *self.definitions(whole)))

    @cached_property
    def all_routing(self) -> str:
        """Differs after any routing change: for a statement that depends on routes elsewhere in the router."""
        parts = [part for word in _ROUTING if (part := self.root.get(word))]
        texts = (line.text for part in parts for line in part.lines() if not is_harmless(line.text.split()))
        return f"the routing config {digest(sorted(texts) + _policies_in_order(self.root))}"

    def _names_in(self, text: str) -> set[str]:
        return self._named.keys() & _NAME.findall(text)

    def _summary(self, definition: Stanza) -> tuple[str, set[str]]:
        if id(definition) not in self._summaries:
            body = "\n".join(" ".join(leaf.path(definition)) for leaf in definition.leaves())
            title = " ".join(definition.path()[1:])
            self._summaries[id(definition)] = f"{title} {digest([body])}", self._names_in(body)
        return self._summaries[id(definition)]


def _policies_in_order(root: Stanza) -> list[str]:
    return [line.text for part in ("policy-options", "firewall") for node in root.each(part) for line in node.lines()]


def _place_in_list(leaf: Stanza) -> tuple[str, ...]:
    holder = leaf.parent
    if (
        holder is None
        or not holder.word.endswith(("import", "export", "policy", "put-list"))
        or len(holder.children) < 2
    ):
        return ()
    return (f"[ {' '.join(holder.children)} ]",)
