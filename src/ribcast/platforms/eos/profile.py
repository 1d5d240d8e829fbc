"""The decision of EOS, in the multi-agent and the ribd routing model."""

from dataclasses import replace

from ribcast.model.config import AsTest, Distance, Multipath, Selection
from ribcast.model.evidence import no_evidence
from ribcast.model.profile import (
    Comparing,
    History,
    Originating,
    Profile,
    Receiving,
    Remedies,
    Sending,
    Showing,
    Step,
)


def profile(name: str, version: str | None) -> Profile:
    multi_agent = Profile(
        name,
        steps=(
            Step.WEIGHT,
            Step.LOCAL_PREF,
            Step.LOCAL_ORIGIN,
            Step.AS_PATH,
            Step.ORIGIN,
            Step.MED,
            Step.EXTERNAL,
            Step.IGP_METRIC,
            Step.MULTIPATH,
            Step.OLDEST,
            Step.ROUTER_ID,
            Step.CLUSTER_LIST,
            Step.NEIGHBOR_ADDRESS,
            Step.PATH_ID,
        ),
        unconfirmed={
            Step.LOCAL_ORIGIN: "whether EOS prefers a locally originated path is not confirmed",
            Step.CLUSTER_LIST: "where EOS compares the cluster list is not confirmed",
        },
        selection=Selection(deterministic_med=True),
        multipath=Multipath(external_as_test=AsTest.NONE, internal_as_test=AsTest.NONE),
        distance=Distance(external=200),
        comparing=Comparing(history=History.WITHIN_MULTIPATH),
        receiving=Receiving(drops_wrong_first_as=True),
        originating=Originating(
            local_weight=0,
            local_med=None,
            origin_follows_protocol=True,
            aggregate_inherits_origin=no_evidence(False),
            aggregate_keeps_common_path=True,
        ),
        sending=Sending(keeps_private_paths_whole=False),
        showing=Showing(shows_local_med_as_sent=False, prints_missing_med_as_zero=True),
        remedies=Remedies(
            keep_received="neighbor {neighbor} rib-in pre-policy retain all",
            soft_clear="clear ip bgp {neighbor} vrf {vrf} soft",
        ),
    )
    ribd = replace(multi_agent.originating, aggregate_keeps_common_path=False, aggregates_routing_table=True)
    return replace(multi_agent, models={"ribd": replace(multi_agent, originating=ribd)})
