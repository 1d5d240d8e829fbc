"""Each example, run as it stands in a copy of its folder."""

import shlex
import shutil
from importlib.util import find_spec

import pytest
import yaml

from tests.ansible.playbooks import ansible, host_for, play
from tests.collect.routers import ROOT, recorded, ssh_arguments
from tests.collect.server import PASSWORD
from tests.lab import Route
from tests.lab.fixtures import require_live

GATE = "Hold the whole network against the intent"


@pytest.fixture
def example(tmp_path):
    return lambda name: shutil.copytree(
        ROOT / "examples" / name, tmp_path / name, ignore=shutil.ignore_patterns("build")
    )


def ios_host(server, folder, router=None, **variables):
    router = server.serve(router or recorded("ios"))
    return {"edge1": host_for(router, server.write_known_hosts(folder / "known_hosts"), **variables)}


def test_demo(example):
    run = play(example("demo"), "playbook.yml", None)
    assert run.status == 0, run.output
    assert run["Check changes/prefer-transit-b.cfg"]["edge1"]["summary"]["changed"] == 2
    stopped = run["Check changes/no-final-permit.cfg, which lacks one line"]["edge1"]
    assert stopped["rules"][1] == {"name": "nothing else moves", "status": "fail"}
    assert "TRANSIT-B-IN" in stopped["msg"]


def test_gitops_with_the_command_that_both_ci_files_run(example, server):
    folder = example("gitops")
    workflow = yaml.safe_load((folder / ".github/workflows/precheck.yml").read_text())
    (command,) = yaml.safe_load((folder / ".gitlab-ci.yml").read_text())["precheck"]["script"]
    assert command in [step.get("run") for step in workflow["jobs"]["precheck"]["steps"]]
    port = ios_host(server, folder)["edge1"]["ansible_port"]
    inventory = folder / "inventory.yml"
    address = f"127.0.0.1\n      ansible_port: {port}"
    inventory.write_text(inventory.read_text().replace("edge1.example.net", address))
    tool, *arguments = shlex.split(command.removeprefix(".venv/bin/"))
    done = ansible(tool, *arguments, folder=folder, ROUTER_PASSWORD=PASSWORD, ANSIBLE_SSH_ARGS="-F /dev/null")
    assert done.returncode == 0, done.stdout
    assert sorted(path.name for path in folder.glob("build/reports/*")) == ["network.html", "network.md", "network.xml"]


def test_template(example, server):
    folder = example("template")
    run = play(folder, "playbook.yml", ios_host(server, folder))
    assert run.status == 0, run.output
    assert run[GATE]["edge1"]["summary"]["changed"] == 2


def test_resource_modules(example, server):
    if not (find_spec("ansible_collections.cisco") and find_spec("ansible_collections.cisco.ios")):
        pytest.skip("needs the collection cisco.ios; .ci/add_cisco_ios.py adds it")
    folder, router = example("resource_modules"), recorded("ios")
    config = router.outputs["show_running-config"]
    router.outputs["show running-config | section ^route-map"] = config[config.index("\nroute-map") :].removesuffix(
        "end\n"
    )
    router.outputs |= {"terminal width 512": "", "terminal width 0": "", "show privilege": "privilege level is 15"}
    connection = {"ansible_connection": "ansible.netcommon.network_cli", "ansible_network_os": "cisco.ios.ios"}
    hosts = ios_host(server, folder, router, **connection)
    run = play(folder, "playbook.yml", hosts, "--check", ANSIBLE_HOST_KEY_CHECKING="false", HOME=str(folder))
    assert run.status == 0, run.output
    assert "set local-preference 300" in run["Work out the commands, and send none"]["edge1"]["commands"]
    assert run[GATE]["edge1"]["summary"]["changed"] == 3


def test_execution_environment(example):
    """Building the image needs a container engine, so this goes as far as the build context."""
    folder = example("execution_environment")
    (folder / "dist").mkdir()
    (folder / "dist/ribcast.whl").touch()
    done = ansible("ansible-builder", "create", "--output-filename", "Containerfile", folder=folder)
    assert done.returncode == 0, done.stdout
    assert (folder / "context/_build/wheels/ribcast.whl").is_file()
    assert "/wheels/*.whl" in (folder / "context/Containerfile").read_text()


@pytest.mark.parametrize(
    ("scenario", "verdict", "words"),
    [
        ("spine-drain", "pass", ["leaf1", "leaf3"]),
        ("route-leak", "fail", ["edge2", "203.0.113.1", "172.16.0.0/24"]),
        ("black-hole", "fail", ["leaf1", "spine2", "172.18.0.1"]),
    ],
)
def test_network(example, scenario, verdict, words):
    run = play(example("network"), f"{scenario}.yml", None)
    (result,) = run[GATE].values()
    assert (result.get("verdict"), run.status == 0) == (verdict, verdict == "pass"), result["msg"]
    assert [word for word in words if word not in result["msg"]] == []


@pytest.mark.live
@pytest.mark.parametrize("obeys", [True, False], ids=["confirmed", "rolled back"])
def test_rollback(example, lab, obeys):
    """With a delay of ten minutes, FRR takes the changed route-map and does not act on it."""
    require_live("sshd", "ssh")
    folder, router, prefix = example("rollback"), lab.router("edge1"), "172.16.0.0/24"
    lab.speaker(router, "192.0.2.1", 64501, [Route(prefix, "64501")])
    lab.speaker(router, "192.0.2.11", 64502, [Route(prefix, "64502 64501")])
    config = """
        bgp route-map delay-timer 1
        route-map TRANSIT-B-IN permit 10
        router bgp 65000
         no bgp ebgp-requires-policy
         neighbor 192.0.2.1 remote-as 64501
         neighbor 192.0.2.11 remote-as 64502
         neighbor 192.0.2.11 route-map TRANSIT-B-IN in
    """
    lab.apply({"edge1": config})
    if not obeys:
        router.configure("bgp route-map delay-timer 600")
    ssh = router.serve_ssh()
    host = {
        "ansible_host": ssh.host,
        "ansible_port": ssh.port,
        "ansible_user": ssh.user,
        "ansible_ssh_private_key_file": str(ssh.key_file),
        "ansible_ssh_common_args": shlex.join(ssh_arguments(ssh.known_hosts)),
        "ansible_network_os": "frr",
        "postcheck_interval": 0.5,
        "postcheck_max_wait": 120 if obeys else 0,
    }
    run = play(folder, "playbook.yml", {"edge1": host})
    assert run["Apply the change"]["edge1"]["status"] == "ok", run.output
    assert (run.status == 0, "Roll back" not in run.results) == (obeys, obeys), run.output
    assert ("set local-preference 200" in router.show("show running-config")) == obeys
    assert router.truth()[prefix]["best"] == ("192.0.2.11" if obeys else "192.0.2.1")
    if not obeys:
        assert run["Confirm that forwarding is as it was"]["edge1"]["verdict"] == "pass"
        assert prefix in (folder / "build/after.md").read_text()
