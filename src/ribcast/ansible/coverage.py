"""Which devices a check was meant to cover, so that it cannot pass on a part of them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from ansible import constants

from ribcast.ansible.collected import collected_elsewhere
from ribcast.ansible.inventory import Inventory
from ribcast.ansible.pinning import Pinned
from ribcast.ansible.run_folder import run_folder
from ribcast.snapshot.store import read_index
from ribcast.wording import listing

_OWN_PLAY = "Check the network in a play of its own, without 'serial' or another strategy, and push in the next play"


@dataclass(frozen=True)
class Coverage:
    devices: list[str] = field(default_factory=list)  # The snapshot must hold them.
    other_devices: list[str] = field(default_factory=list)  # Other hosts of the play check them.
    absent_devices: list[str] = field(default_factory=list)  # Those of the others that take no part in this run.
    blockers: list[str] = field(default_factory=list)


def device_of_own_folder(inventory: Inventory, pinned: Pinned, base: Path) -> str | None:
    """A folder that is named after the host and holds only it is no network: the host checks itself alone."""
    name, source = inventory.own_name, pinned.source
    place = source.relative_to(base) if source.is_relative_to(base) else source
    named = re.search(rf"(?<![A-Za-z0-9]){re.escape(name)}(?![A-Za-z0-9])", str(place))
    return name if named and list(read_index(pinned.snapshot).manifests) == [name] else None


def one_host(inventory: Inventory, device: str) -> Coverage:
    hosts = [name for name in inventory.matching(inventory.play_pattern) if name not in constants.LOCALHOST]
    others = [name for name in hosts if name != device] if device in hosts else []
    return Coverage(
        other_devices=others, absent_devices=[name for name in others if name not in inventory.within_limit]
    )


def whole_network(inventory: Inventory, pinned: Pinned, named: list[str], accepts_old: bool) -> Coverage:
    """`named` are the devices as the task lists them. `accepts_old` lets data of an earlier run stand in."""
    collections, index = pinned.collections, read_index(pinned.snapshot)
    hosts = {each.device: each.host for each in collections}
    devices = named or _devices_of_plays(inventory, pinned, {*index.manifests, *index.failed})
    fresh = {each.device for each in collections if each.done}
    lacking = [
        name
        for name in devices
        if name not in index.failed
        and (name not in index.manifests or (collections and name not in fresh and not accepts_old))
    ]

    def is_limited(device: str) -> bool:
        host = hosts.get(device, device)
        return inventory.has(host) and host not in inventory.within_limit

    blockers = []
    if inventory.unordered and len(devices) > 1 and any(each.play == inventory.play_id for each in collections):
        blockers.append(f"With this play's strategy the check does not wait for every host. {_OWN_PLAY}")
    elif limited := [name for name in lacking if is_limited(name)]:
        blockers.append(
            f"--limit leaves out {listing(limited)}, and the check must cover the whole network. "
            "Run it on every host, or set max_age to accept what an earlier run collected into this folder"
        )
    elif lacking and inventory.in_batches:
        blockers.append(f"With 'serial', {listing(lacking)} had not been collected when the check ran. {_OWN_PLAY}")
    elif lacking:
        blockers.append(
            f"This run did not collect {listing(lacking)}. Collect every host of the play, list the routers under "
            "'devices', or set max_age to accept what an earlier run collected into this folder"
        )
    # What passes may depend on a change that this run will not push.
    unpushed = [name for name in pinned.proposals.devices if name in devices and name not in lacking]
    if unpushed := [name for name in unpushed if is_limited(name) or hosts.get(name, name) in inventory.failed]:
        blockers.append(
            f"The prediction holds a change for {listing(unpushed)}, which --limit or a failure has taken out of "
            "this run. Check only the changes that will be pushed"
        )
    return Coverage(devices, blockers=blockers)


def _devices_of_plays(inventory: Inventory, pinned: Pinned, held: set[str]) -> list[str]:
    """The hosts of each play that collected into the folder, and those of this play if it is about the routers."""
    collections = pinned.collections
    hosts = {name for pattern in {tuple(each.pattern) for each in collections} for name in inventory.matching(pattern)}
    here = inventory.matching(inventory.play_pattern)
    if routers_here := [name for name in here if name in held]:
        hosts.update(here)
    # A host that has collected stands for its devices, whatever their names, or belongs to another folder.
    hosts -= {each.host for each in (*collections, *collected_elsewhere(run_folder(), pinned.source))} - held
    hosts -= set(constants.LOCALHOST)

    def has_network_os(name: str) -> bool:
        return bool(inventory.host(name).value("ansible_network_os"))

    if collections:
        others_are_no_routers = all(each.in_step and each.has_network_os for each in collections)
    else:
        others_are_no_routers = bool(hosts - held) and all(map(has_network_os, routers_here))
    if others_are_no_routers:  # The play could have collected them and did not.
        hosts -= {name for name in (hosts & inventory.within_limit) - held if not has_network_os(name)}
    return sorted(hosts | {each.device for each in collections})
