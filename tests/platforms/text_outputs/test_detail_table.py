import random

import pytest

from ribcast.errors import InputError, TruncatedError
from ribcast.inputs.outputs import Chunk, Output
from ribcast.model.attributes import Family, Field, join_communities
from ribcast.model.config import TableKey
from ribcast.platforms.base import Capture
from ribcast.platforms.ios import outputs as ios
from tests.platforms.text_outputs.reading import CAPTURES, read, read_file, rows, unknown, values

HOP = "192.0.2.1 from 192.0.2.1 (203.0.113.1)"
ORIGIN = "Origin IGP, localpref 100, valid, external"
DEFAULT_IPV4 = TableKey("default", Family.IPV4)


def path(as_path="64501", hop=HOP, origin=ORIGIN, more=()):
    return f"  Refresh Epoch 1\n  {as_path}\n    {hop}\n" + "".join(f"      {line}\n" for line in (origin, *more))


def entry(*paths, prefix="172.16.0.0/24", table="table default"):
    heading = f"BGP routing table entry for {prefix}, version 7\nPaths: ({len(paths)} available, best #1, {table})\n"
    return f"{heading}  Advertised to update-groups:\n     1          2\n{''.join(paths)}"


IOS_CASES = {
    "absent values": ({}, {"med": None, "weight": 0, "igp_metric": 0, "communities": "", "best": False, "unknown": 0}),
    "numbers": (
        {"origin": "Origin EGP, aigp-metric 70, metric 5, localpref 90, weight 7, valid, internal, multipath, best"},
        {"origin": 1, "aigp": 70, "med": 5, "local_pref": 90, "weight": 7, "best": True, "multipath": True},
    ),
    "other marks": ({"origin": f"{ORIGIN}, best-external, multipath(oldest)"}, {"best": False, "multipath": True}),
    "asdot and sets": ({"as_path": "1.10 {64520, 64521}, (received & used)"}, {"as_path": "65546 {64520,64521}"}),
    "confederation": (
        {"as_path": "(65010 65011) 64501, (Received from a RR-client)", "origin": "Origin IGP, valid, confed-internal"},
        {"as_path": "(65010 65011) 64501", "kind": "confed-internal"},
    ),
    "as sent": ({"as_path": "64501, (received & used)"}, {"stage": "accepted", "as_sent": True}),
    "received only": (
        {"as_path": "64501, (aggregated by 64501 203.0.113.1), (received-only)", "origin": "Origin IGP, external"},
        {"as_path": "64501", "stage": "received-only", "excluded": None},
    ),
    "strange remark": ({"as_path": "1.10, (on probation)"}, {"as_path": "65546", "unknown": Field.EXCLUDED.value}),
    "damped": ({"as_path": "64501, (suppressed due to dampening)"}, {"excluded": "damped"}),
    "history": (
        {"as_path": "64501, (history entry)", "origin": "Origin IGP, external"},
        {"excluded": "withdrawn, kept as damping history"},
    ),
    "stale": ({"as_path": "64501, (stale)"}, {"stale": True, "excluded": None}),
    "inaccessible": (
        {"hop": "10.9.9.9 (inaccessible) from 10.255.0.2 (10.255.0.2)"},
        {"excluded": "next hop unreachable", "igp_metric": None},
    ),
    "not synchronized": ({"origin": "Origin IGP, valid, internal, not synchronized"}, {"excluded": "not synchronized"}),
    "link-local": (
        {"hop": "2001:DB8:A::1 (FE80::A1) (metric 30) from 2001:DB8:A::1 (203.0.113.1)"},
        {"next_hop": "2001:db8:a::1", "neighbor": "2001:db8:a::1", "igp_metric": 30, "router_id": "203.0.113.1"},
    ),
    "network": (
        {"as_path": "Local", "hop": "0.0.0.0 from 0.0.0.0 (10.255.0.1)", "origin": "Origin IGP, valid, sourced, local"},
        {"as_path": "", "neighbor": "local", "next_hop": None, "kind": "local", "protocol": "network"},
    ),
    "aggregate": (
        {"hop": "0.0.0.0 from 0.0.0.0 (10.255.0.1)", "origin": "Origin IGP, valid, aggregated, local"},
        {"kind": "aggregate"},
    ),
    "imported by RD": (
        {"as_path": "64501, imported path from 64500:9:172.16.0.0/24 (global)"},
        {"imported_from": "64500:9"},
    ),
    "imported by VRF": (
        {"as_path": "Local, imported path from [64500:9]2001:DB8::/32 (RED)"},
        {"imported_from": "RED"},
    ),
    "communities": (
        {
            "more": [
                "Community: no-export 64500:20 4227072003 64500:20 local-AS",
                "Large Community: 64500:2:1 64500:1:9",
            ]
        },
        {"communities": "64500:3 64500:20 65535:65281 65535:65283", "large_communities": "64500:1:9 64500:2:1"},
    ),
    "extended communities": (
        {
            "more": [
                "Extended Community: RT:1.10:5 SoO:192.0.2.1:5 OSPF RT:0.0.0.0:2:0",
                "  Cost:igp:1:100 Cost:pre-bestpath:128:9 (default-2147483638) , recursive-via-host",
            ]
        },
        {
            "ext_communities": "OSPFRT:0.0.0.0:2:0 rt:65546:5 soo:192.0.2.1:5",
            "cost_communities": "igp:1:100 pre-bestpath:128:9",
        },
    ),
    "reflection": (
        {"more": ["Originator: 10.0.0.9, Cluster list: 10.0.0.8, 10.0.0.7", "rx pathid: 0x1A, tx pathid: 0"]},
        {"originator_id": "10.0.0.9", "cluster_list": "10.0.0.8 10.0.0.7", "path_id": 26},
    ),
    "bandwidth, validity and label": (
        {"more": ["DMZ-Link Bw 250 kbytes", "path 7F00AB RPKI State not found", "mpls labels in/out nolabel/16"]},
        {"link_bandwidth": 250_000, "rpki": 1, "labelled": True},
    ),
    "large communities on an old release": (
        {"more": ["unknown transitive attribute: flag 0xE0 type 0x20 length 0xC", "value 0000 FBF4", "0000 0001"]},
        {"unknown": Field.LARGE_COMMUNITIES.value},
    ),
}


