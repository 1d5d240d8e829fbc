"""One direction of a BGP session between two collected routers."""

from __future__ import annotations

from collections.abc import Hashable

import polars as pl

from ribcast.engine import as_paths
from ribcast.engine.columns import among, constant, indexes, keep, possibly, surely
from ribcast.engine.matching import in_ranges
from ribcast.engine.network.channel import Channel, Delivery
from ribcast.engine.network.directory import source_address
from ribcast.engine.network.links import End
from ribcast.engine.network.offers import Offers
from ribcast.engine.network.outbound import Outbound, outbound_difference, router_id_of
from ribcast.engine.policy.actions import Value, all_written
from ribcast.engine.policy.rework import forward, program_actions
from ribcast.engine.policy.variants import Collector, Variants, narrowed, with_value
from ribcast.engine.router.inbound import complete_next_hops, inbound_of, source_of
from ribcast.engine.router.programs import presented_as
from ribcast.engine.stores import is_unknown
from ribcast.engine.underlay.unmodelled import standing
from ribcast.model.addresses import as_address
from ribcast.model.attributes import Field, Kind
from ribcast.model.config import Effect, Neighbor, TableKey
from ribcast.model.outcome import WHENS, When
from ribcast.model.policy import NextHop, Prepend
from ribcast.model.table import ATTRIBUTE_SCHEMA, FLAT_DEFAULTS

# What stays behind when a path is sent, and what also stays inside an AS.
_LOCAL_FIELDS = (
    Field.NEIGHBOR
    | Field.KIND
    | Field.ROUTER_ID
    | Field.EXCLUDED
    | Field.IGP_METRIC
    | Field.WEIGHT
    | Field.PREFERENCE
    | Field.TAG
)
_REFLECTION_FIELDS = Field.ORIGINATOR_ID | Field.CLUSTER_LIST
_INTERNAL_FIELDS = Field.LOCAL_PREF | Field.AIGP | Field.COST_COMMUNITIES
_OWN_ADDRESS = [NextHop.SELF.value, NextHop.PEER.value]


class UpdateGroups:
    """Remembers what a router sent last, for the neighbours that get the same."""

    def __init__(self) -> None:
        self._sent: dict[Hashable, tuple[pl.Series, tuple[pl.DataFrame, Variants]]] = {}
        self._loops: dict[Hashable, tuple[pl.Series, bool]] = {}

    def send(self, outbound: Outbound, routes: pl.Series) -> tuple[pl.DataFrame, Variants]:
        key = (outbound.speaker, outbound.when, len(routes), outbound.group)
        known = self._sent.get(key)
        if known is None or not known[0].equals(routes):
            known = self._sent[key] = (routes, outbound.send(routes))
        return known[1]

    def all_contain(self, offers: Offers, key: TableKey, routes: pl.Series, asn: int) -> bool:
        """Whether every path that is offered for these routes, before and after, has the AS."""
        known = self._loops.get((offers, key, asn))
        if known is None or not known[0].equals(routes):
            attrs = pl.concat([offers.best(key, routes, when)["attr"] for when in WHENS]).drop_nulls().unique()
            looped = (as_paths.occurrences(offers.attrs["as_path"][attrs], asn) > 0).all()
            known = self._loops[offers, key, asn] = (routes, looped)
        return known[1]

    def clear(self) -> None:
        self._sent.clear()
        self._loops.clear()


def _may_hide_a_loop(neighbor: Neighbor) -> bool:
    rewrites = (each for each in program_actions((neighbor.outbound.policy,)) if not isinstance(each, Prepend))
    settings = neighbor.as_override or neighbor.remove_private_as or neighbor.default_originate or neighbor.unmodelled
    return bool(settings or all_written(rewrites) & Field.AS_PATH)


