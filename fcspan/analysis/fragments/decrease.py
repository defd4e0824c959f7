"""Whether a linear recursion keeps shortening one of its arguments.

A *thread* follows an argument from call to call. The recursion decreases if some thread never grows, whichever rules
apply, and can't go round a cycle without shrinking.

This is a form of size-change termination (Lee, Jones and Ben-Amram), with the length of a string as its size.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import islice

from ...graphs import components
from ..model import DOC, Equation, terms_of
from .search import Example, Examples, find_example
from .steps import Step
from .verdicts import YES, Verdict, cite, quote
from .words import TooLong, Word

Place = tuple[str, int]  # a relation and a column
Drop = Callable[[Step, int, int], int | None]  # the fewest letters lost between a column of the head and of the call

_EXAMPLES = 60
_ALL = -1  # in place of a column: all the text columns together


def never_repeats(steps: Sequence[Step]) -> bool:
    """Whether there is a proof that no call leads back to itself, for the recursive rules of one linear group."""
    steps = [step for step in steps if step.simplified is not None]
    drop = cache(_proven_drop)
    return any(_stuck(steps, drop, places) is None for places in (_columns, lambda _: [_ALL]))


def is_proven_decreasing(steps: Sequence[Step]) -> bool:
    """Whether the paper's stricter condition is proved: each rule with an equation must shorten the thread."""
    return _stuck([step for step in steps if step.simplified is not None], _strictly(_proven_drop), _columns) is None


def strictly_decreasing(steps: Sequence[Step]) -> Verdict:
    steps = [step for step in steps if find_example(step.alone())]
    if (suspect := _stuck(steps, _strictly(_proven_drop), _columns)) is None:
        return YES
    examples = cache(_examples)
    possible = _strictly(partial(_possible_drop, examples=examples))
    if (culprit := _stuck(steps, possible, _columns)) is None:
        return Verdict(None, f"No proof was found that the rule at {cite(suspect.rule)} shortens an argument.")
    start = f"The rule at {cite(culprit.rule)}"
    if not _has_equation(culprit):
        return Verdict(False, f"{start} has no equation, and lets the recursion come round with nothing shorter.")
    if any(possible(culprit, *pair) for pair in _column_pairs(culprit)):
        return Verdict(False, f"{start} doesn't shorten the argument that the steps before and after it shorten.")
    instance = _for_instance(culprit, examples(culprit))
    return Verdict(False, f"{start} has no argument that it always passes down shorter{instance}.")


def _for_instance(step: Step, examples: list[Example]) -> str:
    longer, shorter = _words(step, _ALL, _ALL)
    for example in examples:
        if len(example(shorter)) >= len(example(longer)):
            passed = ", ".join(quote(example(step.word(term))) for term in step.bottom)
            return f": {example.show_call(step)} calls {_callee(step).partition('@')[0]}({passed})"
    return ""


def _has_equation(step: Step) -> bool:
    return any(isinstance(atom, Equation) for atom in step.rule.body)


def _strictly(drop: Drop) -> Drop:
    return cache(lambda step, *pair: (drop(step, *pair) or None) if _has_equation(step) else drop(step, *pair))


def _columns(step: Step) -> list[int]:
    return [index for index, column in enumerate(step.relation.columns) if column.type.is_text]


def _column_pairs(step: Step) -> Iterator[tuple[int, int]]:
    return ((column, passed) for column in _columns(step) for passed in range(len(step.bottom)))


def _stuck(steps: Sequence[Step], drop: Drop, columns: Callable[[Step], list[int]]) -> Step | None:
    """A rule at which every thread is lost, if there is one."""
    by_relation = defaultdict(list)
    for step in steps:
        by_relation[step.relation.key].append(step)
    # Without the rules that never apply, the group may fall apart.
    for group in components(list(by_relation), lambda key: [_callee(step) for step in by_relation.get(key, ())]):
        inner = {key: [step for step in by_relation.get(key, ()) if _callee(step) in group] for key in group}
        if all(inner.values()) and (culprit := _lose_threads(inner, drop, columns)):
            return culprit
    return None


def _callee(step: Step) -> str:
    return step.recursive_calls[0].relation


def _lose_threads(steps: dict[str, list[Step]], drop: Drop, columns: Callable[[Step], list[int]]) -> Step | None:
    """A rule that breaks every thread, or None if some thread decreases.

    This is a greatest fixed point. It starts with all columns, and keeps a column only while every sequence of rules
    from it shrinks it, after finitely many steps, into a column that is still kept.
    """
    kept = {key: columns(rules[0]) for key, rules in steps.items()}
    blame = {key: rules[0] for key, rules in steps.items()}
    sure: set[Place] = set()

    def carries(step: Step, column: int) -> bool:
        callee = _callee(step)
        for passed in sorted(kept[callee], key=lambda passed: passed != column):
            lost = drop(step, column, passed)
            if lost or lost == 0 and (callee, passed) in sure:
                return True
        return False

    while all(kept.values()):
        sure.clear()
        count = -1
        while count != (count := len(sure)):
            doubtful = [(key, column) for key in steps for column in kept[key] if (key, column) not in sure]
            for key, column in doubtful:
                if failing := next((step for step in steps[key] if not carries(step, column)), None):
                    blame[key] = failing
                else:
                    sure.add((key, column))
        if len(sure) == sum(map(len, kept.values())):
            return None
        kept = {key: [column for column in kept[key] if (key, column) in sure] for key in kept}
    return blame[next(key for key in kept if not kept[key])]


def _words(step: Step, column: int, passed: int) -> tuple[Word, Word]:
    if column == _ALL:
        texts = (term for term in step.bottom if term.type.is_text)
        return tuple(index + 1 for index in _columns(step)), step.word(*texts)
    return (column + 1,), step.word(step.bottom[passed])


def _proven_drop(step: Step, column: int, passed: int) -> int | None:
    """How many letters shorter the call's argument provably is than the head's, or None if it may be longer.

    The two sides of an equation have equal lengths, so each unsolved equation is also tried as a term of the
    comparison.
    """
    longer, shorter = _words(step, column, passed)
    if (system := step.simplified) is None:
        return None
    try:
        longer, shorter = system.spell(longer), system.spell(shorter)
    except TooLong:
        system = step.system
    drops = []
    for left, right in [((), ()), *system.equations, *(sides[::-1] for sides in system.equations)]:
        letters, coefficients = system.excess(longer + left, shorter + right)
        if letters >= 0 and all(count > 0 for count in coefficients.values()):
            drops.append(letters)
    return max(drops, default=None)


def _possible_drop(step: Step, column: int, passed: int, examples: Callable[[Step], list[Example]]) -> int | None:
    """The greatest drop that no example contradicts. If even this is too little, the answer is a definite no."""
    proven = _proven_drop(step, column, passed)
    if proven or _is_unconstrained(step):
        return proven
    longer, shorter = _words(step, column, passed)
    least = min((len(example(longer)) - len(example(shorter)) for example in examples(step)), default=1)
    return least if least >= 0 else None


def _is_unconstrained(step: Step) -> bool:
    """Whether the variables that are left can be any strings, so that what isn't proven of their lengths is false."""
    solved = step.simplified
    reads_doc = DOC in step.rule.head or any(DOC in terms_of(atom) for atom in step.rule.body)
    return bool(solved and not solved.equations and not step.members and not reads_doc)


def _examples(step: Step) -> list[Example]:
    return list(islice(Examples(step.alone()), _EXAMPLES))
