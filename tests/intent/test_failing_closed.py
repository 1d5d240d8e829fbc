import json
from dataclasses import replace
from datetime import timedelta

import pytest

from ribcast.errors import InputError
from ribcast.intent.check import check
from ribcast.intent.load import load_intent
from ribcast.intent.starter import starter_intent
from ribcast.model.addresses import parse_prefix_range
from ribcast.platforms.base import Narrowing
from tests.intent.routers import (
    ABSENT,
    PREFER_B,
    RAISE_BOTH,
    A,
    B,
    C,
    contested,
    edge,
    fabric,
    inbound,
    judge,
    predict,
    store,
)

STILL = {"version": 1, "rules": [{"name": "nothing moves", "expect": {"unchanged": True}}]}


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    return store(tmp_path_factory.mktemp("edge"), {"edge1": edge()})


@pytest.fixture(scope="module")
def unknown(snapshot):
    return predict(snapshot, inbound(B, ("permit", "match probability 50\n set local-preference 200")))


def test_a_tie_passes_only_if_every_alternative_does(tmp_path):
    tie = predict(store(tmp_path, {"edge1": contested()}), RAISE_BOTH)
    for selector in ({"prefixes": "10.0.0.0/8"}, {"destinations": "10.0.0.1"}, {"origin_as": 64600}):
        statuses = [judge(tie, {"best": best}, **selector).status for best in ([A, B], A, B, C)]
        assert statuses == ["pass", "undetermined", "undetermined", "fail"]
    assert judge(tie, {"best": A}, prefixes="10.0.0.0/8").findings[0].predicted.startswith("a tie: best")
    assert judge(tie, {"max_moved": 1}).status == "pass"
    assert judge(tie, {"max_moved": 0}).status == "fail"
    exits = [judge(tie, {"traffic": {"exit": each}}, destinations="10.0.0.1").status for each in ([A, B], A)]
    assert exits == ["pass", "undetermined"]


@pytest.mark.parametrize(
    "expect", [{"best": [A, B]}, {"unchanged": True}, {"max_moved": 9}, {"forbidden_next_hops": C}]
)
@pytest.mark.parametrize("selector", [{"prefixes": "172.16.0.0/24"}, {"destinations": "172.16.0.1"}])
def test_an_unknown_route_never_passes(unknown, expect, selector):
    result = judge(unknown, expect, **selector)
    assert result.status == "undetermined" and "match probability 50" in result.findings[0].why


def test_opting_out_waives_only_what_is_undetermined(unknown, snapshot):
    assert check(unknown, load_intent(STILL)).status == "undetermined"
    assert check(unknown, load_intent(STILL), allow_undetermined=True).status == "pass"
    waived = load_intent(STILL | {"rules": [STILL["rules"][0] | {"allow_undetermined": True}]})
    result = json.loads(json.dumps(check(unknown, waived).to_json()))
    assert (result["status"], result["rules"][0]["status"], result["rules"][0]["waived"]) == (
        "pass",
        "undetermined",
        True,
    )
    assert check(predict(snapshot, PREFER_B), waived).status == "fail"


def test_routes_that_a_loosened_filter_may_admit(tmp_path):
    lists = "ip prefix-list F seq 10 deny 10.0.0.0/8 le 32\nip prefix-list F seq 20 permit 0.0.0.0/0 le 32\n"
    snapshot = store(tmp_path, {"edge1": edge(f"  neighbor {A} prefix-list F in\n", lists)})
    loosened = predict(snapshot, "ip prefix-list F seq 5 permit 10.1.0.0/16 le 24\n")
    (finding,) = judge(loosened, {"unchanged": True}).findings
    assert (
        finding.status == "undetermined" and finding.prefix.startswith("10.1.0.0/16") and "soft-reconf" in finding.why
    )
    assert judge(loosened, {"unchanged": True}, except_prefixes="10.0.0.0/8 le 32").status == "pass"
    for expect in ({"absent": True}, {"reachable": True}):
        assert judge(loosened, expect, prefixes="10.1.2.0/24").status == "undetermined"
    assert judge(loosened, {"absent": True}, prefixes="10.2.0.0/16 le 32").status == "pass"
    assert judge(loosened, {"unchanged": True}, destinations="10.1.2.3").status == "undetermined"
    assert judge(loosened, {"unchanged": True}, destinations="10.2.2.3").status == "pass"
    assert judge(loosened, {"advertised": {"to": C, "never": "10.0.0.0/8 le 32"}}).status == "undetermined"


