"""Puts what a relation says in place of a call of it, where the planner can then see more."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, get_args

from ..analysis.model import (
    DOC,
    Atom,
    Builtin,
    Call,
    Const,
    Equation,
    Relation,
    Rule,
    Term,
    Type,
    Var,
    definitions,
    variables_of,
)

MOST_ATOMS = 32
MOST_FACTS = 32


def unfold_rules(rule: Rule, relations: Mapping[str, Relation], is_large: Callable[[str], bool]) -> Rule:
    """Unfold each large relation of spans that has one rule, so that they are selected before they are all listed."""
    for place, call in enumerate(rule.body):
        if isinstance(call, Call) and is_large(call.relation) and len(rules := relations[call.relation].rules) == 1:
            fits = len(rule.body + rules[0].body) <= MOST_ATOMS
            if fits and _are_distinct(rules[0].head, Type.SPAN) and _are_distinct(call.args, Type.SPAN):
                rule = _unfold_rule(rule, call, rules[0], f"#{call.relation}#{place}")
    return rule


def unfold_constants(rule: Rule, relations: Mapping[str, Relation]) -> list[Rule]:
    """Make a rule for each row of a small table whose strings it only matches, as in `x = a y b, Pair(a, b)`."""
    for call in rule.body:
        if isinstance(call, Call) and 0 < len(rules := relations[call.relation].rules) <= MOST_FACTS:
            if (
                call.args
                and _are_distinct(call.args, Type.STRING)
                and all(_is_matched(rule, call, it) for it in call.args)
            ):
                rows = [_constant_row(it) for it in rules]
                # A row that ranges holds only if it occurs in the document, which an outside argument doesn't show.
                if all(rows) and not (any(it.ranging for it in rules) and rule.outside & set(call.args)):
                    return [copy for row in rows for copy in _with_row(rule, call, row)]
    return [rule]


def _are_distinct(terms: tuple[object, ...], of: Type) -> bool:
    return len({term for term in terms if isinstance(term, Var) and term.type is of and term != DOC}) == len(terms)


def _substituted(part: Any, term_for: Callable[[Var], object]) -> Any:
    if isinstance(part, Var):
        return term_for(part)
    if isinstance(part, tuple | frozenset):
        return type(part)(_substituted(member, term_for) for member in part)
    if isinstance(part, get_args(Atom)):
        return replace(part, **{name: _substituted(getattr(part, name), term_for) for name in type(part).__slots__})
    return part


def _unfold_rule(rule: Rule, call: Call, callee: Rule, tag: str) -> Rule:
    arguments: dict[object, Term] = {DOC: DOC, **dict(zip(callee.head, call.args, strict=True))}
    body, outside, ranging = _substituted(
        (callee.body, callee.outside, callee.ranging), lambda var: arguments.get(var) or Var(var.name + tag, var.type)
    )
    kept = (atom for atom in rule.body if atom is not call)
    return replace(rule, body=(*kept, *body), outside=rule.outside | outside, ranging=rule.ranging | ranging)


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
    return tuple(filter(None, row)) if all(row) else ()


def _with_row(rule: Rule, call: Call, row: tuple[Const, ...]) -> Iterator[Rule]:
    values = dict(zip(call.args, row, strict=True))
    letters = [atom for atom in rule.body if isinstance(atom, Builtin) and _is_char(atom) and atom.args[0] in values]
    if all(len(str(values[atom.args[0]].value)) == 1 for atom in letters):
        body = tuple(atom for atom in rule.body if atom is not call and atom not in letters)
        yield replace(rule, body=_substituted(body, lambda var: values.get(var, var)))
