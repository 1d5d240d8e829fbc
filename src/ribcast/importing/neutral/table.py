"""A router's table in the neutral notation, as YAML, JSON or CSV."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from ribcast.errors import InputError
from ribcast.importing.neutral.paths import FIELDS, PATH_KEYS, address, is_empty, read_path, read_prefix, route_columns
from ribcast.importing.neutral.spreadsheet import HEADER_WITHIN_LINES, find_header, read_rows
from ribcast.inputs.text import read_chunks
from ribcast.inputs.yaml_data import YamlValue, read_data
from ribcast.model.attributes import Family, parse_asn
from ribcast.model.config import TableKey
from ribcast.model.device import ALL_VRFS, DISCARD, RibRoute
from ribcast.model.table import Stage
from ribcast.platforms.base import Capture

FORMAT = "ribcast-table"
VERSION = 1

_ROW_KEYS = ("prefix", "vrf", *PATH_KEYS)
_TOP_KEYS = ("format", "version", "asn", "router_id", "partial", "absent", "paths", "routes")
_ROUTE_KEYS = ("prefix", "vrf", "protocol", "distance", "metric", "next_hop", "interface", "tag")
# Routes commonly carry these, so a file that never names one has more likely left it out than found none.
_COMMON = (
    *("type", "next_hop", "weight", "local_pref", "as_path", "origin", "med", "igp_metric"),
    *("communities", "large_communities", "ext_communities", "originator_id", "cluster_list"),
)
_MARKER = re.compile(rf"""\bformat["']?\s*:\s*["']?{FORMAT}\b""")


def recognises(path: Path, head: str) -> bool:
    # A YAML file that lacks the marker is taken too, so that the message can say what it lacks.
    is_yaml = path.suffix.lower() in (".yml", ".yaml") and re.search(r"(?m)^paths *:", head)
    return bool(is_yaml or _MARKER.search(head)) or _is_csv(head)


def read(path: Path, capture: Capture, *, as_sent: bool = False) -> None:
    """With `as_sent`, the paths are as neighbours send them: by default with themselves as the next hop."""
    implied = {"next_hop"} if as_sent else set()
    if _is_csv(next(read_chunks(path), "")):
        columns, rows = read_rows(path, ("version", *_ROW_KEYS))
        tables = _read_paths(rows, {*columns, *implied}, capture, str(path))
        if not tables:
            raise InputError("has a header and no rows", str(path))
        capture.tables |= tables
        return
    given = read_data(path).fields(_TOP_KEYS, required=("format", "version"))
    given["format"].choice([FORMAT])
    _check_version(given["version"])
    if "asn" in given:
        capture.asn = given["asn"].parsed(parse_asn)
    if "router_id" in given:
        capture.router_id = given["router_id"].parsed(address)
    whole = not ("partial" in given and given["partial"].flag())
    if "paths" in given:
        paths = given["paths"].items()
        named = {key for node in paths for key in node.fields(_ROW_KEYS)}
        named |= {node.choice(FIELDS) for node in given["absent"].items()} if "absent" in given else set()
        tables = _read_paths(paths, named | implied, capture, str(path))
        capture.tables |= tables if whole else set()
    if "routes" in given:
        capture.routing += [_route(node) for node in given["routes"].items()]
        if whole:
            capture.routing_tables |= {TableKey(ALL_VRFS, Family.IPV4), TableKey(ALL_VRFS, Family.IPV6)}


def _is_csv(head: str) -> bool:
    return find_header(head.split("\n", HEADER_WITHIN_LINES)) is not None and not _MARKER.search(head[:4096])


def _check_version(node: YamlValue) -> None:
    if node.integer(1) != VERSION:
        raise node.error(f"this release reads neutral tables of version {VERSION}; upgrade ribcast")


def _read_paths(paths: Iterable[YamlValue], named: Collection[str], capture: Capture, source: str) -> set[TableKey]:
    unstated = [key for key in _COMMON if key not in named]
    tables, marked, seen = set(), set(), set()
    for node in paths:
        given = node.fields(("version", *_ROW_KEYS), required=("prefix",))
        if "version" in given and not is_empty(given["version"]):
            _check_version(given["version"])
        route = route_columns(given.get("vrf"), read_prefix(given["prefix"]))
        row = read_path(node, given, unstated) | route
        key = (route["vrf"], route["prefix"])
        if row["best"] and key in marked:
            raise node.error(f"{route['prefix']} has a second current_best path")
        if row["best"]:
            marked.add(key)
        if row["stage"] == Stage.ACCEPTED and row.get("neighbor") not in (None, "local"):
            identity = (*key, row["neighbor"], row.get("local_address"), row.get("path_id"))
            if identity in seen:
                raise node.error(f"{route['prefix']} has a second path from {row['neighbor']}; give each a path_id")
            seen.add(identity)
        capture.paths.add_row(row)
        tables.add(TableKey(route["vrf"], Family(route["family"])))
    if tables and not marked:
        capture.has_marks = False
    if tables and unstated:
        capture.notes.append(
            f"{source} never names {', '.join(unstated)}, which are therefore unknown; "
            "if no path has one, give it an empty column or list it under 'absent'"
        )
    return tables


def _route(node: YamlValue) -> RibRoute:
    given = node.fields(_ROUTE_KEYS, required=("prefix", "protocol", "distance"))
    place = route_columns(given.get("vrf"), read_prefix(given["prefix"]))
    interface = given["interface"].text() if "interface" in given else None
    return RibRoute(
        place["vrf"],
        place["prefix"],
        given["protocol"].text().lower(),
        given["distance"].integer(0, 255),
        given["metric"].integer() if "metric" in given else 0,
        given["next_hop"].parsed(address) if "next_hop" in given else None,
        DISCARD if interface and interface.lower() in (DISCARD, "null0") else interface,
        tag=given["tag"].integer() if "tag" in given else None,
    )
