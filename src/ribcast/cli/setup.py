"""The commands that get a project started."""

from __future__ import annotations

import json
import os
import shlex
from pathlib import Path

import click

from ribcast.cli.options import FOLDER, emit, snapshot_argument, write_file
from ribcast.errors import InputError

COMPLETE_VARIABLE = "_RIBCAST_COMPLETE"

_PLAYBOOK = """\
---
# Holds a change against intent.yml. Put each router's change into changes/DEVICE.cfg, then run:
#   ansible-playbook precheck.yml --diff
# To read the routers afresh first, add a play that runs ribcast.bgp.collect on them with this snapshot as its dest.
- name: Check a BGP change before it is pushed
  hosts: localhost
  gather_facts: false
  vars:
    snapshot: !unsafe SNAPSHOT
    changes: {}
  tasks:
    - name: Read the changes
      ansible.builtin.set_fact:
        changes: "{{ changes | combine({(item | basename | splitext | first): lookup('file', item)}) }}"
      loop: "{{ query('fileglob', playbook_dir ~ '/changes/*') }}"
      no_log: true

    - name: Stop unless the predicted forwarding meets the intent
      ribcast.bgp.assert_forwarding:
        prediction: "{{ snapshot | ribcast.bgp.predict(change=changes) }}"
        intent: intent.yml
        reports:
          - build/report.html
          - build/report.md
          - build/report.xml
"""


@click.command()
@snapshot_argument
@click.option("--output", "-o", type=FOLDER, default=".", help="The folder to write to. Default: this one.")
@click.option("--force", is_flag=True, help="Overwrite files that exist.")
def init(snapshot: Path, output: Path, force: bool) -> None:
    """Write a starter intent and a playbook.

    The intent passes on the snapshot as it stands.
    """
    from ribcast.api.network import load_network
    from ribcast.intent.starter import starter_intent

    intent, playbook = output / "intent.yml", output / "precheck.yml"
    for path in (intent, playbook):
        if path.exists() and not force:
            raise InputError("exists already; choose another folder with --output, or use --force", str(path))
    starter = starter_intent(load_network(snapshot).predict())
    place = json.dumps(os.path.relpath(snapshot.resolve(), output.resolve()), ensure_ascii=False)
    write_file(intent, [starter])
    write_file(playbook, [_PLAYBOOK.replace("SNAPSHOT", place)])
    (output / "changes").mkdir(exist_ok=True)
    check = shlex.join(["ribcast", "check", str(snapshot), "--intent", str(intent)])
    emit(
        f"Wrote {intent} and {playbook}. Put a router's change into {output / 'changes'}/DEVICE.cfg, then run one of:\n"
        f"  {check} --change DEVICE={shlex.quote(str(output / 'changes' / 'DEVICE.cfg'))}\n"
        f"  ansible-playbook {shlex.quote(str(playbook))} --diff\n"
    )


@click.command()
def schema() -> None:
    """Print the JSON Schema of intent files."""
    from ribcast.intent.schema import SCHEMA_PATH

    emit(SCHEMA_PATH.read_text(encoding="utf-8"))


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the completion script for a shell.

    For bash, add this to ~/.bashrc: eval "$(ribcast completion bash)"
    """
    from click.shell_completion import BashComplete, FishComplete, ZshComplete

    kind = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}[shell]
    emit(kind(context.find_root().command, {}, "ribcast", COMPLETE_VARIABLE).source() + "\n")


COMMANDS = [init, schema, completion]
