"""The one check that every command passes on its way to a router."""

from __future__ import annotations

import re

from ribcast.errors import CollectError

MAX_COMMAND_LENGTH = 400

# No separator, redirection, quote, comment, help key or control character of any CLI or shell is in here.
WORD = r"[A-Za-z0-9_][A-Za-z0-9_.:/%@+-]*"
# Other pipes can write files (`redirect`, `tee`, `save`, `append`) or start programs.
_FORMAT_PIPE = r" \| (?:json|no-more|display (?:xml|json|set|omit|inheritance(?: no-comments)?))"
_READ_COMMAND = re.compile(rf"show(?: (?:{WORD}|\*))+(?:{_FORMAT_PIPE})*")


def read_only(command: str) -> str:
    """The command itself, if it is a single `show` command."""
    if len(command) > MAX_COMMAND_LENGTH or not _READ_COMMAND.fullmatch(command):
        raise CollectError(f"will not send {command[:MAX_COMMAND_LENGTH]!r}: it is not a single, plain show command")
    return command
