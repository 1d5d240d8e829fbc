"""The examples on the pages about the command line and the reports do what the pages show."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from ribcast.cli import ribcast as group
from tests.cli.edge import ribcast

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_shell_examples_run():
    script = "".join(blocks("cli.md", "sh") + blocks("reports.md", "sh"))
    recording = 'ribcast() { command ribcast "$@"; echo "$1 $?" >> statuses; }\n'
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(["bash", "-c", recording + script], env=os.environ | {"PATH": path}, capture_output=True)
    statuses = [line.split() for line in Path("statuses").read_text().splitlines()]
    assert len(statuses) == len(re.findall(r"\bribcast ", script))
    assert statuses == [[name, "1" if name in ("check", "merge") else "0"] for name, _ in statuses], done.stderr
    assert Path("build/all.html").exists()


def test_the_python_example_runs(capsys):
    exec(blocks("cli.md", "python")[0], {})
    assert capsys.readouterr().out == "fail 16\n"


def test_the_samples_are_real_output():
    (route,), (report,) = blocks("cli.md", "json"), blocks("reports.md", "text")
    found = ribcast("predict", "snapshot", "--change", "change.cfg", "--format", "json").json
    assert json.loads(route) == found["routes"][0]
    assert report == ribcast("check", "snapshot", "--change", "change.cfg", "--intent", "intent.yml").out


def test_every_command_and_report_key_is_documented():
    page = (DOCS / "cli.md").read_text()
    keys = ribcast("predict", "snapshot", "--format", "json").json
    assert [name for name in (*group.commands, *keys) if not re.search(rf"`{name}[ `]", page)] == []
