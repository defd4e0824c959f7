"""Local determinism (a rule passes down one value for each argument) and global determinism (one rule applies)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ..model import Relation, Term, Type
from .profiles import unseparated_pairs
from .search import Example, find_example, is_impossible
from .steps import Situation, Step
from .verdicts import YES, Verdict, cite, every, quote, show

_MAX_SEARCHES = 40  # for each relation; any further pair of rules without a proof stays undecided


def passes_one_value(step: Step, relations: Mapping[str, Relation]) -> bool:
    """Whether there is a proof of local determinism."""
    for call in step.recursive_calls or step.calls:
        for term, column in zip(call.args, relations[call.relation].columns, strict=True):
            if column.type is Type.SPAN and not step.defined.is_fixed(term):
                return False
    return all(step.defined.has_value(term) or is_impossible(_two_values(step, term)) for term in step.bottom)


def locally_deterministic(step: Step) -> Verdict:
    return every(_one_value(step, term) for term in step.bottom if not step.defined.has_value(term))


def _two_values(step: Step, term: Term) -> Situation:
    word = step.word(term)
    situation = step.together(step)
    situation.system.unequal.append((word, step.apart(word)))
    return situation


def _one_value(step: Step, term: Term) -> Verdict:
    example = find_example(_two_values(step, term))
    if example is False:
        return YES
    start = f"The rule at {cite(step.rule)}"
    if example is True:
        return Verdict(None, f"{start} may pass down two values of {show(term)}; no proof or example was found.")
    first, second = sorted((example(step.word(term)), example(step.apart(step.word(term)))))
    choice = f"{show(term)} can be {quote(first)} or {quote(second)}"
    return Verdict(False, f"{start} has a choice: for {example.show_call(step)}, {choice}.")


def overlapping_pairs(steps: Sequence[Step]) -> Iterator[tuple[Step, Step]]:
    """The pairs of rules of one relation for which there is no proof that they never apply to the same values."""
    for first, second in unseparated_pairs(steps):
        if not is_impossible(first.together(second)):
            yield first, second


def globally_deterministic(steps: Sequence[Step]) -> Verdict:
    result, searches = YES, 0
    for first, second in overlapping_pairs(steps):
        example = find_example(first.together(second))
        both = f"The rules at {cite(first.rule)} and {cite(second.rule)}"
        if isinstance(example, Example):
            return Verdict(False, f"{both} both apply to {example.show_call(first)}.")
        if example and result.holds:
            result = Verdict(None, f"{both} may apply to the same strings; no proof or example was found.")
        if (searches := searches + example) == _MAX_SEARCHES:
            break
    return result
