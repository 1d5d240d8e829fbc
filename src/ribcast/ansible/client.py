"""Runs a job in a fresh process. Its arguments, logins among them, go through a pipe."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from ansible import constants
from ansible.errors import AnsibleError
from ansible.utils.display import Display

_ERROR_TAIL = 3000


def run_folder() -> Path:
    """Private, shared by the forks of one playbook run, and removed by Ansible when the run ends."""
    folder = Path(constants.DEFAULT_LOCAL_TMP) / "ribcast"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def run_job(job: str, **arguments: Any) -> dict[str, Any]:
    command = [sys.executable, "-P", "-m", "ribcast.ansible.worker"]
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors) as worker,
    ):
        try:
            result = _converse(worker, json.dumps({"job": job, "arguments": arguments}, default=str))
            if result is not None:
                return result
            status = worker.wait()
        finally:
            worker.kill()  # It has nothing left to say, and freeing a full table takes time.
        errors.seek(0)
        said = errors.read().decode(errors="replace")[-_ERROR_TAIL:].strip()
    raise AnsibleError(f"ribcast stopped without a result (status {status}). {said or 'Memory may have run out.'}")


def _converse(worker: subprocess.Popen[bytes], request: str) -> dict[str, Any] | None:
    assert worker.stdin and worker.stdout
    with suppress(BrokenPipeError), worker.stdin:
        worker.stdin.write(request.encode())
    for line in worker.stdout:
        ((kind, content),) = json.loads(line).items()
        if kind == "result":
            return dict(content)
        if kind == "error":
            raise AnsibleError(content)
        (Display().warning if kind == "warning" else Display().display)(content)
    return None
