"""The values that the decision compares. Lower is better, and null is unknown.

Each is worked out on first use, once per distinct attribute set.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import polars as pl

from ribcast.engine import as_paths
from ribcast.engine.columns import compact, constant, per_distinct, possibly, surely
from ribcast.engine.decision.rules import Rules
from ribcast.engine.stores import surely_lacks
from ribcast.model.addresses import as_address
from ribcast.model.attributes import GRACEFUL_SHUTDOWN, LLGR_STALE, MAX_U32, Exclusion, Field, Kind

DEFAULT_COST = 2**31 - 1
NO_AIGP = 2**63
_NO_FIRST_AS = -1


class Keys:
    """The keys of a frame of entries. `slot` maps an entry's row to the row of its keys."""

    def __init__(self, entries: pl.DataFrame, attrs: pl.DataFrame, rules: Rules) -> None:
        self.entries, self.rules = entries, rules
        self._attrs = attrs
        self._used, self.slot = compact(entries["attr"])
        self._raw: dict[str, pl.Series] = {}
        self._keys: dict[str, pl.Series] = {}
        self._uniform: dict[str, bool] = {}

    def __getitem__(self, name: str) -> pl.Series:
        if name not in self._keys:
            self._keys[name] = _KEYS[name](self)
        return self._keys[name]

    def of_rows(self, name: str, rows: pl.Series | None = None) -> pl.Series:
        return self[name][self.slot if rows is None else self.slot[rows]]

    def is_uniform(self, name: str) -> bool:
        """Whether the key is known and the same everywhere, so that its step can decide nothing."""
        if name not in self._uniform:
            key = self[name]
            self._uniform[name] = not key.has_nulls() and key.min() == key.max()
        return self._uniform[name]

    def raw(self, column: str) -> pl.Series:
        if column not in self._raw:
            values = self._attrs[column]
            empty = values.null_count() == len(values)
            self._raw[column] = values.clear(len(self._used)) if empty else values[self._used]
        return self._raw[column]

    def attributes(self, row: int) -> dict[str, Any]:
        return self._attrs.row(self.entries["attr"][row], named=True)

    def unless_unknown(self, values: pl.Series, fields: Field) -> pl.Series:
        if not self._any_unknown & fields:
            return values
        return values.zip_with((self.raw("unknown") & int(fields)) == 0, values.clear(len(values)))

    def is_kind(self, *kinds: Kind) -> pl.Series:
        return self.unless_unknown(surely(self.raw("kind").is_in([kind.value for kind in kinds])), Field.KIND)

    @cached_property
    def _any_unknown(self) -> int:
        return int(self.raw("unknown").bitwise_or() or 0)  # type: ignore[arg-type]


def _number(keys: Keys, field: Field, absent: int | None, *, higher_wins: bool = False) -> pl.Series:
    values = keys.raw(field.column)
    values = values if absent is None else values.fill_null(absent)
    return keys.unless_unknown(MAX_U32 - values if higher_wins else values, field)


def _carries(keys: Keys, community: str) -> pl.Series:
    communities = keys.raw("communities")
    found = keys.unless_unknown(communities.str.contains(f"{community}(?: |$)").cast(pl.UInt8), Field.COMMUNITIES)
    return found.set(surely_lacks(communities, community), 0) if found.has_nulls() else found


def _local_pref(keys: Keys) -> pl.Series:
    default = None if keys.rules.any_settings else keys.rules.selection.default_local_pref
    return _number(keys, Field.LOCAL_PREF, default, higher_wins=True)


def _preference(keys: Keys) -> pl.Series:
    profile = keys.rules.profile
    if not profile.comparing.distance_of_redistributed_first:
        return _number(keys, Field.PREFERENCE, profile.distance.external)
    distance = keys.rules.distance or profile.distance
    by_kind = dict.fromkeys(Kind, distance.internal) | {Kind.EXTERNAL: distance.external}
    by_kind |= dict.fromkeys((Kind.LOCAL, Kind.AGGREGATE), distance.local)
    usual = per_distinct(keys.raw("kind").cast(pl.String), lambda kind: by_kind[Kind(kind)], pl.UInt32)
    if distance.rules:
        hosts = {name: as_address(name) for name in keys.raw("neighbor").drop_nulls().unique()}
        ruled = [name for name, host in hosts.items() if host and any(r[1].contains(host) for r in distance.rules)]
        usual = usual.set(surely(keys.raw("neighbor").is_in(ruled)), None)
    given = keys.raw("preference").cast(pl.UInt32)
    return keys.unless_unknown(given.zip_with(given.is_not_null(), usual), Field.PREFERENCE)


