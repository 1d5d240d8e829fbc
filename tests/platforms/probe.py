"""Runs one route through a compiled policy with the real engine, and damages text for the fuzz tests."""

import random

from ribcast.engine.columns import positions
from ribcast.engine.policy.rework import forward, start_rows
from ribcast.engine.router.programs import program_of
from ribcast.engine.router.state import make_attrs, make_routes
from ribcast.engine.stores import Doubts
from ribcast.model.addresses import parse_prefix
from ribcast.model.attributes import Field

REJECTED, UNKNOWN = "rejected", "unknown"
SENT = {"neighbor": "192.0.2.1", "next_hop": "192.0.2.1", "kind": "external", "as_path": "64501", "origin": 0}
SENT |= {"local_pref": 100}


def run(policy, prefix="172.16.0.0/24", **attributes):
    """`REJECTED`, `UNKNOWN` if the route could go several ways, or the attributes that changed."""
    attrs, routes = make_attrs([SENT | attributes]), make_routes("default", [parse_prefix(prefix)])
    found = forward(program_of(policy), routes, attrs, start_rows(positions(1), positions(1)), Doubts())
    if found.rows.height > 1:
        return UNKNOWN
    if found.rows["attr"][0] is None:
        return REJECTED
    before, after = attrs.row(0, named=True), found.attrs.row(found.rows["attr"][0], named=True)
    changed = {name: value for name, value in after.items() if value != before[name] and name != "unknown"}
    return changed | {field.column: UNKNOWN for field in Field(after["unknown"])}


def damaged(text, seed):
    """The text with a few words or lines dropped, repeated, swapped or replaced."""
    chance = random.Random(seed)
    separator = chance.choice(["\n", " ", " "])
    parts = text.split(separator)
    oddities = ["", "0", "-1", "9" * 30, "[", "]", "(", ")", '"', "'", "{", "}", ";", "<", "²", "*", "$x", "/", "no"]
    for _ in range(chance.randint(1, 3)):
        filled = [index for index, part in enumerate(parts) if part.strip()]
        here, there = chance.choice(filled), chance.choice(filled)
        ending = "\n" * parts[here].endswith("\n")
        replacements = [parts[there], chance.choice(oddities) + ending, parts[here][: len(parts[here]) // 2] + ending]
        parts[here] = chance.choice(replacements)
    whole = separator.join(parts)
    return whole[: chance.randrange(len(whole))] if chance.random() < 0.1 else whole
