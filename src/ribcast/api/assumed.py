"""What a prediction takes on the user's word: an intent's assumptions, VRPs, and what new neighbours will send."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from ribcast import progress
from ribcast.errors import InputError
from ribcast.intent.rules import Assumption
from ribcast.model.assumptions import Assumptions
from ribcast.model.table import Table

if TYPE_CHECKING:
    from ribcast.intent.load import IntentSources


@dataclass(frozen=True, eq=False)
class Assumed:
    stated: tuple[Assumption, ...] = ()  # As reports list them; the two kinds of file are among them.
    vrps: pl.DataFrame | None = None
    will_send: Mapping[str, Table] = field(default_factory=dict)

    def plus(self, more: Iterable[Assumption]) -> Assumed:
        return replace(self, stated=tuple(dict.fromkeys([*self.stated, *more])))

    def for_engine(self, devices: Collection[str]) -> Assumptions:
        def by_device(kind: str) -> dict[str, tuple[str, ...]]:
            own = [each for each in self.stated if each.kind == kind]
            found = {name: tuple(dict.fromkeys(each.value for each in own if each.covers(name))) for name in devices}
            return {name: values for name, values in found.items() if values}

        sessions = {name: frozenset(neighbors) for name, neighbors in by_device("sessions_stay_up").items()}
        return Assumptions(sessions, by_device("harmless_lines"), self.will_send, self.vrps)


def read_assumed(assume: IntentSources | None, vrps: str | Path | None, will_send: Mapping[str, object]) -> Assumed:
    stated: list[Assumption] = []
    payloads, tables = None, {}
    if assume is not None and not (isinstance(assume, Sequence) and len(assume) == 0):
        from ribcast.intent.load import load_intent

        stated += load_intent(assume, needs_rules=False).assumptions
    if vrps is not None:
        from ribcast.importing.vrps import read_vrps

        progress.report("reading the VRPs")
        payloads = read_vrps(_file(vrps, "vrps"))
        stated.append(Assumption("vrps", str(vrps), (), ""))
    for device, file in will_send.items():
        from ribcast.importing.neutral import read_offered

        tables[device] = read_offered(_file(file, f"will_send for {device}"))
        stated.append(Assumption("will_send", str(file), (device,), ""))
    return Assumed(tuple(stated), payloads, tables)


def _file(name: object, what: str) -> Path:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"{what} must be the name of a file, not {type(name).__name__}")
    return Path(name)
