"""Neighbours, groups, knobs, origination and VRFs."""

import pytest

from ribcast.errors import InputError
from ribcast.model.addresses import parse_prefix
from ribcast.model.attributes import Field
from ribcast.model.config import AsTest, Distance, Effect, LocalAs, PrefixLimit, StaticRoute
from ribcast.model.policy import ACCEPT_ALL, REJECT_ALL
from ribcast.platforms import get_platform
from tests.platforms.indented_config.reading import BASE, PEER, PLATFORMS, neighbor, read, table, verdicts

GROUP = f"""router bgp 65000
 neighbor G peer-group
 neighbor G remote-as 64501
 neighbor G weight 5
 neighbor {PEER} peer-group G
 neighbor 192.0.2.2 peer-group G
 neighbor 192.0.2.2 weight 9
"""


def under_bgp(platform, *lines, config=None):
    return read(platform, config or BASE[platform], "\n".join(("router bgp 65000", *lines)))


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_bare_router_has_the_defaults_of_its_profile(platform):
    bare, profile = table(read(platform, "router bgp 65000\n")), get_platform(platform).profile()
    assert (bare.selection, bare.multipath, bare.distance) == (profile.selection, profile.multipath, profile.distance)


@pytest.mark.parametrize("platform", ["frr", "ios", "eos"])
def test_a_member_overrides_its_group_and_untouched_neighbours_stay_equal(platform):
    before, after = read(platform, GROUP), under_bgp(platform, "neighbor G weight 6", config=GROUP)
    assert {name: each.weight for name, each in table(after).neighbors.items()} == {PEER: 6, "192.0.2.2": 9}
    assert neighbor(after, "192.0.2.2") == neighbor(before, "192.0.2.2")
    assert [line.number for line in neighbor(after).edits] == [2]


def test_negating_an_inherited_setting():
    assert neighbor(under_bgp("frr", "no neighbor 192.0.2.2 weight", config=GROUP), "192.0.2.2").weight == 5
    assert neighbor(under_bgp("eos", "default neighbor 192.0.2.2 weight", config=GROUP), "192.0.2.2").weight == 5
    assert neighbor(under_bgp("eos", "no neighbor 192.0.2.2 weight", config=GROUP), "192.0.2.2").unmodelled


def test_ios_members_share_their_outbound_policy():
    with pytest.raises(InputError, match="outbound policy of its own"):
        under_bgp("ios", f"neighbor {PEER} route-map OUT out", config=GROUP)


@pytest.mark.parametrize("line", ["no neighbor G", "no neighbor G peer-group", "no neighbor G remote-as 64501"])
def test_frr_members_go_with_their_group(line):
    assert table(under_bgp("frr", line, config=GROUP)).neighbors == {}


def test_joining_a_group_or_being_made_again_resets_the_session():
    config = GROUP + " neighbor 192.0.2.3 remote-as 64503\n"
    joined = neighbor(under_bgp("frr", "neighbor 192.0.2.3 peer-group G", config=config), "192.0.2.3")
    assert (joined.remote_as, len(joined.resets)) == (64501, 1)
    again = under_bgp("frr", "no neighbor 192.0.2.3", "neighbor 192.0.2.3 remote-as 64503", config=config)
    assert [line.text for line in neighbor(again, "192.0.2.3").resets] == ["no neighbor 192.0.2.3"]


@pytest.mark.parametrize(("platform", "stays"), [("frr", True), ("ios", True), ("eos", False)])
def test_turning_off_default_activation(platform, stays):
    after = under_bgp(platform, "no bgp default ipv4-unicast", "neighbor 192.0.2.7 remote-as 7")
    assert (neighbor(after).active, neighbor(after, "192.0.2.7").active) == (stays, False)


def test_templates():
    ios = f"""router bgp 65000
 template peer-policy A
  weight 1
  next-hop-self
 exit-peer-policy
 template peer-policy B
  inherit peer-policy A 10
  weight 2
 exit-peer-policy
 template peer-session S
  remote-as 64501
 exit-peer-session
 neighbor {PEER} inherit peer-session S
 neighbor {PEER} inherit peer-policy B
"""
    nxos = f"""router bgp 65000
  template peer T
    remote-as 64501
    address-family ipv4 unicast
      weight 1
      next-hop-self
  vrf RED
    neighbor {PEER}
      inherit peer T
      address-family ipv4 unicast
        weight 2
"""
    for found in (neighbor(read("ios", ios)), neighbor(read("nxos", nxos), vrf="RED")):
        assert (found.active, found.remote_as, found.weight, found.next_hop_self) == (True, 64501, 2, "unreflected")


