"""Real Netmiko and NAPALM against loopback routers."""

import logging

import pytest

import ribcast
from ribcast.collect.collector import collect
from ribcast.errors import CollectError, InputError, NoBgpError, RibcastError
from ribcast.importing.sources import parse_narrowing
from ribcast.snapshot.store import read_index
from tests.collect.routers import CAPTURES, CONFIG_SECRETS, NAPALM_PLATFORMS, login_to, recorded, stored_bytes
from tests.collect.server import ENABLE_PASSWORD, PASSWORD, TERMINAL_SETUP, Router

TABLE = "show_bgp_all_detail"
STILL = {"version": 1, "rules": [{"name": "nothing moves", "expect": {"unchanged": True}}]}


@pytest.fixture
def run(server, tmp_path):
    def run(router, *, login=None, platform=None, **options):
        router = router if router.port else server.serve(router)
        chosen = login_to(server, router, tmp_path, **login or {})
        return collect(chosen, platform or router.platform, tmp_path / "snapshot", name="edge1", **options)

    return run


@pytest.mark.parametrize("transport", ["netmiko", "napalm"])
@pytest.mark.parametrize("platform", NAPALM_PLATFORMS)
def test_a_collection_equals_an_import_and_only_reads(run, tmp_path, caplog, platform, transport):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.WARNING, "asyncssh")
    router = recorded(platform, needs_enable=platform in ("ios", "eos"))
    stored = run(router, transport=transport)
    ribcast.import_outputs(CAPTURES / platform, tmp_path / "saved", platform=platform, name="edge1")
    live, saved = (ribcast.predict(tmp_path / name, all_routes=True)["routes"] for name in ("snapshot", "saved"))
    assert sorted(live, key=str) == sorted(saved, key=str)
    assert stored["agree"] == stored["prefixes"] > 3
    assert [line for line in router.received if line not in TERMINAL_SETUP and not line.startswith("show ")] == []
    written = stored_bytes(tmp_path / "snapshot") + caplog.text.encode()
    assert [secret for secret in (*CONFIG_SECRETS, PASSWORD, ENABLE_PASSWORD) if secret.encode() in written] == []


