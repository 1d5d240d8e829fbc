"""The folder in which the forks of one playbook run leave things for each other."""

from __future__ import annotations

from pathlib import Path

from ansible import constants


def run_folder() -> Path:
    """It is private, and Ansible removes it when the run ends."""
    folder = Path(constants.DEFAULT_LOCAL_TMP) / "ribcast"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder
