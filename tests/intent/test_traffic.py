import pytest

from ribcast.errors import InputError
from ribcast.intent.trace import trace
from ribcast.intent.verdicts import MAX_BRANCHES
from tests.intent.routers import A, config, connected, fabric, judge, path, predict, static, store

TARGET = "198.51.100.7"
DRAIN = {"spine1": "router bgp 65100\n bgp graceful-shutdown\n"}


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    return store(tmp_path_factory.mktemp("fabric"), fabric())


def routes_of(found):
    return sorted((" ".join(hop.device for hop in branch.hops), branch.ending) for branch in found.branches)


def from_leaf(prediction, traffic, **keys):
    return judge(prediction, {"traffic": traffic}, devices="leaf", destinations=TARGET, **keys)


def test_a_trace_shows_every_branch_before_and_after(snapshot):
    drained = predict(snapshot, DRAIN)
    both = [("leaf spine1 border", "exit"), ("leaf spine2 border", "exit")]
    assert routes_of(trace(drained, "leaf", TARGET, when="before")) == both
    assert routes_of(trace(drained, "leaf", TARGET)) == both[1:]
    assert (
        str(trace(drained, "border", TARGET).branches[0])
        == f"border (bgp 198.51.100.0/24 via {A}): leaves to {A} (AS 64501)"
    )
    assert routes_of(trace(drained, "leaf", "10.1.1.0")) == [("leaf spine1", "delivered")]
    assert routes_of(trace(drained, "leaf", "8.8.8.8")) == [("leaf", "black hole")]


@pytest.mark.parametrize(
    ("traffic", "today", "drained"),
    [
        ({"exit": A}, "pass", "pass"),
        ({"exit": "bord*", "no_loop": True, "no_black_hole": True}, "pass", "pass"),
        ({"exit": "spine2"}, "fail", "fail"),
        ({"via": "spine*"}, "pass", "pass"),
        ({"via": ["spine2", "border"]}, "fail", "pass"),
        ({"avoid": "spine1"}, "fail", "pass"),
        ({"avoid": "spnie1"}, "undetermined", "undetermined"),
    ],
)
def test_a_rule_holds_on_every_branch(snapshot, traffic, today, drained):
    assert [from_leaf(predict(snapshot, change), traffic).status for change in (None, DRAIN)] == [today, drained]


@pytest.mark.parametrize(
    ("next_hop", "broken", "kept", "ending"),
    [
        ("blackhole", "no_black_hole", "no_loop", "discards it"),
        ("10.1.2.1", "no_loop", "no_black_hole", "loops back to leaf"),
    ],
)
def test_one_bad_branch_of_two(snapshot, next_hop, broken, kept, ending):
    prediction = predict(snapshot, {"spine2": f"ip route 198.51.100.0/25 {next_hop}\n"})
    (finding,) = from_leaf(prediction, {broken: True}).findings
    assert finding.status == "fail" and "-> spine2 (static" in finding.predicted and finding.predicted.endswith(ending)
    assert from_leaf(prediction, {kept: True}).status == "pass"
    assert from_leaf(prediction, {"exit": A}).status == "fail"
    assert trace(prediction, "leaf", TARGET).status == "fail"


def test_survives_the_loss_of_a_router(snapshot):
    prediction = predict(snapshot)
    assert (
        from_leaf(prediction, {"exit": A}, survives={"routers": ["spine*", "leaf"], "neighbors": "10.*"}).status
        == "pass"
    )
    (finding,) = from_leaf(prediction, {"exit": A}, survives={"routers": "*"}).findings
    assert finding.why.startswith("after the loss of router border")


def test_a_router_without_its_routing_table_is_not_seen_through(tmp_path):
    routers = fabric()
    del routers["spine2"]["routes"]
    (finding,) = from_leaf(predict(store(tmp_path, routers)), {"no_loop": True}).findings
    assert finding.status == "undetermined" and finding.predicted.endswith("spine2 -> unknown")


def backbone():
    """access learns the route from edge by iBGP, and reaches edge's loopback through core, which lacks the route."""
    ospf = {"prefix": "10.0.0.1/32", "protocol": "ospf", "distance": 110, "metric": 20}
    return {
        "access": {
            "config": config(65000, ["10.1.0.0/31"], {"10.0.0.1": 65000}),
            "routes": [*connected("10.1.0.0/31"), ospf | {"next_hop": "10.1.0.1"}],
            "paths": [path("198.51.100.0/24", "10.0.0.1", "64501", True, type="internal", local_pref=100)],
        },
        "core": {
            "config": config(65000, ["10.1.0.1/31"], {}),
            "routes": connected("10.1.0.0/31"),
            "paths": [path("10.9.0.0/16", "local", "", True)],
        },
    }


