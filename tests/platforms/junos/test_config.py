import contextlib
from dataclasses import replace

import pytest

from ribcast.errors import InputError, RibcastError
from ribcast.model.attributes import Family
from ribcast.model.config import AsTest, Effect, LocalAs, PrefixLimit, TableKey
from ribcast.model.lines import Text
from ribcast.platforms.junos import config
from tests.platforms.junos.edge import BASE, BRACES, IPV4, neighbor, read
from tests.platforms.probe import REJECTED, damaged, run

POLICIES = BASE + "".join(
    f"set policy-options policy-statement {line}\n"
    for line in (
        "P term one from metric 1",
        "P term one then local-preference 10",
        "P term one then accept",
        "P term rest then reject",
        "Q then accept",
    )
)
POLICIES += "set protocols bgp group A import P\n"
P = "policy-options policy-statement P"


def inbound(change):
    return neighbor(change, POLICIES).inbound.policy


def scrubbed(text):
    return config.scrub(Text("r1.cfg", text)).content


def new_lines(change, base=BASE):
    """By holder, the effects of the lines that are not modelled and that the change adds or removes."""

    def held(router):
        tables = router.tables.values()
        found = {("router", each) for each in router.unmodelled} | {("table", e) for t in tables for e in t.unmodelled}
        return found | {
            (name, e) for table in tables for name, each in table.neighbors.items() for e in each.unmodelled
        }

    return {(holder, each.effect) for holder, each in held(read(base=base)) ^ held(read(change, base))}


def test_both_notations_give_one_result():
    braces = """
        /* edge */ version 18.4R3.3;
        interfaces { lo0 { unit 0 { family inet { address 10.0.0.1/32; } } }
            xe-0/0/0 { description "a { b ; c"; unit 0 { family inet { address 192.0.2.0/29; } } } }
        routing-options { autonomous-system 64500; } # ours
        protocols { bgp { group B { peer-as 64502; neighbor 192.0.2.2; inactive: neighbor 192.0.2.3; }
            group A { inactive: import NONE; peer-as 64501; neighbor 192.0.2.1; } } }
    """
    assert read(base=braces) == read()


@pytest.mark.parametrize(
    ("change", "with_med_1", "otherwise"),
    [
        (f"set {P} term one then local-preference 20", {"local_pref": 20}, REJECTED),
        (f"set {P} term one then reject", REJECTED, REJECTED),
        (f"set {P} term new then accept", {"local_pref": 10}, REJECTED),
        (f"set {P} term new then accept\ninsert {P} term new before term rest", {"local_pref": 10}, {}),
        (f"insert {P} term one after term rest", REJECTED, REJECTED),
        (f"delete {P} term rest", {"local_pref": 10}, {}),
        (f"deactivate {P} term one from metric", {"local_pref": 10}, {"local_pref": 10}),
        (f"deactivate {P} term one\nactivate {P} term one", {"local_pref": 10}, REJECTED),
        (
            f"edit {P} term one\nset then metric 5 origin egp\nup\ndelete term rest",
            {"local_pref": 10, "med": 5, "origin": 1},
            {},
        ),
        (f"edit {P}\ntop\nset protocols bgp group A neighbor 192.0.2.1 import Q", {}, {}),
        ("set protocols bgp group A import Q", {"local_pref": 10}, REJECTED),
        ("insert protocols bgp group A import Q before P", {}, {}),
        ("delete protocols bgp group A import P", {}, {}),
        (
            f"copy {P} term one to term two\nset {P} term two from metric 2\ndelete {P} term rest",
            {"local_pref": 10},
            {"local_pref": 10},
        ),
        ("policy-options {\nreplace:\npolicy-statement P { then metric 3; } }", {"med": 3}, {"med": 3}),
        ("policy-options { policy-statement P { delete: term rest; } }", {"local_pref": 10}, {}),
        ("protocols { bgp { group A { replace: import Q; } } }", {}, {}),
        (f"configure\n[edit]\nme@r1# delete {P} term rest\ncommit and-quit\nexit", {"local_pref": 10}, {}),
    ],
)
def test_merging(change, with_med_1, otherwise):
    assert (run(inbound(change), med=1), run(inbound(change), med=2)) == (with_med_1, otherwise)


def test_what_a_change_leaves_alone_stays_equal():
    before, after = read(base=POLICIES), read(f"set {P} term one then local-preference 20", POLICIES)
    assert before.tables[IPV4].neighbors["192.0.2.2"] == after.tables[IPV4].neighbors["192.0.2.2"]
    assert (
        read(f"rename {P} term one to term first\nset snmp location here\nset system ntp server 10.0.0.9", POLICIES)
        == before
    )
    assert read(POLICIES, POLICIES) == before
    edited = after.tables[IPV4].neighbors["192.0.2.1"].inbound.policy.clauses[0]
    assert (edited.name, [line.place for line in edited.edits]) == (
        "policy-statement P term one",
        ["change.cfg line 1"],
    )


