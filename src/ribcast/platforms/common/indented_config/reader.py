"""The `ConfigReader` of a Cisco-like platform."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from ribcast.inputs.saved_config import mended_config
from ribcast.model.config import RouterConfig
from ribcast.model.lines import Text
from ribcast.platforms.common.config.safe_words import SafeWords
from ribcast.platforms.common.indented_config.dialect import Dialect
from ribcast.platforms.common.indented_config.merge import Merger
from ribcast.platforms.common.indented_config.names import Names
from ribcast.platforms.common.indented_config.replacement import note_omissions, refuse_unless_whole
from ribcast.platforms.common.indented_config.router import resolve
from ribcast.platforms.common.indented_config.tree import Tree

_CONFIG_LINE = re.compile(
    r"^ *(?:router bgp [0-9.]+(?: (?:vrf|view|as-notation) \S+)*|hostname \S+|interface \S*[0-9]|frr version \S+"
    r"|route-map \S+ (?:permit|deny) [0-9]+|ip(?:v6)? prefix-list \S+ (?:seq|permit|deny) .*"
    r"|Current configuration ?:.*|! ?Command: show running-config.*) *$",
    re.MULTILINE | re.IGNORECASE,
)


@dataclass
class _Standing:
    merger: Merger

    @cached_property
    def config(self) -> RouterConfig:
        return resolve(Names(self.merger.dialect, self.merger.tree))


@lru_cache(maxsize=16)
def _parse(dialect: Dialect, config: Text) -> _Standing:
    """Remembered, since a config is read again with every change."""
    merger = Merger(dialect, Tree(), config, SafeWords(config), typed=False, taken=None)
    merger.run()
    return _Standing(merger)


class Reader:
    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect

    def recognises(self, head: str) -> bool:
        return self.dialect.syntax.signature.search(head) is not None and self.is_config(head)

    def is_config(self, head: str) -> bool:
        return _CONFIG_LINE.search(head) is not None

    def scrub(self, config: Text) -> Text:
        return _parse(self.dialect, config).merger.record.stored_text()

    def read(self, config: Text, change: Text | None = None) -> RouterConfig:
        standing = _parse(self.dialect, config)
        if change is None:
            return standing.config
        tree = standing.merger.tree.copy()
        merger = Merger(self.dialect, tree, change, SafeWords(config, change), typed=True, taken=())
        merger.run()
        return _with_accounts(merger)

    def read_replacement(self, config: Text, proposed: Text) -> RouterConfig:
        standing, proposed = _parse(self.dialect, config).merger, mended_config(proposed)
        safe = SafeWords.replacing(config, proposed)
        merger = Merger(self.dialect, Tree(), proposed, safe, typed=False, taken=standing.notes.odd_lines)
        merger.run()
        refuse_unless_whole(standing.tree, merger.tree, proposed.name)
        note_omissions(standing.tree.root, merger.tree.root)
        merger.tree.slips += safe.slips
        return _with_accounts(merger)


def _with_accounts(merger: Merger) -> RouterConfig:
    names = Names(merger.dialect, merger.tree)
    return replace(resolve(names), lines=merger.record.accounts(names.doubted, names.understood))
