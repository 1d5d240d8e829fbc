"""Makes one table of the detailed and the summary outputs, in which each path counts once."""

from __future__ import annotations

import polars as pl

from ribcast.model.attributes import LOCAL, Kind
from ribcast.model.builder import TableBuilder, number_distinct
from ribcast.model.table import PATH_SCHEMA, Table

_LISTING = ["route", "stage"]
_IS_LOCAL = (pl.col("neighbor") == LOCAL) | pl.col("kind").is_in([Kind.LOCAL.value, Kind.AGGREGATE.value])
_HOP = pl.when(_IS_LOCAL).then(pl.lit(LOCAL)).otherwise(pl.col("next_hop").fill_null(LOCAL))


def combine(detail: TableBuilder, summary: TableBuilder) -> tuple[Table, bool]:
    """The table, and whether any of its paths is known from a summary alone."""
    if not summary.count:
        return detail.finish(), False
    if not detail.count:
        return summary.finish(), True
    detailed = detail.finish()
    table = _fill_in(detailed, summary.finish())
    return table, table.paths.height > detailed.paths.height


def keep_paths(table: Table, paths: pl.DataFrame) -> Table:
    """The table with only these paths, which are in route order, and the routes and attributes that they use."""
    route, attr = paths["route"].unique().sort(), paths["attr"].unique().sort()
    renumbered = paths.with_columns(route=route.search_sorted(paths["route"]), attr=attr.search_sorted(paths["attr"]))
    return Table(table.routes[route], table.attrs[attr], renumbered.select(PATH_SCHEMA.names()))


def _fill_in(detail: Table, summary: Table) -> Table:
    """A summary row has few attributes and often no neighbour, so it is matched by next hop."""
    routes = pl.concat([detail.routes, summary.routes])
    route = number_distinct(routes.select("vrf", "family", "prefix"))[1]
    routes = routes.filter(route.is_first_distinct())
    attrs, attr = number_distinct(pl.concat([detail.attrs, summary.attrs]))
    full = _described(detail.paths.with_columns(attr=attr.gather(detail.paths["attr"])), attrs)
    brief = summary.paths.with_columns(
        route=route.slice(detail.routes.height).gather(summary.paths["route"]),
        attr=attr.slice(detail.attrs.height).gather(summary.paths["attr"]),
    )
    brief = _described(brief, attrs).with_row_index("place")
    nth = pl.int_range(pl.len()).over(*_LISTING, "hop").alias("nth")
    full, brief, key = full.with_columns(nth), brief.with_columns(nth), [*_LISTING, "hop", "nth"]
    full = full.join(brief.select(*key, "place"), on=key, how="left", maintain_order="left")
    seen = full.group_by(_LISTING).agg(
        details=pl.len(), unmatched=pl.col("place").null_count(), neighbors=pl.col("neighbor")
    )
    brief = brief.with_columns(size=pl.len().over(_LISTING))
    extra = brief.join(full, on=key, how="anti").join(seen, on=_LISTING, how="left")
    is_longer = pl.col("size") > pl.col("details").fill_null(0)
    is_new_neighbor = pl.col("neighbor").is_not_null() & ~pl.col("neighbors").list.contains(pl.col("neighbor"))
    # If the two spell a next hop differently, the longer listing is taken whole: a merge would double a path.
    unclear = extra.filter(is_longer & (pl.col("unmatched") > 0) & pl.col("neighbor").is_null()).select(_LISTING)
    extra = extra.filter(is_longer | is_new_neighbor)
    grown = extra.select(_LISTING).unique().with_columns(grown=True)
    full = full.join(grown, on=_LISTING, how="left", maintain_order="left")
    full = full.with_columns(place=pl.when("grown").then("place"))
    columns = [*PATH_SCHEMA.names(), "place"]
    parts = [part.join(unclear, on=_LISTING, how="anti", maintain_order="left") for part in (full, extra)]
    parts.append(brief.join(unclear, on=_LISTING, how="semi"))
    paths = pl.concat(part.select(columns) for part in parts)
    paths = paths.sort("route", "place", nulls_last=True, maintain_order=True)
    return keep_paths(Table(routes, attrs, paths), paths)


def _described(paths: pl.DataFrame, attrs: pl.DataFrame) -> pl.DataFrame:
    return paths.hstack(attrs.select("neighbor", hop=_HOP)[paths["attr"]])
