"""The variables and captures that are never null."""

from __future__ import annotations

from collections.abc import Sequence

from ..analysis.model import Atom, Builtin, Compare, Compute, Equation, Var, variables_of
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
