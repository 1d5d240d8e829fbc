"""Works out the underlay of every router of a snapshot, since a link and an IGP have more than one end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ribcast.engine.assumed import Assumed
from ribcast.engine.underlay.igp_doubt import doubt_own_routes, doubt_routes_elsewhere
from ribcast.engine.underlay.igp_edits import IgpEdits, IgpInterfaces
from ribcast.engine.underlay.interfaces import Interfaces, networks
from ribcast.engine.underlay.own_routes import (
    change_aggregate_routes,
    change_connected_routes,
    change_static_routes,
    doubt_named_routes,
    routing_today,
)
from ribcast.engine.underlay.packet_filters import Filters
from ribcast.engine.underlay.routing import Impact, RoutingChange, RoutingDraft
from ribcast.model.addresses import Prefix, as_address
from ribcast.model.config import Interface, RouterConfig
from ribcast.model.router import Router


@dataclass(frozen=True)
class TransitFilter:
    """A changed filter on a link that other routers' sessions may cross."""

    device: str
    before: Filters
    after: Filters


@dataclass(frozen=True, eq=False)
class Underlay:
    interfaces: Interfaces
    routing: RoutingChange
    assumed: Assumed
    # By VRF (None: every one), why the IGP may bring routes of which the snapshot has no trace.
    new_igp_routes: Mapping[str | None, Impact] = field(default_factory=dict)
    transit_filters: tuple[TransitFilter, ...] = ()

    @cached_property
    def is_steady(self) -> bool:
        before, after = self.interfaces.configs
        own = (before.interfaces, before.control_plane) == (after.interfaces, after.control_plane)
        return own and not (
            self.interfaces.changes or self.routing.touched or self.new_igp_routes or self.transit_filters
        )


class _Site:
    """One router while its underlay is worked out."""

    def __init__(self, router: Router, assumed: Assumed) -> None:
        self.router, self.name, self.assumed = router, router.device.name, assumed
        self.configs = (router.before or RouterConfig(), router.after or RouterConfig())
        self.is_changed = router.after != router.before
        self.interfaces = Interfaces(router.device, router.before, router.after)
        self.draft = RoutingDraft(routing_today(router.device, router.before, self.interfaces))
        self.far_ends: dict[str, list[tuple[_Site, Interface]]] = defaultdict(list)  # By interface.
        self.edits = IgpEdits()
        self.new_igp_routes: dict[str | None, Impact] = {}

    def change_own_routes(self) -> None:
        if self.is_changed or self.interfaces.changes:
            change_connected_routes(self.draft, self.interfaces)
        if self.is_changed:
            doubt_named_routes(self.draft, *self.configs)
        self.change_static_routes()
        if self.is_changed and self.router.profile.sending.exports_routing_table:
            change_aggregate_routes(self.draft, *self.configs, self.router)
        self.links = IgpInterfaces(
            self.configs, self.interfaces, self.draft.finish(), self.assumed, self._agreed_mtus()
        )
        if self.is_changed:
            self.edits = self.links.edits()

    def change_static_routes(self) -> None:
        if self.is_changed or self.draft.finish().touched:
            change_static_routes(self.draft, *self.configs, self.interfaces)

    def shares_an_igp_with(self, other: _Site) -> bool:
        asns = [{t.confederation or t.asn for t in site.configs[0].tables.values()} for site in (self, other)]
        linked = any(
            far is other and self.links.protocols(self.interfaces.before[name])
            for name, ends in self.far_ends.items()
            for far, _ in ends
        )
        return linked or not (asns[0] and asns[1]) or bool(asns[0] & asns[1])

    def transit_filters(self) -> list[TransitFilter]:
        found = []
        for name, old in self.interfaces.before.items() if self.is_changed else ():
            new = self.interfaces.after.get(name)
            if new and (self.far_ends.get(name) or self.links.protocols(old)):
                sides = [(each.inbound_filters, each.outbound_filters + each.transit_filters) for each in (old, new)]
                found += [TransitFilter(self.name, *pair) for pair in zip(*sides, strict=True) if pair[0] != pair[1]]
        return found

    def _agreed_mtus(self) -> frozenset[str]:
        def sizes(site: _Site, name: str) -> object:
            return site.router.device.platform, site.interfaces.mtu_settings(name, after=True)

        return frozenset(
            name
            for name, ends in self.far_ends.items()
            if ends and not self.has_further_neighbors(name)
            if all(sizes(self, name) == sizes(far, link.name) for far, link in ends)
        )

    def has_further_neighbors(self, name: str) -> bool:
        """Whether a router that is not collected is on the interface's network."""
        link = self.interfaces.before[name]
        known = {address for _, each in self.far_ends[name] for address, _ in each.addresses}
        sessions = ((each.vrf, each.neighbor) for each in self.router.device.sessions if each.established)
        next_hops = ((each.vrf, each.next_hop) for each in self.draft.before.routes)
        hosts = (
            as_address(address) for vrf, address in {*sessions, *next_hops} if vrf == link.vrf and address not in known
        )
        return any(network.contains(host) for host in filter(None, hosts) for _, network in networks(link))


