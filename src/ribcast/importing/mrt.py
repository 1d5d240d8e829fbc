"""Reads a table dump in MRT's TABLE_DUMP_V2 format (RFC 6396, and RFC 8050 for add-path)."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any

import polars as pl

from ribcast.errors import InputError, TruncatedError
from ribcast.importing import bgp_wire as wire
from ribcast.model.attributes import DEFAULT_VRF, Family, Field
from ribcast.model.config import TableKey
from ribcast.model.device import Session
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs import path_columns as columns

_HEADER = struct.Struct("!IHHI")
_ENTRY = struct.Struct("!HIH")
_ADD_PATH_ENTRY = struct.Struct("!HIIH")
_TABLE_DUMP_V2 = 13
_OTHER_TYPES = {12: "the older TABLE_DUMP format", 16: "BGP updates", 17: "BGP updates"}
_PEER_INDEX, _LOCATIONS, _FIRST_ADD_PATH = 1, 7, 8
_UNICAST_VERSIONS = {2: 4, 4: 6, 8: 4, 10: 6}
_MULTICAST_VERSIONS = {3: 4, 5: 6, 9: 4, 11: 6}
_GENERIC = (6, 12)
_PATHS_PER_FRAME = 400_000
# FRR and Quagga leave these out of a dump, which does not say what wrote it.
_EXTENDED = int(Field.EXT_COMMUNITIES | Field.LINK_BANDWIDTH)
_REFLECTION = int(Field.ORIGINATOR_ID | Field.CLUSTER_LIST)


def recognises(start: bytes) -> bool:
    if len(start) < _HEADER.size:
        return False
    _, kind, subtype, size = _HEADER.unpack_from(start)
    if kind == _TABLE_DUMP_V2:
        return bool(subtype == _PEER_INDEX and size < 1 << 21)
    return kind in _OTHER_TYPES and subtype < 12 and 0 < size < 1 << 16  # Only to say why it is of no use.


def read(path: Path, capture: Capture) -> None:
    dump = _Dump(capture)
    capture.has_marks = False
    offset = 0
    try:
        for offset, record in wire.records(path, _HEADER.size, lambda head: len(head) + int.from_bytes(head[8:])):
            if (kind := int.from_bytes(record[4:6])) != _TABLE_DUMP_V2:
                held = _OTHER_TYPES.get(kind, f"type {kind}")
                raise InputError(f"the record at byte {offset} holds {held}; ribcast reads TABLE_DUMP_V2", str(path))
            dump.take(record)
    except TruncatedError:
        dump.flush()
        if not capture.allow_truncated:
            raise TruncatedError(f"the dump is cut short after {dump.routes:,} prefixes", str(path)) from None
        capture.notes.append(f"{path.name} is cut short after {dump.routes:,} prefixes")
        return
    except (ValueError, IndexError, struct.error) as error:
        cause = error if isinstance(error, ValueError) else "it is shorter than its contents"
        raise InputError(f"the record at byte {offset} is damaged: {cause}", str(path)) from None
    dump.flush()
    capture.tables |= {TableKey(DEFAULT_VRF, Family.of(version)) for version in dump.versions}


class _Dump:
    def __init__(self, capture: Capture) -> None:
        self.routes = 0
        self.versions: set[int] = set()
        self._capture = capture
        self._peers: list[wire.Peer] = []
        self._senders: set[wire.Peer] = set()
        self._start_frame()

    def take(self, record: bytes) -> None:
        time, _, subtype, _ = _HEADER.unpack_from(record)
        after_sequence = _HEADER.size + 4
        if subtype == _PEER_INDEX:
            self.flush()
            self._capture.paths.start_listing()
            self._read_peers(record[_HEADER.size :])
        elif subtype in _UNICAST_VERSIONS:
            self._read_route(record, _UNICAST_VERSIONS[subtype], time, has_ids=subtype >= _FIRST_ADD_PATH)
        elif subtype in _MULTICAST_VERSIONS:
            self._skip(f"ipv{_MULTICAST_VERSIONS[subtype]} multicast", record, after_sequence)
        elif subtype in _GENERIC:
            afi, safi = struct.unpack_from("!HB", record, after_sequence)
            self._skip(f"AFI {afi} SAFI {safi}", record, after_sequence + 3, in_bits=afi in wire.VERSION_OF_AFI)
        elif subtype != _LOCATIONS:
            raise ValueError(f"TABLE_DUMP_V2 has no subtype {subtype}")

    def flush(self) -> None:
        if self._index:
            frame = columns.frame_of(self._rows)[pl.Series(self._index, dtype=pl.UInt32)]
            prefix = columns.prefixes(self._prefixes, self._counts)
            family = (
                pl.when(prefix.str.contains(":")).then(pl.lit(Family.IPV6.value)).otherwise(pl.lit(Family.IPV4.value))
            )
            ages, ids = columns.column("age", self._ages), columns.column("path_id", self._ids)
            self._capture.paths.add_frame(frame.with_columns(prefix, ages, ids, family=family))
        self._start_frame()

    def _start_frame(self) -> None:
        self._known: dict[tuple[int, bytes], int] = {}
        self._rows: list[dict[str, Any]] = []
        self._prefixes: list[str] = []
        self._counts: list[int] = []
        self._index: list[int] = []
        self._ages: list[int | None] = []
        self._ids: list[int] = []

    def _read_peers(self, body: bytes) -> None:
        if any(body[:4]):
            self._capture.router_id = self._capture.router_id or wire.address_text(body[:4])
        at = 6 + int.from_bytes(body[4:6])
        (count,), at = struct.unpack_from("!H", body, at), at + 2
        self._peers = []
        for _ in range(count):
            layout = f"!x4s{16 if body[at] & 1 else 4}s{'I' if body[at] & 2 else 'H'}"
            router_id, address, asn = struct.unpack_from(layout, body, at)
            self._peers.append(wire.Peer(wire.address_text(address), asn, wire.address_text(router_id)))
            at += struct.calcsize(layout)

    def _read_route(self, record: bytes, version: int, time: int, *, has_ids: bool) -> None:
        start = _HEADER.size + 5
        at = start + (record[start - 1] + 7) // 8
        prefix = wire.prefix_text(version, record[start - 1], record[start:at])
        (count,), at, path_id = struct.unpack_from("!H", record, at), at + 2, 0
        for _ in range(count):
            if has_ids:
                peer, learnt, path_id, size = _ADD_PATH_ENTRY.unpack_from(record, at)
                at += _ADD_PATH_ENTRY.size
            else:
                peer, learnt, size = _ENTRY.unpack_from(record, at)
                at += _ENTRY.size
            key = (peer, record[at : at + size])
            at += size
            index = self._known.get(key)
            self._index.append(self._describe(key) if index is None else index)
            self._ages.append(time - learnt if 0 < learnt <= time else None)
            self._ids.append(path_id)
        if at != len(record):
            raise ValueError("its length does not fit its paths")
        self._prefixes.append(prefix)
        self._counts.append(count)
        self.versions.add(version)
        self.routes += 1
        if len(self._index) >= _PATHS_PER_FRAME:
            self.flush()

    def _describe(self, key: tuple[int, bytes]) -> int:
        if key[0] >= len(self._peers):
            raise ValueError(f"it names peer {key[0]}, which no peer index table lists")
        peer, attributes = self._peers[key[0]], wire.split_attributes(key[1])
        hop = wire.next_hop_in(attributes[wire.MP_REACH]) if wire.MP_REACH in attributes else None
        neighbor = wire.neighbor_at(peer.address, self._capture)
        row = wire.with_sender(wire.describe(attributes, hop), peer, neighbor)
        if "ext_communities" not in row:
            row["unknown"] |= _EXTENDED
        if "originator_id" not in row and row["kind"] is None:
            row["unknown"] |= _REFLECTION
        if peer not in self._senders and neighbor and not peer.is_self:
            self._senders.add(peer)
            self._capture.add_session(Session(DEFAULT_VRF, neighbor, True, peer.asn, router_id=row["router_id"]))
        self._known[key] = len(self._rows)
        self._rows.append(row)
        return self._known[key]

    def _skip(self, family: str, record: bytes, at: int, *, in_bits: bool = True) -> None:
        """Where the length of the NLRI is not known, neither is the number of paths, and the record counts as one."""
        count_at = at + 1 + (record[at] + 7) // 8
        self._capture.skipped[family] += int.from_bytes(record[count_at : count_at + 2]) if in_bits else 1
