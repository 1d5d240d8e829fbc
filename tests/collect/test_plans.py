"""Which commands each platform is sent."""

from dataclasses import replace

import pytest

import ribcast
from ribcast.errors import InputError
from ribcast.importing.coverage import parse_narrowing
from ribcast.inputs.text import read_text
from ribcast.model.attributes import Family, Field
from ribcast.model.config import Filters, Neighbor, RouterConfig, TableConfig, TableKey
from ribcast.model.device import Session
from ribcast.model.policy import Clause, HasCommunities, Not, Policy, Verdict
from ribcast.platforms import get_platform
from ribcast.platforms.base import Capture
from ribcast.platforms.common.collecting import advertised, detail_plan
from tests.collect.playing import CAPTURES, EVERYTHING, play, saved_file

PLATFORMS = ("ios", "iosxr", "nxos", "eos", "junos", "frr")
IPV4, IPV6, RED = TableKey("default", Family.IPV4), TableKey("default", Family.IPV6), TableKey("RED", Family.IPV4)
REJECTING = Filters(policy=Policy((Clause(then=Verdict.REJECT),)))
TRANSITS = {
    name: Neighbor(name, keeps_received=True, inbound=REJECTING) for name in ("192.0.2.1", "192.0.2.5", "198.51.100.1")
}
EDGE = RouterConfig(tables={IPV4: TableConfig(64500, neighbors=TRANSITS), IPV6: TableConfig(64500)})


def run(platform, config=EDGE, narrowing=EVERYTHING, answers=None, capture=None):
    """A command without an answer gets an empty one."""
    return play(platform, config, lambda command: (answers or {}).get(command, ""), narrowing, capture)


def replay(platform, config=EDGE, narrowing=EVERYTHING, answers=None, capture=None):
    def answer(command):
        file = saved_file(platform, command)
        return (answers or {}).get(command, file.read_text() if file else "")

    return play(platform, config, answer, narrowing, capture)


def with_table(key, **fields):
    return replace(EDGE, tables={**EDGE.tables, key: TableConfig(64500, **fields)})


def with_sessions(*sessions, **fields):
    capture = Capture(**fields)
    for session in sessions:
        capture.add_session(session)
    return capture


def transit(paths=0, address="192.0.2.1", **fields):
    return Session("default", address, True, accepted={Family.IPV4: paths}, **fields)


def prefixes(*ranges):
    return parse_narrowing(prefixes=ranges)


@pytest.mark.parametrize("platform", PLATFORMS[:5])
def test_the_plan_asks_for_every_output_of_the_capture(platform):
    (file,) = [*(CAPTURES / platform).glob("show_running-config.txt"), *(CAPTURES / platform).glob("show_conf*")]
    sent, capture = replay(platform, get_platform(platform).config.read(read_text(file)))
    assert {saved_file(platform, command) for command in sent} | {file, None} == {
        *(CAPTURES / platform).iterdir(),
        None,
    }
    assert IPV4 in capture.tables & capture.routing_tables
    assert capture.lists_received_only or (IPV4, "192.0.2.1") in capture.received_from
    assert not capture.notes


@pytest.mark.parametrize(
    ("platform", "table"),
    [
        ("ios", "show bgp vpnv4 unicast vrf RED detail"),
        ("nxos", "show bgp vrf RED ipv4 unicast detail"),
        ("iosxr", "show bgp vrf RED ipv4 unicast"),
        ("eos", "show ip bgp detail vrf RED"),
        ("junos", "show route protocol bgp table RED.inet.0 all extensive"),
        ("frr", "show bgp vrf RED ipv4 unicast json detail"),
    ],
)
def test_narrowing_to_a_vrf(platform, table):
    sent, _ = run(platform, with_table(RED), parse_narrowing(vrfs=["RED"]))
    marks = ("detail", "extensive", "show bgp vrf RED ipv4", "show bgp ipv")
    assert [command for command in sent if any(mark in command for mark in marks)] == [table]


@pytest.mark.parametrize("platform", PLATFORMS)
def test_narrowing_to_a_family(platform):
    sent, _ = run(platform, narrowing=parse_narrowing(families=["ipv6"]))
    tables = [each for each in sent if "bgp" in each and any(word in each for word in ("unicast", "detail", "table"))]
    assert tables and all("v6" in command or "inet6" in command for command in tables)


