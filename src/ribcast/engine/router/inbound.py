"""Applies a change to the paths that a router has, or may get, from its neighbours."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import polars as pl

from ribcast.engine import as_paths
from ribcast.engine.columns import among, constant, keep, no_rows, positions, surely, where_true
from ribcast.engine.matching import in_ranges
from ribcast.engine.policy.actions import Value, all_written
from ribcast.engine.policy.ranges import admitted_ranges
from ribcast.engine.policy.rework import Rework, forward, start_rows
from ribcast.engine.policy.runner import Program, program_actions
from ribcast.engine.policy.variants import Variants, forget, narrowed, with_value
from ribcast.engine.router.blame import blamer
from ribcast.engine.router.next_hops import NextHops
from ribcast.engine.router.offered import offered_by
from ribcast.engine.router.printed_med import STAND_IN_MED, with_stand_in_med
from ribcast.engine.router.programs import LOOP_CHECK, Inbound, inbound, local_as_prepend
from ribcast.engine.router.sessions import Peering
from ribcast.engine.router.state import EDIT_SCHEMA, RouterState, edits_of, make_attrs
from ribcast.engine.stores import is_unknown
from ribcast.engine.table_lookup import config_key
from ribcast.engine.underlay.unmodelled import differing, standing
from ribcast.model.addresses import PrefixRange, as_address, everything
from ribcast.model.attributes import ALL_FIELDS, NO_FIELDS, POLICY_FIELDS, Field, Kind
from ribcast.model.builder import number_distinct
from ribcast.model.config import Effect, Neighbor, TableKey
from ribcast.model.outcome import WHENS, When
from ribcast.model.policy import REJECT_ALL, NextHop, Policy
from ribcast.model.table import Stage

_FROM_SESSION = Field.NEIGHBOR | Field.KIND | Field.ROUTER_ID


def source_of(peering: Peering) -> tuple[TableKey, str]:
    """The key of a neighbour's edits in `RouterState.edits`."""
    return peering.key, peering.name


def paths_from(state: RouterState, peering: Peering, paths: pl.DataFrame) -> pl.DataFrame:
    attrs = state.device.table.attrs
    own = attrs["neighbor"].eq_missing(peering.name)
    if attrs["imported_from"].null_count() < attrs.height:
        own &= attrs["imported_from"].is_null()
    if not peering.key.family.is_vpn:
        paths = state.paths_in(peering.key, paths)
        return keep(paths, own[paths["attr"]])
    paths = keep(paths, own[paths["attr"]])
    # Some platforms keep a VPN route that has a VRF's own distinguisher in that VRF's table.
    tables = [
        config_key(key) == peering.key
        or (
            key.family.version == peering.key.family.version
            and (table := state.table(key, "before")) is not None
            and table.leaking.distinguisher is not None
            and peering.name not in table.neighbors
        )
        for key in state.keys
    ]
    return paths if all(tables) else keep(paths, pl.Series(tables)[state.key_of_route[paths["route"]]])


def inbound_of(state: RouterState, peering: Peering, when: When) -> Inbound | None:
    config, neighbor, kind = state.config(when), peering.neighbor(when), peering.kind(when)
    if config is None or neighbor is None or kind is None:
        return None
    return inbound(state.profile, config, peering.key, neighbor, kind)


def complete_next_hops(
    hops: NextHops, peering: Peering, variants: Variants, only: pl.Series | None = None, when: When = "after"
) -> Variants:
    attrs = variants.attrs
    marked = surely(attrs["next_hop"].is_in([NextHop.PEER.value, NextHop.SELF.value]))
    if marked.any():
        address = peering.name if as_address(peering.name) else hops.sole_next_hop(peering.key, peering.name)
        unknown = is_unknown(attrs, Field.NEXT_HOP) | attrs["next_hop"].eq_missing(NextHop.SELF.value)
        value = Value(attrs["next_hop"].set(marked, address), unknown | (marked & (address is None)))
        attrs = with_value(attrs, Field.NEXT_HOP, value)
    if peering.is_direct and when == "after":
        hops.note_off_link(peering.key, attrs["next_hop"] if only is None else attrs["next_hop"].filter(only))
    return hops.complete(Variants(variants.rows, attrs), peering.key, on_link_only=peering.is_direct, only=only)


@cache
def _any_path(unknown: Field) -> pl.DataFrame:
    return forget(make_attrs([{}]), unknown)


