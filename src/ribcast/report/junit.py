"""A report as JUnit XML. What does not hold is a failure, and what cannot be determined is an error."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree import ElementTree

from ribcast.report import document as doc
from ribcast.report import sent_words, text, words

_OUTCOMES = {"failure": "failures", "error": "errors", "skipped": "skipped"}


def render(report: doc.Report) -> str:
    name = f"ribcast {report.kind}"
    root = ElementTree.Element("testsuites", name=name)
    suite = ElementTree.SubElement(root, "testsuite", name=name)
    if facts := list(_facts(report)):
        properties = ElementTree.SubElement(suite, "properties")
        for title, value in facts:
            ElementTree.SubElement(properties, "property", name=title, value=words.clipped(value))

    def add(title: str, outcome: str | None = None, message: str = "", body: str = "") -> None:
        case = ElementTree.SubElement(suite, "testcase", classname=f"ribcast.{report.kind}", name=words.clipped(title))
        if outcome:
            ElementTree.SubElement(case, outcome, message=words.clipped(message)).text = body

    if blockers := words.blockers(report):
        add("the snapshot can be trusted", "error", blockers[0], text.lines(blockers))
    seen: dict[str, int] = {}
    for check in words.checks(report):
        seen[check.name] = seen.get(check.name, 0) + 1  # CI servers fold tests of one name into one.
        title = check.name if seen[check.name] == 1 else f"{check.name} ({seen[check.name]})"
        undetermined = "skipped" if check.waived else "error"
        outcome = {"pass": None, "fail": "failure", "undetermined": undetermined}[check.status]
        body = [*filter(None, [check.place]), check.detail, *text.check_lines(check, len(check.groups))]
        add(title, outcome, str(check.groups[0]) if check.groups else check.detail, text.lines(body))
    for rule in report.not_judged:
        outcome = "skipped" if report.verdict == "pass" else "error"
        add(f"{rule.name} (on other routers)", outcome, words.not_judged(rule), words.NOT_JUDGED_REMEDY)
    if report.kind == "predict":
        add(words.headline(report))
    for element in (root, suite):
        element.set("tests", str(len(suite.findall("testcase"))))
        for tag, attribute in _OUTCOMES.items():
            element.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    ElementTree.SubElement(suite, "system-out").text = text.render(report)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _facts(report: doc.Report) -> Iterator[tuple[str, str]]:
    """What is neither a pass nor a failure."""
    yield from (("change", words.line_counts(change)) for change in report.changes[: doc.MAX_GROUPS])
    yield from (("assumed", words.assumed(each)) for each in report.assumed)
    for entry in sent_words.entries(report)[: doc.MAX_GROUPS]:
        details = (entry.examples, words.cause(entry.cause, entry.session.device), entry.reason)
        yield "announcement", "; ".join(filter(None, (entry.sentence, *details)))
