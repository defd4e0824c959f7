from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ..analysis.model import (
    Atom,
    Builtin,
    Call,
    Const,
    Equation,
    Rule,
    Term,
    Type,
    Var,
    definitions,
    variables_of,
)
from ..graphs import components
from .editing import Relations, callees, substituted

MOST_FACTS = 32


def unfold_constants(relations: Relations) -> Relations:
    """In a recursion, make a rule for each row of a small table whose strings are only matched.

    R(x) <- x = a y b, Pair(a, b), R(y).   becomes   R(x) <- x = "(" y ")", R(y).  R(x) <- x = "[" y "]", R(y).

    The next letter can then choose the rule.
    """
    rewritten = dict(relations)
    for keys in components(relations, lambda key: callees(relations[key])):
        for key in keys:
            if not set(callees(relations[key])).isdisjoint(keys):
                rules = (copy for rule in relations[key].rules for copy in _unfolded(rule, relations))
                rewritten[key] = replace(relations[key], rules=tuple(rules))
    return rewritten


def _unfolded(rule: Rule, relations: Relations) -> list[Rule]:
    for call in rule.body:
        if isinstance(call, Call) and 0 < len(rules := relations[call.relation].rules) <= MOST_FACTS:
            if call.args and _are_distinct_strings(call.args) and all(_is_matched(rule, call, it) for it in call.args):
                rows = [_constant_row(it) for it in rules]
                # A row that ranges holds only if it occurs in the document, which an outside argument doesn't show.
                if all(rows) and not (any(it.ranging for it in rules) and rule.outside & set(call.args)):
                    return [copy for row in rows for copy in _with_row(rule, call, row)]
    return [rule]


def _are_distinct_strings(terms: tuple[Term, ...]) -> bool:
    return len({term for term in terms if isinstance(term, Var) and term.type is Type.STRING}) == len(terms)


def _is_matched(rule: Rule, call: Call, var: Term) -> bool:
    """Whether the variable is a piece of an argument, and so a factor if that is, and stands only in such atoms."""
    atoms = [atom for atom in rule.body if atom is not call and var in variables_of(atom)]
    wholes = [whole for whole, pieces in definitions(atoms) if whole in rule.head and var in pieces]
    placed = any(isinstance(it, Var) and (it in rule.outside) == (var in rule.outside) for it in wholes)
    return placed and var not in rule.head and all(isinstance(atom, Equation) or _is_char(atom) for atom in atoms)


def _is_char(atom: Atom) -> bool:
    return isinstance(atom, Builtin) and atom.name == "char"


def _constant_row(rule: Rule) -> tuple[Const, ...]:
    """The row of a fact, or of a rule like `Pair(a, b) <- a = "(", b = ")"`; else nothing."""
    values: dict[object, Const] = {}
    for atom in rule.body:
        match atom:
            case Equation(left=(Var() as var,), right=(Const() as value,)) if var in rule.head and var not in values:
                values[var] = value
            case _:
                return ()
    row = tuple(term if isinstance(term, Const) else values.get(term) for term in rule.head)
    return tuple(filter(None, row)) if all(it and it.value is not None for it in row) else ()


def _with_row(rule: Rule, call: Call, row: tuple[Const, ...]) -> Iterator[Rule]:
    values = dict(zip(call.args, row, strict=True))
    letters = [atom for atom in rule.body if isinstance(atom, Builtin) and _is_char(atom) and atom.args[0] in values]
    if all(len(str(values[atom.args[0]].value)) == 1 for atom in letters):
        body = tuple(atom for atom in rule.body if atom is not call and atom not in letters)
        yield replace(rule, body=substituted(body, lambda var: values.get(var, var)))
