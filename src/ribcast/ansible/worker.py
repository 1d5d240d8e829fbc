"""The fresh process in which a job runs: a JSON request on standard input, and JSON lines on standard output."""

from __future__ import annotations

import json
import os
import sys
import threading
from typing import Any

from ribcast.ansible.jobs import JOBS
from ribcast.errors import RibcastError
from ribcast.tuning import tune_short_process


def main() -> None:
    tune_short_process()
    request = json.load(sys.stdin)
    # Whatever a library prints must not pass for a reply.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    turn = threading.Lock()

    def tell(kind: str, content: Any) -> None:
        with turn:
            print(json.dumps({kind: content}), file=replies, flush=True)

    try:
        tell("result", JOBS[request["job"]](tell, **request["arguments"]))
    except RibcastError as error:
        tell("error", str(error))


if __name__ == "__main__":
    main()
