"""Asks for the database of each link-state IGP that gives the router routes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ribcast.model.attributes import DEFAULT_VRF
from ribcast.platforms.base import Capture, Command

OSPF_PARTS = ("router", "network", "summary", "asbr-summary", "external")

# A router that builds a whole answer in memory is not asked for the database of an IGP that carries this many routes.
MOST_IGP_ROUTES = 50_000


def link_state_commands(capture: Capture, *, ospf: Sequence[str], isis: Sequence[str]) -> Iterator[Command]:
    """After the routing table has been read. Only the default VRF's databases are asked for."""
    for protocol, texts in (("ospf", ospf), ("isis", isis)):
        own = {each.prefix for each in capture.routing if (each.vrf, each.protocol) == (DEFAULT_VRF, protocol)}
        if len(own) > MOST_IGP_ROUTES:
            capture.notes.append(f"the {protocol} database was not read, since it has over {MOST_IGP_ROUTES:,} routes")
        elif any(":" not in prefix for prefix in own):
            yield from (Command(text, optional=True) for text in texts)