def test_a_prefix_is_found_however_it_is_written():
    base = BASE + "set routing-options static route 10.0.0.0/8 discard\n"
    assert len(read(base=base).static_routes) == 1
    assert read("delete routing-options static route 10/8", base).static_routes == ()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (f"set {P} term new then accept", "term new of P is never reached"),
        ("set protocols bgp group A import Q", "does not replace it"),
        ("delete protocols bgp group A neighbor 192.0.2.9", "nothing to delete"),
        ("set protocols bgp group A multipath", "load-balance"),
        ("set routing-options static route 10/8 next-hop 10.9.9.9", "without 'resolve'"),
    ],
)
def test_slips(change, message):
    assert any(message in slip.message and slip.line.source == "change.cfg" for slip in read(change, POLICIES).slips)


def test_groups_are_inherited_by_rank():
    change = """
        set groups OUTER protocols bgp group <*> preference 10
        set groups OUTER protocols bgp group <*> neighbor <192.*> as-override
        set groups LATER protocols bgp group <*> preference 20
        set groups INNER protocols bgp group <[AB]> preference 30
        set apply-groups [ OUTER LATER ]
    """
    assert (neighbor(change).preference, neighbor(change).as_override) == (10, True)
    assert neighbor(change + "set protocols bgp apply-groups INNER").preference == 30
    assert neighbor(change + "set protocols bgp group A apply-groups-except OUTER").preference == 20
    assert neighbor(change + "set protocols bgp group A preference 40").preference == 40
    assert neighbor(change + "deactivate groups OUTER").preference == 20
    assert list(read(change).tables[IPV4].neighbors) == ["192.0.2.1", "192.0.2.2"]


def test_inherited_terms_come_after_the_policys_own():
    change = f"""
        delete {P} term rest
        set groups LAST policy-options policy-statement <*> term last then metric 9
        set {P} apply-groups LAST
    """
    assert (run(inbound(change), med=1), run(inbound(change), med=2)) == ({"local_pref": 10}, {"med": 9})


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("neighbor 192.0.2.1 shutdown", {"active": False}),
        ("keep none", {"keeps_received": False}),
        ("multihop no-nexthop-change", {"multihop": True, "next_hop_unchanged": True}),
        ("advertise-peer-as enforce-first-as", {"withholds_peer_as": "no", "enforce_first_as": True}),
        ("family inet unicast prefix-limit maximum 9", {}),
        ("family inet unicast prefix-limit maximum 9 teardown 80", {"prefix_limit": PrefixLimit(9, True)}),
        ("family inet unicast accepted-prefix-limit maximum 9 teardown", {"prefix_limit": PrefixLimit(9)}),
        ("local-as 1.10 private no-prepend-global-as", {"local_as": LocalAs(65546, False, True)}),
        ("description transit log-updown", {}),
    ],
)
def test_neighbor_statements(statement, expected):
    assert neighbor(f"set protocols bgp group A {statement}") == replace(neighbor(), **expected)


def test_a_neighbors_families_replace_its_groups():
    router = read("set protocols bgp family inet unicast\nset protocols bgp group A family inet6 unicast")
    assert {key.family: list(table.neighbors) for key, table in router.tables.items()} == {
        Family.IPV4: ["192.0.2.2"],
        Family.IPV6: ["192.0.2.1"],
    }


def test_multipath_and_path_selection():
    table = read("set protocols bgp group A multipath\nset protocols bgp path-selection always-compare-med").tables[
        IPV4
    ]
    assert [each.multipath for each in table.neighbors.values()] == [True, False]
    assert (table.multipath.external, table.multipath.external_as_test) == (16, AsTest.FIRST_AS)
    assert table.selection.always_compare_med
    wide = read("set protocols bgp multipath multiple-as\nset chassis maximum-ecmp 64").tables[IPV4].multipath
    assert (wide.external, wide.external_as_test) == (64, AsTest.NONE)


