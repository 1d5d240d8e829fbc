"""Merges interfaces and VLANs."""

from __future__ import annotations

import re
from dataclasses import replace

from ribcast.model.addresses import mask_length
from ribcast.model.config import Effect
from ribcast.platforms.common.indented_config.dialect import Dialect
from ribcast.platforms.common.indented_config.interface_names import interface_name, interface_range
from ribcast.platforms.common.indented_config.merge_system import Handler, set_or_remove
from ribcast.platforms.common.indented_config.modes import Frame
from ribcast.platforms.common.indented_config.tree import Command, Layers, Note, Section, Tree

ALL_VLANS = frozenset(range(1, 4095))

_FIRST_STATE = ("", "first state")
_STORED_WHEN_NEGATED = ("switchport", "ospf-passive")


def _names(dialect: Dialect, tree: Tree, command: Command) -> list[str]:
    if "name" not in command.args:
        raise ValueError("the command is incomplete")
    if not dialect.syntax.interface_kinds:
        return [command.args["name"]]
    text = re.sub(r"(?i)^ra(?:n|ng|nge)? ", "", " ".join((command.args["name"], *command.args.get("rest", ()))))
    text = re.sub(r"(?<=[A-Za-z]) (?=[0-9])", "", re.sub(r" *([,-]) *", r"\1", text)).split()[0]
    known = list(tree.root.each("interface")) if command.typed else []
    if re.search(r",|[0-9]-", text):
        return interface_range(dialect, text, known)
    if command.typed and not any(char.isdigit() for char in text) and text not in known:
        raise ValueError(f"'{text}' is not an interface")
    return [interface_name(dialect, text, known)]


def _interface(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    names, rest = _names(dialect, tree, command), command.args.get("rest", ())
    if command.negation:
        for name in names:
            _remove_interface(dialect, tree, name, command)
        return None
    first, *others = (_open_interface(dialect, tree, name, command) for name in names)
    if len(rest) == 2 and rest[0] == "vrf":
        first.store(command.renamed("vrf", value=rest[1]))
    return Frame("interface", first, others=tuple(others))


def _open_interface(dialect: Dialect, tree: Tree, name: str, command: Command) -> Section:
    is_new = command.typed and tree.root.find("interface", name) is None
    section = tree.root.child("interface", name, command.line)
    if is_new and dialect.syntax.interface_kinds and (name.startswith("Vlan") or "." in name):
        if dialect.merging.interfaces_start_down:
            section.store(command.renamed("shutdown"))
        elif name.startswith("Vlan") and not dialect.merging.ports_start_switched:
            reason = "starts shut down on some models; add 'no shutdown'"
            section.notes[_FIRST_STATE] = Note(command.line, (Effect.LINK,), reason=reason)
    return section


def _remove_interface(dialect: Dialect, tree: Tree, name: str, command: Command) -> None:
    if not dialect.syntax.interface_kinds:  # Linux owns the interface, and it stays.
        note = Note(command.line, (Effect.LINK, Effect.IGP))
        tree.root.child("interface", name, command.line).notes["", command.line.text] = note
        return
    parts = [each for each in tree.root.each("interface") if each.startswith(f"{name}.") and command.negation == "no"]
    for each in (name, *parts):
        tree.root.children.pop(("interface", each), None)
    if command.negation == "default":
        tree.root.child("interface", name, command.line).touch(command)


def _interface_setting(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> None:
    section, name = frame.section, command.name
    if name == "address":
        _address(dialect, section, command)
    elif name == "trunk-vlans" and not command.negation:
        section.store(replace(command, args={"values": _trunk_vlans(section, command)}, keywords=frozenset()))
    elif name in _STORED_WHEN_NEGATED and command.negation == "no":
        section.store(command)
    elif name == "vxlan-vlans":
        _map_vlans(section, command)
    else:
        _side_effects(dialect, tree, section, command)
        set_or_remove(section, command)


def _side_effects(dialect: Dialect, tree: Tree, section: Section, command: Command) -> None:
    if not command.typed:
        return
    value = None if command.negation else command.args.get("value")
    if command.name == "vrf" and dialect.syntax.interface_kinds and value != Layers([section]).value("vrf"):
        for key in [key for key in section.settings if key[0] == "address"]:
            del section.settings[key]
    elif command.name == "shutdown":
        section.notes.pop(_FIRST_STATE, None)
    elif command.name == "access-vlan" and value and dialect.merging.ports_start_switched:
        tree.root.child("vlan", value, command.line)
    elif command.name == "isis-metric":
        for level in ("isis-metric-1", "isis-metric-2"):
            section.settings.pop((level,), None)


def _address(dialect: Dialect, section: Section, command: Command) -> None:
    version = 6 if command.has("ipv6") else 4
    value = command.args.get("value")
    if "mask" in command.args:
        value = (command.args["address"], mask_length(command.args["mask"]))
    if value is None and not command.negation:
        raise ValueError("the command is incomplete")
    single = version == 4 and not command.has("secondary") and bool(dialect.syntax.interface_kinds)
    for key, old in list(section.settings.items()):
        if key[0] == "address" and old.args["version"] == version:
            named = value in (None, old.args["value"])
            if named if command.negation else single and not old.has("secondary") and not named:
                del section.settings[key]
    if command.negation:
        section.touch(command)
    else:
        section.store(command.renamed("address", "value", value=value, version=version))


def _trunk_vlans(section: Section, command: Command) -> frozenset[int]:
    standing = section.get("trunk-vlans")
    old: frozenset[int] = standing.args["values"] if standing else ALL_VLANS
    named: frozenset[int] = command.args.get("values", ALL_VLANS if command.has("all") else frozenset())
    if command.has("add"):
        return old | named
    return old - named if command.has("remove") else ALL_VLANS - named if command.has("except") else named


def _map_vlans(section: Section, command: Command) -> None:
    """`vxlan vlan 10-12 vni 10010-10012`."""
    if "values" not in command.args:
        raise ValueError("the command is incomplete")
    vnis = sorted(command.args.get("vnis", ()))
    for index, vlan in enumerate(sorted(command.args["values"])):
        vni = vnis[index] if index < len(vnis) else None
        set_or_remove(section, replace(command.renamed("vxlan-vlan", "value"), args={"value": vlan, "vni": vni}))


def _vlan(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    numbers = sorted(command.args.get("values", ()))
    if not numbers:
        raise ValueError("the command is incomplete")
    first, *others = (tree.root.child("vlan", number, command.line) for number in numbers)
    for section in (first, *others):
        if command.negation:
            section.settings.clear()
        section.facts["removed"] = command.negation == "no"
        section.touch(command)
    return None if command.negation else Frame("vlan", first, others=tuple(others))


def _plain_setting(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> None:
    set_or_remove(frame.section, command)


HANDLERS: dict[str, Handler] = {
    "global interface": _interface,
    "global vlan": _vlan,
    "interface": _interface_setting,
    "vlan": _plain_setting,
}
