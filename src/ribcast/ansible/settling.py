"""Waits for routers to reach what was predicted, and to stay there."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from ribcast.errors import TruncatedError

_PASSES_IN_A_ROW = 2


def settled(compare: Callable[[], dict[str, Any]], interval: float, max_wait: float) -> dict[str, Any]:
    """The last report. One pass is not enough: a router that has not begun to act matches "nothing moves"."""
    deadline, passes = time.monotonic() + max_wait, 0
    while True:
        # By the start, so that a slow collection that began right after the change is not the last word.
        last_chance = time.monotonic() >= deadline
        try:
            report = compare()
        except TruncatedError:  # A table that is converging can disagree with the router's own counts.
            if last_chance:
                raise
            passes = 0
        else:
            passes = passes + 1 if report["verdict"] == "pass" else 0
            if passes == _PASSES_IN_A_ROW or (last_chance and not passes):
                return report
        time.sleep(interval)
