"""The decision of IOS-XR, from its configuration guides."""

from ribcast.model.config import Selection
from ribcast.model.profile import (
    Comparing,
    MedScope,
    Profile,
    Receiving,
    Remedies,
    Showing,
    Step,
)


def profile(name: str, version: str | None) -> Profile:
    return Profile(
        name,
        steps=(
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
        unconfirmed={
            Step.RPKI: "the place of origin validity in IOS-XR's order is not confirmed",
            Step.AIGP: "the place of AIGP in IOS-XR's order is not confirmed",
        },
        selection=Selection(deterministic_med=True, aigp=True),
        comparing=Comparing(
            med_scope=MedScope.INTERNAL_GROUP, history_needs_distinct_router_ids=True, maximum_med_is_invalid=True
        ),
        receiving=Receiving(drops_wrong_first_as=True, resolves_by_default_route=False),
        showing=Showing(summary_marks_multipath=False),
        remedies=Remedies(
            keep_received="neighbor {neighbor} address-family {family} unicast soft-reconfiguration inbound always",
            soft_clear="clear bgp {family} unicast {neighbor} soft",
        ),
    )
