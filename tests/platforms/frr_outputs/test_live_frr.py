"""The command plan, BMP and MRT, each against what a real router was sent."""

import time

import pytest

from ribcast.importing import bmp, mrt
from ribcast.model.attributes import Family, Field
from ribcast.model.lines import Text
from ribcast.platforms import get_platform
from ribcast.platforms.base import Capture
from tests.collect.playing import play
from tests.lab import Lab, Route
from tests.lab.fixtures import require_live
from tests.platforms.show_outputs import pick, rows

pytestmark = pytest.mark.live

KEPT, NOT_KEPT = "192.0.2.1", "192.0.2.2"
IPV4 = ("default", Family.IPV4)
SENT = [
    Route("172.16.0.0/24", "64501 64510", med=5, communities=("64501:10",), large_communities=("1:2:3",)),
    Route("172.17.0.0/16", "64501", origin="egp"),
]
AS_SENT = [("172.16.0.0/24", "64501 64510", 5), ("172.17.0.0/16", "64501", None)]
CONFIG = f"""
ip prefix-list DENIED permit 172.17.0.0/16
route-map ALL permit 10
route-map IN deny 5
 match ip address prefix-list DENIED
route-map IN permit 10
 set metric 77
 set community 1:1
router bgp 65000
 bgp router-id 10.0.0.1
 no bgp ebgp-requires-policy
 neighbor {KEPT} remote-as 64501
 neighbor {NOT_KEPT} remote-as 64502
 address-family ipv4 unicast
  neighbor {KEPT} route-map IN in
  neighbor {KEPT} route-map ALL out
  neighbor {KEPT} soft-reconfiguration inbound
router bgp 65000 vrf RED
 bgp router-id 10.0.0.2
 no bgp network import-check
 address-family ipv4 unicast
  network 10.50.0.0/24
"""


@pytest.fixture(scope="module")
def running():
    require_live()
    with Lab() as lab:
        router = lab.router("r1", bmp=True)
        speaker = lab.speaker(router, KEPT, 64501, SENT)
        lab.speaker(router, NOT_KEPT, 64502, [Route("172.16.0.0/24", "64502")])
        router.configure(CONFIG)
        lab.settle()
        yield router, speaker


def received(capture):
    return [row for row in rows(capture) if row["stage"] == "received"]


def wait_for(attempt):
    deadline = time.monotonic() + 60
    while not (result := attempt()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def test_the_plan_gets_every_vrf_and_the_routes_as_sent(running):
    router, frr, capture = running[0], get_platform("frr"), Capture()
    config = frr.config.read(Text("config", router.show(frr.commands.CLI.config_command)))
    play("frr", config, router.show, capture=capture)
    assert {IPV4, ("RED", Family.IPV4)} <= capture.tables
    assert pick(rows(capture, "10.50.0.0/24"), "vrf", "neighbor") == [("RED", "local")]
    assert pick(received(capture), "prefix", "as_path", "med") == AS_SENT
    assert capture.received_from == {(IPV4, KEPT)}


def test_the_routers_own_mrt_dump(running, tmp_path):
    router, capture = running[0], Capture()
    router.configure("dump bgp routes-mrt /run/frr/table.mrt")
    dump = router.namespace.path("/run/frr/table.mrt")
    (tmp_path / "dump").write_bytes(wait_for(lambda: dump.exists() and dump.read_bytes()))
    mrt.read(tmp_path / "dump", capture)
    assert sorted(pick(rows(capture), "neighbor", "as_path", "med", "communities")) == [
        (KEPT, "64501 64510", 77, "1:1"),
        (NOT_KEPT, "64502", None, ""),
    ]


def test_the_routers_own_bmp_feed(running, tmp_path):
    router, speaker = running
    feed = bytearray()

    def record_until(condition):
        while True:
            block = connection.recv(1 << 16)
            assert block
            feed.extend(block)
            (tmp_path / "feed").write_bytes(feed)
            capture = Capture(allow_truncated=True)
            bmp.read(tmp_path / "feed", capture)
            if condition(capture):
                return capture

    with router.namespace.socket() as station:
        station.bind(("127.0.0.1", 0))
        station.listen()
        station.settimeout(60)
        router.configure(f"""
            router bgp 65000
             bmp targets STATION
              bmp monitor ipv4 unicast pre-policy
              bmp monitor ipv4 unicast post-policy
              bmp connect 127.0.0.1 port {station.getsockname()[1]} min-retry 100 max-retry 200
        """)
        with station.accept()[0] as connection:
            connection.settimeout(60)
            capture = record_until(lambda got: got.received_from and "soft-reconfiguration" in " ".join(got.notes))
            assert pick(received(capture), "prefix", "as_path", "med") == AS_SENT
            assert pick(received(capture)[:1], "communities", "large_communities") == [("64501:10", "1:2:3")]
            assert capture.received_from == {(IPV4, KEPT)}
            accepted = [row for row in rows(capture) if row["stage"] == "accepted" and row["neighbor"] == KEPT]
            assert pick(accepted, "as_path", "med") == [("64501 64510", 77)]
            assert Field.LOCAL_PREF in accepted[0]["unknown"]

            # The router reports a newly denied route as withdrawn, after which its list proves nothing.
            speaker.announce([Route("172.17.0.0/16", "64501 9")])
            capture = record_until(lambda got: len(received(got)) == 1)
            assert not capture.received_from

            router.configure(f"router bgp 65000\n neighbor {KEPT} shutdown")
            capture = record_until(lambda got: ("default", KEPT) not in got.sessions)
            assert [row["neighbor"] for row in rows(capture)] == [NOT_KEPT]
