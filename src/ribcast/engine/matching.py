"""Prefix lists and regular expressions over whole columns."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence

import polars as pl

from ribcast.engine.columns import assign, constant, per_distinct, positions, where_true
from ribcast.errors import InputError
from ribcast.model.addresses import WIDTH, PrefixRange, as_address
from ribcast.model.attributes import Family

SECONDS_PER_VALUE = 0.5
SECONDS_PER_PATTERN = 30.0
_SHORT_LIST = 8
_WORTH_ALL_CORES = 50_000


def matches(texts: pl.Series, pattern: str) -> pl.Series:
    """Whether the pattern is found in each text. Polars' engine runs in linear time, but has no back-references."""
    try:
        if len(texts) < _WORTH_ALL_CORES:
            return texts.str.contains(pattern)
        return (
            texts.to_frame()
            .lazy()
            .select(pl.first().str.contains(pattern))
            .collect(engine="streaming")
            .to_series()
            .rechunk()
        )
    except (pl.exceptions.ComputeError, pl.exceptions.InvalidOperationError):
        return _matches_with_backtracking(texts, pattern)


def _matches_with_backtracking(texts: pl.Series, pattern: str) -> pl.Series:
    import regex

    deadline = time.monotonic() + SECONDS_PER_PATTERN
    try:
        compiled = regex.compile(pattern)

        def found(text: str) -> bool:
            if time.monotonic() > deadline:
                raise TimeoutError
            return compiled.search(text, timeout=SECONDS_PER_VALUE) is not None

        return per_distinct(texts, found, pl.Boolean)
    except (regex.error, RecursionError) as error:
        raise InputError(f"'{pattern}' is not a valid regular expression: {error}") from None
    except TimeoutError:
        raise InputError(
            f"the regular expression '{pattern}' takes too long (over {SECONDS_PER_VALUE} s on one value or "
            f"{SECONDS_PER_PATTERN:.0f} s in all); simplify its repeats"
        ) from None


def is_ipv6(routes: pl.DataFrame) -> pl.Series:
    return (routes["family"] == Family.IPV6.value) | (routes["family"] == Family.VPNV6.value)


def in_ranges(routes: pl.DataFrame, ranges: Iterable[PrefixRange]) -> pl.Series:
    """Whether each route (family, address, length) lies in one of the ranges."""
    return permitted(routes, [(True, each) for each in ranges])


def permitted(routes: pl.DataFrame, entries: Sequence[tuple[bool, PrefixRange]]) -> pl.Series:
    """The flag of the first range that contains each route; false where none does.

    A row with a `depth` stands for a class of prefixes, which lies outside every listed prefix longer than that.
    """
    result, six = constant(False, routes.height), is_ipv6(routes)
    depth = "depth" if "depth" in routes.columns else "length"
    for version, chosen in ((4, ~six), (6, six)):
        own = [entry for entry in entries if entry[1].prefix.version == version] if chosen.any() else []
        if not own:
            continue
        if len(own) <= _SHORT_LIST:
            result |= chosen & _try_each(routes, own)
        else:
            where = where_true(chosen)
            found = _look_up(routes.select("address", "length", depth=depth)[where], own, WIDTH[version])
            result |= found if len(where) == routes.height else assign(constant(False, routes.height), where, found)
    return result


def as_host_routes(addresses: pl.Series) -> pl.DataFrame:
    """Addresses as host routes, for `permitted`. What is no address gets nulls."""
    hosts = [as_address(text) for text in addresses]
    return pl.DataFrame(
        {
            "family": pl.Series([Family.of(host.version).value if host else None for host in hosts], dtype=pl.String),
            "address": pl.Series([host.address if host else None for host in hosts], dtype=pl.UInt128),
            "length": pl.Series([host.length if host else None for host in hosts], dtype=pl.UInt8),
        }
    )


def _try_each(routes: pl.DataFrame, entries: Sequence[tuple[bool, PrefixRange]]) -> pl.Series:
    address, length, result = routes["address"], routes["length"], constant(False, routes.height)
    for permit, (prefix, ge, le) in reversed(entries):
        hit = (length >= max(ge, prefix.length)) & (length <= le)
        if prefix.length:
            if "depth" in routes.columns:
                hit &= routes["depth"] >= prefix.length
            first, last = (pl.Series([bound], dtype=pl.UInt128) for bound in (prefix.address, prefix.last))
            hit &= (address >= first) & (address <= last)
        result = result | hit if permit else result & ~hit
    return result


def _look_up(routes: pl.DataFrame, entries: Sequence[tuple[bool, PrefixRange]], width: int) -> pl.Series:
    """One join for each prefix length in the list, however long the list is."""
    dtype = pl.UInt64 if width == 32 else pl.UInt128
    listed = pl.DataFrame(
        {
            "network": pl.Series([each.prefix.address for _, each in entries], dtype=dtype),
            "bits": pl.Series([each.prefix.length for _, each in entries], dtype=pl.UInt8),
            "ge": pl.Series([each.ge for _, each in entries], dtype=pl.UInt8),
            "le": pl.Series([each.le for _, each in entries], dtype=pl.UInt8),
        }
    ).with_row_index("entry")
    routes = routes.with_columns(pl.col("address").cast(dtype), row=positions(routes.height))
    hits = []
    for (bits,), part in listed.partition_by("bits", as_dict=True).items():
        mask = pl.Series([((1 << bits) - 1) << (width - bits)], dtype=dtype)
        reach = routes.filter((routes["depth"] >= bits) & (routes["length"] <= part["le"].max()))
        joined = reach.with_columns(network=reach["address"] & mask).join(part, on="network")
        hits.append(joined.filter(pl.col("length").is_between("ge", "le")).select("row", "entry"))
    first = pl.concat(hits).group_by("row").min()
    flags = pl.Series([permit for permit, _ in entries])[first["entry"]]
    return assign(constant(0, routes.height, pl.UInt8), first["row"], flags.cast(pl.UInt8)).cast(pl.Boolean)
