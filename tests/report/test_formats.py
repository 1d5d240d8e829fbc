import copy
import csv
import json
import re
from collections import Counter

import pytest
from lxml import etree, html
from markdown_it import MarkdownIt

import ribcast
from ribcast.report.diff import before_after
from ribcast.report.document import MAX_GROUPS
from ribcast.report.words import printable
from tests.cli.edge import PREFER_B, workspace
from tests.report.hostile import TEXTS, poisoned, with_every_list


def as_page(markdown):
    return html.fromstring(MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(markdown))


def shape(page, ignoring=()):
    return Counter((node.tag, *sorted(node.attrib)) for node in page.iter() if node.tag not in ignoring)


def hostile_pair(report, text, form):
    return [ribcast.render(poisoned(with_every_list(report), each), form) for each in (text, "harmless")]


def test_moves_are_grouped_by_exits_and_cause_and_name_the_line(stopped):
    assert [(move["prefixes"], move["before_label"], move["after_label"]) for move in stopped["moves"]] == [
        (9, "192.0.2.1 (transit A)", "192.0.2.2 (transit B)"),
        (3, "192.0.2.3 (transit C)", "192.0.2.2 (transit B)"),
        (2, "192.0.2.9 (customer)", "192.0.2.1 (transit A)"),
        (2, "192.0.2.9 (customer)", "no route"),
    ]
    assert "FROM-B" in stopped["moves"][0]["cause"]["what"]
    assert stopped["moves"][3]["cause"]["place"] == "change.cfg line 7"


def test_json_is_the_document(stopped):
    assert json.loads(ribcast.render(stopped, "json")) == stopped


def test_markdown_has_the_verdict_and_a_row_per_move(stopped):
    page = as_page(ribcast.render(stopped, "markdown"))
    assert "FAIL: 1 of 2 rules fails" in page.findtext("h3")
    rows = [[cell.text_content() for cell in row] for row in page.findall("table")[-2].find("tbody")]
    assert len(rows) == 4
    assert rows[0][:5] == ["edge1", "9", "192.0.2.1 (transit A)", "192.0.2.2 (transit B)", "local preference"]


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [({}, "failure"), ({"status": "undetermined"}, "error"), ({"status": "undetermined", "waived": True}, "skipped")],
)
def test_junit_keeps_failure_error_and_skipped_apart(stopped, changes, outcome):
    report = copy.deepcopy(stopped)
    report["rules"][1] |= changes
    suite = etree.fromstring(ribcast.render(report, "junit").encode())[0]
    assert [(case.get("name"), [child.tag for child in case]) for case in suite.findall("testcase")] == [
        ("customer routes stay with the customer", [outcome]),
        ("the first block leaves through transit B", []),
    ]
    counts = [suite.get(name) for name in ("tests", "failures", "errors", "skipped")]
    assert counts == ["2", *(str(int(outcome == tag)) for tag in ("failure", "error", "skipped"))]


def test_junit_is_red_when_the_snapshot_cannot_be_trusted(stopped):
    report = stopped | {"verdict": "undetermined", "rules": stopped["rules"][:1], "blockers": ["r2 was not collected"]}
    assert etree.fromstring(ribcast.render(report, "junit").encode()).get("errors") == "1"


def test_the_diff_pairs_old_and_new_exits(stopped):
    before, after = (text.splitlines() for text in before_after(stopped).values())
    assert before[0].endswith("and 6 more -> 192.0.2.1 (transit A)")
    assert "and 6 more -> 192.0.2.2 (transit B)" in after[0]
    assert before[-1] == after[-1] == "28 prefixes unchanged"


@pytest.mark.parametrize("text", TEXTS)
def test_hostile_text_stays_text_in_markdown(stopped, text):
    hostile, harmless = map(as_page, hostile_pair(stopped, text, "markdown"))
    assert shape(hostile, ["code"]) == shape(harmless, ["code"])
    assert " ".join(printable(text).split()) in hostile.text_content()
    outside_code = " ".join(hostile.xpath("//text()[not(ancestor::code)]"))
    assert not re.search(r"[@#$]|://|www\.|:smile:", outside_code)


