"""Where FRR's BMP feed is not what the neighbour sent. All of this was observed on 8.4.4.

FRR encodes each path as if to send it back to the neighbour that it came from.
"""

from __future__ import annotations

from typing import Any

from ribcast.importing.bmp_stream import Monitored, Rib
from ribcast.model.attributes import Field

_SENT_ON_REQUEST = (Field.COMMUNITIES, Field.LARGE_COMMUNITIES, Field.EXT_COMMUNITIES)


def undo_encoding(rows: list[dict[str, Any]], peer_as: int, *, post_policy: bool) -> None:
    """Puts right, or marks as unknown, what the encoding did to all the paths of one neighbour."""
    # A kind of community that never shows may be one that the neighbour is not sent.
    withheld = sum(kind for kind in _SENT_ON_REQUEST if not any(row.get(kind.column) for row in rows))
    for row in rows:
        lost = _undo_internal(row) if "local_pref" in row else _undo_external(row, peer_as, post_policy=post_policy)
        row["unknown"] = int(lost | withheld)


def why_incomplete(monitored: Monitored, version: int, rib: Rib) -> str | None:
    """Why pre-policy routes may be missing although End-of-RIB came."""
    if not rib.paths:
        return "FRR sends none without 'soft-reconfiguration inbound'"
    if rib.has_withdrawals:
        return "FRR reports a denied route as withdrawn once its first dump is over; record the dump again"
    if version in monitored.add_path:
        return "FRR leaves out the IDs that tell several paths apart"
    return None


def _undo_internal(row: dict[str, Any]) -> Field:
    """The path reads as if reflected, and inside a confederation as if it had passed this member AS."""
    row.update(originator_id=None, cluster_list="")
    if not row["as_path"].startswith("("):
        return Field.ORIGINATOR_ID | Field.CLUSTER_LIST
    row["as_path"] = ""
    return Field.ORIGINATOR_ID | Field.CLUSTER_LIST | Field.AS_PATH


def _undo_external(row: dict[str, Any], peer_as: int, *, post_policy: bool) -> Field:
    """The router's own AS is put first, and local preference and non-transitive communities are left out."""
    lost = Field.EXT_COMMUNITIES | Field.LINK_BANDWIDTH | (Field.LOCAL_PREF if post_policy else 0)
    hops = row["as_path"].split(" ")
    if hops[0] == str(peer_as):
        return lost
    if hops[1:2] == [str(peer_as)]:
        row["as_path"] = " ".join(hops[1:])
        return lost
    row["as_path"] = ""
    return lost | Field.AS_PATH
