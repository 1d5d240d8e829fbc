"""What a change does on one router, from config text to outcome."""

import polars as pl
import pytest

from ribcast.engine.matching import matches
from ribcast.engine.predict import predict
from ribcast.errors import InputError
from ribcast.model.attributes import Field
from ribcast.model.device import RibRoute, Scope
from ribcast.model.outcome import Hop
from tests.engine.build import IPV4, PREFIX, outcomes, path, router

BASE = """\
router bgp 65000
 bgp router-id 10.0.0.254
 no bgp ebgp-requires-policy
 bgp deterministic-med
 bgp bestpath compare-routerid
 neighbor 192.0.2.1 remote-as 64501
 neighbor 192.0.2.2 remote-as 64502
 neighbor 192.0.2.3 remote-as 64503
 address-family ipv4 unicast
  neighbor 192.0.2.1 route-map IN in
 exit-address-family
exit
route-map IN permit 100
exit
"""
LINK = RibRoute("default", "192.0.2.0/24", "connected", 0, interface="eth0")
OTHER = "172.17.0.0/24"


def bgp(*lines, family=()):
    inner = ["address-family ipv4 unicast", *family, "exit-address-family"] if family else []
    return "\n".join(["router bgp 65000", *lines, *inner, "exit", ""])


def clause(*lines, head="permit 10"):
    return "\n".join([f"route-map IN {head}", *(f" {line}" for line in lines), "exit", ""])


def run(paths, change, standing="", routing=(), **facts):
    facts = {"routing": (LINK, *routing), "routing_tables": frozenset({IPV4})} | facts
    return predict([router(paths, "frr version 8.4.4\n" + BASE + standing, change, "frr", **facts)])


def one(paths, change, standing="", prefix=PREFIX, **facts):
    return outcomes(run(paths, change, standing, **facts))[prefix]


def two_transits(prefix=PREFIX, **first):
    return [
        path(1, prefix=prefix, **{"best": True} | first),
        path(2, "64502 64510 64520", prefix, best=not first.get("best", True)),
    ]


def test_a_move_names_the_clause_and_the_line_that_caused_it():
    row = one(two_transits(), clause("set local-preference 50"))
    assert (row["before"].best, row["after"].best, row["decided_by"]) == ("192.0.2.1", "192.0.2.2", "local_pref")
    assert (row["cause"].what, row["cause"].place) == ("route-map IN 10", "change.cfg line 2")


def test_a_prepend_is_undone():
    paths = two_transits(as_path="64501 64501 64501 64520", best=False)
    row = one(paths, clause("no set as-path prepend"), clause("set as-path prepend 64501 64501"))
    assert (row["certainty"], row["after"].best) == ("certain", "192.0.2.1")


def test_an_overwritten_origin_matters_only_where_it_could_decide():
    rival = path(2, "64502 64520", OTHER, best=True)
    paths = [*two_transits(origin=2), path(1, prefix=OTHER, origin=2), rival]
    rows = outcomes(run(paths, clause("no set origin incomplete"), clause("set origin incomplete")))
    assert rows[PREFIX]["certainty"] == "certain"
    assert rows[OTHER]["certainty"] == "unknown"
    assert "set origin incomplete" in rows[OTHER]["reason"]
    assert "soft-reconfiguration inbound" in rows[OTHER]["reason"]


def test_pre_policy_routes_restore_what_policy_overwrote():
    paths = [path(1, origin=2), path(2, "64502 64520", best=True), path(1, stage="received")]
    row = one(paths, clause("no set origin incomplete"), clause("set origin incomplete"))
    assert (row["certainty"], row["after"].best) == ("certain", "192.0.2.1")


