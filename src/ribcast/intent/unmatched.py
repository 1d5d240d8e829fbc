"""Finds the values of a rule that match nothing. A mistyped one would switch off a part of the rule without a word."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import polars as pl

from ribcast.inputs.yaml_data import suggestion
from ribcast.intent import selectors
from ribcast.intent.any_route import senders
from ribcast.intent.next_hops import Interfaces, is_interface_name
from ribcast.intent.predicted_network import PredictedNetwork
from ribcast.intent.range_sets import intersection, overlaps
from ribcast.intent.rules import EXTERNAL, Advertised, Rule, Selector, matches_any
from ribcast.intent.table_coverage import Coverage
from ribcast.intent.verdicts import MAY_BE_EMPTY, Finding, Status
from ribcast.model.addresses import Prefix, PrefixRange, parse_prefix
from ribcast.model.attributes import LOCAL, Field
from ribcast.model.outcome import Certainty, DeviceOutcome


def unknown_names(network: PredictedNetwork, rule: Rule) -> Iterator[Finding]:
    """Devices, VRFs, neighbours and interfaces that the snapshot does not have."""
    select, prediction = rule.select, network.prediction
    everyone, devices = list(prediction.devices), network.devices(select)
    # What is missing from a snapshot that lacks a device, or a config, may well exist.
    has_all = not prediction.failed
    is_complete = has_all and all(prediction.devices[name].config_before for name in devices)
    yield from _unknown("device", select.devices, everyone, is_sure=has_all and not devices)
    if not devices:
        return
    if select.vrfs:
        vrfs = {vrf for name in devices for vrf in network.coverage(name).vrfs}
        yield from _unknown("VRF", select.vrfs, vrfs, is_sure=is_complete)
    if select.current_neighbors:
        senders = {each for name in devices for way in prediction.devices[name].exits for each in way.installed}
        senders |= {LOCAL, *(neighbor for name in devices for _, neighbor in network.links[name])}
        yield from _unknown("neighbour", select.current_neighbors, senders, is_sure=is_complete)
    if rule.routes and rule.routes.forbidden_next_hops:
        outcomes = [prediction.devices[name] for name in devices]
        yield from _impossible_next_hops(outcomes, rule.routes.forbidden_next_hops, is_sure=is_complete)
    if rule.advertised:
        yield from _unknown_neighbors(network, select, rule.advertised, is_sure=is_complete)
        yield from _outside_the_selection(select, rule.advertised.never)
    if rule.traffic:
        yield from _unknown("device", (*rule.traffic.via, *rule.traffic.avoid), everyone, is_sure=False)
    if rule.survives:
        yield from _unknown("device", rule.survives.routers, everyone, is_sure=False)
        yield from _unknown("link", rule.survives.links, network.cables, is_sure=False)
        neighbors = {link.neighbor for link in prediction.links if link.up_after}
        yield from _unknown("established neighbour", rule.survives.neighbors, neighbors, is_sure=False)


def idle_selectors(network: PredictedNetwork, rule: Rule) -> list[str]:
    """The values that, each taken by itself, surely select no route on the rule's devices."""
    select = rule.select
    if _may_find_nothing(rule):
        return []
    # A lone value that selects nothing leaves the whole rule empty, which is found without this work.
    idle = Selector(
        families=select.families if len(select.families) > 1 else (),
        prefixes=select.prefixes if len(select.prefixes) > 1 else (),
        origin_as=select.origin_as if len(select.origin_as) > 1 else (),
        communities=select.communities if len(select.communities) > 1 else (),
    )
    for device in network.devices(select):
        if idle != Selector():
            idle = _still_idle(idle, network.coverage(device), rule)
    return [
        *(f"the family {family}" for family in idle.families),
        *(f"the prefix {each}" for each in idle.prefixes),
        *(f"the origin AS {asn}" for asn in idle.origin_as),
        *(f"the community {value}" for _, value in idle.communities),
    ]


def has_no_route_to_send(network: PredictedNetwork, rule: Rule) -> bool:
    """Whether the selectors of an `advertised` rule, taken together, surely leave no route to judge."""
    select = replace(rule.select, devices=(), vrfs=(), except_prefixes=())
    if select == Selector() or _may_find_nothing(rule):
        return False
    select = replace(select, except_prefixes=rule.select.except_prefixes)
    for device in network.devices(rule.select):
        coverage = network.coverage(device)
        routes = _routes_in_reach(coverage, rule)
        routes = routes.filter(selectors.by_place(routes, select, ()))
        if selectors.by_attributes(coverage.outcome, routes, select).fill_null(True).any():
            return False
        if any(coverage.gaps(rule.select)) or intersection(_sent_beside_the_table(coverage), select.prefixes):
            return False
    return True


def _may_find_nothing(rule: Rule) -> bool:
    if rule.advertised and rule.advertised.any_route_from:
        return True  # It is about routes that nobody sends yet.
    return rule.routes is not None and rule.routes.wants_no_route and not rule.routes.needs_route


def _unknown(kind: str, patterns: Sequence[str], names: Iterable[str], *, is_sure: bool) -> Iterator[Finding]:
    known = sorted(names)
    for pattern in patterns:
        if not any(matches_any(name, [pattern]) for name in known):
            hint = f"{MAY_BE_EMPTY}; if not, {suggestion(pattern, known)}" if known else MAY_BE_EMPTY
            status = Status.FAIL if is_sure else Status.UNDETERMINED
            yield Finding(status, None, None, None, f"the {kind} '{pattern}'", "none in the snapshot", hint)


