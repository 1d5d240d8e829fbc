"""Ordinary merges get a verdict, and outages that look like them do not pass."""

from random import Random

import pytest

from tests.merges.edges import NOTHING_MOVES

FORMS = pytest.mark.parametrize("whole", [False, True], ids=["snippet", "whole config"])


@FORMS
def test_harmless_merges_pass(edge, whole):
    verdicts = {name: edge.verdict(change, whole=whole) for name, change in edge.harmless.items()}
    assert verdicts == dict.fromkeys(edge.harmless, "pass")


@FORMS
def test_outages_are_predicted(edge, whole):
    verdicts = {name: edge.verdict(change, whole=whole) for name, change in edge.outages.items()}
    assert verdicts.pop("a null route to the neighbour") in ("fail", "undetermined")
    assert verdicts == dict.fromkeys(verdicts, "fail")


@FORMS
def test_a_harmful_block_stops_the_gate_wherever_it_stands_and_however_it_is_indented(edge, whole):
    random = Random(f"{edge.platform} {whole}")
    blocks = [change for name, change in edge.harmless.items() if "filter" not in name]
    judged = 0
    for _ in range(16):
        lines = "\n".join(random.sample(blocks, 3)).splitlines()
        shift, is_flat = " " * random.choice((0, 0, 1, 2, 4)), random.random() < 0.3
        harmful = random.choice(list(edge.outages.values())).splitlines()
        place = random.randint(0, len(lines))
        lines[place:place] = [shift + (each.strip() if is_flat else each) for each in harmful]
        verdict = edge.verdict("\n".join(lines), whole=whole)
        assert verdict != "pass", "\n".join(lines)
        judged += verdict != "refused"
    assert judged >= 6, "refusing everything would stop the gate too"


def test_the_remedy_for_a_line_that_is_not_modelled_gives_a_verdict(edge):
    line = "frobnicate { level 7; }" if edge.platform == "junos" else "frobnicate level 7"
    assert edge.verdict(line) == "undetermined"
    assert edge.verdict(line, intent=NOTHING_MOVES | {"assume": {"harmless_lines": ["frobnicate"]}}) == "pass"
