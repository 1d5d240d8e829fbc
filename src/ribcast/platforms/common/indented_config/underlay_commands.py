"""The commands of IOS, NX-OS and EOS for what lies under BGP: ports, VLANs, packet filters and QoS."""

GLOBAL = """
vlan = vlan <values:vlans>
class-map = class-map [type <type>] [match-any|match-all] <name>
policy-map = policy-map [type <type>] [match-first] <name>
control-plane = [system] control-plane
harmless: qos map, qos rewrite, mls qos map, table-map <name>$, ip (igmp|pim|msdp|multicast-routing),
    ip dhcp (excluded-address|relay), mac address-table (aging-time|notification), vlan internal, ptp,
    lacp system-priority, spanning-tree (portfast|edge-port bpduguard|port type edge|extend system-id), load-interval
link: spanning-tree, vlan dot1q, vlan filter, ip arp inspection, ip dhcp snooping, vtp, mac address-table static
link-block: spanning-tree mst configuration, vlan access-map, vlan configuration
"""

INTERFACE = """
mtu = mtu <value:number>
ip-mtu = ip mtu <value:number>
ipv6-mtu = ipv6 mtu <value:number>
switchport = switchport
port-mode = switchport mode (access|trunk)
access-vlan = switchport access vlan <value:1-4094>
trunk-vlans = switchport trunk allowed vlan (all|none|[add|remove|except] <values:vlans>)
bundle = channel-group <value:number> [force] [mode (active|passive|on|auto|desirable)]
min-links = (port-channel min-links|lacp min-links|lacp min-bundle) <value:number>
tag = encapsulation dot1q [vlan] <value:1-4094>
unnumbered = ip unnumbered <value> [<unit>]
filter-in = ip [port] access-group <name> in
filter-out = ip [port] access-group <name> out
ipv6-filter-in = ipv6 [port] (access-group|traffic-filter) <name> in
ipv6-filter-out = ipv6 [port] (access-group|traffic-filter) <name> out
policy-in(type) = service-policy [type <type>] input <name>
policy-out(type) = service-policy [type <type>] output <name>
harmless: qos (trust|cos|dscp), mls qos (trust|cos), priority-flow-control, auto qos, hold-queue, storm-control,
    switchport voice, spanning-tree (portfast|port type edge), power inline, ptp, ip (igmp|pim|accounting|nbar),
    ip (helper-address|dhcp relay|proxy-arp|directed-broadcast|route-cache),
    ipv6 (unreachables|pim|mld|dhcp relay|flow), ip tcp adjust-mss, ipv6 tcp adjust-mss, queue-monitor, dampening,
    carrier-delay, link debounce, arp timeout
link: switchport, spanning-tree, speed, duplex, negotiation, negotiate, media-type, medium, fec, error-correction, udld,
    lacp, port-channel, channel-protocol, mlag, vpc, evpn, encapsulation, tunnel, keepalive, mac-address, mac, macsec,
    mka, dot1x, authentication, flowcontrol, autostate, standby, vrrp, hsrp, glbp, ip virtual-router,
    ipv6 virtual-router, fabric forwarding, ip forward, ip arp, arp, ip verify, ipv6 verify, ip attached-host, shape,
    tx-queue, l2 mtu, l2 mru, l2protocol, transceiver, xconnect, service instance, zone-member, crypto map,
    ip local-proxy-arp, ppp, clock
"""

# FRR has these too.
ROUTED_INTERFACE = """
ospf-area = ip (ospf [<process>]|router ospf <process>) area <value:area>
ospf-cost = ip ospf cost <value:1-65535>
ospf-passive = ip ospf (passive|passive-interface)
isis = (ip router isis [<process>]|isis enable <process>)
isis-passive = isis (passive|passive-interface [level-1-2])
isis-metric = isis metric <value:1-16777213>
isis-metric-1 = isis metric (<value:1-16777213> level-1|level-1 <value:1-16777213>)
isis-metric-2 = isis metric (<value:1-16777213> level-2|level-2 <value:1-16777213>)
harmless: ip ospf (retransmit-interval|transmit-delay|bfd), isis (bfd|csnp-interval|lsp-interval),
    ipv6 nd (ra|suppress-ra$)
link-needed: bfd (interval|echo|template), ipv6 enable
link: bfd, ipv6 nd, ipv6 address, ip ospf (network|hello-interval|dead-interval|priority|mtu-ignore|shutdown),
    ip ospf (authentication|authentication-key|message-digest-key), link-detect, multicast,
    isis (network|hello-interval|hello-multiplier|hello|priority|authentication|password|three-way-handshake)
metric: bandwidth, delay, isis ipv6 metric, ipv6 (ospf|ospf6) cost, ospfv3 cost, ospfv3 <process> [ipv4|ipv6] cost
igp: ip ospf, ipv6 (ospf|ospf6|router|eigrp|rip), ospfv3, isis, ip router, ip rip, ip summary-address, mpls,
    node-segment, ip (split-horizon|authentication|hello-interval|hold-time|address dhcp|address negotiated),
    ipv6 address autoconfig
forwarding: ip policy, ipv6 policy, pbr-policy, service-policy type pbr, ip wccp, traffic-policy
"""

TABLES = {
    "vlan": """
suspended = state (active|suspend)
shutdown = shutdown
trunk-group(value) = trunk group <value>
vni = vn-segment <value:number>
harmless: name
""",
    "class-map": """
list(name) = match [ip|ipv6] access-group [name] <name>
test(rest) = match ...
harmless: description
""",
    "policy-map": """
class = class [type <type>] <name> [insert-before <before>]
harmless: description
""",
    "policy-class": """
police = police ...
drop = drop
shape = shape ...
conform = conform-action ...
exceed = exceed-action ...
violate = violate-action ...
child = service-policy [type <type>] <name>
harmless: bandwidth, priority, fair-queue, queue-limit, queue-buffers, random-detect, logging, pause,
    congestion-control,
    set (dscp|cos|precedence|qos-group|traffic-class|drop-precedence|mpls experimental|ip dscp|ip precedence)
""",
    "control-plane": """
policy-in = service-policy input <name>
filter-in(vrf) = ip access-group <name> [vrf <vrf>] in
ipv6-filter-in(vrf) = ipv6 access-group <name> [vrf <vrf>] in
""",
}
