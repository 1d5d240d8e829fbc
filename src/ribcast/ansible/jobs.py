"""The work behind each plugin. It runs in the worker process and calls the public API."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import ribcast
from ribcast.ansible.pinning import Pinned, Selection, pinned_for_now
from ribcast.ansible.settling import settled
from ribcast.ansible.task_results import ReportFiles, Result, Tell, check_result, collect_result, verify_result
from ribcast.collect.login import Login
from ribcast.errors import RibcastError
from ribcast.snapshot.store import read_index

FIRST_ITEMS = 20
_SECONDS_BETWEEN_PROGRESS = 10
_ROUTERS_AT_ONCE = 8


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
    pinned = Pinned(Path(data))
    report = ribcast.predict(pinned.snapshot, limit=FIRST_ITEMS, **pinned.proposals)
    lists = {name: report[name][:FIRST_ITEMS] for name in ("routes", "unseen", "notices")}
    return {"data": data, "summary": report["summary"], **lists}


def decide(tell: Tell, decision: Result) -> Result:
    return ribcast.decide(decision)


def check(
    tell: Tell, data: str, intent: str | Result, hosts: list[str], diff: bool, reports: list[str], **options: Any
) -> Result:
    from ribcast.ansible.host_intent import share_of
    from ribcast.intent.load import load_intent

    pinned, files = Pinned(Path(data)), ReportFiles(reports)
    rules = load_intent(intent)
    if pinned.lone_device in hosts:
        rules = share_of(str(pinned.lone_device), rules, hosts)
    report = ribcast.check(pinned.snapshot, rules, **pinned.proposals, **files.options, **options)
    files.write(report)
    return check_result(tell, report, diff)


def verify(tell: Tell, data: str, after: str, reports: list[str], **options: Any) -> Result:
    pinned, files = Pinned(Path(data)), ReportFiles(reports)
    report = ribcast.verify_change(pinned.snapshot, after, **pinned.proposals, **files.options, **options)
    files.write(report)
    return verify_result(tell, report)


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
            return ribcast.verify_change(
                pinned.snapshot, fresh.snapshot, **pinned.proposals, **files.options, **options
            )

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
