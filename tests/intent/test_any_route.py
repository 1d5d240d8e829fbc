import pytest

from tests.intent.routers import A, B, C, config, connected, edge, judge, path, predict, store

OURS = "203.0.113.0/24"
ATTACH = f"""router bgp 65000
 address-family ipv4 unicast
  no neighbor {B} prefix-list OURS out
  neighbor {A} route-map IN in
  neighbor {B} route-map OUT out
"""
ONLY_TAGGED = "bgp community-list standard TAG permit 65000:100\nroute-map OUT permit 10\n match community TAG\nexit\n"
OPEN = "route-map IN permit 10\nexit\n"
SCRUB = "bgp community-list expanded OWN permit {}\nroute-map IN permit 10\n set comm-list OWN delete\nexit\n"
PATH_IN = "bgp as-path access-list PI permit {}\nroute-map IN permit 10\n match as-path PI\nexit\n"
PATH_OUT = "bgp as-path access-list PO permit {}\nroute-map OUT permit 10\n match as-path PO\nexit\n"
RANGE = "ip prefix-list {0} permit {1}\nroute-map {0} permit 10\n match ip address prefix-list {0}\nexit\n"


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    return store(tmp_path_factory.mktemp("edge"), {"edge1": edge()})


def search(snapshot, change, **limits):
    rule = {"to": B, "any_route_from": A} | (limits or {"at_most": OURS})
    return judge(
        predict(snapshot, change + ATTACH),
        {"advertised": rule},
        except_prefixes=["0.0.0.0/0", "172.16.0.0/12 le 32", "198.51.100.0/24"],
    )


@pytest.mark.parametrize(
    ("change", "example"),
    [
        (ONLY_TAGGED + OPEN, "communities 65000:100"),
        (ONLY_TAGGED + SCRUB.format("^65000:"), None),
        (ONLY_TAGGED + SCRUB.format("^65000:..$"), "communities 65000:100"),
        (ONLY_TAGGED + "route-map IN permit 10\n set community 65000:200\nexit\n", None),
        (ONLY_TAGGED + "route-map IN permit 10\n set community 65000:200 additive\nexit\n", "65000:100 65000:200"),
        (ONLY_TAGGED + "route-map IN permit 10\n set community no-export additive\nexit\n", None),
        (OPEN + PATH_OUT.format("^$"), None),
        (OPEN + PATH_OUT.format("_64600$"), "AS path 64501 64600 and"),
        (OPEN + PATH_OUT.format("^64600$"), "AS path 64600 and"),
        (PATH_IN.format("^64501_") + PATH_OUT.format("^64600$"), None),
        (PATH_IN.format("^64501(_64501)*$") + PATH_OUT.format("_64600_"), None),
        (RANGE.format("IN", "10.0.0.0/8 le 24") + RANGE.format("OUT", "10.1.0.0/16 ge 25"), None),
        (RANGE.format("IN", "10.0.0.0/8 le 25") + RANGE.format("OUT", "10.1.0.0/16 ge 25"), "10.1.0.0/25"),
        (OPEN + "route-map OUT permit 10\n match local-preference 200\nexit\n", None),
    ],
)
def test_a_leak_is_found_or_ruled_out(snapshot, change, example):
    result = search(snapshot, change)
    assert result.status == ("fail" if example else "pass"), result.findings
    assert [each for each in result.findings if example not in f"{each.prefix} {each.predicted}"] == []
    assert all("route-map OUT" in each.why for each in result.findings)


def test_the_first_as_is_the_neighbours_where_the_router_enforces_that(snapshot):
    enforced = f"router bgp 65000\n neighbor {A} enforce-first-as\nexit\n"
    assert search(snapshot, enforced + OPEN + PATH_OUT.format("^64600$")).status == "pass"


def test_attributes_are_judged_as_the_neighbour_gets_them(snapshot):
    change = PATH_IN.format("^64501_") + RANGE.format("OUT", "10.0.0.0/8 le 24")
    assert search(snapshot, change, as_path="^65000 64501( |$)").status == "pass"
    assert search(snapshot, change, as_path="^65000 64501$").status == "fail"
    assert search(snapshot, change, without_communities="64502:666").status == "fail"


def test_what_cannot_be_worked_out_is_undetermined_only_where_it_decides(snapshot):
    repeats = PATH_OUT.format(r"^([0-9]+)_\1_\1$")
    assert search(snapshot, OPEN + repeats).status == "undetermined"
    assert search(snapshot, RANGE.format("IN", OURS) + repeats).status == "pass"


def test_a_route_is_followed_from_router_to_router(tmp_path):
    def router(number, outside, asn):
        inside, own = f"10.0.0.{1 - number}", f"10.0.0.{number}/31"
        text = config(65000, [own, f"192.0.2.{2 * number}/31"], {inside: 65000, outside: asn})
        return {"config": text, "routes": connected("10.0.0.0/31"), "paths": [path(OURS, "local", "", True, med=0)]}

    snapshot = store(tmp_path, {"east": router(0, A, 64501), "west": router(1, B, 64502)})
    attach = "router bgp 65000\n address-family ipv4 unicast\n  neighbor {} route-map {}\n"
    west = ONLY_TAGGED + attach.format(B, "OUT out")
    rule = {"advertised": {"to": B, "at_most": OURS, "any_route_from": "external"}}
    (finding,) = judge(predict(snapshot, {"west": west}), rule).findings
    assert f"{A} on east" in finding.predicted and "65000:100" in finding.predicted
    east = SCRUB.format("^65000:") + attach.format(A, "IN in")
    assert judge(predict(snapshot, {"west": west, "east": east}), rule).status == "pass"


def test_a_neighbour_without_any_filter_gets_whatever_comes(snapshot):
    rule = {"to": C, "never": "10.0.0.0/8 le 32"}
    assert judge(predict(snapshot), {"advertised": rule}).status == "pass"
    (finding,) = judge(predict(snapshot), {"advertised": rule | {"any_route_from": "external"}}).findings
    assert (finding.prefix, finding.why) == ("10.0.0.0/24", "no policy stops it")
