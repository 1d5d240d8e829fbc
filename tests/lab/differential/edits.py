"""Random changes to one router's config: its neighbours, its knobs and the routes that it originates."""

from __future__ import annotations

import re
from collections.abc import Callable
from ipaddress import ip_network
from random import Random

from tests.lab.differential import tables
from tests.lab.differential.policies import InapplicableError, PolicyWriter
from tests.lab.differential.running import Running, within
from tests.lab.differential.scenario import Scenario

Edits = dict[Callable[[], None], float]

KNOBS = {
    "bgp always-compare-med": 3,
    "bgp deterministic-med": 2,
    "bgp bestpath compare-routerid": 2,
    "bgp bestpath as-path ignore": 1.5,
    "bgp bestpath as-path confed": 1,
    "bgp bestpath as-path multipath-relax": 3,
    "bgp bestpath med missing-as-worst": 2,
    "bgp bestpath med confed": 1,
    "bgp bestpath peer-type multipath-relax": 1,
    "bgp bestpath bandwidth ignore": 0.3,
    "bgp bestpath bandwidth skip-missing": 0.3,
    "bgp bestpath bandwidth default-weight-for-missing": 0.3,
    "bgp graceful-shutdown": 0.7,
    "bgp default local-preference 150": 0.5,
    "bgp reject-as-sets": 0.2,
}
_REMOVABLE = (
    r"neighbor \S+ (route-map|prefix-list|filter-list|distribute-list|weight|allowas-in|local-as|maximum-prefix"
    r"|soft-reconfiguration|next-hop-self|default-originate|addpath|remove-private|as-override|route-reflector)"
    r"|maximum-paths|distance|network \S+( route-map \S+)?$|aggregate-address|redistribute|ip(v6)? route "
)
_ABBREVIATIONS = {"neighbor ": "neigh ", "set local-preference ": "set local-pref ", "ipv4 unicast": "ipv4"}


