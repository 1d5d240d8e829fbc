"""The decision of EOS with the multi-agent routing model."""

from ribcast.model.config import AsTest, Distance, Multipath, Selection
from ribcast.model.profile import History, Profile, Step


def profile(name: str, version: str | None) -> Profile:
    return Profile(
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
        history=History.WITHIN_MULTIPATH,
        drops_wrong_first_as=True,
        local_weight=0,
        local_med=None,
        keeps_private_paths_whole=False,
        shows_local_med_as_sent=False,
        keep_received_command="neighbor {neighbor} rib-in pre-policy retain all",
        soft_clear_command="clear ip bgp {neighbor} vrf {vrf} soft",
    )
