"""Junos's spellings that both outputs and configs use."""

from __future__ import annotations

import re

from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.config import TableKey

# Labelled routes that only resolve next hops are kept as a VRF of this name, after the instance's if there is one.
LABELLED_RIBS = {4: "inet.3", 6: "inet6.3"}

_TABLE = re.compile(r"(?:(.+)\.)?inet(6?)\.([03])")
_VPN_TABLES = {"bgp.l3vpn.0": Family.VPNV4, "bgp.l3vpn-inet6.0": Family.VPNV6}
_EXTENDED = re.compile(r"(target|origin):([0-9]{1,10}L?|[0-9]{1,3}(?:\.[0-9]{1,3}){3}):([0-9]{1,10})")
_PROTOCOLS = {"direct": "connected", "ospf2": "ospf", "ospf3": "ospf", "is-is": "isis", "ripng": "rip"}


def table_key(name: str) -> TableKey | None:
    """None for a table of another family, or one that Junos keeps for itself. A VPN table's VRF is `*`."""
    if name in _VPN_TABLES:
        return TableKey("*", _VPN_TABLES[name])
    found = _TABLE.fullmatch(name)
    if not found or name.startswith((":", "__")):
        return None
    vrf = name if found[3] == "3" else found[1] or DEFAULT_VRF
    return TableKey(vrf, Family.IPV6 if found[2] else Family.IPV4)


def table_name(key: TableKey) -> str:
    if key.family.is_vpn:
        return next(name for name, family in _VPN_TABLES.items() if family is key.family)
    if is_labelled_rib(key.vrf):
        return key.vrf
    name = "inet.0" if key.family is Family.IPV4 else "inet6.0"
    return name if key.vrf == DEFAULT_VRF else f"{key.vrf}.{name}"


def is_labelled_rib(vrf: str) -> bool:
    return vrf.endswith(tuple(LABELLED_RIBS.values()))


def extended_community(text: str) -> str | None:
    """The canonical form of a route target or a site of origin."""
    found = _EXTENDED.fullmatch(text)
    if not found:
        return None
    return f"{'rt' if found[1] == 'target' else 'soo'}:{found[2].removesuffix('L')}:{int(found[3])}"


def protocol_name(text: str) -> str:
    """As in `RibRoute.protocol`."""
    return _PROTOCOLS.get(text.lower(), text.lower())
