"""A line on the terminal that says what a long command is doing. A pipe or a log gets none."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ribcast import progress

QUIET_SECONDS = 1.0  # A command that is done by then shows nothing.
_SECONDS_PER_FRAME = 0.2
_ERASE_LINE = "\r\x1b[K"


@contextmanager
def status_line() -> Iterator[None]:
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield
        return
    line = _StatusLine()
    line.start()
    try:
        with progress.heard_by(line.set_text):
            yield
    finally:
        line.done.set()
        line.join()


class _StatusLine(threading.Thread):
    """A thread of its own keeps the clock running through one long step."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.done = threading.Event()
        self._text, self._began = "starting", time.monotonic()

    def set_text(self, text: str) -> None:
        self._text = text

    def run(self) -> None:
        if self.done.wait(QUIET_SECONDS):
            return
        while True:
            text = "".join(filter(str.isprintable, f"{time.monotonic() - self._began:.0f} s: {self._text}"))
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            print(_ERASE_LINE + text[: width - 1], end="", file=sys.stderr, flush=True)
            if self.done.wait(_SECONDS_PER_FRAME):
                break
        print(_ERASE_LINE, end="", file=sys.stderr, flush=True)
