"""The plugins' own behaviour, with many cases in few plays."""

import json
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
import yaml

import ribcast
from tests.ansible.playbooks import ansible, host_for, play
from tests.collect.routers import CAPTURES, ROOT, recorded
from tests.collect.server import PASSWORD, USER

pytestmark = pytest.mark.xdist_group("plugins")

CHANGE = (ROOT / "examples/gitops/changes/edge1.cfg").read_text()
TASKS = """
- ribcast.bgp.collect: {src: capture, dest: snapshot}
  register: collected
- name: "named {{ ('earlier' | ribcast.bgp.predict(change=change)).summary.changed }}"
  ansible.builtin.set_fact:
    prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=change) }}"
    first: "{{ collected.snapshot }}"
- name: cached
  ansible.builtin.debug:
    msg: "{{ (collected.snapshot | ribcast.bgp.predict(change=change)) == prediction }}"
- name: collect something else
  ribcast.bgp.collect: {src: "{{ other_capture }}", dest: snapshot, platform: eos}
- name: pinned
  diff: true
  ribcast.bgp.assert_forwarding:
    prediction: "{{ prediction }}"
    intent: intent.yml
    reports: [out/r.md, out/r.xml, out/r.html, out/r.csv]
- name: unchanged router
  ribcast.bgp.assert_prediction: {prediction: "{{ 'earlier' | ribcast.bgp.predict }}", snapshot: earlier}
- name: check mode
  check_mode: true
  ribcast.bgp.assert_prediction: {prediction: "{{ prediction }}"}
- name: text stays text
  ansible.builtin.debug:
    msg: "{{ ('hostile' | ribcast.bgp.predict(change=change)) | to_json }}"
- name: best path
  ansible.builtin.debug:
    msg: "{{ paths | ribcast.bgp.best_path(profile='ios', config='router bgp 1\\n bgp bestpath as-path ignore') }}"
  vars:
    paths:
      - {neighbor: 192.0.2.1, as_path: "64501", origin: incomplete}
      - {neighbor: 192.0.2.2, as_path: "64502 64510", origin: igp}
- name: replace
  ansible.builtin.debug:
    msg: "{{ ('earlier' | ribcast.bgp.predict(config={'edge1': whole})).summary }}"
  vars:
    whole: "{{ lookup('file', 'capture/show_running-config.txt') | replace('preference 200', 'preference 50') }}"
"""
RULES = {"version": 1, "rules": [{"name": "nothing moves", "expect": {"unchanged": True}}]}
GATE, FILTER = "ribcast.bgp.assert_forwarding", "ansible.builtin.debug"
MISTAKES = {
    "has been collected into": (FILTER, {"msg": "{{ first | ribcast.bgp.predict(change='!') }}"}),
    "unknown option chnage": (FILTER, {"msg": "{{ 'earlier' | ribcast.bgp.predict(chnage='!') }}"}),
    "must be config text": (FILTER, {"msg": "{{ 'earlier' | ribcast.bgp.predict(change=7) }}"}),
    "did you mean 'edge1'": (FILTER, {"msg": "{{ 'earlier' | ribcast.bgp.predict(change={'egde1': '!'}) }}"}),
    "there is no snapshot at": (FILTER, {"msg": "{{ 'nowhere' | ribcast.bgp.predict }}"}),
    "that ribcast.bgp.collect returned": (FILTER, {"msg": "{{ collected | ribcast.bgp.predict }}"}),
    "missing required arguments: dest": ("ribcast.bgp.collect", {}),
    "must be one of: netmiko, napalm": ("ribcast.bgp.collect", {"dest": "x", "transport": "telnet"}),
    "the platform is not known": ("ribcast.bgp.collect", {"dest": "x"}),
    "either 'prediction' or 'snapshot'": (GATE, {"intent": RULES}),
    "cannot find 'nothing.yml'": (GATE, {"snapshot": "earlier", "intent": "nothing.yml"}),
    "from an earlier playbook run": (GATE, {"prediction": {"data": "gone"}, "intent": RULES}),
    "name must end in": (GATE, {"snapshot": "earlier", "intent": RULES, "reports": ["r.pdf"]}),
    "and max_age is": (GATE, {"snapshot": "earlier", "intent": RULES, "max_age": "1h", "allow_undetermined": True}),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    shutil.copytree(CAPTURES / "ios", folder / "capture")
    shutil.copy(ROOT / "examples/gitops/intent.yml", folder)
    for file in (folder / "capture").iterdir():
        os.utime(file, (1e9, 1e9))
    ribcast.import_outputs(folder / "capture", folder / "earlier", name="edge1")
    ribcast.import_outputs(folder / "capture", folder / "hostile", name="{{6*7}}")
    return folder


@pytest.fixture(scope="module")
def run(folder):
    mistakes = [{"name": text, module: given, "ignore_errors": True} for text, (module, given) in MISTAKES.items()]
    tasks = TASKS + yaml.safe_dump(mistakes)
    done = play(folder, tasks, {"edge1": {"change": CHANGE, "other_capture": str(CAPTURES / "eos")}})
    assert done.status == 0, done.output
    return done


def test_the_filter_in_a_task_name_does_not_hang_and_is_cached(run):
    assert "TASK [named 2]" in run.output
    assert run["cached"]["edge1"]["msg"] is True


def test_a_prediction_is_small_and_holds_no_config(run):
    prediction = json.dumps(run["named 2"]["edge1"]["ansible_facts"]["prediction"])
    assert len(prediction) < 4000
    assert "seq 10 permit" not in prediction


def test_a_later_collection_does_not_change_a_prediction(run):
    result = run["pinned"]["edge1"]
    assert (result["verdict"], result["summary"]["changed"], result["changed"]) == ("pass", 2, False)


def test_diff_and_reports(run, folder):
    lines = run.output.splitlines()
    assert any(line.startswith("-edge1: 172.16.0.0/24") and "192.0.2.1" in line for line in lines)
    assert any(line.startswith("+edge1: 172.16.0.0/24") and "198.51.100.1" in line for line in lines)
    assert len(ElementTree.parse(folder / "out/r.xml").findall(".//testcase")) >= 2
    assert all("172.16.1.0/24" in (folder / f"out/r.{ending}").read_text() for ending in ("md", "html", "csv"))


def test_assert_prediction_with_a_snapshot_and_in_check_mode(run):
    assert run["unchanged router"]["edge1"]["verdict"] == "pass"
    assert run["check mode"]["edge1"]["status"] == "skipped"


def test_text_from_a_snapshot_is_not_templated(run):
    assert "{{6*7}}" in run["text stays text"]["edge1"]["msg"]


def test_best_path_and_a_replacement_config(run):
    decision = run["best path"]["edge1"]["msg"]
    assert (decision["best"], decision["decided_by"]) == (2, "origin")
    assert run["replace"]["edge1"]["msg"]["changed"] == 3


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_fails_the_task_and_says_why(run, message):
    result = run[message]["edge1"]
    assert result["status"] == "failed"
    assert message in result["msg"]
    assert "Traceback" not in result["msg"]


def test_the_login_comes_from_flags_and_settings_and_each_host_checks_its_own_rules(server, tmp_path):
    router = server.serve(recorded("ios"))
    host = host_for(router, tmp_path / "no_known_hosts", ansible_network_os="cisco.ios.ios")
    del host["ansible_user"], host["ansible_password"]
    trusting = host | {"ansible_host_key_checking": False, "ansible_connection": "local"}
    hosts = {"strict": host, "a": trusting | {"named": "b"}, "b": trusting | {"named": "typo"}}
    tasks = """
    - name: collect
      delegate_to: localhost
      ribcast.bgp.collect: {dest: snapshot}
      register: collected
    - name: check
      ribcast.bgp.assert_forwarding:
        snapshot: "{{ collected.snapshot }}"
        intent:
          version: 1
          rules:
            - {name: for all, expect: {unchanged: true}}
            - {name: for one, devices: ["{{ named }}"], expect: {absent: true}}
    """
    run = play(tmp_path, tasks, hosts, "-u", USER, "-k", stdin=PASSWORD + "\n")
    assert "is not known" in run["collect"]["strict"]["msg"]
    assert run["check"]["a"]["rules"] == [{"name": "for all", "status": "pass"}]
    assert run["check"]["b"]["rules"][1] == {"name": "for one", "status": "fail"}


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("module", ["assert_forwarding", "assert_prediction", "clear_reports", "collect"]),
        ("filter", ["best_path", "predict"]),
        ("role", ["network_precheck", "postcheck", "precheck"]),
    ],
)
def test_every_plugin_has_a_page(tmp_path, kind, names):
    folder = ROOT / {"module": "plugins/modules", "filter": "plugins/filter", "role": "roles"}[kind]
    assert sorted(path.stem for path in folder.glob("[a-z]*")) == names
    shown = ansible("ansible-doc", "-t", kind, *(f"ribcast.bgp.{name}" for name in names), folder=tmp_path)
    assert (shown.returncode, "[WARNING]" in shown.stdout) == (0, False), shown.stdout
    assert all(f"ribcast.bgp.{name}" in shown.stdout.lower() for name in names)


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ("sys.modules['ribcast'] = None", "needs the ribcast library, which is missing"),
        ("import ribcast.version as v; v.__version__ = '9.9'", "but the library is 9.9"),
    ],
)
def test_a_missing_or_other_library_is_explained(setup, message):
    script = f"import sys; {setup}; from plugins.plugin_utils.library import load; load('actions')"
    said = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stderr
    assert message in said
    assert "-m pip install" in said


def test_the_collection_has_the_version_of_the_library():
    assert yaml.safe_load((ROOT / "galaxy.yml").read_text())["version"] == ribcast.__version__
