"""Just enough of a running config to draw edits of it. FRR prints it, so its form is regular."""

from __future__ import annotations

import re
from typing import NamedTuple

_BANNER = re.compile(r"Building configuration|Current configuration|frr |hostname |service |no ip(v6)? forwarding|end$")


class Statement(NamedTuple):
    context: tuple[str, ...]  # The lines that open the blocks around it.
    text: str

    def typed(self, text: str | None = None) -> list[str]:
        """The lines that enter its block, give it or another line, and leave again."""
        return within(self.context, text or self.text)


def within(context: tuple[str, ...], *lines: str) -> list[str]:
    opening = [" " * depth + line for depth, line in enumerate(context)]
    closing = [" exit-address-family" if line.startswith("address-family") else "exit" for line in reversed(context)]
    return [*opening, *(" " * len(context) + line for line in lines), *closing]


def statements(config: str) -> list[Statement]:
    found, blocks = [], []
    for line in config.splitlines():
        text, depth = line.strip(), len(line) - len(line.lstrip())
        if text and not text.startswith(("!", "exit")) and not _BANNER.match(line):
            found.append(Statement(tuple(blocks[:depth]), text))
            blocks[depth:] = [text]
    return found


def opens_block(text: str) -> bool:
    return text.startswith(("router ", "address-family ", "route-map ", "interface "))


def render(kept: list[Statement]) -> str:
    """Config text for these statements; one whose block is not among them is left out."""
    lines: list[str] = []
    blocks: tuple[str, ...] = ()
    for statement in [*kept, Statement((), "")]:
        if statement.context != blocks[: len(statement.context)]:
            continue
        left = blocks[len(statement.context) :]
        lines += within(left)[len(left) :]
        lines.append(" " * len(statement.context) + statement.text)
        blocks = (*statement.context, statement.text) if opens_block(statement.text) else statement.context
    return "\n".join(lines)


class Running:
    def __init__(self, config: str) -> None:
        self.statements = statements(config)
        self.asn = int(self.values(r"router bgp (\d+)")[0])
        self.bgp = (f"router bgp {self.asn}",)
        self.groups = self.values(r"neighbor (\S+) peer-group$")
        declared = self.values(r"neighbor (\S+) (?:interface|remote-as|peer-group )")
        self.neighbors = [name for name in declared if name not in self.groups]
        self.route_maps = self.values(r"route-map (\S+) (?:permit|deny)")

    def find(self, pattern: str) -> list[Statement]:
        return [statement for statement in self.statements if re.match(pattern, statement.text)]

    def values(self, pattern: str) -> list[str]:
        """The first group of each statement that matches, without repeats."""
        return list(dict.fromkeys(found[1] for _, text in self.statements if (found := re.match(pattern, text))))

    def family(self, family: str) -> tuple[str, ...]:
        return (*self.bgp, f"address-family {family} unicast")

    def group_of(self, neighbor: str) -> str | None:
        return next(iter(self.values(rf"neighbor {re.escape(neighbor)} (?:interface )?peer-group (\S+)")), None)

    def is_internal(self, neighbor: str) -> bool:
        pattern = rf"neighbor ({re.escape(neighbor)}|{self.group_of(neighbor)}) remote-as ({self.asn}|internal)$"
        return bool(self.find(pattern))
