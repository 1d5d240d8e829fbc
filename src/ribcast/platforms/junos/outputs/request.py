"""What a `show route` command asked for. The output itself does not say whether it was filtered."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ribcast.model.addresses import as_address, canonical_address

# Keywords with the fewest letters that the router takes for them.
_STYLES = {"brief": 2, "detail": 3, "extensive": 3, "terse": 3}
_HARMLESS_PIPES = {"display": 1, "no-more": 1, "xml": 1, "json": 1}


@dataclass(frozen=True)
class Request:
    whole: bool = False  # Nothing filters the listing but the fields below.
    protocol: str | None = None
    neighbor: str | None = None  # Of `receive-protocol`.
    received: bool = False
    advertised: bool = False
    visible: bool = True
    hidden: bool = False


def parse_request(command: str | None) -> Request:
    text = re.sub(r"\.(?:xml|json)$", "", (command or "").lower()).replace("|", " ")
    words = text.split()
    if any(_is(word, "advertising-protocol", 2) or "advertised" in word for word in words):
        return Request(advertised=True)
    start = next((index for index, word in enumerate(words) if _is(word, "show", 2)), None)
    if start is None or not _is("".join(words[start + 1 : start + 2]), "route", 3):
        address = _address_in(text)
        return Request(neighbor=address, received=True) if "receive" in text else Request()
    return _parse_options(words[start + 2 :])


def _parse_options(words: list[str]) -> Request:
    whole, received, visible, hidden = True, False, True, False
    protocol = neighbor = None
    rest = iter(words)
    for word in rest:
        if _is(word, "protocol", 3):
            protocol = next(rest, None)
        elif _is(word, "receive-protocol", 3):
            received, protocol, neighbor = True, next(rest, None), _address_in(next(rest, ""))
        elif _is(word, "table", 2):
            next(rest, None)
        elif _is(word, "hidden", 1):
            visible, hidden = False, True
        elif word == "all":
            hidden = True
        elif not any(_is(word, keyword, least) for keyword, least in (_STYLES | _HARMLESS_PIPES).items()):
            whole = False
    return Request(whole, protocol, neighbor, received, False, visible, hidden)


def _is(word: str, keyword: str, least: int) -> bool:
    return len(word) >= least and keyword.startswith(word)


def _address_in(text: str) -> str | None:
    words = re.findall(r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}|(?<![a-z])[0-9a-f]*:[0-9a-f:.]+", text)
    return next((canonical_address(word) for word in words if as_address(word)), None)
