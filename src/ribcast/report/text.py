"""A report for a terminal or a play's log."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ribcast.report import document as doc
from ribcast.report import sent_words, words

_MAX_ENTRIES = 15
_MAX_GROUPS_PER_CHECK = 5
_MAX_PASSED = 10


def render(report: doc.Report) -> str:
    sections = [
        [f"{words.verdict(report)}: {words.headline(report)}"],
        [f"  {blocker}" for blocker in words.blockers(report)],
        *_checks(report),
        _not_judged(report),
        _listing("Assumed", report, "assumed", [[words.assumed(each)] for each in report.assumed]),
        _moves(report),
        _listing("What neighbours are sent", report, "announcements", list(map(_sent, sent_words.entries(report)))),
        _listing("Uncertain", report, "doubts", [_doubt(doubt) for doubt in report.doubts]),
        _listing("Cannot be seen", report, "unseen", [_unseen(gap) for gap in report.unseen]),
        _listing("Take note", report, "notices", [[words.notice(notice)] for notice in report.notices]),
        _changes(report),
        _routes(report) if report.kind == "predict" else [],
    ]
    return "\n".join(lines(section) for section in sections if section)


def lines(texts: Sequence[str]) -> str:
    return "".join(words.clipped(text, 2 * words.MAX_TEXT).rstrip() + "\n" for text in texts)


def columns(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]


def check_lines(check: words.Check, limit: int) -> list[str]:
    found = []
    for group in check.groups[:limit]:
        found += [group.subject] if group.subject else []
        found += [f"  {label + ':':<10} {value}" for label, value in (*group.contrast, ("why", group.why)) if value]
    if more := check.more + sum(len(group.prefixes) or 1 for group in check.groups[limit:]):
        found.append(f"and {more:,} more")
    return found


def _checks(report: doc.Report) -> Iterator[list[str]]:
    passed = []
    for check in words.checks(report):
        title = f"{check.status.upper()}  {check.name}{f' ({check.place})' if check.place else ''}: {check.detail}"
        if check.status == "pass":
            passed.append(title)
        else:
            yield [title, *(f"  {line}" for line in check_lines(check, _MAX_GROUPS_PER_CHECK))]
    more = len(passed) - _MAX_PASSED
    yield passed[:_MAX_PASSED] + ([f"PASS  {more:,} more"] if more > 0 else [])


def _not_judged(report: doc.Report) -> list[str]:
    listed = _listing("Not judged", report, "not_judged", [[words.not_judged(rule)] for rule in report.not_judged])
    return [*listed, f"  {words.NOT_JUDGED_REMEDY}"] if listed else []


def _moves(report: doc.Report) -> list[str]:
    entries = [
        [
            f"{words.place(move.device, move.vrf)}: {words.move_sentence(move)}",
            *([f"  cause: {words.cause(move.cause, move.device)}"] if move.cause else []),
            f"  {words.examples(move.examples, move.prefixes)}",
        ]
        for move in report.moves
    ]
    if report.kind == "predict":
        return _listing("What moves", report, "moves", entries)
    title = f"{'Predicted' if report.kind == 'verify' else 'What moves'}: {words.movement(report)}"
    return _listing(title, report, "moves", entries) or [title]


def _sent(entry: sent_words.Entry) -> list[str]:
    details = [
        entry.cause and f"cause: {words.cause(entry.cause, entry.session.device)}",
        entry.reason and f"why: {entry.reason}",
        entry.examples,
    ]
    return [entry.sentence, *(f"  {detail}" for detail in details if detail)]


def _changes(report: doc.Report) -> list[str]:
    if words.lacks_a_change(report):
        return [words.NO_CHANGE]
    found = []
    for change in words.changes(report, _MAX_ENTRIES):
        rows = [(words.line_number(line), words.handling(line), line.text) for line in change.lines]
        found += [f"  {words.line_counts(change)}", *columns(rows, indent="    ")]
    more = len(report.changes) - len(words.changes(report, _MAX_ENTRIES))
    return ["Lines of the change", *found, *([f"  and {more:,} more changes"] if more else [])] if found else []


def _doubt(doubt: doc.Doubt) -> list[str]:
    where = words.place(doubt.device, doubt.vrf)
    return [f"{where}: {words.doubt(doubt)}", f"  {words.examples(doubt.examples, doubt.prefixes)}"]


def _unseen(gap: doc.Unseen) -> list[str]:
    return [
        f"{words.place(gap.device, gap.vrf)}: {words.unseen(gap)}",
        *([f"  remedy: {gap.remedy}"] * bool(gap.remedy)),
    ]


def _listing(title: str, report: doc.Report, part: str, entries: list[list[str]]) -> list[str]:
    if not entries:
        return []
    more = len(entries[_MAX_ENTRIES:]) + report.left_out.get(part, 0)
    body = [f"  {line}" for entry in entries[:_MAX_ENTRIES] for line in entry]
    return [title, *body, *([f"  and {more:,} more like these"] if more else [])]


def _routes(report: doc.Report) -> list[str]:
    if not report.routes:
        return []
    rows = [
        (
            words.place(route.device, route.vrf),
            route.prefix,
            words.origin(route),
            words.outcome(route),
            words.step(route.after.decided_by or "") if route.after and route.certainty == "certain" else "",
        )
        for route in report.routes
    ]
    more = report.left_out.get("routes")
    rest = [f"  and {more:,} more; raise --limit, or write them all with --export FILE.csv"] if more else []
    return ["Routes", *columns([("DEVICE", "PREFIX", "BEFORE", "AFTER", "DECIDED BY"), *rows]), *rest]
