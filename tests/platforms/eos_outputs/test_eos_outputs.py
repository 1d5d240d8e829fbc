import json
import random
from contextlib import suppress
from pathlib import Path

import pytest

from ribcast.errors import NoBgpError, RibcastError, TruncatedError
from ribcast.inputs.outputs import Output
from ribcast.model.attributes import Family, Field
from ribcast.platforms import all_platforms
from ribcast.platforms.base import Capture
from ribcast.platforms.eos import outputs
from tests.platforms.show_outputs import assert_agree, damaged, pick, read, read_files, rows

CAPTURE = Path(__file__).parents[2] / "captures" / "eos"
TABLE = (CAPTURE / "show_ip_bgp_detail_vrf_all_json.txt").read_text()
HEADING = "BGP routing table information for VRF default\nRouter identifier 10.0.0.1, local AS number 65000\n"
DETAIL = f"""{HEADING}BGP routing table entry for 172.16.0.0/24
 Paths: 4 available
  Local (aggregated by 65000 10.0.0.1)
    - from - (10.0.0.1)
      Origin IGP, metric -, localpref -, IGP metric -, weight 0, tag 0
      Received 2d03h ago, valid, local, best
      Rx SAFI: Unicast
      1 Contributing routes:
        172.16.0.0/25      Proto: BGP           Origin: IGP          AS Path: 64501
          Community: 9:9
  64501 1.10 {{64520,64521}}
    fe80::1%Et1 from fe80::1%Et1 (198.18.0.1)
      Origin INCOMPLETE, metric 5, localpref 100, IGP metric 0, weight 0, tag 0
      Received 00:01:05 ago, valid, external, ECMP head, ECMP, ECMP contributor
      Community: no-export 64501:7
      Extended Community: Route-Target-AS:65000:1 Link-Bandwidth-AS:65000:1.5 MBps
      Large Community: 1:2:3
      Rx SAFI: Unicast
  64502 (Received from a RR-client)
    10.0.0.9 from 10.0.0.2 (10.0.0.2)
      Origin EGP, metric 0, localpref 50, IGP metric 20, weight 0, received 00:00:09 ago, valid, internal
      Originator: 10.0.0.9, Cluster list: 10.0.0.2 10.0.0.3
      Rx path id: 0x1a
      Rx SAFI: Unicast
  64503
    10.9.9.9 from 10.0.0.4 (10.0.0.4)
      Origin IGP, metric 0, localpref 100, IGP metric -, weight 0, tag 0
      Received 00:00:01 ago, invalid, internal
      Rx SAFI: Unicast
"""
SUMMARY = f"""{HEADING}
          Network                Next Hop              Metric  AIGP       LocPref Weight  Path
 * >      10.1.0.0/24            -                     -       -          -       0       i
 *  Ec    10.1.0.0/24            192.0.2.1             0       -          100     0       64501 i
 *  ec    10.1.0.0/24            192.0.2.3             0       -          100     0       64501 i
 * >Ec    10.2.0.0/24            fe80::1%Et1           0       -          100     0       64501 i
 *  ec    10.2.0.0/24            192.0.2.3             0       -          100     0       64501 i
 *  e     10.2.0.0/24            192.0.2.5             0       -          100     0       64502 i
 * #      10.3.0.0/24            10.0.0.9              0       -          100     0   ? Or-ID: 10.0.0.9 C-LST: 10.0.0.2
"""
ROUTING = """VRF: default
Codes: C - connected, S - static, K - kernel,
       O - OSPF, IA - OSPF inter area, E1 - OSPF external type 1,

Gateway of last resort:
 B E      0.0.0.0/0 [200/0] via 192.0.2.1, Ethernet1

 C        10.0.0.1/32 is directly connected, Loopback0
 O IA     10.0.0.2/32 [110/20] via 10.1.0.1, Ethernet4
                               via 10.1.0.3, Ethernet5
 I L2     10.0.0.3/32 [115/30]
           via 10.1.0.1, Ethernet4
 A B      172.16.0.0/16 is directly connected, Null0
 S        203.0.113.0/24 is directly connected, Null0
"""
SESSIONS = """BGP summary information for VRF default
Router identifier 10.0.0.1, local AS number 65000
  Description   Neighbor     V AS     MsgRcvd MsgSent InQ OutQ  Up/Down State  PfxRcd PfxAcc
  Transit A 2   192.0.2.1    4 64501       10      12   0    0 00:05:00 Estab  7      5
                fe80::1%Et2  4 1.10         0       0   0    0    1d02h Active
"""
NEIGHBORS = """BGP neighbor is 192.0.2.1, remote AS 64501, external link
  BGP version 4, remote router ID 198.18.0.1, VRF RED
  BGP state is Established, up for 00:05:00
Local AS is 65000, local router ID 10.0.0.1
Local TCP address is 192.0.2.0, local port is 179
"""


