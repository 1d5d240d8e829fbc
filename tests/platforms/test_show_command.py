import pytest

from ribcast.inputs.outputs import Output
from ribcast.model.addresses import parse_prefix
from ribcast.platforms.common.outputs.show_command import Extent, Request, request_of

ROUTES, PATHS, TEN = Extent.SOME_ROUTES, Extent.SOME_PATHS, parse_prefix("10.0.0.0/8")


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("sudo vtysh -c 'sh ip bgp vrf all json'", Request("table", "*", 4)),
        ("show bgp ipv4 vpn | json", Request("table", version=4, vpn=True)),
        ("show bgp vpn-ipv6 det | no-more", Request("table", version=6, vpn=True, detailed=True)),
        ("sh ip b vpnv4 vrf Red | beg Network", Request("table", "Red", 4, vpn=True)),
        ("show bgp instance all all all", Request("table")),
        ("show bgp l2vpn evpn", Request("table", other_family="evpn")),
        ("show ip bgp 10.0.0.0/8 longer-prefixes", Request("table", None, 4, extent=ROUTES, prefix=TEN, longer=True)),
        ("show ip bgp 10.0.0.0/8 bestpath", Request("table", version=4, extent=PATHS)),
        ("show ip bgp 10.0.0.0 255.0.0.0", Request("table", version=4, extent=ROUTES)),
        ("show ip bgp prefix-list OURS", Request("table", version=4, extent=ROUTES)),
        ("show ip bgp regexp _1$", Request("table", version=4, extent=PATHS)),
        ("show ip bgp route-map M", Request("table", version=4, extent=PATHS)),
        ("show ip bgp something-new", Request("table", version=4, extent=PATHS)),
        ("show ip bgp | include 64501", Request("table", version=4, extent=PATHS, piped=True)),
        ("show ip bgp nei 192.0.2.1 routes", Request("table", version=4, neighbor="192.0.2.1", extent=PATHS)),
        ("show ip bgp nei fe80::1%Et1 rec", Request("received", None, 4, neighbor="Et1")),
        ("show bgp neighbors swp1 received-routes route-map M", Request("received", neighbor="swp1", route_map="M")),
        ("show bgp neighbors 192.0.2.1 received routes", Request("received", neighbor="192.0.2.1")),
        ("show bgp neighbors 192.0.2.1 adv", Request("advertised", neighbor="192.0.2.1")),
        ("show ip ro vrf RED", Request("routing", "RED", 4)),
        ("show ip route vrf * static", Request("routing", "*", 4, protocol="static")),
        (
            "show route protocol bgp all ext | display xml",
            Request("routing", protocol="bgp", hidden=True, detailed=True),
        ),
        ("show route table A.inet.0 hidden", Request("routing", table="A.inet.0", hidden=True, visible=False)),
        ("show route advertising-protocol bgp 2001:DB8::1", Request("advertised", neighbor="2001:db8::1")),
        ("show ip int br", Request("interfaces", version=4)),
    ],
)
def test_what_a_command_asks_for(command, expected):
    assert request_of(Output("file", command, [], echoed=True)) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("show_bgp_vrf_CUST_A_ipv4_unicast", Request("table", "CUST_A", 4)),
        ("show_ip_bgp_vrf_cust_a_1_det", Request("table", "cust_a_1", 4, detailed=True)),
        ("show_ip_bgp_vrf_CUST_IP_json", Request("table", "CUST_IP", 4)),
        ("show_ip_bgp_vrf_cust_vpn_json", Request("table", "cust_vpn", 4)),
        ("SHOW_IP_BGP_VRF_RED_DETAIL", Request("table", "RED", 4, detailed=True)),
        ("show_ip_route_vrf_CUST_A", Request("routing", "CUST_A", 4)),
        ("show_bgp_vrf_A_B_10.0.0.0_8", Request("table", "A_B", extent=ROUTES, prefix=TEN)),
        ("show_ip_bgp_172_16_1_x", Request("table", version=4, extent=ROUTES)),
        ("r1_show_ip_bgp_before_20260302", Request("table", version=4)),
        ("show_ip_bgp_community_1", Request("table", version=4, extent=PATHS)),
        ("show_ip_bgp_detail_vrf_all_json.json", Request("table", "*", 4, detailed=True)),
        ("show_ipv6_bgp_peers_2001-DB8--1_received-routes", Request("received", None, 6, neighbor="2001:db8::1")),
        ("show_route_table_CUST_A.inet.0_display_xml", Request("routing", table="CUST_A.inet.0")),
        ("received-from-192.0.2.1", Request("received", neighbor="192.0.2.1")),
        ("", Request()),
    ],
)
def test_what_a_files_name_asks_for(name, expected):
    assert request_of(Output("file", name.replace("_", " "), []), vrfs={"cust", "cust_vpn"}) == expected
