"""Runs the real ansible-playbook."""

import json
import os
import shlex
import socket
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import yaml

from tests.collect.routers import ssh_arguments
from tests.collect.server import ENABLE_PASSWORD, PASSWORD, USER

_HANG_SECONDS = 480
# CI names a folder with the programs of another ansible-core here.
TOOLS = Path(os.environ.get("RIBCAST_ANSIBLE_BIN") or Path(sys.executable).parent).absolute()


@dataclass
class Run:
    status: int
    output: str
    results: dict[str, dict[str, dict]]  # By task name, then by host.

    def __getitem__(self, task: str) -> dict[str, dict]:
        assert task in self.results, self.output
        return self.results[task]


def ansible(tool: str, *arguments, folder: Path, stdin: str = "", **environment) -> subprocess.CompletedProcess:
    (folder / "ansible.cfg").touch()
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("ANSIBLE_")}
    settings = {
        "PATH": f"{TOOLS}:{os.environ['PATH']}",
        "ANSIBLE_HOME": str(folder / ".ansible"),
        "ANSIBLE_CALLBACK_PLUGINS": str(Path(__file__).with_name("callback")),
        "ANSIBLE_SSH_ARGS": "",
        "RECORD_FILE": str(folder / "record.jsonl"),
    }
    return subprocess.run(
        [TOOLS / tool, *arguments],
        cwd=folder,
        env=inherited | settings | environment,
        input=stdin,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=_HANG_SECONDS,
        start_new_session=True,  # Without a terminal, -k reads the password from standard input.
    )


def play(folder: Path, playbook: str, hosts: dict[str, dict] | None, *arguments: str, **options) -> Run:
    """`playbook` is a file's name or the YAML of a list of tasks. The hosts are in the group `edge`."""
    if not playbook.endswith(".yml"):
        plays = [{"hosts": "edge", "gather_facts": False, "tasks": yaml.safe_load(playbook)}]
        playbook = "playbook.yml"
        (folder / playbook).write_text(yaml.safe_dump(plays, sort_keys=False))
    if hosts is not None:
        (folder / "inventory.yml").write_text(yaml.safe_dump({"edge": {"hosts": hosts}}))
    record = folder / "record.jsonl"
    record.write_text("")
    done = ansible("ansible-playbook", "-i", "inventory.yml", playbook, *arguments, folder=folder, **options)
    results = {}
    for task, host, result in map(json.loads, record.read_text().splitlines()):
        results.setdefault(task, {})[host] = result
    return Run(done.returncode, done.stdout, results)


@contextmanager
def closed_port():
    """A loopback port that is ours and refuses every connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def host_for(router, known_hosts: Path, **variables) -> dict:
    return {
        "ansible_host": "127.0.0.1",
        "ansible_port": router.port,
        "ansible_user": USER,
        "ansible_password": PASSWORD,
        "ansible_become_password": ENABLE_PASSWORD,
        "ansible_network_os": router.platform,
        "ansible_ssh_common_args": shlex.join(ssh_arguments(known_hosts)),
        **variables,
    }
