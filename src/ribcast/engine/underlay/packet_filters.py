"""Runs one packet through the filters that it meets, before and after a change."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from ribcast.model.addresses import Prefix
from ribcast.model.packets import (
    AddressList,
    Combined,
    Fate,
    Header,
    Numbers,
    PacketFilter,
    PacketRule,
    PacketTest,
    PermittedBy,
)

MAX_OPEN_TESTS = 10  # Each test that cannot be told doubles the work.

_ICMPV6 = 58
# Words of ICMP types that neighbour discovery does not use.
_OTHER_ICMP_TYPES = re.compile("echo|redirect|router-|unreach|time-exceeded|too-big|mld|parameter-problem|hop-limit$")

Filters = Sequence[PacketFilter]
_Answers = dict[Hashable, bool]


class Packet(NamedTuple):
    """An address that is not known exactly is the prefix that holds it."""

    version: int | None  # None: not IP, as IS-IS.
    protocol: int = 0
    source: Prefix | None = None
    destination: Prefix | None = None
    source_port: int | None = None
    destination_port: int | None = None
    opens: bool = False  # The first packet of a TCP connection.


class Treatment(NamedTuple):
    fate: Fate
    rates: tuple[str, ...] = ()  # The policers that a permitted packet meets.
    by: PacketFilter | None = None  # What denies it, or does something else with it.
    rule: PacketRule | None = None


class TooManyOpenTestsError(Exception):
    pass


class _OpenTest(Exception):
    def __init__(self, test: Hashable) -> None:
        self.test = test


def treatments(packet: Packet, before: Filters, after: Filters) -> Iterator[tuple[Treatment, Treatment]]:
    """The pair for each way in which the tests that cannot be told may come out; such a test does so alike in both."""
    pending: list[_Answers] = [{}]
    while pending:  # Each entry has one answer more than the one that it came from.
        answers = pending.pop()
        try:
            yield _through(before, packet, answers), _through(after, packet, answers)
        except _OpenTest as unanswered:
            if len(answers) >= MAX_OPEN_TESTS:
                raise TooManyOpenTestsError from None
            pending += [answers | {unanswered.test: answer} for answer in (True, False)]


def port_edges(filters: Filters) -> set[int]:
    """The ports at which some test starts or stops to hold."""
    headers = (header for each in filters for header in _headers(PermittedBy(each)))
    ranges = (span for each in headers for ports in (each.source_ports, each.destination_ports) for span in ports or ())
    return {edge for low, high in ranges for edge in (low, high + 1)}


def _headers(test: PacketTest) -> Iterator[Header]:
    if isinstance(test, Header):
        yield test
        return
    for part in test.parts if isinstance(test, Combined) else (rule.test for rule in test.rules.rules):
        yield from _headers(part)


def _through(filters: Filters, packet: Packet, answers: _Answers) -> Treatment:
    rates: tuple[str, ...] = ()
    for each in filters:
        if each.version not in (None, packet.version):
            continue
        rule = _deciding_rule(each, packet, answers)
        fate = rule.fate if rule else each.default
        if fate is not Fate.PERMIT:
            return Treatment(fate, (), each, rule)
        rates += (rule.rate,) if rule and rule.rate else ()
    return Treatment(Fate.PERMIT, rates)


def _deciding_rule(rules: PacketFilter, packet: Packet, answers: _Answers) -> PacketRule | None:
    return next((rule for rule in rules.rules if _holds(rule.test, packet, answers)), None)


def _holds(test: PacketTest, packet: Packet, answers: _Answers) -> bool:
    if isinstance(test, Combined):
        verdicts = (_holds(part, packet, answers) for part in test.parts)
        return all(verdicts) if test.how == "all" else any(verdicts) == (test.how == "any")
    if isinstance(test, PermittedBy):
        if test.rules.version not in (None, packet.version):
            return False
        rule = _deciding_rule(test.rules, packet, answers)
        fate = rule.fate if rule else test.rules.default
        return _answer(test, answers) if fate is Fate.UNKNOWN else fate is Fate.PERMIT
    return _fixed_fields_fit(test, packet) and all(_open_fields_fit(test, packet, answers))


def _fixed_fields_fit(header: Header, packet: Packet) -> bool:
    if packet.version is None:
        return header == Header(unmodelled=header.unmodelled)
    return (
        header.version in (None, packet.version)
        and not header.later_fragment
        and _within(packet.protocol, header.protocols)
        and _within(packet.source_port, header.source_ports)
        and _within(packet.destination_port, header.destination_ports)
        and (header.tcp is None or (packet.source_port is not None and (header.tcp == "initial") == packet.opens))
    )


def _open_fields_fit(header: Header, packet: Packet, answers: _Answers) -> Iterator[bool]:
    yield _listed(packet.source, header.sources, "source", answers)
    yield _listed(packet.destination, header.destinations, "destination", answers)
    for text in header.unmodelled:
        yield not (packet.protocol == _ICMPV6 and _OTHER_ICMP_TYPES.search(text)) and _answer(text, answers)


def _within(number: int | None, ranges: Numbers | None) -> bool:
    return ranges is None or (number is not None and any(low <= number <= high for low, high in ranges))


def _listed(address: Prefix | None, entries: AddressList | None, side: str, answers: _Answers) -> bool:
    if entries is None or address is None:
        return entries is None
    open_bits = address.last ^ address.address
    for flag, each in entries:
        tested = ~each.wildcard & ((1 << address.width) - 1)
        fits = each.version == address.version and not (each.address ^ address.address) & tested & ~open_bits
        if fits and (not tested & open_bits or _answer((side, each), answers)):
            return flag
    return False


def _answer(test: Hashable, answers: _Answers) -> bool:
    if test not in answers:
        raise _OpenTest(test)
    return answers[test]
