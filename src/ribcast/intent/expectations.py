"""What a rule expects of each route, as tests over columns. A verdict is null where it cannot be told."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from ribcast.engine.columns import indexes
from ribcast.engine.matching import matches
from ribcast.intent.next_hops import Interfaces, is_interface_name
from ribcast.intent.rules import Pattern, RouteExpectations
from ribcast.intent.selectors import doubted, lacks, per_exit, per_text
from ribcast.model.attributes import LOCAL, NO_FIELDS, Field
from ribcast.model.device import DISCARD
from ribcast.model.outcome import Certainty, DeviceOutcome, Exit
from ribcast.wording import counted, listing

_DETAIL = "collect the detailed table, the neighbours and the config"
_UNKNOWN_HOP = f"the next hop is not known; {_DETAIL}"
_RECURSIVE = "the next hop is on no subnet of just one interface; forbid addresses instead of interfaces"
_HASHED = "the router may send all of this route's traffic to one next hop, since no policy asks it to share the load"


@dataclass(frozen=True)
class Test:
    """`judge` takes rows of `DeviceOutcome.routes`; a tie comes as one row per alternative."""

    expected: str
    judge: Callable[[pl.DataFrame], pl.Series]
    doubt: str = ""  # Why a verdict on a certain route can be null.
    shows_as_path: bool = False


def tests_of(expect: RouteExpectations, outcome: DeviceOutcome) -> list[Test]:
    """All but `max_moved`, which is a test of the whole selection."""
    tests = [*_path_tests(expect, outcome), *_forwarding_tests(expect, outcome)]
    if expect.unchanged:
        tests.append(stays(outcome, "no change"))
    return tests


def stays(outcome: DeviceOutcome, expected: str) -> Test:
    numbers: dict[Exit, int] = {}  # The neighbour's AS is a label that an observed exit may lack.
    ways = indexes(numbers.setdefault(way._replace(peer_as=None), len(numbers)) for way in outcome.exits)

    def judge(rows: pl.DataFrame) -> pl.Series:
        same = ways.gather(rows["after_exit"]).eq_missing(ways.gather(rows["before_exit"]))
        return doubted(same, rows["before_certainty"] != Certainty.CERTAIN.value)

    return Test(expected, judge, "what the router does today is not certain")


def _on_exit(
    outcome: DeviceOutcome, judge: Callable[[Exit | None], bool | None], needs: Field = NO_FIELDS
) -> Callable[[pl.DataFrame], pl.Series]:
    def on_rows(rows: pl.DataFrame) -> pl.Series:
        return doubted(per_exit(outcome, rows["after_exit"], judge), lacks(outcome, rows["after_attr"], needs))

    return on_rows


def _path_tests(expect: RouteExpectations, outcome: DeviceOutcome) -> Iterator[Test]:
    def is_best(way: Exit | None) -> bool:
        # A best path that another protocol's route beats carries no traffic.
        return way is not None and way.best in expect.best and (way.protocol == "bgp" or way.best == LOCAL)

    def is_best_as(way: Exit | None) -> bool | None:
        if way is None or way.protocol != "bgp" or way.best == LOCAL:
            return False
        return None if way.peer_as is None else way.peer_as in expect.best_as

    def is_decided(rows: pl.DataFrame) -> pl.Series:
        step = rows["decided_by"].is_in(list(expect.decided_by)).fill_null(False) & rows["after_exit"].is_not_null()
        return doubted(step, rows["certainty"] != Certainty.CERTAIN.value)

    if expect.best:
        judge = _on_exit(outcome, is_best, Field.NEIGHBOR)
        yield Test(f"best {listing(expect.best, 'or')}", judge, f"the output does not name the neighbour; {_DETAIL}")
    if expect.best_as:
        expected = f"a best path from AS {listing(expect.best_as, 'or')}"
        yield Test(expected, _on_exit(outcome, is_best_as), f"the neighbour's AS is not known; {_DETAIL}")
    if expect.as_path:
        yield _as_path_test(outcome, expect.as_path, wanted=True)
    if expect.forbidden_as_path:
        yield _as_path_test(outcome, expect.forbidden_as_path, wanted=False)
    if expect.decided_by:
        yield Test(f"a decision by {listing(expect.decided_by, 'or')}", is_decided)


def _as_path_test(outcome: DeviceOutcome, pattern: Pattern, *, wanted: bool) -> Test:
    def judge(rows: pl.DataFrame) -> pl.Series:
        found = per_text(outcome, rows["after_attr"], Field.AS_PATH, lambda paths: matches(paths, pattern.regex))
        return found if wanted else ~found

    expected = f"{'an' if wanted else 'no'} AS path that matches '{pattern.text}'"
    return Test(expected, judge, f"the AS path is not known; {_DETAIL}", shows_as_path=True)


def _forwarding_tests(expect: RouteExpectations, outcome: DeviceOutcome) -> Iterator[Test]:
    tables = outcome.config_after.tables.values() if outcome.config_after else ()
    may_hash = any(table.multipath.load_balance is not None for table in tables)

    def hops(way: Exit | None) -> set[str]:
        return {hop.next_hop for hop in way.forwarding} if way else set()

    def is_hashed(way: Exit | None) -> bool:
        return may_hash and way is not None and len(way.forwarding) > 1 and way.forwarding[0].share is None

    def is_exact(way: Exit | None) -> bool | None:
        return None if is_hashed(way) and hops(way) >= set(expect.next_hops) else hops(way) == set(expect.next_hops)

    def is_enough(way: Exit | None) -> bool | None:
        enough = count_paths(way) >= (expect.min_paths or 0)
        return None if enough and is_hashed(way) and expect.min_paths != 1 else enough

    def on_hops(expected: str, judge: Callable[[Exit | None], bool | None]) -> Test:
        return Test(expected, _on_exit(outcome, judge, Field.NEXT_HOP), _HASHED if may_hash else _UNKNOWN_HOP)

    if expect.next_hops:
        yield on_hops(f"exactly the next hops {listing(expect.next_hops)}", is_exact)
    if allowed := expect.allowed_next_hops:
        yield on_hops(f"next hops among {listing(allowed)}", lambda way: way is not None and hops(way) <= set(allowed))
    if forbidden := expect.forbidden_next_hops:
        yield _forbidden_hops_test(outcome, forbidden)
    exact = expect.min_paths == expect.max_paths
    if least := expect.min_paths:
        yield Test(f"{'' if exact else 'at least '}{counted(least, 'path')}", _on_exit(outcome, is_enough), _HASHED)
    if most := expect.max_paths:
        judge = _on_exit(outcome, lambda way: count_paths(way) <= most)
        yield Test(f"{'' if exact else 'at most '}{counted(most, 'path')}", judge)
    if expect.reachable is not None:
        judge = _on_exit(outcome, lambda way: (way is not None and DISCARD not in hops(way)) == expect.reachable)
        yield Test("a route that forwards" if expect.reachable else "no route that forwards", judge)
    if expect.absent:
        yield Test("no route", _on_exit(outcome, lambda way: way is None))


def _forbidden_hops_test(outcome: DeviceOutcome, forbidden: Sequence[str]) -> Test:
    names, interfaces = list(filter(is_interface_name, forbidden)), Interfaces(outcome)

    def avoids(way: Exit | None) -> bool | None:
        if way is None:
            return True
        if any(hop.next_hop in forbidden for hop in way.forwarding):
            return False
        carried = interfaces.carry(way, names) if names else False
        return None if carried is None else not carried

    judge = _on_exit(outcome, avoids, Field.NEXT_HOP)
    return Test(f"no next hop {listing(forbidden, 'or')}", judge, _RECURSIVE if names else _UNKNOWN_HOP)


def count_paths(way: Exit | None) -> int:
    if way is None:
        return 0
    return len(way.installed if way.protocol == "bgp" else way.forwarding)
