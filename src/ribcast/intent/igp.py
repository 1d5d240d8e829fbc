"""Where a change leaves the routes of other protocols in doubt. The engine predicts BGP and static routes only."""

from __future__ import annotations

from collections.abc import Iterable

from ribcast.model.config import Effect, Unmodelled
from ribcast.model.device import RibRoute
from ribcast.model.outcome import DeviceOutcome, Prediction

ATTACHED = ("connected", "direct", "local")
_CONFIGURED = (*ATTACHED, "static", "kernel", "aggregate")


def runs_igp(routes: Iterable[RibRoute]) -> bool:
    return any(route.protocol not in _CONFIGURED for route in routes)


def igp_doubt(prediction: Prediction) -> str | None:
    """Why the routes that any device learns from an IGP could change."""
    for name, outcome in prediction.devices.items():
        before, after = outcome.config_before, outcome.config_after
        if before is None or after is None or before is after:
            continue
        if changed := [each for each in _changed_lines(outcome) if each.effect is Effect.IGP]:
            return f"{changed[0].line} on {name} could change the IGP, which is not modelled"
        if set(before.static_routes) != set(after.static_routes) and runs_igp(outcome.device.routing):
            texts = [f"{each.context} {each.line.text}" for each in after.unmodelled if each.effect is Effect.IGP]
            if any(word in text for text in texts for word in ("redistribute", "default-information", "export")):
                return f"{name} may redistribute a changed static route into the IGP, which is not modelled"
    return None


def own_doubt(outcome: DeviceOutcome) -> str | None:
    """Why the device's own routing table could change in ways that are not predicted."""
    changed = _changed_lines(outcome)
    return f"{changed[0].line} {changed[0].reason}, and could change the routing table" if changed else None


def doubtful_statics(outcome: DeviceOutcome) -> dict[tuple[str, str], str]:
    """By VRF and prefix, the new static routes that the engine could not place in the routing table."""
    before, after = outcome.config_before, outcome.config_after
    if before is None or after is None or before is after:
        return {}
    placed = {(each.vrf, each.prefix, each.next_hop) for each in outcome.routing_after if each.protocol == "static"}
    return {
        (each.vrf, str(each.prefix)): f"whether the next hop of {each.line or 'a new static route'} resolves is unknown"
        for each in set(after.static_routes) - set(before.static_routes)
        if (each.vrf, str(each.prefix), each.next_hop) not in placed
    }


def _changed_lines(outcome: DeviceOutcome) -> list[Unmodelled]:
    before, after = outcome.config_before, outcome.config_after
    if before is None or after is None or before is after:
        return []
    differing = set(before.unmodelled) ^ set(after.unmodelled)
    return [each for each in (*after.unmodelled, *before.unmodelled) if each in differing]
