"""python -m tests.saved_labs FOLDER: before-and-after checks from a checkout of github.com/batfish/lab-validation.

Each check takes one line of outbound policy out of a saved config and puts it back as the change. What ribcast then
says that a neighbour is sent is held against that neighbour's saved table. A line counts if it makes a difference to a
neighbour that keeps what it gets. The exit status is 1 if a certain answer is wrong, and 2 if there was no check.
"""

from __future__ import annotations

import json
import re
import shutil
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import ribcast
from ribcast.api.network import load_network
from ribcast.engine.network.simulation import Scenario, Simulation
from ribcast.engine.predict import predict
from ribcast.engine.router.state import Findings
from ribcast.model.advertised import Advertised
from ribcast.model.announcements import SessionId
from ribcast.model.attributes import Field, Kind
from ribcast.model.lines import Text
from ribcast.model.policy import ALWAYS, AllOf, Pass, Verdict
from ribcast.platforms import get_platform

PLATFORMS = {"arista": "eos", "ios": "ios", "iosxe": "ios", "iosxr": "iosxr", "junos": "junos", "nx": "nxos"}
PLATFORMS |= {"cumulus": "frr", "sonic": "frr"}
RESULTS = ("right", "unknown", "wrong")

_MAY_BE_OUTBOUND = re.compile(
    r"\bout$|next-hop-|remove-private|as-override|default-originate|send-\S*community|route-reflector|peer-as-check"
    r"|^\s+(set|match|continue|prepend|drop|delete) |^set policy-options policy-statement "
    r"|^set .*protocols bgp .*(export|advertise-|cluster|metric-out)|^ip (prefix-list|community-list|as-path)"
)
_SETS_COMMUNITIES = re.compile(r"(?<!send-)(?<!snmp-server )(?<!snmp )\bcommunity\b|graceful-shutdown")
_COMPARED = (Field.AS_PATH, Field.ORIGIN, Field.MED, Field.COMMUNITIES, Field.LOCAL_PREF, Field.NEXT_HOP)


class Check(NamedTuple):
    platform: str
    place: str
    result: str
    detail: str


def main(words: list[str]) -> int:
    if len(words) != 1:
        print(__doc__)
        return 2
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for index in sorted(Path(words[0]).glob("**/show/host_nos.txt")):
        for check in check_lab(index.parents[1]):
            counts[check.platform][check.result] += 1
            if check.result != "right":
                print(f"{check.result}: {check.place}: {check.detail}", flush=True)
    for platform, own in sorted(counts.items()):
        print(f"{platform}: {own.total()} checks,", ", ".join(f"{own[each]} {each}" for each in RESULTS))
    return 1 if any(own["wrong"] for own in counts.values()) else 0 if counts else 2


def check_lab(lab: Path) -> Iterator[Check]:
    with tempfile.TemporaryDirectory() as scratch:
        snapshot = Path(scratch, "snapshot")
        configs = _import(lab, Path(scratch), snapshot)
        if len(configs) < 2:
            return
        routers = load_network(snapshot).routers
        if not any(
            map(_SETS_COMMUNITIES.search, (each.read_text() for each in lab.glob("configs/*/*") if each.is_file()))
        ):
            routers = list(map(_without_communities, routers))
        wires = [each for each in Simulation(routers, Scenario(), Findings()).wires if not each.doubt]
        ends = [pair for wire in wires for pair in (wire.ends, wire.ends[::-1]) if _shows_what_it_gets(pair[1])]
        for router in routers:
            own = [(near, far) for near, far in ends if near.speaker.name == router.device.name]
            for line, stripped in _without_each_line(router, configs[router.device.name]) if own else ():
                yield from _checks(router, stripped, own, f"{lab.name} {router.device.name} '{line.strip()}'")


def _import(lab: Path, scratch: Path, snapshot: Path) -> dict[str, str]:
    """The config of each device that has a BGP table which ribcast can read."""
    configs = {}
    for name, system in json.loads((lab / "show/host_nos.txt").read_text()).items():
        files = [each for each in (lab / "configs" / name).glob("*") if each.is_file()]
        if system not in PLATFORMS or len(files) != 1 or not (lab / "show" / name).is_dir():
            continue
        shutil.copytree(lab / "show" / name, scratch / name)
        shutil.copy(files[0], scratch / name)
        try:
            ribcast.import_outputs(scratch / name, snapshot, platform=PLATFORMS[system], warn=lambda _: None)
        except ribcast.RibcastError:
            shutil.rmtree(snapshot / "devices" / name, ignore_errors=True)
        else:
            configs[name] = files[0].read_text()
    return configs


