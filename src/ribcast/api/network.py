"""Loads a snapshot and lays the proposed configs over it."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from ribcast.api.cluster import Cluster, Loader
from ribcast.engine.audit import BASELINE_VERSION, audit
from ribcast.engine.predict import predict
from ribcast.errors import InputError, SnapshotError
from ribcast.inputs.text import clean, read_text
from ribcast.model.device import Device
from ribcast.model.lines import Proposal, Text
from ribcast.model.outcome import Notice, Prediction
from ribcast.model.router import Router
from ribcast.platforms import get_platform
from ribcast.snapshot.devices import Stored, read_device
from ribcast.snapshot.manifest import Manifest
from ribcast.snapshot.store import Index, read_index

# A string is config text and a path is a file. The key None stands for the snapshot's only device.
ConfigSource = str | Path | Text
Proposed = ConfigSource | Mapping[str, ConfigSource] | Mapping[str | None, ConfigSource] | None

SCHEDULER_VARIABLE = "RIBCAST_SCHEDULER"
_MAX_NAMES_IN_MESSAGE = 10
_MISSING = "this check must cover it, and the snapshot lacks it; collect every device before the check"


@dataclass(frozen=True, eq=False)
class Network:
    routers: list[Router]
    failed: Mapping[str, str]
    ids: Mapping[str, str]
    changes: Mapping[str, str]  # The name of each changed device's proposal.
    notices: tuple[Notice, ...]
    loaders: list[Loader]  # Each reads one of the routers again, in another process.

    def predict(self) -> Prediction:
        address = os.environ.get(SCHEDULER_VARIABLE)
        prediction = predict(self.routers, Cluster(address, self.loaders) if address else None)
        return replace(prediction, failed=self.failed, notices=(*prediction.notices, *self.notices))


def load_network(
    snapshot: str | Path, change: Proposed = None, config: Proposed = None, *, expected: Collection[str] = ()
) -> Network:
    """Each of the `expected` devices that the snapshot lacks counts as one whose collection failed."""
    folder = Path(snapshot)
    index = read_index(folder)
    if not index.manifests:
        causes = "".join(f"\n{device} was not collected: {message}" for device, message in index.failed.items())
        raise SnapshotError(f"the snapshot {folder} holds no device{causes}")
    proposals = _proposals(index, change, config)
    stored = {name: read_device(folder, manifest, BASELINE_VERSION) for name, manifest in index.manifests.items()}
    return Network(
        [_router(each, proposals.get(name)) for name, each in stored.items()],
        {name: _MISSING for name in expected if name not in stored} | dict(index.failed),
        {name: each.id for name, each in stored.items()},
        {name: proposal.text.name for name, proposal in proposals.items()},
        tuple(notice for name, each in stored.items() for notice in _notices(each.device, proposals.get(name))),
        [partial(_reload, folder.resolve(), each, proposals.get(name)) for name, each in index.manifests.items()],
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


def _notices(device: Device, proposal: Proposal | None) -> Iterator[Notice]:
    """The reader of a report has not seen the warnings of the import."""
    if proposal and not proposal.text.content.strip():
        yield Notice(device.name, "slip", f"{proposal.text.name} is empty")
    for note in device.notes:
        yield Notice(device.name, "snapshot", note)


def _proposals(index: Index, change: Proposed, config: Proposed) -> dict[str, Proposal]:
    proposals = {}
    for given, kind in ((change, "change"), (config, "config")):
        for name, source in given.items() if isinstance(given, Mapping) else [] if given is None else [(None, given)]:
            device = find_device(name, [*{**index.manifests, **index.failed}])
            if device not in index.manifests:
                raise InputError(f"{device} cannot be changed, as it was not collected: {index.failed[device]}")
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
            after = platform.config.read(platform.config.scrub(proposal.text))
        else:
            raise InputError("is empty, and a replacement must be the whole config", proposal.text.name)
    return Router(device, profile, before, after, stored.baseline or audit(device, profile, before))
