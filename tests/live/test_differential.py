"""A few seeds of the differential tester. `python -m tests.lab.differential` runs more."""

import json
import shutil
from collections import Counter
from pathlib import Path
from random import Random

import pytest

from tests.lab import Route
from tests.lab.differential import topologies
from tests.lab.differential.judging import judge_case
from tests.lab.differential.recording import read_scenario, record, record_scenario
from tests.lab.differential.scenario import Feed, Scenario
from tests.lab.differential.shrinking import Shrinker
from tests.lab.differential.verdict import Miss, Verdict
from tests.lab.fixtures import require_live

pytestmark = pytest.mark.live


@pytest.mark.parametrize(("kind", "changes"), [("router", 20), ("network", 10), ("outbound", 15), ("interfaces", 8)])
def test_random_changes_give_no_wrong_answer(kind, changes, tmp_path):
    require_live()
    results = list(record(kind, 0, changes, tmp_path, jobs=4))
    verdicts = [judge_case(case) for case in results if isinstance(case, Path)]
    assert len(verdicts) == changes, results
    assert [verdict for verdict in verdicts if not verdict.holds] == []
    counts = sum((verdict.counts for verdict in verdicts), Counter())
    moved = sum(count for name, count in counts.items() if name.startswith("moved"))
    assert counts["moved certain"] > moved / 4, "doubt about everything is never wrong, and of no use"


@pytest.mark.parametrize(("protocol", "seed"), [("ospf", 2), ("isis", 1)])
def test_drained_links_move_the_exit_whether_all_routers_are_collected_or_one(protocol, seed, tmp_path):
    require_live()
    scenario = topologies.igp(Random(seed), protocol)
    inside = scenario.configs.keys() - {feed.router for feed in scenario.feeds}
    inner = max(sorted(inside), key=lambda name: scenario.configs[name].count("interface eth"))
    command, ports = (
        "ip ospf cost" if protocol == "ospf" else "isis metric",
        scenario.configs[inner].count("interface eth"),
    )
    scenario.changes.append({inner: "".join(f"interface eth{n}\n {command} 500\nexit\n" for n in range(ports - 1))})
    case = record_scenario(scenario, tmp_path / "case")
    together = judge_case(case)
    for folder in (each for each in (case / "before").iterdir() if each.name != inner):
        shutil.rmtree(folder)
    truth = json.loads((case / "truth.json").read_text())
    (case / "truth.json").write_text(json.dumps({inner: truth[inner]}))
    for verdict in (together, judge_case(case)):
        assert verdict.holds and verdict.counts["moved certain"] and not verdict.counts["unknown"], verdict


def test_a_failure_shrinks_to_the_route_and_line_that_cause_it(tmp_path):
    require_live()
    prefix = "172.16.0.0/24"

    def objects_to_a_lost_route(case):
        truth = json.loads((case / "truth.json").read_text())["r1"]
        is_lost = prefix in truth["before"] and prefix not in truth["after"]
        return Verdict(case, misses=[Miss("r1", prefix, "lost")] if is_lost else [])

    routes = (Route(prefix, "64501"), Route("172.16.1.0/24", "64501"))
    scenario = Scenario(
        {"r1": "router bgp 65000\n no bgp ebgp-requires-policy\n coalesce-time 0\n neighbor 192.0.2.1 remote-as 64501"},
        [Feed("r1", "192.0.2.1", 64501, "10.9.0.1", routes)],
        changes=[{"r1": "router bgp 65000\n bgp always-compare-med\n neighbor 192.0.2.1 shutdown\n"}],
    )
    scenario.configs["r1"] += "\n bgp router-id 10.0.0.1"
    failure = objects_to_a_lost_route(record_scenario(scenario, tmp_path / "case"))
    small = Shrinker(failure, objects_to_a_lost_route, jobs=2, attempts=8).shrink(tmp_path / "small")
    shrunk = read_scenario(small.case)
    assert shrunk.feeds[0].routes == routes[:1]
    assert shrunk.changes == [{"r1": "router bgp 65000\n neighbor 192.0.2.1 shutdown\nexit\n"}]
