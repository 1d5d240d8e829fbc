"""Reads an IOS-XR configuration, indented or in one-line commands."""

from __future__ import annotations

import re

from ribcast.model.config import RouterConfig
from ribcast.model.lines import Text
from ribcast.platforms.common.config.bulk import without_collecting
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
    loader = Loader()
    loader.load(config, is_change=False)
    numbers = range(1, max(loader.kept, default=0) + 1)
    return Text(config.name, "".join(loader.kept.get(number, "") + "\n" for number in numbers))


@without_collecting()
def read(config: Text, change: Text | None = None) -> RouterConfig:
    loader = Loader()
    loader.load(config, is_change=False)
    if change is not None:
        loader.load(change, is_change=True)
    return read_router(loader)
