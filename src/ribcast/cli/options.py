"""The options that several commands share, and how results leave the process."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from ribcast.errors import InputError
from ribcast.report.files import EXPORT_SUFFIXES, REPORT_SUFFIXES, clear_outputs

BAD_INPUT = 2
EXIT_STATUS = {None: 0, "pass": 0, "fail": 1, "undetermined": 3}
TEXT_LIMIT = 20
_OUTPUT_SUFFIXES = {
    "--report": tuple(REPORT_SUFFIXES),
    "--export": EXPORT_SUFFIXES,
    "--export-announcements": EXPORT_SUFFIXES,
}

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(path_type=Path, dir_okay=False, readable=False)
FOLDER = click.Path(path_type=Path, file_okay=False, readable=False)


class ReportingCommand(click.Command):
    """Removes the old reports before the arguments are even checked, so that no fault leaves an old pass behind."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing and not set(args) & set(ctx.help_option_names):
            clear_outputs(*_outputs_and_inputs(args))
        return super().parse_args(ctx, args)


def _outputs_and_inputs(arguments: Sequence[str]) -> tuple[list[Path], list[Path]]:
    """Whatever is not named as an output could be an input, alone or behind an `=`."""
    outputs, inputs, words = [], [], iter(arguments)
    for word in words:
        flag, equals, value = word.partition("=")
        if flag in _OUTPUT_SUFFIXES:
            path = Path(value if equals else next(words, ""))
            outputs += [path] if path.suffix.lower() in _OUTPUT_SUFFIXES[flag] else []
        else:
            parts = word.split("=")
            inputs += [Path(os.path.expanduser("=".join(parts[n:]))) for n in range(len(parts))]  # noqa: PTH111
    return outputs, inputs


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _by_device(context: click.Context, option: click.Parameter, values: Iterable[str]) -> dict[str | None, Path]:
    files: dict[str | None, Path] = {}
    for value in values:
        device, equals, file = value.partition("=")
        name, path = (device, file) if equals and not Path(value).is_file() else (None, value)
        if not path:
            raise click.BadParameter(f"'{value}' names no file")
        if name in files:
            raise click.BadParameter(f"{name or 'the device'} is given two files; put them into one")
        files[name] = Path(path).expanduser()
    return files


def _report_files(context: click.Context, option: click.Parameter, paths: Iterable[Path]) -> dict[Path, str]:
    try:
        return {path: REPORT_SUFFIXES[path.suffix.lower()] for path in paths}
    except KeyError:
        raise click.BadParameter(f"the name must end in one of {', '.join(REPORT_SUFFIXES)}") from None


def _file_per_device(flag: str, meaning: str) -> Callable[[F], F]:
    return click.option(
        flag,
        multiple=True,
        metavar="[DEVICE=]FILE",
        callback=_by_device,
        shell_complete=lambda context, option, start: FILE.shell_complete(context, option, start),
        help=f"{meaning} Once per device.",
    )


def _format(choices: Iterable[str]) -> Callable[[F], F]:
    kind = click.Choice(list(choices), case_sensitive=False)
    return click.option("--format", "form", type=kind, default="text", help="What goes to standard output.")


snapshot_argument = click.argument("snapshot", type=FOLDER)
proposal_options = together(
    _file_per_device("--change", "Commands to merge into the running config."),
    _file_per_device("--config", "A whole config to replace the running one."),
    click.option("--assume", multiple=True, type=FILE, help="An intent whose assumptions apply. Repeatable."),
    click.option("--vrps", type=FILE, help="Validated ROA payloads, as rpki-client or Routinator writes them."),
    _file_per_device("--will-send", "A neutral table of all that new neighbours will send."),
)
PROPOSAL_OPTIONS = ("change", "config", "assume", "vrps", "will_send")
plain_format_option = _format(("text", "json"))
limit_option = click.option(
    "--limit", type=click.IntRange(min=0), metavar="N", help="List at most N routes. The counts stay exact."
)
report_options = together(
    _format(REPORT_SUFFIXES.values()),
    click.option(
        "--report",
        "reports",
        multiple=True,
        type=FILE,
        callback=_report_files,
        help=f"Also write a report in the format that the name ends in: {', '.join(REPORT_SUFFIXES)}. Repeatable.",
    ),
)


def emit(text: str) -> None:
    sys.stdout.write(text)
    sys.stdout.flush()


def answer(result: Any, form: str, as_text: Callable[[Any], str]) -> int:
    """Prints a result that is not a report, and gives the exit status."""
    from ribcast.api.reports import to_json

    emit(to_json(result) if form == "json" else as_text(result))
    return EXIT_STATUS[result.get("verdict")] if isinstance(result, Mapping) else 0


def write_file(path: Path, pieces: Iterable[str]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", encoding="utf-8", errors="replace") as file:
            file.writelines(pieces)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None


def complain(level: str, message: str) -> None:
    from ribcast.report.words import clipped

    text = "\n  ".join(clipped(line, 2000) for line in message.split("\n"))
    click.echo(f"ribcast: {level}: {text}", err=True)


def warn(message: str) -> None:
    complain("warning", message)