@pytest.mark.parametrize("text", TEXTS)
def test_hostile_text_stays_text_in_html(stopped, text):
    hostile, harmless = map(html.fromstring, hostile_pair(stopped, text, "html"))
    assert shape(hostile) == shape(harmless)
    assert printable(text) in hostile.text_content()
    assert "1337" not in hostile.text_content()


@pytest.mark.parametrize("text", TEXTS)
def test_hostile_text_stays_text_in_junit_and_on_a_terminal(stopped, text):
    hostile, harmless = (etree.fromstring(each.encode()) for each in hostile_pair(stopped, text, "junit"))
    assert shape(hostile) == shape(harmless)
    assert printable(text) in hostile.xpath("//testcase/@name")
    hostile, harmless = hostile_pair(stopped, text, "text")
    assert len(hostile.splitlines()) == len(harmless.splitlines())
    assert hostile.replace("\n", "").isprintable()


@pytest.mark.parametrize("name", ['=HYPERLINK("x","y")', "+1", "-1", "@SUM(1)", " =1"])
def test_a_formula_stays_text_in_csv_and_unchanged_in_json(tmp_path, name):
    snapshot = workspace(tmp_path, name=name) / "snapshot"
    report = ribcast.predict(snapshot, change=PREFER_B, export=tmp_path / "all.csv")
    assert {route["device"] for route in report["routes"]} == {name}
    with (tmp_path / "all.csv").open(newline="") as file:
        assert {row["device"] for row in csv.DictReader(file)} == {f"'{name}"}


def test_no_report_grows_without_bound(stopped):
    huge = poisoned(with_every_list(stopped), "*" * 5000) | {"routes": []}
    huge["moves"] = [huge["moves"][0] | {"prefixes": number + 1} for number in range(MAX_GROUPS + 50)]
    huge["rules"] = [huge["rules"][1] | {"name": f"rule {number}"} for number in range(100)]
    huge["rules"] = [rule | {"findings": [rule["findings"][0] | {"vrf": v} for v in "abcde"]} for rule in huge["rules"]]
    merged = ribcast.merge([huge])
    assert (len(merged["moves"]), merged["left_out"]["moves"]) == (MAX_GROUPS, 50)
    assert merged["moves"][0]["prefixes"] == MAX_GROUPS + 50
    markdown = ribcast.render(merged, "markdown")
    assert len(markdown) < 65_536
    assert markdown.endswith("left out to fit a comment.\n")


def test_shards_of_one_intent_merge_into_the_whole(stopped):
    shards = [stopped | {"rules": [rule], "verdict": rule["status"]} for rule in stopped["rules"]]
    assert ribcast.merge(shards) == stopped


def test_a_waiver_in_one_run_does_not_cover_another(stopped):
    def run(device, waived):
        rule = stopped["rules"][0] | {"status": "undetermined", "undetermined": 1, "waived": waived}
        verdict = "pass" if waived else "undetermined"
        return stopped | {"verdict": verdict, "rules": [rule], "devices": [stopped["devices"][0] | {"device": device}]}

    merged = ribcast.merge([run("a", True), run("b", False)])
    (rule,) = merged["rules"]
    assert (merged["verdict"], rule["waived"], rule["undetermined"]) == ("undetermined", False, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "in format 2"),
        ({"verdict": None}, "not a ribcast report"),
        ({"summary": "many"}, "not a ribcast report"),
        ({"kind": "verify"}, "cannot be merged"),
    ],
)
def test_merge_refuses_what_it_cannot_judge(stopped, changes, message):
    with pytest.raises(ribcast.InputError, match=message):
        ribcast.merge([stopped, stopped | changes])


def test_merging_nothing_is_no_pass():
    with pytest.raises(ribcast.InputError, match="no report"):
        ribcast.merge([])
