"""A small Junos router to type changes into."""

from pathlib import Path

from ribcast.model.attributes import Family
from ribcast.model.config import TableKey
from ribcast.model.lines import Text
from ribcast.platforms.junos import config

CAPTURE = Path(__file__).parents[2] / "captures" / "junos"
BRACES = (CAPTURE / "show_configuration.txt").read_text()
IPV4 = TableKey("default", Family.IPV4)
BASE = """\
set version 18.4R3.3
set interfaces xe-0/0/0 unit 0 family inet address 192.0.2.0/29
set interfaces lo0 unit 0 family inet address 10.0.0.1/32
set routing-options autonomous-system 64500
set protocols bgp group A peer-as 64501
set protocols bgp group A neighbor 192.0.2.1
set protocols bgp group B peer-as 64502
set protocols bgp group B neighbor 192.0.2.2
"""


def read(change=None, base=BASE):
    return config.read(Text("r1.cfg", base), None if change is None else Text("change.cfg", change))


def neighbor(change=None, base=BASE, address="192.0.2.1"):
    return read(change, base).tables[IPV4].neighbors[address]


def policy(options, names="P", way="import", base=BASE):
    """`options` is what stands inside `policy-options`."""
    found = neighbor(f"policy-options {{ {options} }} protocols {{ bgp {{ group A {{ {way} [ {names} ]; }} }} }}", base)
    return (found.inbound if way == "import" else found.outbound).policy
