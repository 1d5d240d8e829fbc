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
# Holds the changes in changes/ against intent.yml, on the whole network. To check them on the saved snapshot, run:
#   ansible-playbook precheck.yml --diff
# To read the routers afresh first, name their group in your inventory:
#   ansible-playbook precheck.yml --diff -i inventory.yml -e routers=GROUP
- name: Check BGP changes before they are pushed
  hosts: "{{ routers | default('localhost') }}"
  gather_facts: false
  vars:
    saved_devices:
%(devices)s
  roles:
    - role: ribcast.bgp.network_precheck
      vars:
        network_precheck_collect: "{{ routers is defined }}"
        network_precheck_snapshot: !unsafe %(snapshot)s
        network_precheck_devices: "{{ [] if routers is defined else saved_devices }}"
        network_precheck_change_folder: changes
        network_precheck_intent: intent.yml
        network_precheck_reports:
          - build/report.html
          - build/report.md
          - build/report.xml
"""
_ABOUT_CHANGES = "Put the config lines for each router that changes into `DEVICE.cfg` here.\n"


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
    network = load_network(snapshot)
    starter = starter_intent(network.predict())
    place = json.dumps(os.path.relpath(snapshot.resolve(), output.resolve()), ensure_ascii=False)
    names = sorted({*network.ids, *network.failed})
    devices = "\n".join(f"      - !unsafe {json.dumps(name, ensure_ascii=False)}" for name in names)
    write_file(intent, [starter])
    write_file(playbook, [_PLAYBOOK % {"snapshot": place, "devices": devices}])
    if not (about := output / "changes/README.md").exists():  # Git keeps no empty folder.
        write_file(about, [_ABOUT_CHANGES])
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
