"""No check passes on a part of a network, however the play is run."""

import json
import shutil

import pytest
import yaml

import ribcast
from tests.ansible.playbooks import closed_port, play
from tests.collect.routers import ROOT

NETWORK = ROOT / "examples/network"
OLD_PASS = "PASS of an earlier run"
GATE = "Hold the whole network against the intent"
PUSH = {"name": "push", "ansible.builtin.debug": {"msg": "pushed"}}
HARMLESS = "route-map UNUSED permit 10"
UNCHANGED = {"version": 1, "rules": [{"name": "nothing moves", "expect": {"unchanged": True}}]}


def layout(tmp_path, example):
    """The example's playbook with a push behind it, for two routers, a harmless change and an old report."""
    folder = shutil.copytree(ROOT / "examples" / example, tmp_path / example, ignore=shutil.ignore_patterns("build"))
    name, change, intent, report = {
        "gitops": ("precheck.yml", "changes/edge1.cfg", "intent.yml", "build/reports/network.md"),
        "network": ("route-leak.yml", "changes/route-leak/edge1.cfg", "intent/route-leak.yml", "build/route-leak.html"),
    }[example]
    (folder / change).write_text(HARMLESS)
    (folder / intent).write_text(yaml.safe_dump(UNCHANGED))
    (folder / report).parent.mkdir(parents=True)
    (folder / report).write_text(OLD_PASS)
    (plays := yaml.safe_load((folder / name).read_text()))[0]["tasks"] = [PUSH]
    plays[0]["roles"][0]["vars"]["network_precheck_src"] = "{{ source }}"
    return folder, plays[0], folder / report


def saved(*names, **variables):
    return {
        name: {"source": str(NETWORK / "captures" / name), "ansible_network_os": "frr", **variables} for name in names
    }


def run_plays(folder, plays, hosts, *arguments):
    (folder / "run.yml").write_text(yaml.safe_dump(plays, sort_keys=False))
    return play(folder, "run.yml", hosts, *arguments)


@pytest.mark.parametrize(
    ("example", "keywords", "arguments", "reason"),
    [
        ("gitops", {"serial": 1}, [], "With 'serial', edge2 had not been collected"),
        ("gitops", {}, ["--limit", "edge1"], "--limit leaves out edge2"),
        ("network", {"strategy": "free"}, [], "does not wait for every host"),
    ],
    ids=["serial", "limit", "free"],
)
def test_an_example_that_is_run_in_parts_does_not_pass(tmp_path, example, keywords, arguments, reason):
    """The folder holds the whole network from an earlier run, which must not stand in for this one."""
    folder, checking, report = layout(tmp_path, example)
    snapshot = folder / checking["roles"][0]["vars"].get("network_precheck_snapshot", "build/snapshot")
    ribcast.import_outputs([NETWORK / "captures" / name for name in ("edge1", "edge2")], snapshot)
    run = run_plays(folder, [checking | keywords], saved("edge1", "edge2"), *arguments)
    assert (run.status, "push" in run.results) == (2, False), run.output
    assert any(reason in result["msg"] for result in run[GATE].values()), run.output
    assert "UNDETERMINED" in report.read_text().upper()


def test_an_unreachable_host_stops_the_others(tmp_path):
    folder, checking, report = layout(tmp_path, "gitops")
    checking["roles"][0]["vars"]["network_precheck_allow_undetermined"] = True
    with closed_port() as port:
        down = {"source": "", "ansible_host": "127.0.0.1", "ansible_port": port, "ansible_network_os": "frr"}
        run = run_plays(folder, [checking], saved("edge1") | {"edge2": down})
    assert (run.status, "push" in run.results) == (2, False), run.output
    assert "cannot connect to 127.0.0.1" in run[GATE]["edge1"]["msg"]
    assert OLD_PASS not in report.read_text()


@pytest.mark.versions
def test_the_changes_of_two_hosts_are_judged_together_against_every_intent(tmp_path):
    """One edge tags a route and the other drops that tag. The plugins of the hosts' connection are not installed."""
    absent = {"ansible_connection": "not.installed.cli", "ansible_become": True, "ansible_become_method": "not.here.su"}
    hosts = saved("edge1", "edge2", **absent)
    hosts["edge1"]["lines"] = "route-map TRANSIT-IN permit 10\n set community 65000:666"
    hosts["edge2"]["lines"] = [
        "bgp community-list standard UNWANTED seq 5 permit 65000:666",
        *("route-map INSIDE deny 10", " match community UNWANTED", "route-map INSIDE permit 20"),
        *("router bgp 65000", " address-family ipv4 unicast", "  neighbor 10.1.0.0 route-map INSIDE in"),
    ]
    standing = {"version": 1, "rules": [{"name": "kept", "prefixes": ["172.16.0.0/24"], "expect": {"reachable": True}}]}
    (tmp_path / "standing.yml").write_text(yaml.safe_dump(standing))
    own = {"version": 1, "rules": [{"name": "own", "prefixes": ["198.51.100.0/24"], "expect": {"unchanged": True}}]}

    def checking(change):
        variables = {"src": "{{ source }}", "intent": ["standing.yml", own], "change": change, "reports": ["r.json"]}
        given = {f"network_precheck_{name}": value for name, value in variables.items()}
        return {"hosts": "edge", "gather_facts": False, "roles": [{"role": "ribcast.bgp.network_precheck", **given}]}

    pushing = {"hosts": "edge", "gather_facts": False, "serial": 1, "tasks": [PUSH]}
    pushing["vars"] = {"ansible_connection": "local", "ansible_become": False}
    plays = [checking("{{ lines if inventory_hostname == 'edge2' else '' }}"), pushing, checking("{{ lines }}")]
    run = run_plays(tmp_path, plays, hosts)
    assert list(run["push"]) == ["edge1", "edge2"], run.output
    assert run[GATE]["edge1"]["rules"] == [{"name": "kept", "status": "fail"}, {"name": "own", "status": "pass"}]
    assert all(each["change"] for each in json.loads((tmp_path / "r.json").read_text())["devices"])


