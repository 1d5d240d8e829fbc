"""A newcomer's way through the README works as it is written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from tests.ansible.playbooks import play
from tests.collect.routers import ROOT

README = (ROOT / "README.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL)


def demo_with_the_readmes_intent(tmp_path):
    folder = shutil.copytree(ROOT / "examples/demo", tmp_path / "demo", ignore=shutil.ignore_patterns("build"))
    assert yaml.safe_load(blocks("yaml")[0]) == yaml.safe_load((folder / "intent.yml").read_text())
    return folder


def test_saved_outputs_lead_to_the_failing_check_that_is_shown(tmp_path):
    folder = demo_with_the_readmes_intent(tmp_path)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-ec", blocks("sh")[1]], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 1, done.stderr
    assert [line for line in blocks("text")[0].splitlines() if line not in done.stdout.splitlines()] == ["..."]
    for ending in ("html", "md", "xml"):
        assert "nothing else moves" in (folder / f"build/report.{ending}").read_text()


def test_the_playbook_passes_the_good_change(tmp_path):
    folder = demo_with_the_readmes_intent(tmp_path)
    (plays := yaml.safe_load(blocks("yaml")[1]))[0]["tasks"][0]["ribcast.bgp.collect"]["src"] = "captures/edge1"
    (folder / "readme.yml").write_text(yaml.safe_dump(plays))
    run = play(folder, "readme.yml", None)
    assert run["Stop unless the intent holds"]["edge1"]["verdict"] == "pass", run.output


def test_every_link_in_the_docs_leads_somewhere():
    pages = [ROOT / "README.md", ROOT / "benchmarks/README.md", *(ROOT / "docs").glob("*.md")]
    links = [(page, target) for page in pages for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())]
    assert links
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []
