"""Seeded random paths, settings and policies, small enough that ties and cycles are common."""

from dataclasses import replace

from ribcast.model import policy as p
from ribcast.model.addresses import parse_prefix_range
from ribcast.model.attributes import Field, join_communities
from ribcast.model.config import Selection
from ribcast.model.lines import Line
from tests.engine.build import path

NEIGHBORS = {1: 64501, 2: 64501, 3: 64502, 4: 64502, 5: 65000, 6: 65000}
COMMUNITIES = ["64500:10", "64500:20", "65000:1"]
SECRETS = ["match one", "match two"]


def prefixes(count):
    return [f"172.{16 + number % 4}.{number // 4 * 4}.0/{22 + number % 3}" for number in range(count)]


def sent_path(random, number, prefix):
    internal = NEIGHBORS[number] == 65000
    first = random.choice([64501, 64502, 64503]) if internal else NEIGHBORS[number]
    rest = random.choice(["64520", "64520", "64521", "64510 64520", "{64520,64521}", f"{first} 64520"])
    attributes = {
        "med": random.choice([None, 0, 10, 20]),
        "origin": random.choice([0, 0, 0, 2]),
        "communities": join_communities(random.sample(COMMUNITIES, random.randrange(3))),
        "secret": {text: random.random() < 0.5 for text in SECRETS},
    }
    if internal:
        attributes |= {"kind": "internal", "local_pref": random.choice([100, 100, 120]), "igp_metric": number * 10}
    return path(number, f"{first} {rest}", prefix, **attributes)


def sent_paths(random, prefix, most=6):
    return [sent_path(random, number, prefix) for number in random.sample(sorted(NEIGHBORS), random.randint(1, most))]


def selection(random, **fixed):
    flags = ("always_compare_med", "deterministic_med", "med_missing_as_worst", "as_path_ignore")
    return Selection(**{flag: random.random() < 0.3 for flag in flags} | {"compare_router_id": True} | fixed)


def condition(random):
    ranges = ["172.16.0.0/15 le 24", "172.16.0.0/12 ge 24", "172.19.0.0/16 le 23"]
    return random.choice(
        [
            p.PrefixList(((True, parse_prefix_range(random.choice(ranges))),)),
            p.PrefixList(((False, parse_prefix_range(ranges[2])), (True, parse_prefix_range(ranges[1])))),
            p.AsPathMatches(random.choice(["64510", "64520$", "^[0-9]+ [0-9]+$", r"^([0-9]+) \1"])),
            p.HasCommunities(Field.COMMUNITIES, frozenset(random.sample(COMMUNITIES, 1)), random.random() < 0.2),
            p.CommunitiesMatch(Field.COMMUNITIES, "^64500:[12]0$"),
            p.NumberBetween(Field.MED, 10, 15),
            p.Unknowable(Line(random.choice(SECRETS))),
        ]
    )


def action(random):
    members = frozenset(random.sample(COMMUNITIES, 1))
    return random.choice(
        [
            p.SetNumber(Field.LOCAL_PREF, random.choice([50, 120, 200])),
            p.SetNumber(Field.LOCAL_PREF, 120),
            p.SetNumber(Field.WEIGHT, 10),
            p.SetNumber(Field.MED, 15),
            p.AddNumber(Field.MED, random.choice([5, -10])),
            p.SetNumber(Field.ORIGIN, 2),
            p.Prepend((64501,) * random.randint(1, 2)),
            p.AddCommunities(Field.COMMUNITIES, members),
            p.SetCommunities(Field.COMMUNITIES, members),
            p.DeleteCommunities(Field.COMMUNITIES, p.HasCommunities(Field.COMMUNITIES, members)),
        ]
    )


def clause(random):
    when = p.AllOf(tuple(condition(random) for _ in range(random.choice([0, 1, 1, 1, 2]))))
    if when.parts and random.random() < 0.2:
        return p.Clause(when, (), p.Verdict.REJECT)
    actions = tuple(action(random) for _ in range(random.randint(0, 2)))
    return p.Clause(when, actions, random.choice([p.Verdict.ACCEPT, p.Verdict.ACCEPT, 1]))


def policy(random):
    default = p.Verdict.ACCEPT if random.random() < 0.85 else p.Verdict.REJECT
    return p.Policy(tuple(clause(random) for _ in range(random.randint(0, 3))), default, random.random() < 0.5)


def edited(random, old):
    clauses = list(old.clauses)
    place = random.randint(0, len(clauses))
    if place == len(clauses) or random.random() < 0.3:
        clauses.insert(place, clause(random))
    elif random.random() < 0.5:
        del clauses[place]
    else:
        clauses[place] = replace(clauses[place], actions=clauses[place].actions[1:] + clause(random).actions[:1])
    return replace(old, clauses=tuple(clauses))
