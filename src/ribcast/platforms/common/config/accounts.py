"""Says what became of each command, for a reader that first builds a whole config and then resolves it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cache

from ribcast.model.config import RouterConfig, Unmodelled
from ribcast.model.lines import Handling, Line, LineAccount
from ribcast.model.packets import Fate, PacketRule
from ribcast.model.policy import PrefixList, Unknowable, UnmodelledAction

Place = tuple[str, int]  # A file's name and a line's number.


@dataclass
class Entered:
    """One command. `places` are those of the statements that it set or, with `removes`, took away."""

    line: Line
    is_harmless: bool = False
    places: frozenset[Place] = frozenset()
    removes: bool = False
    count: int = 1


def account_for(
    commands: Iterable[Entered], after: RouterConfig, before: Callable[[], RouterConfig] | None = None
) -> tuple[LineAccount, ...]:
    """Removing a neighbour or an interface is modelled, although a line of it, such as its password, is not."""
    standing = _unmodelled_places(after)

    @cache
    def gone() -> tuple[set[Place], set[Place]]:
        old = before() if before else RouterConfig()
        wide = (old.unmodelled, *(table.unmodelled for table in old.tables.values()))
        return _unmodelled_places(wide), _unmodelled_places(old)

    def handling(command: Entered) -> Handling:
        places = command.places
        if (command.line.source, command.line.number) in standing or not standing.isdisjoint(places):
            return Handling.NOT_MODELLED
        if command.removes and places and (places & gone()[0] or places <= gone()[1]):
            return Handling.NOT_MODELLED
        return Handling.HARMLESS if command.is_harmless else Handling.MODELLED

    return tuple(LineAccount(command.line, handling(command), command.count) for command in commands)


def _unmodelled_places(start: object) -> set[Place]:
    pending, seen, lines = [start], set[int](), list[Line | None]()
    while pending:
        part = pending.pop()
        if isinstance(part, Unmodelled) or (isinstance(part, PacketRule) and part.fate is Fate.UNKNOWN):
            lines.append(part.line)
        elif isinstance(part, Unknowable | UnmodelledAction):
            if "not modelled" in part.reason:
                lines.append(part.line)
        elif isinstance(part, tuple | Mapping):
            pending += part.values() if isinstance(part, Mapping) else part
        elif is_dataclass(part) and not isinstance(part, PrefixList | Line) and id(part) not in seen:
            seen.add(id(part))
            pending += [getattr(part, each.name) for each in fields(part) if each.compare]
    return {(line.source, line.number) for line in lines if line}