@pytest.mark.parametrize(("lines", "expected"), IOS_CASES.values(), ids=IOS_CASES)
def test_ios_path(lines, expected):
    capture = read("ios", entry(path(), path(**lines), path(more=["Community: 1:1"])))
    before, row, after = rows(capture.paths)
    assert {name: row[name] for name in expected} == expected
    assert before == {**after, "communities": ""}
    assert not capture.notes


def test_ages_count_back_from_the_newest_path():
    times = ("Mar 2 2026 08:00:00 UTC", "Feb 28 2026 23:59:59 UTC")
    text = entry(*(path(more=[f"Updated on {time}"]) for time in times))
    assert values(read("ios", text).paths, "age") == [(0,), (115201,)]
    assert values(read("ios", text.replace("UTC", "CET", 1)).paths, "age") == [(None,), (None,)]


def test_nxos_paths():
    text = """BGP routing table information for VRF RED, address family IPv4 Unicast
BGP routing table entry for 172.16.0.0/24, version 7
Paths: (3 available, best #2)
Multipath: eBGP

  Path type: internal, path is invalid(rnh not resolved), no labeled nexthop
             Imported from 64500:9:172.16.0.0/24
  AS-Path: NONE, path sourced internal to AS
    10.9.9.9 (inaccessible, metric 4294967295) from 10.255.0.2 (10.255.0.2)
      Origin incomplete, MED not set, localpref 100, weight 0
      Extcommunity:
          RT:64500:9
          SOO:64500:1

  Advertised path-id 1
  Path type: external, path is valid, received and used, is best path, no labeled nexthop
  AS-Path: 64501 1.10 , path sourced external to AS
    192.0.2.1 (metric 0) from 192.0.2.1 (203.0.113.1)
      Origin IGP, MED 5, localpref 100, weight 0

  Path type: external, path is valid, not best reason: Router Id, multipath, no labeled nexthop
  AS-Path: 64501 1.10 , path sourced external to AS
    192.0.2.5 (metric 0) from 192.0.2.5 (203.0.113.2)
      Origin IGP, MED 5, localpref 100, weight 0

  Path-id 1 advertised to peers:
    10.255.0.2         2001:db8::2
"""
    capture = read("nxos", text)
    assert values(capture.paths, "vrf", "as_path", "med", "excluded", "imported_from", "ext_communities") == [
        ("RED", "", None, "next hop unreachable", "64500:9", "rt:64500:9 soo:64500:1"),
        ("RED", "64501 65546", 5, None, None, ""),
        ("RED", "64501 65546", 5, None, None, ""),
    ]
    assert values(capture.paths, "best", "multipath", "as_sent")[1:] == [(True, False, True), (False, True, False)]
    assert not capture.tables and not capture.notes


