"""OSPF changes on a router whose database holds a ring of routers that are not collected."""

import pytest

import ribcast
from benchmarks import networks
from benchmarks.workload import Workload

AREA = networks.Area(12, Workload(60))


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("area") / "snapshot"
    networks.store(AREA.routers(), folder)
    return folder


def test_a_dearer_link_moves_the_routes_that_the_metric_decides(snapshot):
    report = ribcast.predict(snapshot, change=AREA.change())
    assert (report["summary"]["changed"], report["summary"]["uncertain"]) == (AREA.count_moved(), 0)
    assert {step for move in report["moves"] for step in move["decided_by"]} == {"igp_metric"}
    assert all("from 10 to 50" in move["cause"]["what"] for move in report["moves"])


def test_the_way_round_a_shut_link_keeps_the_session_and_its_routes(snapshot):
    report = ribcast.predict(snapshot, change="interface eth0\n shutdown\n")
    assert (report["summary"]["changed"], report["summary"]["uncertain"]) == (AREA.count_moved(), 0)
    assert all(link["up_after"] for link in report["links"])


def test_a_cost_that_changes_no_order_moves_nothing(snapshot):
    assert ribcast.predict(snapshot, change="interface eth3\n ip ospf cost 40\n")["routes"] == []


def test_a_cost_that_the_config_does_not_give_is_in_doubt(snapshot):
    report = ribcast.predict(snapshot, change="interface eth0\n no ip ospf cost\n")
    assert report["summary"]["changed"] == 0 < report["summary"]["uncertain"] < report["summary"]["prefixes"]


def test_every_route_outlives_the_loss_of_any_link(snapshot):
    rule = {"name": "kept", "expect": {"reachable": True}, "survives": {"links": "access:eth*"}}
    assert ribcast.check(snapshot, {"version": 1, "rules": [rule]})["verdict"] == "pass"
