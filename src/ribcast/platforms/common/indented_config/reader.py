"""The `ConfigReader` of a Cisco-like platform."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from ribcast.model.config import RouterConfig
from ribcast.model.lines import Text
from ribcast.platforms.common.indented_config.dialect import Dialect
from ribcast.platforms.common.indented_config.merge import Merger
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
    dialect: Dialect
    tree: Tree
    kept: dict[int, str]

    @cached_property
    def config(self) -> RouterConfig:
        return resolve(self.dialect, self.tree)


@lru_cache(maxsize=16)
def _parse(dialect: Dialect, config: Text) -> _Standing:
    """Remembered, since a config is read again with every change."""
    merger = Merger(dialect, Tree(), config, typed=False)
    merger.run()
    return _Standing(dialect, merger.tree, merger.kept)


class Reader:
    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect

    def recognises(self, head: str) -> bool:
        return self.dialect.syntax.signature.search(head) is not None and self.is_config(head)

    def is_config(self, head: str) -> bool:
        return _CONFIG_LINE.search(head) is not None

    def scrub(self, config: Text) -> Text:
        pieces, number = [], 1
        for start, text in sorted(_parse(self.dialect, config).kept.items()):
            pieces += ["\n" * (start - number), text, "\n"]
            number = start + text.count("\n") + 1
        return Text(config.name, "".join(pieces))

    def read(self, config: Text, change: Text | None = None) -> RouterConfig:
        standing = _parse(self.dialect, config)
        if change is None:
            return standing.config
        tree = standing.tree.copy()
        merger = Merger(self.dialect, tree, change, typed=True)
        merger.run()
        return replace(resolve(self.dialect, tree), lines=tuple(merger.accounts))

    def read_replacement(self, config: Text, proposed: Text) -> RouterConfig:
        merger = Merger(self.dialect, Tree(), proposed, typed=False)
        merger.run()
        return replace(resolve(self.dialect, merger.tree), lines=tuple(merger.accounts))