@dataclass(frozen=True)
class Gap:
    """Prefixes that a neighbour may start to deliver, and that the snapshot cannot show."""

    ranges: tuple[PrefixRange, ...]
    reason: str
    remedy: str
    old: Program


class InboundChange:
    def __init__(self, state: RouterState, hops: NextHops, peering: Peering) -> None:
        self.state, self.hops, self.peering = state, hops, peering
        self.old, self.new = inbound_of(state, peering, "before"), inbound_of(state, peering, "after")
        self._name = f"neighbor {peering.name}"
        self.gap: Gap | None = None

    @property
    def alters_paths(self) -> bool:
        """Of a session that is up today."""
        peering = self.peering
        unsettled = not peering.up_after or peering.doubt is not None or peering.resets
        return unsettled or self.old != self.new or self.unmodelled_difference() is not None

    def apply(self) -> None:
        """Edits the neighbour's known paths, and leaves in `gap` what may come beside them."""
        peering = self.peering
        before, after = peering.before, peering.after
        if not peering.up_after:
            if peering.up_before:
                self._put(edits_of(self.post_policy, None, None, peering.cause))
        elif not peering.up_before:
            if not self._take_assumed_routes():
                reason = f"the session with {peering.name} may come up, and what it will send is not known"
                self._expect_what_policy_admits(reason, "say what it will send, in a neutral table given as will_send")
        elif difference := self.unmodelled_difference():
            self._make_paths_unknown(self.post_policy, difference)
            self._expect_anything(difference)
        else:
            if self.old and self.new and self.old.program != self.new.program:
                self._rework(self.old, self.new)
            if before and after:
                self._apply_session_settings(before, after)
            if peering.doubt or peering.resets:
                self.unsettle(peering.doubt, peering.cause)

    def _apply_session_settings(self, before: Neighbor, after: Neighbor) -> None:
        if after.enforce_first_as > before.enforce_first_as:
            self._check_first_as()
        elif after.enforce_first_as < before.enforce_first_as and self.state.profile.receiving.drops_wrong_first_as:
            reason = f"{before.address} may be sending paths that do not start with its AS"
            self._expect_what_policy_admits(reason, "record a pre-policy BMP feed and import it")
        if self.peering.kind_after is Kind.INTERNAL and not self.peering.is_inside:
            self._follow_cluster_id()
        if before.multihop != after.multihop:
            next_hops = self.state.device.table.attrs["next_hop"][self.post_policy["attr"]]
            self.hops.note_off_link(self.peering.key, next_hops, anew=True)
        if after.receives_add_path > before.receives_add_path:
            reason = f"{before.address} may send further paths once add-path is agreed"
            self._expect_what_policy_admits(reason, "collect the far end too")

    def _follow_cluster_id(self) -> None:
        """A reflector drops the paths that have been through its own cluster."""
        old, new = (self.state.table(self.peering.key, when) for when in WHENS)
        if old is None or new is None or old.cluster_id == new.cluster_id:
            return
        attrs, own = self.state.device.table.attrs, new.cluster_id or new.router_id
        looped = (" " + attrs["cluster_list"] + " ").str.contains(f" {own} ", literal=True)
        paths = keep(self.post_policy, (looped | is_unknown(attrs, Field.CLUSTER_LIST))[self.post_policy["attr"]])
        if paths.height:
            self._make_paths_unknown(paths, f"the path may have been through cluster {own}; choose another cluster ID")
        if old.cluster_id:
            reason = f"{self.peering.name} may be sending paths that have been through cluster {old.cluster_id}"
            self._expect_what_policy_admits(reason, "collect that neighbour too")

    def _expect_anything(self, difference: str) -> None:
        reason, _, remedy = difference.rpartition("; ")
        self.gap = Gap((everything(self.peering.key.family.version),), reason, remedy, (REJECT_ALL,))

    def _expect_what_policy_admits(self, reason: str, remedy: str) -> None:
        family, after = self.peering.key.family, self.peering.after
        ranges: tuple[PrefixRange, ...] = (everything(family.version),)
        if self.new and after and not standing(after.unmodelled, Effect.INBOUND):
            ranges = admitted_ranges((REJECT_ALL,), self.new.program, family, self._any_received_path(), lambda _: True)
        self.gap = Gap(ranges, reason, remedy, (REJECT_ALL,)) if ranges else None

    def _take_assumed_routes(self) -> bool:
        """Runs what the user says that a new neighbour will send through its inbound policy."""
        state, peering = self.state, self.peering
        offered = None if peering.is_inside else offered_by(state, peering)
        if offered is None or self.new is None or self.unmodelled_difference():
            return False
        paths, attrs = offered
        given = attrs.select("router_id", unknown=pl.col("unknown") & int(Field.ROUTER_ID))
        attrs = self._with_session(attrs).with_columns(
            given["router_id"], unknown=pl.col("unknown") & int(~Field.ROUTER_ID)
        )
        attrs = attrs.with_columns(attrs["unknown"] | given["unknown"])
        variants = forward(
            self.new.program, state.routes, attrs, start_rows(paths["route"], paths["attr"]), state.doubts
        )
        edits = state.as_edits(complete_next_hops(self.hops, peering, variants), paths)
        self._put(edits.with_columns(cause=pl.lit(peering.cause, pl.UInt32)))
        return True

    def unsettle(self, reason: str | None, cause: int | None) -> None:
        """The session drops; its paths come back in an unknown order or, with a reason, perhaps not at all."""
        edits = self.state.edits.get(source_of(self.peering), no_rows(EDIT_SCHEMA))
        post_policy = self.post_policy
        post_policy = keep(post_policy, ~among(post_policy["path"], edits["path"]))
        edits = pl.concat([edits, edits_of(post_policy, post_policy["attr"], None, cause)]).with_columns(unsteady=True)
        if reason:
            doubt = pl.lit(self.state.doubts.either_way(reason), pl.UInt32)
            present = edits.drop_nulls("attr").with_columns(doubt=pl.coalesce("doubt", doubt))
            edits = pl.concat([present, edits.with_columns(attr=pl.lit(None, pl.UInt32), doubt=doubt)])
        self._put(edits)

    def add_unseen_paths(self, gap: Gap) -> None:
        """Reports the gap, and gives each known route in it a path that may be there."""
        state, peering = self.state, self.peering
        state.unseen(peering.key, peering.name, gap.ranges, gap.reason, gap.remedy)
        routes = where_true(state.in_tables(peering.key) & in_ranges(state.routes, gap.ranges))
        if gap.old != (REJECT_ALL,) and not (
            peering.after and peering.after.receives_add_path and self._sends_several()
        ):
            routes = routes.filter(~among(routes, paths_from(state, peering, self._numbered())["route"]))
        doubt = state.doubts.unknown(f"{gap.reason}; {gap.remedy}")
        path = state.new_path_number((source_of(peering), "unseen"))
        paths = pl.DataFrame({"route": routes, "path": constant(path, len(routes), pl.UInt32)})
        if self.new is None or self.unmodelled_difference():
            edits = edits_of(paths, state.blank_attr, doubt, peering.cause)
        else:
            rows = start_rows(routes, constant(0, len(routes), pl.UInt32))
            variants = self._job(gap.old, self.new).dropped(rows, self._any_received_path(), must_be_denied=True)
            edits = state.as_edits(complete_next_hops(self.hops, peering, variants), paths).drop_nulls("attr")
            edits = edits.with_columns(doubt=pl.lit(doubt, pl.UInt32))
        state.put((source_of(peering), "unseen"), pl.concat([edits, edits.with_columns(attr=pl.lit(None, pl.UInt32))]))

    def _rework(self, old: Inbound, new: Inbound) -> None:
        state, peering = self.state, self.peering
        job, post_policy, received = self._job(old.program, new), self.post_policy, self._received()
        pre_policy_paths = received.filter(pl.col("stage") != Stage.RECEIVED_MODIFIED.value).select(
            "route", "path_id", sent="attr"
        )
        sent = constant(None, post_policy.height, pl.UInt32)
        if pre_policy_paths.height:
            sent = post_policy.join(pre_policy_paths, on=["route", "path_id"], how="left", maintain_order="left")[
                "sent"
            ]
            received = received.join(post_policy, on=["route", "path_id"], how="anti")
        elif received.height:
            received = keep(received, ~among(received["route"], post_policy["route"]))
        post_policy = post_policy.with_columns(sent=post_policy["attr"].zip_with(post_policy["as_sent"], sent))
        edits = [self._rework_post_policy(job, part) for part in self._by_what_was_sent(post_policy)]
        for (stage,), part in received.partition_by("stage", as_dict=True).items():
            modified = stage == Stage.RECEIVED_MODIFIED.value
            rows, shown = narrowed(start_rows(part["route"], part["attr"]), state.device.table.attrs)
            shown = self._with_session(shown if modified else self._as_sent(shown))
            variants = job.dropped(rows, shown, old.listed if modified else ())
            edits.append(state.as_edits(complete_next_hops(self.hops, peering, variants), part))
        changed = pl.concat([no_rows(EDIT_SCHEMA), *edits])
        self._put(changed)
        table = state.table(peering.key, "after")
        lines = (*(peering.after.unmodelled if peering.after else ()), *(table.unmodelled if table else ()))
        if reason := standing(lines, Effect.INBOUND):
            self._make_paths_unknown(changed.unique(["route", "path"], maintain_order=True), reason)
        if (stand_ins := with_stand_in_med(state, peering.key, self.post_policy, old.program + new.program)).height:
            self._make_paths_unknown(stand_ins, STAND_IN_MED)
        self.gap = self._find_gap(old.program, new.program)

    def _by_what_was_sent(self, post_policy: pl.DataFrame) -> list[pl.DataFrame]:
        if post_policy["sent"].null_count() == post_policy.height:
            return [post_policy] if post_policy.height else []
        unknown = self.state.device.table.attrs["unknown"][post_policy["sent"]].fill_null(int(ALL_FIELDS))
        return post_policy.with_columns(hidden=unknown).partition_by("hidden")

    def _rework_post_policy(self, job: Rework, paths: pl.DataFrame) -> pl.DataFrame:
        attrs, fields = self.state.device.table.attrs, NO_FIELDS
        rows, shown = narrowed(start_rows(paths["route"], paths["attr"]), attrs)
        sent = shown
        if not paths["sent"].has_nulls():
            pairs, index = number_distinct(paths.select("attr", "sent"))
            rows, shown, pre_policy = (
                rows.with_columns(attr=index),
                attrs[pairs["attr"]],
                self._as_sent(attrs[pairs["sent"]]),
            )
            fields = POLICY_FIELDS & ~Field(paths["hidden"][0]) & ~(Field.EXCLUDED | Field.IGP_METRIC)
            sent = shown.with_columns(*(pre_policy[field.column] for field in fields), shown["unknown"] & int(~fields))
        variants = job.accepted(rows, shown, sent, fields)
        if all_written(program_actions(job.old + job.new)) & Field.NEXT_HOP and variants.rows.height:
            variants = self._with_new_next_hops(variants, shown["next_hop"][rows["attr"]])
        return self.state.as_edits(variants, paths)

    def _with_new_next_hops(self, variants: Variants, earlier: pl.Series) -> Variants:
        rows, attrs = variants.rows, variants.attrs
        moved = attrs["next_hop"][rows["attr"]].ne_missing(earlier[rows["id"]]) & rows["attr"].is_not_null()
        return complete_next_hops(
            self.hops, self.peering, variants, among(positions(attrs.height), rows["attr"].filter(moved))
        )

    def _find_gap(self, old: Program, new: Program) -> Gap | None:
        state, peering = self.state, self.peering
        listed = self._is_listed()

        def hides(stage: Policy) -> bool:
            return not listed or (stage.name == LOOP_CHECK and not state.profile.receiving.keeps_looped_routes)

        ranges = admitted_ranges(old, new, peering.key.family, self._any_received_path(), hides)
        if not ranges:
            return None
        shown = ", ".join(map(str, ranges[:3])) + (f" and {len(ranges) - 3} more ranges" if len(ranges) > 3 else "")
        reason = f"the change may let in routes from {peering.name} that are dropped today and not stored ({shown})"
        return Gap(ranges, reason, self._remedy() if not listed else "record a pre-policy BMP feed and import it", old)

    def may_hide_routes(self) -> bool:
        """Whether the neighbour may be sending routes that the snapshot does not show."""
        old = self.old.program if self.old else (REJECT_ALL,)
        ranges = admitted_ranges(
            old, (), self.peering.key.family, self._any_received_path(), lambda stage: stage.name != LOOP_CHECK
        )
        return bool(ranges) and not self._is_listed()

    def _is_listed(self) -> bool:
        device, peering = self.state.device, self.peering
        is_kept = device.lists_received_only and peering.before is not None and peering.before.keeps_received
        # The setting stores nothing until the neighbour sends its routes again.
        if is_kept and (self.post_policy.is_empty() or self.post_policy["as_sent"].any() or self._received().height):
            return True
        return any(config_key(key) == peering.key and name == peering.name for key, name in device.received_from)

    def _check_first_as(self) -> None:
        peering = self.peering
        paths = self.state.device.table.attrs["as_path"][self.post_policy["attr"]]
        expected = (peering.before and local_as_prepend(peering.before, Kind.EXTERNAL)) or peering.session.remote_as
        if peering.kind_after is Kind.EXTERNAL and as_paths.first_as(paths).ne_missing(expected).any():
            peering.doubt = f"{peering.name} sends paths that do not start with its AS, and the change enforces that"

    def _job(self, old: Program, new: Inbound) -> Rework:
        after = self.peering.after
        table = self.state.table(self.peering.key, "after")
        edits = (*(table.edits if table else ()), *(after.edits if after else ()))
        blame = blamer(self.state, self._name, after.inbound.policy if after else REJECT_ALL, edits)
        return Rework(
            old,
            new.program,
            new.past,
            self.state.routes,
            self.state.doubts,
            blame,
            self._remedy(),
            self.state.prefix_verdicts,
        )

    def _remedy(self) -> str:
        key, before = self.peering.key, self.peering.before
        command = self.state.profile.remedies.keep_received.format(
            neighbor=self.peering.name, vrf=key.vrf, family=key.family
        )
        if not command or (before and before.keeps_received):
            return "collect the neighbour's received routes or, where they do not show it, import a pre-policy BMP feed"
        return f"configure '{command}' and collect again"

    def unmodelled_difference(self) -> str | None:
        before, after = self.peering.before, self.peering.after
        lines = differing(before.unmodelled if before else (), after.unmodelled if after else ())
        return next((why for each, why in lines if each.effect not in (Effect.OUTBOUND, Effect.SESSION)), None)

    def _make_paths_unknown(self, paths: pl.DataFrame, reason: str) -> None:
        doubt, cause = self.state.doubts.unknown(reason), self.peering.cause
        self._put(pl.concat([edits_of(paths, attr, doubt, cause) for attr in (self.state.blank_attr, None)]))

    def _any_received_path(self) -> pl.DataFrame:
        external = self.peering.kind_after is Kind.EXTERNAL
        absent = (
            Field.ORIGINATOR_ID | Field.CLUSTER_LIST | Field.AIGP | Field.COST_COMMUNITIES if external else NO_FIELDS
        )
        return self._with_session(_any_path(ALL_FIELDS & ~absent))

    def _with_session(self, attrs: pl.DataFrame) -> pl.DataFrame:
        """A listing of received routes says little about the neighbour."""
        peering, kind = self.peering, self.peering.kind_after
        router_id = peering.session.router_id
        unknown = (attrs["unknown"] & int(~(_FROM_SESSION | Field.EXCLUDED))) | (
            0 if router_id else int(Field.ROUTER_ID)
        )
        return attrs.with_columns(
            unknown,
            neighbor=pl.lit(peering.name),
            peer_as=pl.lit(peering.session.remote_as, pl.UInt32),
            kind=pl.lit(kind and kind.value, attrs["kind"].dtype),
            router_id=pl.lit(router_id, pl.String),
            excluded=pl.lit(None, attrs["excluded"].dtype),
        )

    def _as_sent(self, attrs: pl.DataFrame) -> pl.DataFrame:
        """Routers add their `local-as` before they store a received route."""
        before, kind = self.peering.before, self.peering.kind_before
        asn = before and kind and local_as_prepend(before, kind)
        return attrs.with_columns(pl.col("as_path").str.strip_prefix(f"{asn} ")) if asn else attrs

    @cached_property
    def post_policy(self) -> pl.DataFrame:
        return paths_from(self.state, self.peering, self.state.observed)

    def _numbered(self) -> pl.DataFrame:
        paths = self.state.device.table.paths
        return paths.with_columns(path=positions(paths.height))

    def _received(self) -> pl.DataFrame:
        if self.state.observed.height == self.state.device.table.paths.height:
            return self.state.observed.clear()
        paths = paths_from(self.state, self.peering, self._numbered().filter(pl.col("stage") != Stage.ACCEPTED.value))
        # Several outputs may list one path; the one that hides least serves.
        hidden = self.state.device.table.attrs["unknown"][paths["attr"]].bitwise_count_ones()
        paths = paths.sort(pl.col("stage") == Stage.RECEIVED_MODIFIED.value, hidden, maintain_order=True)
        return paths.unique(["route", "path_id"], keep="first").sort("path")

    def _sends_several(self) -> bool:
        return bool((self.post_policy["path_id"] != 0).any())

    def _put(self, edits: pl.DataFrame) -> None:
        self.state.put(source_of(self.peering), edits)
