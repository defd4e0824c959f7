from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ..analysis.model import Atom, Compute, Rule, Term, Type, Var, head_terms, variables_of
from .editing import Relations, map_rules, reads_only_text, substituted


def simplify_functions(relations: Relations) -> Relations:
    """Say directly what functions say about a span, so that the planner can use it to find that span.

    Balanced(text(s)), end(s) - start(s) < 80   becomes   Balanced(s), len(s) < 80
    """
    return map_rules(relations, partial(_rule, relations))


def _rule(relations: Relations, rule: Rule) -> Rule:
    computes: dict[Term, Compute] = {atom.target: atom for atom in rule.body if isinstance(atom, Compute)}
    if not computes:
        return rule
    body, needed = [_as_length(atom, computes) for atom in rule.body], {*head_terms(rule), *rule.counted}
    for compute in computes.values():
        if compute.function == "text" and compute.args[0].type is Type.SPAN and compute.target not in needed:
            others = [atom for atom in body if atom is not compute]
            readers = [atom for atom in others if compute.target in variables_of(atom)]
            if len(others) < len(body) and all(reads_only_text(relations, it, compute.target) for it in readers):
                spans = {compute.target: compute.args[0]}
                body = [_with(atom, spans) if atom in readers else atom for atom in others]
    return replace(rule, body=tuple(body))


def _with(atom: Atom, terms: dict[Var, Term]) -> Atom:
    return substituted(atom, lambda var: terms.get(var, var))


def _as_length(atom: Atom, computes: Mapping[Term, Compute]) -> Atom:
    if isinstance(atom, Compute) and atom.function == "-":
        match [computes.get(arg) for arg in atom.args]:
            case [Compute(function="end", args=one), Compute(function="start", args=other)] if one == other:
                return replace(atom, function="len", args=one)
    return atom