def edited(change):
    document = json.loads(TABLE)
    for route in document["vrfs"]["default"]["bgpRouteEntries"].values():
        for path in route["bgpRoutePaths"]:
            change(path)
    return json.dumps(document)


def test_a_whole_device():
    capture = read_files("eos", *sorted(CAPTURE.glob("*_json.txt")))
    found = [row for row in rows(capture, "172.16.0.0/24") if row["stage"] == "accepted"]
    assert pick(found, "neighbor", "router_id", "local_pref", "communities", "best", "multipath") == [
        ("192.0.2.1", "198.18.0.1", 100, "64501:100 65000:1", True, True),
        ("192.0.2.3", "198.18.0.2", 100, "64501:100 65000:1", False, True),
        ("192.0.2.5", "198.18.0.9", 90, "65000:2", False, False),
    ]
    assert found[0]["age"] - found[1]["age"] == 60
    assert pick(rows(capture, "172.16.4.128/25"), "stage", "local_pref", "excluded") == [("received", None, None)]
    assert pick(rows(capture, "203.0.113.0/24"), "neighbor", "kind", "as_path") == [("local", "local", "")]
    assert (capture.version, capture.asn, len(capture.received_from)) == ("4.31.2F", 65000, 4)
    assert capture.tables == capture.routing_tables == {("*", Family.IPV4), ("default", Family.IPV4)}
    assert capture.sessions["default", "192.0.2.5"].accepted == {Family.IPV4: 4}
    assert {route.protocol for route in capture.routing} == {"connected", "ospf", "static"}


def test_a_json_summary_claims_nothing_that_the_detail_denies():
    def without_details(path):
        del path["routeDetail"], path["peerEntry"], path["routeType"]["origin"], path["asPathEntry"]["asPathType"]
        path["asPathEntry"]["asPath"] = f"{path['asPathEntry']['asPath']} i".removeprefix("Local ")

    brief = rows(read("eos", edited(without_details)))
    assert_agree(brief, rows(read("eos", TABLE)))
    assert Field.NEIGHBOR | Field.KIND | Field.COMMUNITIES in brief[0]["unknown"]


def test_an_unnumbered_neighbour_is_named_by_its_interface():
    def unnumbered(path):
        path["nextHop"] = path["peerEntry"]["peerAddr"] = "FE80::1%Et3/1"

    assert pick(rows(read("eos", edited(unnumbered)))[:1], "neighbor", "next_hop") == [("Ethernet3/1", "fe80::1")]


def test_only_the_ecmp_group_of_the_best_path_shares_load():
    def lose(path):
        path["routeType"]["active"] = path["nextHop"] == "192.0.2.5"

    assert not any(row["multipath"] for row in rows(read("eos", edited(lose))))
    assert not any(row["multipath"] for row in rows(read("eos", DETAIL)))
    assert [row["multipath"] for row in rows(read("eos", SUMMARY))] == [False] * 3 + [True, True, False, False]


def test_a_best_path_that_lost_to_another_protocol_is_still_best():
    def outdone(path):
        if path["routeType"]["active"]:
            path["routeType"].update(active=False, notInstalledReason="routeBestInactive")

    assert sum(row["best"] for row in rows(read("eos", edited(outdone)))) == 5
    assert pick(rows(read("eos", SUMMARY), "10.3.0.0/24"), "best", "originator_id") == [(True, "10.0.0.9")]


def test_paths_that_the_router_counts_and_does_not_list():
    capture = read("eos", TABLE.replace('"totalPaths": 2', '"totalPaths": 3'), "show ip bgp detail vrf all")
    assert {row["prefix"] for row in rows(capture) if Field.EXCLUDED in row["unknown"]} == {"172.16.2.0/24"}
    assert (capture.tables, len(capture.notes)) == (set(), 1)


def test_the_envelope_of_eapi():
    assert len(rows(read("eos", f'{{"jsonrpc": "2.0", "id": 1, "result": [{{}}, {TABLE}]}}'))) == 10


