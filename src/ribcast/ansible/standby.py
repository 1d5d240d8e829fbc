"""Keeps a prediction in its worker's memory until the assertion asks for it, so that it is made only once.

The worker listens on a socket in the prediction's private folder. If it has gone, the assertion predicts again.
"""

from __future__ import annotations

import fcntl
import math
import resource
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path

_SOCKET = "standby"
_MAX_WAIT_SECONDS = 60
_POLL_SECONDS = 0.25
# Every host of a play predicts before the first one asserts, so the waiting workers share a budget of memory.
_SHARES, _SHARE_BYTES = 12, 256 << 20


@contextmanager
def listening(folder: Path) -> Iterator[socket.socket | None]:
    """None if other workers have used up the memory for waiting."""
    with ExitStack() as held:
        listener = None
        with suppress(OSError):
            if _reserve_memory(folder.parent, held):
                opened = held.enter_context(socket.socket(socket.AF_UNIX))
                with chdir(folder):  # The whole path may be too long for a socket's name.
                    opened.bind(_SOCKET)
                opened.listen()
                listener = opened
        yield listener


def await_call(listener: socket.socket, folder: Path) -> socket.socket | None:
    """The first caller. None if nobody comes, or the run ends and Ansible removes the folder."""
    deadline = time.monotonic() + _MAX_WAIT_SECONDS
    listener.settimeout(_POLL_SECONDS)
    with listener:
        while time.monotonic() < deadline and (folder / _SOCKET).exists():
            with suppress(TimeoutError):
                return listener.accept()[0]
    return None


def call(folder: Path) -> socket.socket | None:
    line = socket.socket(socket.AF_UNIX)
    try:
        with chdir(folder):
            line.connect(_SOCKET)
    except OSError:
        line.close()
        return None
    return line


def _reserve_memory(run_folder: Path, held: ExitStack) -> bool:
    """Each share is a lock on a file, which ends with the process."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    needed = min(math.ceil(peak / _SHARE_BYTES), _SHARES)
    for number in range(_SHARES):
        share = held.enter_context((run_folder / f"memory-{number}").open("w"))
        with suppress(BlockingIOError):
            fcntl.flock(share, fcntl.LOCK_EX | fcntl.LOCK_NB)
            needed -= 1
        if not needed:
            return True
    return False
