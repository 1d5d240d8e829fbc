"""The tutorial, typed as it is written."""

import os
import re
import shutil
import subprocess

import yaml

from tests.ansible.playbooks import TOOLS
from tests.collect.routers import ROOT

BLOCKS = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)


def shell(commands, folder):
    """Each call starts in the folder in which the last one ended."""
    place = folder / "place"
    environment = os.environ | {"PATH": f"{TOOLS}:{os.environ['PATH']}", "ANSIBLE_HOME": str(folder / ".ansible")}
    script = f'cd "$(cat {place})"; trap "pwd > {place}" EXIT\n{commands}'
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(["bash", "-ec", script], env=environment, **options)


def test_each_step_gives_what_is_shown_and_the_ci_job_stops_the_mistake(tmp_path):
    shutil.copytree(ROOT / "examples/demo/captures", tmp_path / "examples/demo/captures")
    (tmp_path / "place").write_text(str(tmp_path))
    for language, text in BLOCKS:
        if language == "sh":
            done, status = shell(text, tmp_path), re.search(r"# exits with (\d)", text)
            assert done.returncode == (int(status[1]) if status else 0), text + done.stdout
        elif language == "text":
            shown = [line.strip() for line in text.splitlines() if line != "..."]
            assert [line for line in shown if line not in done.stdout] == [], done.stdout

    (job,) = (yaml.safe_load(text)["precheck"] for language, text in BLOCKS if language == "yaml")
    fresh_checkout_with_the_mistake = "rm -r build; sed -i '$d' changes/edge1.cfg"
    done = shell("\n".join([fresh_checkout_with_the_mistake, *job["script"]]), tmp_path)
    assert done.returncode == 2, done.stdout
    assert "172.17.0.0/23" in (tmp_path / "my-gate" / job["artifacts"]["reports"]["junit"]).read_text()
