"""The decision of NX-OS, from its configuration guides."""

from ribcast.model.config import AsTest, Distance, Multipath, Selection
from ribcast.model.profile import MedScope, Profile, Step


def profile(name: str, version: str | None) -> Profile:
    return Profile(
        name,
        steps=(
            Step.GRACEFUL_SHUTDOWN,
            Step.PRE_BESTPATH_COST,
            Step.WEIGHT,
            Step.LOCAL_PREF,
            Step.LOCAL_ORIGIN,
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
        unconfirmed={Step.GRACEFUL_SHUTDOWN: "where NX-OS weighs the graceful-shutdown community is not confirmed"},
        selection=Selection(deterministic_med=True),
        multipath=Multipath(
            external_as_test=AsTest.PATH_OUTSIDE_CONFEDERATION, internal_as_test=AsTest.PATH_OUTSIDE_CONFEDERATION
        ),
        distance=Distance(local=220),
        med_scope=MedScope.INTERNAL_GROUP,
        history_needs_distinct_router_ids=True,
        multipath_needs_equal_med=True,
        drops_wrong_first_as=True,
        local_med=None,
        keep_received_command="neighbor {neighbor} address-family {family} unicast soft-reconfiguration inbound always",
        soft_clear_command="clear bgp {family} unicast {neighbor} soft vrf {vrf}",
    )
