"""One route entry as any form of `show route` gives it, and what it says about a BGP path."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import polars as pl

from ribcast.model.addresses import as_address, canonical_address
from ribcast.model.attributes import COMMUNITY_FIELDS, MAX_U32, Exclusion, Field, Kind, parse_asn, parse_validity
from ribcast.model.table import Stage, make_schema

Style = Literal["terse", "brief", "detail", "listed", "listed-detail"]  # The last two: a neighbour's listing.

_TASK = re.compile(r"BGP_[0-9]+(?:_[0-9]+)?\.([0-9a-f.:]+)")
_SESSION_FIELDS = Field.KIND | Field.ROUTER_ID | Field.IGP_METRIC
_DETAIL_FIELDS = (
    (COMMUNITY_FIELDS & ~Field.COST_COMMUNITIES) | Field.LINK_BANDWIDTH | Field.ORIGINATOR_ID | Field.CLUSTER_LIST
)


class Hop(NamedTuple):
    address: str | None
    interface: str | None
    selected: bool = False


@dataclass
class Entry:
    """The parts that many entries share. What differs between them is in the columns of `Batch.rows`."""

    style: Style = "brief"
    protocol: str = ""
    active: bool = False
    preference: str | None = None
    hop_type: str = ""
    hops: tuple[Hop, ...] = ()
    protocol_hops: tuple[str, ...] = ()
    source: str | None = None
    task: str = ""
    state: str = ""
    flags: str = ""
    hidden_reason: str = ""
    local_as: str | None = None
    peer_as: str | None = None
    router_id: str | None = None
    local_pref: str | None = None
    metric: str | None = None
    metric2: str | None = None
    tag: str | None = None
    aigp: str | None = None
    validation: str = ""
    path_id: str | None = None
    distinguisher: str | None = None
    labelled: bool = False
    reflection: str = ""  # The originator and cluster list, where the AS path's text does not hold them.

    @property
    def is_hidden(self) -> bool:
        return "Hidden" in self.state or self.hop_type == "Unusable" or self.preference is None


class Header(NamedTuple):
    table: str
    routes: int
    holddown: int
    hidden: int


class Batch(NamedTuple):
    """Whole destinations of the table whose header came last."""

    entries: list[Entry]
    rows: pl.DataFrame


class End(NamedTuple):
    framed: bool  # The output has a closing mark, so it cannot have been cut short unnoticed.


Event = Header | Batch | End

# `block` numbers the destinations. `communities` holds one member a line.
ROW_SCHEMA = make_schema(
    {
        "entry": pl.UInt32,
        "block": pl.UInt32,
        "destination": pl.String,
        "age": pl.UInt32,
        "metric": pl.String,
        "path": pl.String,
        "communities": pl.String,
    }
)

# `hops` holds the next hops that the path may own: the active path of a multipath set shows those of all members.
FACT_SCHEMA = make_schema(
    dict.fromkeys(("neighbor", "kind", "router_id", "next_hop", "excluded", "imported_from", "stage"), pl.String)
    | dict.fromkeys(("hops", "reflection"), pl.String)
    | dict.fromkeys(("peer_as", "igp_metric", "local_pref", "preference", "tag", "path_id", "unknown"), pl.UInt32)
    | dict.fromkeys(("stale", "labelled", "best", "multipath", "detailed", "beaten", "other_as"), pl.Boolean)
    | {"aigp": pl.UInt64, "rpki": pl.UInt8}
)


def number(text: str | None, limit: int = MAX_U32) -> int | None:
    if text is None:
        return None
    if not (text.isascii() and text.isdigit() and len(text) <= 20 and int(text) <= limit):
        raise ValueError(f"'{text}' is not a number from 0 to {limit}")
    return int(text)


def address(text: str) -> str:
    bare = text.partition("%")[0].partition("+")[0]
    if not as_address(bare):
        raise ValueError(f"'{text}' is not an IP address")
    return canonical_address(bare)


def is_link_local(text: str) -> bool:
    return text.startswith("fe80:")


def path_facts(entry: Entry, received_from: str | None) -> dict[str, Any]:
    """The columns of `FACT_SCHEMA` for a BGP entry. Raises ValueError."""
    facts: dict[str, Any] = {
        "detailed": entry.style in ("detail", "listed-detail"),
        "local_pref": number(entry.local_pref),
        "aigp": number(entry.aigp, 2**64 - 1),
        "path_id": number(entry.path_id),
        "imported_from": entry.distinguisher.replace("L:", ":") if entry.distinguisher else None,
        "labelled": entry.labelled,
        "stale": "Stale" in entry.flags,
        "reflection": entry.reflection,
    }
    if received_from or entry.style in ("listed", "listed-detail"):
        return facts | _received_facts(entry, received_from)
    facts |= {
        "preference": number(entry.preference),
        "tag": number(entry.tag),
        "rpki": parse_validity(entry.validation),
        "best": entry.active,
    }
    facts |= _standing(entry) | (_detail_facts(entry) if entry.style == "detail" else _brief_facts(entry))
    # "Unverified" says that no policy has set a state, and nothing of what the database would answer.
    return facts if facts["rpki"] is not None else facts | {"unknown": facts["unknown"] | Field.RPKI.value}


def _received_facts(entry: Entry, neighbor: str | None) -> dict[str, Any]:
    if neighbor is None:
        raise ValueError(
            "these routes were received from or sent to one neighbour, and the output does not say which: keep the"
            " command in the file, or name the file after it, such as show_route_receive-protocol_bgp_192.0.2.1.txt"
        )
    hop = next((hop.address for hop in entry.hops if hop.address), None)
    unknown = _SESSION_FIELDS if entry.style in ("detail", "listed-detail") else _SESSION_FIELDS | _DETAIL_FIELDS
    return {
        "stage": Stage.RECEIVED.value,
        "neighbor": neighbor,
        "next_hop": address(hop) if hop else None,
        "unknown": int(Field.RPKI | (unknown if hop else unknown | Field.NEXT_HOP)),
    }


def _standing(entry: Entry) -> dict[str, Any]:
    """A hidden entry that policy rejected shows its attributes after that policy's actions."""
    if not entry.is_hidden:
        return {"stage": Stage.ACCEPTED.value}
    if entry.preference is None or "policy" in entry.hidden_reason:
        return {"stage": Stage.RECEIVED_MODIFIED.value}
    if entry.hop_type == "Unusable":
        return {"stage": Stage.ACCEPTED.value, "excluded": Exclusion.UNREACHABLE.value}
    excluded = Exclusion.DAMPED if "Suppressed" in entry.flags else Exclusion.INVALID
    return {"stage": Stage.ACCEPTED.value, "excluded": excluded.value}


