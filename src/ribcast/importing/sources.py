"""Reads one device's files into a `Capture`, and stores a filled `Capture` as a device of a snapshot."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from ribcast.engine.audit import BASELINE_VERSION, audit, count_paths
from ribcast.engine.decision.local_distance import with_local_distances
from ribcast.engine.enrich import enrich
from ribcast.errors import InputError, TruncatedError
from ribcast.importing.combine import combine
from ribcast.importing.coverage import narrow, parse_narrowing, shortfalls, without_tables
from ribcast.importing.detect import SourceFile, detect_platform, survey
from ribcast.importing.identity import config_mismatch, other_host
from ribcast.importing.printed_values import with_full_interface_names, with_lacking_communities, with_true_attributes
from ribcast.inputs.outputs import Output, read_outputs
from ribcast.inputs.saved_config import mended_config
from ribcast.inputs.text import read_chunks
from ribcast.model.advertised import ADVERTISED_SCHEMA, Advertised
from ribcast.model.config import RouterConfig
from ribcast.model.device import Device, Scope
from ribcast.model.lines import Text
from ribcast.model.outcome import Agreement, Baseline
from ribcast.platforms import Platform
from ribcast.platforms.base import Capture, Narrowing
from ribcast.platforms.common.link_state.reader import joined, read_link_state
from ribcast.snapshot.devices import write_device

__all__ = ["count_audit", "import_source", "parse_narrowing", "read_config", "read_output", "store_capture"]

_RUNNING = re.compile(r"\bsh[a-z]*[ _]+(?:run|conf)|running", re.IGNORECASE)
_PART = re.compile(r"\|\s*(?:i(?:n\w*)?|s(?:ec?\w*)?|b(?:e\w*)?|e?grep|match|find|head|last)\s", re.IGNORECASE)


def read_config(
    platform: Platform, text: Text, capture: Capture, *, may_be_wrapped: bool = False
) -> tuple[Text, RouterConfig]:
    """The config without its secrets, as text and as read."""
    scrubbed = platform.config.scrub(mended_config(text, may_be_wrapped=may_be_wrapped))
    config = platform.config.read(scrubbed)
    capture.version, capture.config = capture.version or config.version, config
    return scrubbed, config


def read_output(platform: Platform, output: Output, capture: Capture) -> bool:
    """False if the platform's reader does not know this output."""
    _next_output(capture)
    return read_link_state(output, capture) or (platform.has("outputs") and platform.outputs.read(output, capture))


def store_capture(
    snapshot: Path,
    name: str,
    platform: Platform,
    capture: Capture,
    config_text: Text | None,
    config: RouterConfig | None,
    *,
    collected_at: datetime,
    narrowing: Narrowing = Narrowing(),  # noqa: B008 (it is frozen)
) -> dict[str, Any]:
    """Audits the device and writes it. The result is a JSON-ready summary."""
    table, uses_summary = combine(capture.paths, capture.summary_paths)
    table = with_lacking_communities(table, capture.unused_communities)
    device = Device(
        name,
        platform.name,
        table,
        collected_at,
        version=capture.version,
        config=config_text,
        routing=tuple(dict.fromkeys(capture.routing)),
        routing_tables=frozenset(capture.routing_tables),
        sessions=tuple(capture.sessions.values()),
        scope=Scope(frozenset(capture.tables)),
        has_marks=capture.has_marks,
        received_from=frozenset(capture.received_from),
        lists_received_only=capture.lists_received_only and not uses_summary,
        router_id=capture.router_id,
        asn=capture.asn,
        skipped=dict(capture.skipped),
        notes=tuple(dict.fromkeys(capture.notes)),
        advertised=Advertised(
            pl.concat([pl.DataFrame(schema=ADVERTISED_SCHEMA), *capture.advertised.values()]),
            frozenset(capture.advertised),
            capture.advertised_lacks_own_as,
        ),
        interfaces=tuple(capture.interfaces.values()),
        link_state=joined(capture),
    )
    if config_text and config and (cause := config_mismatch(device, config_text, config, capture.is_router_output)):
        raise InputError(f"{cause}. {config_text.name} is cut short, out of date, or another router's", name)
    profile = platform.profile(device.version).under(config)
    device = enrich(with_full_interface_names(narrow(device, narrowing, config), config), config)
    device = with_local_distances(with_true_attributes(device, config, profile), profile)
    if short := shortfalls(device, capture.hidden):
        if not capture.allow_truncated:
            raise TruncatedError(next(iter(short.values())), name)
        device = replace(without_tables(device, short), notes=(*device.notes, *short.values()))
    baseline = audit(device, profile, config)
    manifest = write_device(snapshot, device, baseline, BASELINE_VERSION)
    return {
        "device": name,
        "platform": platform.name,
        "id": manifest.id,
        "collected_at": collected_at.isoformat(timespec="seconds"),
        **count_audit(device, baseline),
        "skipped": dict(device.skipped),
        "notes": list(device.notes),
    }


def count_audit(device: Device, baseline: Baseline) -> dict[str, int]:
    agreement = baseline.routes["agreement"]
    counts = {kind.value: int((agreement == kind.value).sum()) for kind in Agreement}
    return {"prefixes": sum(counts.values()), "paths": count_paths(device), **counts}


