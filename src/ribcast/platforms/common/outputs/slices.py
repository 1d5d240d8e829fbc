"""Notices when the listings of parts of a table, as a collection asks for them, add up to the whole table."""

from __future__ import annotations

from collections.abc import Callable

from ribcast.model.addresses import Prefix
from ribcast.model.attributes import Family
from ribcast.model.config import TableKey
from ribcast.model.device import ALL_VRFS
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs.show_command import Request


def read_part(read: Callable[[Capture], bool], request: Request, capture: Capture) -> bool:
    """Reads an output, and records it if it is a slice. Without `longer-prefixes`, a slice has the one prefix."""
    notes = len(capture.notes)
    if not read(capture):
        return False
    is_of_one_table = request.vrf != ALL_VRFS and not (request.other_family or request.distinguisher)
    if request.subject == "table" and request.prefix and is_of_one_table and len(capture.notes) == notes:
        is_vpn = request.vpn and request.vrf is None
        key = TableKey(ALL_VRFS if is_vpn else request.one_vrf, Family.of(request.prefix.version, vpn=is_vpn))
        add_slice(key, request.prefix, capture, longer=bool(request.longer))
    return True


def add_slice(key: TableKey, prefix: Prefix, capture: Capture, *, longer: bool) -> None:
    """Two whole halves and the prefix above them make that prefix whole, and so on up to the default route."""
    slices = capture.slices.setdefault(key, {})
    slices[prefix] = longer or slices.get(prefix, False)
    while prefix in slices and (slices[prefix] or all(slices.get(half) for half in _halves(prefix))):
        slices[prefix] = True
        if not prefix.length:
            capture.tables.add(key)
            return
        prefix = prefix.supernet(prefix.length - 1)


def _halves(prefix: Prefix) -> list[Prefix]:
    lower = prefix._replace(length=prefix.length + 1)
    return [lower, lower._replace(address=prefix.address + (prefix.last - prefix.address + 1) // 2)]
