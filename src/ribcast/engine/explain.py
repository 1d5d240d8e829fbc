"""Tells one route's decision comparison by comparison, from the same code that makes it."""

from __future__ import annotations

from typing import Any, Literal

import polars as pl

from ribcast.engine import as_paths
from ribcast.engine.audit import certainty_of
from ribcast.engine.columns import assign, indexes, present, surely, where_true
from ribcast.engine.decision.compare import STEP_KEYS, Pairs, Result, compare, is_enabled, judge
from ribcast.engine.decision.contest import scan_as_listed
from ribcast.engine.decision.decide import Decision, decide, eligible_field
from ribcast.engine.decision.keys import NO_AIGP, Keys
from ribcast.engine.decision.multipath import can_share
from ribcast.engine.decision.rules import Rules, observed_entries
from ribcast.engine.stores import Catalog, Doubts
from ribcast.engine.table_lookup import find_neighbor, table_config, table_keys
from ribcast.model.attributes import MAX_U32, Exclusion, Field, Kind, Origin
from ribcast.model.config import RouterConfig, TableConfig
from ribcast.model.outcome import Certainty, Comparison, Exit, Explanation, PathAccount, StepResult
from ribcast.model.profile import Profile, Step
from ribcast.model.table import Stage, Table

_SHOWN_RAW = {
    Step.PRE_BESTPATH_COST: "cost_communities",
    Step.IGP_COST: "cost_communities",
    Step.LOCAL_ORIGIN: "kind",
    Step.EXTERNAL: "kind",
    Step.CONFED_EXTERNAL: "kind",
    Step.NOT_IMPORTED: "imported_from",
    Step.NEIGHBOR_ADDRESS: "neighbor",
    Step.LOCAL_ADDRESS: "local_address",
}


def decide_paths(table: Table, profile: Profile, config: RouterConfig | None) -> Explanation:
    """One decision over paths as they arrive, so those that a router drops on receipt are left out here."""
    keys, _ = table_keys(table.routes)
    own = table_config(config, keys[0]) if keys else None
    own = own or (next(iter(config.tables.values()), None) if config else None)
    attrs = table.attrs[table.paths["attr"]]
    excluded = assign(attrs["excluded"], where_true(table.paths["stage"] != Stage.ACCEPTED.value), Exclusion.DENIED)
    for dropped, why in _dropped_on_receipt(attrs, own) if own else ():
        excluded = assign(excluded, where_true(surely(dropped)), why.value)
    entries = observed_entries(table.paths).with_columns(attr=pl.col("path"))
    attrs = attrs.with_columns(excluded=excluded)
    entries = entries.with_columns(had_best=pl.lit(bool((entries["incumbent"] & excluded.is_null()).any())))
    rules = Rules(profile, profile.selection, profile.multipath) if own is None else Rules.of(profile, own)
    prefix = table.routes["prefix"][0] if keys else ""
    return explain(("", keys[0].vrf if keys else "", prefix), entries, attrs, rules, Doubts(), order_known=True)


def _dropped_on_receipt(attrs: pl.DataFrame, config: TableConfig) -> list[tuple[pl.Series, Exclusion]]:
    external, paths = attrs["kind"] == Kind.EXTERNAL.value, attrs["as_path"]
    neighbors = [find_neighbor(config, name or "") for name in attrs["neighbor"]]
    allowed = pl.Series([each.allow_own_as if each else 0 for each in neighbors], dtype=pl.UInt32)
    loops = as_paths.occurrences(paths, config.confederation or config.asn) > allowed
    enforced = [each.remote_as if each and each.enforce_first_as else None for each in neighbors]
    expected = pl.Series([asn if isinstance(asn, int) else None for asn in enforced], dtype=pl.UInt32)
    # A wrong first AS closes the session, which takes the neighbour's other paths too.
    closed = attrs["neighbor"].filter(external & expected.is_not_null() & as_paths.first_as(paths).ne_missing(expected))
    return [(external & loops, Exclusion.AS_LOOP), (attrs["neighbor"].is_in(closed.to_list()), Exclusion.FIRST_AS)]


def explain(
    place: tuple[str, str, str],
    entries: pl.DataFrame,
    attrs: pl.DataFrame,
    rules: Rules,
    doubts: Doubts,
    *,
    order_known: bool,
) -> Explanation:
    """`place` is the device, VRF and prefix of the one route that `entries` belong to."""
    exits = Catalog[Exit]()
    decision = decide(entries, attrs, rules, exits, doubts, order_known=order_known)
    keys, options = decision.keys, decision.options
    comparisons: list[Comparison] = []
    field = eligible_field(keys)
    if field.height:
        scan_as_listed(keys, field, lambda pairs, result: comparisons.extend(_comparisons(pairs, result)))
    rows = present(options["row"]).to_list()
    scanned = comparisons[-1].winner - 1 if comparisons else None
    best = scanned if scanned in rows else rows[0] if rows else None
    chosen = options.filter(pl.col("row") == best).row(0, named=True) if best is not None else {}
    installed = [] if best is None else sorted([best, *decision.members.filter(pl.col("best") == best)["row"]])
    is_open = options["exit"].n_unique() > 1 or options["loose"].any()
    certainty = certainty_of(options["doubt"], options["loose"], doubts).max() if is_open else Certainty.CERTAIN
    return Explanation(
        *place,
        paths=tuple(_account(decision, row, best, installed, comparisons, doubts) for row in range(entries.height)),
        comparisons=tuple(comparisons),
        best=None if best is None else best + 1,
        installed=tuple(row + 1 for row in installed),
        forwarding=exits.items[chosen["exit"]].forwarding if chosen else (),
        decided_by=chosen.get("decided_by"),
        certainty=Certainty(str(certainty)),
        candidates=tuple(sorted(row + 1 for row in rows)) if is_open else (),
        reason=doubts.reasons(options["doubt"])[0] if is_open else None,
    )


