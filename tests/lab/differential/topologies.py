"""Random starting points: one router among speakers, or a small network of one of three designs."""

from __future__ import annotations

from collections import Counter
from itertools import combinations
from random import Random

from tests.lab import Route
from tests.lab.differential.edits import neighbor_lines
from tests.lab.differential.running import within
from tests.lab.differential.scenario import Cable, Feed, Peering, Scenario
from tests.lab.differential.tables import TableMaker, family_of, random_prefixes

OWN_AS, CONFEDERATION = 65000, 64999

_EXTERNAL = {
    "192.0.2.1": 64501,
    "192.0.2.2": 64501,
    "192.0.2.11": 64502,
    "192.0.2.12": 64502,
    "192.0.2.21": 4200000001,
    "2001:db8:ff::1": 64501,
    "2001:db8:ff::2": 64501,
    "2001:db8:ff::11": 64502,
}
_INTERNAL = {"192.0.2.101": OWN_AS, "192.0.2.102": OWN_AS, "192.0.2.103": OWN_AS, "2001:db8:ff::101": OWN_AS}
_MEMBERS = {"192.0.2.111": 65010, "192.0.2.112": 65010, "192.0.2.113": 65011}
_IGP_NEXT_HOPS = {
    "ipv4": ("10.255.0.1", "10.255.0.2", "10.255.0.3", "10.255.0.4"),
    "ipv6": ("2001:db8:fe::1", "2001:db8:fe::2"),
}
_UNREACHABLE = {"ipv4": "10.255.0.9", "ipv6": "2001:db8:fe::9"}
_OUTSIDE_LANS = ("192.0.2", "198.51.100", "203.0.113")


def single_router(rng: Random) -> Scenario:
    is_confederation = rng.random() < 0.3
    prefixes = random_prefixes(rng, "ipv4", 32) + random_prefixes(rng, "ipv6", 8)
    maker = TableMaker(rng, prefixes, CONFEDERATION if is_confederation else OWN_AS)
    neighbors = _EXTERNAL | _INTERNAL | (_MEMBERS if is_confederation else {})
    feeds = []
    for (address, asn), number in zip(neighbors.items(), rng.sample(range(1, 250), len(neighbors)), strict=True):
        family = family_of(address)
        next_hops = (*_IGP_NEXT_HOPS[family] * 4, address, _UNREACHABLE[family])
        if address in _EXTERNAL:
            routes = maker.external(family, asn)
        else:
            routes = maker.internal(family, next_hops, asn if address in _MEMBERS else None)
        feeds.append(Feed("r1", address, asn, f"10.9.0.{number}", routes))

    lines = _bgp_basics(rng, "10.0.0.254")
    if is_confederation:
        lines += [f"bgp confederation identifier {CONFEDERATION}", "bgp confederation peers 65010 65011"]
    grouped = ("192.0.2.1", "192.0.2.2") if rng.random() < 0.6 else ()
    if grouped:
        lines += ["neighbor TRANSIT peer-group", "neighbor TRANSIT remote-as 64501"]
        lines += [f"neighbor {address} peer-group TRANSIT" for address in grouped]
    configured = [address for address in neighbors if address not in grouped and rng.random() < 0.88]
    for address in configured:
        settings = ["disable-connected-check"] if address in _MEMBERS and rng.random() < 0.85 else []
        lines += neighbor_lines(address, neighbors[address], *settings)
    lines += _keep_received(rng, [*grouped, *configured])

    gateways = {"ipv4": "192.0.2.101", "ipv6": "2001:db8:ff::101"}
    igp = [
        f"{next_hop} via {gateways[family]} metric {rng.choice((10, 10, 20, 30))}"
        for family, next_hops in _IGP_NEXT_HOPS.items()
        for next_hop in next_hops
    ]
    return Scenario({"r1": _config(OWN_AS, lines)}, feeds, kernel_routes={"r1": igp})


def network(rng: Random) -> Scenario:
    return rng.choice((_fabric, _fabric, _backbone, _backbone, _confederation))(rng)


