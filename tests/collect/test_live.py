"""A real FRR behind a real sshd."""

import pytest

import ribcast
from ribcast.collect.collector import collect
from ribcast.collect.login import Login
from ribcast.errors import NoBgpError
from ribcast.importing.sources import parse_narrowing
from ribcast.platforms.frr import commands as frr_commands
from tests.collect.routers import ssh_arguments, stored_bytes
from tests.lab import Route
from tests.lab.fixtures import require_live

pytestmark = pytest.mark.live

CONFIG = """
router bgp 65000
 no bgp ebgp-requires-policy
 neighbor 192.0.2.1 remote-as 64501
 neighbor 192.0.2.2 remote-as 64502
 neighbor 192.0.2.2 soft-reconfiguration inbound
 neighbor 192.0.2.3 remote-as 64503
 neighbor 192.0.2.3 password session-s3cret
 neighbor 192.0.2.3 shutdown
"""


def test_through_a_shell_and_through_vtysh_as_the_login_shell(lab, tmp_path):
    require_live("sshd", "ssh")
    router, snapshot = lab.router("r1"), tmp_path / "snapshot"
    ssh = router.serve_ssh()
    options = ssh_arguments(ssh.known_hosts)
    shell = Login(ssh.host, ssh.port, ssh.user, ssh.password, ssh_options=options)
    vtysh = Login(ssh.host, ssh.port, ssh.vtysh_user, key_file=str(ssh.key_file), ssh_options=options)
    with pytest.raises(NoBgpError):
        collect(vtysh, "frr", snapshot)

    prefixes = [f"172.{16 + number // 256}.{number % 256}.0/24" for number in range(1000)]
    lab.speaker(router, "192.0.2.1", 64501, [Route(prefix, "64501 64510") for prefix in prefixes])
    lab.speaker(router, "192.0.2.2", 64502, [Route(prefix, "64502") for prefix in prefixes[::2]])
    lab.apply({"r1": CONFIG})
    for login in (shell, vtysh):
        stored = collect(login, "frr", snapshot)
        assert (stored["prefixes"], stored["paths"], stored["agree"]) == (1000, 1500, 1000)
    routes = ribcast.predict(snapshot, all_routes=True, limit=None)["routes"]
    assert {route["prefix"]: route["after"]["best"] for route in routes} == {
        prefix: choice["best"] for prefix, choice in router.truth().items()
    }
    assert b"s3cret" not in stored_bytes(snapshot)

    narrowed = collect(vtysh, "frr", snapshot, narrowing=parse_narrowing(prefixes=["172.17.0.0/16 le 24"]))
    assert (narrowed["prefixes"], narrowed["agree"]) == (256, 256)


@pytest.mark.parametrize(("communities", "certainty"), [(("64501:1",), "certain"), (("65535:6",), "unknown")])
def test_a_table_without_its_communities_serves_unless_some_path_may_be_stale(
    lab, tmp_path, monkeypatch, communities, certainty
):
    require_live("sshd", "ssh")
    monkeypatch.setattr(frr_commands, "HARMLESS_BYTES", 0)
    router = lab.router("r1")
    router.configure(CONFIG)
    lab.speaker(router, "192.0.2.1", 64501, [Route("172.16.0.0/24", "64501 64510", communities=communities)])
    lab.speaker(router, "192.0.2.2", 64502, [Route("172.16.0.0/24", "64502")])
    lab.settle()
    ssh = router.serve_ssh()
    login = Login(ssh.host, ssh.port, ssh.user, ssh.password, ssh_options=ssh_arguments(ssh.known_hosts))
    assert "without communities" in collect(login, "frr", tmp_path / "snapshot")["notes"][0]
    change = (
        "route-map UP permit 10\n set local-preference 200\nrouter bgp 65000\n neighbor 192.0.2.1 route-map UP in\n"
    )
    assert [each["certainty"] for each in ribcast.predict(tmp_path / "snapshot", change=change)["routes"]] == [
        certainty
    ]
