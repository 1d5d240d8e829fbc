"""The decision of FRR's bgpd, which changed between releases."""

import re

from ribcast.model.config import AsTest, Multipath
from ribcast.model.profile import (
    Comparing,
    MedScope,
    Originating,
    Overflow,
    Profile,
    Receiving,
    Remedies,
    Sending,
    Sharing,
    Showing,
    Step,
)

_PACKAGED_PATH_LIMIT = 256


def release(version: str | None) -> tuple[int, int] | None:
    found = re.search(r"([0-9]{1,3})\.([0-9]{1,3})", version or "")
    return (int(found[1]), int(found[2])) if found else None


def profile(name: str, version: str | None) -> Profile:
    number = release(version)
    sorts_paths = None if number is None else number >= (10, 2)
    weighs_distance = number is not None and number >= (10, 6)
    return Profile(
        name,
        steps=(
            Step.LLGR_STALE,
            *([Step.PREFERENCE] if weighs_distance else []),
            Step.WEIGHT,
            Step.LOCAL_PREF,
            Step.LOCAL_ORIGIN,
            Step.AIGP,
            Step.AS_PATH,
            Step.ORIGIN,
            Step.MED,
            Step.EXTERNAL,
            Step.CONFED_EXTERNAL,
            Step.IGP_METRIC,
            Step.EQUAL_CLUSTER_LENGTH,
            Step.MULTIPATH,
            Step.OLDEST,
            Step.ROUTER_ID,
            Step.CLUSTER_LIST,
            Step.STALE,
            Step.NEIGHBOR_ADDRESS,
        ),
        multipath=Multipath(
            external=_PACKAGED_PATH_LIMIT,
            internal=_PACKAGED_PATH_LIMIT,
            external_as_test=AsTest.PEER_AS,
            bandwidth="all-or-equal",
        ),
        comparing=Comparing(
            med_scope=MedScope.SAME_CONFEDERATION_MEMBER,
            network_beats_aggregate=False,
            aigp_needs_both=True,
            keeps_sorted_list=number is not None and number >= (10, 1),
            distance_of_redistributed_first=weighs_distance,
        ),
        sharing=Sharing(
            needs_equal_labels=True,
            can_ignore_bandwidth=number is None or number < (10, 6),
            overflow={None: Overflow.UNKNOWN, False: Overflow.LOWEST_NEXT_HOP, True: Overflow.BEST_FIRST}[sorts_paths],
            installs_duplicate_next_hops=sorts_paths,
        ),
        receiving=Receiving(
            stamps_default_local_pref=False,
            adds_to_default_local_pref=number is not None and number >= (10, 6),
            excludes_as_inside=number is None or number < (9, 1),
            replaces_as_inside=False,
            checks_internal_loops=True,
            drops_wrong_first_as=True,
            keeps_looped_routes=True,
            refuses_self_loops=True,
            keeps_unimported_routes=True,
            discard_route_counts_as_link=True,
        ),
        showing=Showing(lists_inactive_routes=True),
        originating=Originating(
            network_inherits_from_route=False,
            network_accepts_bgp_route=True,
            aggregate_inherits_origin=True,
            drain_raises_ospf_summaries=True,
        ),
        sending=Sending(
            sends_back_to_source=True,
            sends_emptied_as_sets=True,
            keeps_private_paths_whole=False,
            default_originate_tests_bgp_table=True,
            rewrites_path_after_policy=number is not None and number >= (9, 1),
            update_group_shares_peer_as=True,
            prepends_towards_internal=True,
            advertise_map_may_bypass_policy=True,
            withholds_confederation_loops=True,
            rejects_as_sets=number is not None and number >= (10, 5),
            reflection_adds_zero_med=number is None or number < (10, 5),
            shutdown_tags_internal=False,
        ),
        remedies=Remedies(
            keep_received="neighbor {neighbor} soft-reconfiguration inbound",
            soft_clear="clear bgp vrf {vrf} {neighbor} soft",
        ),
    )
