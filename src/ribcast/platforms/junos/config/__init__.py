"""Reads a Junos configuration, as `set` commands or in braces."""

from __future__ import annotations

import re
from dataclasses import replace

from ribcast.inputs.saved_config import mended_config
from ribcast.model.config import RouterConfig
from ribcast.model.lines import Text
from ribcast.platforms.common.config.accounts import account_for
from ribcast.platforms.common.config.bulk import without_collecting
from ribcast.platforms.common.config.replacement import refuse_other_router, refuse_part
from ribcast.platforms.common.config.safe_words import SafeWords
from ribcast.platforms.common.config.unfinished import refuse_unfinished
from ribcast.platforms.junos.config.compare import is_listing, read_listing
from ribcast.platforms.junos.config.editing import Editor
from ribcast.platforms.junos.config.privacy import Privacy, names_in, scrub
from ribcast.platforms.junos.config.router import read_router
from ribcast.platforms.junos.config.syntax import read_commands
from ribcast.platforms.junos.config.terminal import without_answers

__all__ = ["is_config", "read", "read_replacement", "recognises", "scrub"]

_PARTS = "system|groups|chassis|interfaces|protocols|routing-options|policy-options|routing-instances"
_START = re.compile(
    rf"^[ \t]*(?:\{{[\w:]+\}})?(?:set (?:version [0-9]+\.[0-9]+[A-Z]|(?:{_PARTS}) )"
    rf"|(?:{_PARTS}) \{{|## Last (?:commit|changed): )",
    re.MULTILINE,
)
_MAIN_PARTS = ("interfaces", "routing-options", "protocols")


def recognises(head: str) -> bool:
    return bool(_START.search(head))


def is_config(head: str) -> bool:
    return recognises(head)


@without_collecting()
def read(config: Text, change: Text | None = None) -> RouterConfig:
    editor = _loaded(config)
    if change is None:
        return read_router(editor)
    change = without_answers(change)
    is_patch = is_listing(change)
    refuse_unfinished(change, allow_diff=is_patch)
    commands = read_listing(change) if is_patch else read_commands(change)
    editor.load(commands, change.name, Privacy.of(config, change), is_change=True, is_counted=True)
    after = read_router(editor)
    return replace(after, lines=account_for(editor.entered, after, lambda: read(config)))


@without_collecting()
def read_replacement(config: Text, proposed: Text) -> RouterConfig:
    proposed = mended_config(proposed)
    refuse_unfinished(proposed)
    safe = SafeWords.replacing(config, proposed, names=lambda: names_in(proposed))
    standing, editor = _loaded(config), Editor()
    editor.load(read_commands(proposed), proposed.name, Privacy(safe), is_change=False, is_counted=True)
    refuse_part([part for part in _MAIN_PARTS if part in standing.root], editor.root.children, proposed.name)
    after = read_router(editor)
    refuse_other_router(read_router(standing), after, proposed.name)
    return replace(after, slips=(*after.slips, *safe.slips), lines=account_for(editor.entered, after))


def _loaded(config: Text) -> Editor:
    editor = Editor()
    editor.load(read_commands(config), config.name, Privacy.of(config), is_change=False, is_counted=False)
    return editor
