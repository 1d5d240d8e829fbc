"""The one check that every command passes on its way to a router."""

from __future__ import annotations

import re

from ribcast.errors import CollectError

MAX_COMMAND_LENGTH = 400

# No separator, pipe, redirection, quote, comment, help key or control character of any CLI or shell is in here.
_WORD = r"[A-Za-z0-9_:][A-Za-z0-9_.:/%@+-]*"
_ARGUMENTS = re.compile(rf"(?: (?:{_WORD}|\*))+")


def read_only(command: str, verb: str = "show") -> str:
    """The command itself, if it is the platform's verb for reading, followed by plain words."""
    if len(command) > MAX_COMMAND_LENGTH or not (command.startswith(verb) and _ARGUMENTS.fullmatch(command, len(verb))):
        raise CollectError(f"will not send {command[:MAX_COMMAND_LENGTH]!r}: it is not a single, plain {verb} command")
    return command
