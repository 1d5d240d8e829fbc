"""Builds a database from the configs, where the snapshot has none but has every router of a single area."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from ribcast.engine.igp.database import Database
from ribcast.engine.igp.routes import RouteCalculation
from ribcast.engine.underlay.interfaces import networks
from ribcast.engine.underlay.site import Site
from ribcast.model.addresses import parse_prefix
from ribcast.model.config import Interface
from ribcast.model.link_state import BACKBONE, LEVEL_2, Adjacency, LinkStateNode, Protocol, Reachability

_WIDEST_CABLE = 30  # A wider network may have a router that is not collected.


def database_from_configs(protocol: Protocol, vrf: str, sites: Sequence[Site]) -> Database | None:
    """Every link needs a configured cost and a collected far end. Other networks cost what a table shows."""
    members = {site: links for site in sites if (links := _links(site, protocol, vrf))}
    nodes = [_node(site, links, protocol, vrf) for site, links in members.items()]
    areas = {link.ospf_area for links in members.values() for link in links} - {None}
    if len(members) < 2 or None in nodes or len(areas) > 1:
        return None
    bare = RouteCalculation(Database.of(protocol, filter(None, nodes)))
    return Database.of(
        protocol,
        (
            _with_stubs(node, links, members, bare)
            for node, links in zip(filter(None, nodes), members.values(), strict=True)
        ),
    )


def _links(site: Site, protocol: str, vrf: str) -> list[Interface]:
    own = (each for each in site.interfaces.before.values() if each.vrf == vrf and protocol in each.igps)
    return [each for each in own if site.interfaces.was_up(each.name) is not False]


def _cost(link: Interface, protocol: str) -> int | None:
    costs = {each.cost for each in link.igp_costs if each.protocol == protocol}
    return costs.pop() if len(costs) == 1 else None


def _node(site: Site, links: list[Interface], protocol: Protocol, vrf: str) -> LinkStateNode | None:
    adjacencies, prefixes = [], []
    for link in (each for each in links if protocol in site.links.protocols(each)):
        own = [(address, network) for address, network in networks(link) if network.version == 4]
        ends, cost = site.far_ends.get(link.name, []), _cost(link, protocol)
        if len(own) != 1 or len(ends) != 1 or cost is None or own[0][1].length < _WIDEST_CABLE:
            return None
        # Only a link that carries a route shows that its adjacency is up.
        if not (site.links.carries_routes(link.name) or ends[0][0].links.carries_routes(ends[0][1].name)):
            return None
        adjacencies.append(Adjacency(ends[0][0].name, cost, own[0][0]))
        prefixes.append(Reachability(str(own[0][1]), cost))
    addresses = tuple(address for link in links for address, _ in networks(link))
    area = BACKBONE if protocol == "ospf" else LEVEL_2
    return LinkStateNode(protocol, vrf, "", area, site.name, tuple(adjacencies), tuple(prefixes), addresses)


def _with_stubs(
    node: LinkStateNode, links: list[Interface], sites: Collection[Site], bare: RouteCalculation
) -> LinkStateNode:
    stubs, known = [], {each.prefix for each in node.prefixes}
    for prefix in {str(network) for link in links for _, network in networks(link) if network.version == 4} - known:
        listed = (
            (site, route)
            for site in sites
            for route in site.draft.before.by_prefix.get((node.vrf, parse_prefix(prefix)), ())
        )
        costs = {
            route.metric - way.cost
            for site, route in listed
            if route.protocol == node.protocol
            and site.name != node.id
            and route.route_type in (None, "internal", LEVEL_2)
            if (way := bare.ways(node.area, site.name).get(node.id))
        }
        stubs += [Reachability(prefix, min(costs))] if len(costs) == 1 and min(costs) >= 0 else []
    return replace(node, prefixes=(*node.prefixes, *stubs))
