"""Compiles the accept policies, and the calculated local preference, into one inbound policy per peer."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ribcast.model.addresses import PrefixRange, mask_length, parse_prefix
from ribcast.model.attributes import MAX_U32, POLICY_FIELDS, Field, Origin, parse_asn, parse_community
from ribcast.model.lines import Line
from ribcast.model.policy import (
    ALWAYS,
    NEVER,
    Action,
    AllOf,
    AnyOf,
    AsPathMatches,
    Clause,
    Condition,
    Constant,
    HasCommunities,
    Not,
    NumberBetween,
    Policy,
    PrefixList,
    Prepend,
    SetNumber,
    Unknowable,
    UnmodelledAction,
    Verdict,
    WeighAsPath,
)
from ribcast.platforms.bayrs.config.console import Item, refuse
from ribcast.platforms.bayrs.config.settings import is_enabled, line_of, number, parsed, word

DEFAULT_AS_WEIGHT = 8
INFINITE_AS_WEIGHT = 16
CLASSES = 8
TOP_PREFERENCE = 16

_BASE_LOCAL_PREF = 8191
_ORIGIN_PENALTY = 4096
_PLAIN_LOCAL_PREF = 100
_DEFINITION = ("state", "action", "precedence", "preference", "bgp4-preference", "as-weight-class")
_MODIFICATIONS = ("local-preference", "med-method", "med", "as-path-prepend")
_UNCONFIRMED = "is not confirmed for BayRS"


@dataclass(frozen=True)
class Peer:
    address: str
    asn: int
    is_external: bool


@dataclass(frozen=True)
class Weights:
    """What holds for every policy of the router."""

    calculated: bool
    of_as: Mapping[int, tuple[int, ...]]  # By class.
    of_preference: Mapping[int, int]  # The route weight that a `bgp4-preference` gives.
    edits: tuple[Line, ...]


def inbound_policy(bgp: Item, peer: Peer, weights: Weights) -> Policy:
    policies = sorted(filter(is_enabled, bgp.all("accept")), key=lambda item: (-_precedence(item), item.name))
    reaching = [(item, when) for item in policies if (when := _condition(item, peer)) != NEVER]
    clauses: list[Clause] = []
    for index, (item, when) in enumerate(reaching):
        for rival, other in reaching[index + 1 :]:
            if _precedence(rival) == _precedence(item):
                which = f"which of the accept policies {item.name} and {rival.name} wins at equal precedence"
                when = _all(when, AnyOf((Not(other), Unknowable(Line(which), _UNCONFIRMED))))
        clauses += _clauses(item, when, word(item, "action", ("ignore", "accept")) == "accept", peer, weights)
    if all(when != ALWAYS for _, when in reaching):
        default = Unknowable(Line("whether a route that matches no accept policy is accepted"), _UNCONFIRMED)
        clauses += _clauses(Item("accept", "(none)", bgp.line), default, True, peer, weights)
    return Policy(tuple(clauses), name="accept policies", edits=tuple(bgp.edits))


def _precedence(policy: Item) -> int:
    return number(policy, "precedence", 0, 0, MAX_U32)


def _all(*parts: Condition) -> Condition:
    parts = tuple(part for part in parts if part != ALWAYS)
    return NEVER if NEVER in parts else ALWAYS if not parts else parts[0] if len(parts) == 1 else AllOf(parts)


def _any(*parts: Condition) -> Condition:
    parts = tuple(part for part in parts if part != NEVER)
    return ALWAYS if ALWAYS in parts else NEVER if not parts else parts[0] if len(parts) == 1 else AnyOf(parts)


def _condition(policy: Item, peer: Peer) -> Condition:
    """Each kind of criterion must hold, by any one of its objects."""
    match, kinds = policy.only("match"), {}
    for item in match.all("criterion"):
        kind, _, value = item.name.partition(" ")
        kinds[kind, value] = _criterion(kind, value, item.line, peer) if not item.settings else _opaque(item)
    parts = [
        _any(*(test for key, test in sorted(kinds.items()) if key[0] == kind)) for kind in sorted({k for k, _ in kinds})
    ]
    for key, (value, line) in sorted(match.settings.items()):
        parts.append(_criterion(key, value, line, peer))
    return _all(*parts)


def _opaque(item: Item) -> Condition:
    return Unknowable(item.line, definition=tuple(sorted(line.text for _, line in item.settings.values())))


def _criterion(kind: str, value: str, line: Line, peer: Peer) -> Condition:
    value = value.lower().removeprefix("address ").removeprefix("number ")
    if kind == "peer":
        return Constant(parsed(parse_prefix, value, line) == parse_prefix(peer.address))
    if kind == "as":
        return Constant(parsed(parse_asn, value, line) == peer.asn)
    if kind == "as-path-pattern" and value in ("", "null"):
        return ALWAYS
    if kind == "as-path-pattern" and (last := re.fullmatch(r"\* ([0-9]+) \$", value)):
        kind, value = "originating-as", last[1]
    if kind == "originating-as":
        # Neither a set at the end of the path nor an empty path has an origin that the manual defines.
        undefined = _all(AsPathMatches(r"\}$|^$"), Unknowable(line, _UNCONFIRMED))
        return _any(AsPathMatches(f"(?:^| ){parsed(parse_asn, value, line)}$"), undefined)
    if kind == "community" and not (member := parsed(parse_community, value, line)).startswith("0:"):
        return HasCommunities(Field.COMMUNITIES, frozenset([member]))
    if kind == "origin":
        names = set(re.split(r"[ -]+", value)) - {"or"}
        origins = [origin for origin in Origin if origin.name.lower() in names]
        if names != {"any"} and len(origins) != len(names):
            raise refuse(line, "origin is any, igp, egp or incomplete")
        return _any(*(NumberBetween(Field.ORIGIN, int(each), int(each)) for each in origins)) if origins else ALWAYS
    if kind == "network" and (found := re.fullmatch(r"(\S+?)(?:/| mask )(\S+?)(?:/| match )(exact|range)", value)):
        length = parsed(mask_length, found[2], line) if "." in found[2] else found[2]
        prefix = parsed(parse_prefix, f"{found[1]}/{length}", line)
        return PrefixList(
            ((True, PrefixRange.exact(prefix) if found[3] == "exact" else PrefixRange.or_longer(prefix)),)
        )
    return Unknowable(line)


def _clauses(policy: Item, when: Condition, accepts: bool, peer: Peer, weights: Weights) -> Iterator[Clause]:
    edits = (*policy.edits, *weights.edits)
    clause = Clause(when, then=Verdict.REJECT, name=f"accept policy {policy.name}", line=policy.line, edits=edits)
    if not accepts:
        yield clause
        return
    modify = policy.only("modify")
    strange = [line for key, (_, line) in policy.settings.items() if key not in _DEFINITION]
    strange += [line for key, (_, line) in modify.settings.items() if key not in _MODIFICATIONS]
    strange += [item.line for item in modify.all("criterion")]
    strange = sorted((line for line in strange if line.text.lower() != "route-damping disabled"), key=lambda x: x.text)
    yield from (replace(clause, when=_all(when, Unknowable(line))) for line in strange)

    by_as = {asn: values[_weight_class(policy)] for asn, values in sorted(weights.of_as.items())}
    calculates = peer.is_external and weights.calculated
    override = number(modify, "local-preference", 0, 0, MAX_U32)
    if infinite := "|".join(str(asn) for asn, weight in by_as.items() if weight == INFINITE_AS_WEIGHT):
        doubt = Unknowable(Line("whether an infinite AS weight counts without the calculation"), _UNCONFIRMED)
        crosses = AsPathMatches(f"(?:^|[^0-9])(?:{infinite})(?:[^0-9]|$)")
        yield replace(clause, when=_all(when, crosses, ALWAYS if calculates and not override else doubt))

    actions = (
        *_preferences(policy, weights),
        *_modifications(modify),
        *(UnmodelledAction(each.text, POLICY_FIELDS, line=each) for each in strange),
    )
    local_pref: tuple[Action, ...] = ()
    if override or (peer.is_external and not calculates):
        local_pref = (
            SetNumber(Field.LOCAL_PREF, override or _PLAIN_LOCAL_PREF, line=line_of(modify, "local-preference")),
        )
    elif calculates:
        special = tuple((asn, weight) for asn, weight in by_as.items() if weight != DEFAULT_AS_WEIGHT)
        local_pref = (WeighAsPath(_BASE_LOCAL_PREF, _ORIGIN_PENALTY, DEFAULT_AS_WEIGHT, special),)
        prepends = [each for each in actions if isinstance(each, Prepend)]
        what = Line("how a prepended AS is weighed" if prepends else "how an AS set is weighed")
        unsure = UnmodelledAction(
            f"{special} {[each.asns for each in prepends]}", Field.LOCAL_PREF, _UNCONFIRMED, line=what
        )
        reach = when if prepends else _all(when, AsPathMatches(r"\{"))
        yield replace(clause, when=reach, actions=(unsure, *actions), then=Verdict.ACCEPT)
    yield replace(clause, actions=(*local_pref, *actions), then=Verdict.ACCEPT)


def _weight_class(policy: Item) -> int:
    value, line = policy.settings.get("as-weight-class", ("1", policy.line))
    found = re.fullmatch(r"(?:class-?)?([1-8])", value.lower())
    if not found:
        raise refuse(line, f"the class is one of class1 to class{CLASSES}")
    return int(found[1]) - 1


def _preferences(policy: Item, weights: Weights) -> Iterator[Action]:
    preference = number(policy, "preference", 1, 1, TOP_PREFERENCE)
    yield SetNumber(Field.PREFERENCE, TOP_PREFERENCE - preference, line=line_of(policy, "preference"))
    rank, line = number(policy, "bgp4-preference", 1, 1, TOP_PREFERENCE), line_of(policy, "bgp4-preference")
    if rank in weights.of_preference:
        yield SetNumber(Field.WEIGHT, weights.of_preference[rank], line=line)
    else:
        reason = f"gives a route weight by no published formula; declare it with '#ribcast route-weight {rank} WEIGHT'"
        yield UnmodelledAction(f"bgp4-preference {rank}", Field.WEIGHT, reason, line=line)


def _modifications(modify: Item) -> Iterator[Action]:
    method, line = (
        word(modify, "med-method", ("passthru", "override", "generate", "delete")),
        line_of(modify, "med-method"),
    )
    med = number(modify, "med", -1, -1, 2**31 - 1)
    if method == "delete":
        yield SetNumber(Field.MED, None, line=line)
    elif method == "override" and med >= 0:
        yield SetNumber(Field.MED, med, line=line_of(modify, "med"))
    elif method != "passthru":
        yield UnmodelledAction(f"med-method {method} {med}", Field.MED, _UNCONFIRMED, line=line)
    value, line = modify.settings.get("as-path-prepend", ("", modify.line))
    if value:
        yield Prepend(tuple(parsed(parse_asn, asn, line) for asn in value.replace(",", " ").split()), line=line)