def test_routing_instances():
    router = read(
        """
        set interfaces xe-0/0/1 unit 5 family inet address 10.5.0.0/31
        edit routing-instances RED
        set instance-type vrf interface xe-0/0/1.5
        set route-distinguisher 64500:5
        set vrf-target target:64500:5
        set vrf-target export target:64500:6
        set protocols bgp group CE peer-as 65005 neighbor 10.5.0.1
        set routing-options static route 10.6.0.0/16 next-hop 10.5.0.1 preference 200
        """.replace("vrf interface", "vrf\nset interface")
    )
    red = router.tables[TableKey("RED", Family.IPV4)]
    assert (red.asn, list(red.neighbors), red.leaking.distinguisher) == (64500, ["10.5.0.1"], "64500:5")
    assert (red.leaking.import_targets, red.leaking.export_targets) == ({"rt:64500:5"}, {"rt:64500:6"})
    assert [(each.vrf, each.next_hop, each.distance) for each in router.static_routes] == [("RED", "10.5.0.1", 200)]
    assert {each.name: each.vrf for each in router.interfaces}["xe-0/0/1.5"] == "RED"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("set interfaces xe-0/0/0 description spare", set()),
        ("set protocols ospf area 0 interface xe-0/0/0.0 metric 5", {("router", Effect.IGP)}),
        ("set protocols lldp interface all", set()),
        ("set security ike policy X pre-shared-key ascii-text word", {("router", Effect.SESSION)}),
        ("set proto bgp group A shutdown", {("router", Effect.IGP)}),
        ("delete protocols bgp gr A", {("router", Effect.ROUTES)}),
        ("set protocols bgp group A something-new", {("192.0.2.1", Effect.INBOUND)}),
        ("set protocols bgp group A damping", {("192.0.2.1", Effect.ROUTES)}),
        ("set protocols bgp path-selection something-new", {("table", Effect.DECISION)}),
        ("set routing-options martians 10.0.0.0/8 orlonger", {("table", Effect.ROUTES)}),
        ("set firewall family inet filter UNUSED term a then discard", set()),
        ("set policy-options policy-statement TO-OSPF then accept", {("router", Effect.IGP)}),
        ("set protocols bgp group B authentication-key other", {("192.0.2.2", Effect.SESSION)}),
        ("delete protocols bgp group B authentication-key", {("192.0.2.2", Effect.SESSION)}),
    ],
)
def test_lines_that_are_not_modelled_are_reported_where_they_reach(change, expected):
    base = BASE + (
        "set interfaces lo0 unit 0 family inet filter input GUARD\n"
        "set firewall family inet filter GUARD term a from source-prefix-list PEERS\n"
        "set policy-options prefix-list PEERS\n"
        "set policy-options policy-statement TO-OSPF from protocol static\n"
        "set protocols ospf export TO-OSPF\n"
        'set protocols bgp group B authentication-key "$9$old"\n'
    )
    assert new_lines(change, base) == expected


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("set protocols bgp group A import NONE", "policy-statement NONE is not defined"),
        ("set protocols bgp group C neighbor 192.0.2.3", "has no peer-as"),
        ("set protocols bgp group A peer-as many", "not an AS number"),
        ("set protocols bgp group A peer-as", "needs a value"),
        ("set apply-groups NONE", "group NONE is not defined"),
        (f"insert {P} term one before term none", "is not in the config"),
        (f"set {P} term one then local-preference high", "needs a number"),
        ("wildcard delete protocols bgp group A*", "cannot tell"),
        ("router bgp 64500", "not a complete Junos"),
        ("protocols { bgp {", "cut short"),
        ("protocols { bgp { log-updown\n damping; } }", "';' is missing"),
        ("protocols { bgp { /* OMITTED */ }; }", "left this part out"),
        ("a {" * 100 + "}" * 100, "nested"),
    ],
)
def test_what_is_refused(change, cause):
    with pytest.raises(InputError, match=rf"change\.cfg line 1: .*{cause}"):
        read(change, POLICIES)


SECRETS = """\
set system login user a authentication encrypted-password "hunter2"
set snmp community hunter2
set groups G snmp community hunter2
set apply-groups G
set protocols bgp group A authentication-key hunter2
set protocols ospf area 0 interface lo0.0 authentication md5 1 key "hunter2"
set interfaces xe-0/0/0 description "door code hunter2"
set interfaces xe-0/0/0 unit 0 ppp-options chap default-chap-secret hunter2
set security authentication-key-chains key-chain K key 1 secret hunter2
# hunter2
"""


@pytest.mark.parametrize(
    "text",
    [
        BASE + SECRETS,
        BRACES,
        BRACES + "protocols { isis { level 2 { authentication-key { hunter2; } } } } /* hunter2 */",
    ],
    ids=["set", "braces", "block"],
)
def test_scrubbing_keeps_meaning_and_line_numbers_but_no_secret(text):
    clean = scrubbed(text)
    assert not any(word in clean for word in ("hunter2", "madeUp", "made$up"))
    assert read(base=clean) == read(base=text)
    assert scrubbed(clean) == clean
    places = [[n for n, line in enumerate(each.split("\n")) if "neighbor" in line] for each in (text, clean)]
    assert places[0] == places[1]


def test_a_statement_behind_a_description_is_not_swallowed():
    router = read("set interfaces xe-0/0/0 description spare disable")
    assert next(each for each in router.interfaces if each.name == "xe-0/0/0").shutdown


def test_a_change_leaves_no_secret_in_any_line():
    router = read(SECRETS)
    assert "hunter2" not in repr(router)
    assert "authentication-key" in repr(router)


@pytest.mark.parametrize("seed", range(3))
def test_damaged_configs_raise_only_ribcasts_errors(seed):
    change = f"set {P} term one from route-filter 10/8 upto /24 metric 5\ninsert {P} term one after term rest\n"
    change += "set routing-options static route 10/8 next-hop 192.0.2.1\ndeactivate protocols bgp group B\n"
    survivors = 0
    for number in range(seed * 100, seed * 100 + 100):
        with contextlib.suppress(RibcastError):
            read(damaged(change, number), POLICIES)
        text = damaged(BRACES if number % 2 else POLICIES + SECRETS, number)
        try:
            router = read(base=text)
        except RibcastError:
            continue
        assert read(base=scrubbed(text)) == router
        survivors += 1
    assert survivors > 10
