"""The diagrams and automata of the any-route check, held against plain evaluation."""

import re
from itertools import product
from random import Random

import pytest

from ribcast.engine.any_route.as_path_examples import PathTest, path_with, paths_from
from ribcast.engine.any_route.automata import Pattern, up_to
from ribcast.engine.any_route.route_sets import ALL, NONE
from ribcast.engine.any_route.symbolic_policy import SymbolicRunner
from ribcast.engine.any_route.symbolic_route import SymbolicRoute
from ribcast.model.addresses import parse_prefix
from ribcast.model.attributes import Family, Field
from tests.engine import generate, reference

PIECES = ["1", "2", " ", ".", "[12]", "[^1]", "(?:^| )", "(?: |$)", "^", "$", "1*", "(?:1|2 )+", ".{1,2}", "2?", r"\d"]


def test_an_automaton_finds_what_the_pattern_finds():
    random = Random(1)
    texts = ["".join(each) for length in range(5) for each in product("12 ", repeat=length)]
    for _ in range(300):
        pattern = "".join(random.choices(PIECES, k=random.randint(1, 4)))
        automaton = Pattern(pattern)
        assert [
            each for each in texts if automaton.accepts(automaton.after(each)) != bool(re.search(pattern, each))
        ] == []


def test_the_pattern_for_a_range_of_numbers():
    assert [number for number in range(70_000) if re.fullmatch(up_to(65535), str(number))] == list(range(1, 65536))


def test_a_contradiction_names_only_the_tests_that_take_part():
    first, second, bystander = (PathTest(Pattern(each), "") for each in ("^1 2$", " 3", "7"))
    assert path_with({bystander: False, first: True, second: True}, paths_from(None)) == {first, second}
    assert path_with({first: False, second: True}, paths_from(9)) == "9 3"


def set_around(route, path):
    """The routes that no test can tell from this one."""
    sets, prefix = route.sets, parse_prefix(path["prefix"])
    parts = []
    for test, answers in route.prefixes.answers.items():
        holds = next((permit for permit, each in test.entries if each.contains(prefix)), False)
        parts.append(sets.among("prefix", [each == holds for each in answers]))
    med = max(each for each in route.choices[Field.MED] if each is not None and each <= (path["med"] or 0))
    parts.append(sets.among(Field.MED, [each == med for each in route.choices[Field.MED]]))
    return sets.all_of(parts)


@pytest.mark.parametrize("seed", range(60))
def test_the_diagram_holds_a_route_exactly_if_the_policies_pass_it(seed):
    random = Random(seed)
    program = tuple(generate.policy(random) for _ in range(3))
    route = SymbolicRoute(program, Family.IPV4, {Field.MED: ()})
    passing = SymbolicRunner(route, route.received({})).run(program, ALL)
    named = set(route.examples.get(Field.COMMUNITIES, ()))
    for prefix in generate.prefixes(12):
        path = generate.sent_path(random, 1, prefix)
        path["communities"] = " ".join(each for each in path["communities"].split() if each in named)
        answers = {(Field.COMMUNITIES, each): each in path["communities"].split() for each in named}
        for test in [each for each in route.sets.questions if isinstance(each, PathTest)]:
            answers[test] = test.pattern.accepts(test.pattern.after(test.lead + path["as_path"]))
        alike = route.sets.both(set_around(route, path), route.sets.answering(answers))
        for policy in program:
            path = path and reference.through(policy, path)
        assert alike != NONE
        assert route.sets.both(alike, passing if path else -passing) != NONE
        assert route.open_tests or route.sets.both(alike, -passing if path else passing) == NONE
