"""Reads an intent. The published schema gives its shape, and `values` the meaning of each value."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ribcast.errors import InputError
from ribcast.inputs.yaml_data import YamlValue, read_data
from ribcast.intent import values
from ribcast.intent.rules import (
    Advertised,
    Assumption,
    Intent,
    Pattern,
    RouteExpectations,
    Rule,
    Selector,
    Survives,
    Traffic,
)
from ribcast.intent.schema import members, validated
from ribcast.model.addresses import PrefixRange
from ribcast.model.attributes import Family, Field, parse_asn
from ribcast.model.outcome import DECIDED_BY

VERSION = 1

T = TypeVar("T")
IntentSource = Path | str | Mapping[str, Any] | Intent
IntentSources = IntentSource | Sequence[IntentSource]

_ATTRIBUTE_SELECTORS = ("origin_as", "communities", "current_neighbors")


def load_intent(sources: IntentSources, *, needs_rules: bool = True) -> Intent:
    """From YAML or JSON files, or from data of the same shape. The rules of all of them must hold."""
    given = sources if isinstance(sources, list | tuple) else [sources]
    if not given:
        raise InputError("the list of intents is empty")
    parts = [_load_one(each, f"intent {n}" if len(given) > 1 else "intent") for n, each in enumerate(given, 1)]
    intent = Intent(
        tuple(dict.fromkeys(rule for part in parts for rule in part.rules)),
        tuple(dict.fromkeys(each for part in parts for each in part.assumptions)),
    )
    if needs_rules and not intent.rules:
        source = str(given[0]) if isinstance(given[0], os.PathLike | str) else "intent"
        raise InputError("the key 'rules' is missing", source)
    return intent


def _load_one(source: object, name: str) -> Intent:
    if isinstance(source, Intent):
        return source
    root = read_data(Path(source)) if isinstance(source, os.PathLike | str) else YamlValue.of(source, name)
    version = members(root).get("version")
    if version and version.integer(1) != VERSION:  # A newer format may have other keys.
        raise version.error(f"this release reads intents of version {VERSION}; upgrade ribcast")
    with validated(root):
        intent = _Section(root)
        if not intent.given.keys() & {"rules", "assume"}:
            raise root.error("the key 'rules' is missing")
        assumptions = tuple(each for group in intent.each("assume", _assumptions) for each in group)
        return Intent(intent.each("rules", _rule), assumptions)


class _Section:
    """A mapping of the intent, whose keys the schema has accepted."""

    def __init__(self, node: YamlValue) -> None:
        self.given = members(node)

    def one(self, key: str, reader: Callable[[YamlValue], T]) -> T | None:
        return reader(self.given[key]) if key in self.given else None

    def each(self, key: str, reader: Callable[[YamlValue], T]) -> tuple[T, ...]:
        return tuple(map(reader, self.given[key].items())) if key in self.given else ()

    def parsed(self, key: str, parser: Callable[[str], T]) -> tuple[T, ...]:
        return tuple(dict.fromkeys(self.each(key, lambda node: node.parsed(parser))))

    def demanded(self, key: str) -> bool:
        """A key whose `false` could mean either "the opposite" or "anything"."""
        if key in self.given and not self.given[key].flag():
            raise self.given[key].error("can only be true; leave it out to demand nothing")
        return key in self.given

    def communities(self, key: str) -> tuple[tuple[Field, str], ...]:
        return self.each(key, lambda node: node.spelled(values.community))

    def pattern(self, key: str) -> Pattern | None:
        return self.one(key, lambda node: node.parsed(values.as_path_pattern))


def _place(node: YamlValue) -> str:
    return f"{node.document.name} line {node.line}" if node.line else node.document.name


def _assumptions(node: YamlValue) -> list[Assumption]:
    section = _Section(node)
    if not section.given.keys() - {"devices"}:
        raise node.error("needs one of sessions_stay_up, harmless_lines")
    devices = section.parsed("devices", values.name)

    def session(item: YamlValue) -> Assumption:
        return Assumption("sessions_stay_up", item.parsed(values.neighbor), devices, _place(item))

    def line(item: YamlValue) -> Assumption:
        # A space at the end of a pattern ends a keyword, so it is kept.
        pattern = item.parsed(lambda _: values.line_pattern(item.text()))
        return Assumption("harmless_lines", pattern, devices, _place(item))

    return [*section.each("sessions_stay_up", session), *section.each("harmless_lines", line)]


def _rule(node: YamlValue) -> Rule:
    rule = _Section(node)
    expect = _Section(rule.given["expect"])
    if "traffic" in expect.given and "destinations" not in rule.given:
        raise expect.given["traffic"].error("needs 'destinations' in its rule")
    advertised = expect.one("advertised", _advertised)
    for key in _ATTRIBUTE_SELECTORS:
        if key in rule.given and "traffic" in expect.given:
            raise rule.given[key].error("cannot be combined with 'traffic'")
        if key in rule.given and advertised and advertised.any_route_from:
            raise rule.given[key].error("cannot be combined with 'any_route_from'")
    if "advertised" in expect.given and "destinations" in rule.given:
        raise rule.given["destinations"].error("cannot be combined with 'advertised'")
    return Rule(
        name=rule.given["name"].parsed(values.name),
        place=_place(node),
        select=_selector(rule),
        routes=_route_expectations(expect) if expect.given.keys() - {"advertised", "traffic"} else None,
        advertised=advertised,
        traffic=expect.one("traffic", _traffic),
        survives=rule.one("survives", _survives),
        allow_empty=bool(rule.one("allow_empty", YamlValue.flag)),
        allow_undetermined=bool(rule.one("allow_undetermined", YamlValue.flag)),
        id=hashlib.sha256(json.dumps(node.value, sort_keys=True, default=str).encode()).hexdigest()[:16],
    )


def _selector(rule: _Section) -> Selector:
    return Selector(
        devices=rule.parsed("devices", values.name),
        vrfs=rule.parsed("vrfs", values.name),
        families=rule.each("families", lambda node: Family(node.choice(list(Family)))),
        prefixes=rule.parsed("prefixes", values.prefix_range),
        except_prefixes=rule.parsed("except_prefixes", values.prefix_range),
        destinations=rule.parsed("destinations", values.destination),
        origin_as=rule.parsed("origin_as", parse_asn),
        communities=rule.communities("communities"),
        current_neighbors=rule.parsed("current_neighbors", values.neighbor),
    )


def _route_expectations(expect: _Section) -> RouteExpectations:

    def count(key: str) -> int | None:
        return expect.one("paths" if "paths" in expect.given else key, lambda node: node.integer(1, 65535))

    found = RouteExpectations(
        best=expect.parsed("best", values.neighbor),
        best_as=expect.parsed("best_as", parse_asn),
        next_hops=expect.parsed("next_hops", values.next_hop),
        allowed_next_hops=expect.parsed("allowed_next_hops", values.next_hop),
        forbidden_next_hops=expect.parsed("forbidden_next_hops", values.next_hop),
        min_paths=count("min_paths"),
        max_paths=count("max_paths"),
        reachable=expect.one("reachable", YamlValue.flag),
        absent=expect.demanded("absent"),
        as_path=expect.pattern("as_path"),
        forbidden_as_path=expect.pattern("forbidden_as_path"),
        decided_by=expect.each("decided_by", lambda node: node.choice(DECIDED_BY.categories.to_list())),
        unchanged=expect.demanded("unchanged"),
        max_moved=expect.one("max_moved", lambda node: node.parsed(values.amount)),
    )
    if found.absent and found.needs_route:
        raise expect.given["absent"].error("cannot be combined with an expectation that needs a route")
    if found.max_paths and (found.min_paths or 0) > found.max_paths:
        raise expect.given["max_paths"].error("is below 'min_paths'")
    return found


def _advertised(node: YamlValue) -> Advertised:
    section = _Section(node)
    limits = {"exactly", "at_most", "never", "with_communities", "without_communities", "as_path"}
    if "any_route_from" in section.given and not limits & section.given.keys():
        raise section.given["any_route_from"].error(f"needs one of {', '.join(sorted(limits))} beside it")

    def listed(key: str, parser: Callable[[str], PrefixRange]) -> tuple[PrefixRange, ...] | None:
        return section.one(key, lambda found: tuple(item.parsed(parser) for item in found.items()))

    return Advertised(
        to=section.parsed("to", values.neighbor),
        exactly=listed("exactly", values.exact_prefix),
        at_most=listed("at_most", values.prefix_range),
        never=section.parsed("never", values.prefix_range),
        at_least=section.parsed("at_least", values.exact_prefix),
        unchanged=section.demanded("unchanged"),
        with_communities=section.communities("with_communities"),
        without_communities=section.communities("without_communities"),
        as_path=section.pattern("as_path"),
        any_route_from=section.parsed("any_route_from", values.neighbor),
    )


def _traffic(node: YamlValue) -> Traffic:
    section = _Section(node)
    return Traffic(
        exit=section.parsed("exit", values.device_or_address),
        via=section.parsed("via", values.name),
        avoid=section.parsed("avoid", values.name),
        no_loop=section.demanded("no_loop"),
        no_black_hole=section.demanded("no_black_hole"),
    )


def _survives(node: YamlValue) -> Survives:
    section = _Section(node)
    neighbors = section.parsed("neighbors", values.neighbor_pattern)
    return Survives(neighbors, section.parsed("routers", values.name), section.parsed("links", values.name))
