"""The statements of the route-policy language that change a route."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ribcast.model.addresses import as_address, canonical_address
from ribcast.model.attributes import MAX_U32, POLICY_FIELDS, Field, parse_asn
from ribcast.model.lines import Line, refusal
from ribcast.model.policy import (
    ALWAYS,
    Action,
    AddCommunities,
    AddNumber,
    CommunitiesMatch,
    Condition,
    DeleteCommunities,
    NextHop,
    Not,
    Prepend,
    PrependFirstAs,
    SetCommunities,
    SetNextHop,
    SetNumber,
    UnmodelledAction,
)
from ribcast.platforms.common.config.conditions import all_of, any_of
from ribcast.platforms.iosxr.config.conditions import COMMUNITY_KINDS, ORIGINS
from ribcast.platforms.iosxr.config.sets import Library, community_test, community_value

_NUMBERS = {"med": Field.MED, "local-preference": Field.LOCAL_PREF, "weight": Field.WEIGHT, "tag": Field.TAG}
_NEXT_HOPS = {"self": NextHop.SELF, "peer-address": NextHop.PEER, "discard": NextHop.DISCARD}
_NEXT_HOPS |= {"unchanged": NextHop.UNCHANGED}
_HARMLESS = {"qos-group", "traffic-index", "flow-tag", "ip-precedence", "forward-class", "label-index", "label-mode"}
_FIELDS_OF_UNMODELLED = _NUMBERS | {
    "as-path": Field.AS_PATH,
    "origin": Field.ORIGIN,
    "community": Field.COMMUNITIES,
    "large-community": Field.LARGE_COMMUNITIES,
    "extcommunity": Field.EXT_COMMUNITIES | Field.COST_COMMUNITIES | Field.LINK_BANDWIDTH,
    "next-hop": Field.NEXT_HOP | Field.IGP_METRIC | Field.EXCLUDED,
    "aigp-metric": Field.AIGP,
    "dampening": Field.EXCLUDED,
}
# IOS-XR may spare these when it replaces or deletes all: internet, graceful shutdown, accept-own and RFC 1997's three.
_WELL_KNOWN = CommunitiesMatch(Field.COMMUNITIES, r"^(?:0:0|65535:(?:0|1|6528[123]))$", "any")


@dataclass(frozen=True)
class Actions:
    library: Library

    def actions(self, words: tuple[str, ...], line: Line) -> Sequence[Action]:
        try:
            found = self._actions(words, line)
        except ValueError as error:
            raise refusal(str(error), line) from None
        if found is None:
            return [self.unmodelled_action(line, _FIELDS_OF_UNMODELLED.get("".join(words[1:2]), POLICY_FIELDS))]
        return [replace(action, line=line) for action in found]

    def unmodelled_action(self, line: Line, fields: Field = POLICY_FIELDS) -> UnmodelledAction:
        return UnmodelledAction(" ".join((line.text, *self.library.referred_to(line.text))), fields, line=line)

    def _actions(self, words: tuple[str, ...], line: Line) -> Sequence[Action] | None:
        match words:
            case ("set", name, *_) if name in _HARMLESS:
                return []
            case ("set", name, value) if name in _NUMBERS and value[0].isdigit():
                return [SetNumber(_NUMBERS[name], _number(value, 0xFFFF if name == "weight" else MAX_U32))]
            case ("set", "med", *rest) if found := re.fullmatch(r"([+-])([0-9]+)", "".join(rest)):
                return [AddNumber(Field.MED, _number(found[2]) * (1 if found[1] == "+" else -1))]
            case ("set", "origin", origin) if origin in ORIGINS:
                return [SetNumber(Field.ORIGIN, ORIGINS[origin])]
            case ("set", "next-hop", hop) if hop in _NEXT_HOPS or as_address(hop):
                return [SetNextHop(_NEXT_HOPS.get(hop) or canonical_address(hop))]
            case ("prepend", "as-path", asn, *rest) if len(rest) < 2 and (asn[0].isdigit() or asn == "most-recent"):
                count = _number(rest[0], 255) if rest else 1
                return [PrependFirstAs(count) if asn == "most-recent" else Prepend((parse_asn(asn),) * count)]
            case ("set" | "delete" as verb, name, *rest) if name in COMMUNITY_KINDS:
                return self._communities(verb, COMMUNITY_KINDS[name], "", f"{name}-set", rest, line)
            case ("set" | "delete" as verb, "extcommunity", "rt" | "soo" as kind, *rest):
                return self._communities(verb, Field.EXT_COMMUNITIES, kind, f"extcommunity-set {kind}", rest, line)
            case ("set", "extcommunity", "bandwidth" | "cost" as kind, operand, *rest) if rest in ([], ["additive"]):
                return _weights(kind, self.library.elements(f"extcommunity-set {kind}", operand, line), bool(rest))
        return None

    def _communities(
        self, verb: str, field: Field, kind: str, set_kind: str, words: list[str], line: Line
    ) -> Sequence[Action] | None:
        own_kind: Condition = CommunitiesMatch(field, f"^{kind}:", "any") if kind else ALWAYS
        doubt = self.library.unknowable(line, "is not confirmed for this community")
        replaceable = any_of([Not(_WELL_KNOWN), doubt]) if field is Field.COMMUNITIES else own_kind
        match (verb, *words):
            case ("delete", "all"):
                return [DeleteCommunities(field, replaceable)]
            case ("set", operand, *rest) if rest in ([], ["additive"]):
                values = {community_value(field, each, kind) for each in self.library.elements(set_kind, operand, line)}
                if None in values or not values:
                    return None
                members = frozenset(filter(None, values))
                if not rest and replaceable == ALWAYS:
                    return [SetCommunities(field, members)]
                return [*([] if rest else [DeleteCommunities(field, replaceable)]), AddCommunities(field, members)]
            case ("delete", "in", operand) | ("delete", "not", "in", operand):
                elements = sorted(self.library.elements(set_kind, operand, line))
                listed = any_of(community_test(field, each, kind, doubt, alone=True) for each in elements)
                doomed = all_of([own_kind, Not(listed)]) if words[0] == "not" else listed
                if field is not Field.COMMUNITIES or (
                    words[0] == "in" and all(community_value(field, e) for e in elements)
                ):
                    return [DeleteCommunities(field, doomed)]
                named = [each for each in elements if words[0] == "in" and community_value(field, each)]
                by_name = any_of(community_test(field, each, kind, doubt) for each in named)
                return [DeleteCommunities(field, any_of([by_name, all_of([doomed, replaceable])]))]
        return None


def _weights(kind: str, elements: list[str], is_additive: bool) -> Sequence[Action] | None:
    if kind == "bandwidth":
        found = re.fullmatch(r"[0-9.]+:([0-9]+)", "".join(elements))
        return [SetNumber(Field.LINK_BANDWIDTH, _number(found[1]))] if found and len(elements) == 1 else None
    if not all(re.fullmatch(r"(?:igp|pre-bestpath):[0-9]{1,3}:[0-9]{1,10}", each.lower()) for each in elements):
        return None
    members = frozenset(each.lower() for each in elements)
    return [(AddCommunities if is_additive else SetCommunities)(Field.COST_COMMUNITIES, members)]


def _number(text: str, limit: int = MAX_U32) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 10 and int(text) <= limit):
        raise ValueError(f"'{text}' is not a number from 0 to {limit}")
    return int(text)
