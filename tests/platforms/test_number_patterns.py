import random
import re

from ribcast.platforms.common.config.number_patterns import number_pattern


def test_a_pattern_matches_exactly_its_range():
    chance = random.Random(1)
    for _ in range(300):
        low, high = sorted(chance.randrange(10 ** chance.randint(1, 10)) for _ in range(2))
        pattern = re.compile(number_pattern([(low, high)]))
        nearby = [low - 1, low, high, high + 1, 0, *(chance.randrange(2 * high + 2) for _ in range(30))]
        assert [bool(pattern.fullmatch(str(n))) for n in nearby] == [low <= n <= high for n in nearby]


def test_no_range_matches_nothing():
    assert not re.search(number_pattern([(5, 4)]), "4 5")
