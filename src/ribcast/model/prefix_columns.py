"""Whole columns of prefixes as numbers. Python sees only those that are not plain IPv4."""

from __future__ import annotations

from collections.abc import Callable

import polars as pl

from ribcast.model.addresses import Prefix, parse_prefix

_OCTET = r"(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
IPV4_ADDRESS = rf"{_OCTET}(?:\.{_OCTET}){{3}}"
_IPV4_PREFIX = rf"^{IPV4_ADDRESS}/(?:3[0-2]|[12]?[0-9])$"
_FEW = 64  # Up to here, Python is faster than planning the queries.


def prefix_numbers(texts: pl.Series, parse: Callable[[str], Prefix] = parse_prefix) -> pl.DataFrame:
    """`version`, `address` and `length`. `parse` gets what is not a canonical IPv4 prefix, and may raise ValueError."""
    if len(texts) <= _FEW:
        return _frame([parse(text) for text in texts])
    is_canonical, address, length = _read_ipv4(texts)
    version = pl.repeat(4, len(texts), dtype=pl.UInt8, eager=True)
    numbers = pl.DataFrame({"version": version, "address": address.cast(pl.UInt128), "length": length.cast(pl.UInt8)})
    if is_canonical.all():
        return numbers
    where = (~is_canonical).arg_true()
    others = _frame([parse(text) for text in texts.gather(where).to_list()])
    return pl.DataFrame([column.scatter(where, others[column.name]) for column in numbers])


def is_canonical_ipv4(texts: pl.Series) -> pl.Series:
    return _read_ipv4(texts)[0]


def _read_ipv4(texts: pl.Series) -> tuple[pl.Series, pl.Series, pl.Series]:
    is_plain = texts.str.contains(_IPV4_PREFIX)
    plain = texts if is_plain.all() else texts.set(~is_plain, "0.0.0.0/0")
    parts = plain.str.replace("/", ".", literal=True).str.split_exact(".", 4).struct.unnest()
    *octets, length = parts.cast(pl.Int64)
    address = ((octets[0] * 256 + octets[1]) * 256 + octets[2]) * 256 + octets[3]
    size = pl.Series([1 << (32 - bits) for bits in range(33)]).gather(length)
    return is_plain & (address % size == 0), address, length


def _frame(prefixes: list[Prefix]) -> pl.DataFrame:
    types = {"version": pl.UInt8, "address": pl.UInt128, "length": pl.UInt8}
    return pl.DataFrame(
        [pl.Series(name, [prefix[at] for prefix in prefixes], kind) for at, (name, kind) in enumerate(types.items())]
    )