def _comparisons(pairs: Pairs, result: Result) -> list[Comparison]:
    keys, steps = pairs.keys, pairs.keys.rules.profile.steps
    judged = {step: judge(step, pairs) for step in steps if is_enabled(step, keys.rules)}
    found = []
    for index, (left, right) in enumerate(zip(pairs.left, pairs.right, strict=True)):
        told = []
        for step in steps[: result.depth[index] + 1]:
            if step not in judged or _is_idle(step, keys):
                continue
            judgement = judged[step]
            outcomes: dict[Literal["left", "right", "equal"], pl.Series] = {
                "left": judgement.left,
                "right": judgement.right,
                "equal": judgement.tie,
            }
            possible = [name for name, flags in outcomes.items() if flags[index]]
            skipped = judgement.applies is not None and judgement.applies[index] is False
            outcome: Any = "skipped" if skipped else possible[0] if len(possible) == 1 else "unknown"
            told.append(StepResult(step, _value(step, keys, left), _value(step, keys, right), outcome))
        winner = left if result.left[index] else right
        sure = result.left[index] != result.right[index]
        found.append(Comparison(left + 1, right + 1, winner + 1, steps[result.depth[index]].value, sure, tuple(told)))
    return found


def _is_idle(step: Step, keys: Keys) -> bool:
    """A rare step that none of the route's paths gives a reason to mention."""
    rare = (Step.LLGR_STALE, Step.GRACEFUL_SHUTDOWN, Step.PRE_BESTPATH_COST, Step.IGP_COST, Step.AIGP, Step.STALE)
    return step in (*rare, Step.NOT_IMPORTED, Step.CONFED_EXTERNAL) and keys.is_uniform(STEP_KEYS[step])


def _value(step: Step, keys: Keys, row: int) -> str:
    slot = keys.slot[row]
    if step is Step.OLDEST:
        age = keys.entries["age"][row]
        return "best now" if keys.entries["incumbent"][row] else "not best now" if age is None else f"{age} s old"
    if step is Step.PATH_ID:
        return str(keys.entries["path_id"][row])
    key = keys[STEP_KEYS[step]][slot]
    if step is Step.ROUTER_ID:
        return str(
            keys.raw("originator_id")[slot] or keys.raw("router_id")[slot] or ("local" if key == 0 else "unknown")
        )
    if key is None and step is not Step.NEIGHBOR_ADDRESS:
        return "unknown"
    if step in _SHOWN_RAW:
        return str(keys.raw(_SHOWN_RAW[step])[slot] or "none")
    if step is Step.LOCAL_PREF or (step is Step.WEIGHT and not keys.rules.profile.comparing.lower_weight_wins):
        return str(MAX_U32 - key)
    if step is Step.ORIGIN:
        return Origin(key).name.lower()
    if step in (Step.LLGR_STALE, Step.GRACEFUL_SHUTDOWN, Step.STALE):
        return "yes" if key else "no"
    return "none" if step is Step.AIGP and key == NO_AIGP else str(key)


def _account(
    decision: Decision, row: int, best: int | None, installed: list[int], comparisons: list[Comparison], doubts: Doubts
) -> PathAccount:
    keys = decision.keys
    status, reason = _standing(decision, row, best, installed, comparisons)
    if (doubt := keys.entries["doubt"][row]) is not None:
        reason += f"; one possibility, because {doubts.items[doubt].reason}"
    return PathAccount(row + 1, describe_attributes(keys.attributes(row)), status, reason)


def _standing(
    decision: Decision, row: int, best: int | None, installed: list[int], comparisons: list[Comparison]
) -> tuple[Literal["best", "multipath", "possible", "lost", "excluded"], str]:
    keys = decision.keys
    if keys["eligible"][keys.slot[row]] is False or best is None:
        attributes = keys.attributes(row)
        fallback = Exclusion.MAXIMUM_MED if attributes["med"] == MAX_U32 else Exclusion.RPKI_INVALID
        return "excluded", attributes["excluded"] or fallback.value
    if row == best:
        return "best", "the only usable path" if not comparisons else "the winner of the comparisons"
    if row in installed:
        return "multipath", f"shares load with path {best + 1}"
    if row in decision.options["row"]:
        return "possible", "could be best as well"
    pair = Pairs(keys, indexes([best]), indexes([row]))
    direct = compare(pair)
    reason = f"loses to path {best + 1} on {keys.rules.profile.steps[direct.depth[0]].value}"
    if not direct.left[0]:
        loss = next(each for each in comparisons if row + 1 in (each.left, each.right) and each.winner != row + 1)
        reason = f"loses to path {loss.winner} on {loss.decided_by}"
    if keys.rules.shares_load and can_share(pair)[0]:
        reason += "; it qualifies for multipath, but the slots are full or its next hop is installed already"
    return "lost", reason


def describe_attributes(attributes: dict[str, Any]) -> dict[str, Any]:
    unknown = [field.column for field in Field(attributes["unknown"])]
    shown = {
        name: Origin(value).name.lower() if name == "origin" else value
        for name, value in attributes.items()
        if name not in (*unknown, "unknown") and value is not None and value is not False
        if value != "" or name == "as_path"
    }
    return shown | ({"unknown": unknown} if unknown else {})
