import json
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import ribcast as library
from ribcast.cli import run
from ribcast.snapshot.store import record_failure
from tests.cli.edge import CONFIG, PREFER_B, SECRETS, ribcast, save, table

COMMAND = str(Path(sys.executable).with_name("ribcast"))
CHECK = ("check", "snapshot", "--intent", "intent.yml")


def add_device(name, snapshot="snapshot", **options):
    assert ribcast("import", save(Path(name), **options), "-p", "ios", "-o", snapshot).status == 0


def test_audit_agrees_with_the_marks():
    done = ribcast("audit", "snapshot", "--format", "json")
    assert (done.status, done.json["routes"]) == (0, [])
    assert done.json["summary"] == {"prefixes": 44, "paths": 126, "agree": 44, "undecided": 0, "disagree": 0}


def test_audit_fails_on_a_choice_that_it_cannot_reproduce(here):
    (here / "saved/table.csv").write_text(table(moved=1).replace(",200,", ",50,"))
    ribcast("import", "saved", "-p", "ios", "-o", "odd")
    done = ribcast("audit", "odd")
    assert done.status == 1
    assert "172.16.0.0/24  disagree" in done.out


def test_predict_lists_the_changed_routes():
    done = ribcast("predict", "snapshot", "--change", "edge1=change.cfg", "--format", "json")
    assert (done.status, done.json["summary"]) == (0, {"prefixes": 44, "changed": 16, "uncertain": 0})
    routes = {route["prefix"]: route for route in done.json["routes"]}
    assert len(routes) == 16
    moved = routes["172.16.0.0/24"]
    assert (moved["device"], moved["vrf"], moved["certainty"]) == ("edge1", "default", "certain")
    assert (moved["before"]["best"], moved["before"]["installed"]) == ("192.0.2.1", ["192.0.2.1"])
    assert (moved["after"]["next_hop"], moved["after"]["decided_by"]) == ("192.0.2.2", "local_pref")
    assert routes["203.0.113.192/26"]["after"] is None


def test_the_streamed_list_equals_that_of_the_library():
    streamed = ribcast("predict", "snapshot", "--change", "change.cfg", "--all", "--format", "json").json
    assert len(streamed["routes"]) == 44
    assert streamed == library.predict("snapshot", change=Path("change.cfg"), all_routes=True, limit=None)


@pytest.mark.parametrize("limit", [0, 4])
def test_the_limit_cuts_the_list_only_and_keeps_every_kind_of_move(limit):
    report = ribcast("predict", "snapshot", "--change", "change.cfg", "--limit", limit, "--format", "json").json
    assert (report["summary"]["changed"], report["left_out"]) == (16, {"routes": 16 - limit})
    assert len({str((route["before"], route["after"])) for route in report["routes"]}) == limit


def test_a_tie_lists_its_candidates(here):
    (here / "tie.cfg").write_text("router bgp 65000\n bgp bestpath as-path ignore\n neighbor 192.0.2.1 shutdown\n")
    report = ribcast("predict", "snapshot", "--change", "tie.cfg", "--format", "json", "--export", "all.csv").json
    (first,) = [route for route in report["routes"] if route["prefix"] == "172.16.0.0/24"]
    assert (first["certainty"], sorted(first["candidates"])) == ("tie", ["192.0.2.2", "192.0.2.3"])
    assert report["summary"]["uncertain"] == sum(doubt["prefixes"] for doubt in report["doubts"]) == 30
    assert sorted(pl.read_csv("all.csv")["candidates"][0].split()) == ["192.0.2.2", "192.0.2.3"]


def test_an_empty_change_is_pointed_out():
    assert "No command: change is empty" in library.render(library.predict("snapshot", change="\n"))


def test_a_replacement_config_predicts_like_the_snippet(here):
    (here / "whole.cfg").write_text(CONFIG.format(description="transit A") + PREFER_B)
    assert ribcast("predict", "snapshot", "--config", "whole.cfg", "--format", "json").json["summary"]["changed"] == 12


def test_check_passes_a_good_change_and_says_why_it_stops_a_bad_one():
    assert ribcast(*CHECK, "--change", "good.cfg")[:1] == (0,)
    done = ribcast(*CHECK, "--change", "change.cfg")
    assert done.status == 1
    assert done.out.startswith("FAIL: 1 of 2 rules fails\n")
    assert "9 prefixes move from 192.0.2.1 (transit A) to 192.0.2.2 (transit B) on local preference" in done.out
    assert "2 prefixes lose their route via 192.0.2.9 (customer)" in done.out
    assert "change.cfg line 7" in done.out


