"""Ordinary edits of routers with VRFs, leaks and no routing table come to rest, and reach only what they can."""

from random import Random

import pytest

from ribcast.engine.predict import predict
from ribcast.model.attributes import Family
from ribcast.model.config import TableKey
from ribcast.model.device import Scope
from tests.engine.build import path, router

CUSTOMER = "192.0.2.1"
EDITS = (
    "vrf definition {vrf}\n address-family ipv4\n  route-target import 64500:{other}",
    "vrf definition {vrf}\n address-family ipv4\n  no route-target export 64500:{own}",
    "router bgp 64500\n address-family ipv4 vrf {vrf}\n  neighbor 192.0.2.1 weight 50",
    "router bgp 64500\n address-family ipv4 vrf {vrf}\n  neighbor 192.0.2.1 shutdown",
    "router bgp 64500\n address-family ipv4 vrf {vrf}\n  neighbor 192.0.2.1 maximum-prefix 5000",
    "router bgp 64500\n address-family ipv4 vrf {vrf}\n  redistribute connected",
    "router bgp 64500\n address-family ipv4 vrf {vrf}\n  aggregate-address 172.16.0.0 255.255.0.0",
    "ip route vrf {vrf} 172.16.{other}.0 255.255.255.0 Null0",
    "vlan 77",
    "frobnicate level 7",
)


def provider_edge(imports, change):
    """VRF n has one route, and a copy of that of each VRF in `imports[n]`."""
    vrfs, bgp, paths = "", "router bgp 64500\n bgp router-id 10.255.0.1\n", []
    for own, others in enumerate(imports):
        targets = "".join(f"  route-target import 64500:{each}\n" for each in (own, *others))
        vrfs += f"vrf definition V{own}\n rd 64500:{own}\n address-family ipv4\n  route-target export 64500:{own}\n"
        vrfs += f"{targets} exit-address-family\n"
        bgp += f" address-family ipv4 vrf V{own}\n  neighbor {CUSTOMER} remote-as 64501\n exit-address-family\n"
        for each in (own, *others):
            copy = {"imported_from": f"V{each}"} if each != own else {}
            facts = {"vrf": f"V{own}", "ext_communities": f"rt:64500:{each}", "local_pref": 100, **copy}
            paths.append(path(1, "64501", f"172.16.{each}.0/24", best=True, **facts))
    scope = Scope(frozenset(TableKey(f"V{own}", Family.IPV4) for own in range(len(imports))))
    return predict([router(paths, f"hostname pe\n{vrfs}{bgp}end\n", change, scope=scope)]).devices["r1"]


@pytest.mark.parametrize("seed", range(6))
def test_random_edits_come_to_rest(seed):
    random = Random(seed)
    imports = [[each for each in range(4) if each != own and random.random() < 0.4] for own in range(4)]
    for _ in range(6):
        places = [(random.randrange(4), random.randrange(4)) for _ in range(random.randint(1, 3))]
        change = "\n".join(random.choice(EDITS).format(vrf=f"V{own}", own=own, other=other) for own, other in places)
        reasons = provider_edge(imports, change).routes["reason"].drop_nulls()
        assert [each for each in reasons if "come to rest" in each or "oscillates" in each] == [], change


def test_a_lost_route_leaves_the_vrfs_that_import_it_and_no_other():
    routes = provider_edge([[], [0], [1]], EDITS[3].format(vrf="V0")).routes
    assert routes["certainty"].unique().to_list() == ["certain"]
    lost = routes.filter(routes["after_exit"].is_null()).select("vrf", "prefix").rows()
    assert sorted(lost) == [("V0", "172.16.0.0/24"), ("V1", "172.16.0.0/24")]
