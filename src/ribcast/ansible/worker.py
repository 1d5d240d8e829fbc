"""The fresh process in which a job runs: a JSON request on standard input, and JSON lines on standard output."""

from __future__ import annotations

import json
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from ribcast.ansible import standby
from ribcast.ansible.jobs import JOBS
from ribcast.ansible.task_results import Tell
from ribcast.errors import RibcastError
from ribcast.tuning import tune_short_process


def main() -> None:
    tune_short_process()
    request = json.load(sys.stdin)
    # Whatever a library prints must not pass for a reply.
    tell = _teller(os.fdopen(os.dup(sys.stdout.fileno()), "w"))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    kind, content = _run(request, tell)
    if (request["job"], kind) != ("predict", "result"):
        tell(kind, content)
        return
    folder = Path(request["arguments"]["data"])
    with standby.listening(folder) as listener:
        tell(kind, content)
        if listener and (line := standby.await_call(listener, folder)):
            with suppress(OSError):
                tell = _teller(line.makefile("w"))
                tell(*_run(json.loads(line.makefile().readline()), tell))
    os._exit(0)  # Freeing a full table takes time.


def _run(request: dict[str, Any], tell: Tell) -> tuple[str, Any]:
    try:
        return "result", JOBS[request["job"]](tell, **request["arguments"])
    except RibcastError as error:
        return "error", str(error)


def _teller(replies: TextIO) -> Tell:
    turn = threading.Lock()

    def tell(kind: str, content: Any) -> None:
        with turn:
            print(json.dumps({kind: content}), file=replies, flush=True)

    return tell


if __name__ == "__main__":
    main()
