"""The commands that end in a report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ribcast import progress
from ribcast.cli.options import (
    EXIT_STATUS,
    FILE,
    FOLDER,
    PROPOSAL_OPTIONS,
    TEXT_LIMIT,
    ReportingCommand,
    emit,
    limit_option,
    proposal_options,
    report_options,
    snapshot_argument,
    together,
    warn,
    write_file,
)
from ribcast.cli.status_line import status_line
from ribcast.report.files import check_export_paths

if TYPE_CHECKING:
    from ribcast.api.gate import Run
    from ribcast.api.network import Network

_HTML_LIMIT = 50  # Each listed route is decided twice more, for its comparisons.

_output_options = together(
    report_options,
    limit_option,
    click.option("--lines", is_flag=True, help="List every line of the change, with what became of it."),
    click.option("--export", type=FILE, help="Write the full list of routes to a .csv or .parquet file."),
    click.option("--export-announcements", type=FILE, help="Likewise, each prefix that a neighbour is sent otherwise."),
)
_allow_undetermined = click.option("--allow-undetermined", is_flag=True, help="Pass what cannot be determined.")


@click.command(cls=ReportingCommand)
@snapshot_argument
@proposal_options
@click.option("--all", "all_routes", is_flag=True, help="List every route, not only the changed and uncertain.")
@_output_options
def predict(snapshot: Path, all_routes: bool, **options: Any) -> int:
    """Show what a change will move, and what neighbours will be sent."""
    from ribcast.api.gate import run_predict

    load = _loader(snapshot, options)
    return _deliver(lambda: run_predict(load(), all_routes), **options)


@click.command(cls=ReportingCommand)
@snapshot_argument
@proposal_options
@click.option("--intent", required=True, multiple=True, type=FILE, help="The rules that must hold. Repeatable.")
@click.option(
    "--device", "devices", multiple=True, metavar="NAME", help="A device that the snapshot must hold. Repeatable."
)
@click.option(
    "--other-device",
    "other_devices",
    multiple=True,
    metavar="NAME",
    help="A device that another run judges. Rules about it are listed as not judged. Repeatable.",
)
@click.option("--max-age", metavar="AGE", help="Refuse a snapshot older than this, such as 90s, 30m, 2h or 1d.")
@_allow_undetermined
@_output_options
def check(
    snapshot: Path,
    intent: Sequence[Path],
    devices: Sequence[str],
    other_devices: Sequence[str],
    max_age: str | None,
    allow_undetermined: bool,
    **options: Any,
) -> int:
    """Hold a change against intent.

    Without a change, the snapshot is checked as it stands.
    """
    from ribcast.api.gate import judge
    from ribcast.intent.load import load_intent

    load = _loader(snapshot, options)

    def start() -> Run:
        rules = load_intent(intent)
        return judge(
            load(),
            rules,
            max_age=max_age,
            allow_undetermined=allow_undetermined,
            devices=devices,
            other_devices=other_devices,
        )

    return _deliver(start, **options)


@click.command(cls=ReportingCommand)
@click.argument("before", type=FOLDER)
@click.argument("after", type=FOLDER)
@proposal_options
@click.option("--tolerance", metavar="N[%]", help="The routes per device that may differ through churn. Default: 1%.")
@_allow_undetermined
@_output_options
def verify(before: Path, after: Path, tolerance: str | None, allow_undetermined: bool, **options: Any) -> int:
    """Hold a fresh snapshot against the prediction."""
    from ribcast.api.gate import run_verify

    load = _loader(before, options)
    return _deliver(lambda: run_verify(load(), after, tolerance, allow_undetermined), **options)


@click.command(cls=ReportingCommand)
@click.argument("files", metavar="REPORT...", nargs=-1, required=True, type=FILE)
@report_options
def merge(files: Sequence[Path], form: str, reports: Mapping[Path, str]) -> int:
    """Merge the JSON reports of separate runs.

    With one report, this turns it into another format.
    """
    from ribcast.api.reports import merge as merge_files
    from ribcast.api.reports import render

    report = merge_files(files)
    for path, kind in reports.items():
        write_file(path, [render(report, kind)])
    emit(render(report, form))
    return EXIT_STATUS[report["verdict"]]


def _loader(snapshot: Path, options: dict[str, Any]) -> Callable[[], Network]:
    """Takes what describes the change out of `options`."""
    from ribcast.api.network import load_network

    return partial(load_network, snapshot, **{name: options.pop(name) for name in PROPOSAL_OPTIONS})


def _deliver(
    start: Callable[[], Run],
    form: str,
    reports: Mapping[Path, str],
    limit: int | None,
    lines: bool,
    export: Path | None,
    export_announcements: Path | None,
) -> int:
    check_export_paths([export, export_announcements])
    with status_line():
        run = start().with_every_line() if lines else start()
        progress.report("writing")
        run.export(export, export_announcements)
        for path, kind in reports.items():
            write_file(path, _rendered(run, kind, limit))
    for notice in run.report.notices:
        if notice.kind == "no_command":
            warn(f"{notice.device}: {notice.message}")
    for piece in _rendered(run, form, limit):
        emit(piece)
    return EXIT_STATUS[run.report.verdict]


def _rendered(run: Run, form: str, limit: int | None) -> Iterable[str]:
    from ribcast.api.gate import DEFAULT_LIMIT
    from ribcast.api.reports import render_document

    is_prediction = run.report.kind == "predict"
    if form == "json" and is_prediction and limit is None:
        return run.whole_json()
    if form in ("markdown", "junit") or (form == "text" and not is_prediction):
        return [render_document(run.report, form)]  # These list no routes.
    if limit is None:
        limit = {"text": TEXT_LIMIT, "html": _HTML_LIMIT}.get(form, DEFAULT_LIMIT)
    return [render_document(run.document(limit, comparisons=form == "html"), form)]


COMMANDS = [predict, check, verify, merge]
