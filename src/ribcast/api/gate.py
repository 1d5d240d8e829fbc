"""The three runs that end in a report: predict, check and verify."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from ribcast import progress
from ribcast.api.network import FilesByDevice, Network, Proposed, load_network
from ribcast.errors import InputError
from ribcast.model.outcome import Prediction
from ribcast.report import document as doc
from ribcast.report.accounts import list_every_line
from ribcast.report.announcement_export import write_announcements
from ribcast.report.files import check_export_paths, clear_outputs
from ribcast.report.route_list import export_routes, json_blocks, select_routes
from ribcast.report.summarise import list_routes, summarise

if TYPE_CHECKING:
    from ribcast.intent.load import IntentSources

DEFAULT_LIMIT = 100
_MISSING = "this check must cover it, and the snapshot lacks it; collect every device before the check"


@dataclass(frozen=True, eq=False)
class Run:
    """A prediction with its report, which does not list routes yet."""

    prediction: Prediction
    report: doc.Report
    all_routes: bool = False

    def with_every_line(self) -> Run:
        report = msgspec.structs.replace(self.report, changes=list(map(copy, self.report.changes)))
        list_every_line(report, self.prediction)
        return replace(self, report=report)

    def document(self, limit: int | None, *, comparisons: bool = False) -> doc.Report:
        if limit is not None and limit < 0:
            raise InputError("the limit cannot be negative")
        report = msgspec.structs.replace(self.report, routes=[], left_out=dict(self.report.left_out))
        selection = select_routes(self.prediction, all_routes=self.all_routes)
        list_routes(report, self.prediction, selection, limit, comparisons=comparisons)
        return report

    def whole_json(self) -> Iterator[str]:
        """The document with every route, in pieces, without a Python object for each."""
        data = doc.to_data(self.report)
        del data["routes"]
        yield msgspec.json.format(msgspec.json.encode(data), indent=1).decode().removesuffix("\n}") + ',\n "routes": ['
        for index, block in enumerate(json_blocks(select_routes(self.prediction, all_routes=self.all_routes))):
            yield (",\n  " if index else "\n  ") + block
        yield "\n ]\n}\n"

    def export(self, routes: str | Path | None, announcements: str | Path | None) -> None:
        if routes is not None:
            export_routes(select_routes(self.prediction, all_routes=self.all_routes), Path(routes))
        if announcements is not None:
            write_announcements(self.prediction, Path(announcements))

    def result(
        self,
        limit: int | None,
        comparisons: bool = False,
        export: str | Path | None = None,
        export_announcements: str | Path | None = None,
        *,
        lines: bool = False,
    ) -> dict[str, Any]:
        self.export(export, export_announcements)
        return doc.to_data((self.with_every_line() if lines else self).document(limit, comparisons=comparisons))


def predict(
    snapshot: str | Path,
    *,
    change: Proposed = None,
    config: Proposed = None,
    assume: IntentSources | None = None,
    vrps: str | Path | None = None,
    will_send: FilesByDevice = None,
    all_routes: bool = False,
    limit: int | None = DEFAULT_LIMIT,
    comparisons: bool = False,
    lines: bool = False,
    export: str | Path | None = None,
    export_announcements: str | Path | None = None,
) -> dict[str, Any]:
    """A report of what moves when `change` is merged into the running config, or `config` replaces it."""
    _clear_exports([export, export_announcements], [snapshot, assume, vrps], [change, config], will_send)
    run = run_predict(load_network(snapshot, change, config, assume=assume, vrps=vrps, will_send=will_send), all_routes)
    return run.result(limit, comparisons, export, export_announcements, lines=lines)


def check(
    snapshot: str | Path,
    intent: IntentSources,
    *,
    change: Proposed = None,
    config: Proposed = None,
    assume: IntentSources | None = None,
    vrps: str | Path | None = None,
    will_send: FilesByDevice = None,
    max_age: timedelta | float | str | None = None,
    allow_undetermined: bool = False,
    devices: Collection[str] = (),
    other_devices: Collection[str] = (),
    limit: int | None = DEFAULT_LIMIT,
    comparisons: bool = False,
    lines: bool = False,
    export: str | Path | None = None,
    export_announcements: str | Path | None = None,
) -> dict[str, Any]:
    """A report whose `verdict` says whether the predicted forwarding meets `intent`: files, or their data.

    It does not pass unless the snapshot holds all of `devices`. Rules about `other_devices` are left to other runs.
    """
    from ribcast.intent.load import load_intent

    _clear_exports([export, export_announcements], [snapshot, intent, assume, vrps], [change, config], will_send)
    rules = load_intent(intent)  # A fault in it shows before the snapshot is read.
    run = judge(
        load_network(snapshot, change, config, assume=assume, vrps=vrps, will_send=will_send),
        rules,
        max_age=max_age,
        allow_undetermined=allow_undetermined,
        devices=devices,
        other_devices=other_devices,
    )
    return run.result(limit, comparisons, export, export_announcements, lines=lines)


def verify_change(
    before: str | Path,
    after: str | Path,
    *,
    change: Proposed = None,
    config: Proposed = None,
    assume: IntentSources | None = None,
    vrps: str | Path | None = None,
    will_send: FilesByDevice = None,
    tolerance: int | str | None = None,
    allow_undetermined: bool = False,
    limit: int | None = DEFAULT_LIMIT,
    comparisons: bool = False,
    lines: bool = False,
    export: str | Path | None = None,
    export_announcements: str | Path | None = None,
) -> dict[str, Any]:
    """A report whose `verdict` says whether the snapshot `after` shows what was predicted from `before`."""
    _clear_exports([export, export_announcements], [before, after, assume, vrps], [change, config], will_send)
    network = load_network(before, change, config, assume=assume, vrps=vrps, will_send=will_send)
    run = run_verify(network, after, tolerance, allow_undetermined)
    return run.result(limit, comparisons, export, export_announcements, lines=lines)


def run_predict(network: Network, all_routes: bool = False) -> Run:
    prediction = network.predict()
    progress.report("summing up")
    return Run(prediction, summarise(prediction, network.ids, network.changes, network.assumed.stated), all_routes)


def judge(
    network: Network,
    intent: IntentSources,
    *,
    predicted: Run | None = None,
    max_age: timedelta | float | str | None = None,
    allow_undetermined: bool = False,
    devices: Collection[str] = (),
    other_devices: Collection[str] = (),
    blockers: Sequence[str] = (),
) -> Run:
    """`predicted` is `run_predict(network)`, if the caller has it. `blockers` are its own reasons not to pass."""
    from ribcast.intent.check import check as check_intent
    from ribcast.intent.load import load_intent

    rules = load_intent(intent)
    if predicted is None or not set(rules.assumptions) <= set(network.assumed.stated):
        predicted = run_predict(replace(network, assumed=network.assumed.plus(rules.assumptions)))
    failed = {name: _MISSING for name in _names(devices) if name not in network.ids} | dict(network.failed)
    prediction = replace(predicted.prediction, failed=failed)
    result = check_intent(
        prediction, rules, allow_undetermined=allow_undetermined, max_age=max_age, other_devices=_names(other_devices)
    )
    found = replace(result, blockers=(*blockers, *result.blockers)).to_json()
    report = msgspec.structs.replace(
        predicted.report,
        kind="check",
        verdict=found["status"],
        blockers=found["blockers"],
        failed=failed,
        rules=msgspec.convert(found["rules"], list[doc.Rule]),
        not_judged=msgspec.convert(found["not_judged"], list[doc.LeftRule]),
    )
    return Run(prediction, report)


def run_verify(network: Network, after: str | Path, tolerance: int | str | None, allow_undetermined: bool) -> Run:
    from ribcast.verify.compare import DEFAULT_TOLERANCE, verify

    observed = load_network(after).predict()
    run = run_predict(network)
    progress.report("comparing")
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    result = verify(run.prediction, observed, tolerance=tolerance, allow_undetermined=allow_undetermined).to_json()
    run.report.kind, run.report.verdict, run.report.blockers = "verify", result["status"], result["blockers"]
    run.report.verification = msgspec.convert(result["devices"], list[doc.Verification])
    return run


def _names(names: Collection[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _clear_exports(
    exports: Sequence[str | Path | None], named: Sequence[object], proposals: Sequence[Proposed], tables: FilesByDevice
) -> None:
    """A string is the name of a file, except in `proposals`, where it is config text."""

    def by_device(given: object) -> list[object]:
        return list(given.values()) if isinstance(given, Mapping) else [given]

    files = [each for given in named for each in (given if isinstance(given, list | tuple) else [given])]
    files += [each for given in proposals for each in by_device(given) if not isinstance(each, str)]
    inputs = [Path(each) for each in (*files, *by_device(tables)) if isinstance(each, str | os.PathLike)]
    clear_outputs(check_export_paths(exports), inputs)
