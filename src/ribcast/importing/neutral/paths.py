"""One path in the neutral notation, as a row for `TableBuilder`."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ribcast.inputs.yaml_data import YamlValue
from ribcast.model.addresses import Prefix, as_address, canonical_address, parse_address, parse_exact_prefix
from ribcast.model.attributes import (
    DEFAULT_VRF,
    LOCAL,
    NO_FIELDS,
    Exclusion,
    Family,
    Field,
    Kind,
    Origin,
    canonical_as_path,
    join_communities,
    parse_asn,
    parse_community,
    parse_large_community,
)
from ribcast.model.table import Stage

UNKNOWN = "unknown"

_ORIGINS = {"i": Origin.IGP, "e": Origin.EGP, "?": Origin.INCOMPLETE} | {each.name.lower(): each for each in Origin}
_KINDS = {kind.value: kind for kind in Kind} | {"ebgp": Kind.EXTERNAL, "ibgp": Kind.INTERNAL}
_RPKI = ("valid", "not-found", "invalid")
_COST = re.compile(r"(igp|pre-bestpath):([0-9]{1,3}):([0-9]{1,10})")


def address(text: str) -> str:
    parse_address(text)
    return canonical_address(text)


def _neighbor(text: str) -> str:
    """An address, or the interface of an unnumbered neighbour."""
    if re.fullmatch(r"[A-Za-z][\w./-]*", text):
        return LOCAL if text.lower() == LOCAL else text
    return address(text)


def _identifier(text: str) -> str:
    if parse_address(text).version != 4:
        raise ValueError(f"'{text}' is not of the form 192.0.2.1")
    return text


def _extended(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z][\w-]*:\S+", text):
        raise ValueError(f"'{text}' is not an extended community such as rt:65000:1")
    return text.lower()


def _members(node: YamlValue, parser: Callable[[str], str]) -> list[str]:
    """From a list, or from one text with spaces or commas in it."""

    def words(text: str) -> list[str]:
        return [parser(word) for word in re.split(r"[\s,;]+", text) if word]

    return [member for item in node.items() for member in item.spelled(words)]


def _costs(node: YamlValue) -> str:
    def cost(text: str) -> str:
        found = _COST.fullmatch(text.lower())
        if not found or int(found[2]) > 255 or int(found[3]) >= 2**32:
            raise ValueError(f"'{text}' is not of the form igp:ID:COST or pre-bestpath:ID:COST")
        return f"{found[1]}:{int(found[2])}:{int(found[3])}"

    costs = []
    for item in node.items():
        if isinstance(item.value, Mapping):
            parts = item.fields(("point", "id", "cost"), required=("point", "id", "cost"))
            point = parts["point"].choice(("igp", "pre-bestpath"))
            costs.append(f"{point}:{parts['id'].integer(0, 255)}:{parts['cost'].integer()}")
        else:
            costs += _members(item, cost)
    return join_communities(costs)


# A key, and how its value becomes the column of the same name.
_COLUMNS: dict[str, Callable[[YamlValue], Any]] = {
    "neighbor": lambda node: node.parsed(_neighbor),
    "peer_as": lambda node: node.parsed(parse_asn),
    "type": lambda node: _KINDS[node.choice(_KINDS)].value,
    "router_id": lambda node: node.parsed(_identifier),
    "local_address": lambda node: node.parsed(address),
    "next_hop": lambda node: node.parsed(address),
    "igp_metric": YamlValue.integer,
    "weight": YamlValue.integer,
    "local_pref": YamlValue.integer,
    "med": YamlValue.integer,
    "origin": lambda node: int(_ORIGINS[node.choice(_ORIGINS)]),
    "preference": YamlValue.integer,
    "aigp": lambda node: node.integer(0, 2**64 - 1),
    "as_path": lambda node: " ".join(item.parsed(canonical_as_path) for item in node.items()),
    "communities": lambda node: join_communities(_members(node, parse_community)),
    "large_communities": lambda node: join_communities(_members(node, parse_large_community)),
    "ext_communities": lambda node: join_communities(_members(node, _extended)),
    "cost_communities": _costs,
    "link_bandwidth": lambda node: node.integer(0, 2**64 - 1),
    "originator_id": lambda node: node.parsed(_identifier),
    "cluster_list": lambda node: " ".join(_members(node, _identifier)),
    "tag": YamlValue.integer,
    "rpki": lambda node: _RPKI.index(node.choice(_RPKI)),
    "stale": YamlValue.flag,
    "path_id": YamlValue.integer,
    "age": YamlValue.integer,
    "current_best": YamlValue.flag,
    "multipath": YamlValue.flag,
    "reachable": YamlValue.flag,
    "synchronized": YamlValue.flag,
    "received_only": YamlValue.flag,
}
PATH_KEYS = tuple(_COLUMNS)
FLAG_KEYS = frozenset(key for key, reader in _COLUMNS.items() if reader is YamlValue.flag)
# The attributes that may be unknown, by key.
FIELDS = {field.column: field for field in Field if field.column in _COLUMNS} | {
    "type": Field.KIND,
    "reachable": Field.EXCLUDED,
}


def route_columns(vrf: YamlValue | None, prefix: Prefix) -> dict[str, str]:
    """A VRF that is a route distinguisher puts the route in a VPN table."""
    name = vrf.text().strip() if vrf and not is_empty(vrf) else DEFAULT_VRF
    family = Family.of(prefix.version, vpn=bool(re.fullmatch(r"[0-9.]+:[0-9]+", name)))
    return {"vrf": name, "family": family.value, "prefix": str(prefix)}


def read_prefix(node: YamlValue) -> Prefix:
    return node.parsed(parse_exact_prefix)


def is_empty(node: YamlValue) -> bool:
    return node.value is None or node.value == ""


def read_path(path: YamlValue, given: Mapping[str, YamlValue], unstated: Collection[str] = ()) -> dict[str, Any]:
    """An attribute that is not given is absent, unless it is among `unstated`, which are unknown."""
    row: dict[str, Any] = {}
    unknown = NO_FIELDS
    for key, node in given.items():
        if key in FIELDS and isinstance(node.value, str) and node.value.lower() == UNKNOWN:
            unknown |= FIELDS[key]
        elif key in _COLUMNS and not is_empty(node):
            row[key] = _COLUMNS[key](node)
    for key in unstated:
        unknown |= FIELDS[key]

    row["kind"] = row.pop("type", None)
    if row["kind"] in (Kind.LOCAL, Kind.AGGREGATE) or row.get("neighbor") == LOCAL:
        unknown &= ~_make_local(path, row)
    else:
        unknown &= ~_complete_learned(path, row, unknown)
        if "router_id" not in row:  # Every neighbour has one, so it cannot be absent.
            unknown |= Field.ROUTER_ID
    if row.get("origin") is None and not unknown & Field.ORIGIN:
        row["origin"] = int(Origin.IGP)
    row["best"] = row.pop("current_best", False)
    row["stage"] = (Stage.RECEIVED_ONLY if row.pop("received_only", False) else Stage.ACCEPTED).value
    reachable, synchronized = row.pop("reachable", True), row.pop("synchronized", True)
    if not (reachable and synchronized):
        row["excluded"] = (Exclusion.NOT_SYNCHRONIZED if reachable else Exclusion.UNREACHABLE).value
    return row | {"unknown": int(unknown)}


def _make_local(path: YamlValue, row: dict[str, Any]) -> Field:
    """Gives the attributes that are known of every local path."""
    if row["kind"] not in (None, Kind.LOCAL, Kind.AGGREGATE):
        raise path.error(f"a path of type {row['kind']} cannot have the neighbor 'local'")
    row["kind"], row["neighbor"] = row["kind"] or Kind.LOCAL.value, LOCAL
    if (next_hop := as_address(row.get("next_hop"))) and not next_hop.address:
        del row["next_hop"]
    return Field.KIND | Field.NEIGHBOR | Field.NEXT_HOP | Field.ORIGINATOR_ID | Field.CLUSTER_LIST


def _complete_learned(path: YamlValue, row: dict[str, Any], unknown: Field) -> Field:
    """Gives the attributes that follow from the path's type."""
    if "neighbor" not in row and not unknown & Field.NEIGHBOR:
        raise path.error("a learned path needs a 'neighbor'; one that the router originates has the type 'local'")
    if row["kind"] is None and not unknown & Field.KIND:
        row["kind"] = Kind.EXTERNAL.value
    if "next_hop" not in row and not unknown & Field.NEXT_HOP:
        row["next_hop"] = row.get("neighbor")
    return Field.ORIGINATOR_ID | Field.CLUSTER_LIST if row["kind"] == Kind.EXTERNAL else NO_FIELDS