def test_a_loosened_filter_leaves_only_its_ranges_in_doubt():
    standing = "ip prefix-list SOME seq 5 permit 172.16.0.0/16 le 24\n" + clause(
        "match ip address prefix-list SOME", head="deny 10"
    )
    prediction = run([path(2, "64502 64520", best=True), *two_transits(OTHER)], "no route-map IN deny 10\n", standing)
    assert [(gap.neighbor, list(map(str, gap.ranges))) for gap in prediction.unseen] == [
        ("192.0.2.1", ["172.16.0.0/16 le 24"])
    ]
    assert {prefix: row["certainty"] for prefix, row in outcomes(prediction).items()} == {
        PREFIX: "unknown",
        OTHER: "certain",
    }


def test_an_unseen_path_that_would_lose_anyway_costs_no_certainty():
    change = "no route-map IN deny 10\n" + clause("set local-preference 50", head="permit 100")
    row = one([path(2, "64502 64520", best=True)], change, clause(head="deny 10"))
    assert (row["certainty"], row["after"].best) == ("certain", "192.0.2.2")


def test_a_match_that_is_not_modelled_matters_only_if_the_change_reaches_it():
    standing = clause("match source-vrf RED", "on-match next")
    assert one(two_transits(), clause("set local-preference 50", head="permit 100"), standing)["certainty"] == "certain"
    row = one(two_transits(), clause("set local-preference 50"), standing)
    assert row["certainty"] == "unknown"
    assert "match source-vrf RED" in row["reason"]


def test_a_table_that_todays_policy_does_not_explain_is_not_trusted():
    row = one(two_transits(local_pref=300), clause("set weight 5"), clause("set local-preference 200"))
    assert row["certainty"] == "unknown"
    assert "does not explain" in row["reason"]


def test_a_route_on_which_the_audit_disagrees_is_never_certain():
    assert one(two_transits(best=False), "")["certainty"] == "unknown"


@pytest.mark.parametrize(
    ("shut", "certainty", "candidates"), [([1], "certain", set()), ([1, 4], "tie", {"192.0.2.2", "192.0.2.3"})]
)
def test_one_withdrawal_leaves_the_router_id_to_decide_and_two_leave_a_race(shut, certainty, candidates):
    standing = bgp("no bgp bestpath compare-routerid", "neighbor 192.0.2.4 remote-as 64504")
    paths = [path(number, f"6450{number} 64520", best=number == 1) for number in (1, 3, 2, 4)]
    row = one(paths, bgp(*(f"neighbor 192.0.2.{number} shutdown" for number in shut)), standing)
    assert (row["certainty"], row["candidates"]) == (certainty, candidates)
    assert candidates or row["after"].best == "192.0.2.2"


@pytest.mark.parametrize(("limit", "best"), [(1, "192.0.2.2"), (2, "192.0.2.1")])
def test_a_prefix_limit_that_is_exceeded_closes_the_session(limit, best):
    change = bgp(family=[f"neighbor 192.0.2.1 maximum-prefix {limit}"])
    prediction = run([*two_transits(), *two_transits(OTHER)], change)
    assert {(row["certainty"], row["after"].best) for row in outcomes(prediction).values()} == {("certain", best)}
    assert any(notice.kind == "prefix_limit" for notice in prediction.notices) == (limit == 1)


def test_a_static_route_wins_over_bgp_only_at_a_lower_distance():
    row = one(two_transits(), f"ip route {PREFIX} 192.0.2.9\n")
    assert (row["changed"], row["after"].protocol, row["after"].forwarding) == (
        True,
        "static",
        (Hop("192.0.2.9", 1.0),),
    )
    assert not one(two_transits(), f"ip route {PREFIX} 192.0.2.9 250\n")["changed"]


def test_a_floating_static_may_be_redistributed_once_bgps_route_goes():
    standing = f"ip route {PREFIX} 192.0.2.9 250\n" + bgp(family=["redistribute static"])
    row = one([path(1, best=True)], bgp("neighbor 192.0.2.1 shutdown"), standing)
    assert row["certainty"] == "unknown"


def test_a_network_needs_its_route():
    change = bgp(family=["network 198.51.100.0/24"])
    assert "198.51.100.0/24" not in outcomes(run(two_transits(), change))
    row = one(two_transits(), "ip route 198.51.100.0/24 blackhole\n" + change, prefix="198.51.100.0/24")
    assert (row["certainty"], row["after"].best) == ("certain", "local")


