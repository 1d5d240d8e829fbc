import random

from ribcast.intent.range_sets import intersection, uncovered
from ribcast.model.addresses import Prefix, PrefixRange

DEPTH = 4
PREFIXES = [Prefix(4, index << (32 - length), length) for length in range(DEPTH + 1) for index in range(1 << length)]


def members(ranges):
    return {prefix for prefix in PREFIXES for each in ranges if each.contains(prefix)}


def random_ranges(generator):
    for _ in range(generator.randrange(9)):
        prefix = generator.choice(PREFIXES[: generator.choice([3, 7, 31])])
        ge = generator.randint(prefix.length, DEPTH)
        yield PrefixRange(prefix, ge, generator.randint(ge, DEPTH))


def test_ranges_behave_as_their_sets_of_prefixes():
    generator = random.Random(5)
    for _ in range(1000):
        left, right = list(random_ranges(generator)), list(random_ranges(generator))
        covered = members(right)
        assert members(intersection(left, right)) == members(left) & covered
        assert uncovered(left, right) == [each for each in left if members([each]) - covered]
