from __future__ import annotations

from dataclasses import replace

from ..analysis.model import DOC, Atom, Call, Relation, Select, Var
from .editing import Relations, map_atoms, map_rules


def resolve_aliases(relations: Relations) -> Relations:
    """Call a relation itself, and not another name for it, so that no later pass is misled by the name.

    Ans(b) <- Via("m0", b).  Via(x, y) <- Reach(x, y).   becomes   Ans(b) <- Reach("m0", b).
    """
    targets = {key: target for key, relation in relations.items() if (target := _target(relations, relation))}

    def resolved(atom: Atom) -> Atom:
        passed = set()
        while isinstance(atom, Call | Select) and atom.relation in targets and atom.relation not in passed:
            passed.add(atom.relation)
            atom = replace(atom, relation=targets[atom.relation])
        return atom

    return map_rules(relations, lambda rule: map_atoms(rule, resolved)) if targets else relations


def _target(relations: Relations, relation: Relation) -> str | None:
    if len(relation.rules) != 1 or len(body := (rule := relation.rules[0]).body) != 1 or not isinstance(body[0], Call):
        return None
    variables = {term for term in rule.head if isinstance(term, Var) and term != DOC}
    if body[0].args != rule.head or len(variables) < len(rule.head):
        return None
    for term, own, other in zip(rule.head, relation.columns, relations[body[0].relation].columns, strict=True):
        if replace(own, name="") != replace(other, name="") or own.outside and term in rule.ranging:
            return None
    return body[0].relation
