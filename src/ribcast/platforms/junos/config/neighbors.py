"""Turns a peer's statements into a `Neighbor` for each of its tables."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ribcast.model.addresses import canonical_address
from ribcast.model.attributes import COMMUNITY_FIELDS, GRACEFUL_SHUTDOWN, Field
from ribcast.model.config import Effect, Filters, LocalAs, Neighbor, PrefixLimit, Unmodelled
from ribcast.model.lines import Line
from ribcast.model.policy import (
    ACCEPT_ALL,
    REJECT_ALL,
    AddCommunities,
    Clause,
    HasCommunities,
    Policy,
    RemovePrivateAs,
    SetNumber,
    UnmodelledAction,
)
from ribcast.platforms.common.config.line_sets import few_edits, in_order
from ribcast.platforms.junos.config.peers import Activation, Peer
from ribcast.platforms.junos.config.policies import Policies
from ribcast.platforms.junos.config.terms import Use
from ribcast.platforms.junos.config.tree import Stanza

_HARMLESS = {"description", "log-updown", "traceoptions", "out-delay", "precision-timers", "bmp", "tcp-mss"}
_HARMLESS |= {"tcp-aggressive-transmission", "output-queue-priority", "route-refresh-priority", "withdraw-priority"}
_HARMLESS |= {"snmp-options", "send-buffer", "receive-buffer", "bgp-error-tolerance", "idle-after-switch-over"}
_MODELLED = {"type", "peer-as", "import", "export", "preference", "keep", "cluster", "as-override", "disable"}
_MODELLED |= {"enforce-first-as", "advertise-peer-as", "no-advertise-peer-as", "shutdown", "vpn-apply-export"}
# A change to one of these restarts the session, which then comes back.
_RESETTING = {"hold-time", "mtu-discovery", "graceful-restart", "cluster", "vpn-apply-export"}
_ACCOUNTED_FOR = _HARMLESS | _MODELLED | _RESETTING | {"family", "advertise-inactive"}
_SESSION = {"local-address", "local-interface", "passive", "ttl", "bfd-liveness-detection", "ipsec-sa"}
_SESSION |= {"minimum-hold-time", "peer-as-list", "unconfigured-peer-graceful-restart", "bgp-identifier"}
_OUTBOUND = {"local-preference", "no-client-reflect", "advertise-external", "no-aggregator-id", "metric-out"}
_OUTBOUND |= {"include-mp-next-hop", "advertise-from-main-vpn-tables", "advertise-bgp-static", "send"}
_ROUTES = {"damping", "accept-remote-nexthop", "outbound-route-filter", "loops", "rib-group", "resolve-vpn", "aigp"}
_ROUTES |= {"explicit-null", "no-install", "extended-nexthop", "otc-local-role", "rfc6514-compliant-safi129"}
_FAMILY_HARMLESS = {"graceful-restart", "defer-initial-multipath-build", "delay-route-advertisements", "rib"}
_FAMILY_HARMLESS |= {"output-queue-priority", "route-refresh-priority", "withdraw-priority", "traffic-statistics"}
# The options of these statements that are modelled.
_OPTIONS = {
    "local-as": {"private", "no-prepend-global-as"},
    "multihop": {"no-nexthop-change"},
    "multipath": {"multiple-as", "disable"},
    "remove-private": {"all"},
    "graceful-shutdown": {"receiver", "sender"},
}
_DRAINING = HasCommunities(Field.COMMUNITIES, frozenset([GRACEFUL_SHUTDOWN]))


@dataclass(frozen=True)
class Neighbors:
    """What the neighbours of one routing instance share."""

    policies: Policies
    asn: int
    version: str | None
    loops: Stanza | None  # Of `autonomous-system`.
    originating: dict[int, Sequence[Clause]]  # By IP version: what static routes and aggregates bring to an export.

    def neighbor(self, peer: Peer, activation: Activation) -> Neighbor:
        settings, options = peer.settings, activation.options
        own_as = peer.asn("local-as") or self.asn
        remote_as = self.remote_as(peer)
        is_external = remote_as != own_as
        exporting = Use("export", activation.key, own_as if is_external else None)
        loops = options.get("loops") if options and "loops" in options else self.loops
        policy, forced, drains = self._inbound(peer, Use("import", activation.key), is_external)
        unmodelled = [*self._unmodelled(peer, options), *self._quirks(peer, activation, remote_as, drains)]
        if self.loops:
            unmodelled += self.policies.references.unmodelled(self.loops, Effect.ROUTES)
        return Neighbor(
            peer.address,
            remote_as,
            active="disable" not in settings and "shutdown" not in settings,
            local_as=self._local_as(peer, own_as),
            update_source=canonical_address(source) if (source := peer.value("local-address")) else None,
            multihop="multihop" in settings,
            inbound=Filters(policy=policy),
            outbound=Filters(policy=self._outbound(peer, exporting)),
            preference=settings["preference"].integer() if "preference" in settings else None,
            allow_own_as=(loops.integer(limit=255) or 0) if loops else 0,
            enforce_first_as="enforce-first-as" in settings,
            keeps_received=peer.value("keep") != "none",
            prefix_limit=next(_limits(options), None),
            multipath=shares_load(peer),
            graceful_shutdown=drains,
            graceful_shutdown_local_pref=forced,
            reflector_client="cluster" in settings and not is_external,
            next_hop_unchanged="no-nexthop-change" in settings.get("multihop", ()),
            sends=COMMUNITY_FIELDS,
            remove_private_as=_remove_private(settings.get("remove-private")),
            as_override="as-override" in settings,
            withholds_peer_as="no" if "advertise-peer-as" in settings or "as-override" in settings else "first",
            add_path="all" if options and options.get("add-path", "send") else "no",
            receives_add_path=bool(options and options.get("add-path", "receive")),
            unmodelled=in_order(unmodelled),
            resets=_resets(peer),
            description=peer.value("description") or "",
            edits=few_edits(peer.edits(), policy.edits),
        )

    def remote_as(self, peer: Peer) -> int | Literal["external"]:
        own_as, remote_as, kind = peer.asn("local-as") or self.asn, peer.asn("peer-as"), peer.value("type")
        if kind == "internal" and remote_as in (None, own_as, self.asn):
            return own_as
        if kind == "internal" or (kind == "external" and remote_as == own_as):
            raise peer.own.error(f"neighbor {peer.address} is of type {kind}, which AS {remote_as} contradicts")
        if remote_as is None and "peer-as-list" not in peer.settings:
            raise peer.own.error(f"neighbor {peer.address} has no peer-as, so the router would refuse the commit")
        return "external" if remote_as is None else remote_as

    def _local_as(self, peer: Peer, own_as: int) -> LocalAs | None:
        """Junos leaves the local AS out of the path that it stores, and adds it when it passes the route on."""
        if own_as == self.asn:
            return None
        return LocalAs(own_as, prepend_inbound=False, replace="no-prepend-global-as" in peer.settings["local-as"])

    def _inbound(self, peer: Peer, use: Use, is_external: bool) -> tuple[Policy, int | None, bool]:
        """The policy, the local preference that 65535:0 forces, and whether all routes are marked with it."""
        names = list(peer.settings.get("import", ()))
        if not names and is_external and _rejects_without_policy(peer, "receive"):
            return REJECT_ALL, None, False
        policy = self.policies.chain(names, use) if names else ACCEPT_ALL
        policy = policy if policy.clauses else ACCEPT_ALL
        draining = peer.settings.get("graceful-shutdown")
        if not _knows_graceful_shutdown(self.version) or (draining and draining.get("receiver", "disable")):
            return policy, None, False
        forced = (draining.integer("receiver", "local-preference") if draining else None) or 0
        actions = [action for clause in policy.walk() for action in clause.actions]
        touched = {getattr(action, "field", None) for action in actions if not isinstance(action, AddCommunities)}
        adds = any(isinstance(action, AddCommunities) and GRACEFUL_SHUTDOWN in action.values for action in actions)
        if not adds and not touched & {Field.LOCAL_PREF, Field.COMMUNITIES}:
            sender = draining.get("sender") if draining else None
            return policy, forced, bool(sender and not sender.children and not forced and is_external)
        reason = "may act before or after the import policy; the order is not confirmed"
        line = Line("graceful-shutdown receiver")
        doubt = Clause(
            _DRAINING, (UnmodelledAction(f"{line.text} {forced}", Field.LOCAL_PREF, reason, line=line),), name=line.text
        )
        return self.policies.chain(names, use, [doubt] if Field.COMMUNITIES in touched else [], [doubt]), None, False

    def _outbound(self, peer: Peer, use: Use) -> Policy:
        names = list(peer.settings.get("export", ()))
        if not names and use.external_as is not None and _rejects_without_policy(peer, "advertise"):
            return REJECT_ALL
        first = [] if use.table.family.is_vpn or not names else list(self.originating[use.table.family.version])
        if (metric := _fixed_metric(peer)) is not None:
            line = peer.settings["metric-out"].line()
            first.append(Clause(actions=(SetNumber(Field.MED, metric, line=line),), name="metric-out", line=line))
        return self.policies.chain(names, use, first)

    def _unmodelled(self, peer: Peer, options: Stanza | None) -> Iterator[Unmodelled]:
        report = self.policies.references.unmodelled
        for word, node in peer.settings.items():
            if word in _OPTIONS:
                effect = {"multipath": Effect.DECISION, "remove-private": Effect.OUTBOUND}.get(word, Effect.SESSION)
                for option in node:
                    if option.word not in _OPTIONS[word] and option.word not in node.values()[: word == "local-as"]:
                        yield from report(option, effect)
            elif word.startswith("authentication-"):
                yield from report(node, Effect.SESSION, "must agree with the neighbour's")
            elif word not in _ACCOUNTED_FOR and (word != "metric-out" or _fixed_metric(peer) is None):
                yield from report(node, _effect(word))
        for node in options or ():
            if node.word in ("prefix-limit", "accepted-prefix-limit"):
                for option in node:
                    if option.word not in node.spec.keywords:
                        yield from report(option, Effect.INBOUND)
            elif node.word == "add-path":
                yield from (
                    each for option in node if option.word != "receive" for each in report(option, Effect.OUTBOUND)
                )
            elif node.word not in _FAMILY_HARMLESS:
                yield from report(node, _effect(node.word))

    def _quirks(self, peer: Peer, activation: Activation, remote_as: int | str, drains: bool) -> Iterator[Unmodelled]:
        """Modelled statements, in the combinations where the model does not hold."""
        settings, report = peer.settings, self.policies.references.unmodelled
        if not drains and "graceful-shutdown" in settings and (sender := settings["graceful-shutdown"].get("sender")):
            yield from report(sender, Effect.INBOUND, "is not confirmed for this neighbour's policy or options")
            yield from report(sender, Effect.OUTBOUND)
        if "advertise-inactive" in settings and "advertise-inactive" not in peer.bgp:
            yield from report(settings["advertise-inactive"], Effect.OUTBOUND, "is modelled only for all of BGP")
        if activation.key.family.is_vpn and "export" in settings and "vpn-apply-export" not in settings:
            yield from report(settings["export"], Effect.OUTBOUND, "leaves out the routes of local VRFs")
        private = settings.get("remove-private")
        if private and (remote_as == self.asn or private.each("all")):
            yield from report(private, Effect.OUTBOUND, "is not modelled with these options or on an internal session")
        for limit in list(_limits(activation.options))[1:]:
            yield Unmodelled(limit.line or Line(str(limit.count)), Effect.INBOUND, reason="is a second limit")


def shares_load(peer: Peer) -> bool:
    return "multipath" in peer.settings and "disable" not in peer.settings["multipath"]


def _effect(word: str) -> Effect:
    if word in _SESSION:
        return Effect.SESSION
    if word in _OUTBOUND or word == "export":
        return Effect.OUTBOUND
    return Effect.ROUTES if word in _ROUTES else Effect.INBOUND


def _resets(peer: Peer) -> tuple[Line, ...]:
    """Families are agreed when a session opens, and a neighbour that moves to another group starts afresh."""
    nodes = [node for word, node in peer.settings.items() if word in _RESETTING]
    lines = [line for node in nodes for line in node.lines(node.parent)]
    for family in peer.settings.get("family", ()):
        kinds = [Line(f"family {family.word} {kind.word}", kind.source, kind.number) for kind in family]
        lines += kinds or [family.line(peer.settings["family"].parent)]
    if "family" not in peer.settings:
        lines.append(Line(f"family inet{'6' * (peer.activations()[0].key.family.version == 6)} unicast"))
    lines.append(Line(f"group {peer.group.word}", peer.own.source, peer.own.number))
    return tuple(sorted(lines, key=lambda line: line.text))


def _limits(options: Stanza | None) -> Iterator[PrefixLimit]:
    """Without `teardown` a limit only logs."""
    for word in ("prefix-limit", "accepted-prefix-limit"):
        node = options.get(word) if options else None
        if node and "teardown" in node and (count := node.integer("maximum")) is not None:
            yield PrefixLimit(count, word == "prefix-limit", node.children["maximum"].line())


def _remove_private(node: Stanza | None) -> RemovePrivateAs | None:
    return RemovePrivateAs("all" if "all" in node else "leading", line=node.line()) if node else None


def _fixed_metric(peer: Peer) -> int | None:
    value = peer.value("metric-out")
    return peer.settings["metric-out"].integer() if value and value.isdecimal() else None


def _rejects_without_policy(peer: Peer, direction: str) -> bool:
    return (peer.bgp.value("defaults", "ebgp", "no-policy", direction) or "").startswith("reject")


def _knows_graceful_shutdown(version: str | None) -> bool:
    release = re.match(r"([0-9]{1,2})\.[0-9]+[A-Z]", version or "")
    return not release or int(release[1]) >= 19


def with_unmodelled(neighbor: Neighbor, more: Sequence[Unmodelled]) -> Neighbor:
    return replace(neighbor, unmodelled=in_order([*neighbor.unmodelled, *more]))
