"""BGP tables in FRR's text: one line per path, or in detail."""

from __future__ import annotations

import re
from dataclasses import replace

from ribcast.inputs.outputs import Output
from ribcast.model.addresses import canonical_address
from ribcast.model.attributes import Exclusion, Field, parse_origin, parse_validity
from ribcast.model.table import Stage
from ribcast.platforms.base import Capture
from ribcast.platforms.common.outputs import path_columns as columns
from ribcast.platforms.common.outputs.show_command import Request
from ribcast.platforms.common.outputs.show_detail import DetailDialect, PathText, Row, read_detail
from ribcast.platforms.common.text_outputs.summary_table import Dialect, read_summary_table
from ribcast.platforms.frr.outputs import attributes, received

_DIALECT = Dialect(multipath="=", other_codes="Ru", rpki={"V": 0, "N": 1, "I": 2}, unknown=Field.TAG)
_VPN_NOTE = re.compile(r"^ +(?:UN=|EC\{|label=|type=).*", re.MULTILINE)
_VPN_FAMILY = re.compile(r"(?<=For address family: )IPv([46]) VPN")
_TOTALS = re.compile(r"Displayed +[0-9]+ routes|Total number of prefixes")
_KINDS = ("external", "internal", "confed-external", "confed-internal")


def read_summary(output: Output, request: Request, capture: Capture) -> None:
    dialect, has_totals = _DIALECT, False
    if request.of_one_neighbor:
        shared = received.shared_columns(request, capture, output.source)
        if shared is None:
            return
        dialect = replace(dialect, received_is_modified=shared["stage"] == Stage.RECEIVED_MODIFIED)

    def edit(text: str) -> str:
        nonlocal has_totals
        has_totals = has_totals or _TOTALS.search(text) is not None
        return _VPN_FAMILY.sub(r"VPNv\1 Unicast", _VPN_NOTE.sub("", text))

    tables, received_from = set(capture.tables), set(capture.received_from)
    read_summary_table(output.edited(edit), capture, dialect)
    if not has_totals and (tables, received_from) != (capture.tables, capture.received_from):
        capture.tables, capture.received_from = tables, received_from
        capture.notes.append(f"{output.source} lacks FRR's line of totals, so it is not taken for a whole table")


def read_details(output: Output, capture: Capture) -> None:
    read_detail(output, capture, DetailDialect(_describe, "Last update", ends_with_totals=True))


def _describe(path: PathText) -> Row:
    facts, notes = path.facts(), path.source["notes"]
    metric = re.search(r"\(metric ([0-9]+)\)", notes)
    reflection = re.fullmatch(r"([0-9.]+)(?:, Cluster list:(.*))?", path.value("Originator:") or "")
    clusters = (reflection and reflection[2]) or path.value(", Cluster list:") or ""
    path_id = re.match(r"RX ([0-9]+)", path.value("AddPath ID:") or "")
    state = next((fact.partition(": ")[2] for fact in facts if fact.startswith("rpki validation-state")), None)
    return {
        **attributes.with_extended_communities(
            _source(path, facts, is_reflected=reflection is not None), path.value("Extended Community:") or ""
        ),
        "next_hop": attributes.next_hop(path.source["hop"].partition("(")[0]),
        "igp_metric": None if "inaccessible" in notes else columns.u32(metric[1]) if metric else 0,
        "origin": parse_origin(path.word_after("Origin") or ""),
        "med": path.number_after("metric"),
        "local_pref": path.number_after("localpref"),
        "weight": path.number_after("weight") or 0,
        "tag": path.number_after("tag"),
        "aigp": columns.u64(aigp) if (aigp := path.word_after("aigp-metric")) else None,
        "communities": columns.canonical_communities(path.value("Community:") or ""),
        "large_communities": columns.canonical_large_communities(path.value("Large Community:") or ""),
        "originator_id": columns.address(reflection[1]) if reflection else None,
        "cluster_list": " ".join(map(columns.address, clusters.split())),
        "excluded": _exclusion(path, facts),
        "stale": "(stale)" in "".join(path.before[-1:]),
        "labelled": path.value("Remote label") is not None,
        "rpki": parse_validity(state),
        "path_id": columns.u32(path_id[1]) if path_id else 0,
        "best": any(fact == "best" or fact.startswith("best (") for fact in facts),
        "multipath": "multipath" in facts,
    }


def _source(path: PathText, facts: list[str], *, is_reflected: bool) -> Row:
    """The ID in brackets is the originator's if the path has one."""
    peer = path.source["peer"].removesuffix(")").rpartition("(")[2]
    imported = re.match(r"Imported from ([0-9.]+:[0-9]+)", "".join(path.before[-2:-1]))
    vrf = re.search(r"vrf ([^\s(]+)", path.source["rest"])
    leaked_from = vrf[1] if vrf else imported[1] if imported else None
    if peer in attributes.NO_ADDRESS:
        return attributes.originated(
            path.source["id"], aggregate="aggregated" in facts, by_network="local" in facts, leaked_from=leaked_from
        )
    kind = next((fact for fact in facts if fact in _KINDS), None)
    source = attributes.learnt_from(canonical_address(peer), None if is_reflected else path.source["id"], kind)
    return source | {"imported_from": leaked_from}


def _exclusion(path: PathText, facts: list[str]) -> Exclusion | None:
    remarks = "".join(path.before[-1:])
    if "(history entry)" in remarks:
        return Exclusion.HISTORY
    if "(suppressed due to dampening)" in remarks:
        return Exclusion.DAMPED
    if "valid" in facts and "(removed)" not in remarks:
        return None
    return Exclusion.UNREACHABLE if "inaccessible" in path.source["notes"] else Exclusion.INVALID
