"""Applies commands to a configuration tree as the router's CLI does."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from ribcast.errors import InputError
from ribcast.model.config import Effect, Slip, Unmodelled
from ribcast.model.lines import Line
from ribcast.platforms.common.config.accounts import Entered
from ribcast.platforms.common.config.line_sets import MAX_EDITS
from ribcast.platforms.common.config.safe_words import is_secret, is_stand_in
from ribcast.platforms.junos.config.harmless import is_harmless
from ribcast.platforms.junos.config.paths import MOVING_VERBS, Path, joint_of, parse_paths, spelled, statement_path
from ribcast.platforms.junos.config.privacy import Privacy, quoted_start
from ribcast.platforms.junos.config.schema import rivals
from ribcast.platforms.junos.config.syntax import Command
from ribcast.platforms.junos.config.terminal import UNSHOWN
from ribcast.platforms.junos.config.tree import Stanza

# Snapshots have always stored these parts whole. Of any other, an older one may lack what a change removes.
_ALWAYS_STORED = {"apply-groups", "interfaces", "protocols", "routing-options", "routing-instances", "policy-options"}
_ALWAYS_STORED |= {"firewall", "chassis", "vlans", "bridge-domains", "forwarding-options", "switch-options", "groups"}
_MISPLACED = re.compile(
    r" (?:protocols (?:bgp|ospf3?|isis)|routing-(?:options|instances)|policy-options|firewall (?:family|filter)"
    r"|interfaces \S+ (?:disable|unit \S+ (?:disable|family)))(?: |$)"
)


@dataclass
class Editor:
    root: Stanza = field(default_factory=Stanza.root)
    unmodelled: list[Unmodelled] = field(default_factory=list)
    slips: list[Slip] = field(default_factory=list)
    entered: list[Entered] = field(default_factory=list)

    def load(
        self, commands: Iterable[Command], source: str, privacy: Privacy, *, is_change: bool, is_counted: bool
    ) -> None:
        """A change's lines are remembered by what they touch. Those that are counted go to `entered`."""
        listing: tuple[Path, Stanza] | None = None
        for command in commands:
            if listing and command.verb == "set" and _continue_list(*listing, command, source, is_change):
                if is_counted:
                    self.entered[-1].count += 1
                continue
            try:
                entered, words = self._enter(command, source, privacy, is_change)
                if is_counted and entered.is_harmless and _is_misplaced(command.words):
                    raise ValueError("puts routing statements inside another part; is a 'top' or a '}' missing?")
            except ValueError as error:
                raise InputError(str(error), source, command.number) from None
            if is_counted:
                self.entered.append(entered)
            listing = self._open_list(words) if command.verb == "set" else None

    def _enter(self, command: Command, source: str, privacy: Privacy, is_change: bool) -> tuple[Entered, Path]:
        words, ends_in_free_text = privacy.of_command(command.verb, command.words)
        verb = {"remove": "delete", "clear": "replace:"}.get(command.verb, command.verb)
        text = " ".join(words) + " ..." * ends_in_free_text if words else quoted_start(command.words)
        entered = Entered(Line(f"{verb} {text}", source, command.number), not words or is_harmless(words))
        if words[-1:] == (UNSHOWN,) and words[0] != "system" and not entered.is_harmless:
            raise ValueError(
                "the router left this part out; save 'show configuration | display omit' as a user who may see it"
            )
        if not words or words[-1] == UNSHOWN or (ends_in_free_text and command.verb != "set"):
            entered.is_harmless = True
            return entered, ()
        if ends_in_free_text and self._find(parse_paths(words)[-1]):
            entered.is_harmless = True
            return entered, ()
        entered.removes = command.verb in ("delete", "remove", "deactivate", "clear")
        entered.places = frozenset(self._apply(command._replace(words=words), entered.line, is_change))
        return entered, words

    def _open_list(self, words: Path) -> tuple[Path, Stanza] | None:
        """The list of prefixes that a statement has just added to, and the words that lead to it."""
        node = self.root
        for index, word in enumerate(words if words[:1] == ("policy-options",) else ()):
            if node.spec.holds_prefixes:
                return words[:index], node
            if word not in node:
                break
            node = node.children[word]
        return None

    def _apply(self, command: Command, line: Line, is_change: bool) -> list[tuple[str, int]]:
        """Gives the places of the statements that it touched."""
        verb, words, edit = command.verb, command.words, line if is_change else None
        if verb != "set" and is_secret(words[-1]):
            if words[-2] == "authentication-key":
                words = words[:-1]
            elif not self._find(parse_paths(words)[-1]):
                verb = "set"  # It alters a part of a secret, so the whole counts as another.
        if verb == "set":
            nodes = [self._set(path, line, edit) for path in parse_paths(words)]
            return [(node.source, node.number) for node in nodes if not node.children]
        if verb in MOVING_VERBS:
            self._move(verb, words, edit)
            return []
        paths = parse_paths(words)
        is_absent = verb == "remove" and not any(map(is_stand_in, words)) and not all(map(self._find, paths))
        if is_absent and words[0] in _ALWAYS_STORED and not is_harmless(words):
            raise ValueError("removes what is not in the config, so the listing was made against another config")
        if command.start is not None and not (verb == "remove" and self._is_in_list(paths[0])):
            paths = [statement_path(words, command.start)]
        places = [(leaf.source, leaf.number) for path in paths for node in self._find(path) for leaf in node.leaves()]
        for path in paths:
            self._alter("delete" if verb == "remove" else verb, path, edit)
        return places

    def _is_in_list(self, path: Path) -> bool:
        holder = self.root.get(*path[:-1])
        return holder is not None and holder.spec.kind == "list"

    def _set(self, path: Path, line: Line, edit: Line | None) -> Stanza:
        node = self.root
        for word in path:
            child = node.children.get(word)
            if child is None:
                spec = node.spec
                if spec.holds_one:
                    node.children = {}
                elif spec.kind == "value" and word not in spec.keywords:
                    node.children = {key: kept for key, kept in node.children.items() if key in spec.keywords}
                elif spec.kind == "container":
                    for rival in rivals(spec, word):
                        node.children.pop(rival, None)
                elif edit and node.word in ("import", "export") and node.children and not node.touched:
                    message = f"'set' adds {word} to the end of the {node.word} list [ {' '.join(node.values())} ]"
                    self.slips.append(Slip(f"{message}; it does not replace it", edit))
                child = node.add(word, line.source, line.number)
            node = child
        if edit:
            if node.spec.kind in ("value", "list") and node.word != "teardown":
                raise ValueError(f"{node.word} needs a value")
            node.note_edit(edit)
        return node

    def _alter(self, verb: str, path: Path, line: Line | None) -> None:
        nodes = self._find(path)
        if not nodes and line and verb != "clear":
            self._note_absent(verb, path, line)
        for node in nodes:
            parent = node.parent
            if parent and parent.spec.kind == "value" and node.word not in parent.spec.keywords:
                node = parent
            if line:
                node.note_edit(line)
            if verb == "delete":
                node.remove()
            elif verb == "clear":
                node.children, node.inactive = {}, False
            else:
                node.inactive = verb == "deactivate"

    def _note_absent(self, verb: str, path: Path, line: Line) -> None:
        holder = self.root.get(*path[:-1])
        if holder and holder.spec.kind == "value" and path[-1] not in holder.spec.keywords and holder.value():
            raise ValueError(f"{holder.word} is {holder.value()}, not {path[-1]}")
        if is_harmless(path):
            return
        part = path[2] if path[0] == "groups" and len(path) > 2 else path[0]
        if self._may_name_another(path):
            self.unmodelled.append(Unmodelled(line, Effect.ROUTES, reason="may be abbreviated; write it out"))
        elif part not in _ALWAYS_STORED:
            self.unmodelled.append(Unmodelled(line, Effect.IGP, reason="names what the snapshot does not hold"))
        self.slips.append(Slip(f"there is nothing to {verb}: the statement is not in the config", line))

    def _may_name_another(self, path: Path) -> bool:
        """By an abbreviation, or by a word that is not shown and so cannot be compared."""
        node = self.root
        for word in path:
            if word not in node:
                if word in node.spec.keywords or not node.children:
                    return False
                return is_stand_in(word) or any(is_stand_in(name) or _starts_each(word, name) for name in node.children)
            node = node.children[word]
        return False

    def _find(self, path: Path) -> list[Stanza]:
        """A name of several words, such as a route filter's, may be given in part."""
        holder = self.root.get(*path[:-1])
        if holder is None or not path:
            return []
        if path[-1] in holder:
            return [holder.children[path[-1]]]
        return [node for node in holder if holder.spec.width and node.word.startswith(f"{path[-1]} ")]

    def _move(self, verb: str, words: Path, line: Line | None) -> None:
        at = joint_of(verb, words)
        path = parse_paths(words[:at])[-1]
        node, holder, other = self.root.get(*path), self.root.get(*path[:-1]), words[at + 1 :]
        if holder is None or (node is None and not (verb == "insert" and holder.spec.kind == "list")):
            raise ValueError(f"cannot {verb} '{' '.join(path[-2:])}': it is not in the config")
        node = node or holder.add(path[-1], *((line.source, line.number) if line else (holder.source, holder.number)))
        name = spelled(holder.word, holder.spec, other[1:] if len(other) > 1 and other[0] == holder.word else other)
        if (name in holder) != (verb == "insert") or name == node.word:
            raise ValueError(f"'{holder.word} {name}' " + ("is not in the config" if verb == "insert" else "exists"))
        order = list(holder)
        if verb == "insert":
            order.remove(node)
            order.insert(order.index(holder.children[name]) + (words[at] == "after"), node)
        elif verb == "rename":
            node.word = name
        else:
            original, node = node, holder.add(name, node.source, node.number)
            node.copy_from(original)
            order.append(node)
        holder.children = {child.word: child for child in order}
        if line:
            node.note_edit(line)
            if verb == "insert" and holder.spec.kind == "unknown" and not is_harmless(path):
                self.unmodelled.append(Unmodelled(line, Effect.IGP))  # Such statements are compared in any order.


