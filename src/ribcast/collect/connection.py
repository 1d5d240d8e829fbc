"""What the transports have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import final

from ribcast.collect.guard import read_only
from ribcast.collect.terminal import Sink
from ribcast.platforms.base import Cli


class Connection(ABC):
    most_paths: int | None = None  # That one answer may hold, where the router must build it in memory.

    def __init__(self, cli: Cli) -> None:
        self.cli = cli

    @final
    def show(self, command: str, encoding: str, sink: Sink) -> bool:
        """The only way to a router. What it printed, a refusal too, goes to `sink`.

        False if a log message came in the midst of it, and may have split a line.
        """
        return self._show(read_only(command, self.cli.verb), encoding, sink)

    @abstractmethod
    def _show(self, command: str, encoding: str, sink: Sink) -> bool: ...
