"""The YAML in the guides, run in the order in which it stands."""

import re
import shutil

import yaml

from tests.ansible.playbooks import host_for, play
from tests.collect.routers import ROOT, recorded


def test_the_tasks_in_the_guides_run(server, tmp_path):
    text = "".join((ROOT / "docs" / page).read_text() for page in ("collecting.md", "pipeline.md"))
    tasks = [task for block in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL) for task in yaml.safe_load(block)]
    folder = shutil.copytree(ROOT / "examples/gitops", tmp_path / "gitops")
    router = recorded("ios")
    router.outputs["show bgp ipv4 unicast detail"] = router.outputs["show_bgp_all_detail"]
    host = host_for(server.serve(router), server.write_known_hosts(folder / "known_hosts"))
    # No change is applied to the recorded router, so the postchecks can only get as far as check mode lets them.
    run = play(folder, yaml.safe_dump(tasks), {"edge1": host}, "--check")
    assert run.status == 0, run.output
    results = [each["edge1"] for each in run.results.values()]
    assert [result["verdict"] for result in results if "verdict" in result] == ["pass"] * 3
    assert [result["status"] for result in results].count("skipped") == 2
