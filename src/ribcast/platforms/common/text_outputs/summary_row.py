"""The attributes in one row of a summary table: its status codes, and everything after the prefix."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ribcast.model.addresses import as_address, canonical_address
from ribcast.model.attributes import (
    COMMUNITY_FIELDS,
    LOCAL,
    MAX_U32,
    Exclusion,
    Field,
    Kind,
    canonical_as_path,
    parse_origin,
)

Row = dict[str, Any]


@dataclass(frozen=True)
class Dialect:
    """How one platform prints the table. Each code is one character of the status column."""

    multipath: str = ""
    best: str = ">"
    valid: str = "*srS"  # A path with none of these takes no part. Suppressed and RIB-failure paths do.
    stale: str = "S"
    labelled: str = ""
    other_codes: str = ""  # Without bearing on the decision.
    excluded: Mapping[str, Exclusion] = field(default_factory=lambda: {"d": Exclusion.DAMPED, "h": Exclusion.HISTORY})
    kinds: Mapping[str, Kind] = field(default_factory=lambda: {"i": Kind.INTERNAL})
    rpki: Mapping[str, int] = field(default_factory=dict)
    marks_internal: bool = True  # So a learned path without a code in `kinds` is external.
    valid_means_reachable: bool = True  # IOS prints `*` for a path whose next hop is inaccessible.
    aggregates_lack_med: bool = False  # Other local paths have one.
    dashes: bool = False  # Every column is printed, with `-` for no value.
    ends_with_totals: bool = False  # A table with rows and without its line of totals is cut short.
    received_ends_with_totals: bool = False  # The same for a neighbour's received routes.
    received_is_modified: bool = False  # `received-routes` shows attributes after the route-map.
    unknown: Field = field(default=Field(0))  # Shown, but not to be trusted.

    @property
    def codes(self) -> str:
        listed = self.multipath + self.best + self.valid + self.stale + self.labelled + self.other_codes
        return listed + "".join([*self.excluded, *self.kinds, *self.rpki])


class Layout(NamedTuple):
    """Where the heading puts the columns."""

    network: int
    next_hop: int
    numbers: tuple[str, ...]  # The columns between the next hop and the AS path.
    ends: tuple[int, ...]
    aligned: bool  # False if runs of spaces were collapsed, after which an empty column cannot be seen.


HEADING = re.compile(r"Network +(Next[ -]?[Hh]op) +((?:(?:Metric|AIGP|LocPrf|LocPref|Weight) +){3,4})Path")
_COLUMNS = {"Metric": "med", "AIGP": "aigp", "LocPrf": "local_pref", "LocPref": "local_pref", "Weight": "weight"}
_REST = re.compile(r"\s*(?P<hop>\S+)(?P<middle>.*?)\s(?P<origin>[ie?])(?P<tail>\s+(?:Or-ID|C-LST|LL Nexthop).*)?")
_NUMBER = re.compile(r"(\s+)([0-9]{1,20})(?=\s|$)")
_HOP_SUFFIX = re.compile(r"[(@<].*")
_ORIGINATOR = re.compile(r"Or-ID:? ([0-9.]+)")
_CLUSTERS = re.compile(r"C-LST:? ([0-9. ]+)")
_NO_NEXT_HOP = ("0.0.0.0", "::", "-")
_LOCAL_WEIGHT = 32768
_NUMBER_FIELDS = Field.MED | Field.LOCAL_PREF | Field.WEIGHT
_NEVER_SHOWN = COMMUNITY_FIELDS | Field.LINK_BANDWIDTH
_OF_NEIGHBOR = Field.NEIGHBOR | Field.ROUTER_ID | Field.IGP_METRIC


def layout_of(heading: re.Match[str]) -> Layout:
    words = list(re.finditer(r"\S+", heading[2]))
    ends = tuple(heading.start(2) + word.end() for word in words)
    return Layout(heading.start(), heading.start(1), tuple(_COLUMNS[w[0]] for w in words), ends, "  " in heading[0])


def read_row(status: str, rest: str, column: int, layout: Layout, dialect: Dialect) -> tuple[Row, str | None]:
    """The row's attributes, and a remark if one could not be read. `rest` stands at `column` of its line."""
    found = _REST.fullmatch(rest)
    if not found:
        raise ValueError("a route must end in the origin code i, e or ?")
    row: Row = {"origin": parse_origin(found["origin"]), "unknown": _NEVER_SHOWN | dialect.unknown}
    if "aigp" not in layout.numbers:
        row["unknown"] |= Field.AIGP
    remark = None
    if dialect.dashes:
        as_path = _read_every_column(found["middle"], layout, row)
    elif layout.aligned:
        as_path = _read_aligned_columns(found["middle"], column + found.start("middle"), layout, row)
    else:
        as_path, remark = "", "the columns are not aligned, so metric, local preference, weight and AS path are unknown"
        row["unknown"] |= _NUMBER_FIELDS | Field.AS_PATH
    try:
        row["as_path"] = canonical_as_path(as_path)
    except ValueError as error:
        if not re.fullmatch(r"[0-9.,(){}\[\] ]*", as_path):
            raise
        row["unknown"] |= Field.AS_PATH
        remark = f"{error}, so the AS path is unknown"
    _read_source(status, found["hop"], dialect, row)
    _read_marks(status, dialect, row)
    if tail := found["tail"]:
        _read_reflection(tail, row)
    return row, remark


