import json

import pytest

from ribcast.errors import InputError
from ribcast.verify.compare import verify
from tests.intent.routers import PREFER_B, RAISE_BOTH, A, B, C, contested, edge, fabric, inbound, path, predict, store

FIRST, SECOND = "172.16.0.0/24", "172.16.1.0/24"


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    return store(tmp_path_factory.mktemp("edge"), {"edge1": edge()})


@pytest.fixture(scope="module")
def prediction(snapshot):
    return predict(snapshot, PREFER_B)


def changed():
    """The router after `PREFER_B`."""
    router = edge(rest=PREFER_B)
    for prefix in (FIRST, SECOND):
        edit(router, prefix, A, current_best=False)
        edit(router, prefix, B, current_best=True, local_pref=200)
    return router


def edit(router, prefix, neighbor, **values):
    next(each for each in router["paths"] if (each["prefix"], each.get("neighbor")) == (prefix, neighbor)).update(
        values
    )


def withdraw(router, neighbor, *prefixes):
    router["paths"] = [
        each for each in router["paths"] if each.get("neighbor") != neighbor or each["prefix"] not in prefixes
    ]


def outcome(tmp_path, prediction, router, **options):
    (device,) = verify(prediction, predict(store(tmp_path, {"edge1": router})), **options).devices
    return device


def counts(device):
    return device.status, device.confirmed, device.wrong, device.churned, device.unverified


def test_a_router_that_does_as_predicted(tmp_path, prediction):
    assert counts(outcome(tmp_path, prediction, changed(), tolerance=0)) == ("pass", 6, 0, 0, 0)


def test_a_change_that_was_never_applied_fails_at_any_tolerance(tmp_path, prediction):
    device = outcome(tmp_path, prediction, edge(), tolerance="100%")
    assert counts(device) == ("fail", 4, 2, 0, 0) and "not applied" in device.message
    finding = json.loads(json.dumps(device.to_json()))["findings"][1]
    assert (finding["predicted"], finding["observed"]) == (f"best {B} (AS 64502)", f"best {A} (AS 64501)")


def test_also_if_it_would_have_moved_nothing(tmp_path, snapshot):
    idle = predict(snapshot, inbound(C, ("permit", "set local-preference 200")))
    assert counts(outcome(tmp_path, idle, edge())) == ("fail", 6, 0, 0, 0)


def test_a_change_that_has_not_taken_effect(tmp_path, prediction):
    device = outcome(tmp_path, prediction, edge(rest=PREFER_B), tolerance="100%")
    assert counts(device) == ("fail", 4, 2, 0, 0) and "soft clear" in device.findings[0].why


def test_churn_is_tolerated_up_to_the_limit(tmp_path, prediction):
    router = changed()
    withdraw(router, A, "172.17.0.0/16")
    router["paths"].append(path("10.0.0.0/8", C, "64600 7", True))
    assert counts(outcome(tmp_path, prediction, router, tolerance=2)) == ("pass", 5, 0, 2, 0)
    assert counts(outcome(tmp_path, prediction, router, tolerance="25%")) == ("fail", 5, 0, 2, 0)


def test_a_longer_path_is_churn_but_the_same_path_with_another_outcome_is_not(tmp_path, prediction):
    router = changed()
    edit(router, "0.0.0.0/0", B, multipath=False)
    assert counts(outcome(tmp_path, prediction, router, tolerance=9)) == ("fail", 5, 1, 0, 0)
    edit(router, "0.0.0.0/0", B, as_path="64502 64510")
    assert counts(outcome(tmp_path, prediction, router, tolerance=9)) == ("pass", 5, 0, 1, 0)


def test_churn_on_a_path_that_plays_no_part_excuses_nothing(tmp_path, prediction):
    router = changed()
    edit(router, FIRST, B, current_best=False, local_pref=100)
    edit(router, FIRST, A, current_best=True)
    router["paths"].append(path(FIRST, C, "64600 1 2 3 64520"))
    assert counts(outcome(tmp_path, prediction, router, tolerance=9)) == ("fail", 5, 1, 0, 0)


