"""Finds which config governs which routes and paths."""

from __future__ import annotations

from collections.abc import Iterator

import polars as pl

from ribcast.engine.columns import keep, positions
from ribcast.engine.decision.rules import Rules
from ribcast.model.addresses import as_address, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF, Family, Kind
from ribcast.model.builder import number_distinct
from ribcast.model.config import Neighbor, RouterConfig, TableConfig, TableKey
from ribcast.model.profile import Profile
from ribcast.model.table import Stage, Table

BATCH_ROWS = 1 << 20


def table_keys(routes: pl.DataFrame) -> tuple[list[TableKey], pl.Series]:
    """The tables that the routes belong to, and each route's index among them."""
    distinct, index = number_distinct(routes.select("vrf", "family"))
    return [TableKey(vrf, Family(family)) for vrf, family in distinct.iter_rows()], index


def config_key(key: TableKey) -> TableKey:
    return TableKey(DEFAULT_VRF, key.family) if key.family.is_vpn else key


def table_config(config: RouterConfig | None, key: TableKey) -> TableConfig | None:
    return config.tables.get(config_key(key)) if config else None


def find_neighbor(config: TableConfig | None, name: str) -> Neighbor | None:
    """By address or interface, or else in the narrowest range of dynamic neighbours."""
    if config is None:
        return None
    if name in config.neighbors or not (host := as_address(name)):
        return config.neighbors.get(name)
    ranges = [(parse_prefix(key), each) for key, each in config.neighbors.items() if as_address(key.partition("/")[0])]
    covering = [(prefix.length, each) for prefix, each in ranges if prefix.contains(host)]
    return max(covering, key=lambda found: found[0])[1] if covering else None


def kind_of(config: TableConfig, neighbor: Neighbor | None, remote_as: int | None) -> Kind | None:
    """The kind of the paths from a neighbour."""
    remote = remote_as if remote_as is not None else neighbor.remote_as if neighbor else None
    if remote is None:
        return None
    own = neighbor.local_as.asn if neighbor and neighbor.local_as else config.asn
    if remote in ("internal", config.asn, own):
        return Kind.INTERNAL
    return Kind.CONFED_EXTERNAL if remote in config.confederation_peers else Kind.EXTERNAL


def resolving_vrf(key: TableKey) -> str:
    return DEFAULT_VRF if key.family.is_vpn else key.vrf


def accepted_paths(table: Table) -> pl.DataFrame:
    """With `path`, each path's row in the table."""
    paths = table.paths.with_columns(path=positions(table.paths.height))
    accepted = paths["stage"] == Stage.ACCEPTED.value
    return paths if accepted.all() else keep(paths, accepted)


def by_rules(
    rows: pl.DataFrame, keys: list[TableKey], key_of_route: pl.Series, profile: Profile, config: RouterConfig | None
) -> Iterator[tuple[Rules, pl.DataFrame]]:
    """Splits rows that are sorted by route into batches of whole routes that are decided under the same rules."""
    groups: list[tuple[Rules, list[int]]] = []
    for number, key in enumerate(keys):
        rules = Rules.of(profile, table_config(config, key))
        if (group := next((tables for known, tables in groups if known == rules), None)) is None:
            groups.append((rules, [number]))
        else:
            group.append(number)
    for rules, tables in groups:
        own = rows if len(groups) == 1 else keep(rows, key_of_route[rows["route"]].is_in(tables))
        yield from ((rules, batch) for batch in _batches(own))


def _batches(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    start = 0
    while start < rows.height:
        end = rows.height
        if end - start > BATCH_ROWS:
            end = int(rows["route"].search_sorted(rows["route"][start + BATCH_ROWS], side="right"))
        yield rows.slice(start, end - start)
        start = end
