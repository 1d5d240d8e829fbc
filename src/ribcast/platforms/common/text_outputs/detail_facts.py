"""What one line of a path's detail says. Each function raises ValueError for a line that it cannot read."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ribcast.model.addresses import parse_address
from ribcast.model.attributes import (
    DEFAULT_VRF,
    LOCAL,
    MAX_U32,
    Exclusion,
    Field,
    Kind,
    Origin,
    join_communities,
    parse_asn,
    parse_validity,
)
from ribcast.platforms.common.text_outputs.summary_row import Row


@dataclass(frozen=True)
class DetailDialect:
    lists_received_only: bool = True  # A whole table has the prefixes that inbound policy denies.
    shows_originator_as_router_id: bool = False
    bandwidth_unit: int | None = None  # Bytes per second in one unit of an `LB:` community, where that is confirmed.
    path_id_closes_path: bool = False  # It follows the communities, so a last path without one is cut short.


_NEXT_HOP = re.compile(r"([^\s%]+)\S* ((?:.* )?)from ([0-9A-Fa-f:.]+)\S*(?: \(([0-9.]+)\))?")
_IGP_METRIC = re.compile(r"\bmetric ([0-9]+)")
_NUMBERED = re.compile(r"(metric|MED|localpref|weight|aigp(?:[ -]metric)?) (\S+)(?: .*)?")
_NUMBER_COLUMNS = {"metric": "med", "MED": "med", "localpref": "local_pref", "weight": "weight"}
_ORIGINS = {f"origin {origin.name.lower()}": origin.value for origin in Origin}
# In the order of precedence: an aggregate is also called local.
_SOURCES = {
    "aggregated": (Kind.AGGREGATE, None),
    "aggregate": (Kind.AGGREGATE, None),
    "local": (Kind.LOCAL, "network"),
    "sourced": (Kind.LOCAL, None),
    "redistributed": (Kind.LOCAL, None),
    "redist": (Kind.LOCAL, None),
    "injected": (Kind.LOCAL, None),
    "confed-external": (Kind.CONFED_EXTERNAL, None),
    "confed-internal": (Kind.CONFED_INTERNAL, None),
    "confed": (Kind.CONFED_EXTERNAL, None),
    "external": (Kind.EXTERNAL, None),
    "internal": (Kind.INTERNAL, None),
}
_NOT_VALID = {
    "rnh not resolved": Exclusion.UNREACHABLE,
    "is dampened": Exclusion.DAMPED,
    "is history": Exclusion.HISTORY,
}
_EXTENDED = re.compile(r"(?:[A-Za-z][\w-]* ){0,3}[^\s:]+:\S+|\S+")
_COST = re.compile(r"cost:(igp|pre-bestpath|128|129):([0-9]{1,3}):([0-9]{1,10})")
_COST_POINTS = {"128": "pre-bestpath", "129": "igp"}
_KNOWN_REMARK = re.compile(
    r"$|path (?:sourced|locally)|imported |\((?:received-only|received & used|Received from an? R[RS]-client"
    r"|(?:long-lived )?stale|history entry|suppressed due to damp\w+)\)"
)


def _number(word: str, limit: int = MAX_U32) -> int:
    if not re.fullmatch(r"[0-9]{1,20}", word) or int(word) > limit:
        raise ValueError(f"'{word}' is not a number up to {limit}")
    return int(word)


def _address(text: str) -> str | None:
    host = parse_address(text)
    return str(host).partition("/")[0] if host.address else None


def read_next_hop(text: str) -> Row:
    found = _NEXT_HOP.match(text)
    if not found:
        raise ValueError("expected a next hop and a neighbour")
    row: Row = {"next_hop": _address(found[1]), "neighbor": _address(found[3]) or LOCAL}
    row["router_id"] = found[4] and _address(found[4])
    if not row["router_id"]:
        row["unknown"] = Field.ROUTER_ID.value
    if "inaccessible" in found[2]:
        row["excluded"] = Exclusion.UNREACHABLE.value
    else:
        row["igp_metric"] = _number(metric[1]) if (metric := _IGP_METRIC.search(found[2])) else 0
    return row


def read_origin(text: str) -> Row:
    """IOS and IOS-XR put the path's flags on this line; NX-OS has them on its `Path type` line."""
    origin, *parts = (part.strip() for part in text.split(","))
    if origin.lower() not in _ORIGINS:
        raise ValueError("the origin must be IGP, EGP or incomplete")
    row: Row = {"origin": _ORIGINS[origin.lower()]}
    for part in parts:
        if part != "MED not set" and (found := _NUMBERED.fullmatch(part)):
            name = _NUMBER_COLUMNS.get(found[1], "aigp")
            row[name] = _number(found[2], 2**64 - 1 if name == "aigp" else MAX_U32)
    flags = {part.partition("(")[0] for part in parts}
    if source := _read_source(flags):
        row = {"weight": 0, **row, **source, "best": "best" in flags, "multipath": "multipath" in flags}
        row["is_imported"] = "imported" in flags
        if "stale" in flags:
            row["stale"] = True
        if "not synchronized" in flags:
            row["excluded"] = Exclusion.NOT_SYNCHRONIZED.value
        elif "valid" not in flags:
            row["excluded"] = Exclusion.INVALID.value
    return row


