"""Applies commands to a configuration tree as the router's CLI does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ribcast.errors import InputError
from ribcast.model.addresses import as_address, canonical_address, parse_prefix
from ribcast.model.config import Effect, Slip, Unmodelled
from ribcast.model.lines import Line, Text
from ribcast.platforms.common.config.line_sets import MAX_EDITS
from ribcast.platforms.junos.config.privacy import REMOVED, public_words
from ribcast.platforms.junos.config.schema import APPLY_KEYWORDS, ROOT, Spec, rivals
from ribcast.platforms.junos.config.syntax import MAX_DEPTH, UNSHOWN, Command, read_commands, unquote
from ribcast.platforms.junos.config.tree import Stanza

NEW_SECRET = "NEW-SECRET"  # Differs from `REMOVED`, since nobody can tell whether a typed key is the old one.

# Parts of a config that are not kept, and that cannot alter what BGP does.
_HARMLESS = {"system", "snmp", "class-of-service", "event-options", "accounting-options", "poe", "applications"}
_HARMLESS |= {"access", "access-profile", "diameter", "jsrc", "smtp", "multicast-snooping-options"}
_KNOWN_ELSEWHERE = {"security", "services", "logical-systems", "tenants", "dynamic-profiles", "virtual-chassis"}

Path = tuple[str, ...]


@dataclass
class Editor:
    root: Stanza = field(default_factory=Stanza.root)
    unmodelled: list[Unmodelled] = field(default_factory=list)
    slips: list[Slip] = field(default_factory=list)

    def load(self, text: Text, *, is_change: bool) -> None:
        listing: tuple[Path, Stanza] | None = None
        for command in read_commands(text):
            if listing and command.verb == "set" and _continue_list(*listing, command, text.name, is_change):
                continue
            listing = None
            words = public_words(command.words, NEW_SECRET if is_change else REMOVED)
            is_cut = words is None or (len(words) < len(command.words) and words[-1] not in (REMOVED, NEW_SECRET))
            if is_change and is_cut:
                self._note_unkept(command, text.name)
            if words is None or (is_cut and command.verb != "set"):
                continue
            if words[-1] == UNSHOWN:
                if words[0] == "system":
                    continue
                cause = (
                    "the router left this part out; save 'show configuration | display omit' as a user who may see it"
                )
                raise InputError(cause, text.name, command.number)
            line = Line(" ".join((command.verb, *words)), text.name, command.number) if is_change else None
            try:
                self._apply(command._replace(words=words) if words is not command.words else command, text.name, line)
            except ValueError as error:
                raise InputError(str(error), text.name, command.number) from None
            listing = self._open_list(words) if command.verb == "set" else None

    def _open_list(self, words: Path) -> tuple[Path, Stanza] | None:
        """The list of prefixes that a statement has just added to, and the words that lead to it."""
        node = self.root
        for index, word in enumerate(words if words[0] == "policy-options" else ()):
            if node.spec.holds_prefixes:
                return words[:index], node
            if word not in node:
                break
            node = node.children[word]
        return None

    def _note_unkept(self, command: Command, source: str) -> None:
        """Only the first keyword is repeated, since the rest may hold secrets."""
        words = command.words[2:] if command.words[0] == "groups" else command.words
        if not words or public_words(words) is not None or words[0] in _HARMLESS:
            return
        name = words[0] if words[0] in _KNOWN_ELSEWHERE or words[0].replace("-", "").isalpha() else "..."
        effect = Effect.SESSION if name == "security" else Effect.IGP
        self.unmodelled.append(Unmodelled(Line(f"{command.verb} {name} ...", source, command.number), effect))

    def _apply(self, command: Command, source: str, line: Line | None) -> None:
        verb, words = command.verb, command.words
        if verb == "set":
            for path in parse_paths(words):
                self._set(path, source, command.number, line)
        elif verb in ("insert", "rename", "copy"):
            self._move(verb, words, line)
        else:
            if words[-1] == NEW_SECRET:
                words = words[:-1]
            paths = parse_paths(words) if command.start is None else [_statement_path(words, command.start)]
            for path in paths:
                self._alter(verb, path, line)

    def _set(self, path: Path, source: str, number: int, line: Line | None) -> None:
        node = self.root
        for word in path:
            child = node.children.get(word)
            if child is None:
                spec = node.spec
                if spec.kind == "value" and word not in spec.keywords:
                    node.children = {key: kept for key, kept in node.children.items() if key in spec.keywords}
                elif spec.kind == "container":
                    for rival in rivals(spec, word):
                        node.children.pop(rival, None)
                elif line and node.word in ("import", "export") and node.children and not node.touched:
                    message = f"'set' adds {word} to the end of the {node.word} list [ {' '.join(node.values())} ]"
                    self.slips.append(Slip(f"{message}; it does not replace it", line))
                child = node.add(word, source, number)
            node = child
        if line:
            if node.spec.kind in ("value", "list") and node.word != "teardown":
                raise ValueError(f"{node.word} needs a value")
            node.note_edit(line)

    def _alter(self, verb: str, path: Path, line: Line | None) -> None:
        nodes = self._find(path)
        if not nodes and line and verb != "clear":
            holder = self.root.get(*path[:-1])
            if holder and holder.spec.kind == "value" and path[-1] not in holder.spec.keywords and holder.value():
                raise ValueError(f"{holder.word} is {holder.value()}, not {path[-1]}")
            if self._may_be_abbreviated(path):
                self.unmodelled.append(Unmodelled(line, Effect.ROUTES, reason="may be abbreviated; write it out"))
            self.slips.append(Slip(f"there is nothing to {verb}: the statement is not in the config", line))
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

    def _may_be_abbreviated(self, path: Path) -> bool:
        node = self.root
        for word in path:
            if word not in node:
                return word not in node.spec.keywords and any(_starts_each(word, name) for name in node.children)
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
        joints = ("before", "after") if verb == "insert" else ("to",)
        at = next((index for index in range(len(words) - 2, 0, -1) if words[index] in joints), None)
        if at is None:
            raise ValueError(f"'{verb}' needs '{' or '.join(joints)}' and a name")
        path = parse_paths(words[:at])[-1]
        node, holder, other = self.root.get(*path), self.root.get(*path[:-1]), words[at + 1 :]
        if holder is None or (node is None and not (verb == "insert" and holder.spec.kind == "list")):
            raise ValueError(f"cannot {verb} '{' '.join(path[-2:])}': it is not in the config")
        node = node or holder.add(path[-1], *((line.source, line.number) if line else (holder.source, holder.number)))
        name = _name(holder.word, holder.spec, other[1:] if len(other) > 1 and other[0] == holder.word else other)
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


def _continue_list(head: Path, holder: Stanza, command: Command, source: str, is_change: bool) -> bool:
    """A short cut for the next plain entry of the same list, which may have 100,000."""
    entry, spec = command.words[len(head) :], holder.spec
    if command.words[: len(head)] != head or not entry or not entry[0][0].isdigit():
        return False
    if len(entry) != (spec.width(entry) if spec.width else 1):
        return False
    try:
        name = _name(holder.word, spec, entry)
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


def parse_paths(words: Sequence[str]) -> list[Path]:
    """The statements on one line. After a value or a flag, the line may go on with a sibling."""
    paths: list[Path] = []
    path: list[str] = []
    specs, index, is_recorded = [ROOT], 0, False
    while index < len(words):
        spec, word = specs[-1], words[index]
        is_keyword = word in spec.keywords or word in APPLY_KEYWORDS
        if spec.kind == "flag" or (is_recorded and not is_keyword and spec.kind in ("value", "list")):
            if not is_recorded:
                paths.append(tuple(path))
            del specs[-1], path[-1]
            is_recorded = True
        elif word == "[":
            if "]" not in words[index:]:
                raise ValueError("a '[' is not closed")
            end = words.index("]", index)
            holder = path[-1] if path else ""
            paths += [(*path, _name(holder, spec, (each,))) for each in words[index + 1 : end]]
            index, is_recorded = end + 1, True
        elif is_keyword or spec.kind in ("container", "unknown"):
            path.append(unquote(word))
            specs.append(spec.child(word))
            index, is_recorded = index + 1, False
        else:
            end = index + (spec.width(words[index : index + 2]) if spec.width else 1)
            name, index = _name(path[-1], spec, words[index:end]), end
            if spec.kind == "names":
                path.append(name)
                specs.append(spec.child(name))
            else:
                paths.append((*path, name))
            is_recorded = spec.kind != "names"
        if len(path) > MAX_DEPTH:
            raise ValueError(f"the statement is more than {MAX_DEPTH} words deep")
    return paths if is_recorded else [*paths, tuple(path)]


def _statement_path(words: Path, start: int) -> Path:
    """What a tag in braces applies to: the statement's keyword with its name, or all of it if that is not known."""
    depth, path = len(parse_paths(words[:start])[-1]), parse_paths(words)[0]
    spec: Spec = ROOT
    for index, word in enumerate(path):
        parent, spec = spec, spec.child(word)
        has_name = spec.kind == "names" and parent.kind != "names"
        is_entry = spec.kind == "list" and (spec.width or word == "prefix-list")
        if index >= depth and not (has_name or is_entry or spec.kind == "unknown"):
            return path[: index + 1]
    return path


def _name(holder: str, spec: Spec, words: Sequence[str]) -> str:
    """Addresses get one spelling, so that a change finds them however it writes them."""
    first, *rest = map(unquote, words)
    if spec.holds_prefixes:
        first = _canonical_prefix(first)
        if rest[:-1] == ["upto"]:
            rest[1] = f"/{rest[1].lstrip('/')}"
        elif rest[:-1] == ["through"]:
            rest[1] = _canonical_prefix(rest[1])
    elif holder in ("neighbor", "next-hop", "qualified-next-hop", "address"):
        host, slash, length = first.partition("/")
        first = canonical_address(host) + slash + length
    return " ".join((first, *rest)) if rest else first


def _canonical_prefix(text: str) -> str:
    """Junos takes `10/8` for 10.0.0.0/8, and an address for a host's prefix."""
    address, slash, length = text.partition("/")
    if slash and address.count(".") == 3:
        return text
    if slash and ":" not in address:
        address += ".0" * (3 - address.count("."))
    return str(parse_prefix(address + slash + length)) if as_address(address) else text