def test_what_the_changed_policy_writes_is_not_churn(tmp_path, snapshot):
    change = inbound(A, ("permit", "set as-path prepend 64501 64501\n set community 65000:1 additive\n set metric 5"))
    router = edge(rest=change)
    for each in router["paths"]:
        if each.get("neighbor") == A:
            each.update(
                as_path=f"64501 64501 {each['as_path']}", med=5, communities=f"{each.get('communities', '')} 65000:1"
            )
    assert counts(outcome(tmp_path, predict(snapshot, change), router, tolerance=9)) == ("fail", 3, 3, 0, 0)


def test_paths_that_vanish_just_where_the_change_acts_are_not_churn(tmp_path, prediction):
    router = changed()
    router["paths"] += [path(f"10.{n}.0.0/16", B, "64502 9", True) for n in range(2)]
    for prefix in (FIRST, SECOND):
        withdraw(router, B, prefix)
        edit(router, prefix, A, current_best=True)
        device = outcome(tmp_path, prediction, router, tolerance=9)
        assert (device.status, device.wrong) == (("pass", 0) if prefix == FIRST else ("fail", 2))


def test_a_neighbour_that_vanishes_fails_even_if_it_was_never_best(tmp_path):
    router = edge()
    withdraw(router, B, "0.0.0.0/0")
    snapshot = store(tmp_path, {"edge1": router})
    withdraw(router, B, FIRST, SECOND)
    device = outcome(tmp_path, predict(snapshot), router, tolerance="100%")
    assert counts(device) == ("fail", 6, 0, 0, 0) and B in device.message
    for change in (inbound(B, ("deny", "description all")), f"router bgp 65000\n neighbor {B} shutdown\n"):
        applied = router | {"config": router["config"] + change}
        assert outcome(tmp_path, predict(snapshot, change), applied).status == "pass"


@pytest.mark.parametrize(("winner", "status"), [(A, "pass"), (B, "pass"), (C, "fail")])
def test_a_tie_accepts_any_candidate_and_no_other(tmp_path, winner, status):
    router = contested()
    tie = predict(store(tmp_path, {"edge1": router}), RAISE_BOTH)
    for neighbor in (A, B, C):
        edit(router, "10.0.0.0/8", neighbor, current_best=neighbor == winner, local_pref=None if neighbor == C else 200)
    assert outcome(tmp_path, tie, router | {"config": router["config"] + RAISE_BOTH}).status == status


def test_what_cannot_be_verified_does_not_pass(tmp_path, snapshot, prediction):
    change = inbound(C, ("deny", "match rpki valid"))
    unknown = predict(snapshot, change)
    assert counts(outcome(tmp_path, unknown, edge(rest=change))) == ("undetermined", 5, 0, 0, 1)
    assert outcome(tmp_path, unknown, edge(rest=change), allow_undetermined=True).status == "pass"
    partial = changed() | {"partial": True}
    withdraw(partial, C, "198.51.100.0/24")
    assert counts(outcome(tmp_path, prediction, partial)) == ("undetermined", 5, 0, 0, 1)
    other = verify(prediction, predict(store(tmp_path, {"edge2": changed()})), allow_undetermined=True)
    assert (other.status, other.blockers) == ("undetermined", ("the fresh snapshot has no device edge1",))


def test_churn_at_the_edge_explains_the_routers_behind_it(tmp_path):
    prediction, routers = predict(store(tmp_path, fabric())), fabric()
    for router in routers.values():
        router["paths"] += [each | {"prefix": "10.9.0.0/16"} for each in router["paths"]]
    result = verify(prediction, predict(store(tmp_path, routers)), tolerance=1)
    assert [counts(device) for device in result.devices] == [("pass", 1, 0, 1, 0)] * 4
    routers["border"] = fabric()["border"]
    result = verify(prediction, predict(store(tmp_path, routers)), tolerance=1)
    assert {device.device for device in result.devices if device.wrong} == {"leaf", "spine1", "spine2"}


def test_a_bad_tolerance(prediction):
    with pytest.raises(InputError, match="tolerance: 'few' is neither"):
        verify(prediction, prediction, tolerance="few")


def test_a_router_that_has_not_chosen_yet_confirms_nothing(tmp_path, prediction):
    router = changed()
    edit(router, FIRST, B, current_best=False)
    assert counts(outcome(tmp_path, prediction, router)) == ("undetermined", 5, 0, 0, 1)
