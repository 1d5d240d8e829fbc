"""Merges class-maps, policy-maps and the control plane."""

from __future__ import annotations

from ribcast.platforms.common.indented_config.dialect import Dialect
from ribcast.platforms.common.indented_config.merge_system import Handler, set_or_remove
from ribcast.platforms.common.indented_config.modes import Frame
from ribcast.platforms.common.indented_config.tree import Command, Tree


def _map(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    if "name" not in command.args:
        raise ValueError("the command is incomplete")
    if command.negation:
        tree.root.children.pop((command.name, command.args["name"]), None)
        return None
    section = tree.root.child(command.name, command.args["name"], command.line)
    if command.has("match-any", "match-all"):
        section.facts["any"] = command.has("match-any")
    section.facts.setdefault("type", command.args.get("type", "qos"))
    section.touch(command)
    return Frame(command.name, section)


def _class(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    policy, name = frame.section, command.args.get("name")
    policy.touch(command)
    if command.negation:
        policy.children.pop(("class", name), None)
        return None
    section = policy.child("class", name, command.line)
    later = ("class", command.args.get("before"))
    if later in policy.children:
        order = [key for key in policy.children if key != ("class", name)]
        order.insert(order.index(later), ("class", name))
        policy.children = {key: policy.children[key] for key in order}
    return Frame("policy-class", section)


def _control_plane(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> Frame | None:
    if command.negation:
        tree.root.children.pop(("control-plane", ""), None)
        return None
    return Frame("control-plane", tree.root.child("control-plane", "", command.line))


def _setting(dialect: Dialect, tree: Tree, frame: Frame, command: Command) -> None:
    if command.name == "police" and command.negation:
        for action in ("conform", "exceed", "violate"):
            frame.section.settings.pop((action,), None)
    set_or_remove(frame.section, command)


HANDLERS: dict[str, Handler] = {
    "global class-map": _map,
    "global policy-map": _map,
    "global control-plane": _control_plane,
    "policy-map": _class,
    **dict.fromkeys(("class-map", "policy-class", "control-plane"), _setting),
}