class SessionChannel(Channel):
    def __init__(self, near: End, far: End, offers: Offers, groups: UpdateGroups, doubt: str | None) -> None:
        super().__init__(near.speaker, near.peering.key, far.speaker, far.peering.key, source_of(far.peering))
        self.near, self.far, self._offers, self._groups, self._unmatched = near, far, offers, groups, doubt
        self.is_open = near.peering.up_after and far.peering.up_after
        self.doubt = far.peering.doubt
        self.follows_every_path = any(
            each and each.add_path != "no" for each in (near.peering.before, near.peering.after)
        )
        self._outbounds: dict[When, Outbound] = {}

    def describe(self) -> str:
        return f"what {self.sender.name} sends to {self.receiver.name} ({self.near.peering.name})"

    def was_open(self) -> bool:
        return self.near.peering.up_before and self.far.peering.up_before

    def is_unsteady(self) -> bool:
        return self.far.peering.resets

    def why_not_modelled(self) -> str | None:
        whens: tuple[When, ...] = ("before", "after") if self.was_open() else ("after",)
        for end in (self.near, self.far):
            state = end.speaker.state
            if any(end.peering.neighbor(when) is None or end.peering.kind(when) is None for when in whens):
                return (
                    f"the config of {end.speaker.name}'s session with {end.peering.name} is not known; "
                    "import it beside the table"
                )
            if not any(
                state.device.scope.has_table(key)
                for key in (end.peering.key, *state.keys)
                if key.family == end.peering.key.family and (key.family.is_vpn or key == end.peering.key)
            ):
                return f"the {end.peering.key.family} table of {end.speaker.name} was not read whole; collect it"
        after, table = self.far.peering.after, self.receiver.state.table(self.receiver_key, "after")
        inbound = (*(after.unmodelled if after else ()), *(table.unmodelled if table else ()))
        return (
            self._unmatched
            or outbound_difference(self.sender, self.near.peering)
            or self.outbound("after").why_not_modelled()
            or standing(inbound, Effect.INBOUND)
            or self.receiver.change_of(self.far.peering).unmodelled_difference()
            or self._lazy_default()
        )

    def outbound(self, when: When) -> Outbound:
        if when not in self._outbounds:
            peering = self.near.peering
            other = self.far.peering.neighbor(when)
            self._outbounds[when] = Outbound(
                self.sender, self._offers, peering, when, add_path=bool(other and other.receives_add_path)
            )
        return self._outbounds[when]

    def post_policy(self) -> pl.DataFrame:
        return self.receiver.change_of(self.far.peering).post_policy

    def targets(self, routes: pl.Series) -> pl.DataFrame:
        own = super().targets(routes)
        return self.receiver.state.with_vpn_aliases(own) if self.sender_key.family.is_vpn else own

    def reconfigured(self) -> pl.DataFrame:
        sender, receiver = self.sender.state, self.receiver.state
        found = [pl.DataFrame(schema={"route": pl.UInt32, "cause": pl.UInt32})]
        change = self.receiver.changes.get(source_of(self.far.peering))
        if not self.is_open or not (sender.is_changed or receiver.is_changed or not self.was_open()):
            return found[0]
        modelled = all(
            self.near.peering.neighbor(when) and self.near.peering.kind(when) for when in ("before", "after")
        )
        if self.near.peering.after and self.near.peering.kind_after:
            self.outbound("after").default_route()
        if modelled:
            self.outbound("before").default_route()
        routes = sender.routes_of(self.sender_key)
        if not self.was_open() or self.far.peering.resets or outbound_difference(self.sender, self.near.peering):
            found.append(routes.to_frame("route").with_columns(cause=pl.lit(self.far.peering.cause, pl.UInt32)))
        elif modelled and sender.is_changed and self.outbound("before").recipe != self.outbound("after").recipe:
            found.append(self.outbound("after").differences(self.outbound("before"), routes))
        if change is not None and self.was_open() and self._needs_the_sender(change.gap is not None):
            # What the receiver's table hides, the sender's shows.
            edits = (
                receiver.edits[self.source].filter(pl.col("doubt").is_not_null())
                if self.source in receiver.edits
                else None
            )
            wanted = in_ranges(sender.routes[routes], change.gap.ranges) if change.gap else constant(False, len(routes))
            if edits is not None and edits.height:
                wanted |= among(
                    receiver.locate(self.targets(routes), add=False).fill_null(receiver.routes.height), edits["route"]
                )
            found.append(
                routes.filter(wanted).to_frame("route").with_columns(cause=pl.lit(self.far.peering.cause, pl.UInt32))
            )
            change.gap = None
        elif change is not None and not self.was_open():
            change.gap = None
        return pl.concat(found).unique("route", keep="first").sort("route")

    def with_dependents(self, routes: pl.Series) -> pl.Series:
        """A conditional default route can come or go with any other route."""
        after = self.near.peering.after
        if routes.is_empty() or not (after and after.default_originate and after.default_originate.clauses):
            return routes
        return pl.concat([routes, indexes([self.outbound("after").default_route()])]).unique().sort()

    def drops_all(self, routes: pl.Series) -> bool:
        """The paths have been through the receiver's AS, as when a leaf offers a spine what it heard from another."""
        near, far = self.near.peering, self.far.peering
        table = self.receiver.state.table(self.receiver_key, "after")
        if not self.was_open() or far.kind_after is not Kind.EXTERNAL or self.source in self.receiver.state.edits:
            return False
        if table is None or self.follows_every_path or not (near.before and near.after and far.before and far.after):
            return False
        if any(each.allow_own_as or each.allow_own_as_origin for each in (far.before, far.after)):
            return False
        if (
            any(map(_may_hide_a_loop, (near.before, near.after)))
            or self._unmatched
            or outbound_difference(self.sender, near)
        ):
            return False
        if not self._groups.all_contain(self._offers, self.sender_key, routes, table.confederation or table.asn):
            return False
        post_policy = self.receiver.state.routes["prefix"][self.post_policy()["route"]]
        return not self.sender.state.routes["prefix"][routes].is_in(post_policy.implode()).any()

    def deliver(self, routes: pl.Series, when: When) -> Delivery:
        state, peering = self.receiver.state, self.far.peering
        paths, sent = self._groups.send(self.outbound(when), routes)
        targets = self.targets(paths["route"]).with_columns(paths["cause"])
        rows, attrs = narrowed(sent.rows, sent.attrs)
        returned = attrs["neighbor"].eq_missing(self.near.peering.name) & attrs["imported_from"].is_null()
        if self.sender.state.profile.sending.sends_back_to_source and peering.kind(when) is Kind.EXTERNAL:
            returned &= False
        attrs = self._on_the_wire(attrs, when)
        dropped = (returned | self._has_looped(attrs, when))[rows["attr"]] | rows["attr"].is_null()
        found = Collector()
        found.add(keep(rows, possibly(dropped)), None)
        live = keep(rows, ~surely(dropped)).select("id", "attr", "doubt", route="id")
        program = inbound_of(state, peering, when)
        found.add_variants(forward(program.program if program else (), targets, attrs, live, state.doubts))
        return Delivery(targets, complete_next_hops(self.receiver.hops, peering, found.finish(), when=when))

    def _needs_the_sender(self, has_gap: bool) -> bool:
        edits = self.receiver.state.edits.get(self.source)
        in_doubt = edits is not None and edits["doubt"].is_not_null().any()
        return (has_gap or in_doubt) and self.self_check.reason is None

    def _lazy_default(self) -> str | None:
        state = self.sender.state
        old, new = (state.table(self.sender_key, when) for when in ("before", "after"))
        if (
            state.profile.receiving.stamps_default_local_pref
            or not (old and new)
            or self.near.peering.kind_after is Kind.EXTERNAL
        ):
            return None
        same = old.selection.default_local_pref == new.selection.default_local_pref
        return (
            None
            if same
            else (
                f"the new default local preference of {state.name} reaches its neighbours "
                "only when routes are sent again"
            )
        )

    def _has_looped(self, attrs: pl.DataFrame, when: When) -> pl.Series:
        """Null where that is not known."""
        table, own = (
            self.receiver.state.table(self.receiver_key, when),
            router_id_of(self.receiver, self.far.peering, when),
        )
        if self.far.peering.kind(when) is not Kind.INTERNAL or table is None or own is None:
            return constant(False, attrs.height)
        clusters = " " + attrs["cluster_list"] + " "
        looped = attrs["originator_id"].eq_missing(own) | clusters.str.contains(
            f" {table.cluster_id or own} ", literal=True
        )
        return looped.set(~looped & is_unknown(attrs, _REFLECTION_FIELDS), None)

    def _on_the_wire(self, attrs: pl.DataFrame, when: When) -> pl.DataFrame:
        """The paths as the receiver gets them."""
        outbound, far = self.outbound(when), self.far.peering
        kind, own_as = outbound.kind, presented_as(outbound.table, outbound.neighbor, outbound.kind)
        reflected = (
            attrs["kind"].is_in([Kind.INTERNAL.value, Kind.CONFED_INTERNAL.value]) & attrs["imported_from"].is_null()
        )
        if kind is Kind.INTERNAL:
            for field in _REFLECTION_FIELDS:
                value = Value.of(attrs, field)
                blank = constant(FLAT_DEFAULTS.get(field.column), attrs.height, pl.String)
                attrs = with_value(
                    attrs,
                    field,
                    Value(
                        value.values.zip_with(possibly(reflected), blank),
                        value.unknown & possibly(reflected),
                    ),
                )
        cleared = (
            _LOCAL_FIELDS
            | (_REFLECTION_FIELDS if kind is not Kind.INTERNAL else Field(0))
            | (_INTERNAL_FIELDS if kind is Kind.EXTERNAL else Field(0))
        )
        changed_id = self.sender.state.is_changed and when == "after"
        router_id = (
            (router_id_of(self.sender, self.near.peering, when) if changed_id else None)
            or far.session.router_id
            or router_id_of(self.sender, self.near.peering, when)
        )
        values: dict[str, object] = dict.fromkeys(
            [*(field.column for field in cleared), "protocol", "imported_from", "rpki"]
        )
        values |= {name: FLAT_DEFAULTS[name] for name in (*values, "stale") if name in FLAT_DEFAULTS}
        values |= {
            "neighbor": far.name,
            "peer_as": own_as,
            "kind": str(far.kind(when)),
            "router_id": router_id,
            "local_address": far.session.local_address,
        }
        unknown = (attrs["unknown"] & int(~cleared)) | (0 if router_id else int(Field.ROUTER_ID))
        own_hop = (possibly(attrs["next_hop"].is_in(_OWN_ADDRESS)) & ~is_unknown(attrs, Field.NEXT_HOP)) | attrs[
            "next_hop"
        ].eq_missing(self.near.peering.name)
        attrs = attrs.with_columns(
            *(pl.lit(value, ATTRIBUTE_SCHEMA[name]).alias(name) for name, value in values.items()),
            unknown,
            self._as_path(attrs["as_path"], outbound, own_as),
        )
        address = self._own_next_hop(when)
        hop = Value(
            attrs["next_hop"].set(own_hop, address), is_unknown(attrs, Field.NEXT_HOP) | (own_hop & (address is None))
        )
        attrs = with_value(with_value(attrs, Field.NEXT_HOP, hop), Field.AS_PATH, Value.of(attrs, Field.AS_PATH))
        # Routers add up, pass on or drop link bandwidth in ways of their own.
        carried = Value.of(attrs, Field.LINK_BANDWIDTH)
        return with_value(attrs, Field.LINK_BANDWIDTH, carried.lost(carried.values.is_not_null()))

    def _as_path(self, paths: pl.Series, outbound: Outbound, own_as: int) -> pl.Series:
        if outbound.kind is Kind.INTERNAL:
            return paths
        if outbound.kind is Kind.CONFED_EXTERNAL:
            inside = f"({own_as} " + paths.str.slice(1)
            return inside.zip_with(paths.str.starts_with("("), (f"({own_as}) " + paths).str.strip_chars_end()).alias(
                "as_path"
            )
        local, table = outbound.neighbor.local_as, outbound.table
        real = f"{table.confederation or table.asn} " if local and not local.replace else ""
        return (f"{own_as} {real}" + as_paths.outside_confederation(paths)).str.strip_chars_end().alias("as_path")

    def _own_next_hop(self, when: When) -> str | None:
        host, version = as_address(self.far.peering.name), self.receiver_key.family.version
        if host is not None and host.version == version:
            return (
                self.far.peering.name
                if self.was_open()
                else source_address(self.sender, self.near.peering, when) or self.far.peering.name
            )
        return self.receiver.hops.sole_next_hop(self.receiver_key, self.far.peering.name)
