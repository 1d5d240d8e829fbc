"""Follows the config modes through a text, and finds the mode that each line belongs to.

A router ignores indentation: it tries a line in the current mode, then in each mode around it. A change is read that
way. A printed config is read by its indentation. Indentation also places the lines that no command table knows.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches

from ribcast.model.attributes import Family
from ribcast.model.config import Effect
from ribcast.model.lines import Line
from ribcast.platforms.common.indented_config.commands import grammar_of
from ribcast.platforms.common.indented_config.dialect import Syntax
from ribcast.platforms.common.indented_config.grammar import Match, Miss
from ribcast.platforms.common.indented_config.statements import Statement
from ribcast.platforms.common.indented_config.tree import Section

OPAQUE = "opaque"  # A block whose lines are all kept as not modelled.
MANAGEMENT = "management"  # A block that has nothing to do with routing.

# No block has lines like these, so they are global however they are indented.
_ALWAYS_GLOBAL = frozenset({"router-bgp", "route-map", "prefix-list", "as-path-list", "community-list"})
_MAX_DEPTH = 16  # Only opaque blocks can nest so deep.
# The tables of these modes are close to complete, so a line that they lack is tried in the modes around them.
_FULLY_LISTED = (
    *("global", "bgp", "family", "peer", "peer-family", "template-session", "template-policy"),
    *("route-map", "prefix-list", "access-list"),
)
_WHOLE_ROUTER = (Effect.IGP, Effect.ROUTES, Effect.DECISION)
_CLOSED_BY = {
    "exit-address-family": ("family", "vrf-family"),
    "exit-vrf": ("vrf",),
    "exit-peer-policy": ("template-policy",),
    "exit-peer-session": ("template-session",),
}
_ROUTING_WORDS = (
    *("route-map", "router", "prefix-list", "community-list", "as-path", "access-list", "bgp", "bestpath", "neighbor"),
    *("network", "maximum-paths", "aggregate-address", "redistribute", "address-family", "distance", "table-map"),
    *("set", "match", "on-match", "continue", "call", "sub-route-map"),
)


def resembles_routing(words: tuple[str, ...]) -> bool:
    """Whether an unknown line may be a mistyped, abbreviated or misplaced routing command."""
    word = (words[1] if len(words) > 1 and words[0].lower() in ("ip", "ipv6") else words[0]).lower()
    abbreviated = len(word) > 2 and any(each.startswith(word) for each in _ROUTING_WORDS)
    return abbreviated or (len(word) < 24 and bool(get_close_matches(word, _ROUTING_WORDS, n=1, cutoff=0.82)))


@dataclass
class Frame:
    mode: str
    section: Section
    vrf: str | None = None
    family: str | None = None
    list_key: tuple[str, str] | None = None
    style: str = ""  # Of the entries of that list.
    effects: tuple[Effect, ...] = ()  # Of the lines in an opaque block.
    context: str = ""
    tentative: bool = False  # It is a block only if indented lines follow.
    header: str = ""
    indent: int = -1
    flat: bool = False  # It has had lines, and none was indented below its header.
    nested: bool = False  # It has had a line that is indented below its header.
    reached_vrf: str | None = None  # The lines of this opaque block concern no other.
    others: tuple[Section, ...] = ()  # The rest of a range of interfaces or VLANs.
    unstored_header: Line | None = None  # Of a harmless block, until a line under it must be stored.

    def each(self) -> list[Frame]:
        return [self, *(replace(self, section=section, others=()) for section in self.others)]


class Modes:
    def __init__(self, syntax: Syntax, root: Section, *, by_indentation: bool) -> None:
        self.syntax = syntax
        self.by_indentation = by_indentation
        self.stack = [Frame("global", root)]
        self.misleading: Frame | None = None  # The mode that took the last line, though its indentation says otherwise.
        self.words_read = 0  # Of the last line that matched nothing: how many fit the mode that it was given to.
        self.may_be_global = False  # That line could be a command of a mode further out.

    def enter(self, frame: Frame, statement: Statement) -> None:
        frame.indent, frame.header = statement.indent, " ".join(statement.words)
        if frame.mode == "bgp":  # One VRF follows another; it is not inside it.
            del self.stack[2:]
        if len(self.stack) < _MAX_DEPTH:
            self.stack.append(frame)

    def depth(self) -> int:
        """How many blocks that concern routing are open."""
        return sum(not frame.unstored_header and (frame.nested or not frame.tentative) for frame in self.stack[1:])

    def leave_all(self) -> None:
        del self.stack[1:]

    def leave(self, word: str, indent: int) -> None:
        while self.stack[-1].tentative and not self.stack[-1].nested:
            self.stack.pop()
        depths = range(len(self.stack) - 1, 0, -1)
        if word != "exit":
            modes = next((modes for closer, modes in _CLOSED_BY.items() if closer.startswith(word)), ())
            depth = next((depth for depth in depths if self.stack[depth].mode in modes), len(self.stack))
        else:
            level = [depth for depth in depths if self.by_indentation and self.stack[depth].indent >= indent]
            depth = level[-1] if level else max(1, len(self.stack) - 1)
        del self.stack[depth:]

    def place(self, statement: Statement) -> tuple[Frame, Match | Miss]:
        """Leaves the modes that the line ends. A `Miss` comes with the mode that the line most likely belongs to."""
        stack, indent = self.stack, statement.indent
        while stack[-1].tentative and indent <= stack[-1].indent:
            stack.pop()
        home = len(stack) - 1
        while home and self._outdented(stack[home], indent):
            home -= 1
        first = home if self.by_indentation else len(stack) - 1
        # A hand-written config may indent some blocks and not others.
        unindented = [depth for depth in range(len(stack) - 1, first, -1) if not stack[depth].nested]
        foreign = self.by_indentation and stack[first].family not in (None, *Family)
        inside = (foreign or stack[first].mode not in _FULLY_LISTED) and indent > stack[first].indent
        closest, self.misleading, held_back = Miss(), None, False
        for depth in (*range(first, -1, -1), *unindented):
            found = self._match(stack[depth], statement)
            sheltered = inside and depth < first and stack[depth].mode != "vrf"
            if isinstance(found, Miss):
                closest = found if found.position > closest.position and not sheltered else closest
            elif sheltered and stack[first].mode == MANAGEMENT and found.rule.name.startswith("harmless"):
                return self._settle(first, indent, stay=False), found
            elif sheltered and not self._escapes(stack[first], found):
                held_back = held_back or not found.rule.name.startswith("harmless")
            else:
                if depth > home and depth > 1 and not self.by_indentation:
                    self.misleading = stack[depth]
                stay = self.by_indentation and 0 < depth < home and indent > stack[home].indent
                return self._settle(depth, indent, stay=stay), found
        for depth in unindented:
            if stack[depth].mode in _FULLY_LISTED and (stack[depth].flat or resembles_routing(statement.words)):
                home = depth
                break
        self._judge_miss(stack[home], statement, held_back=held_back)
        return self._settle(home, indent, stay=False), closest

    def _escapes(self, block: Frame, found: Match) -> bool:
        """Whether a command of a mode further out is taken as that, although it is indented under `block`."""
        if found.rule.name in _ALWAYS_GLOBAL:
            return len(found.words) > 2
        names_no_port = found.rule.name == "interface" and not any(char.isdigit() for char in "".join(found.words))
        return found.rule.modelled and not (self.by_indentation or block.mode == OPAQUE or names_no_port)

    def _judge_miss(self, frame: Frame, statement: Statement, *, held_back: bool) -> None:
        own = self._match(frame, statement)
        fitting = own.position if isinstance(own, Miss) else 0
        leading = statement.words[: 2 if statement.words[0].lower() in ("ip", "ipv6") else 1]
        is_mistyped = re.fullmatch(r"[a-z]+-[a-z-]+", leading[-1]) and resembles_routing(leading)
        self.words_read = max(fitting, len(leading) if is_mistyped else 0)
        if frame.mode == OPAQUE:
            reaches_all = frame.section is self.stack[0].section and not frame.reached_vrf
            reaches_all = reaches_all and any(effect in _WHOLE_ROUTER for effect in frame.effects)
            self.may_be_global = not reaches_all and (frame.tentative or held_back)
        else:
            anchored = fitting > (statement.words[0].lower() in ("ip", "ipv6")) and not held_back
            self.may_be_global = frame.mode not in ("global", MANAGEMENT) and not anchored

    def _outdented(self, frame: Frame, indent: int) -> bool:
        if indent > frame.indent:
            return False
        if self.by_indentation and frame.mode == "family" and self.syntax.prints_exits and not frame.nested:
            return indent < frame.indent and indent <= self.stack[1].indent
        return indent < frame.indent or frame.nested or self.by_indentation

    def _match(self, frame: Frame, statement: Statement) -> Match | Miss:
        if frame.mode == OPAQUE or statement.joins_several:
            return Miss()
        words, negated = statement.words, bool(statement.negation)
        found = grammar_of(self.syntax, frame.mode).match(words, negated=negated)
        if isinstance(found, Match) and frame.mode != "global" and found.abbreviated_in(words):
            # `ip route` under an interface is not short for `ip route-cache`.
            outer = grammar_of(self.syntax, "global").match(words, negated=negated)
            if isinstance(outer, Match) and not found.rule.modelled and not outer.abbreviated_in(words):
                return Miss()
        return found

    def _settle(self, depth: int, indent: int, *, stay: bool) -> Frame:
        frame = self.stack[depth]
        frame.nested = frame.nested or indent > frame.indent
        frame.flat = not frame.nested
        if not stay:
            del self.stack[depth + 1 :]
        return frame
