"""The decision of Junos, from "Understanding BGP Path Selection"."""

from ribcast.model.config import AsTest, Distance, Multipath, Selection
from ribcast.model.evidence import manual, saved_lab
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

_GUIDE = "Juniper's BGP and policy guides"
_LABS = "batfish/lab-validation"


def profile(name: str, version: str | None) -> Profile:
    return Profile(
        name,
        steps=manual(
            (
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
            _GUIDE,
        ),
        selection=manual(Selection(deterministic_med=True, aigp=True), _GUIDE),
        multipath=manual(Multipath(external_as_test=AsTest.FIRST_AS, internal_as_test=AsTest.FIRST_AS), _GUIDE),
        distance=Distance(170, 170, 170),
        comparing=Comparing(med_scope=manual(MedScope.INTERNAL_GROUP, _GUIDE), history_needs_distinct_router_ids=True),
        originating=Originating(local_weight=0, local_med=None, redistributed_origin=0),
        sending=Sending(
            exports_routing_table=saved_lab(True, _LABS),
            checks_peer_as_after_removal=True,
            own_routes_omit_global_as=True,
            prepends_before_own_as=True,
            prepends_towards_internal=True,
        ),
        showing=Showing(lists_inactive_routes=saved_lab(True, _LABS)),
        remedies=Remedies(
            keep_received="set protocols bgp group GROUP neighbor {neighbor} keep all",
            soft_clear="clear bgp neighbor {neighbor} soft-inbound",
        ),
    )
