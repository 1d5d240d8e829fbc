"""FRR's spellings of attributes, which its text and JSON share."""

from __future__ import annotations

import re
from typing import Any

from ribcast.model.attributes import COMMUNITY_FIELDS, LOCAL, Family, Field, Kind, join_communities
from ribcast.platforms.common.outputs.path_columns import address, route_target

# What no table of one line per path shows.
NOT_IN_SUMMARY = (
    COMMUNITY_FIELDS
    | Field.ROUTER_ID
    | Field.IGP_METRIC
    | Field.AIGP
    | Field.LINK_BANDWIDTH
    | Field.ORIGINATOR_ID
    | Field.CLUSTER_LIST
    | Field.TAG
    | Field.RPKI
)
NO_ADDRESS = ("0.0.0.0", "::", "(unspec)", "")

_FAMILIES = {"ipv4unicast": Family.IPV4, "ipv6unicast": Family.IPV6, "ipv4vpn": Family.VPNV4, "ipv6vpn": Family.VPNV6}
_KINDS = {kind.value: kind for kind in (Kind.EXTERNAL, Kind.INTERNAL, Kind.CONFED_EXTERNAL, Kind.CONFED_INTERNAL)}
_BANDWIDTH = re.compile(r"LB:[0-9.]+:([0-9]{1,19})(?: \([^)]*\))?")
_TARGET = re.compile(r"(RT|SoO):(\S+:[0-9]+)")


def family_named(name: str) -> Family | None:
    """`ipv4Unicast` or `IPv4 Unicast`."""
    return _FAMILIES.get(name.lower().replace(" ", ""))


def next_hop(text: str | None) -> str | None:
    return None if text is None or text in NO_ADDRESS else address(text)


def learnt_from(neighbor: str, router_id: str | None, kind: str | None) -> dict[str, Any]:
    """A kind that the model lacks, such as `external (oad)`, is unknown."""
    known = _KINDS.get(kind or "")
    unknown = (0 if known else Field.KIND) | (0 if router_id else Field.ROUTER_ID)
    return {"neighbor": neighbor, "kind": known, "router_id": next_hop(router_id), "unknown": int(unknown)}


def originated(router_id: str | None, *, aggregate: bool, by_network: bool, leaked_from: str | None) -> dict[str, Any]:
    """FRR shows a leaked copy as its own, but ranks it by the path that it was copied from."""
    if leaked_from:
        return {"neighbor": LOCAL, "imported_from": leaked_from, "unknown": int(Field.KIND | Field.ROUTER_ID)}
    return {
        "neighbor": LOCAL,
        "kind": Kind.AGGREGATE if aggregate else Kind.LOCAL,
        "protocol": "network" if by_network and not aggregate else None,
        "router_id": next_hop(router_id),
        "unknown": 0,
    }


def with_extended_communities(row: dict[str, Any], text: str) -> dict[str, Any]:
    """Of several link bandwidths, FRR adds up one and divides another, so the shares cannot be told."""
    bandwidths = {int(found[1]) for found in _BANDWIDTH.finditer(text)}
    words = re.sub(r"(?<=[:,]) +", "", _BANDWIDTH.sub(lambda found: found[0].split()[0], text)).split()
    members = [route_target(hit[1].lower(), hit[2]) if (hit := _TARGET.fullmatch(word)) else word for word in words]
    return row | {
        "ext_communities": join_communities(members),
        "link_bandwidth": min(bandwidths) if len(bandwidths) == 1 else None,
        "unknown": row.get("unknown", 0) | (int(Field.LINK_BANDWIDTH) if len(bandwidths) > 1 else 0),
    }