TASKS = """
- hosts: edge
  gather_facts: false
  tasks:
    - when: source is defined
      ribcast.bgp.collect: {src: "{{ source }}", dest: snapshot, device: "{{ called | default(omit) }}"}
      register: collected
    - name: alone
      when: source is defined
      ribcast.bgp.assert_forwarding:
        prediction: "{{ collected.snapshot | ribcast.bgp.predict }}"
        intent: [shared.yml]
      ignore_errors: true
- hosts: localhost
  gather_facts: false
  ignore_errors: true
  tasks:
    - name: later play
      ribcast.bgp.assert_forwarding: {snapshot: snapshot, intent: unchanged.yml}
    - name: old data accepted
      ribcast.bgp.assert_forwarding: {snapshot: snapshot, intent: unchanged.yml, max_age: 36500d}
    - name: devices listed
      ribcast.bgp.assert_forwarding: {snapshot: snapshot, intent: unchanged.yml, devices: [edge1, edge9]}
    - name: change outside the limit
      ribcast.bgp.assert_forwarding:
        prediction: "{{ 'snapshot' | ribcast.bgp.predict(change={'edge2': 'route-map UNUSED permit 10'}) }}"
        intent: unchanged.yml
        max_age: 36500d
"""


def run_modules(folder, hosts, *arguments):
    rules = [{"name": f"about {name}", "devices": [name], "expect": {"unchanged": True}} for name in ("edge1", "edge2")]
    (folder / "shared.yml").write_text(yaml.safe_dump({"version": 1, "rules": rules}))
    (folder / "unchanged.yml").write_text(yaml.safe_dump(UNCHANGED))
    return run_plays(folder, yaml.safe_load(TASKS), hosts, *arguments)


@pytest.mark.versions
def test_the_modules_know_the_hosts_of_the_play_that_collected(tmp_path):
    ribcast.import_outputs(NETWORK / "captures/edge2", tmp_path / "snapshot")
    run = run_modules(tmp_path, saved("edge1", "edge2"), "--limit", "edge1,localhost")
    assert "--limit leaves out edge2" in run["later play"]["localhost"]["msg"]
    assert run["old data accepted"]["localhost"]["verdict"] == "pass"
    assert "holds a change for edge2" in run["change outside the limit"]["localhost"]["msg"]
    assert "edge2, which no host of this run checks" in run["alone"]["edge1"]["msg"]
    for task in ("later play", "devices listed", "change outside the limit"):
        assert run[task]["localhost"]["verdict"] == "undetermined"


def test_a_server_in_the_play_is_no_gap_and_a_rule_left_to_another_host_is_named(tmp_path):
    hosts = saved("edge1", "edge2") | {"server": {}}
    run = run_modules(tmp_path, hosts)
    assert run["later play"]["localhost"]["verdict"] == "pass", run.output
    assert "edge9" in run["devices listed"]["localhost"]["msg"]
    assert run["alone"]["edge1"]["not_judged"] == [{"name": "about edge2", "devices": ["edge2"]}]
    warnings = " ".join(run.output.split())
    assert "the rule 'about edge2' is not judged here" in warnings
    assert "no change was given" in warnings


@pytest.mark.versions
def test_no_old_report_outlives_a_run_that_breaks_off_and_no_input_is_removed(tmp_path):
    tasks = """
    - when: inventory_hostname in ('variable', 'input')
      ansible.builtin.include_role: {name: ribcast.bgp.precheck}
      vars:
        precheck_change: "{{ no_such_variable }}"
        precheck_intent: input.json
        precheck_reports: ["{{ inventory_hostname }}.json"]
    - when: inventory_hostname == 'collect'
      ribcast.bgp.collect: {src: nowhere, dest: snapshot}
    - ribcast.bgp.assert_forwarding:
        prediction: "{{ 'nowhere' | ribcast.bgp.predict if inventory_hostname == 'filter' else {} }}"
        intent: input.json
        reports: ["{{ inventory_hostname }}.json"]
    - tags: never
      ribcast.bgp.assert_forwarding: {snapshot: snapshot, intent: input.json, reports: [unasked.json]}
    """
    names = ("variable", "input", "collect", "filter", "arguments")
    for name in (*names, "unasked"):
        (tmp_path / f"{name}.json").write_text(OLD_PASS)
    run = play(tmp_path, tasks, {name: {} for name in names})
    assert sorted(path.stem for path in tmp_path.glob("*.json")) == ["input", "unasked"], run.output
    assert "is an input of this run" in run.output
