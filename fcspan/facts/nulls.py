"""The variables and columns that are never null."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..analysis.model import Atom, Builtin, Call, Compare, Compute, Const, Equation, Match, Relation, Var, variables_of
from ..automata.tree import Concat, Group, Node, Opaque, children, walk
from ..builtins.atoms import CORE_ATOMS

DEEPEST = 4  # calls that are followed


def certain_groups(root: Node) -> set[str | None]:
    """The groups that take part in every match."""
    found, pending = set(), [root]
    while pending:
        node = pending.pop()
        if isinstance(node, Group):
            found.add(node.name)
        if isinstance(node, Group | Concat):
            pending += children(node)
    return set() if any(isinstance(node, Opaque) for node in walk(root)) else found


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


def is_never_null(relations: Mapping[str, Relation], body: Sequence[Atom], term: object, depth: int = DEEPEST) -> bool:
    """Whether the term has a value in each solution of the body."""

    def gives_value(atom: Atom) -> bool:
        match atom:
            case Match() if term in atom.captures:
                return atom.pattern.names[atom.captures.index(term)] in certain_groups(atom.pattern.tree)
            case Compute(function="text" | "lower" | "upper") if atom.target == term and depth:
                return is_never_null(relations, body, atom.args[0], depth - 1)
            case Call() if term in atom.args and depth and (rules := relations[atom.relation].rules):
                place = atom.args.index(term)
                return all(is_never_null(relations, rule.body, rule.head[place], depth - 1) for rule in rules)
        return False

    return isinstance(term, Const) or term in refused_nulls(body) or any(map(gives_value, body))
