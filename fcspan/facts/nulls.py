"""The variables and captures that are never null."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..analysis.model import (
    Aggregate,
    Atom,
    Builtin,
    Call,
    Compare,
    Compute,
    Const,
    Equation,
    Match,
    Relation,
    Rule,
    Term,
    TokenMatch,
    Var,
    variables_of,
)
from ..builtins.atoms import CORE_ATOMS
from ..regex.syntax.pattern import Pattern
from ..regex.syntax.tree import Concat, Group, Letter, Opaque, children


def certain_groups(pattern: Pattern) -> set[str | None]:
    """The groups that take part in every match, with "" for the whole."""
    found, pending = set[str | None]([""]), [pattern.tree]
    while pending:
        node = pending.pop()
        if isinstance(node, Group):
            found.add(node.name)
        if isinstance(node, Group | Concat):
            pending += (it for it in children(node) if not isinstance(it, Letter))
    is_odd = any(isinstance(it, Opaque) and it.kind not in ("atomic", "possessive") for it in pattern.nodes)
    return set() if is_odd else found


def refused_nulls(body: Sequence[Atom]) -> set[Var]:
    """The variables for which some atom other than a call fails on null."""
    strict = (
        atom
        for atom in body
        if isinstance(atom, Compare | Equation) or isinstance(atom, Builtin) and not CORE_ATOMS[atom.name].takes_null
    )
    found = {var for atom in strict for var in variables_of(atom)}
    for atom in reversed(body):
        if isinstance(atom, Compute) and isinstance(atom.function, str) and atom.target in found:
            found.update(variables_of(atom))
    return found


def is_never_null(relations: Mapping[str, Relation], rule: Rule, term: Term | Aggregate, depth: int = 5) -> bool:
    """Whether the term has a value in each solution of the rule, as far as `depth` calls and functions show."""
    if not isinstance(term, Var) or depth == 0:
        return isinstance(term, Const) and term.value is not None
    for atom in rule.body:
        if isinstance(atom, Match) and term in atom.captures:
            found = atom.pattern.names[atom.captures.index(term)] in certain_groups(atom.pattern)
        elif isinstance(atom, TokenMatch) and term in atom.results:
            slot = atom.results.index(term) - 1  # the whole match comes before the slots
            found = slot < 0 or all(slot in move.element.captures for move in atom.automaton.states[0].moves)
        elif isinstance(atom, Compute) and atom.target == term and atom.function in ("text", "lower", "upper", "trim"):
            found = is_never_null(relations, rule, atom.args[0], depth - 1)
        elif isinstance(atom, Call) and term in atom.args and 0 < len(rules := relations[atom.relation].rules) <= 4:
            found = all(is_never_null(relations, it, it.head[atom.args.index(term)], depth - 1) for it in rules)
        else:
            found = False
        if found:
            return True
    return term in refused_nulls(rule.body)
