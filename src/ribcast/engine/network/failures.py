"""Assumes the loss of a neighbour or a router."""

from __future__ import annotations

from collections.abc import Iterable

from ribcast.engine.network.directory import Directory
from ribcast.engine.network.links import Wire, with_far_ends
from ribcast.engine.router.next_hops import Reach
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.underlay.routing import ON_LINK
from ribcast.model.addresses import Prefix
from ribcast.model.outcome import Loss


def take_down(speakers: list[Speaker], wires: list[Wire], directory: Directory, losses: Iterable[Loss]) -> None:
    for loss in (each for each in losses if each.interface is None):  # The underlay has taken links down.
        speaker = next(each for each in speakers if each.name == loss.device)
        cause = speaker.state.cause(f"the loss of {loss}")
        lost = [
            each
            for each in speaker.peerings
            if loss.neighbor is None or (each.key.vrf, each.name) == (loss.vrf, loss.neighbor)
        ]
        for peering in with_far_ends(lost, wires):
            peering.up_after, peering.doubt, peering.cause = False, None, cause
        for other in speakers if loss.neighbor is None else ():
            if other is not speaker:
                _lose_the_way(other, speaker, wires, directory, cause)


def _lose_the_way(speaker: Speaker, lost: Speaker, wires: list[Wire], directory: Directory, cause: int) -> None:
    for vrf, address, host in speaker.remote_addresses():
        way = speaker.state.routing.before.lookup(vrf, host)
        if way and (vrf, way[0]) in speaker.state.underlay.settled:
            continue
        if set(directory.owners.get(address, ())) == {lost}:
            speaker.hops.disturb(vrf, address, Reach(False, cause=cause))
        elif not _can_avoid(speaker, vrf, host, lost, directory, set()):
            why = f"the way from {speaker.name} to {address} may lead through {lost.name}; collect the IGP's database"
            speaker.hops.disturb(vrf, address, Reach(None, None, why, cause))
            for peering in with_far_ends(
                [each for each in speaker.peerings if (each.key.vrf, each.name) == (vrf, address)], wires
            ):
                if peering.up_after:
                    peering.doubt, peering.cause = why, cause


def _can_avoid(
    speaker: Speaker, vrf: str, host: Prefix, lost: Speaker, directory: Directory, visited: set[Speaker]
) -> bool:
    """Whether one of today's shortest ways to the address surely does without the lost router."""
    found = speaker.state.routing.before.lookup(vrf, host)
    if speaker is lost or speaker in visited or found is None:
        return False
    if found[1][0].protocol in ON_LINK:
        return True
    onward = (directory.owners.get(route.next_hop or "", {}) for route in found[1])
    return any(
        _can_avoid(other, min(vrfs), host, lost, directory, visited | {speaker})
        for owners in onward
        for other, vrfs in owners.items()
    )
