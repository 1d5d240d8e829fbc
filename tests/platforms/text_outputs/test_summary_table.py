import pytest

from ribcast.errors import InputError, TruncatedError
from ribcast.inputs.outputs import Output
from ribcast.model.attributes import Family, Field
from ribcast.model.config import TableKey
from ribcast.platforms.base import Capture
from ribcast.platforms.common.text_outputs.summary_table import Dialect, read_summary_table
from tests.platforms.text_outputs.reading import CAPTURES, read, rows, unknown, values

IOS = "     Network          Next Hop            Metric LocPrf Weight Path\n"
XR = "   Network            Next Hop            Metric LocPrf Weight Path\n"
NXOS = "   Network            Next Hop            Metric     LocPrf     Weight Path\n"
ONE = " *>  172.16.0.0/24    192.0.2.1                0             0 64501 i\n"
DEFAULT_IPV4 = TableKey("default", Family.IPV4)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("         5    200     30 64501 i", (5, 200, 30, "64501", 0)),
        ("         5             0 64501 e", (5, None, 0, "64501", 1)),
        ("              200      0 64501 ?", (None, 200, 0, "64501", 2)),
        ("                       0 100 200 i", (None, None, 0, "100 200", 0)),
        ("4294967295    100  65535 1.10 {64520,64521} i", (4294967295, 100, 65535, "65546 {64520,64521}", 0)),
        ("              100 100000 64501 i", (None, 100, 100000, "64501", 0)),
        ("         0    100      0 (65010 65011) 64501 i", (0, 100, 0, "(65010 65011) 64501", 0)),
    ],
)
def test_empty_columns_are_told_apart(columns, expected):
    capture = read("ios", f"{IOS} *>  172.16.0.0/24    192.0.2.1       {columns}\n")
    assert values(capture.summary_paths, "med", "local_pref", "weight", "as_path", "origin") == [expected]


def test_columns_that_run_together_are_unknown():
    (row,) = rows(
        read("ios", f"{IOS} *>  172.16.0.0/24    192.0.2.1                512000000      0 64501 i").summary_paths
    )
    assert Field.MED | Field.LOCAL_PREF in unknown(row)
    assert (row["med"], row["local_pref"], row["as_path"]) == (None, None, "64501")


def test_collapsed_spaces_leave_the_numbers_unknown():
    capture = read("nxos", "Network Next Hop Metric LocPrf Weight Path\n*>e172.16.0.0/24 192.0.2.1 100 0 64501 i\n")
    assert Field.MED | Field.WEIGHT | Field.AS_PATH in unknown(rows(capture.summary_paths)[0])
    assert "not aligned" in capture.notes[0]


def test_wrapped_rows_and_classful_prefixes():
    text = f"""{IOS} *>  0.0.0.0          192.0.2.1                              0 64501 i
 *>  10.0.0.0         192.0.2.1                              0 64501 i
 *>  172.16.0.0       192.0.2.1                              0 64501 i
 *   198.51.100.128/25
                       192.0.2.1                7             0 64501 i
 *>                   192.0.2.5                6             0 64501 i
 *>  2001:DB8:1000:2000::/64
                       2001:DB8:AAAA:BBBB::1
                                                      150      0 64501 i
 *                    FE80::1                                0 64502 64503 64504
 64505 i
"""
    assert values(read("ios", text).summary_paths, "prefix", "next_hop", "med", "local_pref", "as_path") == [
        ("0.0.0.0/0", "192.0.2.1", None, None, "64501"),
        ("10.0.0.0/8", "192.0.2.1", None, None, "64501"),
        ("172.16.0.0/16", "192.0.2.1", None, None, "64501"),
        ("198.51.100.128/25", "192.0.2.1", 7, None, "64501"),
        ("198.51.100.128/25", "192.0.2.5", 6, None, "64501"),
        ("2001:db8:1000:2000::/64", "2001:db8:aaaa:bbbb::1", None, 150, "64501"),
        ("2001:db8:1000:2000::/64", "fe80::1", None, None, "64502 64503 64504 64505"),
    ]


def test_a_terminal_may_break_a_number():
    row = "*>e172.16.0.0/24      192.0.2.1                                      0 64501 64502 i"
    capture = read("nxos", f"{NXOS}{row[:80]}\n{row[80:]}\n")
    assert values(capture.summary_paths, "as_path") == [("64501 64502",)]


