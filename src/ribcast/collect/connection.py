"""What the two transports have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import final

from ribcast.collect.guard import read_only
from ribcast.collect.terminal import Sink


class Connection(ABC):
    @final
    def show(self, command: str, encoding: str, sink: Sink) -> None:
        """The only way to a router. What it printed, a refusal too, goes to `sink`."""
        self._show(read_only(command), encoding, sink)

    @abstractmethod
    def _show(self, command: str, encoding: str, sink: Sink) -> None: ...
