"""Times whole processes, and prints figures beside their targets."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

GIGABYTE = 1e9

# Linux counts a parent's peak memory towards its child's, so a small process stands between them.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - start, usage.ru_maxrss * 1024, file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class BenchmarkError(Exception):
    """A program failed or gave a wrong answer, so its time means nothing."""


class Measurement(NamedTuple):
    seconds: float
    memory: float  # The peak, in bytes, of the largest process.
    output: str = ""

    def json(self) -> Any:
        return json.loads(self.output)


def run(program: str, *words: object, repeat: int = 1, status: int = 0) -> Measurement:
    """Runs a program that is installed beside this Python. Of several runs it gives the median one."""
    command = [str(Path(sys.executable).with_name(program)), *map(str, words)]
    runs = []
    for _ in range(repeat):
        with tempfile.NamedTemporaryFile("r") as figures:
            launcher = [sys.executable, "-S", "-c", _LAUNCHER, figures.name, *command]
            done = subprocess.run(launcher, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
            if done.returncode != status:
                raise BenchmarkError(
                    f"{' '.join(command)} exited {done.returncode}:\n{done.stderr}{done.stdout[:3000]}"
                )
            runs.append(Measurement(*map(float, figures.read().split()), done.stdout))
    return sorted(runs)[len(runs) // 2]


def expect(what: str, got: object, wanted: object) -> None:
    if got != wanted:
        raise BenchmarkError(f"{what}: expected {wanted}, got {got}")


def show(title: str, measurement: Measurement) -> None:
    print(f"  {title:<52}{measurement.seconds:8.2f} s {measurement.memory / GIGABYTE:7.2f} GB", flush=True)


def show_target(title: str, value: float, limit: float, unit: str) -> None:
    verdict = "met" if value <= limit else "MISSED"
    print(f"    {title:<50}{value:8.2f} {unit:<3} at most {limit:.3g}: {verdict}", flush=True)


def show_memory_target(measurement: Measurement, gigabytes: float) -> None:
    show_target("memory", measurement.memory / GIGABYTE, gigabytes, "GB")
