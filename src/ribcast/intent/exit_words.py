"""Exits and causes as an engineer says them."""

from __future__ import annotations

from ribcast.model.attributes import LOCAL
from ribcast.model.outcome import Cause, Exit
from ribcast.wording import listing

NO_ROUTE = "no route"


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
    return ", ".join(filter(None, (cause.what + where, cause_place(cause))))


def cause_place(cause: Cause) -> str | None:
    return cause.place or (cause.line.place if cause.line and cause.line.source else None)
