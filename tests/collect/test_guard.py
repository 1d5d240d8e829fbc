import random

import pytest

from ribcast.collect.connection import Connection
from ribcast.collect.guard import read_only
from ribcast.errors import CollectError
from ribcast.platforms.base import Cli


@pytest.mark.parametrize(
    "command",
    [
        "show running-config",
        "show bgp vrf CUST_1.a ipv6 unicast 2001:db8::/32 longer-prefixes json detail",
        "show ipv6 bgp peers fe80::1%Et1/1 received-routes detail vrf default",
        "show route table __juniper_private1__.inet.0",
        "show bgp ipv6 unicast ::/1 longer-prefixes",
    ],
)
def test_a_show_command_passes(command):
    assert read_only(command) == command


@pytest.mark.parametrize(
    "command",
    [
        "reload",
        "clear ip bgp *",
        "showy version",
        "show",
        "show version\n",
        "show bgp vrf a\nreload",
        "show bgp vrf a\rreload",
        "show bgp vrf a ; reload",
        "show bgp vrf a\x15reload",
        "show bgp vrf a?",
        "show bgp vrf $(reload)",
        "show bgp vrf a'",
        "show running-config > flash:x",
        "show running-config | redirect flash:x",
        "show configuration | display xml | save x",
        "show " + "a" * 500,
    ],
)
def test_anything_else_never_reaches_the_transport(command):
    sent = []

    class Recording(Connection):
        def _show(self, command, encoding, sink):
            sent.append(command)

    with pytest.raises(CollectError, match="not a single, plain show command"):
        Recording(Cli("cisco_ios")).show(command, "text", sent.append)
    assert sent == []


def test_no_name_smuggles_in_a_separator():
    chance, separators, refused = random.Random(1), "\n\r;|&><`$!#'\"\\?\t\x03\x1a\u2028", 0
    for _ in range(2000):
        name = "".join(chance.choices("ab1" * 12 + separators, k=4))
        try:
            read_only(f"show bgp vrf {name} summary")
            assert not set(name) & set(separators)
        except CollectError:
            refused += 1
    assert 0 < refused < 2000
