"""Merges `router bgp`.

An instance, one per VRF, has `family`, `peer` and `template` children. A peer (a neighbour, a range or a group) and a
template have `family` children of their own.
"""

from __future__ import annotations

import re
from dataclasses import replace

from ribcast.model.addresses import as_address, classful_length, mask_length, parse_address
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import Effect
from ribcast.model.lines import Line
from ribcast.platforms.cisco_config.dialect import Dialect
from ribcast.platforms.cisco_config.merge_system import (
    Handler,
    interface_name,
    refuse_if_excluded,
    set_or_unset,
    store_route_targets,
)
from ribcast.platforms.cisco_config.modes import OPAQUE, Frame
from ribcast.platforms.cisco_config.tree import Command, Note, Section, Tree, refusal

_DECLARATIONS = ("remote-as", "group", "member", "interface-peer", "inherit-session")
_OUTBOUND = ("route-map-out", "prefix-list-out", "filter-list-out", "distribute-list-out")
_SUBSEQUENT_FAMILIES = ("unicast", "multicast", "vpn", "labeled-unicast", "flowspec", "evpn", "mdt", "mvpn")
_FAMILY_NAMES = {
    "ipv4 vpn": "vpnv4",
    "ipv6 vpn": "vpnv6",
    "vpn-ipv4": "vpnv4",
    "vpn-ipv6": "vpnv6",
}
_MAX_INTERFACE_RANGE = 1024


def _instance(tree: Tree, frame: Frame) -> Section:
    return tree.root.child("bgp", frame.vrf)


