"""The config lines that FRR 9 and 10 print and 8.4 does not, by mode, from the `config_write` functions of 10.7.

A line under an effect is not modelled: adding or removing it makes unknown what it can reach.
"""

GLOBAL = """
harmless: memory release, mgmt, debug mgmt, bgp ipv6-auto-ra, affinity-map, evpn accept-bgp-seq,
    bgp advertisement-delay, bgp snmp, bgp (graceful-restart|graceful-restart-disable)
routes: allow-reserved-ranges
igp: mpls fec
"""

INTERFACE = """
harmless: mpls bgp l3vpn-multi-domain-switching
"""

ROUTE_MAP = """
harmless: set extcommunity (color|nt)
"""

# `use-underlays-nexthop-weight` weighs only the ways to one recursive next hop. 10.7 also prints it unasked.
INSTANCE = """
harmless: use-underlays-nexthop-weight, bgp advertisement-delay, bgp ipv6-auto-ra, bgp labeled-unicast,
    bgp default dynamic-capability
session: bgp default link-local-capability
decision: bgp bestpath use-imported-attributes
"""

FAMILY = """
routes: nexthop prefer-global, sid export
"""

SESSION = """
harmless: local-link-id, remote-link-id, send-nexthop-characteristics
session: capability link-local, rpki strict
"""

POLICY = """
outbound: send-community extended rpki, encapsulation-srv6, encapsulation-srv6-relax, encapsulation-mpls
inbound: allowas-in route-map
"""