def test_iosxr_shows_the_originator_in_place_of_the_router_id():
    more = [
        "Received Path ID 3, Local Path ID 1, version 9",
        "Extended community: LB:64501:192 COST:128:5:70 RT:64500:9",
        "Originator: 10.0.0.9, Cluster list: 10.255.0.2",
        "Origin-AS validity: valid",
        "Source AFI: VPNv4 Unicast, Source VRF: default, Source Route Distinguisher: 64500:9",
    ]
    hop, origin = "10.0.0.9 (metric 4) from 10.255.0.2 (10.0.0.9)", "Origin IGP, valid, internal, group-best, imported"
    text = entry(path(hop=hop, origin=origin, more=more), prefix="172.16.0.0/24, Route Distinguisher: 64500:1")
    capture = read("iosxr", text, "show bgp vrf RED ipv4 unicast 172.16.0.0/24 detail")
    assert values(capture.paths, "vrf", "family", "router_id", "path_id", "best", "imported_from") == [
        ("RED", "ipv4", None, 3, False, "64500:9")
    ]
    assert values(capture.paths, "link_bandwidth", "cost_communities", "rpki") == [(24_000, "pre-bestpath:5:70", 0)]
    assert unknown(rows(capture.paths)[0]) == Field.ROUTER_ID


def test_tables_of_vrfs_distinguishers_and_other_families():
    text = "For address family: IPv4 Unicast\n" + entry(path(), prefix="172.16.0.0 255.240.0.0")
    text += "For address family: VPNv4 Unicast\nRoute Distinguisher: 64500:1 (default for vrf RED)\n"
    text += entry(path(), prefix="64500:1:172.16.0.0/24", table="no best path")
    text += "Route Distinguisher: 10.0.0.9:2\n" + entry(path(), prefix="10.0.0.9:2:172.16.0.9/24", table="no table")
    text += "For address family: VPNv6 Unicast\n" + entry(path(), prefix="[64500:1]2001:DB8::/32", table="table RED")
    text += "For address family: L2VPN E-VPN\n" + entry(path(origin="Origin strange"), path(), prefix="[2][64500:1]/20")
    capture = read("ios", text)
    assert values(capture.paths, "vrf", "family", "prefix") == [
        ("default", "ipv4", "172.16.0.0/12"),
        ("RED", "ipv4", "172.16.0.0/24"),
        ("10.0.0.9:2", "vpnv4", "172.16.0.0/24"),
        ("RED", "ipv6", "2001:db8::/32"),
    ]
    assert capture.skipped == {"L2VPN E-VPN": 2}
    assert TableKey("*", Family.IPV4) in capture.tables and capture.lists_received_only


@pytest.mark.parametrize(
    ("name", "whole"),
    [
        ("show_ip_bgp_detail.txt", True),
        ("saved.txt", False),
        ("show_ip_bgp_172.16.0.0_24.txt", False),
        ("show_bgp_ipv4_unicast_172_16_0_0_24_detail.txt", False),
        ("show_bgp_ipv6_unicast_fd00--_8_detail.txt", False),
    ],
)
def test_a_lookup_is_not_a_whole_table(tmp_path, name, whole):
    (tmp_path / name).write_text(entry(path()))
    capture = read_file("ios", tmp_path / name)
    assert (capture.tables, capture.lists_received_only) == ({DEFAULT_IPV4} if whole else set(), whole)


@pytest.mark.parametrize("width", [80, 132])
def test_lines_that_a_terminal_broke(width):
    numbers = range(64501, 64540)
    communities = " ".join(f"{number}:100" for number in numbers)
    text = entry(path(" ".join(map(str, numbers)), more=[f"Community: {communities}"]))
    broken = [line[start : start + width] for line in text.split("\n") for start in range(0, len(line), width)]
    assert rows(read("ios", "\n".join(broken)).paths) == rows(read("ios", text).paths)


