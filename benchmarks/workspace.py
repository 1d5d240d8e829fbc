"""The generated files of one size of the workload, each made when it is first needed and then kept."""

from __future__ import annotations

import gzip
import shutil
from collections.abc import Callable
from pathlib import Path

from benchmarks import policies
from benchmarks.formats import FORMATS, write_table
from benchmarks.measuring import Measurement, expect, run
from benchmarks.updates import encode_updates
from benchmarks.workload import DEFAULT_LOCAL_PREF, Workload, after_change
from ribcast import __version__
from ribcast.engine.audit import BASELINE_VERSION

# A snapshot of another version is audited again on every load, which would spoil the timing.
SNAPSHOT_VERSION = f"{__version__}-{BASELINE_VERSION}"


class Workspace:
    def __init__(self, root: Path, prefixes: int, repeat: int) -> None:
        self.root, self.repeat = root.resolve(), repeat
        self.workload = Workload(prefixes)
        self.folder = self.root / str(prefixes)
        self.folder.mkdir(parents=True, exist_ok=True)

    def resized(self, prefixes: int) -> Workspace:
        return Workspace(self.root, prefixes, self.repeat)

    def cached(self, name: str, make: Callable[[Path], object]) -> Path:
        """`make` writes a file or a folder. An interrupted one is never taken for whole."""
        path = self.folder / name
        if not path.exists():
            unfinished = self.folder / "unfinished" / name
            shutil.rmtree(unfinished, ignore_errors=True)
            unfinished.parent.mkdir(exist_ok=True)
            make(unfinished)
            unfinished.rename(path)
        return path

    def write(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def outputs(self, platform: str, *, realistic: bool = False) -> Path:
        """A folder with the router's config and table. With `realistic`, that policy is in force."""

        def make(folder: Path) -> None:
            config = policies.junos_config() if platform == "junos" else policies.route_map_config(platform)
            local_pref = DEFAULT_LOCAL_PREF
            if realistic:
                policy = policies.RealisticPolicy(self.workload)
                config, local_pref = config + policy.text(), policy.local_pref()
            folder.mkdir()
            (folder / "show_running-config.txt").write_text(config + ("" if platform == "junos" else "end\n"))
            with (folder / FORMATS[platform].file).open("wb") as file:
                write_table(self.workload, FORMATS[platform], local_pref, file)

        return self.cached(f"{platform}-realistic" if realistic else platform, make)

    def gzipped(self, platform: str) -> Path:
        def make(folder: Path) -> None:
            folder.mkdir()
            for source in self.outputs(platform).iterdir():
                with source.open("rb") as plain, gzip.open(folder / f"{source.name}.gz", "wb", 6) as packed:
                    shutil.copyfileobj(plain, packed, 1 << 20)

        return self.cached(f"{platform}-gzip", make)

    def updates(self, transit: int) -> bytes:
        path = self.cached(
            f"transit{transit}.bgp", lambda file: file.write_bytes(encode_updates(self.workload, transit))
        )
        return path.read_bytes()

    def import_outputs(self, outputs: Path, platform: str) -> Measurement:
        snapshot = self._snapshot_of(outputs)
        shutil.rmtree(snapshot, ignore_errors=True)
        measured = run("ribcast", "import", outputs, "--platform", platform, "--name", "edge", "--output", snapshot)
        counts = run("ribcast", "audit", snapshot, "--format", "json").json()["summary"]
        expect(
            "paths and agreeing prefixes",
            (counts["paths"], counts["agree"]),
            (self.workload.paths, self.workload.prefixes),
        )
        return measured

    def snapshot(self, *, realistic: bool = False) -> Path:
        outputs = self.outputs("ios", realistic=realistic)
        if not any(self._snapshot_of(outputs).glob("devices/*/manifest.json")):
            self.import_outputs(outputs, "ios")
        return self._snapshot_of(outputs)

    def simple_change(self) -> Path:
        return self.write("change.cfg", policies.simple_change("ios"))

    def intent(self) -> Path:
        return self.write("intent.yml", policies.INTENT)

    def check(self, snapshot: Path, change: Path | str, moved: int, intent: Path | None = None) -> Measurement:
        """Times `ribcast check`, which must pass, be certain of every route, and count exactly `moved`."""
        words = ["check", snapshot, "--change", change, "--intent", intent or self.intent(), "--format", "json"]
        measured = run("ribcast", *words, "--limit", 100, repeat=self.repeat)
        summary = measured.json()["summary"]
        expect("changed and uncertain routes", (summary["changed"], summary["uncertain"]), (moved, 0))
        return measured

    def check_simple_change(self) -> Measurement:
        moved = self.workload.count_moved(DEFAULT_LOCAL_PREF, after_change())
        return self.check(self.snapshot(), self.simple_change(), moved)

    def _snapshot_of(self, outputs: Path) -> Path:
        return self.folder / f"snapshot-{outputs.name}-{SNAPSHOT_VERSION}"