def cabled(rng: Random) -> Scenario:
    """Routers whose addresses are all in their configs, so that a change can alter them."""
    return rng.choice((_edge, _edge, _fabric, _backbone))(rng)


def igp(rng: Random, protocol: str) -> Scenario:
    """Exits with the same routes, so that the IGP metric chooses among them, in several areas or levels."""
    names = [f"r{number}" for number in range(1, 7)]
    plan = _Plan(rng, dict.fromkeys(names, OWN_AS), has_ospf=True)
    if protocol == "ospf":
        plan.lay_areas(names[:3], names[3:5], names[5:])
    else:
        plan.lay_levels(names)
    edges = rng.sample(names, 3)
    for left, right in combinations(names, 2):
        if left in edges or right in edges:
            plan.peer_on_loopbacks(left, right, configured=True)
    plan.add_equal_exits(edges)
    return plan.scenario()


def _edge(rng: Random) -> Scenario:
    """Three uplinks, a core LAN with internal neighbours, and a LAN with no neighbour."""
    maker = TableMaker(rng, random_prefixes(rng, "ipv4", 24) + random_prefixes(rng, "ipv6", 6), OWN_AS)
    feeds, other = [], within(("interface lo",), "ip address 10.0.0.254/32")
    for number, lan in enumerate((*_OUTSIDE_LANS, "10.2.0", "10.3.0")):
        port, is_core = f"ext{number}", lan == "10.2.0"
        asn = OWN_AS if is_core else rng.choice((64501, 64502, 4200000001))
        addresses = [f"{lan}.{host}" for host in range(1, rng.randint(1, 2) + 1)]
        own = [f"ip address {lan}.254/24"]
        if rng.random() < 0.4:
            addresses.append(f"2001:db8:f{number}::1")
            own.append(f"ipv6 address 2001:db8:f{number}::fe/64")
        other += within((f"interface {port}",), *own)
        for address in addresses:
            family = family_of(address)
            next_hops = (address, *_IGP_NEXT_HOPS[family][:2]) if family == "ipv4" else (address,)
            routes = maker.internal(family, next_hops, None) if is_core else maker.external(family, asn)
            feeds.append(Feed("r1", address, asn, f"10.9.{rng.randrange(250)}.{len(feeds) + 1}", routes, port))
    other += [f"ip route {hop}/32 {rng.choice(('10.2.0.1', '10.3.0.1'))}" for hop in _IGP_NEXT_HOPS["ipv4"][:2]]
    configured = [feed for feed in feeds if feed.interface != "ext4" and rng.random() < 0.9]
    lines = _bgp_basics(rng, "10.0.0.254")
    lines += [line for feed in configured for line in neighbor_lines(feed.address, feed.asn)]
    lines += _keep_received(rng, [feed.address for feed in configured])
    if rng.random() < 0.5:
        lines += ["address-family ipv4 unicast", "redistribute connected", "exit-address-family"]
    return Scenario({"r1": _config(OWN_AS, lines) + "\n".join(other) + "\n"}, feeds)


def _fabric(rng: Random) -> Scenario:
    spines, leaves = ["spine1", "spine2"], [f"leaf{number}" for number in range(1, rng.randint(2, 4) + 1)]
    asns = dict(zip(spines, (65101, rng.choice((65101, 65102))), strict=True))
    asns |= {leaf: 65200 + number for number, leaf in enumerate(leaves, start=1)}
    if rng.random() < 0.2:
        asns[leaves[-1]] = asns[leaves[-2]]
    plan = _Plan(rng, asns, has_ospf=False)
    style = rng.choice(("ipv4", "ipv4", "dual", "unnumbered"))
    for spine in spines:
        for leaf in leaves:
            plan.peer_on_new_cable(spine, leaf, style, configured=rng.random() < 0.92)
    plan.peer_on_new_cable(leaves[0], leaves[-1], "ipv4", configured=False)
    for name in asns:
        if rng.random() < 0.8:
            plan.bgp[name].append("bgp bestpath as-path multipath-relax")
    for number, leaf in enumerate(leaves):
        plan.bgp[leaf].append("no bgp network import-check")
        plan.in_family(leaf, "ipv4", *(f"network 172.17.{4 * number + index}.0/24" for index in range(3)))
        plan.in_family(leaf, "ipv4", "network 172.17.200.0/24")
        if style == "dual":
            plan.in_family(leaf, "ipv6", f"network 2001:db8:1{number}0::/48")
    plan.add_transits(leaves[: rng.randint(1, 2)], asns[spines[0]], with_ipv6=style == "dual")
    return plan.scenario()


