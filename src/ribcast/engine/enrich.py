"""Fills in what a table does not show but the device's sessions and config settle."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import polars as pl

from ribcast.engine import as_paths
from ribcast.engine.policy.actions import all_written
from ribcast.engine.policy.runner import program_actions
from ribcast.engine.table_lookup import config_key, find_neighbor, kind_of, resolving_vrf, table_config, table_keys
from ribcast.engine.underlay.routing import ON_LINK, Routing
from ribcast.model.addresses import as_address
from ribcast.model.attributes import LOCAL, NO_FIELDS, Field, Kind
from ribcast.model.builder import number_distinct
from ribcast.model.config import Neighbor, RouterConfig, TableConfig, TableKey
from ribcast.model.device import Device, Session
from ribcast.model.table import ATTRIBUTE_SCHEMA, Table

_FILLED = ["neighbor", "peer_as", "kind", "router_id", "local_address", "igp_metric", "weight", "unknown"]
# These attributes do not cross an AS border, so a path that is not internal has them only from local policy.
_NON_TRANSITIVE = Field.ORIGINATOR_ID | Field.CLUSTER_LIST | Field.AIGP


def enrich(device: Device, config: RouterConfig | None) -> Device:
    table = device.table
    if table.paths.is_empty():
        return device
    keys, key_of_route = table_keys(table.routes)
    attrs, paths, key_of_attr = table.attrs, table.paths, pl.zeros(table.attrs.height, pl.UInt32, eager=True)
    if len(keys) > 1:  # One address can be a different neighbour in each VRF.
        uses, index = number_distinct(paths.select("attr", key=key_of_route[paths["route"]]))
        attrs, paths, key_of_attr = attrs[uses["attr"]], paths.with_columns(attr=index), uses["key"]
    facts = attrs.select(*_FILLED, "next_hop", key=key_of_attr, imported=pl.col("imported_from").is_not_null())
    if attrs["neighbor"].has_nulls() or attrs["kind"].has_nulls():
        facts = facts.with_columns(first_as=as_paths.first_as(attrs["as_path"]))
    distinct, index = number_distinct(facts)
    filler = _Filler(device, config)
    rows = [filler.fill(row, keys[row["key"]]) for row in distinct.iter_rows(named=True)]
    filled = [pl.Series(name, [row[name] for row in rows], ATTRIBUTE_SCHEMA[name])[index] for name in _FILLED]
    return replace(device, table=Table(table.routes, attrs.with_columns(filled), paths))


class _Filler:
    def __init__(self, device: Device, config: RouterConfig | None) -> None:
        self.config, self.scope, self.routing = config, device.scope, Routing(device.routing)
        self.sessions: dict[str, dict[str, Session]] = {}  # By VRF and neighbour.
        for session in device.sessions:
            self.sessions.setdefault(session.vrf, {})[session.neighbor] = session
        self._peers_by_table: dict[TableKey, dict[str, Session]] = {}

    def fill(self, row: dict[str, Any], key: TableKey) -> dict[str, Any]:
        config = table_config(self.config, key)
        if (table := config_key(key)) not in self._peers_by_table:
            self._peers_by_table[table] = self._peers(key, config)
        peers = self._peers_by_table[table]
        if row["neighbor"] is None and not row["imported"] and (name := self._sender(row, peers, config)):
            _settle(row, Field.NEIGHBOR, name)
        if row["neighbor"] == LOCAL:
            row["unknown"] &= ~int(Field.ROUTER_ID | Field.IGP_METRIC | Field.ORIGINATOR_ID | Field.CLUSTER_LIST)
        session = None if row["imported"] else peers.get(row["neighbor"])
        neighbor = find_neighbor(config, session.neighbor) if session else None
        if session:
            row["peer_as"] = row["peer_as"] or session.remote_as
            row["local_address"] = row["local_address"] or session.local_address
            if row["router_id"] is None and session.router_id:
                _settle(row, Field.ROUTER_ID, session.router_id)
            if row["kind"] is None and (kind := _kind(session, config)):
                _settle(row, Field.KIND, kind.value)
        if row["kind"] == Kind.EXTERNAL:
            row["unknown"] &= ~int(_NON_TRANSITIVE)
        if neighbor:
            self._fill_local_attributes(row, neighbor)
        self._fill_reach(row, key, neighbor)
        return row

    def _fill_local_attributes(self, row: dict[str, Any], neighbor: Neighbor) -> None:
        """What no neighbour can send is as the config has it, unless policy sets it."""
        unsent = Field.WEIGHT | Field.TAG | (Field.COST_COMMUNITIES if row["kind"] == Kind.EXTERNAL else NO_FIELDS)
        unsent |= Field.PREFERENCE if neighbor.preference is None else NO_FIELDS
        settled = Field(row["unknown"]) & unsent & ~_written_inbound(neighbor)
        if Field.WEIGHT in settled:
            row["weight"] = neighbor.weight
        row["unknown"] &= ~int(settled)

    def _fill_reach(self, row: dict[str, Any], key: TableKey, neighbor: Neighbor | None) -> None:
        host = as_address(row["next_hop"])
        found = self.routing.lookup(resolving_vrf(key), host) if host and not row["imported"] else None
        direct = (
            row["kind"] == Kind.EXTERNAL and neighbor and not neighbor.multihop and row["next_hop"] == row["neighbor"]
        )
        if not direct and not (found and found[0].length):
            return
        # Only a host route or a connected network leaves no room for a longer match from BGP.
        exact = host and found and (found[0].length == host.length or found[1][0].protocol in ON_LINK)
        if row["unknown"] & Field.IGP_METRIC and (direct or exact):
            _settle(row, Field.IGP_METRIC, found[1][0].metric if found and not direct else 0)
        # In a part of a table the same bit says that rivals are not shown.
        if self.scope.has_table(key):
            row["unknown"] &= ~int(Field.EXCLUDED)

    def _peers(self, key: TableKey, config: TableConfig | None) -> dict[str, Session]:
        vrf = "default" if key.family.is_vpn else key.vrf
        peers = dict(self.sessions.get(vrf, {}))
        for name, neighbor in config.neighbors.items() if config else ():
            known = peers.get(name, Session(vrf, name))
            if config and known.remote_as is None and neighbor.remote_as != "external":
                known = replace(known, remote_as=config.asn if neighbor.remote_as == "internal" else neighbor.remote_as)
            peers[name] = known
        return peers

    def _sender(self, row: dict[str, Any], peers: dict[str, Session], config: TableConfig | None) -> str | None:
        """The one neighbour that a path without a name can have come from."""
        able = []
        for name, session in peers.items():
            neighbor, kind = find_neighbor(config, name), _kind(session, config)
            if session.established is False or (config and not (neighbor and neighbor.active)):
                continue
            if row["kind"] and kind and (kind is Kind.EXTERNAL) != (row["kind"] == Kind.EXTERNAL):
                continue
            if kind is Kind.EXTERNAL and row["next_hop"] in (name, session.remote_address):
                rewritten = config and any(
                    _written_inbound(each) & Field.NEXT_HOP for each in config.neighbors.values()
                )
                if not rewritten:
                    return name
            prepended = neighbor.local_as.asn if neighbor and neighbor.local_as else None
            if (
                kind is not Kind.EXTERNAL
                or row["first_as"] in (session.remote_as, prepended)
                or _written_inbound(neighbor) & Field.AS_PATH
            ):
                able.append(name)
        return able[0] if len(able) == 1 and (config or self.sessions) and "/" not in able[0] else None


def _kind(session: Session, config: TableConfig | None) -> Kind | None:
    if config:
        return kind_of(config, find_neighbor(config, session.neighbor), session.remote_as)
    if session.remote_as is None or session.local_as is None:
        return None
    return Kind.INTERNAL if session.remote_as == session.local_as else Kind.EXTERNAL


def _settle(row: dict[str, Any], field: Field, value: Any) -> None:
    row[field.column] = value
    row["unknown"] &= ~int(field)


def _written_inbound(neighbor: Neighbor | None) -> Field:
    return all_written(program_actions((neighbor.inbound.policy,))) if neighbor else NO_FIELDS
