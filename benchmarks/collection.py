"""Collects the whole table from live FRR over OpenSSH, and watches what that costs the router."""

from __future__ import annotations

import re
import time
from pathlib import Path

from benchmarks import policies
from benchmarks.measuring import BenchmarkError, Measurement, expect, run, show, show_target
from benchmarks.routers import frr_with_table
from benchmarks.workload import DEFAULT_LOCAL_PREF, after_change
from benchmarks.workspace import Workspace
from tests.lab import Router, why_unavailable


def collect(space: Workspace) -> None:
    """`ribcast collect` from live FRR with default settings, and a check of the simple change on the result."""
    if reason := why_unavailable("sshd", "ssh"):
        raise BenchmarkError(reason)
    snapshot, workload = space.folder / "snapshot-collected", space.workload
    with frr_with_table(space, keeps_received=False) as (router, _):
        login = router.serve_ssh()
        ssh_config = space.write("ssh_config", f"UserKnownHostsFile {login.known_hosts}\n")
        words = ["--port", login.port, "--user", login.user, "--key-file", login.key_file, "--ssh-config", ssh_config]
        resident = _memory(router, "VmRSS", reset_peak=True)
        collecting = run("ribcast", "collect", login.host, "-p", "frr", *words, "-o", snapshot, "--format", "json")
        growth = _memory(router, "VmHWM") / resident - 1
        printing = _print_locally(router)
    stored = collecting.json()["devices"][0]
    expect("paths and agreeing prefixes", (stored["paths"], stored["agree"]), (workload.paths, workload.prefixes))
    change = space.write("change-frr.cfg", policies.simple_change("frr"))
    checking = space.check(snapshot, change, workload.count_moved(DEFAULT_LOCAL_PREF, after_change()))
    show("vtysh prints the table as JSON, on the router", printing)
    show("ribcast collect", collecting)
    show_target("against vtysh", collecting.seconds / printing.seconds, 3, "x")
    show_target("growth of FRR's daemons", growth * 100, 20, "%")
    show("ribcast check", checking)


def _print_locally(router: Router) -> Measurement:
    start = time.perf_counter()
    router.namespace.start("sh", "-c", "vtysh -c 'show bgp ipv4 unicast json detail' >/dev/null").wait()
    return Measurement(time.perf_counter() - start, _memory(router, "VmHWM"))


def _memory(router: Router, field: str, *, reset_peak: bool = False) -> int:
    folders = [Path(f"/proc/{daemon.pid}") for daemon in router.daemons.values()]
    for folder in folders if reset_peak else ():
        (folder / "clear_refs").write_text("5")
    return sum(int(re.findall(rf"{field}:\s+(\d+)", (each / "status").read_text())[0]) * 1024 for each in folders)
