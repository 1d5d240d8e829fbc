"""Each benchmark runs at a small size, and so checks ribcast's answers against the workload's own."""

import pytest

from benchmarks.__main__ import main
from benchmarks.measuring import BenchmarkError
from benchmarks.workspace import Workspace
from tests.lab.fixtures import require_live

PREFIXES = 200


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("benchmarks")


def run(name, work):
    return main([name, "--work", str(work), "--prefixes", str(PREFIXES), "--routers", "7", "--repeat", "1"])


@pytest.mark.live
def test_ribcast_bird_and_frr_choose_the_same_paths(work, capsys):
    require_live("bird", "birdc")
    assert run("side-by-side", work) == 0
    assert "All three choose the same paths" in capsys.readouterr().out


@pytest.mark.live
def test_a_table_is_collected_whole_from_live_frr(work):
    require_live("sshd", "ssh")
    assert run("collect", work) == 0


@pytest.mark.parametrize(
    "name", ["import", "policy", "ansible", "leak", "any-route", "vrfs", "route-server", "losses", "backbone", "igp"]
)
def test_benchmark_gets_the_right_answer(name, work):
    assert run(name, work) == 0


def test_a_wrong_count_is_not_timed(work):
    space = Workspace(work, PREFIXES, repeat=1)
    with pytest.raises(BenchmarkError, match="changed and uncertain routes"):
        space.check(space.snapshot(), space.simple_change(), moved=0)