def aggregate():
    return path(0, "", "172.16.0.0/16", neighbor="local", kind="aggregate", next_hop=None, weight=32768, best=True)


def test_an_aggregate_goes_with_its_last_contributor():
    standing = bgp(family=["aggregate-address 172.16.0.0/16"])
    row = one([path(1, best=True), aggregate()], bgp("neighbor 192.0.2.1 shutdown"), standing, prefix="172.16.0.0/16")
    assert (row["certainty"], row["after"]) == ("certain", None)


def test_a_standing_aggregate_may_outlive_its_route_map():
    standing = "route-map SUM permit 10\nexit\n" + bgp(family=["aggregate-address 172.16.0.0/16 route-map SUM"])
    row = one([path(1, best=True), aggregate()], "no route-map SUM permit 10\n", standing, prefix="172.16.0.0/16")
    assert row["certainty"] == "unknown"


def test_link_bandwidth_gives_unequal_shares():
    paths = [path(1, best=True, link_bandwidth=300), path(2, "64502 64520", link_bandwidth=100)]
    row = one(paths, bgp("bgp bestpath as-path multipath-relax"))
    assert row["after"].forwarding == (Hop("192.0.2.1", 0.75), Hop("192.0.2.2", 0.25))


def test_a_new_default_preference_is_in_doubt_where_it_would_move_a_route():
    standing = bgp("neighbor 192.0.2.5 remote-as 65000")
    paths = [path(1), path(5, kind="internal", local_pref=150, best=True), *two_transits(OTHER)]
    rows = outcomes(run(paths, bgp("bgp default local-preference 200"), standing))
    assert (rows[PREFIX]["certainty"], rows[OTHER]["certainty"]) == ("unknown", "certain")


def test_an_off_link_next_hop_from_a_direct_neighbour_unsettles_every_path_that_uses_it():
    standing, igp = bgp("neighbor 192.0.2.5 remote-as 65000"), [RibRoute("default", "10.9.9.9/32", "ospf", 110, 10)]
    other = path(5, prefix=OTHER, kind="internal", local_pref=100, next_hop="10.9.9.9", igp_metric=10, best=True)
    rows = outcomes(run([*two_transits(), other], clause("set ip next-hop 10.9.9.9"), standing, igp))
    assert {row["certainty"] for row in rows.values()} == {"unknown"}


@pytest.mark.parametrize(
    ("next_hop", "reason"), [("192.0.2.100", "own address"), ("10.0.0.3", "own address"), ("127.0.0.1", "not a host")]
)
def test_a_next_hop_that_the_router_refuses_is_not_taken_as_reachable(next_hop, reason):
    standing = "interface eth0\n ip address 192.0.2.100/24\nexit\ninterface lo\n ip address 10.0.0.3/32\nexit\n"
    connected = [RibRoute("default", prefix, "connected", 0) for prefix in ("10.0.0.3/32", "127.0.0.0/8")]
    row = one(two_transits(), clause(f"set ip next-hop {next_hop}"), standing, routing=connected)
    assert row["certainty"] == "unknown"
    assert reason in row["reason"]


def test_a_change_to_the_igp_is_outside_the_model():
    row = one(two_transits(), "router ospf\n network 10.0.0.0/8 area 0\nexit\n")
    assert row["certainty"] == "unknown"
    assert "'router ospf' (change.cfg line 1)" in row["reason"]


def test_an_attribute_that_the_output_hides_is_not_taken_for_zero():
    hidden = [each | {"unknown": int(Field.LARGE_COMMUNITIES)} for each in two_transits()]
    change = "bgp large-community-list standard L seq 5 permit 1:2:3\n" + clause(
        "match large-community L", "set local-preference 50"
    )
    assert one(two_transits(), change)["certainty"] == "certain"
    assert one(hidden, change)["certainty"] == "unknown"


