"""A live lab of FRR routers in network namespaces. It needs root and Debian's `frr`, and imports nothing of ribcast.

    from tests.lab import Route
    from tests.lab.fixtures import lab  # noqa: F401

    @pytest.mark.live
    def test_something(lab, tmp_path):
        r1 = lab.router("r1")                       # zebra, bgpd, staticd; also ospf=True, bmp=True, rpki=True
        lab.speaker(r1, "192.0.2.1", 64501, [Route("172.16.0.0/24", "64501 64510", communities=("64500:10",))])
        r1.configure('''
            router bgp 65000
             no bgp ebgp-requires-policy
             neighbor 192.0.2.1 remote-as 64501
        ''')
        lab.settle()                                # returns once nothing is in flight anywhere
        r1.capture(tmp_path / "r1")                 # one file per command, ready for `ribcast import`
        login = r1.serve_ssh()                      # a real sshd at login.host:login.port; see `SshLogin`
        lab.apply({"r1": "router bgp 65000\\n neighbor 192.0.2.1 weight 10"})  # types it, soft-clears, settles
        assert r1.truth()["172.16.0.0/24"]["best"] == "192.0.2.1"

`lab.link(r1, r2, "10.1.0.0/31", "10.1.0.1/31")` joins two routers, `r1.show(command)` runs any vtysh command,
`speaker.received()` is what the router sent it, `r1.validate_origins([Vrp(...)])` starts an RPKI cache,
`speaker.announce` and `speaker.withdraw` make churn, and `r1.namespace.socket()` opens a socket inside the router, for
a BMP collector on its 127.0.0.1. For a wider fixture scope, call `require_live()` and use `with Lab() as lab`.
Put `bgp route-map delay-timer 1` first in a config, or each edit of a route-map takes five seconds to settle.

RIBCAST_FRR=FOLDER runs another FRR, whose daemons and `vtysh` are in that folder. `release()` says which one runs.

The namespaces have no names and leave no files, so any number of labs run at once. Everything in them ends when the
lab closes or the process that made it dies.
"""

from tests.lab.installation import release
from tests.lab.messages import Route
from tests.lab.network import Lab, why_unavailable
from tests.lab.router import RefusedError, Router
from tests.lab.rpki import Vrp
from tests.lab.settling import NotSettledError
from tests.lab.speaker import Speaker
from tests.lab.ssh import SshLogin

__all__ = [
    "Lab",
    "NotSettledError",
    "RefusedError",
    "Route",
    "Router",
    "Speaker",
    "SshLogin",
    "Vrp",
    "release",
    "why_unavailable",
]