def _detail_facts(entry: Entry) -> dict[str, Any]:
    task = _TASK.match(entry.task)
    source = address(entry.source) if entry.source else canonical_address(task[1]) if task else None
    source = source if as_address(source) else None
    indirect = entry.hop_type not in ("Router", "")
    shown = entry.protocol_hops or (() if indirect else tuple(hop.address for hop in entry.hops if hop.address))
    hops = list(dict.fromkeys(address(hop) for hop in shown))
    next_hop = source if source in hops else hops[0] if len(hops) == 1 else None
    neighbor = _name(source, entry)
    peer_as = parse_asn(entry.peer_as) if entry.peer_as else None
    states = entry.state.split()
    unknown = _flags(
        (Field.NEIGHBOR, neighbor is None),
        (Field.NEXT_HOP, next_hop is None),
        (Field.ROUTER_ID, entry.router_id is None),
        (Field.KIND, not states),
        (Field.LOCAL_PREF, entry.local_pref is None),
        (Field.IGP_METRIC, entry.hop_type == "Unusable"),
    )
    facts = {
        "neighbor": neighbor,
        "next_hop": next_hop,
        "hops": " ".join(hops) if hops and next_hop is None else None,
        "peer_as": peer_as,
        "other_as": bool(entry.local_as and parse_asn(entry.local_as) != peer_as),
        "kind": (Kind.INTERNAL if "Int" in states else Kind.EXTERNAL).value if states else None,
        "router_id": address(entry.router_id) if entry.router_id else None,
        "igp_metric": None if Field.IGP_METRIC in unknown else number(entry.metric2) or 0,
        "multipath": "Multipath" in entry.flags,
        "beaten": "NotBest" in states,
        "unknown": int(unknown),
    }
    if "Secondary" not in states:
        return facts | {"imported_from": None}
    return facts if entry.distinguisher else facts | {"imported_from": "?"}


def _brief_facts(entry: Entry) -> dict[str, Any]:
    """`from` is printed only where the neighbour is not the next hop in use; the terse form never prints it."""
    hops = [address(hop.address) for hop in entry.hops if hop.address]
    chosen = next((address(hop.address) for hop in entry.hops if hop.address and hop.selected), None)
    chosen = chosen or (hops[0] if len(hops) == 1 else None)
    if entry.style == "terse":
        source, next_hop = None, chosen if len(hops) == 1 else None
    else:
        source = address(entry.source) if entry.source else chosen
        next_hop = source if source in hops else None
    neighbor = _name(source, entry)
    unknown = _flags(
        (Field.NEIGHBOR, neighbor is None),
        (Field.NEXT_HOP, next_hop is None),
        (Field.LOCAL_PREF, entry.local_pref is None),
        (Field.TAG, entry.style == "terse"),
    )
    return {
        "neighbor": neighbor,
        "next_hop": next_hop,
        "hops": " ".join(hops) if len(hops) > 1 and (next_hop or entry.style == "terse") else None,
        "unknown": int(unknown | _SESSION_FIELDS | _DETAIL_FIELDS),
    }


def _name(source: str | None, entry: Entry) -> str | None:
    """A link-local address does not tell neighbours apart, so they go by their interface."""
    if source is None or not is_link_local(source):
        return source
    interfaces = {hop.interface for hop in entry.hops if hop.address and address(hop.address) == source}
    return interfaces.pop() if len(interfaces) == 1 else None


def _flags(*choices: tuple[Field, bool]) -> Field:
    return Field(sum(field for field, chosen in choices if chosen))
