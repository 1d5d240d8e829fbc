"""One IGP's database, joined from what each collected router holds of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ribcast.model.addresses import parse_address, parse_prefix
from ribcast.model.link_state import LEVEL_1, LEVEL_2, WHOLE_DOMAIN, Adjacency, LinkStateNode, Protocol

Area = Mapping[str, LinkStateNode]  # By ID.


@dataclass(frozen=True, eq=False)
class Database:
    protocol: Protocol
    areas: Mapping[str, Area]
    externals: Area

    @classmethod
    def of(cls, protocol: Protocol, nodes: Iterable[LinkStateNode]) -> Database:
        """Of two copies of a node, the first counts. The audit shows whether that one is out of date."""
        areas: dict[str, dict[str, LinkStateNode]] = defaultdict(dict)
        for node in nodes:
            areas[node.area].setdefault(node.id, node)
        externals = areas.pop(WHOLE_DOMAIN, {})
        if LEVEL_1 in areas and LEVEL_2 in areas:
            areas[LEVEL_2] = _with_summaries_marked(areas[LEVEL_1], areas[LEVEL_2])
        return cls(protocol, {name: _with_subnets(area) for name, area in areas.items()}, externals)

    def nodes(self, name: str) -> list[LinkStateNode]:
        return [area[name] for area in self.areas.values() if name in area]

    def with_nodes(self, nodes: Iterable[LinkStateNode]) -> Database:
        areas = {name: dict(area) for name, area in self.areas.items()}
        for node in nodes:
            areas[node.area][node.id] = node
        return replace(self, areas=areas)

    def owner_of(self, addresses: set[str]) -> str | None:
        """The router that has the most of these addresses, if only one does."""
        counts: dict[str, int] = defaultdict(int)
        for name in (name for address in addresses for name in self._owners.get(address, ())):
            counts[name] += 1
        best = [name for name, count in counts.items() if count == max(counts.values())]
        return best[0] if len(best) == 1 else None

    @cached_property
    def borders(self) -> list[str]:
        """The routers whose summaries can be worked out, since more than one of their areas is known."""
        return sorted(
            {
                name
                for area in self.areas.values()
                for name in area
                if len(self.nodes(name)) > 1 and not area[name].is_network
            }
        )

    def flaws(self, area: str, reached: Iterable[str]) -> Iterator[str]:
        nodes = self.areas[area]
        for node in map(nodes.__getitem__, reached):
            if node.flaw:
                yield f"{node.id} {node.flaw}"
            yield from (f"it lacks {each.neighbor}" for each in node.adjacencies if each.neighbor not in nodes)

    @cached_property
    def _owners(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for node in (node for area in self.areas.values() for node in area.values()):
            # A Junos LSP shows no addresses, but its loopback is a host route of its own.
            hosts = (
                each.prefix[:-3] for each in node.prefixes if each.prefix.endswith("/32") and each.kind == "internal"
            )
            for address in node.addresses or hosts:
                found[address].add(node.id)
        return found


def _with_summaries_marked(lower: Area, upper: Area) -> dict[str, LinkStateNode]:
    """IS-IS does not say which prefixes of a level-2 LSP come from other routers of level 1."""
    below = [parse_prefix(each.prefix) for node in lower.values() for each in node.prefixes if each.kind == "internal"]
    covered = {str(prefix.supernet(length)) for prefix in below for length in range(1, prefix.length + 1)}
    found = dict(upper)
    for name in upper.keys() & lower.keys():
        foreign = covered - {each.prefix for each in lower[name].prefixes}
        prefixes = (each._replace(kind="summary") if each.prefix in foreign else each for each in upper[name].prefixes)
        found[name] = replace(upper[name], prefixes=tuple(prefixes))
    return found


def _with_subnets(area: Area) -> dict[str, LinkStateNode]:
    return {
        name: node if node.is_network else replace(node, adjacencies=_located(area, node))
        for name, node in area.items()
    }


def _located(area: Area, node: LinkStateNode) -> tuple[Adjacency, ...]:
    """A link's subnet holds its address or, where no address is given, is announced by all its ends at its cost."""
    found: list[Adjacency] = []
    taken: set[str] = set()
    own = {
        each.prefix: each.cost for each in node.prefixes if each.kind == "internal" and not each.prefix.endswith("/32")
    }
    for each in node.adjacencies:
        far = area.get(each.neighbor)
        if far and each.address:
            host = parse_address(each.address)
            offered = [one.prefix for one in far.prefixes] if far.is_network else list(own)
            fitting = [prefix for prefix in offered if parse_prefix(prefix).contains(host)]
        elif far:
            ends = [area[one.neighbor] for one in far.adjacencies if one.neighbor in area] if far.is_network else [far]
            shared = set(own).intersection(*({one.prefix for one in end.prefixes} for end in ends)) - taken
            fitting = sorted(shared if len(shared) == 1 else (prefix for prefix in shared if own[prefix] == each.cost))
            alike = sum(
                (one.neighbor, one.cost) == (each.neighbor, each.cost) for one in node.adjacencies[len(found) :]
            )
            fitting = fitting if len(fitting) == alike else []
        subnet = fitting[0] if far and fitting else None
        taken.update(filter(None, [subnet]))
        found.append(each._replace(subnet=subnet))
    return tuple(found)
