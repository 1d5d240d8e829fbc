"""What a change on one router does to its IGP: adjacencies, networks and metrics."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ribcast.engine.assumed import Assumed
from ribcast.engine.underlay.control_traffic import (
    LINK_LOCAL,
    Finding,
    Flow,
    Harm,
    igp_flows,
    ldp_flows,
    worst_harm,
)
from ribcast.engine.underlay.interfaces import Interfaces, networks
from ribcast.engine.underlay.packet_filters import Filters
from ribcast.engine.underlay.routing import CONFIGURED, Impact, Place, RouteChange, RoutingChange
from ribcast.engine.underlay.transport import filters_on
from ribcast.engine.underlay.unmodelled import NO_REMEDY, differing, if_harmless
from ribcast.model.addresses import Prefix, as_address
from ribcast.model.config import Effect, IgpDrain, Interface, RouterConfig, Unmodelled
from ribcast.model.device import RibRoute

_PUTS_ROUTES_INTO_THE_IGP = ("redistribute", "default-information", "export")

_Lines = tuple[Unmodelled, ...]


@dataclass
class IgpEdits:
    """A VRF of None is every VRF."""

    lost: dict[str, Impact] = field(default_factory=dict)  # The adjacencies of these interfaces end, or may.
    gained: dict[str, Impact] = field(default_factory=dict)  # These may form new ones.
    networks: dict[Place, RouteChange] = field(default_factory=dict)  # It starts or stops to announce these, or may.
    costs: dict[str, Impact] = field(default_factory=dict)  # These get another cost.
    drains: list[IgpDrain] = field(default_factory=list)  # Those that start or end.
    metrics: list[tuple[str | None, Impact]] = field(default_factory=list)
    unmodelled: list[tuple[str | None, Impact]] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any((self.lost, self.gained, self.networks, self.costs, self.drains, self.metrics, self.unmodelled))


def leaves_by(route: RibRoute, interfaces: Interfaces) -> str | None:
    """The interface of an IGP route's next hop."""
    host = as_address(route.next_hop)
    facing = interfaces.facing(route.vrf, host) if host and not LINK_LOCAL.contains(host) else None
    return facing.name if facing else interfaces.named(route.interface)