def import_source(
    source: Path,
    snapshot: Path,
    name: str,
    platform: Platform | None,
    *,
    narrowing: Narrowing,
    allow_truncated: bool,
    warn: Callable[[str], None],
) -> dict[str, Any]:
    files = survey(source)
    reading = _Reading(platform or detect_platform(source, files), Capture(allow_truncated=allow_truncated), warn)
    for file in files:  # Configs come first, since how a table reads depends on the release.
        reading.read_configs(file)
    for file in sorted(files, key=lambda file: file.reader is not None):  # Dumps build on the tables and sessions.
        reading.read_rest(file)
    capture = reading.capture
    if not (capture.paths.count or capture.summary_paths.count or capture.tables or capture.skipped):
        raise InputError(f"holds no BGP table that the reader for {reading.platform.name} knows", str(source))
    text, config = reading.chosen_config(source)
    if cause := other_host(reading.hosts, config.hostname if config else None):
        raise InputError(f"{cause}; a source holds one router's files", str(source))
    oldest = datetime.fromtimestamp(min(path.stat().st_mtime for path in reading.used), UTC)
    return store_capture(
        snapshot, name, reading.platform, capture, text, config, collected_at=oldest, narrowing=narrowing
    )


@dataclass(frozen=True)
class _FoundConfig:
    text: Text
    config: RouterConfig
    is_running: bool


@dataclass
class _Reading:
    platform: Platform
    capture: Capture
    warn: Callable[[str], None]
    configs: dict[tuple[str, int], _FoundConfig] = field(default_factory=dict)  # By source and first line.
    hosts: dict[str, None] = field(default_factory=dict)  # The names in the prompts of the outputs that were used.
    used: set[Path] = field(default_factory=set)

    def read_configs(self, file: SourceFile) -> None:
        if any(map(self._is_config, file.heads)):
            for output in read_outputs(file.path):
                if self._is_config(output.head):
                    self._read_config(file.path, output)
                elif output.is_large:
                    break

    def read_rest(self, file: SourceFile) -> None:
        if file.unreadable:
            self.warn(f"{file.path} {file.unreadable}, and is left out")
        elif file.reader:
            _next_output(self.capture)
            file.reader(file.path, self.capture)
            self.capture.is_router_output = False
            self.used.add(file.path)
        else:
            self._read_outputs(file.path)

    def chosen_config(self, source: Path) -> tuple[Text | None, RouterConfig | None]:
        found = list(self.configs.values())
        preferred = [each for each in found if each.is_running] or found
        if not preferred:
            return None, None
        chosen = preferred[0]
        for other in found:
            if other.config != chosen.config:
                if other in preferred:
                    names = f"{chosen.text.name} and {other.text.name}"
                    raise InputError(f"holds two different configs, in {names}; keep the running one", str(source))
                self.warn(f"{other.text.name} is not the running config, and is left out")
        return chosen.text, chosen.config

    def _read_outputs(self, path: Path) -> None:
        capture, unknown = self.capture, []
        known = (set(capture.tables), set(capture.routing_tables), set(capture.received_from))
        cuts: list[TruncatedError] = []
        for output in read_outputs(path, _until_cut(path, cuts) if capture.allow_truncated else None):
            if self._is_config(output.head):
                self._read_config(path, output)
                if cuts:  # Part of a config would give sure answers that are wrong.
                    raise cuts[0]
            elif read_output(self.platform, output, capture):
                self.used.add(path)
                self.hosts.update({output.host: None} if output.host else {})
            elif output.echoed:  # Not the command itself: what people type can hold a secret.
                unknown.append(output.first_line)
        if cuts:  # To a reader, the cut can look like the end of a whole table.
            capture.notes.append(f"{path.name}: {cuts[0].cause}")
            capture.tables, capture.routing_tables, capture.received_from = known
        if path not in self.used:
            self.warn(f"{path} is no {self.platform.name} output that ribcast reads, and is left out")
        else:
            for line in unknown:
                self.warn(f"{path} line {line} starts an output that ribcast does not read; it is left out")

    def _is_config(self, head: str) -> bool:
        return self.platform.has("config") and self.platform.config.is_config(head)

    def _read_config(self, path: Path, output: Output) -> None:
        if (output.source, output.first_line) in self.configs:
            return
        if output.echoed and _PART.search(output.command or ""):
            cause = "the command shows only a part of the config; save all of it"
            raise InputError(cause, output.source, max(output.first_line - 1, 1))
        # Under its bare name, a snapshot does not depend on where the files lay.
        saved = Text(path.name, output.text().content)
        try:
            text, config = read_config(self.platform, saved, self.capture, may_be_wrapped=True)
        except InputError as error:
            raise type(error)(error.cause, output.source, error.line) from None
        is_running = bool(_RUNNING.search(output.command if output.echoed and output.command else path.name))
        self.configs[output.source, output.first_line] = _FoundConfig(text, config, is_running)
        self.used.add(path)


def _until_cut(path: Path, cuts: list[TruncatedError]) -> Iterator[str]:
    try:
        yield from read_chunks(path)
    except TruncatedError as error:
        cuts.append(error)


def _next_output(capture: Capture) -> None:
    """A reader that knows its output to be complete says so after this."""
    capture.paths.start_listing(complete=False)
    capture.summary_paths.start_listing(complete=False)
