"""A report that fits a pull-request comment."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ribcast.report import document as doc
from ribcast.report import sent_words, words
from ribcast.wording import counted

MAX_CHARACTERS = 60_000  # GitHub takes 65,536.
_MAX_ENTRIES = 15
_MAX_GROUPS_PER_CHECK = 5
_MAX_CELL = 400
_LINES_PER_TABLE = 100  # A block that does not fit is left out whole.
_MARKS = {"pass": "✅", "fail": "❌", "undetermined": "⚠️", None: "🔎"}
_PLAIN_WORD = re.compile(r"(?:[^\W_]|[.,;:/()'\"%+=?-]|(?<=[^\W_])_(?=[^\W_]))*")
_ACTIVE_WORD = re.compile(r"://|www\.|:[\w+-]+:", re.IGNORECASE)  # Links, and emoji, which IPv6 addresses resemble.
_BLOCK_START = re.compile(r"^([0-9]+(?=[.)](?: |$))|(?=[+/=-]))")


def render(report: doc.Report) -> str:
    kept, size = [], 0
    for block in _blocks(report):
        size += len(block) + 2
        if size > MAX_CHARACTERS:
            kept.append("The rest is left out to fit a comment.")
            break
        kept.append(block)
    return "\n\n".join(kept) + "\n"


def escape(text: str) -> str:
    """A word that could be markup, a mention or a link becomes code, as a backslash would not stop the last two."""
    escaped = " ".join(
        word if _PLAIN_WORD.fullmatch(word) and not _ACTIVE_WORD.search(word) else code(word)
        for word in words.clipped(text, _MAX_CELL).split()
    )
    return _BLOCK_START.sub(r"\1\\", escaped)


def code(text: str) -> str:
    text = words.clipped(text, _MAX_CELL).strip()
    if re.search(r"[`|\\]", text):
        return "<code>" + re.sub(r"[!-/:-@\[-`{-~]", lambda found: f"&#{ord(found[0])};", text) + "</code>"
    return f"`{text}`" if text else ""


def _blocks(report: doc.Report) -> Iterator[str]:
    yield f"### {_MARKS[report.verdict]} ribcast {words.verdict(report)}: {words.headline(report)}"
    yield from _bullets("Snapshot", [escape(blocker) for blocker in words.blockers(report)])
    checks = words.checks(report)
    broken = [check for check in checks if check.status != "pass"]
    for check in broken[:_MAX_ENTRIES]:
        yield f"#### {_title(check)}"
        groups = check.groups[:_MAX_GROUPS_PER_CHECK]
        rows = [[escape(cell) for cell in (g.subject, *(value for _, value in g.contrast), g.why)] for g in groups]
        if rows:
            yield _table(["Where", *(label.capitalize() for label, _ in groups[0].contrast), "Why"], rows)
    if broken[_MAX_ENTRIES:]:
        yield f"And {len(broken) - _MAX_ENTRIES:,} more that do not pass."
    if report.not_judged:
        yield from _bullets("Not judged", [escape(words.not_judged(rule)) for rule in report.not_judged])
        yield words.NOT_JUDGED_REMEDY
    assumed = [escape(words.assumed(each)) for each in report.assumed]
    yield from _bullets("Assumed", assumed, report.left_out.get("assumed", 0))
    yield from _bullets("Passed", [_title(check) for check in checks if check.status == "pass"])
    if report.kind != "predict":
        yield f"#### {'Predicted' if report.kind == 'verify' else 'What moves'}: {words.movement(report)}"
    if report.moves:
        heads = ["Router", "Prefixes", "From", "To", "Decided by", "Cause", "For example"]
        yield _table(heads, [_move(move) for move in report.moves[:_MAX_ENTRIES]])
        if more := len(report.moves[_MAX_ENTRIES:]) + report.left_out.get("moves", 0):
            yield f"And {counted(more, 'smaller move')}."
    yield from _announcements(report)
    doubts = [f"{_at(d)} {escape(words.doubt(d))} ({escape(', '.join(d.examples))})" for d in report.doubts]
    yield from _bullets("Uncertain", doubts, report.left_out.get("doubts", 0))
    gaps = [f"{_at(gap)} {escape(words.unseen(gap))}. Remedy: {escape(gap.remedy)}" for gap in report.unseen]
    yield from _bullets("Cannot be seen", gaps, report.left_out.get("unseen", 0))
    notices = [escape(words.notice(notice)) for notice in report.notices]
    yield from _bullets("Take note", notices, report.left_out.get("notices", 0))
    yield from _changes(report)


def _announcements(report: doc.Report) -> Iterator[str]:
    entries = sent_words.entries(report)
    if not entries:
        return
    rows = [
        [
            *map(escape, (entry.where, entry.neighbor, entry.what)),
            " ".join(filter(None, (_cause(entry.cause, entry.session.device), escape(entry.reason or "")))),
            escape(entry.examples),
        ]
        for entry in entries[:_MAX_ENTRIES]
    ]
    yield f"#### What neighbours are sent: {words.announcements(report)}"
    yield _table(["Router", "Neighbour", "Difference", "Cause", "For example"], rows)
    if entries[_MAX_ENTRIES:]:
        yield f"And {counted(len(entries) - _MAX_ENTRIES, 'more difference')}."


def _changes(report: doc.Report) -> Iterator[str]:
    if words.lacks_a_change(report):
        yield words.NO_CHANGE
    shown = words.changes(report, _MAX_ENTRIES)
    if shown:
        yield "#### Lines of the change"
    for change in shown:
        yield escape(words.line_counts(change))
        rows = [[words.line_number(line), escape(words.handling(line)), code(line.text)] for line in change.lines]
        for start in range(0, len(rows), _LINES_PER_TABLE):
            yield _table(["Where", "Handling", "Command"], rows[start : start + _LINES_PER_TABLE])
    if more := len(report.changes) - len(shown):
        yield f"And {counted(more, 'more change')}."


def _cause(cause: doc.Cause | None, device: str) -> str:
    return escape(words.cause_name(cause, device)) + (f": {code(cause.line)}" if cause and cause.line else "")


def _at(entry: doc.Doubt | doc.Unseen) -> str:
    return escape(words.place(entry.device, entry.vrf) + ":")


def _title(check: words.Check) -> str:
    place = f" ({check.place})" if check.place else ""
    return f"{_MARKS[check.status]} {escape(check.name + place + ':')} {escape(check.detail)}"


def _move(move: doc.Move) -> list[str]:
    return [
        escape(words.place(move.device, move.vrf)),
        f"{move.prefixes:,}",
        escape(move.before_label),
        escape(move.after_label),
        escape(words.move_steps(move)),
        _cause(move.cause, move.device),
        " ".join(map(code, move.examples[:2])),
    ]


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *rows))


def _bullets(title: str, entries: Sequence[str], left_out: int = 0) -> Iterator[str]:
    if entries:
        more = len(entries[_MAX_ENTRIES:]) + left_out
        rest = [f"and {more:,} more"] if more else []
        yield f"#### {title}"
        yield "\n".join(f"- {entry}" for entry in (*entries[:_MAX_ENTRIES], *rest))
