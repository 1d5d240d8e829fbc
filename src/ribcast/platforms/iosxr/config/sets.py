"""Named and inline sets, and what their elements match."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ribcast.model.addresses import PrefixRange, as_address, parse_prefix
from ribcast.model.attributes import MAX_U32, Field, parse_asn, parse_community, parse_large_community
from ribcast.model.lines import Line, refusal
from ribcast.model.policy import CommunitiesMatch, Condition, HasCommunities, PrefixList, Subject, Unknowable
from ribcast.platforms.common.config.conditions import all_of, any_of
from ribcast.platforms.common.config.line_sets import digest
from ribcast.platforms.common.config.number_patterns import number_pattern
from ribcast.platforms.common.config.regexes import UnconfirmedRegexError, translate
from ribcast.platforms.iosxr.config.blocks import Block, Definition

_ELEMENT = re.compile(r"(?:'[^']*'|[^,'])+")
_NAME = re.compile(r"[^\s(),]+")
_BOUNDS = re.compile(r"(?: ge ([0-9]{1,3}))?(?: le ([0-9]{1,3}))?| eq ([0-9]{1,3})")
_PRIVATE = ((64512, 65534), (4_200_000_000, 4_294_967_294))


@dataclass
class Library:
    """A config's policies and sets."""

    definitions: Mapping[tuple[str, str], Definition]
    root: Block
    _prefixes: dict[tuple[object, Subject], Condition] = field(default_factory=dict)
    _summaries: dict[Definition, tuple[str, set[str]]] = field(default_factory=dict)

    @cached_property
    def _by_name(self) -> dict[str, list[Definition]]:
        named: dict[str, list[Definition]] = {}
        for definition in self.definitions.values():
            named.setdefault(definition.name, []).append(definition)
        return named

    @cached_property
    def variables(self) -> dict[str, str]:
        found = self.definitions.get(("policy-global", ""))
        return {
            f"${name}": value for name, value in re.findall(r"(\S+)\s+'([^']*)'", " ".join(found.body) if found else "")
        }

    @cached_property
    def all_routing(self) -> str:
        """Differs after any routing change: for a line that depends on other routes of the router."""
        lines = [line.text for line in self.root.walk() if " description " not in line.text]
        bodies = [f"{each.line.text} {' '.join(each.body)}" for each in self.definitions.values()]
        return f"the routing config {digest(sorted([*lines, *bodies]))}"

    def named(self, name: str) -> list[Definition]:
        return self._by_name.get(name, [])

    def defined(self, kind: str, name: str, line: Line) -> Definition:
        if (kind, name) not in self.definitions:
            raise refusal(f"{kind} {name} is not defined, so the router would refuse the commit", line)
        return self.definitions[kind, name]

    def referred_to(self, text: str) -> tuple[str, ...]:
        """Each definition that a word of the text names, directly or through others, with a digest of its body."""
        pending, seen, found = self._names_in(text), set[str](), []
        while pending:
            seen.add(name := pending.pop())
            for definition in self._by_name[name]:
                if definition not in self._summaries:
                    body = " ".join(" ".join(definition.body).split())
                    self._summaries[definition] = f"{definition.line.text} {digest([body])}", self._names_in(body)
                found.append(self._summaries[definition][0])
                pending |= self._summaries[definition][1] - seen
        return tuple(sorted(found))

    def _names_in(self, text: str) -> set[str]:
        words = set(_NAME.findall(text))
        if "$" in text:
            words.add("")  # The global variables.
        for start in (word.partition("*")[0] for word in tuple(words) if "*" in word and word[0].isalpha()):
            words.update(name for name in self._by_name if name.startswith(start))
        return self._by_name.keys() & words

    def unknowable(self, line: Line, reason: str = "is not modelled") -> Unknowable:
        return Unknowable(line, reason, self.referred_to(line.text))

    def elements(self, kind: str, operand: str, line: Line) -> list[str]:
        """Of an inline set, or of the named one."""
        text = operand[1:-1] if operand.startswith("(") else ",".join(self.defined(kind, operand, line).body)
        if "$" in text:
            text = re.sub(r"\$\w+", lambda found: self.variables.get(found[0], found[0]), text)
        parts = _ELEMENT.findall(text) if "'" in text else text.split(",")
        return [element for part in parts if (element := part.strip())]

    def prefix_test(self, operand: str, subject: Subject, line: Line) -> Condition:
        key = (operand, subject)
        if key not in self._prefixes:
            place = line if operand.startswith("(") else self.defined("prefix-set", operand, line).line
            try:
                ranges = dict.fromkeys(map(_prefix_range, self.elements("prefix-set", operand, line)))
            except ValueError as error:
                raise refusal(str(error), place) from None
            listed = PrefixList(tuple((True, each) for each in sorted(each for each in ranges if each)), subject)
            if not ranges or None in ranges:
                reason = "uses a set that is empty or has a length below its prefix's, which is not confirmed"
                return any_of([listed, self.unknowable(line, reason)])
            self._prefixes[key] = listed
        return self._prefixes[key]


