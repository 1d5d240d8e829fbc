import random
import re

import pytest

from ribcast.errors import InputError
from ribcast.model.addresses import Prefix, parse_prefix
from ribcast.model.policy import MAX_CALL_DEPTH
from tests.platforms.junos.edge import BASE, IPV4, policy, read
from tests.platforms.probe import REJECTED, UNKNOWN, run

STATIC = {"neighbor": "local", "kind": "local", "protocol": "static", "as_path": ""}


def matching(conditions, definitions=""):
    return policy(
        f"policy-statement P {{ term t {{ from {{ {conditions} }} then accept; }} then reject; }} {definitions}"
    )


def acting(actions, definitions="", way="import"):
    return policy(f"policy-statement P {{ then {{ {actions} }} }} {definitions}", way=way)


def verdict(found):
    return found if found == UNKNOWN else found != REJECTED


def test_later_terms_and_policies_see_earlier_changes():
    chain = policy(
        """
        policy-statement A { term mark { then { community add RED; as-path-prepend 64999; } } }
        policy-statement B {
            term seen { from { community RED; as-path LONGER; } then { local-preference 250; accept; } }
            then reject;
        }
        community RED members 64500:1;
        as-path LONGER "64999 .*";
        """,
        "A B",
    )
    assert run(chain) == {"local_pref": 250, "communities": "64500:1", "as_path": "64999 64501"}


@pytest.mark.parametrize(
    ("first", "expected"),
    [
        ("accept;", {}),
        ("reject;", REJECTED),
        ("accept; next term;", {"med": 1, "local_pref": 2}),
        ("reject; next policy;", {"local_pref": 2}),
        ("default-action reject;", REJECTED),
    ],
)
def test_flow_through_a_chain(first, expected):
    terms = f"term one {{ then {{ {first} }} }} term two {{ then metric 1; }}"
    assert (
        run(policy(f"policy-statement A {{ {terms} }} policy-statement B {{ then local-preference 2; }}", "A B"))
        == expected
    )


def test_a_later_default_action_overrides_an_earlier_one():
    terms = "term a { then default-action reject; } term b { from metric 5; then default-action accept; }"
    chain = policy(f"policy-statement P {{ {terms} }}")
    assert (run(chain, med=5), run(chain, med=6)) == ({}, REJECTED)


def test_export_sends_only_bgp_routes_unless_a_term_accepts_others():
    default = read().tables[IPV4].neighbors["192.0.2.1"].outbound.policy
    statics = policy("policy-statement P { from protocol static; then accept; }", way="export")
    assert (run(default), run(default, **STATIC)) == ({}, REJECTED)
    assert (run(statics), run(statics, **STATIC), run(statics, **STATIC | {"protocol": "ospf"})) == ({}, {}, REJECTED)


def test_options_of_static_routes_apply_on_export():
    routes = "set routing-options static route 10.1/16 discard no-readvertise\n"
    routes += "set routing-options static route 10.2/16 discard community [ 64500:7 no-export ]\n"
    export = policy("policy-statement P { then accept; }", way="export", base=BASE + routes)
    assert run(export, "10.1.0.0/16", **STATIC) == REJECTED
    assert run(export, "192.0.2.0/32", **STATIC | {"protocol": "local"}) == REJECTED
    assert run(export, "10.2.0.0/16", **STATIC) == {"communities": "64500:7 65535:65281"}


@pytest.mark.parametrize(
    ("filters", "matched", "unmatched"),
    [
        ("10.0.0.0/8 exact", ["10.0.0.0/8"], ["10.0.0.0/9"]),
        ("10.0.0.0/8 longer", ["10.0.0.0/9"], ["10.0.0.0/8"]),
        ("10/8 upto /16", ["10.0.0.0/8", "10.1.0.0/16"], ["10.0.0.0/17"]),
        ("10.0.0.0/8 prefix-length-range /16-/24", ["10.1.1.0/24"], ["10.0.0.0/15", "10.0.0.0/25"]),
        ("10.0.0.0/8 through 10.1.0.0/16", ["10.0.0.0/15", "10.1.0.0/16"], ["10.0.0.0/16"]),
        ("0.0.0.0/0 upto /25, 10.1.0.0/24 exact", ["10.1.0.0/24", "10.2.0.0/25"], ["10.1.0.128/25"]),
        ("2001:DB8::/32 orlonger", ["2001:db8:1::/48"], ["32.1.0.0/16"]),
    ],
)
def test_route_filters(filters, matched, unmatched):
    found = matching("".join(f"route-filter {each};" for each in filters.split(", ")))
    assert [verdict(run(found, p)) for p in matched + unmatched] == [True] * len(matched) + [False] * len(unmatched)


