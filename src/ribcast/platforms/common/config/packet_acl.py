"""Reads one entry of a Cisco-style access list as a test of packets: IOS, IOS-XR, NX-OS and EOS."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ribcast.model.addresses import WIDTH, Prefix, as_address, parse_prefix
from ribcast.model.lines import Line
from ribcast.model.packets import Addresses, AddressList, Fate, Header, Numbers, PacketFilter, PacketRule
from ribcast.platforms.common.config.packet_names import MAX_PORT, PORTS, PROTOCOLS, number_of, other_numbers

_ANY_PROTOCOL = ("ip", "ipv4", "ipv6")
_ADDRESS_GROUPS = ("object-group", "addrgroup", "net-group", "field-set")
_PORT_GROUPS = ("portgroup", "port-group")
_ONLY_RECORD = ("log", "log-input", "counter")
_OPTIONS = ("established", "fragments", "ttl", "dscp", "precedence", "tos", "time-range", "syn", "ack", "rst", "fin")
_AFTER_PORTS = ("any", "host", *_ADDRESS_GROUPS, *_ONLY_RECORD, *_OPTIONS)
_WITH_PORTS = (PROTOCOLS["tcp"], PROTOCOLS["udp"], PROTOCOLS["sctp"])

# The text that defines an object group, so that an edit there makes the entry a different one.
Definition = Callable[[str], Sequence[str]]


def packet_rule(
    permit: bool, words: Sequence[str], version: int, line: Line | None = None, definition: Definition = lambda _: ()
) -> PacketRule:
    """`words` follow `permit` or `deny`. What is not understood stays in the rule as a test that cannot be told."""
    try:
        test = _Entry(list(words), version, definition).read()
    except (ValueError, IndexError):
        test = Header(version, unmodelled=(*words, *(text for word in words for text in definition(word))))
    redirects = any(word.lower().startswith(("nexthop", "redirect")) for word in words)
    return PacketRule(test, Fate.UNKNOWN if redirects else Fate.PERMIT if permit else Fate.DENY, line=line)


def addresses_of(prefix: Prefix) -> Addresses:
    return Addresses(prefix.version, prefix.address, prefix.last - prefix.address)


@dataclass
class _Entry:
    words: list[str]
    version: int
    definition: Definition
    unmodelled: tuple[str, ...] = ()

    def read(self) -> Header:
        first = self.words[0].lower()
        protocol = number_of(first, PROTOCOLS, 255)
        if protocol is None and first not in _ANY_PROTOCOL:
            return self._with_options(Header(self.version, sources=self._addresses()))
        self.words.pop(0)
        if first == "icmp" and self.version == 6:
            protocol = PROTOCOLS["icmpv6"]
        sources = self._addresses()
        source_ports = self._ports() if protocol in _WITH_PORTS else None
        destinations = self._addresses()
        destination_ports = self._ports() if protocol in _WITH_PORTS else None
        protocols = None if protocol is None else ((protocol, protocol),)
        return self._with_options(
            Header(self.version, protocols, sources, destinations, source_ports, destination_ports)
        )

    def _with_options(self, header: Header) -> Header:
        options = [word.lower() for word in self.words]
        rest = [word for word in options if word not in (*_ONLY_RECORD, "established", "fragments")]
        return replace(
            header,
            tcp="established" if "established" in options else None,
            later_fragment=True if "fragments" in options else None,
            unmodelled=(*self.unmodelled, *([" ".join(rest)] if rest else [])),
        )

    def _addresses(self) -> AddressList | None:
        word = self.words.pop(0).lower()
        if word == "any":
            return None
        if word in _ADDRESS_GROUPS:
            self._group(word)
            return None
        if word == "host" or "/" in word:
            prefix = parse_prefix(self.words.pop(0) if word == "host" else word)
            return ((True, addresses_of(prefix)),)
        host = parse_prefix(word)
        if self.words and (wildcard := as_address(self.words[0])) and self.version == 4:
            self.words.pop(0)
            spare = wildcard.address
            everything = spare == (1 << WIDTH[host.version]) - 1
            return None if everything else ((True, Addresses(host.version, host.address & ~spare, spare)),)
        return ((True, addresses_of(host)),)

    def _ports(self) -> Numbers | None:
        operator = self.words[0].lower() if self.words else ""
        if operator in _PORT_GROUPS:
            self._group(self.words.pop(0))
            return None
        if operator not in ("eq", "neq", "lt", "gt", "range"):
            return None
        self.words.pop(0)
        ports = []
        while self.words and (port := number_of(self.words[0].lower(), PORTS, MAX_PORT)) is not None:
            ports.append(port)
            self.words.pop(0)
        following = self.words[0].lower() if self.words else "any"
        if following not in _AFTER_PORTS and not as_address(following.partition("/")[0]):
            raise ValueError(f"'{following}' may be the name of a port")
        if operator == "range":
            low, high = ports
            return ((low, high),)
        if operator in ("lt", "gt"):
            (port,) = ports
            return other_numbers(((port, MAX_PORT),) if operator == "lt" else ((0, port),))
        if not ports:
            raise ValueError("the port is missing")
        listed = tuple((port, port) for port in sorted(ports))
        return listed if operator == "eq" else other_numbers(listed)

    def _group(self, keyword: str) -> None:
        name = self.words.pop(0)
        self.unmodelled += (" ".join((keyword, name, f"at {len(self.words)}", *self.definition(name))),)


def access_list(name: str, version: int, rules: Sequence[PacketRule], edits: tuple[Line, ...]) -> PacketFilter:
    """Releases differ on whether the implicit deny of an IPv6 list spares neighbour discovery."""
    icmp = PROTOCOLS["icmpv6"]
    implicit = [PacketRule(Header(6, ((icmp, icmp),)), Fate.UNKNOWN)] if version == 6 else []
    return PacketFilter((*rules, *implicit), Fate.DENY, version, f"access list {name}", edits)


def made_uncertain(guard: PacketFilter) -> PacketFilter:
    """For a filter that a packet may or may not meet."""
    rules = tuple(
        rule if rule.fate is Fate.PERMIT else replace(rule, fate=Fate.UNKNOWN, line=None) for rule in guard.rules
    )
    return replace(guard, rules=rules, default=Fate.PERMIT if guard.default is Fate.PERMIT else Fate.UNKNOWN)
