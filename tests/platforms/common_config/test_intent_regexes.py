import re

import pytest

from ribcast.platforms.common.config.regexes import RegexLimitError, translate, translate_for_intent

PATHS = ("", "1", "64501", "64501 2", "1 {64501,2}", "(65001) 1", "164501")


@pytest.mark.parametrize(
    "expression", ["^[[:digit:]]+$", "_64501_", "^$", "^[^[:space:]]+_2$", r"^\(65001_", "1{1,2}$"]
)
def test_an_intent_and_a_config_match_the_same_paths(expression):
    in_config, in_intent = (
        [path for path in PATHS if re.search(convert(expression), path)]
        for convert in (translate, translate_for_intent)
    )
    assert in_config == in_intent != []


def test_an_intent_may_also_use_perl_forms():
    assert re.search(translate_for_intent(r"^(?!1_)(?:\d+)[_]2$"), "64501 2")


@pytest.mark.parametrize("convert", [translate, translate_for_intent])
@pytest.mark.parametrize("expression", ["(" * 41 + "1" + ")" * 41, "1{256}", "1{2,256}", "1" * 10_001, "é" + "(" * 50])
def test_each_limit_is_enforced(convert, expression):
    with pytest.raises(RegexLimitError, match="limit of"):
        convert(expression)


@pytest.mark.parametrize("convert", [translate, translate_for_intent])
def test_input_at_the_limits_is_read(convert):
    assert re.search(convert("(" * 40 + "1{255}" + ")" * 40), "1" * 255)
