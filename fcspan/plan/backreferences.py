"""Replacing `x in /re/` by rules where the regex has back-references, so that it runs natively and in linear time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..analysis.model import Atom, Call, Member, Not, Origin, Relation, all_atoms
from ..automata import tree
from ..automata.pattern import Pattern, PatternError

_MAX_RULES = 150  # past this, compiling the rules costs more than the `regex` package is likely to lose


def expand_backreferences(relations: Mapping[str, Relation]) -> Mapping[str, Relation]:
    """Each such atom whose regex is deterministic becomes a call of an added relation, whose column is `required`."""
    origins = {
        atom.pattern: rule.origin
        for relation in relations.values()
        for rule in relation.rules
        for atom in all_atoms(rule.body)
        if isinstance(atom, Member) and any(isinstance(node, tree.Reference) for node in tree.walk(atom.pattern.tree))
    }
    keys: dict[Pattern, str] = {}
    added: dict[str, Relation] = {}
    for pattern, origin in origins.items():
        key = f"Regex#{len(keys) + 1}"
        if translated := _translate(pattern, key, origin):
            keys[pattern] = key
            added |= translated
    if not keys:
        return relations
    rewritten = {
        key: replace(relation, rules=tuple(replace(rule, body=_with_calls(rule.body, keys)) for rule in relation.rules))
        for key, relation in relations.items()
    }
    return added | rewritten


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


def _with_calls(body: tuple[Atom, ...], keys: Mapping[Pattern, str]) -> tuple[Atom, ...]:
    return tuple(
        Call(keys[atom.pattern], (atom.term,))
        if isinstance(atom, Member) and atom.pattern in keys
        else replace(atom, body=_with_calls(atom.body, keys))
        if isinstance(atom, Not)
        else atom
        for atom in body
    )