def test_text_detail():
    capture = read("eos", DETAIL, "show ip bgp 172.16.0.0/24")
    found = rows(capture)
    assert pick(found, "neighbor", "kind", "as_path", "origin", "communities", "age", "path_id") == [
        ("local", "aggregate", "", 0, "", 183600, 0),
        ("Ethernet1", "external", "64501 65546 {64520,64521}", 2, "64501:7 65535:65281", 65, 0),
        ("10.0.0.2", "internal", "64502", 1, "", 9, 26),
        ("10.0.0.4", "internal", "64503", 0, "", 1, 0),
    ]
    assert (found[1]["link_bandwidth"], found[1]["large_communities"]) == (1_500_000, "1:2:3")
    assert (found[2]["cluster_list"], found[2]["unknown"]) == ("10.0.0.2 10.0.0.3", Field.TAG | Field.RPKI)
    assert [row["excluded"] is None for row in found] == [True, True, True, False]
    assert not capture.tables


@pytest.mark.parametrize("text", [DETAIL, SUMMARY])
def test_received_routes_in_text(text):
    capture = read("eos", text, "show ip bgp neighbors 192.0.2.1 received-routes detail")
    assert set(pick(rows(capture), "stage", "best")) == {("received", False)}
    assert capture.received_from == {(("default", Family.IPV4), "192.0.2.1")}


def test_a_vpn_table_in_text():
    text = SUMMARY.replace("10.2.0.0/24   ", "RD: 65000:7 IPv4 prefix 10.2.0.0/24\n" + " " * 24)
    text = "\n".join(line for line in text.split("\n") if "10.1.0.0" not in line and "10.3.0.0" not in line)
    assert pick(rows(read("eos", text, "show bgp vpn-ipv4")), "vrf", "family", "multipath") == [
        ("65000:7", "vpnv4", shares) for shares in (True, True, False)
    ]


@pytest.mark.parametrize(
    "text", [TABLE[:-200], DETAIL[: DETAIL.index("  64503")], DETAIL[: DETAIL.rindex("      Rx SAFI")]]
)
def test_a_table_that_is_cut_short(text):
    with pytest.raises(TruncatedError):
        read("eos", text, "show ip bgp detail")
    capture = read("eos", text, "show ip bgp detail", allow_truncated=True)
    assert rows(capture)
    assert not capture.tables


def test_the_routing_table_in_text():
    assert [route[1:7] for route in read("eos", ROUTING).routing] == [
        ("10.0.0.1/32", "connected", 0, 0, None, "Loopback0"),
        ("10.0.0.2/32", "ospf", 110, 20, "10.1.0.1", "Ethernet4"),
        ("10.0.0.2/32", "ospf", 110, 20, "10.1.0.3", "Ethernet5"),
        ("10.0.0.3/32", "isis", 115, 30, "10.1.0.1", "Ethernet4"),
        ("203.0.113.0/24", "static", 1, 0, None, "discard"),
    ]


def test_sessions_in_text():
    up, down = read("eos", SESSIONS, "show ip bgp summary").sessions.values()
    assert (up.neighbor, up.established, up.accepted) == ("192.0.2.1", True, {Family.IPV4: 5})
    assert (down.neighbor, down.established, down.remote_as) == ("Ethernet2", False, 65546)
    session = read("eos", NEIGHBORS).sessions["RED", "192.0.2.1"]
    assert (session.router_id, session.local_as, session.local_address) == ("198.18.0.1", 65000, "192.0.2.0")


@pytest.mark.parametrize("answer", ["% BGP inactive", '{"errors": ["BGP inactive"]}'])
def test_a_router_without_bgp(answer):
    with pytest.raises(NoBgpError):
        read("eos", answer, "show ip bgp")


SAMPLES = {file.stem.replace("_", " "): file.read_text() for file in sorted(CAPTURE.glob("*_json.txt"))} | {
    "show ip bgp detail": DETAIL,
    "show ip bgp": SUMMARY,
    "show ip route": ROUTING,
    "show ip bgp summary": SESSIONS,
    "show ip bgp neighbors": NEIGHBORS,
}


@pytest.mark.parametrize("command", SAMPLES)
def test_no_other_platform_claims_it_and_damage_is_no_crash(command):
    text, chance = SAMPLES[command], random.Random(command)
    others = (platform for platform in all_platforms().values() if platform.name != "eos" and platform.has("outputs"))
    assert not [platform.name for platform in others if platform.outputs.recognises(text)]
    for _ in range(15):
        with suppress(RibcastError):
            capture = Capture(allow_truncated=chance.random() < 0.5)
            outputs.read(Output.of(damaged(text, chance), command), capture)
            rows(capture)