def cut_table(router):
    router.outputs[TABLE] = router.outputs[TABLE][: len(router.outputs[TABLE]) // 2]


def without_bgp(router):
    router.outputs["show_running-config"] = "Building configuration...\n!\nversion 17.9\nhostname edge1\n!\nend\n"


def deny_summary(router):
    router.outputs["show_bgp_all_summary"] = "Command authorization failed.\n"


@pytest.mark.parametrize(
    ("fault", "login", "message"),
    [
        (None, {"password": "wrong-s3cret"}, "refused the login"),
        (lambda router: setattr(router, "needs_enable", True), {"enable_password": None}, "needs an enable password"),
        (lambda router: setattr(router, "needs_enable", True), {"enable_password": "nope"}, "refused the enable"),
        (lambda router: setattr(router, "needs_enable", True), {"enable_password": "a\nreload"}, "line break"),
        (lambda router: setattr(router, "hangs_at", "detail"), {}, "silent for 3 s during 'show bgp all detail'"),
        (lambda router: setattr(router, "hangs_up_at", "detail"), {}, "'show bgp all detail' is cut short"),
        (lambda router: setattr(router, "hangs_up_at", "running"), {}, "'show running-config' is cut short"),
        (cut_table, {}, "cut short"),
        (without_bgp, {}, "BGP is not configured"),
        (deny_summary, {}, "cannot read 'show bgp all summary': Command authorization failed"),
    ],
)
def test_each_failure_has_its_message_and_spares_the_earlier_snapshot(server, run, tmp_path, fault, login, message):
    snapshot, router = tmp_path / "snapshot", recorded("ios")
    (earlier,) = ribcast.import_outputs(CAPTURES / "ios", snapshot, platform="ios", name="edge1")
    as_it_was = ribcast.check(snapshot, STILL)
    if fault:
        fault(router)
    with pytest.raises(RibcastError, match=message) as caught:
        run(router, login=login, timeout=3 if router.hangs_at else 60)
    assert "s3cret" not in str(caught.value)
    assert isinstance(caught.value, NoBgpError) == (fault is without_bgp)
    index = read_index(snapshot)
    assert (index.manifests["edge1"].id, index.failed) == (earlier["id"], {"edge1": str(caught.value)})
    report = ribcast.check(snapshot, STILL)
    assert report["summary"] == as_it_was["summary"]
    assert (as_it_was["verdict"], report["verdict"]) == ("pass", "undetermined")


@pytest.mark.parametrize(("fault", "message"), [("hangs_at", "timed out"), ("hangs_up_at", "is cut short")])
def test_netconf_that_breaks_off(run, fault, message):
    with pytest.raises(CollectError, match=message):
        run(recorded("junos", **{fault: "protocol bgp"}), transport="napalm", timeout=3)


@pytest.mark.parametrize(
    ("login", "message"),
    [
        ({"enable_password": None}, r"cannot start vtysh \(Exiting: failed to connect to any daemons.\)"),
        ({"enable_password": "nope"}, "sudo refused the password"),
        ({}, "BGP is not configured"),  # It got as far as the config.
    ],
)
def test_vtysh_through_sudo(run, login, message):
    config = "Building configuration...\n\nCurrent configuration:\n!\nfrr version 8.4.4\nhostname edge1\n!\nend\n"
    router = Router("frr", {"show version": "FRRouting 8.4.4 (edge1)", "show running-config": config}, needs_sudo=True)
    with pytest.raises(RibcastError, match=message):
        run(router, login=login)


def test_a_router_that_keeps_paging_is_read_whole_with_progress(run):
    seen = {}
    stored = run(recorded("ios", page_lines=24), progress=seen.__setitem__)
    assert stored["paths"] == run(recorded("ios"))["paths"]
    assert seen["show bgp all detail"] > len(recorded("ios").outputs[TABLE])


def test_a_banner_that_looks_like_the_prompt_does_not_end_the_config(run, tmp_path):
    router = recorded("ios")
    banner = "banner motd ^C\nedge1#\n^C\nrouter ospf"
    router.outputs["show_running-config"] = router.outputs["show_running-config"].replace("router ospf", banner)
    run(router)
    assert b"route-map OWN-OUT permit 10" in stored_bytes(tmp_path / "snapshot")


def test_a_rule_outside_a_narrowed_collection_is_undetermined(run, tmp_path):
    router = recorded("junos")
    whole = router.outputs["show_route_protocol_bgp_all_extensive | display xml"]
    router.outputs["show route protocol bgp table inet.0 172.16.0.0/16 all extensive | display xml"] = whole
    run(router, narrowing=parse_narrowing(prefixes=["172.16.0.0/16 le 24"]))

    def verdict(prefix):
        rule = {"name": "gone", "prefixes": [prefix], "expect": {"absent": True}}
        return ribcast.check(tmp_path / "snapshot", {"version": 1, "rules": [rule]})["verdict"]

    assert (verdict("172.16.200.0/24"), verdict("100.99.0.0/24")) == ("pass", "undetermined")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"narrowing": parse_narrowing(vrfs=["blue\nreload"])}, "not a VRF name"),
        ({"narrowing": parse_narrowing(vrfs=["blue | redirect x"])}, "not a VRF name"),
        ({"platform": "frr", "transport": "napalm"}, "NAPALM has no driver for frr"),
        ({"platform": "bayrs-default"}, "cannot collect from"),
        ({"transport": "telnet"}, "unknown transport"),
        ({"timeout": float("nan")}, "the timeout must be"),
    ],
)
def test_a_bad_request_is_refused_before_any_login(run, options, message):
    router = recorded("ios")
    with pytest.raises(InputError, match=message):
        run(router, **options)
    assert router.passwords_seen == []