def _is_redistributed(keys: Keys) -> pl.Series:
    """Of the router's own paths, only those have a distance of their own."""
    return keys.is_kind(Kind.LOCAL) & keys.unless_unknown(keys.raw("preference").is_not_null(), Field.PREFERENCE)


def _local_origin(keys: Keys) -> pl.Series:
    rank = (~keys.is_kind(Kind.LOCAL, Kind.AGGREGATE)).cast(pl.UInt8) * 2
    return (
        rank + keys.is_kind(Kind.AGGREGATE).cast(pl.UInt8)
        if keys.rules.profile.comparing.network_beats_aggregate
        else rank
    )


def _aigp(keys: Keys) -> pl.Series:
    """The metric to the next hop counts too; a path without AIGP comes last."""
    carried = keys.raw("aigp")
    total = (carried + keys["igp_metric"].cast(pl.UInt64)).zip_with(
        carried.is_not_null(), constant(NO_AIGP, len(carried), pl.UInt64)
    )
    return keys.unless_unknown(total, Field.AIGP)


def _med(keys: Keys) -> pl.Series:
    selection = keys.rules.selection
    worst = MAX_U32 - selection.old_med_ceiling
    absent = None if keys.rules.any_settings else worst if selection.med_missing_as_worst else 0
    med = _number(keys, Field.MED, absent)
    if selection.old_med_ceiling:
        med = med.clip(upper_bound=worst)
    if selection.med_plus_igp:
        med_weight, igp_weight = selection.med_plus_igp
        return med.cast(pl.UInt64) * med_weight + keys["igp_metric"].cast(pl.UInt64) * igp_weight
    return med


def _cost(point: str) -> Callable[[Keys], pl.Series]:
    def order(text: str) -> str:
        parts = (member.split(":") for member in text.split())
        costs = sorted((int(number), int(cost)) for where, number, cost in parts if where == point)
        listed = "".join(f"{cost:010}{number:03}" for number, cost in costs if cost != DEFAULT_COST)
        return f"{listed}{DEFAULT_COST}"

    def key(keys: Keys) -> pl.Series:
        texts = keys.raw("cost_communities")
        ranks = constant(1, len(texts), pl.UInt32)
        if (texts != "").any():
            ranks = per_distinct(texts, order, pl.String).rank("dense").cast(pl.UInt32)
        return keys.unless_unknown(ranks, Field.COST_COMMUNITIES)

    return key


def address_order(texts: pl.Series) -> pl.Series:
    """Ranks from 1, IPv4 before IPv6; null for what is no address."""
    hosts = {text: host for text in texts.drop_nulls().unique() if (host := as_address(text))}
    ranks = {text: rank for rank, text in enumerate(sorted(hosts, key=hosts.__getitem__), 1)}
    return per_distinct(texts, ranks.get, pl.UInt32)


def _router_id(keys: Keys) -> pl.Series:
    originator = keys.raw("originator_id")
    own = keys.unless_unknown(keys.raw("router_id"), Field.ROUTER_ID)
    ranks = address_order(originator.zip_with(originator.is_not_null(), own))
    return keys.unless_unknown(_local_first(keys, ranks), Field.ORIGINATOR_ID)


def _local_first(keys: Keys, ranks: pl.Series) -> pl.Series:
    return ranks.set(surely(keys["local"]), 0)


def _cluster_length(keys: Keys) -> pl.Series:
    return keys.unless_unknown(as_paths.length(keys.raw("cluster_list"), count_confederation=True), Field.CLUSTER_LIST)


def _rpki(keys: Keys) -> pl.Series:
    state = keys.raw("rpki")
    return state.set(state.is_null() & ~possibly(keys["external"]), 0)


def _of_path(function: Callable[[Keys, pl.Series], pl.Series]) -> Callable[[Keys], pl.Series]:
    return lambda keys: keys.unless_unknown(function(keys, keys.raw("as_path")), Field.AS_PATH)


