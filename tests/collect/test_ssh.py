"""Host keys, key files, config files and jump hosts."""

import socket
import subprocess
from dataclasses import replace

import asyncssh
import paramiko
import pytest

from ribcast.collect.collector import collect
from ribcast.collect.login import Login
from ribcast.errors import CollectError
from tests.collect.routers import login_to, recorded, ssh_arguments
from tests.collect.server import PASSWORD, USER, Router

# Netmiko and ncclient each do their own SSH.
BOTH_STACKS = pytest.mark.parametrize("transport", ["netmiko", "napalm"])


@pytest.fixture
def key(tmp_path):
    made = asyncssh.generate_private_key("ssh-ed25519")
    made.write_private_key(tmp_path / "key")
    (tmp_path / "key").chmod(0o600)
    return made


@pytest.fixture
def router(server, key):
    return server.serve(recorded("junos", client_key=key))


def reaches(login, tmp_path, transport="netmiko"):
    return collect(login, "junos", tmp_path / "snapshot", transport=transport)["prefixes"] > 0


@BOTH_STACKS
def test_no_login_goes_to_a_router_with_another_key(server, router, key, tmp_path, transport):
    login = login_to(server, router, tmp_path)
    server.write_known_hosts(tmp_path / "known_hosts", key)
    with pytest.raises(CollectError, match=r"host key .* differs from the known one"):
        reaches(login, tmp_path, transport)
    assert router.passwords_seen == []
    assert reaches(replace(login, check_host_key=False), tmp_path, transport)


@BOTH_STACKS
@pytest.mark.skipif("ssh-rsa" in paramiko.Transport._preferred_keys, reason="this Paramiko still has ssh-rsa")
def test_a_router_with_only_ssh_rsa_has_no_changed_key(server, tmp_path, transport):
    (old,) = asyncssh.load_keypairs(rsa := asyncssh.generate_private_key("ssh-rsa"))
    old.host_key_algorithms = (b"ssh-rsa",)
    router = server.serve(recorded("junos"), server_host_keys=[old])
    login = login_to(server, router, tmp_path)
    server.write_known_hosts(tmp_path / "known_hosts", rsa)
    with pytest.raises(CollectError, match=r"offers only the host key algorithm ssh-rsa.*paramiko<5"):
        reaches(login, tmp_path, transport)
    assert router.passwords_seen == []


def test_an_unknown_key_is_refused_or_learnt_as_ssh_is_told(server, router, tmp_path):
    login = login_to(server, router, tmp_path, ssh_options=ssh_arguments(tmp_path / "new"))
    with pytest.raises(CollectError, match=r"host key .* is not known"):
        reaches(login, tmp_path)
    assert router.passwords_seen == []
    assert reaches(replace(login, ssh_options=(*login.ssh_options, "-oStrictHostKeyChecking=accept-new")), tmp_path)
    assert reaches(login, tmp_path)


def test_hashed_and_revoked_keys(server, router, tmp_path):
    login, known = login_to(server, router, tmp_path), tmp_path / "known_hosts"
    subprocess.run(["ssh-keygen", "-H", "-f", known], check=True, capture_output=True)
    assert reaches(login, tmp_path)
    known.write_text(f"{known.read_text()}@revoked * {server.host_key.export_public_key().decode()}")
    with pytest.raises(CollectError, match="revoked"):
        reaches(login, tmp_path)


@BOTH_STACKS
def test_a_config_file_gives_address_user_key_and_two_jump_hosts(server, router, key, tmp_path, transport):
    first, second = (server.serve(Router("frr", {}, client_key=key)) for _ in range(2))
    (tmp_path / "config").write_text(
        f"Host edge1\n Port {router.port}\n ProxyJump first,second\n"
        f"Host first\n Port {first.port}\nHost second\n Port {second.port}\n"
        f"Host *\n HostName 127.0.0.1\n User {USER}\n IdentityFile {tmp_path / 'key'}\n"
        f" UserKnownHostsFile {server.write_known_hosts(tmp_path / 'known_hosts')}\n"
    )
    assert reaches(Login("edge1", ssh_config=str(tmp_path / "config")), tmp_path, transport)
    assert (first.forwarded_to, second.forwarded_to) == ([second.port], [router.port])


def test_a_proxy_command_is_used_and_its_complaint_is_shown(server, router, key, tmp_path):
    jump = server.serve(Router("frr", {}, client_key=key))
    login = login_to(server, router, tmp_path)

    def through(user):
        hop = f"ssh {' '.join(login.ssh_options)} -o BatchMode=yes -i {tmp_path}/key -p {jump.port} {user}@127.0.0.1"
        if user != USER:
            return replace(login, proxy_command=f"{hop} -W %h:%p")
        return replace(login, ssh_options=(*login.ssh_options, "-o", f"ProxyCommand={hop} -W %h:%p"))

    assert reaches(through(USER), tmp_path)
    assert jump.forwarded_to == [router.port]
    with pytest.raises(CollectError, match=r"through its jump host: .*Permission denied"):
        reaches(through("nobody"), tmp_path)


def test_a_closed_port_and_a_silent_one(tmp_path):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        login = Login("127.0.0.1", held.getsockname()[1], USER, PASSWORD, check_host_key=False, ssh_config="/dev/null")
        with pytest.raises(CollectError, match=r"cannot connect to 127\.0\.0\.1 port \d+: Connection refused"):
            reaches(login, tmp_path)
        held.listen()
        with pytest.raises(CollectError, match="timed out while logging in"):
            collect(login, "ios", tmp_path / "snapshot", timeout=1)


@pytest.mark.parametrize("changes", [{"host": "-V"}, {"host": "a;b"}, {"username": "$(id)"}, {"port": 70000}])
def test_odd_names_never_reach_ssh(server, router, tmp_path, changes):
    with pytest.raises(CollectError, match=r"is not a|does not allow"):
        reaches(login_to(server, router, tmp_path, **changes), tmp_path)
