"""The work behind each plugin. It runs in the worker process and calls the public API."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ribcast
from ribcast.ansible.pinning import Pinned, Selection, pinned_for_now
from ribcast.ansible.proposals import Intents
from ribcast.ansible.report_files import ReportFiles
from ribcast.ansible.settling import settled
from ribcast.ansible.task_results import (
    FIRST_ITEMS,
    Result,
    Tell,
    check_result,
    collect_result,
    prediction_result,
    verify_result,
)
from ribcast.collect.login import Login
from ribcast.errors import RibcastError
from ribcast.snapshot.store import read_index
from ribcast.wording import listing

if TYPE_CHECKING:
    from ribcast.api.gate import Run
    from ribcast.api.network import Network
    from ribcast.intent.rules import Intent

_SECONDS_BETWEEN_PROGRESS = 10
_ROUTERS_AT_ONCE = 8
_NO_CHANGE = "no change was given, so only today's state was checked. Is a variable or a file misnamed?"

_predicted: dict[str, tuple[Network, Run]] = {}  # By its folder, for the check that this process may be asked for.


def import_saved(
    tell: Tell, source: str, snapshot: str, device: str, platform: str | None, narrowing: Result
) -> Result:
    (stored,) = ribcast.import_outputs(
        source, snapshot, platform=platform, name=device, warn=lambda message: tell("warning", message), **narrowing
    )
    return collect_result(tell, snapshot, stored, narrowing)


def collect(tell: Tell, snapshot: str, device: str, platform: str, narrowing: Result, access: Result) -> Result:
    return collect_result(tell, snapshot, _read_router(tell, snapshot, device, platform, narrowing, access), narrowing)


def predict(tell: Tell, data: str) -> Result:
    from ribcast.api.gate import run_predict

    network = _load(Pinned(Path(data)))
    _predicted[data] = network, run_predict(network)
    return prediction_result(data, _predicted[data][1].result(FIRST_ITEMS))


def decide(tell: Tell, decision: Result) -> Result:
    return ribcast.decide(decision)


def check(
    tell: Tell,
    data: str,
    intent: Intents,
    coverage: Result,
    expects_change: bool,
    diff: bool,
    reports: list[str],
    **options: Any,
) -> Result:
    from ribcast.api.gate import judge
    from ribcast.intent.load import load_intent
    from ribcast.report.document import Notice

    pinned, files, rules = Pinned(Path(data)), ReportFiles(reports), load_intent(intent)
    network, predicted = _predicted.get(data) or (_load(pinned), None)
    absent = coverage.pop("absent_devices")
    coverage["blockers"] += _left_to_nobody(rules, [*network.ids, *coverage["other_devices"]], absent)
    run = judge(network, rules, predicted=predicted, **coverage, **options)
    if expects_change and pinned.proposals.is_empty:
        run.report.notices.insert(0, Notice(listing(network.ids), "no_command", _NO_CHANGE))
    report = run.result(**files.options)
    files.write(report)
    return check_result(tell, report, diff)


def _left_to_nobody(intent: Intent, devices: list[str], absent: list[str]) -> list[str]:
    from ribcast.intent.rules import matches_any

    present = set(devices) - set(absent)
    return [
        f"The rule '{rule.name}' is about {pattern}, which no host of this run checks. "
        "Check the whole network, without --limit"
        for rule in intent.rules
        for pattern in rule.select.devices
        if any(matches_any(name, [pattern]) for name in absent)
        and not any(matches_any(name, [pattern]) for name in present)
    ]


def _load(pinned: Pinned) -> Network:
    from ribcast.api.network import load_network

    return load_network(pinned.snapshot, **pinned.proposals.keywords())


def verify(tell: Tell, data: str, after: str, reports: list[str], **options: Any) -> Result:
    files = ReportFiles(reports)
    report = _compare(Pinned(Path(data)), Path(after), files, options)
    files.write(report)
    return verify_result(tell, report)


def _compare(before: Pinned, after: Path, files: ReportFiles, options: Result) -> Result:
    return ribcast.verify_change(before.snapshot, after, **before.proposals.keywords(), **files.options, **options)


def settle(
    tell: Tell,
    data: str,
    after: str,
    access: Mapping[str, Result],
    interval: float,
    max_wait: float,
    reports: list[str],
    **options: Any,
) -> Result:
    pinned, files = Pinned(Path(data)), ReportFiles(reports)
    manifests = read_index(pinned.snapshot).manifests

    def collect_again(device: str) -> None:
        try:
            _read_router(tell, after, device, manifests[device].platform, pinned.narrowing(device), access[device])
        except RibcastError as error:
            raise type(error)(f"cannot collect {device} again: {error}") from None

    def compare() -> Result:
        with ThreadPoolExecutor(_ROUTERS_AT_ONCE) as pool:
            list(pool.map(collect_again, manifests))
        with pinned_for_now(Selection(Path(after)), manifests, pinned.folder) as fresh:
            return _compare(pinned, fresh.snapshot, files, options)

    report = settled(compare, interval, max_wait)
    files.write(report)
    return verify_result(tell, report)


def _read_router(tell: Tell, snapshot: str, device: str, platform: str, narrowing: Result, access: Result) -> Result:
    from ribcast.collect import collector
    from ribcast.importing.sources import parse_narrowing

    reported = time.monotonic()

    def progress(command: str, size: int) -> None:
        nonlocal reported
        if size and time.monotonic() - reported > _SECONDS_BETWEEN_PROGRESS:
            reported = time.monotonic()
            tell("progress", f"{device}: {size / 1e6:,.1f} MB of '{command}'")

    return collector.collect(
        Login(**access["login"]),
        platform,
        Path(snapshot),
        name=device,
        transport=access["transport"],
        narrowing=parse_narrowing(**narrowing),
        timeout=access["timeout"],
        all_detail=access["all_detail"],
        progress=progress,
    )


JOBS: Mapping[str, Callable[..., Result]] = {
    "import": import_saved,
    "collect": collect,
    "predict": predict,
    "decide": decide,
    "check": check,
    "verify": verify,
    "settle": settle,
}
