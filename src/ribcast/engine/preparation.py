"""What is worked out once for a prediction, before any BGP route is decided."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ribcast.engine.assumed import Assumed
from ribcast.engine.rpki import with_origin_validation
from ribcast.engine.stores import Catalog
from ribcast.engine.underlay.build import Underlay, underlays
from ribcast.engine.underlay.interfaces import networks
from ribcast.model.assumptions import Assumptions, UsedAssumption
from ribcast.model.outcome import Loss
from ribcast.model.router import Router


class Prepared(NamedTuple):
    routers: list[tuple[Router, Underlay]]
    used: Catalog[UsedAssumption]  # It grows as sessions are judged.
    losses: tuple[Loss, ...]


def with_assumed_facts(
    routers: Sequence[Router], assumptions: Assumptions, used: Catalog[UsedAssumption]
) -> list[Router]:
    """Without the lines that are assumed to be harmless, and with the RPKI state of each path."""
    found = []
    for router in routers:
        assumed = Assumed(router.device.name, assumptions, used)
        found.append(with_origin_validation(assumed.without_harmless_lines(router), assumed))
    return found


def prepare(routers: Sequence[Router], assumptions: Assumptions, losses: Sequence[Loss] = ()) -> Prepared:
    used = Catalog[UsedAssumption]()
    for loss in (each for each in losses if each.interface):
        routers = _without_link(routers, loss)
    assumed = {each.device.name: Assumed(each.device.name, assumptions, used) for each in routers}
    below = underlays(routers, assumed, {loss.device for loss in losses if loss.is_whole_device})
    return Prepared([(router, below[router.device.name]) for router in routers], used, tuple(losses))


def _without_link(routers: Sequence[Router], loss: Loss) -> list[Router]:
    """A cable fails at both of its ends. On a network with more routers, only this one is cut off."""
    links = [(router, each) for router in routers if router.after for each in router.after.interfaces]
    near = next(each for router, each in links if (router.device.name, each.name) == (loss.device, loss.interface))
    subnets = {
        network
        for _, network in networks(near)
        if network.length < network.width and not str(network).startswith("fe80:")
    }
    ends = [each for _, each in links if each is near or not subnets.isdisjoint(net for _, net in networks(each))]
    down = {id(each) for each in (ends if len(ends) == 2 else [near])}
    return [
        replace(
            router,
            after=replace(
                router.after,
                interfaces=tuple(
                    replace(each, shutdown=True, edits=()) if id(each) in down else each
                    for each in router.after.interfaces
                ),
            ),
        )
        if router.after and any(id(each) in down for each in router.after.interfaces)
        else router
        for router in routers
    ]
