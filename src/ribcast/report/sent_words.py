"""The sentences about what neighbours are sent, which all formats share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ribcast.report import document as doc
from ribcast.report import words
from ribcast.wording import attribute_name


class Entry(NamedTuple):
    """One way in which one session differs."""

    session: doc.Announcement
    difference: str
    what: str  # "stops hearing 2 prefixes"
    examples: str
    cause: doc.Cause | None = None
    reason: str | None = None

    @property
    def where(self) -> str:
        return words.place(self.session.device, self.session.vrf)

    @property
    def neighbor(self) -> str:
        return f"{self.session.neighbor} ({self.session.name})" if self.session.name else self.session.neighbor

    @property
    def sentence(self) -> str:
        return f"{self.where}: {self.neighbor} {self.what}"


def entries(report: doc.Report) -> list[Entry]:
    return [entry for session in report.announcements for entry in _entries_of(session)]


def counts(session: doc.Announcement) -> str:
    parts = [f"{getattr(session, name):,} {name}" for name in doc.DIFFERENCES if getattr(session, name)]
    return ", ".join(parts + ["more may appear"] * bool(session.unseen))


def _entries_of(session: doc.Announcement) -> Iterator[Entry]:
    for difference in doc.DIFFERENCES:
        groups = [group for group in session.groups if group.difference == difference]
        for group in groups:
            what = _what(difference, group.prefixes)
            yield Entry(session, difference, what, _examples(session, group), group.cause, group.reason)
        if (rest := getattr(session, difference) - sum(group.prefixes for group in groups)) > 0:
            yield Entry(session, difference, _what(difference, rest) + " for other causes" * bool(groups), "")
    if session.unseen:
        yield Entry(session, "uncertain", "may gain routes that cannot be seen today", "", reason=session.unseen)


def _what(difference: str, number: int) -> str:
    some = words.prefixes(number)
    return {
        "lost": f"stops hearing {some}",
        "gained": f"gains {some}",
        "changed": f"gets {some} with other attributes",
        "uncertain": f"may or may not get {some} as today",
    }[difference]


def _examples(session: doc.Announcement, group: doc.SentGroup) -> str:
    names = [each.prefix if each.vrf == session.vrf else f"{each.vrf} {each.prefix}" for each in group.examples]
    text = words.examples(names, group.prefixes)
    if not group.examples or not (changes := group.examples[0].changes):
        return text
    altered = "; ".join(f"{attribute_name(each.name)} from {each.before} to {each.after}" for each in changes)
    return f"{text} ({altered})" if group.prefixes == 1 else f"{text} (on the first: {altered})"
