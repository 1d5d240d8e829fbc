"""Which routes a rule selects. A mask is null where a route may be selected or not."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import polars as pl

from ribcast.engine.columns import compact, constant
from ribcast.engine.matching import in_ranges, is_ipv6
from ribcast.intent.rules import Selector
from ribcast.model.addresses import WIDTH, PrefixRange
from ribcast.model.attributes import Field
from ribcast.model.outcome import Certainty, DeviceOutcome, Exit

MAYBE_SELECTED = "the output lacks an attribute that the rule selects by; collect the detailed table"


def by_place(routes: pl.DataFrame, select: Selector, vrfs: Sequence[str]) -> pl.Series:
    """By VRF, family and prefix, which are always known. `vrfs` are the device's."""
    mask = in_ranges(routes, select.prefixes) if select.prefixes else constant(True, routes.height)
    if select.except_prefixes:
        mask &= ~in_ranges(routes, select.except_prefixes)
    if select.vrfs:
        mask &= routes["vrf"].is_in(pl.Series(list(filter(select.takes_vrf, vrfs)), dtype=pl.String).implode())
    if select.families:
        mask &= routes["family"].is_in([family.value for family in select.families])
    return mask


def exists(routes: pl.DataFrame) -> pl.Series:
    """Whether there is or may be a route, before the change or after it."""
    certain = (routes["certainty"] == Certainty.CERTAIN.value) & (routes["before_certainty"] == Certainty.CERTAIN.value)
    return routes["before_exit"].is_not_null() | routes["after_exit"].is_not_null() | ~certain


def has_alternatives(outcome: DeviceOutcome, rows: pl.DataFrame) -> pl.Series:
    """Whether a route is not certain, although each of its possible outcomes is known."""
    if outcome.alternatives.is_empty():
        return constant(False, rows.height)
    is_listed = rows["route"].is_in(outcome.alternatives["route"].implode())
    return is_listed & (rows["certainty"] != Certainty.CERTAIN.value)


def is_unbounded(outcome: DeviceOutcome, rows: pl.DataFrame) -> pl.Series:
    """Whether anything at all could become of a route."""
    return (rows["certainty"] == Certainty.UNKNOWN.value) & ~has_alternatives(outcome, rows)


def ranges_with_a_route(routes: pl.DataFrame, ranges: Sequence[PrefixRange]) -> set[PrefixRange]:
    """One join for each prefix length among the ranges, however many they are."""
    routes = routes.select("family", "address", "length")
    routes, found = routes.filter(in_ranges(routes, ranges)), set()
    for version, bits in {(each.prefix.version, each.prefix.length) for each in ranges}:
        own = [each for each in ranges if (each.prefix.version, each.prefix.length) == (version, bits)]
        listed = pl.DataFrame(
            {"network": [e.prefix.address for e in own], "ge": [e.ge for e in own], "le": [e.le for e in own]},
            schema={"network": pl.UInt128, "ge": pl.UInt8, "le": pl.UInt8},
        ).with_row_index("entry")
        rows = routes.filter(is_ipv6(routes) == (version == 6))
        mask = pl.Series([((1 << bits) - 1) << (WIDTH[version] - bits)], dtype=pl.UInt128)
        hits = rows.select("length", network=rows["address"] & mask).unique().join(listed, on="network")
        found |= {own[entry] for entry in hits.filter(pl.col("length").is_between("ge", "le"))["entry"].unique()}
    return found


def by_attributes(outcome: DeviceOutcome, rows: pl.DataFrame, select: Selector) -> pl.Series:
    """By the best path before or after the change, and by the neighbours in use before it."""
    mask = constant(True, rows.height)
    if select.origin_as:
        mask &= _on_either_side(outcome, rows, lambda attrs: _originates(outcome, attrs, select.origin_as))
    if select.communities:
        mask &= _on_either_side(outcome, rows, lambda attrs: _carries(outcome, attrs, select.communities))
    if select.current_neighbors:
        wanted = set(select.current_neighbors)
        uses = per_exit(outcome, rows["before_exit"], lambda way: way is not None and bool(wanted & set(way.installed)))
        unnamed = lacks(outcome, rows["before_attr"], Field.NEIGHBOR)
        mask &= doubted(uses, unnamed | (rows["before_certainty"] != Certainty.CERTAIN.value))
    return mask


