"""Turns the tree of BCC objects into the neutral config."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.errors import InputError
from ribcast.model.addresses import format_address, parse_address
from ribcast.model.attributes import DEFAULT_VRF, MAX_U32, Family, parse_asn
from ribcast.model.config import (
    Distance,
    Effect,
    Filters,
    Neighbor,
    RouterConfig,
    Slip,
    TableConfig,
    TableKey,
    Unmodelled,
)
from ribcast.model.lines import Line
from ribcast.model.policy import Unknowable
from ribcast.platforms.bayrs.config import accept
from ribcast.platforms.bayrs.config.console import MANAGEMENT, NOTATION, Item, refuse
from ribcast.platforms.bayrs.config.settings import bounded, is_enabled, line_of, parsed

_CALCULATION = "local-pref-calculation"
_BGP_MODELLED = ("state", "router-id", "local-as", _CALCULATION)
_TIMERS = ("keepalive", "holdtime", "retry", "advertise-time", "min-originate-time", "interval-timer", "inject-time")
_SWITCHES_LISTS = "also switches to the other decision list, and the manual disagrees with itself on which that is"


def resolve(box: Item, source: str) -> RouterConfig:
    ip = box.only("ip")
    outside = [
        Unmodelled(line, Effect.IGP, context)
        for item in (box, *box.children.values())
        if item.kind not in MANAGEMENT
        for context, line in _lines(item, deep=False)
        if context not in ("box", "ip") and not context.startswith("ip: ecmp-method")
    ]
    tables = {TableKey(DEFAULT_VRF, Family.IPV4): _table(ip, source)} if ip.all("bgp") else {}
    slips = [
        Slip(f"the accept policy {item.name} has no 'action accept', so it ignores the routes it matches", item.line)
        for item in ip.only("bgp").all("accept")
        if "action" not in item.settings
    ]
    return RouterConfig(tables=tables, unmodelled=tuple(outside), slips=tuple(slips))


def _lines(item: Item, *, deep: bool) -> Iterator[tuple[str, Line]]:
    """The object's own line and those of its settings, each with a text that tells it from all others."""
    name = f"{item.kind} {item.name}".strip()
    yield name, item.line
    yield from ((f"{name}: {key} {value}", line) for key, (value, line) in sorted(item.settings.items()))
    for _, child in sorted(item.children.items()) if deep else ():
        yield from ((f"{name}: {context}", line) for context, line in _lines(child, deep=True))


def _table(ip: Item, source: str) -> TableConfig:
    bgp = ip.only("bgp")
    if "local-as" not in bgp.settings:
        raise InputError("gives BGP no 'local-as'", bgp.line.source or source, bgp.line.number)
    asn, weights = parsed(parse_asn, *bgp.settings["local-as"]), _weights(bgp)
    unmodelled = [
        Unmodelled(line, Effect.DECISION)
        for key, (_, line) in sorted(bgp.settings.items())
        if key not in (*_BGP_MODELLED, *_TIMERS) and not key.startswith(NOTATION)
    ]
    if not weights.calculated:
        unmodelled.append(Unmodelled(line_of(bgp, _CALCULATION), Effect.ROUTES, reason=_SWITCHES_LISTS))
    if "ecmp-method" in ip.settings and ip.settings["ecmp-method"].value.lower() != "disabled":
        unmodelled.append(Unmodelled(line_of(ip, "ecmp-method"), Effect.DECISION))
    announced = tuple(context for item in bgp.all("announce") for context, _ in _lines(item, deep=True))
    outbound = Filters(Unknowable(Line("announce"), "policies of BayRS are not modelled", tuple(sorted(announced))))
    neighbors: dict[str, Neighbor] = {}
    for item in bgp.all("peer"):
        neighbor = _neighbor(item, bgp, asn, weights, outbound)
        if neighbor.address in neighbors:  # Paths are told apart by the remote address alone.
            unmodelled += [Unmodelled(line, Effect.SESSION, context) for context, line in _lines(item, deep=False)]
            unmodelled.append(Unmodelled(item.line, Effect.INBOUND, reason="is a second session to one address"))
        neighbors.setdefault(neighbor.address, neighbor)
    lowest = accept.TOP_PREFERENCE - 1
    return TableConfig(
        asn,
        router_id=_address(*bgp.settings["router-id"]) if "router-id" in bgp.settings else None,
        distance=Distance(lowest, lowest, lowest),
        neighbors=neighbors,
        unmodelled=tuple(unmodelled),
        edits=tuple(bgp.edits),
    )


def _neighbor(item: Item, bgp: Item, own_as: int, weights: accept.Weights, outbound: Filters) -> Neighbor:
    local, _, remote = item.name.partition("/")
    if "as" not in item.settings:
        raise refuse(item.line, "a new peer needs 'as NUMBER'")
    asn = parsed(parse_asn, *item.settings["as"])
    peer = accept.Peer(_address(remote, item.line), asn, asn != own_as)
    return Neighbor(
        peer.address,
        asn,
        active=is_enabled(item) and is_enabled(bgp),
        update_source=_address(local, item.line),
        inbound=Filters(policy=accept.inbound_policy(bgp, peer, weights)),
        outbound=outbound,
        unmodelled=tuple(
            Unmodelled(line, Effect.SESSION, value)
            for key, (value, line) in sorted(item.settings.items())
            if key not in ("as", "state", *_TIMERS)
        ),
        edits=tuple(item.edits),
    )


def _address(text: str, line: Line) -> str:
    host = parsed(parse_address, text, line)
    return format_address(host.version, host.address)


def _weights(bgp: Item) -> accept.Weights:
    """From ribcast's own notation, since BCC has no known command for an AS weight."""
    of_as, of_preference, lines = {}, {}, []
    for key, (value, line) in bgp.settings.items():
        words, values = key.split(), value.split()
        if words[:1] != [NOTATION]:
            continue
        lines.append(line)
        if words[1:2] == ["as-weight"] and 1 <= len(values) <= accept.CLASSES:
            given = [bounded(each, 1, accept.INFINITE_AS_WEIGHT, line) for each in values]
            of_as[parsed(parse_asn, words[2], line)] = (*given, *[accept.DEFAULT_AS_WEIGHT] * accept.CLASSES)
        elif words[1:2] == ["route-weight"] and len(values) == 1:
            of_preference[bounded(words[2], 1, accept.TOP_PREFERENCE, line)] = bounded(value, 0, MAX_U32, line)
        else:
            raise refuse(line, "expected 'as-weight AS WEIGHT...' or 'route-weight BGP4_PREFERENCE WEIGHT'")
    edits = tuple(line for line in lines if any(line is edit for edit in bgp.edits))
    return accept.Weights(is_enabled(bgp, _CALCULATION), of_as, of_preference, edits)
