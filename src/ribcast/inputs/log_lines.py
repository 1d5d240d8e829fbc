"""Recognises what a router says unasked on a terminal: log messages, and the time that it prints before an output."""

from __future__ import annotations

import re

_MONTH = r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DAY = r"(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)"
_CLOCK = r"[0-9]{1,2}:[0-9]{2}:[0-9]{2}(?:[.,][0-9]{1,9})?"
_DATE = rf"(?:(?:[0-9]{{4}} )?{_MONTH} +[0-9]{{1,2}} (?:[0-9]{{4}} )?|[0-9]{{4}}[-/][0-9]{{2}}[-/][0-9]{{2}}[ T])"
_DATED = rf"{_DATE}{_CLOCK}(?:Z|[+-][0-9]{{2}}:?[0-9]{{2}})?"
_UPTIME = rf"(?:{_CLOCK}|[0-9]{{1,3}}[ywd][0-9]{{1,2}}[wdh])"
_CARD = r"(?:[A-Z]{2,3}/)?[0-9]+/\w+/\w+:"
_MNEMONIC = r"%[A-Za-z][\w-]{0,60}-[0-7]-\w{1,60} ?:"
_SAID = r"[^\n\"]{0,100}?"  # The zone, the host and the process. A quote would make it part of a config line.

_STAMPED = rf"(?:[0-9]{{1,10}}: )?(?:{_CARD}(?:[\w.-]+:)?)?[*.]?{_DATED}"
_FRR = rf"{_DATED} (?:\[[A-Z]+\] )?(?:\w+: )?\[[0-9A-Z]{{5}}-[0-9A-Z]{{5}}\]"
_FORMS = (
    rf"(?:[0-9]{{1,10}}: )?(?:[\w.-]+: )?(?:{_STAMPED}{_SAID}|{_UPTIME}: )?{_MNEMONIC}",  # Cisco and Arista.
    _FRR,
    rf"{_DATED} +(?:\[[A-Z]+\] \w+|[A-Z][A-Z0-9]+): ",  # FRR without message IDs.
    rf"{_DATED}(?: [0-9]{{4}})? +(?:[\w.-]+ +)?(?:[\w./-]+(?:\[[0-9]+\])?: |last message repeated)",  # Plain syslog.
    r"(?:Broadcast [Mm]essage|Message) from \S+@\S+(?:.*\.\.\. *\n ?(?:[\w.-]+ )?[\w./-]+(?:\[[0-9]+\])?: )?",
    r"[\w.-]+ [\w./-]+\[[0-9]+\]: ",  # The line that follows "Message from syslogd".
    r"\*\*\* (?:messages|/?\w+/[\w./-]+) \*\*\*$",  # Junos's `monitor start` names the file.
    r"\[ *[0-9]+\.[0-9]{6}\] ",  # The Linux kernel.
)
_LOG_LINE = re.compile(rf"^[ \t]*(?:{'|'.join(_FORMS)})[^\n]*", re.MULTILINE)
# Only a message with a date can be told from the text that it interrupts.
_INTERRUPTION = re.compile(rf"(?:(?:{_CARD})?[*.]?{_DATED}{_SAID}{_MNEMONIC}|{_FRR})[^\n]*")
_CLOCK_LINE = re.compile(
    rf"\s*(?:{_DAY} {_MONTH} +[0-9]{{1,2}} {_CLOCK}(?: [\w+:-]{{1,12}}){{0,2}}|{_MONTH} +[0-9]{{1,2}} {_CLOCK}"
    r"|Load for five secs: .*|(?:No time source|Time source is)[\w ]*, [*.]?[0-9]{2}:.*)\s*"
)
_LARGE = 1 << 20
_TAIL = 1 << 13


def is_log_line(line: str) -> bool:
    """Whether the whole line is a log message of IOS, IOS-XR, NX-OS, EOS, Junos, FRR or Linux."""
    return _LOG_LINE.match(line) is not None


def is_clock_line(line: str) -> bool:
    """Whether the line is the time that a router prints between a command and its output."""
    return _CLOCK_LINE.fullmatch(line) is not None


def log_message_at(line: str) -> int | None:
    """Where a log message starts, also behind a prompt or in the middle of a line."""
    if is_log_line(line):
        return 0
    found = _INTERRUPTION.search(line)
    return found.start() if found else None


def without_log_lines(text: str) -> str:
    """Each log line becomes empty, so line numbers stay. In a large text without a `%`, only the end is searched."""
    start = text.rfind("\n", 0, -_TAIL) + 1 if len(text) >= _LARGE and not _has_mnemonic(text) else 0
    rest, count = _LOG_LINE.subn(lambda found: "\n" * found[0].count("\n"), text[start:])
    return text[:start] + rest if count else text


def _has_mnemonic(text: str) -> bool:
    return "%" in text and re.search(_MNEMONIC, text) is not None
