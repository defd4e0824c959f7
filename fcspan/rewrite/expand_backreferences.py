from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..analysis.model import Atom, Call, Member, Origin, Relation, Rule, all_atoms
from ..regex.syntax import tree
from ..regex.syntax.pattern import Pattern, PatternError
from .editing import Relations, map_atoms, map_rules

_MAX_RULES = 150  # past this, compiling the rules costs more than the `regex` package is likely to lose


def expand_backreferences(relations: Relations) -> Relations:
    r"""Turn a deterministic regex with back-references into rules, so that it runs natively and in linear time.

    x in /(a+)b\1/   becomes   Regex#1(x)

    The added relations follow the paper's translation, and their columns are `required`.
    """
    origins = {
        atom.pattern: (rule.origin, atom)
        for relation in relations.values()
        for rule in relation.rules
        for atom in all_atoms(rule.body)
        if isinstance(atom, Member) and any(isinstance(node, tree.Reference) for node in tree.walk(atom.pattern.tree))
    }
    keys: dict[Pattern, str] = {}
    added: dict[str, Relation] = {}
    for pattern, (origin, member) in origins.items():
        key = f"Regex#{len(keys) + 1}"
        if translated := _translate(pattern, key, origin):
            keys[pattern] = key
            added |= map_rules(translated, partial(_attributed, member))
    if not keys:
        return relations

    def as_call(atom: Atom) -> Atom:
        if isinstance(atom, Member) and atom.pattern in keys:
            return Call(keys[atom.pattern], (atom.term,), written=atom.written)
        return atom

    return added | map_rules(relations, lambda rule: map_atoms(rule, as_call))


def _attributed(member: Member, rule: Rule) -> Rule:
    return map_atoms(rule, lambda atom: replace(atom, written=member.written))


def _translate(pattern: Pattern, key: str, origin: Origin) -> dict[str, Relation] | None:
    from ..analysis.positions import position_automaton
    from ..translate.constraints import constraint_relations
    from ..translate.transitions import build_machine

    if tree.unrolled_size(pattern.tree, optional=True) > 4 * _MAX_RULES:
        return None
    try:
        machine = build_machine(position_automaton(pattern))
    except PatternError:
        return None
    # The rules read a group that hasn't matched as empty, where Python fails.
    if machine.recalls_unset or sum(len(state.transitions) for state in machine.states.values()) > _MAX_RULES:
        return None
    return constraint_relations(machine, key, origin)