def test_an_impossible_as_number_leaves_the_path_unknown():
    capture = read("ios", entry(path("64501 4400000000")))
    assert unknown(rows(capture.paths)[0]) == Field.AS_PATH
    assert "line 6" in capture.notes[0]


def test_a_strange_line_is_noted_and_a_log_message_is_not():
    log = "*Mar  2 08:00:00.000: %BGP-5-ADJCHANGE: neighbor 192.0.2.9 Up"
    capture = read("ios", entry(path(f"64501\n{log}", more=["Frobnication: 5"]), path()))
    assert values(capture.paths, "as_path") == [("64501",), ("64501",)]
    assert len(capture.notes) == 1 and "line 10: 'Frobnication: 5'" in capture.notes[0]


@pytest.mark.parametrize(
    ("lines", "line"),
    [
        ({"as_path": "64501 sixty"}, 6),
        ({"as_path": "64501\n  64502"}, 6),
        ({"hop": "192.0.2.999 from 192.0.2.1 (203.0.113.1)"}, 7),
        ({"hop": "damaged"}, 1),
        ({"origin": "Origin IGP, metric 99999999999, valid, external"}, 8),
        ({"origin": "Origin IGP, localpref 100"}, 7),
        ({"more": ["Community: 64500:70000"]}, 9),
        ({"more": ["Community: 64500:1 shiny"]}, 9),
        ({"more": [ORIGIN]}, 9),
    ],
)
def test_a_damaged_path_is_refused_with_its_line(lines, line):
    with pytest.raises(InputError, match=f"output line {line}:"):
        read("ios", entry(path(**lines)) + entry(path(), prefix="172.16.1.0/24"))


def test_a_cut_inside_an_entry_is_refused_or_leaves_the_entry_out():
    text = (CAPTURES / "ios" / "show_bgp_all_detail.txt").read_text()
    start = text.index("BGP routing table entry for 172.17")
    last = text.index("rx pathid", text.index("64502:200"))
    for end in range(start + 1, last, 13):
        with pytest.raises(TruncatedError):
            read("ios", text[:end])
    for end in range(start + 1, last, 61):
        capture = read("ios", text[:end], allow_truncated=True)
        assert "172.17.0.0/16" not in capture.paths.finish().routes["prefix"]
        assert capture.paths.count == 18 and capture.notes and not capture.tables


def random_table(size):
    rng, expected, entries = random.Random(5), [], ["For address family: IPv4 Unicast\n"]
    for number in range(size):
        prefix, paths = f"10.{number >> 8}.{number & 255}.0/24", []
        for _ in range(rng.randint(1, 3)):
            as_path = " ".join(str(rng.randint(1, 2**32 - 1)) for _ in range(rng.randint(1, 4)))
            members = [f"{rng.randint(0, 11)}:{rng.randint(0, 65535)}" for _ in range(rng.randint(0, 3))]
            med = rng.randint(0, 500)
            origin = f"Origin IGP, metric {med}, localpref 100, valid, external"
            paths.append(path(as_path, origin=origin, more=[f"Community: {' '.join(members)}"] if members else []))
            expected.append((prefix, as_path, join_communities(members), med))
        entries.append(entry(*paths, prefix=prefix))
    return "".join(entries), expected


def in_chunks(text, lines_each):
    lines = text.splitlines(keepends=True)
    chunks = [
        Chunk(start + 1, "".join(lines[start : start + lines_each])) for start in range(0, len(lines), lines_each)
    ]
    capture = Capture()
    ios.read(Output("output", None, chunks), capture)
    return capture


@pytest.mark.parametrize("lines_each", [97, 5003, 10**6])
def test_chunks_may_end_anywhere(lines_each):
    text, expected = random_table(1000)
    capture = in_chunks(text, lines_each)
    assert values(capture.paths, "prefix", "as_path", "communities", "med") == expected
    assert capture.tables == {DEFAULT_IPV4}

    place = text.index("Origin IGP", len(text) * 3 // 4)
    with pytest.raises(InputError, match=f"line {text.count(chr(10), 0, place) + 1}:"):
        in_chunks(text[:place] + "Origin XYZ" + text[place + 10 :], lines_each)
