"""RPKI origin validation (RFC 6811): gives paths the state that their table does not show."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from ribcast.engine.assumed import Assumed
from ribcast.engine.columns import assign, constant, keep, mask_of, positions, possibly, surely, where_true
from ribcast.engine.config_edits import rewritten
from ribcast.engine.matching import is_ipv6
from ribcast.engine.policy.actions import Value
from ribcast.engine.policy.conditions import fields_read
from ribcast.engine.policy.variants import with_value
from ribcast.engine.stores import is_unknown
from ribcast.model.addresses import WIDTH
from ribcast.model.attributes import LOCAL, Field, Kind, Validity
from ribcast.model.config import RouterConfig
from ribcast.model.outcome import Baseline
from ribcast.model.policy import Constant, NumberBetween, Policy
from ribcast.model.profile import Step
from ribcast.model.router import Router
from ribcast.model.table import Table

_UNTOLD = len(Validity)  # Beside the states: that of a path which is left as it is, or which cannot be judged.
_KEPT = _UNTOLD + 1


def with_origin_validation(router: Router, assumed: Assumed) -> Router:
    """The router with the states that will hold after the change. A config without a cache sees none of them."""
    before, after, vrps = router.before, router.after, assumed.given.vrps
    if before is None or after is None or not (uses_states(before) or uses_states(after)):
        return router
    attrs = router.device.table.attrs
    shows_states = attrs["rpki"].null_count() < attrs.height
    loses_caches = bool(before.rpki_caches) and not after.rpki_caches
    starts = not shows_states and not before.rpki_caches and (bool(after.rpki_caches) or vrps is not None)
    if starts and after is not before:
        before = rewritten(before, _never_validated)
    elif loses_caches:
        after = rewritten(after, _never_validated)
    router = replace(router, before=before, after=after)
    learnt = possibly(attrs["neighbor"] != LOCAL)
    if Step.RPKI in router.profile.steps:  # These platforms validate only at the border.
        learnt &= possibly(attrs["kind"] == Kind.EXTERNAL.value)
    # What a new cache says may differ from what the old ones did.
    new_source = bool(before.rpki_caches and after.rpki_caches) and not before.rpki_caches & after.rpki_caches
    wanted = learnt & (is_unknown(attrs, Field.RPKI) | (attrs["rpki"].is_null() & (not shows_states)) | new_source)
    if loses_caches or not wanted.any() or (starts and after is before):
        return router
    if vrps is None and shows_states and not new_source:
        return _with_table(router, _with_states_of_like_paths(router.device.table, wanted))
    if vrps is None:
        table = replace(
            router.device.table, attrs=_with_states(attrs, constant(_UNTOLD, attrs.height, pl.UInt8), wanted)
        )
        return replace(router, device=replace(router.device, table=table))
    assumed.record("vrps", f"{vrps.height:,} VRPs", "the table does not show the RPKI state of its paths")
    own = next((table.confederation or table.asn for table in after.tables.values()), 0)
    return _with_table(router, validated(router.device.table, vrps, own, wanted))


def uses_states(config: RouterConfig) -> bool:
    policies = {id(each): each for each in _policies(config)}.values()
    tests = (clause.when for policy in policies for clause in policy.walk())
    return any(table.selection.rpki != "off" for table in config.tables.values()) or any(
        Field.RPKI in fields_read(test) for test in tests
    )


def _policies(config: RouterConfig) -> Iterator[Policy]:
    for table in config.tables.values():
        for neighbor in table.neighbors.values():
            yield from (neighbor.inbound.policy, neighbor.outbound.policy)


def _never_validated(part: Any) -> Any:
    if isinstance(part, NumberBetween) and part.field is Field.RPKI:
        return Constant(part.absent is not None and part.low <= part.absent <= part.high)
    return part


def _with_table(router: Router, new: Table) -> Router:
    old, known = router.device.table, router.baseline.routes
    best = where_true(old.paths["attr"].eq_missing(known["attr"][old.paths["route"]]))
    attr = assign(known["attr"], old.paths["route"][best], new.paths["attr"][best])
    baseline = Baseline(known.with_columns(attr=attr), router.baseline.exits)
    return replace(router, device=replace(router.device, table=new), baseline=baseline)


def validated(table: Table, vrps: pl.DataFrame, own_as: int, wanted: pl.Series | None = None) -> Table:
    """With a state on the attribute sets that `wanted` marks. One that serves prefixes of several states is split."""
    route, attr = table.paths["route"], table.paths["attr"]
    covers = _covering_vrps(table.routes, vrps)
    authorised = covers.filter((pl.col("length") <= pl.col("max_length")) & (pl.col("asn") != 0))
    origin = _origin_as(table.attrs, own_as)[attr]
    is_valid = surely(_pairs(route, origin).is_in(_pairs(authorised["route"], authorised["asn"]).implode()))
    is_covered = mask_of(covers["route"], table.routes.height)[route]
    state = constant(int(Validity.NOT_FOUND), len(route), pl.UInt8).set(is_covered, int(Validity.INVALID))
    state = state.set(is_valid, int(Validity.VALID)).set(is_covered & origin.is_null(), _UNTOLD)
    return _split_by_state(table, state if wanted is None else state.set(~wanted[attr], _KEPT))


def _with_states_of_like_paths(table: Table, wanted: pl.Series) -> Table:
    """A state follows from the prefix and the origin AS, so one listing tells what another leaves out."""
    attr, attrs = table.paths["attr"], table.attrs
    paths = pl.DataFrame(
        {"pair": _pairs(table.paths["route"], _origin_as(attrs, 0)[attr]), "state": attrs["rpki"][attr]}
    )
    told = keep(paths, surely(attrs["kind"] == Kind.EXTERNAL.value)[attr]).drop_nulls().unique()
    told = told.filter(pl.col("pair").is_unique())
    state = paths.drop("state").join(told, on="pair", how="left", maintain_order="left")["state"]
    return _split_by_state(table, state.cast(pl.UInt8).fill_null(_UNTOLD).set(~wanted[attr], _KEPT))


def _split_by_state(table: Table, state: pl.Series) -> Table:
    attr = table.paths["attr"]
    kinds = attr.cast(pl.UInt64) * (_KEPT + 1) + state.cast(pl.UInt64)
    distinct = kinds.unique().sort()
    states = (distinct % (_KEPT + 1)).cast(pl.UInt8)
    attrs = _with_states(table.attrs[(distinct // (_KEPT + 1)).cast(pl.UInt32)], states, states != _KEPT)
    return Table(table.routes, attrs, table.paths.with_columns(attr=distinct.search_sorted(kinds).cast(pl.UInt32)))


def _with_states(attrs: pl.DataFrame, states: pl.Series, where: pl.Series) -> pl.DataFrame:
    old = Value.of(attrs, Field.RPKI)
    value = Value(states.zip_with(where, old.values), (states == _UNTOLD).zip_with(where, old.unknown))
    return with_value(attrs, Field.RPKI, value)


def _pairs(route: pl.Series, asn: pl.Series) -> pl.Series:
    return route.cast(pl.UInt64) * (1 << 32) + asn.cast(pl.UInt64)


def _origin_as(attrs: pl.DataFrame, own_as: int) -> pl.Series:
    """Null where the path is not known or ends in a set, which platforms judge differently."""
    path = attrs["as_path"]
    last = path.str.split(" ").list.last().cast(pl.UInt32, strict=False)
    is_own = (path == "") | path.str.ends_with(")") | path.str.ends_with("]")
    return last.set(is_own, own_as).set(is_unknown(attrs, Field.AS_PATH), None)


def _covering_vrps(routes: pl.DataFrame, vrps: pl.DataFrame) -> pl.DataFrame:
    """Route, length, max_length and asn, for each VRP whose prefix holds a route. One join per prefix length."""
    routes = routes.select("address", "length", route=positions(routes.height), six=is_ipv6(routes))
    found = [pl.DataFrame(schema={"route": pl.UInt32, "length": pl.UInt8, "max_length": pl.UInt8, "asn": pl.UInt32})]
    for version, width in WIDTH.items():
        dtype = pl.UInt32 if version == 4 else pl.UInt128
        own = keep(routes, routes["six"] == (version == 6)).with_columns(pl.col("address").cast(dtype))
        listed = vrps.filter(version=version).select(
            "length", "max_length", "asn", network=pl.col("address").cast(dtype)
        )
        for (bits,), part in listed.partition_by("length", as_dict=True, include_key=False).items():
            inside = keep(own, own["length"] >= bits)
            mask = pl.Series([((1 << bits) - 1) << (width - bits)], dtype=dtype)
            joined = inside.with_columns(network=inside["address"] & mask).join(part, on="network")
            found.append(joined.select(found[0].columns))
    return pl.concat(found)
