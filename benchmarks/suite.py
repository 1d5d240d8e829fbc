"""The benchmarks. Each one checks the answer against the workload's own before it reports a time."""

from __future__ import annotations

import json
import re

import polars as pl

from benchmarks.formats import FORMATS
from benchmarks.measuring import BenchmarkError, Measurement, expect, run, show, show_memory_target, show_target
from benchmarks.policies import RealisticPolicy
from benchmarks.routers import RouterRun, run_bird, run_frr
from benchmarks.workload import DEFAULT_LOCAL_PREF, MAX_PREFIXES, after_change
from benchmarks.workspace import Workspace
from tests.lab import why_unavailable

_PLAYBOOK = """\
- hosts: localhost
  gather_facts: false
  tasks:
    - ansible.builtin.set_fact:
        prediction: "{{ snapshot | ribcast.bgp.predict(change=lookup('file', 'change.cfg')) }}"
    - ribcast.bgp.assert_forwarding:
        prediction: "{{ prediction }}"
        intent: intent.yml
      register: checked
    - ansible.builtin.debug:
        msg: "moved {{ prediction.summary.changed }} in {{ [prediction, checked] | to_json | length }} bytes"
"""


def side_by_side(space: Workspace) -> None:
    """ribcast, BIRD and FRR on the same table and change."""
    if reason := why_unavailable("bird", "birdc"):
        raise BenchmarkError(reason)
    bird, frr = _run_and_remember_bird(space), run_frr(space)
    importing = space.import_outputs(space.outputs("ios"), "ios")
    checking = space.check_simple_change()
    export = space.folder / "prediction.parquet"
    run(
        "ribcast",
        "predict",
        space.snapshot(),
        "--change",
        space.simple_change(),
        "--all",
        "--export",
        export,
        "--limit",
        0,
    )
    chosen = {
        "BIRD": bird.choices,
        "FRR": frr.choices,
        "ribcast": pl.read_parquet(export).select("prefix", best="after_best"),
    }
    wanted = space.workload.choices(after_change())
    for name, choices in chosen.items():
        agreeing = choices.join(wanted, on=["prefix", "best"], how="semi").height
        expect(f"routes of {name}, and right ones", (choices.height, agreeing), (wanted.height, wanted.height))
    moved = checking.json()["summary"]["changed"]
    print(f"  All three choose the same paths. {moved:,} prefixes move ({moved / wanted.height:.1%}).")
    for name, router in (("BIRD", bird), ("FRR", frr)):
        show(f"{name} learns the table", router.learning)
        show(f"{name} applies the change", router.applying)
    show("ribcast import, IOS detail text", importing)
    show_target("against BIRD's learning", importing.seconds / bird.learning.seconds, 1, "x")
    show_memory_target(importing, 2)
    show("ribcast check", checking)
    show_target("against BIRD's applying", checking.seconds / bird.applying.seconds, 0.25, "x")
    show_target("against FRR's applying", checking.seconds / frr.applying.seconds, 1, "x")
    show_memory_target(checking, 1.5)


def imports(space: Workspace, formats: list[str]) -> None:
    """`ribcast import` of each platform's output."""
    learning = _bird_learning_seconds(space)
    for name in formats:
        platform = "ios" if name == "gzip" else name
        outputs = space.gzipped(platform) if name == "gzip" else space.outputs(platform)
        megabytes = sum(file.stat().st_size for file in outputs.iterdir()) / 1e6
        measured = space.import_outputs(outputs, platform)
        show(f"{FORMATS[platform].title}{', gzip' if name == 'gzip' else ''} ({megabytes:,.0f} MB)", measured)
        if learning:
            show_target("against BIRD's learning", measured.seconds / learning, 1 if name == "ios" else 2, "x")
        show_memory_target(measured, 2)


def check(space: Workspace) -> None:
    """`ribcast check` of the change alone, without the routers."""
    measured = space.check_simple_change()
    show("ribcast check", measured)
    show_memory_target(measured, 1.5)


def policy(space: Workspace) -> None:
    """A realistic policy against the simple one."""
    workload, realistic = space.workload, RealisticPolicy(space.workload)
    simple = space.check_simple_change()
    show("the simple change", simple)
    local_pref = realistic.local_pref()
    change = space.write("realistic.cfg", realistic.text())
    brought_in = space.check(space.snapshot(), change, workload.count_moved(DEFAULT_LOCAL_PREF, local_pref))
    show("the realistic policy as the change", brought_in)
    show_target("against the simple change", brought_in.seconds / simple.seconds, 2.5, "x")
    moved = workload.count_moved(local_pref, after_change(local_pref))
    edited = space.check(space.snapshot(realistic=True), space.simple_change(), moved)
    show("the simple change on top of the realistic policy", edited)
    show_target("against the simple change", edited.seconds / simple.seconds, 3, "x")


def scaling(space: Workspace) -> None:
    """Import and check at a tenth of the size, the size, and ten times the size."""
    prefixes = space.workload.prefixes
    if not 10 <= prefixes <= MAX_PREFIXES // 10:
        raise BenchmarkError(f"scaling needs from 10 to {MAX_PREFIXES // 10} prefixes")
    previous: dict[str, Measurement] = {}
    for sized in (space.resized(prefixes // 10), space, space.resized(prefixes * 10)):
        measured = {"import": sized.import_outputs(sized.outputs("ios"), "ios"), "check": sized.check_simple_change()}
        for job, measurement in measured.items():
            show(f"{job}, {sized.workload.paths:,} paths", measurement)
            if previous:
                show_target("against a tenth of the paths", measurement.seconds / previous[job].seconds, 12, "x")
        previous = measured
    show_memory_target(previous["import"], 4)


def ansible(space: Workspace) -> None:
    """The same check through `ansible-playbook`."""
    direct = space.check_simple_change()
    variables = json.dumps({"snapshot": str(space.snapshot())})
    playbook = space.write("playbook.yml", _PLAYBOOK)
    runs = []
    for attempt in range(space.repeat):
        # Predictions are cached by their inputs, so each run gets a change that no earlier one had.
        change = space.simple_change()
        change.write_text(f"! run {attempt} of {change.stat().st_mtime_ns}\n{change.read_text()}")
        runs.append(run("ansible-playbook", "-i", "localhost,", "-c", "local", playbook, "-e", variables))
    played = sorted(runs)[len(runs) // 2]
    moved, size = map(int, re.findall(r"moved (\d+) in (\d+) bytes", played.output)[0])
    expect("moved routes", moved, direct.json()["summary"]["changed"])
    show("ribcast check", direct)
    show("ansible-playbook", played)
    show_target("added by Ansible", played.seconds - direct.seconds, 2, "s")
    print(f"    Its variables hold {size:,} bytes.")


def small(space: Workspace) -> None:
    """The check of a small table, which is mostly start-up."""
    measured = space.check_simple_change()
    show("ribcast check", measured)
    show_target("time", measured.seconds, 0.7, "s")


def _run_and_remember_bird(space: Workspace) -> RouterRun:
    bird = run_bird(space)
    space.write("bird-learning-seconds", str(bird.learning.seconds))
    return bird


def _bird_learning_seconds(space: Workspace) -> float | None:
    remembered = space.folder / "bird-learning-seconds"
    if remembered.exists():
        return float(remembered.read_text())
    if reason := why_unavailable("bird", "birdc"):
        print(f"  There is no time of BIRD's to compare with: {reason}.")
        return None
    return _run_and_remember_bird(space).learning.seconds
