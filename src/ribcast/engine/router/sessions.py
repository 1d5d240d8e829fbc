"""Works out what a change does to each BGP session of a router."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from ribcast.engine.router.connections import impact_on, transport_of
from ribcast.engine.router.programs import presented_as
from ribcast.engine.router.state import RouterState
from ribcast.engine.table_lookup import config_key, find_neighbor, kind_of, resolving_vrf
from ribcast.engine.underlay.unmodelled import differing, if_it_stays_up
from ribcast.model.attributes import LOCAL, Kind, is_private_asn
from ribcast.model.config import Effect, Neighbor, TableConfig, TableKey
from ribcast.model.device import Session
from ribcast.model.lines import Line
from ribcast.model.outcome import When


@dataclass
class Peering:
    """One neighbour in one table, before and after."""

    key: TableKey
    name: str
    session: Session
    before: Neighbor | None
    after: Neighbor | None
    kind_before: Kind | None
    kind_after: Kind | None
    up_before: bool
    up_after: bool
    doubt: str | None = None  # Why the session may not be up after all.
    lasting_doubt: str | None = None  # The same, if knowing the far end's config does not settle it.
    changes_as: bool = False  # What the neighbour sends today says little about what it will send.
    resets: bool = False
    cause: int | None = None  # Of its going down, coming up or being reset.
    is_inside: bool = False  # The neighbour is in the snapshot, and what it sends can be modelled.

    def neighbor(self, when: When) -> Neighbor | None:
        return self.before if when == "before" else self.after

    def kind(self, when: When) -> Kind | None:
        return self.kind_before if when == "before" else self.kind_after

    def is_up(self, when: When) -> bool:
        return self.up_before if when == "before" else self.up_after

    @property
    def is_direct(self) -> bool:
        """After the change, the neighbour and its next hops must be on a connected network."""
        return self.kind_after is not Kind.INTERNAL and not (self.after and self.after.multihop)

    @property
    def line(self) -> Line | None:
        return self.after.edits[-1] if self.after and self.after.edits else None


def peerings(state: RouterState) -> list[Peering]:
    """Every neighbour that the configs, the sessions or the table name."""
    sessions = _sessions(state)
    configs = [config for config in (state.router.before, state.router.after) if config]
    keys = dict.fromkeys([*(key for config in configs for key in config.tables), *map(config_key, state.keys)])
    by_session: dict[tuple[str, str], list[Peering]] = defaultdict(list)
    for key in keys:
        old, new = state.table(key, "before"), state.table(key, "after")
        configured = (name for table in (old, new) if table for name in table.neighbors)
        seen = (name for vrf, name in sessions if vrf == key.vrf and (not configs or find_neighbor(old, name)))
        for name in dict.fromkeys([*configured, *seen]):
            session = sessions.get((key.vrf, name), Session(key.vrf, name))
            by_session[key.vrf, name].append(_peering(state, key, session, old, new))
    for families in by_session.values():
        # The families of a session are agreed when it opens.
        if any(each.up_before != each.up_after or each.resets for each in families):
            for peering in families:
                peering.resets = peering.up_before and peering.up_after
    return [peering for families in by_session.values() for peering in families]


def _sessions(state: RouterState) -> dict[tuple[str, str], Session]:
    """What the outputs say of each neighbour, with what its paths add."""
    sessions = {(session.vrf, session.neighbor): session for session in state.device.sessions}
    for sender in state.senders:
        if sender.neighbor and sender.neighbor != LOCAL:
            place = (resolving_vrf(sender.key), sender.neighbor)
            known = sessions.get(place, Session(*place))
            sessions[place] = replace(
                known,
                established=known.established is not False,
                remote_as=known.remote_as or sender.peer_as,
                router_id=known.router_id or sender.router_id,
            )
    return sessions


def peering_for(state: RouterState, key: TableKey, name: str, established: bool) -> Peering:
    """For a neighbour that only the other end names."""
    return _peering(
        state, key, Session(key.vrf, name, established), state.table(key, "before"), state.table(key, "after")
    )


def _peering(
    state: RouterState, key: TableKey, session: Session, old: TableConfig | None, new: TableConfig | None
) -> Peering:
    before, after = find_neighbor(old, session.neighbor), find_neighbor(new, session.neighbor)
    configured = state.router.before is None or (before is not None and before.active and before.remote_as is not None)
    up_before = configured and session.established is not False and "/" not in session.neighbor
    remote = session.remote_as if up_before else None
    kinds = [
        kind_of(table, neighbor, remote) if table and neighbor else None
        for table, neighbor in ((old, before), (new, after))
    ]
    peering = Peering(key, session.neighbor, session, before, after, kinds[0], kinds[1], up_before, up_before)
    if not state.is_affected or state.router.before is None:
        return peering
    name, line = f"neighbor {peering.name}", peering.line or (new.edits[-1] if new and new.edits else None)
    if new is None or after is None or not after.active or after.remote_as is None:
        peering.up_after = False
        peering.cause = state.cause(f"{name} is {'shut down or deactivated' if after else 'removed'}", line)
    elif old is None or before is None or not up_before:
        peering.up_after = (
            old is None or before is None or _opening(old, before, kinds[0]) != _opening(new, after, kinds[1])
        )
        peering.cause = state.cause(f"{name} comes up", line)
    else:
        peering.cause = state.cause(name, line)
        _judge_standing_session(peering, old, before, new, after)
    if after and after.active and after.remote_as is not None:
        _judge_unmodelled_lines(peering, after)
        _judge_connection(state, peering, after)
    sends_more = not (
        before and after and (before.remove_private_as, before.outbound) == (after.remove_private_as, after.outbound)
    )
    if peering.up_after and after and sends_more and _may_send_an_empty_set(state, after):
        why = f"removing private ASes may leave {name} an empty AS set, which closes the session; add replace-AS"
        peering.doubt = peering.lasting_doubt = why
    return peering


def _judge_unmodelled_lines(peering: Peering, after: Neighbor) -> None:
    before = peering.before
    for each, reason in differing(before.unmodelled if before else (), after.unmodelled):
        if each.effect is Effect.SESSION:
            peering.up_after = True
            _doubt(peering, reason.rpartition("; ")[0])
    if peering.up_after and after.bfd == "strict" and before and before.bfd != "strict":
        _doubt(peering, f"neighbor {peering.name} stays down unless the far end runs BFD too")


def _judge_connection(state: RouterState, peering: Peering, after: Neighbor) -> None:
    """What the change does below BGP."""
    if state.underlay.is_steady and peering.up_before:
        return
    transport = transport_of(state, peering.session, after, peering.kind_after)
    if not peering.up_before:
        if not peering.up_after and "/" not in peering.name and (opening := transport.opening()):
            peering.up_after, peering.cause = True, state.cause(opening.what, opening.line)
        peering.up_after = peering.up_after and not transport.is_shut_out()
    elif impact := impact_on(state, transport, peering.kind_before):
        peering.cause = state.cause(impact.what, impact.line)
        if impact.doubt is None:
            peering.up_after, peering.doubt, peering.lasting_doubt = False, None, None
        else:
            _doubt(peering, f"neighbor {peering.name} may go down: {impact.doubt}")
    if (
        peering.up_after
        and peering.session.established is None
        and not state.underlay.is_steady
        and transport.opening()
    ):
        peering.up_before = False  # It sends nothing, and may be down for a reason that the change removes.


def _doubt(peering: Peering, reason: str) -> None:
    remedy = f"{', or ' if '; ' in reason else '; '}{if_it_stays_up(peering.name)}"
    peering.doubt = peering.lasting_doubt = reason + remedy


def _may_send_an_empty_set(state: RouterState, neighbor: Neighbor) -> bool:
    removal = neighbor.remove_private_as
    if not state.profile.sending.sends_emptied_as_sets or removal is None or removal.by is not None:
        return False
    sets = state.device.table.attrs["as_path"].str.extract_all(r"\{[^}]*\}").explode().drop_nulls().unique()
    return any(all(is_private_asn(int(asn)) for asn in members.strip("{}").split(",")) for members in sets)


def _opening(config: TableConfig, neighbor: Neighbor, kind: Kind | None) -> tuple[Any, ...]:
    """The settings that can keep a session down."""
    ours = presented_as(config, neighbor, kind)
    limit = neighbor.prefix_limit
    return (
        neighbor.active,
        neighbor.remote_as,
        ours,
        neighbor.update_source,
        neighbor.multihop,
        limit,
        neighbor.enforce_first_as,
    )


def _judge_standing_session(
    peering: Peering, old: TableConfig, before: Neighbor, new: TableConfig, after: Neighbor
) -> None:
    remote = peering.session.remote_as or (before.remote_as if isinstance(before.remote_as, int) else None)
    unchanged = before.remote_as == after.remote_as or (remote is not None and expects(new, after, remote))
    if not unchanged:
        peering.doubt = "the change alters its remote AS, so it stays down unless the neighbour changes too"
    elif presented_as(old, before, peering.kind_before) != presented_as(new, after, peering.kind_after):
        peering.doubt = "the change alters the AS that it sees, so it stays down unless the neighbour accepts that AS"
    elif before.update_source != after.update_source or (before.multihop and not after.multihop):
        peering.doubt = "the change alters its source address or hop limit, so it may not come back"
    elif peering.kind_before != peering.kind_after:
        peering.doubt = "the change alters whether it is internal or external"
    if peering.session.established is None and _opening(old, before, peering.kind_before) != _opening(
        new, after, peering.kind_after
    ):
        peering.up_before = False  # It sends nothing, and may be down for a reason that the change removes.
    if peering.doubt:
        peering.changes_as = not unchanged or peering.kind_before != peering.kind_after
        remedy = "collect the far end and change it too" + (
            "" if peering.changes_as else f", or {if_it_stays_up(peering.name)}"
        )
        peering.doubt = f"neighbor {peering.name}: {peering.doubt}; {remedy}"
    peering.resets = (
        peering.doubt is not None
        or set(before.resets) != set(after.resets)
        or (old.router_id, before.local_as, before.multihop) != (new.router_id, after.local_as, after.multihop)
        or (before.reflector_client, before.receives_add_path) != (after.reflector_client, after.receives_add_path)
        or (before.add_path == "no") != (after.add_path == "no")
        or (old.cluster_id != new.cluster_id and peering.kind_after is Kind.INTERNAL)
    )


def expects(config: TableConfig, neighbor: Neighbor, remote_as: int) -> bool:
    if isinstance(neighbor.remote_as, int):
        return neighbor.remote_as == remote_as
    return (neighbor.remote_as == "internal") == (remote_as == config.asn)
