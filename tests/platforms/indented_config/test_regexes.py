import random
import re

import polars as pl
import pytest

from ribcast.platforms.common.config.regexes import UnconfirmedRegexError, translate
from ribcast.platforms.common.indented_config.as_number_regexes import translate_as_numbers


def found(pattern, text):
    in_python = re.search(pattern, text) is not None
    assert pl.Series([text]).str.contains(pattern)[0] == in_python
    return in_python


@pytest.mark.parametrize(
    ("expression", "yes", "no"),
    [
        ("_64501_", "1 {64501,2}", "164501 2"),
        ("^$", "", "1"),
        ("_1$", "(65001) 1", "11"),
        (r"^\(65001_", "(65001) 1", "65001 1"),
        ("^[0-9]+(_[0-9]+)?$", "1 2", "1 2 3"),
        ("^1[[:digit:]]{2}$", "123", "1234"),
        ("^12+?$", "1", "13"),
        ("[]1]", "]", "2"),
        ("^[^ &~-]+$", "12", "1 2"),
    ],
)
def test_both_engines_agree_on_the_meaning(expression, yes, no):
    assert found(translate(expression), yes)
    assert not found(translate(expression), no)


def test_the_delimiter_counts_as_a_group_only_on_frr():
    assert re.search(translate(r"_([0-9]+)_\1_"), "7 7")
    assert re.search(translate(r"_([0-9]+)_\2_", delimiter_is_group=True), "7 7")
    assert not re.search(translate(r"^([0-9]+)_\1$"), "7 8")


@pytest.mark.parametrize("expression", [r"\d+", "*1", "(?i)a", "[_1]", "1{,2}", "é"])
def test_unconfirmed_syntax_is_not_guessed(expression):
    with pytest.raises(UnconfirmedRegexError):
        translate(expression)


@pytest.mark.parametrize("expression", ["(1", "[1", "[9-1]", "1\\", r"\1", "(" * 99 + ")" * 99, "1" * 5000, "1{999}"])
def test_malformed_expressions_are_errors(expression):
    with pytest.raises(ValueError, match="regular expression") as caught:
        translate(expression)
    assert not isinstance(caught.value, UnconfirmedRegexError)


@pytest.mark.parametrize(
    ("expression", "yes", "no"),
    [
        ("_[64512-65534]_", "1 65000 2", "1 65535 6"),
        ("501", "1 501", "64501"),
        ("^.$", "64501", "1 2"),
        ("^1_.*_3$", "1 20 21 3", "1 20 33"),
        ("^1+$", "1 1 1", "11"),
        ("^$", "", "1"),
    ],
)
def test_whole_as_numbers(expression, yes, no):
    assert found(translate_as_numbers(expression), yes)
    assert not found(translate_as_numbers(expression), no)


@pytest.mark.parametrize("convert", [translate, translate_as_numbers])
def test_whatever_is_translated_compiles(convert):
    chance, translated = random.Random(1), 0
    pieces = [*"12_^$.*+?|()[]- ", "{2}", "[1-3]", r"\("]
    for _ in range(1500):
        try:
            pattern = convert("".join(chance.choices(pieces, k=chance.randint(1, 6))))
        except ValueError:
            continue
        found(pattern, "1 12 (2)")
        translated += 1
    assert translated > 200
