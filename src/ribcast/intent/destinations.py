"""The routes that carry traffic to a rule's destinations, as rows that are judged like any others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from ribcast.intent.lookup import Choice, Match
from ribcast.intent.predicted_network import PredictedNetwork
from ribcast.model.addresses import Prefix, format_address
from ribcast.model.device import ATTACHED, DISCARD
from ribcast.model.outcome import Certainty, DeviceOutcome, Exit


def as_routes(
    network: PredictedNetwork, device: str, vrfs: Sequence[str], addresses: Sequence[Prefix]
) -> DeviceOutcome:
    """The outcome with one route per VRF and address. Its longest match may be another prefix after the change."""
    outcome = network.prediction.devices[device]
    before, after = network.lookup(device, "before"), network.lookup(device, "after")
    exits: dict[Exit, int] = {}

    def numbered(choice: Choice | None) -> tuple[int | None, int | None]:
        return (choice.attr, exits.setdefault(choice.exit, len(exits))) if choice else (None, None)

    before.prefetch(addresses)
    after.prefetch(addresses)
    rows: list[dict[str, Any]] = []
    alternatives = []
    for vrf in vrfs:
        for address in addresses:
            old, new = before.match(vrf, address), after.match(vrf, address)
            if network.loss and any(map(_rests_on_other_protocol, new.choices)):
                new = Match(doubt="how routes from outside BGP fare after a failure is not modelled")
            first, second = (match.choices[0] if match.choices else None for match in (old, new))
            row = _context(address, old, new, first, second) | {"route": len(rows), "vrf": vrf}
            row["before_attr"], row["before_exit"] = numbered(first)
            row["after_attr"], row["after_exit"] = numbered(second)
            row["changed"] = row["before_exit"] != row["after_exit"]
            if len(new.choices) > 1:
                alternatives += [(len(rows), *numbered(choice)) for choice in new.choices]
            rows.append(row)
    return replace(
        outcome,
        routes=pl.DataFrame(rows, schema=outcome.routes.schema),
        alternatives=pl.DataFrame(
            alternatives, schema=dict.fromkeys(("route", "attr", "exit"), pl.UInt32), orient="row"
        ),
        exits=tuple(exits),
    )


def _rests_on_other_protocol(choice: Choice | None) -> bool:
    if choice is None or choice.exit.protocol in ("bgp", *ATTACHED):
        return False
    return any(hop.next_hop != DISCARD for hop in choice.exit.forwarding)


def _context(address: Prefix, old: Match, new: Match, first: Choice | None, second: Choice | None) -> dict[str, Any]:
    old_row, new_row = ((choice.row if choice else None) or {} for choice in (first, second))
    causes = [row["cause"] for row in (old_row, new_row) if row.get("changed") and row["cause"] is not None]
    name = format_address(address.version, address.address)
    return {
        "prefix": f"{name} (in {second.prefix})" if second and len(new.choices) == 1 else name,
        "decided_by": new_row.get("decided_by") if second and second.exit.protocol == "bgp" else None,
        "before_certainty": _certainty(old),
        "certainty": _certainty(new),
        "reason": new.doubt or new_row.get("reason") or old.doubt,
        "cause": causes[0] if causes else None,
    }


def _certainty(match: Match) -> str:
    return (Certainty.UNKNOWN if match.doubt else Certainty.TIE if len(match.choices) > 1 else Certainty.CERTAIN).value
