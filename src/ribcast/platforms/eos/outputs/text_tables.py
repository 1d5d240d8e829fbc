"""BGP tables in EOS's text: one line per path, or in detail."""

from __future__ import annotations

import re
from dataclasses import replace

from ribcast.inputs.outputs import Output
from ribcast.model.attributes import LOCAL, MAX_U32, Exclusion, Field, Kind, parse_origin
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs import path_columns as columns
from ribcast.platforms.common.outputs.show_detail import DetailDialect, PathText, Row, read_detail
from ribcast.platforms.common.text_outputs.summary_table import Dialect, read_summary_table
from ribcast.platforms.eos.outputs import attributes

# `#` marks the best path of a route that another protocol holds.
_DIALECT = Dialect(
    best=">#",
    multipath="c",
    valid="*sS",
    labelled="L",
    other_codes="Eeb%",
    excluded={},
    kinds={},
    rpki={"V": 0, "U": 1, "I": 2},
    marks_internal=False,
    dashes=True,
    unknown=Field.TAG,
)
_LOSING_GROUP = re.compile(r"^[ *sSVIU]*E.*\n?(?:[ *sSVIU]*e.*\n?)*", re.MULTILINE)
_CONTRIBUTES = re.compile(r"^([ *sSVIU]*[Ee])c", re.MULTILINE)
_SINGLE_AGENT_LOCAL = re.compile(r"(/[0-9]+ +- +\S+ +)0(?= +- )")
_VPN_ROUTE = re.compile(r"^(.{0,12}?)RD: (\S+) IPv[46] prefix ", re.MULTILINE)
_ZONE = re.compile(r"(?<=[0-9a-f:])%[A-Za-z][\w/.-]*")
_KINDS = {kind.value: kind for kind in Kind if kind is not Kind.AGGREGATE}
_SECONDS = {"y": 365 * 86400, "w": 7 * 86400, "d": 86400, "h": 3600, "m": 60}


def read_summary(output: Output, capture: Capture) -> None:
    read_summary_table(output.edited(_as_classic_table), capture, _DIALECT)


def read_details(output: Output, capture: Capture) -> None:
    read_detail(output, capture, DetailDialect(_describe, "Rx SAFI", ends_with_totals=False, mend=_mend))


def _as_classic_table(text: str) -> str:
    """EOS marks ECMP groups that lost, too; and its single-agent model prints 0 for no local preference."""
    text = _LOSING_GROUP.sub(lambda group: _CONTRIBUTES.sub(r"\1 ", group[0]), text)
    text = _VPN_ROUTE.sub(r"Route Distinguisher: \2\n\1", text)
    return _SINGLE_AGENT_LOCAL.sub(r"\1-", _ZONE.sub("", text))


def _mend(rows: list[Row]) -> None:
    """Only the ECMP group of the best path shares load. Each group is listed after its head."""
    has_lost = False
    for row in rows:
        has_lost = not row["best"] and (row.pop("ecmp_head") or has_lost)
        row.pop("ecmp_head", None)
        row["multipath"] &= not has_lost


def _describe(path: PathText) -> Row:
    # What follows this heading describes the routes that an aggregate stands for.
    end = next((index for index, line in enumerate(path.lines) if "Contributing routes" in line), len(path.lines))
    path = replace(path, lines=[line.partition(" Rx SAFI")[0] for line in path.lines[:end]])
    facts = path.facts()
    reflection = re.fullmatch(r"([0-9.]+)(?:, Cluster list:(.*))?", path.value("Originator:") or "")
    imported = re.search(r"(?:[Ii]mported|[Ll]eaked)\b(?:.*?(?:RD|VRF):? ([^\s,]+))?", path.source["rest"])
    path_id = re.fullmatch(r"0x([0-9a-fA-F]{1,8})", path.value("Rx path id:") or "")
    aigp = path.word_after("AIGP metric") or path.value("AIGP metric")
    row = {
        **attributes.extended_communities(path.value("Extended Community:") or ""),
        "next_hop": attributes.next_hop(path.source["hop"]),
        "origin": parse_origin(path.word_after("Origin") or ""),
        "med": path.number_after("metric"),
        "local_pref": path.number_after("localpref"),
        "igp_metric": path.number_after("IGP metric"),
        "weight": path.number_after("weight"),
        "tag": path.number_after("tag"),
        "aigp": columns.u64(aigp.strip(": ")) if aigp else None,
        "communities": columns.canonical_communities(path.value("Community:") or ""),
        "large_communities": columns.canonical_large_communities(path.value("Large Community:") or ""),
        "originator_id": columns.address(reflection[1]) if reflection else None,
        "cluster_list": " ".join(map(columns.address, (reflection[2] or "").split())) if reflection else "",
        "imported_from": (imported[1] or "?") if imported else None,
        "excluded": None if "valid" in facts else Exclusion.INVALID,
        "stale": "stale" in facts,
        "path_id": int(path_id[1], 16) if path_id else 0,
        "best": "best" in facts,
        "multipath": "ECMP contributor" in facts,
        "ecmp_head": "ECMP head" in facts,
        "age": _age(path.word_after("Received") or path.word_after("received") or ""),
    }
    kind = next((_KINDS[fact] for fact in facts if fact in _KINDS), None)
    needed = [Field.TAG]
    if kind is Kind.LOCAL or path.source["peer"] in attributes.NO_ADDRESS:
        is_aggregate = "aggregated" in facts or "(aggregated by" in "".join(path.before[-1:])
        row |= {"neighbor": LOCAL, "kind": Kind.AGGREGATE if is_aggregate else Kind.LOCAL, "igp_metric": 0}
        if row["weight"] is None and row["local_pref"] == 0:
            row["local_pref"] = None
    else:
        neighbor, router_id = attributes.neighbor(path.source["peer"]), attributes.next_hop(path.source["id"])
        row |= {"neighbor": neighbor, "kind": kind, "router_id": router_id}
        needed += [Field.KIND, Field.ROUTER_ID, Field.IGP_METRIC]
    return row | {"unknown": Field.RPKI | sum(field for field in needed if row[field.column] is None)}


def _age(text: str) -> int | None:
    if found := re.match(r"([0-9]{1,3}):([0-9]{2}):([0-9]{2})", text):
        return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3])
    parts = re.findall(r"([0-9]{1,4})([ywdhm])", text)
    return min(sum(int(count) * _SECONDS[unit] for count, unit in parts), MAX_U32) if parts else None
