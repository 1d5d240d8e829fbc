"""The decision of Cisco's note "BGP Best Path Selection Algorithm"."""

from ribcast.model.config import Selection
from ribcast.model.evidence import manual
from ribcast.model.profile import (
    Comparing,
    History,
    Overflow,
    Profile,
    Receiving,
    Remedies,
    Sending,
    Sharing,
    Step,
)

_NOTE = "Cisco, BGP Best Path Selection Algorithm"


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
            _NOTE,
        ),
        selection=Selection(aigp=True),
        comparing=Comparing(
            history=manual(History.OLDEST, _NOTE), history_needs_distinct_router_ids=manual(True, _NOTE)
        ),
        sharing=Sharing(
            needs_equal_med=manual(True, _NOTE),
            overflow=manual(Overflow.NEWEST, _NOTE),
            installs_duplicate_next_hops=False,
        ),
        receiving=Receiving(applies_policy_at_once=False),
        sending=Sending(
            multipath_sets_next_hop=True, prepends_towards_internal=False, advertises_inactive_with_same_next_hop=True
        ),
        remedies=Remedies(
            keep_received="neighbor {neighbor} soft-reconfiguration inbound", soft_clear="clear ip bgp {neighbor} soft"
        ),
    )
