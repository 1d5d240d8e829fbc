import bz2
import gzip
import os
import socket
from datetime import UTC, datetime
from pathlib import Path

import pytest

from ribcast.snapshot.store import read_index
from tests.cli.edge import CONFIG, ribcast
from tests.collect.routers import login_to, recorded
from tests.snapshot.samples import load

RUNNING = "Building configuration...\n\nCurrent configuration : 512 bytes\n!\nversion 15.2\n" + CONFIG + "end\n"
TABLE = """\
BGP table version is 9, local router ID is 10.0.0.1
Status codes: s suppressed, d damped, h history, * valid, > best, i - internal,
              r RIB-failure, S Stale, m multipath, b backup-path, f RT-Filter,
              x best-external, a additional-path, c RIB-compressed,
Origin codes: i - IGP, e - EGP, ? - incomplete
RPKI validation codes: V valid, I invalid, N Not found

     Network          Next Hop            Metric LocPrf Weight Path
 *>  198.51.100.0     192.0.2.1                              0 64501 i
 *                    192.0.2.2                              0 64502 64501 i
 *>  203.0.113.0      192.0.2.2                              0 64502 i
"""
COUNTERS = """\
BGP router identifier 10.0.0.1, local AS number 65000
BGP table version is 9, main routing table version 9

Neighbor        V           AS MsgRcvd MsgSent   TblVer  InQ OutQ Up/Down  State/PfxRcd
192.0.2.1       4        64501      10      10        9    0    0 00:05:00        {count}
192.0.2.2       4        64502      10      10        9    0    0 00:05:00        2
"""


def log(count=1):
    outputs = {"show ip bgp": TABLE, "show clock": "12:00 UTC\n", "show ip bgp summary": COUNTERS.format(count=count)}
    return (
        "".join(f"edge1#{command}\n{text}" for command, text in (outputs | {"show run": RUNNING}).items()) + "edge1#\n"
    )


def folder(name="r1", **files):
    Path(name).mkdir(parents=True)
    for file, content in files.items():
        Path(name, f"{file}.txt").write_text(content)
    return name


def imported(*arguments):
    done = ribcast("import", *arguments, "-o", "new", "--format", "json")
    assert done.status == 0, done.err
    (device,) = done.json["devices"]
    return device, done.err


@pytest.mark.parametrize(("name", "pack"), [("r1.log", bytes), ("r1.log.gz", gzip.compress), ("r1.bz2", bz2.compress)])
def test_a_terminal_log_is_a_whole_device_of_a_detected_platform(name, pack):
    Path(name).write_bytes(pack(log().encode()))
    device, warnings = imported(name)
    assert [device[key] for key in ("device", "platform", "prefixes", "paths", "agree")] == ["r1", "ios", 2, 3, 2]
    assert warnings == f"ribcast: warning: {name} line 14 starts an output that ribcast does not read; it is left out\n"
    Path("shut.cfg").write_text("router bgp 65000\n neighbor 192.0.2.1 shutdown\n")
    routes = ribcast("predict", "new", "--change", "shut.cfg", "--format", "json").json["routes"]
    assert [route["prefix"] for route in routes] == ["198.51.100.0/24"]


def test_a_config_after_a_large_output_is_found():
    Path("r1.log").write_text("edge1#show logging\n" + "a line of the log\n" * 5000 + log())
    imported("r1.log", "-p", "ios")
    assert ribcast("predict", "new", "--change", "good.cfg").status == 0


def test_a_table_in_two_files_counts_once_and_other_files_are_named():
    folder(show_ip_bgp=TABLE, copy=TABLE, notes="call the carrier\n")
    Path("r1/photo.png").write_bytes(b"\x00\x00\x00\x01" * 99)
    Path("r1/.hidden").write_text("unseen")
    device, warnings = imported("r1", "-p", "ios")
    assert device["paths"] == 3
    assert [line.split()[2] for line in warnings.splitlines()] == ["r1/notes.txt", "r1/photo.png"]


def test_the_oldest_file_gives_the_time():
    folder(show_ip_bgp=TABLE, show_run=RUNNING, notes="unread\n")
    os.utime("r1/show_run.txt", (1_000_000_000, 1_000_000_000))
    os.utime("r1/notes.txt", (1, 1))
    imported("r1")
    assert read_index(Path("new")).manifests["r1"].collected_at == datetime.fromtimestamp(1_000_000_000, UTC)


