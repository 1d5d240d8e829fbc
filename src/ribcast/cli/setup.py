"""The commands that get a project started."""

from __future__ import annotations

import click

from ribcast.cli.options import emit


@click.command()
def schema() -> None:
    """Print the JSON Schema of intent files."""
    from ribcast.intent.load import SCHEMA_PATH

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
    emit(kind(context.find_root().command, {}, "ribcast", "_RIBCAST_COMPLETE").source() + "\n")


COMMANDS = [schema, completion]
