"""Finds what a rule asks of the letters in its captures, so that `every` can drop most matches before it lists them.

It knows equal captures, and relations that take one letter off each of two ends until a short text is left. It
overlooks all their other atoms, so a pairing may pass too much, and never too little.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..analysis.model import Builtin, Call, Const, Equation, Member, Relation, Rule, Term, Var, definitions
from ..automata.charset import EVERYTHING, CharSet
from ..automata.use import Pairing, Side
from .frame import Frame


class _Turn(NamedTuple):
    """What one recursive rule takes off."""

    sides: tuple[Side, ...]
    letters: tuple[Term, ...]


def pairing_of(frame: Frame, captures: Sequence[Var]) -> Pairing | None:
    for call in frame.each(Call):
        columns = {column: captures.index(arg) for column, arg in enumerate(call.args) if arg in captures}
        if columns and (pairing := _of_relation(frame.catalog.relations[call.relation], columns)):
            return pairing
    for equation in frame.each(Equation):
        terms = equation.left + equation.right
        if len(terms) == 2 and all(term in captures for term in terms):
            sides = Side(0, from_start=True), Side(1, from_start=True)
            return Pairing(tuple(map(captures.index, terms)), sides, (), same=True, stops=((0, 0),))
    return None


def _of_relation(relation: Relation, columns: dict[int, int]) -> Pairing | None:
    """`columns` gives the capture that each of some columns gets."""
    all_sides, pairs, stops, same = set(), [], [], False
    for rule in relation.rules:
        calls = (atom for atom in rule.body if isinstance(atom, Call) and atom.relation == relation.key)
        turn = next(filter(None, (_turn(rule, call, list(columns)) for call in calls)), None)
        if turn is None:
            stops.append(tuple(most_letters(rule, rule.head[column]) for column in columns))
            continue
        all_sides.add(turn.sides)
        first, second = turn.letters
        if isinstance(first, Var) and first == second:
            same = True
        else:
            pairs.append((_letters(rule, first) or EVERYTHING, _letters(rule, second) or EVERYTHING))
    if len(all_sides) != 1 or any(set(stop) == {None} for stop in stops):
        return None
    return Pairing(tuple(columns.values()), all_sides.pop(), tuple(pairs), same, tuple(stops))


def _turn(rule: Rule, call: Call, columns: Sequence[int]) -> _Turn | None:
    taken: dict[Side, Term] = {}
    for text, column in enumerate(columns):
        for spelling in _spellings(rule, rule.head[column]):
            if call.args[column] not in spelling:
                continue
            place = spelling.index(call.args[column])
            before, after = spelling[:place], spelling[place + 1 :]
            if len(before) <= 1 and len(after) <= 1 and all(_letters(rule, term) for term in before + after):
                taken |= {Side(text, from_start=True): term for term in before}
                taken |= {Side(text, from_start=False): term for term in after}
                break
        else:
            return None
    return _Turn(tuple(taken), tuple(taken.values())) if len(taken) == 2 else None


def most_letters(rule: Rule, term: object) -> int | None:
    """A bound on a head term's length, where the rule spells it from constants and bounded patterns."""
    for spelling in _spellings(rule, term):
        lengths = [length for part in spelling if (length := _longest(rule, part)) is not None]
        if len(lengths) == len(spelling):
            return sum(lengths)
    return None


def _spellings(rule: Rule, term: object) -> list[tuple[Term, ...]]:
    if not isinstance(term, Var | Const):
        return []
    return [(term,), *(pieces for whole, pieces in definitions(rule.body) if whole == term)]


def _longest(rule: Rule, term: Term) -> int | None:
    if isinstance(term, Const):
        return len(str(term.value))
    bounds = (atom.pattern.lengths[1] for atom in rule.body if isinstance(atom, Member) and atom.term == term)
    return 1 if _letters(rule, term) else next((bound for bound in bounds if bound is not None), None)


def _letters(rule: Rule, term: Term) -> CharSet | None:
    """Its possible values, if it is one letter."""
    if isinstance(term, Const):
        return CharSet.of(str(term.value)) if len(str(term.value)) == 1 else None
    for atom in rule.body:
        if isinstance(atom, Member) and atom.term == term and atom.pattern.letters:
            return atom.pattern.letters
    return EVERYTHING if Builtin("char", (term,)) in rule.body else None
