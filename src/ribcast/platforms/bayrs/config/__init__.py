"""Reads the BGP part of a BayRS config, written as commands of the Bay Command Console (BCC)."""

from __future__ import annotations

import re
from collections import defaultdict

from ribcast.model.config import RouterConfig
from ribcast.model.lines import Text
from ribcast.platforms.bayrs.config.console import Console
from ribcast.platforms.bayrs.config.resolve import resolve

_START = re.compile(r"(?im)(?:^|[;#])[ \t]*(?:peer +local +[0-9]|(?:box|stack) *(?:;|$|type ))")


def recognises(head: str) -> bool:
    """Never, since a config does not say which of the two decision lists the router follows."""
    return False


def is_config(head: str) -> bool:
    return bool(_START.search(head))


def scrub(config: Text) -> Text:
    kept = defaultdict(list)
    for line in Console().run(config, is_change=False):
        kept[line.number].append(line.text)
    lines = ("; ".join(kept[number]) for number in range(1, max(kept, default=0) + 1))
    return Text(config.name, "".join(f"{line}\n" for line in lines))


def read(config: Text, change: Text | None = None) -> RouterConfig:
    console = Console()
    console.run(config, is_change=False)
    if change:
        console.run(change, is_change=True)
    return resolve(console.box, config.name)
