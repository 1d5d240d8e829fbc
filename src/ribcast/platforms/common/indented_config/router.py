"""Resolves the tree into a `RouterConfig`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ribcast.model.addresses import PrefixRange
from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.config import Effect, RouterConfig, StaticRoute, TableKey
from ribcast.platforms.common.indented_config.address_families import table_config
from ribcast.platforms.common.indented_config.dialect import Dialect
from ribcast.platforms.common.indented_config.igps import Igps
from ribcast.platforms.common.indented_config.inheritance import is_group, layers_of
from ribcast.platforms.common.indented_config.interfaces import Interfaces
from ribcast.platforms.common.indented_config.lists import Lists
from ribcast.platforms.common.indented_config.names import Names
from ribcast.platforms.common.indented_config.route_maps import RouteMaps
from ribcast.platforms.common.indented_config.scope import Scope
from ribcast.platforms.common.indented_config.tree import Layers, Note, Section

_RPKI_CACHE = re.compile(r"(?:rpki )?cache (?:tcp |ssh )?(\S+)")
_RPKI_TIMERS = re.compile(r"rpki(?: (?:polling_period|retry_interval|expire_interval) [0-9]+)?")
_FAMILIES = {family.value: family for family in Family}


def resolve(names: Names) -> RouterConfig:
    dialect, tree, root = names.dialect, names.tree, names.tree.root
    maps = RouteMaps(names, Lists(names))
    ports = Interfaces(names)
    igps = Igps(names, ports.all)
    interfaces, instances, caches = ports.all.finished(), root.each("bgp"), _rpki_caches(names)
    notes = [note for note in igps.notes if note.effects != (Effect.LINK,)] + ports.notes
    notes += (root.find("control-plane", "") or Section()).notes.values()
    without_bgp = {name: vrf for name, vrf in root.each("vrf").items() if name not in instances}
    notes += [note for vrf in without_bgp.values() for note in _notes_under(vrf)]
    if model := root.get("routing-model"):
        notes.append(Note(model.line, (Effect.ROUTES,), reason="takes effect at the next reload"))
    statics = [entry for routes in tree.statics.values() for entry in routes.values()]
    notes += [note for _, note in statics if note]
    notes += _redistributed_statics(root, [route for route, _ in statics])
    # EVPN brings routes into VRFs; what the other families do cannot be narrowed down.
    foreign = [pair for vrf, instance in instances.items() for pair in _foreign_family_notes(vrf, instance)]
    scopes = [Scope(maps, interfaces, vrf, Family.IPV4, instance) for vrf, instance in instances.items()]
    sessions = [pair for scope in scopes for pair in _foreign_session_notes(scope)]
    foreign += [pair for pair in sessions if "labeled" in pair[0] or len(instances) > 1]
    has_vrfs = any(vrf != DEFAULT_VRF for vrf in instances)
    for_vrfs = [note for family, note in foreign if has_vrfs and "evpn" in family]
    notes += [note for family, note in foreign if not (has_vrfs and "evpn" in family)]
    tables = {
        TableKey(vrf, family): table_config(
            Scope(maps, interfaces, vrf, family, instance), for_vrfs if vrf != DEFAULT_VRF else []
        )
        for vrf, instance in instances.items()
        for family in _families(dialect, vrf, instance, instances.get(DEFAULT_VRF))
    }
    for (kind, name), line in tree.removed.items():
        if kind == "router bgp" and name in instances:
            notes.append(Note(line, (Effect.SESSION,), reason="restarts BGP, so every route is learnt anew"))
    return RouterConfig(
        hostname=Layers([root]).value("hostname"),
        version=names.version,
        model=dialect.routing_model(Layers([root]).value("routing-model"), names.release),
        tables=tables,
        interfaces=interfaces,
        vlans=ports.switching.active_vlans(),
        control_plane=ports.filters.control_plane(),
        igp_drains=tuple(igps.drains),
        rpki_caches=caches,
        static_routes=tuple(
            sorted(
                (route for route, _ in statics), key=lambda r: (r.vrf, r.prefix, r.next_hop or "", r.interface or "")
            )
        ),
        unmodelled=names.unmodelled(notes),
        slips=tuple(names.slips.values()),
    )


def _families(dialect: Dialect, vrf: str, instance: Section, default: Section | None) -> list[Family]:
    peers = list(instance.each("peer").values())
    named = set(instance.each("family"))
    named.update(family for peer in peers for family in (*peer.each("family"), *peer.facts.get("activated", ())))
    if default and peers:
        # Groups and templates of the default VRF can activate a family for neighbours in any VRF.
        shared = [
            *default.each("template").values(),
            *(default.each("peer").values() if dialect.vrfs_share_groups else ()),
        ]
        used = {
            each.args.get("group") or f"peer {each.args['name']}"
            for peer in peers
            for name in ("member", "inherit-peer")
            if (each := peer.get(name))
        }
        for section in shared:
            if section.label.partition(" ")[2] in used:
                named.update(
                    family for family in section.each("family") if vrf == DEFAULT_VRF or family.startswith("ip")
                )
    originated = [
        setting.args["prefix"] for name in ("network", "aggregate") for setting in Layers([instance]).all(name)
    ]
    if instance.get("default-ipv6") or any(prefix.version == 6 for prefix in originated):
        named.add("ipv6")
    if vrf == DEFAULT_VRF or not dialect.merging.declares_neighbors or not dialect.vrfs_inherit:
        named.add("ipv4")
    return [family for name, family in _FAMILIES.items() if name in named]


def _foreign_family_notes(vrf: str, instance: Section) -> Iterator[tuple[str, Note]]:
    for owner in (instance, *instance.each("peer").values(), *instance.each("template").values()):
        for name, family in owner.each("family").items():
            if name not in _FAMILIES:
                context = f"address-family {name}" + (
                    f" of {owner.label}" if owner is not instance else f" in VRF {vrf}"
                )
                lines = [
                    *(each.line for each in family.settings.values()),
                    *(note.line for note in family.notes.values()),
                ]
                yield from ((name, Note(line, (Effect.ROUTES,), context)) for line in lines)


def _foreign_session_notes(scope: Scope) -> Iterator[tuple[str, Note]]:
    """All the lines of each neighbour that brings in unicast routes through a family that is not modelled."""
    peers = scope.instance.each("peer")
    owners = (*peers.values(), *scope.instance.each("template").values())
    for family in sorted(
        {name for owner in owners for name in owner.each("family") if "evpn" in name or "labeled" in name}
    ):
        for name, peer in peers.items():
            layers, _ = layers_of(scope, peer, family)
            if layers.get("activate") and not is_group(scope, name, peer):
                settings = (*layers.settings.values(), scope.knobs.get("shutdown-all"))
                lines = [setting.line for setting in settings if setting and setting.name != "description"]
                for line in (*lines, *(note.line for note in layers.notes())):
                    reason = f"concerns the {family} session with {name}, which is not modelled"
                    yield family, Note(line, (Effect.ROUTES,), f"{family} neighbor {name}", reason)


def _redistributed_statics(root: Section, routes: list[StaticRoute]) -> Iterator[Note]:
    """A static route that an IGP passes on is part of that IGP."""
    lines = [text.lower() for context, text in root.notes if context.startswith("router ")]
    every = any(text.startswith("redistribute static") for text in lines)
    default = any(text.startswith("default-information") for text in lines)
    for route in routes:
        if route.line and (every or (default and route.prefix.length == 0)):
            reason = "is redistributed into an IGP, which is not modelled"
            yield Note(route.line, (Effect.IGP,), route.vrf, reason, route.vrf, (PrefixRange.exact(route.prefix),))


def _notes_under(section: Section) -> Iterator[Note]:
    yield from section.notes.values()
    for child in section.children.values():
        yield from _notes_under(child)


def _rpki_caches(names: Names) -> frozenset[str]:
    root = names.tree.root
    instances = root.each("bgp").values()
    caches = {each.args["server"] for bgp in instances for each in Layers([bgp]).all("rpki-server")}
    for note in (note for section in (root, *instances) for note in section.notes.values()):
        if (note.context or note.line.text).startswith("rpki"):
            found = _RPKI_CACHE.match(note.line.text)
            caches.update(found.groups() if found else ())
            if note.context in ("", "rpki") and (found or _RPKI_TIMERS.fullmatch(note.line.text)):
                names.understand(note)
    return frozenset(caches)
