"""Pytest's way into the lab. Import `lab` into a test module or a conftest."""

import os
from collections.abc import Iterator

import pytest

from tests.lab.network import Lab, why_unavailable


def require_live(*programs: str) -> None:
    """Skips where the lab, or one of these further programs, cannot run. With RIBCAST_REQUIRE_LIVE=1 it fails."""
    if reason := why_unavailable(*programs):
        if os.environ.get("RIBCAST_REQUIRE_LIVE") == "1":
            pytest.fail(f"RIBCAST_REQUIRE_LIVE is set, but {reason}", pytrace=False)
        pytest.skip(reason)


@pytest.fixture
def lab() -> Iterator[Lab]:
    require_live()
    with Lab() as live:
        yield live
