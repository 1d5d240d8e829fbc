"""Loads a snapshot and lays the proposed configs over it."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ribcast import progress
from ribcast.api.assumed import Assumed, read_assumed
from ribcast.api.cluster import Cluster, Loader
from ribcast.engine.audit import BASELINE_VERSION, audit
from ribcast.engine.predict import predict
from ribcast.errors import InputError, SnapshotError
from ribcast.inputs.text import clean, read_text
from ribcast.model.lines import Proposal, Text
from ribcast.model.outcome import Notice, Prediction
from ribcast.model.router import Router
from ribcast.platforms import get_platform
from ribcast.snapshot.devices import Stored, read_device
from ribcast.snapshot.manifest import Manifest
from ribcast.snapshot.store import Index, read_index

if TYPE_CHECKING:
    from ribcast.intent.load import IntentSources

# A string is config text and a path is a file. The key None stands for the snapshot's only device.
ConfigSource = str | Path | Text
Proposed = ConfigSource | Mapping[str, ConfigSource] | Mapping[str | None, ConfigSource] | None
FilesByDevice = str | Path | Mapping[str, str | Path] | Mapping[str | None, str | Path] | None

SCHEDULER_VARIABLE = "RIBCAST_SCHEDULER"
_MAX_NAMES_IN_MESSAGE = 10
_ONLY_COMMENTS = "holds only comments or terminal output, so nothing in it was checked; are its line breaks lost?"


@dataclass(frozen=True, eq=False)
class Network:
    routers: list[Router]
    failed: Mapping[str, str]
    ids: Mapping[str, str]
    changes: Mapping[str, Proposal]  # By device.
    notices: tuple[Notice, ...]
    loaders: list[Loader]  # Each reads one of the routers again, in another process.
    assumed: Assumed

    def predict(self) -> Prediction:
        progress.report("predicting")
        address = os.environ.get(SCHEDULER_VARIABLE)
        cluster = Cluster(address, self.loaders) if address else None
        proposed = {device: each.text for device, each in self.changes.items()}
        prediction = predict(self.routers, cluster, replace(self.assumed.for_engine(self.ids), proposed=proposed))
        return replace(prediction, failed=self.failed, notices=(*prediction.notices, *self.notices))


def load_network(
    snapshot: str | Path,
    change: Proposed = None,
    config: Proposed = None,
    *,
    assume: IntentSources | None = None,
    vrps: str | Path | None = None,
    will_send: FilesByDevice = None,
) -> Network:
    folder = Path(snapshot)
    index = read_index(folder)
    if not index.manifests:
        causes = "".join(f"\n{device} was not collected: {message}" for device, message in index.failed.items())
        raise SnapshotError(f"the snapshot {folder} holds no device{causes}")
    proposals = _proposals(index, change, config)
    assumed = read_assumed(assume, vrps, dict(_by_device(index, will_send)))
    routers, ids = [], {}
    for number, (name, manifest) in enumerate(index.manifests.items(), 1):
        progress.report(f"reading {name} ({number:,} of {len(index.manifests):,})")
        stored = read_device(folder, manifest, BASELINE_VERSION)
        routers.append(_router(stored, proposals.get(name)))
        ids[name] = stored.id
    return Network(
        routers,
        dict(index.failed),
        ids,
        proposals,
        tuple(notice for router in routers for notice in _notices(router, proposals.get(router.device.name))),
        [partial(_reload, folder.resolve(), each, proposals.get(name)) for name, each in index.manifests.items()],
        assumed,
    )


def _reload(folder: Path, manifest: Manifest, proposal: Proposal | None) -> Router:
    stored = read_device(folder, manifest, BASELINE_VERSION)
    if stored.id != manifest.id:
        raise SnapshotError(f"{manifest.device} was collected again while the prediction ran; run it again")
    return _router(stored, proposal)


def find_device(name: str | None, known: Collection[str]) -> str:
    names = ", ".join(list(known)[:_MAX_NAMES_IN_MESSAGE]) + (", ..." if len(known) > _MAX_NAMES_IN_MESSAGE else "")
    if name is None:
        if len(known) > 1:
            raise InputError(f"the snapshot holds {len(known)} devices ({names}), so say which one is meant")
        return next(iter(known))
    if name not in known:
        by_lower = {each.lower(): each for each in known}
        close = get_close_matches(name.lower(), by_lower, n=1)
        hint = f"did you mean '{by_lower[close[0]]}'?" if close else f"it holds {names}"
        raise InputError(f"the snapshot has no device '{name}'; {hint}")
    return name


def _notices(router: Router, proposal: Proposal | None) -> Iterator[Notice]:
    name = router.device.name
    if proposal and router.after and not router.after.lines and router.after == router.before:
        fault = _ONLY_COMMENTS if proposal.text.content.strip() else "is empty"
        yield Notice(name, "no_command", f"{proposal.text.name} {fault}")
    for note in router.device.notes:  # The reader of a report has not seen the warnings of the import.
        yield Notice(name, "snapshot", note)


def _by_device(index: Index, given: object) -> Iterator[tuple[str, object]]:
    for name, source in given.items() if isinstance(given, Mapping) else [] if given is None else [(None, given)]:
        device = find_device(name, [*{**index.manifests, **index.failed}])
        if device not in index.manifests:
            raise InputError(f"{device} cannot be changed, as it was not collected: {index.failed[device]}")
        yield device, source


def _proposals(index: Index, change: Proposed, config: Proposed) -> dict[str, Proposal]:
    proposals = {}
    for given, kind in ((change, "change"), (config, "config")):
        for device, source in _by_device(index, given):
            if device in proposals:
                raise InputError(f"{device} is given more than one change or config; put them into one")
            proposals[device] = Proposal(_text(source, kind, device), replace=kind == "config")
    return proposals


def _text(source: object, kind: str, device: str) -> Text:
    if isinstance(source, Text):
        return source
    if isinstance(source, str):
        return Text(kind, clean(source))
    if isinstance(source, os.PathLike):
        return read_text(Path(source))
    raise InputError(f"the {kind} for {device} must be text or a path, not {type(source).__name__}")


def _router(stored: Stored, proposal: Proposal | None) -> Router:
    device = stored.device
    platform = get_platform(device.platform)
    before = after = platform.config.read(device.config) if device.config else None
    profile = platform.profile(device.version).under(before)
    if proposal:
        if device.config is None:
            raise InputError(
                f"the snapshot has no config of {device.name}, so what this would change cannot be known. "
                "Import the device again with its running config beside the table",
                proposal.text.name,
            )
        if not proposal.replace:
            after = platform.config.read(device.config, proposal.text)
        elif proposal.text.content.strip():
            after = platform.config.read_replacement(device.config, proposal.text)
        else:
            raise InputError("is empty, and a replacement must be the whole config", proposal.text.name)
    return Router(device, profile, before, after, stored.baseline or audit(device, profile, before))
