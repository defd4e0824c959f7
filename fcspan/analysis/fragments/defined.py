"""Uniquely defined variables: those that have at most one value once the head's values are given."""

from __future__ import annotations

from ...frozen import frozen
from ..model import DOC, Atom, Builtin, Compare, Compute, Const, Equation, Member, Rule, Term, Type, Var

# For each built-in: the arguments that, when their places are known, fix all the others.
_FIXING = {
    "same": ((0,), (1,)),
    "at": ((0,), (1, 2)),
    "cover": ((1, 2),),
    "between": ((1, 2),),
    "left": ((1, 2),),
    "right": ((1, 2),),
    "span": ((0,),),
}


@frozen
class Defined:
    """The variables whose value is fixed, and the spans whose place is fixed too.

    They differ because an equation fixes only a span's text, which may occur in many places.
    """

    values: set[Var]
    places: set[Var]

    def has_value(self, term: Term) -> bool:
        return isinstance(term, Const) or term in self.values

    def is_fixed(self, term: Term) -> bool:
        return term in self.places if term.type is Type.SPAN else self.has_value(term)


def letter_variables(rule: Rule) -> set[Var]:
    """Those under `char` or in a one-letter pattern: the rule stands for one rule for each letter."""
    letters = set()
    for atom in rule.body:
        match atom:
            case Builtin(name="char", args=(Var() as letter,)):
                letters.add(letter)
            case Member(term=Var() as letter) if atom.pattern.letters is not None:
                letters.add(letter)
    return letters - {DOC}


def defined_variables(rule: Rule, letters: set[Var]) -> Defined:
    given = {DOC, *(term for term in rule.head if isinstance(term, Var))}
    defined = Defined(given, set(given))
    count = -1
    while count != (count := len(defined.values) + len(defined.places)):
        for atom in rule.body:
            _learn(atom, defined, letters)
    return defined


def _learn(atom: Atom, defined: Defined, letters: set[Var]) -> None:
    match atom:
        case Equation():
            _solve(atom.left, atom.right, defined, letters)
        case Compare(operator="="):
            _solve((atom.left,), (atom.right,), defined, letters)
        case Member(term=Var() as letter) if len(atom.pattern.letters or ()) == 1:
            defined.values.add(letter)
        case Compute():
            ready = defined.is_fixed if atom.function in ("start", "end") else defined.has_value
            if all(map(ready, atom.args)):
                defined.values.add(atom.target)
        case Builtin() if atom.name in _FIXING:
            if any(all(defined.is_fixed(atom.args[place]) for place in places) for places in _FIXING[atom.name]):
                variables = [term for term in atom.args if isinstance(term, Var)]
                defined.values.update(variables)
                # The prefix and the factor of `span` are strings, even where a span variable stands for one.
                defined.places.update(variables[: 1 if atom.name == "span" else None])


def _solve(left: tuple[Term, ...], right: tuple[Term, ...], defined: Defined, letters: set[Var]) -> None:
    """Note the variables that an equation defines, if all of one side is known.

    If the other side has just one variable of unknown length, all its variables are defined. Otherwise only the single
    letters at its two ends are.
    """
    sides = [[term for term in side if isinstance(term, Var) and term not in defined.values] for side in (left, right)]
    if sides[0] and sides[1]:
        return
    unknown = sides[0] or sides[1]
    stretchy = [place for place, variable in enumerate(unknown) if variable not in letters]
    if len({unknown[place] for place in stretchy}) > 1:
        unknown = unknown[: stretchy[0]] + unknown[stretchy[-1] + 1 :]
    defined.values.update(unknown)
