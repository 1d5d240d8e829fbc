"""A router that prints a number for a missing MED hides which paths `missing-as-worst` is about."""

from __future__ import annotations

import polars as pl

from ribcast.engine.columns import among, indexes, keep, surely
from ribcast.engine.policy.conditions import fields_read, simple_tests
from ribcast.engine.policy.runner import Program, program_actions
from ribcast.engine.policy.variants import forget, narrowed
from ribcast.engine.router.state import RouterState, edits_of
from ribcast.model.attributes import LOCAL, MAX_U32, Field
from ribcast.model.config import Selection, TableKey
from ribcast.model.policy import AddNumber

_REASON = (
    "the router prints the same MED for a path that has none, so the effect of missing-as-worst is not known; "
    "import a BMP feed, or set the MED in the inbound policy first"
)
STAND_IN_MED = (
    "under missing-as-worst the router prints the highest MED for a path that has none, and the policy reads it; "
    "import a BMP feed, or set the MED to a number"
)


def with_stand_in_med(state: RouterState, key: TableKey, paths: pl.DataFrame, policies: Program) -> pl.DataFrame:
    """Those of the paths whose printed MED may stand for none, if the policies test it or add to it."""
    table = state.table(key, "before")
    if not (table and table.selection.med_missing_as_worst and state.profile.showing.may_print_substitute_med):
        return paths.clear()
    tests = (test for policy in policies for clause in policy.walk() for test in simple_tests(clause.when))
    adds = any(isinstance(each, AddNumber) and each.field is Field.MED for each in program_actions(policies))
    if not adds and not any(fields_read(each) is Field.MED for each in tests):
        return paths.clear()
    return keep(paths, surely(state.device.table.attrs["med"] >= MAX_U32 - 1)[paths["attr"]])


def doubt_printed_meds(state: RouterState, key: TableKey, old: Selection, new: Selection, cause: int | None) -> None:
    """When the setting changes, such a MED is unknown. That matters only to the routes that MED decides."""
    showing, attrs = state.profile.showing, state.device.table.attrs
    if old.med_missing_as_worst == new.med_missing_as_worst:
        return
    if new.med_missing_as_worst and showing.prints_missing_med_as_zero:
        is_suspect = attrs["med"] == 0
    elif old.med_missing_as_worst and showing.may_print_substitute_med:
        is_suspect = attrs["med"] >= MAX_U32 - 1  # Old releases of IOS stop one short.
    else:
        return
    is_suspect = surely(is_suspect & attrs["neighbor"].ne_missing(LOCAL))
    paths = state.paths_in(key, state.observed)
    paths = keep(paths, is_suspect[paths["attr"]])
    # A path can have the edits of one source only.
    clashes = among(paths["path"], pl.concat([indexes(), *(edits["path"] for edits in state.edits.values())]))
    state.mark_unknown(paths["route"].filter(clashes).unique(), _REASON, cause)
    rows, attrs = narrowed(keep(paths, ~clashes), attrs)
    offset = state.pool.add(forget(attrs, Field.MED))
    state.put((key, "printed MED"), edits_of(rows, rows["attr"] + offset, state.doubts.unknown(_REASON), cause))
