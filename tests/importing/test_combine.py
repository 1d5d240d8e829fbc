from datetime import UTC, datetime

import pytest

from ribcast.importing.combine import combine
from ribcast.importing.coverage import narrow, parse_narrowing, shortfalls, without_tables
from ribcast.model.attributes import Family
from ribcast.model.builder import TableBuilder
from ribcast.model.config import TableKey
from ribcast.model.device import ALL_VRFS, Device, Scope, Session

DETAIL, SUMMARY = 0, 1  # In the column `unknown`, to tell where a path came from.
IPV4 = TableKey("default", Family.IPV4)


def path(route, hop, **more):
    return {"family": "ipv4", "prefix": f"10.0.{route}.0/24", "next_hop": f"192.0.2.{hop}", **more}


def full(route, hop, **more):
    return path(route, hop, neighbor=f"192.0.2.{hop}", unknown=DETAIL) | more


def brief(route, hop, **more):
    return path(route, hop, unknown=SUMMARY, **more)


def builder(*listings):
    made = TableBuilder()
    for rows in listings:
        made.start_listing(complete=False)
        for row in rows:
            made.add_row(row)
    return made


def combined(detail, summary):
    table, uses_summary = combine(builder(*detail), builder(*summary))
    rows = table.flat().select("prefix", "next_hop", "unknown").rows()
    assert uses_summary == any(source == SUMMARY for _, _, source in rows)
    return [(int(prefix.split(".")[2]), int(hop.split(".")[3]), source) for prefix, hop, source in rows]


CASES = {
    "the summary serves routes without detail": (
        [[full(2, 1)]],
        [[brief(1, 1), brief(2, 1), brief(3, 2)]],
        [(2, 1, DETAIL), (1, 1, SUMMARY), (3, 2, SUMMARY)],
    ),
    "it serves a missing path, in its place": (
        [[full(1, 2)]],
        [[brief(1, 1), brief(1, 2), brief(1, 3)]],
        [(1, 1, SUMMARY), (1, 2, DETAIL), (1, 3, SUMMARY)],
    ),
    "a whole detail keeps its own order": (
        [[full(1, 2), full(1, 1)]],
        [[brief(1, 1), brief(1, 2)]],
        [(1, 2, DETAIL), (1, 1, DETAIL)],
    ),
    "paths with one next hop are counted": (
        [[full(1, 1)]],
        [[brief(1, 1), brief(1, 1)]],
        [(1, 1, DETAIL), (1, 1, SUMMARY)],
    ),
    "a next hop spelt otherwise is no new path": ([[full(1, 1)]], [[brief(1, 9)]], [(1, 1, DETAIL)]),
    "a longer summary that cannot be matched is taken whole": (
        [[full(1, 1)]],
        [[brief(1, 8), brief(1, 9)]],
        [(1, 8, SUMMARY), (1, 9, SUMMARY)],
    ),
    "another neighbour's listing adds its path": (
        [[full(1, 1)]],
        [[brief(1, 2, neighbor="192.0.2.2")]],
        [(1, 2, SUMMARY), (1, 1, DETAIL)],
    ),
    "a received route is not the accepted one": (
        [[full(1, 1, stage="received")]],
        [[brief(1, 1)]],
        [(1, 1, SUMMARY), (1, 1, DETAIL)],
    ),
    "a path in two files counts once": (
        [[full(1, 1), full(1, 2)], [full(1, 1, med=5), full(1, 3), full(2, 1)]],
        [],
        [(1, 1, DETAIL), (1, 2, DETAIL), (1, 3, DETAIL), (2, 1, DETAIL)],
    ),
    "like paths in one file are two": ([], [[brief(1, 1), brief(1, 1)]] * 2, [(1, 1, SUMMARY), (1, 1, SUMMARY)]),
}


@pytest.mark.parametrize("case", CASES)
def test_combining(case):
    detail, summary, expected = CASES[case]
    assert combined(detail, summary) == expected


def device(rows, accepted=None, tables=(IPV4,)):
    sessions = tuple(
        Session("default", f"192.0.2.{hop}", True, accepted={Family.IPV4: count})
        for hop, count in (accepted or {}).items()
    )
    table = builder(rows).finish()
    return Device("r1", "ios", table, datetime.now(UTC), sessions=sessions, scope=Scope(frozenset(tables)))


@pytest.mark.parametrize(("counted", "is_short"), [(150, False), (200, False), (204, False), (205, True)])
def test_a_table_may_fall_short_of_the_counters_by_churn_only(counted, is_short):
    assert bool(shortfalls(device([full(n, 1) for n in range(200)], {1: counted}))) == is_short


def test_one_missing_neighbour_is_a_shortfall_in_a_large_table():
    found = shortfalls(device([full(n, 1) for n in range(250)], {1: 250, 2: 4}))
    assert found == {
        IPV4: "the ipv4 table is cut short: the router counts 4 paths from 192.0.2.2, and the output has 0"
    }


def test_a_table_without_neighbours_is_held_against_the_total():
    rows = [brief(n, 1) for n in range(20)]
    assert not shortfalls(device(rows, {1: 10, 2: 10}))
    assert shortfalls(device(rows, {1: 15, 2: 15}))


def test_received_routes_do_not_make_up_for_missing_ones():
    assert shortfalls(device([full(n, 1, stage="received") for n in range(20)], {1: 20}))


def test_a_listing_of_some_routes_is_not_short():
    assert not shortfalls(device([full(1, 1)], {1: 100}, tables=()))


def test_a_short_table_leaves_the_scope_and_the_others_stay():
    both = device([full(1, 1), full(1, 1, vrf="red")], tables=[TableKey(ALL_VRFS, Family.IPV4)])
    assert without_tables(both, [IPV4]).scope.tables == {TableKey("red", Family.IPV4)}


def test_narrowing_drops_routes_and_records_the_scope():
    rows = [full(1, 1), full(1, 2, vrf="red"), full(200, 3, vrf="red"), full(2, 4, vrf="red")]
    rows.append({"family": "ipv6", "prefix": "2001:db8::/32", "vrf": "red"})
    whole = device(rows, tables=[TableKey(ALL_VRFS, Family.IPV4), TableKey(ALL_VRFS, Family.IPV6)])
    narrowing = parse_narrowing(["red"], ["IPv4"], ["10.0.0.0/20 le 24", "::/0 le 128"])
    narrowed = narrow(whole, narrowing)
    assert narrowed.table.flat().select("vrf", "prefix", "next_hop").rows() == [
        ("red", "10.0.1.0/24", "192.0.2.2"),
        ("red", "10.0.2.0/24", "192.0.2.4"),
    ]
    assert narrowed.scope == Scope(frozenset({TableKey("red", Family.IPV4)}), narrowing.prefixes)
