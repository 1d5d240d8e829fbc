"""Words the doubt that comes from lines that are not modelled."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ribcast.model.config import Effect, Unmodelled
from ribcast.model.lines import Line

NO_REMEDY = "such a change cannot be predicted, so check it afterwards with verify"

_LEADING_KEYWORDS = re.compile(r"[A-Za-z][A-Za-z0-9-]*(?: [A-Za-z0-9][A-Za-z0-9./:-]*){0,5}")


def differing(before: tuple[Unmodelled, ...], after: tuple[Unmodelled, ...]) -> Iterator[tuple[Unmodelled, str]]:
    """The lines that are not modelled and that the change adds or removes, each with the reason to report."""
    old, new = set(before), set(after)
    for verb, lines, others in (("adds", after, old), ("removes", before, new)):
        for each in lines:
            if each not in others:
                verb_now = "alters what is used by" if any(other.line == each.line for other in others) else verb
                yield each, f"the change {verb_now} {each.line}, which {_reason(each)}; {if_harmless(each.line)}"


def in_reach(lines: tuple[Unmodelled, ...], vrf: str) -> tuple[Unmodelled, ...]:
    return tuple(each for each in lines if each.vrf in (None, vrf))


def standing(lines: tuple[Unmodelled, ...], effect: Effect) -> str | None:
    found = next((each for each in lines if each.effect is effect), None)
    return f"{found.line} {found.reason} and could affect the route; {if_harmless(found.line)}" if found else None


def if_harmless(line: Line) -> str:
    """The remedy for any line that is not modelled."""
    found = _LEADING_KEYWORDS.match(line.text)
    if found is None and line.text.startswith(("<hidden", "...")):
        how = f"for a line of the running config, '^{line.shown}$'"
        return f"if it touches no route, add its first words to assume.harmless_lines in the intent ({how})"
    pattern = "^" + found[0].replace(".", r"\.") if found else re.escape(line.shown)
    return f"if it touches no route, add '{pattern}' to assume.harmless_lines in the intent"


def if_it_stays_up(neighbor: str) -> str:
    """The remedy for a session that may not survive."""
    return f"if the session survives, add {neighbor} to assume.sessions_stay_up in the intent"


def _reason(each: Unmodelled) -> str:
    if each.effect is Effect.IGP and each.reason == "is not modelled":
        return "is not modelled and could alter the routing table"
    return each.reason
