"""One IGP across the snapshot: audits its database, applies the change, and gives each router its new routes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice

from ribcast.engine.igp.database import Database
from ribcast.engine.igp.database_edits import DatabaseDraft, NotInDatabaseError
from ribcast.engine.igp.from_configs import database_from_configs
from ribcast.engine.igp.member import Member
from ribcast.engine.igp.routes import RouteCalculation
from ribcast.engine.igp.summaries import follow_summaries
from ribcast.engine.underlay.interfaces import networks
from ribcast.engine.underlay.routing import ON_LINK, Impact, RouteChange
from ribcast.engine.underlay.site import Site
from ribcast.model.config import Interface
from ribcast.model.link_state import LinkStateNode, Protocol
from ribcast.model.outcome import When

_PROTOCOLS: tuple[Protocol, ...] = ("ospf", "isis")
_MAX_WAYS = 64


def domains(sites: Sequence[Site], *, from_configs: bool) -> list[Domain]:
    found = []
    places = {(route.protocol, route.vrf) for site in sites for route in site.draft.before.routes}
    for protocol, vrf in sorted((each, vrf) for each in _PROTOCOLS for name, vrf in places if name == each):
        held = [
            [each for each in site.router.device.link_state if (each.protocol, each.vrf) == (protocol, vrf)]
            for site in sites
        ]
        if any(held) and all(len({each.process for each in nodes}) <= 1 for nodes in held):
            # A router that is cut off keeps old copies of the others, so what each says of itself comes first.
            own = [each for site, nodes in zip(sites, held, strict=True) for each in _own_nodes(site, nodes)]
            found.append(Domain(Database.of(protocol, chain(own, *held)), vrf, sites))
        elif from_configs and not any(held) and (database := database_from_configs(protocol, vrf, sites)):
            domain = Domain(database, vrf, sites)
            found += [domain] if all(each.is_whole for each in domain.members.values()) else []
    return found


def _own_nodes(site: Site, nodes: Sequence[LinkStateNode]) -> list[LinkStateNode]:
    addresses = {address for each in site.interfaces.before.values() for address, _ in each.addresses}
    return [each for each in nodes if not addresses.isdisjoint(each.addresses)]


class Domain:
    def __init__(self, database: Database, vrf: str, sites: Sequence[Site]) -> None:
        self.vrf, self.protocol, self._sites = vrf, database.protocol, sites
        self._nodes: dict[Site, str] = {}
        for site in sites:
            own = {
                address for each in site.interfaces.before.values() if each.vrf == vrf for address, _ in each.addresses
            }
            has_routes = any((each.vrf, each.protocol) == (vrf, self.protocol) for each in site.draft.before.routes)
            if has_routes and (node := database.owner_of(own)):
                self._nodes[site] = node
        self._before = self._after = RouteCalculation(database, self._drained_borders("before"))
        self.members = {site: Member(site, vrf, node, self._before) for site, node in self._nodes.items()}

    def _drained_borders(self, when: When) -> set[str]:
        return {
            node
            for site, node in self._nodes.items()
            if self.protocol == "ospf" and site.router.profile.originating.drain_raises_ospf_summaries
            if any((each.protocol, each.vrf) == ("ospf", self.vrf) for each in site.configs[when == "after"].igp_drains)
        }

    def predict(self, lost: Collection[str]) -> None:
        """Leaves the routing tables alone if the database cannot tell; they are then doubted as without one."""
        edited = [site for site in self._sites if site.edits or site.name in lost]
        if not edited or self._is_flawed():
            return
        try:
            drafts = [self._edited(edited, lost, takes_doubtful=each) for each in self._doubtful_cases(edited)]
        except NotInDatabaseError:
            return
        drained = self._drained_borders("after")
        calculations = [RouteCalculation(each.database, drained) for each in drafts]
        calculations += [
            RouteCalculation(each.database, drained, is_lenient=True)
            for each in list(calculations)
            if each.has_open_points
        ]
        from_other_areas = {each for after in calculations for each in follow_summaries(self._before, after)}
        externals = self._before.database.externals
        from_other_areas |= {
            each.prefix for name in from_other_areas & externals.keys() for each in externals[name].prefixes
        }
        doubtful = {prefix for each in drafts for prefix in each.doubtful}
        self._after, change = calculations[0], self._cause(edited)
        for site, member in self.members.items():
            if site.name not in lost:
                tables = [each.table(member.node) for each in calculations]
                member.apply(
                    tables,
                    doubtful,
                    from_other_areas | self._by_forwarding_address(doubtful | from_other_areas),
                    change,
                )

    def ways(self, site: Site, prefix: str, when: When) -> list[tuple[str, ...]]:
        """The routers on each shortest way to a prefix of the same area, by snapshot name if they have one."""
        member, calculation = self.members.get(site), self._before if when == "before" else self._after
        route = calculation.internal(member.node).get(prefix) if member and prefix in member.reproduced else None
        if member is None or route is None:
            return []
        names = {each.node: other.name for other, each in self.members.items()}
        tree, area = calculation.ways(route.area, member.node), calculation.database.areas[route.area]

        def back_from(name: str) -> Iterator[tuple[str, ...]]:
            own = () if area[name].is_network or name == member.node else (names.get(name, name),)
            yield from (
                ((*way, *own) for each in tree[name].previous for way in back_from(each))
                if name != member.node
                else [()]
            )

        return list(
            islice((way for origin in sorted(route.origins & tree.keys()) for way in back_from(origin)), _MAX_WAYS)
        )

    def _is_flawed(self) -> bool:
        database = self._before.database
        roots = ((node.area, each.node) for each in self.members.values() for node in database.nodes(each.node))
        return any(next(database.flaws(area, self._before.ways(area, root)), None) for area, root in roots)

    def _doubtful_cases(self, edited: list[Site]) -> list[bool]:
        return [True, False] if any(each.doubt for site in edited for each in site.edits.lost.values()) else [True]

    def _edited(self, edited: list[Site], lost: Collection[str], *, takes_doubtful: bool) -> DatabaseDraft:
        """With `takes_doubtful`, an adjacency that may be lost is."""
        draft = DatabaseDraft(self._before.database)
        for site in edited:
            edits, member = site.edits, self.members.get(site)
            links = [site.interfaces.before[name] for name in (*edits.lost, *edits.costs)]
            if edits.gained or edits.metrics or edits.unmodelled or any(map(self._is_known_from_elsewhere, links)):
                raise NotInDatabaseError
            draft.doubtful |= {str(prefix) for _, prefix in edits.networks if prefix.version == 4}
            if member:
                self._edit(draft, member, takes_doubtful=takes_doubtful)
                if site.name in lost:
                    draft.lose_router(member.node)
            elif any(self._runs_on(site, each) for each in site.interfaces.before.values()):
                raise NotInDatabaseError
        return draft

    def _edit(self, draft: DatabaseDraft, member: Member, *, takes_doubtful: bool) -> None:
        site, node = member.site, member.node
        edits, before, after = site.edits, site.interfaces.before, site.interfaces.after
        was_drained, is_drained = (
            any((each.protocol, each.vrf) == (self.protocol, self.vrf) for each in config.igp_drains)
            for config in site.configs
        )
        for (vrf, prefix), change in edits.networks.items():
            is_gone = not any(each.protocol in ON_LINK for each in site.draft.routes_at((vrf, prefix)))
            owners = (each for each in after.values() if any(net == prefix for _, net in networks(each)))
            has_left = is_gone or not any(self.protocol in each.igps for each in owners)
            if vrf == self.vrf and has_left and not change.doubt and draft.withdraw(node, str(prefix)):
                draft.doubtful.discard(str(prefix))
        for name in (each for each in edits.costs if self._runs_on(site, before[each])):
            draft.set_cost(node, before[name], after[name], is_drained=was_drained and self.protocol == "ospf")
        for name, impact in edits.lost.items():
            new = after.get(name)
            is_down = new is None or site.interfaces.is_up(name) is False
            stays_active = not is_down and new is not None and self.protocol in new.igps - new.passive_igps
            if not self._runs_on(site, before[name]) or (impact.doubt and not takes_doubtful):
                continue
            if stays_active and not impact.doubt and new and networks(new) and new.vrf == self.vrf:
                continue  # Another protocol leaves it.
            keeps_subnet = not is_down and new is not None and self.protocol in new.igps and new.vrf == self.vrf
            draft.lose_adjacencies(node, before[name], keeps_subnet=keeps_subnet, is_down=is_down or bool(impact.doubt))
            if keeps_subnet and self.protocol == "isis":  # Platforms differ on the cost of a passive network.
                draft.doubtful |= {str(net) for _, net in networks(new) if net.version == 4}
        if is_drained > was_drained:
            draft.drain(node)
        elif is_drained < was_drained:
            draft.undrain(node, list(after.values()))

    def _runs_on(self, site: Site, link: Interface) -> bool:
        return link.vrf == self.vrf and self.protocol in link.igps | site.links.protocols(link)

    def _is_known_from_elsewhere(self, link: Interface) -> bool:
        """A link of this IGP, in a VRF of another name."""
        nodes = (node for area in self._before.database.areas.values() for node in area.values())
        own = {address for address, _ in networks(link)}
        subnets = {str(network) for _, network in networks(link)}
        return link.vrf != self.vrf and any(
            each.subnet in subnets or each.address in own for node in nodes for each in node.adjacencies
        )

    def _by_forwarding_address(self, doubtful: set[str]) -> set[str]:
        externals = (each for node in self._before.database.externals.values() for each in node.prefixes)
        return {each.prefix for each in externals if each.forward_to and doubtful}

    def _cause(self, edited: list[Site]) -> RouteChange:
        impacts: dict[Site, list[Impact]] = defaultdict(list)
        for site in edited:
            edits = site.edits
            impacts[site] += [*edits.lost.values(), *edits.costs.values()]
            impacts[site] += [Impact(f"the drain of {each.protocol}", each.line) for each in edits.drains]
            impacts[site] += [Impact(each.what, each.line) for each in edits.networks.values()]
        site = next((each for each in edited if impacts[each]), edited[0])
        first = next(iter(impacts[site]), Impact(f"the loss of {site.name}", None))
        open_end = (
            f"{first.what} on {site.name}, and the {self.protocol} database does not tell what becomes of this route"
        )
        doubt = next((each.doubt for own in impacts.values() for each in own if each.doubt), None)
        remedy = "make the same change at both ends of the link, and collect a router of each area"
        return RouteChange(first.what, first.line, self.protocol, doubt or f"{open_end}; {remedy}", device=site.name)
