"""The errors that ribcast raises on purpose. Anything else is a bug."""

from __future__ import annotations


class RibcastError(Exception):
    """A problem that the user can act on; the message is complete without a traceback."""


class InputError(RibcastError):
    """Bad input, with the place where it was found."""

    def __init__(self, cause: str, source: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, source, line)
        self.cause = cause
        self.source = source
        self.line = line

    def __str__(self) -> str:
        if self.source is None:
            return self.cause
        place = self.source if self.line is None else f"{self.source} line {self.line}"
        return f"{place}: {self.cause}"


class TruncatedError(InputError):
    """An output or a dump ends before the router's own totals or framing say it should."""


class NoBgpError(InputError):
    """The router answered that BGP is not running."""


class SnapshotError(RibcastError):
    """A snapshot cannot be read or written."""


class CollectError(RibcastError):
    """A router could not be read."""