def _backbone(rng: Random) -> Scenario:
    names = [f"r{number}" for number in range(1, rng.randint(4, 5) + 1)]
    has_customer = rng.random() < 0.5
    plan = _Plan(rng, dict.fromkeys(names, OWN_AS) | ({"customer": 65300} if has_customer else {}), has_ospf=True)
    plan.lay_igp(names)
    reflectors = names[len(names) - rng.choice((0, 1, 1, 2, 2)) :]
    for left, right in combinations(names, 2):
        plan.peer_on_loopbacks(left, right, configured=not reflectors or right in reflectors)
        if right in reflectors and left not in reflectors:
            plan.in_family(right, "ipv4", f"neighbor {plan.loopbacks[left]} route-reflector-client")
    if len(reflectors) == 2 and rng.random() < 0.4:
        for name in reflectors:
            plan.bgp[name].append("bgp cluster-id 10.8.0.1")
    edges = names[: rng.randint(2, 3)]
    if has_customer:
        for name in rng.sample(names, 2):
            plan.peer_on_new_cable(name, "customer", "ipv4")
            plan.set_next_hop_self(name)
        plan.bgp["customer"].append("no bgp network import-check")
        plan.in_family("customer", "ipv4", "network 172.17.0.0/24", "network 172.17.1.0/24")
    plan.add_transits(edges, OWN_AS)
    return plan.scenario()