def test_ranges_and_interfaces():
    frr = under_bgp(
        "frr", "bgp listen range 10.1.0.0/16 peer-group G", "neighbor swp1 interface peer-group G", config=GROUP
    )
    assert neighbor(frr, "10.1.0.0/16").weight == neighbor(frr, "swp1").weight == 5
    eos = under_bgp("eos", "neighbor interface Et1-2,5 peer-group G remote-as 7", config=GROUP)
    assert {name for name, each in table(eos).neighbors.items() if each.remote_as == 7} == {
        f"Ethernet{n}" for n in "125"
    }


@pytest.mark.parametrize(
    ("platform", "line", "name", "value"),
    [
        ("frr", "local-as 7 no-prepend replace-as", "local_as", LocalAs(7, False, True)),
        ("frr", "allowas-in", "allow_own_as", 3),
        ("frr", "maximum-prefix 9 80 force", "prefix_limit", PrefixLimit(9, before_policy=True)),
        ("ios", "maximum-prefix 9 warning-only", "prefix_limit", None),
        ("eos", "maximum-routes 0", "prefix_limit", None),
        ("ios", "send-community", "sends", Field.COMMUNITIES | Field.LARGE_COMMUNITIES),
        ("eos", "send-community large", "sends", Field.LARGE_COMMUNITIES),
        ("ios", "update-source lo 0", "update_source", "Loopback0"),
        ("frr", "next-hop-self force", "next_hop_self", "all"),
        ("frr", "addpath-tx-all-paths", "add_path", "all"),
        ("ios", "soft-reconfig in", "keeps_received", True),
        ("eos", "shutdown", "active", False),
    ],
)
def test_neighbor_settings(platform, line, name, value):
    after = neighbor(under_bgp(platform, f"neighbor {PEER} {line}"))
    assert (getattr(after, name), after.unmodelled) == (value, ())


@pytest.mark.parametrize(
    ("header", "policy", "deterministic", "first_as"),
    [
        ("frr version 8.4.4\nfrr defaults traditional", REJECT_ALL, False, False),
        ("frr version 7.3\nfrr defaults traditional", ACCEPT_ALL, False, False),
        ("frr version 10.2\nfrr defaults datacenter", ACCEPT_ALL, True, True),
    ],
)
def test_frr_defaults(header, policy, deterministic, first_as):
    config = read("frr", f"{header}\n{GROUP} neighbor 192.0.2.9 remote-as internal\n")
    assert (neighbor(config).inbound.policy, neighbor(config).enforce_first_as) == (policy, first_as)
    assert neighbor(config, "192.0.2.9").inbound.policy == ACCEPT_ALL
    assert table(config).selection.deterministic_med == deterministic


def test_frr_side_effects():
    assert table(under_bgp("frr", "neighbor G addpath-tx-bestpath-per-AS", config=GROUP)).selection.deterministic_med
    assert not neighbor(under_bgp("frr", "bgp shutdown message back soon")).active
    after = under_bgp("frr", f"neighbor {PEER} remove-private-AS", f"neighbor {PEER} remove-private-AS all")
    assert [each.effect for each in neighbor(after).unmodelled] == [Effect.OUTBOUND]


def test_multipath_and_distance():
    ios = table(under_bgp("ios", "maximum-paths ibgp unequal-cost 4", "maximum-paths 2", "distance bgp 21 201 202"))
    assert (ios.multipath.external, ios.multipath.internal, ios.multipath.unequal_cost) == (2, 4, True)
    assert ios.distance == Distance(21, 201, 202)
    eos = table(under_bgp("eos", "maximum-paths 4 ecmp 8", "no bgp bestpath as-path multipath-relax")).multipath
    assert (eos.external, eos.internal, eos.next_hop_limit, eos.external_as_test) == (4, 4, 8, AsTest.WHOLE_PATH)
    nxos = table(under_bgp("nxos", "bestpath med non-deterministic", "address-family ipv4 unicast", "maximum-paths 3"))
    assert (nxos.selection.deterministic_med, nxos.multipath.external) == (False, 3)


def test_nxos_does_not_take_the_knobs_of_ios():
    after = table(under_bgp("nxos", "bgp always-compare-med"))
    assert not after.selection.always_compare_med
    assert [each.effect for each in after.unmodelled] == [Effect.DECISION]


def test_origination_and_static_routes():
    lines = ("network 172.16.0.0", "aggregate-address 10.0.0.0 255.0.0.0 summary-only as-set", "redistribute static")
    after = under_bgp(
        "ios", *lines, "redistribute ospf 1", "ip route 10.1.0.0 255.255.0.0 Null0 250 tag 7 name key-site"
    )
    assert [str(each.prefix) for each in table(after).networks] == ["172.16.0.0/16"]
    assert [(each.summary_only, each.as_set) for each in table(after).aggregates] == [(True, True)]
    policies = {each.protocol: verdicts(each.policy) for each in table(after).redistributions}
    assert policies == {"static": {True}, "ospf": {True, False}}
    assert after.static_routes == (StaticRoute("default", parse_prefix("10.1.0.0/16"), None, "discard", 250, 7),)


