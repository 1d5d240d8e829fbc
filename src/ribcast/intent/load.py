"""Reads an intent. The keys that it accepts come from the published schema; a fault names its line and path."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from ribcast.errors import InputError
from ribcast.inputs.yaml_data import YamlValue, read_data
from ribcast.intent import values
from ribcast.intent.rules import Advertised, Intent, RouteExpectations, Rule, Selector, Survives, Traffic
from ribcast.model.addresses import PrefixRange
from ribcast.model.attributes import Family, parse_asn
from ribcast.model.outcome import DECIDED_BY

VERSION = 1
SCHEMA_PATH = Path(__file__).with_name("intent.schema.json")

T = TypeVar("T")
IntentSource = Path | str | Mapping[str, Any] | Intent

_ROUTE_ONLY_SELECTORS = ("prefixes", "except_prefixes", "families")
_ATTRIBUTE_SELECTORS = ("origin_as", "communities", "current_neighbors")


def load_intent(sources: IntentSource | Sequence[IntentSource]) -> Intent:
    """From YAML or JSON files, or from data of the same shape. The rules of all of them must hold."""
    if not isinstance(sources, list | tuple):
        return _load_one(sources, "intent")
    if not sources:
        raise InputError("the list of intents is empty")
    parts = [_load_one(each, f"intent {n}" if len(sources) > 1 else "intent") for n, each in enumerate(sources, 1)]
    return Intent(tuple(dict.fromkeys(rule for part in parts for rule in part.rules)))


def _load_one(source: object, name: str) -> Intent:
    if isinstance(source, Intent):
        return source
    root = read_data(Path(source)) if isinstance(source, os.PathLike | str) else YamlValue.of(source, name)
    if isinstance(root.value, Mapping) and "version" in root.value:  # A newer format may have other keys.
        version = root.fields([str(key) for key in root.value])["version"]
        if version.integer(1) != VERSION:
            raise version.error(f"this release reads intents of version {VERSION}; upgrade ribcast")
    return Intent(_Section(root, "intent").each("rules", _rule))


@cache
def _definitions() -> dict[str, Any]:
    schema = json.loads(SCHEMA_PATH.read_text(encoding="utf-8"))
    return {"intent": schema, **schema["definitions"]}


class _Section:
    """A mapping of the intent, held against the keys of its definition in the schema."""

    def __init__(self, node: YamlValue, name: str) -> None:
        definition = _definitions()[name]
        self.node = node
        self.given = node.fields(definition["properties"], definition.get("required", ()))
        if not self.given:
            raise node.error(f"needs at least one of {', '.join(definition['properties'])}")

    def one(self, key: str, reader: Callable[[YamlValue], T]) -> T | None:
        return reader(self.given[key]) if key in self.given else None

    def each(self, key: str, reader: Callable[[YamlValue], T]) -> tuple[T, ...]:
        """An empty list is refused: it could mean everything or nothing."""
        if key not in self.given:
            return ()
        if not (items := self.given[key].items()):
            raise self.given[key].error("the list is empty")
        return tuple(map(reader, items))

    def parsed(self, key: str, parser: Callable[[str], T]) -> tuple[T, ...]:
        return tuple(dict.fromkeys(self.each(key, lambda node: node.parsed(parser))))

    def demanded(self, key: str) -> bool:
        """A key whose `false` could mean either "the opposite" or "anything"."""
        if key in self.given and not self.given[key].flag():
            raise self.given[key].error("can only be true; leave it out to demand nothing")
        return key in self.given

    def exclude(self, key: str, *others: str) -> None:
        for other in others:
            if key in self.given and other in self.given:
                raise self.given[other].error(f"cannot be combined with '{key}'")


def _rule(node: YamlValue) -> Rule:
    rule = _Section(node, "rule")
    rule.exclude("destinations", *_ROUTE_ONLY_SELECTORS)
    expect = _Section(rule.given["expect"], "expect")
    if "traffic" in expect.given:
        if "destinations" not in rule.given:
            raise expect.given["traffic"].error("needs 'destinations' in its rule")
        for key in _ATTRIBUTE_SELECTORS:
            if key in rule.given:
                raise rule.given[key].error("cannot be combined with 'traffic'")
    if "advertised" in expect.given and "destinations" in rule.given:
        raise rule.given["destinations"].error("cannot be combined with 'advertised'")
    return Rule(
        name=rule.given["name"].parsed(values.name),
        place=f"{node.document.name} line {node.line}" if node.line else node.document.name,
        select=_selector(rule),
        routes=_route_expectations(expect) if expect.given.keys() - {"advertised", "traffic"} else None,
        advertised=expect.one("advertised", _advertised),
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
        communities=rule.each("communities", lambda node: node.spelled(values.community)),
        current_neighbors=rule.parsed("current_neighbors", values.neighbor),
    )


def _route_expectations(expect: _Section) -> RouteExpectations:
    expect.exclude("paths", "min_paths", "max_paths")
    expect.exclude("unchanged", "max_moved")

    def count(key: str) -> int | None:
        return expect.one("paths" if "paths" in expect.given else key, lambda node: node.integer(1, 65535))

    found = RouteExpectations(
        best=expect.parsed("best", values.neighbor),
        best_as=expect.parsed("best_as", parse_asn),
        next_hops=expect.parsed("next_hops", values.neighbor),
        allowed_next_hops=expect.parsed("allowed_next_hops", values.neighbor),
        forbidden_next_hops=expect.parsed("forbidden_next_hops", values.neighbor),
        min_paths=count("min_paths"),
        max_paths=count("max_paths"),
        reachable=expect.one("reachable", YamlValue.flag),
        absent=expect.demanded("absent"),
        as_path=expect.one("as_path", lambda node: node.parsed(values.as_path_pattern)),
        forbidden_as_path=expect.one("forbidden_as_path", lambda node: node.parsed(values.as_path_pattern)),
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
    section = _Section(node, "advertised")
    section.exclude("exactly", "at_most")
    if len(section.given) == 1:
        raise node.error("needs one of exactly, at_most, never")

    def listed(key: str, parser: Callable[[str], PrefixRange]) -> tuple[PrefixRange, ...] | None:
        return section.one(key, lambda found: tuple(item.parsed(parser) for item in found.items()))

    return Advertised(
        to=section.parsed("to", values.neighbor),
        exactly=listed("exactly", values.exact_prefix),
        at_most=listed("at_most", values.prefix_range),
        never=section.parsed("never", values.prefix_range),
    )


def _traffic(node: YamlValue) -> Traffic:
    section = _Section(node, "traffic")
    return Traffic(
        exit=section.parsed("exit", values.device_or_address),
        via=section.parsed("via", values.name),
        avoid=section.parsed("avoid", values.name),
        no_loop=section.demanded("no_loop"),
        no_black_hole=section.demanded("no_black_hole"),
    )


def _survives(node: YamlValue) -> Survives:
    section = _Section(node, "survives")
    return Survives(section.parsed("neighbors", values.neighbor_pattern), section.parsed("routers", values.name))
