"""Validated ROA payloads: which AS may originate which prefixes."""

import polars as pl

from ribcast.model.table import make_schema

# `address` and `length` are as in `ROUTE_SCHEMA`, without host bits. An `asn` of 0 covers routes and validates none.
VRP_SCHEMA = make_schema(
    {"version": pl.UInt8, "address": pl.UInt128, "length": pl.UInt8, "max_length": pl.UInt8, "asn": pl.UInt32}
)
