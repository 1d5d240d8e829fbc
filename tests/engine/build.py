"""Makes routers for the engine straight from the model."""

from datetime import UTC, datetime

from ribcast.engine.audit import audit
from ribcast.engine.enrich import enrich
from ribcast.model.attributes import Family
from ribcast.model.builder import TableBuilder
from ribcast.model.config import RouterConfig, TableConfig, TableKey
from ribcast.model.device import Device, Scope
from ribcast.model.lines import Text
from ribcast.model.router import Router
from ribcast.platforms import get_platform

IPV4 = TableKey("default", Family.IPV4)
PREFIX = "172.16.0.0/24"


def path(number, as_path="64501 64520", prefix=PREFIX, **attributes):
    """A path from the neighbour 192.0.2.NUMBER."""
    address = f"192.0.2.{number}"
    row = {"family": "ipv4", "prefix": prefix, "neighbor": address, "next_hop": address, "kind": "external"}
    return row | {"router_id": f"10.0.0.{number}", "as_path": as_path, "origin": 0, "communities": ""} | attributes


def table_of(paths):
    builder = TableBuilder()
    for row in paths:
        builder.add_row({name: value for name, value in row.items() if name != "secret"})
    return builder.finish()


def config_of(**settings):
    return RouterConfig(tables={IPV4: TableConfig(65000, **settings)})


def router(paths, before, after=None, platform="ios", name="r1", version="8.4.4", **facts):
    """`before` and `after` are configs of the model, or the text of a config and of a change to it."""
    kind = get_platform(platform)
    if isinstance(before, str):
        text = Text(f"{name}.cfg", before)
        before, after = kind.config.read(text), after and kind.config.read(text, Text("change.cfg", after))
    facts = {"scope": Scope(frozenset({IPV4}))} | facts
    device = enrich(Device(name, platform, table_of(paths), datetime.now(UTC), version, **facts), before)
    profile = kind.profile(version)
    return Router(device, profile, before, after or before, audit(device, profile, before))


def outcomes(prediction, device="r1"):
    """By prefix: the row of the outcome, with `before` and `after` as exits and the `candidates` of a tie."""
    own = prediction.devices[device]

    def named(number):
        return None if number is None else own.exits[number]

    found = {}
    for row in own.routes.iter_rows(named=True):
        others = own.alternatives.filter(own.alternatives["route"] == row["route"])["exit"]
        found[row["prefix"]] = row | {
            "before": named(row["before_exit"]),
            "after": named(row["after_exit"]),
            "candidates": {each and each.best for each in map(named, others)},
            "cause": None if row["cause"] is None else own.causes[row["cause"]],
        }
    return found
