"""Neighbours, routing tables and versions."""

import pytest

from ribcast.errors import InputError, NoBgpError, TruncatedError
from ribcast.inputs.outputs import Output
from ribcast.model.attributes import Family
from ribcast.model.config import TableKey
from ribcast.model.device import RibRoute, Session
from ribcast.platforms import get_platform
from ribcast.platforms.base import Capture
from tests.platforms.text_outputs.reading import CAPTURES, PLATFORMS, outputs_of, read, read_file

SUMMARY = "Neighbor        V           AS MsgRcvd MsgSent   TblVer  InQ OutQ Up/Down  State/PfxRcd\n"
CODES = "Codes: L - local, C - connected\n\nGateway of last resort is not set\n\n"


def test_ios_sessions_get_their_vrf_from_the_neighbours_and_their_count_from_the_summary():
    neighbors = """BGP neighbor is 192.0.2.1,  vrf RED,  remote AS 1.10,  local AS 64999, external link
 Member of peer-group CUSTOMERS for session parameters
  BGP version 4, remote router ID 203.0.113.1
  BGP state = Established, up for 2d14h
Local host: 192.0.2.2, Local port: 179
BGP neighbor is 10.255.0.2,  remote AS 64500, internal link
  BGP version 4, remote router ID 0.0.0.0
  BGP state = Active
"""
    summary = f"""For address family: VPNv4 Unicast
{SUMMARY}192.0.2.1       4         1.10      10      10        5    0    0 2d14h           7
10.255.0.2      4        64500       0       0        1    0    0 never    Idle (Admin)
192.0.2.77      4        64507      10      10        5    0    0 2d14h           3
For address family: IPv6 Unicast
{SUMMARY}*2001:DB8:AAAA:BBBB::1
                4        64501      10      10        5    0    0 2d14h           9
"""
    capture = read("ios", summary, capture=read("ios", neighbors))
    known = {"local_as": 64999, "router_id": "203.0.113.1", "local_address": "192.0.2.2", "group": "CUSTOMERS"}
    assert list(capture.sessions.values()) == [
        Session("RED", "192.0.2.1", True, 65546, **known, accepted={Family.IPV4: 7}),
        Session("default", "10.255.0.2", False, 64500),
        Session("default", "2001:db8:aaaa:bbbb::1", True, 64501, accepted={Family.IPV6: 9}),
    ]


@pytest.mark.parametrize(
    ("platform", "name"),
    [("nxos", "show_bgp_vrf_default_all_neighbors.txt"), ("iosxr", "show_bgp_all_all_neighbors.txt")],
)
def test_neighbours_count_their_accepted_paths(platform, name):
    session = read_file(platform, CAPTURES / platform / name).sessions["default", "198.51.100.1"]
    assert (session.router_id, session.remote_as, session.accepted) == ("203.0.113.9", 64502, {Family.IPV4: 5})


def test_a_summary_that_is_cut_short():
    with pytest.raises(TruncatedError, match="line 2"):
        read("ios", f"{SUMMARY}192.0.2.1       4        64501      10")


def test_ios_routing_table():
    text = f"""{CODES}O*E2  0.0.0.0/0 [110/1] via 10.0.0.2, 2d14h, GigabitEthernet4
      10.0.0.0/32 is subnetted, 2 subnets
i L2     10.255.0.2 [115/20] via 10.0.0.2, 2d14h, GigabitEthernet4
                    [115/20] via 10.0.0.6, 2d14h, Port-channel5.10
B        10.255.0.3 [200/0] via 10.255.0.2, 2d14h
                    [200/0] via 10.255.0.4, 2d14h
S     192.168.0.0 is directly connected, Null0

Routing Table: RED
D EX     198.51.100.128/25
           [170/2816] via 10.0.0.2, 1w0d, GigabitEthernet4
"""
    capture = read("ios", text, "show ip route vrf *")
    assert capture.routing == [
        RibRoute("default", "0.0.0.0/0", "ospf", 110, 1, "10.0.0.2", "GigabitEthernet4", route_type="external-2"),
        RibRoute("default", "10.255.0.2/32", "isis", 115, 20, "10.0.0.2", "GigabitEthernet4", route_type="level-2"),
        RibRoute("default", "10.255.0.2/32", "isis", 115, 20, "10.0.0.6", "Port-channel5.10", route_type="level-2"),
        RibRoute("default", "192.168.0.0/24", "static", 1, 0, None, "discard"),
        RibRoute("RED", "198.51.100.128/25", "eigrp", 170, 2816, "10.0.0.2", "GigabitEthernet4"),
    ]
    assert {key.vrf for key in capture.routing_tables} == {"default", "RED", "*"}


