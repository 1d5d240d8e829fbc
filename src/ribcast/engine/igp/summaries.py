"""What border routers announce between areas or levels after a change, and where that cannot be told."""

from __future__ import annotations

from collections import defaultdict

from ribcast.engine.igp.routes import DEFAULT_ROUTE, RouteCalculation, Summaries
from ribcast.model.addresses import parse_prefix
from ribcast.model.link_state import BACKBONE, LEVEL_1, LEVEL_2


def follow_summaries(before: RouteCalculation, after: RouteCalculation) -> set[str]:
    """Sets `after.summaries`. Returns the destinations for which a route from another area is in doubt.

    A summary follows the model only if the model gives it as it is listed today. Others come from a range, a filter,
    or an area that no collected router is in.
    """
    listed, current, doubtful, explained = before.summaries, dict(before.summaries), set[str](), set[object]()
    for into_backbone in (True, False):
        old, new = (each.modelled_summaries(into_backbone=into_backbone) for each in (before, after))
        passes_all = _filters(before, old)
        for key in old.keys() | new.keys():
            is_explained = old.get(key) == listed.get(key)
            explained |= {key} if is_explained else set()
            if old.get(key) == new.get(key) or (key not in listed and (key in old or passes_all.get(key[:2]) is False)):
                continue
            if not is_explained or (key not in old and not passes_all.get(key[:2], after.database.protocol == "ospf")):
                doubtful.add(key[2])
            current.pop(key, None)
            current |= {key: new[key]} if key in new else {}
        after.summaries = dict(current)
    moved, upper_changed = _moved_within_areas(before, after)
    around = {
        str(each.supernet(n))
        for each in map(parse_prefix, filter(lambda d: "/" in d, moved))
        for n in range(1, each.length)
    }
    for area, border, destination in listed.keys() - explained:
        is_fed_from_above = upper_changed and area not in (BACKBONE, LEVEL_2) and destination != DEFAULT_ROUTE
        if (
            destination in moved
            or destination in around
            or (is_fed_from_above and (area, border, destination) in current)
        ):
            doubtful.add(destination)
    return doubtful | _at_risk_of_other_ways(before, after)


def _filters(before: RouteCalculation, modelled: Summaries) -> dict[tuple[str, str], bool | None]:
    """By area and border router: whether it passes on everything, nothing (not even host routes), or a part."""
    passed, has_hosts = defaultdict(set), set()
    for key, cost in modelled.items():
        passed[key[:2]].add(None if key not in before.summaries else before.summaries[key] == cost)
        has_hosts |= {key[:2]} if key[2].endswith("/32") else set()
    return {
        place: True if seen == {True} else False if seen == {None} and place in has_hosts else None
        for place, seen in passed.items()
    }


def _moved_within_areas(before: RouteCalculation, after: RouteCalculation) -> tuple[set[str], bool]:
    """The destinations at another cost from some border router, and whether any lies in the backbone or level 2."""
    moved, upper_changed = set(), False
    for name, area in before.database.areas.items():
        if area == after.database.areas[name]:
            continue
        upper_changed |= name in (BACKBONE, LEVEL_2)
        for border in (each.id for each in area.values() if each.is_border or each.id in before.database.borders):
            old, new = before.internal(border), after.internal(border)
            moved |= {each for each, route in old.items() if each not in new or new[each].metric != route.metric}
    return moved, upper_changed


def _at_risk_of_other_ways(before: RouteCalculation, after: RouteCalculation) -> set[str]:
    """The two parts of an area that is cut may meet again through an area that is not known."""
    database, found = before.database, set[str]()
    for name, area in database.areas.items():
        borders = [each.id for each in area.values() if each.is_border or each.id in database.borders]
        if name not in (BACKBONE, LEVEL_2) and len(borders) > 1 and not set(borders) <= set(database.borders):
            found |= {
                each for border in borders for each in before.internal(border).keys() - after.internal(border).keys()
            }
    for border in database.borders if LEVEL_1 in database.areas else ():
        if before.ways(LEVEL_2, border).keys() != after.ways(LEVEL_2, border).keys():
            found.add(DEFAULT_ROUTE)  # It may clear its attached bit.
    return found