@pytest.mark.parametrize("prefix", ["2001:db8::/32", "fd00::/8", "64:ff9b::/96", "::/0", "e000::/4"])
def test_a_code_that_touches_an_ipv6_prefix(prefix):
    capture = read("nxos", f"{NXOS}*>e{prefix:<19}2001:db8::1                                    0 64501 i\n")
    assert values(capture.summary_paths, "prefix", "kind") == [(prefix, "external")]


def test_status_codes():
    text = f"""{IOS} s>  172.16.0.0/24    192.0.2.1                              0 64501 i
 sm                   192.0.2.5                              0 64501 i
 r i                  10.255.0.2               0    100      0 (65010) 64501 i
 *d                   192.0.2.9                              0 64503 i
  h                   192.0.2.13                             0 64504 i
IS                    192.0.2.17                             0 64505 i
 *>  100.64.0.0/10    0.0.0.0                            32768 i
 *                    10.0.0.2                20         32768 ?
"""
    found = values(read("ios", text).summary_paths, "kind", "best", "multipath", "excluded", "stale", "rpki")
    assert found == [
        ("external", True, False, None, False, None),
        ("external", False, True, None, False, None),
        ("confed-internal", False, False, None, False, None),
        ("external", False, False, "damped", False, None),
        ("external", False, False, "withdrawn, kept as damping history", False, None),
        ("external", False, False, None, True, 2),
        ("aggregate", True, False, None, False, None),
        ("local", False, False, None, False, None),
    ]


def test_what_the_table_lacks_is_unknown():
    best, other = rows(
        read("ios", IOS + ONE + " * i                  10.255.0.2               0    100      0 i").summary_paths
    )
    assert Field.NEIGHBOR | Field.ROUTER_ID | Field.IGP_METRIC | Field.COMMUNITIES | Field.AIGP in unknown(best)
    assert not unknown(best) & (Field.EXCLUDED | Field.CLUSTER_LIST | Field.MED)
    assert Field.EXCLUDED | Field.CLUSTER_LIST in unknown(other)


def test_vrfs_vpn_tables_and_other_families():
    text = f"""For address family: IPv4 Unicast

For address family: VPNv4 Unicast
{IOS}Route Distinguisher: 64500:1 (default for vrf RED)
{ONE}Route Distinguisher: 64500:2
{ONE}
For address family: L2VPN E-VPN
{IOS}Route Distinguisher: 64500:1
 *>  [5][64500:1][0][24][172.16.0.0]/17
                      192.0.2.1                0             0 64501 i
"""
    capture = read("ios", text, "show bgp all")
    assert values(capture.summary_paths, "vrf", "family") == [("RED", "ipv4"), ("64500:2", "vpnv4")]
    assert capture.skipped == {"L2VPN E-VPN": 1}
    assert {DEFAULT_IPV4, TableKey("*", Family.IPV4), TableKey("*", Family.VPNV4)} <= capture.tables


def test_a_table_that_is_listed_twice_counts_once():
    row = "*>e172.16.0.0/24      192.0.2.1                                      0 64501 i\n"
    heading = "BGP routing table information for VRF {}, address family {} Unicast\n" + NXOS
    text = heading.format("RED", "IPv4") + row + heading.format("default", "VPNv4")
    capture = read("nxos", f"{text}Route Distinguisher: 64500:1    (VRF RED)\n{row}")
    assert values(capture.summary_paths, "vrf", "prefix") == [("RED", "172.16.0.0/24")]


@pytest.mark.parametrize(
    ("command", "whole", "has_all_rivals"),
    [
        (None, True, True),
        ("sh ip bgp", True, True),
        ("show ip bgp | begin Network", True, True),
        ("show ip bgp 172.16.0.0/12 longer-prefixes", False, True),
        ("show ip bgp regexp _64501_", False, False),
        ("show ip bgp some-new-filter", False, False),
        ("show ip bgp | exclude 192.0.2.5", False, False),
        ("sh ip bgp nei 192.0.2.1 routes", False, False),
    ],
)
def test_only_a_whole_table_is_recorded_as_one(command, whole, has_all_rivals):
    capture = read("ios", IOS + ONE, command)
    assert capture.tables == ({DEFAULT_IPV4} if whole else set())
    assert (Field.EXCLUDED not in unknown(rows(capture.summary_paths)[0])) == has_all_rivals


def test_advertised_routes_are_no_paths():
    capture = read("ios", IOS + ONE, "show ip bgp neighbors 192.0.2.1 advertised-routes")
    assert (capture.paths.count, capture.summary_paths.count, capture.tables) == (0, 0, set())