def _router(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    if "view" in command.args:
        return Frame(OPAQUE, tree.root, effects=(Effect.ROUTES,), context=command.line.text)
    vrf, asn = command.args.get("vrf", DEFAULT_VRF), command.args.get("asn")
    running = tree.root.find("bgp", vrf)
    if running and asn not in (None, running.facts["asn"]):
        raise ValueError(f"BGP is running as AS {running.facts['asn']}")
    if command.negation:
        for name in tree.root.each("bgp") if dialect.vrfs_share_groups else [vrf]:
            tree.root.children.pop(("bgp", name), None)
        tree.removed["router bgp", vrf] = command.line
        return None
    if not running and asn is None:
        raise ValueError("it needs an AS number")
    instance = tree.root.child("bgp", vrf, command.line)
    instance.facts.setdefault("asn", asn)
    dotted = not running and "." in command.line.text.split()[2] and dialect.merging.dotted_asn_sets_notation
    if command.has("dot", "dot+") or (dotted and not command.has("plain")):
        instance.store(command.renamed("asdot"))
    return Frame("bgp", instance, vrf=vrf)


def _vrf_instance(tree: Tree, name: str, line: Line) -> Section:
    instance = tree.root.child("bgp", name, line)
    instance.facts.setdefault("asn", tree.root.child("bgp", DEFAULT_VRF).facts["asn"])
    return instance


def _vrf(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    name = command.args.get("name")
    if name is None or (command.negation and name == DEFAULT_VRF):
        raise ValueError("it needs the name of a VRF")
    if command.negation:
        tree.root.children.pop(("bgp", name), None)
        return None
    return Frame("bgp", _vrf_instance(tree, name, command.line), vrf=name)


def _family_of(command: Command) -> tuple[str, str | None]:
    words = list(command.args.get("rest", ()))
    vrf = None
    if len(words) > 2 and "vrf".startswith(words[-2].lower()):
        vrf, words = words[-1], words[:-2]
    if not words:
        raise ValueError("the command is incomplete")
    first, *others = (word.lower() for word in words)
    if command.typed and not re.fullmatch(
        r"ipv[46]|vpn-?(?:ip)?v[46]|l2vpn|evpn|[a-z]+-[a-z0-9-]+|rtfilter|nsap", first
    ):
        raise ValueError(f"'{first}' is not an address family")
    others = [next((name for name in _SUBSEQUENT_FAMILIES if name.startswith(word)), word) for word in others]
    name = " ".join(word for word in (first, *others) if word != "unicast")
    return _FAMILY_NAMES.get(name, name), vrf


def _address_family(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    family, vrf = _family_of(command)
    if frame.mode == "peer":
        owner = frame.section
    else:
        owner = _vrf_instance(tree, vrf, command.line) if vrf else _instance(tree, frame)
    if command.negation:
        owner.children.pop(("family", family), None)
        owner.touch(command)
        for peer in owner.each("peer").values() if dialect.merging.declares_neighbors else ():
            peer.children.pop(("family", family), None)
            peer.facts["activated"] = peer.facts.get("activated", frozenset()) - {family}
        for peer in owner.each("peer").values() if not dialect.merging.declares_neighbors else ():
            peer.notes["", command.line.text] = Note(command.line, (Effect.SESSION,))
        return None
    section = owner.child("family", family, command.line)
    if frame.mode == "peer":
        if not section.get("activate"):
            section.store(command.renamed("activate"))
        return Frame("peer-family", section, vrf=frame.vrf, family=family)
    return Frame("family", section, vrf=vrf or frame.vrf, family=family)


def _template(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    kind = next((kind for kind in ("peer-policy", "peer-session", "peer") if command.has(kind)), "")
    instance, name = tree.root.child("bgp", DEFAULT_VRF), f"{kind} {command.args.get('name')}"
    if command.negation:
        instance.children.pop(("template", name), None)
        instance.touch(command)
        return None
    mode = "peer" if kind == "peer" else kind.replace("peer", "template")
    return Frame(mode, instance.child("template", name, command.line), vrf=DEFAULT_VRF)


def _peer(dialect: Dialect, tree: Tree, frame: Frame, name: str, line: Line) -> Section:
    instance = _instance(tree, frame)
    if known := instance.find("peer", name):
        return known
    peer = instance.child("peer", name, line)
    if dialect.merging.declares_neighbors:
        # These platforms apply the default when the neighbour is made, and never again.
        families = {"ipv6"} if instance.get("default-ipv6") else set()
        if frame.mode == "family" and frame.vrf != DEFAULT_VRF and dialect.vrfs_inherit:
            families = {str(frame.family)}
        elif instance.get("default-ipv4") or ("default-ipv4",) not in instance.settings:
            families.add("ipv4")
        peer.facts["activated"] = frozenset(families)
    if removal := tree.removed.get(("neighbor", f"{frame.vrf} {name}")):
        peer.notes["", removal.text] = Note(removal, ())
    return peer


def require_neighbor(dialect: Dialect, tree: Tree, frame: Frame, name: str, line: Line) -> None:
    if dialect.merging.declares_neighbors and not _instance(tree, frame).find("peer", name):
        raise refusal(line, f"there is no neighbour or peer group {name}; 'remote-as' or 'peer-group' must come first")


def section_for(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Section:
    """Where a line under `router bgp` is stored."""
    if frame.mode not in ("bgp", "family"):
        return frame.section
    owner = _instance(tree, frame)
    if name := command.args.get("peer"):
        if command.typed and (command.negation or command.name not in _DECLARATIONS):
            require_neighbor(dialect, tree, frame, name, command.line)
        owner = _peer(dialect, tree, frame, name, command.line)
    if command.rule.table not in ("family", "policy"):
        return owner
    family = frame.family or ("ipv4" if dialect.merging.router_level_is_ipv4 else None)
    return owner.child("family", family, command.line) if family else owner


def _setting(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> None:
    section = section_for(dialect, tree, frame, command)
    if command.name in ("network", "aggregate") and "address" in command.args:
        address, mask = command.args["address"], command.args.get("mask")
        host = parse_address(address)
        prefix = host.supernet(mask_length(mask) if mask else classful_length(address))
        if prefix.address != host.address and dialect.merging.refuses_host_bits:
            raise ValueError(f"{address} has bits set beyond its mask")
        command = command.renamed(command.name, "prefix", prefix=prefix)
    if command.name in ("network", "aggregate") and "prefix" in command.args:
        family = frame.family or ("ipv4" if dialect.merging.router_level_is_ipv4 else "")
        if family[-1:].isdigit() and int(family[-1]) != command.args["prefix"].version:
            raise ValueError(f"{command.args['prefix']} does not belong in address family {family}")
    if command.name == "network" and command.negation and dialect.merging.network_removal_checks_map:
        standing = section.settings.get(command.key)
        if standing and "name" in command.args and standing.args.get("name") not in (None, command.args["name"]):
            raise ValueError(f"the network has the route-map {standing.args['name']}")
    if command.name in ("route-target", "route-targets"):
        store_route_targets(section, command)
    elif command.name == "med":
        for option in command.keywords & {"confed", "missing-as-worst"}:
            set_or_unset(section, command.renamed(f"med-{option}"))
    elif command.name == "confederation-peers":
        if not command.args.get("values"):
            raise ValueError("the command is incomplete")
        for asn in command.args["values"]:
            set_or_unset(section, command.renamed("confederation-peer", "value", value=asn, values=()))
    elif command.name == "redistribute":
        _redistribute(dialect, section, command)
    else:
        set_or_unset(section, command)


def _redistribute(dialect: Dialect, section: Section, command: Command) -> None:
    protocol = command.line.text.removeprefix(command.negation).split()[1:2]
    if not protocol:
        raise ValueError("the command is incomplete")
    process = command.args.get("process")
    command = command.renamed("redistribute", "protocol", "process", protocol=protocol[0], process=process)
    old = section.settings.get(command.key)
    options = {name for name in ("name", "metric") if name in command.args}
    if old and dialect.merging.redistribute_keeps_options and not command.negation:
        command = replace(command, args={**old.args, **command.args}, keywords=old.keywords | command.keywords)
    elif old and options and command.negation and dialect.merging.redistribute_drops_options_singly:
        args = {name: value for name, value in old.args.items() if name not in options}
        command = replace(old, args=args, line=command.line, typed=command.typed)
    set_or_unset(section, command)


def _listen(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> None:
    """A range of dynamic neighbours, or neighbours on interfaces, as members of a group."""
    if "range" in command.args:
        names = [str(command.args["range"])]
    else:
        names = _interface_range(dialect, command.args.get("interfaces", ""))
    for name in names:
        if command.negation:
            _remove_peer(tree, frame, name, command)
            continue
        peer = _peer(dialect, tree, frame, name, command.line)
        _join_group(dialect, tree, frame, peer, command.renamed("member"))
        if "asn" in command.args:
            peer.store(command.renamed("remote-as", value=command.args["asn"]))
        if "filter" in command.args:
            peer.store(command.renamed("peer-filter"))


def _interface_range(dialect: Dialect, text: str) -> list[str]:
    names, kind = [], ""
    for part in text.split(","):
        found = re.fullmatch(r"([A-Za-z][A-Za-z-]*)?((?:[0-9]+[/.])*)([0-9]{1,5})(?:-([0-9]{1,5}))?", part)
        if not found or int(found[4] or found[3]) - int(found[3]) not in range(_MAX_INTERFACE_RANGE):
            raise ValueError(f"'{text}' is not a range of interfaces")
        kind = found[1] or kind
        units = range(int(found[3]), int(found[4] or found[3]) + 1)
        names += [interface_name(dialect, f"{kind}{found[2]}{unit}") for unit in units]
    return names


def _members(instance: Section, group: str) -> dict[str, Section]:
    peers = instance.each("peer")
    return {name: peer for name, peer in peers.items() if (of := peer.get("member")) and of.args["group"] == group}


def _remove_peer(tree: Tree, frame: Frame, name: str, command: Command) -> None:
    instance = _instance(tree, frame)
    if instance.children.pop(("peer", name), None) is not None:
        instance.touch(command)
        tree.removed["neighbor", f"{frame.vrf} {name}"] = command.line


def _neighbor(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    name, instance = command.args.get("peer"), _instance(tree, frame)
    if name is None or not (command.negation or "peer" in dialect.syntax.modes):
        raise ValueError("the command is incomplete")
    if not command.negation:
        peer = _peer(dialect, tree, frame, name, command.line)
        if "value" in command.args:
            peer.store(command.renamed("remote-as"))
        return Frame("peer", peer, vrf=frame.vrf)
    if command.typed:
        require_neighbor(dialect, tree, frame, name, command.line)
    if frame.mode == "family" and frame.vrf == DEFAULT_VRF and command.name == "neighbor":
        peer = _peer(dialect, tree, frame, name, command.line)
        peer.child("family", frame.family).store(command.renamed("activate"))
        reason = "stands in an address family, and whether it removes the neighbour from the others is not confirmed"
        peer.notes["", command.line.text] = Note(command.line, (Effect.SESSION,), reason=reason)
        return None
    for member, section in _members(instance, name).items():
        if dialect.merging.declares_neighbors:
            _remove_peer(tree, frame, member, command)
        else:
            section.remove(command.renamed("member"))
    _remove_peer(tree, frame, name, command)
    return None


def _join_group(dialect: Dialect, tree: Tree, frame: Frame, peer: Section, command: Command) -> None:
    name, old = command.args["group"], peer.get("member")
    if command.typed and dialect.merging.declares_neighbors:
        group = _instance(tree, frame).find("peer", name)
        if group is None or not group.get("group"):
            raise ValueError(f"there is no peer group {name}")
        if old and old.args["group"] != name:
            raise ValueError(f"the neighbour is in peer group {old.args['group']}; remove it from that first")
        if not (old or group.get("remote-as") or peer.get("remote-as") or dialect.merging.group_activates_members):
            raise ValueError("neither the neighbour nor the group has a 'remote-as'")
    if not old and dialect.merging.group_activates_members:
        peer.facts.pop("activated", None)
        for family in peer.each("family").values():
            family.settings.pop(("activate",), None)
    peer.store(replace(command, args={"group": name}, keywords=frozenset()))


def _peer_setting(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    merging, name = dialect.merging, command.args.get("peer")
    if command.negation and name and _removes_peer(dialect, _instance(tree, frame).find("peer", name), command):
        return _neighbor(dialect, tree, frame, command)
    section = section_for(dialect, tree, frame, command)
    if command.negation and command.name == "remote-as" and merging.declares_neighbors and section.get("remote-as"):
        for member in _members(_instance(tree, frame), name) if name else ():
            _remove_peer(tree, frame, member, command)
    if command.name in ("member", "interface-peer") and not command.negation:
        if "group" in command.args:
            _join_group(dialect, tree, frame, section, command.renamed("member"))
        if "value" in command.args or command.has("internal", "external"):
            section.store(command.renamed("remote-as"))
        return None
    if name and command.typed and not command.negation:
        _check_neighbor_line(dialect, _instance(tree, frame), name, command)
    if command.name == "activate" and name and merging.group_activates_members:
        for member in _members(_instance(tree, frame), name).values() if not as_address(name) else ():
            member.child("family", frame.family or "ipv4").settings.pop(("activate",), None)
    for part in _community_kinds(dialect, command) if command.name == "send-community" else [command]:
        _store_for_peer(dialect, section, part)
    return None


def _removes_peer(dialect: Dialect, peer: Section | None, command: Command) -> bool:
    if command.name == "group":  # Said of a member, it only leaves its group.
        return peer is not None and (peer.get("group") is not None or dialect.merging.declares_neighbors)
    declares = command.name in ("remote-as", "member", "interface-peer") and dialect.merging.declares_neighbors
    return declares and not (peer and peer.get("group"))


def _check_neighbor_line(dialect: Dialect, instance: Section, name: str, command: Command) -> None:
    peer = instance.child("peer", name)
    member = peer.get("member")
    if member and command.name in _OUTBOUND and dialect.merging.members_share_outbound:
        raise ValueError(f"a member of peer group {member.args['group']} cannot have outbound policy of its own")
    if command.name == "remote-as" and dialect.merging.declares_neighbors:
        if not (as_address(name) or peer.settings or peer.line is not command.line):
            raise ValueError(f"there is no peer group or interface neighbour {name}")
        group = instance.find("peer", member.args["group"]) if member else None
        shared = group.get("remote-as") if group else None
        if shared and dialect.merging.members_share_outbound and shared.args["value"] != command.args["value"]:
            raise ValueError("its peer group sets the AS number")


def _community_kinds(dialect: Dialect, command: Command) -> list[Command]:
    every = ("standard", "extended", "large")
    named = [kind for kind in every if command.has(kind)]
    if command.has("both"):
        named = ["standard", "extended"]
    elif command.has("all") or not named:
        named = list(every) if command.has("all") else list(dialect.merging.bare_send_community)
    parts = [replace(command.renamed(f"send-{kind}"), keywords=frozenset()) for kind in named]
    if not dialect.merging.send_community_adds and not command.negation:
        off = replace(command, negation="no", typed=False)
        parts += [off.renamed(f"send-{kind}") for kind in every if kind not in named]
    return parts


def _store_for_peer(dialect: Dialect, section: Section, command: Command) -> None:
    if command.name == "group" and command.negation:
        command = command.renamed("member")
    refuse_if_excluded(dialect, section, command)
    if command.name in dialect.merging.inherited_when_on:
        stored = command.negation == "no"
    elif command.name == "activate":
        stored = command.negation != "default"
    else:
        stored = not command.negation or (
            command.negation == dialect.merging.overriding_negation and not command.rule.key
        )
    if stored:
        section.store(command)
    else:
        section.remove(command)


HANDLERS: dict[str, Handler] = {
    "global router-bgp": _router,
    "instance": _setting,
    "instance vrf": _vrf,
    "instance address-family": _address_family,
    "instance template": _template,
    "instance listen": _listen,
    "instance neighbor": _neighbor,
    "neighbor": _neighbor,
    "family": _setting,
    "shared": _setting,
    "shared listen": _listen,
    "session": _peer_setting,
    "session address-family": _address_family,
    "policy": _peer_setting,
}
