"""Works out the underlay of every router of a snapshot, since a link and an IGP have more than one end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from ribcast.engine.assumed import Assumed
from ribcast.engine.igp.domain import Domain, domains
from ribcast.engine.underlay.igp_doubt import doubt_own_routes, doubt_routes_elsewhere
from ribcast.engine.underlay.interfaces import Interfaces, networks
from ribcast.engine.underlay.routing import CONFIGURED, Impact, Place, RouteChange, Routing, RoutingChange, RoutingDraft
from ribcast.engine.underlay.site import Site, TransitFilter
from ribcast.model.addresses import Prefix
from ribcast.model.config import Interface
from ribcast.model.outcome import When
from ribcast.model.router import Router


@dataclass(frozen=True, eq=False)
class Underlay:
    interfaces: Interfaces
    routing: RoutingChange
    assumed: Assumed
    # By VRF (None: every one), why the IGP may bring routes of which the snapshot has no trace.
    new_igp_routes: Mapping[str | None, Impact] = field(default_factory=dict)
    transit_filters: tuple[TransitFilter, ...] = ()
    igp_networks: Mapping[Place, RouteChange] = field(default_factory=dict)  # Those that may join or leave its IGP.
    settled: Collection[Place] = ()  # The IGP routes that a database answers for.
    whole_igps: Collection[str] = ()  # The VRFs whose hidden IGP routes a database has shown.
    igp_ways: Callable[[str, str, When], list[tuple[str, ...]]] = lambda vrf, prefix, when: []

    @cached_property
    def is_steady(self) -> bool:
        before, after = self.interfaces.configs
        own = (before.interfaces, before.control_plane) == (after.interfaces, after.control_plane)
        return own and not (
            self.interfaces.changes or self.routing.touched or self.new_igp_routes or self.transit_filters
        )


def underlays(
    routers: Sequence[Router], assumed: Mapping[str, Assumed], lost: Collection[str] = ()
) -> dict[str, Underlay]:
    """`lost` are the devices that are taken to fail."""
    sites = [Site(router, assumed[router.device.name]) for router in routers]
    if lost or any(site.is_changed for site in sites):
        _find_far_ends(sites)
        _doubt_far_ends(sites)
    for site in sites:
        site.change_own_routes()
    igps = _Igps(sites)
    igps.predict(lost)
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
            site.edits.networks,
            site.draft.settled,
            igps.whole[site],
            partial(igps.ways, site),
        )
        for site in sites
    }


class _Igps:
    """The link-state IGPs, worked out only if something asks for them."""

    def __init__(self, sites: list[Site]) -> None:
        self._sites, self._from_configs = sites, False
        self.whole: dict[Site, set[str]] = defaultdict(set)

    @cached_property
    def _domains(self) -> list[Domain]:
        return domains(self._sites, from_configs=self._from_configs)

    def predict(self, lost: Collection[str]) -> None:
        self._from_configs = bool(lost) or any(site.edits for site in self._sites)
        hiding = [
            site for site in self._sites if site.is_changed and not site.router.profile.showing.lists_inactive_routes
        ]
        for site in (each for each in hiding if any(other.router.device.link_state for other in self._sites)):
            self._show_hidden_routes(site)
        for domain in self._domains if self._from_configs else ():
            domain.predict(lost)
            for site in domain.members:
                site.change_static_routes()

    def ways(self, site: Site, vrf: str, prefix: str, when: When) -> list[tuple[str, ...]]:
        return [way for each in self._domains if each.vrf == vrf for way in each.ways(site, prefix, when)]

    def _show_hidden_routes(self, site: Site) -> None:
        for domain in self._domains:
            running = {each.protocol for each in site.draft.before.routes if each.vrf == domain.vrf} - set(CONFIGURED)
            if (member := domain.members.get(site)) and member.is_whole:
                site.draft = RoutingDraft(Routing([*site.draft.before.routes, *member.hidden_routes()]))
                site.change_own_routes()
                is_alone = running == {domain.protocol} and not any(
                    ":" in r.prefix and r.protocol in running for r in site.draft.before.routes
                )
                self.whole[site] |= {domain.vrf} if is_alone else set()


def _find_far_ends(sites: list[Site]) -> None:
    by_network: dict[Prefix, list[tuple[Site, Interface]]] = defaultdict(list)
    for site in sites:
        for link in site.interfaces.before.values():
            for address, network in networks(link):
                if network.length < network.width and not address.startswith("fe80:"):
                    by_network[network].append((site, link))
    for ends in by_network.values():
        for site, link in ends:
            known = site.far_ends[link.name]
            known += [end for end in ends if end[0] is not site and end not in known]


def _doubt_far_ends(sites: list[Site]) -> None:
    """Over a plain cable the far end's carrier comes and goes too, and a snapshot does not show what lies between."""
    for site in sites:
        for name, change in list(site.interfaces.changes.items()) if site.is_changed else ():
            ends = site.far_ends.get(name, [])
            for far, link in ends if change.may_open and not change.was_up else ():
                far.interfaces.may_come_up(
                    link.name, change.impact._replace(what=f"on {site.name}, {change.impact.what}")
                )
            if len(ends) == 1 and not change.is_up and not change.keeps_state and change.was_up is not False:
                far, link = ends[0]
                if not far.has_further_neighbors(link.name):
                    what = f"on {site.name}, {change.impact.what}"
                    doubt = f"{what}, so {link.name} of {far.name} may lose its carrier; shut down both ends"
                    far.interfaces.doubt(link.name, Impact(what, change.impact.line, doubt))


def _doubt_the_igp(site: Site, sites: list[Site]) -> None:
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
