"""The words of which routers' keywords are made. `safe_words.py` shows a keyword if each of its parts is here.

A word that is followed by a secret belongs here only if `safe_words.announces_secret` knows it.
"""

_WORDS = """
aaa abort absolute accept accepted access accounting ack acl action activate active add additional additive address
addresses adjacency adjust admin administrative advertise advertised advertisement advertisements advertisment af afi
after age agent aggregate aggregated aggregation aggregator aggressive aging ah aigp alarm algorithm alias all
allocate allocation allow allowas allowed alternate always and announce any anycast ao append application apply area
areas arp as asbr ascii asdot asn asnum aspath asplain associate assured asymmetric attach attached attempts
attribute attributes authentication auto autoconfig autonomous autoroute autostate auxiliary average backbone
backdoor backoff backup balance balancing bandwidth banner base based batch before behavior best bestpath bfd bgp
bidir bidirectional bind binding bit bits blackhole block blocking bmp bond boot bootpc bootps border both boundary
bpdu bpdufilter bpduguard bps breakout bridge bridging brief broadcast buffer buffers bundle burst bypass byte bytes
cache call candidate capability capacity carrier cbr ccc cdp ce cef chain chained change changes channel chap chassis
check child cir circuit class classifier classifiers classless clear cli client clients clns clock cluster cnt code
collector color command commands commit common communities community compare compatibility compatible compile
composite condition conditional confed confederation config configuration configure conform connect connected
connection connections console constrained contains context continue contributor control controller convergence copp
copy core correction cos cost count counter counters cpu crc critical crypto csnp cspf ctl cts current customer
customers dampening damping data database datacenter dci ddos deactivate dead debounce debug decrement default
defaults defer definition delay delete demand dense deny description designated dest destination destinations detail
detect detection deterministic device devices dhcp dhcpv6 diameter differentiated digest direct directed direction
disable disabled discard discovery discriminator distance distinguisher distribute distribution dmz dmzlink dns do
domain domains done dot1ad dot1q dot1x down download downstream dr drain drop dscp dual duplex duplicate duration
dynamic eap ebgp echo ecmp edge ef egp egress eibgp eigrp eligible else elseif enable enabled encap encapsulation
encrypted encryption end endif endpoint enforce engine engineering enhanced entire entries entry environment eq equal
errdisable error errors es esi esp established ether ethernet etree eui evaluate event events evi evpn exact exceed
except exception exchange exclude exclusive exec exist exit exp expand expanded expire explicit export expression ext
extcomm extcommunity extend extended extension external extra fabric facility fail failover failure fall fallback
fallover false families family fast fastethernet feature fec fib file filter filtering filters fin firewall first
flag flags flap flex flexible flood flooding flow flowcontrol flowspec flush for force forced format forward
forwarding fpc fragment fragments frame framing frequency from frr ftp full functions garp gateway ge gen general
generate generation gigether global gnmi goto gr graceful gracefully gratuitous gre group groups grpc gshut gt guard
half handler handling hardware hash hashing header hello helper helpers hierarchical high history hmac hold holddown
holdtime home hop hops host hostname hosts hsrp http https hw hybrid ibgp iccp icmp icmp6 icmpv6 id identifier
identity idle ietf if igmp ignore igp immediate import in inactive inbound include incoming incomplete independent
index indirect inet inet6 infinity info information ingress inherit inheritance init initial inject inline inner
input insert inside inspect inspection install instance instances inter interarea interface interfaces internal
internet interval intra invalid invalids invert ios ip ipfix ipip ipsec ipv4 ipv6 irb is isakmp isis iso isolate isp
ispf ix ixp jitter join jumbo kbps keep keepalive keepalives kernel key keychain keys l1 l2 l2circuit l2protocol
l2transport l2vpn l3 l3vpn label labeled labels lacp lag lan large last latency layer layer2 layer3 lb ldp le leaf
leak learn learned learning legacy len length level levels lfa license life lifetime limit limits line link links
list listen lists lived liveness lldp llgr load local localpref location locator log logging logical login long
longer longest loop loopback loopcheck loops loose loss low lpts ls lsa lsp lsps lt mac macsec main maintenance
manage managed management manager manual map mapping maps mark martians mask master match matches max maxas maximum
mbps mcast md5 mdt med media medium member members membership memory merge mesh message method metric metrics mgmt
micro min minimal minimum mirror mirroring mismatch missing mix mka mlag mld mls mode model modifications modify
module monitor monitoring mp mpls mroute msdp msec mss mst mstp mtu multi multiarea multicast multihop multipath
multiple multiplier multipoint mvpn name named nat native nbar nd ndp near nearest negotiate negotiation neighbor
neighbors neighbour neq net netconf netflow netmask network networks never new next nexthop nexthops nh nhrp nht nlri
no node non none nonegotiate nonstop normal not notation notification notify nsf nsr nssa ntp null num number nv nve
oam object of off offset old on one only open openconfig optimal option optional options or order orf origin original
originate originated originates originating origination originator orlonger ospf ospf3 ospf6 ospfv3 other out
outbound outer outgoing output outside over overlay overload override own p2mp p2p pacing packet packets padding
parameter parameters parent partner pass passes passive password path paths pause payload pbr pcep pe peak peer
peering peers penalty per percent percentage period periodic permanent permit persistent physical pic pim ping pir
plane platform plus pmtud point poison police policer policers policies policy poll polling pool port portfast ports
post pps prc pre precedence precision preconfigure preempt preemption pref prefer preference preferred prefix
prefixes prepend prepends presence preserve primary priority private probe process processes profile profiles
promiscuous propagate propagation protect protection protocol protocols provider proxy pseudowire psh ptp purge pvst
qos qualified quality query queue queues queuing quiesce ra radius random range rapid rate rcf rd re reachability
reachable read readvertise reason receive received receiver reconfiguration record recovery recursive redirect
redirects redistribute redistribution redundancy redundant reference reflect reflection reflector reflectors refresh
regex regexp region register reject relax relay reload remaining remark remote remove rename reoptimize replace
replication reply report request require required requires reroute reserved reset resilient resolution resolve
resolver resource response restart restrict result retain retransmit retries retry return reuse reverse revert
rewrite rfc rfc1583 rib ribd ribs ring rip ripng rmac role root round route routed router routerid routers routes
routing rp rpf rpki rpm rr rst rstp rsvp rt rtfilter rtr rule rules rx safi sample sampler sampling scale scan
scheduler schedulers scheme scope script sctp secondary seconds secret secure security segment select selection
selective self send sender sensor seq sequence serial server servers service services session sessions set settings
sflow sha sha1 sha256 sham shape shaping share shared sharing short shortcuts shorter show shutdown sid signaling
signalling simple single site size skip sla slot slow smtp snmp snmptrap snooping socket soft software soo source
sources spanning sparse specific speed spf spine split sr src srgb srlg srte srv6 ssh ssm stack stale stalepath
standard standby start startup state statement static station statistics status stitching stop storm stp streaming
strict string strip stub style sub subnet subnets subscriber subscription subtract summary supernet suppress
suppression suspend switch switched switching switchover switchport symmetric syn sync synchronization syslog system
table tables tacacs tag tag2 tagged tagging tags tail target targeted targets tcam tcp te teardown telemetry telnet
template term terminal test text tftp then threshold throttle through ti time timeout timer timers timestamps tlv to
tolerance top topology tos totally trace traceoptions traceroute track tracking traditional traffic transceiver
transit transition translate translation transmission transmit transparent transport trap traps tree trigger true
trunk trust ttl tunnel tunnels twice two tx type types ucmp udld udp unchanged unconfigured underlay underlays
unequal unicast unique unit unknown unnumbered unreachable unreachables unsafe unsuppress untagged unverified up
update updates updown uplink upstream upto urg urpf use user username using valid validate validation validity value
variance verify version via view violate violation virtual vlan vlans vmac vn vni voice vpc vpls vpn vpnv4 vpnv6 vrf
vrflabel vrfs vrrp vtep vty vxlan wait walkup wan warm warning watchdog weight weighted when wide window with
withdraw without worst write www xconnect zebra zero zone zones
"""
KEYWORDS = frozenset(_WORDS.split())
