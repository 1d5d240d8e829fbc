"""Short ways to read a config, and a plain evaluator for the flow of a policy."""

import re

from ribcast.model import policy as p
from ribcast.model.addresses import parse_prefix
from ribcast.model.attributes import Family
from ribcast.model.config import TableKey
from ribcast.model.lines import Text
from ribcast.platforms import get_platform

PLATFORMS = ("frr", "ios", "nxos", "eos")
PEER = "192.0.2.1"

_FLAT = f"router bgp 65000\n neighbor {PEER} remote-as 64501\n neighbor {PEER} route-map IN in\n"
BGP = {
    "frr": "frr version 8.4.4\nfrr defaults datacenter\n" + _FLAT,
    "ios": "ip bgp-community new-format\n" + _FLAT,
    "eos": _FLAT,
    "nxos": (
        f"router bgp 65000\n  neighbor {PEER}\n    remote-as 64501\n"
        "    address-family ipv4 unicast\n      route-map IN in\n"
    ),
}
BASE = {name: text + "route-map IN permit 10\n set local-preference 100\n" for name, text in BGP.items()}


def read(platform, config, change=None):
    reader = get_platform(platform).config
    return reader.read(Text("running.cfg", config), None if change is None else Text("change.cfg", change))


def replaced(platform, config, proposed):
    """As the product reads it: against the stored form of the running config."""
    reader = get_platform(platform).config
    return reader.read_replacement(reader.scrub(Text("running.cfg", config)), Text("new.cfg", proposed))


def table(config, family="ipv4", vrf="default"):
    return config.tables[TableKey(vrf, Family(family))]


def neighbor(config, address=PEER, family="ipv4", vrf="default"):
    return table(config, family, vrf).neighbors[address]


def inbound(platform, policy, change=None):
    """The route-map IN, as compiled for a neighbour."""
    return neighbor(read(platform, BGP[platform] + policy, change)).inbound.policy


def unmodelled(config):
    tables = config.tables.values()
    holders = [config, *tables, *(each for one in tables for each in one.neighbors.values())]
    return [each for holder in holders for each in holder.unmodelled]


def verdicts(policy, prefix="10.0.0.0/8", as_path=""):
    """Every verdict that the route may get: two where a test is unknowable."""
    return {accepted for guess in (False, True) for accepted in [_run(policy, parse_prefix(prefix), as_path, guess)]}


def _run(policy, prefix, as_path, guess):
    position, passed, jump = 0, False, 0
    while not isinstance(jump, p.Verdict):
        position += jump
        if position >= len(policy.clauses):
            jump = policy.default
            continue
        clause = policy.clauses[position]
        held = _holds(clause.when, prefix, as_path, guess)
        passed = passed or (held and p.Pass() in clause.actions)
        jump = clause.then if held else clause.otherwise
        assert isinstance(jump, p.Verdict) or jump > 0
    return jump is p.Verdict.ACCEPT or (jump is p.Verdict.ACCEPT_IF_PASSED and passed)


def _holds(test, *route):
    prefix, as_path, guess = route
    match test:
        case p.Constant():
            return test.value
        case p.Unknowable():
            return guess
        case p.Not():
            return not _holds(test.part, *route)
        case p.AllOf():
            return all(_holds(part, *route) for part in test.parts)
        case p.AnyOf():
            return any(_holds(part, *route) for part in test.parts)
        case p.FirstMatch():
            return next((permit for permit, part in test.entries if _holds(part, *route)), False)
        case p.PrefixList():
            return next((permit for permit, span in test.entries if span.contains(prefix)), False)
        case p.AsPathMatches():
            return re.search(test.pattern, as_path) is not None
        case p.Accepts():
            return _run(test.policy, *route)
    raise NotImplementedError(test)