class Editor(PolicyWriter):
    def __init__(self, rng: Random, scenario: Scenario, name: str, config: str) -> None:
        self.feeds = {feed.address: feed for feed in scenario.feeds if feed.router == name}
        routes = [route for feed in scenario.feeds for route in feed.routes]
        own = [route.next_hop or feed.address for feed in self.feeds.values() for route in feed.routes]
        self.gateways = sorted({hop for hop in (*own, *scenario.loopbacks.values()) if ":" not in hop})
        super().__init__(rng, Running(config), sorted({route.prefix for route in routes}), self.gateways)

    def starting_edits(self) -> Edits:
        """Those that give a router the config that it has before any change."""
        return {
            self.attach_inbound_map: 10,
            self.attach_inbound_filter: 2,
            self.weight: 1,
            self.allow_own_as: 0.5,
            self.local_as: 0.3,
            self.knob: 2,
            self.maximum_paths: 1.5,
            self.distance: 0.4,
            self.network: 0.7,
            self.aggregate: 0.7,
            self.redistribute: 0.5,
            self.static_route: 1,
        }

    def edits(self) -> Edits:
        return self.starting_edits() | {
            self.attach_inbound_map: 6,
            self.knob: 4,
            self.add_clause: 3,
            self.remove_clause: 2,
            self.flip_clause: 0.7,
            self.extend_clause: 3,
            self.change_value: 2,
            self.remove_from_clause: 2.5,
            self.remove_route_map: 0.3,
            self.add_list_entry: 2.5,
            self.remove_list_entry: 1.5,
            self.remove_list: 0.4,
            self.remove_setting: 5,
            self.shut_down: 1.2,
            self.bring_back: 2,
            self.remove_neighbor: 0.5,
            self.add_neighbor: 0.7,
            self.deactivate: 0.5,
            self.join_group: 0.4,
            self.maximum_prefix: 0.8,
            self.keep_received: 0.3,
            self.require_policy: 0.2,
        }

    def draw(self, edits: Edits, count: int) -> str:
        while count:
            kept = len(self.lines)
            try:
                self.weighted(edits)()
                count -= 1
            except InapplicableError:
                del self.lines[kept:]
        text = "\n".join(self.lines) + "\n"
        if self.chance(0.15):
            for word, short in _ABBREVIATIONS.items():
                text = text.replace(word, short)
        return text

    def target(self, *, internal: bool | None = None) -> tuple[str, str]:
        """A neighbour or its group, and its family."""
        running = self.running
        options = [one for one in running.neighbors if internal in (None, running.is_internal(one))]
        name = self.pick(options + [one for one in options if ":" not in one])  # IPv4 has most of the routes.
        group = running.group_of(name)
        return group if group and self.chance(0.5) else name, tables.family_of(name)

    def set_neighbor(self, setting: str, *, internal: bool | None = None) -> None:
        name, family = self.target(internal=internal)
        self.lines += within(self.running.family(family), f"neighbor {name} {setting}")

    def attach_map(self, direction: str) -> None:
        name, family = self.target()
        route_map = self.route_map(family)
        names = [name]
        if self.chance(0.5):
            names += [one for one in self.running.neighbors if tables.family_of(one) == family and self.chance(0.4)]
        lines = (f"neighbor {one} route-map {route_map} {direction}" for one in dict.fromkeys(names))
        self.lines += within(self.running.family(family), *lines)

    def attach_filter(self, direction: str) -> None:
        name, family = self.target()
        six = "6" if family == "ipv6" else ""
        word, kind = self.pick(
            (("prefix-list", f"PL{six}"),) * 2 + (("filter-list", "AS"), ("distribute-list", f"ACL{six}"))
        )
        line = f"neighbor {name} {word} {self.list_name(kind, as_filter=True)} {direction}"
        self.lines += within(self.running.family(family), line)

    def attach_inbound_map(self) -> None:
        self.attach_map("in")

    def attach_inbound_filter(self) -> None:
        self.attach_filter("in")

    def weight(self) -> None:
        self.set_neighbor(f"weight {self.pick((10, 100, 40000))}")

    def allow_own_as(self) -> None:
        self.set_neighbor(f"allowas-in{self.pick(('', ' 1', ' 2', ' origin'))}", internal=False)

    def keep_received(self) -> None:
        self.set_neighbor("soft-reconfiguration inbound")

    def maximum_prefix(self) -> None:
        self.set_neighbor(f"maximum-prefix {self.rng.randint(5, 30)}{self.pick(('', '', ' warning-only', ' force'))}")

    def local_as(self) -> None:
        """Only towards a speaker, which takes any AS; another router would have to change too."""
        outside = [one for one, feed in self.feeds.items() if one in self.running.neighbors and feed.asn // 100 != 650]
        options = self.pick(("", " no-prepend", " no-prepend replace-as"))
        self.lines += within(self.running.bgp, f"neighbor {self.pick(outside)} local-as 64900{options}")

    def shut_down(self) -> None:
        self.lines += within(self.running.bgp, f"neighbor {self.target()[0]} shutdown")

    def bring_back(self) -> None:
        found = self.running.find(r"neighbor \S+ shutdown|no neighbor [0-9.]+ activate|bgp graceful-shutdown")
        statement = self.pick(found)
        self.lines += statement.typed(statement.text[3:] if statement.text[:3] == "no " else f"no {statement.text}")

    def deactivate(self) -> None:
        name = self.pick(self.running.neighbors)
        self.lines += within(self.running.family(tables.family_of(name)), f"no neighbor {name} activate")

    def remove_neighbor(self) -> None:
        name = self.pick(self.running.neighbors)
        self.lines += within(self.running.bgp, f"no neighbor {name}{' interface' if name.startswith('eth') else ''}")

    def add_neighbor(self) -> None:
        feed = self.pick([feed for address, feed in self.feeds.items() if address not in self.running.neighbors])
        self.lines += within(self.running.bgp, *neighbor_lines(feed.address, feed.asn))

    def join_group(self) -> None:
        name = self.pick([one for one in self.running.neighbors if one in self.feeds and ":" not in one])
        if self.running.group_of(name):
            raise InapplicableError
        group = f"GROUP-{self.feeds[name].asn}"
        self.lines += within(self.running.bgp, f"neighbor {group} peer-group", f"neighbor {name} peer-group {group}")
        route_map = self.route_map("ipv4")
        self.lines += within(self.running.family("ipv4"), f"neighbor {group} route-map {route_map} in")

    def remove_setting(self) -> None:
        statement = self.pick(self.running.find(_REMOVABLE))
        self.lines += statement.typed(f"no {statement.text}")

    def knob(self) -> None:
        knob = self.weighted(KNOBS)
        self.lines += within(self.running.bgp, f"no {knob}" if self.running.find(re.escape(knob)) else knob)

    def require_policy(self) -> None:
        negation = "" if self.running.find("no bgp ebgp-requires-policy") else "no "
        self.lines += within(self.running.bgp, f"{negation}bgp ebgp-requires-policy")

    def maximum_paths(self) -> None:
        count = self.pick((1, 1, 2, 2, 3, 8))
        line = self.pick((f"{count}", f"{count}", f"ibgp {count}", f"ibgp {count} equal-cluster-length"))
        self.lines += within(self.running.family(self._family()), f"maximum-paths {line}")

    def distance(self) -> None:
        if self.chance(0.7):
            line = f"distance bgp {self.pick((20, 120, 220))} {self.pick((20, 120, 200))} 200"
        else:
            line = f"distance {self.pick((10, 120, 240))} {self.pick(self.gateways)}/32"
        self.lines += within(self.running.family("ipv4"), line)

    def network(self) -> None:
        family = self._family()
        prefix = self._own_prefix(family)
        if self.chance(0.7):
            self.lines.append(f"{_ip(family)} route {prefix} blackhole")
        elif self.chance(0.3):
            self.lines += within(self.running.bgp, "no bgp network import-check")
        policy = f" route-map {self.setting_map()}" if self.chance(0.3) else ""
        self.lines += within(self.running.family(family), f"network {prefix}{policy}")

    def aggregate(self) -> None:
        family = self._family()
        covering = ip_network(self.prefix(family))
        if covering.prefixlen == 0:
            raise InapplicableError
        prefix = self.pick((*tables.BLOCKS[family], covering.supernet(2), covering))
        options = self.pick(("", "", " summary-only", " summary-only", " as-set", " as-set summary-only"))
        policy = f" route-map {self.setting_map()}" if self.chance(0.15) else ""
        self.lines += within(self.running.family(family), f"aggregate-address {prefix}{options}{policy}")

    def redistribute(self) -> None:
        family, protocol = self._family(), self.pick(("static", "static", "connected"))
        if protocol == "static" and self.chance(0.6):
            self.static_route(family)
        metric = f" metric {self.pick(tables.MEDS)}" if self.chance(0.2) else ""
        policy = f" route-map {self.route_map(family)}" if self.chance(0.4) else ""
        self.lines += within(self.running.family(family), f"redistribute {protocol}{metric}{policy}")

    def static_route(self, family: str | None = None) -> None:
        family = family or self._family()
        gateways = [address for address in self.feeds if tables.family_of(address) == family]
        gateway = self.pick(("blackhole", "Null0", *gateways[:2]))
        distance = self.pick(("", "", " 100", " 210", " 250"))
        self.lines.append(f"{_ip(family)} route {self._own_prefix(family)} {gateway}{distance}")

    def _family(self) -> str:
        return tables.family_of(self.pick(self.running.neighbors))

    def _own_prefix(self, family: str) -> str:
        return self.prefix(family) if self.chance(0.6) else self.pick(tables.random_prefixes(self.rng, family, 2))


def neighbor_lines(address: str, remote_as: int | str, *settings: str) -> tuple[str, ...]:
    """Lines under `router bgp` for a session that carries only the family of its address."""
    lines = [f"neighbor {address} {setting}" for setting in (f"remote-as {remote_as}", *settings)]
    if ":" in address:
        lines += ["address-family ipv4 unicast", f" no neighbor {address} activate", "exit-address-family"]
        lines += ["address-family ipv6 unicast", f" neighbor {address} activate", "exit-address-family"]
    return tuple(lines)


def _ip(family: str) -> str:
    return "ipv6" if family == "ipv6" else "ip"
