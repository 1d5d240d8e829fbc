import pytest

from ribcast.intent.verdicts import MAX_FINDINGS
from tests.intent.routers import PREFER_B, A, B, C, edge, inbound, judge, path, predict, store

MOVED = ["172.16.0.0/24", "172.16.1.0/24"]


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    return store(tmp_path_factory.mktemp("edge"), {"edge1": edge()})


@pytest.fixture(scope="module")
def moved(snapshot):
    return predict(snapshot, PREFER_B)


@pytest.mark.parametrize(
    ("selector", "prefixes"),
    [
        ({"prefixes": "172.16.0.0/12 le 24"}, [*MOVED, "172.17.0.0/16"]),
        ({"prefixes": "172.16.0.0/12 ge 17"}, MOVED),
        ({"prefixes": "172.16.0.0/12 le 24", "except_prefixes": "172.16.0.0/16 le 32"}, ["172.17.0.0/16"]),
        ({"origin_as": 64520}, ["172.16.0.0/24", "172.17.0.0/16"]),
        ({"origin_as": 65000}, ["203.0.113.0/24"]),
        ({"communities": "64501:10"}, ["172.16.0.0/24"]),
        ({"current_neighbors": [B, C]}, ["0.0.0.0/0", "198.51.100.0/24"]),
        ({"devices": "edge*", "vrfs": "default", "families": "ipv4", "origin_as": 64600}, ["198.51.100.0/24"]),
        ({"destinations": ["172.16.1.9", "8.8.8.8"]}, ["172.16.1.9 (in 172.16.1.0/24)", "8.8.8.8 (in 0.0.0.0/0)"]),
    ],
)
def test_selectors(moved, selector, prefixes):
    result = judge(moved, {"best": "192.0.2.99"}, **selector)
    assert sorted(finding.prefix for finding in result.findings) == prefixes
    assert (result.passed, result.failed, result.undetermined) == (0, len(prefixes), 0)


@pytest.mark.parametrize(
    ("prefix", "holds", "fails"),
    [
        (MOVED[0], {"best": [B, C]}, {"best": A}),
        (MOVED[0], {"best_as": 64502}, {"best_as": 64501}),
        (MOVED[0], {"as_path": "_64510_"}, {"as_path": "_6451_"}),
        (MOVED[0], {"forbidden_as_path": "^64501_"}, {"forbidden_as_path": r"(6451)0 64520$|(9)\2"}),
        (MOVED[0], {"decided_by": "local_pref"}, {"decided_by": "as_path"}),
        (MOVED[0], {"max_moved": 1}, {"unchanged": True}),
        (MOVED[0], {"reachable": True}, {"absent": True}),
        ("0.0.0.0/0", {"next_hops": [B, A]}, {"next_hops": [A]}),
        ("0.0.0.0/0", {"allowed_next_hops": [A, B, C]}, {"allowed_next_hops": [A, C]}),
        ("0.0.0.0/0", {"forbidden_next_hops": C}, {"forbidden_next_hops": B}),
        ("0.0.0.0/0", {"min_paths": 2}, {"min_paths": 3}),
        ("0.0.0.0/0", {"paths": 2}, {"max_paths": 1}),
        ("0.0.0.0/0 le 32", {"max_moved": "34%"}, {"max_moved": "33%"}),
        ("203.0.113.0/24", {"best": "local", "reachable": False}, {"reachable": True}),
        ("10.9.0.0/16", {"absent": True}, {"reachable": True}),
        ("10.0.0.0/8 le 32", {"absent": True}, {"unchanged": True}),
    ],
)
def test_expectations(moved, prefix, holds, fails):
    assert judge(moved, holds, prefixes=prefix).status == "pass"
    assert judge(moved, fails, prefixes=prefix).status == "fail"


def test_a_failure_says_where_what_and_why(moved):
    result = judge(moved, {"unchanged": True})
    assert (result.passed, result.failed) == (4, 2)
    text = str(result.findings[0])
    assert text.startswith(f"edge1 172.16.0.0/24: expected no change; predicted best {B} (AS 64502)")
    assert f"today best {A}" in text and "decided by local_pref" in text and "route-map IN 10, change line " in text


