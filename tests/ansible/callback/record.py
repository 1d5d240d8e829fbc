"""Writes each task's result to a file, for the tests to read."""

import json
import os
from pathlib import Path

from ansible.plugins.callback import CallbackBase

PARTS = ("task", "host", "result")


class CallbackModule(CallbackBase):
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "aggregate"
    CALLBACK_NAME = "record"

    def v2_runner_on_ok(self, result):
        self._record("ok", result)

    def v2_runner_on_failed(self, result, ignore_errors=False):
        self._record("failed", result)

    def v2_runner_on_skipped(self, result):
        self._record("skipped", result)

    def _record(self, status, result):
        # These have public names from ansible-core 2.19 on.
        task, host, data = (getattr(result, name if hasattr(result, name) else f"_{name}") for name in PARTS)
        entry = [task.name, host.name, {**data, "status": status}]
        with Path(os.environ["RECORD_FILE"]).open("a") as file:
            print(json.dumps(entry, default=str), file=file)
