"""An edge router with three transits and a customer, and a way to run the command line on it in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from ribcast.cli import run

CONFIG = """\
hostname edge1
username admin secret 0 login-secret
snmp-server community snmp-secret RO
router bgp 65000
 bgp router-id 10.0.0.1
 neighbor 192.0.2.1 remote-as 64501
 neighbor 192.0.2.1 description {description}
 neighbor 192.0.2.1 password bgp-secret
 neighbor 192.0.2.2 remote-as 64502
 neighbor 192.0.2.2 description transit B
 neighbor 192.0.2.2 route-map FROM-B in
 neighbor 192.0.2.3 remote-as 64503
 neighbor 192.0.2.3 description transit C
 neighbor 192.0.2.9 remote-as 64509
 neighbor 192.0.2.9 description customer
route-map FROM-B permit 20
"""
SECRETS = ("login-secret", "snmp-secret", "bgp-secret")
ROUTING = """\
format: ribcast-table
version: 1
routes:
  - {prefix: 192.0.2.0/24, protocol: connected, distance: 0, interface: Ethernet0}
"""
HEADER = (
    "prefix,neighbor,router_id,type,next_hop,weight,local_pref,as_path,origin,med,igp_metric,communities,"
    "large_communities,ext_communities,originator_id,cluster_list,current_best\n"
)

# 172.16.0.0/24 to 172.16.11.0/24 move to transit B.
PREFER_B = """\
ip prefix-list MOVE seq 5 permit 172.16.0.0/21 le 24
ip prefix-list MOVE seq 10 permit 172.16.8.0/22 le 24
route-map FROM-B permit 10
 match ip address prefix-list MOVE
 set local-preference 200
"""
# The customer's four routes go too, two of them altogether.
PREFER_B_AND_SHUT = PREFER_B + "router bgp 65000\n neighbor 192.0.2.9 shutdown\n"
INTENT = """\
version: 1
rules:
  - name: the first block leaves through transit B
    prefixes: [172.16.0.0/21 le 24]
    expect: {best: 192.0.2.2}
  - name: customer routes stay with the customer
    prefixes: [203.0.113.0/24 le 26]
    expect: {best: 192.0.2.9}
"""


def table(moved=0):
    """44 prefixes. The first `moved` of them have a higher preference through transit B."""

    def row(prefix, peer, length, best, local_pref=100):
        path = " ".join([f"6450{peer}"] + ["64520"] * (length - 1))
        sender = f"192.0.2.{peer},10.9.0.{peer},external,192.0.2.{peer}"
        return f"{prefix},{sender},0,{local_pref},{path},igp,,0,,,,,,{str(best).lower()}\n"

    rows = []
    for number in range(40):
        prefix, shortest = f"172.16.{number}.0/24", 3 if number % 4 == 3 else 1
        for peer in (1, 2, 3):
            best = peer == (2 if number < moved else shortest)
            rows.append(
                row(prefix, peer, 2 if peer == shortest else 2 + peer, best, 200 if best and peer == 2 else 100)
            )
    for number in range(4):
        prefix = f"203.0.113.{number * 64}/26"
        rows += [row(prefix, 9, 1, True)] + [row(prefix, 1, 3, False)] * (number < 2)
    return HEADER + "".join(rows)


def save(folder, moved=0, description="transit A", change=""):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "table.csv").write_text(table(moved))
    (folder / "routing.yml").write_text(ROUTING)
    (folder / "running-config.txt").write_text(CONFIG.format(description=description) + change + "end\n")
    return folder


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def ribcast(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = run([str(argument) for argument in arguments])
    assert "bug in ribcast" not in err.getvalue(), err.getvalue()
    return Done(status, out.getvalue(), err.getvalue())


def workspace(folder, name="edge1", **options):
    """Fills the folder with `snapshot`, `good.cfg`, `change.cfg` (which breaks the intent) and `intent.yml`."""
    source = save(folder / "saved", **options)
    done = ribcast("import", source, "--platform", "ios", "--name", name, "--output", folder / "snapshot")
    assert (done.status, done.err) == (0, "")
    for file, content in {"good.cfg": PREFER_B, "change.cfg": PREFER_B_AND_SHUT, "intent.yml": INTENT}.items():
        (folder / file).write_text(content)
    return folder