def _or_none(numbers: pl.Series) -> pl.Series:
    """Null is taken by "unknown", so "there is none" is negative."""
    return numbers.cast(pl.Int64).fill_null(_NO_FIRST_AS)


def _peer_as(keys: Keys) -> pl.Series:
    given = keys.raw("peer_as").cast(pl.Int64)
    return given.zip_with(given.is_not_null(), keys["first_as"]) if given.has_nulls() else given


def _eligible(keys: Keys) -> pl.Series:
    rules, excluded = keys.rules, keys.raw("excluded")
    usable = excluded.is_null()
    if rules.has_config and not rules.selection.synchronization:
        usable |= excluded.eq_missing(Exclusion.NOT_SYNCHRONIZED.value)
    usable = keys.unless_unknown(usable, Field.EXCLUDED)
    if rules.profile.comparing.maximum_med_is_invalid:
        usable &= keys.unless_unknown(keys.raw("med").ne_missing(MAX_U32), Field.MED)
    if rules.selection.rpki == "exclude-invalid":
        usable &= keys["rpki"] != 2
    return usable


_KEYS: dict[str, Callable[[Keys], pl.Series]] = {
    "eligible": _eligible,
    "local": lambda keys: keys.is_kind(Kind.LOCAL, Kind.AGGREGATE),
    "originated": lambda keys: keys.is_kind(Kind.LOCAL),
    "external": lambda keys: keys.is_kind(Kind.EXTERNAL),
    "internal": lambda keys: keys.is_kind(Kind.INTERNAL, Kind.CONFED_INTERNAL),
    "not_external": lambda keys: (~keys["external"]).cast(pl.UInt8),
    "not_confed_external": lambda keys: (~keys.is_kind(Kind.CONFED_EXTERNAL)).cast(pl.UInt8),
    "llgr_stale": lambda keys: _carries(keys, LLGR_STALE),
    "graceful_shutdown": lambda keys: _carries(keys, GRACEFUL_SHUTDOWN),
    "rpki": _rpki,
    "pre_bestpath_cost": _cost("pre-bestpath"),
    "igp_cost": _cost("igp"),
    "preference": _preference,
    "redistributed": _is_redistributed,
    "weight": lambda keys: _number(
        keys, Field.WEIGHT, 0, higher_wins=not keys.rules.profile.comparing.lower_weight_wins
    ),
    "local_pref": _local_pref,
    "local_origin": _local_origin,
    "aigp": _aigp,
    "as_path": _of_path(lambda _, paths: paths),
    "outer_as_path": _of_path(lambda _, paths: as_paths.outside_confederation(paths)),
    "as_length": _of_path(
        lambda keys, paths: as_paths.length(paths, count_confederation=keys.rules.selection.as_path_confed)
    ),
    "no_hops": _of_path(lambda _, paths: ~paths.str.contains(r"(?:^|[)\]] )[0-9{]")),
    "empty_path": _of_path(lambda _, paths: paths == ""),
    "first_as": _of_path(lambda _, paths: _or_none(as_paths.first_as(paths))),
    "first_member": _of_path(lambda _, paths: _or_none(as_paths.first_confederation_member(paths))),
    "peer_as": _peer_as,
    "origin": lambda keys: _number(keys, Field.ORIGIN, 0),
    "med": _med,
    "has_med": lambda keys: keys.unless_unknown(keys.raw("med").is_not_null(), Field.MED),
    "igp_metric": lambda keys: _number(keys, Field.IGP_METRIC, 0),
    "imported": lambda keys: keys.raw("imported_from").is_not_null().cast(pl.UInt8),
    "router_id": _router_id,
    "cluster_length": _cluster_length,
    "stale": lambda keys: keys.raw("stale").cast(pl.UInt8),
    "labelled": lambda keys: keys.raw("labelled"),
    "neighbor": lambda keys: keys.unless_unknown(
        _local_first(keys, address_order(keys.raw("neighbor"))), Field.NEIGHBOR
    ),
    "local_address": lambda keys: address_order(keys.raw("local_address")).fill_null(0),
    "next_hop": lambda keys: keys.unless_unknown(address_order(keys.raw("next_hop")), Field.NEXT_HOP),
    "shares": lambda keys: keys.unless_unknown(
        keys.raw("neighbor").is_in(list(keys.rules.sharing_neighbors)), Field.NEIGHBOR
    ),
}
