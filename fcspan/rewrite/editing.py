"""What the rewrites share: substitution, and walking through rules and bodies."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast, get_args

from ..analysis.model import (
    Atom,
    Builtin,
    Call,
    Compare,
    Compute,
    Equation,
    Group,
    Member,
    Not,
    Origin,
    Relation,
    Rule,
    Type,
    Var,
    head_terms,
    relations_used,
    variables_of,
)

Relations = Mapping[str, Relation]
Part = TypeVar("Part")
_ATOMS = get_args(Atom)


def substituted(part: Part, term_for: Callable[[Var], object]) -> Part:
    """An atom, a term, or a tuple or frozenset of them, with other terms in place of its variables."""
    given: Any = part
    if isinstance(given, Var):
        return cast(Part, term_for(given))
    if type(given) in (tuple, frozenset):
        return cast(Part, type(given)(substituted(member, term_for) for member in given))
    if isinstance(given, _ATOMS):
        fields = {name: substituted(getattr(given, name), term_for) for name in type(given).__slots__}
        return cast(Part, replace(given, **fields))
    return part


def map_rules(relations: Relations, change: Callable[[Rule], Rule]) -> dict[str, Relation]:
    return {key: replace(it, rules=tuple(map(change, it.rules))) for key, it in relations.items()}


def map_atoms(rule: Rule, change: Callable[[Atom], Atom]) -> Rule:
    """Those in groups too."""

    def changed(body: tuple[Atom, ...]) -> tuple[Atom, ...]:
        return tuple(replace(it, body=changed(it.body)) if isinstance(it, Group) else change(it) for it in body)

    return replace(rule, body=changed(rule.body)) if rule.body else rule


def callees(relation: Relation) -> list[str]:
    return [callee for rule in relation.rules for callee in relations_used(rule)]


def count_uses(rule: Rule) -> Counter[Var]:
    """How often each variable stands in the head and the body."""
    return count_variables(rule.body) + Counter(term for term in head_terms(rule) if isinstance(term, Var))


def count_variables(atoms: Iterable[Atom]) -> Counter[Var]:
    return Counter(var for atom in atoms for var in variables_of(atom))


def reads_only_text(relations: Relations, atom: Atom, var: Var) -> bool:
    """Whether a span could stand for the string there."""
    match atom:
        case Call():
            columns = relations[atom.relation].columns
            return all(it.type is Type.STRING for arg, it in zip(atom.args, columns, strict=True) if arg == var)
        case Not():
            return all(reads_only_text(relations, it, var) for it in atom.body if var in variables_of(it))
        case Compute():
            return atom.target != var
    return isinstance(atom, Equation | Member | Compare) or isinstance(atom, Builtin) and atom.name == "char"


def copying_rule(relation: Relation) -> Rule:
    """A rule whose rows are those of the relation."""
    head = tuple(Var(f"x{place + 1}", column.type) for place, column in enumerate(relation.columns))
    origin = relation.rules[0].origin if relation.rules else Origin(None, 1, 1, f"input {relation.name}")
    strings = [(var, column) for var, column in zip(head, relation.columns, strict=True) if var.type is Type.STRING]
    ranging = frozenset(var for var, column in strings if column.ranging and not column.outside)
    return Rule(head, (Call(relation.key, head),), origin, frozenset(var for var, _ in strings) - ranging, ranging)