def read_path_type(text: str) -> Row:
    kind, *parts = (part.strip() for part in text.removeprefix("Path type:").split(","))
    row = _read_source({kind})
    if not row:
        raise ValueError(f"'{kind}' is not a type of path")
    row.update(best="is best path" in parts, multipath="multipath" in parts, as_sent="received and used" in parts)
    row.update(is_received_only="received only" in parts, stale="is stale" in parts)
    if "path is valid" not in parts:
        row["excluded"] = next((why for words, why in _NOT_VALID.items() if words in text), Exclusion.INVALID).value
    return row


def _read_source(flags: set[str]) -> Row:
    return next(({"kind": kind.value, "protocol": how} for flag, (kind, how) in _SOURCES.items() if flag in flags), {})


def read_remarks(text: str) -> Row:
    """What follows the AS path on its line."""
    row: Row = {"is_received_only": "(received-only)" in text or None, "as_sent": "(received & used)" in text or None}
    if "(stale)" in text or "long-lived stale" in text:
        row["stale"] = True
    if "(history entry)" in text:
        row["excluded"] = Exclusion.HISTORY.value
    elif "suppressed due to damp" in text:
        row["excluded"] = Exclusion.DAMPED.value
    if found := re.search(r"imported (?:\w+ )?path from (.*)", text):
        row["imported_from"] = _import_source(found[1])
    if not all(_KNOWN_REMARK.match(part.strip()) for part in text.split(",")):
        row["unknown"] = Field.EXCLUDED.value  # Several remarks take a path out of the decision, and so may this one.
    return row


def read_imported(text: str) -> Row:
    return {"imported_from": _import_source(text.removeprefix("Imported from "))}


def _import_source(text: str) -> str:
    """The prefix has been cut out of `RD:prefix (VRF)`."""
    named = re.search(r"\((?:VRF )?([^\s()]+)\)", text)
    if named and named[1] not in ("global", DEFAULT_VRF):
        return named[1]
    distinguisher = re.match(r"\[?([0-9.]+:[0-9]+)", text)
    return distinguisher[1] if distinguisher else DEFAULT_VRF if named else "?"


def read_extended(text: str, dialect: DetailDialect) -> Row:
    listed = re.sub(r"\([^()]*\)|, recursive-via-\w+", " ", text.partition(":")[2])
    members, costs, unknown = [], [], Field(0)
    row: Row = {}
    for member in _EXTENDED.findall(listed):
        kind, _, value = member.lower().partition(":")
        if kind in ("rt", "soo"):
            owner, _, number = value.rpartition(":")
            members.append(f"{kind}:{owner if owner.count('.') == 3 else parse_asn(owner)}:{_number(number)}")
        elif cost := _COST.fullmatch(member.lower()):
            costs.append(f"{_COST_POINTS.get(cost[1], cost[1])}:{int(cost[2])}:{_number(cost[3])}")
        elif kind == "lb" and dialect.bandwidth_unit:
            row["link_bandwidth"] = _number(value.rpartition(":")[2], 2**48) * dialect.bandwidth_unit
        else:
            members.append(member.replace(" ", ""))
            if kind == "cost":
                unknown |= Field.COST_COMMUNITIES
            elif kind == "lb" or "bandwidth" in kind:
                unknown |= Field.LINK_BANDWIDTH
    row.update(ext_communities=join_communities(members), cost_communities=join_communities(costs))
    return {**row, "unknown": unknown.value}


def read_path_id(text: str) -> Row:
    found = re.search(r"(?:pathid:|ID|id) (0x[0-9A-Fa-f]{1,8}|[0-9]+)\b", text)
    if not found:
        raise ValueError("expected a path ID")
    return {"path_id": int(found[1], 16) if found[1].startswith("0x") else _number(found[1])}


def read_reflection(text: str) -> Row:
    originator, _, clusters = text.partition("Cluster list:")
    row: Row = {}
    if words := originator.replace(",", " ").split():
        row["originator_id"] = _address(words[min(1, len(words) - 1)])
    members = [word for word in clusters.replace(",", " ").split() if not word.startswith("recursive")]
    if members:
        row["cluster_list"] = " ".join(_address(member) or member for member in members)
    return row


def read_validity(text: str) -> Row:
    found = re.search(r"(?:State|validity(?: state)?:) (?:\(\w+\) )?(valid|invalid|not.found)", text)
    return {"rpki": parse_validity(found and found[1])}


def read_extra(text: str) -> Row:
    if text.startswith("DMZ-Link"):
        found = re.fullmatch(r"DMZ-Link Bw ([0-9]+) kbytes.*", text)
        return {"link_bandwidth": _number(found[1]) * 1000} if found else {"unknown": Field.LINK_BANDWIDTH.value}
    if text.startswith("Source AFI"):
        vrf, distinguisher = (re.search(rf"Source {name}: ([^\s,]+)", text) for name in ("VRF", "Route Distinguisher"))
        source = distinguisher if distinguisher and (not vrf or vrf[1] == DEFAULT_VRF) else vrf
        return {"import_source": source and source[1]}
    # A release that does not know large communities passes them on as attribute 32.
    return {"unknown": Field.LARGE_COMMUNITIES.value if "type 0x20" in text else 0}
