"""The decision of NX-OS, from its configuration guides."""

from ribcast.model.config import AsTest, Distance, Multipath, Selection
from ribcast.model.evidence import manual
from ribcast.model.profile import (
    Comparing,
    MedScope,
    Originating,
    Profile,
    Receiving,
    Remedies,
    Sharing,
    Step,
)

_GUIDE = "Cisco's unicast routing guides"


def profile(name: str, version: str | None) -> Profile:
    return Profile(
        name,
        steps=manual(
            (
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
            _GUIDE,
        ),
        unconfirmed={Step.GRACEFUL_SHUTDOWN: "where NX-OS weighs the graceful-shutdown community is not confirmed"},
        selection=manual(Selection(deterministic_med=True), _GUIDE),
        multipath=manual(
            Multipath(
                external_as_test=AsTest.PATH_OUTSIDE_CONFEDERATION, internal_as_test=AsTest.PATH_OUTSIDE_CONFEDERATION
            ),
            _GUIDE,
        ),
        distance=Distance(local=220),
        comparing=Comparing(med_scope=manual(MedScope.INTERNAL_GROUP, _GUIDE), history_needs_distinct_router_ids=True),
        sharing=Sharing(needs_equal_med=manual(True, _GUIDE)),
        receiving=Receiving(drops_wrong_first_as=True),
        originating=Originating(local_med=None),
        remedies=Remedies(
            keep_received="neighbor {neighbor} address-family {family} unicast soft-reconfiguration inbound always",
            soft_clear="clear bgp {family} unicast {neighbor} soft vrf {vrf}",
        ),
    )
