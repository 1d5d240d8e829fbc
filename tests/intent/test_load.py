import copy
import json
import random
from fractions import Fraction
from pathlib import Path

import jsonschema
import pytest
import yaml

from ribcast.errors import InputError
from ribcast.inputs.yaml_data import read_data
from ribcast.intent.load import load_intent
from ribcast.intent.rules import Advertised, Amount, Survives, Traffic
from ribcast.intent.schema import SCHEMA_PATH
from ribcast.model.addresses import parse_prefix_range
from ribcast.model.attributes import Field
from ribcast.model.outcome import DECIDED_BY

FROZEN = Path(__file__).with_name("frozen_intent_v1.yml")
FROZEN_ADDITIONS = FROZEN.with_name("frozen_intent_v1_additions.yml")
SCHEMA = json.loads(SCHEMA_PATH.read_text())


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for step, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from places(member, (*path, step))


def test_the_frozen_intent_of_format_1_opens_with_its_meaning():
    customer, default, rest, attributes, destination, private, leak, own = load_intent(FROZEN).rules
    assert customer.select.prefixes == (parse_prefix_range("172.16.0.0/14 le 24"),)
    assert (customer.routes.best, customer.place) == (("192.0.2.11",), f"{FROZEN} line 4")
    assert (default.routes.min_paths, default.routes.max_paths, default.routes.reachable) == (2, 4, True)
    assert default.survives == Survives(("*",), ("spine1", "spine2"))
    assert rest.routes.unchanged and rest.allow_undetermined and not rest.allow_empty
    assert attributes.select.vrfs == ("no", "010", "65000:10")
    assert attributes.select.origin_as == (64500, (65000 << 16) + 10)
    assert attributes.select.communities == (
        (Field.COMMUNITIES, "65000:10"),
        (Field.LARGE_COMMUNITIES, "65000:1:2"),
        (Field.EXT_COMMUNITIES, "rt:65000:1"),
        (Field.COMMUNITIES, "65535:65281"),
    )
    assert attributes.select.current_neighbors == ("2001:db8::1",)
    assert attributes.routes.max_moved == Amount(Fraction(1, 2), percent=True)
    assert destination.traffic == Traffic(("edge2", "192.0.2.1"), ("fw*",), ("spine1",), True, True)
    assert (destination.routes.min_paths, destination.routes.max_paths) == (2, 2)
    assert private.routes.absent
    assert leak.routes is None and leak.advertised.to == ("external",)
    assert own.advertised == Advertised(("192.0.2.1",), exactly=(parse_prefix_range("203.0.113.0/24"),))


def test_the_schema_takes_the_frozen_intent_which_uses_all_its_keys():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    data = read_data(FROZEN).value
    jsonschema.validate(data, SCHEMA)
    keys = {key for definition in SCHEMA["definitions"].values() for key in definition.get("properties", ())}
    newer = read_data(FROZEN_ADDITIONS).value
    jsonschema.validate(newer, SCHEMA)
    assert keys <= {path[-1] for each in (data, newer) for path in places(each) if path}
    assert SCHEMA["definitions"]["step"]["enum"] == DECIDED_BY.categories.to_list()


def test_whatever_loads_is_valid_by_the_schema_and_nothing_else_is_raised():
    generator, validator = random.Random(3), jsonschema.Draft7Validator(SCHEMA)
    values = [None, [], {}, [[]], -1, 0, 2**70, 1.5, True, False, "", "x", "(", "10.0.0.0/8", "::1", ["a", 1], {"a": 1}]
    rules, loaded = [rule for file in (FROZEN, FROZEN_ADDITIONS) for rule in read_data(file).value["rules"]], 0
    for _ in range(1500):
        data = {"version": 1, "rules": [copy.deepcopy(generator.choice(rules))]}
        *steps, last = generator.choice([path for path in places(data) if path])
        parent = data
        for step in steps:
            parent = parent[step]
        parent[last] = generator.choice(values)
        try:
            load_intent(data)
        except InputError:
            continue
        loaded += 1
        validator.validate(data)
    assert 50 < loaded < 750


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("expect: {min_path: 2}", "rules[0].expect.min_path: unknown key; did you mean 'min_paths'?"),
        ("expect: {decided_by: localpref}", "did you mean 'local_pref'?"),
        ("expect: {best: 192.0.2.256}", "'192.0.2.256' is not an IP address"),
        ("expect: {best: '2001:db8::1::2'}", "is not an IP address"),
        ("expect: {}", "needs at least one of best"),
        ("expect: {unchanged: false}", "can only be true"),
        ("expect: {max_moved: 101%}", "neither a number of routes"),
        ("expect: {as_path: '(64500'}", "is not a regular expression"),
        ("expect: {absent: true, best: local}", "cannot be combined"),
        ("expect: {traffic: {no_loop: true}}", "needs 'destinations'"),
        ("expect: {advertised: {to: 192.0.2.1}}", "needs one of exactly, at_most, never"),
        ("expect: {advertised: {to: eth0, exactly: 10.0.0.0/8 le 9}}", "is a range"),
        ("prefixes: [10.0.0.0/8, 10.1.0.0/8]", "rules[0].prefixes[1]: '10.1.0.0/8' has host bits set"),
        ("prefixes: 10.0.0.0", "needs a length"),
        ("prefixes: []", "the list is empty"),
        ("prefixes:", "expected a list, not an empty value"),
        ("destinations: 10.0.0.0/8", "is a prefix"),
        ("expect: {paths: 1, max_paths: 2}", "max_paths: cannot be combined with 'paths'"),
        ("expect: {advertised: {to: eth0, exactly: [], at_most: []}}", "at_most: cannot be combined with 'exactly'"),
        ("expect: {advertised: {never: 10.0.0.0/8}}", "the key 'to' is missing"),
        ("expect: {advertised: {to: eth0, any_route_from: eth1, unchanged: true}}", "needs one of as_path"),
        ("expect: unchanged", "expected a mapping"),
        ("expect: {forbidden_as_path: AS64502}", "no AS path holds 'A'"),
    ],
)
def test_an_error_gives_file_line_and_path(tmp_path, lines, message):
    rest = "" if lines.startswith("expect") else "\n    expect: {unchanged: true}"
    (tmp_path / "intent.yml").write_text(f"version: 1\nrules:\n  - name: a rule\n    {lines}{rest}\n")
    with pytest.raises(InputError) as raised:
        load_intent(tmp_path / "intent.yml")
    assert str(raised.value).startswith(f"{tmp_path / 'intent.yml'} line 4: rules[0].")
    assert message in str(raised.value)


