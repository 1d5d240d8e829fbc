"""What a platform folder provides, and what its readers fill in."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Literal, Protocol

import polars as pl

from ribcast.inputs.outputs import Output
from ribcast.model.addresses import PrefixRange
from ribcast.model.attributes import Family
from ribcast.model.builder import TableBuilder
from ribcast.model.config import RouterConfig, TableKey
from ribcast.model.device import InterfaceState, RibRoute, Session
from ribcast.model.lines import Text


@dataclass
class Capture:
    """One device while its outputs are read. The fields mean what those of `Device` mean."""

    paths: TableBuilder = field(default_factory=TableBuilder)  # Tables that show every attribute, and received routes.
    summary_paths: TableBuilder = field(default_factory=TableBuilder)  # Used for the routes that `paths` lacks.
    tables: set[TableKey] = field(default_factory=set)  # Only for a whole table, never for one prefix or a filter.
    routing: list[RibRoute] = field(default_factory=list)
    routing_tables: set[TableKey] = field(default_factory=set)
    sessions: dict[tuple[str, str], Session] = field(default_factory=dict)
    received_from: set[tuple[TableKey, str]] = field(default_factory=set)
    lists_received_only: bool = False
    has_marks: bool = True
    is_router_output: bool = True  # No dump or neutral table has added neighbours that the config need not have.
    version: str | None = None
    router_id: str | None = None
    asn: int | None = None
    skipped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    allow_truncated: bool = False  # Note an output that is cut short instead of raising `TruncatedError`.
    transparent_maps: set[str] = field(default_factory=set)  # Route-maps known to permit all and set nothing.
    listed: set[tuple[str, ...]] = field(default_factory=set)  # A reader's record of lists that come in parts.
    hidden: dict[TableKey, int] = field(default_factory=dict)  # Paths that the router counts and no output lists.
    advertised: dict[tuple[TableKey, str], pl.DataFrame] = field(default_factory=dict)  # Whole listings, by receiver.
    advertised_lacks_own_as: bool = False
    interfaces: dict[str, InterfaceState] = field(default_factory=dict)

    def add_session(self, session: Session) -> None:
        """Adds to what other outputs said about this neighbour."""
        key = (session.vrf, session.neighbor)
        if known := self.sessions.get(key):
            said = {f.name: value for f in fields(session) if (value := getattr(session, f.name)) is not None}
            said["accepted"] = {**known.accepted, **session.accepted}
            said["sent"] = {**known.sent, **session.sent}
            session = replace(known, **said)
        self.sessions[key] = session


@dataclass(frozen=True)
class Narrowing:
    """What a collection is limited to. Empty means everything."""

    vrfs: tuple[str, ...] = ()
    families: tuple[Family, ...] = ()
    prefixes: tuple[PrefixRange, ...] = ()


@dataclass(frozen=True)
class Command:
    text: str
    encoding: Literal["text", "json", "xml"] = "text"
    optional: bool = False  # The router may refuse it.
    fallbacks: tuple[str, ...] = ()  # Other spellings, tried in turn when the router refuses.


class OutputReader(Protocol):
    """The module `outputs` of a platform."""

    def recognises(self, head: str) -> bool:
        """Whether the start of an output clearly comes from this platform and no other."""

    def read(self, output: Output, capture: Capture) -> bool:
        """Reads a table, a routing table, neighbours or a version. False, with nothing consumed, for anything else."""


class ConfigReader(Protocol):
    """The module `config` of a platform."""

    def recognises(self, head: str) -> bool:
        """Whether this is the start of a config that clearly comes from this platform and no other."""

    def is_config(self, head: str) -> bool:
        """Whether this is the start of a config, given that it comes from this platform."""

    def scrub(self, config: Text) -> Text:
        """Keeps the routing parts, without secrets, on their line numbers. `read` gives an equal result for both."""

    def read(self, config: Text, change: Text | None = None) -> RouterConfig:
        """The config, with `change` merged as the router would merge it. Raises `InputError` if it would refuse."""

    def read_replacement(self, config: Text, proposed: Text) -> RouterConfig:
        """`proposed`, unscrubbed, in place of `config`. Raises `InputError` unless it is this router's whole config."""


class CommandPlan(Protocol):
    """The module `commands` of a platform."""

    NAPALM_DRIVER: str | None
    NETMIKO_DEVICE_TYPE: str
    CONFIG_COMMAND: str

    def plan(self, config: RouterConfig, narrowing: Narrowing, capture: Capture) -> Iterator[Command]:
        """Read-only commands. Each output is in `capture` before the next command is asked for."""
