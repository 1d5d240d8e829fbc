"""Random changes to a network: what one router tells the others, and which sessions there are."""

from __future__ import annotations

from collections.abc import Mapping
from random import Random

from tests.lab.differential.edits import Editor, Edits
from tests.lab.differential.running import Running, within
from tests.lab.differential.scenario import Change, Scenario


class NetworkEditor(Editor):
    def starting_edits(self) -> Edits:
        return super().starting_edits() | {
            self.attach_inbound_map: 5,
            self.attach_outbound_map: 5,
            self.attach_outbound_filter: 1,
            self.default_originate: 0.7,
            self.add_path: 0.7,
            self.remove_private_as: 0.5,
            self.as_override: 0.3,
        }

    def edits(self) -> Edits:
        return super().edits() | {
            self.attach_outbound_map: 9,
            self.attach_outbound_filter: 3,
            self.shut_down: 4,
            self.aggregate: 3,
            self.network: 2,
            self.default_originate: 2,
            self.add_path: 2.5,
            self.remove_private_as: 2,
            self.as_override: 0.7,
            self.next_hop_self: 3,
            self.reflector_client: 1.5,
            self.reflection: 0.7,
            self.send_community: 1,
            self.drain: 1.5,
        }

    def attach_outbound_map(self) -> None:
        self.attach_map("out")

    def attach_outbound_filter(self) -> None:
        self.attach_filter("out")

    def default_originate(self) -> None:
        condition = f" route-map {self.route_map('ipv4')}" if self.chance(0.15) else ""
        self.set_neighbor(f"default-originate{condition}")

    def add_path(self) -> None:
        self.set_neighbor(self.pick(("addpath-tx-all-paths", "addpath-tx-all-paths", "addpath-tx-bestpath-per-AS")))

    def remove_private_as(self) -> None:
        options = self.pick(("", " all", " replace-AS", " all replace-AS"))
        self.set_neighbor(f"remove-private-AS{options}", internal=False)

    def as_override(self) -> None:
        self.set_neighbor("as-override", internal=False)

    def next_hop_self(self) -> None:
        self._toggle(self.pick(("next-hop-self", "next-hop-self", "next-hop-self force")))

    def reflector_client(self) -> None:
        self._toggle("route-reflector-client")

    def reflection(self) -> None:
        self.pick(self.running.find(r"neighbor \S+ route-reflector-client"))
        lines = (
            "no bgp client-to-client reflection",
            "bgp cluster-id 10.8.0.1",
            "bgp route-reflector allow-outbound-policy",
        )
        self.lines += within(self.running.bgp, self.pick(lines))

    def send_community(self) -> None:
        name, family = self.target()
        line = f"no neighbor {name} send-community{self.pick(('', ' all', ' large', ' extended'))}"
        self.lines += within(self.running.family(family), line)

    def drain(self) -> None:
        self.lines += within(self.running.bgp, "bgp graceful-shutdown")

    def _toggle(self, setting: str) -> None:
        name, family = self.target(internal=True)
        negation = "no " if self.running.find(f"neighbor {name} {setting}$") else ""
        self.lines += within(self.running.family(family), f"{negation}neighbor {name} {setting}")


class OutboundEditor(NetworkEditor):
    """Changes to what one router sends its speakers."""

    def starting_edits(self) -> Edits:
        return super().starting_edits() | {
            self.attach_inbound_map: 2,
            self.attach_outbound_map: 12,
            self.attach_outbound_filter: 3,
            self.network: 2,
            self.next_hop_self: 1,
            self.reflector_client: 1.5,
        }

    def edits(self) -> Edits:
        policy = (self.add_clause, self.remove_clause, self.extend_clause, self.change_value, self.remove_from_clause)
        lists = (self.add_list_entry, self.remove_list_entry, self.flip_clause, self.remove_list, self.remove_route_map)
        return (
            dict.fromkeys(policy, 2.5)
            | dict.fromkeys(lists, 1)
            | {
                self.attach_outbound_map: 10,
                self.attach_outbound_filter: 4,
                self.remove_setting: 5,
                self.network: 2,
                self.aggregate: 2,
                self.redistribute: 1.5,
                self.static_route: 0.7,
                self.default_originate: 2,
                self.remove_private_as: 2,
                self.as_override: 1,
                self.local_as: 0.7,
                self.next_hop_self: 2,
                self.reflector_client: 1.5,
                self.reflection: 0.7,
                self.send_community: 1.5,
                self.drain: 0.5,
                self.conditional_advertisement: 0.5,
            }
        )

    def conditional_advertisement(self) -> None:
        maps = self._new_name("ADV"), self._new_name("IF")
        for name in maps:
            match = f"match ip address prefix-list {self.list_name('PL')}"
            self.lines += within((f"route-map {name} permit 10",), match)
        name = self.pick([one for one in self.running.neighbors if ":" not in one])
        line = f"neighbor {name} advertise-map {maps[0]} {self.pick(('exist-map', 'non-exist-map'))} {maps[1]}"
        self.lines += within(self.running.bgp, "bgp conditional-advertisement timer 5")
        self.lines += within(self.running.family("ipv4"), line)


def new_session(rng: Random, scenario: Scenario, configs: Mapping[str, str]) -> Change | None:
    """Configures a session on each end that lacks it."""
    running = {name: Running(config) for name, config in configs.items()}
    options = [
        {
            name: "\n".join(within(running[name].bgp, *peering.lines[name])) + "\n"
            for name, neighbor in peering.neighbors.items()
            if neighbor not in running[name].neighbors
        }
        for peering in scenario.peerings
    ]
    options = [change for change in options if change]
    return rng.choice(options) if options else None
