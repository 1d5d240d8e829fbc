"""Forwarding and announcements before and after, as the two texts that Ansible's `--diff` compares."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ribcast.report import document as doc
from ribcast.report import sent_words, words
from ribcast.report.text import lines

_MAX_ENTRIES = 50
_SENT = {
    "lost": ("sent", "not sent"),
    "gained": ("not sent", "sent"),
    "changed": ("sent", "sent with other attributes"),
    "uncertain": ("as today", "unknown"),
}


def before_after(report: Mapping[str, Any]) -> dict[str, str]:
    found = doc.from_data(report)
    pairs = []
    for move in found.moves[:_MAX_ENTRIES]:
        subject = _subject(move)
        cause = f"  # {words.cause(move.cause, move.device)}" if move.cause else ""
        pairs.append((f"{subject} -> {move.before_label}", f"{subject} -> {move.after_label}{cause}"))
    for doubt in found.doubts[:_MAX_ENTRIES]:
        pairs.append((f"{_subject(doubt)} -> as today", f"{_subject(doubt)} -> {doubt.certainty}  # {doubt.reason}"))
    summary = found.summary
    listed = sum(move.prefixes for move in found.moves[:_MAX_ENTRIES])
    listed += sum(doubt.prefixes for doubt in found.doubts[:_MAX_ENTRIES])
    if more := summary.changed + summary.uncertain - listed:
        pairs.append((f"{words.prefixes(more)} more -> as today", f"{words.prefixes(more)} more -> moved or uncertain"))
    sent = sent_words.entries(found)
    pairs += map(_sent, sent[:_MAX_ENTRIES])
    if more := len(sent[_MAX_ENTRIES:]):
        pairs.append(
            (f"{more:,} more announcements -> as today", f"{more:,} more announcements -> changed or uncertain")
        )
    assumed = [f"# assumed: {words.assumed(each)}" for each in found.assumed[:_MAX_ENTRIES] if each.doubt]
    gaps = [f"{words.place(gap.device, gap.vrf)}: {words.unseen(gap)}" for gap in found.unseen[:_MAX_ENTRIES]]
    same = f"{words.prefixes(summary.prefixes - summary.changed - summary.uncertain)} unchanged"
    return {
        "before": lines([*(before for before, _ in pairs), same]),
        "after": lines([*(after for _, after in pairs), *gaps, *assumed, same]),
    }


def _sent(entry: sent_words.Entry) -> tuple[str, str]:
    subject = f"{entry.where} to {entry.neighbor}: {entry.examples or entry.what}"
    why = entry.reason or words.cause(entry.cause, entry.session.device)
    before, after = _SENT[entry.difference]
    return f"{subject} -> {before}", f"{subject} -> {after}{f'  # {why}' if why else ''}"


def _subject(entry: doc.Move | doc.Doubt) -> str:
    return f"{words.place(entry.device, entry.vrf)}: {words.examples(entry.examples, entry.prefixes)}"
