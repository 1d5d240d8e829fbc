"""Sets of routes as binary decision diagrams, over all that a neighbour could send."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import reduce

from dd.bdd import BDD

from ribcast.engine.any_route.automata import TooIntricateError

MAX_NODES = 1_500_000

RouteSet = int  # A node of the diagram. Its negative is the complement.
ALL, NONE = 1, -1


class RouteSets:
    """Each variable is a yes-or-no question about the route as it is received."""

    def __init__(self) -> None:
        self._diagram = BDD()
        self._levels: dict[Hashable, int] = {}
        self.questions: list[Hashable] = []

    def where(self, question: Hashable) -> RouteSet:
        if question not in self._levels:
            self._levels[question] = self._diagram.add_var(str(len(self.questions)))
            self.questions.append(question)
        return int(self._diagram.var(str(self._levels[question])))

    def choose(self, test: RouteSet, then: RouteSet, otherwise: RouteSet) -> RouteSet:
        if len(self._diagram) > MAX_NODES:
            raise TooIntricateError
        return int(self._diagram.ite(test, then, otherwise))

    def both(self, left: RouteSet, right: RouteSet) -> RouteSet:
        return self.choose(left, right, NONE)

    def either(self, left: RouteSet, right: RouteSet) -> RouteSet:
        return self.choose(left, ALL, right)

    def all_of(self, sets: Iterable[RouteSet]) -> RouteSet:
        return reduce(self.both, reversed(list(sets)), ALL)

    def any_of(self, sets: Iterable[RouteSet]) -> RouteSet:
        return reduce(self.either, reversed(list(sets)), NONE)

    def among(self, choice: Hashable, chosen: Sequence[bool]) -> RouteSet:
        """Where a choice among `len(chosen)` values falls on one that is marked. Spare codes mean the last value."""
        bits = [self.where((choice, bit)) for bit in reversed(range((len(chosen) - 1).bit_length()))]
        sets = [ALL if chosen[min(code, len(chosen) - 1)] else NONE for code in range(1 << len(bits))]
        for bit in reversed(bits):
            sets = [self.choose(bit, high, low) for low, high in zip(sets[::2], sets[1::2], strict=True)]
        return sets[0]

    @staticmethod
    def chosen(choice: Hashable, count: int, answers: Mapping[Hashable, bool]) -> int:
        code = sum(1 << bit for bit in range((count - 1).bit_length()) if answers.get((choice, bit)))
        return min(code, count - 1)

    def whatever(self, questions: Iterable[Hashable], routes: RouteSet) -> RouteSet:
        """The routes that are in the set however these questions are answered."""
        names = {str(self._levels[each]) for each in questions}
        return int(self._diagram.forall(names, routes)) if names else routes

    def answering(self, answers: Mapping[Hashable, bool]) -> RouteSet:
        return self.all_of(self.where(each) if answer else -self.where(each) for each, answer in answers.items())

    def pick(self, routes: RouteSet) -> dict[Hashable, bool]:
        """Answers that put a route into the set, with no wherever that will do."""
        answers = {}
        while routes != ALL:
            level, low, high = self._diagram.succ(routes)
            low, high = (low, high) if routes > 0 else (-low, -high)
            answers[self.questions[level]] = low == NONE
            routes = high if low == NONE else low
        return answers
