"""The decision of Cisco's note "BGP Best Path Selection Algorithm"."""

from ribcast.model.config import Selection
from ribcast.model.profile import History, Overflow, Profile, Step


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
        selection=Selection(aigp=True),
        history=History.OLDEST,
        history_needs_distinct_router_ids=True,
        multipath_needs_equal_med=True,
        overflow=Overflow.NEWEST,
        installs_duplicate_next_hops=False,
        multipath_sets_next_hop=True,
        applies_policy_at_once=False,
        keep_received_command="neighbor {neighbor} soft-reconfiguration inbound",
        soft_clear_command="clear ip bgp {neighbor} soft",
    )
