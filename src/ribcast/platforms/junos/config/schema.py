"""What merging needs to know of Junos's hierarchy: which statements hold one value, a list, or further statements.

A statement that is not named here is kept word by word, and whoever reads the tree reports it as not modelled.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

Width = Callable[[Sequence[str]], int]


@dataclass(frozen=True, eq=False)
class Spec:
    """A `value` is replaced, a `list` is added to, and each of the `names` holds what `member` describes."""

    kind: Literal["container", "flag", "value", "list", "names", "unknown"]
    keywords: Mapping[str, Spec] = field(default_factory=dict)
    member: Spec | None = None
    width: Width | None = None  # How many words make one value or name, if not one.
    holds_prefixes: bool = False
    rival: str | None = None  # The sibling that this statement replaces.

    def child(self, word: str) -> Spec:
        if word in APPLY_KEYWORDS:
            return LIST
        return self.keywords.get(word) or self.member or (FLAG if self.kind in ("value", "list") else UNKNOWN)


APPLY_KEYWORDS = ("apply-groups", "apply-groups-except")
UNKNOWN, FLAG, VALUE, LIST = Spec("unknown"), Spec("flag"), Spec("value"), Spec("list")


def _statements(values: str = "", lists: str = "", flags: str = "", **others: Spec) -> dict[str, Spec]:
    simple = {word: spec for words, spec in ((values, VALUE), (lists, LIST), (flags, FLAG)) for word in words.split()}
    return simple | {word.strip("_").replace("_", "-"): spec for word, spec in others.items()}


def _box(values: str = "", lists: str = "", flags: str = "", **others: Spec) -> Spec:
    return Spec("container", _statements(values, lists, flags, **others))


def _with(base: Spec, values: str = "", lists: str = "", flags: str = "", **others: Spec) -> Spec:
    return Spec(base.kind, {**base.keywords, **_statements(values, lists, flags, **others)}, base.member, base.width)


def _names(member: Spec, width: Width | None = None, **keywords: Spec) -> Spec:
    return Spec("names", _statements("", "", "", **keywords), member, width)


def _prefixes(member: Spec, width: Width | None = None, **keywords: Spec) -> Spec:
    return replace(_names(member, width, **keywords), holds_prefixes=True)


def _two_after(*keywords: str) -> Width:
    return lambda words: 2 if words[0] in keywords else 1


def _filter_width(words: Sequence[str]) -> int:
    return 3 if words[1:2] and words[1] in ("upto", "through", "prefix-length-range", "address-mask") else 2


_ARITHMETIC = Spec("value", width=_two_after("add", "subtract"))
_THEN = _box(
    "origin as-path-prepend next default-action load-balance validation-state damping class forwarding-class"
    " destination-class source-class",
    flags="trace",
    accept=Spec("flag", rival="reject"),
    reject=Spec("flag", rival="accept"),
    local_preference=_ARITHMETIC,
    metric=_ARITHMETIC,
    preference=_ARITHMETIC,
    tag=_ARITHMETIC,
    next_hop=Spec("value", width=_two_after("next-table")),
    community=Spec("list", width=lambda words: 2),
    as_path_expand=_box(last_as=_box("count")),
)
_FROM = _box(
    "family local-preference metric preference origin rib instance route-type validation-database validation-state",
    "as-path as-path-group community interface neighbor next-hop policy protocol tag prefix-list condition",
    route_filter=_prefixes(_THEN, _filter_width),
    route_filter_list=_names(_THEN),
    prefix_list_filter=_names(_THEN, lambda words: 2),
)
_TERM = _box(from_=_FROM, to=_FROM, then=_THEN)
_WALKUP = _box(route_filter=_box(walkup=Spec("flag", rival="no-walkup"), no_walkup=Spec("flag", rival="walkup")))
_POLICY_OPTIONS = _box(
    policy_statement=_names(_with(_TERM, term=_names(_TERM), defaults=_WALKUP)),
    prefix_list=_names(_prefixes(FLAG, apply_path=VALUE, dynamic_db=FLAG)),
    route_filter_list=_names(_prefixes(_THEN, _filter_width)),
    community=_names(_box(lists="members", flags="invert-match")),
    as_path=_names(VALUE),
    as_path_group=_names(_box(as_path=_names(VALUE))),
    defaults=_WALKUP,
)

_LIMIT = _box("maximum", teardown=_with(VALUE, "idle-timeout"))
_NLRI = _box(
    "loops rib-group",
    flags="resolve-vpn",
    prefix_limit=_LIMIT,
    accepted_prefix_limit=_LIMIT,
    add_path=_box(flags="receive", send=_box("path-count")),
)
_PEER = _box(
    "type peer-as local-address local-interface description hold-time preference local-preference keep cluster"
    " out-delay authentication-key authentication-key-chain authentication-algorithm tcp-mss ttl",
    "import export",
    "passive log-updown advertise-inactive as-override enforce-first-as damping mtu-discovery disable"
    " vpn-apply-export no-client-reflect",
    advertise_peer_as=Spec("flag", rival="no-advertise-peer-as"),
    no_advertise_peer_as=Spec("flag", rival="advertise-peer-as"),
    metric_out=VALUE,
    local_as=_with(VALUE, "loops", flags="private alias no-prepend-global-as"),
    multihop=_box("ttl", flags="no-nexthop-change"),
    multipath=_box(flags="multiple-as disable"),
    family=_names(_box(unicast=_NLRI, labeled_unicast=_NLRI, any=_NLRI)),
    graceful_shutdown=_box(receiver=_box("local-preference", flags="disable")),
)
_BGP = _with(
    _PEER,
    group=_names(_with(_PEER, lists="allow", neighbor=_names(_PEER))),
    path_selection=_box(
        flags="always-compare-med cisco-non-deterministic external-router-id as-path-ignore "
        "compare-cluster-length-before-originator-id",
        med_plus_igp=_box("igp-multiplier med-multiplier"),
    ),
    defaults=_box(ebgp=_box(no_policy=_box("receive advertise"))),
)

_ROUTE = _box(
    "preference tag metric next-table",
    "next-hop community policy",
    "discard reject receive resolve no-resolve retain no-retain install no-install active passive brief full",
    readvertise=Spec("flag", rival="no-readvertise"),
    no_readvertise=Spec("flag", rival="readvertise"),
    qualified_next_hop=_names(_box("preference metric tag interface")),
)
_ROUTES = _box(route=_prefixes(_ROUTE), defaults=_ROUTE)
_RIB = _box(static=_ROUTES, aggregate=_ROUTES)
_ROUTING_OPTIONS = _with(
    _RIB,
    "router-id route-distinguisher-id",
    autonomous_system=_with(VALUE, "loops", flags="asdot-notation", independent_domain=_box()),
    confederation=_with(VALUE, lists="members"),
    forwarding_table=_box(lists="export"),
    rib=_names(_RIB),
    rib_groups=_names(_box(lists="import-rib import-policy")),
)
_ROUTER = _box(protocols=_box(bgp=_BGP), routing_options=_ROUTING_OPTIONS)
_INSTANCE = _with(
    _ROUTER,
    "instance-type route-distinguisher",
    "vrf-import vrf-export",
    interface=_names(_box()),
    vrf_target=_with(VALUE, "import export"),
)
_UNIT = _box("vlan-id", flags="disable", family=_names(_box(address=_names(_box(flags="primary preferred")))))
_TOP = _with(
    _ROUTER,
    "version",
    system=_box("host-name"),
    chassis=_box("maximum-ecmp"),
    policy_options=_POLICY_OPTIONS,
    routing_instances=_names(_INSTANCE),
    interfaces=_names(_box("mtu", flags="disable", unit=_names(_UNIT)), interface_range=UNKNOWN, interface_set=UNKNOWN),
)
ROOT = _with(_TOP, groups=_names(_TOP))

# A route goes to next hops or to exactly one of these, and a new choice replaces the old.
ROUTE_CHOICES = ("next-hop", "discard", "reject", "receive", "next-table")


def rivals(parent: Spec, word: str) -> Sequence[str]:
    if parent is _ROUTE and word in ROUTE_CHOICES:
        return [choice for choice in ROUTE_CHOICES if choice != word]
    rival = parent.keywords[word].rival if word in parent.keywords else None
    return (rival,) if rival else ()
