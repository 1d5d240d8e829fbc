"""Refuses a config and outputs that cannot have come from one router."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from ribcast.model.addresses import Prefix, as_address, parse_prefix
from ribcast.model.attributes import DEFAULT_VRF
from ribcast.model.config import RouterConfig
from ribcast.model.device import Device
from ribcast.model.lines import Text

_ADDRESS = re.compile(r"[0-9A-Fa-f:.]*[:.][0-9A-Fa-f:.]*(?:/[0-9]+)?")
_DYNAMIC = re.compile(r"\b(?:neighbor|range|allow)\b[^;\n]*")
_ENGINE = re.compile(r"^re[01]\.|[-_]re[01]$")
_SHORTEST_CUT_PROMPT = 15  # IOS shortens a long host name in its prompt.


def config_mismatch(device: Device, text: Text, config: RouterConfig, lists_neighbors: bool) -> str | None:
    """Why this is not the whole config of the device, if anything shows that."""
    return next(_mismatches(device, text.content, config, lists_neighbors), None)


def other_host(prompts: Collection[str], hostname: str | None) -> str | None:
    """Why the prompts of the saved outputs are not all one router's, if they are not."""
    first, *others = [hostname, *prompts] if hostname else [*prompts] or [""]
    other = next((name for name in others if not _is_same_host(first, name)), None)
    return other and f"{'the config is' if hostname else 'one output is'} from {first}, and an output from {other}"


def _mismatches(device: Device, text: str, config: RouterConfig, lists_neighbors: bool) -> Iterator[str]:
    tables = config.tables.values()
    numbers = {number for table in tables for number in (table.asn, table.confederation) if number}
    if device.asn and numbers and device.asn not in numbers:
        yield f"the config has AS {min(numbers)}, and the outputs have AS {device.asn}"
    words = set(_ADDRESS.findall(text))
    configured = {table.router_id for key, table in config.tables.items() if key.vrf == DEFAULT_VRF}
    stated = configured.intersection(re.findall(r"router-id +([0-9.]+)", text))
    if stated and device.router_id and device.router_id not in {"0.0.0.0", *(w.partition("/")[0] for w in words)}:
        yield f"the config has the router ID {min(map(str, stated))}, and the outputs have {device.router_id}"
    if lists_neighbors and (missing := _unconfigured(device, text, words)):
        more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        yield f"the outputs have the neighbour {missing[0]}{more}, which the config lacks"


def _unconfigured(device: Device, text: str, words: set[str]) -> list[str]:
    """The text is searched, not the model, which leaves out neighbours of other address families."""
    attrs = device.table.attrs
    names = set(attrs["neighbor"].filter(attrs["imported_from"].is_null()).drop_nulls().unique())
    names.update(session.neighbor for session in device.sessions if session.established)
    hosts = {name: host for name in names if (host := as_address(name)) and not name.startswith("fe80:")}
    named = set(map(as_address, words))
    missing = sorted(name for name, host in hosts.items() if host not in named)
    if not missing or re.search(r"\ballow (?:\[ )?all\b|\bdynamic-neighbor\b", text):
        return []
    ranges = [each for line in _DYNAMIC.findall(text) for each in _prefixes_in(line)]
    return [name for name in missing if not any(each.contains(hosts[name]) for each in ranges)]


def _prefixes_in(line: str) -> Iterator[Prefix]:
    for word in _ADDRESS.findall(line):
        try:
            yield parse_prefix(word)
        except ValueError:
            continue


def _is_same_host(one: str, other: str) -> bool:
    short, long = sorted((_ENGINE.sub("", name.lower()).partition(".")[0] for name in (one, other)), key=len)
    short, long = _ENGINE.sub("", short), _ENGINE.sub("", long)
    return short == long or (len(short) >= _SHORTEST_CUT_PROMPT and long.startswith(short))