def _confederation(rng: Random) -> Scenario:
    members = (65001, 65002, 65001, 65002, 65003, 65003)[: rng.randint(4, 6)]
    asns = {f"r{number}": asn for number, asn in enumerate(members, start=1)}
    plan = _Plan(rng, asns, has_ospf=True)
    plan.lay_igp(list(asns))
    for name, asn in asns.items():
        others = " ".join(str(other) for other in sorted(set(members) - {asn}))
        plan.bgp[name] += [f"bgp confederation identifier {CONFEDERATION}", f"bgp confederation peers {others}"]
    joined = set()
    for left, right in rng.sample(list(combinations(asns, 2)), len(asns) * (len(asns) - 1) // 2):
        pair = frozenset((asns[left], asns[right]))
        plan.peer_on_loopbacks(left, right, configured=len(pair) == 1 or pair not in joined or rng.random() < 0.25)
        joined.add(pair)
    plan.add_transits(rng.sample(list(asns), rng.randint(2, 3)), CONFEDERATION)
    return plan.scenario()


class _Plan:
    """A network while it is laid out."""

    def __init__(self, rng: Random, asns: dict[str, int], *, has_ospf: bool) -> None:
        self._rng, self._asns, self._has_ospf = rng, asns, has_ospf
        numbers = rng.sample(range(1, 20), len(asns))
        self.loopbacks = {name: f"10.0.0.{number}" for name, number in zip(asns, numbers, strict=True)}
        self.bgp = {name: _bgp_basics(rng, self.loopbacks[name]) for name in asns}
        self._other = {name: within(("interface lo",), f"ip address {self.loopbacks[name]}/32") for name in asns}
        self._neighbors: dict[str, list[str]] = {name: [] for name in asns}
        self._ports: Counter[str] = Counter()
        self._result = Scenario({}, loopbacks=self.loopbacks)

    def in_family(self, name: str, family: str, *lines: str) -> None:
        self.bgp[name] += [f"address-family {family} unicast", *lines, "exit-address-family"]

    def lay_igp(self, names: list[str]) -> None:
        for left, right in self._mesh(names, 2):
            self._ospf_link(left, right, 0)
        for name in names:
            self._start_ospf(name, 0)

    def lay_areas(self, backbone: list[str], *areas: list[str]) -> None:
        """Each area hangs on two routers of the backbone."""
        rng = self._rng
        for area, names in enumerate((backbone, *areas)):
            uplinks = zip(rng.sample(backbone, 2), (names[0], names[-1]), strict=True) if area else ()
            for left, right in (*combinations(names, 2), *uplinks):
                self._ospf_link(left, right, area, broadcast=rng.random() < 0.15, default_cost=rng.random() < 0.25)
            for name in names:
                self._start_ospf(name, area)

    def lay_levels(self, names: list[str]) -> None:
        rng = self._rng
        kind = rng.choice(("level-1", "level-2-only", "level-1-2", "level-1-2"))
        for number, name in enumerate(names, start=1):
            timers = ("lsp-gen-interval 1", "spf-interval 1")
            net = f"net 49.0001.0000.0000.{number:04}.00"
            self._other[name] += within(("router isis CORE",), *timers, f"is-type {kind}", net)
            self._other[name] += within(("interface lo",), "ip router isis CORE", "isis passive")
        for left, right in self._mesh(names, 4):
            settings = ["network point-to-point", "hello-interval 1", "hello-multiplier 40", "psnp-interval 1"]
            settings.append(f"metric {rng.choice((10, 10, 20, 50))}")
            if kind == "level-1-2" and rng.random() < 0.4:
                settings.append("circuit-type level-2-only")
            self._cable(left, right, "ipv4", "ip router isis CORE", *(f"isis {setting}" for setting in settings))

    def add_equal_exits(self, edges: list[str]) -> None:
        prefixes = [f"172.16.{number}.0/24" for number in range(12)]
        for number, (name, lan) in enumerate(zip(edges, _OUTSIDE_LANS, strict=True)):
            address, asn = f"{lan}.1", 64501 + number
            routes = tuple(Route(prefix, f"{asn} 64520") for prefix in self._rng.sample(prefixes, 8))
            self._result.feeds.append(Feed(name, address, asn, f"10.9.0.{number + 1}", routes))
            self.bgp[name] += neighbor_lines(address, asn)
            self.set_next_hop_self(name)

    def _mesh(self, names: list[str], further_links: int) -> list[tuple[str, str]]:
        tree = {(self._rng.choice(names[:index]), name) for index, name in enumerate(names) if index}
        return sorted(tree | set(self._rng.sample(list(combinations(names, 2)), further_links)))

    def _ospf_link(
        self, left: str, right: str, area: int, *, broadcast: bool = False, default_cost: bool = False
    ) -> None:
        # A designated router is elected only after the dead interval.
        kind = ("dead-interval 10",) if broadcast else ("dead-interval 20", "network point-to-point")
        cost = () if default_cost else (f"cost {self._rng.choice((10, 10, 20, 50))}",)
        settings = (f"area {area}", *cost, "hello-interval 1", *kind)
        self._cable(left, right, "ipv4", *(f"ip ospf {setting}" for setting in settings))

    def _start_ospf(self, name: str, area: int) -> None:
        timers = ("timers throttle spf 0 50 200", "timers throttle lsa all 0", "timers lsa min-arrival 0")
        self._other[name] += within(("interface lo",), f"ip ospf area {area}")
        self._other[name] += within(("router ospf",), f"ospf router-id {self.loopbacks[name]}", *timers)

    def peer_on_new_cable(self, left: str, right: str, style: str, *, configured: bool = True) -> None:
        ports, addresses = self._cable(left, right, style)
        if style == "unnumbered":
            lines = {
                name: (f"neighbor {port} interface remote-as external", f"neighbor {port} timers connect 1")
                for name, port in ports.items()
            }
            self._add_peering(Peering(ports, lines), configured)
        for near, far in zip(addresses[::2], addresses[1::2], strict=True):
            self._peer({left: far.partition("/")[0], right: near.partition("/")[0]}, configured)

    def peer_on_loopbacks(self, left: str, right: str, *, configured: bool) -> None:
        multihop = ["ebgp-multihop 10"] if self._asns[left] != self._asns[right] else []
        self._peer(
            {left: self.loopbacks[right], right: self.loopbacks[left]}, configured, "update-source lo", *multihop
        )

    def set_next_hop_self(self, name: str) -> None:
        inside = [neighbor for neighbor in self._neighbors[name] if neighbor in self.loopbacks.values()]
        self.in_family(name, "ipv4", *(f"neighbor {neighbor} next-hop-self" for neighbor in inside))

    def add_transits(self, edges: list[str], own_asn: int, *, with_ipv6: bool = False) -> None:
        rng = self._rng
        maker = TableMaker(rng, random_prefixes(rng, "ipv4", 16) + random_prefixes(rng, "ipv6", 5), own_asn)
        for number, (name, lan) in enumerate(zip(edges, _OUTSIDE_LANS, strict=False)):
            addresses = [f"{lan}.{host}" for host in range(1, rng.randint(1, 2) + 1)]
            for address in addresses + ([f"2001:db8:f{number}::1"] if with_ipv6 else []):
                asn = rng.choice((64501, 64501, 64502, 4200000001))
                router_id = f"10.9.{rng.randrange(250)}.{len(self._result.feeds) + 1}"
                self._result.feeds.append(Feed(name, address, asn, router_id, maker.external(family_of(address), asn)))
                self.bgp[name] += neighbor_lines(address, asn)
                self._neighbors[name].append(address)
            if self._has_ospf and rng.random() < 0.35:
                self._other[name] += within(("interface ext0",), "ip ospf area 0", "ip ospf passive")
            elif self._has_ospf:
                self.set_next_hop_self(name)

    def scenario(self) -> Scenario:
        for name, asn in self._asns.items():
            lines = self.bgp[name] + _keep_received(self._rng, self._neighbors[name])
            self._result.configs[name] = _config(asn, lines) + "\n".join(self._other[name]) + "\n"
        return self._result

    def _cable(self, left: str, right: str, style: str, *settings: str) -> tuple[dict[str, str], list[str]]:
        number = len(self._result.cables)
        addresses = [] if style == "unnumbered" else [f"10.1.{number}.0/31", f"10.1.{number}.1/31"]
        if style == "dual":
            addresses += [f"2001:db8:e{number:x}::1/64", f"2001:db8:e{number:x}::2/64"]
        self._result.cables.append(Cable(left, right, tuple(addresses)))
        ports = {name: f"eth{self._ports[name]}" for name in (left, right)}
        for side, (name, port) in enumerate(ports.items()):
            self._ports[name] += 1
            own = [f"{'ipv6' if ':' in address else 'ip'} address {address}" for address in addresses[side::2]]
            self._other[name] += within((f"interface {port}",), *own, *settings)
        return ports, addresses

    def _peer(self, neighbors: dict[str, str], configured: bool, *settings: str) -> None:
        lines = {
            name: neighbor_lines(neighbors[name], self._asns[other], "timers connect 1", *settings)
            for name, other in zip(neighbors, reversed(neighbors), strict=True)
        }
        self._add_peering(Peering(neighbors, lines), configured)

    def _add_peering(self, peering: Peering, configured: bool) -> None:
        self._result.peerings.append(peering)
        if configured:
            for name, neighbor in peering.neighbors.items():
                self.bgp[name] += peering.lines[name]
                self._neighbors[name].append(neighbor)


def _bgp_basics(rng: Random, router_id: str) -> list[str]:
    knobs = [knob for knob in ("bgp deterministic-med", "bgp bestpath compare-routerid") if rng.random() < 0.6]
    return [f"bgp router-id {router_id}", "no bgp ebgp-requires-policy", "coalesce-time 0", *knobs]


def _keep_received(rng: Random, neighbors: list[str]) -> list[str]:
    share, lines = rng.choice((0, 0, 0.5, 1, 1)), []
    for neighbor in neighbors:
        if rng.random() < share:
            lines += [
                f"address-family {family_of(neighbor)} unicast",
                f"neighbor {neighbor} soft-reconfiguration inbound",
            ]
            lines += ["exit-address-family"]
    return lines


def _config(asn: int, lines: list[str]) -> str:
    return "\n".join(["bgp route-map delay-timer 1", *within((f"router bgp {asn}",), *lines), ""])
