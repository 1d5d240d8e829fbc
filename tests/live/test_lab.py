"""The lab itself: what the other live tests stand on."""

import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

from tests.lab import Lab, RefusedError, Route, Vrp
from tests.lab.fixtures import require_live

pytestmark = pytest.mark.live

PREFIX = "172.16.0.0/24"
EDGE = """
bgp route-map delay-timer 1
router bgp 65000
 no bgp ebgp-requires-policy
 no bgp reject-as-sets
 neighbor 192.0.2.1 remote-as 64501
 neighbor 192.0.2.2 remote-as 64502
 neighbor 192.0.2.2 route-map IN in
route-map IN permit 10
"""


@pytest.fixture
def edge(lab):
    router = lab.router("r1")
    lab.speaker(router, "192.0.2.1", 64501, [Route(PREFIX, "64501 64510")])
    lab.speaker(router, "192.0.2.2", 64502, [Route(PREFIX, "64502 64511 {64510,64512}", communities=("64500:10",))])
    lab.apply({"r1": EDGE})
    return router


def test_settling_waits_for_a_delayed_route_map_and_for_a_reset_session(lab, edge):
    assert edge.truth() == {PREFIX: {"best": "192.0.2.1", "next_hop": "192.0.2.1", "installed": ["192.0.2.1"]}}
    lab.apply({"r1": "route-map IN permit 10\n set local-preference 200"}, soft_clear=False)
    assert edge.truth()[PREFIX]["best"] == "192.0.2.2"
    lab.apply({"r1": "router bgp 65000\n neighbor 192.0.2.2 local-as 64999"}, soft_clear=False)
    assert edge.sessions()["ipv4", "192.0.2.2"]["connectionsEstablished"] == 2
    assert edge.truth()[PREFIX]["best"] == "192.0.2.2"


def test_a_refused_line_is_named(lab):
    with pytest.raises(RefusedError, match="neighbor nonsense here"):
        lab.router("r1").configure("router bgp 65000\n neighbor nonsense here")


def test_ssh_reaches_the_router(lab):
    require_live("sshd", "ssh")
    router = lab.router("r1")
    router.configure("router bgp 65123")
    login = router.serve_ssh()
    options = ["-F", "/dev/null", "-i", login.key_file, "-p", str(login.port), "-o", "BatchMode=yes"]
    options += ["-o", f"UserKnownHostsFile={login.known_hosts}"]
    for user, command in ((login.user, "vtysh -c 'show run'"), (login.vtysh_user, "show run")):
        assert "router bgp 65123" in subprocess.check_output(
            ["ssh", *options, f"{user}@{login.host}", command], text=True
        )


def test_routers_die_with_a_killed_owner():
    require_live()
    script = "from tests.lab import Lab; lab = Lab(); print(lab.router('r1').bgpd.pid, flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=Path(__file__).parents[2], **pipes) as owner:
        bgpd = Path(f"/proc/{int(owner.stdout.readline())}")
        assert bgpd.exists()
        owner.kill()
    deadline = time.monotonic() + 30
    while bgpd.exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not bgpd.exists()


def test_two_labs_use_the_same_names_and_addresses(edge):
    with Lab() as other:
        twin = other.router("r1")
        other.speaker(twin, "192.0.2.2", 64502, [Route(PREFIX, "64502")])
        other.apply({"r1": EDGE})
        assert (edge.truth()[PREFIX]["best"], twin.truth()[PREFIX]["best"]) == ("192.0.2.1", "192.0.2.2")


def test_a_speaker_keeps_what_it_is_sent(lab, edge):
    route = Route(
        "172.16.9.0/24",
        "64503 {64510,64511}",
        "egp",
        communities=("64500:10",),
        large_communities=("64500:1:2",),
        ext_communities=("rt:65000:1",),
    )
    sender, listener = lab.speaker(edge, "192.0.2.3", 64503, [route]), lab.speaker(edge, "192.0.2.4", 65000)
    lab.apply({"r1": "router bgp 65000\n neighbor 192.0.2.3 remote-as 64503\n neighbor 192.0.2.4 remote-as 65000"})
    assert listener.received()[route.prefix] == replace(route, local_pref=100, next_hop="192.0.2.3")
    sender.withdraw([route.prefix])
    lab.settle()
    assert list(listener.received()) == [PREFIX]


def test_a_router_validates_origins(lab):
    require_live("stayrtr")
    router = lab.router("r1", rpki=True)
    router.validate_origins([Vrp("172.16.0.0/16", 24, 64510)])
    lab.speaker(router, "192.0.2.2", 64502, [Route(PREFIX, "64502 64510"), Route("172.16.1.0/24", "64502 64511")])
    lab.apply({"r1": EDGE + " match rpki valid"})
    assert list(router.truth()) == [PREFIX]
