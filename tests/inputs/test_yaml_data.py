import json
import random

import pytest

from ribcast.errors import InputError
from ribcast.inputs.yaml_data import MAX_DEPTH, YamlValue, parse_data, read_data
from ribcast.model.lines import Text


def parse(text):
    return parse_data(Text("data.yml", text))


@pytest.mark.parametrize("typed", ["65000:10", "65000.10", "no", "on", "010", "0x10", "1e3", "1_000", "2024-01-02"])
def test_a_plain_value_stays_as_typed(typed):
    assert parse(f"key: {typed}").value == {"key": typed}


def test_only_plain_integers_flags_and_null_get_a_type():
    assert parse("[7, '7', true, False, ~, !!str 8, a]").value == [7, "7", True, False, None, "8", "a"]


def test_json_keeps_the_digits_of_a_dotted_number():
    assert parse('{"as": 65000.10}').value == {"as": "65000.10"}


def test_merge_keys_give_way_to_own_keys():
    assert parse("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}").value["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a: 1\nb: 2\na: 3", 3, "'a' is already set on line 1"),
        ('{\n\t"a": 1,\n\t"a": 2\n}', 3, "'a' is already set on line 2"),
        ("a: 1\n---\nb: 2", 3, "second YAML document"),
        ("a:\n\tb: 1", 2, "indent with spaces"),
        ("a: 1\nb: *edge", 2, "quote a value that starts with"),
        ("a: &a [*a]", 1, "is not defined"),
        ("a: !!python/object/apply:os.getcwd []", 1, "is not supported"),
        ("a: {{ name }}", 1, "a key must be plain text"),
        ("a: " + "[" * 70 + "]" * 70, 1, f"limit of {MAX_DEPTH} levels"),
        ("[" * 100_000, 1, "nest"),
    ],
    ids=range(10),
)
def test_a_fault_names_its_line(text, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        parse(text)
    assert (raised.value.source, raised.value.line) == ("data.yml", line)


def test_an_alias_bomb_is_refused():
    levels = ["a0: &a0 [x]"] + [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 30)]
    with pytest.raises(InputError, match="aliases expand"):
        parse("\n".join(levels))


@pytest.mark.parametrize("form", ["yaml", "json"])
def test_a_node_names_its_line_and_path(form):
    as_json = json.dumps({"rules": [{"nane": "\N{SNOWMAN}\N{GRINNING FACE}"}]}, indent="\t")
    root = parse(as_json if form == "json" else "# one\n\nrules:\n  - nane: x\n")
    with pytest.raises(InputError) as raised:
        root.fields(["rules"])["rules"].items()[0].fields(["name", "expect"])
    assert str(raised.value) == "data.yml line 4: rules[0].nane: unknown key; did you mean 'name'?"


@pytest.mark.parametrize("value", [65000.1, False])
def test_what_another_yaml_reader_has_changed_is_refused(value):
    with pytest.raises(InputError, match="put it in quotes"):
        YamlValue.of(value, "intent").text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "data.yml").write_bytes("---\r\nname: Zürich\r\n...\r\n".encode(encoding))
    assert read_data(tmp_path / "data.yml").value == {"name": "Zürich"}


def test_random_text_gives_data_or_an_input_error():
    pieces = ["a", ": ", "\n", "  ", "- ", "[", "]", "{", "}", ",", "&a ", "*a", "<<", '"', "? ", "|", "!", "\x01", "1"]
    generator, outcomes = random.Random(1), set()
    for _ in range(3000):
        try:
            parse("".join(generator.choices(pieces, k=generator.randrange(12))))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