def test_an_attribute_that_the_table_lacks(tmp_path):
    router = edge() | {"absent": [key for key in ABSENT if key != "large_communities"]}
    router["paths"][6]["as_path"] = "unknown"
    prediction = predict(store(tmp_path, {"edge1": router}))
    assert judge(prediction, {"absent": True}, communities="1:2:3").status == "undetermined"
    assert judge(prediction, {"unchanged": True}, communities="1:2:3").status == "undetermined"
    assert judge(prediction, {"forbidden_as_path": "_666_"}).undetermined == 1
    assert judge(prediction, {"best": C}, origin_as=64600).undetermined == 1
    assert judge(prediction, {"best": [A, C]}, origin_as=64600).status == "pass"


def test_a_rule_outside_a_narrowed_snapshot(tmp_path):
    narrowing = Narrowing(prefixes=(parse_prefix_range("172.16.0.0/16 le 32"),))
    prediction = predict(store(tmp_path, {"edge1": edge()}, narrowing=narrowing))
    assert judge(prediction, {"best": A}, prefixes="172.16.0.0/16 le 24").status == "pass"
    assert judge(prediction, {"best": A}, destinations="172.16.0.1").status == "pass"
    for selector in (
        {},
        {"prefixes": "0.0.0.0/0"},
        {"prefixes": "172.16.0.0/15 le 24"},
        {"destinations": "172.16.9.1"},
    ):
        assert judge(prediction, {"best": A}, **selector).status == "undetermined"
    assert judge(prediction, {"advertised": {"to": A, "at_most": "203.0.113.0/24"}}).status == "undetermined"


def test_a_table_that_was_not_collected(tmp_path):
    router = edge(f" exit-address-family\n address-family ipv6 unicast\n  neighbor {A} activate\n")
    del router["routes"]
    prediction = predict(store(tmp_path, {"edge1": router}))
    assert "ipv6 table was not collected" in judge(prediction, {"unchanged": True}).findings[0].why
    assert judge(prediction, {"unchanged": True}, families="ipv4").status == "pass"
    assert "routing table" in judge(prediction, {"best": A}, destinations="172.16.0.1").findings[0].why


def test_a_partial_table_speaks_only_for_its_prefixes(tmp_path):
    prediction = predict(store(tmp_path, {"edge1": edge() | {"partial": True}}))
    assert judge(prediction, {"best": A}, prefixes="172.16.0.0/24").status == "pass"
    assert judge(prediction, {"absent": True}, prefixes="172.16.9.0/24").status == "undetermined"


def test_no_opt_out_waives_a_failed_device_or_an_old_snapshot(snapshot):
    prediction, intent = predict(snapshot), load_intent(STILL)
    assert check(prediction, intent, max_age="1h").status == "pass"
    failed = check(replace(prediction, failed={"edge2": "timed out"}), intent, allow_undetermined=True)
    assert failed.status == "undetermined" and "edge2" in failed.blockers[0]
    outcome = prediction.devices["edge1"]
    device = replace(outcome.device, collected_at=outcome.device.collected_at - timedelta(hours=2))
    old = replace(prediction, devices={"edge1": replace(outcome, device=device)})
    for max_age in ("90m", 5400, timedelta(minutes=90)):
        assert check(old, intent, max_age=max_age, allow_undetermined=True).status == "undetermined"
    with pytest.raises(InputError, match="max_age"):
        check(old, intent, max_age="soon")


@pytest.mark.parametrize("routers", [{"edge1": edge()}, fabric(), {"no": {"paths": edge()["paths"], "partial": True}}])
def test_the_starter_intent_passes_as_it_stands(tmp_path, routers):
    prediction = predict(store(tmp_path, routers))
    (tmp_path / "intent.yml").write_text(starter_intent(prediction))
    assert check(prediction, load_intent(tmp_path / "intent.yml")).status == "pass"


def test_the_starter_intent_stops_a_leak_and_a_lost_link(tmp_path, snapshot):
    (tmp_path / "intent.yml").write_text(starter_intent(predict(snapshot)))
    change = f"ip prefix-list OURS seq 9 permit 172.16.0.0/24\nrouter bgp 65000\n neighbor {A} shutdown\n"
    result = check(predict(snapshot, change), load_intent(tmp_path / "intent.yml"))
    assert {"edge1 keeps 0.0.0.0/0", "nothing else moves"} <= {rule.name for rule in result.rules if rule.failed}
    result = check(predict(snapshot, change.partition("router")[0]), load_intent(tmp_path / "intent.yml"))
    assert f"edge1 leaks nothing to {A} and {B}" in [rule.name for rule in result.rules if rule.failed]
