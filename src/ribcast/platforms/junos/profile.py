"""The decision of Junos, from "Understanding BGP Path Selection"."""

from ribcast.model.config import AsTest, Distance, Multipath, Selection
from ribcast.model.profile import (
    Comparing,
    MedScope,
    Originating,
    Profile,
    Remedies,
    Sending,
    Showing,
    Step,
)


def profile(name: str, version: str | None) -> Profile:
    return Profile(
        name,
        steps=(
            Step.PREFERENCE,
            Step.LOCAL_PREF,
            Step.AIGP,
            Step.AS_PATH,
            Step.ORIGIN,
            Step.MED,
            Step.LOCAL_ORIGIN,
            Step.EXTERNAL,
            Step.IGP_METRIC,
            Step.MULTIPATH,
            Step.OLDEST,
            Step.NOT_IMPORTED,
            Step.ROUTER_ID,
            Step.CLUSTER_LIST,
            Step.NEIGHBOR_ADDRESS,
        ),
        selection=Selection(deterministic_med=True, aigp=True),
        multipath=Multipath(external_as_test=AsTest.FIRST_AS, internal_as_test=AsTest.FIRST_AS),
        distance=Distance(170, 170, 170),
        comparing=Comparing(med_scope=MedScope.INTERNAL_GROUP, history_needs_distinct_router_ids=True),
        originating=Originating(local_weight=0, local_med=None, redistributed_origin=0),
        sending=Sending(
            exports_routing_table=True,
            checks_peer_as_after_removal=True,
            own_routes_omit_global_as=True,
            prepends_before_own_as=True,
            prepends_towards_internal=True,
        ),
        showing=Showing(lists_inactive_routes=True),
        remedies=Remedies(
            keep_received="set protocols bgp group GROUP neighbor {neighbor} keep all",
            soft_clear="clear bgp neighbor {neighbor} soft-inbound",
        ),
    )
