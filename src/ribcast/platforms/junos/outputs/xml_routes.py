"""Reads `<route-information>` of any size.

A full table is gigabytes of XML, too much to build elements from. Polars cuts each entry into the few parts that
vary and a remainder that thousands of entries share, and Python reads each distinct remainder once.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache

import polars as pl

from ribcast.errors import InputError, TruncatedError
from ribcast.model.builder import number_distinct
from ribcast.platforms.junos.outputs.documents import refuse_deep_nesting
from ribcast.platforms.junos.outputs.entries import Batch, End, Entry, Event, Header, Hop, Style, number

MAX_DESTINATION_CHARACTERS = 32 << 20

_CLOSED = re.compile(r"</route-information>|<route-information(?:\s[^<>]*)?/>")
_LEAF = re.compile(r"<([a-z][a-z0-9-]*)(?:\s[^<>]*)?>([^<]*)")
_HOP = re.compile(r"<nh[\s>]((?:(?!<nh[\s>]).)*?)</nh>", re.DOTALL)
_PROTOCOL_HOP = re.compile(r"<protocol-nh[\s>]((?:(?!<protocol-nh[\s>]).)*?)</protocol-nh>", re.DOTALL)
_REFLECTION = {"attr-originator-id": "Originator ID", "attr-cluster-list": "Cluster list"}
# The elements that differ from entry to entry, in the order in which the router prints them.
_VARYING = ("age", "as-path", "attr-as-path-effective", "communities")
_LEADING_METRIC = r"^\s*<(?:metric|med)>([^<]*)"


def events(chunks: Iterator[str], source: str) -> Iterator[Event]:
    rest = ""
    for chunk in _read_ahead(chunks):
        # Text is handed on in whole destinations; only the short ends are joined, to spare copying a chunk.
        first, last = chunk.find("</rt>"), chunk.rfind("</rt>")
        if first < 0:
            rest += chunk
            if len(rest) > MAX_DESTINATION_CHARACTERS:
                raise InputError(f"one destination is over the limit of {MAX_DESTINATION_CHARACTERS >> 20} MiB", source)
            continue
        yield from _read([rest + chunk[:first], chunk[first:last]], source)
        rest = chunk[last:]
    refuse_deep_nesting(rest, source)
    closed = _CLOSED.search(rest)
    if not closed:
        raise TruncatedError("the output is cut short: it ends inside <route-information>", source)
    yield from _read([rest[: closed.start()]], source)
    yield End(framed=True)


def _read_ahead(chunks: Iterator[str]) -> Iterator[str]:
    """The next chunk is read and cleaned while Polars works on this one."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, chunks, None)
        while (chunk := coming.result()) is not None:
            coming = reader.submit(next, chunks, None)
            yield chunk


def _read(texts: list[str], source: str) -> Iterator[Event]:
    slices = pl.Series("text", texts)
    buffered: list[str] = []
    starts_table = slices.str.contains("<table-name", literal=True)
    if not starts_table.any():
        yield from _batch(slices, source)
        return
    for text in texts:
        first, *tables = text.split("<table-name")
        buffered.append(first)
        for table in tables:
            yield from _batch(pl.Series("text", buffered), source)
            yield _header(table)
            buffered = [table]
    yield from _batch(pl.Series("text", buffered), source)


def _header(text: str) -> Header:
    leaves = _leaves("<table-name" + text[:4096].partition("<rt-destination")[0])
    counts = (number(leaves.get(f"{kind}-route-count")) or 0 for kind in ("total", "holddown", "hidden"))
    return Header(leaves.get("table-name", ""), *counts)


def _batch(slices: pl.Series, source: str) -> Iterator[Batch]:
    """A piece is an entry and what follows it, which names the next entry's destination if that is a new one."""
    frame = slices.to_frame().select(piece=pl.col("text").str.split("<rt-entry>")).explode("piece")
    for step in _cutting_steps():
        frame = frame.select(step)
    if frame["unclosed"].any() or not frame["is_entry"].sum() >= frame["name"].count():
        raise InputError("not valid XML: a destination or one of its entries is not complete", source)
    rows = frame.with_columns(
        destination=pl.concat_str("name", "length", separator="/", ignore_nulls=True)
        .replace("", None)
        .forward_fill()
        .shift(),
        block=pl.col("name").is_not_null().cum_sum().shift(),
    ).filter("is_entry")
    if rows.is_empty():
        return
    if rows["destination"].has_nulls():
        raise InputError("not valid XML: a route entry has no destination", source)
    shapes, index = number_distinct(rows.select("shape"))
    terse = bool(frame["terse"].any())
    for shape in shapes["shape"].filter(shapes["shape"].str.len_bytes() > 4096):
        refuse_deep_nesting(shape, source)
    entries = [_entry(shape, terse) for shape in shapes["shape"]]
    metric = pl.coalesce("metric", pl.Series([each.metric for each in entries], dtype=pl.String).gather(index))
    yield Batch(
        entries, rows.select(index.alias("entry"), "block", "destination", "age", metric, "path", "communities")
    )


