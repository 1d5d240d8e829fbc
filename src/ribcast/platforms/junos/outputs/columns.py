"""Turns whole columns of Junos's notation into canonical values. Python sees only distinct unusual ones."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache

import polars as pl

from ribcast.model.addresses import parse_prefix
from ribcast.model.attributes import canonical_as_path, join_communities, parse_community, parse_large_community
from ribcast.platforms.junos.notation import extended_community

_OCTET = r"(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
_IPV4 = rf"{_OCTET}(?:\.{_OCTET}){{3}}"
_ASN = r"(?:[1-9][0-9]{0,8}|[1-3][0-9]{9}|4[01][0-9]{8}|42[0-8][0-9]{7})"
_PLAIN_PATH = rf"^(?:{_ASN} )*[IE?](?:[\s,]|$)"
_PATH = re.compile(r"(?:\[[0-9. ]+\] ?)?([0-9.(){}\[\], ]*)([IE?])(?:[\s,]|$)")
_BANDWIDTH = re.compile(r"bandwidth(?:-non-transitive)?:[0-9.L]+:([0-9]{1,19})")
_ORIGINS = {"I": 0, "E": 1, "?": 2}
_COMMUNITY_COLUMNS = ("communities", "large_communities", "ext_communities", "link_bandwidth")


def prefixes(destinations: pl.Series, version: int, *, vpn: bool) -> pl.DataFrame:
    """`prefix`, and for a VPN table `vrf`."""
    if not vpn:
        return pl.DataFrame({"prefix": _prefixes(destinations, version, 0)})
    parts = destinations.str.splitn(":", 3).struct.unnest()
    if parts["field_2"].has_nulls():
        raise ValueError(f"'{destinations.filter(parts['field_2'].is_null())[0]}' has no route distinguisher")
    distinguishers = parts["field_0"].str.strip_suffix("L") + ":" + parts["field_1"]
    return pl.DataFrame({"vrf": distinguishers, "prefix": _prefixes(parts["field_2"], version, 64)})


def _prefixes(texts: pl.Series, version: int, counted_bits: int) -> pl.Series:
    def canonical(text: str) -> str:
        address, _, length = text.partition("/")
        # Some releases count the route distinguisher in the length.
        if version == 4 and length.isdecimal() and len(length) == 2 and int(length) >= counted_bits > 0:
            text = f"{address}/{int(length) - counted_bits}"
        prefix = parse_prefix(text)
        if prefix.version != version:
            raise ValueError(f"'{text}' is not an IPv{version} prefix")
        return str(prefix)

    usual = texts.str.contains(rf"^{_IPV4}/(?:3[0-2]|[12]?[0-9])$") & (version == 4)
    return _mend(texts, usual, canonical)


def as_paths(texts: pl.Series) -> pl.DataFrame:
    """`as_path`, `origin`, `originator_id` and `cluster_list`, from all that follows `AS path:`."""
    bare = texts.str.strip_chars_start().str.strip_prefix("AS path:").str.strip_chars_start()
    plain = _mend(bare, bare.str.contains(_PLAIN_PATH), _plain_path)
    text = pl.col("plain")
    end = text.str.find("[IE?]")
    return pl.DataFrame({"plain": plain, "whole": texts}).select(
        as_path=text.str.head(end).str.strip_chars_end(),
        origin=text.str.slice(end, 1).replace_strict(_ORIGINS, return_dtype=pl.UInt8),
        originator_id=pl.col("whole").str.extract(rf"Originator ID: *({_IPV4})\b"),
        cluster_list=pl.col("whole")
        .str.extract(rf"Cluster list: *({_IPV4}(?: +{_IPV4})*)\b")
        .str.replace_all(" +", " "),
    )


def _plain_path(text: str) -> str:
    """A leading number in square brackets is the router's own AS, which is not in the path."""
    merged = re.search(r"Merged\[[0-9]+\]: *", text)
    found = _PATH.match(text, merged.end() if merged else 0)
    if not found:
        raise ValueError(f"'{text.strip()[:80]}' is not an AS path")
    numbers = re.sub(r"\(\s*(\[[^\[\]]*\])\s*\)", r"\1", found[1])
    return f"{canonical_as_path(numbers)} {found[2]}"


def communities(texts: pl.Series) -> pl.DataFrame:
    """The three kinds of community and `link_bandwidth`, from texts with one member a line."""
    distinct = texts.drop_nulls().unique().to_frame("text").with_row_index("id")
    members = (
        distinct.select("id", member=pl.col("text").str.split("\n")).explode("member").filter(pl.col("member") != "")
    )
    known = _classified(members["member"].unique().to_list())
    ordered = members.join(known, on="member").unique(["id", "rank"]).sort("id", "rank")
    for column in _COMMUNITY_COLUMNS:
        values = pl.col("value").last().cast(pl.UInt64) if column == "link_bandwidth" else pl.col("value").str.join(" ")
        joined = ordered.filter(pl.col("column") == column).group_by("id").agg(values.alias(column))
        distinct = distinct.join(joined, on="id", how="left")
    return (
        texts.to_frame("text").join(distinct, on="text", how="left", maintain_order="left").select(_COMMUNITY_COLUMNS)
    )


def _classified(members: list[str]) -> pl.DataFrame:
    kinds = [_community(member) for member in members]
    rank = {value: index for index, value in enumerate(join_communities(value for _, value in kinds).split())}
    rows = [(member, column, value, rank[value]) for member, (column, value) in zip(members, kinds, strict=True)]
    schema = {"member": pl.String, "column": pl.String, "value": pl.String, "rank": pl.UInt32}
    return pl.DataFrame(rows, schema, orient="row")


@lru_cache(maxsize=1 << 17)
def _community(member: str) -> tuple[str, str]:
    text = member.strip()
    if text.startswith("large:"):
        return "large_communities", parse_large_community(text.removeprefix("large:").replace("L", ""))
    if bandwidth := _BANDWIDTH.fullmatch(text):
        return "link_bandwidth", bandwidth[1]
    if not text or text[0].isdigit() or re.fullmatch(r"no-[a-z-]+|llgr-stale|graceful-shutdown|accept-own", text):
        return "communities", parse_community(text)
    return "ext_communities", extended_community(text) or "".join(text.lower().split())


def _mend(texts: pl.Series, usual: pl.Series, canonical: Callable[[str], str]) -> pl.Series:
    if usual.all():
        return texts
    odd = texts.filter(~usual).unique(maintain_order=True)
    return texts.replace(odd, pl.Series([canonical(text) for text in odd], dtype=pl.String))
