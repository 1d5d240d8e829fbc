"""Makes a failing case small, by building its lab again with parts left out for as long as it still fails."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from ipaddress import ip_network
from pathlib import Path
from typing import TypeVar

from tests.lab.differential.recording import read_scenario, record_scenario, without_history
from tests.lab.differential.running import opens_block, render, statements
from tests.lab.differential.scenario import Scenario
from tests.lab.differential.verdict import Verdict
from tests.lab.namespace import LabError

T = TypeVar("T")

# Without these the lab would be slow, or have no BGP at all.
_SCAFFOLDING = ("router ", "address-family ", "interface ", "bgp route-map delay", "coalesce-time", "no bgp ebgp-req")
_WIRING = ("ip ospf", "ip address", "ipv6 address", "ospf ", "timers ", "bgp router-id")
_SETTLE_SECONDS = 30


def minimise(items: Sequence[T], first_failing: Callable[[list[list[T]]], int | None]) -> list[T]:
    """Delta debugging. `first_failing` is given shorter lists to try, and names one that still fails."""
    items, start, size = list(items), 0, len(items)
    while items and size:
        starts = range(start, len(items), size)
        trials = [items[:at] + items[at + size :] for at in starts]
        if trials and (index := first_failing(trials)) is not None:
            items, start = trials[index], starts[index]
        else:
            start, size = 0, (size + 1) // 2 if size > 1 else 0
    return items


class Shrinker:
    """`attempts` limits how many labs are built."""

    def __init__(self, failure: Verdict, judge: Callable[[Path], Verdict], jobs: int, attempts: int) -> None:
        self._failure, self._judge, self._jobs, self._attempts = failure, judge, jobs, attempts
        self._scenario = read_scenario(failure.case)

    def shrink(self, target: Path) -> Verdict | None:
        """Leaves the smallest failing case in `target`. None if the failure did not come back in a new lab."""
        self._target = target
        starts = [without_history(self._failure.case), self._scenario]
        if self._failure.misses:
            starts = [_only_around(start, self._failure.misses[0].prefix) for start in starts] + starts
        if self._adopt_first_failing(starts) is None:
            return None
        self._reduce(self._scenario.changes[:-1], lambda base, kept: replace(base, changes=[*kept, base.changes[-1]]))
        routes = [(feed.address, route) for feed in self._scenario.feeds for route in feed.routes]
        self._reduce(routes, _with_routes)
        for name in self._scenario.changes[-1]:
            self._reduce_lines(self._scenario.changes[-1][name], name, _with_change)
        for name in self._scenario.configs:
            self._reduce_lines(self._scenario.configs[name], name, _with_config)
        return self._judge(target)

    def _reduce_lines(self, text: str, name: str, rebuild: Callable[[Scenario, str, str], Scenario]) -> None:
        lines = statements(text)
        fixed = {index for index, line in enumerate(lines) if line.text.startswith(_SCAFFOLDING + _WIRING)}

        def keeping(base: Scenario, kept: list[int]) -> Scenario:
            chosen = [lines[index] for index in sorted({*kept, *fixed})]
            return rebuild(base, name, render(chosen))

        free = [index for index in range(len(lines)) if index not in fixed]
        # A line that declares something can go only after the lines that depend on it.
        declares = [index for index in free if opens_block(lines[index].text) or "remote-as" in lines[index].text]
        settings = [index for index in free if index not in declares]
        settings = self._reduce(settings, lambda base, kept: keeping(base, kept + declares))
        self._reduce(declares, lambda base, kept: keeping(base, kept + settings))

    def _reduce(self, items: Sequence[T], rebuild: Callable[[Scenario, list[T]], Scenario]) -> list[T]:
        return minimise(items, lambda lists: self._adopt_first_failing([rebuild(self._scenario, one) for one in lists]))

    def _adopt_first_failing(self, trials: list[Scenario]) -> int | None:
        for start in range(0, len(trials), self._jobs):
            batch = trials[start : start + min(self._jobs, self._attempts)]
            self._attempts -= len(batch)
            with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(self._jobs) as pool:
                folders = [Path(scratch, str(number)) for number in range(len(batch))]
                for index, case in enumerate(list(pool.map(_try_recording, batch, folders)), start):
                    if case and self._fails_alike(self._judge(case)):
                        self._scenario = trials[index]
                        shutil.rmtree(self._target, ignore_errors=True)
                        shutil.copytree(case, self._target)
                        return index
        return None

    def _fails_alike(self, verdict: Verdict) -> bool:
        if self._failure.error:
            return bool(verdict.error)
        return any(miss[:2] == self._failure.misses[0][:2] for miss in verdict.misses)


def _try_recording(scenario: Scenario, case: Path) -> Path | None:
    try:
        return record_scenario(scenario, case, _SETTLE_SECONDS)
    except LabError:  # What is left is no config that FRR takes.
        return None


def _only_around(scenario: Scenario, prefix: str) -> Scenario:
    routes = [(feed.address, route) for feed in scenario.feeds for route in feed.routes]
    near = [pair for pair in routes if ip_network(pair[1].prefix).overlaps(ip_network(prefix))]
    return _with_routes(scenario, near)


def _with_routes(scenario: Scenario, kept: list) -> Scenario:
    feeds = [
        replace(feed, routes=tuple(route for address, route in kept if address == feed.address))
        for feed in scenario.feeds
    ]
    return replace(scenario, feeds=feeds)


def _with_change(scenario: Scenario, name: str, text: str) -> Scenario:
    return replace(scenario, changes=[*scenario.changes[:-1], scenario.changes[-1] | {name: text}])


def _with_config(scenario: Scenario, name: str, text: str) -> Scenario:
    return replace(scenario, configs=scenario.configs | {name: text})
