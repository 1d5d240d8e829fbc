"""BIRD and FRR learning the workload from four speakers and applying the change, in network namespaces."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import polars as pl

from benchmarks import policies
from benchmarks.measuring import BenchmarkError, Measurement
from benchmarks.workload import OWN_AS, PREFERRED, TRANSITS, of_transit
from benchmarks.workspace import Workspace
from tests.lab import Router, Speaker
from tests.lab.namespace import Namespace, child_of
from tests.lab.network import Segment

_POLL_SECONDS = 0.02
_QUIET_SECONDS = 1.0
_STALLED_SECONDS = 30


class RouterRun(NamedTuple):
    learning: Measurement
    applying: Measurement
    choices: pl.DataFrame  # prefix, best


def run_bird(space: Workspace) -> RouterRun:
    with closing(Namespace("bird")) as namespace, _transits(namespace, space) as speakers:

        def ask(command: str) -> str:
            return namespace.run("birdc", "-s", "/run/bird.ctl", command)

        def count_paths() -> int:
            return sum(map(int, re.findall(r"(\d+) imported", ask("show protocols all"))))

        config = namespace.path("/run/bird.conf")
        config.write_text(policies.bird_config(changed=False))
        launcher = namespace.start("bird", "-f", "-c", "/run/bird.conf", "-s", "/run/bird.ctl")
        _wait_for(lambda: "Passive" in namespace.attempt("birdc", "-s", "/run/bird.ctl", "show protocols").stdout)
        pid = child_of(launcher.pid)
        learning = _time(pid, lambda: _start(speakers), lambda: count_paths() == space.workload.paths)
        config.write_text(policies.bird_config(changed=True))
        applying = _time(pid, lambda: ask("configure"))
        found = _lines(ask("show route primary")).str.extract_groups(r"^(?<prefix>\S+/\d+) .*\[transit(?<transit>\d)")
        routes = found.struct.unnest().drop_nulls().cast({"transit": pl.Int64})
        return RouterRun(learning, applying, routes.select("prefix", best=of_transit("address")))


@contextmanager
def frr_with_table(space: Workspace, *, keeps_received: bool) -> Iterator[tuple[Router, Measurement]]:
    """FRR with the table, and what learning it took. It installs nothing in the kernel, and advertises nothing."""
    with closing(Router("frr")) as router, _transits(router.namespace, space) as speakers:

        def count_paths() -> int:
            return sum(row["pfxRcd"] for row in router.sessions().values())

        router.start("zebra")
        router.start("bgpd", "--no_kernel")
        # With a delay of 0, only the soft clear applies the change, so no waiting is counted and nothing is done twice.
        config = ["bgp route-map delay-timer 0", policies.route_map_config("frr").partition("!")[2]]
        config += [f"router bgp {OWN_AS}", "address-family ipv4 unicast"]
        config += [f"neighbor {each.address} soft-reconfiguration inbound" for each in TRANSITS if keeps_received]
        router.configure("\n".join(config))
        _wait_for(lambda: all(row["state"] == "Active" for row in router.sessions().values()))
        yield router, _time(router.bgpd.pid, lambda: _start(speakers), lambda: count_paths() == space.workload.paths)


def run_frr(space: Workspace) -> RouterRun:
    with frr_with_table(space, keeps_received=True) as (router, learning):

        def change() -> None:
            router.configure(policies.simple_change("frr"))
            for position in PREFERRED:
                router.bgpd.ask(f"clear bgp ipv4 unicast {TRANSITS[position].address} soft in")

        applying = _time(router.bgpd.pid, change)
        row = r"^\*(?<mark>[> ]) +(?<prefix>\S+/\d+)? +(?<best>\S+)"
        paths = _lines(router.bgpd.ask("show bgp ipv4 unicast wide")).str.extract_groups(row).struct.unnest()
        choices = paths.with_columns(pl.col("prefix").forward_fill()).filter(mark=">").drop("mark")
        return RouterRun(learning, applying, choices)


@contextmanager
def _transits(router: Namespace, space: Workspace) -> Iterator[list[Speaker]]:
    with ExitStack() as stack:
        segment = Segment(router, stack.enter_context(closing(Namespace("transits"))))
        speakers = [stack.enter_context(closing(segment.add_speaker(*transit))) for transit in TRANSITS]
        for position, speaker in enumerate(speakers):
            speaker.announce_encoded("table", space.updates(position))
        yield speakers


def _start(speakers: list[Speaker]) -> None:
    for speaker in speakers:
        speaker.start()


def _time(pid: int, begin: Callable[[], object], is_complete: Callable[[], bool] = lambda: True) -> Measurement:
    """From `begin` until the process last worked before falling quiet."""
    start = time.perf_counter()
    begin()
    used, worked_at = _processor_ticks(pid), time.perf_counter()
    while (quiet := time.perf_counter() - worked_at) < _QUIET_SECONDS or not is_complete():
        if quiet > _STALLED_SECONDS:
            raise BenchmarkError("the router stopped before it had the whole table")
        time.sleep(_POLL_SECONDS if quiet < _QUIET_SECONDS else _QUIET_SECONDS)
        if (ticks := _processor_ticks(pid)) != used:
            used, worked_at = ticks, time.perf_counter()
    peak = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]
    return Measurement(worked_at - start, int(peak) * 1024)


def _processor_ticks(pid: int) -> int:
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]))


def _wait_for(is_ready: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _STALLED_SECONDS
    while not is_ready():
        if time.monotonic() > deadline:
            raise BenchmarkError("the router did not start")
        time.sleep(0.2)


def _lines(text: str) -> pl.Series:
    return pl.Series([text]).str.split("\n").explode()
