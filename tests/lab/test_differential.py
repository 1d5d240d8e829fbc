"""The parts of the differential tester that need no routers. A judge that cannot fail would prove nothing."""

from pathlib import Path
from random import Random

import pytest

from ribcast.model.addresses import parse_prefix_range
from ribcast.model.attributes import Family
from ribcast.model.outcome import Unseen
from tests.lab.differential.judging import judge_rows
from tests.lab.differential.recording import KINDS
from tests.lab.differential.running import render, statements
from tests.lab.differential.shrinking import minimise

PREFIX, A, B = "172.16.0.0/24", "192.0.2.1", "192.0.2.2"


def choice(best, *others, next_hop=None):
    return {"best": best, "next_hop": next_hop or best, "installed": sorted([best, *others])}


def said(best, *others, protocol="bgp", shares=None, next_hop=None):
    shares = shares or dict.fromkeys([best, *others], 1 / (1 + len(others)))
    hops = [{"next_hop": hop, "share": share} for hop, share in shares.items()]
    after = choice(best, *others, next_hop=next_hop) | {"protocol": protocol, "forwarding": hops}
    return {"certainty": "certain", "after": after}


def judged(row, real, unseen=(), protocol="bgp", weights=None):
    truth = {
        "before": {PREFIX: choice(B)},
        "after": {PREFIX: real} if real else {},
        "forwarding": {PREFIX: {"protocol": protocol, "weights": weights or {}}},
    }
    rows = [{"device": "r1", "prefix": PREFIX} | row] if row else []
    return judge_rows(Path("case"), rows, unseen, {"r1": truth})


def gap(span, device="r1"):
    return [Unseen(device, "default", Family.IPV4, A, (parse_prefix_range(span),), "", "")]


@pytest.mark.parametrize(
    ("row", "real", "context", "holds"),
    [
        (said(A), choice(A), {}, True),
        (said(B), choice(A), {}, False),
        (said(A), choice(A, B), {}, False),
        (said(A, next_hop="10.0.0.1"), choice(A), {}, False),
        (said(A), None, {}, False),
        ({"certainty": "certain", "after": None}, choice(A), {}, False),
        (said(A), choice(A), {"protocol": "static"}, False),
        (said(A, B), choice(A, B), {"weights": {A: 20, B: 80}}, False),
        (said(A, B, shares={A: 0.2, B: 0.8}), choice(A, B), {}, False),
        (said(A, B, shares={A: 1 / 3, B: 2 / 3}), choice(A, B), {"weights": {A: 33, B: 66}}, True),
        ({"certainty": "tie", "candidates": [A, B]}, choice(A), {}, True),
        ({"certainty": "tie", "candidates": [B, "local"]}, choice(A), {}, False),
        ({"certainty": "tie", "candidates": [A, B]}, None, {}, False),
        ({"certainty": "unknown"}, choice(A), {}, True),
        (None, choice(A), {}, False),
        (None, choice(A), {"unseen": gap("172.16.0.0/14 le 24")}, True),
        (None, choice(A), {"unseen": gap("172.16.0.0/14 le 23")}, False),
        (None, choice(A), {"unseen": gap("172.16.0.0/14 le 24", device="r2")}, False),
    ],
)
def test_the_judge(row, real, context, holds):
    assert judged(row, real, **context).holds == holds


def test_routes_that_moved_are_counted_apart():
    assert judged(said(B), choice(B)).counts == {"certain": 1}
    assert judged({"certainty": "unknown"}, choice(A)).counts == {"unknown": 1, "moved unknown": 1}


@pytest.mark.parametrize("needed", [set(), {0}, {39}, {3, 4, 17}])
def test_minimise_keeps_only_what_the_failure_needs(needed):
    def first_failing(trials):
        return next((index for index, trial in enumerate(trials) if needed <= set(trial)), None)

    assert minimise(range(40), first_failing) == sorted(needed)


def test_a_block_goes_with_its_first_line():
    lines = statements("route-map A permit 10\n set weight 5\nexit\nroute-map B permit 10\n set metric 1\nexit\n")
    assert render(lines[1:]) == "route-map B permit 10\n set metric 1\nexit\n"


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_decides_its_scenario(kind):
    first, again, other = (KINDS[kind].topology(Random(seed)) for seed in (1, 1, 2))
    assert first == again != other
