"""Adds the collection cisco.ios, which one example uses, to this Python. It comes out of the `ansible` wheel."""

import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from zipfile import ZipFile

WANTED = tuple(f"ansible_collections/{name}/" for name in ("cisco/ios", "ansible/netcommon", "ansible/utils"))

with tempfile.TemporaryDirectory() as folder:
    download = ["download", "--quiet", "--disable-pip-version-check", "--no-deps", "--dest", folder, "ansible>=12,<13"]
    subprocess.run([sys.executable, "-m", "pip", *download], check=True)
    with ZipFile(next(Path(folder).glob("*.whl"))) as wheel:
        wheel.extractall(sysconfig.get_path("purelib"), [name for name in wheel.namelist() if name.startswith(WANTED)])
