import pytest

from ribcast.model.packets import Addresses, Fate, Header
from ribcast.platforms.common.config.packet_acl import packet_rule

TCP, UDP = ((6, 6),), ((17, 17),)
TEN = ((True, Addresses(4, 10 << 24, 0xFFFFFF)),)
HOST = ((True, Addresses(4, (10 << 24) + 1, 0)),)


@pytest.mark.parametrize(
    ("entry", "header"),
    [
        ("any", Header(4)),
        ("10.0.0.1", Header(4, sources=HOST)),
        ("10.1.2.3 0.255.255.255 log", Header(4, sources=TEN)),
        ("ip 10.0.0.0/8 host 10.0.0.1", Header(4, None, TEN, HOST)),
        ("ipv4 0.0.0.0 255.255.255.255 any", Header(4)),
        ("TCP any eq BGP any established", Header(4, TCP, source_ports=((179, 179),), tcp="established")),
        ("udp any any range 3784 3785", Header(4, UDP, destination_ports=((3784, 3785),))),
        ("tcp any gt 1023 any lt 2", Header(4, TCP, None, None, ((1024, 65535),), ((0, 1),))),
        ("tcp any any neq bgp", Header(4, TCP, destination_ports=((0, 178), (180, 65535)))),
        ("6 any any eq www 179", Header(4, TCP, destination_ports=((80, 80), (179, 179)))),
        ("ip any any fragments", Header(4, later_fragment=True)),
        ("tcp any any ttl eq 255", Header(4, TCP, unmodelled=("ttl eq 255",))),
    ],
)
def test_an_entry_becomes_a_header(entry, header):
    assert packet_rule(True, entry.split(), 4).test == header


@pytest.mark.parametrize("entry", ["tcp any any eq www novel", "tcp any", "vlan 10 0x000 ip any any", "tcp any any eq"])
def test_what_is_not_understood_narrows_nothing(entry):
    rule = packet_rule(False, entry.split(), 4)
    assert (rule.test, rule.fate) == (Header(4, unmodelled=tuple(entry.split())), Fate.DENY)


def test_an_edit_to_an_object_group_makes_another_rule():
    words = ["udp", "object-group", "PEERS", "any"]
    old, new = (packet_rule(True, words, 4, definition=lambda _, text=text: [text]) for text in ("host a", "host b"))
    assert old != new
    assert old.test.protocols == UDP