def test_ios_ipv6_routes_have_their_costs_once():
    text = """IPv6 Routing Table - RED - 2 entries
OE2 2001:DB8:9::/48 [110/20], tag 7
     via FE80::1, GigabitEthernet1
     via FE80::2, GigabitEthernet2
"""
    capture = read("ios", text)
    assert capture.routing == [
        RibRoute("RED", "2001:db8:9::/48", "ospf", 110, 20, f"fe80::{n}", f"GigabitEthernet{n}", True, 7, "external-2")
        for n in (1, 2)
    ]
    assert capture.routing_tables == {TableKey("RED", Family.IPV6)}


def test_nxos_keeps_routes_that_lost():
    text = """IP Route Table for VRF "RED"
172.16.0.0/24, ubest/mbest: 1/0
    *via 192.0.2.1, [20/0], 2d14h, bgp-64500, external, tag 64501
     via 10.0.0.2%default, Eth1/4, [250/0], 2d14h, static, tag 5
"""
    assert read("nxos", text).routing == [
        RibRoute("RED", "172.16.0.0/24", "static", 250, 0, "10.0.0.2", "Eth1/4", False, 5)
    ]


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_three_captures_have_the_same_routes(platform):
    captures = [read_file(platform, path) for path in outputs_of(platform) if "_route_" in path.stem + "_"]
    routes = {route.prefix: route for capture in captures for route in capture.routing}
    assert routes["10.255.0.2/32"][2:6] == ("ospf", 110, 20, "10.0.0.2")
    assert routes["2001:db8:a::/64"][2:6] == ("connected", 0, 0, None)
    assert routes["2001:db8:100::/48"][2:7] == routes["100.64.0.0/22"][2:7] == ("static", 1, 0, None, "discard")
    assert "172.16.0.0/24" not in routes and "2001:db8:500::/48" not in routes
    assert all(capture.routing_tables for capture in captures)


@pytest.mark.parametrize("command", ["show ip route ospf", "show ip route 10.0.0.0 longer-prefixes", "sh ip ro | e B"])
def test_a_filtered_routing_table_is_not_whole(command):
    capture = read("ios", f"{CODES}C        10.0.0.0/30 is directly connected, GigabitEthernet4\n", command)
    assert capture.routing and not capture.routing_tables


def test_a_damaged_route_is_refused():
    damaged = f"{CODES}O        10.255.0.2/32 [110/2"
    with pytest.raises(TruncatedError, match="line 5"):
        read("ios", damaged)
    with pytest.raises(InputError, match="line 5"):
        read("ios", f"{damaged}\nS        10.0.0.0/8 [1/0] via 10.0.0.2\n")


@pytest.mark.parametrize(("platform", "version"), [("ios", "17.09.04a"), ("nxos", "10.3(4a)"), ("iosxr", "7.9.2")])
def test_version(platform, version):
    assert read_file(platform, CAPTURES / platform / "show_version.txt").version == version


@pytest.mark.parametrize(
    ("platform", "answer"),
    [
        ("ios", "% BGP not active\n"),
        ("iosxr", "Thu Mar  5 00:10:00.000 UTC\n% BGP instance 'default' not active\n"),
        ("nxos", "Note:  BGP process currently not running\n"),
    ],
)
def test_a_router_without_bgp(platform, answer):
    with pytest.raises(NoBgpError, match="BGP is not running"):
        read(platform, answer)


def test_headings_alone_prove_an_empty_table_only_for_a_known_command():
    text = "For address family: IPv4 Unicast\n\n"
    assert read("ios", text, "show bgp all detail").tables == {TableKey("default", Family.IPV4)}
    assert not read("ios", text).tables
    assert not read("ios", text, "show bgp all summary").tables
    assert not read("ios", "% Network not in table\n", "show bgp ipv4 unicast 10.0.0.0/8").tables


@pytest.mark.parametrize("platform", PLATFORMS)
def test_outputs_are_recognised_by_their_own_platform_alone(platform):
    for path in outputs_of(platform):
        claims = {name for name in PLATFORMS if get_platform(name).outputs.recognises(path.read_text())}
        assert claims == {platform} or (not claims and "route" in path.name), path.name
    config = Output.of((CAPTURES / platform / "show_running-config.txt").read_text())
    assert not get_platform(platform).outputs.read(config, Capture())
