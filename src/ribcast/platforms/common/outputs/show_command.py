"""What an FRR or EOS `show` command asked for, which its output often does not say."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ribcast.inputs.outputs import Chunk, Output
from ribcast.model.addresses import as_address, canonical_address
from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.config import TableKey
from ribcast.model.device import ALL_VRFS

Subject = Literal["table", "received", "advertised", "neighbors", "routing", "other"]

_SHOW = re.compile(r"(?:^|[\s'\".-])sh(?:ow?)?[ -](.*)", re.IGNORECASE)
_WRAPPER = re.compile(r"""(?<=["'])\s*(?:-c\b|>).*""")  # What follows the first quoted command of vtysh.
_HARMLESS_PIPE = re.compile(r"\|\s*(?:json|no-?more|nz|cat|b[egin]* +(?:Network|BGP))\b", re.IGNORECASE)
_OTHER_FAMILIES = ("l2vpn", "evpn", "multicast", "flowspec", "flow-spec", "labeled-unicast", "link-state", "sr-te")
_DRESSING = ("unicast", "json", "detail", "detail-routes", "wide", "terse", "no-more")
_IN_CISCO_WORDS = (
    (r"\bipv([46]) vpn\b", r"vpnv\1"),
    (r"\bvpn-ipv([46])\b", r"vpnv\1"),
    (r"\bview\b", "vrf"),
    (r"\bpeers\b", "neighbors"),
    (r"\bdetail-routes\b", "detail"),
    (r"\b(received-routes) route-map .*", r"\1"),
)


@dataclass(frozen=True)
class Request:
    subject: Subject | None = None  # None: the command is not known.
    vrf: str | None = None  # `ALL_VRFS` for all of them.
    version: int | None = None
    vpn: bool = False
    other_family: str | None = None
    neighbor: str | None = None
    route_map: str | None = None
    filtered: bool = False  # Something may have narrowed the listing.
    splits_routes: bool = False  # That may have left out some paths of a route, too.

    @property
    def family(self) -> Family | None:
        return None if self.version is None or self.other_family else Family.of(self.version, vpn=self.vpn)

    @property
    def one_vrf(self) -> str:
        return DEFAULT_VRF if self.vrf in (None, ALL_VRFS) else str(self.vrf)

    def covers(self, seen: set[TableKey]) -> set[TableKey]:
        """The whole tables in an answer that showed these."""
        if self.filtered or self.other_family:
            return set()
        families = {key.family for key in seen} or ({self.family} if self.family else set())
        wide = {TableKey(ALL_VRFS, family) for family in families if self.vrf == ALL_VRFS or family.is_vpn}
        return seen | wide if seen or wide else {TableKey(self.one_vrf, family) for family in families}


def request_of(output: Output) -> Request:
    command = _HARMLESS_PIPE.sub(" ", output.command or "")
    if not output.echoed:
        command = re.sub(r"\.json$", "", command, flags=re.IGNORECASE)
    command = _WRAPPER.sub("", command)
    found = _SHOW.search(command)
    if not found and "received" not in command.lower():
        return Request()
    text, pipe, _ = (found[1] if found else command).partition("|")
    words = (
        re.sub(r"(?i)\b(received|advertised) routes", r"\1-routes", text).replace("'", " ").replace('"', " ").split()
    )
    return _parse(words, from_name=not output.echoed, piped=bool(pipe))


def rewritten(output: Output, edit: Callable[[str], str] = str) -> Output:
    """The output as the readers of Cisco's text take it: its text edited, and its command in Cisco's words."""
    command = output.command
    for pattern, replacement in _IN_CISCO_WORDS:
        command = command and re.sub(pattern, replacement, command, flags=re.IGNORECASE)
    chunks = (Chunk(chunk.line, edit(chunk.text)) for chunk in output.chunks())
    return Output(output.source, command, chunks, echoed=output.echoed)


def _parse(words: list[str], *, from_name: bool, piped: bool) -> Request:
    vrf = _take_argument(words, ("vrf", "view"), from_name=from_name)
    route_map = _take_argument(words, ("route-map",), from_name=from_name)
    subject: Subject = "other"
    version = other_family = neighbor = None
    vpn, asks_ip, rest = False, False, []
    for word in words:
        lower = word.lower()
        if lower in ("ipv4", "ipv6", "vpnv4", "vpnv6", "vpn-ipv4", "vpn-ipv6"):
            version, vpn = int(lower[-1]), vpn or lower.startswith("vpn")
        elif lower in ("ip", "vpn"):
            asks_ip, vpn = asks_ip or lower == "ip", vpn or lower == "vpn"
        elif lower in _OTHER_FAMILIES:
            other_family = lower
        elif subject == "other" and (lower == "bgp" or _shortens(lower, "route", 2)):
            subject = "table" if lower == "bgp" else "routing"
        elif subject == "table" and any(_shortens(lower, full, 3) for full in ("neighbors", "peers", "summary")):
            subject = "neighbors"
        elif _shortens(lower, "received-routes", 3):
            subject = "received"
        elif _shortens(lower, "advertised-routes", 3) or _shortens(lower, "filtered-routes", 8):
            subject = "advertised"
        elif subject == "neighbors" and neighbor and _shortens(lower, "routes", 2):
            subject = "table"
            rest.append(word)
        elif subject == "neighbors" and neighbor is None and lower not in _DRESSING:
            neighbor = _neighbor(word, from_name=from_name)
        elif lower != "all" and not any(_shortens(lower, full, 3) for full in _DRESSING):
            rest.append(word)
    if subject == "received" and neighbor is None:
        neighbor = next((name for word in rest if as_address(name := _neighbor(word, from_name=from_name))), None)
        rest = [word for word in rest if _neighbor(word, from_name=from_name) != neighbor]
    filtered = piped or (route_map is not None and subject != "received")
    return Request(
        subject,
        ALL_VRFS if vrf and vrf.lower() == "all" else vrf,
        version or (4 if asks_ip else None),
        vpn,
        other_family,
        neighbor,
        route_map,
        filtered=filtered or bool(rest),
        splits_routes=filtered or bool(rest and not _picks_whole_routes(rest[0])),
    )


def _picks_whole_routes(word: str) -> bool:
    is_prefix = as_address(word.partition("/")[0].replace("-", ":")) is not None or word.isdigit()
    return is_prefix or word.lower() in ("prefix-list", "cidr-only", "rd")


def _take_argument(words: list[str], keywords: tuple[str, ...], *, from_name: bool) -> str | None:
    """Removes a keyword and the name after it. In a file's name, that name may have been split at `_`."""
    start = next((index for index, word in enumerate(words[:-1]) if word.lower() in keywords), None)
    if start is None:
        return None
    end = start + 2
    stops = ("ip", "ipv4", "ipv6", "neighbors", "neighbor", "summary", "vrf", "route-map", *_DRESSING)
    while from_name and words[start + 1].lower() != "all" and end < len(words):
        if words[end].lower() in stops or re.match(r"[0-9a-fA-F]+[.:-]", words[end]):
            break
        end += 1
    name = "_".join(words[start + 1 : end])
    del words[start:end]
    return name


def _neighbor(word: str, *, from_name: bool) -> str:
    address, percent, zone = word.partition("%")
    if percent:
        return zone
    with_colons = address.replace("-", ":")
    return canonical_address(with_colons if from_name and as_address(with_colons) else word)


def _shortens(word: str, full: str, least: int) -> bool:
    return len(word) >= least and full.startswith(word)