def test_synchronization_drops_internal_paths_that_the_igp_lacks():
    config = "router bgp 65000\n neighbor 192.0.2.5 remote-as 65000\n neighbor 192.0.2.1 remote-as 64501\n"
    paths = [path(5, kind="internal", local_pref=200, best=True), path(1, local_pref=100)]
    facts = {"routing": (LINK,), "routing_tables": frozenset({IPV4})}
    row = outcomes(predict([router(paths, config, "router bgp 65000\n synchronization\n", **facts)]))[PREFIX]
    assert (row["certainty"], row["after"].best) == ("certain", "192.0.2.1")


def test_back_references_work_and_cannot_run_away():
    assert matches(pl.Series(["1 1 1", "1 2"]), r"^([0-9]+)( \1)*$").to_list() == [True, False]
    with pytest.raises(InputError, match="takes too long"):
        matches(pl.Series(["1" * 80 + " "]), r"^(1|11)(?:1|11|111)*(1*)*\1\2$")


def test_a_path_from_an_unnamed_sender_may_be_the_changed_neighbours():
    nameless = path(9, "64999", neighbor="fe80::9", best=True)
    assert one([nameless], clause("set local-preference 50"))["certainty"] == "unknown"
    assert one([nameless], bgp("neighbor 192.0.2.1 description same as ever"))["certainty"] == "certain"


def test_a_filtered_view_cannot_say_that_a_route_stays():
    view = [path(2, "64502 64520", best=True, unknown=int(Field.EXCLUDED))]
    assert one(view, clause("set local-preference 200"), scope=Scope())["certainty"] == "unknown"


def test_a_copy_from_a_family_that_is_not_modelled_may_go_with_its_session():
    copy = path(2, "64502", OTHER, vrf="RED", imported_from="65000:1", best=True)
    assert one([*two_transits(), copy], bgp("neighbor 192.0.2.2 shutdown"), prefix=OTHER)["certainty"] == "unknown"


def test_a_confederation_neighbour_never_satisfies_the_policy_requirement():
    standing = bgp(
        "bgp confederation identifier 64999",
        "bgp confederation peers 65010",
        "neighbor 192.0.2.7 remote-as 65010",
        family=["neighbor 192.0.2.7 route-map IN in"],
    )
    row = one(
        [path(7, "(65010) 64501", kind="confed-external", local_pref=100, best=True)],
        bgp("bgp ebgp-requires-policy"),
        standing,
    )
    assert (row["certainty"], row["after"]) == ("certain", None)


def test_removing_one_of_two_list_entries_for_a_prefix_may_hide_the_other_from_route_maps():
    standing = "".join(f"ip prefix-list SOME seq {n} permit 172.16.0.0/16 le {n}\n" for n in (20, 24))
    standing += clause("match ip address prefix-list SOME", "set local-preference 50")
    paths = two_transits(local_pref=50, best=False)
    assert one(paths, "no ip prefix-list SOME seq 20\n", standing)["certainty"] == "unknown"


def test_removing_private_ases_from_a_private_set_may_close_the_session():
    paths = [*two_transits(), path(2, "64502 {65100,65101}", OTHER, best=True)]
    assert one(paths, bgp(family=["neighbor 192.0.2.1 remove-private-AS all"]))["certainty"] == "unknown"
    assert one(paths, bgp(family=["neighbor 192.0.2.1 remove-private-AS all replace-AS"]))["certainty"] == "certain"


@pytest.mark.parametrize(("sent", "shares"), [(None, [0.5, 0.5]), (250_000, [None, None])])
def test_a_link_bandwidth_set_over_the_neighbours_own_leaves_the_shares_open(sent, shares):
    paths = [
        path(1, best=True, multipath=True, link_bandwidth=sent),
        path(2, "64502 64520", multipath=True, link_bandwidth=1_250_000),
    ]
    row = one(paths, clause("set extcommunity bandwidth 10"), bgp("bgp bestpath as-path multipath-relax"))
    assert [hop.share for hop in row["after"].forwarding] == shares