@pytest.mark.parametrize(
    ("platform", "block", "single"),
    [
        ("frr", "show bgp ipv4 unicast {} longer-prefixes json detail", "show bgp ipv4 unicast {} json"),
        ("eos", "show ip bgp {} longer-prefixes detail vrf default", "show ip bgp {} detail vrf default"),
        ("iosxr", "show bgp ipv4 unicast {} longer-prefixes", "show bgp ipv4 unicast {} detail"),
        ("ios", "show bgp ipv4 unicast {} longer-prefixes", "show bgp ipv4 unicast {}"),
        ("nxos", "show bgp vrf default ipv4 unicast {} longer-prefixes", "show bgp vrf default ipv4 unicast {}"),
        (
            "junos",
            "show route protocol bgp table inet.0 {} all extensive",
            "show route protocol bgp table inet.0 {} exact all extensive",
        ),
    ],
)
def test_narrowing_to_prefixes_names_them(platform, block, single):
    narrowing = prefixes("10.0.0.0/8 le 24", "10.1.0.0/16 le 24", "0.0.0.0/0")
    sent, capture = run(platform, with_table(IPV4), narrowing)
    tables = [
        each for each in sent if "bgp" in each and not any(w in each for w in ("neighbor", "summ", "peers", "mem"))
    ]
    assert tables == [block.format("10.0.0.0/8"), single.format("0.0.0.0/0")]
    assert IPV4 in capture.tables


def test_junos_narrows_what_a_neighbour_sent_too():
    sent, capture = run("junos", narrowing=prefixes("172.16.0.0/16 le 24"), capture=with_sessions(transit()))
    assert [command for command in sent if "receive" in command] == [
        "show route receive-protocol bgp 192.0.2.1 table inet.0 172.16.0.0/16 all extensive"
    ]
    assert capture.received_from == {(IPV4, "192.0.2.1")}


@pytest.mark.parametrize(("limit", "last_words"), [(2, ["172.16.0.0/24", "172.16.1.0/24"]), (1, ["detail"])])
def test_on_ios_a_range_is_listed_and_then_looked_up(monkeypatch, limit, last_words):
    monkeypatch.setattr(detail_plan, "MAX_LOOKUPS", limit)
    table = (CAPTURES / "iosxr" / "show_bgp_ipv4_unicast.txt").read_text()
    answers = {"show bgp ipv4 unicast 172.16.0.0/16 longer-prefixes": table}
    sent, capture = run("ios", narrowing=prefixes("172.16.0.0/16 le 24"), answers=answers)
    asked = [command.split()[-1] for command in sent if "ipv4 unicast" in command]
    assert asked == ["longer-prefixes", *["received-routes"] * 3, *last_words]
    assert not capture.lists_received_only


def test_a_release_without_detail_can_be_narrowed():
    table = (CAPTURES / "iosxr" / "show_bgp_ipv4_unicast.txt").read_text()
    answers = {"show bgp ipv4 unicast detail": None, "show bgp ipv4 unicast": table}
    _, capture = run("ios", narrowing=parse_narrowing(families=["ipv4"]), answers=answers)
    assert capture.summary_paths.count > 0 and capture.tables == {IPV4}


def test_iosxr_looks_up_every_route_once_policy_tests_communities():
    policy = Policy((Clause(Not(HasCommunities(Field.COMMUNITIES, frozenset({"64502:100"})))),))
    config = with_table(IPV4, neighbors={"192.0.2.1": Neighbor("192.0.2.1", outbound=Filters(policy=policy))})
    uncontested = "show bgp ipv4 unicast 172.18.0.0/20 detail"
    assert uncontested not in replay("iosxr")[0]
    assert uncontested in replay("iosxr", config)[0]


def test_iosxr_prefers_contested_routes_and_says_what_it_left(monkeypatch):
    monkeypatch.setattr(detail_plan, "MAX_LOOKUPS", 5)
    sent, capture = replay("iosxr")
    lookups = [command for command in sent if command.endswith("detail")]
    assert len(lookups) == 5 and not any("100.64.8.0" in command for command in lookups)
    assert "6 routes need their detail" in capture.notes[0]
    sent, capture = replay("iosxr", capture=Capture(all_detail=True))
    assert "show bgp ipv4 unicast 172.18.0.0/20 detail" in sent and not capture.notes


@pytest.mark.parametrize("platform", ["frr", "eos", "iosxr", "junos"])
def test_received_routes_are_asked_of_neighbours_that_keep_them_and_are_up(platform):
    names = ("10.7.0.1", "10.7.0.2", "10.9.0.0/24", "10.0.0.1 | file x")
    neighbors = {name: Neighbor(name, keeps_received=True, inbound=REJECTING) for name in names}
    states = {"10.7.0.1": True, "10.7.0.2": False, "10.7.0.3": True, "10.9.0.7": True, "10.9.0.8": False}
    capture = with_sessions(*(Session("default", name, state) for name, state in states.items()))
    sent, _ = run(platform, with_table(IPV4, neighbors=neighbors | {"10.7.0.3": Neighbor("10.7.0.3")}), capture=capture)
    asked = [word for command in sent if "receive" in command for word in command.split() if word.startswith("10.")]
    assert asked == ["10.7.0.1", "10.9.0.7"]


