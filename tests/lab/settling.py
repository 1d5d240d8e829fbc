"""Knowing when a lab has settled, from what the daemons still have to do rather than from a quiet spell."""

from __future__ import annotations

import re
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from tests.lab.installation import release
from tests.lab.namespace import LabError, Namespace, is_working
from tests.lab.router import Daemon, Router
from tests.lab.speaker import Speaker

Sessions = dict[str, dict[tuple[str, str], dict[str, Any]]]

_POLL_SECONDS = 0.05
_LONGEST_PAUSE = 0.5
# Work is put off for at most five seconds by default. What is further away is housekeeping.
_HORIZON_SECONDS = 10
_TIMER = re.compile(r"^\s+(\S+)\s+(\d+):(\d+):([\d.]+)$", re.MULTILINE)
# Timers that move no route here. Whether a session still has to come up is judged from both of its ends instead.
_HARMLESS = re.compile(
    r"bgp_(holdtime|start|startup|connect)_timer|bmp_"
    r"|rtadv_timer|wheel_timer|if_zebra_speed_update|zebra_(nhg_timer|evpn_mh_startup|route_map_update)"
    r"|ospf_(hello|wait|inactivity|ls_ack|ls_req|ls_upd)_timer|ospf_lsa_(maxage|refresh)_walker|ospf_maxage_lsa_remover"
    r"|lsp_tick|send_hello|send_l[12]_[cp]snp|isis_adj_expire"
)
_FLOODING = ("retransmitCounter", "requestCounter", "linkStateRetransmissionListCounter", "linkStateRequestListCounter")
_HELD_DOWN = ("Idle (Admin)", "Idle (PfxCt)")


class NotSettledError(LabError):
    """The routers were still at work when the time ran out."""


@dataclass
class Wiring:
    owners: dict[str, str] = field(default_factory=dict)  # Routers by address.
    far_ends: dict[tuple[str, str], str] = field(default_factory=dict)  # Routers by the router and interface opposite.
    far_ports: dict[tuple[str, str], str] = field(default_factory=dict)  # Their interfaces, likewise.
    speakers: dict[tuple[str, str], Speaker] = field(default_factory=dict)  # By router and address.
    outsides: list[Namespace] = field(default_factory=list)
    facing: dict[tuple[str, str], str] = field(default_factory=dict)  # A router's address on a neighbour's link.
    loopbacks: dict[str, str] = field(default_factory=dict)  # By router.

    def can_talk(self, router: Router, neighbor: str) -> bool:
        """An unnumbered neighbour needs only its link."""
        if (router.name, neighbor) in self.far_ends:
            return "LOWER_UP" in router.namespace.run("ip", "link", "show", neighbor)
        if source := self.facing.get((router.name, neighbor)):
            return router.namespace.reaches(source, neighbor, hops=1)
        source = self.loopbacks.get(router.name)
        return not source or neighbor not in self.loopbacks.values() or router.namespace.reaches(source, neighbor, 64)


def expire_dead_sessions(routers: Mapping[str, Router], wiring: Wiring) -> bool:
    """Does at once what hold timers would do in minutes. Says whether any router still held such a session."""
    found = False
    for (name, address), speaker in wiring.speakers.items():
        if not wiring.can_talk(routers[name], address):
            speaker.reset()
    for router in routers.values():
        for neighbor in {neighbor for (_, neighbor), row in router.sessions().items() if row["state"] == "Established"}:
            if not wiring.can_talk(router, neighbor):
                router.bgpd.ask(f"clear bgp {neighbor}")
                found = True
    return found


def wait(routers: Mapping[str, Router], wiring: Wiring, timeout: float) -> None:
    """Routers are asked one after another, so two idle rounds with equal counters are needed to rule out a relay."""
    deadline, previous, pause = time.monotonic() + timeout, None, _POLL_SECONDS
    namespaces = [*(router.namespace for router in routers.values()), *wiring.outsides]
    for speaker in wiring.speakers.values():
        speaker.rejected = False  # The config may have changed since.
    while True:
        time.sleep(pause)
        work, counters = _look(routers, wiring)
        if work is None and counters == previous:
            return
        if time.monotonic() > deadline:
            raise NotSettledError(f"not settled after {timeout} s: {work or 'updates keep flowing'}")
        # Listing sockets is costly, so it is done only between the two rounds.
        previous = None if work or any(namespace.has_bgp_in_flight() for namespace in namespaces) else counters
        pause = min(pause * 1.5, _LONGEST_PAUSE) if work else _POLL_SECONDS


