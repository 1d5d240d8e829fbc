"""The input of `ribcast decide` and the `best_path` filter: the paths of one route."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ribcast.errors import InputError
from ribcast.importing.neutral.paths import PATH_KEYS, is_empty, read_path, read_prefix, route_columns
from ribcast.inputs.text import clean
from ribcast.inputs.yaml_data import YamlValue, read_data
from ribcast.model.addresses import Prefix
from ribcast.model.attributes import Kind
from ribcast.model.builder import TableBuilder
from ribcast.model.config import AsTest, RouterConfig, TableConfig
from ribcast.model.lines import Text
from ribcast.model.profile import Profile
from ribcast.model.table import Table
from ribcast.platforms import get_platform

MAX_PATHS = 1000

Settings = TypeVar("Settings", Profile, TableConfig)


@dataclass(frozen=True)
class Options:
    """Behaviours of old IOS releases, which no config line selects."""

    old_med_ceiling: bool = False
    old_multipath_as_test: bool = False

    def apply(self, config: RouterConfig) -> RouterConfig:
        return replace(config, tables={key: self.adjust(table) for key, table in config.tables.items()})

    def adjust(self, settings: Settings) -> Settings:
        selection, multipath = settings.selection, settings.multipath
        if self.old_med_ceiling:
            selection = replace(selection, old_med_ceiling=True)
        if self.old_multipath_as_test and multipath.external_as_test is not AsTest.NONE:
            multipath = replace(multipath, external_as_test=AsTest.PEER_AS, internal_as_test=AsTest.FIRST_AS)
        return replace(settings, selection=selection, multipath=multipath)


class Decision(NamedTuple):
    table: Table
    profile: str
    config: Text | None
    options: Options


def read_decision(source: Mapping[str, Any] | Path | str) -> Decision:
    root = read_data(Path(source)) if isinstance(source, Path | str) else YamlValue.of(source, "the paths to decide")
    given = root.fields(("profile", "prefix", "config", "options", "paths"), required=("profile", "paths"))
    name = given["profile"].text()
    try:
        platform = get_platform(name)
    except InputError as error:
        raise given["profile"].error(error.cause) from None
    config = None
    if "config" in given and not is_empty(given["config"]):
        config = Text(f"the config in {root.document.name}", clean(given["config"].text()))
    chosen = given["options"].fields([each.name for each in fields(Options)]) if "options" in given else {}
    options = Options(**{key: node.flag() for key, node in chosen.items()})
    prefix = read_prefix(given["prefix"]) if "prefix" in given else Prefix(4, 0, 0)
    return Decision(_table(given["paths"], prefix), platform.name, config, options)


def prepare_decision(source: Mapping[str, Any] | Path | str) -> tuple[Table, Profile, RouterConfig | None]:
    """What the engine decides on, with the config read and the options applied."""
    table, name, text, options = read_decision(source)
    platform = get_platform(name)
    config = options.apply(platform.config.read(text)) if text else None
    return table, options.adjust(platform.profile(config.version if config else None).under(config)), config


def _table(paths: YamlValue, prefix: Prefix) -> Table:
    nodes = paths.items()
    if not 1 <= len(nodes) <= MAX_PATHS:
        raise paths.error(f"needs from 1 to {MAX_PATHS} paths")
    rows = [read_path(node, node.fields(PATH_KEYS)) for node in nodes]
    if sum(row["best"] for row in rows) > 1:
        raise paths.error("only one path can be the current_best")
    builder = TableBuilder()
    for row in rows:
        first_as = re.match(r"\(?([0-9]+)", row.get("as_path", ""))
        if first_as and row["kind"] in (Kind.EXTERNAL, Kind.CONFED_EXTERNAL):
            row.setdefault("peer_as", int(first_as[1]))
        builder.add_row(row | route_columns(None, prefix))
    return builder.finish()