def _without_communities(router):
    """Most labs saved one-line tables, which show none. There are none if no router of the lab sets any."""
    table = router.device.table
    attrs = table.attrs.with_columns(table.attrs["unknown"] & int(~Field.COMMUNITIES))
    return replace(router, device=replace(router.device, table=replace(table, attrs=attrs)))


def _shows_what_it_gets(end) -> bool:
    neighbor = end.peering.before
    if not neighbor or not end.peering.up_before or end.peering.key.family.is_vpn or neighbor.local_as:
        return False
    policy = neighbor.inbound.policy
    if any(each.when not in (ALWAYS, AllOf(())) or each.then is Verdict.REJECT for each in policy.walk()):
        return False
    changes = any(not isinstance(action, Pass) for each in policy.walk() for action in each.actions)
    return (
        neighbor.inbound.permit == ALWAYS and not changes and bool(policy.clauses or policy.default is Verdict.ACCEPT)
    )


def _without_each_line(router, text: str):
    """Only where all else stays the same, so that the saved table is also the one before the change."""
    reader, lines = get_platform(router.device.platform).config, text.splitlines()
    for number, line in enumerate(lines):
        if router.before and _MAY_BE_OUTBOUND.search(line):
            try:
                stripped = reader.read(Text("config", "\n".join(lines[:number] + lines[number + 1 :]) + "\n"))
            except ribcast.RibcastError:
                continue
            if stripped.tables != router.before.tables and _inward(stripped) == _inward(router.before):
                yield line, stripped


def _inward(config):
    return {
        key: (replace(table, neighbors={}), {name: each.inbound for name, each in table.neighbors.items()})
        for key, table in config.tables.items()
    }


def _checks(router, stripped, sessions, place: str) -> Iterator[Check]:
    # What the router says that it advertises is the state after the change, so it cannot vouch for the one before.
    uncounted = tuple(replace(each, sent={}) for each in router.device.sessions)
    device = replace(router.device, advertised=Advertised(), sessions=uncounted)
    announcements = predict([replace(router, device=device, before=stripped)]).announcements
    differing = {each.session for each in announcements.differences()}
    for near, far in sessions:
        session = SessionId(device.name, near.peering.key.vrf, near.peering.name)
        if session in differing:
            result, detail = _compare(announcements.sent(session, "after"), far)
            yield Check(device.platform, f"{place} towards {far.speaker.name}", result, detail)


def _compare(sent, far) -> tuple[str, str]:
    state, got = far.speaker.state, defaultdict(list)
    for route, attr in far.speaker.change_of(far.peering).post_policy[["route", "attr"]].iter_rows():
        got[state.routes["prefix"][route]].append(state.device.table.attrs.row(attr, named=True))
    own_as, doubt = state.table(far.peering.key, "before").asn, None
    for route, attr, reason in sent.paths[["route", "attr", "reason"]].iter_rows():
        place, said = sent.routes.row(route, named=True), sent.attrs.row(attr, named=True)
        prefix, doubt = place["prefix"], doubt or reason or place["reason"]
        real = got.get(prefix, [])
        may_be_dropped = far.peering.kind_before is not Kind.EXTERNAL and prefix in state.routes["prefix"]
        may_be_dropped |= str(own_as) in re.findall(r"\d+", said["as_path"] or "")
        if reason or place["reason"] or place["family"] != far.peering.key.family or (may_be_dropped and not real):
            continue
        if not any(_agrees(said, each, far) for each in real):
            shown = [{field.column: each[field.column] for field in _COMPARED} for each in (said, *real)]
            return "wrong", f"{prefix} goes with {shown[0]}, but came with {shown[1:]}"
    if unexpected := got.keys() - set(sent.routes["prefix"]):
        return "wrong", f"{min(unexpected)} is not sent, but it came"
    return ("unknown", doubt) if doubt else ("right", "")


def _agrees(said, real, far) -> bool:
    if said["next_hop"] == "self":
        said = said | {"next_hop": real["next_hop"] if ":" in str(real["next_hop"]) else far.peering.name}
    inside = far.peering.kind_before is not Kind.EXTERNAL
    shown = (each for each in _COMPARED if inside or each is not Field.LOCAL_PREF)
    known = (each.column for each in shown if not (said["unknown"] | real["unknown"]) & each)
    return all((said[column] or 0) == (real[column] or 0) for column in known)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