def _look(routers: Mapping[str, Router], wiring: Wiring) -> tuple[str | None, list[object] | None]:
    if work := next(_pending_work(routers, wiring), None):
        return work, None
    sessions = {name: router.sessions() for name, router in routers.items()}
    if work := next(_pending_sessions(routers, sessions, wiring), None):
        return work, None
    counted = ("msgRcvd", "pfxRcd", "pfxSnt", "tableVersion", "connectionsEstablished")
    return None, [
        (name, key, [row.get(counter) for counter in counted])
        for name, rows in sessions.items()
        for key, row in rows.items()
        if row["state"] == "Established"
    ]


def _pending_work(routers: Mapping[str, Router], wiring: Wiring) -> Iterator[str]:
    for name, router in routers.items():
        for daemon in router.daemons.values():
            if is_working(daemon.pid):
                yield f"{daemon.name} of {name} is running"
            yield from (f"{daemon.name} of {name} waits for {timer}" for timer in _timers(daemon))
        if "ospfd" in router.daemons:
            yield from _pending_flooding(router)
    links = {(name, port): is_up for name, router in routers.items() for port, is_up in _igp_links(router)}
    for place, is_up in links.items():
        if not is_up and (wiring.far_ends.get(place), wiring.far_ports.get(place)) in links:
            yield f"{place[1]} of {place[0]} has no adjacency"
    yield from (f"speaker {speaker.address} is sending" for speaker in wiring.speakers.values() if speaker.busy)


def _timers(daemon: Daemon) -> Iterator[str]:
    for name, hours, minutes, seconds in _TIMER.findall(
        daemon.ask(f"show {'event' if release() >= (10, 0) else 'thread'} timers")
    ):
        if int(hours) * 3600 + int(minutes) * 60 + float(seconds) > _HORIZON_SECONDS or _HARMLESS.search(name):
            continue
        # Every edit of a route-map starts this timer, whether or not a default route depends on one.
        if "default_originate" not in name or "default-originate route-map" in daemon.ask("show running-config"):
            yield name


def _igp_links(router: Router) -> Iterator[tuple[str, bool]]:
    """Each interface that looks for an IGP neighbour, and whether it has one."""
    if ospfd := router.daemons.get("ospfd"):
        for name, interface in ospfd.ask_json("show ip ospf interface json").get("interfaces", {}).items():
            is_active = interface.get("ospfEnabled") and not interface.get("timerPassiveIface")
            if is_active and interface.get("state") != "Down":
                yield name, bool(interface.get("nbrAdjacentCount"))
    if isisd := router.daemons.get("isisd"):
        adjacent = re.findall(r"(\S+)\s+\d\s+Up ", isisd.ask("show isis neighbor"))
        for name in re.findall(r"Interface: (\S+), State: Up, Active", isisd.ask("show isis interface detail")):
            yield name, name in adjacent


def _pending_flooding(router: Router) -> Iterator[str]:
    ospfd = router.daemons["ospfd"]
    for name, interface in ospfd.ask_json("show ip ospf interface json").get("interfaces", {}).items():
        if interface.get("timerPassiveIface") and interface.get("nbrCount"):
            yield f"passive {name} of {router.name} keeps its neighbour until the dead interval ends"
    for rows in ospfd.ask_json("show ip ospf neighbor json").get("neighbors", {}).values():
        if any(row.get(counter) for row in rows for counter in _FLOODING):
            yield f"OSPF on {router.name} is flooding"


def _pending_sessions(routers: Mapping[str, Router], sessions: Sessions, wiring: Wiring) -> Iterator[str]:
    willing: Counter[tuple[str, str, str]] = Counter()
    established: Counter[tuple[str, str, str]] = Counter()
    for name, rows in sessions.items():
        for (family, neighbor), row in rows.items():
            is_up = row["state"] == "Established"
            if row["inq"] or row["outq"] or row["state"] == "Clearing":
                yield f"{name} has messages queued for {neighbor}"
            if row["state"] in _HELD_DOWN or not (is_up or wiring.can_talk(routers[name], neighbor)):
                continue
            if speaker := wiring.speakers.get((name, neighbor)):
                if not is_up and not speaker.rejected and (":" in neighbor) == (family == "ipv6"):
                    yield f"{name} has no session with {neighbor}"
            elif other := wiring.owners.get(neighbor) or wiring.far_ends.get((name, neighbor)):
                willing[name, other, family] += 1
                established[name, other, family] += is_up
    for (name, other, family), count in willing.items():
        if established[name, other, family] < min(count, willing[other, name, family]):
            yield f"{name} has no session with {other}"