def _prefix_range(element: str) -> PrefixRange | None:
    """None where the bounds reach below the prefix's length, which makes a mask with a gap."""
    text, _, rest = element.partition(" ")
    prefix = parse_prefix(text)
    if not rest:
        return PrefixRange(prefix, prefix.length, prefix.length)
    bounds = _BOUNDS.fullmatch(f" {rest}") or _BOUNDS.fullmatch(f" {' '.join(rest.split())}")
    if bounds:
        low, high = int(bounds[1] or bounds[3] or prefix.length), int(bounds[2] or bounds[3] or prefix.width)
        if high <= prefix.width and min(low, high) < prefix.length:
            return None
        if low <= high <= prefix.width:
            return PrefixRange(prefix, low, high)
    raise ValueError(f"'{element}' is not a valid element of a prefix set")


def community_value(field: Field, element: str, kind: str = "") -> str | None:
    """The canonical community, if the element is a single one. `kind` is `rt` or `soo`. Raises ValueError."""
    if re.search(r"[*\[$']|private-as|peeras|own-as", element):
        return None
    if field is Field.COMMUNITIES:
        return parse_community(element)
    if field is Field.LARGE_COMMUNITIES:
        return parse_large_community(element)
    holder, _, number = element.rpartition(":")
    if not number.isascii() or not number.isdigit():
        raise ValueError(f"'{element}' is not an extended community")
    return f"{kind}:{holder if as_address(holder) else parse_asn(holder)}:{int(number)}"


def community_test(field: Field, element: str, kind: str, doubt: Unknowable, *, alone: bool = False) -> Condition:
    """Whether some community of the route matches. With `alone`, the route has only one."""
    if value := community_value(field, element, kind):
        return HasCommunities(field, frozenset([value]))
    if found := re.fullmatch(r"(?:ios|dfa)-regex +'(.*)'", element):
        pattern = regex_pattern(found[1])
        if pattern is None or field is Field.EXT_COMMUNITIES or re.search("[a-zA-Z]", found[1]):
            return doubt
        member, whole = CommunitiesMatch(field, pattern, "any"), CommunitiesMatch(field, pattern, "text")
        # Whether the expression sees each community or all of them as one text is not confirmed.
        return member if alone else any_of([all_of([member, whole]), all_of([any_of([member, whole]), doubt])])
    parts = [numbers_pattern(part) for part in element.split(":")]
    if None in parts or len(parts) != (3 if field is Field.LARGE_COMMUNITIES else 2):
        return doubt
    return CommunitiesMatch(field, f"^{kind and kind + ':'}{':'.join(map(str, parts))}$", "any")


def regex_pattern(expression: str) -> str | None:
    """None where its meaning is not confirmed. Raises ValueError where the router would refuse it."""
    try:
        return translate(expression, intervals=False)
    except UnconfirmedRegexError:
        return None


def numbers_pattern(text: str) -> str | None:
    """For a number, `*`, `[low..high]` or `private-as`."""
    if text == "*":
        return "[0-9.]+"
    ranges: Sequence[tuple[int, int]] = _PRIVATE
    if text != "private-as":
        found = re.fullmatch(r"\[([0-9]{1,10})(?:\.\.|-)([0-9]{1,10})\]|([0-9]{1,10}(?:\.[0-9]{1,5})?)", text)
        if not found:
            return None
        ranges = [(parse_asn(found[1] or found[3]), min(parse_asn(found[2] or found[3]), MAX_U32))]
    return number_pattern(ranges)
