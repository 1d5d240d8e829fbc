"""Turns reports into task results."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import ribcast
from ribcast.report.diff import before_after
from ribcast.wording import listing

Result = dict[str, Any]
Tell = Callable[[str, Any], None]  # Sends a "warning" or "progress" text to Ansible.

FIRST_ITEMS = 20
_COUNTS = ("prefixes", "paths", "agree", "undecided", "disagree")
_VERIFIED = ("device", "status", "confirmed", "wrong", "churned", "unverified")
_ACCOUNTS = {
    "announcements": ("device", "vrf", "neighbor", "gained", "lost", "changed", "uncertain"),
    "changes": ("device", "modelled", "harmless", "not_modelled"),
}
_MAX_WARNINGS = 10
_LOUDEST = ("no_command", "slip")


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


def prediction_result(data: str, report: Result) -> Result:
    lists = {name: report[name][:FIRST_ITEMS] for name in ("routes", "unseen", "notices")}
    return {"data": data, "summary": report["summary"], **lists, **_accounts(report)}


def _accounts(report: Result) -> Result:
    """Counts alone, since examples and lines would make a variable grow with the change."""
    return {
        part: [{key: entry[key] for key in keys} for entry in report[part][:FIRST_ITEMS]]
        for part, keys in _ACCOUNTS.items()
    }


def check_result(tell: Tell, report: Result, diff: bool) -> Result:
    rules = [{"name": rule["name"], "status": rule["status"]} for rule in report["rules"]]
    left = [{"name": rule["name"], "devices": rule["devices"][:FIRST_ITEMS]} for rule in report["not_judged"]]
    result = _verdict(report) | {"summary": report["summary"], "rules": rules, "not_judged": left}
    result |= _accounts(report)
    if not result["failed"]:  # Ansible shows no message for a task that passes.
        for warning in _warnings(report):
            tell("warning", warning)
    if diff:
        result["diff"] = before_after(report)
    return result


def _warnings(report: Result) -> list[str]:
    """What a pass does not say. Each kind has its own limit, so that many of one cannot hide another."""
    judged = {rule["id"] for rule in report["rules"]}
    notices = sorted(report["notices"], key=lambda notice: notice["kind"] not in _LOUDEST)
    kinds = [
        [f"the rule '{rule['name']}' is undetermined" for rule in report["rules"] if rule["waived"]],
        [
            f"the rule '{rule['name']}' is not judged here, but left to {listing(rule['devices'])}. A host that skips "
            "its check judges nothing; the role ribcast.bgp.network_precheck judges every rule at once"
            for rule in report["not_judged"]
            if rule["id"] not in judged
        ],
        [
            f"{each['device']}: the pass rests on the assumption {each['kind']}: {each['value']} ({each['place']})"
            for each in report["assumed"]
            if each["doubt"]
        ],
        [f"{notice['device']}: {notice['message']}" for notice in notices],
    ]
    return [warning for kind in kinds for warning in kind[:_MAX_WARNINGS]]


def verify_result(tell: Tell, report: Result) -> Result:
    result = _verdict(report) | {"devices": [{key: each[key] for key in _VERIFIED} for each in report["verification"]]}
    for each in report["verification"]:
        if each["unverified"] and not result["failed"]:
            tell("warning", f"{each['device']}: {each['message']}")
    return result


def _verdict(report: Result) -> Result:
    return {"failed": report["verdict"] != "pass", "verdict": report["verdict"], "msg": ribcast.render(report).rstrip()}
