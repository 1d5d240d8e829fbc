"""The type of an OSPF or IS-IS route, from the code or the words that a routing table has for it."""

from __future__ import annotations

import re

_TYPES = {
    "ospf": (
        ("nssa-external-1", r"N1\b|(?i:nssa.*1)"),
        ("nssa-external-2", r"N2\b|(?i:nssa.*2)"),
        ("external-1", r"E1\b|(?i:(?:type|external)-?1)"),
        ("external-2", r"E2\b|(?i:(?:type|external)-?2)"),
        ("internal", r"^(?:O[I3]?|OSPF|ospfv?3)[ *+%&]*(?:IA[ *+%&]*)?$|(?i:int(?:ra|er))"),
    ),
    "isis": (("level-1", r"[IL]1\b|(?i:level-?1)"), ("level-2", r"[IL]2\b|(?i:level-?2)")),
}


def route_type(protocol: str, printed: str) -> str | None:
    """As in `RibRoute.route_type`."""
    return next((name for name, spelling in _TYPES.get(protocol, ()) if re.search(spelling, printed)), None)
