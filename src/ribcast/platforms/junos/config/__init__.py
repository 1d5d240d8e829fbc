"""Reads a Junos configuration, as `set` commands or in braces."""

from __future__ import annotations

import re

from ribcast.model.config import RouterConfig
from ribcast.model.lines import Text
from ribcast.platforms.common.config.bulk import without_collecting
from ribcast.platforms.junos.config.editing import Editor
from ribcast.platforms.junos.config.privacy import scrub
from ribcast.platforms.junos.config.router import read_router

__all__ = ["is_config", "read", "recognises", "scrub"]

_PARTS = "system|groups|chassis|interfaces|protocols|routing-options|policy-options|routing-instances"
_START = re.compile(
    rf"^[ \t]*(?:\{{[\w:]+\}})?(?:set (?:version [0-9]+\.[0-9]+[A-Z]|(?:{_PARTS}) )"
    rf"|(?:{_PARTS}) \{{|## Last (?:commit|changed): )",
    re.MULTILINE,
)


def recognises(head: str) -> bool:
    return bool(_START.search(head))


def is_config(head: str) -> bool:
    return recognises(head)


@without_collecting()
def read(config: Text, change: Text | None = None) -> RouterConfig:
    editor = Editor()
    editor.load(config, is_change=False)
    if change is not None:
        editor.load(change, is_change=True)
    return read_router(editor)
