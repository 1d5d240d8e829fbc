"""A configuration as a tree of words that remembers where each came from and which lines of a change touched it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import islice

from ribcast.errors import InputError
from ribcast.model.attributes import MAX_U32
from ribcast.model.lines import Line
from ribcast.platforms.common.config.line_sets import MAX_EDITS, few_edits
from ribcast.platforms.junos.config.schema import ROOT, Spec


class Stanza:
    __slots__ = ("children", "edits", "inactive", "number", "parent", "source", "spec", "touched", "word")

    def __init__(self, word: str, spec: Spec, parent: Stanza | None, source: str, number: int) -> None:
        self.word, self.spec, self.parent, self.source, self.number = word, spec, parent, source, number
        self.children: dict[str, Stanza] = {}
        self.inactive = False
        self.touched = False  # This node, or one below it, has `edits`.
        self.edits: tuple[Line, ...] = ()

    @classmethod
    def root(cls) -> Stanza:
        return cls("", ROOT, None, "", 0)

    def __iter__(self) -> Iterator[Stanza]:
        return iter(self.children.values())

    def __contains__(self, word: str) -> bool:
        return word in self.children

    def get(self, *words: str) -> Stanza | None:
        node: Stanza | None = self
        for word in words:
            node = node.children.get(word) if node else None
        return node

    def each(self, *words: str) -> list[Stanza]:
        """The children of the node at that path, if there is one."""
        return list(self.get(*words) or ())

    def values(self, *words: str) -> list[str]:
        node = self.get(*words)
        return [child.word for child in node if child.word not in node.spec.keywords] if node else []

    def value(self, *words: str) -> str | None:
        return next(iter(self.values(*words)), None)

    def integer(self, *words: str, limit: int = MAX_U32) -> int | None:
        text, node = self.value(*words), self.get(*words)
        return node.to_integer(text, limit) if node and text is not None else None

    def to_integer(self, text: str, limit: int = MAX_U32) -> int:
        if not (text.isascii() and text.isdigit() and len(text) <= 20 and int(text) <= limit):
            raise self.error(f"{self.word} needs a number from 0 to {limit}, not '{text}'")
        return int(text)

    def error(self, cause: str) -> InputError:
        line = self.line()
        return InputError(cause, line.source, line.number)

    def add(self, word: str, source: str, number: int) -> Stanza:
        child = self.children[word] = Stanza(word, self.spec.child(word), self, source, number)
        return child

    def path(self, below: Stanza | None = None) -> list[str]:
        words, node = [], self
        while node.parent is not None and node is not below:
            words.append(node.word)
            node = node.parent
        return words[::-1]

    def leaves(self) -> Iterator[Stanza]:
        if not self.children:
            yield self
        for child in self:
            yield from child.leaves()

    def line(self, below: Stanza | None = None) -> Line:
        """The statement that starts here, as far as it does not branch."""
        node = self
        while len(node.children) == 1 and node.spec.kind in ("value", "list", "unknown"):
            node = next(iter(node))
        return Line(" ".join(node.path(below)), node.source, node.number)

    def lines(self, below: Stanza | None = None) -> list[Line]:
        return [leaf.line(below) for leaf in self.leaves()]

    def note_edit(self, line: Line) -> None:
        if len(self.edits) < MAX_EDITS:
            self.edits += (line,)
        node: Stanza | None = self
        while node and not node.touched:
            node.touched, node = True, node.parent

    def all_edits(self, but: Collection[str] = ()) -> tuple[Line, ...]:
        if not self.touched:
            return ()
        below = (child.all_edits() for child in self if child.touched and child.word not in but)
        return few_edits(self.edits, *islice(below, MAX_EDITS))

    def remove(self) -> None:
        """A keyword goes with its last value or name. What touched them is remembered by what is left."""
        parent = self.parent
        if parent is None:
            return
        del parent.children[self.word]
        for line in self.all_edits():
            parent.note_edit(line)
        is_named_list = parent.parent is not None and parent.parent.spec.kind == "names"
        if not parent.children and parent.spec.kind in ("value", "list", "names") and not is_named_list:
            parent.remove()

    def copy_from(self, other: Stanza) -> None:
        for child in other:
            copy = self.add(child.word, child.source, child.number)
            copy.inactive = child.inactive
            copy.copy_from(child)
