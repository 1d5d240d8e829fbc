"""The commands that the platforms share, in the notation of `grammar`, and the grammar of each mode."""

from __future__ import annotations

from functools import cache

from ribcast.model.attributes import LOCAL_AS, NO_ADVERTISE, NO_EXPORT
from ribcast.platforms.common.indented_config import underlay_commands
from ribcast.platforms.common.indented_config.dialect import Syntax
from ribcast.platforms.common.indented_config.grammar import Grammar

_GLOBAL = """
hostname = hostname <value>
router-bgp = router bgp <asn:asn>
interface = interface <name> ...
prefix-list = (ip|ipv6) prefix-list <name> [seq <sequence:number>] [(permit|deny) ...]
list-remark = (ip|ipv6) prefix-list <name> description ...
static = (ip|ipv6) route ...
harmless-block: line, aaa, archive, call-home, tacacs, tacacs-server, radius, radius-server, role, flow, telemetry,
    management, monitor
harmless: banner, username, enable, service, logging, log, snmp-server, snmp, ntp, clock, alias, boot, license,
    errdisable, debug, terminal, privilege, cdp, lldp, sflow, rmon, ssh, password, exec-timeout, login, transport,
    stopbits, ip (domain|domain-name|domain-lookup|domain-list|name-server|host),
    ip (ssh|scp|http|ftp|tftp|tacacs|radius|flow-export),
    ip prefix-list sequence-number, ipv6 prefix-list sequence-number, dns
igp-block: router, key chain, track, bfd, bfd-template, mpls, segment-routing, ip sla, object-group, control-plane
igp-needed: ip routing, ipv6 unicast-routing, ip routing vrf <vrf>, ipv6 unicast-routing vrf <vrf>
"""

_INTERFACE = """
shutdown = shutdown
address = (ip|ipv6) address <value:host> [secondary]
harmless: description, load-interval, logging, snmp, cdp, lldp, sflow, ip flow, ip redirects, ip unreachables,
    ipv6 redirects, ntp, mop
"""

# The lines under the blocks that the global tables list as harmless.
_MANAGEMENT = """
harmless: description, name, comment, shutdown$, vrf <name>$, use-vrf, ip vrf forwarding, version <number:number>$,
    access-class, (ip|ipv6) (access-class|access-group), absolute-timeout, session-timeout, session-limit, idle-timeout,
    timeout, exec, length, width, history, speed, databits, parity, flowcontrol, modem, escape-character,
    activation-character, autocommand, authorization, accounting, authentication, refuse-message, rotary, location,
    exec-banner, motd-banner, transport, server, server-private, address, key, port, host, client, auth-type, deadtime,
    retransmit, single-connection, automate-tester, pac, source, source-interface, local-interface, destination,
    exporter, record, collect, match, cache, template, option, export-protocol, dscp, ttl, mode, sampler, tracker,
    collector, sample, filter, rate-limit, rate, encapsulation, erspan-id, origin, ip (address|dscp|ttl), mtu, type,
    path, write-memory, time-period, maximum, hidekeys, notify, record, contact-email-addr, profile, active, reporting,
    subscribe-to-alert-group, http, rule, limit-resource, sensor-group, destination-group, destination-profile,
    subscription, dst-grp, snsr-grp, data-source, encoding, stream, update-policy, receiver, source-address, source-vrf,
    protocol, provider, certificate, enrollment, revocation-check, subject-name, rsakeypair, hash, ssl, cipher, mac,
    key-exchange, hostkey, connection, session, entropy, tls, trust, qos dscp, interval, url, bmp, default-services,
    [<sequence:number>] (permit|deny), <word:hex>, timezone, fips
"""

_ROUTE_MAP = """
harmless: description
continue = continue [<value:number>]
match-prefix-list = match ip address prefix-list <values+>
match-ipv6-prefix-list = match ipv6 address prefix-list <values+>
match-next-hop-list = match ip next-hop prefix-list <values+>
match-as-path = match as-path <values+>
match-metric = match metric <values:number+>
match-tag = match tag <values:number+>
match-rpki = match (rpki|origin-as validity) (valid|invalid|not-found|notfound)
set-local-preference = set local-preference <value:number>
set-weight = set weight <value:0-65535>
set-metric = set metric (<value:number>|<delta:delta>)
set-origin = set origin (igp|egp|incomplete)
set-tag = set tag <value:number>
set-prepend = set as-path prepend (<values:asn+>|last-as <count:1-15>)
set-community = set community (none|<values:community+> [additive])
set-large-community = set large-community (none|<values:large+> [additive])
set-route-target = set extcommunity rt <values:target+> [additive]
set-site-of-origin = set extcommunity soo <values:target+> [additive]
set-next-hop = set ip next-hop (<value:ipv4>|peer-address|unchanged)
set-med-otherwise = set metric-type ...
"""

