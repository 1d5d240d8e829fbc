"""The examples in docs/intent.md and docs/neutral-table.md."""

import json
import re
from pathlib import Path

import ribcast
from ribcast.engine.explain import decide_paths
from ribcast.importing.neutral import prepare_decision
from ribcast.importing.neutral.paths import PATH_KEYS
from ribcast.inputs.yaml_data import parse_data
from ribcast.intent.load import load_intent
from ribcast.intent.schema import SCHEMA_PATH
from ribcast.model.lines import Text

DOCS = Path(__file__).parents[2] / "docs"
INTENT, NEUTRAL = ((DOCS / name).read_text(encoding="utf-8") for name in ("intent.md", "neutral-table.md"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def test_each_intent_loads():
    intents = [load_intent(parse_data(Text("example", block)).value) for block in blocks(INTENT, "yaml")]
    assert [len(intent.rules) for intent in intents] == [3, 2, 1, 1, 1, 1]


def test_each_key_is_documented():
    definitions = json.loads(SCHEMA_PATH.read_text())["definitions"].values()
    keys = {key for definition in definitions for key in definition.get("properties", ())} - {"name"}
    assert [key for key in keys if f"`{key}" not in INTENT] == []
    assert [key for key in PATH_KEYS if f"`{key}`" not in NEUTRAL] == []


def test_the_decision():
    data = parse_data(Text("example", blocks(NEUTRAL, "yaml")[1])).value
    assert decide_paths(*prepare_decision(data)).installed == (1, 2)


def test_the_yaml_table_agrees_with_its_marks(tmp_path):
    (tmp_path / "r1.yml").write_text(blocks(NEUTRAL, "yaml")[0])
    ribcast.import_outputs([tmp_path / "r1.yml"], tmp_path / "snapshot", platform="ios")
    assert ribcast.audit(tmp_path / "snapshot")["summary"]["agree"] == 1


def test_the_csv_table_and_the_bayrs_config_predict_a_new_weight(tmp_path):
    (source := tmp_path / "bay").mkdir()
    (source / "table.csv").write_text(blocks(NEUTRAL, "csv")[0])
    (source / "config.txt").write_text(blocks(NEUTRAL, "bcc")[0])
    ribcast.import_outputs([source], tmp_path / "snapshot", platform="bayrs-default")
    change = "#ribcast as-weight 64501 8 15\nbox; ip; bgp; accept everything; as-weight-class class2"
    (route,) = ribcast.predict(tmp_path / "snapshot", change=change)["routes"]
    assert (route["certainty"], route["after"]["best"]) == ("certain", "192.0.2.3")
