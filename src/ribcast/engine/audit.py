"""Holds the engine's decision against the router's own marks, and records the table's choices."""

from __future__ import annotations

from dataclasses import replace

import polars as pl

from ribcast.engine.columns import (
    among,
    assign,
    constant,
    keep,
    largest,
    no_rows,
    possibly,
    run_starts,
    surely,
    where_true,
)
from ribcast.engine.decision.decide import Decision, decide
from ribcast.engine.decision.rules import Rules, observed_entries
from ribcast.engine.stores import Catalog, Doubts, is_unknown
from ribcast.engine.table_lookup import accepted_paths, by_rules, table_keys
from ribcast.model.attributes import Field
from ribcast.model.config import RouterConfig
from ribcast.model.device import Device
from ribcast.model.outcome import BASELINE_SCHEMA, Agreement, Baseline, Certainty, Exit
from ribcast.model.profile import Profile
from ribcast.model.table import Stage

# Raise it with any change to the decision, so that baselines that snapshots have cached are worked out again.
BASELINE_VERSION = 2

_LISTED = [Stage.ACCEPTED.value, Stage.RECEIVED_ONLY.value]


def count_paths(device: Device) -> int:
    """The paths that the router's BGP table lists."""
    return int(device.table.paths["stage"].is_in(_LISTED).sum())


def audit(device: Device, profile: Profile, config: RouterConfig | None) -> Baseline:
    table, exits, doubts = device.table, Catalog[Exit](), Doubts()
    keys, key_of_route = table_keys(table.routes)
    parts = [
        _Audit(device, rules, paths, exits, doubts).run()
        for rules, paths in by_rules(accepted_paths(table), keys, key_of_route, profile, config)
    ]
    listed = table.paths["route"].filter(table.paths["stage"].is_in(_LISTED))
    routes = no_rows(BASELINE_SCHEMA).clear(table.routes.height)
    agreement = assign(routes["agreement"], listed.filter(run_starts(listed)), Agreement.AGREE.value)
    routes = routes.with_columns(agreement, pl.col("certainty").fill_null(Certainty.CERTAIN.value))
    if parts:
        found = pl.concat(parts)
        routes = routes.with_columns(assign(column, found["route"], found[column.name]) for column in routes)
    return Baseline(routes, tuple(exits.items))


def certainty_of(doubt: pl.Series, loose: pl.Series, doubts: Doubts) -> pl.Series:
    """A tie needs every outcome to be listed, which a loose one is not."""
    tie = doubts.is_timing(doubt) & ~loose
    levels = pl.Series([each.value for each in Certainty], dtype=BASELINE_SCHEMA["certainty"])
    return levels[(2 - tie.cast(pl.UInt32)).fill_null(0)]


