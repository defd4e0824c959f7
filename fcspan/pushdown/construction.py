"""Builds a deterministic pushdown automaton from an expression, by taking derivatives until no new one appears.

A state is an expression for what may still come. For each letter it either takes the letter or calls a nonterminal.
It calls only where nothing else could take the letter and something must come after the call. Elsewhere the
nonterminal is unfolded, which turns right recursion into a loop and merges options that begin alike. So a regular
grammar gives a plain DFA, and only brackets use the stack.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..regex.syntax.charset import EVERYTHING, CharSet
from .expressions import Algebra, Expression, Kind, TooComplex

MOST_STATES = 400
MOST_CLASSES = 100


class Push(NamedTuple):
    """Go to `callee` without taking a letter, and to `resume` once that accepts and can go no further."""

    callee: int
    resume: int


Move = int | Push


@dataclass(frozen=True, eq=False)
class Machine:
    """State 0 is the start. Letters of one class have the same moves."""

    forward: bool
    bounds: tuple[int, ...]  # the code points at which the class changes, from 0
    classes: tuple[int, ...]  # for each bound, the class from there on
    moves: tuple[dict[int, Move], ...]  # for each state, by class
    accepting: frozenset[int]

    def class_of(self, letter: str) -> int:
        return self.classes[bisect_right(self.bounds, ord(letter)) - 1]

    @cached_property
    def first_letters(self) -> CharSet:
        stops = (*self.bounds[1:], EVERYTHING.bounds[-1])
        runs = zip(self.bounds, stops, self.classes, strict=True)
        return CharSet.from_runs((lo, hi) for lo, hi, number in runs if number in self.moves[0])

    @cached_property
    def has_stack(self) -> bool:
        return any(isinstance(move, Push) for moves in self.moves for move in moves.values())

    @cached_property
    def outer_states(self) -> frozenset[int]:
        """Those that it passes with an empty stack."""
        return frozenset(_reached(self.moves, 0))

    @property
    def is_prefix_free(self) -> bool:
        """Whether each start has at most one end."""
        return not any(self.moves[state] for state in self.outer_states & self.accepting)

    @cached_property
    def is_endless(self) -> bool:
        """Whether it can get to where only a line's end could stop it."""
        runs = zip(self.bounds, self.classes, strict=True)
        wanted = {number for bound, number in runs if chr(bound) in EVERYTHING and bound != ord("\n")}
        total = {state for state in self.outer_states if wanted <= self.moves[state].keys()}
        while total != (total := {it for it in total if total.issuperset(self.moves[it].values())}):
            pass
        return bool(total)

    def passes(self, letters: str) -> bool:
        """Whether, with an empty stack, it can go round and round on these letters."""
        numbers = [self.class_of(letter) for letter in letters]
        for start in self.outer_states:
            state: Move | None = start
            for number in numbers * 3:
                state = self.moves[state].get(number) if isinstance(state, int) else None
            if state == start:
                return True
        return False


def build_machine(algebra: Algebra, root: Expression, *, forward: bool) -> Machine | None:
    """None if the next letter doesn't always decide, or the automaton would be too large."""
    parts = algebra.reachable(root)
    bounds, classes, samples = _letter_classes({EVERYTHING, *(it.chars for it in parts if it.kind is Kind.LETTER)})
    if len(samples) > MOST_CLASSES:
        return None
    # Without a stack, each bracket that opens makes the state's expression deeper. This sees that early.
    deepest = 4 + root.depth + sum(algebra.definitions[part.name].depth for part in parts if part.kind is Kind.CALL)
    unfolded: set[str] = set()
    try:
        while True:
            builder = _Builder(algebra, samples, unfolded, deepest)
            builder.explore(root)
            moves, accepting = builder.trimmed()
            if not (unclear := builder.unclear_returns(moves, accepting)):
                return Machine(forward, bounds, classes, moves, accepting)
            unfolded |= unclear
    except (TooComplex, RecursionError):
        return None
    finally:
        algebra.allow_work()


