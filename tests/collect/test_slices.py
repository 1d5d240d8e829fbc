"""A table in slices: every route comes once, and no answer is large, wherever the routes lie."""

import random
from bisect import bisect_left, bisect_right

import pytest

from ribcast.importing.coverage import parse_narrowing
from ribcast.model.addresses import Prefix, parse_prefix
from ribcast.platforms.base import Command, Narrowing
from ribcast.platforms.common.collecting.slices import SMALL_TABLE, Listing

ROUTES, PATHS_PER_ROUTE = 20_000, 200
LISTING = Listing(Command("whole"), lambda block: Command(f"within {block}"), lambda each: Command(f"exactly {each}"))


def scattered(*blocks, length):
    chance, found = random.Random(1), set()
    while len(found) < ROUTES:
        block = parse_prefix(chance.choice(blocks))
        found.add(Prefix(block.version, chance.randint(block.address, block.last), block.width).supernet(length))
    return found


def answers(routes, counted, narrowing=Narrowing()):  # noqa: B008
    """As the collector does, this gives the plan the size of a slice that overlaps only after the next command."""
    ordered, found, late = sorted(routes), [], None
    for command in LISTING.commands(ordered[0].version, counted, narrowing):
        kind, prefix = command.text.split()[0], parse_prefix(command.text.split()[1])
        end = Prefix(prefix.version, prefix.last, prefix.width) if kind == "within" else prefix
        found.append(ordered[bisect_left(ordered, prefix) : bisect_right(ordered, end)])
        for answer, paths in filter(None, [late, not command.overlaps and (command.answer, len(found[-1]))]):
            answer.is_read, answer.paths = True, paths * PATHS_PER_ROUTE
        late = command.overlaps and (command.answer, len(found[-1]))
    assert not late
    return found


@pytest.mark.parametrize(
    ("blocks", "length", "most_commands"),
    [
        (["0.0.0.0/1", "0.0.0.0/1", "128.0.0.0/2", "192.0.0.0/3", "103.0.0.0/8"] * 1 + ["0.0.0.0/1"] * 12, 24, 200),
        (["11.0.0.0/8", "12.0.0.0/6", "16.0.0.0/5"], 24, 400),
        (["10.0.0.0/12"], 32, 900),
        (["2001::/16", "2400::/12", "2600::/12", "2800::/13", "2a00::/12", "2a10::/14"], 48, 300),
    ],
)
def test_every_route_comes_once_in_small_answers(blocks, length, most_commands):
    routes = scattered(*blocks, length=length)
    routes |= {next(iter(routes)).supernet(shorter) for shorter in range(length)}
    found = answers(routes, len(routes) * PATHS_PER_ROUTE)
    assert sorted(route for answer in found for route in answer) == sorted(routes)
    assert max(map(len, found)) < ROUTES / 6
    assert len(found) < most_commands


@pytest.mark.parametrize("factor", [0.1, 1000])
def test_a_wrong_count_loses_no_route_and_the_slicing_ends(factor):
    routes = scattered("0.0.0.0/0", length=24)
    found = answers(routes, int(ROUTES * PATHS_PER_ROUTE * factor))
    assert sorted(route for answer in found for route in answer) == sorted(routes)


def test_a_wide_narrowing_is_sliced_too():
    routes, wanted = scattered("0.0.0.0/0", length=24), parse_prefix("128.0.0.0/1")
    found = answers(routes, ROUTES * PATHS_PER_ROUTE, parse_narrowing(prefixes=[f"{wanted} le 24"]))
    assert sorted(route for answer in found for route in answer) == sorted(filter(wanted.contains, routes))
    assert max(map(len, found)) < ROUTES / 6


def test_a_small_table_is_asked_for_whole():
    assert list(LISTING.commands(4, SMALL_TABLE, Narrowing())) == [Command("whole")]
