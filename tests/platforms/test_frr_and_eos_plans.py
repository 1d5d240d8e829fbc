from pathlib import Path

import pytest

from ribcast.errors import InputError
from ribcast.inputs.outputs import Output
from ribcast.inputs.text import read_text
from ribcast.model.addresses import parse_prefix_range
from ribcast.model.attributes import Family
from ribcast.model.config import Filters, Neighbor, RouterConfig, TableConfig, TableKey
from ribcast.model.device import Session
from ribcast.model.policy import Clause, Policy, Verdict
from ribcast.platforms import get_platform
from ribcast.platforms.base import Capture, Narrowing

EOS_CAPTURE = Path(__file__).parents[1] / "captures" / "eos"
EVERYTHING = Narrowing()


def config_of(*neighbors, vrf="RED"):
    listed = {neighbor.address: neighbor for neighbor in neighbors}
    tables = {TableKey(name, Family.IPV4): TableConfig(65000) for name in ("default", vrf)}
    return RouterConfig(tables=tables | {TableKey("default", Family.IPV6): TableConfig(65000, neighbors=listed)})


def asked(platform, config, narrowing=EVERYTHING, capture=None):
    return [command.text for command in get_platform(platform).commands.plan(config, narrowing, capture or Capture())]


def test_the_eos_plan_asks_for_what_the_capture_holds():
    eos, capture, used = get_platform("eos"), Capture(), set()
    for command in eos.commands.plan(
        eos.config.read(read_text(EOS_CAPTURE / "show_running-config.txt")), EVERYTHING, capture
    ):
        file = EOS_CAPTURE / f"{command.text.replace(' ', '_')}_{command.encoding}.txt"
        assert eos.outputs.read(Output.of(file.read_text(), command.text), capture)
        used.add(file)
    assert used == set(EOS_CAPTURE.glob("*_json.txt"))


def test_frr_is_asked_for_each_vrf_by_name():
    assert [text for text in asked("frr", config_of()) if "detail" in text] == [
        "show bgp vrf RED ipv4 unicast json detail",
        "show bgp ipv4 unicast json detail",
        "show bgp ipv6 unicast json detail",
    ]


@pytest.mark.parametrize(
    ("platform", "expected"),
    [
        ("frr", "show bgp vrf RED ipv4 unicast 10.0.0.0/8 longer-prefixes json detail"),
        ("eos", "show ip bgp 10.0.0.0/8 longer-prefixes detail vrf RED"),
    ],
)
def test_narrowing(platform, expected):
    ranges = tuple(map(parse_prefix_range, ("10.0.0.0/8 le 24", "10.1.0.0/16", "2001:db8::/32")))
    capture = Capture()
    commands = asked(platform, config_of(), Narrowing(("RED",), (Family.IPV4,), ranges), capture)
    assert [text for text in commands if "detail" in text] == [expected]
    assert capture.tables == {("RED", Family.IPV4)}
    with pytest.raises(InputError, match="no VRF 'red'"):
        asked(platform, config_of(), Narrowing(("red",)))


@pytest.mark.parametrize("platform", ["frr", "eos"])
def test_received_routes_are_asked_of_neighbours_that_keep_them_and_are_up(platform):
    keeping = [Neighbor(name, keeps_received=True) for name in ("2001:db8::1", "2001:db8::2", "2001:db8:9::/64")]
    capture = Capture()
    capture.add_session(Session("default", "2001:db8::2", established=False))
    capture.add_session(Session("default", "2001:db8:9::7", established=True))
    commands = asked(platform, config_of(*keeping, Neighbor("2001:db8::3")), capture=capture)
    words = [text.split(" received-routes")[0].split()[-1] for text in commands if "received-routes" in text]
    assert words == ["2001:db8::1", "2001:db8:9::7"]


@pytest.mark.parametrize("platform", ["frr", "eos"])
@pytest.mark.parametrize("vrf", ["RED; reload", "RED\nreload", "RED | tee x", "all"])
def test_a_name_that_is_more_than_a_name_is_refused(platform, vrf):
    with pytest.raises(InputError, match="cannot safely"):
        asked(platform, config_of(vrf=vrf), Narrowing((vrf,)))


@pytest.mark.parametrize(
    ("version", "then", "uses_map"),
    [("8.4.4", Verdict.ACCEPT, True), ("8.4.4", Verdict.REJECT, False), ("10.2", Verdict.ACCEPT, False)],
)
def test_frr_before_10_2_lists_through_a_map_that_changes_nothing(version, then, uses_map):
    policy = Policy((Clause(then=then),), name="route-map ALL")
    neighbor = Neighbor("2001:db8::1", keeps_received=True, outbound=Filters(policy=policy))
    capture = Capture(version=version)
    assert ("route-map ALL" in asked("frr", config_of(neighbor), capture=capture)[-1]) is uses_map
    assert capture.transparent_maps == ({"ALL"} if uses_map else set())
