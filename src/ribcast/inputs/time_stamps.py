"""Removes the time that a terminal program puts before every line of its log."""

from __future__ import annotations

import re

_NAME = r"[A-Za-z]{3}"
_DATE = (
    rf"(?:{_NAME},? +)?(?:[0-9]{{1,4}}[-/.](?:[0-9]{{1,2}}|{_NAME})[-/.][0-9]{{1,4}}|[0-9]{{8}}"
    rf"|[0-9]{{2}}[-/][0-9]{{2}}|(?:{_NAME} +[0-9]{{1,2}}|[0-9]{{1,2}} {_NAME})(?:,? [0-9]{{4}})?)"
)
_TIME = r"[0-9]{1,2}:[0-9]{2}:[0-9]{2}(?:[.,:][0-9]{1,9})?(?: ?[AaPp][Mm]\b)?(?:Z| ?[+-][0-9]{2}:?[0-9]{2})?"
_MOMENT = rf"(?:(?:{_DATE}(?:,? +|[T_-]))?{_TIME}|1[0-9]{{9}}\.[0-9]{{3,9}})"
# Without brackets, a zone or a year can be told from the line's own text only after a day's name, as `date` prints it.
_STAMP = (
    rf"[\[(<]{_MOMENT}(?: [\w+:-]{{1,6}}){{0,2}}[\])>]"
    rf"|{_NAME} {_NAME} +[0-9]{{1,2}} {_TIME}(?: [A-Z]{{3,4}})? 20[0-9]{{2}}|{_MOMENT}(?: (?:UTC|GMT))?"
)
_STAMPED_LINE = re.compile(rf"(?:{_STAMP})(.*)")
_GAP = r"[ \t:|>-]*"


def stamp_in(sample: str) -> re.Pattern[str] | None:
    """What to remove from the start of each line, if nearly all lines of the sample have a stamp."""
    lines = [line for line in sample.split("\n") if line.strip()]
    rests = [found[1] for line in lines if (found := _STAMPED_LINE.match(line))]
    if len(rests) <= 0.8 * len(lines):
        return None
    # Indentation has a meaning, so only the gap that all lines share belongs to the stamp.
    gaps = (found[0] for rest in rests if (found := re.match(_GAP, rest)) and found[0] != rest)
    gap = min(gaps, key=len, default="")
    return re.compile(rf"^(?:{_STAMP})(?:{re.escape(gap)}|{_GAP}$)?", re.MULTILINE)
