"""Reads Cisco-style class-maps and policy-maps as packet filters: they matter where they drop or police."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ribcast.model.lines import Line
from ribcast.model.packets import Combined, Fate, Header, PacketRule, PacketTest

NO_PACKET = Combined("any", ())

# Routers send their protocols as network control, and some hosts that speak BGP leave them unmarked.
_MARKS_OF_CONTROL_TRAFFIC = {
    "dscp": frozenset({"cs6", "cs7", "48", "56", "cs0", "0", "default"}),
    "precedence": frozenset({"6", "7", "internet", "network", "0", "routine"}),
}
_MARK = re.compile(r"af[1-4][1-3]|cs[0-7]|ef|[0-9]{1,2}|default|routine|priority|immediate|flash\S*|critical|internet")
_CONFORMING_DROPPED = re.compile(r"\bconform(?:-action)? drop\b")
_EXCESS_PASSES = re.compile(r"\b(?:exceed|violate)(?:-action)? (?:transmit|set-)")


def class_test(words: Sequence[str]) -> PacketTest:
    """`words` follow `match`, and name no access list."""
    kind, *marks = [word.lower() for word in words if word.lower() not in ("ip", "ipv4", "ipv6")] or [""]
    if kind == "any":
        return Header()
    control = _MARKS_OF_CONTROL_TRAFFIC.get(kind)
    if control and marks and all(map(_MARK.fullmatch, marks)) and control.isdisjoint(marks):
        return NO_PACKET
    return Header(unmodelled=(" ".join(words),))


def class_rule(test: PacketTest, actions: Sequence[str], line: Line | None) -> PacketRule:
    """`actions` are the lines under the class that do more than mark or queue."""
    text = " ".join(actions).lower()
    if "drop" in (each.lower() for each in actions) or _CONFORMING_DROPPED.search(text):
        return PacketRule(test, Fate.DENY, line=line)
    if not all(re.match(r"police|shape|conform-action|exceed-action|violate-action", each.lower()) for each in actions):
        return PacketRule(Combined("all", (test, Header(unmodelled=(text,)))), Fate.UNKNOWN, line=line)
    passes_all = bool(_EXCESS_PASSES.search(text)) and not re.search(r"\bdrop\b", text)
    return PacketRule(test, Fate.PERMIT, None if passes_all else text or None, line)
