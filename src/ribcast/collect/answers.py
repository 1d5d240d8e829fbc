"""Tells a router's refusal from an output."""

from __future__ import annotations

import re

_LONGEST_REFUSAL = 2000
_REFUSAL = re.compile(
    r"^[ \t]*(?:% ?(?:invalid|incomplete|ambiguous|unknown command|unrecognized|unavailable|command incomplete"
    r"|there is no matched command|bad ip address|this is an unconverted command|error)"
    r"|syntax error|unknown command|missing argument|error:|<(?:xnm:)?error\b).*",
    re.IGNORECASE | re.MULTILINE,
)
_DENIAL = re.compile(
    r"^[ \t]*(?:% ?|error: |<message>)?(?:(?:command )?authori[sz]ation (?:failed|denied)|permission denied"
    r"|this command is not authorized|invalid input \(privileged mode required\)).*",
    re.IGNORECASE | re.MULTILINE,
)
_XML_MESSAGE = re.compile(r"<message>\s*([^<]*?)\s*</message>")


def denial(head: str) -> str | None:
    """What the router said, if the user may not run the command."""
    return _said(_DENIAL, head)


def refusal(head: str) -> str | None:
    """What the router said, if it did not run the command."""
    return denial(head) or _said(_REFUSAL, head)


def _said(pattern: re.Pattern[str], head: str) -> str | None:
    found = pattern.search(head) if len(head) <= _LONGEST_REFUSAL else None
    if not found:
        return None
    message = _XML_MESSAGE.search(head)
    return (message[1] if message else found[0]).strip()[:200]
