"""Makes one report of the reports of separate runs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

import msgspec

from ribcast.errors import InputError
from ribcast.report import document as doc

MAX_ROUTES = 1000
_MAX_FINDINGS = 20
_WORST_FIRST: tuple[doc.Verdict, ...] = ("fail", "undetermined", "pass")

T = TypeVar("T")


def merge_reports(reports: Sequence[doc.Report]) -> doc.Report:
    """Runs may differ in their devices, their rules, or both. What two of them say alike counts once."""
    if not reports:
        raise InputError("there is no report to merge")
    kinds = sorted({report.kind for report in reports})
    if len(kinds) > 1:
        raise InputError(f"reports of {' and of '.join(kinds)} cannot be merged; merge each kind by itself")
    predictions = {_identity(report): report for report in reports}.values()
    devices = _distinct(device for report in reports for device in report.devices)
    verdicts = [report.verdict for report in reports if report.verdict]
    merged = doc.Report(doc.FORMAT, kinds[0], _worst(verdicts) if verdicts else None, doc.total(devices), devices)
    for part in ("blockers", "verification", "moves", "doubts", "unseen", "notices", "links", "routes"):
        setattr(merged, part, _distinct(entry for report in reports for entry in getattr(report, part)))
    merged.rules = _rules(reports)
    merged.not_judged = _still_not_judged(reports)
    if merged.verdict and merged.not_judged:
        merged.verdict = _worst([merged.verdict, "undetermined"])
    merged.failed = {device: message for report in reports for device, message in report.failed.items()}
    merged.left_out = dict(sum((Counter(report.left_out) for report in predictions), Counter()))
    merged.bound()
    merged.cut("routes", MAX_ROUTES)
    return merged


def _identity(report: doc.Report) -> bytes:
    return msgspec.json.encode(report.devices)


def _distinct(entries: Iterable[T]) -> list[T]:
    return list({msgspec.json.encode(entry): entry for entry in entries}.values())


def _worst(verdicts: Iterable[doc.Verdict]) -> doc.Verdict:
    return min(verdicts, key=_WORST_FIRST.index)


def _still_not_judged(reports: Sequence[doc.Report]) -> list[doc.LeftRule]:
    judged: dict[str, set[str]] = {}
    for report in reports:
        for rule in report.rules:
            judged.setdefault(rule.id, set()).update(device.device for device in report.devices)
    left: dict[str, doc.LeftRule] = {}
    for rule in (rule for report in reports for rule in report.not_judged):
        known = left.get(rule.id, rule).devices
        left[rule.id] = msgspec.structs.replace(
            rule, devices=sorted({*known, *rule.devices} - judged.get(rule.id, set()))
        )
    return [rule for rule in left.values() if rule.devices]


def _rules(reports: Sequence[doc.Report]) -> list[doc.Rule]:
    """One rule that ran on several sets of devices is one rule, with the sums."""
    runs: dict[tuple[str, str, str], dict[bytes, doc.Rule]] = {}
    for report in reports:
        identity = _identity(report)
        for rule in report.rules:
            runs.setdefault((rule.name, rule.place, rule.id), {})[identity + msgspec.json.encode(rule)] = rule
    merged = []
    for (name, place, rule_id), by_run in runs.items():
        parts = list(by_run.values())
        status = _worst(part.status for part in parts)
        waived = status == "undetermined" and all(part.waived for part in parts if part.status == status)
        counts = [sum(getattr(part, count) for part in parts) for count in ("passed", "failed", "undetermined")]
        findings = _distinct(finding for part in parts for finding in part.findings)
        findings.sort(key=lambda finding: _WORST_FIRST.index(finding.status))
        del findings[_MAX_FINDINGS:]
        merged.append(doc.Rule(name, place, status, waived, counts[0], counts[1], counts[2], findings, rule_id))
    return merged