def test_a_failed_collection_or_an_old_snapshot_is_never_a_pass(here):
    for path in (here / "saved").iterdir():
        os.utime(path, (1_000_000_000, 1_000_000_000))
    ribcast("import", "saved", "-p", "ios", "--name", "edge1", "-o", "snapshot")
    assert ribcast(*CHECK, "--change", "good.cfg", "--max-age", "1d", "--allow-undetermined").status == 3
    record_failure(here / "snapshot", "edge2", "the login was refused")
    done = ribcast(*CHECK, "--change", "edge1=good.cfg", "--allow-undetermined")
    assert done.status == 3
    assert "the login was refused" in done.out


def test_one_run_writes_every_report_and_none_holds_a_secret(here):
    (here / "good.cfg").write_text(PREFER_B + "router bgp 65000\n neighbor 192.0.2.2 password bgp-secret\n")
    names = [f"out/report.{suffix}" for suffix in ("txt", "json", "md", "xml", "html")]
    done = ribcast(*CHECK, "--change", "good.cfg", "--export", "out/all.csv", *(f"--report={n}" for n in names))
    assert done.out == (here / "out/report.txt").read_text()
    files = [path for folder in ("out", "snapshot") for path in (here / folder).rglob("*") if path.is_file()]
    assert len(files) > 12
    assert [(path, secret) for path in files for secret in SECRETS if secret.encode() in path.read_bytes()] == []


def test_a_run_that_breaks_off_leaves_no_old_report(here):
    assert ribcast(*CHECK, "--change", "good.cfg", "--report", "report.xml").status == 0
    assert ribcast(*CHECK, "--change", "gone.cfg", "--report", "report.xml").status == 2
    assert not (here / "report.xml").exists()


def test_exports_hold_the_full_list_whatever_the_limit():
    for name in ("all.csv", "all.parquet"):
        ribcast("predict", "snapshot", "--change", "change.cfg", "--limit", 1, "--export", name)
    frame = pl.read_parquet("all.parquet")
    assert frame.height == 16
    assert frame.select("prefix", "before_best", "after_best").row(0) == ("172.16.0.0/24", "192.0.2.1", "192.0.2.2")
    assert pl.read_csv("all.csv", schema=frame.schema).equals(frame)


def test_verify_holds_the_router_to_the_prediction():
    add_device("done/edge1", "after", moved=12, change=PREFER_B)
    add_device("ignored/edge1", "unmoved", change=PREFER_B)
    assert ribcast("verify", "snapshot", "after", "--change", "good.cfg").status == 0
    done = ribcast("verify", "snapshot", "unmoved", "--change", "good.cfg")
    assert done.status == 1
    assert "observed:" in done.out


def test_explain_finds_the_longest_match_and_shows_both_sides():
    done = ribcast("explain", "snapshot", "172.16.1.77", "--change", "good.cfg", "--format", "json")
    (route,) = done.json["routes"]
    assert route["prefix"] == "172.16.1.0/24"
    assert [(route[when]["best"], route[when]["decided_by"]) for when in ("before", "after")] == [
        (1, "as_path"),
        (2, "local_pref"),
    ]
    assert "Running winners: 1, 1" in ribcast("explain", "snapshot", "172.16.1.0/24").out


def test_decide_counts_from_one(here):
    paths = [{"neighbor": f"192.0.2.{n}", "router_id": f"10.0.0.{n}", "local_pref": 100 * n} for n in (1, 2)]
    (here / "paths.json").write_text(json.dumps({"profile": "ios", "paths": paths}))
    found = ribcast("decide", "paths.json", "--format", "json").json
    assert (found["best"], found["installed"], found["decided_by"]) == (2, [2], "local_pref")


def test_trace_shows_the_exit_before_and_after():
    done = ribcast("trace", "snapshot", "172.16.0.1", "--change", "good.cfg")
    before, after = done.out.split("After the change")
    assert "via 192.0.2.1" in before
    assert "via 192.0.2.2" in after


def test_merge_gives_the_worst_verdict_and_counts_each_device_once():
    add_device("edge2", "second")
    ribcast(*CHECK, "--change", "change.cfg", "--report", "one.json")
    ribcast("check", "second", "--intent", "intent.yml", "--change", "good.cfg", "--report", "two.json")
    done = ribcast("merge", "two.json", "one.json", "one.json", "--format", "json")
    assert (done.status, done.json["summary"]) == (1, {"prefixes": 88, "changed": 28, "uncertain": 0})
    assert [(rule["passed"], rule["failed"]) for rule in done.json["rules"]] == [(16, 0), (4, 4)]


