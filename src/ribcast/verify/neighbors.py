"""Finds neighbours whose routes are gone against the prediction, even if none of them was best."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import polars as pl

from ribcast.engine.matching import in_ranges
from ribcast.engine.table_lookup import config_key, table_keys
from ribcast.intent.selectors import own_asns
from ribcast.intent.table_coverage import Coverage
from ribcast.intent.verdicts import Finding, Status
from ribcast.model.addresses import PrefixRange
from ribcast.model.attributes import LOCAL
from ribcast.model.builder import number_distinct
from ribcast.model.config import TableKey
from ribcast.model.device import Device
from ribcast.model.outcome import Certainty, DeviceOutcome, Prediction
from ribcast.model.table import Stage
from ribcast.verify.inputs import ROUTE_KEY, treatment
from ribcast.wording import counted

SAMPLE = 16


def vanished(prediction: Prediction, name: str, observed: Coverage) -> Iterator[Finding]:
    old, new = prediction.devices[name], observed.outcome
    before = _count_paths(old.device, new.device.scope.prefixes)
    after = _count_paths(new.device, old.device.scope.prefixes)
    links = {(link.vrf, link.neighbor): link for link in prediction.links if link.device == name}
    for (key, neighbor), count in before.items():
        left, link = after.get((key, neighbor), 0), links.get((key.vrf, neighbor))
        if left * 2 >= count or neighbor == LOCAL or not observed.is_whole(key) or (link and not link.up_after):
            continue
        if not _is_expected(prediction, old, key, neighbor):
            continue
        # A changed filter, or a peer that the change reaches, may well send fewer.
        if left and not (
            treatment(old, new, key, neighbor).is_same
            and link
            and not link.peer_device
            and _is_outside(old, link.peer_as)
        ):
            continue
        states = {each.established for each in new.device.sessions if (each.vrf, each.neighbor) == (key.vrf, neighbor)}
        why = "its session is down" if states == {False} else "check its session and its filters"
        observed_text = f"{left:,} of its {counted(count, 'route')} left"
        yield Finding(
            Status.FAIL, name, key.vrf, None, f"that {neighbor} keeps its {key.family} routes", observed_text, why
        )


def _is_outside(outcome: DeviceOutcome, asn: int | None) -> bool:
    """An internal neighbour stops sending what it now prefers to reach through this router."""
    return asn not in own_asns(outcome)


def _count_paths(device: Device, ranges: tuple[PrefixRange, ...] | None) -> dict[tuple[TableKey, str], int]:
    """All route distinguishers of a family count as one table, since one of them may well go."""
    table = device.table
    keys, key_of_route = table_keys(table.routes)
    paths = table.paths.filter(pl.col("stage") == Stage.ACCEPTED.value)
    if ranges is not None:
        paths = paths.filter(in_ranges(table.routes, ranges).gather(paths["route"]))
    senders, sender_of_attr = number_distinct(table.attrs.select("neighbor"))
    pairs = pl.DataFrame({"key": key_of_route.gather(paths["route"]), "sender": sender_of_attr.gather(paths["attr"])})
    counts: Counter[tuple[TableKey, str]] = Counter()
    for key, sender, count in pairs.group_by("key", "sender").len().sort("key", "sender").iter_rows():
        if neighbor := senders["neighbor"][sender]:
            counts[config_key(keys[key]), neighbor] += count
    return counts


def _is_expected(prediction: Prediction, outcome: DeviceOutcome, key: TableKey, neighbor: str) -> bool:
    """Whether the prediction keeps some of the neighbour's paths, judged by a sample of them."""
    table = outcome.device.table
    sent = table.paths.filter(
        (table.attrs["neighbor"] == neighbor).gather(table.paths["attr"]), pl.col("stage") == Stage.ACCEPTED.value
    )
    routes = table.routes[sent["route"]].filter(
        pl.col("family") == key.family.value, (pl.col("vrf") == key.vrf) | key.family.is_vpn
    )
    sample = routes.gather_every(max(1, routes.height // SAMPLE)).select(ROUTE_KEY)
    rows = outcome.routes.join(sample, on=ROUTE_KEY, how="semi").filter(pl.col("certainty") != Certainty.UNKNOWN.value)
    return any(
        path.status != "excluded" and path.attributes.get("neighbor") == neighbor
        for explanation in prediction.reasoner.explain(outcome.device.name, rows["route"].to_list(), "after")
        for path in explanation.paths
    )
