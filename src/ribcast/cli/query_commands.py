"""The commands that look into a snapshot or a decision."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ribcast.cli.options import (
    FILE,
    TEXT_LIMIT,
    answer,
    limit_option,
    plain_format_option,
    proposal_options,
    snapshot_argument,
)
from ribcast.cli.status_line import status_line


@click.command()
@snapshot_argument
@plain_format_option
@limit_option
def audit(snapshot: Path, form: str, limit: int | None) -> int:
    """Hold ribcast against the routers' own choices."""
    from ribcast.api import questions
    from ribcast.report import answers

    limit = TEXT_LIMIT if limit is None and form == "text" else limit
    return answer(questions.audit(snapshot, limit=limit), form, answers.audit)


@click.command()
@snapshot_argument
@click.argument("prefix")
@proposal_options
@click.option("--device", help="Only this device.")
@click.option("--vrf", help="Only this VRF or route distinguisher.")
@click.option("--neighbor", metavar="ADDRESS", help="Show instead why this neighbour is or is not sent the prefix.")
@plain_format_option
def explain(snapshot: Path, prefix: str, form: str, **options: Any) -> int:
    """Show each comparison behind one prefix.

    For an address without a length, the longest match is explained.
    """
    from ribcast.api import questions
    from ribcast.report import answers

    with status_line():
        result = questions.explain(snapshot, prefix, **options)
    return answer(result, form, answers.explanations)


@click.command()
@click.argument("file", type=FILE)
@plain_format_option
def decide(file: Path, form: str) -> int:
    """Choose among the paths in a YAML or JSON file."""
    from ribcast.api import questions
    from ribcast.report import answers

    return answer(questions.decide(file), form, answers.decision)


@click.command()
@snapshot_argument
@click.argument("address")
@proposal_options
@click.option("--device", help="The router where the traffic starts. Needed if there are several.")
@click.option("--vrf", default="default", help="The VRF where the traffic starts.")
@plain_format_option
def trace(snapshot: Path, address: str, form: str, **options: Any) -> int:
    """Follow traffic to an address, before and after."""
    from ribcast.api import questions
    from ribcast.report import answers

    with status_line():
        result = questions.trace(snapshot, address, **options)
    return answer(result, form, answers.traces)


COMMANDS = [audit, explain, decide, trace]
