"""Relations whose rules are numbered, and of which a program reads only the rows with the least number.

The program says so by `first`, by the negation that `first` stands for, or by a join with a `min`:

    Least(line, min(n)) <- Hit(line, n, _).   Ans(line, x) <- Least(line, n), Hit(line, n, x).
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..analysis.model import (
    Aggregate,
    Call,
    Compare,
    Const,
    Not,
    Relation,
    Rule,
    Term,
    Type,
    Var,
    head_terms,
    relations_used,
    variables_of,
)
from ..graphs import components


class Ranking(NamedTuple):
    """Among rows that agree in `keys`, only those with the least value in `column` are read."""

    column: int
    keys: frozenset[int]

    def moved(self, places: Mapping[int, int]) -> Ranking:
        return Ranking(places[self.column], frozenset(places[it] for it in self.keys))


def rankings(relations: Mapping[str, Relation], outputs: Collection[str]) -> dict[str, Ranking]:
    groups = components(outputs, lambda key: [it for rule in relations[key].rules for it in relations_used(rule)])
    keys = [key for group in reversed(groups) for key in group]  # each before those that it calls
    rules = [rule for key in keys for rule in relations[key].rules]
    uses = Counter(key for rule in rules for key in relations_used(rule))
    selective = defaultdict[str, list[Ranking]](list)
    for key, ranking in (found for rule in rules for found in _selective_calls(relations, rule)):
        selective[key].append(ranking)
    ranked = {}
    for key in keys:
        if key not in outputs and len(selective[key]) == uses[key] and len(set(selective[key])) == 1:
            ranked[key] = ranking = selective[key][0]
            for rule in relations[key].rules:  # a union hands its ranking on to its parts
                if places := _sources(rule, ranking):
                    selective[relations_used(rule)[0]].append(ranking.moved(places))
    return {key: ranking for key, ranking in ranked.items() if _is_numbered(relations[key], ranking.column)}


def _is_numbered(relation: Relation, column: int) -> bool:
    numbers = [rule.head[column] for rule in relation.rules]
    are_ints = all(isinstance(it, Const) and it.type is Type.INT and it.value is not None for it in numbers)
    return are_ints and len(set(numbers)) > 1


def _selective_calls(relations: Mapping[str, Relation], rule: Rule) -> Iterator[tuple[str, Ranking]]:
    """One for each call that would work as well without the rows of greater rank."""
    if ranking := _of_minimum(rule):
        yield relations_used(rule)[0], ranking
        return
    calls = [atom for atom in rule.body if isinstance(atom, Call)]
    negations = [atom for atom in rule.body if isinstance(atom, Not)]
    for call in calls:
        if ranking := next(filter(None, (_of_join(relations, call, other) for other in calls)), None):
            yield call.relation, ranking
            continue
        for negation in negations:
            if ranking := _of_negation(call, negation):
                negations.remove(negation)
                yield from [(call.relation, ranking)] * 2
                break


def _of_minimum(rule: Rule) -> Ranking | None:
    """For `Least(k, min(n)) <- Hit(k, n, _)`."""
    match rule.body, [term for term in rule.head if isinstance(term, Aggregate)]:
        case (Call(args=args),), [Aggregate(function="min", term=rank)] if rank in args and rank not in rule.head:
            if _are_distinct_variables(args):
                return Ranking(args.index(rank), frozenset(at for at, arg in enumerate(args) if arg in rule.head))
    return None


def _of_join(relations: Mapping[str, Relation], call: Call, least: Call) -> Ranking | None:
    """For `Hit(k, n, x)` beside `Least(k, n)`, whose minimum is over Hit or over a union with Hit in it."""
    rule, *_ = relations[least.relation].rules or [None]
    if not (rule and (ranking := _of_minimum(rule)) and isinstance(inner := rule.body[0], Call)):
        return None
    pairs = zip(head_terms(rule), least.args, strict=True)
    given = {inner.args.index(term): arg for term, arg in pairs if term in inner.args}
    parts = (it for it in relations[inner.relation].rules if relations_used(it) == [call.relation])
    ways = [{at: at for at in given}] if inner.relation == call.relation else [_sources(it, ranking) for it in parts]
    joined = (places for places in ways if places and all(call.args[places[at]] == arg for at, arg in given.items()))
    return next(map(ranking.moved, joined), None)


def _sources(rule: Rule, ranking: Ranking) -> dict[int, int]:
    """If the rule only copies a call's rows: the call's column for each column of the ranking."""
    match rule.body:
        case (Call(args=args),) if _are_distinct_variables(args) and head_terms(rule) == list(rule.head):
            terms = {at: rule.head[at] for at in (ranking.column, *ranking.keys)}
            if len(set(terms.values()) & set(args)) == len(terms):
                return {at: args.index(term) for at, term in terms.items()}
    return {}


def _are_distinct_variables(args: Sequence[Term]) -> bool:
    return all(isinstance(arg, Var) for arg in args) and len(set(args)) == len(args)


def _of_negation(call: Call, negation: Not) -> Ranking | None:
    """For `Hit(k, n, x)` beside `not (Hit(k, m, _), m < n)`."""
    match sorted(negation.body, key=lambda atom: isinstance(atom, Compare)):
        case [Call() as rival, Compare(operator="<" | ">") as order] if rival.relation == call.relation:
            other, rank = (order.left, order.right) if order.operator == "<" else (order.right, order.left)
            keys = frozenset(at for at, arg in enumerate(rival.args) if arg not in negation.local)
            free = [var for var in variables_of(rival) if var in negation.local]
            if other in free and len(set(free)) == len(rival.args) - len(keys):
                column = rival.args.index(other)
                if call.args[column] == rank and all(call.args[at] == rival.args[at] for at in keys):
                    return Ranking(column, keys)
    return None