def underlays(routers: Sequence[Router], assumed: Mapping[str, Assumed]) -> dict[str, Underlay]:
    sites = [_Site(router, assumed[router.device.name]) for router in routers]
    if any(site.is_changed for site in sites):
        _find_far_ends(sites)
        _doubt_far_ends(sites)
    for site in sites:
        site.change_own_routes()
    for site in (each for each in sites if each.edits):
        _doubt_the_igp(site, sites)
    transit = [each for site in sites for each in site.transit_filters()]
    return {
        site.name: Underlay(
            site.interfaces,
            site.draft.finish(),
            site.assumed,
            site.new_igp_routes,
            tuple(each for each in transit if each.device != site.name),
        )
        for site in sites
    }


def _find_far_ends(sites: list[_Site]) -> None:
    by_network: dict[Prefix, list[tuple[_Site, Interface]]] = defaultdict(list)
    for site in sites:
        for link in site.interfaces.before.values():
            for address, network in networks(link):
                if network.length < network.width and not address.startswith("fe80:"):
                    by_network[network].append((site, link))
    for ends in by_network.values():
        for site, link in ends:
            known = site.far_ends[link.name]
            known += [end for end in ends if end[0] is not site and end not in known]


def _doubt_far_ends(sites: list[_Site]) -> None:
    """Over a plain cable the far end loses its carrier too, and a snapshot does not show what lies between."""
    for site in sites:
        for name, change in list(site.interfaces.changes.items()) if site.is_changed else ():
            ends = site.far_ends.get(name, [])
            if len(ends) == 1 and not change.is_up and not change.keeps_state and change.was_up is not False:
                far, link = ends[0]
                if not far.has_further_neighbors(link.name):
                    what = f"on {site.name}, {change.impact.what}"
                    doubt = f"{what}, so {link.name} of {far.name} may lose its carrier; shut down both ends"
                    far.interfaces.doubt(link.name, Impact(what, change.impact.line, doubt))


def _doubt_the_igp(site: _Site, sites: list[_Site]) -> None:
    edits = site.edits
    doubt_own_routes(site.draft, edits, site.links)
    site.change_static_routes()
    unseen = dict(edits.unmodelled) | {site.interfaces.after[name].vrf: each for name, each in edits.gained.items()}
    site.new_igp_routes |= unseen
    for other in sites:
        if other is not site and other.draft.before.igp_vrfs and site.shares_an_igp_with(other):
            doubt_routes_elsewhere(other.draft, edits, site.name)
            other.change_static_routes()
            for impact in unseen.values():
                told = impact._replace(doubt=f"on {site.name}, {impact.doubt}")
                other.new_igp_routes |= dict.fromkeys(other.draft.before.igp_vrfs, told)