def test_a_named_prefix_without_a_route_fails_beside_one_that_holds(moved):
    result = judge(moved, {"best": B}, prefixes=[MOVED[0], "172.16.9.0/24"])
    assert (result.passed, [(each.prefix, each.predicted) for each in result.findings]) == (
        1,
        [("172.16.9.0/24", "no route")],
    )


def test_a_withdrawn_route_fails_and_its_destination_falls_back(snapshot):
    prediction = predict(snapshot, f"router bgp 65000\n neighbor {A} shutdown\n")
    result = judge(prediction, {"best": B}, prefixes="172.16.0.0/12 le 24")
    assert [(each.prefix, each.predicted) for each in result.findings] == [("172.17.0.0/16", "no route")]
    assert judge(prediction, {"best": B}, destinations="172.17.0.1").status == "pass"
    assert judge(prediction, {"unchanged": True}, destinations="172.17.0.1").status == "fail"


def test_a_static_route_takes_the_traffic_from_bgp(snapshot):
    prediction = predict(snapshot, f"ip route 172.16.0.0/24 {C}\nip route 172.16.1.128/25 blackhole\n")
    assert judge(prediction, {"best": A}, prefixes=MOVED[0]).findings[0].predicted == f"static route via {C}"
    assert judge(prediction, {"next_hops": C}, destinations="172.16.0.1").status == "pass"
    assert judge(prediction, {"unchanged": True}, destinations="172.16.1.1").status == "pass"
    assert judge(prediction, {"reachable": True}, destinations="172.16.1.129").status == "fail"


@pytest.mark.parametrize("selector", [{"devices": "egde1"}, {"vrfs": "red"}, {"origin_as": 1}, {"families": "ipv6"}])
def test_a_rule_that_selects_nothing_fails_unless_it_may(moved, selector):
    assert judge(moved, {"unchanged": True}, **selector).status == "fail"
    assert judge(moved, {"unchanged": True}, **selector, allow_empty=True).status == "pass"


def test_a_mistyped_name_does_not_pass_for_absence_or_beside_a_right_one(moved):
    assert "did you mean 'edge1'" in judge(moved, {"absent": True}, devices="egde1").findings[0].why
    assert judge(moved, {"best": B}, prefixes=MOVED, devices=["edge1", "edge2"]).status == "undetermined"


def test_counts_are_exact_and_findings_are_bounded(tmp_path):
    router = edge()
    router["paths"] += [path(f"10.0.{n}.0/24", A, "64501 64999", True) for n in range(100)]
    snapshot = store(tmp_path, {"edge1": router})
    result = judge(predict(snapshot, inbound(A, ("deny", "description all"))), {"reachable": True}, origin_as=64999)
    assert (result.failed, len(result.findings)) == (100, MAX_FINDINGS)


def test_survives_names_the_loss_that_breaks_the_rule(moved):
    survives = {"neighbors": "*"}
    assert judge(moved, {"reachable": True}, prefixes=["0.0.0.0/0", *MOVED], survives=survives).status == "pass"
    (finding,) = judge(moved, {"reachable": True}, prefixes="172.16.0.0/12 le 24", survives=survives).findings
    assert finding.prefix == "172.17.0.0/16" and finding.why.startswith(f"after the loss of neighbour {A} of edge1")
    assert judge(moved, {"reachable": True}, prefixes=MOVED, survives={"neighbors": "10.9.9.9"}).status != "pass"


def test_a_named_prefix_must_be_in_the_vrf_that_is_meant(tmp_path):
    paths = [path("10.0.0.0/8", A, "64501", True), path("0.0.0.0/0", B, "64502", True, vrf="red")]
    prediction = predict(store(tmp_path, {"edge1": {"paths": paths}}))
    (finding,) = judge(prediction, {"reachable": True}, prefixes="0.0.0.0/0").findings
    assert (finding.status, finding.vrf) == ("fail", "default") and "VRF red has one" in finding.why
    assert judge(prediction, {"best": B}, prefixes="0.0.0.0/0", vrfs="r*").status == "pass"
    assert judge(prediction, {"best": A}, prefixes="10.0.0.0/8", vrfs=["default", "red"]).failed == 1
