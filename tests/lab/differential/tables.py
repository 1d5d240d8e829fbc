"""Random routes, drawn from few values so that policies match often and decisions go down to the last steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from ipaddress import ip_network
from random import Random

from tests.lab import Route

BLOCKS = {
    "ipv4": ("172.16.0.0/14", "172.20.0.0/16", "198.18.0.0/15", "100.64.0.0/16"),
    "ipv6": ("2001:db8:100::/40", "2001:db8:200::/40"),
}
DEFAULT_ROUTE = {"ipv4": "0.0.0.0/0", "ipv6": "::/0"}
LENGTHS = {"ipv4": (18, 20, 22, 23, 24, 24, 24, 24, 25), "ipv6": (44, 48, 48, 48, 56)}
TRANSIT_ASNS = (64510, 64511, 64512, 64513, 3356)
ORIGIN_ASNS = (64520, 64521, 64522, 65100, 4200000100)
COMMUNITIES = ("64500:10", "64500:20", "64500:30", "64500:100", "64501:10")
LARGE_COMMUNITIES = ("64500:1:1", "64500:1:2", "4200000001:2:1")
ROUTE_TARGETS = ("65000:1", "65000:2")
MEDS = (0, 10, 20, 50)

_RARE_COMMUNITIES = ("65535:0", "65535:0", "65535:65281", "65535:65281", "65535:65282", "65535:65283")


def family_of(address: str) -> str:
    return "ipv6" if ":" in address else "ipv4"


def random_prefixes(rng: Random, family: str, count: int) -> list[str]:
    prefixes = {DEFAULT_ROUTE[family]} if rng.random() < 0.4 else set()
    while len(prefixes) < count:
        block, length = ip_network(rng.choice(BLOCKS[family])), rng.choice(LENGTHS[family])
        offset = rng.randrange(1 << (length - block.prefixlen)) << (block.max_prefixlen - length)
        prefixes.add(f"{block[offset]}/{length}")
    return sorted(prefixes)


class TableMaker:
    """Gives each prefix an origin and a character, which all neighbours' routes for it then share."""

    def __init__(self, rng: Random, prefixes: Sequence[str], own_asn: int) -> None:
        self._rng, self._own_asn = rng, own_asn
        self._origins = {prefix: rng.choice(ORIGIN_ASNS) for prefix in prefixes}
        self._variety = {prefix: rng.choice((0.05, 0.3, 0.6)) for prefix in prefixes}
        self._has_med = {prefix: rng.random() < 0.5 for prefix in prefixes}
        self._has_bandwidth = {prefix: rng.random() < 0.1 for prefix in prefixes}

    def external(self, family: str, asn: int) -> tuple[Route, ...]:
        return tuple(self._route(prefix, asn) for prefix in self._some_prefixes(family, 0.65))

    def internal(self, family: str, next_hops: Sequence[str], member_asn: int | None = None) -> tuple[Route, ...]:
        """From an iBGP neighbour, or from the confederation peer in `member_asn`."""
        rng, routes = self._rng, []
        for prefix in self._some_prefixes(family, 0.45):
            route = self._route(prefix, rng.choice((64501, 64502, 64503)))
            path = "" if rng.random() < 0.05 else route.as_path
            if member_asn:
                path = f"({member_asn}{rng.choice(('', '', ' 65012'))}) {path}".strip()
            local_pref = rng.choice((100,) * 8 + (50, 200))
            route = replace(route, as_path=path, local_pref=local_pref, next_hop=rng.choice(next_hops))
            if not member_asn and rng.random() < 0.5:
                clusters = tuple(rng.sample(("10.8.0.1", "10.8.0.2", "10.8.0.3"), rng.randint(1, 2)))
                route = replace(route, originator_id=f"10.255.0.{rng.randint(1, 3)}", cluster_list=clusters)
            routes.append(route)
        return tuple(routes)

    def _some_prefixes(self, family: str, share: float) -> list[str]:
        return [prefix for prefix in self._origins if family_of(prefix) == family and self._rng.random() < share]

    def _route(self, prefix: str, first_asn: int) -> Route:
        rng = self._rng
        communities = rng.sample(COMMUNITIES, rng.choice((0, 0, 1, 1, 2, 3)))
        if rng.random() < 0.05:
            communities.append(rng.choice(_RARE_COMMUNITIES))
        extended = [f"rt:{rng.choice(ROUTE_TARGETS)}"] if rng.random() < 0.2 else []
        if self._has_bandwidth[prefix] and rng.random() < 0.85:
            extended.append(f"bandwidth:64500:{rng.choice((125_000, 250_000, 1_000_000))}")
        return Route(
            prefix,
            self._as_path(prefix, first_asn),
            origin=rng.choice(("egp", "incomplete")) if rng.random() < self._variety[prefix] / 3 else "igp",
            med=rng.choice(MEDS) if self._has_med[prefix] and rng.random() < 0.8 else None,
            communities=tuple(communities),
            large_communities=tuple(rng.sample(LARGE_COMMUNITIES, rng.choice((0, 0, 0, 1, 2)))),
            ext_communities=tuple(extended),
        )

    def _as_path(self, prefix: str, first_asn: int) -> str:
        rng, origin = self._rng, self._origins[prefix]
        hops = rng.choice((0, 1, 2, 3)) if rng.random() < self._variety[prefix] else 1
        path = [first_asn, *rng.choices(TRANSIT_ASNS, k=hops), origin]
        oddity = rng.random()
        if oddity < 0.04:
            path[rng.randrange(1, len(path))] = self._own_asn
        elif oddity > 0.94:
            return " ".join(map(str, path[:-1])) + f" {{{origin},4200000200}}"
        return " ".join(map(str, path))