def doubted(verdicts: pl.Series, where: pl.Series) -> pl.Series:
    """The verdicts, null where `where` is true."""
    if not where.any():
        return verdicts
    return (verdicts & ~where) | (where & constant(None, len(where)))


def per_exit(outcome: DeviceOutcome, exits: pl.Series, judge: Callable[[Exit | None], bool | None]) -> pl.Series:
    """Judges each distinct exit once. None stands for no route."""
    verdicts = pl.Series([*map(judge, outcome.exits), judge(None)], dtype=pl.Boolean)
    return verdicts.gather(exits.fill_null(len(outcome.exits)))


def lacks(outcome: DeviceOutcome, attrs: pl.Series, fields: Field) -> pl.Series:
    """Whether one of the fields is unknown on each of these rows of `outcome.attrs`."""
    unknown = (outcome.attrs["unknown"] & int(fields)) != 0
    return unknown.gather(attrs).fill_null(False) if unknown.any() else constant(False, len(attrs))


def per_text(
    outcome: DeviceOutcome, attrs: pl.Series, field: Field, test: Callable[[pl.Series], pl.Series]
) -> pl.Series:
    """Tests one attribute of these rows of `outcome.attrs`, each at most once. False for a null row."""
    texts = outcome.attrs[field.column]
    if attrs.null_count() == len(attrs):
        return constant(False, len(attrs))
    if len(attrs) * 2 > len(texts):
        found = test(texts).gather(attrs)
    else:
        distinct, index = compact(attrs.fill_null(strategy="min"))
        found = test(texts.gather(distinct)).gather(index)
    return doubted(found & attrs.is_not_null(), lacks(outcome, attrs, field))


def _on_either_side(outcome: DeviceOutcome, rows: pl.DataFrame, test: Callable[[pl.Series], pl.Series]) -> pl.Series:
    both = test(pl.concat([rows["before_attr"], rows["after_attr"]]))
    before = doubted(both.head(rows.height), rows["before_certainty"] != Certainty.CERTAIN.value)
    after = doubted(both.tail(rows.height), rows["certainty"] != Certainty.CERTAIN.value)
    ties = outcome.alternatives
    if ties.height:
        may_match = ties["route"].filter(test(ties["attr"]).fill_null(True))
        cannot = ties["route"].filter(~ties["route"].is_in(may_match.implode()))
        after &= ~(rows["route"].is_in(cannot.implode()) & (rows["certainty"] != Certainty.CERTAIN.value))
    return before | after


def _originates(outcome: DeviceOutcome, attrs: pl.Series, asns: Sequence[int]) -> pl.Series:
    numbers = "|".join(map(str, asns))
    own = own_asns(outcome)
    is_ours = bool(own & set(asns)) if own else None

    def test(paths: pl.Series) -> pl.Series:
        found = paths.str.contains(rf"(?:(?:^| )(?:{numbers})|[{{,](?:{numbers})(?:,[0-9]+)*\}})$")
        if is_ours is False:
            return found
        internal = (paths == "") | paths.str.ends_with(")") | paths.str.ends_with("]")
        return found | (internal & constant(is_ours, len(paths)))

    return per_text(outcome, attrs, Field.AS_PATH, test)


def own_asns(outcome: DeviceOutcome) -> set[int]:
    tables = outcome.config_after.tables.values() if outcome.config_after else ()
    found = {outcome.device.asn, *(asn for table in tables for asn in (table.asn, table.confederation))}
    return {asn for asn in found if asn}


def has_any_community(texts: pl.Series, values: Sequence[str]) -> pl.Series:
    return texts.str.contains(f"(?:^| )(?:{'|'.join(map(re.escape, values))})(?: |$)")


def _carries(outcome: DeviceOutcome, attrs: pl.Series, communities: Sequence[tuple[Field, str]]) -> pl.Series:
    def of_kind(field: Field) -> pl.Series:
        values = [value for kind, value in communities if kind is field]
        return per_text(outcome, attrs, field, lambda texts: has_any_community(texts, values))

    found = constant(False, len(attrs))
    for field in {kind for kind, _ in communities}:
        found |= of_kind(field)
    return found
