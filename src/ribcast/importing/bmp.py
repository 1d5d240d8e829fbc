"""Reads a recorded BMP stream: the bytes that a router sent to a monitoring station."""

from __future__ import annotations

import struct
from pathlib import Path

import polars as pl

from ribcast.errors import InputError, TruncatedError
from ribcast.importing import bgp_wire as wire
from ribcast.importing import bmp_frr
from ribcast.importing.bmp_stream import HEADER_SIZE, LAST_TYPE, Monitored, Rib, Stream
from ribcast.model.attributes import Family
from ribcast.model.config import TableKey
from ribcast.model.device import Session
from ribcast.model.table import Stage
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs import path_columns as columns

_VERSION = 3


def recognises(start: bytes) -> bool:
    return len(start) >= HEADER_SIZE and HEADER_SIZE <= _size(start) < 1 << 20 and start[5] <= LAST_TYPE


def read(path: Path, capture: Capture) -> None:
    """Read it after the device's other outputs: they name unnumbered peers, and a table makes post-policy needless."""
    stream, place = Stream(), "the first message"
    try:
        try:
            for offset, message in wire.records(path, HEADER_SIZE, _size):
                place = f"the message at byte {offset}"
                stream.take(message)
        except TruncatedError as error:
            if not capture.allow_truncated:
                raise
            capture.notes.append(f"{path.name} {error.cause}")
        place = "a route"
        _Import(stream, capture, path.name).run()
    except (ValueError, IndexError, struct.error) as error:
        cause = error if isinstance(error, ValueError) else "it is shorter than its contents"
        raise InputError(f"{place} is damaged: {cause}", str(path)) from None


def _size(header: bytes) -> int:
    return int.from_bytes(header[1:5]) if header[0] == _VERSION else 0


class _Import:
    def __init__(self, stream: Stream, capture: Capture, name: str) -> None:
        self._stream = stream
        self._capture = capture
        self._name = name
        self._supplied = {key.family for key in capture.tables}
        self._accepted: set[TableKey] = set()
        self._unfinished: set[TableKey] = set()

    def run(self) -> None:
        capture = self._capture
        capture.skipped.update(self._stream.skipped)
        capture.paths.start_listing(complete=False)
        for monitored in self._stream.peers.values():
            self._add_peer(monitored)
        if self._accepted:
            capture.has_marks = False
            capture.tables |= self._accepted - self._unfinished
            self._note("stands in for the BGP table, and holds only the paths of the peers that are monitored")
        for key in sorted(self._accepted & self._unfinished):
            self._note(f"ends before End-of-RIB in {key.family} of VRF {key.vrf}, so that table is not whole")

    def _add_peer(self, monitored: Monitored) -> None:
        peer, vrf, capture = monitored.peer, monitored.vrf, self._capture
        neighbor = wire.neighbor_at(peer.address, capture)
        if vrf is None:
            self._skip(monitored, "its VRF is not named", post_policy=(False, True))
            return
        if neighbor is None:
            self._skip(monitored, "only the output of the BGP neighbours names its interface", post_policy=(False,))
        elif not peer.is_self:
            router_id = None if peer.router_id == "0.0.0.0" else peer.router_id
            local_address = monitored.local_address
            capture.add_session(
                Session(vrf, neighbor, True, peer.asn, router_id=router_id, local_address=local_address)
            )
        for version in sorted({version for version, _ in monitored.ribs}):
            key = TableKey(vrf, Family.of(version))
            before, after = (monitored.ribs.get((version, post_policy)) for post_policy in (False, True))
            if before and neighbor and not peer.is_self:
                self._add_paths(monitored, neighbor, key, before, Stage.RECEIVED)
                self._vouch(monitored, neighbor, key, before)
            if key.family in self._supplied:
                continue
            if not (peer.is_self or (after and after.has_ended)):
                self._unfinished.add(key)
            if after and after.paths:
                self._add_paths(monitored, neighbor, key, after, Stage.ACCEPTED)
                self._accepted.add(key)

    def _add_paths(self, monitored: Monitored, neighbor: str | None, key: TableKey, rib: Rib, stage: Stage) -> None:
        if not rib.paths:
            return
        peer, number = monitored.peer, {value: index for index, value in enumerate(dict.fromkeys(rib.paths.values()))}
        rows = [wire.describe(dict(attributes), hop, two_byte=two_byte) for attributes, hop, two_byte in number]
        if self._stream.is_frr and not peer.is_self:
            bmp_frr.undo_encoding(rows, peer.asn, post_policy=stage is Stage.ACCEPTED)
        frame = columns.frame_of([wire.with_sender(row, peer, neighbor) for row in rows])
        frame = frame[pl.Series([number[value] for value in rib.paths.values()])].with_columns(
            columns.column("prefix", [wire.prefix_text(key.family.version, nlri[4], nlri[5:]) for nlri in rib.paths]),
            columns.column("path_id", [int.from_bytes(nlri[:4]) for nlri in rib.paths]),
            vrf=pl.lit(key.vrf),
            family=pl.lit(key.family.value),
            stage=pl.lit(stage.value),
        )
        self._capture.paths.add_frame(frame)

    def _vouch(self, monitored: Monitored, neighbor: str, key: TableKey, rib: Rib) -> None:
        """Records that every route from this neighbour is here, or why that cannot be said."""
        doubt = None if rib.has_ended else "End-of-RIB has not come"
        if self._stream.is_frr:
            doubt = doubt or bmp_frr.why_incomplete(monitored, key.family.version, rib)
        if doubt:
            self._note(f"may lack pre-policy {key.family} routes from {neighbor}: {doubt}")
        else:
            self._capture.received_from.add((key, neighbor))

    def _skip(self, monitored: Monitored, cause: str, post_policy: tuple[bool, ...]) -> None:
        if count := sum(len(rib.paths) for (_, after), rib in monitored.ribs.items() if after in post_policy):
            self._capture.skipped["BMP paths of an unnamed peer"] += count
            self._note(f"has {count} paths from {monitored.peer.address} that are left out: {cause}")

    def _note(self, text: str) -> None:
        self._capture.notes.append(f"{self._name} {text}")
