"""What a router chose, read from FRR's JSON without any help from ribcast."""

from __future__ import annotations

from typing import Any, TypedDict


class Choice(TypedDict):
    best: str  # The neighbour's address or interface, or "local".
    next_hop: str | None
    installed: list[str]


class Forwarding(TypedDict):
    protocol: str
    weights: dict[str, int]  # By next hop; empty where they share equally.


def choices(table: dict[str, Any]) -> dict[str, Choice]:
    """From one VRF of `show bgp ... json detail`. A prefix without a best path is left out."""
    chosen = {}
    for prefix, entries in table.get("routes", {}).items():
        paths = entries["paths"] if isinstance(entries, dict) else [entry for entry in entries if "peer" in entry]
        for path in paths:
            if path.get("bestpath", {}).get("overall"):
                best = _neighbor(path)
                installed = sorted(_neighbor(other) for other in paths if other is path or other.get("multipath"))
                next_hop = None if best == "local" else path["nexthops"][0]["ip"]
                chosen[prefix] = Choice(best=best, next_hop=next_hop, installed=installed)
    return chosen


def forwarding(routing_table: dict[str, Any]) -> dict[str, Forwarding]:
    """From `show ip route json`: the selected route of each prefix."""
    return {
        prefix: Forwarding(protocol=route["protocol"], weights=_weights(route))
        for prefix, routes in routing_table.items()
        for route in routes
        if route.get("selected")
    }


def _weights(route: dict[str, Any]) -> dict[str, int]:
    hops = [hop for hop in route.get("nexthops", []) if "ip" in hop and not hop.get("resolver")]
    weights = {hop["ip"]: hop.get("weight", 1) for hop in hops}
    return weights if len(set(weights.values())) > 1 else {}


def _neighbor(path: dict[str, Any]) -> str:
    peer = path["peer"]
    return "local" if peer["peerId"] in ("0.0.0.0", "::") else peer.get("interface", peer["peerId"])
