"""What each neighbour is sent (its Adj-RIB-Out), and how a change alters that."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

import polars as pl

from ribcast.model.addresses import PrefixRange
from ribcast.model.attributes import Family, Field
from ribcast.model.lines import Line
from ribcast.model.policy import Condition
from ribcast.model.table import ATTRIBUTE_SCHEMA, ROUTE_SCHEMA, make_schema

if TYPE_CHECKING:
    from ribcast.model.outcome import Agreement, Cause, When

MAX_EXAMPLES = 5

# What a neighbour can tell about a path. Local preference goes only to neighbours inside the AS or confederation.
SENT_FIELDS = (
    Field.NEXT_HOP
    | Field.LOCAL_PREF
    | Field.MED
    | Field.ORIGIN
    | Field.AS_PATH
    | Field.COMMUNITIES
    | Field.LARGE_COMMUNITIES
    | Field.EXT_COMMUNITIES
)
SENT_COLUMNS = [field.column for field in SENT_FIELDS]


class SessionId(NamedTuple):
    """A session as the sending device sees it, with all of its address families."""

    device: str
    vrf: str
    neighbor: str


class Difference(StrEnum):
    GAINED = "gained"
    LOST = "lost"
    CHANGED = "changed"  # Still sent, with other attributes.
    UNCERTAIN = "uncertain"  # May be any of the others.


DIFFERENCE = pl.Enum([each.value for each in Difference])

# Paths as a neighbour gets them. A next hop of "self" is the router's own address on the session.
SENT_ATTRIBUTE_SCHEMA = make_schema({name: ATTRIBUTE_SCHEMA[name] for name in (*SENT_COLUMNS, "unknown")})

# One row per prefix that differs on a session. `before` and `after` are the attributes as text: null where the prefix
# is not sent, and one of the possibilities where that is uncertain.
DIFFERENCE_SCHEMA = make_schema(
    dict(ROUTE_SCHEMA)
    | {
        "difference": DIFFERENCE,
        "before": pl.String,
        "after": pl.String,
        "cause": pl.String,  # `Cause.what`
        "place": pl.String,  # `Cause.place`
        "reason": pl.String,  # Why it is uncertain, with the remedy.
    }
)


@dataclass(frozen=True, eq=False)
class AdjRibOut:
    """What one neighbour is or may be sent.

    `routes` has a row per prefix: the columns of `ROUTE_SCHEMA`, and `reason`, which is null where it surely is sent.
    `paths` has a row for each set of attributes with which a prefix is or may be sent:
        route    the row in `routes`
        attr     the row in `attrs`, which has `SENT_ATTRIBUTE_SCHEMA`
        reason   null where exactly this is sent
    """

    routes: pl.DataFrame
    paths: pl.DataFrame
    attrs: pl.DataFrame


class AttributeChange(NamedTuple):
    name: str  # One of `SENT_COLUMNS`; with add-path also "paths", for how many are sent.
    before: str  # As text; "none" where it is absent.
    after: str


@dataclass(frozen=True)
class Example:
    vrf: str  # Of a VPN route, its distinguisher.
    prefix: str
    changes: tuple[AttributeChange, ...] = ()


@dataclass(frozen=True)
class DifferenceGroup:
    """The prefixes that differ on one session in the same way and for the same cause."""

    difference: Difference
    count: int
    cause: Cause | None
    reason: str | None  # Why they are uncertain, with the remedy.
    examples: tuple[Example, ...]  # The first `MAX_EXAMPLES`.


@dataclass(frozen=True)
class SessionDifference:
    """Counts are of prefixes. `groups` has the losses first, then gains, changes and doubts, each largest first."""

    device: str
    vrf: str
    neighbor: str
    gained: int
    lost: int
    changed: int
    uncertain: int
    groups: tuple[DifferenceGroup, ...]
    # Why the neighbour may also gain routes that the snapshot does not show, and that so cannot be counted.
    unseen: str | None = None

    @property
    def session(self) -> SessionId:
        return SessionId(self.device, self.vrf, self.neighbor)


@dataclass(frozen=True)
class ClauseResult:
    """One test that a route meets on its way."""

    name: str  # "route-map OUT permit 10", "the rule against sending no-export routes outside the AS"
    line: Line | None
    result: Literal["no match", "match", "permit", "deny", "unknown"]  # After "match" the route goes on.
    actions: tuple[str, ...] = ()  # What the clause does to the route, as text.


@dataclass(frozen=True)
class PathSending:
    """One path's way to a neighbour."""

    source: str  # The neighbour that the path came from, or "local".
    clauses: tuple[ClauseResult, ...]
    attributes: Mapping[str, str] | None  # As the neighbour gets them, by `SENT_COLUMNS`. None: it is not sent.


@dataclass(frozen=True)
class SendingExplanation:
    """Why one prefix is or is not sent to one neighbour."""

    device: str
    vrf: str
    neighbor: str
    prefix: str
    sent: bool | None  # None: not known.
    summary: str  # One sentence without a full stop, which holds the remedy if `sent` is None.
    # One, but for add-path and for a best path that is in doubt. None if there is no path to send or no session.
    paths: tuple[PathSending, ...] = ()


@dataclass(frozen=True)
class SessionAudit:
    """The model of what a neighbour is sent today, held against the router's own listing or count."""

    device: str
    vrf: str
    neighbor: str
    family: Family
    evidence: Literal["listing", "count"]
    router_count: int
    agreement: Agreement
    reason: str | None = None  # Unless they agree.


@dataclass(frozen=True)
class Leak:
    """One route that a neighbour could send, and that would then go out although it must not."""

    sender: SessionId
    prefix: str
    received: Mapping[str, str]  # As the sender would send it, by `SENT_COLUMNS`.
    clauses: tuple[ClauseResult, ...]  # Those that it matches, in inbound and then in outbound policy.
    sent: Mapping[str, str]  # As the receiver would get it.


@dataclass(frozen=True)
class LeakSearch:
    """With neither a leak nor a reason, no route that the senders could send is forbidden when it goes out."""

    leak: Leak | None = None
    reason: str | None = None  # Why that cannot be decided, with the remedy.


class Announcements(Protocol):
    """Questions about what neighbours are sent, answered on demand and remembered."""

    def differences(self) -> tuple[SessionDifference, ...]:
        """One for each session on which something differs or may differ, by device, VRF and neighbour."""

    def differing_routes(self, session: SessionId) -> pl.DataFrame:
        """In `DIFFERENCE_SCHEMA`, in address order."""

    def sent(self, session: SessionId, when: When, within: tuple[PrefixRange, ...] | None = None) -> AdjRibOut:
        """`within` spares the work for other prefixes."""

    def explain(self, session: SessionId, prefix: str, when: When) -> SendingExplanation:
        """`prefix` is canonical. It need not be in the table."""

    def audit(self) -> tuple[SessionAudit, ...]:
        """One for each session and family of which the router gave a listing or a count."""

    def find_leak(
        self, senders: Sequence[SessionId], receiver: SessionId, forbidden: Mapping[Family, Condition]
    ) -> LeakSearch:
        """Tries every route that the senders could send after the change, in the families that `forbidden` names.

        `forbidden` tests the route as the receiver gets it. A sender may be a neighbour of another collected router.
        """