@cache
def _cutting_steps() -> list[list[pl.Expr]]:
    """Finding a tag and slicing bytes costs a tenth of matching an element with a regular expression."""
    piece, after, behind_age = pl.col("piece"), pl.col("after"), pl.col("shared1")
    tags = {"end": "</rt-entry>"} | {name: "<age " if name == "age" else f"<{name}>" for name in _VARYING}
    tags |= {f"/{name}": f"</{name}>" for name in _VARYING}
    finding = [piece.str.find(tag, literal=True).cast(pl.Int64).alias(name) for name, tag in tags.items()]

    def between(start: pl.Expr, end: pl.Expr) -> pl.Expr:
        return piece.bin.slice(start, (end - start).clip(0))

    shared, cursor = [], pl.lit(0, pl.Int64)
    for name in _VARYING:
        is_there = pl.col(name) < pl.col(f"/{name}")
        shared.append(between(cursor, pl.when(is_there).then(name).otherwise(cursor)))
        cursor = pl.max_horizontal(cursor, pl.when(is_there).then(f"/{name}") + len(tags[f"/{name}"]))
    parts = {f"shared{index}": part for index, part in enumerate([*shared, between(cursor, pl.col("end"))])}
    parts |= {
        name: between(pl.col(name) + len(tags[name]), pl.col(f"/{name}")) for name in ("age", "as-path", "communities")
    }
    parts["after"] = piece.bin.slice(pl.col("end").fill_null(0))
    shape = ["shared0", behind_age.str.replace(_LEADING_METRIC, ""), "shared2", "shared3", "shared4"]
    values = {
        "name": after.str.extract(r"<rt-destination[^<>]*>([^<]*)").str.strip_chars(),
        "length": after.str.extract(r"<rt-prefix-length[^<>]*>([^<]*)").str.strip_chars(),
        "terse": after.str.contains('style="terse"', literal=True),
        "unclosed": after.str.contains("<protocol-name", literal=True),
        "age": pl.col("age").str.extract(r'^[a-z:]*seconds="([0-9]{1,9})"').cast(pl.UInt32),
        "metric": behind_age.str.extract(_LEADING_METRIC).str.strip_chars(),
        "path": pl.col("as-path"),
        "communities": pl.col("communities").str.replace_all(r"(?:\s*<[^>]*>)+\s*", "\n"),
        "shape": pl.concat_str(shape),
    }
    return [
        [*finding, piece.cast(pl.Binary)],
        [pl.col("end").is_not_null().alias("is_entry"), *(part.cast(pl.String).alias(n) for n, part in parts.items())],
        [pl.col("is_entry"), *(value.alias(name) for name, value in values.items())],
    ]


def _leaves(text: str) -> dict[str, str]:
    """The text of the first element of each name."""
    return {name: value.strip() for name, value in reversed(_LEAF.findall(text))}


@lru_cache(maxsize=4096)
def _entry(shape: str, terse: bool) -> Entry:
    if terse:
        raise ValueError("the terse form as XML or JSON does not name its attributes; leave out 'terse'")
    if "community>" in shape or "<as-path>" in shape:
        raise ValueError("a route entry has its AS path or its communities twice, or out of place")
    protocol_hops = (_leaves(text).get("to") for text in _PROTOCOL_HOP.findall(shape))
    own = _PROTOCOL_HOP.sub("", shape)
    hops = [_leaves(text) for text in _HOP.findall(own)]
    leaves = _leaves(_HOP.sub("", own))
    style: Style = "detail" if "rt-entry-state" in leaves or "task-name" in leaves else "brief"
    if style == "brief" and "preference" not in leaves and "validation-state" not in leaves:
        is_detailed = "bgp-rt-flag" in leaves or "bgp-path-attributes" in leaves
        style = "listed-detail" if is_detailed else "listed"
    return Entry(
        style=style,
        protocol=leaves.get("protocol-name", "BGP"),
        active=leaves.get("active-tag") in ("*", "+", "@"),
        preference=leaves.get("preference") or None,
        hop_type=leaves.get("nh-type", ""),
        hops=tuple(
            Hop(hop.get("to"), hop.get("via") or hop.get("nh-local-interface"), "selected-next-hop" in hop)
            for hop in hops
        ),
        protocol_hops=tuple(hop for hop in protocol_hops if hop),
        source=leaves.get("gateway") or leaves.get("learned-from"),
        task=leaves.get("task-name", ""),
        state=leaves.get("rt-entry-state", ""),
        flags=" ".join(re.findall(r"<bgp-rt-flag>([^<]*)", own)),
        hidden_reason=_ending_in("hidden-reason", leaves) or "",
        local_as=leaves.get("local-as"),
        peer_as=leaves.get("peer-as"),
        router_id=leaves.get("peer-id"),
        local_pref=leaves.get("local-preference"),
        metric=leaves.get("metric") or leaves.get("med") or None,
        metric2=leaves.get("metric2"),
        tag=leaves.get("rt-tag"),
        aigp=next((value for name, value in leaves.items() if "aigp" in name and value.isdecimal()), None),
        validation=leaves.get("validation-state", ""),
        path_id=_ending_in("path-id", leaves),
        distinguisher=leaves.get("route-distinguisher"),
        labelled="vpn-label" in leaves or "route-label" in leaves,
        reflection="\n".join(_reflection(own)),
    )


def _ending_in(suffix: str, leaves: dict[str, str]) -> str | None:
    return next((value for name, value in leaves.items() if name.endswith(suffix) and value), None)


def _reflection(shape: str) -> Iterator[str]:
    for element, label in _REFLECTION.items():
        inner = shape.partition(f"<{element}>")[2].partition(f"</{element}>")[0]
        if values := re.findall(r"<attr-value>([^<]*)", inner):
            yield f"{label}: {' '.join(' '.join(values).split())}"
