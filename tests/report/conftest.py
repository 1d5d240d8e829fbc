from pathlib import Path

import pytest

import ribcast
from tests.cli.edge import workspace


@pytest.fixture(scope="session")
def stopped(tmp_path_factory):
    """The report of a change that breaks its intent."""
    folder = workspace(tmp_path_factory.mktemp("stopped"))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        return ribcast.check("snapshot", "intent.yml", change=Path("change.cfg"), comparisons=True)
