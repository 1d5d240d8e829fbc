"""Inventories as teams write them for ansible.netcommon, against routers on loopback."""

import shlex
import sys

import pytest
import yaml

from tests.ansible.playbooks import closed_port, host_for, play
from tests.collect.routers import recorded
from tests.collect.server import PASSWORD

pytestmark = pytest.mark.xdist_group("logins")

# Stands in for a jump host. The hosts' own port is closed, so only this leads to the router.
RELAY = """
import os, socket, sys, threading
line = socket.create_connection(("127.0.0.1", int(sys.argv[1])))
def up():
    while data := os.read(0, 65536):
        line.sendall(data)
threading.Thread(target=up, daemon=True).start()
while data := line.recv(65536):
    os.write(1, data)
"""
WAYS_IN = ("libssh", "paramiko", "netconf", "config-file", "httpapi")


@pytest.fixture(scope="module")
def collected(server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("logins")
    router = server.serve(recorded("ios"))
    (folder / "relay.py").write_text(RELAY)
    proxy = shlex.join([sys.executable, str(folder / "relay.py"), str(router.port)])
    (folder / "jump.conf").write_text(f"Host *\n  ProxyCommand {proxy}\n")
    (folder / "ansible.cfg").write_text(f"[libssh_connection]\nproxy_command = {proxy} %h\n")
    with closed_port() as port:
        base = host_for(router, folder / "none", ansible_port=port, ansible_host_key_checking=False)
        without_password = {name: value for name, value in base.items() if name != "ansible_password"}
        hosts = {
            "libssh": base | {"ansible_libssh_proxy_command": proxy},
            "paramiko": base | {"ansible_paramiko_proxy_command": proxy},
            "netconf": without_password
            | {"ansible_netconf_proxy_command": proxy, "ansible_netconf_password": PASSWORD},
            "config-file": base | {"ansible_libssh_config_file": "jump.conf"},
            "httpapi": without_password | {"ansible_httpapi_pass": PASSWORD},  # Its jump host is in ansible.cfg.
            "missing-file": base | {"ansible_netconf_ssh_config": "gone.conf"},
            "broken-jump": base | {"ansible_port": router.port, "ansible_libssh_proxy_command": "false"},
        }
        tasks = '- {name: collect, ribcast.bgp.collect: {dest: snapshot}, when: "%s"}'
        only_variables = play(
            folder, tasks % "inventory_hostname != 'httpapi'", hosts, ANSIBLE_CONFIG=str(_empty_config(folder))
        )
        from_settings = play(folder, tasks % "true", {"httpapi": hosts["httpapi"]})
    return only_variables["collect"] | from_settings["collect"]


def _empty_config(folder):
    (path := folder / "empty.cfg").touch()
    return path


@pytest.mark.parametrize("host", WAYS_IN)
def test_the_jump_host_and_password_of_each_connection_are_used(collected, host):
    assert collected[host]["status"] == "ok", collected[host]["msg"]


def test_a_jump_host_that_cannot_be_used_is_not_gone_round(collected):
    assert "through its jump host" in collected["broken-jump"]["msg"]
    assert "gone.conf" in collected["missing-file"]["msg"]


@pytest.mark.versions
def test_a_postcheck_logs_in_as_the_collection_did_and_no_password_strays(server, tmp_path):
    """The first postcheck is in a play without the logins. The second is of a folder that no task collected."""
    routers = {name: server.serve(recorded(name)) for name in ("ios", "junos")}
    known_hosts = server.write_known_hosts(tmp_path / "known_hosts")
    hosts = {name: host_for(router, known_hosts) for name, router in routers.items()}
    hosts["ios"] |= {"ansible_password": "{{ vault_password }}"}
    del hosts["junos"]["ansible_password"]  # It has the one that -k asks for.
    hosts = {"controller": {"ansible_password": "for-another-host", "ansible_connection": "local"}} | hosts
    (tmp_path / "secrets.yml").write_text(yaml.safe_dump({"vault_password": PASSWORD}))
    plays = """
    - hosts: ios,junos
      gather_facts: false
      vars_files: [secrets.yml]
      tasks:
        - ribcast.bgp.collect: {dest: snapshot}
          delegate_to: controller
    - hosts: controller
      gather_facts: false
      tasks:
        - name: as collected
          ribcast.bgp.assert_prediction: {prediction: "{{ 'snapshot' | ribcast.bgp.predict }}", interval: 0}
        - name: left on disk
          ansible.builtin.debug:
            msg: "{{ lookup('pipe', 'cp -r snapshot copy; grep -rlF SECRET .ansible/tmp || true') }}"
    - hosts: controller
      gather_facts: false
      vars_files: [secrets.yml]
      tasks:
        - name: from variables
          ribcast.bgp.assert_prediction: {prediction: "{{ 'copy' | ribcast.bgp.predict }}", interval: 0}
    """
    (tmp_path / "run.yml").write_text(yaml.safe_dump(yaml.safe_load(plays.replace("SECRET", PASSWORD))))
    run = play(tmp_path, "run.yml", hosts, "-k", stdin=PASSWORD + "\n")
    assert run.status == 0, run.output
    for task in ("as collected", "from variables"):
        assert [each["status"] for each in run[task]["controller"]["devices"]] == ["pass", "pass"]
    assert run["left on disk"]["controller"]["msg"] == ""
    assert [router.passwords_seen for router in routers.values()] == [[PASSWORD] * 5] * 2
