"""Turns reports into task results and files."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import ribcast
from ribcast.errors import InputError
from ribcast.report.diff import before_after

Result = dict[str, Any]
Tell = Callable[[str, Any], None]  # Sends a "warning" or "progress" text to Ansible.

_FORMATS = {".md": "markdown", ".xml": "junit", ".html": "html", ".json": "json", ".txt": "text"}
_EXPORTS = (".csv", ".parquet")
_COUNTS = ("prefixes", "paths", "agree", "undecided", "disagree")
_VERIFIED = ("device", "status", "confirmed", "wrong", "churned", "unverified")
_MAX_WARNINGS = 10
_ROUTES_WITH_COMPARISONS = 50


class ReportFiles:
    def __init__(self, names: list[str]) -> None:
        """Removes what an earlier run wrote, so that an old pass cannot stand in for a run that breaks off."""
        paths = [Path(name) for name in names]
        self._documents = [path for path in paths if path.suffix.lower() in _FORMATS]
        exports = [path for path in paths if path.suffix.lower() in _EXPORTS]
        for path in paths:
            if path not in self._documents + exports:
                raise InputError(f"a report's name must end in {', '.join([*_FORMATS, *_EXPORTS])}", str(path))
        if len(exports) > 1:
            raise InputError("only one report can be a .csv or .parquet file")
        for path in paths:
            _replace(path, None)
        self.options: Result = {"export": exports[0] if exports else None}
        if any(path.suffix.lower() == ".html" for path in paths):
            self.options |= {"comparisons": True, "limit": _ROUTES_WITH_COMPARISONS}

    def write(self, report: Result) -> None:
        for path in self._documents:
            _replace(path, ribcast.render(report, _FORMATS[path.suffix.lower()]))


def collect_result(tell: Tell, snapshot: str, stored: Mapping[str, Any], narrowing: Result) -> Result:
    device = stored["device"]
    warnings = list(stored["notes"])
    if stored["disagree"]:
        warnings.insert(
            0,
            f"ribcast does not reproduce the router's choice for {stored['disagree']:,} prefixes, "
            "so they are never certain; 'ribcast audit' lists them",
        )
    for warning in warnings[:_MAX_WARNINGS]:
        tell("warning", f"{device}: {warning}")
    limits = {name: values for name, values in narrowing.items() if values}
    return {
        "snapshot": {"path": snapshot, "device": device, "id": stored["id"], "narrowing": limits},
        "summary": {name: stored[name] for name in _COUNTS},
    }


def check_result(tell: Tell, report: Result, diff: bool) -> Result:
    rules = [{"name": rule["name"], "status": rule["status"]} for rule in report["rules"]]
    result = _verdict(report) | {"summary": report["summary"], "rules": rules}
    if not result["failed"]:  # Ansible shows no message for a task that passes.
        waived = [f"the rule '{rule['name']}' is undetermined" for rule in report["rules"] if rule["waived"]]
        notices = [f"{notice['device']}: {notice['message']}" for notice in report["notices"]]
        for warning in (waived + notices)[:_MAX_WARNINGS]:
            tell("warning", warning)
    if diff:
        result["diff"] = before_after(report)
    return result


def verify_result(tell: Tell, report: Result) -> Result:
    result = _verdict(report) | {"devices": [{key: each[key] for key in _VERIFIED} for each in report["verification"]]}
    for each in report["verification"]:
        if each["unverified"] and not result["failed"]:
            tell("warning", f"{each['device']}: {each['message']}")
    return result


def _verdict(report: Result) -> Result:
    return {"failed": report["verdict"] != "pass", "verdict": report["verdict"], "msg": ribcast.render(report).rstrip()}


def _replace(path: Path, text: str | None) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if text is None:
            path.unlink(missing_ok=True)
        else:
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None
