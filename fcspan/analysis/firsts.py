"""`first` declarations, as rules: a row counts unless an earlier rule gave one with the same named columns.

first Kind(l, _).     Kind#ranked(l, "user", 1) <- ...   Kind#ranked(l, "other", 2) <- ...
                      Kind(l, k) <- Kind#ranked(l, k, rank), not (Kind#ranked(l, _, other), other < rank).
"""

from __future__ import annotations

from ..builtins.types import Want
from ..syntax import tree
from .declarations import Scope
from .flat import Arg, FlatRule, Goal, call_goal, constant, made_rule
from .outputs import column_names


def rank_rules(rules: list[FlatRule], scope: Scope) -> list[FlatRule]:
    """The program's rules, with those of each relation that is declared `first` in their new form."""
    declared = _sound_declarations(scope)
    for rule in rules:  # a relation with an aggregate has only one rule
        if any(rule.aggregates):
            declared.pop(rule.relation, None)
    ranks: dict[str, int] = {}
    ranked = []
    for rule in rules:
        if rule.relation in declared:
            rank = ranks[rule.relation] = ranks.get(rule.relation, 0) + 1
            head, aggregates = (*rule.head, Arg(rule.spot, constant(rank))), (*rule.aggregates, None)
            rule = rule._replace(relation=f"{rule.relation}#ranked", head=head, aggregates=aggregates)
        ranked.append(rule)
    return [*ranked, *(_earliest(declared[name], scope) for name in ranks)]


def _sound_declarations(scope: Scope) -> dict[str, tree.First]:
    sound: dict[str, tree.First] = {}
    for first in scope.firsts:
        relation, columns = first.shown
        if not scope.knows(relation, len(columns) or None) or (name := relation.text) in scope.broken:
            continue
        if name in scope.inputs:
            scope.report.error(relation.spot, f"{name} is an input, so it has no rules", "remove the declaration")
        elif name in sound:
            message = f"{name} is declared `first` at {sound[name].spot.where} too"
            scope.report.error(relation.spot, message, "remove one of them")
        elif scope.are_recursive(name, name):
            fix = "move the recursion to a relation of its own, and choose among its rows here"
            scope.report.error(relation.spot, f"{name} depends on itself, so it can't be declared `first`", fix)
        else:
            sound[name] = first
    return sound


def _earliest(first: tree.First, scope: Scope) -> FlatRule:
    spot, name = first.spot, first.shown.relation.text
    taken, head = {"doc"}, []
    for text in (*(column for column, _ in column_names(scope, name)), "rank", "other"):
        while text in taken:
            text += "'"
        taken.add(text)
        head.append(Arg(spot, text))
    *head, rank, other = head
    named = {place for place, column in enumerate(first.shown.columns) if column.text != "_"}
    rival = [arg if place in named else Arg(spot, f"_#{place}") for place, arg in enumerate(head)]
    earlier = (
        call_goal(spot, f"{name}#ranked", [*rival, other]),
        Goal("compare", spot, "<", (other, rank), (Want.ANY,) * 2),
    )
    unless = Goal("not", spot, body=earlier, local=frozenset([str(other.value)]))
    return made_rule(spot, name, head, [call_goal(spot, f"{name}#ranked", [*head, rank]), unless])
