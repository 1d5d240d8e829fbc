"""The engine against the scalar reference, on seeded random input."""

from itertools import permutations
from random import Random

import pytest

from ribcast.engine.policy import runner
from ribcast.engine.predict import predict
from ribcast.model.addresses import parse_prefix
from ribcast.model.config import Filters, Multipath, Neighbor
from ribcast.model.device import RibRoute
from tests.engine import generate, reference
from tests.engine.build import IPV4, config_of, outcomes, router

SHARING = Multipath(external=8, internal=8)


def marked(paths, selection):
    best = reference.best_path(paths, selection)
    sharing = reference.installed(paths, best, selection, 8) if best else []
    return [each | {"best": each is best, "multipath": each["neighbor"] in sharing} for each in paths]


@pytest.mark.parametrize("seed", range(12))
def test_the_audit_agrees_with_a_scan_in_table_order(seed):
    random = Random(seed)
    selection = generate.selection(random)
    paths = [
        each for prefix in generate.prefixes(200) for each in marked(generate.sent_paths(random, prefix), selection)
    ]
    baseline = router(paths, config_of(selection=selection, multipath=SHARING)).baseline
    assert baseline.routes["agreement"].to_list() == ["agree"] * 200


@pytest.mark.parametrize("seed", range(6))
def test_the_audit_never_agrees_with_a_wrong_mark(seed):
    random = Random(seed)
    selection, paths = generate.selection(random), []
    for prefix in generate.prefixes(100):
        own = [generate.sent_path(random, number, prefix) for number in (1, 2, 3, 5)]
        wrong = random.choice([each for each in own if each is not reference.best_path(own, selection)])
        paths += [each | {"best": each is wrong} for each in own]
    agreement = router(paths, config_of(selection=selection)).baseline.routes["agreement"].to_list()
    assert "agree" not in agreement
    assert agreement.count("disagree") > 80


@pytest.mark.parametrize("seed", range(8))
def test_new_settings_give_every_winner_of_any_order(seed):
    random = Random(seed)
    old = generate.selection(random, always_compare_med=True)
    new = generate.selection(random, always_compare_med=False, as_path_ignore=True)
    routes = {prefix: generate.sent_paths(random, prefix, most=5) for prefix in generate.prefixes(60)}
    paths = [each for own in routes.values() for each in marked(own, old)]
    configs = (config_of(selection=each, multipath=SHARING) for each in (old, new))
    for prefix, row in outcomes(predict([router(paths, *configs)])).items():
        winners = {reference.best_path(list(order), new)["neighbor"] for order in permutations(routes[prefix])}
        if len(winners) == 1:
            assert (row["certainty"], row["after"].best) == ("certain", *winners)
        else:
            assert row["certainty"] == "tie"
            assert winners <= row["candidates"]


def policy_case(seed, *, keeps_received):
    """The prediction for a random edit of random policies, and what the reference says really happens."""
    random = Random(seed)
    selection = generate.selection(random, deterministic_med=True)
    old = {f"192.0.2.{number}": generate.policy(random) for number in generate.NEIGHBORS}
    new = old | {name: generate.edited(random, old[name]) for name in random.sample(sorted(old), 2)}
    sent = {prefix: generate.sent_paths(random, prefix) for prefix in generate.prefixes(48)}

    def table(policies, own):
        stamped = (each | {"local_pref": each.get("local_pref", 100)} for each in own)
        return marked(list(filter(None, (reference.through(policies[p["neighbor"]], p) for p in stamped))), selection)

    def config(policies):
        neighbors = {
            name: Neighbor(name, asn, inbound=Filters(policy=policies[name]))
            for name, asn in zip(policies, generate.NEIGHBORS.values(), strict=True)
        }
        return config_of(selection=selection, multipath=SHARING, neighbors=neighbors)

    paths = [each for own in sent.values() for each in table(old, own)]
    facts = {}
    if keeps_received:
        paths += [each | {"stage": "received"} for own in sent.values() for each in own]
        facts = {"received_from": frozenset((IPV4, name) for name in old)}
    prediction = predict([router(paths, config(old), config(new), **facts, **_routing())])
    return prediction, {prefix: table(new, own) for prefix, own in sent.items()}


def _routing():
    igp = [RibRoute("default", f"192.0.2.{number}/32", "ospf", 110, number * 10) for number in (5, 6)]
    routes = (RibRoute("default", "192.0.2.0/24", "connected", 0), *igp)
    return {"routing": routes, "routing_tables": frozenset({IPV4})}


def count_certain(prediction, truth):
    """Asserts that nothing is wrong, and counts the certain answers."""
    rows, certain = outcomes(prediction), 0
    for prefix, paths in truth.items():
        row = rows.get(prefix)
        if row is None:
            unseen = any(each.contains(parse_prefix(prefix)) for gap in prediction.unseen for each in gap.ranges)
            assert unseen or not paths, prefix
            certain += not unseen
        elif row["certainty"] == "certain":
            best = next((each["neighbor"] for each in paths if each["best"]), None)
            sharing = tuple(sorted(each["neighbor"] for each in paths if each["multipath"]))
            assert ((row["after"].best, row["after"].installed) if row["after"] else (None, ())) == (best, sharing), (
                prefix
            )
            certain += 1
        else:
            assert row["reason"], prefix
    return certain


def test_runs_of_clauses_that_are_split_at_once_give_the_same_answers(monkeypatch):
    def answers():
        return [count_certain(*policy_case(seed, keeps_received=False)) for seed in range(20)]

    one_by_one = answers()
    monkeypatch.setattr(runner, "_MANY_ROWS", 0)
    monkeypatch.setattr(runner, "_SHORTEST_RUN", 1)
    assert answers() == one_by_one


@pytest.mark.parametrize(("keeps_received", "share"), [(False, 0.75), (True, 0.9)])
def test_a_certain_answer_to_a_policy_change_is_right_and_most_are_certain(keeps_received, share):
    seeds = range(60)
    certain = sum(count_certain(*policy_case(seed, keeps_received=keeps_received)) for seed in seeds)
    assert certain > share * 48 * len(seeds)
