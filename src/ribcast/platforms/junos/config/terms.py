"""The conditions and actions of one policy term."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ribcast.errors import InputError
from ribcast.model.addresses import PrefixRange, as_address, parse_address
from ribcast.model.attributes import MAX_U32, POLICY_FIELDS, Field, Kind, Origin, Validity, parse_asn
from ribcast.model.config import Interface, TableKey
from ribcast.model.lines import Line
from ribcast.model.policy import (
    ALWAYS,
    OWN_AS_PLACE,
    Action,
    AddNumber,
    AsPathLength,
    AsPathMatches,
    Condition,
    Constant,
    KindIs,
    NextHop,
    Not,
    NumberBetween,
    Pass,
    PrefixList,
    Prepend,
    PrependFirstAs,
    ProtocolIs,
    SetNextHop,
    SetNumber,
    Subject,
    Unknowable,
    UnmodelledAction,
)
from ribcast.platforms.common.config.conditions import all_of, any_of
from ribcast.platforms.junos.config import route_filters
from ribcast.platforms.junos.config.as_paths import as_path_condition
from ribcast.platforms.junos.config.communities import community_actions, community_condition
from ribcast.platforms.junos.config.references import References
from ribcast.platforms.junos.config.tree import Stanza
from ribcast.platforms.junos.notation import is_labelled_rib, protocol_name, table_name

FLOW_WORDS = ("accept", "reject", "next", "default-action")

_NUMBERS = {"local-preference": Field.LOCAL_PREF, "metric": Field.MED, "preference": Field.PREFERENCE, "tag": Field.TAG}
_ORIGINS = {origin.name.lower(): int(origin) for origin in Origin}
_PROTOCOLS = {"bgp", "direct", "local", "static", "aggregate", "ospf", "ospf2", "ospf3", "isis", "rip", "ripng", "evpn"}
_PROTOCOLS |= {"access", "access-internal", "ldp", "rsvp", "arp", "l-isis", "l-ospf"}
_PROTOCOL_VERSIONS = {"ospf2": 4, "rip": 4, "ospf3": 6, "ripng": 6}
_VALIDITIES = {"valid": Validity.VALID, "invalid": Validity.INVALID, "unknown": Validity.NOT_FOUND}
_LENGTHS = {"equal": (True, True), "orhigher": (True, False), "orlower": (False, True)}  # Which ends are bounded.
_COMMUNITY_OPERATIONS = {"add": "add", "+": "add", "delete": "delete", "-": "delete", "set": "set", "=": "set"}
_HARMLESS_ACTIONS = {"load-balance", "class", "forwarding-class", "destination-class", "source-class", "trace"}
_HARMLESS_ACTIONS |= {"external", "cos-next-hop-map", "priority"}
_MARKS = ("color", "color2", "tag2", "validation-state")  # No decision reads them, but a policy can.
_FIELDS_OF_UNMODELLED = {
    "damping": Field.EXCLUDED,
    "aigp-originate": Field.AIGP,
    "aigp-adjust": Field.AIGP,
    "as-path-expand": Field.AS_PATH,
    "as-path-prepend": Field.AS_PATH,
    "next-hop": Field.NEXT_HOP | Field.IGP_METRIC | Field.EXCLUDED,
} | _NUMBERS


@dataclass(frozen=True)
class Use:
    """Where a policy is attached. `balance` is the forwarding table's export policy."""

    role: Literal["import", "export", "balance", "vrf-import", "vrf-export"]
    table: TableKey
    external_as: int | None = None  # In an export to an external neighbour, the AS that the router adds.


