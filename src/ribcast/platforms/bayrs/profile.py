"""The two lists of table 5-4 in Avaya's "Configuring IP Exterior Gateway Protocols"."""

from ribcast.model.profile import Comparing, MedScope, Originating, Profile, Step


def profile(name: str, version: str | None) -> Profile:
    if name == "bayrs-default":
        return Profile(
            name,
            steps=(
                Step.WEIGHT,
                Step.LOCAL_PREF,
                Step.MED,
                Step.IGP_METRIC,
                Step.EXTERNAL,
                Step.MULTIPATH,
                Step.ROUTER_ID,
                Step.NEIGHBOR_ADDRESS,
                Step.LOCAL_ADDRESS,
            ),
            comparing=Comparing(med_scope=MedScope.BOTH_PRESENT, lower_weight_wins=True),
            originating=Originating(local_weight=0),
        )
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
            Step.ROUTER_ID,
        ),
        comparing=Comparing(network_beats_aggregate=False),
        originating=Originating(local_weight=0),
    )
