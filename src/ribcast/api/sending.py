"""Why one neighbour is or is not sent a prefix."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import polars as pl

from ribcast.engine.matching import in_ranges
from ribcast.errors import InputError
from ribcast.inputs.yaml_data import suggestion
from ribcast.model.addresses import PrefixRange, canonical_address
from ribcast.model.announcements import SendingExplanation, SessionId
from ribcast.model.outcome import Prediction, When


def find_sessions(prediction: Prediction, devices: Sequence[str], vrf: str | None, neighbor: str) -> list[SessionId]:
    """`neighbor` is an address, the interface of an unnumbered session, or the name of a collected router."""
    links = [link for link in prediction.links if link.device in devices and vrf in (None, link.vrf)]
    name = canonical_address(neighbor.strip())
    if found := [link for link in links if name in (link.neighbor, link.peer_device)]:
        return [SessionId(link.device, link.vrf, link.neighbor) for link in found]
    hint = f"; {suggestion(name, sorted({link.neighbor for link in links}))}" if links else ""
    raise InputError(f"the snapshot has no neighbour '{neighbor}'{f' in VRF {vrf}' if vrf else ''}{hint}")


def explain_sending(
    prediction: Prediction, session: SessionId, candidates: Sequence[PrefixRange], moments: Sequence[When]
) -> dict[str, Any]:
    """Of several `candidates`, shortest first, the longest that the router has is explained."""
    routes = prediction.devices[session.device].routes
    known = routes.filter(in_ranges(routes, candidates), pl.col("vrf") == session.vrf).sort("length")["prefix"]
    prefix = known[-1] if len(known) else str(candidates[-1])
    sides = {when: _as_data(prediction.announcements.explain(session, prefix, when)) for when in moments}
    return session._asdict() | {"prefix": prefix, "before": None, "after": None} | sides


def _as_data(found: SendingExplanation) -> dict[str, Any]:
    paths = [
        {
            "source": path.source,
            "clauses": [
                {
                    "name": clause.name,
                    "result": clause.result,
                    "actions": list(clause.actions),
                    "place": clause.line.place if clause.line and clause.line.source else None,
                }
                for clause in path.clauses
            ],
            "attributes": None if path.attributes is None else dict(path.attributes),
        }
        for path in found.paths
    ]
    return {"sent": found.sent, "summary": found.summary, "paths": paths}
