from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ...analysis.model import (
    Atom,
    Builtin,
    Call,
    Const,
    Equation,
    Member,
    Not,
    Relation,
    Rule,
    Term,
    Var,
    all_atoms,
    definitions,
)
from ...facts.lengths import Lengths
from ...regex.syntax.charset import EVERYTHING, CharSet
from ...regex.use import Pairing, Side
from ..model import Plan, RulePlan
from ..steps import Regex, Step, map_inner


class _Iteration(NamedTuple):
    """What one recursive rule takes off."""

    sides: tuple[Side, ...]
    letters: tuple[Term, ...]


def pair_letters(plan: Plan) -> Plan:
    r"""Tell an `every` what the rule asks of the letters in its captures, so that it drops most matches unlisted.

    each match of /(?<x>\w{4,9})/; call Pal on x   becomes   each match with its outer letters paired; call Pal on x

    It knows equal captures, and relations that take one letter off each of two ends until a short text is left. It
    overlooks all their other atoms, so a pairing may pass too much, and never too little.
    """
    lengths = Lengths(plan.relations)

    def paired(rule: Rule, steps: Iterable[Step]) -> Iterable[Step]:
        for step in steps:
            if isinstance(step, Regex) and (atom := step.atom) and atom.kind == "every":
                captures = [atom.captures[atom.pattern.names.index(name)] for name in step.use.wanted]
                bodies = [rule.body, *(it.body for it in all_atoms(rule.body) if isinstance(it, Not))]
                body = next((body for body in bodies if any(it is atom for it in body)), ())
                step = replace(step, use=replace(step.use, pairing=_pairing(plan, lengths, body, captures)))
            yield map_inner(step, partial(paired, rule))

    def change(rule: RulePlan) -> RulePlan:
        return replace(rule, steps=tuple(paired(rule.rule, rule.steps)))

    return plan.map_rules(change)


def _pairing(plan: Plan, lengths: Lengths, body: Sequence[Atom], captures: Sequence[Var]) -> Pairing | None:
    for call in (atom for atom in body if isinstance(atom, Call)):
        columns = {column: captures.index(arg) for column, arg in enumerate(call.args) if arg in captures}
        if columns and (pairing := _of_relation(plan.relations[call.relation], lengths, columns)):
            return pairing
    for terms in (atom.left + atom.right for atom in body if isinstance(atom, Equation)):
        if len(terms) == 2 and all(term in captures for term in terms):
            sides = Side(0, from_start=True), Side(1, from_start=True)
            return Pairing(tuple(map(captures.index, terms)), sides, (), same=True, stops=((0, 0),))
    return None


def _of_relation(relation: Relation, lengths: Lengths, columns: dict[int, int]) -> Pairing | None:
    """`columns` gives the capture that each of some columns gets."""
    all_sides, pairs, stops, same = set(), [], [], False
    for rule in relation.rules:
        calls = (atom for atom in rule.body if isinstance(atom, Call) and atom.relation == relation.key)
        iteration = next(filter(None, (_iteration(rule, call, list(columns)) for call in calls)), None)
        if iteration is None:
            bounds = [lengths.of_head(rule)[column].most for column in columns]
            stops.append(tuple(None if most == math.inf else max(int(most), 0) for most in bounds))
            continue
        all_sides.add(iteration.sides)
        first, second = iteration.letters
        if isinstance(first, Var) and first == second:
            same = True
        else:
            pairs.append((_letters(rule, first) or EVERYTHING, _letters(rule, second) or EVERYTHING))
    if len(all_sides) != 1 or any(set(stop) == {None} for stop in stops):
        return None
    return Pairing(tuple(columns.values()), all_sides.pop(), tuple(pairs), same, tuple(stops))


def _iteration(rule: Rule, call: Call, columns: Sequence[int]) -> _Iteration | None:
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
    return _Iteration(tuple(taken), tuple(taken.values())) if len(taken) == 2 else None


def _spellings(rule: Rule, term: object) -> list[tuple[Term, ...]]:
    if not isinstance(term, Var | Const):
        return []
    return [(term,), *(pieces for whole, pieces in definitions(rule.body) if whole == term)]


def _letters(rule: Rule, term: Term) -> CharSet | None:
    """Its possible values, if it is one letter."""
    if isinstance(term, Const):
        return CharSet.of(str(term.value)) if len(str(term.value)) == 1 else None
    for atom in rule.body:
        if isinstance(atom, Member) and atom.term == term and atom.pattern.letters:
            return atom.pattern.letters
    return EVERYTHING if Builtin("char", (term,)) in rule.body else None
