"""One play collects every platform through both libraries, and checks three changes on each."""

import pytest

from tests.ansible.playbooks import host_for, play
from tests.collect.routers import CONFIG_SECRETS, NAPALM_PLATFORMS, recorded, stored_bytes
from tests.collect.server import ENABLE_PASSWORD, PASSWORD

pytestmark = pytest.mark.xdist_group("platforms")

PREFIX, NEW_SECRET = "172.16.0.0/24", "rotated-s3cret"
PREFER = "route-map TRANSIT-B-IN permit 20\n set local-preference 300"
DENY = "route-map TRANSIT-A-IN deny 5\nroute-map TRANSIT-B-IN deny 5"
CISCO = {
    "transit_b": "198.51.100.1",
    "paths": 2,
    "policy": PREFER,
    "multipath": "router bgp 64500\n address-family ipv4 unicast\n  maximum-paths 2",
    "bad": DENY,
}
CASES = {
    "ios": CISCO | {"bad": f"{DENY}\nrouter bgp 64500\n neighbor 192.0.2.1 password {NEW_SECRET}"},
    "nxos": CISCO,
    "iosxr": CISCO
    | {
        "policy": "route-policy TRANSIT-B-IN\n  set local-preference 300\nend-policy",
        "multipath": "router bgp 64500\n address-family ipv4 unicast\n  maximum-paths ebgp 2",
        "bad": "route-policy TRANSIT-A-IN\n  drop\nend-policy\nroute-policy TRANSIT-B-IN\n  drop\nend-policy",
    },
    "eos": CISCO | {"transit_b": "192.0.2.5", "paths": 1, "multipath": "router bgp 65000\n maximum-paths 1 ecmp 1"},
    "junos": CISCO
    | {
        "policy": "set policy-options policy-statement TRANSIT-B-IN term rest then local-preference 300",
        "multipath": "set protocols bgp group TRANSIT-A multipath",
        "bad": "deactivate protocols bgp group TRANSIT-A\ndeactivate protocols bgp group TRANSIT-B",
    },
}
TASKS = """
- name: collect
  ribcast.bgp.collect: {dest: snapshot, transport: "{{ transport }}"}
  register: collected
- name: predict
  ansible.builtin.set_fact:
    prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=good) }}"
  vars:
    good: "{{ policy if transport == 'netmiko' else multipath }}"
- name: good
  ribcast.bgp.assert_forwarding:
    prediction: "{{ prediction }}"
    intent:
      version: 1
      rules:
        - name: it works
          prefixes: [172.16.0.0/24]
          expect: "{{ {'best': transit_b} if transport == 'netmiko' else {'paths': paths} }}"
- name: bad
  ribcast.bgp.assert_forwarding:
    prediction: "{{ collected.snapshot | ribcast.bgp.predict(change=bad) }}"
    intent: {version: 1, rules: [{name: no route is lost, prefixes: [172.16.0.0/24], expect: {reachable: true}}]}
    reports: ["reports/{{ inventory_hostname }}.json"]
- name: apply
  ansible.builtin.debug: {msg: applied}
"""
HOSTS = [f"{platform}-{transport}" for platform in NAPALM_PLATFORMS for transport in ("netmiko", "napalm")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("platforms")


@pytest.fixture(scope="module")
def run(server, folder):
    routers = {name: server.serve(recorded(name, needs_enable=name in ("ios", "eos"))) for name in NAPALM_PLATFORMS}
    known_hosts, hosts = server.write_known_hosts(folder / "known_hosts"), {}
    for host in HOSTS:
        platform, transport = host.split("-")
        hosts[host] = host_for(routers[platform], known_hosts, transport=transport, **CASES[platform])
    return play(folder, TASKS, hosts, "-vvvv", "--check", ANSIBLE_LOG_PATH=str(folder / "ansible.log"))


@pytest.mark.parametrize("host", HOSTS)
def test_a_good_change_passes_and_a_bad_one_stops_the_play(run, host):
    assert run["collect"][host]["status"] == "ok", run["collect"][host]["msg"]
    assert PREFIX in [route["prefix"] for route in run["predict"][host]["ansible_facts"]["prediction"]["routes"]]
    assert run["good"][host].get("verdict") == "pass", run["good"][host]["msg"]
    stopped = run["bad"][host]
    assert (stopped["status"], stopped.get("verdict")) == ("failed", "fail"), stopped["msg"]
    assert "no route is lost" in stopped["msg"]
    assert PREFIX in stopped["msg"]
    assert "apply" not in run.results
    assert not any(results[host]["changed"] for results in run.results.values())


def test_no_secret_is_in_the_log_the_snapshot_or_a_report(run, folder):
    written = stored_bytes(folder / "snapshot") + stored_bytes(folder / "reports")
    written += (folder / "ansible.log").read_bytes() + run.output.encode()
    assert b"no route is lost" in written
    secrets = (*CONFIG_SECRETS, PASSWORD, ENABLE_PASSWORD, NEW_SECRET)
    assert [secret for secret in secrets if secret.encode() in written] == []
