"""The tests of the route-policy language."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from ribcast.model.attributes import MAX_U32, Field, Kind, Origin, Validity
from ribcast.model.lines import Line, refusal
from ribcast.model.policy import (
    AsPathLength,
    AsPathMatches,
    CommunitiesMatch,
    Condition,
    KindIs,
    Not,
    NumberBetween,
    ProtocolIs,
    Subject,
    Unknowable,
)
from ribcast.platforms.common.config.conditions import all_of, any_of
from ribcast.platforms.iosxr.config.sets import Library, community_test, numbers_pattern, regex_pattern

ORIGINS = {origin.name.lower(): int(origin) for origin in Origin}
COMMUNITY_KINDS = {"community": Field.COMMUNITIES, "large-community": Field.LARGE_COMMUNITIES}

_SUBJECTS: dict[str, Subject] = {"destination": "prefix", "next-hop": "next_hop", "source": "neighbor"}
_NUMBERS = {"med": Field.MED, "local-preference": Field.LOCAL_PREF, "weight": Field.WEIGHT, "tag": Field.TAG}
_PATH_TYPES = {"ebgp": Kind.EXTERNAL, "ibgp": Kind.INTERNAL}
_SEGMENTS = AsPathMatches(r"[({\[]")


@dataclass(frozen=True)
class Conditions:
    library: Library
    dotted: bool  # `as-format asdot`

    def condition(self, words: tuple[str, ...], line: Line) -> Condition:
        try:
            found = self._condition(words, line)
        except ValueError as error:
            raise refusal(str(error), line) from None
        if found is None and words[0] == "rib-has-route":
            reason = "depends on another route, which any routing change might add or remove"
            return Unknowable(line, reason, (self.library.all_routing,))
        return found or self.library.unknowable(line)

    def _condition(self, words: tuple[str, ...], line: Line) -> Condition | None:
        match words:
            case (subject, "in", operand) if subject in _SUBJECTS:
                return self.library.prefix_test(operand, _SUBJECTS[subject], line)
            case ("as-path", "in", operand):
                elements = self.library.elements("as-path-set", operand, line)
                tests = [self._as_path(tuple(re.findall(r"'[^']*'|\S+", each)), line) for each in elements]
                return any_of(test or self.library.unknowable(line) for test in tests) if tests else None
            case ("as-path", *rest):
                return self._as_path(tuple(rest), line)
            case (name, *rest) if name in COMMUNITY_KINDS:
                return self._communities(COMMUNITY_KINDS[name], "", f"{name}-set", rest, line)
            case ("extcommunity", "rt" | "soo" as kind, *rest):
                return self._communities(Field.EXT_COMMUNITIES, kind, f"extcommunity-set {kind}", rest, line)
            case (name, operator, number) if name in _NUMBERS and (bounds := _bounds(operator, number)):
                return NumberBetween(_NUMBERS[name], *bounds, absent=100 if name == "local-preference" else 0)
            case ("origin", "is", origin) if origin in ORIGINS:
                return NumberBetween(Field.ORIGIN, ORIGINS[origin], ORIGINS[origin])
            case ("path-type", "is", kind) if kind in _PATH_TYPES:
                other = Not(KindIs(frozenset(_PATH_TYPES.values())))
                doubt = self.library.unknowable(line, "is not confirmed for local and confederation paths")
                return any_of([KindIs(frozenset([_PATH_TYPES[kind]])), all_of([other, doubt])])
            case ("validation-state", "is", "invalid"):
                return NumberBetween(Field.RPKI, Validity.INVALID, Validity.INVALID, None)
            case ("validation-state", "is", "valid" | "not-found" as name):
                state = Validity.VALID if name == "valid" else Validity.NOT_FOUND
                lacking = Not(NumberBetween(Field.RPKI, min(Validity), max(Validity), None))
                doubt = self.library.unknowable(line, "is not confirmed for a path that was not validated")
                return any_of([NumberBetween(Field.RPKI, state, state, None), all_of([lacking, doubt])])
            case ("protocol", "is", "connected" | "static" as protocol):
                return ProtocolIs(frozenset([protocol]))
        return None

    def _as_path(self, words: tuple[str, ...], line: Line) -> Condition | None:
        match tuple(word.strip("'") for word in words):
            case ("ios-regex" | "dfa-regex", expression):
                pattern = regex_pattern(expression)
                return None if pattern is None else AsPathMatches(pattern, self.dotted)
            case ("is-local",):
                return AsPathMatches("^$")
            case ("length" | "unique-length" as kind, operator, number) if bounds := _bounds(operator, number):
                confederated = AsPathMatches(r"[(\[]")
                return self._unless(confederated, AsPathLength(*bounds, unique=kind != "length"), line)
            case ("neighbor-is" | "originates-from" | "passes-through" as kind, numbers, *rest) if rest in (
                [],
                ["exact"],
            ):
                return self._sequence(kind, numbers.split(), bool(rest), line)
        return None

    def _sequence(self, kind: str, numbers: list[str], is_exact: bool, line: Line) -> Condition | None:
        """Without `exact`, an AS that is prepended several times counts once."""
        parts = [numbers_pattern(number) for number in numbers]
        if not parts or None in parts or (len(parts) > 1 and not is_exact and "[" in "".join(numbers)):
            return None
        middle = " ".join(f"{part}(?: {part})*" if len(parts) > 1 and not is_exact else str(part) for part in parts)
        start, end = "^" if kind == "neighbor-is" else "(?:^| )", "$" if kind == "originates-from" else "(?: |$)"
        found = AsPathMatches(start + middle + end)
        if kind == "passes-through":
            inside = AsPathMatches(rf"(?:^|[^0-9]){parts[0]}(?:[^0-9]|$)")
            return self._unless(all_of([_SEGMENTS, inside]), found, line)
        return self._unless(AsPathMatches(r"^[({\[]" if kind == "neighbor-is" else r"[)}\]]$"), found, line)

    def _unless(self, unclear: Condition, test: Condition, line: Line) -> Condition:
        doubt = self.library.unknowable(line, "is not confirmed for AS sets and confederation segments")
        return any_of([all_of([Not(unclear), test]), all_of([unclear, doubt])])

    def _communities(self, field: Field, kind: str, set_kind: str, words: list[str], line: Line) -> Condition | None:
        if words == ["is-empty"]:
            return Not(CommunitiesMatch(field, f"^{kind}:" if kind else ".", "any"))
        if len(words) != 2 or words[0] not in ("matches-any", "matches-every"):
            return None
        doubt = self.library.unknowable(line, "has an element whose meaning is not modelled or not confirmed")
        tests = [
            community_test(field, element, kind, replace(doubt, definition=(element,)))
            for element in sorted(self.library.elements(set_kind, words[1], line))
        ]
        return all_of(tests) if tests and words[0] == "matches-every" else any_of(tests)


def _bounds(operator: str, number: str) -> tuple[int, int] | None:
    if not (number.isascii() and number.isdigit() and len(number) <= 10):
        return None
    value = int(number)
    return {"eq": (value, value), "is": (value, value), "ge": (value, MAX_U32), "le": (0, value)}.get(operator)
