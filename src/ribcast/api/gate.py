"""The three runs that end in a report: predict, check and verify."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from ribcast.api.network import Network, Proposed, load_network
from ribcast.errors import InputError
from ribcast.model.outcome import Prediction
from ribcast.report import document as doc
from ribcast.report.build import list_routes, summarise
from ribcast.report.files import check_export_path, clear_outputs
from ribcast.report.routes import export_routes, json_blocks, select_routes

if TYPE_CHECKING:
    from ribcast.intent.load import IntentSource

DEFAULT_LIMIT = 100


@dataclass(frozen=True, eq=False)
class Run:
    """A prediction with its report, which does not list routes yet."""

    prediction: Prediction
    report: doc.Report
    all_routes: bool = False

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

    def export(self, path: str | Path) -> None:
        export_routes(select_routes(self.prediction, all_routes=self.all_routes), Path(path))

    def result(self, limit: int | None, comparisons: bool, export: str | Path | None) -> dict[str, Any]:
        if export is not None:
            self.export(export)
        return doc.to_data(self.document(limit, comparisons=comparisons))


def predict(
    snapshot: str | Path,
    *,
    change: Proposed = None,
    config: Proposed = None,
    all_routes: bool = False,
    limit: int | None = DEFAULT_LIMIT,
    comparisons: bool = False,
    export: str | Path | None = None,
) -> dict[str, Any]:
    """A report of what moves when `change` is merged into the running config, or `config` replaces it."""
    _clear_export(export, [snapshot], [change, config])
    return run_predict(load_network(snapshot, change, config), all_routes).result(limit, comparisons, export)


def check(
    snapshot: str | Path,
    intent: IntentSource | Sequence[IntentSource],
    *,
    change: Proposed = None,
    config: Proposed = None,
    max_age: timedelta | float | str | None = None,
    allow_undetermined: bool = False,
    devices: Collection[str] = (),
    other_devices: Collection[str] = (),
    limit: int | None = DEFAULT_LIMIT,
    comparisons: bool = False,
    export: str | Path | None = None,
) -> dict[str, Any]:
    """A report whose `verdict` says whether the predicted forwarding meets `intent`: files, or their data.

    It does not pass unless the snapshot holds all of `devices`. Rules about `other_devices` are left to other runs.
    """
    _clear_export(export, [snapshot, intent], [change, config])
    run = run_check(snapshot, intent, change, config, max_age, allow_undetermined, devices, other_devices)
    return run.result(limit, comparisons, export)


def verify_change(
    before: str | Path,
    after: str | Path,
    *,
    change: Proposed = None,
    config: Proposed = None,
    tolerance: int | str | None = None,
    allow_undetermined: bool = False,
    limit: int | None = DEFAULT_LIMIT,
    comparisons: bool = False,
    export: str | Path | None = None,
) -> dict[str, Any]:
    """A report whose `verdict` says whether the snapshot `after` shows what was predicted from `before`."""
    _clear_export(export, [before, after], [change, config])
    run = run_verify(before, after, change, config, tolerance, allow_undetermined)
    return run.result(limit, comparisons, export)


def run_predict(network: Network, all_routes: bool = False) -> Run:
    prediction = network.predict()
    return Run(prediction, summarise(prediction, network.ids, network.changes), all_routes)


def run_check(
    snapshot: str | Path,
    intent: IntentSource | Sequence[IntentSource],
    change: Proposed,
    config: Proposed,
    max_age: timedelta | float | str | None,
    allow_undetermined: bool,
    devices: Collection[str],
    other_devices: Collection[str],
) -> Run:
    from ribcast.intent.check import check as check_intent
    from ribcast.intent.load import load_intent

    rules = load_intent(intent)
    run = run_predict(load_network(snapshot, change, config, expected=_names(devices)))
    result = check_intent(
        run.prediction,
        rules,
        allow_undetermined=allow_undetermined,
        max_age=max_age,
        other_devices=_names(other_devices),
    ).to_json()
    run.report.not_judged = msgspec.convert(result["not_judged"], list[doc.LeftRule])
    run.report.kind, run.report.verdict, run.report.blockers = "check", result["status"], result["blockers"]
    run.report.rules = msgspec.convert(result["rules"], list[doc.Rule])
    return run


def run_verify(
    before: str | Path,
    after: str | Path,
    change: Proposed,
    config: Proposed,
    tolerance: int | str | None,
    allow_undetermined: bool,
) -> Run:
    from ribcast.verify.compare import DEFAULT_TOLERANCE, verify

    observed = load_network(after).predict()
    run = run_predict(load_network(before, change, config))
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    result = verify(run.prediction, observed, tolerance=tolerance, allow_undetermined=allow_undetermined).to_json()
    run.report.kind, run.report.verdict, run.report.blockers = "verify", result["status"], result["blockers"]
    run.report.verification = msgspec.convert(result["devices"], list[doc.Verification])
    return run


def _names(names: Collection[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _clear_export(export: str | Path | None, named: Sequence[object], proposals: Sequence[Proposed]) -> None:
    """A string in `named` is the name of a file; in `proposals` it is config text."""
    if export is None:
        return
    check_export_path(Path(export))
    files = [each for given in named for each in (given if isinstance(given, list | tuple) else [given])]
    sources = [each for given in proposals for each in (given.values() if isinstance(given, Mapping) else [given])]
    files += [each for each in sources if not isinstance(each, str)]
    clear_outputs([Path(export)], [Path(each) for each in files if isinstance(each, str | os.PathLike)])
