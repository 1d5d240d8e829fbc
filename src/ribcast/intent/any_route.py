"""Holds the limits of an `advertised` rule for every route that neighbours could send, not only for today's."""

from __future__ import annotations

from collections.abc import Sequence

from ribcast.intent.predicted_network import PredictedNetwork
from ribcast.intent.rules import EXTERNAL, Advertised, Selector
from ribcast.intent.verdicts import Finding, Status
from ribcast.model.addresses import PrefixRange
from ribcast.model.announcements import ClauseResult, SessionId
from ribcast.model.attributes import Family
from ribcast.model.outcome import Link
from ribcast.model.policy import AllOf, AnyOf, AsPathMatches, Condition, HasCommunities, Not, PrefixList
from ribcast.wording import describe_attributes, listing


def senders(network: PredictedNetwork, names: Sequence[str]) -> list[Link]:
    """On any device, since a route that one router takes in can leave through another."""
    return [
        link
        for link in network.prediction.links
        if link.neighbor in names
        or (EXTERNAL in names and not link.peer_device and network.is_external(link) is not False)
    ]


def leak_of_any_route(
    network: PredictedNetwork, receiver: Link, select: Selector, expect: Advertised, expected: str
) -> Finding | None:
    sessions = [_id_of(link) for link in senders(network, expect.any_route_from) if link != receiver]
    forbidden = {family: _forbidden(select, expect) for family in Family if select.takes_family(family)}
    search = network.prediction.announcements.find_leak(sessions, _id_of(receiver), forbidden)
    expected += f", whatever {listing(expect.any_route_from)} may send"
    if leak := search.leak:
        sender = leak.sender.neighbor + (f" on {leak.sender.device}" if leak.sender.device != receiver.device else "")
        received, sent = describe_attributes(leak.received), describe_attributes(leak.sent)
        predicted = f"that if {sender} sends it with {received} and it is the best path, it goes out with {sent}"
        why = f"it passes {', then '.join(map(_clause, leak.clauses))}" if leak.clauses else "no policy stops it"
        return Finding(Status.FAIL, receiver.device, receiver.vrf, leak.prefix, expected, predicted, why)
    if search.reason:
        return Finding(Status.UNDETERMINED, receiver.device, receiver.vrf, None, expected, "nothing", search.reason)
    return None


def _id_of(link: Link) -> SessionId:
    return SessionId(link.device, link.vrf, link.neighbor)


def _forbidden(select: Selector, expect: Advertised) -> Condition:
    """True for a route, as the neighbour gets it, that the rule selects and that breaks it."""
    breaches: list[Condition] = [_inside(expect.never)] if expect.never else []
    if expect.allowed is not None:
        breaches.append(Not(_inside(expect.allowed)))
    breaches += [Not(HasCommunities(field, frozenset([value]))) for field, value in expect.with_communities]
    breaches += [HasCommunities(field, frozenset([value])) for field, value in expect.without_communities]
    if expect.as_path:
        breaches.append(Not(AsPathMatches(expect.as_path.regex)))
    selected: list[Condition] = [_inside(select.prefixes)] if select.prefixes else []
    selected += [Not(_inside(select.except_prefixes))] if select.except_prefixes else []
    return AllOf((*selected, AnyOf(tuple(breaches))))


def _inside(ranges: Sequence[PrefixRange]) -> Condition:
    return PrefixList(tuple((True, each) for each in ranges))


def _clause(clause: ClauseResult) -> str:
    return f"{clause.name} ({clause.line.place})" if clause.line and clause.line.source else clause.name
