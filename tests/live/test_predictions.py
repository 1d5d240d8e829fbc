"""Predictions that the differential tester does not draw, held against live FRR."""

import re

import pytest

import ribcast
from tests.lab import Route
from tests.lab.fixtures import require_live
from tests.lab.rpki import Vrp, vrp_file

pytestmark = pytest.mark.live

SENDER, RECEIVER = "192.0.2.1", "192.0.2.2"
EDGE = f"""
bgp route-map delay-timer 1
route-map IN permit 100
route-map OUT deny 100
router bgp 65000
 no bgp ebgp-requires-policy
 coalesce-time 0
 neighbor {SENDER} remote-as 64501
 neighbor {RECEIVER} remote-as 64502
 address-family ipv4 unicast
  neighbor {SENDER} route-map IN in
  neighbor {RECEIVER} route-map OUT out
"""
LEAKY = (
    "bgp community-list standard TAG permit 65000:100\nroute-map OUT permit 10\n match community TAG",
    "bgp community-list expanded OWN permit ^65000:1..$\nroute-map IN permit 100\n set comm-list OWN delete\nexit\n"
    "bgp community-list expanded TAGS permit _65000:[12]5[0-9]_\nroute-map OUT permit 10\n match community TAGS",
    "bgp as-path access-list CUSTOMER permit _6460[1-9]$\nip prefix-list LONG permit 10.0.0.0/8 ge 25\n"
    "route-map OUT permit 10\n match as-path CUSTOMER\n match ip address prefix-list LONG",
    "route-map OUT permit 10\n match metric 70",
)


def snapshot_of(router, folder):
    ribcast.import_outputs(router.capture(folder / "r1"), folder / "snapshot", platform="frr")
    return folder / "snapshot"


@pytest.mark.parametrize("change", LEAKY)
def test_the_example_of_the_any_route_check_really_leaks(lab, tmp_path, change):
    router = lab.router("r1")
    router.configure(EDGE)
    sender = lab.speaker(router, SENDER, 64501, [Route("172.16.0.0/24", "64501")])
    receiver = lab.speaker(router, RECEIVER, 64502)
    lab.settle()
    rule = {"name": "no transit", "expect": {"advertised": {"to": RECEIVER, "at_most": [], "any_route_from": SENDER}}}
    report = ribcast.check(snapshot_of(router, tmp_path), {"version": 1, "rules": [rule]}, change=change)
    (finding,) = report["rules"][0]["findings"]
    received = re.search("sends it with (.*) and it is the best", finding["predicted"])[1]
    given = dict(re.findall(r"(AS path|communities|MED) ([^,]+)", received))
    med, communities = int(given["MED"]) if "MED" in given else None, tuple(given.get("communities", "").split())
    sender.announce([Route(finding["prefix"], given["AS path"], med=med, communities=communities)])
    lab.apply({"r1": change})
    assert list(receiver.received()) == [finding["prefix"]]


def test_dropping_invalid_routes(lab, tmp_path):
    require_live("stayrtr")
    router, vrps = lab.router("r1", rpki=True), [Vrp("172.16.0.0/16", 24, 64510)]
    router.validate_origins(vrps)
    router.configure(EDGE)
    origins = {"172.16.0.0/24": 64510, "172.16.1.0/24": 64511, "172.16.2.0/25": 64510, "172.17.0.0/24": 64511}
    lab.speaker(router, SENDER, 64501, [Route(prefix, f"64501 {asn}") for prefix, asn in origins.items()])
    lab.settle()
    (tmp_path / "vrps.json").write_text(vrp_file(vrps))
    snapshot, change = snapshot_of(router, tmp_path), "route-map IN deny 10\n match rpki invalid\n"
    report = ribcast.predict(snapshot, change=change, vrps=tmp_path / "vrps.json")
    lab.apply({"r1": change})
    dropped = origins.keys() - router.truth().keys()
    assert dropped == {"172.16.1.0/24", "172.16.2.0/25"}
    found = {each["prefix"]: (each["certainty"], each["after"]) for each in report["routes"]}
    assert found == dict.fromkeys(dropped, ("certain", None))
