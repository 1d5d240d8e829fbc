"""Small FRR routers, written as neutral tables and run through the real import and engine."""

import json
import tempfile
from pathlib import Path

from ribcast.api.network import load_network
from ribcast.importing.sources import import_source
from ribcast.intent.check import check
from ribcast.intent.load import load_intent
from ribcast.platforms import get_platform
from ribcast.platforms.base import Narrowing

A, B, C = "192.0.2.1", "192.0.2.3", "192.0.2.5"
ABSENT = ["weight", "local_pref", "med", "origin", "igp_metric", "next_hop", "type", "originator_id", "cluster_list"]
ABSENT += ["as_path", "communities", "large_communities", "ext_communities"]


def path(prefix, neighbor, as_path, best=False, **others):
    sender = (
        {"neighbor": neighbor, "router_id": neighbor} if neighbor != "local" else {"type": "local", "weight": 32768}
    )
    return {"prefix": prefix, "as_path": as_path, "current_best": best, **sender, **others}


def connected(*prefixes):
    return [
        {"prefix": each, "protocol": "connected", "distance": 0, "interface": f"eth{n}"}
        for n, each in enumerate(prefixes)
    ]


def static(prefix, **target):
    return {"prefix": prefix, "protocol": "static", "distance": 1, **target}


def config(asn, addresses, neighbors, bgp="", rest=""):
    interfaces = "".join(f"interface eth{n}\n ip address {each}\nexit\n" for n, each in enumerate(addresses))
    peers = "".join(f" neighbor {address} remote-as {remote}\n" for address, remote in neighbors.items())
    return (
        f"frr version 8.4.4\nfrr defaults traditional\n{interfaces}router bgp {asn}\n"
        f" bgp router-id {addresses[0].partition('/')[0]}\n no bgp ebgp-requires-policy\n{peers}{bgp}exit\n{rest}"
    )


def store(folder, routers, platform="frr", narrowing=None):
    """`routers` gives each name the keys of a neutral table, and `config`. The result is the snapshot."""
    folder = Path(tempfile.mkdtemp(dir=folder))
    for name, router in routers.items():
        (source := folder / name).mkdir()
        table = {"format": "ribcast-table", "version": 1, "absent": ABSENT} | router
        if text := table.pop("config", None):
            (source / "running.cfg").write_text(text)
        (source / "table.json").write_text(json.dumps(table))
        options = {"narrowing": narrowing or Narrowing(), "allow_truncated": False, "warn": print}
        import_source(source, folder / "snapshot", name, get_platform(platform), **options)
    return folder / "snapshot"


def predict(snapshot, change=None):
    return load_network(snapshot, change).predict()


def judge(prediction, expect, **keys):
    intent = load_intent({"version": 1, "rules": [{"name": "the rule", "expect": expect, **keys}]})
    return check(prediction, intent).rules[0]


def inbound(neighbor, *clauses):
    """A change that gives the neighbour a route-map of these clauses, and permits the rest."""
    entries = "".join(f"route-map IN {action} {10 * n}\n {body}\nexit\n" for n, (action, body) in enumerate(clauses, 1))
    attach = f"router bgp 65000\n address-family ipv4 unicast\n  neighbor {neighbor} route-map IN in\n"
    return f"{entries}route-map IN permit 999\nexit\n{attach}"


def edge(bgp="", rest=""):
    """One router with the transits A and B, and the customer C."""
    own = (
        " bgp bestpath as-path multipath-relax\n address-family ipv4 unicast\n  network 203.0.113.0/24\n"
        f"  neighbor {A} prefix-list OURS out\n  neighbor {B} prefix-list OURS out\n{bgp} exit-address-family\n"
    )
    lists = f"ip route 203.0.113.0/24 blackhole\nip prefix-list OURS seq 5 permit 203.0.113.0/24\n{rest}"
    subnets = ["192.0.2.0/31", "192.0.2.2/31", "192.0.2.4/31"]
    return {
        "config": config(65000, subnets, {A: 64501, B: 64502, C: 64600}, own, lists),
        "routes": [*connected(*subnets), static("203.0.113.0/24", interface="discard")],
        "paths": [
            path("0.0.0.0/0", A, "64501", True),
            path("0.0.0.0/0", B, "64502", multipath=True),
            path("172.16.0.0/24", A, "64501 64520", True, communities="64501:10"),
            path("172.16.0.0/24", B, "64502 64510 64520"),
            path("172.16.1.0/24", A, "64501 64521", True, communities="64501:100"),
            path("172.16.1.0/24", B, "64502 64510 64521"),
            path("172.17.0.0/16", A, "64501 {64520,64522}", True),
            path("198.51.100.0/24", C, "64600", True),
            path("203.0.113.0/24", "local", "", True, med=0),
        ],
    }


PREFER_B = "ip prefix-list SOME seq 5 permit 172.16.0.0/16 le 24\n" + inbound(
    B, ("permit", "match ip address prefix-list SOME\n set local-preference 200")
)


def contested():
    """C is best today. `RAISE_BOTH` lifts A and B above it at once, and the one that is updated first stays best."""
    router = edge("  maximum-paths 1\n")
    paths = [path("10.0.0.0/8", C, "64600", True), path("10.0.0.0/8", A, "64501 1"), path("10.0.0.0/8", B, "64502 1")]
    return router | {"paths": [*paths, router["paths"][-1]]}


RAISE_BOTH = inbound(A, ("permit", "set local-preference 200")) + f"  neighbor {B} route-map IN in\n"


def fabric():
    """leaf - spine1, spine2 - border - the transit A, which sends 198.51.100.0/24."""
    prefix = "198.51.100.0/24"
    return {
        "leaf": {
            "config": config(65200, ["10.1.1.1/31", "10.1.2.1/31"], {"10.1.1.0": 65100, "10.1.2.0": 65100}),
            "routes": connected("10.1.1.0/31", "10.1.2.0/31"),
            "paths": [
                path(prefix, "10.1.1.0", "65100 65300 64501", True),
                path(prefix, "10.1.2.0", "65100 65300 64501", multipath=True),
            ],
        },
        **{
            f"spine{n}": {
                "config": config(
                    65100, [f"10.1.{n}.0/31", f"10.2.{n}.0/31"], {f"10.1.{n}.1": 65200, f"10.2.{n}.1": 65300}
                ),
                "routes": connected(f"10.1.{n}.0/31", f"10.2.{n}.0/31"),
                "paths": [path(prefix, f"10.2.{n}.1", "65300 64501", True, router_id="10.2.1.1")],
            }
            for n in (1, 2)
        },
        "border": {
            "config": config(
                65300, ["10.2.1.1/31", "10.2.2.1/31", "192.0.2.0/31"], {"10.2.1.0": 65100, "10.2.2.0": 65100, A: 64501}
            ),
            "routes": connected("10.2.1.0/31", "10.2.2.0/31", "192.0.2.0/31"),
            "paths": [path(prefix, A, "64501", True)],
        },
    }
