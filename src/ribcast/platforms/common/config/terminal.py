"""Tells config from the rest of a pasted terminal: the router's own words, and commands that configure nothing."""

from __future__ import annotations

import re

from ribcast.inputs.log_lines import is_clock_line, is_log_line

PROMPT = re.compile(r"[A-Za-z0-9][\w.@:/~-]{0,80}(?:\([\w.:/ ,-]{1,80}\)#|[#>])")
STARTS_OR_ENDS_CONFIG = re.compile(r"end|\^z|conf(?:i|ig|igu|igur|igure)?(?: (?:t\w*|session(?: \S+)?))?")
PRINTS_SOMETHING = re.compile(
    r"(?:do )?(?:wr(?:i|it|ite)?(?: (?:m\w*|t\w*|file|integrated))?|copy run\S* start\S*(?: vdc-all)?"
    r"|sh(?:ow?)? .*|ping .*|trace(?:r\w*)? .*|dir(?: .*)?)"
)
CLEARS_SESSIONS = re.compile(r"(?:do )?cle(?:ar?)? (?:ip |ipv6 )?bgp\b(?!.* (?:soft\S*|in|out|counters)\b).*")

_CONFIGURES_NOTHING = re.compile(
    r"(?:do )?(?:commit|cle(?:ar?)? (?:(?:ip |ipv6 )?bgp|counters|logging)\b.*|term(?:inal)? .*|u(?:ndebug)? all)"
    r"|en|(?:sudo )?vtysh|logout"
)
_REMARKS = re.compile(
    r"(?i)(?:%+ ?)?(?:warning|note|notice|info)\b ?[:!-].*|%+ ?warning\b.*|%.* used as .* route-map, .* not supported.*"
    r"|enter configuration commands.*|building configuration.*|current configuration.*|\[ok\]|\[#+\] *100%"
    r"|copy complete.*|destination filename \[.*|(?:integrated )?configuration saved to .*|compressed configuration .*"
    r"|hello, this is frrouting .*|copyright [0-9(].*|\^|---"
)
_OBJECTION = re.compile(r"%|(?i:error ?:|invalid (?:command|input)\b|syntax error\b|command rejected\b)")


def is_routers_remark(line: str) -> bool:
    """A log message, a time stamp, a warning or a greeting."""
    if line[0].islower() and "]: " not in line and "%" not in line:
        return False
    return is_log_line(line) or is_clock_line(line) or _REMARKS.fullmatch(line) is not None


def is_routers_objection(line: str) -> bool:
    """What a router answers to a command that it does not take. Ask `is_routers_remark` first."""
    return _OBJECTION.match(line) is not None


def configures_nothing(command: str) -> bool:
    return bool(PRINTS_SOMETHING.fullmatch(command) or _CONFIGURES_NOTHING.fullmatch(command))