def test_the_running_config_wins_over_another_and_two_unnamed_ones_are_refused():
    other = RUNNING.replace("65000", "65001")
    assert "is not the running config" in imported(folder(table=TABLE, show_run=RUNNING, backup=other))[1]
    done = ribcast("import", folder("r2", table=TABLE, one=RUNNING, two=other), "-o", "new")
    assert (done.status, "two different configs, in one.txt and two.txt" in done.err) == (2, True)


def test_a_table_short_of_the_counters_is_refused_unless_allowed():
    Path("r1.log").write_text(log(count=900))
    done = ribcast("import", "r1.log", "-o", "new")
    assert done.status == 2
    assert "the router counts 900 paths from 192.0.2.1" in done.err
    assert "--allow-truncated" in done.err
    assert "is cut short" in imported("r1.log", "--allow-truncated")[1]
    Path("absent.yml").write_text(
        "version: 1\nrules: [{name: no leak, prefixes: [10.0.0.0/8], expect: {absent: true}}]\n"
    )
    done = ribcast("check", "new", "--intent", "absent.yml")
    assert (done.status, "table is cut short" in done.out) == (3, True)


def test_a_table_in_a_cut_archive_is_not_taken_for_whole():
    rows = "".join(
        f" *>  10.{n // 256}.{n % 256}.0/24".ljust(22) + f"192.0.2.1{0:>31} {n + 1} i\n" for n in range(4000)
    )
    packed = gzip.compress(f"edge1#show ip bgp\n{TABLE}{rows}".encode())
    Path("r1.gz").write_bytes(packed[:-2000])
    assert "the compressed data is cut short" in ribcast("import", "r1.gz", "-o", "new").err
    assert 3000 < imported("r1.gz", "--allow-truncated")[0]["prefixes"] < 4000
    assert load(Path("new")).device.scope.tables == set()


def test_narrowing_keeps_part_of_the_table():
    assert imported("saved", "-p", "ios", "--prefix", "172.16.0.0/22 le 24")[0]["prefixes"] == 4
    assert ribcast("check", "new", "--intent", "intent.yml", "--change", "good.cfg").status == 3


def test_a_bad_source_spares_the_others_and_marks_its_stale_device():
    done = ribcast("import", folder("edge1", notes="empty\n"), folder(table=TABLE), "-p", "ios", "-o", "snapshot")
    index = read_index(Path("snapshot"))
    assert (done.status, list(index.manifests), list(index.failed)) == (2, ["edge1", "r1"], ["edge1"])
    assert "edge1: holds no BGP table" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("gone -p ios", "gone: does not exist"),
        ("saved/table.csv", "does not show which platform"),
        ("saved -p cisco9", "unknown platform 'cisco9'"),
        ("saved/running-config.txt -p ios", "holds no BGP table"),
        ("saved ./saved -p ios", "would both be the device saved"),
        ("saved good.cfg -p ios --name r1", "one source only"),
        ("snapshot/devices -p ios", "holds only folders"),
        ("saved -p ios --family ipv5", "unknown address family 'ipv5'"),
        ("saved -p ios --prefix 10.0.0.0/33", "needs a length"),
    ],
)
def test_a_bad_import_writes_nothing(arguments, message):
    done = ribcast("import", *arguments.split(), "-o", "new")
    assert (done.status, Path("new").exists()) == (2, False)
    assert message in done.err


def test_collect_logs_in_with_the_password_from_the_environment(server, tmp_path, monkeypatch):
    router = server.serve(recorded("ios"))
    login = login_to(server, router, tmp_path)
    monkeypatch.setenv("RIBCAST_PASSWORD", login.password)
    Path("ssh_config").write_text(f"UserKnownHostsFile {tmp_path / 'known_hosts'}\n")
    arguments = [login.host, "--port", router.port, "-u", login.username, "--ssh-config", "ssh_config"]
    done = ribcast("collect", *arguments, "-p", "ios", "--name", "r1", "-o", "new")
    assert (done.status, done.out[:9]) == (0, "r1 (ios):"), done.err
    assert ribcast("audit", "new").status == 0


def test_a_failed_collection_is_recorded_without_its_password(monkeypatch):
    monkeypatch.setenv("RIBCAST_PASSWORD", "login-secret")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Bound and not listening, so it refuses.
        port = closed.getsockname()[1]
        done = ribcast(
            "collect", "127.0.0.1", "--port", port, "-u", "ops", "-p", "ios", "--name", "edge1", "-o", "snapshot"
        )
    assert done.status == 2
    assert "refused" in read_index(Path("snapshot")).failed["edge1"]
    assert "login-secret" not in done.err
