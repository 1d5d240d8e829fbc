"""pyeapi and NAPALM's NX-API client against a loopback HTTPS server."""

from dataclasses import replace

import asyncssh
import pytest

from ribcast.collect.collector import collect
from ribcast.collect.login import Login
from ribcast.errors import CollectError, InputError
from tests.collect.api_server import make_certificate, serve_api
from tests.collect.routers import CONFIG_SECRETS, login_to, recorded, stored_bytes, stored_facts
from tests.collect.server import ENABLE_PASSWORD, PASSWORD, USER, Router

BOTH_APIS = pytest.mark.parametrize("platform", ["eos", "nxos"])


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    return make_certificate(tmp_path_factory.mktemp("tls"))


def api_login(router, certificate):
    settings = {"enable_password": ENABLE_PASSWORD, "ssh_config": "/dev/null", "ca_file": str(certificate)}
    return Login("127.0.0.1", router.port, USER, PASSWORD, **settings)


@pytest.fixture
def run(certificate, tmp_path):
    def run(router, platform=None, *, serves_tls=True, **changes):
        with serve_api(router, certificate if serves_tls else None):
            login = replace(api_login(router, certificate), **changes)
            return collect(login, platform or router.platform, tmp_path / "api", name="edge1", transport="httpapi")

    return run


@BOTH_APIS
def test_the_api_gives_what_ssh_gives_and_only_reads(run, server, tmp_path, platform):
    router = recorded(platform, needs_enable=True)
    run(router)
    collect(login_to(server, server.serve(recorded(platform)), tmp_path), platform, tmp_path / "ssh", name="edge1")
    assert stored_facts(tmp_path / "api") == stored_facts(tmp_path / "ssh")
    assert all(command.startswith("show ") for command in router.received)
    written = stored_bytes(tmp_path / "api")
    assert [secret for secret in (*CONFIG_SECRETS, PASSWORD, ENABLE_PASSWORD) if secret.encode() in written] == []


@BOTH_APIS
def test_no_login_goes_to_a_certificate_that_is_not_trusted(run, platform):
    router = recorded(platform)
    with pytest.raises(CollectError, match=r"certificate .* is not trusted"):
        run(router, ca_file=None)
    assert router.passwords_seen == []
    assert run(router, ca_file=None, check_certificate=False)["paths"]


def test_plain_http_only_when_asked_for(run):
    router = recorded("eos")
    with pytest.raises(CollectError, match="cannot start TLS"):
        run(router, serves_tls=False)
    assert router.passwords_seen == []
    assert run(router, serves_tls=False, use_tls=False)["paths"]


@pytest.mark.parametrize(
    ("platform", "behaviour", "changes", "message"),
    [
        ("eos", {}, {"password": "wrong-s3cret"}, "refused the login"),
        ("eos", {}, {"password": None}, "needs a password"),
        ("eos", {"needs_enable": True}, {"enable_password": None}, "needs an enable password"),
        ("eos", {"needs_enable": True}, {"enable_password": "wrong-s3cret"}, "refused the enable password"),
        ("eos", {"hangs_up_at": "bgp detail"}, {}, "cut short"),
        ("nxos", {"hangs_up_at": "unicast detail"}, {}, "cut short"),
        ("nxos", {}, {"platform": "eos"}, "status 404 and no JSON; is its API enabled"),
    ],
)
def test_each_failure_has_its_message(run, platform, behaviour, changes, message):
    changes = dict(changes)
    with pytest.raises(CollectError, match=message) as caught:
        run(recorded(platform, **behaviour), changes.pop("platform", None), **changes)
    assert "s3cret" not in str(caught.value)


def test_a_platform_without_an_api_is_refused(run):
    with pytest.raises(InputError, match="knows no HTTP API for ios"):
        run(recorded("eos"), "ios")


def test_the_api_is_reached_through_the_jump_host(server, certificate, tmp_path, monkeypatch):
    key = asyncssh.generate_private_key("ssh-ed25519")
    key.write_private_key(tmp_path / "key")
    (tmp_path / "key").chmod(0o600)
    with serve_api(recorded("eos"), certificate) as router:
        monkeypatch.setattr(server, "ports", lambda own=server.ports: [*own(), router.port])
        jump = server.serve(Router("frr", {}, client_key=key))
        options = " ".join(login_to(server, jump, tmp_path).ssh_options)
        hop = f"ssh {options} -o BatchMode=yes -i {tmp_path}/key -p {jump.port} -W %h:%p {USER}@127.0.0.1"
        login = replace(api_login(router, certificate), proxy_command=hop)
        collect(login, "eos", tmp_path / "api", transport="httpapi")
    assert jump.forwarded_to == [router.port] * len(router.passwords_seen) != []
