"""Removes the reports of an earlier run, so that its pass cannot stand in for a run that breaks off."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ansible.errors import AnsibleError

from ribcast.ansible.inventory import tasks_from_here
from ribcast.ansible.pinning import Pinned
from ribcast.ansible.proposals import find_file
from ribcast.ansible.report_files import clear_reports
from ribcast.errors import InputError, RibcastError

_REPORTING = ("ribcast.bgp.assert_forwarding", "ribcast.bgp.assert_prediction")
_NAMING_INPUTS = ("intent", "snapshot", "inputs")


def clear_reports_of_task(task: Any, arguments: Mapping[str, Any]) -> None:
    """The arguments are not validated yet, since a mistake in them must leave no report either."""
    base = Path(task.get_loader().get_basedir())
    given = arguments.get("reports")
    names = _texts(given.split(",") if isinstance(given, str) else given)
    if not names:
        return
    inputs = []
    for name in (name for option in _NAMING_INPUTS for name in _texts(arguments.get(option))):
        with suppress(InputError):
            inputs.append(find_file(name, task.get_search_path(), base))
    if isinstance(prediction := arguments.get("prediction"), Mapping):
        with suppress(InputError):
            pinned = Pinned.of(prediction)
            inputs += [pinned.source, *(base / file for file in pinned.proposals.files.values())]
            inputs += pinned.proposals.assumed_files
    clear_reports([Path(base, Path(name).expanduser()).absolute() for name in names], inputs)


def clear_reports_of_play() -> None:
    """After a failure, the assertions that were still to come on this host will not remove their own."""
    for task, arguments in tasks_from_here(_REPORTING, ("reports", "intent")):
        with suppress(AnsibleError, RibcastError):
            clear_reports_of_task(task, arguments)


def _texts(value: Any) -> list[str]:
    if isinstance(value, list):
        return [text for each in value for text in _texts(each)]
    return [value] if isinstance(value, str) and value else []
