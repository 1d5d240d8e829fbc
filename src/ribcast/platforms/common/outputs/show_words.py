"""The words of `show` commands on all platforms. Capitals are the letters that an abbreviation must have."""

from __future__ import annotations

from functools import cache
from typing import Literal

Meaning = Literal[
    "table", "routing", "interfaces", "received", "advertised", "neighbors", "routes",
    "ip", "family", "vpn", "other family", "vrf", "instance", "distinguisher", "table name", "route_map",
    "protocol", "protocol name", "detailed", "longer", "exact", "hidden", "all", "some routes", "some paths", "style",
]  # fmt: skip

_ANYWHERE: dict[Meaning, str] = {
    "ip": "IP",
    "family": "IPV4 IPV6 VPNV4 VPNV6 VPN-IPV4 VPN-IPV6",
    "vpn": "VPN",
    "other family": "MULticast L2VPN EVPN FLOWspec FLOW-SPEC MVPN MDT LABELED-unicast RTFILTER LINK-STATE SR-TE",
    "vrf": "VRF VIEW",
    "instance": "INSTANCE",
    "distinguisher": "RD",
    "route_map": "ROUTE-MAP",
    "detailed": "DETail DETAIL-ROUTES EXTensive",
    "longer": "LONger-prefixes ORLONGER",
    "exact": "EXACT",
    "all": "Al ALL",
    "style": "Unicast WIDe JSON XML TERse BRief NO-MORE DISPLAY AFI-ALL",
    "some routes": "SHOrter-prefixes PREFIX-List CIDR-only INCONSISTENT-as RIB-failure SUPERNETS-only MATCH-PREFIX",
    "some paths": (
        "REGexp QUOTE-REGexp ASPATH-REGex COMMUNITY COMMUNITY-List COMMUNITY-Name NO-COMMUNITY LARGE-COMMUNITY"
        " LARGE-COMMUNITY-List EXTCOMMUNITY EXTCOMMUNITY-List FILTER-list ROUTE-POLICY POLICY BEST BESTPATH"
        " BESTPATH-Routes BEST-EXTERNAL MULTIPATHs DAMPening DAMPING DAMPENED-Paths DAMPENED-Routes FLAP-statistics"
        " NEXTHOP NEXT-HOP SELF-originate RECEIVED-PATHS FILTERED-routes ACTIVE-path INACTIVE-path INACTIVE-PRefix"
        " SOURCE-GATEWAY RANGE VALIDATION-state RPKI ACCESS-LIST INSTALLED NOT-INSTALLED LOGICAL-system"
        " INCLUDE EXCLUDE GREP MATCH EXCEPT SECTION"
    ),
}
_OF_NEIGHBOR: dict[Meaning, str] = {"received": "RECeived-routes", "advertised": "ADVertised-routes ADVERTISED-Count"}
_JUNOS: dict[Meaning, str] = {"table name": "TAble", "hidden": "Hidden"}
# By the subject that the words so far have set.
_AFTER: dict[str, dict[Meaning, str]] = {
    "other": {"table": "Bgp", "routing": "ROute", "interfaces": "INTerfaces"},
    "table": {"neighbors": "NEighbors PEErs SUmmary", **_OF_NEIGHBOR},
    "neighbors": {"routes": "ROutes", **_OF_NEIGHBOR},
    "routing": {
        "received": "RECeive-protocol",
        "advertised": "ADvertising-protocol",
        "protocol": "PROtocol",
        "protocol name": "BGP OSPF OSPF6 OSPFV3 ISIS EIGRP RIP RIPNG STATic CONNected DIRECT LOCAL KERNEL",
        "some paths": "SUMmary",
        **_JUNOS,
    },
    "received": {"style": "BGP ROutes", **_JUNOS},
    "advertised": {"style": "BGP ROutes", **_JUNOS},
    "interfaces": {"style": "DESCription"},
}


def meaning_of(word: str, subject: str) -> Meaning | None:
    return _vocabulary(subject).get(word.lower())


@cache
def _vocabulary(subject: str) -> dict[str, Meaning]:
    return {
        keyword[:length].lower(): meaning
        for table in (_ANYWHERE, _AFTER[subject])
        for meaning, keywords in table.items()
        for keyword in keywords.split()
        for length in range(len(keyword.rstrip("abcdefghijklmnopqrstuvwxyz-")), len(keyword) + 1)
    }