def test_route_filters_agree_with_a_plain_longest_match():
    chance = random.Random(4)
    for _ in range(60):
        prefixes = [Prefix(4, chance.getrandbits(32), 32).supernet(chance.randint(0, 4)) for _ in range(6)]
        entries = [(p, (low := chance.randint(p.length, 5)), chance.randint(low, 6)) for p in prefixes]
        text = "".join(f"route-filter {p} prefix-length-range /{low}-/{high};" for p, low, high in entries)
        compiled = matching(text).clauses[0].when.entries
        for route in (Prefix(4, chance.getrandbits(32), 32).supernet(chance.randint(0, 7)) for _ in range(50)):
            longest = max((p.length for p in prefixes if p.contains(route)), default=None)
            expected = any(p.contains(route) and p.length == longest and a <= route.length <= b for p, a, b in entries)
            assert next((flag for flag, each in compiled if each.contains(route)), False) == expected


def test_walkup_tries_shorter_prefixes():
    filters = "route-filter 10.0.0.0/8 orlonger; route-filter 10.1.0.0/16 exact;"
    assert run(matching(filters), "10.1.1.0/24") == REJECTED
    assert run(matching(filters, "defaults { route-filter walkup; }"), "10.1.1.0/24") == {}


def test_an_action_on_a_filter_replaces_the_terms():
    found = matching(
        "route-filter 0/0 upto /7 reject; route-filter 0/0 upto /24 { metric 9; accept; } route-filter 0/0 orlonger;"
    )
    assert [run(found, p) for p in ("0.0.0.0/0", "10.0.0.0/8", "10.0.0.0/25")] == [REJECTED, {"med": 9}, {}]


def test_lists_that_overlap_are_unknown_only_where_the_readings_differ():
    found = matching("prefix-list L; route-filter 10.0.0.0/8 orlonger;", "prefix-list L { 10.1.0.0/16; 11.0.0.0/8; }")
    routes = ("10.1.0.0/16", "10.2.0.0/24", "11.0.0.0/8", "11.0.0.0/9", "10.1.1.0/24")
    assert [verdict(run(found, route)) for route in routes] == [True, True, True, False, UNKNOWN]


def test_an_empty_prefix_list_matches_nothing_and_apply_path_is_expanded():
    assert run(matching("prefix-list L;", "prefix-list L;")) == REJECTED
    peers = matching("prefix-list L;", 'prefix-list L { apply-path "protocols bgp group <*> neighbor <*>"; }')
    assert (run(peers, "192.0.2.2/32"), run(peers, "192.0.2.3/32")) == ({}, REJECTED)


@pytest.mark.parametrize(
    ("expression", "path", "expected"),
    [
        ("64501", "64501", True),
        ("6450", "64501", False),
        ("64501", "64501 64502", False),
        (".*64502", "64501 64502", True),
        (".*4502", "64501 64502", False),
        ("64501.*", "64501", True),
        ("()", "", True),
        ("()", "64501", False),
        (". .", "1 22222", True),
        (".{3,}", "1 2", False),
        ("^64501+ (1|2)?$", "64501 64501 2", True),
        ("1|2 3", "1 3", False),
        (".* [64512-65534 23456] .*", "1 65000 2", True),
        (".* 64512-65534 .*", "1 65535 165000", False),
        ("[^1 3-5] .*", "2 1", True),
        ("[^1 3-5] .*", "4 2", False),
        (".* 7 .*", "1 {6,7}", True),
        ("1 .*", "1 {6,7}", True),
        (".* 7", "1 {6,7}", UNKNOWN),
        ("1_2", "1 2", UNKNOWN),
    ],
)
def test_as_path_expressions(expression, path, expected):
    assert verdict(run(matching("as-path X;", f'as-path X "{expression}";'), as_path=path)) == expected


@pytest.mark.parametrize(
    ("definition", "attributes", "expected"),
    [
        ("members [ 1:1 1:2 ];", {"communities": "1:1"}, False),
        ("members [ 1:1 1:2 ];", {"communities": "1:1 1:2 1:3"}, True),
        ("invert-match; members 1:1;", {"communities": "1:2"}, True),
        ("members no-export;", {"communities": "65535:65281"}, True),
        ("members 100:*;", {"communities": "1100:5"}, False),
        ("members 100:*;", {"communities": "7:7 100:5"}, True),
        ('members "^100:1..$";', {"communities": "100:1234"}, False),
        ("members 100:1..;", {"communities": "100:1234"}, True),
        ("members target:4200000000L:1;", {"ext_communities": "rt:4200000000:1"}, True),
        ("members target:1:*;", {"ext_communities": "rt:1:9"}, True),
        ("members large:1:*:3;", {"large_communities": "1:2:3"}, True),
        ("members *:*;", {"large_communities": "1:2:3"}, UNKNOWN),
    ],
)
def test_named_communities(definition, attributes, expected):
    assert verdict(run(matching("community C;", f"community C {{ {definition} }}"), **attributes)) == expected


