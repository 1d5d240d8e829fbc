import json
import os
import signal
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import ribcast
from ribcast.engine.audit import BASELINE_VERSION, audit
from ribcast.errors import InputError, SnapshotError
from ribcast.model.device import Device
from ribcast.platforms import get_platform
from ribcast.snapshot.devices import read_device
from ribcast.snapshot.store import device_folder, read_index, record_failure
from tests.snapshot.samples import best_local_pref, load, sample_device, store

ROOT = Path(__file__).parents[2]
WRITER = """
import os, sys, resource, signal
from datetime import UTC, datetime
from pathlib import Path
from ribcast.errors import SnapshotError
from ribcast.snapshot.store import write_files

def write(device, files):
    write_files(Path(sys.argv[1]), device, files, platform="frr", collected_at=datetime.now(UTC), baseline_version=0)
"""


def writer(code, snapshot, *arguments):
    command = [sys.executable, "-c", WRITER + code, snapshot, *arguments]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)


@pytest.fixture
def snapshot(tmp_path):
    store(tmp_path / "snapshot", sample_device())
    return tmp_path / "snapshot"


def test_every_field_of_a_device_comes_back(snapshot):
    written, stored = sample_device(), load(snapshot)
    for field in fields(Device):
        if field.name not in ("table", "advertised"):
            assert getattr(stored.device, field.name) == getattr(written, field.name), field.name
    assert stored.device.advertised.routes.equals(written.advertised.routes)
    assert stored.device.advertised.listed == written.advertised.listed
    assert stored.device.advertised.as_path_lacks_own_as
    assert stored.device.table.flat().equals(written.table.flat())
    assert stored.device.table.routes.equals(written.table.routes)
    baseline = audit(written, get_platform("frr").profile("8.4.4"), None)
    assert stored.baseline.routes.equals(baseline.routes)
    assert stored.baseline.exits == baseline.exits


def test_a_baseline_from_another_engine_is_made_again(tmp_path):
    store(tmp_path, sample_device(), baseline_version=-1)
    assert load(tmp_path).baseline is None
    assert ribcast.audit(tmp_path)["summary"]["agree"] == 2


def test_the_id_follows_the_content(snapshot):
    first = read_index(snapshot)
    store(snapshot, sample_device())
    assert read_index(snapshot).id == first.id
    store(snapshot, sample_device(local_pref=300))
    assert read_index(snapshot).manifests["r1"].id != first.manifests["r1"].id
    assert len(list(snapshot.glob("devices/*/data-*"))) == 1


def test_a_snapshot_is_private_whatever_the_umask(tmp_path):
    umask = os.umask(0)
    try:
        store(tmp_path / "snapshot", sample_device())
        record_failure(tmp_path / "snapshot", "r2", "refused")
    finally:
        os.umask(umask)
    assert {path.stat().st_mode & 0o777 for path in tmp_path.rglob("*")} == {0o600, 0o700}


def test_no_device_name_leads_out_of_the_folder(tmp_path):
    names = ["../../out", str(tmp_path / "out"), "..", ".", "a/b", "a\\b", "a_b", "A_B", "é" * 255]
    snapshot = tmp_path / "deep" / "snapshot"
    for name in names:
        record_failure(snapshot, name, "refused")
    store(snapshot, sample_device(names[0]))
    assert sorted([*read_index(snapshot).failed, *read_index(snapshot).manifests]) == sorted(names)
    assert [path for path in tmp_path.rglob("*") if snapshot not in path.parents] == [snapshot.parent, snapshot]
    assert len(list(snapshot.glob("devices/*"))) == len(names)


@pytest.mark.parametrize("name", ["", " ", "a\nb", "a\x00", "x" * 256, "\udcff"])
def test_an_unprintable_name_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="is no device name"):
        record_failure(tmp_path, name, "refused")


def test_a_failure_shows_until_the_device_is_stored_again(snapshot):
    before = read_index(snapshot).id
    record_failure(snapshot, "r1", "the login was refused")
    assert read_index(snapshot).failed == {"r1": "the login was refused"}
    assert read_index(snapshot).id != before
    assert ribcast.audit(snapshot)["verdict"] == "undetermined"
    assert best_local_pref(snapshot) == 200
    store(snapshot, sample_device())
    assert ribcast.audit(snapshot)["verdict"] == "pass"


