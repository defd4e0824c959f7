"""One letter lookahead: the forms that equations may take, the end of each argument they work at, and guards."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal

from ...frozen import frozen
from ..model import DOC, Builtin, Const, Equation, Member, Term, Var, terms_of
from .steps import Step
from .verdicts import YES, Verdict, cite, every, show


@frozen
class _Form:
    """An equation in one of the permitted forms."""

    end: Literal["left", "right"] | None = None
    variables: tuple[Term, ...] = ()  # those that it reads or extends at that end
    guards: Term | None = None
    compares: tuple[Term, ...] = ()


def one_letter_lookahead(steps: Sequence[Step]) -> Verdict:
    """Whether the rules of one relation are in the paper's fragment with one letter of lookahead (OLLA)."""
    ends: dict[int, tuple[str, Step]] = {}
    for step in steps:
        if fault := next(_constants_and_constraints(step), None):
            return Verdict(False, f"The rule at {cite(step.rule)} {fault}.")
        own_ends: dict[Term, str] = {}
        for equation, form in _forms(step):
            if form is None:
                text = f"`{show(*equation.left)} = {show(*equation.right)}`"
                fault = "does more than add, remove or look at one letter of an argument"
                return Verdict(False, f"In the rule at {cite(step.rule)}, {text} {fault}.")
            for variable in form.variables:
                if form.end and own_ends.setdefault(variable, form.end) != form.end:
                    return Verdict(False, f"The rule at {cite(step.rule)} works at both ends of {show(variable)}.")
        for place, term in enumerate((DOC, *step.rule.head)):
            if isinstance(term, Var) and term in own_ends:
                end, other = ends.setdefault(place, (own_ends[term], step))
                if end != own_ends[term]:
                    what = f"argument {place} of {step.relation.name}" if place else "doc"
                    rules = f"The rules at {cite(other.rule)} and {cite(step.rule)}"
                    return Verdict(False, f"{rules} work at opposite ends of {what}.")
    return YES


def guarded(steps: Sequence[Step]) -> Verdict:
    """Whether the rules of one relation of an OLLA program are guarded, in the paper's sense."""
    return every(map(_has_guards, steps)) if len(steps) > 1 else YES


def _has_guards(step: Step) -> Verdict:
    forms = [form for _, form in _forms(step) if form]
    guards = {form.guards for form in forms}
    repeated = [(term, term) for term, count in Counter(step.rule.head).items() if count > 1 and isinstance(term, Var)]
    for pair in [form.compares for form in forms if form.compares] + repeated:
        if guards.isdisjoint(pair):
            fault = f"compares two arguments, but neither removes a letter from {show(pair[0])} nor finds it empty"
            return Verdict(False, f"The rule at {cite(step.rule)} {fault}.")
    return YES


def _constants_and_constraints(step: Step) -> Iterator[str]:
    """Arguments and atoms that amount to an equation of a form that isn't permitted."""
    passed = (*step.rule.head, *step.bottom)
    for term in (*step.rule.head, *(term for call in step.calls for term in call.args)):
        if isinstance(term, Const) and term.value != "":
            yield f'has the argument {show(term)}, where only "" or a variable may stand'
    for atom in step.rule.body:
        if isinstance(atom, Member) and atom.pattern.letters is None:
            yield f"matches {show(atom.term)} against a regex of more than one letter"
        elif isinstance(atom, Member | Builtin) and ((term := terms_of(atom)[0]) in passed or term == DOC):
            yield f"tests that all of {show(term)} is one letter, where it may only remove one"


def _forms(step: Step) -> Iterator[tuple[Equation, _Form | None]]:
    top = {DOC, *(term for term in step.rule.head if isinstance(term, Var))}
    bottom = {term for term in step.bottom if isinstance(term, Var)}
    uses = Counter(term for atom in step.rule.body for term in terms_of(atom))

    def is_letter(term: Term) -> bool:
        return term in step.letters if isinstance(term, Var) else len(str(term.value)) == 1

    def is_spare(term: Term) -> bool:
        return isinstance(term, Var) and uses[term] == 1 and term not in top and term not in bottom

    def form_of(whole: Term, parts: list[Term]) -> _Form | None:
        if not parts:
            return _Form(guards=whole) if whole in top or whole in bottom else None
        if len(parts) == 1 and whole in top and parts[0] in top:
            if DOC in (whole, parts[0]):
                return _Form(guards=parts[0] if whole == DOC else whole)
            return _Form(compares=() if whole == parts[0] else (whole, parts[0]))
        if len(parts) == 1:
            return _Form() if whole in top and parts[0] in bottom else None
        ends: tuple[tuple[Literal["left", "right"], list[Term]], ...] = (("right", parts), ("left", parts[::-1]))
        for end, (kept, *rest) in ends:
            if len(rest) == 1 and is_letter(rest[0]):
                if whole in top and kept in bottom:
                    return _Form(end, (whole, kept), guards=whole)
                if whole in bottom and kept in top:
                    return _Form(end, (whole, kept))
            if whole == DOC and kept in top and len(rest) <= 2 and is_spare(rest[-1]):
                if all(map(is_letter, rest[:-1])):
                    return _Form(end, (whole, kept))
        return None

    for atom in step.rule.body:
        if isinstance(atom, Equation):
            left, right = ([t for t in side if isinstance(t, Var) or t.value != ""] for side in (atom.left, atom.right))
            forms = (form_of(side[0], other) for side, other in ((left, right), (right, left)) if len(side) == 1)
            yield atom, next(filter(None, forms), None)