def test_community_actions_run_in_order_and_reach_every_kind():
    sent = {"communities": "1:1 65535:65281", "ext_communities": "rt:1:1", "large_communities": "1:2:3"}
    names = "community ALL members .*:.*; community A members 2:2; community B members 3:3;"
    cleared = {"communities": "3:3", "ext_communities": "", "large_communities": ""}
    assert run(acting("community add A; community delete ALL; community add B;", names), **sent) == cleared
    assert run(acting("community set B;", names), **sent) == cleared
    assert run(acting("community set A; community set B;", names))["communities"] == "3:3"


@pytest.mark.parametrize(
    ("actions", "expected"),
    [
        ("local-preference 300; local-preference { add 50; }", {"local_pref": 150}),
        ("metric subtract 5; origin incomplete;", {"med": 0, "origin": 2}),
        ("preference 200; tag 7;", {"preference": 200, "tag": 7}),
        ("as-path-expand last-as count 2;", {"as_path": "64501 64501 64501"}),
        ("next-hop 192.0.2.6; class gold;", {"next_hop": "192.0.2.6"}),
        ("metric { igp 5; }", None),
    ],
)
def test_actions(actions, expected):
    found = run(acting(actions))
    assert found == expected if expected else found["med"] == UNKNOWN


def test_prepending_another_as_on_export_puts_it_left_of_the_routers():
    assert run(acting('as-path-prepend "64500 64500";', way="export")) == {"as_path": "64500 64500 64501"}
    assert run(acting("as-path-prepend 64999;", way="export")) == {"as_path": "64999 0 64501"}


def test_a_subroutine_gives_a_verdict_and_keeps_its_changes():
    found = policy(
        """
        policy-statement SUB { term a { from metric 1; then { tag 1; reject; } } }
        policy-statement P { term a { from policy SUB; then local-preference 7; } }
        """
    )
    assert (run(found, med=1), run(found, med=2)) == ({"tag": 1}, {"local_pref": 7})


def test_subroutines_are_limited():
    with pytest.raises(InputError, match="calls itself"):
        policy("policy-statement P { from policy P; then accept; }")
    chain = "".join(f"policy-statement P{n} {{ from policy P{n + 1}; }}" for n in range(MAX_CALL_DEPTH + 1))
    with pytest.raises(InputError, match="deep"):
        policy(f"{chain} policy-statement P{MAX_CALL_DEPTH + 1};", "P0")


def test_what_is_not_modelled_matters_only_for_routes_that_reach_it():
    found = matching("route-filter 10.0.0.0/8 orlonger; area 0.0.0.1;")
    assert (run(found, "10.0.0.0/8"), run(found, "11.0.0.0/8")) == (UNKNOWN, REJECTED)


def test_graceful_shutdown_is_unknown_where_its_order_matters():
    recent = BASE.replace("18.4R3.3", "21.4R3.3")
    raising = policy("policy-statement P { then { local-preference 200; accept; } }", base=recent)
    assert (run(raising), run(raising, communities="65535:0")) == ({"local_pref": 200}, UNKNOWN)
    forced = [
        read(base=base).tables[IPV4].neighbors["192.0.2.1"].graceful_shutdown_local_pref for base in (BASE, recent)
    ]
    assert forced == [None, 0]


def test_only_routes_given_load_balance_use_every_next_hop():
    change = """
        set policy-options policy-statement LB term a from route-filter 10/8 orlonger
        set policy-options policy-statement LB term a then load-balance per-packet
        set routing-options forwarding-table export LB
    """
    assert run(read().tables[IPV4].multipath.load_balance) == REJECTED
    balance = read(change).tables[IPV4].multipath.load_balance
    assert (run(balance, "10.0.0.0/8"), run(balance, "11.0.0.0/8")) == ({}, REJECTED)


def test_a_long_prefix_list_is_read_whole():
    prefixes = [f"10.{n >> 8}.{n & 255}.0/24" for n in range(20_000)]
    entries = matching("prefix-list L;", f"prefix-list L {{ {'; '.join(prefixes)}; }}").clauses[0].when.entries
    assert {each.prefix for _, each in entries} == set(map(parse_prefix, prefixes))


@pytest.mark.parametrize(
    ("conditions", "cause"),
    [
        ("prefix-list NONE;", "prefix-list NONE is not defined"),
        ("community NONE;", "community NONE is not defined"),
        ("route-filter 10.0.0.0/16 prefix-length-range /8-/24;", "would refuse the route filter"),
        ("route-filter 10.0.0.0/33 exact;", "needs a length"),
    ],
)
def test_what_the_router_would_refuse(conditions, cause):
    with pytest.raises(InputError, match=re.escape("change.cfg line 1: ") + f".*{cause}"):
        matching(conditions)
