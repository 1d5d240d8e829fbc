"""Finds the VRFs of a router whose routes may carry a route target, so that no other pair of VRFs is worked through."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

import polars as pl

from ribcast.engine.policy.actions import fields_written
from ribcast.engine.policy.runner import program_actions
from ribcast.engine.router.speaker import Speaker
from ribcast.engine.stores import is_unknown
from ribcast.model.attributes import Field
from ribcast.model.config import TableConfig, TableKey
from ribcast.model.outcome import WHENS
from ribcast.model.policy import AddCommunities, DeleteCommunities, Policy, SetCommunities

_ANY = "*"


class LeakSources:
    def __init__(self, speaker: Speaker, vrfs: Iterable[TableKey]) -> None:
        self._state = state = speaker.state
        self._by_target: dict[str, list[TableKey]] = defaultdict(list)
        self.with_copies: set[TableKey] = set()  # The tables that hold a path from another table.
        carried = self._on_paths()
        fed_from_inside = {each.key for each in speaker.peerings if each.is_inside}
        for key in vrfs:
            tables = list(filter(None, (state.table(key, when) for when in WHENS)))
            targets = {target for table in tables for target in table.leaking.export_targets}
            policies = [table.leaking.export_policy for table in tables]
            if key not in state.vpn_aliases:  # Otherwise the export replaces the targets that a path has.
                policies += [policy for table in tables for policy in _policies_into(table)]
                targets |= carried[key] | ({_ANY} if key in fed_from_inside else set())
            for target in targets | set(_written_targets(policies)):
                self._by_target[target].append(key)

    def carrying(self, targets: set[str]) -> set[TableKey]:
        return {key for target in (*targets, _ANY) for key in self._by_target.get(target, ())} if targets else set()

    def _on_paths(self) -> dict[TableKey, set[str]]:
        state, found = self._state, defaultdict[TableKey, set[str]](set)
        paths, attrs = state.device.table.paths, state.device.table.attrs
        uses = pl.DataFrame({"key": state.key_of_route[paths["route"]], "attr": paths["attr"]}).unique()
        facts = attrs.select(
            targets=attrs["ext_communities"].set(is_unknown(attrs, Field.EXT_COMMUNITIES), _ANY),
            is_copy=pl.col("imported_from").is_not_null(),
        )
        for targets, is_copy, number in facts[uses["attr"]].hstack([uses["key"]]).unique().iter_rows():
            if is_copy:
                self.with_copies.add(state.keys[number])
            else:
                found[state.keys[number]].update(targets.split())
        return found


def _policies_into(table: TableConfig) -> Iterator[Policy]:
    yield from (each.inbound.policy for each in table.neighbors.values())
    origins = (*table.networks, *table.redistributions, *table.aggregates)
    yield from (value for each in origins for value in vars(each).values() if isinstance(value, Policy))


def _written_targets(policies: Iterable[Policy]) -> Iterator[str]:
    for action in program_actions(tuple(policies)):
        if fields_written(action) & Field.EXT_COMMUNITIES and not isinstance(action, DeleteCommunities):
            yield from action.values if isinstance(action, SetCommunities | AddCommunities) else (_ANY,)
