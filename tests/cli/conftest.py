import shutil

import pytest

from tests.cli.edge import workspace
from tests.collect.routers import server

__all__ = ["server"]


@pytest.fixture(scope="session")
def _pristine(tmp_path_factory):
    return workspace(tmp_path_factory.mktemp("pristine"))


@pytest.fixture(autouse=True)
def here(_pristine, tmp_path, monkeypatch):
    """Each test runs in its own copy of the workspace."""
    shutil.copytree(_pristine, tmp_path / "work")
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"
