"""A rule as one step of top-down evaluation: word equations between its top variables and its bottom variables.

The top variables are the head's, and the bottom ones are the recursive call's. Variable 0 is `doc`, and variables 1 to
k are the head's columns. The system is implied by the rule, so whatever it rules out can't happen. It treats relation
atoms and tests as opaque, and knows only that none holds together with its own `not`.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import replace
from functools import cached_property

from ...frozen import frozen
from ...regex.syntax.pattern import Pattern
from ..model import (
    DOC,
    Aggregate,
    Atom,
    Builtin,
    Call,
    Compare,
    Compute,
    Const,
    Equation,
    Member,
    Not,
    PythonAtom,
    Relation,
    Rule,
    Term,
    Type,
    Var,
    terms_of,
)
from .defined import Defined, defined_variables, letter_variables
from .patterns import outline
from .words import Condition, Contradiction, System, TooLong, Word


@frozen
class Situation:
    """A system, with the `in` atoms that an example must satisfy besides."""

    system: System
    members: tuple[tuple[Word, Pattern], ...]


class Step:
    def __init__(self, relation: Relation, rule: Rule, group: Collection[str]) -> None:
        self.relation = relation
        self.rule = rule
        self.calls = [atom for atom in rule.body if isinstance(atom, Call)]
        self.recursive_calls = [call for call in self.calls if call.relation in group]
        self.bottom = tuple(term for call in self.recursive_calls or self.calls for term in call.args)
        self.tops = len(rule.head) + 1
        self.letters = letter_variables(rule)
        self.system = System(self.tops)
        self.members: list[tuple[Word, Pattern]] = []
        self._numbers = {DOC: 0}
        for place, term in enumerate(rule.head, 1):
            if isinstance(term, Var) and term not in self._numbers and term not in self.letters:
                self._numbers[term] = place
            elif not isinstance(term, Aggregate):
                self.system.equations.append(((place,), self.word(term)))
        for atom in rule.body:
            self._add(atom)
        self.word(*self.bottom)  # so that all of them have their numbers

    @cached_property
    def defined(self) -> Defined:
        return defined_variables(self.rule, self.letters)

    @cached_property
    def simplified(self) -> System | None:
        """The system as far as it can be simplified, or None if the rule never applies."""
        system = self.system.copy()
        try:
            system.simplify()
        except Contradiction:
            return None
        except TooLong:
            return self.system
        return system

    def word(self, *terms: Term) -> Word:
        """A number counts as the word that spells it."""
        word: list[int | str] = []
        for term in terms:
            if isinstance(term, Const):
                word += str(term.value.as_integer_ratio() if isinstance(term.value, int | float) else term.value)
            elif (number := self._numbers.get(term)) is not None:
                word.append(number)
            else:
                self._numbers[term] = self.system.fresh(single=term in self.letters)
                word.append(self._numbers[term])
        return tuple(word)

    def _add(self, atom: Atom) -> None:
        equations = self.system.equations
        match atom:
            case Equation():
                equations.append((self.word(*atom.left), self.word(*atom.right)))
            case Compare(operator="="):
                equations.append((self.word(atom.left), self.word(atom.right)))
            case Compare(operator="!="):
                self.system.unequal.append((self.word(atom.left), self.word(atom.right)))
            case Builtin(name="char", args=(term,)):
                if term not in self.letters or term == DOC:
                    equations.append((self.word(term), (self.system.fresh(single=True),)))
            case Member():
                self._add_member(self.word(atom.term), atom.pattern)
            case Not(body=(Equation() as inner,)) if not atom.local and self._never_null(inner):
                self.system.unequal.append((self.word(*inner.left), self.word(*inner.right)))
            case Not(body=(Member(term=Var() as letter) as inner,)) if letter in self.letters and inner.pattern.letters:
                equations.append(
                    (self.word(letter), (self.system.fresh(single=True, alphabet=~inner.pattern.letters),))
                )
            case Not(body=(inner,)) if not atom.local:
                self._add_condition(inner, holds=False)
            case Compute(function="text" | "copy") if self._never_null(atom):
                equations.append((self.word(atom.target), self.word(*atom.args)))
        if atom not in self.recursive_calls:
            self._add_condition(atom, holds=True)

    def _add_member(self, word: Word, pattern: Pattern) -> None:
        letters = pattern.letters
        if letters is not None and len(word) == 1 and isinstance(word[0], int) and word[0] in self.system.singles:
            self.system.restrict(word[0], letters)
        else:
            self.system.equations.append((word, outline(pattern, self.system)))
            self.members.append((word, pattern))

    def _never_null(self, atom: Atom) -> bool:
        """A bound argument is never null, and neither is anything that an equation or `char` speaks of."""
        return all(isinstance(term, Const) or term in self._solid for term in terms_of(atom))

    @cached_property
    def _solid(self) -> set[Term | Aggregate]:
        spelled = (term for atom in self.rule.body if isinstance(atom, Equation) for term in terms_of(atom))
        return {DOC, *self.rule.head, *self.letters, *spelled}

    def _add_condition(self, atom: Atom, *, holds: bool) -> None:
        predicate: Hashable
        args: tuple[Term, ...]
        match atom:
            case Compare(operator="<" | ">" | "<=" | ">=") if holds:
                predicate, holds = ("<", atom.left.type.is_text), atom.operator in ("<", ">")
                args = (atom.left, atom.right) if atom.operator in ("<", ">=") else (atom.right, atom.left)
            case Member():
                predicate, args = atom.pattern, (atom.term,)
            case PythonAtom(outputs=()):
                predicate, args = ("function", atom.function.name), atom.inputs
            case Call() if all(term.type is not Type.SPAN for term in atom.args):
                predicate, args = ("relation", atom.relation), atom.args
            case _:
                return
        if self._has_negation and self._never_null(atom) or isinstance(atom, Compare):
            self.system.conditions.append(Condition(predicate, tuple(self.word(term) for term in args), holds))

    @cached_property
    def _has_negation(self) -> bool:
        return any(isinstance(atom, Not) for rule in self.relation.rules for atom in rule.body)

    def alone(self) -> Situation:
        return Situation(self.system.copy(), tuple(self.members))

    def apart(self, word: Word) -> Word:
        """The word in a second application of the rule, which shares only the top variables with the first."""
        return tuple(-symbol if isinstance(symbol, int) and symbol >= self.tops else symbol for symbol in word)

    def together(self, other: Step) -> Situation:
        """This rule and `other`, whose words are `apart`, applied to the same values."""
        system, second, apart = self.system.copy(), other.system, other.apart
        system.variables = max(system.variables, second.variables)
        system.equations += [(apart(left), apart(right)) for left, right in second.equations]
        system.unequal += [(apart(left), apart(right)) for left, right in second.unequal]
        system.conditions += [replace(each, args=tuple(map(apart, each.args))) for each in second.conditions]
        system.singles.update(-variable for variable in second.singles)
        system.alphabets.update((-variable, letters) for variable, letters in second.alphabets.items())
        return Situation(system, (*self.members, *((apart(word), pattern) for word, pattern in other.members)))