class _Builder:
    def __init__(self, algebra: Algebra, samples: list[str], unfolded: set[str], deepest: int) -> None:
        self.algebra, self.samples, self.unfolded, self.deepest = algebra, samples, unfolded, deepest
        self.numbers: dict[Expression, int] = {}
        self.moves: list[dict[int, Move]] = []
        self.callees: set[int] = set()  # the states in which a call starts
        self.pending: list[Expression] = []

    def explore(self, root: Expression) -> None:
        self._number(root)
        while self.pending:
            state = self.pending.pop()
            moves = self.moves[self.numbers[state]]
            for number, letter in enumerate(self.samples):
                if letter in EVERYTHING and (move := self._move(state, letter)) is not None:
                    moves[number] = move

    def _number(self, state: Expression) -> int:
        if state not in self.numbers:
            if len(self.numbers) == MOST_STATES or state.depth > self.deepest:
                raise TooComplex
            self.numbers[state] = len(self.numbers)
            self.moves.append({})
            self.pending.append(state)
        return self.numbers[state]

    def _move(self, state: Expression, letter: str) -> Move | None:
        algebra, nothing = self.algebra, self.algebra.nothing
        names = [it for it in state.heads if algebra.derive(algebra.call(it), letter, unfold=True) is not nothing]
        if len(names) == 1 and names[0] not in self.unfolded and algebra.derive(state, letter, unfold=False) is nothing:
            after = algebra.split(state, names[0])[0]
            if not after.nullable:
                callee = self._number(algebra.definitions[names[0]])
                self.callees.add(callee)
                return Push(callee, self._number(after))
        derived = algebra.derive(state, letter, unfold=True)
        return None if derived is nothing else self._number(derived)

    def trimmed(self) -> tuple[tuple[dict[int, Move], ...], frozenset[int]]:
        """The moves after which it can still accept, so that it stops reading as soon as it can't."""
        accepting = frozenset(number for state, number in self.numbers.items() if state.nullable)
        sources: list[set[int]] = [set() for _ in self.moves]
        for state, moves in enumerate(self.moves):
            for move in moves.values():
                sources[_next_state(move)].add(state)
        live, pending = set(accepting), list(accepting)
        while pending:
            found = sources[pending.pop()] - live
            live |= found
            pending += found
        kept = ({it: move for it, move in moves.items() if _next_state(move) in live} for moves in self.moves)
        return tuple(kept), accepting

    def unclear_returns(self, moves: tuple[dict[int, Move], ...], accepting: frozenset[int]) -> set[str]:
        """The nonterminals that could go on with a letter which may also come after them."""
        onward = {it: {n for state in _reached(moves, it) & accepting for n in moves[state]} for it in self.callees}
        pushes = {move for its in moves for move in its.values() if isinstance(move, Push)}
        unclear = {it.callee for it in pushes if not onward[it.callee].isdisjoint(moves[it.resume])}
        return {name for name, it in self.algebra.definitions.items() if self.numbers.get(it) in unclear}


def _next_state(move: Move) -> int:
    return move.resume if isinstance(move, Push) else move


def _reached(moves: tuple[dict[int, Move], ...], start: int) -> set[int]:
    """The states that follow one at the same height of the stack."""
    found, pending = {start}, [start]
    while pending:
        more = set(map(_next_state, moves[pending.pop()].values())) - found
        found |= more
        pending += more
    return found


def _letter_classes(sets: set[CharSet]) -> tuple[tuple[int, ...], tuple[int, ...], list[str]]:
    """The bounds and classes of a `Machine`, and one letter of each class."""
    flips = {0: 0}  # at each bound, a bit for each set that starts or stops there
    for place, chars in enumerate(sets):
        for bound in chars.bounds:
            flips[bound] = flips.get(bound, 0) ^ 1 << place
    bounds = tuple(sorted(flips.keys() - {EVERYTHING.bounds[-1]}))
    numbers: dict[int, int] = {}
    samples: list[str] = []
    classes, members = [], 0
    for bound in bounds:
        members ^= flips[bound]
        if members not in numbers:
            numbers[members] = len(samples)
            samples.append(chr(bound))
        classes.append(numbers[members])
    return bounds, tuple(classes), samples
