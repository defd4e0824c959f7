"""Rewrites of a checked program. Each keeps its rows, and each can be left out."""

from __future__ import annotations

from collections.abc import Callable, Container

from .cut_formulas import cut_formulas
from .drop_implied_atoms import drop_implied_atoms
from .editing import Relations
from .expand_backreferences import expand_backreferences
from .inline_relations import inline_relations
from .linearise_recursion import linearise_recursion
from .push_down_extremes import push_down_extremes
from .push_down_policies import push_down_policies
from .resolve_aliases import resolve_aliases
from .simplify_functions import simplify_functions
from .tabulate_facts import tabulate_facts
from .unfold_constants import unfold_constants

REWRITES: tuple[Callable[[Relations], Relations], ...] = (
    expand_backreferences,
    resolve_aliases,
    unfold_constants,
    inline_relations,  # from here on, a wrapper relation hides nothing
    simplify_functions,
    drop_implied_atoms,
    linearise_recursion,
    tabulate_facts,
    push_down_extremes,
    push_down_policies,
    cut_formulas,  # after the rewrites that bring a formula together with what selects from it
)


def rewrite(relations: Relations, without: Container[str] = ()) -> Relations:
    for each in REWRITES:
        if each.__name__ not in without:
            relations = each(relations)
    return relations