def _read_every_column(middle: str, layout: Layout, row: Row) -> str:
    words = middle.split()
    for name, word in zip(layout.numbers, words, strict=False):
        row[name] = None if word == "-" else _number(word, name)
    if len(words) < len(layout.numbers):
        raise ValueError("a column is missing")
    return " ".join(words[len(layout.numbers) :])


def _read_aligned_columns(middle: str, column: int, layout: Layout, row: Row) -> str:
    """Wide prefixes and next hops shift a row, so the columns are found from the weight, which is always printed."""
    numbers: list[re.Match[str]] = []
    while len(numbers) < 3 and (found := _NUMBER.match(middle, numbers[-1].end() if numbers else 0)):
        numbers.append(found)
    # AS numbers are one space apart; a weight has more before it unless it has six digits.
    padded = [
        index
        for index, found in enumerate(numbers)
        if len(found[1]) > 1 or (len(found[2]) == 6 and column + found.end() == layout.ends[-1])
    ]
    if not padded:
        raise ValueError("the weight is missing")
    *before, weight = numbers[: padded[-1] + 1]
    med_gap, preference_gap = (layout.ends[-1] - end for end in layout.ends[:2])
    names = ["med", "local_pref"]
    if len(before) == 1 and weight.end() - before[0].end() < (med_gap + preference_gap) / 2:
        names = ["local_pref"]
    if len(weight[2]) > preference_gap or (names == ["local_pref"] and len(before[0][2]) > med_gap - preference_gap):
        row["unknown"] |= _NUMBER_FIELDS  # Two columns have run together.
    else:
        row.update({name: _number(found[2], name) for name, found in zip(names, before, strict=False)})
        row["weight"] = _number(weight[2], "weight")
    return middle[weight.end() :]


def _number(word: str, name: str) -> int:
    if (
        not (word.isascii() and word.isdigit())
        or len(word) > 20
        or int(word) >> 64
        or (name != "aigp" and int(word) > MAX_U32)
    ):
        raise ValueError(f"'{word[:40]}' is not a value for the {name} column")
    return int(word)


def _read_source(status: str, hop: str, dialect: Dialect, row: Row) -> None:
    is_leaked = "@" in hop  # FRR names the VRF of the next hop, and the row shows nothing of the original's source.
    hop = canonical_address(_HOP_SUFFIX.sub("", hop) or hop)
    if not as_address(hop) and not re.fullmatch(r"-|[A-Za-z][\w./-]*", hop):
        raise ValueError(f"'{hop[:60]}' is not a next hop")
    kind = next((dialect.kinds[code] for code in status if code in dialect.kinds), None)
    path, path_known = row.get("as_path", ""), not row["unknown"] & Field.AS_PATH
    if kind is None and hop in _NO_NEXT_HOP:
        lacks_med = row.get("med") is None and not row["unknown"] & Field.MED
        kind = Kind.AGGREGATE if dialect.aggregates_lack_med and lacks_med else Kind.LOCAL
    elif kind is None and dialect.marks_internal and path_known:
        kind = Kind.EXTERNAL if path else Kind.LOCAL if row.get("weight") == _LOCAL_WEIGHT else None
    if path.startswith(("(", "[")) and kind in (Kind.EXTERNAL, Kind.INTERNAL):
        kind = Kind.CONFED_EXTERNAL if kind is Kind.EXTERNAL else Kind.CONFED_INTERNAL
    if is_leaked:
        row["imported_from"], kind = "?", None
    row.update(kind=kind and kind.value, next_hop=None if hop in _NO_NEXT_HOP else hop)
    if kind in (Kind.LOCAL, Kind.AGGREGATE):
        row["neighbor"] = LOCAL
        row["unknown"] |= Field.TAG
        return
    row["unknown"] |= _OF_NEIGHBOR if kind else _OF_NEIGHBOR | Field.KIND
    if kind is not Kind.EXTERNAL:
        row["unknown"] |= Field.ORIGINATOR_ID | Field.CLUSTER_LIST


def _read_marks(status: str, dialect: Dialect, row: Row) -> None:
    codes = set(status)
    for name in ("best", "multipath", "stale", "labelled"):
        row[name] = not codes.isdisjoint(getattr(dialect, name))
    row["rpki"] = next((state for code, state in dialect.rpki.items() if code in codes), None)
    if not dialect.rpki:
        row["unknown"] |= Field.RPKI
    if row["best"] or row["multipath"]:
        return
    if reason := next((reason for code, reason in dialect.excluded.items() if code in codes), None):
        row["excluded"] = reason.value
    elif codes.isdisjoint(dialect.valid):
        row["excluded"] = Exclusion.INVALID.value
    elif not dialect.valid_means_reachable and row.get("neighbor") != LOCAL:
        row["unknown"] |= Field.EXCLUDED


def _read_reflection(tail: str, row: Row) -> None:
    if (originator := _ORIGINATOR.search(tail)) and (clusters := _CLUSTERS.search(tail)):
        row.update(originator_id=originator[1], cluster_list=" ".join(clusters[1].split()))
        row["unknown"] &= ~(Field.ORIGINATOR_ID | Field.CLUSTER_LIST)
