"""Puts right what a router prints otherwise than it is: an empty local preference, a MED of 0, a short name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache

import polars as pl

from ribcast.engine.table_lookup import table_config
from ribcast.model.attributes import LOCAL, Family, Field, Kind
from ribcast.model.builder import number_distinct
from ribcast.model.config import RouterConfig, Selection, TableKey
from ribcast.model.device import Device
from ribcast.model.profile import Profile
from ribcast.model.table import Stage, Table

_INTERFACE = re.compile(r"([A-Za-z][A-Za-z-]*)([0-9][\w/.:]*)")


def with_true_attributes(device: Device, config: RouterConfig | None, profile: Profile) -> Device:
    """It follows `enrich`, after which no two tables share an attribute set."""
    if config is None:
        return device
    table = device.table
    if profile.receiving.stamps_default_local_pref:
        table = _with_default_local_pref(table, config)
    if profile.showing.prints_missing_med_as_zero:
        table = _without_doubtful_meds(table, config)
    return replace(device, table=table)


def with_lacking_communities(table: Table, unused: Collection[str]) -> Table:
    """A table without communities still tells which paths cannot be stale, draining or kept from neighbours."""
    if not unused:
        return table
    lacking = pl.lit(" ".join(f"!{each}" for each in sorted(unused)))
    is_hidden = (pl.col("unknown") & Field.COMMUNITIES.value) != 0
    return replace(
        table, attrs=table.attrs.with_columns(communities=pl.when(is_hidden).then(lacking).otherwise("communities"))
    )


def _with_default_local_pref(table: Table, config: RouterConfig) -> Table:
    """A table of one line per path leaves LocPrf empty where an external path got the default on receipt."""
    is_blank = (pl.col("kind") == Kind.EXTERNAL.value) & pl.col("local_pref").is_null()
    is_blank &= pl.col("unknown") & (Field.LOCAL_PREF | Field.COMMUNITIES).value == Field.COMMUNITIES.value
    attr, default = _setting_of(table, is_blank, config, lambda selection: selection.default_local_pref)
    return replace(table, attrs=table.attrs.with_columns(table.attrs["local_pref"].clone().scatter(attr, default)))


def _without_doubtful_meds(table: Table, config: RouterConfig) -> Table:
    """Under missing-as-worst, a printed 0 is either the best MED or the worst."""
    if not any(each.selection.med_missing_as_worst for each in config.tables.values()):
        return table
    is_zero = (pl.col("med") == 0) & pl.col("neighbor").ne_missing(LOCAL)
    attr, is_worst = _setting_of(table, is_zero, config, lambda selection: int(selection.med_missing_as_worst))
    doubtful = pl.int_range(pl.len(), dtype=pl.UInt32).is_in(attr.filter(is_worst.ne_missing(0)).implode())
    unknown = pl.col("unknown") | doubtful.cast(pl.UInt32) * Field.MED.value
    return replace(table, attrs=table.attrs.with_columns(med=pl.when(~doubtful).then("med"), unknown=unknown))


def _setting_of(
    table: Table, chosen: pl.Expr, config: RouterConfig, read: Callable[[Selection], int]
) -> tuple[pl.Series, pl.Series]:
    """The chosen attribute sets of accepted paths, and for each a setting of the table that it is in."""
    is_chosen = table.attrs.select(chosen.fill_null(False)).to_series()
    paths = table.paths
    uses = (
        paths.filter(is_chosen.gather(paths["attr"]), stage=Stage.ACCEPTED.value) if is_chosen.any() else paths.clear()
    )
    uses = uses.filter(pl.col("attr").is_first_distinct())
    places, index = number_distinct(table.routes.select("vrf", "family")[uses["route"]])
    configs = (table_config(config, TableKey(vrf, Family(family))) for vrf, family in places.iter_rows())
    return uses["attr"], pl.Series([each and read(each.selection) for each in configs], dtype=pl.UInt32).gather(index)


def with_full_interface_names(device: Device, config: RouterConfig | None) -> Device:
    if config is None:
        return device
    full = _expander(config)
    return replace(
        device,
        interfaces=tuple({full(each.name): each._replace(name=full(each.name)) for each in device.interfaces}.values()),
        routing=tuple(each._replace(interface=each.interface and full(each.interface)) for each in device.routing),
        sessions=tuple(replace(each, interface=each.interface and full(each.interface)) for each in device.sessions),
    )


def _expander(config: RouterConfig) -> Callable[[str], str]:
    """`Gi0/1` and `BE1` stand for the one interface of the config with that number and those letters."""
    kinds: dict[str, list[str]] = defaultdict(list)
    for interface in config.interfaces:
        if found := _INTERFACE.fullmatch(interface.name):
            kinds[found[2]].append(found[1])

    @cache
    def full(name: str) -> str:
        found = _INTERFACE.fullmatch(name)
        if not found or found[1] in (known := kinds.get(found[2], [])):
            return name
        fitting = [kind for kind in known if kind.lower().startswith(found[1].lower())]
        fitting = fitting or [kind for kind in known if re.sub("[^A-Z]", "", kind) == found[1]]
        return fitting[0] + found[2] if len(fitting) == 1 else name

    return full
