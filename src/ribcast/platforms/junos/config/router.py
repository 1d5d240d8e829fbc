"""Reads a whole tree: the interfaces first, and then each routing instance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import Effect, IgpDrain, RouterConfig, Slip, StaticRoute, TableConfig, TableKey, Unmodelled
from ribcast.platforms.common.config.line_sets import in_order
from ribcast.platforms.junos.config.editing import Editor
from ribcast.platforms.junos.config.groups import resolve
from ribcast.platforms.junos.config.igps import IGPS, Igp
from ribcast.platforms.junos.config.instances import Instance
from ribcast.platforms.junos.config.interfaces import Interfaces
from ribcast.platforms.junos.config.local_routes import LocalRoutes
from ribcast.platforms.junos.config.policies import Policies
from ribcast.platforms.junos.config.references import References
from ribcast.platforms.junos.config.rib_groups import copied_routes
from ribcast.platforms.junos.config.statements import Statements
from ribcast.platforms.junos.config.terms import Terms
from ribcast.platforms.junos.config.tree import Stanza

_OF_BGP_TABLES = (Effect.DECISION, Effect.INBOUND, Effect.OUTBOUND, Effect.ROUTES)


def read_router(editor: Editor) -> RouterConfig:
    root = editor.root
    unmodelled = [*editor.unmodelled, *resolve(root)]
    references = References(root)
    interfaces = Interfaces(references)
    units = [each for each in interfaces.all if "." in each.name and each.switched_vlans is None]
    policies, statements = Policies(Terms(references, units)), Statements(interfaces)
    tables: dict[TableKey, TableConfig] = {}
    statics: list[StaticRoute] = []
    drains: list[IgpDrain] = []
    slips: list[Slip] = [*editor.slips, *interfaces.firewall.slips]
    for node in (root, *root.each("routing-instances")):
        vrf = DEFAULT_VRF if node is root else node.word
        local = LocalRoutes(vrf, references, units)
        own = [each for other in local.read(node.get("routing-options")) for each in statements.classified(other, node)]
        own += statements.of_instance(node)
        for igp in (Igp(each, vrf, references, interfaces.all) for each in node.each("protocols") if each.word in IGPS):
            own += igp.read()
            drains += igp.drains
        of_tables = [each for each in own if each.effect in _OF_BGP_TABLES and each.vrf is None]
        instance = Instance(node, vrf, policies, local, of_tables)
        tables |= (found := instance.tables())
        unmodelled += _of_router(vrf, own, local, found)
        statics += local.statics
        slips += [*local.slips, *instance.slips]
    control_plane = interfaces.control_plane()
    return RouterConfig(
        hostname=root.value("system", "host-name"),
        version=root.value("version"),
        tables=tables,
        interfaces=interfaces.all.finished(),
        vlans=frozenset(domain.number for domain in interfaces.switching.domains),
        control_plane=control_plane,
        igp_drains=tuple(drains),
        rpki_caches=frozenset(_caches(root)),
        static_routes=tuple(
            sorted(statics, key=lambda each: (each.vrf, each.prefix, str(each.next_hop), str(each.interface)))
        ),
        unmodelled=in_order([*unmodelled, *interfaces.unmodelled, *copied_routes(references)]),
        slips=tuple(dict.fromkeys([*slips, *policies.slips.values()])),
    )


def _of_router(
    vrf: str, own: Sequence[Unmodelled], local: LocalRoutes, tables: dict[TableKey, TableConfig]
) -> Iterator[Unmodelled]:
    """An instance's lines that none of its BGP tables holds. Every instance depends on the main one's protocols."""
    versions = {key.family.version for key in tables if key.vrf == vrf and not key.family.is_vpn}
    for each in own:
        if each.effect not in _OF_BGP_TABLES or each.vrf is not None:
            yield each if vrf == DEFAULT_VRF or each.vrf is not None else replace(each, vrf=vrf)
        elif not tables and each.effect is not Effect.OUTBOUND:
            yield replace(each, vrf=vrf, effect=Effect.ROUTES)
    for version in local.unmodelled.keys() - versions:
        yield from (replace(each, vrf=vrf) for each in local.unmodelled[version])


def _caches(root: Stanza) -> Iterator[str]:
    for instance in (root, *root.each("routing-instances")):
        for group in instance.each("routing-options", "validation", "group"):
            yield from group.values("session")
