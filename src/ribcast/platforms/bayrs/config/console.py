"""Runs BCC commands on a tree of objects, as the console does: a command is tried at each level up to the box."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ribcast.errors import InputError
from ribcast.model.lines import Line, Text

NOTATION = "#ribcast"
CRITERIA = ("as", "peer", "originating-as", "community", "network", "aggregator-as", "aggregator-router")

# Objects outside BGP. Their inner structure is not followed, so each lasts until the next known object.
_ROUTING = (
    *("ospf", "rip", "egp", "static-route", "adjacent-host", "nat", "access-policy", "circuit", "virtual"),
    *("ethernet", "serial", "fddi", "hssi", "token-ring", "atm", "mct1", "mce1", "ft1", "fe1", "board"),
)
MANAGEMENT = ("snmp", "telnet", "ftp", "tftp", "ntp", "syslog", "console", "http", "access", "radius", "dns")
_IDLE = ("config", "bcc", "save", "exit", "show", "info", "lso", "pwc")
_CHILDREN = {
    "box": ("ip", *_ROUTING, *MANAGEMENT),
    "ip": ("bgp",),
    "bgp": ("peer", "accept", "announce"),
    "accept": ("match", "modify"),
    "announce": ("match", "modify"),
    "match": CRITERIA,
    "modify": ("inject",),
}
_LISTS = ("as-path-prepend", "as-path-pattern", "origin")  # Their value is the rest of the command.
_PROMPT = re.compile(r"^\s*[A-Za-z][\w/.-]*#")
_WORD = re.compile(r'"([^"]*)"|\{([^{}]*)\}|(;)|([^\s;]+)')
_SECRET = re.compile(r"key|passw|secret|md5|auth", re.IGNORECASE)


class Setting(NamedTuple):
    value: str
    line: Line


@dataclass
class Item:
    """One object of the configuration."""

    kind: str
    name: str
    line: Line
    settings: dict[str, Setting] = field(default_factory=dict)
    children: dict[tuple[str, str], Item] = field(default_factory=dict)
    edits: list[Line] = field(default_factory=list)  # Lines of the change at or below it.

    def all(self, kind: str) -> list[Item]:
        return [child for child in self.children.values() if child.kind == kind]

    def only(self, kind: str) -> Item:
        """The one child of this kind, or an empty one."""
        return self.children.get((kind, "")) or Item(kind, "", self.line)


def refuse(line: Line, cause: str) -> InputError:
    return InputError(f"'{line.text}': {cause}", line.source, line.number)


class Console:
    def __init__(self) -> None:
        self.box = Item("box", "", Line("box"))
        self._path = [self.box]

    def run(self, text: Text, *, is_change: bool) -> list[Line]:
        """Gives the commands that bear on routing, without their secrets."""
        self._path, kept = [self.box], []
        for words, line in _commands(text):
            if self._execute(words, line, is_change):
                kept.append(line)
        return kept

    def _execute(self, words: list[str], line: Line, is_change: bool) -> bool:
        verb, here = words[0].lower(), self._path[-1]
        is_opaque = here.kind in (*_ROUTING, *MANAGEMENT)
        if verb in _IDLE:
            return False
        if verb in ("box", "stack", "cwc"):
            del self._path[max(1, len(self._path) - 1) if words[1:] == [".."] else 1 :]
            return True
        if verb == "back":
            steps = int(words[1]) if words[1:] and re.fullmatch(r"[0-9]{1,3}", words[1]) else 1
            del self._path[len(self._path) if is_opaque else max(1, len(self._path) - steps) :]
            return True
        if verb == NOTATION:
            here = self._enter(self._enter(self.box, "ip", "", line), "bgp", "", line)
            here.settings[" ".join([NOTATION, *words[1:3]]).lower()] = Setting(" ".join(words[3:]), line)
        elif verb == "bgp" and is_opaque:
            self._path = [self.box, self._enter(self.box, "ip", "", line)]
            return self._execute(words, line, is_change)
        elif not self._open(words[0], words[1:], line, is_change):
            if here.kind in MANAGEMENT:
                return False
            self._change(words, line, is_change, is_opaque)
        for item in {id(each): each for each in (*self._path, here)}.values() if is_change else ():
            item.edits.append(line)
        return True

    def _change(self, words: list[str], line: Line, is_change: bool, is_opaque: bool) -> None:
        verb, here = words[0].lower(), self._path[-1]
        if is_opaque or here.kind == "box":
            if here.kind == "box" and verb in ("peer", "accept", "announce", "bgp"):
                raise refuse(line, "belongs under BGP; start with 'box; ip; bgp'")
            # Where it stands is not known, so a line of the change always counts as new.
            here.settings[f"{line.text}{' (changed)' if is_change else ''}"] = Setting("", line)
        elif verb == "delete":
            if words[1:]:
                raise refuse(line, "go to the object first, and give 'delete' alone")
            del self._path[-2].children[here.kind, here.name]
            self._path.pop()
        elif verb in ("enable", "disable"):
            here.settings["state"] = Setting(f"{verb}d", line)
        elif here.kind == "ip" and verb in ("peer", "accept", "announce"):
            raise refuse(line, "belongs under BGP; start with 'box; ip; bgp'")
        else:
            _set(here, words, line, is_change)

    def _open(self, word: str, rest: list[str], line: Line, is_change: bool) -> bool:
        """Goes to the object that the command names, and makes it if it is new."""
        verb, *given = word.split("/") if word.lower().startswith(("peer/", "accept/", "announce/")) else [word]
        verb = verb.lower()
        is_session = verb == "peer" and (len(given) == 2 or "remote" in map(str.lower, rest))
        for depth in range(len(self._path), 0, -1):
            parent = self._path[depth - 1]
            if verb not in _CHILDREN.get(parent.kind, ()) or (verb == "peer" and is_session != (parent.kind == "bgp")):
                continue
            if verb == "ip" and rest[:1] and rest[0].lower() != "ecmp-method" and self._path[-1].kind in _ROUTING:
                return False  # The address of an interface.
            if parent.kind in ("match", "modify"):
                verb, name, rest = "criterion", " ".join([verb, *rest]), []
            elif verb == "peer":
                name, rest = _session(given, rest, line)
            elif verb in ("accept", "announce"):
                names = given[:1] or rest[rest[:1] == ["polname"] :][:1]
                if not names:
                    raise refuse(line, "needs the policy's name")
                name, rest = names[0], rest if given else rest[rest.index(names[0]) + 1 :]
            else:
                name, rest = (" ".join(rest), []) if verb in (*_ROUTING, *MANAGEMENT) else ("", rest)
            item = self._enter(parent, verb, name, line)
            self._path[depth:] = [item]
            _set(item, rest, line, is_change)
            return True
        return False

    @staticmethod
    def _enter(parent: Item, kind: str, name: str, line: Line) -> Item:
        return parent.children.setdefault((kind, name), Item(kind, name, line))


def _session(given: list[str], rest: list[str], line: Line) -> tuple[str, list[str]]:
    """The name `LOCAL/REMOTE`, and the other parameters."""
    if given:
        return "/".join(given), rest
    pairs = dict(zip(map(str.lower, rest[::2]), rest[1::2], strict=False))
    if "local" not in pairs or "remote" not in pairs:
        raise refuse(line, "expected 'peer local ADDRESS remote ADDRESS as NUMBER'")
    others = [word for key, value in pairs.items() if key not in ("local", "remote") for word in (key, value)]
    return f"{pairs['local']}/{pairs['remote']}", others + rest[len(rest) // 2 * 2 :]


def _set(item: Item, words: list[str], line: Line, is_change: bool) -> None:
    while words:
        key, end = words[0].lower(), len(words) if words[0].lower() in _LISTS else 2
        value = "(changed)" if is_change and _SECRET.search(key) else " ".join(words[1:end])
        item.settings[key], words = Setting(value, line), words[end:]


def _commands(text: Text) -> Iterator[tuple[list[str], Line]]:
    for number, raw in enumerate(text.content.split("\n"), 1):
        commands: list[list[str]] = [[]]
        for quoted, braced, separator, plain in _WORD.findall(_PROMPT.sub("", raw)):
            if plain.startswith("#") and not (plain.lower() == NOTATION and not commands[-1]):
                break
            if separator:
                commands.append([])
            else:
                commands[-1].append(" ".join((quoted or braced or plain).split()))
        for words in filter(any, commands):
            words = _without_secret(words)
            yield words, Line(" ".join(map(_spelled, words)), text.name, number)


def _spelled(word: str) -> str:
    """So that it reads as one word again."""
    return word if re.fullmatch(r'[^\s;"{#][^\s;]*|(?i:#ribcast)', word) else '"' + word.replace('"', "") + '"'


def _without_secret(words: list[str]) -> list[str]:
    """Cuts the command after the name of a secret. A policy may be called anything."""
    start = 2 if words[0].lower() in ("accept", "announce") else 0
    if words[0].lower() in MANAGEMENT:
        return words[:1]
    end = next((index + 1 for index in range(start, len(words)) if _SECRET.search(words[index])), len(words))
    return words[:end]
