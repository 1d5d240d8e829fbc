"""The commands that make snapshots."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ribcast.cli.options import FOLDER, answer, plain_format_option, together, warn
from ribcast.collect.login import TRANSPORTS, Login
from ribcast.errors import TruncatedError
from ribcast.platforms import all_platforms

_PASSWORD = "RIBCAST_PASSWORD"
_ENABLE_PASSWORD = "RIBCAST_ENABLE_PASSWORD"

_storing_options = together(
    click.option("--output", "-o", required=True, type=FOLDER, metavar="SNAPSHOT", help="The snapshot to add to."),
    click.option("--name", help="The device's name in the snapshot."),
    click.option("--vrf", "vrfs", multiple=True, metavar="NAME", help="Keep only this VRF. Repeatable."),
    click.option("--family", "families", multiple=True, metavar="NAME", help="Keep only ipv4, ipv6, vpnv4 or vpnv6."),
    click.option("--prefix", "prefixes", multiple=True, metavar="RANGE", help="Keep only 'PREFIX [ge N] [le N]'."),
    plain_format_option,
)


def _platforms(part: str = "profile") -> str:
    *others, last = (name for name, platform in all_platforms().items() if platform.has(part))
    return f"{', '.join(others)} or {last}"


@click.command("import")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--platform", "-p", help=f"{_platforms()}. Detected if it is clear.")
@click.option("--allow-truncated", is_flag=True, help="Keep what there is of a table that is cut short.")
@_storing_options
def import_(sources: Sequence[Path], output: Path, form: str, **options: Any) -> int:
    """Read saved outputs into a snapshot.

    Each SOURCE is one device, and gives it its name: a folder of saved command outputs, or a single file.
    """
    from ribcast.api.snapshots import import_outputs

    try:
        return _announce(import_outputs(sources, output, warn=warn, **options), form)
    except TruncatedError as error:
        if options["allow_truncated"]:
            raise
        cause = f"{error.cause} (--allow-truncated keeps what is there)"
        raise TruncatedError(cause, error.source, error.line) from None


@click.command()
@click.argument("host")
@click.option("--platform", "-p", required=True, help=f"{_platforms('commands')}.")
@click.option("--transport", type=click.Choice(TRANSPORTS), default="netmiko", show_default=True)
@click.option("--port", type=click.IntRange(1, 65535), metavar="N")
@click.option("--user", "-u", "username", help="The login name. Default: from the SSH config.")
@click.option("--ask-pass", "-k", is_flag=True, help=f"Ask for the password instead of reading {_PASSWORD}.")
@click.option("--key-file", type=click.Path(dir_okay=False), help="A private key to log in with.")
@click.option("--enable", is_flag=True, help=f"Enter privileged mode, with {_ENABLE_PASSWORD} if it is set.")
@click.option("--ask-enable-pass", "-K", is_flag=True, help="Enter privileged mode, and ask for its secret.")
@click.option("--ssh-config", type=click.Path(dir_okay=False), help="An SSH config file, for jump hosts and the like.")
@click.option("--no-host-key-check", is_flag=True, help="Accept any host key.")
@click.option("--ca-file", type=click.Path(dir_okay=False), help="With httpapi: the certificates to trust.")
@click.option("--no-certificate-check", is_flag=True, help="With httpapi: accept any certificate.")
@click.option("--all-detail", is_flag=True, help="Ask for every attribute, even where that costs the router much.")
@click.option("--timeout", type=float, default=120, metavar="SECONDS", show_default=True, help="The longest wait.")
@_storing_options
def collect(
    platform: str,
    output: Path,
    name: str | None,
    transport: str,
    timeout: float,
    form: str,
    ask_pass: bool,
    enable: bool,
    ask_enable_pass: bool,
    no_host_key_check: bool,
    no_certificate_check: bool,
    all_detail: bool,
    **options: Any,
) -> int:
    """Read a live router into a snapshot."""
    from ribcast.collect.collector import collect as collect_device
    from ribcast.importing.coverage import parse_narrowing

    narrowing = parse_narrowing(*(options.pop(part) for part in ("vrfs", "families", "prefixes")))
    login = Login(
        password=_secret("Password", _PASSWORD, ask_pass),
        enable=enable or ask_enable_pass,
        enable_password=_secret("Enable secret", _ENABLE_PASSWORD, ask_enable_pass),
        check_host_key=not no_host_key_check,
        check_certificate=not no_certificate_check,
        **options,
    )
    with _progress() as progress:
        device = collect_device(
            login,
            platform,
            output,
            name=name,
            transport=transport,
            narrowing=narrowing,
            timeout=timeout,
            progress=progress,
            all_detail=all_detail,
        )
    return _announce([device], form)


def _secret(label: str, variable: str, ask: bool) -> str | None:
    """Never from a flag, which other users of the machine could read."""
    return str(click.prompt(label, hide_input=True, err=True)) if ask else os.environ.get(variable) or None


@contextmanager
def _progress() -> Iterator[Callable[[str, int], None]]:
    from rich.console import Console
    from rich.progress import FileSizeColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    parts = (SpinnerColumn(), TextColumn("{task.description}", markup=False), FileSizeColumn(), TimeElapsedColumn())
    with Progress(*parts, console=console, transient=True, disable=not console.is_terminal) as display:
        task = display.add_task("logging in", total=None)
        yield lambda command, size: display.update(task, description=command, completed=size)


def _announce(devices: Sequence[Mapping[str, Any]], form: str) -> int:
    from ribcast.report import answers

    for device in devices:
        for note in device["notes"]:
            warn(f"{device['device']}: {note}")
        for family, count in device["skipped"].items():
            warn(f"{device['device']}: {count:,} paths of the family {family} are left out")
    return answer({"devices": devices}, form, lambda result: answers.stored(result["devices"]))


COMMANDS = [import_, collect]
