"""Each platform's order of steps, written out from its sources: every step decides once, and beats the next."""

from dataclasses import replace

import pytest

from ribcast.engine.audit import audit
from ribcast.model.outcome import Certainty
from ribcast.platforms import get_platform
from tests.engine.build import config_of, path, router

INSIDE = {"kind": "internal", "local_pref": 100}
# For each step, the attributes of the better path and of the worse.
SIDES = {
    "llgr_stale": ({}, {"communities": "65535:6"}),
    "rpki": ({"rpki": 0}, {"rpki": 1}),
    "pre_bestpath_cost": ({"cost_communities": "pre-bestpath:1:5"}, {"cost_communities": "pre-bestpath:1:9"}),
    "preference": ({"preference": 100}, {"preference": 170}),
    "weight": ({"weight": 10}, {"weight": 0}),
    "local_pref": ({"local_pref": 200}, {"local_pref": 100}),
    "aigp": ({"aigp": 5}, {"aigp": 900}),
    "as_path": ({"as_path": "64501"}, {"as_path": "64501 64520"}),
    "origin": ({"origin": 0}, {"origin": 2}),
    "med": ({"med": 5}, {"med": 9}),
    "external": ({"kind": "external"}, {"kind": "internal"}),
    "igp_metric": ({"igp_metric": 5}, {"igp_metric": 9}),
    "igp_cost": ({"cost_communities": "igp:1:5"}, {"cost_communities": "igp:1:9"}),
    "router_id": ({"router_id": "10.0.0.1"}, {"router_id": "10.0.0.2"}),
    "cluster_list": ({"cluster_list": "10.8.0.1"}, {"cluster_list": "10.8.0.1 10.8.0.2"}),
    "neighbor_address": ({"neighbor": "192.0.2.1"}, {"neighbor": "192.0.2.2"}),
}
# A step with a question mark is not confirmed for the platform, so a route that it would decide is not certain.
ORDERS = {
    "ios": "rpki pre_bestpath_cost weight local_pref aigp as_path origin med external igp_metric igp_cost "
    "router_id cluster_list neighbor_address",
    "iosxr": "rpki? pre_bestpath_cost weight local_pref aigp? as_path origin med external igp_metric igp_cost "
    "router_id cluster_list neighbor_address",
    "nxos": "pre_bestpath_cost weight local_pref as_path origin med external igp_metric igp_cost "
    "router_id cluster_list neighbor_address",
    "eos": "weight local_pref as_path origin med external igp_metric router_id cluster_list? neighbor_address",
    "junos": "preference local_pref aigp as_path origin med external igp_metric "
    "router_id cluster_list neighbor_address",
    "frr": "llgr_stale weight local_pref aigp as_path origin med external igp_metric "
    "router_id cluster_list neighbor_address",
}


def misjudged(platform, profile):
    """The steps that do not decide for a path which is better by them, and worse by the next."""
    steps, wrong = ORDERS[platform].split(), []
    selection = replace(profile.selection, aigp=True, rpki="prefer-valid")
    config = config_of(selection=selection, multipath=replace(profile.multipath, external=1, internal=1))
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        name = step.rstrip("?")
        better, worse = SIDES[name]
        next_better, next_worse = SIDES[following.rstrip("?")] if following else ({}, {})
        shared = INSIDE | {"router_id": "10.0.0.9", "igp_metric": 1, "rpki": 0}
        rows = [path(3, **shared | next_better | worse), path(4, **shared | next_worse | better)]
        device = router(rows, config, platform=platform, has_marks=False).device
        baseline = audit(device, profile, config)
        route = baseline.routes.row(0, named=True)
        found = (route["certainty"], route["decided_by"], baseline.exits[route["exit"]].next_hop)
        is_right = found[0] == Certainty.UNKNOWN if "?" in step else found == (Certainty.CERTAIN, name, "192.0.2.4")
        wrong += [] if is_right else [name]
    return wrong


@pytest.mark.parametrize("platform", ORDERS)
def test_each_step_decides_and_beats_the_next(platform):
    assert misjudged(platform, get_platform(platform).profile("8.4.4")) == []


@pytest.mark.parametrize("platform", ORDERS)
def test_the_table_notices_a_step_that_is_lost_or_swapped(platform):
    profile = get_platform(platform).profile("8.4.4")
    steps = list(profile.steps)
    origin, med = steps.index("origin"), steps.index("med")
    steps[origin], steps[med] = steps[med], steps[origin]
    assert "origin" in misjudged(platform, replace(profile, steps=tuple(steps)))
    first = ORDERS[platform].split()[0].rstrip("?")
    assert first in misjudged(platform, replace(profile, steps=tuple(each for each in profile.steps if each != first)))