def _is_misplaced(words: Path) -> bool:
    """Whether a harmless statement goes on with words that start a routing statement."""
    own = words[2:] if words[0] == "groups" else words
    inner = own[3:] if own[:1] == ("routing-instances",) else own[1:]
    return _MISPLACED.search(" ".join(("", *(word for word in inner if " " not in word)))) is not None


def _continue_list(head: Path, holder: Stanza, command: Command, source: str, is_change: bool) -> bool:
    """A short cut for the next plain entry of the same list, which may have 100,000."""
    entry, spec = command.words[len(head) :], holder.spec
    if command.words[: len(head)] != head or not entry or not entry[0][0].isdigit():
        return False
    if len(entry) != (spec.width(entry) if spec.width else 1):
        return False
    try:
        name = spelled(holder.word, spec, entry)
    except ValueError:
        return False
    if name not in holder.children:
        holder.add(name, source, command.number)
    if is_change and len(holder.edits) < MAX_EDITS:
        holder.note_edit(Line(" ".join(("set", *command.words)), source, command.number))
    return True


def _starts_each(typed: str, name: str) -> bool:
    """Whether each typed word could be the start of the name's word. Numbers are never abbreviated."""
    pairs = zip(typed.split(), name.split(), strict=False)
    return all(full == short or (full.startswith(short) and short[-1:].isalpha()) for short, full in pairs)
