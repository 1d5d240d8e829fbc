"""Runs a job in a fresh process. Its arguments, logins among them, go through a pipe."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ansible.errors import AnsibleError
from ansible.utils.display import Display

from ribcast.ansible import standby

_ERROR_TAIL = 3000
_standing_by: list[subprocess.Popen[bytes]] = []  # Python complains when it forgets a process that still runs.


def run_job(job: str, **arguments: Any) -> dict[str, Any]:
    command = [sys.executable, "-P", "-m", "ribcast.ansible.worker"]
    with tempfile.TemporaryFile() as errors:
        worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)
        assert worker.stdin and worker.stdout
        result = None
        try:
            with suppress(BrokenPipeError), worker.stdin:
                worker.stdin.write(_request(job, arguments))
            with worker.stdout:
                result = _listen(worker.stdout)
            if result is not None:
                return result
            status = worker.wait()
        finally:
            if job == "predict" and result is not None:
                _standing_by.append(worker)
            else:
                worker.kill()  # It has nothing left to say, and freeing a full table takes time.
                worker.wait()
        errors.seek(0)
        said = errors.read().decode(errors="replace")[-_ERROR_TAIL:].strip()
    raise AnsibleError(f"ribcast stopped without a result (status {status}). {said or 'Memory may have run out.'}")


def run_on_prediction(job: str, data: Path, **arguments: Any) -> dict[str, Any]:
    """In the worker that made the prediction, if that is still standing by."""
    if line := standby.call(data):
        with line, suppress(OSError), line.makefile("rb") as replies:
            line.sendall(_request(job, {"data": data, **arguments}))
            if (result := _listen(replies)) is not None:
                return result
    return run_job(job, data=data, **arguments)


def _request(job: str, arguments: dict[str, Any]) -> bytes:
    return json.dumps({"job": job, "arguments": arguments}, default=str).encode() + b"\n"


def _listen(replies: Iterable[bytes]) -> dict[str, Any] | None:
    for line in replies:
        if not line.endswith(b"\n"):  # The worker died in the middle of it.
            break
        ((kind, content),) = json.loads(line).items()
        if kind == "result":
            return dict(content)
        if kind == "error":
            raise AnsibleError(content)
        (Display().warning if kind == "warning" else Display().display)(content)
    return None
