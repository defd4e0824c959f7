"""A token pattern as an automaton whose moves each read one element, by Glushkov's construction.

    x:"a"+ R(y)     gives     0 -"a", x-> 1     1 -"a", x-> 1     1 -R, y-> 2, which accepts

No move is empty. Positions with the same successors share a state, so a choice of many elements stays small.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..graphs import components
from ..regex.syntax.pattern import Pattern


class Element(NamedTuple):
    """One token, unless it has a relation."""

    regex: Pattern | None = None  # it matches the whole token
    excluded: Automaton | None = None  # it has no match at the token's start
    relation: str | None = None  # the element is a span in its first column
    # A slot holds the value of one variable. These cover the element, and those get the relation's other columns.
    captures: tuple[int, ...] = ()
    columns: tuple[int, ...] = ()


class Series(NamedTuple):
    parts: tuple[Expression, ...]
    is_choice: bool


class Repeat(NamedTuple):
    body: Expression
    least: int
    most: int | None


Expression = Element | Series | Repeat


class Move(NamedTuple):
    element: Element
    target: int


class State(NamedTuple):
    moves: tuple[Move, ...]
    accepts: bool


@dataclass(frozen=True)
class Automaton:
    """State 0 is the start. No move leads to it, and it doesn't accept, since no match is empty."""

    states: tuple[State, ...]

    def elements(self) -> Iterator[Element]:
        """Those under `!` too."""
        for element in dict.fromkeys(move.element for state in self.states for move in state.moves):
            yield element
            if element.excluded:
                yield from element.excluded.elements()

    def relations(self) -> list[str]:
        return list(dict.fromkeys(it.relation for it in self.elements() if it.relation))

    def successors(self, state: int) -> list[int]:
        return [move.target for move in self.states[state].moves]

    def required_relations(self) -> list[str]:
        """Those that give an element to every match."""
        needs: list[set[str] | None] = [set(), *[None] * (len(self.states) - 1)]  # by every way to each state
        pending = [0]
        while pending:
            for element, target in self.states[number := pending.pop()].moves:
                known, found = needs[target], (needs[number] or set()) | set(filter(None, [element.relation]))
                if known is None or not known <= found:
                    needs[target] = found if known is None else known & found
                    pending.append(target)
        return sorted(
            set.intersection(*(it or set() for it, state in zip(needs, self.states, strict=True) if state.accepts))
        )

    def joined_slots(self) -> set[int]:
        """Those that one match may fill twice, so that their values decide whether it goes on."""
        moves = {move for state in self.states for move in state.moves if move.element.columns}
        joined = {slot for move in moves for slot, count in Counter(move.element.columns).items() if count > 1}
        for move in moves:
            later = (self.states[it] for group in components([move.target], self.successors) for it in group)
            again = {slot for state in later for it in state.moves for slot in it.element.columns}
            joined |= again.intersection(move.element.columns)
        return joined


def unrolled_size(expression: Expression) -> int:
    """The number of elements once the repeats are written out."""
    if isinstance(expression, Element):
        return 1
    if isinstance(expression, Series):
        return sum(map(unrolled_size, expression.parts))
    return unrolled_size(expression.body) * max(expression.least, expression.most or 1)


def build_automaton(expression: Expression) -> Automaton:
    positions = _Positions()
    whole = positions.add(expression)
    numbers: dict[tuple[frozenset[int], bool], int] = {}
    targets = [
        numbers.setdefault((frozenset(following), position in whole.last), len(numbers) + 1)
        for position, following in enumerate(positions.following)
    ]
    moves = [Move(*pair) for pair in zip(positions.elements, targets, strict=True)]
    return Automaton(
        tuple(
            State(tuple(dict.fromkeys(moves[it] for it in sorted(following))), accepts)
            for following, accepts in [(whole.first, False), *numbers]
        )
    )


class _Ends(NamedTuple):
    """The positions with which a part can start and end."""

    first: frozenset[int] = frozenset()
    last: frozenset[int] = frozenset()
    nullable: bool = True


class _Positions:
    def __init__(self) -> None:
        self.elements: list[Element] = []
        self.following: list[set[int]] = []

    def add(self, expression: Expression) -> _Ends:
        if isinstance(expression, Element):
            own = frozenset([len(self.elements)])
            self.elements.append(expression)
            self.following.append(set())
            return _Ends(own, own, nullable=False)
        if isinstance(expression, Repeat):
            return self._repeat(*expression)
        parts = [self.add(part) for part in expression.parts]
        if expression.is_choice:
            first, last, nullable = zip(*parts, strict=True)
            return _Ends(frozenset().union(*first), frozenset().union(*last), any(nullable))
        whole = _Ends()
        for part in parts:
            whole = self._then(whole, part)
        return whole

    def _repeat(self, body: Expression, least: int, most: int | None) -> _Ends:
        """Optional rounds nest, as in `(a (a a?)?)?`, so that each has one successor."""
        rest = _Ends()
        for done in reversed(range(max(least, 1) if most is None else most)):
            this = self.add(body)
            if most is None and not rest.first:
                self._then(this, this)
            rest = self._then(this, rest)
            rest = rest._replace(nullable=rest.nullable or done >= least)
        return rest

    def _then(self, before: _Ends, after: _Ends) -> _Ends:
        for position in before.last:
            self.following[position] |= after.first
        first = before.first | after.first if before.nullable else before.first
        last = after.last | before.last if after.nullable else after.last
        return _Ends(first, last, before.nullable and after.nullable)
