"""Firewall filters, as neutral packet filters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ribcast.model.addresses import Prefix
from ribcast.model.config import Slip
from ribcast.model.lines import Line
from ribcast.model.packets import AddressList, Combined, Fate, Header, Numbers, PacketFilter, PacketRule, PacketTest
from ribcast.platforms.common.config.line_sets import digest, few_edits
from ribcast.platforms.common.config.packet_acl import addresses_of
from ribcast.platforms.common.config.packet_names import MAX_PORT, PORTS, PROTOCOLS, number_of, other_numbers
from ribcast.platforms.junos.config.references import References
from ribcast.platforms.junos.config.route_filters import NotModelledError, listed_prefixes, prefix_of
from ribcast.platforms.junos.config.tree import Stanza

VERSIONS = {"inet": 4, "inet6": 6}

_ONLY_MARK = {"count", "log", "syslog", "sample", "port-mirror", "port-mirror-instance", "forwarding-class", "dscp"}
_ONLY_MARK |= {"loss-priority", "traffic-class"}
_POLICING = ("policer", "three-color-policer")
_REDIRECTING = ("routing-instance", "next-ip", "next-ip6", "next-interface", "next-hop-group", "logical-system")
_PROTOCOL_TESTS = ("protocol", "next-header", "payload-protocol")
_WITH_PORTS = tuple((PROTOCOLS[name], PROTOCOLS[name]) for name in ("tcp", "udp"))


class Firewall:
    def __init__(self, references: References) -> None:
        self.references, self.root = references, references.root
        self.slips: list[Slip] = []
        self._rules: dict[tuple[str, str], tuple[PacketRule, ...]] = {}

    def attached(self, family: Stanza, way: str) -> tuple[PacketFilter, ...]:
        """What a unit's family does to packets on their way `input` or `output`. A list of filters acts as one."""
        version, found = VERSIONS[family.word], []
        if uses := [*family.each("filter", way), *family.each("filter", f"{way}-list")]:
            rules = tuple(rule for use in uses for rule in self._rules_of(family.word, use))
            edits = few_edits(family.children["filter"].all_edits(), *(self._edits(family.word, use) for use in uses))
            name = f"firewall filter {' '.join(use.word for use in uses)}"
            found.append(PacketFilter(rules, Fate.DENY, version, name, edits))
        for use in family.each("policer", way):
            rule = PacketRule(Header(), Fate.PERMIT, self._rate([use]), use.line())
            found.append(PacketFilter((rule,), Fate.PERMIT, version, f"policer {use.word}", use.all_edits()))
        return tuple(found)

    def redirects(self, family: Stanza) -> bool:
        """Whether a filter on it forwards packets by other means than the routing table."""
        filters = [self._definition(family.word, use.word) for way in family.each("filter") for use in way]
        terms = (term for each in filters if each for term in each.each("term"))
        return any(action.word in _REDIRECTING for term in terms for action in term.each("then"))

    def _definition(self, family: str, name: str) -> Stanza | None:
        plain = self.root.get("firewall", "filter", name) if family == "inet" else None
        return self.root.get("firewall", "family", family, "filter", name) or plain

    def _edits(self, family: str, use: Stanza) -> tuple[Line, ...]:
        definition = self._definition(family, use.word)
        tests = [test for term in definition.each("term") for test in term.each("from")] if definition else []
        names = [name.word for test in tests if test.word.endswith("prefix-list") for name in test]
        nodes = [definition, *(self.root.get("policy-options", "prefix-list", name) for name in names)]
        return few_edits(*(node.all_edits() for node in nodes if node))

    def _rules_of(self, family: str, use: Stanza, *, is_nested: bool = False) -> tuple[PacketRule, ...]:
        key, definition = (family, use.word), self._definition(family, use.word)
        if definition is None:
            self.slips.append(Slip(f"filter {use.word} is not defined, so the commit would fail", use.line()))
            return (self._opaque(use),)
        strange = [node for node in definition if node.word not in definition.spec.keywords]
        nests = any("filter" in term for term in definition.each("term"))
        if not definition.each("term") or (is_nested and nests) or any(node.children for node in strange):
            return (self._opaque(definition),)
        if key not in self._rules:
            self._rules[key] = tuple(rule for term in definition.each("term") for rule in self._term(family, term))
        return self._rules[key]

    def _opaque(self, node: Stanza) -> PacketRule:
        return PacketRule(Header(unmodelled=self._text(node)), Fate.UNKNOWN, line=node.lines()[-1])

    def _text(self, node: Stanza) -> tuple[str, ...]:
        text = "; ".join(line.text for line in node.lines(node.parent))
        return (text if len(text) < 200 else f"{node.word} {digest([text])}", *self.references.definitions(text))

    def _term(self, family: str, term: Stanza) -> Iterator[PacketRule]:
        if any(node.word not in term.spec.keywords for node in term):
            yield self._opaque(term)
            return
        if nested := term.each("filter"):
            yield from self._rules_of(family, nested[0], is_nested=True)
            return
        test, actions = self._test(VERSIONS[family], term.get("from")), {node.word: node for node in term.each("then")}
        rate = self._rate([node for word, node in actions.items() if word in _POLICING])
        others = [
            node
            for word, node in actions.items()
            if word not in {*_ONLY_MARK, *_POLICING, "accept", "next"}
            and (word not in ("discard", "reject") or "next" in node or "accept" in node)
        ]
        if others:
            yield PacketRule(test, Fate.UNKNOWN, " ".join(self._text(term.children["then"])), others[0].line())
        elif "discard" in actions or "reject" in actions:
            yield PacketRule(test, Fate.DENY, line=term.line())
        elif "next" not in actions:
            yield PacketRule(test, Fate.PERMIT, rate, term.line())
        elif rate:
            exceeds = Header(unmodelled=(f"exceeds {rate}",))
            yield PacketRule(Combined("all", (test, exceeds)), Fate.DENY, line=term.line())

    def _rate(self, policers: Sequence[Stanza]) -> str | None:
        return " ".join(text for node in policers for text in self._text(node)) or None

    def _test(self, version: int, conditions: Stanza | None) -> PacketTest:
        nodes = {node.word: node for node in conditions or ()}
        parts: list[PacketTest] = []
        for side in ("source-", "destination-", ""):
            if alike := [node for kind in ("address", "prefix-list") if (node := nodes.pop(side + kind, None))]:
                parts.append(self._addresses(version, side, alike))
        parts += [self._condition(nodes[word]) or Header(unmodelled=self._text(nodes[word])) for word in sorted(nodes)]
        return Combined("all", tuple(parts)) if len(parts) > 1 else parts[0] if parts else Header()

    def _addresses(self, version: int, side: str, nodes: Sequence[Stanza]) -> PacketTest:
        """The longest prefix that holds the address decides."""
        entries: list[tuple[bool, Prefix]] = []
        try:
            for node, entry in ((each, member) for each in nodes for member in each):
                prefixes = [prefix_of(entry)] if node.spec.holds_prefixes else self._listed(entry)
                own = [prefix for prefix in prefixes if prefix.version == version]
                if not own or entry.children.keys() - {"except"}:
                    raise NotModelledError  # Whether an empty list matches all or nothing differs by hardware.
                entries += [("except" not in entry, prefix) for prefix in own]
        except NotModelledError:
            return Header(unmodelled=tuple(text for node in nodes for text in (*self._text(node), *self._found(node))))
        entries = sorted(set(entries), key=lambda entry: (-entry[1].length, entry))
        listed: AddressList = tuple((flag, addresses_of(prefix)) for flag, prefix in entries)
        return _either(side, Header(sources=listed), Header(destinations=listed))

    def _listed(self, use: Stanza) -> list[Prefix]:
        definition = self.root.get("policy-options", "prefix-list", use.word)
        if definition is None:
            raise NotModelledError
        return listed_prefixes(definition, self.root)

    def _found(self, node: Stanza) -> Iterator[str]:
        """What an `apply-path` brings is no part of a list's text."""
        for use in node if not node.spec.holds_prefixes else ():
            with suppress(NotModelledError):
                yield digest(map(str, self._listed(use)))

    def _condition(self, node: Stanza) -> PacketTest | None:
        word = node.word.removesuffix("-except")
        if word in _PROTOCOL_TESTS and (protocols := _numbers(node, PROTOCOLS, 255)) is not None:
            return Header(protocols=protocols)
        if word in ("port", "source-port", "destination-port") and (ports := _numbers(node, PORTS, MAX_PORT)):
            source, destination = Header(protocols=_WITH_PORTS, source_ports=ports), Header(protocols=_WITH_PORTS)
            return _either(word.removesuffix("port"), source, replace(destination, destination_ports=ports))
        if word in ("tcp-established", "tcp-initial"):
            return Header(protocols=_WITH_PORTS[:1], tcp="initial" if word == "tcp-initial" else "established")
        if word == "is-fragment":
            return Header(later_fragment=True)
        return None


def _either(side: str, source: Header, destination: Header) -> PacketTest:
    return {"source-": source, "destination-": destination}.get(side) or Combined("any", (source, destination))


def _numbers(node: Stanza, names: dict[str, int], highest: int) -> Numbers | None:
    ranges = []
    for text in node.values():
        low, _, high = (text, "", "") if text in names else text.partition("-")
        first, last = number_of(low, names, highest), number_of(high or low, names, highest)
        if first is None or last is None:
            return None
        ranges.append((first, last))
    return other_numbers(tuple(ranges), highest) if node.word.endswith("-except") else tuple(sorted(ranges))
