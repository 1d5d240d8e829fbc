"""The tables into which a `rib-group` copies a protocol's routes. The protocol's own table stays as it is."""

from __future__ import annotations

from collections.abc import Iterator

from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import Effect, TableKey, Unmodelled
from ribcast.platforms.junos.config.references import References
from ribcast.platforms.junos.config.tree import Stanza
from ribcast.platforms.junos.notation import is_labelled_rib, table_key

_REASON = "copies routes from another table, which is not modelled"


def keeps_own_table(root: Stanza, use: Stanza, own: TableKey) -> bool:
    """`use` is a neighbour's `rib-group`. Its import policy applies only to the copies."""
    group = root.get("routing-options", "rib-groups", use.value() or "")
    if group is None or group.children.keys() - {"import-rib", "import-policy"}:
        return False
    return [table_key(rib) for rib in group.values("import-rib")[:1]] == [own]


def copied_routes(references: References) -> Iterator[Unmodelled]:
    """The copies may differ after any routing change. Labelled tables resolve the next hops of every other."""
    root = references.root
    if not root.get("routing-options", "rib-groups"):
        return
    instances = (root, *root.each("routing-instances"))
    parts = [part for each in instances for word in ("protocols", "routing-options") for part in each.each(word)]
    uses = {
        leaf.word: part.word
        for part in parts
        if part.word not in ("rib-groups", "interface-routes")
        for leaf in part.leaves()
        if "rib-group" in leaf.path(part)[-3:-1]
    }
    for group in root.each("routing-options", "rib-groups"):
        for rib in group.each("import-rib")[1:] if group.word in uses else ():
            key = table_key(rib.word)
            if key and not key.family.is_vpn and not is_labelled_rib(key.vrf):
                yield Unmodelled(rib.line(), Effect.ROUTES, references.all_routing, _REASON, key.vrf)
            elif uses[group.word] == "bgp" and key:
                vrf = DEFAULT_VRF if key.family.is_vpn else key.vrf
                yield Unmodelled(rib.line(), Effect.ROUTES, references.all_routing, _REASON, vrf)
            if key is None or is_labelled_rib(key.vrf):
                yield from references.unmodelled(rib, Effect.IGP)