def test_init_writes_an_intent_that_passes_and_a_playbook_that_stops_a_change(here):
    assert ribcast("init", "snapshot", "--output", "gate").status == 0
    assert ribcast("check", "snapshot", "--intent", "gate/intent.yml").status == 0
    assert "exists already" in ribcast("init", "snapshot", "--output", "gate").err
    play = [str(Path(COMMAND).with_name("ansible-playbook")), "gate/precheck.yml"]
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True}
    done = subprocess.run(play, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    (here / "change.cfg").rename(here / "gate/changes/edge1.cfg")
    assert subprocess.run(play, check=False, **options).returncode == 2
    assert "FAIL" in (here / "gate/build/report.md").read_text()


def test_schema_is_json_schema():
    assert "rules" in ribcast("schema").json["properties"]


def test_the_shell_completes_commands():
    assert "_RIBCAST_COMPLETE" in ribcast("completion", "zsh").out
    asking = {"_RIBCAST_COMPLETE": "bash_complete", "COMP_WORDS": "ribcast pre", "COMP_CWORD": "1"}
    assert subprocess.check_output([COMMAND], env=os.environ | asking, text=True) == "plain,predict\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("predict gone", "there is no snapshot at gone"),
        ("predict saved", "saved is not a snapshot"),
        ("predict snapshot --change edge=good.cfg", "no device 'edge'; did you mean 'edge1'?"),
        ("predict snapshot --change gone.cfg", "gone.cfg: cannot be read"),
        ("predict snapshot --change saved", "saved: cannot be read"),
        ("predict snapshot --change edge1=", "names no file"),
        ("predict snapshot --change good.cfg --change change.cfg", "is given two files"),
        ("predict snapshot --change good.cfg --config edge1=good.cfg", "more than one change or config"),
        (f"predict snapshot --config {os.devnull}", "must be the whole config"),
        ("predict snapshot --limit -1", "--limit"),
        ("predict snapshot --export all.xlsx", "must end in .csv or .parquet"),
        ("predict snapshot --report report.pdf", "must end in one of"),
        ("predict snapshot --report good.cfg/report.md", "good.cfg"),
        ("explain snapshot 10.0.0.0/8", "no BGP route for 10.0.0.0/8"),
        ("explain snapshot 10.0.0.256", "is not an IP address"),
        ("trace snapshot nowhere", "nowhere"),
        ("check snapshot --intent gone.yml", "gone.yml: cannot be read"),
        ("check snapshot --intent intent.yml --max-age soon", "soon"),
        ("merge intent.yml", "intent.yml: not a report in JSON"),
        ("collect 127.0.0.1 -p ios -o snapshot --password secret", "No such option"),
    ],
)
def test_bad_input_is_status_2_with_a_message(arguments, message):
    done = ribcast(*arguments.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_change_needs_its_device_named_and_a_config(here):
    (save(here / "bare") / "running-config.txt").unlink()
    ribcast("import", "bare", "-p", "ios", "-o", "snapshot")
    assert "holds 2 devices (bare, edge1)" in ribcast("predict", "snapshot", "--change", "good.cfg").err
    assert "has no config of bare" in ribcast("predict", "snapshot", "--change", "bare=good.cfg").err


def test_a_bug_is_one_line_and_no_verdict(monkeypatch, capsys):
    monkeypatch.delenv("RIBCAST_DEBUG", raising=False)
    monkeypatch.setattr("ribcast.api.network.read_index", lambda folder: 1 / 0)
    assert run(["predict", "snapshot"]) == 2
    assert "this is a bug in ribcast: ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [["schema"], ["predict", "snapshot", "--all", "--format", "json"]])
def test_a_closed_pipe_is_quiet_and_no_verdict(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([COMMAND, *arguments], stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def modules_after(code):
    script = f"import sys, ribcast, ribcast.cli\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_importing_and_rendering_do_not_start_polars():
    ribcast(*CHECK, "--change", "good.cfg", "--report", "report.json")
    loaded = modules_after("[ribcast.render(ribcast.merge(['report.json']), form) for form in ('html', 'junit')]")
    assert "jinja2" in loaded
    assert "polars" not in loaded


def test_a_check_loads_no_library_that_only_collecting_needs():
    loaded = modules_after("ribcast.check('snapshot', 'intent.yml')")
    assert "polars" in loaded
    assert not loaded & {"napalm", "netmiko", "paramiko", "rich", "jinja2", "ansible"}
