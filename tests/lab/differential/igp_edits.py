"""Random changes to OSPF and IS-IS: costs, shut and passive links, links that leave, and drained routers."""

from __future__ import annotations

from tests.lab.differential.edits import Editor, Edits
from tests.lab.differential.policies import InapplicableError
from tests.lab.differential.running import within

COSTS = (5, 10, 10, 20, 30, 50, 200)


class IgpEditor(Editor):
    def starting_edits(self) -> Edits:
        return {self.cost: 3, self.drain: 0.3}

    def edits(self) -> Edits:
        return {
            self.cost: 10,
            self.default_cost: 1.5,
            self.drain: 2.5,
            self.shut: 1,
            self.passive: 0.7,
            self.leave: 0.7,
        }

    @property
    def is_ospf(self) -> bool:
        return bool(self.running.find("router ospf"))

    def link(self) -> tuple[str, ...]:
        members = self.running.find("ip ospf area|ip router isis")
        links = [each.context for each in members if each.context[0].startswith("interface eth")]
        if not links:
            raise InapplicableError
        return self.rng.choice(links)

    def cost(self) -> None:
        command = "ip ospf cost" if self.is_ospf else self.rng.choice(("isis metric",) * 3 + ("isis metric level-2",))
        self.lines += within(self.link(), f"{command} {self.rng.choice(COSTS)}")

    def default_cost(self) -> None:
        if self.is_ospf and self.chance(0.5):
            bandwidth = self.rng.choice((40_000, 200_000, 1_000_000))
            self.lines += within(("router ospf",), f"auto-cost reference-bandwidth {bandwidth}")
        else:
            self.lines += within(self.link(), "no ip ospf cost" if self.is_ospf else "no isis metric")

    def drain(self) -> None:
        line = "max-metric router-lsa administrative" if self.is_ospf else "set-overload-bit"
        process = self.running.find("router (ospf|isis)")[0].text
        self.lines += within((process,), f"no {line}" if self.running.find(line) else line)

    def shut(self) -> None:
        self.lines += within(self.link(), "shutdown")

    def passive(self) -> None:
        self.lines += within(self.link(), "ip ospf passive" if self.is_ospf else "isis passive")

    def leave(self) -> None:
        self.lines += within(self.link(), "no ip ospf area" if self.is_ospf else "no ip router isis CORE")
