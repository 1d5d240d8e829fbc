"""What cannot be known stops a play."""

import json
import shutil
import socket

import pytest

import ribcast
from ribcast.snapshot.store import read_index
from tests.ansible.playbooks import host_for, play
from tests.collect.routers import CAPTURES, DEMO_CAPTURE, ROOT, recorded
from tests.collect.server import Router

pytestmark = pytest.mark.xdist_group("fails-closed")

PRECHECK = """
- name: precheck
  ansible.builtin.include_role: {name: ribcast.bgp.precheck}
- name: apply
  ansible.builtin.debug: {msg: applied}
"""
GATE = "Hold the prediction against the intent"


def intent(**rule):
    return {"version": 1, "rules": [{"name": "the rule", **rule}]}


def edited_ios(folder, *replacements):
    shutil.copytree(CAPTURES / "ios", folder)
    config = folder / "show_running-config.txt"
    for old, new in replacements:
        assert old in config.read_text()
        config.write_text(config.read_text().replace(old, new))
    return str(folder)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("closed")
    loosened = {
        "precheck_src": edited_ios(folder / "a", ("  neighbor 198.51.100.1 soft-reconfiguration inbound\n", "")),
        "precheck_change": "no route-map TRANSIT-B-IN deny 10",
        "precheck_intent": intent(prefixes=["10.1.0.0/16 le 24"], expect={"absent": True}),
    }
    hosts = {
        "loosened": loosened,
        "waived": loosened | {"precheck_allow_undetermined": True},
        "unmodelled": {
            "precheck_src": str(CAPTURES / "ios"),
            "precheck_change": ["route-map TRANSIT-B-IN permit 15", " match track 7", " set local-preference 300"],
            "precheck_intent": intent(expect={"unchanged": True}),
        },
        "tie": {
            "precheck_src": str(CAPTURES / "ios"),
            "precheck_change": "route-map TRANSIT-B-IN permit 20\n set local-preference 200\n"
            "router bgp 64500\n neighbor 192.0.2.1 shutdown",
            "precheck_intent": intent(prefixes=["172.16.0.0/24"], expect={"forbidden_next_hops": ["198.51.100.1"]}),
        },
        "mistyped": {
            "precheck_src": str(CAPTURES / "ios"),
            "precheck_change": "{{ no_such_variable }}",
            "precheck_intent": intent(expect={"unchanged": True}),
        },
    }
    return play(folder, PRECHECK, {name: each | {"ansible_network_os": "ios"} for name, each in hosts.items()})


@pytest.mark.parametrize(
    ("host", "reason"), [("loosened", "soft-reconfiguration inbound"), ("unmodelled", "match track 7"), ("tie", "tie")]
)
def test_an_undetermined_rule_stops_the_play(run, host, reason):
    result = run[GATE][host]
    assert (result["status"], result.get("verdict")) == ("failed", "undetermined"), result["msg"]
    assert reason in result["msg"]


def test_only_the_host_that_opted_out_goes_on_and_is_warned(run):
    assert list(run["apply"]) == ["waived"]
    assert "the rule 'the rule' is undetermined" in run.output


def test_a_mistake_inside_the_change_is_not_taken_for_no_change(run):
    assert "mistyped" not in run[GATE]
    assert "no_such_variable" in run.output


def test_a_router_that_did_not_do_what_was_predicted(server, tmp_path):
    router = server.serve(recorded("ios"))
    base = host_for(router, server.write_known_hosts(tmp_path / "known_hosts"), postcheck_interval=0)
    hosts = {
        "idle": base | {"change": (ROOT / "examples/gitops/changes/edge1.cfg").read_text(), "postcheck_max_wait": 0},
        "faithful": base | {"change": "router bgp 64500\n neighbor 192.0.2.1 description transit A"},
    }
    tasks = """
    - ribcast.bgp.collect: {dest: snapshot}
      register: collected
    - ansible.builtin.include_role: {name: ribcast.bgp.postcheck}
      vars:
        postcheck_prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=change) }}"
        postcheck_snapshot: snapshot
        postcheck_reports: ["{{ inventory_hostname }}.json"]
    - name: next
      ansible.builtin.debug: {msg: done}
    """
    run = play(tmp_path, tasks, hosts)
    assert list(run["next"]) == ["faithful"], run.output
    (verified,) = json.loads((tmp_path / "idle.json").read_text())["verification"]
    assert (verified["status"], verified["wrong"]) == ("fail", 2)
    assert "172.16.0.0/24" in run.output
    # Once before for each, once for the router that had no time left, and twice for the one that passed.
    assert router.received.count("show running-config") == 5


def test_one_unreachable_host_among_fifty(server, tmp_path):
    """Three are read over SSH and the others from files, which keeps the test short."""
    (earlier,) = ribcast.import_outputs(DEMO_CAPTURE, tmp_path / "snapshot", name="down")
    live = host_for(server.serve(recorded("ios")), server.write_known_hosts(tmp_path / "known_hosts"))
    saved = {"source": str(ROOT / "examples/network/captures/edge1")}
    hosts = {f"r{number}": live if number < 2 else saved for number in range(49)}
    tasks = """
    - name: collect
      ribcast.bgp.collect: {dest: snapshot, src: "{{ source | default(omit) }}"}
    - name: check
      run_once: true
      ribcast.bgp.assert_forwarding:
        snapshot: snapshot
        intent: {version: 1, rules: [{name: nothing moves, expect: {unchanged: true}}]}
        allow_undetermined: true
    """
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        hosts["down"] = host_for(Router("frr", {}, port=closed.getsockname()[1]), tmp_path / "known_hosts")
        run = play(tmp_path, tasks, hosts, "--forks", "8")
    assert [host for host, result in run["collect"].items() if result["status"] != "ok"] == ["down"]
    (checked,) = run["check"].values()
    assert (checked["status"], checked["verdict"]) == ("failed", "undetermined")
    assert "cannot connect to 127.0.0.1" in checked["msg"]
    stored = read_index(tmp_path / "snapshot").manifests
    assert (len(stored), stored["down"].id) == (50, earlier["id"])
