"""Predict what BGP will do after a change, from the router's real table.

The names in `__all__` are the public API. Each loads on first use, so that importing ribcast does not start Polars.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ribcast.errors import CollectError, InputError, RibcastError, SnapshotError
from ribcast.version import __version__

if TYPE_CHECKING:
    from ribcast.api.gate import check, predict, verify_change
    from ribcast.api.questions import audit, decide, explain, trace
    from ribcast.api.reports import merge, render
    from ribcast.api.snapshots import import_outputs

__all__ = [
    "CollectError",
    "InputError",
    "RibcastError",
    "SnapshotError",
    "__version__",
    "audit",
    "check",
    "decide",
    "explain",
    "import_outputs",
    "merge",
    "predict",
    "render",
    "trace",
    "verify_change",
]

_MODULES = {
    "gate": ("check", "predict", "verify_change"),
    "questions": ("audit", "decide", "explain", "trace"),
    "reports": ("merge", "render"),
    "snapshots": ("import_outputs",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"ribcast.api.{module}"), name)
    raise AttributeError(f"module 'ribcast' has no attribute '{name}'")