@pytest.mark.parametrize(
    ("platform", "config"),
    [
        (
            "ios",
            "vrf definition RED\n rd 1:1\n route-target export 1:2\n address-family ipv4\n  route-target import 1:3\n"
            "router bgp 1\n address-family ipv4 vrf RED\n",
        ),
        (
            "nxos",
            "vrf context RED\n  rd 1:1\n  address-family ipv4 unicast\n    route-target export 1:2\n"
            "    route-target import 1:3\nrouter bgp 1\n  vrf RED\n",
        ),
        (
            "eos",
            "router bgp 1\n   vrf RED\n      rd 1:1\n      route-target export vpn-ipv4 1:2\n"
            "      route-target import evpn 1:3\n      route-target import vpn-ipv6 1:4\n",
        ),
        (
            "frr",
            "router bgp 1 vrf RED\n address-family ipv4 unicast\n  rd vpn export 1:1\n  rt vpn export 1:2\n"
            "  rt vpn import 1:3\n  export vpn\n  import vpn\n",
        ),
    ],
)
def test_route_targets(platform, config):
    leaking = table(read(platform, config), vrf="RED").leaking
    assert (leaking.distinguisher, leaking.export_targets, leaking.import_targets) == ("1:1", {"rt:1:2"}, {"rt:1:3"})


def test_ios_derives_the_router_id_and_the_link_bandwidth():
    interfaces = {"Loopback0": "10.0.0.9", "Loopback1": "10.0.0.10", "Serial0": "192.0.2.254"}
    config = "".join(f"interface {name}\n ip address {one} 255.255.255.0\n" for name, one in interfaces.items())
    after = under_bgp("ios", f"neighbor {PEER} dmzlink-bw", config=config + " bandwidth 8\n" + BASE["ios"])
    assert (table(after).router_id, neighbor(after).link_bandwidth) == ("10.0.0.10", 1000)


def test_a_route_map_before_the_routing_table_matters_only_if_it_can_act():
    config = BASE["frr"] + "route-map SRC permit 10\n set src 10.0.0.1\nip protocol bgp route-map SRC\n"
    assert [each.effect for each in table(read("frr", config)).unmodelled] == [Effect.ROUTES]
    assert [each.effect for each in table(read("frr", config, "route-map SRC deny 5")).unmodelled] == [Effect.DECISION]


def test_frr_10_can_stop_enforcing_the_first_as():
    config = f"frr version 10.2\n{GROUP} no neighbor {PEER} enforce-first-as\n"
    assert [each.enforce_first_as for each in table(read("frr", config)).neighbors.values()] == [False, True]


def test_a_random_match_stands_on_the_neighbours_that_use_it():
    after = read("frr", BASE["frr"], "route-map IN permit 10\n call R\nroute-map R permit 1\n match probability 50")
    assert [each.effect for each in neighbor(after).unmodelled] == [Effect.INBOUND]


def test_a_chain_of_templates_has_a_limit():
    chain = "".join(f" template peer-session T{n}\n  inherit peer-session T{n + 1}\n" for n in range(200))
    with pytest.raises(InputError, match="over 100 groups and templates"):
        read("ios", f"router bgp 1\n{chain} neighbor {PEER} inherit peer-session T0\n")


@pytest.mark.parametrize("change", [f"neighbor {PEER} shutdown", f"no neighbor {PEER}", "route-map E deny 5"])
def test_a_change_to_an_evpn_session_reaches_the_vrfs(change):
    config = GROUP + " address-family evpn\n  neighbor G activate\n  neighbor G route-map E in\n vrf RED\n  rd 1:1\n"
    before, after = read("eos", config), under_bgp("eos", change, config=config)
    assert table(before, vrf="RED").unmodelled != table(after, vrf="RED").unmodelled
    assert (before.unmodelled, table(before).unmodelled) == (after.unmodelled, table(after).unmodelled)


@pytest.mark.parametrize(("line", "effects"), [("redistribute static", [Effect.IGP]), ("redistribute connected", [])])
def test_a_static_route_that_an_igp_passes_on_is_part_of_it(line, effects):
    config = f"{BASE['frr']}router ospf\n {line}\n"
    before, after = read("frr", config), read("frr", config, "ip route 10.0.0.0/8 blackhole")
    assert [each.effect for each in set(after.unmodelled) - set(before.unmodelled)] == effects
