"""A router's interfaces while the other parts of its config add to them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ribcast.model.config import Interface, Unmodelled
from ribcast.platforms.common.config.line_sets import in_order


class InterfaceSet:
    def __init__(self) -> None:
        self.by_name: dict[str, Interface] = {}
        self._held: dict[str, list[Unmodelled]] = defaultdict(list)

    def __iter__(self) -> Iterator[Interface]:
        return iter(list(self.by_name.values()))

    def add(self, interface: Interface) -> None:
        self.by_name[interface.name] = interface

    def hold(self, name: str, lines: Iterable[Unmodelled]) -> None:
        """Lines that reach this interface alone."""
        self._held[name] += lines

    def run_igp(self, name: str, protocol: str, *, is_passive: bool) -> None:
        """It is passive only if every statement that names it says so."""
        known = self.by_name[name]
        was_active = protocol in known.igps - known.passive_igps
        passive = known.passive_igps | {protocol} if is_passive and not was_active else known.passive_igps - {protocol}
        self.add(replace(known, igps=known.igps | {protocol}, passive_igps=passive))

    def finished(self) -> tuple[Interface, ...]:
        return tuple(
            replace(each, unmodelled=in_order(self._held[name])) for name, each in sorted(self.by_name.items())
        )
