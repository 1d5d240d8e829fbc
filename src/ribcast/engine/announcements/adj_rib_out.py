"""Lists what a neighbour is or may be sent."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from ribcast.engine.announcements.audit import Audit
from ribcast.engine.announcements.export import Export, Updates
from ribcast.engine.columns import among, compact, constant, indexes, keep, no_rows, run_starts, where_true
from ribcast.engine.matching import in_ranges
from ribcast.engine.network.outbound import unmodelled_changes
from ribcast.engine.policy.variants import forget
from ribcast.engine.router.state import make_attrs
from ribcast.model.addresses import PrefixRange
from ribcast.model.announcements import SENT_ATTRIBUTE_SCHEMA, SENT_FIELDS, AdjRibOut
from ribcast.model.outcome import When
from ribcast.model.table import ROUTE_SCHEMA, make_schema

_PATH_SCHEMA = make_schema({"route": pl.UInt32, "attr": pl.UInt32, "reason": pl.String})
_OPEN = "what is sent rests on something that the snapshot does not show"


def adj_rib_out(export: Export, audit: Audit, when: When, within: tuple[PrefixRange, ...] | None) -> AdjRibOut:
    if not export.peering.is_up(when):
        return joined([])
    state, routes = export.state, export.all_routes()
    if within is not None:
        routes = routes.filter(in_ranges(state.routes, within)[routes])
    unmodelled = _unmodelled(export, audit, routes, when)
    in_doubt = unmodelled.is_not_null()
    parts = [_anything(export, routes.filter(in_doubt), unmodelled.filter(in_doubt))]
    if not in_doubt.all():
        parts.append(_modelled(export, routes.filter(~in_doubt), when))
    found = joined(parts)
    if reason := audit.reason or export.why_maybe_down(when):
        found = AdjRibOut(_doubted(found.routes, reason), _doubted(found.paths, reason), found.attrs)
    return found


def joined(parts: Sequence[AdjRibOut]) -> AdjRibOut:
    """Of parts that have no prefix in common."""
    parts = [part for part in parts if part.routes.height]
    routes = [no_rows(ROUTE_SCHEMA).with_columns(reason=pl.lit(None, pl.String))]
    paths, attrs = [no_rows(_PATH_SCHEMA)], [no_rows(SENT_ATTRIBUTE_SCHEMA)]
    for part in parts:
        earlier_routes, earlier_attrs = (sum(each.height for each in frames) for frames in (routes, attrs))
        paths.append(part.paths.with_columns(pl.col("route") + earlier_routes, pl.col("attr") + earlier_attrs))
        routes.append(part.routes)
        attrs.append(part.attrs)
    return parts[0] if len(parts) == 1 else AdjRibOut(*(pl.concat(each) for each in (routes, paths, attrs)))


def _unmodelled(export: Export, audit: Audit, routes: pl.Series, when: When) -> pl.Series:
    """For each route: why the model cannot even say whether it may be sent."""
    state = export.state
    reasons = constant(export.why_not_modelled(when), len(routes), pl.String)
    for line, why in unmodelled_changes(export.speaker, export.peering) if when == "after" else ():
        reached = constant(True, len(routes))
        if line.prefixes is not None:
            reached = in_ranges(state.routes, line.prefixes)[routes]
        reasons = reasons.set(reached & reasons.is_null(), why)
    return reasons.set(among(routes, audit.doubted) & reasons.is_null(), audit.reason or audit.churn_reason)


def _anything(export: Export, routes: pl.Series, reasons: pl.Series) -> AdjRibOut:
    attrs = forget(make_attrs([{}]), SENT_FIELDS)[SENT_ATTRIBUTE_SCHEMA.names()]
    paths = pl.DataFrame({"route": where_true(constant(True, len(routes))), "reason": reasons})
    paths = paths.select("route", attr=pl.lit(0, pl.UInt32), reason="reason")
    return AdjRibOut(export.state.routes[routes].with_columns(reason=reasons), paths, attrs)


def _modelled(export: Export, routes: pl.Series, when: When) -> AdjRibOut:
    *others, surely_agreed = (export.updates(routes, when, add_path=each) for each in export.add_path_cases)
    paths, attrs = _paths(export, surely_agreed), surely_agreed.attrs
    for updates in others:
        extra = _paths(export, updates).with_columns(pl.col("attr") + attrs.height)
        extra = extra.with_columns(reason=pl.lit(export.add_path_doubt), route_reason=pl.lit(export.add_path_doubt))
        paths, attrs = pl.concat([paths, extra]), pl.concat([attrs, updates.attrs])
    if not run_starts(paths["route"]).all() or others:
        paths = paths.sort("route", "route_reason", maintain_order=True)
    first = keep(paths, run_starts(paths["route"]))
    listed = export.state.routes[first["route"]].with_columns(reason=first["route_reason"])
    numbers = compact(paths["route"])[1] if paths.height else indexes()
    return AdjRibOut(listed, paths.select(route=numbers, attr="attr", reason="reason"), attrs)


def _paths(export: Export, updates: Updates) -> pl.DataFrame:
    """The sent rows, each with why it may not be sent so (`reason`) or may not be sent at all (`route_reason`)."""
    rows = updates.rows
    sent = rows.drop_nulls("attr")
    has_rivals = among(sent["id"], rows["id"].filter(~run_starts(rows["id"])))
    is_optional = has_rivals & among(sent["id"], rows["id"].filter(rows["attr"].is_null()))
    reasons = constant(None, sent.height, pl.String)
    if has_rivals.any():
        reasons = export.state.doubts.reasons(sent["doubt"]).fill_null(_OPEN)
    return sent.select(
        "route", "attr", reason=reasons.set(~has_rivals, None), route_reason=reasons.set(~is_optional, None)
    )


def _doubted(rows: pl.DataFrame, reason: str) -> pl.DataFrame:
    return rows.with_columns(pl.col("reason").fill_null(reason))
