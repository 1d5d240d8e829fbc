"""Which of a device's interfaces a route's next hops lie behind."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

from ribcast.model.addresses import Prefix, as_address, parse_prefix
from ribcast.model.attributes import LOCAL
from ribcast.model.config import Interface
from ribcast.model.device import ATTACHED, DISCARD
from ribcast.model.outcome import DeviceOutcome, Exit


def is_interface_name(name: str) -> bool:
    return name not in (LOCAL, DISCARD) and as_address(name) is None


class Interfaces:
    def __init__(self, outcome: DeviceOutcome) -> None:
        self._outcome = outcome
        configs = filter(None, (outcome.config_before, outcome.config_after))
        self._configured: list[Interface] = [each for config in configs for each in config.interfaces]

    @cached_property
    def names(self) -> set[str]:
        """From before the change and after it."""
        device = self._outcome.device
        found = {each.name for each in self._configured} | {route.interface for route in device.routing}
        found |= {name for session in device.sessions for name in (session.neighbor, session.interface)}
        found |= {hop.next_hop for way in self._outcome.exits for hop in way.forwarding}
        found |= {neighbor for way in self._outcome.exits for neighbor in way.installed}
        return {name for name in found if name and is_interface_name(name)}

    @cached_property
    def own_addresses(self) -> set[str]:
        after = self._outcome.config_after
        return {address for each in (after.interfaces if after else ()) for address, _ in each.addresses}

    def carry(self, way: Exit, names: Collection[str]) -> bool | None:
        """Whether some of the traffic leaves by one of these interfaces, or by one of their subinterfaces."""
        wanted = {*names, *(each.name for each in self._configured if each.parent in names)}
        verdicts = [self._is_behind(hop.next_hop, way, wanted) for hop in way.forwarding]
        return True if any(verdicts) else None if None in verdicts else False

    def _is_behind(self, next_hop: str, way: Exit, wanted: set[str]) -> bool | None:
        address = as_address(next_hop)
        if address is None:
            return next_hop in wanted
        if next_hop.startswith("fe80:"):  # It is the same on many links, so the neighbours stand in for it.
            is_unnumbered = bool(way.installed) and all(map(is_interface_name, way.installed))
            return not wanted.isdisjoint(way.installed) if is_unnumbered else None
        for length in range(address.length, -1, -1):
            if owners := self._subnets.get(address.supernet(length)):
                return True if owners <= wanted else False if owners.isdisjoint(wanted) else None
        return None

    @cached_property
    def _subnets(self) -> dict[Prefix, set[str]]:
        """Several interfaces share a subnet where VRFs reuse addresses."""
        found = defaultdict(set)
        after = self._outcome.config_after
        for each in after.interfaces if after else ():
            for address, length in each.addresses:
                found[parse_prefix(f"{address}/{length}")].add(each.name)
        for route in self._outcome.routing_after:
            if route.protocol in ATTACHED and route.interface and not found[parse_prefix(route.prefix)]:
                found[parse_prefix(route.prefix)].add(route.interface)
        return found
