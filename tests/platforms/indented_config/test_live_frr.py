"""Merging, held against a real FRR: the config with a change merged must equal what the router then prints."""

import random
from dataclasses import replace

import pytest

from ribcast.errors import InputError
from ribcast.model.lines import Text
from ribcast.platforms.common.indented_config import lists
from ribcast.platforms.frr import config as frr
from tests.lab.fixtures import lab  # noqa: F401
from tests.lab.router import RefusedError

pytestmark = pytest.mark.live

START = """
router bgp 65000
 bgp router-id 10.0.0.1
 neighbor G peer-group
 neighbor G remote-as 64501
 neighbor 192.0.2.1 peer-group G
 neighbor 192.0.2.2 remote-as 64502
 neighbor 192.0.2.9 remote-as 65000
 neighbor 192.0.2.9 route-map A in
 neighbor 192.0.2.9 route-map B out
 neighbor 192.0.2.9 prefix-list P in
 neighbor 192.0.2.9 filter-list S in
 neighbor 192.0.2.9 distribute-list L out
route-map B permit 5
 match community C
"""

# Each line, with the mode that it is typed in. Alternatives are separated by "|".
CLAUSE = "route-map A|B permit|permit|deny 10|20"
BGP = "router bgp 65000"
FAMILY = f"{BGP}\naddress-family ipv4|ipv4|ipv6 unicast"
PEER = "neighbor G|192.0.2.1|192.0.2.2|192.0.2.3"
LINES = [
    *(
        (CLAUSE, line)
        for line in (
            "set local-preference 50|200|+10",
            "set metric 5|+5|-5",
            "set weight 1|2",
            "set origin igp|incomplete",
            "set as-path prepend 1|2 3|",
            "set as-path prepend last-as 1|2",
            "set as-path exclude 7|8",
            "set community 1:1|1:2|no-export additive|",
            "set community none",
            "set large-community 1:1:1|1:1:2 additive|",
            "set extcommunity rt|soo 1:1|1:2",
            "set ip next-hop 192.0.2.7|192.0.2.8|peer-address|unchanged",
            "match ip address prefix-list P|Q",
            "match ip address L|M",
            "match community C|D exact-match|",
            "match as-path S|T",
            "match metric|local-preference|tag 1|2",
            "on-match next",
            "on-match goto 15|20|30",
            "continue 20|30",
            "call B|Z",
        )
    ),
    *(
        ("", line)
        for line in (
            "route-map A|B permit|deny 10|20",
            "ip prefix-list P seq 5|7|10 permit|deny 10.0.0.0/8|10.1.0.0/16",
            "ip prefix-list P permit|deny 10.0.0.0/8|10.1.0.0/16 le|ge 16|24|32",
            "ip prefix-list P permit|deny 10.0.0.0/8|10.1.0.0/16|any",
            "access-list L seq 5|7 permit|deny 10.0.0.0/8|any",
            "access-list L permit|deny 10.0.0.0/8|10.1.0.0/16 exact-match|",
            "bgp as-path access-list S seq 5|7 permit|deny _1_|^2",
            "bgp as-path access-list S permit|deny _1_|^2|3$",
            "bgp community-list standard C seq 5|7 permit|deny 1:1|1:2",
            "bgp community-list standard C permit|deny 1:1|1:2|1:3",
            "ip route 10.8.0.0/16 192.0.2.1|192.0.2.2|blackhole 10|20|",
        )
    ),
    *(
        (BGP, line)
        for line in (
            "neighbor 192.0.2.3|192.0.2.2 remote-as 64503|external",
            "neighbor 192.0.2.1|192.0.2.2|192.0.2.3 peer-group G",
            "neighbor G peer-group",
            "neighbor G remote-as 64501|64504",
            f"{PEER} shutdown|enforce-first-as|ebgp-multihop",
            f"{PEER} local-as 1|2 no-prepend|",
            f"{PEER} update-source lo|10.0.0.1",
            f"{PEER} weight 1|2",
            "bgp always-compare-med|deterministic-med|ebgp-requires-policy|graceful-shutdown|shutdown",
            "bgp bestpath med confed|missing-as-worst",
            "bgp bestpath as-path ignore|confed|multipath-relax",
            "bgp bestpath bandwidth ignore|skip-missing",
            "bgp default ipv4-unicast|ipv6-unicast",
            "bgp default local-preference 50|150",
            "bgp network import-check",
            "bgp confederation peers 64601|64602",
            "network 10.9.0.0/16|10.0.0.0/8",
            "network 10.9.0.0/16 route-map A|B",
            "aggregate-address 10.0.0.0/8 summary-only|as-set|",
        )
    ),
    *(
        (FAMILY, line)
        for line in (
            f"{PEER} activate",
            f"{PEER} route-map A|B in|out",
            f"{PEER} prefix-list|distribute-list|filter-list P|L in|out",
            f"{PEER} next-hop-self force|",
            f"{PEER} send-community both|all|standard|extended|large|",
            f"{PEER} allowas-in 1|origin|",
            f"{PEER} maximum-prefix 10|20 warning-only|force|",
            f"{PEER} remove-private-AS all| replace-AS|",
            f"{PEER} soft-reconfiguration inbound",
            f"{PEER} default-originate|as-override|addpath-tx-all-paths|addpath-tx-bestpath-per-AS",
            f"{PEER} default-originate route-map A|B",
            "maximum-paths ibgp| 2|4",
            "distance bgp 10|30 100 100",
            "redistribute static|connected",
            "redistribute static metric 1|2",
            "redistribute static route-map A|B",
        )
    ),
]


def random_change(chance: random.Random) -> str:
    mode, line = chance.choice(LINES)
    template = f"{mode}\n{'no ' * (chance.random() < 0.35)}{line}"
    lines = [[chance.choice(word.split("|")) for word in each.split()] for each in template.split("\n")]
    return "\n".join(" ".join(filter(None, words)) for words in lines)


def comparable(config):
    """Without what only says that a session restarts, and without tables that the router does not print."""
    tables = {
        key: replace(table, neighbors={name: replace(each, resets=()) for name, each in table.neighbors.items()})
        for key, table in config.tables.items()
        if key.family == "ipv4" or any(each.active for each in table.neighbors.values())
    }
    return replace(config, tables=tables)


def openly_unsure(merged, printed) -> bool:
    return "is not known" in repr(merged) or "as they were entered" in repr(printed)


def disagreement(router, change: str) -> str | None:
    before = Text("before", router.show("show running-config"))
    try:
        router.configure(change)
        refused = False
    except RefusedError:
        refused = True
    after = Text("after", router.show("show running-config"))
    try:
        merged = frr.read(before, Text("change", change))
    except InputError as error:
        return None if refused else f"the router accepts it, but: {error}"
    printed = frr.read(after)
    if comparable(merged) == comparable(printed) or openly_unsure(merged, printed):
        return None
    return f"differs from:\n{after.content}"


def test_random_lines_merge_as_on_the_router(lab, monkeypatch):  # noqa: F811
    # That a route-map may miss entries after this very edit is a state which no printed config shows.
    monkeypatch.setattr(lists, "_index_doubts", lambda named: [])
    router, chance = lab.router("r1"), random.Random(1)
    router.configure(START)
    for _ in range(40):
        change = random_change(chance)
        assert disagreement(router, change) is None, change