@pytest.mark.parametrize("platform", PLATFORMS)
def test_advertised_routes_are_asked_for_only_where_they_are_few(platform):
    counts = {"192.0.2.1": 3, "192.0.2.5": advertised.LONGEST_LISTING + 1, "198.51.100.1": 0}
    capture = with_sessions(*(transit(9000, name, sent={Family.IPV4: count}) for name, count in counts.items()))
    sent, _ = run(platform, capture=capture)
    (listing,) = [command for command in sent if "advertis" in command]
    assert " 192.0.2.1 " in listing
    assert sum("interface" in command for command in sent) == 1


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize(("paths", "listings"), [(10, 1), (advertised.LONGEST_LISTING + 1, 0)])
def test_without_a_count_only_a_small_router_lists_what_it_advertises(platform, paths, listings):
    sent, _ = run(platform, capture=with_sessions(transit(paths)))
    assert sum("advertis" in command and "count" not in command for command in sent) == listings


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("name", ["RED; reload", "RED\nreload", "RED | tee x", "RED?", "all"])
def test_a_name_cannot_add_to_a_command(platform, name):
    config = with_table(TableKey(name, Family.IPV4))
    sent, capture = run(platform, config)
    assert sent == run(platform)[0] and "does not put in a command" in capture.notes[0]
    with pytest.raises(InputError, match="not a VRF name"):
        run(platform, config, parse_narrowing(vrfs=[name]))


@pytest.mark.parametrize("platform", PLATFORMS)
def test_an_unknown_vrf_gets_one_answer(platform):
    with pytest.raises(InputError, match="BGP has no VRF 'red' on this router; it has RED, default"):
        run(platform, with_table(RED), parse_narrowing(vrfs=["red"]))


def test_an_import_gives_that_answer_too(tmp_path):
    with pytest.raises(InputError, match="BGP has no VRF 'red' on this router; it has default"):
        ribcast.import_outputs(CAPTURES / "ios", tmp_path, platform="ios", vrfs=["red"])


@pytest.mark.parametrize(
    ("version", "then", "uses_map"),
    [("8.4.4", Verdict.ACCEPT, True), ("8.4.4", Verdict.REJECT, False), ("10.2", Verdict.ACCEPT, False)],
)
def test_frr_before_10_2_lists_through_a_map_that_changes_nothing(version, then, uses_map):
    policy = Policy((Clause(then=then),), name="route-map ALL")
    neighbor = Neighbor("192.0.2.1", keeps_received=True, outbound=Filters(policy=policy))
    sent, capture = run("frr", with_table(IPV4, neighbors={"192.0.2.1": neighbor}), capture=Capture(version=version))
    assert any("route-map ALL" in command for command in sent) is uses_map
    assert capture.transparent_maps == ({"ALL"} if uses_map else set())


@pytest.mark.parametrize(
    ("as_paths", "options", "in_detail"),
    [
        (30_000, {}, True),
        (500_000, {}, False),
        (500_000, {"all_detail": True}, True),
        (500_000, {"narrowing": prefixes("193.0.0.0/8 le 24")}, True),
    ],
)
def test_frr_is_spared_the_detail_that_it_would_keep_in_memory(as_paths, options, in_detail):
    memory = f"4000000 BGP routes, using 427 MiB of memory\n{as_paths} BGP AS-PATH entries, using 19 MiB of memory\n"
    capture = with_sessions(transit(4_000_000), all_detail="all_detail" in options)
    sent, _ = run("frr", EDGE, options.get("narrowing", EVERYTHING), {"show bgp memory": memory}, capture)
    assert {command.endswith("detail") for command in sent if "longer-prefixes" in command} == {in_detail}
    assert "show bgp ipv6 unicast json detail" in sent or "narrowing" in options
    assert any("keep up to 1.6 GB" in note and "--all-detail" in note for note in capture.notes) is not in_detail


