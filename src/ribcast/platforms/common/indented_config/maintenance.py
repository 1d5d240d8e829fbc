"""The maintenance modes of NX-OS and EOS."""

from __future__ import annotations

from dataclasses import replace

from ribcast.model.attributes import GRACEFUL_SHUTDOWN, Field, Kind
from ribcast.model.config import Filters
from ribcast.model.policy import NEVER, AddCommunities, KindIs
from ribcast.platforms.common.config.conditions import all_of
from ribcast.platforms.common.indented_config.route_maps import followed
from ribcast.platforms.common.indented_config.scope import Scope
from ribcast.platforms.common.indented_config.tree import Layers

_BUILT_IN_UNIT = {"maintenance", "unit system", "quiesce", "no quiesce"}


def drained(scope: Scope, neighbor: Layers, inbound: Filters, outbound: Filters) -> tuple[Filters, Filters]:
    """NX-OS: `graceful-shutdown activate` marks routes both ways, and `isolate` withdraws them."""
    process = Layers([scope.instance, scope.default_instance])
    if marking := neighbor.get("marks-shutdown") or process.get("marks-shutdown"):
        mark = (AddCommunities(Field.COMMUNITIES, frozenset({GRACEFUL_SHUTDOWN}), line=marking.line),)
        inbound, outbound = (
            replace(each, policy=followed(each.policy, mark, marking.line)) for each in (inbound, outbound)
        )
    if isolation := process.get("isolate"):
        kept = NEVER if isolation.has("include-local") else KindIs(frozenset({Kind.LOCAL, Kind.AGGREGATE}))
        outbound = replace(outbound, permit=all_of((kept, outbound.permit)))
    return inbound, outbound


def is_quiesced(scope: Scope) -> bool:
    """EOS: the built-in unit with the built-in profile. Any other line under `maintenance` stays not modelled."""
    if not scope.flag("has-maintenance-units"):
        return False
    notes = [note for note in scope.root.notes.values() if (note.context or note.line.text).startswith("maintenance")]
    texts = {note.line.text.lower() for note in notes}
    if not texts <= _BUILT_IN_UNIT:
        return False
    for note in notes:
        scope.names.understand(note)
    return "quiesce" in texts and "unit system" in texts
