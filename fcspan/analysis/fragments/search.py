"""A bounded search for solutions of word equations, by Nielsen transformations (Levi's lemma).

It splits cases on how the two sides start. The cases cover all solutions, so if every branch ends in a contradiction,
that proves that there is none. An example is checked before it is given. Where the budget runs out first, nothing is
claimed.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from heapq import heappop, heappush

from ...frozen import frozen
from ...regex.syntax.charset import EVERYTHING, CharSet
from .patterns import matches, samples
from .steps import Situation, Step
from .verdicts import quote
from .words import Contradiction, System, TooLong, Word, variables_in

_PROOF_BUDGET = 60
_EXAMPLE_BUDGET = 400
_MAX_TRIES = 1_000


class _Cases:
    """The solved systems that a system splits into, small ones first."""

    def __init__(self, system: System, budget: int) -> None:
        self.complete = True
        self._budget = budget
        self._open: list[tuple[int, int, int, System]] = []
        self._add(system, 0)

    def __iter__(self) -> Iterator[System]:
        while self._open:
            _, _, depth, system = heappop(self._open)
            if not system.equations:
                yield system
                continue
            for equation in _splits(system):
                self.assume(system, equation, depth + 1)

    def assume(self, system: System, equation: tuple[Word, Word], depth: int = 0) -> None:
        case = system.copy()
        case.equations.insert(0, equation)
        self._add(case, depth)

    def _add(self, system: System, depth: int) -> None:
        self._budget -= 1
        if self._budget < 0:
            self.complete = False
            return
        try:
            system.simplify()
        except Contradiction:
            return
        except TooLong:
            self.complete = False
            return
        size = sum(len(left) + len(right) for left, right in system.equations)
        heappush(self._open, (size + depth, -self._budget, depth, system))


def _splits(system: System) -> list[tuple[Word, Word]]:
    left, right = min(system.equations, key=lambda sides: len(sides[0]) + len(sides[1]))
    first, second = (right[0], left[0]) if system.is_letter(left[0]) else (left[0], right[0])
    rest = system.fresh()
    if system.is_letter(second):
        return [((first,), ()), ((first,), (second, rest))]
    letter = system.fresh(single=True)
    return [((first,), (second,)), ((first,), (second, letter, rest)), ((second,), (first, letter, rest))]


def is_impossible(situation: Situation) -> bool:
    """Whether there is a proof that no strings satisfy it, in the document or outside it."""
    cases = _Cases(situation.system, _PROOF_BUDGET)
    return next(iter(cases), None) is None and cases.complete


@frozen
class Example:
    """A solution. A variable that is neither eliminated nor `chosen` is empty."""

    system: System
    chosen: Mapping[int, str]

    def __call__(self, word: Word) -> str:
        spelled = self.system.spell(word)
        return "".join(symbol if isinstance(symbol, str) else self.chosen.get(symbol, "") for symbol in spelled)

    def show_call(self, step: Step) -> str:
        """The head's values, and the document unless it is one of them."""
        document, *args = (self((place,)) for place in range(step.tops))
        call = f"{step.relation.name}({', '.join(map(quote, args))})"
        return call if document in args else f"{call} in the document {quote(document)}"


class Examples:
    """Some of the solutions in which every variable is a factor of `doc`.

    Conditions are left unchecked, so these are examples only for rules with no negation and no tests.
    """

    def __init__(self, situation: Situation) -> None:
        self.proven_empty = False  # known once all have been drawn
        self._situation = situation

    def __iter__(self) -> Iterator[Example]:
        system = self._situation.system
        sides = [side for pair in system.equations + system.unequal for side in pair]
        variables = variables_in([tuple(range(1, system.variables)), tuple(system.singles), *sides])
        words: list[Word] = [(variable,) for variable in variables]
        cases = _Cases(system, _EXAMPLE_BUDGET)
        possible, tries = False, 0
        with suppress(TooLong):
            for solved in cases:
                found = False
                for example in _instances(solved, words):
                    if (tries := tries + 1) > _MAX_TRIES:
                        return
                    if _is_valid(example, self._situation, words):
                        found = True
                        yield example
                possible |= found or not _narrow(cases, solved, self._situation, words)
            self.proven_empty = cases.complete and not possible


def find_example(situation: Situation) -> Example | bool:
    """An example; else False if there is none, and True if there may be."""
    examples = Examples(situation)
    return next(iter(examples), None) or not examples.proven_empty


def _narrow(cases: _Cases, solved: System, situation: Situation, words: list[Word]) -> bool:
    """Add cases that repair a constraint which the simplest instance breaks. True if they cover all solutions."""
    example = next(_instances(solved, words))
    for word, pattern in situation.members:
        if not matches(pattern, example(word)):
            for sample in samples(pattern):
                cases.assume(solved, (word, tuple(sample)))
            return False
    for word in words:
        if example(word) not in example((0,)):
            cases.assume(solved, ((0,), (solved.fresh(), *word, solved.fresh())))
            return True
    return False


def _is_valid(example: Example, situation: Situation, words: list[Word]) -> bool:
    document = example((0,))
    return (
        all(example(left) != example(right) for left, right in example.system.unequal)
        and all(example(word) in document for word in words)
        and all(matches(pattern, example(word)) for word, pattern in situation.members)
    )


def _instances(system: System, words: list[Word]) -> Iterator[Example]:
    """Candidate examples: the simplest solution, and then those that change one variable.

    Each is also tried with `doc` padded to contain the other variables, since they must be its factors.
    """
    spelled = [system.spell(word) for word in ((0,), *words)]
    alphabets = {variable: system.alphabets.get(variable, EVERYTHING) for variable in variables_in(spelled)}
    simplest = {variable: letters.sample() for variable, letters in alphabets.items() if variable in system.singles}
    paddings = [variable for variable in variables_in(spelled[:1]) if variable not in system.singles]
    for change in _changes(system, alphabets, longest=max(map(len, spelled))):
        example = Example(system, simplest | change)
        yield example
        document, missing = example((0,)), ""
        for text in sorted(map(example, words), key=len, reverse=True):
            missing += "" if text in document or text in missing else text
        if missing:
            for variable in paddings:
                if all(letter in alphabets[variable] for letter in missing):
                    yield Example(system, {**example.chosen, variable: example((variable,)) + missing})


def _changes(system: System, alphabets: Mapping[int, CharSet], longest: int) -> Iterator[dict[int, str]]:
    yield {}
    for variable, letters in alphabets.items():
        if not letters:
            continue
        first = letters.sample()
        if variable not in system.singles:
            yield {variable: first}
            yield {variable: first * longest}
        if others := letters - CharSet.of(first):
            yield {variable: others.sample()}
