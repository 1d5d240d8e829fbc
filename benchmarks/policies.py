"""The configs and changes, in each router's syntax."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from benchmarks.workload import (
    DEFAULT_LOCAL_PREF,
    MIDDLE_ASNS,
    OWN_AS,
    PREFERRED,
    REGIONS,
    ROUTER_ID,
    TRANSITS,
    UPSTREAM_ASNS,
    WATCHED_AS,
    Workload,
)

INTENT = """\
version: 1
rules:
  - name: every route stays on a transit
    expect: {best_as: [64501, 64502, 64503, 64504]}
  - name: most routes stay where they are
    expect: {max_moved: 60%}
"""

_HEADERS = {
    "ios": "version 17.9\nhostname edge\n!\n",
    "frr": "frr version 8.4.4\nfrr defaults traditional\nhostname edge\n!\n",
    "eos": "! device: edge (DCS-7280CR3-32P4, EOS-4.30.4M)\n!\nservice routing protocols model multi-agent\n!\n",
}
_LIST_EVERY = 10  # The large prefix list has a tenth as many entries as the table has prefixes.


def _map_of(position: int) -> str:
    return "PREFERRED-IN" if position in PREFERRED else "TRANSIT-IN"


def route_map_config(platform: str) -> str:
    """For ios, frr or eos. The router ID breaks ties, as it does in BIRD."""
    is_eos = platform == "eos"
    lines = [f"router bgp {OWN_AS}", f" {'' if is_eos else 'bgp '}router-id {ROUTER_ID}"]
    lines.append(" bgp bestpath tie-break router-id" if is_eos else " bgp bestpath compare-routerid")
    lines += [f" neighbor {transit.address} remote-as {transit.asn}" for transit in TRANSITS]
    lines.append(" address-family ipv4" + (" unicast" if platform == "frr" else ""))
    for position, transit in enumerate(TRANSITS):
        lines += [
            f"  neighbor {transit.address} activate",
            f"  neighbor {transit.address} route-map {_map_of(position)} in",
            f"  neighbor {transit.address} route-map TRANSIT-OUT out",
        ]
    lines += [] if is_eos else [" exit-address-family"]
    lines += ["!", "route-map TRANSIT-IN permit 10000", "!", "route-map PREFERRED-IN permit 10000", "!"]
    lines += ["route-map TRANSIT-OUT deny 30000", "!", ""]
    return _HEADERS[platform] + "\n".join(lines)


def simple_change(platform: str) -> str:
    """For ios or frr."""
    return f"""\
ip prefix-list SLASH-24 seq 5 permit 0.0.0.0/0 ge 24 le 24
{"bgp" if platform == "frr" else "ip"} as-path access-list 1 permit _{WATCHED_AS}_
route-map PREFERRED-IN permit 5
 match ip address prefix-list SLASH-24
 match as-path 1
 set local-preference 200
"""


def junos_config() -> str:
    lines = [
        "version 21.4R3.15",
        "system host-name edge",
        f"routing-options router-id {ROUTER_ID}",
        f"routing-options autonomous-system {OWN_AS}",
        "protocols bgp path-selection external-router-id",
        "protocols bgp group TRANSIT type external",
        *(f"protocols bgp group TRANSIT neighbor {transit.address} peer-as {transit.asn}" for transit in TRANSITS),
    ]
    return "".join(f"set {line}\n" for line in lines)


def bird_config(*, changed: bool) -> str:
    raised = f"filter {{ if net.len = 24 && {WATCHED_AS} ~ bgp_path then bgp_local_pref = 200; accept; }}"
    sessions = [
        f"protocol bgp transit{position} {{ local as {OWN_AS}; neighbor {transit.address} as {transit.asn}; passive; "
        f"ipv4 {{ import table on; import {raised if changed and position in PREFERRED else 'all'}; export none; }}; }}"
        for position, transit in enumerate(TRANSITS)
    ]
    return "\n".join([f"router id {ROUTER_ID};", "protocol device {}", *sessions, ""])


class _Clause(NamedTuple):
    definition: str
    match: str
    holds: pl.Expr  # The same test on the workload's columns.
    local_pref: int


class RealisticPolicy:
    """200 clauses in IOS syntax, for every transit: one large prefix list, 50 AS-path regexes, 149 other lists."""

    def __init__(self, workload: Workload) -> None:
        self._clauses = [_large_list(workload), *_as_path_clauses(), *_community_clauses(), *_range_clauses()]

    def text(self) -> str:
        lines = [clause.definition for clause in self._clauses]
        for route_map in ("TRANSIT-IN", "PREFERRED-IN"):
            for position, clause in enumerate(self._clauses, start=1):
                lines += [f"route-map {route_map} permit {position * 10}", f" match {clause.match}"]
                lines += [f" set local-preference {clause.local_pref}"]
        return "\n".join([*lines, ""])

    def local_pref(self) -> pl.Expr:
        return pl.coalesce(*(pl.when(each.holds).then(each.local_pref) for each in self._clauses), DEFAULT_LOCAL_PREF)


def _large_list(workload: Workload) -> _Clause:
    holds = pl.col("number") % _LIST_EVERY == 0
    entry = pl.format("ip prefix-list CUSTOMERS seq {} permit {}", pl.col("number") + 5, "prefix")
    definition = workload.routes().filter(holds).select(entry.str.join("\n")).item()
    return _Clause(definition, "ip address prefix-list CUSTOMERS", holds, 150)


def _as_path_clauses() -> Iterator[_Clause]:
    def passes(*asns: int) -> pl.Expr:
        return pl.any_horizontal(pl.col("middle1", "middle2", "middle3").is_in(asns))

    for number in range(50):
        middle, other, upstream = MIDDLE_ASNS[number], MIDDLE_ASNS[number + 50], UPSTREAM_ASNS[number]
        regex, holds = (
            (f"_{middle}_", passes(middle)),
            (f"_({middle}|{other})_", passes(middle, other)),
            (f"^[0-9]+_{middle}_", pl.col("middle1") == middle),
            (f"_{upstream}_[0-9]+$", pl.col("upstream") == upstream),
            (
                f"_{middle}_.*{upstream // 10}[0-9]_[0-9]+$",
                passes(middle) & (pl.col("upstream") // 10 == upstream // 10),
            ),
        )[number % 5]
        yield _Clause(
            f"ip as-path access-list {number + 10} permit {regex}", f"as-path {number + 10}", holds, 80 + number
        )


def _community_clauses() -> Iterator[_Clause]:
    for number, region in enumerate(REGIONS):
        position = number % len(TRANSITS)
        definition = f"ip community-list standard REGION-{region} permit {TRANSITS[position].asn}:{region}"
        holds = (pl.col("transit") == position) & (pl.col("region") == region)
        yield _Clause(definition, f"community REGION-{region}", holds, 90 if number % 3 else 110)


def _range_clauses() -> Iterator[_Clause]:
    for octet in range(11, 60):
        definition = f"ip prefix-list BLOCK-{octet} seq 5 permit {octet}.0.0.0/8 ge 20 le 22"
        holds = (pl.col("slot") // 65536 == octet) & pl.col("length").is_between(20, 22)
        yield _Clause(definition, f"ip address prefix-list BLOCK-{octet}", holds, 105)
