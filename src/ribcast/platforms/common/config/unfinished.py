"""Refuses text that is not what the router will get: a template, a diff, or a merge with a conflict in it."""

from __future__ import annotations

import re
from collections.abc import Container

from ribcast.errors import InputError
from ribcast.model.lines import Text

_TEMPLATE = "holds the template mark '{mark}', so it is not the final config; render the template first"
_DIFF = "is part of a diff, so it is not the final config; give the commands to enter, or the whole new config"
_CONFLICT = "is the mark of a merge conflict, so this is not the final config; resolve the conflict first"

_TEMPLATE_MARK = re.compile(r"\{\{|\{%|\{#|<%|\$\{(?!node\})")  # Junos itself expands ${node}.
_CONFLICT_MARK = re.compile(r"^(?:<{7}|>{7}|\|{7})(?: |$)", re.MULTILINE)
_DIFF_LINE = re.compile(
    r"^(?:@@ -[0-9]|diff -|(?:---|\+\+\+) [\w/\"]|[0-9]+(?:,[0-9]+)?[acd][0-9]+(?:,[0-9]+)?$"
    r"|[ \t]*[+-][ \t]*[A-Za-z0-9!\"']|(?:[<>]|<-|\+>) +[A-Za-z0-9!])",
    re.MULTILINE,
)
_LIST_ITEM = re.compile(r"[ \t]*- \S")
_NOT_IN_A_LIST = re.compile(r"^(?![ \t]*(?:- \S|[#!]|---[ \t]*$|$))", re.MULTILINE)
_SCRIPT = re.compile(r"[ \t]*(?:action|alias|cli alias|set event-options) ")  # The router expands their variables.


def refuse_unfinished(text: Text, *, free_text: Container[int] = (), allow_diff: bool = False) -> None:
    """For a change or a proposed config. `free_text` has the numbers of the lines that lie inside a banner."""
    content = text.content
    is_yaml_list = not _NOT_IN_A_LIST.search(content)
    checks = [(_CONFLICT_MARK, _CONFLICT), (_TEMPLATE_MARK, _TEMPLATE), *[(_DIFF_LINE, _DIFF)] * (not allow_diff)]
    for pattern, cause in checks:
        number, counted = 1, 0
        for found in pattern.finditer(content):
            number, counted = number + content.count("\n", counted, found.start()), found.start()
            start = content.rfind("\n", max(0, counted - 4096), counted) + 1
            line = content[start : start + 80]
            if pattern is _DIFF_LINE and is_yaml_list and _LIST_ITEM.match(line):
                continue
            if pattern is _TEMPLATE_MARK and found[0] != "{%" and _stays_as_written(found[0], line):
                continue
            if pattern is _CONFLICT_MARK or found[0] == "{%" or number not in free_text:
                raise InputError(cause.format(mark=found[0]), text.name, number)


def _stays_as_written(mark: str, line: str) -> bool:
    return line.lstrip(" \t").startswith(("!", "#")) or (mark == "${" and _SCRIPT.match(line) is not None)
