"""A device that uses every field, built without any platform's reader."""

from datetime import UTC, datetime

import polars as pl

from ribcast.engine.audit import BASELINE_VERSION, audit
from ribcast.model.addresses import parse_prefix_range
from ribcast.model.advertised import ADVERTISED_SCHEMA, Advertised
from ribcast.model.attributes import Family
from ribcast.model.builder import TableBuilder
from ribcast.model.config import TableKey
from ribcast.model.device import Device, InterfaceState, RibRoute, Scope, Session
from ribcast.model.lines import Text
from ribcast.model.table import conform
from ribcast.platforms import get_platform
from ribcast.snapshot.devices import read_device, write_device
from ribcast.snapshot.store import read_index

IPV4, IPV6 = TableKey("default", Family.IPV4), TableKey("red", Family.IPV6)


def sample_device(name="r1", local_pref=200):
    builder = TableBuilder()
    for key, prefix, hop in ((IPV4, "198.51.100.0/24", "192.0.2."), (IPV6, "2001:db8:f::/48", "2001:db8::")):
        for number in (1, 2):
            builder.add_row(
                {"vrf": key.vrf, "family": key.family.value, "prefix": prefix, "kind": "external", "origin": 0}
                | {"neighbor": f"{hop}{number}", "next_hop": f"{hop}{number}", "as_path": f"6450{number}"}
                | {"local_pref": local_pref if number == 1 else 100, "weight": 0, "best": number == 1}
            )
    sent = pl.DataFrame([{"family": "ipv4", "neighbor": "192.0.2.1", "prefix": "203.0.113.0/24", "med": 5}])
    return Device(
        name,
        "frr",
        builder.finish(),
        datetime(2025, 1, 2, 3, 4, 5, 678, tzinfo=UTC),
        version="8.4.4",
        config=Text("running.cfg", "router bgp 65000\n"),
        routing=(RibRoute("default", "192.0.2.0/24", "connected", 0, interface="eth0"),),
        routing_tables=frozenset({IPV4}),
        sessions=(Session("default", "192.0.2.1", established=True, accepted={Family.IPV4: 1}, sent={Family.IPV4: 2}),),
        scope=Scope(frozenset({IPV4, IPV6}), (parse_prefix_range("2001:db8::/32 ge 40 le 48"),)),
        received_from=frozenset({(IPV4, "192.0.2.1")}),
        lists_received_only=True,
        router_id="10.0.0.1",
        asn=65000,
        skipped={"l2vpn evpn": 3},
        notes=("a note",),
        advertised=Advertised(conform(sent, ADVERTISED_SCHEMA), frozenset({(IPV4, "192.0.2.1")}), True),
        interfaces=(InterfaceState("eth0", True), InterfaceState("eth1", False, shutdown=True)),
    )


def store(snapshot, device, baseline_version=BASELINE_VERSION):
    baseline = audit(device, get_platform("frr").profile(device.version), None)
    return write_device(snapshot, device, baseline, baseline_version)


def load(snapshot, name="r1"):
    return read_device(snapshot, read_index(snapshot).manifests[name], BASELINE_VERSION)


def best_local_pref(snapshot):
    return load(snapshot).device.table.attrs["local_pref"].max()