class _Audit:
    def __init__(self, device: Device, rules: Rules, paths: pl.DataFrame, exits: Catalog[Exit], doubts: Doubts) -> None:
        self.device, self.rules, self.paths, self.exits, self.doubts = device, rules, paths, exits, doubts
        marked = paths["route"].filter(paths["best"])
        first_mark = where_true(paths["best"]).filter(run_starts(marked))
        self.marks = pl.DataFrame({"route": paths["route"][first_mark], "row": first_mark})
        entries = observed_entries(paths)
        self.entries = entries.with_columns(
            incumbent=assign(constant(False, paths.height), first_mark, True),
            had_best=among(paths["route"], marked),
            racing=constant(not device.has_marks, paths.height),
        )

    def run(self) -> pl.DataFrame:
        decision = self._decide(self.entries, self.rules, order_known=self.device.has_marks)
        marks = self.marks.with_columns(exit=self._marked_exits(decision))
        firm = keep(decision.options, decision.options["doubt"].is_null())
        place = assign(constant(None, self.paths.height, pl.UInt32), firm["row"], firm["exit"])
        agrees = place[marks["row"]].eq_missing(marks["exit"])
        steps = assign(decision.options["decided_by"].clear(self.paths.height), *self._steps(decision))
        found = marks.select(
            "route",
            attr=self.entries["attr"][marks["row"]],
            exit="exit",
            decided_by=steps[marks["row"]],
            certainty=pl.lit(Certainty.CERTAIN.value, BASELINE_SCHEMA["certainty"]),
            agreement=pl.lit(Agreement.AGREE.value, BASELINE_SCHEMA["agreement"]),
            reason=pl.lit(None, pl.String),
        )
        unmarked = keep(decision.options, ~among(decision.options["route"], marks["route"]))
        parts = [keep(found, agrees), self._without_marks(unmarked)]
        if not agrees.all():
            parts.append(self._second_look(keep(found, ~agrees), keep(marks, ~agrees), decision))
        return pl.concat(parts)

    def _decide(self, entries: pl.DataFrame, rules: Rules, *, order_known: bool) -> Decision:
        return decide(entries, self.device.table.attrs, rules, self.exits, self.doubts, order_known=order_known)

    def _steps(self, decision: Decision) -> tuple[pl.Series, pl.Series]:
        options = decision.options.drop_nulls("row")
        return options["row"], options["decided_by"]

    def _marked_exits(self, decision: Decision) -> pl.Series:
        rows = where_true(self.paths["multipath"] & ~self.entries["incumbent"])
        best = constant(None, largest(self.paths["route"]) + 1, pl.UInt32)
        best = assign(best, self.marks["route"], self.marks["row"])[self.paths["route"][rows]]
        members = pl.DataFrame({"best": best, "row": rows}).drop_nulls()
        return decision.ways.exits(self.marks["row"], members, self.exits)

    def _without_marks(self, options: pl.DataFrame) -> pl.DataFrame:
        """Where the source marks nothing, the engine's own choice is all there is."""
        loose = among(options["route"], options["route"].filter(options["loose"]))
        certainty = certainty_of(options["doubt"], loose, self.doubts)
        reason = self.doubts.reasons(options["doubt"]).fill_null("the source marks no best path")
        # Where routes of all protocols compete in one table, BGP's best has no mark unless it is active.
        if self.device.has_marks and not self.rules.profile.sending.exports_routing_table:
            certainty = constant(Certainty.UNKNOWN.value, options.height, certainty.dtype)
            why = "the router marks no best path although one looks usable; collect again once BGP has settled"
            reason = constant(why, options.height, pl.String)
        elif not self.rules.has_config:
            contested = possibly(options["decided_by"] != "only_path")
            certainty = assign(certainty, where_true(contested), Certainty.UNKNOWN.value)
            why = "the source marks no best path, and without the config the best-path settings are not known"
            reason = assign(reason, where_true(contested), why)
        return keep(
            options.select(
                "route",
                "attr",
                "exit",
                "decided_by",
                certainty=certainty,
                agreement=pl.lit(Agreement.UNDECIDED.value, BASELINE_SCHEMA["agreement"]),
                reason=reason,
            ),
            run_starts(options["route"]),
        )

    def _second_look(self, found: pl.DataFrame, marks: pl.DataFrame, first: Decision) -> pl.DataFrame:
        """Tells marks that are possible in some order, or under some config, from those that are not."""
        rows = where_true(among(self.entries["route"], marks["route"]))
        rules = self.rules if self.rules.has_config else replace(self.rules, any_settings=True)
        options = self._decide(self.entries[rows], rules, order_known=False).options
        options = options.with_columns(row=rows[options["row"]])
        fitting = marks.join(options, on="row", how="left", maintain_order="left")
        possible = surely(fitting["loose"] | (fitting["exit"] == fitting["exit_right"]))
        own = marks.join(first.options.unique("route", keep="first"), on="route", how="left", maintain_order="left")
        clash = pl.Series(
            [
                f"the router chose {self._describe(marked)}, but its rules as modelled give {self._describe(chosen)}; "
                "check for a setting that is not modelled or not yet in effect, and collect again"
                for marked, chosen in zip(own["exit"], own["exit_right"], strict=True)
            ]
        )
        excuse = self.doubts.reasons(fitting["doubt"]).fill_null(
            "the marks rest on a setting or order that is not shown"
        )
        unmarked = constant(False, found.height)
        if rules.shares_load and not rules.profile.showing.summary_marks_multipath:
            unmarked = (
                is_unknown(self.device.table.attrs, Field.COMMUNITIES)[found["attr"]] & fitting["loose"].is_not_null()
            )
            excuse = excuse.set(unmarked, "the summary table does not mark multipaths; collect the route's detail")
        possible |= unmarked
        return found.with_columns(
            certainty=assign(found["certainty"], where_true(~possible | unmarked), Certainty.UNKNOWN.value),
            agreement=pl.Series([Agreement.DISAGREE, Agreement.UNDECIDED], dtype=found["agreement"].dtype)[
                possible.cast(pl.UInt32)
            ],
            reason=excuse.zip_with(possible, clash),
        )

    def _describe(self, number: int | None) -> str:
        if number is None:
            return "no route"
        chosen = self.exits.items[number]
        return (
            chosen.best if len(chosen.installed) == 1 else f"{chosen.best} (installed: {', '.join(chosen.installed)})"
        )
