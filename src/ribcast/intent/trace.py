"""Follows traffic from one router to one address, hop by hop and on every branch."""

from __future__ import annotations

from itertools import islice

from ribcast.errors import InputError
from ribcast.inputs.yaml_data import YamlValue, suggestion
from ribcast.intent import values
from ribcast.intent.forwarding_graph import Forwarding
from ribcast.intent.graph_search import all_paths, as_branch, ends_in, find_loop, find_path
from ribcast.intent.predicted_network import PredictedNetwork
from ribcast.intent.verdicts import MAX_BRANCHES, Ending, Trace
from ribcast.model.addresses import format_address
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.outcome import Prediction, When


def trace(prediction: Prediction, device: str, address: str, vrf: str = DEFAULT_VRF, when: When = "after") -> Trace:
    if device not in prediction.devices:
        raise InputError(f"the snapshot has no device '{device}'; {suggestion(device, list(prediction.devices))}")
    network = PredictedNetwork(prediction)
    if vrf not in network.coverage(device).vrfs:
        raise InputError(f"{device} has no VRF '{vrf}'; {suggestion(vrf, network.coverage(device).vrfs)}")
    host = YamlValue.of(address, "the address to trace").parsed(values.destination)
    graph, start = Forwarding(network, host, when), (device, vrf)
    paths = list(islice(all_paths(graph, start), MAX_BRANCHES + 1))
    truncated = len(paths) > MAX_BRANCHES
    if truncated:  # No kind of ending may be lost in the cut.
        samples = [find_loop(graph, start, only_certain=sure) for sure in (True, False)]
        samples += [
            find_path(graph, start, ends_in(ending), only_certain=sure) for ending in Ending for sure in (True, False)
        ]
        paths = [*filter(None, samples), *paths]
    branches = tuple(dict.fromkeys(map(as_branch, paths)))[:MAX_BRANCHES]
    return Trace(device, vrf, format_address(host.version, host.address), when, branches, truncated)
