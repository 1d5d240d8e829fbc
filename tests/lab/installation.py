"""Which FRR the lab runs: Debian's, or the one whose daemons and `vtysh` are in the folder named by RIBCAST_FRR."""

from __future__ import annotations

import os
import re
import subprocess
from functools import cache
from pathlib import Path

DAEMON_FOLDER = Path(os.environ.get("RIBCAST_FRR") or "/usr/lib/frr")
SYSTEM_VTYSH = Path("/usr/bin/vtysh")
VTYSH = DAEMON_FOLDER / "vtysh" if (DAEMON_FOLDER / "vtysh").exists() else SYSTEM_VTYSH


@cache
def release() -> tuple[int, int]:
    said = subprocess.run([DAEMON_FOLDER / "bgpd", "--version"], capture_output=True, text=True, check=True).stdout
    found = re.search(r"version (\d+)\.(\d+)", said)
    assert found, said
    return int(found[1]), int(found[2])