@dataclass(frozen=True, eq=False)
class IgpInterfaces:
    configs: tuple[RouterConfig, RouterConfig]
    interfaces: Interfaces
    routing: RoutingChange  # With the change's connected and static routes.
    assumed: Assumed
    agreed_mtus: frozenset[str]  # Interfaces whose far end is collected, and has the same MTU afterwards.
    far_routes: Mapping[str, frozenset[str]]  # The protocols of collected routers' routes through each interface.

    def edits(self) -> IgpEdits:
        found, interfaces = IgpEdits(), self.interfaces
        for name in dict.fromkeys([*interfaces.before, *interfaces.after]):
            old, new = interfaces.before.get(name), interfaces.after.get(name)
            if old and self.protocols(old) and interfaces.was_up(name) is not False:
                loss = self._loss(old, new)
                if loss and not (loss.doubt and self.assumed.is_harmless(loss.line, loss.doubt)):
                    found.lost[name] = _with_remedy(loss)
            if new and _active(new) and interfaces.is_up(name) is not False:
                gain = self._gain(old, new)
                if gain and not self.assumed.is_harmless(gain.line, gain.doubt or gain.what):
                    found.gained[name] = _with_remedy(gain)
            found.networks |= self._networks(old, new)
        found.networks |= self._redistributed_statics()
        for vrf, effect, impact in self._unmodelled_lines():
            (found.metrics if effect is Effect.IGP_METRIC else found.unmodelled).append((vrf, impact))
        found.costs = dict(self._costs())
        found.drains = sorted({*self.configs[0].igp_drains} ^ {*self.configs[1].igp_drains}, key=repr)
        return found

    def _costs(self) -> Iterator[tuple[str, Impact]]:
        for name, new in self.interfaces.after.items():
            old = self.interfaces.before.get(name)
            if old is None or self.interfaces.was_up(name) is False:
                continue
            # Where a link joins or leaves a protocol, that is the change, and not its cost.
            was, now = ({c for c in each.igp_costs if c.protocol not in old.igps ^ new.igps} for each in (old, new))
            if was != now:
                line = next((each.line for each in new.igp_costs if each not in old.igp_costs), None)
                yield name, Impact(f"the IGP cost of {name}", line or self.interfaces.line_of(name))

    def protocols(self, interface: Interface) -> frozenset[str]:
        """Those that may have an adjacency on it today, by the config or by the routes that cross it."""
        own = {route.protocol for route in self._routes_by_interface.get(interface.name, ())}
        return _active(interface) | own | self.far_routes.get(interface.name, frozenset())

    def carries_routes(self, name: str) -> bool:
        return name in self._routes_by_interface

    @cached_property
    def _routes_by_interface(self) -> dict[str, list[RibRoute]]:
        found: dict[str, list[RibRoute]] = {}
        for route in self.routing.before.routes:
            if route.protocol not in CONFIGURED and route.next_hop and (name := leaves_by(route, self.interfaces)):
                found.setdefault(name, []).append(route)
        return found

    def _loss(self, old: Interface, new: Interface | None) -> Impact | None:
        name, interfaces = old.name, self.interfaces
        change, line = interfaces.changes.get(name), interfaces.line_of(name)
        if change and change.is_up is False:
            return change.impact
        if new is None or new.vrf != old.vrf or (networks(old) and not networks(new)):
            return Impact(f"{name} leaves its network", line)
        if ended := _active(old) - _active(new):
            what = f"{name} stops running {min(ended)}"
            return Impact(what, line, None if self.protocols(old) <= ended else what)
        if change and change.may_cut:
            return change.impact
        if networks(old)[:1] != networks(new)[:1] or set(networks(old)) - set(networks(new)):
            return Impact(f"the addresses of {name}", line, f"an address of {name} changes, which the IGP uses")
        mtus = [interfaces.mtu_settings(name, after=after) for after in (False, True)]
        if mtus[0] != mtus[1] and name not in self.agreed_mtus:
            line = line or interfaces.line_of(old.parent or "")
            return Impact(f"the MTU of {name}", line, f"the IGP needs the same MTU at both ends of {name}")
        harm = self._harm(old, self._filters(0, old), self._filters(1, new))
        what = f"{harm.what} IGP packets on {name}"
        return Impact(what, harm.line, what) if harm.harm else None

    def _gain(self, old: Interface | None, new: Interface) -> Impact | None:
        name, interfaces = new.name, self.interfaces
        change, line = interfaces.changes.get(name), interfaces.line_of(name)
        doubt = f"{name} may form an IGP adjacency, and what that brings is not known"
        if change and change.may_open:
            return change.impact._replace(doubt=doubt)
        if old is None or old.vrf != new.vrf or _active(new) - _active(old) or networks(old)[:1] != networks(new)[:1]:
            return Impact(f"{name} starts running {min(_active(new))}", line, doubt)
        if name in self._routes_by_interface:
            return None  # It has its neighbour, so nothing keeps that out today.
        resized = interfaces.mtu_settings(name, after=False) != interfaces.mtu_settings(name, after=True)
        if resized or self._harm(new, self._filters(1, new), self._filters(0, old)).harm:
            return Impact(f"{name} is changed", line, doubt)
        return None

    def _filters(self, when: int, interface: Interface) -> tuple[Filters, Filters]:
        return filters_on(self.configs[when], interface.vrf, interface)

    def _harm(self, link: Interface, before: tuple[Filters, Filters], after: tuple[Filters, Filters]) -> Finding:
        if before == after:
            return Finding(Harm.NONE)
        ends = self._ends(link)
        inward = [flow for own, far in ends for flow in self._flows(link, far, own)]
        outward = [flow for own, far in ends for flow in self._flows(link, own, far)]
        findings = (worst_harm(inward, before[0], after[0]), worst_harm(outward, before[1], after[1]))
        return max(findings, key=lambda each: each.harm)

    def _ends(self, link: Interface) -> list[tuple[Prefix, Prefix]]:
        """The router's address and its neighbours', for each IP version that the IGP may run over."""
        own = networks(link) or networks(self.interfaces.before.get(link.borrows_from or ""))
        first = next(((as_address(address), network) for address, network in own if network.version == 4), None)
        anyone = Prefix(4, 0, 0)
        ends = [(first[0] or anyone, first[1] if networks(link) else anyone)] if first else []
        carries_ipv6 = any(":" in route.prefix for routes in self._routes_by_interface.values() for route in routes)
        if carries_ipv6 or not ends:
            ends.append((LINK_LOCAL, LINK_LOCAL))
        return ends if own else [(anyone, anyone), *ends]

    def _flows(self, link: Interface, source: Prefix, destination: Prefix) -> Iterator[Flow]:
        for protocol in sorted(self.protocols(link)):
            yield from igp_flows(protocol, source, destination)
        if any(key.family.is_vpn for key in self.configs[0].tables):
            yield from ldp_flows(source, destination)

    def _networks(self, old: Interface | None, new: Interface | None) -> dict[Place, RouteChange]:
        carried = [
            {(each.vrf, network): min(each.igps) for _, network in networks(each)} if each and each.igps else {}
            for each in (old, new)
        ]
        found = {}
        for place, protocol in (carried[0] | carried[1]).items():
            name = new.name if new else old.name if old else ""
            change = self.routing.touched.get(place)
            if change is None and carried[0].get(place) != carried[1].get(place):
                change = RouteChange(f"{name} joins or leaves {protocol}", self.interfaces.line_of(name), protocol)
            if change:
                found[place] = change._replace(protocol=protocol)
        return found

    def _redistributed_statics(self) -> dict[Place, RouteChange]:
        lines = (each for config in self.configs for each in config.unmodelled if each.effect is Effect.IGP)
        texts = (f"{each.context} {each.line.text}" for each in lines)
        statics = {place: each for place, each in self.routing.touched.items() if each.protocol == "static"}
        redistributes = statics and any(word in text for text in texts for word in _PUTS_ROUTES_INTO_THE_IGP)
        named = {each.line for each, _ in differing(*(config.unmodelled for config in self.configs))}
        return {place: each for place, each in statics.items() if redistributes or each.line in named}

    def _unmodelled_lines(self) -> Iterator[tuple[str | None, Effect, Impact]]:
        before, after = self.configs
        holders: list[tuple[str | None, _Lines, _Lines]] = [(None, before.unmodelled, after.unmodelled)]
        for key in dict.fromkeys([*before.tables, *after.tables]):
            old, new = (table.unmodelled if (table := config.tables.get(key)) else () for config in self.configs)
            holders.append((key.vrf, old, new))
        for name, new_link in self.interfaces.after.items():
            old_link = self.interfaces.before.get(name)
            if self.interfaces.was_up(name) is not False or self.interfaces.is_up(name) is not False:
                if old_link and None not in (areas := {old_link.ospf_area, new_link.ospf_area}) and len(areas) > 1:
                    line, why = self.interfaces.line_of(name), f"{name} moves to another OSPF area; {NO_REMEDY}"
                    yield new_link.vrf, Effect.IGP, Impact(f"the area of {name}", line, why)
                holders.append((new_link.vrf, old_link.unmodelled if old_link else (), new_link.unmodelled))
        for vrf, old, new in holders:
            for each, why in differing(old, new):
                if each.effect is Effect.IGP_METRIC:
                    why = f"{each.line} alters IGP metrics; set each link's cost instead, or prefer a path by policy"
                    yield vrf or each.vrf, each.effect, Impact("an IGP metric", each.line, why)
                elif each.effect is Effect.IGP and each.prefixes is None:
                    yield vrf or each.vrf, each.effect, Impact("a line that is not modelled", each.line, why)


def _active(interface: Interface) -> frozenset[str]:
    routed = interface.kind != "loopback" and interface.switched_vlans is None and not interface.bundle
    return interface.igps - interface.passive_igps if routed else frozenset()


def _with_remedy(impact: Impact) -> Impact:
    if impact.doubt is None or "; " in impact.doubt or impact.line is None:
        return impact
    return impact._replace(doubt=f"{impact.doubt}; {if_harmless(impact.line)}")
