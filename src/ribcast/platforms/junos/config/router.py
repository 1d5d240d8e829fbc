"""Reads a whole tree, and sorts each statement outside BGP into harmless or not modelled."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import Effect, RouterConfig, Slip, StaticRoute, TableConfig, TableKey, Unmodelled
from ribcast.model.lines import Line
from ribcast.platforms.common.config.line_sets import digest, in_order
from ribcast.platforms.junos.config.editing import Editor
from ribcast.platforms.junos.config.groups import resolve
from ribcast.platforms.junos.config.instances import Instance
from ribcast.platforms.junos.config.local_routes import LocalRoutes, read_interfaces
from ribcast.platforms.junos.config.policies import Policies
from ribcast.platforms.junos.config.references import References
from ribcast.platforms.junos.config.terms import Terms
from ribcast.platforms.junos.config.tree import Stanza

_HARMLESS_PROTOCOLS = {"lldp", "lldp-med", "igmp", "igmp-snooping", "mld", "mld-snooping", "pim", "msdp", "sflow"}
_HARMLESS_PROTOCOLS |= {"ptp", "iccp", "ancp", "amt"}
_HARMLESS_OPTIONS = {"graceful-restart", "nonstop-routing", "options", "bmp", "multicast", "route-record", "flow"}
_HARMLESS_CHASSIS = {"alarm", "redundancy", "maximum-ecmp", "craft-lockout", "dump-on-panic"}
_HARMLESS_FORWARDING = {"sampling", "port-mirroring", "analyzer", "dhcp-relay", "helpers", "hash-key"}
_HARMLESS_FORWARDING |= {"enhanced-hash-key", "load-balance", "storm-control-profiles", "monitoring", "accounting"}
_HARMLESS_ON_INTERFACES = {"traps", "no-traps", "sampling", "accounting-profile"}
_HARMLESS_IN_TABLE = {"indirect-next-hop", "indirect-next-hop-change-acknowledgements", "ecmp-fast-reroute"}
_HARMLESS_IN_TABLE |= {"chained-composite-next-hop", "unicast-reverse-path", "remnant-holdtime"}
_READ_OPTIONS = {"autonomous-system", "router-id", "confederation", "static", "aggregate", "rib"}
_READ_IN_INSTANCE = {"protocols", "routing-options", "route-distinguisher", "vrf-target", "vrf-import", "vrf-export"}
_OPTION_EFFECTS = {
    "multipath": Effect.DECISION,
    "maximum-prefixes": Effect.INBOUND,
    "maximum-paths": Effect.INBOUND,
    "resolution": Effect.IGP,
    "dynamic-tunnels": Effect.IGP,
}


def read_router(editor: Editor) -> RouterConfig:
    root = editor.root
    unmodelled = [*editor.unmodelled, *resolve(root)]
    references, interfaces = References(root), read_interfaces(root)
    policies = Policies(Terms(references, interfaces))
    tables: dict[TableKey, TableConfig] = {}
    statics: list[StaticRoute] = []
    slips: list[Slip] = list(editor.slips)
    for node in (root, *root.each("routing-instances")):
        vrf = DEFAULT_VRF if node is root else node.word
        local = LocalRoutes(vrf, references, interfaces)
        unread = local.read(node.get("routing-options"))
        own = [each for other in unread for each in references.unmodelled(other, _option_effect(other))]
        own += _instance_statements(node, references)
        # Every instance depends on the main one's interfaces and protocols.
        general = [each for each in own if node is root and each.effect is Effect.IGP]
        instance = Instance(
            node, vrf, policies, local, [each for each in own if node is not root or each.effect is not Effect.IGP]
        )
        tables |= instance.tables()
        statics += local.statics
        unmodelled += general
        slips += [*local.slips, *instance.slips]
    return RouterConfig(
        hostname=root.value("system", "host-name"),
        version=root.value("version"),
        tables=tables,
        interfaces=interfaces,
        static_routes=tuple(
            sorted(statics, key=lambda each: (each.vrf, each.prefix, str(each.next_hop), str(each.interface)))
        ),
        unmodelled=in_order([*unmodelled, *_router_statements(root, references)]),
        slips=tuple(dict.fromkeys([*slips, *policies.slips.values()])),
    )


def _option_effect(node: Stanza) -> Effect:
    return _OPTION_EFFECTS.get(node.word, Effect.ROUTES)


def _instance_statements(instance: Stanza, references: References) -> Iterator[Unmodelled]:
    report = references.unmodelled
    for node in instance.each("protocols"):
        if node.word != "bgp" and node.word not in _HARMLESS_PROTOCOLS:
            yield from report(node, Effect.IGP)
    for node in instance.each("routing-options"):
        if node.word == "forwarding-table":
            for option in node:
                if option.word not in _HARMLESS_IN_TABLE and (option.word != "export" or instance.parent):
                    yield from report(option, Effect.DECISION if option.word == "export" else Effect.ROUTES)
        elif node.word == "autonomous-system":
            yield from (
                each
                for option in node
                if option.word == "independent-domain"
                for each in report(option, Effect.INBOUND)
            )
        elif node.word not in _READ_OPTIONS | _HARMLESS_OPTIONS:
            yield from report(node, _option_effect(node))
    for node in instance if instance.parent else ():
        if node.word not in _READ_IN_INSTANCE:
            yield from report(node, Effect.IGP)


def _router_statements(root: Stanza, references: References) -> Iterator[Unmodelled]:
    report = references.unmodelled
    harmless = {"chassis": _HARMLESS_CHASSIS, "forwarding-options": _HARMLESS_FORWARDING, "system": {"host-name"}}
    for part in ("chassis", "forwarding-options", "system", "vlans", "bridge-domains", "switch-options"):
        for node in root.each(part):
            if node.word not in harmless.get(part, ()):
                yield from report(node, Effect.IGP)
    for node in root.each("security"):
        yield from report(node, Effect.SESSION)
    on_interfaces = [each for node in root.each("interfaces") for each in report(node, Effect.IGP)]
    for each in on_interfaces:
        words = each.line.text.split()
        if len(words) > 2 and _HARMLESS_ON_INTERFACES.isdisjoint(words):
            yield each
    # A filter can stop BGP's own packets once something applies it.
    used = {word for each in on_interfaces for word in each.line.text.split()}
    used.update(word for part in root.each("forwarding-options") for leaf in part.leaves() for word in leaf.path())
    filters = [
        *root.each("firewall", "filter"),
        *(each for kind in root.each("firewall", "family") for each in kind.each("filter")),
    ]
    used.update(leaf.word for node in filters for leaf in node.leaves() if leaf.parent and leaf.parent.word == "filter")
    for node in filters:
        if node.word in used:
            lines = node.lines()
            names = references.definitions(" ".join(line.text for line in lines))
            newest = max(lines, key=lambda line: (line.source != node.source, line.number))
            context = ", ".join((digest(line.text for line in lines), *names))
            title = Line(" ".join(node.path()), newest.source, newest.number)
            yield Unmodelled(title, Effect.SESSION, context, "could stop BGP's own packets")
