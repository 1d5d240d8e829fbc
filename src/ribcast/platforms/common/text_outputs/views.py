"""What the command behind an output says about it: whose routes these are, and whether they are all there."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from enum import Enum

from ribcast.inputs.outputs import Output
from ribcast.model.addresses import as_address, canonical_address
from ribcast.model.attributes import DEFAULT_VRF, Family
from ribcast.model.device import ALL_VRFS


class Extent(Enum):
    WHOLE = "whole tables"
    SOME_ROUTES = "every path of some routes"
    SOME_PATHS = "some paths of some routes"
    RECEIVED = "what a neighbour sent"
    ADVERTISED = "what a neighbour is sent"


@dataclass(frozen=True)
class View:
    extent: Extent = Extent.WHOLE
    vrf: str = DEFAULT_VRF  # May be `ALL_VRFS`.
    family: Family | None = None
    other_family: str | None = None  # One that ribcast does not model.
    distinguisher: str | None = None
    neighbor: str | None = None
    filtered: bool = False  # Something after a pipe removed lines, so totals and framing prove nothing.
    known: bool = False  # There was a command to go by.
    detailed: bool = False


_BARE_ECHO = re.compile(r"^[ \t]*(sh(?:ow?)? +[^\n]+)$", re.MULTILINE | re.IGNORECASE)
_START = re.compile(r"(?:\b(?:sh|sho|show) |--show )(.*)", re.IGNORECASE)
_HARMLESS_PIPE = re.compile(r"\s*(?:no-?more|b(?:e|eg|egi|egin)? +(?:Network|BGP|Codes|Gateway))\s*", re.IGNORECASE)
_PLAIN_WORDS = ("ip", "bgp", "all", "unicast", "wide", "route")
_OTHER_FAMILIES = ("multicast", "l2vpn", "evpn", "flowspec", "mvpn", "mdt", "labeled-unicast", "rtfilter", "link-state")
_PATH_FILTER = re.compile(
    r"(?:quote-)?regexp|(?:large-|ext)?community(?:-list)?|filter-list|route-map|(?:route-)?policy|best(?:path|-external)"
    r"|multipaths|dampen(?:ing|ed-paths)|flap-statistics|nexthop|self-originate|received-paths|summ?(?:ary)?"
)
_ROUTE_FILTERS = ("longer-prefixes", "shorter-prefixes", "prefix-list", "cidr-only", "inconsistent-as", "rib-failure")


def command_of(output: Output) -> tuple[str | None, bool]:
    """The command, and whether it is certain. One that was echoed without a prompt counts as certain."""
    if not output.echoed and (echo := _BARE_ECHO.search(output.head[:400])):
        return echo[1], True
    return output.command, output.echoed


def view_of(output: Output) -> View:
    """Any unknown word of an echoed command narrows the view; a file name is held only to the words it knows."""
    command, certain = command_of(output)
    if not command:
        return View()
    start = _START.search(command)
    if not start:
        neighbor = next(filter(None, map(_neighbor, command.split())), None)
        return View(Extent.RECEIVED, neighbor=neighbor) if "received" in command.lower() else View()
    text, *pipes = start[1].strip("\"' ").split("|")
    view = _read_words(text.split(), certain)
    if not all(_HARMLESS_PIPE.fullmatch(pipe) for pipe in pipes):
        view = replace(_narrowed(view, Extent.SOME_PATHS), filtered=True)
    return view


def _read_words(words: list[str], certain: bool) -> View:
    view, rest = View(known=True), iter(words)
    for word in rest:
        word = word.lower()
        if word == "vrf":
            name = next(rest, DEFAULT_VRF)
            view = replace(view, vrf=ALL_VRFS if name.lower() in ("all", "*") else name)
        elif word == "instance":
            next(rest, None)
        elif word == "rd":
            view = replace(view, distinguisher=next(rest, None))
        elif word in tuple(Family):
            view = replace(view, family=Family(word))
        elif word in _OTHER_FAMILIES:
            view = replace(view, other_family=word)
        elif _abbreviates(word, "neighbors", 3):
            view = replace(_narrowed(view, Extent.SOME_PATHS), neighbor=_neighbor(name := next(rest, "")) or name)
        elif word.startswith("adv"):
            view = replace(view, extent=Extent.ADVERTISED)
        elif word.startswith("rec") and view.neighbor is not None:
            view = replace(view, extent=Extent.RECEIVED)
        elif _abbreviates(word, "detail", 3):
            view = replace(view, detailed=True)
        elif word == "routes" or any(_abbreviates(word, plain, 1) for plain in _PLAIN_WORDS):
            continue
        elif (
            word[0].isdigit()
            or _neighbor(word.split("/")[0])
            or any(_abbreviates(word, each, 3) for each in _ROUTE_FILTERS)
        ):
            # In a file's name one number is a serial number, and several may be a prefix.
            if certain or not word.isdigit() or sum(map(str.isdigit, words)) > 1:
                view = _narrowed(view, Extent.SOME_ROUTES)
        elif certain or _PATH_FILTER.fullmatch(word):
            view = _narrowed(view, Extent.SOME_PATHS)
    return view


def _narrowed(view: View, extent: Extent) -> View:
    if view.extent is Extent.RECEIVED:
        return replace(view, filtered=True)
    return replace(view, extent=extent) if view.extent in (Extent.WHOLE, Extent.SOME_ROUTES) else view


def _abbreviates(word: str, keyword: str, shortest: int) -> bool:
    return len(word) >= shortest and keyword.startswith(word)


def _neighbor(word: str) -> str | None:
    """File names spell the colons of an IPv6 address as dashes."""
    return next((canonical_address(each) for each in (word, word.replace("-", ":")) if as_address(each)), None)