def _unknown_neighbors(
    network: PredictedNetwork, select: Selector, expect: Advertised, *, is_sure: bool
) -> Iterator[Finding]:
    devices = network.devices(select)
    links = [link for name in devices for link in network.links[name].values() if select.takes_vrf(link.vrf)]
    known = {link.neighbor for link in links}
    if any(network.is_external(link) is not False for link in links):
        known.add(EXTERNAL)
    yield from _unknown("neighbour", expect.to, known, is_sure=is_sure)
    if expect.any_route_from:
        known = {link.neighbor for link in network.prediction.links}
        known |= {EXTERNAL} if senders(network, [EXTERNAL]) else set()
        yield from _unknown("neighbour", expect.any_route_from, known, is_sure=is_sure)


def _outside_the_selection(select: Selector, never: Sequence[PrefixRange]) -> Iterator[Finding]:
    inside = {each for each, _ in overlaps(never, select.prefixes)}
    for each in never if select.prefixes else ():
        if each not in inside:
            why = "it lies outside the rule's 'prefixes'; widen those, or give it a rule of its own"
            yield Finding(Status.FAIL, None, None, None, f"{each} under 'never' to be judged", "that it cannot be", why)


def _impossible_next_hops(
    outcomes: Sequence[DeviceOutcome], forbidden: Sequence[str], *, is_sure: bool
) -> Iterator[Finding]:
    devices = [Interfaces(outcome) for outcome in outcomes]
    names = {name for device in devices for name in device.names}
    yield from _unknown("interface", list(filter(is_interface_name, forbidden)), names, is_sure=is_sure)
    in_use = {hop.next_hop for outcome in outcomes for way in outcome.exits for hop in way.forwarding}
    for address in forbidden:
        if address not in in_use and all(address in device.own_addresses for device in devices):
            why = "forbid the address at the far end of the link"
            yield Finding(Status.FAIL, None, None, None, f"the next hop {address}", "the router's own address", why)


def _routes_in_reach(coverage: Coverage, rule: Rule) -> pl.DataFrame:
    routes = coverage.outcome.routes
    in_vrf = selectors.by_place(routes, Selector(vrfs=rule.select.vrfs), coverage.vrfs)
    if rule.advertised:  # The VRF picks the session, and a VPN route goes under its distinguisher.
        in_vrf |= routes["family"].is_in(["vpnv4", "vpnv6"])
    return routes.filter(in_vrf & selectors.exists(routes))


def _sent_beside_the_table(coverage: Coverage) -> list[PrefixRange]:
    """A router can send routes that its BGP table lacks: a default, and on Junos those of any protocol."""
    outcome = coverage.outcome
    configs = filter(None, (outcome.config_before, outcome.config_after))
    others = {route.prefix for route in (*outcome.device.routing, *outcome.routing_after)}
    return [PrefixRange.exact(parse_prefix(prefix)) for prefix in sorted(others)] + [
        PrefixRange.exact(Prefix(key.family.version, 0, 0))
        for config in configs
        for key, table in config.tables.items()
        if any(neighbor.default_originate for neighbor in table.neighbors.values())
    ]


def _still_idle(idle: Selector, coverage: Coverage, rule: Rule) -> Selector:
    """Without the values that select a route on this device, or that might."""
    outcome, routes = coverage.outcome, _routes_in_reach(coverage, rule)
    hidden = [each for gap in coverage.gaps(rule.select) for each in gap.ranges]
    possible = [*hidden, *(_sent_beside_the_table(coverage) if rule.advertised else ())]
    found = selectors.ranges_with_a_route(routes, idle.prefixes) | {own for own, _ in overlaps(idle.prefixes, possible)}
    versions, families = {each.prefix.version for each in possible}, set(routes["family"].unique())
    idle = replace(
        idle,
        prefixes=tuple(each for each in idle.prefixes if each not in found),
        families=tuple(each for each in idle.families if each not in families and each.version not in versions),
    )
    if hidden or (routes["certainty"] == Certainty.UNKNOWN.value).any():
        return replace(idle, origin_as=(), communities=())
    if not idle.needs_attributes:
        return idle
    attrs = pl.concat([routes["before_attr"], routes["after_attr"], outcome.alternatives["attr"]]).drop_nulls().unique()
    return replace(
        idle,
        origin_as=_absent_origins(outcome, attrs, idle.origin_as),
        communities=_absent_communities(outcome, attrs, idle.communities),
    )


def _absent_origins(outcome: DeviceOutcome, attrs: pl.Series, asns: Sequence[int]) -> tuple[int, ...]:
    if not asns or selectors.lacks(outcome, attrs, Field.AS_PATH).any():
        return ()
    last = outcome.attrs["as_path"].gather(attrs).str.extract(r"([0-9]+|\{[0-9,]+\})$").unique()
    origins = {int(asn) for text in last.drop_nulls() for asn in text.strip("{}").split(",")}
    if last.null_count():  # These paths start inside the AS or its confederation.
        origins |= selectors.own_asns(outcome) or set(asns)
    return tuple(asn for asn in asns if asn not in origins)


def _absent_communities(
    outcome: DeviceOutcome, attrs: pl.Series, communities: Sequence[tuple[Field, str]]
) -> tuple[tuple[Field, str], ...]:
    carried = {
        field: set(outcome.attrs[field.column].gather(attrs).unique().str.split(" ").explode().unique())
        for field in {field for field, _ in communities}
        if not selectors.lacks(outcome, attrs, field).any()
    }
    return tuple((field, value) for field, value in communities if field in carried and value not in carried[field])
