"""Benchmarks of what neighbours are sent."""

from __future__ import annotations

import polars as pl

from benchmarks.measuring import expect, run, show, show_memory_target, show_target
from benchmarks.workload import DEFAULT_LOCAL_PREF, OWN_AS, TRANSITS
from benchmarks.workspace import Workspace

_TAGGED_ONLY = f"""\
ip community-list standard CUSTOMER permit {OWN_AS}:100
route-map TRANSIT-OUT deny 5
 match as-path 10
route-map TRANSIT-OUT permit 10
 match community CUSTOMER
"""
_ANY_ROUTE = """\
version: 1
rules:
  - name: nothing that a transit sends goes to another
    expect:
      advertised: {to: external, at_most: [203.0.113.0/24], any_route_from: external}
"""


def leak(space: Workspace) -> None:
    """Taking the outbound filter off all four transits, against the simple change."""
    simple = space.check_simple_change()
    change = space.write("leak.cfg", "route-map TRANSIT-OUT permit 20\n")
    words = ("predict", space.snapshot(), "--change", change, "--format", "json", "--limit", 100)
    measured = run("ribcast", *words, repeat=space.repeat)
    gained = {each["neighbor"]: each["gained"] for each in measured.json()["announcements"]}
    best = space.workload.choices(DEFAULT_LOCAL_PREF)
    wanted = {each.address: best.filter(pl.col("best") != each.address).height for each in TRANSITS}
    expect("prefixes gained by each transit", gained, wanted)
    show("the simple change", simple)
    show("the leak", measured)
    show_target("against the simple change", measured.seconds / simple.seconds, 2, "x")
    show_memory_target(measured, 1.5)


def any_route(space: Workspace) -> None:
    """The search for a leak of any route through the policy of 200 clauses, where there is one and where not."""
    snapshot, intent = space.snapshot(realistic=True), space.write("any-route.yml", _ANY_ROUTE)
    never = _TAGGED_ONLY.replace("deny 5\n match as-path 10", "deny 5\n match as-path 1")
    never = f"ip as-path access-list 1 permit ^.+$\n{never}"
    for title, change, status in (("a leak", _TAGGED_ONLY, 1), ("no leak", never, 0)):
        words = ("check", snapshot, "--change", space.write("tagged.cfg", change), "--intent", intent)
        measured = run("ribcast", *words, repeat=space.repeat, status=status)
        expect("an example with the community", f"{OWN_AS}:100" in measured.output.partition("What")[0], bool(status))
        show(f"ribcast check, {title}", measured)
        show_target("time", measured.seconds, 10, "s")
