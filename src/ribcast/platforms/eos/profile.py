"""The decision of EOS, in the multi-agent and the ribd routing model."""

from dataclasses import replace

from ribcast.model.config import AsTest, Distance, Multipath, Selection
from ribcast.model.evidence import manual, no_evidence, saved_lab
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

_LABS = "batfish/lab-validation"
_NOTES = "saved `show running-config all`, and notes by third parties"


def profile(name: str, version: str | None) -> Profile:
    multi_agent = Profile(
        name,
        steps=manual(
            (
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
            _NOTES,
        ),
        unconfirmed={
            Step.LOCAL_ORIGIN: "whether EOS prefers a locally originated path is not confirmed",
            Step.CLUSTER_LIST: "where EOS compares the cluster list is not confirmed",
        },
        selection=Selection(deterministic_med=True),
        multipath=manual(Multipath(external_as_test=AsTest.NONE, internal_as_test=AsTest.NONE), _NOTES),
        distance=manual(Distance(external=200), _NOTES),
        comparing=Comparing(history=manual(History.WITHIN_MULTIPATH, _NOTES)),
        receiving=Receiving(drops_wrong_first_as=manual(True, _NOTES)),
        originating=Originating(
            local_weight=saved_lab(0, _LABS),
            local_med=None,
            origin_follows_protocol=saved_lab(True, _LABS),
            aggregate_inherits_origin=no_evidence(False),
            aggregate_keeps_common_path=saved_lab(True, _LABS),
        ),
        sending=Sending(keeps_private_paths_whole=False),
        showing=Showing(shows_local_med_as_sent=False, prints_missing_med_as_zero=saved_lab(True, _LABS)),
        remedies=Remedies(
            keep_received="neighbor {neighbor} rib-in pre-policy retain all",
            soft_clear="clear ip bgp {neighbor} vrf {vrf} soft",
        ),
    )
    ribd = replace(multi_agent.originating, aggregate_keeps_common_path=False, aggregates_routing_table=True)
    return replace(multi_agent, models={"ribd": replace(multi_agent, originating=ribd)})
