"""EOS's spellings of attributes, which its text and JSON share."""

from __future__ import annotations

import re
from typing import Any

from ribcast.model.addresses import as_address
from ribcast.model.attributes import join_communities
from ribcast.platforms.common.outputs.path_columns import address, route_target

NO_ADDRESS = (None, "", "-", "0.0.0.0", "::")

_INTERFACE_KINDS = ("Ethernet", "Port-Channel", "Vlan", "Loopback", "Management", "Tunnel")
_TARGET = re.compile(r"(Route-Target|Route-Origin|Site-of-Origin|SoO)-(?:AS4?|IP):(\S+:[0-9]+)", re.IGNORECASE)
_BANDWIDTH = re.compile(
    r"(?:Link-Bandwidth|[04]004)-AS:[0-9.]+:([0-9]{1,12}(?:\.[0-9]{1,9})?)(?: ?([kKMGT]?)([Bb])ps)?"
)
_SCALES = {"": 1, "K": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}


def next_hop(text: str | None) -> str | None:
    """A link-local address comes with its interface, after `%`."""
    return None if text in NO_ADDRESS else address(str(text).partition("%")[0])


def neighbor(text: str) -> str:
    host, _, interface = text.partition("%")
    return interface_name(interface) if interface else address(host) if as_address(host) else interface_name(host)


def interface_name(text: str) -> str:
    """The name as the config has it: `Et1/1` is `Ethernet1/1`."""
    found = re.fullmatch(r"([A-Za-z-]{2,})([0-9].*)", text)
    kind = found and next((full for full in _INTERFACE_KINDS if full.lower().startswith(found[1].lower())), None)
    return kind + found[2] if found and kind else text


def extended_communities(text: str) -> dict[str, Any]:
    bandwidth = _BANDWIDTH.search(text)
    words = _BANDWIDTH.sub(lambda found: found[0].replace(" ", ""), text).split()
    return {
        "ext_communities": join_communities(map(_extended_community, words)),
        "link_bandwidth": _bytes_per_second(bandwidth) if bandwidth else None,
    }


def _extended_community(word: str) -> str:
    found = _TARGET.fullmatch(word)
    return route_target("rt" if found[1].lower() == "route-target" else "soo", found[2]) if found else word


def _bytes_per_second(found: re.Match[str]) -> int:
    rate = round(float(found[1]) * _SCALES[(found[2] or "").upper()] / (8 if found[3] == "b" else 1))
    return min(rate, 2**63)