def test_an_ibgp_next_hop_resolves_through_the_igp(tmp_path):
    routers = backbone()
    whole = trace(predict(store(tmp_path, routers)), "access", TARGET)
    assert routes_of(whole) == [("access core", "black hole")] and whole.branches[0].hops[0].next_hop == "10.1.0.1"
    alone = trace(predict(store(tmp_path, {"access": routers["access"]})), "access", TARGET)
    assert alone.status == "undetermined" and "10.1.0.1 is not in the snapshot" in alone.branches[0].detail


def test_a_cut_trace_keeps_the_one_branch_that_breaks(tmp_path):
    def router(layer, index):
        hops = [{"next_hop": f"10.0.{layer + 1}.{n}"} for n in (1, 2, 3)] if layer < 4 else [{"next_hop": "10.0.99.1"}]
        hops += [{"next_hop": "10.0.98.1"}] if layer == 0 else []
        routes = [static("0.0.0.0/0", **hop) for hop in hops] if layer != 98 else []
        own = {"prefix": f"10.0.{layer}.{index}/32", "protocol": "local", "distance": 0}
        return {"routes": [*connected("10.0.0.0/16"), own, *routes], "paths": [path("10.9.0.0/16", "local", "", True)]}

    places = [(0, 1), (98, 1), *((layer, index) for layer in (1, 2, 3, 4) for index in (1, 2, 3))]
    found = trace(predict(store(tmp_path, {f"r{a}-{b}": router(a, b) for a, b in places})), "r0-1", TARGET)
    assert (found.truncated, len(found.branches), found.status) == (True, MAX_BRANCHES, "fail")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("laef", TARGET), "did you mean 'leaf'"),
        (("leaf", "10.0.0.0/8"), "is a prefix"),
        (("leaf", TARGET, "red"), "no VRF"),
    ],
)
def test_bad_arguments(snapshot, arguments, cause):
    with pytest.raises(InputError, match=cause):
        trace(predict(snapshot), *arguments)


@pytest.mark.parametrize("changed", ["access", "core"])
def test_a_shut_link_reaches_the_igp_routes_at_both_of_its_ends(tmp_path, changed):
    snapshot, rule = store(tmp_path, backbone()), {"devices": "access", "destinations": "10.0.0.1"}
    assert judge(predict(snapshot), {"reachable": True}, **rule).status == "pass"
    result = judge(predict(snapshot, {changed: "interface eth0\n shutdown\n"}), {"reachable": True}, **rule)
    assert result.status == {"access": "fail", "core": "undetermined"}[changed]
    assert judge(predict(snapshot), {"reachable": True}, **rule, survives={"routers": "core"}).status == "undetermined"


def test_a_static_route_that_may_not_resolve(snapshot):
    prediction = predict(snapshot, {"spine1": "ip route 198.51.100.0/25 10.99.0.1\n"})
    assert from_leaf(prediction, {"exit": A}).status == "undetermined"


def test_a_next_hop_does_not_resolve_through_its_own_host_route(tmp_path):
    routers = fabric()
    routers["border"]["paths"].append(path(f"{A}/32", A, "64501", True))
    assert routes_of(trace(predict(store(tmp_path, {"border": routers["border"]})), "border", TARGET)) == [
        ("border", "exit")
    ]


def test_an_unnumbered_link_is_no_exit_while_it_may_lead_to_another_device(tmp_path):
    def router(asn, other):
        text = config(asn, [f"10.0.0.{asn % 256}/32"], {"eth1 interface": other, "eth2 interface": other})
        learned = path("198.51.100.0/24", "eth1", str(other), True, router_id=None, next_hop="fe80::1")
        return {"config": text, "routes": [], "paths": [learned]}

    alone = {"leaf": router(65001, 65002)}
    assert trace(predict(store(tmp_path, alone)), "leaf", TARGET).status == "pass"
    assert trace(predict(store(tmp_path, alone | {"spine": router(65002, 65001)})), "leaf", TARGET).status != "pass"
