"""A `Device` and its `Baseline` as the files of a snapshot."""

from __future__ import annotations

import io
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import msgspec
import polars as pl

from ribcast.errors import SnapshotError
from ribcast.model.addresses import PrefixRange, parse_prefix
from ribcast.model.advertised import ADVERTISED_SCHEMA, Advertised
from ribcast.model.config import TableKey
from ribcast.model.device import Device, InterfaceState, RibRoute, Scope, Session
from ribcast.model.lines import Text
from ribcast.model.link_state import LinkStateNode
from ribcast.model.outcome import BASELINE_SCHEMA, Baseline, Exit
from ribcast.model.table import ATTRIBUTE_SCHEMA, PATH_SCHEMA, ROUTE_SCHEMA, Table, conform
from ribcast.snapshot.manifest import Manifest, damaged
from ribcast.snapshot.store import current_manifest, device_folder, read_file, write_files
from ribcast.version import __version__

_ROWS_PER_GROUP = 1 << 30  # One group reads back as one block of memory, in which look-ups are twice as fast.
_BYTES_WORTH_THREADS = 1 << 20


class _Facts(msgspec.Struct):
    """`device.json`: the fields of `Device` that are not tables."""

    version: str | None = None
    config: Text | None = None
    routing: tuple[RibRoute, ...] = ()
    routing_tables: tuple[TableKey, ...] = ()
    sessions: tuple[Session, ...] = ()
    scope_tables: tuple[TableKey, ...] = ()
    scope_prefixes: tuple[tuple[str, int, int], ...] | None = None
    has_marks: bool = True
    received_from: tuple[tuple[TableKey, str], ...] = ()
    lists_received_only: bool = False
    router_id: str | None = None
    asn: int | None = None
    skipped: dict[str, int] = {}
    notes: tuple[str, ...] = ()
    advertised_to: tuple[tuple[TableKey, str], ...] = ()
    advertised_lacks_own_as: bool = False
    interfaces: tuple[InterfaceState, ...] = ()
    link_state: tuple[LinkStateNode, ...] = ()


_SETS = ("routing_tables", "received_from")
_AS_THEY_ARE = [field.name for field in fields(Device) if field.name in _Facts.__struct_fields__]


@dataclass(frozen=True, eq=False)
class Stored:
    device: Device
    baseline: Baseline | None  # None if another version of the engine made it.
    id: str


def write_device(snapshot: Path, device: Device, baseline: Baseline, baseline_version: int | str) -> Manifest:
    return write_files(
        snapshot,
        device.name,
        _files(device, baseline),
        platform=device.platform,
        collected_at=device.collected_at,
        baseline_version=_stamp(baseline_version),
    )


def read_device(snapshot: Path, manifest: Manifest, baseline_version: int | str) -> Stored:
    while True:
        try:
            return _read(snapshot, manifest, manifest.baseline_version == _stamp(baseline_version))
        except SnapshotError:
            latest = current_manifest(snapshot, manifest.device)
            if latest is None or latest.generation == manifest.generation:
                raise
            manifest = latest  # A writer replaced the device while it was being read.


def _stamp(baseline_version: int | str) -> str:
    """An audit also rests on the config reader and the profile, which any release may mend."""
    return f"{__version__}+{baseline_version}"


def _files(device: Device, baseline: Baseline) -> Iterator[tuple[str, bytes]]:
    ranges = device.scope.prefixes
    plain: dict[str, Any] = {name: getattr(device, name) for name in _AS_THEY_ARE} | {"skipped": dict(device.skipped)}
    plain |= {name: tuple(sorted(plain[name])) for name in _SETS}
    facts = _Facts(
        **plain,
        scope_tables=tuple(sorted(device.scope.tables)),
        scope_prefixes=None if ranges is None else tuple((str(each.prefix), each.ge, each.le) for each in ranges),
        advertised_to=tuple(sorted(device.advertised.listed)),
        advertised_lacks_own_as=device.advertised.as_path_lacks_own_as,
    )
    yield "device.json", msgspec.json.encode(facts)
    yield "routes.parquet", _parquet(device.table.routes)
    yield "attributes.parquet", _parquet(device.table.attrs)
    yield "paths.parquet", _parquet(device.table.paths)
    if device.advertised.routes.height:
        yield "advertised.parquet", _parquet(device.advertised.routes)
    yield "baseline.parquet", _parquet(baseline.routes)
    yield "exits.json", msgspec.json.encode(baseline.exits)


def _parquet(frame: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    frame.rechunk().write_parquet(buffer, compression="lz4", statistics=False, row_group_size=_ROWS_PER_GROUP)
    return buffer.getvalue()


def _read(snapshot: Path, manifest: Manifest, with_baseline: bool) -> Stored:
    def read_frame(name: str, schema: pl.Schema) -> pl.DataFrame:
        frame = pl.read_parquet(read_file(snapshot, manifest, f"{name}.parquet"))
        return frame if frame.schema == schema else _upgrade(frame, schema)

    schemas = {"attributes": ATTRIBUTE_SCHEMA, "paths": PATH_SCHEMA, "routes": ROUTE_SCHEMA}
    schemas |= {"baseline": BASELINE_SCHEMA} if with_baseline else {}
    schemas |= {"advertised": ADVERTISED_SCHEMA} if "advertised.parquet" in manifest.files else {}
    try:
        if sum(file.size for file in manifest.files.values()) < _BYTES_WORTH_THREADS:
            frames = dict(zip(schemas, map(read_frame, schemas, schemas.values()), strict=True))
        else:
            with ThreadPoolExecutor(len(schemas)) as pool:
                frames = dict(zip(schemas, pool.map(read_frame, schemas, schemas.values()), strict=True))
        facts = msgspec.json.decode(read_file(snapshot, manifest, "device.json"), type=_Facts)
        baseline = None
        if with_baseline:
            exits = msgspec.json.decode(read_file(snapshot, manifest, "exits.json"), type=tuple[Exit, ...])
            baseline = Baseline(frames["baseline"], exits)
    except (pl.exceptions.PolarsError, msgspec.DecodeError) as error:
        raise damaged(device_folder(snapshot, manifest.device), f"cannot be decoded ({error})") from None
    return Stored(_device(manifest, frames, facts), baseline, manifest.id)


def _upgrade(frame: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """Since the snapshot was written, the model may have gained columns, and its enums values."""
    return conform(frame.with_columns(pl.selectors.enum().cast(pl.String)), schema)


def _device(manifest: Manifest, frames: dict[str, pl.DataFrame], facts: _Facts) -> Device:
    table = Table(frames["routes"], frames["attributes"], frames["paths"])
    advertised = Advertised(
        frames.get("advertised", pl.DataFrame(schema=ADVERTISED_SCHEMA)),
        frozenset(facts.advertised_to),
        facts.advertised_lacks_own_as,
    )
    ranges = facts.scope_prefixes
    scope = Scope(
        frozenset(facts.scope_tables),
        None if ranges is None else tuple(PrefixRange(parse_prefix(prefix), ge, le) for prefix, ge, le in ranges),
    )
    plain = {name: getattr(facts, name) for name in _AS_THEY_ARE}
    plain |= {name: frozenset(plain[name]) for name in _SETS}
    return Device(
        manifest.device, manifest.platform, table, manifest.collected_at, scope=scope, advertised=advertised, **plain
    )
