"""An internet edge on each platform, with merges that are harmless on it and merges that cut its best transit off."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import ribcast
from tests.intent import routers

CAPTURES = Path(__file__).parents[1] / "captures"
NOTHING_MOVES = {"version": 1, "rules": [{"name": "nothing moves", "expect": {"unchanged": True}}]}


@dataclass(frozen=True)
class Edge:
    platform: str
    harmless: dict[str, str]
    outages: dict[str, str]
    snapshot: Path | None = None
    running: str = ""

    def imported(self, folder):
        if self.platform == "frr":
            router = routers.edge()
            snapshot = routers.store(folder, {"edge1": router})
            return replace(self, snapshot=snapshot, running=router["config"])
        ribcast.import_outputs(CAPTURES / self.platform, folder / "snapshot", name="edge1")
        running = next((CAPTURES / self.platform).glob("*config*")).read_text()
        return replace(self, snapshot=folder / "snapshot", running=running)

    def verdict(self, change, *, whole=False, intent=NOTHING_MOVES):
        """As a whole config, the change stands behind the running one."""
        body, *end = re.split(r"(?m)^(?=end$)", self.running)
        proposal = {"config": f"{body}{change}\n{''.join(end)}"} if whole else {"change": change}
        try:
            return ribcast.check(self.snapshot, intent, **proposal)["verdict"]
        except ribcast.InputError:
            return "refused"


def _cisco_style(port, uplink, *, asn=64500, address="/32", acl="ip access-list", shut="neighbor 192.0.2.1 shutdown"):
    def filtered(denied):
        return f"{acl} EDGE\n {denied}\n permit ip any any\ninterface {uplink}\n ip access-group EDGE in"

    harmless = {
        "a time server": "ntp server 10.9.9.9",
        "a description": f"interface {uplink}\n description circuit 42",
        "a spare port": f"interface {port}\n description spare\n shutdown",
        "a loopback": f"interface Loopback9\n ip address 10.9.9.1{address}",
        "a list that nothing uses": "ip prefix-list SPARE seq 5 permit 10.9.0.0/16",
        "a filter on one UDP port": filtered("deny udp any any eq 1900"),
    }
    outages = {
        "a shut uplink": f"interface {uplink}\n shutdown",
        "a shut neighbour": f"router bgp {asn}\n {shut}",
        "a filter on BGP": filtered("deny tcp any any eq 179\n deny tcp any eq 179 any"),
        "a null route to the neighbour": f"ip route 192.0.2.1{address} Null0",
    }
    return harmless, outages


def _xr_filter(denied):
    attach = "interface GigabitEthernet0/0/0/1\n ipv4 access-group EDGE ingress\n!"
    return f"ipv4 access-list EDGE\n 10 {denied}\n 20 permit ipv4 any any\n!\n{attach}"


def _junos_filter(match):
    terms = f"term A {{ from {{ {match} }} then discard; }} term B {{ then accept; }}"
    attach = "interfaces { xe-0/0/0 { unit 0 { family inet { filter { input EDGE; } } } } }"
    return f"firewall {{ family inet {{ filter EDGE {{ {terms} }} }} }}\n{attach}"


_ALL = [
    Edge(
        "ios",
        *_cisco_style(
            "GigabitEthernet9", "GigabitEthernet1", address=" 255.255.255.255", acl="ip access-list extended"
        ),
    ),
    Edge("nxos", *_cisco_style("Ethernet1/9", "Ethernet1/1", shut="neighbor 192.0.2.1\n  shutdown")),
    Edge("eos", *_cisco_style("Ethernet9", "Ethernet1", asn=65000)),
    Edge(
        "frr",
        {
            "a log setting": "log syslog informational",
            "a description": "interface eth0\n description circuit 42\nexit",
            "a loopback": "interface lo\n ip address 10.9.9.1/32\nexit",
            "a list that nothing uses": "ip prefix-list SPARE seq 5 permit 10.9.0.0/16",
        },
        {
            "a shut uplink": "interface eth0\n shutdown\nexit",
            "a shut neighbour": "router bgp 65000\n neighbor 192.0.2.1 shutdown\nexit",
            "a null route to the neighbour": "ip route 192.0.2.1/32 blackhole",
        },
    ),
    Edge(
        "iosxr",
        {
            "a time server": "ntp\n server 10.9.9.9\n!",
            "a description": "interface GigabitEthernet0/0/0/1\n description circuit 42\n!",
            "a spare port": "interface GigabitEthernet0/0/0/9\n description spare\n shutdown\n!",
            "a loopback": "interface Loopback9\n ipv4 address 10.9.9.1 255.255.255.255\n!",
            "a list that nothing uses": "prefix-set SPARE\n  10.9.0.0/16\nend-set",
            "a filter on one UDP port": _xr_filter("deny udp any any eq 1900"),
        },
        {
            "a shut uplink": "interface GigabitEthernet0/0/0/1\n shutdown\n!",
            "a shut neighbour": "router bgp 64500\n neighbor 192.0.2.1\n  shutdown\n !\n!",
            "a filter on BGP": _xr_filter("deny tcp any any"),
            "a null route to the neighbour": "router static\n address-family ipv4 unicast\n  192.0.2.1/32 Null0\n !\n!",
        },
    ),
    Edge(
        "junos",
        {
            "a time server": "system { ntp { server 10.9.9.9; } }",
            "a description": 'interfaces { xe-0/0/0 { description "circuit 42"; } }',
            "a spare port": "interfaces { xe-0/0/9 { description spare; disable; } }",
            "a list that nothing uses": "policy-options { prefix-list SPARE { 10.9.0.0/16; } }",
            "a filter on one UDP port": _junos_filter("protocol udp; destination-port 1900;"),
        },
        {
            "a shut uplink": "interfaces { xe-0/0/0 { disable; } }",
            "a filter on BGP": _junos_filter("protocol tcp; port bgp;"),
            "a null route to the neighbour": "routing-options { static { route 192.0.2.1/32 discard; } }",
        },
    ),
]
EDGES = {each.platform: each for each in _ALL}