@pytest.mark.parametrize("selector", ["communities: [65000:10]", "origin_as: 65000.10", "vrfs: no"])
def test_data_that_another_yaml_reader_has_changed_is_refused(selector):
    data = yaml.safe_load(f"{{version: 1, rules: [{{name: a, {selector}, expect: {{unchanged: true}}}}]}}")
    with pytest.raises(InputError, match="put it in quotes"):
        load_intent(data)


def test_a_newer_format_asks_for_an_upgrade():
    with pytest.raises(InputError, match="upgrade ribcast"):
        load_intent({"version": 2, "groups": []})


def rule(**keys):
    return {"version": 1, "rules": [{"name": "a", "expect": {"unchanged": True}} | keys]}


def test_the_frozen_additions_open_with_their_meaning():
    intent = load_intent(FROZEN_ADDITIONS)
    assert [(each.kind, each.value, each.devices) for each in intent.assumptions] == [
        ("sessions_stay_up", "192.0.2.1", ()),
        ("sessions_stay_up", "2001:db8::1", ()),
        ("harmless_lines", "^ip nbar ", ("edge*",)),
    ]
    arrives, no_transit = (each.advertised for each in intent.rules[:2])
    assert intent.rules[2].survives.links == ("edge*:eth*",)
    assert (arrives.at_least, arrives.unchanged) == ((parse_prefix_range("203.0.113.0/24"),), True)
    assert arrives.with_communities == ((Field.COMMUNITIES, "65000:10"),)
    assert arrives.without_communities == ((Field.COMMUNITIES, "65535:65281"), (Field.LARGE_COMMUNITIES, "65000:1:2"))
    assert (arrives.as_path.text, no_transit.any_route_from) == ("^65000$", ("external",))


def test_values_as_templates_and_people_spell_them_meet_the_schema():
    loose = rule(families=("IPv4",), prefixes=" 10.0.0.0/8\tLE 9", allow_empty="On", expect={"min_paths": "2"})
    (loaded,) = load_intent(loose | {"version": "1"}).rules
    assert (loaded.select.families, loaded.allow_empty, loaded.routes.min_paths) == (("ipv4",), True, 2)


def test_what_only_the_schema_checks_is_refused_too():
    with pytest.raises(InputError, match=r"\$schema: does not meet the schema"):
        load_intent(rule() | {"$schema": ["a"]})


@pytest.mark.parametrize(
    "pattern",
    ["\u201c_1_\u201d", "_{{ asn }}_", "/1/", "'1'", "1-9", "1|x", "[a-z]", "1^", "1  2", "_064502_", "_6450264502_"],
)
def test_a_pattern_that_nothing_could_match_is_refused(pattern):
    with pytest.raises(InputError, match="no AS path holds"):
        load_intent(rule(expect={"forbidden_as_path": pattern}))


@pytest.mark.parametrize(
    "pattern",
    [
        "^$",
        "_0_",
        r"^(\d+)(_\1)+$",
        "^[[:digit:]]+$",
        r"^(?!1_)\{1,2\}",
        "1{1,3}_",
        "^[^ ]+ ?$",
        "_00?1",
        "_4294967295_",
    ],
)
def test_a_pattern_that_can_match_is_read(pattern):
    assert load_intent(rule(expect={"forbidden_as_path": pattern})).rules[0].routes.forbidden_as_path.text == pattern


@pytest.mark.parametrize(
    ("assume", "message"),
    [
        ({"harmless_lines": ".*"}, "matches any line"),
        ({"harmless_lines": "^ip nbar|"}, "matches any line"),
        ({"harmless_lines": "("}, "is not a regular expression"),
        ({"sessions_stay_up": "192.0.2.*"}, "is not an IP address"),
        ({"devices": "edge1"}, "needs one of sessions_stay_up"),
    ],
)
def test_an_assumption_must_be_narrow(assume, message):
    with pytest.raises(InputError, match=message):
        load_intent(rule() | {"assume": assume})


def test_a_file_of_assumptions_needs_rules_from_another():
    assumptions = {"version": 1, "assume": {"sessions_stay_up": "192.0.2.1"}}
    both = load_intent([rule(), assumptions])
    assert (len(both.rules), len(both.assumptions)) == (1, 1)
    with pytest.raises(InputError, match="the key 'rules' is missing"):
        load_intent(assumptions)
