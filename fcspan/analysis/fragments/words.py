"""Systems of word equations, and what follows from one without a case split.

A word is a tuple of letters (strings of length 1) and variables (ints).
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from math import gcd

from ...frozen import frozen
from ...regex.syntax.charset import CharSet

Symbol = int | str
Word = tuple[Symbol, ...]

_MAX_EXPANSIONS = 2_000  # `x = y y, y = z z, ...` spells a word of exponential length


class Contradiction(Exception):
    """The system has no solution."""


class TooLong(Exception):
    """A word is too long to spell out, so nothing is known."""


@frozen
class Condition:
    """A predicate of which all that is known is that it can't both hold and fail on the same words."""

    predicate: Hashable
    args: tuple[Word, ...]
    holds: bool


@dataclass(slots=True)
class System:
    """A conjunction. It is *solved* when it is simplified and no equation is left."""

    variables: int  # no variable is this large, or as small as its negative
    equations: list[tuple[Word, Word]] = field(default_factory=list)
    unequal: list[tuple[Word, Word]] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    singles: set[int] = field(default_factory=set)  # the variables that stand for exactly one letter
    alphabets: dict[int, CharSet] = field(default_factory=dict)
    values: dict[int, Word] = field(default_factory=dict)  # of the eliminated variables, in terms of later ones

    def copy(self) -> System:
        return System(
            self.variables,
            list(self.equations),
            list(self.unequal),
            list(self.conditions),
            set(self.singles),
            dict(self.alphabets),
            dict(self.values),
        )

    def fresh(self, *, single: bool = False, alphabet: CharSet | None = None) -> int:
        variable = self.variables
        self.variables += 1
        if single:
            self.singles.add(variable)
        if alphabet is not None:
            self.alphabets[variable] = alphabet
        return variable

    def restrict(self, variable: int, alphabet: CharSet) -> None:
        known = self.alphabets.get(variable)
        self.alphabets[variable] = alphabet if known is None else common_letters(known, alphabet)

    def is_letter(self, symbol: Symbol) -> bool:
        return isinstance(symbol, str) or symbol in self.singles

    def spell(self, word: Word) -> Word:
        """The word with no eliminated variable in it."""
        if self.values.keys().isdisjoint(word):
            return word
        spelled: list[Symbol] = []
        pending, expansions = list(reversed(word)), 0
        while pending:
            symbol = pending.pop()
            if isinstance(symbol, str) or symbol not in self.values:
                spelled.append(symbol)
            elif (expansions := expansions + 1) > _MAX_EXPANSIONS:
                raise TooLong
            else:
                pending += reversed(self.values[symbol])
        return tuple(spelled)

    def excess(self, longer: Word, shorter: Word) -> tuple[int, dict[int, int]]:
        """The difference of two lengths: a number of letters, and a coefficient for each variable's length."""
        letters = 0
        coefficients: dict[int, int] = {}
        for word, sign in ((longer, 1), (shorter, -1)):
            for symbol in word:
                if isinstance(symbol, str) or symbol in self.singles:
                    letters += sign
                else:
                    coefficients[symbol] = coefficients.get(symbol, 0) + sign
        return letters, {variable: count for variable, count in coefficients.items() if count}

    def simplify(self) -> None:
        """Eliminate every variable that needs no case split. Raises `Contradiction` or `TooLong`."""
        eliminated = -1
        while eliminated != len(self.values):
            eliminated = len(self.values)
            reduced = [self._reduce(self.spell(left), self.spell(right)) for left, right in self.equations]
            self.equations = [equation for equation in reduced if equation]
            for variable in self.singles.intersection(self.alphabets):
                self._settle(variable)
        if any(self.spell(left) == self.spell(right) for left, right in self.unequal):
            raise Contradiction
        truth: dict[Hashable, bool] = {}
        for condition in self.conditions:
            key = (condition.predicate, *map(self.spell, condition.args))
            if truth.setdefault(key, condition.holds) != condition.holds:
                raise Contradiction

    def _settle(self, single: int) -> None:
        letters = self.alphabets[single]
        if not letters:
            raise Contradiction
        if letters.bounds[-1] - letters.bounds[0] == 1:
            self._eliminate(single, (letters.sample(),))

    def _reduce(self, left: Word, right: Word) -> tuple[Word, Word] | None:
        """What is left of one equation, if anything."""
        for _ in ("from the left", "from the right"):
            shared = self._unify_start(left, right)
            left, right = self.spell(left[shared:])[::-1], self.spell(right[shared:])[::-1]
        if not left and not right:
            return None
        for side, other in ((left, right), (right, left)):
            if len(side) == 1 and isinstance(side[0], int) and side[0] not in self.singles and side[0] not in other:
                self._eliminate(side[0], other)
                return None
        self._compare_lengths(left, right)
        return left, right

    def _unify_start(self, left: Word, right: Word) -> int:
        """Make the letters that face each other equal, and count the symbols that the words then start with."""
        for place, pair in enumerate(zip(left, right, strict=False)):
            if pair[0] == pair[1]:
                continue
            if not (self.is_letter(pair[0]) and self.is_letter(pair[1])):
                return place
            first, second = self.spell(pair)
            if first == second:
                continue
            if isinstance(first, int):
                self._eliminate(first, (second,))
            elif isinstance(second, int):
                self._eliminate(second, (first,))
            else:
                raise Contradiction
        return min(len(left), len(right))

    def _compare_lengths(self, left: Word, right: Word) -> None:
        letters, coefficients = self.excess(left, right)
        signs = {count > 0 for count in coefficients.values()}
        if not signs:
            if letters or self.singles.isdisjoint(left + right) and sorted(map(repr, left)) != sorted(map(repr, right)):
                raise Contradiction
        elif letters % gcd(*coefficients.values()) or letters and signs == {letters > 0}:
            raise Contradiction
        elif not letters and len(signs) == 1:
            self.values.update(dict.fromkeys(coefficients, ()))

    def _eliminate(self, variable: int, word: Word) -> None:
        self.values[variable] = word
        if (alphabet := self.alphabets.pop(variable, None)) is not None:
            for symbol in word:
                if isinstance(symbol, int):
                    self.restrict(symbol, alphabet)
                elif symbol not in alphabet:
                    raise Contradiction


def variables_in(words: Iterable[Word]) -> list[int]:
    return list(dict.fromkeys(symbol for word in words for symbol in word if isinstance(symbol, int)))


@lru_cache(maxsize=4096)
def common_letters(first: CharSet, second: CharSet) -> CharSet:
    return first if first == second else first & second
