from __future__ import annotations

from dataclasses import replace

from ..analysis.model import Atom, Builtin, Match, Relation, Rule, Select, all_atoms, has_aggregates, is_closed
from ..builtins.selections import SELECTIONS
from ..facts.formulas import gaps_of
from ..graphs import components
from .editing import Relations, callees, map_atoms, map_rules


def push_down_policies(relations: Relations) -> Relations:
    """Give a policy a copy of its relation that need list only one span for each start.

    innermost(s, Block)   becomes   innermost(s, Block#shortest)

    The copy's rules are marked, and the planner stops their search for an end at the first that it finds.
    """
    bodies = (rule.body for relation in relations.values() for rule in relation.rules)
    if not any(isinstance(atom, Select) for body in bodies for atom in all_atoms(body)):
        return relations
    mutual = {key for keys in components(relations, lambda it: callees(relations[it])) for key in keys if keys[1:]}
    origins: dict[str, Select] = {}

    def push(atom: Atom) -> Atom:
        if isinstance(atom, Select) and (needs := SELECTIONS[atom.name].needs) and atom.relation not in mutual:
            if _pairs_ends(relations[atom.relation]):
                origins[key := f"{atom.relation}#{needs}"] = atom
                return replace(atom, relation=key)
        return atom

    rewritten = map_rules(relations, lambda rule: map_atoms(rule, push))
    for key, atom in origins.items():
        relation, needs = rewritten[atom.relation], SELECTIONS[atom.name].needs
        rules = tuple(replace(rule, head=rule.head[:1], needs=needs) for rule in relation.rules)
        rewritten[key] = Relation(key, f"{relation.name}#{needs}", relation.columns[:1], rules)
    return rewritten


def _pairs_ends(relation: Relation) -> bool:
    """Whether it may give a start every end that comes later."""
    plain = is_closed(relation) and not has_aggregates(relation) and relation.key not in callees(relation)
    return plain and any(_makes_span(rule, atom) for rule in relation.rules for atom in rule.body)


def _makes_span(rule: Rule, atom: Atom) -> bool:
    if isinstance(atom, Match):
        return atom.kind == "every" and rule.head[0] in atom.captures and bool(gaps_of(atom.pattern))
    return isinstance(atom, Builtin) and atom.name in ("cover", "between") and atom.args[0] == rule.head[0]
