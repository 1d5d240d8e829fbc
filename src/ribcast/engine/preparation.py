"""What is worked out once for a prediction, before any BGP route is decided."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ribcast.engine.assumed import Assumed
from ribcast.engine.rpki import with_origin_validation
from ribcast.engine.stores import Catalog
from ribcast.engine.underlay.build import Underlay, underlays
from ribcast.model.assumptions import Assumptions, UsedAssumption
from ribcast.model.router import Router


class Prepared(NamedTuple):
    routers: list[tuple[Router, Underlay]]
    used: Catalog[UsedAssumption]  # It grows as sessions are judged.


def with_assumed_facts(
    routers: Sequence[Router], assumptions: Assumptions, used: Catalog[UsedAssumption]
) -> list[Router]:
    """Without the lines that are assumed to be harmless, and with the RPKI state of each path."""
    found = []
    for router in routers:
        assumed = Assumed(router.device.name, assumptions, used)
        found.append(with_origin_validation(assumed.without_harmless_lines(router), assumed))
    return found


def prepare(routers: Sequence[Router], assumptions: Assumptions) -> Prepared:
    used = Catalog[UsedAssumption]()
    below = underlays(routers, {each.device.name: Assumed(each.device.name, assumptions, used) for each in routers})
    return Prepared([(router, below[router.device.name]) for router in routers], used)