@dataclass(frozen=True)
class Terms:
    references: References
    interfaces: Sequence[Interface]

    def conditions(self, term: Stanza, use: Use) -> Condition:
        """All but route filters and subroutines. The values of one keyword are alternatives."""
        skipped = (*route_filters.KEYWORDS, "policy")
        tests = sorted((node for node in term.each("from") if node.word not in skipped), key=lambda node: node.word)
        parts = [self._condition(node, use) or self.references.unknowable(node, term) for node in tests]
        return all_of([*parts, *(self.references.unknowable(node, term) for node in term.each("to"))])

    def definitions(self, term: Stanza) -> Iterator[Stanza]:
        """The named lists and communities that the term uses."""
        root, conditions = self.references.root, term.get("from")
        if conditions:
            yield from route_filters.named_lists(conditions, self.references)
        names = [
            (kind, name) for kind in ("community", "as-path", "as-path-group") for name in term.values("from", kind)
        ]
        names += [("community", step.partition(" ")[2]) for step in term.values("then", "community")]
        yield from (found for name in names if (found := root.get("policy-options", *name)))

    def _condition(self, node: Stanza, use: Use) -> Condition | None:
        word, values = node.word, node.values()
        if word == "community":
            return any_of(community_condition(self._defined(word, name)) for name in node)
        if word == "as-path":
            return any_of(_as_path(self._defined(word, name)) for name in node)
        if word == "as-path-group":
            return any_of(_as_path(path) for name in node for path in self._defined(word, name).each("as-path"))
        if word == "protocol" and _PROTOCOLS.issuperset(values):
            version = use.table.family.version
            return ProtocolIs(
                frozenset(protocol_name(v) for v in values if _PROTOCOL_VERSIONS.get(v, version) == version)
            )
        if word == "metric" and use.external_as is not None:
            return None
        if word in _NUMBERS and all(value.isdecimal() for value in values):
            return self._numbers(node, use)
        if word == "origin" and values and values[0] in _ORIGINS:
            return NumberBetween(Field.ORIGIN, _ORIGINS[values[0]], _ORIGINS[values[0]])
        if word in ("neighbor", "next-hop") and all(map(as_address, values)):
            subject: Subject = "neighbor" if word == "neighbor" else "next_hop"
            return PrefixList(tuple((True, PrefixRange.exact(parse_address(v))) for v in sorted(values)), subject)
        if word == "route-type" and values in (["internal"], ["external"]):
            kinds = frozenset([Kind.EXTERNAL if values == ["external"] else Kind.INTERNAL])
            known = KindIs(frozenset([Kind.EXTERNAL, Kind.INTERNAL]))
            return any_of([KindIs(kinds), all_of([Not(known), self._doubt(node)])])
        if word == "validation-database" and values and values[0] in _VALIDITIES and self._shows_database:
            state = _VALIDITIES[values[0]]
            return NumberBetween(Field.RPKI, state, state, Validity.NOT_FOUND)
        if word == "as-path-calc-length":
            return self._length(node)
        if word == "interface":
            return self._interface(node)
        if word == "condition":
            for name in node:
                self._defined(word, name)
            if use.role == "import":
                return ALWAYS
            doubt = self._doubt(node)
            reason = "depends on another route, which any routing change might add or remove"
            return Unknowable(doubt.line, reason, (*doubt.definition, self.references.all_routing))
        return _table_test(word, values, use)

    @cached_property
    def _all_terms(self) -> list[Stanza]:
        policies = self.references.root.each("policy-options", "policy-statement")
        return [term for policy in policies for term in (policy, *policy.each("term"))]

    @cached_property
    def _shows_database(self) -> bool:
        """A table prints the state that policy set. That is the database's, or a community's that relays it."""
        tested = {term.value("from", "validation-database") for term in self._all_terms}
        rest = "unknown" if tested >= {"valid", "invalid"} else None  # A last term may mark what the others leave.
        return all(
            term.value("then", "validation-state") in (None, term.value("from", "validation-database") or rest)
            or term.get("from", "community")
            for term in self._all_terms
        )

    @cached_property
    def _unread_actions(self) -> set[str]:
        tested = {node.word for term in self._all_terms for side in ("from", "to") for node in term.each(side)}
        return _HARMLESS_ACTIONS | (set(_MARKS) - tested)

    def _length(self, node: Stanza) -> Condition | None:
        number, _, relation = node.values()[0].partition(" ") if len(node.children) == 1 else ("", "", "")
        if not number.isdecimal() or relation not in _LENGTHS:
            return None
        (has_low, has_high), length = _LENGTHS[relation], node.to_integer(number)
        test, segments = AsPathLength(length * has_low, length if has_high else MAX_U32), AsPathMatches(r"[({\[]")
        return any_of([all_of([Not(segments), test]), all_of([segments, self._doubt(node)])])

    def _defined(self, kind: str, name: Stanza) -> Stanza:
        return self.references.defined(kind, name.word, name)

    def _doubt(self, node: Stanza) -> Unknowable:
        term = node.parent.parent if node.parent else None
        return self.references.unknowable(node, term, "is not confirmed for this kind of route")

    def _numbers(self, node: Stanza, use: Use) -> Condition:
        field, numbers = _NUMBERS[node.word], sorted(node.to_integer(value) for value in node.values())
        absent = {Field.LOCAL_PREF: 100, Field.PREFERENCE: 170}.get(field, 0)
        if field is Field.MED and numbers == [0]:  # Whether a route without a MED matches is not confirmed.
            lacking = Not(NumberBetween(field, 0, MAX_U32, None))
            return any_of([NumberBetween(field, 0, 0, None), all_of([lacking, self._doubt(node)])])
        found = any_of(NumberBetween(field, number, number, absent) for number in numbers)
        if field is Field.TAG or use.role in ("import", "vrf-import"):
            return found
        learned = ProtocolIs(frozenset(["bgp"]))
        return any_of([all_of([learned, found]), all_of([Not(learned), self._doubt(node)])])

    def _interface(self, node: Stanza) -> Condition | None:
        """A direct route matches its own interface, and an external BGP route the one that its neighbour is on."""
        names = {name if "." in name else f"{name}.0" for name in node.values()}
        chosen = [interface for interface in self.interfaces if interface.name in names]
        if len(chosen) < len(names):
            return None
        subnets = sorted({parse_address(host).supernet(size) for each in chosen for host, size in each.addresses})
        direct = ProtocolIs(frozenset(["connected"]))
        own = all_of([direct, PrefixList(tuple((True, PrefixRange.exact(subnet)) for subnet in subnets))])
        if all(name.startswith("lo0") for name in names):
            return own
        external = KindIs(frozenset([Kind.EXTERNAL]))
        beside = PrefixList(tuple((True, PrefixRange.or_longer(subnet)) for subnet in subnets), "neighbor")
        return any_of([own, all_of([external, beside]), all_of([Not(direct), Not(external), self._doubt(node)])])

    def actions(self, holder: Stanza | None, use: Use) -> tuple[Action, ...]:
        """Actions run in the order in which Junos prints them, not as typed, but for those on communities."""
        nodes = [node for node in holder or () if node.word not in FLOW_WORDS]
        nodes.sort(key=lambda node: (node.word == "as-path-expand", node.word))
        if use.role == "balance":
            return tuple(Pass(line=node.line()) for node in nodes if node.word == "load-balance")
        actions: list[Action] = []
        for node in (node for node in nodes if node.word not in self._unread_actions):
            try:
                actions += self._action(node, use)
            except InputError:
                # The router has accepted a line that stands in its config, even if ribcast cannot read it.
                if node.touched or node.word == "community":
                    raise
                actions.append(self._unmodelled_action(node))
        return tuple(actions)

    def _action(self, node: Stanza, use: Use) -> Sequence[Action]:
        line, word, value = node.line(node.parent), node.word, node.value() or ""
        operation, _, amount = value.rpartition(" ")
        if word == "community":
            return self._community_actions(node)
        if word == "preference" and use.role in ("export", "vrf-export"):
            return []
        # Whether an external export still has the MED that the route came with is not confirmed.
        is_unclear = word == "metric" and (not value or (operation and use.external_as is not None))
        if word in _NUMBERS and not is_unclear:
            number, field = node.to_integer(amount), _NUMBERS[word]
            if not operation:
                return [SetNumber(field, number, line=line)]
            return [AddNumber(field, number if operation == "add" else -number, line=line)]
        if word == "origin":
            if value not in _ORIGINS:
                raise node.error(f"origin needs igp, egp or incomplete, not '{value}'")
            return [SetNumber(Field.ORIGIN, _ORIGINS[value], line=line)]
        if word == "as-path-prepend" or (word == "as-path-expand" and value):
            try:
                asns = tuple(parse_asn(each) for each in value.split())
            except ValueError as error:
                raise node.error(str(error)) from None
            # On export Junos puts these to the left of its own AS, which differs only if they are another AS.
            is_plain = use.external_as is None or word == "as-path-expand" or set(asns) == {use.external_as}
            return [Prepend(asns if is_plain else (*asns, OWN_AS_PLACE), line=line)]
        if word == "as-path-expand" and list(node.children) == ["last-as"]:
            return [PrependFirstAs(node.integer("last-as", "count", limit=32) or 1, line=line)]
        if word == "next-hop" and (hop := self._next_hop(value, use)):
            return [SetNextHop(hop, line=line)]
        return [self._unmodelled_action(node)]

    def _unmodelled_action(self, node: Stanza) -> Action:
        unknown = self.references.unknowable(node, node.parent)
        text = " ".join((unknown.line.text, *unknown.definition))
        return UnmodelledAction(text, _FIELDS_OF_UNMODELLED.get(node.word, POLICY_FIELDS), line=unknown.line)

    def _next_hop(self, value: str, use: Use) -> str | None:
        if use.role != "import":
            return NextHop.SELF if value == "self" else value if as_address(value) else None
        if as_address(value):
            return None if self.references.root.get("routing-options", "resolution") else value
        return {"peer-address": NextHop.PEER, "discard": NextHop.DISCARD, "reject": NextHop.DISCARD}.get(value)

    def _community_actions(self, node: Stanza) -> list[Action]:
        actions: list[Action] = []
        operations = [_COMMUNITY_OPERATIONS.get(step.word.partition(" ")[0]) for step in node]
        for step, operation in zip(node, operations, strict=True):
            if operation is None:
                raise step.error("community needs add, delete or set, and a name")
            definition = self.references.defined("community", step.word.partition(" ")[2], step)
            actions += community_actions(operation, definition, step.line(node.parent))
        return actions


def _as_path(definition: Stanza) -> Condition:
    expression = definition.value()
    if expression is None:
        raise definition.error(f"as-path {definition.word} has no expression")
    place = definition.line()
    return as_path_condition(expression, Line(f'as-path "{expression}"', place.source, place.number))


def _table_test(word: str, values: list[str], use: Use) -> Condition | None:
    key = use.table
    if key.family.is_vpn or use.role == "vrf-import" or len(values) != 1:
        return None
    if word == "family":
        return Constant(values[0] == ("inet" if key.family.version == 4 else "inet6"))
    if word == "rib":
        return Constant(values[0] == table_name(key))
    if word == "instance" and not is_labelled_rib(key.vrf):
        return Constant(values[0] == ("master" if key.vrf == "default" else key.vrf))
    return None
