"""The decision of IOS-XR, from its configuration guides."""

from ribcast.model.config import Selection
from ribcast.model.evidence import manual
from ribcast.model.profile import (
    Comparing,
    MedScope,
    Profile,
    Receiving,
    Remedies,
    Showing,
    Step,
)

_GUIDE = "Cisco's BGP configuration guides"


def profile(name: str, version: str | None) -> Profile:
    return Profile(
        name,
        steps=manual(
            (
                Step.RPKI,
                Step.PRE_BESTPATH_COST,
                Step.WEIGHT,
                Step.LOCAL_PREF,
                Step.LOCAL_ORIGIN,
                Step.AIGP,
                Step.AS_PATH,
                Step.ORIGIN,
                Step.MED,
                Step.EXTERNAL,
                Step.IGP_METRIC,
                Step.IGP_COST,
                Step.MULTIPATH,
                Step.OLDEST,
                Step.ROUTER_ID,
                Step.CLUSTER_LIST,
                Step.NEIGHBOR_ADDRESS,
            ),
            _GUIDE,
        ),
        unconfirmed={
            Step.RPKI: "the place of origin validity in IOS-XR's order is not confirmed",
            Step.AIGP: "the place of AIGP in IOS-XR's order is not confirmed",
        },
        selection=manual(Selection(deterministic_med=True, aigp=True), _GUIDE),
        comparing=Comparing(
            med_scope=manual(MedScope.INTERNAL_GROUP, _GUIDE),
            history_needs_distinct_router_ids=True,
            maximum_med_is_invalid=manual(True, _GUIDE),
        ),
        receiving=Receiving(drops_wrong_first_as=True, resolves_by_default_route=False),
        showing=Showing(summary_marks_multipath=False),
        remedies=Remedies(
            keep_received="neighbor {neighbor} address-family {family} unicast soft-reconfiguration inbound always",
            soft_clear="clear bgp {family} unicast {neighbor} soft",
        ),
    )
