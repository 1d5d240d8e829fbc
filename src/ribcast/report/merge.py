"""Makes one report of the reports of separate runs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

import msgspec

from ribcast.errors import InputError
from ribcast.intent.verdicts import MAX_FINDINGS, selects_nothing
from ribcast.report import document as doc
from ribcast.report.judged_apart import judged_apart

MAX_ROUTES = 1000
_LISTS = (
    "blockers",
    "verification",
    "changes",
    "assumed",
    "moves",
    "announcements",
    "doubts",
    "unseen",
    "notices",
    "links",
    "routes",
)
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
    merged = doc.Report(doc.FORMAT, kinds[0], None, doc.total(devices), devices)
    for part in _LISTS:
        setattr(merged, part, _distinct(entry for report in reports for entry in getattr(report, part)))
    needed = {(each.kind, each.value) for each in merged.assumed if each.doubt}
    merged.assumed = [each for each in merged.assumed if each.doubt or (each.kind, each.value) not in needed]
    merged.rules = _rules(reports)
    merged.not_judged = _still_not_judged(reports, merged.rules)
    _fail_unmatched_values(merged)
    if merged.kind == "check":
        merged.blockers = list(dict.fromkeys([*merged.blockers, *judged_apart(reports)]))
    if merged.kind != "predict":
        merged.verdict = _verdict(merged, reports)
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


def _verdict(merged: doc.Report, reports: Sequence[doc.Report]) -> doc.Verdict:
    verdicts = [rule.status for rule in merged.rules if not rule.waived]
    # An earlier merge may have been undetermined only for want of the reports that it is now given.
    verdicts += [report.verdict for report in reports if report.verdict and not report.not_judged]
    return _worst([*verdicts, "undetermined" if merged.blockers or merged.not_judged else "pass"])


def _fail_unmatched_values(merged: doc.Report) -> None:
    """Once a rule is judged on all of its devices, each of its values must have selected a route on one of them."""
    open_rules = {rule.id for rule in merged.not_judged}
    for rule in merged.rules:
        if rule.unmatched and rule.id not in open_rules:
            findings = [msgspec.convert(selects_nothing(value).to_json(), doc.Finding) for value in rule.unmatched]
            rule.findings = [*findings, *rule.findings][:MAX_FINDINGS]
            rule.status, rule.waived, rule.failed, rule.unmatched = "fail", False, rule.failed + len(findings), []


def _still_not_judged(reports: Sequence[doc.Report], rules: Sequence[doc.Rule]) -> list[doc.LeftRule]:
    judged: dict[str, set[str]] = {}
    for each in rules:
        judged.setdefault(each.id, set()).update(each.devices)
    left: dict[str, doc.LeftRule] = {}
    for rule in (rule for report in reports for rule in report.not_judged):
        known = left.get(rule.id, rule).devices
        left[rule.id] = msgspec.structs.replace(
            rule, devices=sorted({*known, *rule.devices} - judged.get(rule.id, set()))
        )
    return [rule for rule in left.values() if rule.devices]


def _rules(reports: Sequence[doc.Report]) -> list[doc.Rule]:
    """One rule that ran on several sets of devices is one rule, with the sums."""
    runs: dict[tuple[str, str], dict[bytes, doc.Rule]] = {}
    for report in reports:
        identity = _identity(report)
        for rule in report.rules:
            runs.setdefault((rule.name, rule.id or rule.place), {})[identity + msgspec.json.encode(rule)] = rule
    merged = []
    for by_run in runs.values():
        parts = list(by_run.values())
        name, place, rule_id = parts[0].name, parts[0].place, parts[0].id
        status = _worst(part.status for part in parts)
        waived = status == "undetermined" and all(part.waived for part in parts if part.status == status)
        counts = [sum(getattr(part, count) for part in parts) for count in ("passed", "failed", "undetermined")]
        findings = _distinct(finding for part in parts for finding in part.findings)
        findings.sort(key=lambda finding: _WORST_FIRST.index(finding.status))
        rule = doc.Rule(name, place, status, waived, counts[0], counts[1], counts[2], findings[:MAX_FINDINGS], rule_id)
        rule.devices = list(dict.fromkeys(device for part in parts for device in part.devices))
        rule.unmatched = [value for value in parts[0].unmatched if all(value in part.unmatched for part in parts)]
        merged.append(rule)
    return merged
