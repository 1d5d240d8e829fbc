"""Exits, causes and lists as an engineer says them."""

from __future__ import annotations

from collections.abc import Iterable

from ribcast.model.attributes import LOCAL
from ribcast.model.outcome import Cause, Exit

NO_ROUTE = "no route"
_LISTED = 6


def listing(members: Iterable[object], last: str = "and") -> str:
    words = [str(member) for member in members]
    if len(words) > _LISTED:
        words[_LISTED - 1 :] = [f"{len(words) - _LISTED + 1:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_exit(way: Exit | None) -> str:
    if way is None:
        return NO_ROUTE
    hops = [hop.next_hop for hop in way.forwarding]
    if way.protocol != "bgp":
        return f"{way.protocol} route via {listing(hops)}" if hops else f"{way.protocol} route"
    text = "a local route" if way.best == LOCAL else f"best {way.best}"
    if way.peer_as is not None and way.best != LOCAL:
        text += f" (AS {way.peer_as})"
    if hops == [way.best] and len(way.installed) == 1:
        return text
    if len({hop.share for hop in way.forwarding}) > 1:
        hops = [f"{hop.next_hop} ({hop.share or 0:.0%})" for hop in way.forwarding]
    paths = f", {len(way.installed)} paths" if len(way.installed) > 1 else ""
    return f"{text}{paths} via {listing(hops)}"


def describe_cause(cause: Cause, device: str) -> str:
    where = f" on {cause.device}" if cause.device not in (None, device) else ""
    place = cause.place or (cause.line.place if cause.line and cause.line.source else "")
    return f"{cause.what}{where}, {place}" if place else f"{cause.what}{where}"