# NX-OS spells these without `bgp`.
BGP_KNOBS = """
always-compare-med = bgp always-compare-med
default-local-preference = bgp default local-preference <value:number>
as-path-ignore = bgp bestpath as-path ignore
multipath-relax = bgp bestpath as-path multipath-relax
med = bgp bestpath med {confed|missing-as-worst}
cluster-id = bgp cluster-id (<value:ipv4>|<value:number>)
confederation = bgp confederation identifier <value:asn>
confederation-peers = bgp confederation peers <values:asn+>
client-reflection = bgp client-to-client reflection
default-ipv4 = bgp default ipv4-unicast
enforce-first-as = bgp enforce-first-as
listen = bgp listen range <range:prefix> peer-group <group>
harmless: bgp log-neighbor-changes, timers
session: bgp listen limit
"""

_SESSION = """
remote-as = remote-as <value:asn>
description = description ...
shutdown = shutdown
update-source = update-source <value> [<unit>]
multihop = ebgp-multihop [<value:1-255>]
local-as = local-as <value:asn> [no-prepend [replace-as [dual-as|fallback]]]
harmless: timers
bfd = bfd ...
session: password, transport, disable-connected-check, ttl-security, dont-capability-negotiate, capability
"""

_POLICY = """
route-map-in = route-map <name> in
route-map-out = route-map <name> out
prefix-list-in = prefix-list <name> in
prefix-list-out = prefix-list <name> out
weight = weight <value:0-65535>
allowas-in = allowas-in [<value:1-10>]
reflector-client = route-reflector-client
next-hop-self = next-hop-self
as-override = as-override
default-originate = default-originate [route-map <name>]
"""

FILTER_LISTS = """
filter-list-in = filter-list <name> in
filter-list-out = filter-list <name> out
conditional(name) = advertise-map <name> (exist-map|non-exist-map) <watched>
outbound: unsuppress-map, advertise-map, soo
"""

EXCLUSIVE_FILTERS = (("prefix-list-in", "distribute-list-in"), ("prefix-list-out", "distribute-list-out"))

CISCO_LISTS = """
as-path-list = ip as-path access-list <name> [(permit|deny) ...]
community-list = ip (community-list|large-community-list|extcommunity-list) [standard|expanded] <name>
    [(permit|deny) ...]
"""

# The names that a community regex sees.
CISCO_SPELLING = ((NO_EXPORT, "no-export"), (NO_ADVERTISE, "no-advertise"), (LOCAL_AS, "local-AS"))

_SHARED = {
    "global": _GLOBAL,
    "interface": _INTERFACE + underlay_commands.ROUTED_INTERFACE,
    **underlay_commands.TABLES,
    "management": _MANAGEMENT,
    "route-map": _ROUTE_MAP,
    "session": _SESSION,
    "policy": _POLICY,
    "vrf": "harmless: description\n",
    "prefix-list": "entry = [seq <sequence:number>|<sequence:number>] [(permit|deny) ...]\nharmless: remark\n",
    "access-list": (
        "entry = [sequence <sequence:number>|<sequence:number>] [(permit|deny) ...]\n"
        "harmless: [<sequence:number>] remark, statistics, counters\n"
    ),
    "neighbor": "neighbor = neighbor <peer:peer>\n",
}


@cache
def grammar_of(syntax: Syntax, mode: str) -> Grammar:
    tables = []
    for entry in syntax.modes.get(mode, (mode,)):
        prefix, _, name = entry.rpartition(" ")
        text = _SHARED.get(name, "") + syntax.tables.get(name, "")
        tables.append((name, text, "neighbor <peer:peer>" if prefix else ""))
    return Grammar(tables)
