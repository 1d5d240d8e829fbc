"""Tests the attributes with which a neighbour gets its routes."""

from __future__ import annotations

import polars as pl

from ribcast.engine.columns import constant
from ribcast.engine.matching import matches
from ribcast.intent.rules import Advertised
from ribcast.intent.selectors import doubted, has_any_community
from ribcast.model.announcements import AdjRibOut
from ribcast.model.attributes import WELL_KNOWN_COMMUNITIES, Field
from ribcast.wording import attribute_name, listing

_NAMES = {value: name for name, value in reversed(WELL_KNOWN_COMMUNITIES.items())}
_NOT_SHOWN = "an attribute that the rule tests is not known; collect the detailed table"


def describe_limits(expect: Advertised) -> str:
    wanted, unwanted = (
        [_NAMES.get(value, value) for _, value in each]
        for each in (expect.with_communities, expect.without_communities)
    )
    parts = [f"with {listing(wanted)}"] if wanted else []
    parts += [f"without {listing(unwanted, 'or')}"] if unwanted else []
    parts += [f"with an AS path that matches '{expect.as_path.text}'"] if expect.as_path else []
    return " and ".join(parts)


def with_attribute_verdicts(sent: AdjRibOut, expect: Advertised) -> pl.DataFrame:
    """`sent.routes`, with three more columns.

    looks_right    whether the attributes hold, given that the route is sent; null where that cannot be told
    looks          the tested attributes of a path that does not or may not hold, as text
    looks_reason   why it cannot be told
    """
    no_text = pl.lit(None, pl.String)
    if not expect.limits_attributes:
        return sent.routes.with_columns(looks_right=pl.lit(True), looks=no_text, looks_reason=no_text)
    paths = sent.paths.with_columns(holds=_holds(sent.attrs, expect).gather(sent.paths["attr"]))
    suspects = paths.filter(~pl.col("holds").fill_null(False))
    holds, is_sure = pl.col("holds"), pl.col("reason").is_null()
    breaks = (
        paths.filter(pl.col("route").is_in(suspects["route"].implode()))
        .group_by("route")
        .agg(surely=(~holds & is_sure).any() | (~holds).fill_null(False).all())
    )
    first = suspects.sort(holds, ~is_sure, nulls_last=True).unique("route", keep="first").join(breaks, on="route")
    verdicts = first.select(
        "route",
        "surely",
        looks=_tested_as_text(sent.attrs[first["attr"]], expect),
        looks_reason=pl.col("reason").fill_null(_NOT_SHOWN),
    )
    routes = sent.routes.with_row_index("route").join(verdicts, on="route", how="left", maintain_order="left")
    looks_right = pl.when(pl.col("surely").is_null()).then(True).when("surely").then(False)
    return routes.with_columns(looks_right=looks_right).drop("route", "surely")


def _holds(attrs: pl.DataFrame, expect: Advertised) -> pl.Series:
    def known(field: Field, verdicts: pl.Series) -> pl.Series:
        return doubted(verdicts, (attrs["unknown"] & int(field)) != 0)

    holds = constant(True, attrs.height)
    for field, value in expect.with_communities:
        holds &= known(field, has_any_community(attrs[field.column], [value]))
    for field, value in expect.without_communities:
        holds &= known(field, ~has_any_community(attrs[field.column], [value]))
    if expect.as_path:
        holds &= known(Field.AS_PATH, matches(attrs["as_path"], expect.as_path.regex))
    return holds


def _tested_as_text(attrs: pl.DataFrame, expect: Advertised) -> pl.Series:
    fields = [field for field, _ in (*expect.with_communities, *expect.without_communities)]
    parts = [
        pl.when((pl.col("unknown") & int(field)) != 0)
        .then(pl.lit(f"unknown {attribute_name(field.column)}"))
        .otherwise(f"the {attribute_name(field.column)} '" + pl.col(field.column).fill_null("") + "'")
        for field in dict.fromkeys([*fields, *[Field.AS_PATH] * bool(expect.as_path)])
    ]
    return attrs.select(pl.concat_str(parts, separator=" and ")).to_series()