def test_a_kill_during_a_write_loses_nothing_and_is_no_pass(snapshot):
    code = """
def files():
    yield "first", b"data"
    os.kill(os.getpid(), signal.SIGKILL)
write("r1", files())
"""
    with writer(code, snapshot) as process:
        assert process.wait() == -signal.SIGKILL
    assert best_local_pref(snapshot) == 200
    assert "did not finish" in read_index(snapshot).failed["r1"]
    store(snapshot, sample_device(local_pref=300))
    assert (best_local_pref(snapshot), read_index(snapshot).failed) == (300, {})
    assert len(list(snapshot.glob("devices/*/data-*"))) == 1


@pytest.mark.parametrize("room", [0, 4096])
def test_a_full_disk_loses_nothing_and_is_no_pass(snapshot, room):
    code = f"""
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
try:
    write("r1", [("first", b"data"), ("second", bytes(100_000))])
except SnapshotError as error:
    print(error)
"""
    with writer(code, snapshot) as process:
        assert "cannot write r1 to the snapshot" in process.communicate()[0]
    assert best_local_pref(snapshot) == 200
    assert list(read_index(snapshot).failed) == ["r1"]
    assert len(list(snapshot.glob("devices/*/data-*"))) == 1


def test_many_processes_write_one_new_folder(tmp_path):
    code = """
for round in range(10):
    for device in ("shared", sys.argv[2]):
        write(device, [("first", sys.argv[2].encode()), ("second", sys.argv[2].encode())])
"""
    names = [f"r{number}" for number in range(6)]
    processes = [writer(code, tmp_path / "new", name) for name in names]
    assert [(process.communicate()[0], process.returncode) for process in processes] == [("", 0)] * 6
    index = read_index(tmp_path / "new")
    assert (list(index.manifests), index.failed) == ([*names, "shared"], {})
    contents = [path.read_text() for path in device_folder(tmp_path / "new", "shared").glob("data-*/*")]
    assert len(contents) == 2
    assert contents[0] == contents[1]


def test_a_reader_overtaken_by_a_writer_gets_the_new_device(snapshot):
    manifest = read_index(snapshot).manifests["r1"]
    latest = store(snapshot, sample_device(local_pref=300))
    assert read_device(snapshot, manifest, BASELINE_VERSION).id == latest.id


@pytest.mark.parametrize("damage", ["flip", "cut", "delete"])
def test_damage_to_any_file_gives_a_clear_message(snapshot, damage):
    files = [path for path in snapshot.rglob("*.*") if path.name != ".lock"]
    assert len(files) == 9
    for path in files:
        whole = path.read_bytes()
        middle = len(whole) // 2
        path.unlink()
        if damage != "delete":
            path.write_bytes(whole[:middle] + (b"" if damage == "cut" else b"\xff" + whole[middle + 1 :]))
        with pytest.raises(SnapshotError, match=r"is damaged|is not a snapshot|has no manifest"):
            ribcast.audit(snapshot)
        path.write_bytes(whole)


def test_an_edited_manifest_is_damage_that_a_new_write_mends(snapshot):
    path = device_folder(snapshot, "r1") / "manifest.json"
    path.write_text(path.read_text().replace("2025-01-02", "2035-01-02"))
    with pytest.raises(SnapshotError, match="does not match its checksum"):
        read_index(snapshot)
    store(snapshot, sample_device())
    assert best_local_pref(snapshot) == 200


@pytest.mark.parametrize("file", ["snapshot.json", "devices/*/manifest.json"])
def test_a_newer_format_is_neither_read_nor_overwritten(snapshot, file):
    (path,) = snapshot.glob(file)
    path.write_text(json.dumps({"format": 2}))
    for action in (lambda: read_index(snapshot), lambda: store(snapshot, sample_device())):
        with pytest.raises(SnapshotError, match=r"format 2.*Upgrade ribcast"):
            action()
    assert json.loads(path.read_text()) == {"format": 2}


def test_other_folders_are_not_snapshots(tmp_path):
    with pytest.raises(SnapshotError, match="there is no snapshot at"):
        read_index(tmp_path / "gone")
    with pytest.raises(SnapshotError, match="is not a snapshot"):
        read_index(tmp_path)
