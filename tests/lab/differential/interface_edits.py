"""Random changes to what lies under BGP: interfaces, their addresses, and which neighbours there are."""

from __future__ import annotations

from ipaddress import ip_interface

from tests.lab.differential.edits import Edits
from tests.lab.differential.network_edits import NetworkEditor
from tests.lab.differential.running import Statement, within


class InterfaceEditor(NetworkEditor):
    def edits(self) -> Edits:
        return {
            self.shut_interface: 5,
            self.enable_interface: 4,
            self.describe_interface: 1,
            self.add_loopback_address: 2.5,
            self.add_secondary_address: 1.5,
            self.remove_address: 2.5,
            self.renumber: 1,
            self.static_route: 1,
            self.shut_down: 2.5,
            self.bring_back: 2,
            self.remove_neighbor: 1.5,
            self.add_neighbor: 1.5,
            self.deactivate: 0.7,
            self.tune_neighbor: 1,
        }

    def shut_interface(self) -> None:
        shut = {statement.context for statement in self.running.find("shutdown$")}
        self.lines += within(self.pick([port for port in self._ports() if port not in shut]), "shutdown")

    def enable_interface(self) -> None:
        self.lines += self.pick(self.running.find("shutdown$")).typed("no shutdown")

    def describe_interface(self) -> None:
        self.lines += within(self.pick(self._ports()), f"description circuit {self.rng.randrange(1000)}")

    def add_loopback_address(self) -> None:
        self._add_address(("interface lo",), f"10.200.0.{self.rng.randrange(1, 250)}/32")

    def add_secondary_address(self) -> None:
        self._add_address(self.pick(self._ports()), f"10.201.{self.rng.randrange(250)}.1/24")

    def remove_address(self) -> None:
        statement = self._spare_address()
        self.lines += statement.typed(f"no {statement.text}")

    def renumber(self) -> None:
        statement = self._spare_address("ip")
        new = f"ip address 10.202.{self.rng.randrange(250)}.1/{statement.text.rpartition('/')[2]}"
        self.lines += within(statement.context, f"no {statement.text}", new)

    def tune_neighbor(self) -> None:
        setting = self.pick((f"description contact {self.rng.randrange(1000)}", "timers 30 90", "timers connect 2"))
        self.lines += within(self.running.bgp, f"neighbor {self.pick(self.running.neighbors)} {setting}")

    def _ports(self) -> list[tuple[str, ...]]:
        return [(statement.text,) for statement in self.running.find(r"interface (eth|ext)")]

    def _add_address(self, interface: tuple[str, ...], address: str) -> None:
        self.lines += within(interface, f"ip address {address}")
        if self.chance(0.6):
            self.lines += within(self.running.family("ipv4"), f"network {ip_interface(address).network}")

    def _spare_address(self, word: str = "ip(v6)?") -> Statement:
        """Not one that OSPF runs on, since the far end would wait out its dead interval."""
        ospf = {statement.context for statement in self.running.find("ip ospf area")}
        found = self.running.find(f"{word} address ")
        return self.pick([each for each in found if each.context not in ospf or " 10.20" in each.text])