@pytest.mark.parametrize(
    ("totals", "complete"), [("Total number of prefixes 1", True), ("Total number of prefixes 2", False), ("", False)]
)
def test_received_routes_are_complete_only_by_the_routers_count(totals, complete):
    capture = read("ios", IOS + ONE + totals, "show ip bgp neighbors 192.0.2.1 received-routes")
    assert values(capture.paths, "neighbor", "stage", "best") == [("192.0.2.1", "received", False)]
    assert capture.received_from == ({(DEFAULT_IPV4, "192.0.2.1")} if complete else set())
    assert not capture.tables


def test_every_cut_of_a_table_with_totals_is_refused():
    text = (CAPTURES / "iosxr" / "show_bgp_ipv4_unicast.txt").read_text()
    for end in range(text.index("*> 0.0.0.0") + 1, len(text) - 1):
        with pytest.raises(TruncatedError):
            read("iosxr", text[:end])


def test_a_missing_row_is_refused_or_noted():
    text = XR + ONE[1:] + "\nProcessed 2 prefixes, 2 paths\n"
    with pytest.raises(TruncatedError, match=r"line 4: .* 1 of the 2 paths"):
        read("iosxr", text)
    capture = read("iosxr", text, allow_truncated=True)
    assert (capture.summary_paths.count, capture.tables, len(capture.notes)) == (1, set(), 1)


@pytest.mark.parametrize(
    "damaged",
    [
        " *>  172.16.1.0/24    192.0.2.1                0             0 64501",
        " *>  172.16.1.0/24    192.0.2.1                0             0 64x01 i",
        " *>  172.16.1.0/24    192.0.2.999              0             0 64501 i",
        " *>  172.16.1.0/24    192.0.2.1      99999999999             0 64501 i",
        " *>  172.16.1/24      192.0.2.1                0             0 64501 i",
        " *>  172.16.1.0/24",
        " *Z  172.16.1.0/24    192.0.2.1                0             0 64501 i",
    ],
)
def test_a_damaged_row_is_refused_with_its_line(damaged):
    with pytest.raises(InputError, match="output line 3"):
        read("ios", f"{IOS}{ONE}{damaged}\n{ONE}")


def test_an_impossible_prefix_is_counted_and_the_table_is_not_whole():
    capture = read("ios", IOS + ONE + ONE.replace("172.16.0.0", "172.16.333.0"))
    assert (capture.summary_paths.count, capture.skipped, capture.tables) == (1, {"unreadable prefix": 1}, set())
    assert "line 3" in capture.notes[0]


def test_an_edited_table_that_lacks_rows_is_a_selection_of_paths():
    text = XR + ONE[1:] + ONE[1:].replace(".16.", ".333.") + "Processed 3 prefixes, 3 paths\n"
    capture = read("iosxr", text)
    assert Field.EXCLUDED in unknown(rows(capture.summary_paths)[0])
    assert not capture.tables


def test_log_messages_and_later_commands_are_no_rows():
    log = "*Mar  2 08:00:00.000: %BGP-5-ADJCHANGE: neighbor 192.0.2.9 Up\n"
    capture = read("ios", f"{IOS}{log}{ONE}edge1#ping 192.0.2.1\nSending 5, 100-byte ICMP Echos to 192.0.2.1\n")
    assert (capture.summary_paths.count, capture.tables) == (1, {DEFAULT_IPV4})


def test_a_dialect_with_dashes_and_reflection():
    text = """          Network                Next Hop              Metric  AIGP       LocPref Weight  Path
 * >      172.16.0.0/24          -                     -       -          -       0       i
 *  e     172.16.0.0/24          10.255.0.2            5       70         100     0       64501 i Or-ID: 10.0.0.9 C-LST: 10.0.0.8
"""  # noqa: E501
    capture = Capture()
    read_summary_table(Output.of(text), capture, Dialect(multipath="e", dashes=True, kinds={}, marks_internal=False))
    assert values(capture.summary_paths, "kind", "med", "aigp", "multipath", "originator_id", "cluster_list") == [
        ("local", None, None, False, None, ""),
        (None, 5, 70, True, "10.0.0.9", "10.0.0.8"),
    ]


def test_next_hops_with_names_and_vrfs():
    text = f"""{IOS} *>  172.16.0.0/24    swp1                     0             0 64501 i
 *                    192.0.2.1(spine)         0             0 64501 i
 *                    0.0.0.0@5<               0         32768 i
"""
    assert values(read("ios", text).summary_paths, "next_hop", "kind", "imported_from") == [
        ("swp1", "external", None),
        ("192.0.2.1", "external", None),
        (None, None, "?"),
    ]
