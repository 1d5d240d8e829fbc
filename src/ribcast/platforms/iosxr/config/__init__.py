"""Reads an IOS-XR configuration, indented or in one-line commands."""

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
from ribcast.platforms.iosxr.config.loading import Loader
from ribcast.platforms.iosxr.config.router import read_router

_OWN = re.compile(
    r"^!! IOS XR Configuration|^end-(?:policy|set) *$|^ +ipv4 address [0-9]|^router (?:static\b|bgp \S+ neighbor )",
    re.MULTILINE,
)
_ANY = re.compile(r"^(?:router bgp [0-9]|hostname \S+ *$|route-policy \S)", re.MULTILINE)


def recognises(head: str) -> bool:
    return bool(_OWN.search(head))


def is_config(head: str) -> bool:
    return recognises(head) or bool(_ANY.search(head))


def scrub(config: Text) -> Text:
    kept = _loaded(config).kept
    return Text(config.name, "".join(kept.get(number, "") + "\n" for number in range(1, max(kept, default=0) + 1)))


@without_collecting()
def read(config: Text, change: Text | None = None) -> RouterConfig:
    loader = _loaded(config)
    if change is None:
        return read_router(loader)
    loader.load(change, SafeWords(config, change), is_change=True, is_counted=True)
    after = read_router(loader)
    return replace(after, lines=account_for(loader.entered, after, lambda: read(config)))


@without_collecting()
def read_replacement(config: Text, proposed: Text) -> RouterConfig:
    proposed = mended_config(proposed)
    standing, loader, safe = _loaded(config), Loader(), SafeWords.replacing(config, proposed)
    loader.load(proposed, safe, is_change=False, is_counted=True)
    old, new = ({head[0] for head in each.root.blocks} for each in (standing, loader))
    refuse_part(sorted(old & {"interface", "router"}), new, proposed.name)
    after = read_router(loader)
    refuse_other_router(read_router(standing), after, proposed.name)
    return replace(after, slips=(*after.slips, *safe.slips), lines=account_for(loader.entered, after))


def _loaded(config: Text) -> Loader:
    loader = Loader()
    loader.load(config, SafeWords(config), is_change=False, is_counted=False)
    return loader
