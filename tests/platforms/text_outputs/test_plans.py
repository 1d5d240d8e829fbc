from dataclasses import replace

import pytest

from ribcast.collect.guard import read_only
from ribcast.errors import CollectError
from ribcast.inputs.text import read_text
from ribcast.model.addresses import parse_prefix_range
from ribcast.model.attributes import Family, Field
from ribcast.model.config import Filters, Neighbor, RouterConfig, TableConfig, TableKey
from ribcast.model.device import Session
from ribcast.model.policy import Clause, HasCommunities, Not, Policy
from ribcast.platforms import get_platform
from ribcast.platforms.base import Capture, Narrowing
from ribcast.platforms.common.collecting import plans
from tests.platforms.text_outputs.reading import CAPTURES, PLATFORMS, outputs_of, read

IPV4, IPV6 = TableKey("default", Family.IPV4), TableKey("default", Family.IPV6)
TRANSITS = {name: Neighbor(name, keeps_received=True) for name in ("192.0.2.1", "192.0.2.5", "198.51.100.1")}
EDGE = RouterConfig(tables={IPV4: TableConfig(64500, neighbors=TRANSITS), IPV6: TableConfig(64500)})
EVERYTHING = Narrowing()


def file_name(command):
    return command.replace(" ", "_").replace("/", "_").replace(":", "-") + ".txt"


def run(platform, config=EDGE, narrowing=EVERYTHING, answers=None, capture=None):
    """A command without a saved answer gets an empty one."""
    capture, sent = capture or Capture(), []
    for command in get_platform(platform).commands.plan(config, narrowing, capture):
        sent.append(read_only(command.text))
        path = CAPTURES / platform / (answers or {}).get(command.text, file_name(command.text))
        if path.exists():
            read(platform, path.read_text(), command.text, capture)
    return sent, capture


def with_table(key, **fields):
    return replace(EDGE, tables={**EDGE.tables, key: TableConfig(64500, **fields)})


def prefixes(*ranges):
    return Narrowing(prefixes=tuple(map(parse_prefix_range, ranges)))


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_capture_is_what_the_plan_asks_for(platform):
    config = get_platform(platform).config.read(read_text(CAPTURES / platform / "show_running-config.txt"))
    sent, capture = run(platform, config)
    assert sorted(map(file_name, sent)) == sorted(path.name for path in outputs_of(platform))
    assert {IPV4, IPV6} <= capture.tables & capture.routing_tables
    assert capture.lists_received_only or capture.received_from == {(IPV4, name) for name in TRANSITS}
    assert len(capture.sessions) == 6 and not capture.notes


@pytest.mark.parametrize(
    ("platform", "table"),
    [
        ("ios", "show bgp vpnv4 unicast vrf RED detail"),
        ("nxos", "show bgp vrf RED ipv4 unicast detail"),
        ("iosxr", "show bgp vrf RED ipv4 unicast"),
    ],
)
def test_narrowing_to_a_vrf(platform, table):
    red = TableKey("RED", Family.IPV4)
    sent, capture = run(platform, with_table(red), Narrowing(vrfs=("RED",)))
    assert [command for command in sent if "bgp" in command and "unicast" in command] == [table]
    assert capture.tables == {red}


@pytest.mark.parametrize("platform", PLATFORMS)
def test_narrowing_to_a_family(platform):
    sent, _ = run(platform, narrowing=Narrowing(families=(Family.IPV6,)))
    tables = [command for command in sent if "bgp" in command and "unicast" in command]
    assert tables and all("ipv6" in command for command in tables)


def test_exact_prefixes_are_looked_up():
    sent, capture = run("ios", narrowing=prefixes("172.16.0.0/24", "2001:db8:500::/48"))
    assert sent[3:5] == ["show bgp ipv4 unicast 172.16.0.0/24", "show bgp ipv6 unicast 2001:db8:500::/48"]
    assert capture.tables == {IPV4, IPV6} and capture.lists_received_only


@pytest.mark.parametrize(("limit", "last_words"), [(2, ["172.16.0.0/24", "172.16.1.0/24"]), (1, ["detail"])])
def test_a_range_is_listed_and_then_looked_up(monkeypatch, limit, last_words):
    monkeypatch.setattr(plans, "MAX_LOOKUPS", limit)
    answers = {"show bgp ipv4 unicast 172.16.0.0/16 longer-prefixes": "../iosxr/show_bgp_ipv4_unicast.txt"}
    sent, capture = run("ios", narrowing=prefixes("172.16.0.0/16 le 24"), answers=answers)
    asked = [command.split()[-1] for command in sent if "ipv4 unicast" in command]
    assert asked == ["longer-prefixes", *["received-routes"] * 3, *last_words]
    assert not capture.lists_received_only


def test_iosxr_looks_up_every_route_once_policy_tests_communities():
    policy = Policy((Clause(Not(HasCommunities(Field.COMMUNITIES, frozenset({"64502:100"})))),))
    config = with_table(IPV4, neighbors={"192.0.2.1": Neighbor("192.0.2.1", outbound=Filters(policy=policy))})
    uncontested = "show bgp ipv4 unicast 172.18.0.0/20 detail"
    assert uncontested not in run("iosxr")[0]
    assert uncontested in run("iosxr", config)[0]


def test_iosxr_prefers_contested_routes_and_says_what_it_left(monkeypatch):
    monkeypatch.setattr(plans, "MAX_LOOKUPS", 5)
    sent, capture = run("iosxr")
    lookups = [command for command in sent if command.endswith("detail")]
    assert len(lookups) == 5 and not any("100.64.8.0" in command for command in lookups)
    assert "6 routes need their detail" in capture.notes[0]


def test_received_routes_of_dynamic_neighbours_that_are_up():
    capture = Capture()
    for address, established in (("10.9.0.1", True), ("10.9.0.2", False), ("10.8.0.1", True)):
        capture.add_session(Session("default", address, established))
    neighbors = {name: Neighbor(name, keeps_received=True) for name in ("10.9.0.0/24", "10.0.0.1 | file x")}
    sent, _ = run("iosxr", with_table(IPV4, neighbors=neighbors), capture=capture)
    assert [each for each in sent if "received" in each] == ["show bgp ipv4 unicast neighbors 10.9.0.1 received routes"]


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("name", ["RED; reload", "RED\nreload", "RED | tee x", "RED?", "all"])
def test_a_name_cannot_add_to_a_command(platform, name):
    config = with_table(TableKey(name, Family.IPV4))
    sent, capture = run(platform, config)
    assert sent == run(platform)[0] and "does not put in a command" in capture.notes[0]
    with pytest.raises(CollectError, match="not a VRF name"):
        run(platform, config, Narrowing(vrfs=(name,)))


def test_narrowing_to_a_vrf_without_bgp():
    with pytest.raises(CollectError, match="not configured in VRF BLUE"):
        run("ios", narrowing=Narrowing(vrfs=("BLUE",)))
