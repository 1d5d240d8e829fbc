"""Each value of a rule must match something."""

import pytest

from tests.intent.routers import PREFER_B, A, B, C, edge, judge, predict, store

STILL = {"unchanged": True}
NO_LEAK = {"advertised": {"to": A, "at_most": "203.0.113.0/24"}}


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    return store(tmp_path_factory.mktemp("edge"), {"edge1": edge()})


@pytest.fixture(scope="module")
def today(snapshot):
    return predict(snapshot)


@pytest.mark.parametrize("expect", [STILL, NO_LEAK])
@pytest.mark.parametrize(
    ("key", "good", "typo"),
    [
        ("prefixes", ["172.16.0.0/16 le 24", "0.0.0.0/0"], "172.16.0.0/16"),
        ("prefixes", ["172.16.1.0/24"], "172.16.0.0/16 ge 25"),
        ("prefixes", ["0.0.0.0/0 le 32"], "::/0 le 128"),
        ("families", ["ipv4"], "ipv6"),
        ("origin_as", [64521, 64522, 65000], 64510),
        ("communities", ["64501:10", "64501:100"], "64501:1"),
        ("current_neighbors", [A, C], "192.0.2.2"),
    ],
)
def test_one_mistyped_value_among_good_ones_fails(today, expect, key, good, typo):
    assert judge(today, expect, **{key: good}).status == "pass"
    result = judge(today, expect, **{key: [*good, typo]})
    assert (result.status, result.failed) == ("fail", 1)
    assert str(typo).removesuffix(" le 128") in result.findings[0].expected
    assert judge(today, expect, **{key: [typo]}).status == "fail"
    assert judge(today, expect, **{key: [*good, typo]}, allow_empty=True).status == "pass"


def test_selectors_that_each_match_but_share_no_route_leave_an_advertised_rule_empty(today):
    assert judge(today, NO_LEAK, origin_as=64600, communities="64501:10").findings[0].predicted == "nothing selected"


def test_values_that_ask_for_nothing_may_match_nothing(today):
    assert judge(today, {"absent": True}, prefixes=["10.0.0.0/8 le 32", "127.0.0.0/8"]).status == "pass"
    assert judge(today, STILL, except_prefixes="10.0.0.0/8").status == "pass"
    assert judge(today, {"advertised": {"to": A, "never": "10.0.0.0/8 le 32"}}).status == "pass"


def test_a_value_in_a_table_that_is_partial_is_undetermined(tmp_path):
    partial = predict(store(tmp_path, {"edge1": edge() | {"partial": True}}))
    assert judge(partial, STILL, prefixes=["172.16.0.0/24", "10.0.0.0/8 le 9"]).status == "undetermined"


def test_a_forbidden_range_outside_the_selection_fails(today):
    result = judge(today, {"advertised": {"to": C, "never": "172.16.0.0/24"}}, prefixes="203.0.113.0/24")
    assert "outside the rule's 'prefixes'" in result.findings[0].why


def test_a_forbidden_next_hop_must_be_possible(today):
    (unknown,) = judge(today, {"forbidden_next_hops": "Eth1"}).findings
    assert (unknown.status, unknown.why.rpartition("; ")[2]) == ("fail", "if not, did you mean 'eth1'?")
    assert judge(today, {"forbidden_next_hops": "192.0.2.2"}).findings[0].predicted == "the router's own address"


def test_a_forbidden_interface_stands_for_the_next_hops_behind_it(snapshot, today):
    statuses = [
        judge(prediction, {"forbidden_next_hops": "eth1"}, prefixes="172.16.0.0/24").status
        for prediction in (today, predict(snapshot, PREFER_B))
    ]
    assert statuses == ["pass", "fail"]
    assert judge(today, {"forbidden_next_hops": B}, prefixes="0.0.0.0/0").status == "fail"


@pytest.mark.parametrize("spelling", ["Null0", "null 0", "blackhole", "discard"])
def test_null0_means_discard(snapshot, spelling):
    discarded = predict(snapshot, "ip route 172.16.0.0/24 Null0\n")
    assert judge(discarded, {"forbidden_next_hops": spelling}, prefixes="172.16.0.0/24").status == "fail"
    assert judge(discarded, {"forbidden_next_hops": spelling}, prefixes="172.16.1.0/24").status == "pass"
