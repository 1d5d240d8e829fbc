"""All that is needed to build a lab again and take it through the same changes."""

from __future__ import annotations

from dataclasses import dataclass, field

from tests.lab import Lab, Route

Change = dict[str, str]  # Config lines by router.


@dataclass(frozen=True)
class Feed:
    router: str
    address: str
    asn: int
    router_id: str
    routes: tuple[Route, ...]
    interface: str = "ext0"


@dataclass(frozen=True)
class Cable:
    left: str
    right: str
    addresses: tuple[str, ...]  # As for `Lab.link`.


@dataclass(frozen=True)
class Peering:
    """A session that two routers have or could have, as the lines that each needs under `router bgp`."""

    neighbors: dict[str, str]  # What each router calls the other.
    lines: dict[str, tuple[str, ...]]


@dataclass
class Scenario:
    configs: dict[str, str]
    feeds: list[Feed] = field(default_factory=list)
    cables: list[Cable] = field(default_factory=list)
    peerings: list[Peering] = field(default_factory=list)
    loopbacks: dict[str, str] = field(default_factory=dict)
    kernel_routes: dict[str, list[str]] = field(default_factory=dict)  # Arguments of `ip route add`, by router.
    changes: list[Change] = field(default_factory=list)  # In a case, the last one is judged.

    def start_routers(self, lab: Lab) -> None:
        for name, config in self.configs.items():
            lab.router(name, ospf="router ospf" in config, isis="router isis" in config).configure(config)

    def connect(self, lab: Lab) -> None:
        """Comes after the configs, so that every route is learnt under the whole of them."""
        for name, address in self.loopbacks.items():
            lab.loopback(lab.routers[name], address)
        for cable in self.cables:
            lab.link(lab.routers[cable.left], lab.routers[cable.right], *cable.addresses)
        for feed in self.feeds:
            lab.speaker(lab.routers[feed.router], feed.address, feed.asn, feed.routes, feed.router_id, feed.interface)
        for name, routes in self.kernel_routes.items():
            lab.routers[name].namespace.ip(*(f"route add {route}" for route in routes))
