"""Holds a whole proposed config against the one that it replaces, for what neither says alone."""

from __future__ import annotations

from dataclasses import replace

from ribcast.errors import InputError
from ribcast.platforms.common.indented_config.tree import Layers, Section, Tree


def refuse_unless_whole(standing: Tree, proposed: Tree, source: str) -> None:
    old, new = standing.root, proposed.root
    names = [Layers([root]).value("hostname") for root in (old, new)]
    if (names[0] or old.each("interface")) and not (names[1] or new.each("interface") or _same_peers(old, new)):
        cause = "has no hostname and no interface, so it is not the whole config; give it as a change to merge"
        raise InputError(cause, source)
    if all(names) and names[0].lower() != names[1].lower() and not _is_renamed(old, new):
        cause = f"is the config of {names[1]}, with other addresses than those of {names[0]}, which it is to replace"
        raise InputError(cause, source, new.settings["hostname",].line.number)


def _same_peers(old: Section, new: Section) -> bool:
    """Generated FRR configs often leave the name and the interfaces to Linux."""
    peers = [{name for bgp in root.each("bgp").values() for name in bgp.each("peer")} for root in (old, new)]
    return bool(peers[0]) and 2 * len(peers[0] & peers[1]) > len(peers[0])


def _is_renamed(old: Section, new: Section) -> bool:
    ours, theirs = _identities(old), _identities(new)
    return not ours or 2 * len(ours & theirs) > len(ours)


def _identities(root: Section) -> set[object]:
    addresses = [each for section in root.each("interface").values() for each in Layers([section]).all("address")]
    router_ids = [each for section in root.each("bgp").values() if (each := section.get("router-id"))]
    return {each.args["value"] for each in (*addresses, *router_ids)}


def note_omissions(old: Section, new: Section) -> None:
    """Leaving out a line such as `feature bgp` does what its `no` form does."""
    for stem, note in old.needs.items():
        if stem not in new.needs:
            line = replace(note.line, text=f"no {stem}")
            new.notes.setdefault((note.context, line.text), note._replace(line=line))
    for key, child in old.children.items():
        if key in new.children:
            note_omissions(child, new.children[key])