SUMMARIES = {
    "frr": (
        "show ip route vrf all summary",
        "Route Source         Routes               FIB  (vrf default)\nconnected            1                    1  \n"
        "ebgp                 900000               900000 \nibgp                 0                    0 \n------\n"
        "Totals               900001               900001 \n\n"
        "Route Source         Routes               FIB  (vrf RED)\nospf                 2                    0 \n",
        ["show ip route vrf all connected json", "show ip route vrf all ospf json"],
    ),
    "ios": (
        "show ip route summary",
        "IP routing table name is default (0x0)\nIP routing table maximum-paths is 32\n"
        "Route Source    Networks    Subnets     Replicates  Overhead    Memory (bytes)\n"
        "connected       0           4           0           384         1216\n"
        "static          0           0           0           0           0\n"
        "isis A-LONG-TAG 2           0           0           192         608\n  Level 1: 0 Level 2: 2 Inter-area: 0\n"
        "bgp 64500       200000      700000      0           86400000    273600000\n"
        "  External: 900000 Internal: 0 Local: 0\ninternal        9000                            1000\n"
        "Total           209002      700004      0           86400576    273602824\n",
        ["show ip route connected", "show ip route isis"],
    ),
    "iosxr": (
        "show route ipv4 unicast summary",
        "Route Source                     Routes     Backup     Deleted     Memory(bytes)\n"
        "local                            3          0          0           720\n"
        "application fib_mgr              0          0          0           0\n"
        "ospf 1                           0          1          0           240\n"
        "bgp 64500                        900000     0          0           216000000\n"
        "Total                            900003     1          0           216000960\n",
        ["show route ipv4 unicast local", "show route ipv4 unicast ospf"],
    ),
    "nxos": (
        "show ip route summary vrf all",
        'IP Route Table for VRF "default"\nTotal number of routes: 900009\nTotal number of paths:  900010\n\n'
        "Best paths per protocol:      Backup paths per protocol:\n  am             : 2            ospf-CORE      : 1\n"
        "  direct         : 2\n  broadcast      : 5\n  bgp-64500      : 900000\n\n"
        "Number of routes per mask-length:\n  /8 : 1       /24: 900000\n",
        ["show ip route ospf-CORE vrf all", "show ip route direct vrf all"],
    ),
    "eos": (
        "show ip route vrf all summary",
        "Operating routing protocol model: multi-agent\n\nVRF: default\n"
        "   Route Source                                Number Of Routes\n"
        "   connected                                                  4\n"
        "   static (persistent)                                        1\n"
        "   ospf                                                       0\n"
        "     Intra-area: 0 Inter-area: 0 External-1: 0 External-2: 0\n"
        "   bgp                                                   900000\n"
        "   internal                                                  11\n\n"
        "   Total Routes                                          900016\n",
        ["show ip route vrf all connected", "show ip route vrf all static"],
    ),
}


def routing_commands(sent):
    return [each for each in sent if each.startswith(("show ip route", "show route ipv4")) and "summary" not in each]


def has_routing(capture):
    return any(key.family is Family.IPV4 for key in capture.routing_tables)


@pytest.mark.parametrize("platform", SUMMARIES)
def test_the_routing_table_is_asked_only_for_what_is_not_bgp(platform):
    command, summary, expected = SUMMARIES[platform]
    sent, capture = run(platform, answers={command: summary})
    assert routing_commands(sent) == expected
    assert has_routing(capture) and not capture.notes


@pytest.mark.parametrize("platform", SUMMARIES)
@pytest.mark.parametrize("refused", ["summary", "protocol"])
def test_a_large_routing_table_that_cannot_be_split_is_neither_asked_for_nor_claimed(platform, refused):
    command, summary, expected = SUMMARIES[platform]
    answers = {command: None} if refused == "summary" else {command: summary, expected[0]: None}
    sent, capture = run(platform, answers=answers, capture=with_sessions(transit(900_000)))
    whole = routing_commands(run(platform)[0])
    assert whole[0] not in sent and not has_routing(capture)
    assert f"'{whole[0]}' is too large to ask for" in capture.notes[0]


def test_junos_sizes_a_table_that_has_no_neighbour_by_the_route_summary():
    summary = (
        "inet.0: 9 destinations, 9 routes (9 active, 0 holddown, 0 hidden)\n   Direct:  9 routes,  9 active\n\n"
        "RED.inet.0: 90000 destinations, 90001 routes (90000 active, 0 holddown, 0 hidden)\n"
        "              Direct:      1 routes,      1 active\n                 BGP:  90000 routes,  89999 active\n"
    )
    texts = iter(["", summary])
    vpn = Session("default", "192.0.2.9", True, accepted={Family.VPNV4: 90_000})
    sent, capture = play(
        "junos", EDGE, lambda each: next(texts) if each == "show route summary" else "", capture=with_sessions(vpn)
    )
    assert "show route protocol bgp table inet.0 all extensive" in sent
    assert sum("RED.inet.0" in command for command in sent) > 4 and RED in capture.tables
