"""How a recursion takes its texts apart."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ..analysis.model import Call, Member, Relation, Rule, definitions
from .formulas import takes_words


def branches(group: Iterable[Relation]) -> bool:
    """Whether some rule splits a text between two recursive calls, as a grammar for nested lists does."""
    relations = {relation.key: relation for relation in group}
    for rule in (rule for relation in relations.values() for rule in relation.rules):
        calls = [atom for atom in rule.body if isinstance(atom, Call) and atom.relation in relations]
        pieces = {piece for _, its in definitions(rule.body) if len(its) > 1 for piece in its} - set(rule.head)
        if sum(not pieces.isdisjoint(call.args) for call in calls) > 1:
            return True
    return False


def is_ambiguous(key: str, rule: Rule) -> bool:
    """Whether the rule's string both starts and ends with a call of its own relation, so that it has many splits."""
    called = {arg for atom in rule.body if isinstance(atom, Call) and atom.relation == key for arg in atom.args}
    spellings = (pieces for whole, pieces in definitions(rule.body) if whole in rule.head and len(pieces) > 1)
    return any({pieces[0], pieces[-1]} <= called - set(rule.head) for pieces in spellings)


def passes_words(relations: Mapping[str, Relation], key: str) -> bool:
    """Whether its strings can start with any ordinary words, as those of balanced brackets do."""
    pending, seen = [key], {key}
    while pending:
        relation = relations[pending.pop()]
        for rule in relation.rules:
            own = {arg for it in rule.body if isinstance(it, Call) and it.relation == relation.key for arg in it.args}
            first = set(rule.head)
            for whole, pieces in definitions(rule.body):
                if whole in rule.head:
                    first |= {pieces[len(pieces) > 1 and pieces[0] in own]}
            for atom in rule.body:
                if isinstance(atom, Member) and atom.term in first and takes_words(atom.pattern.tree):
                    return True
                if isinstance(atom, Call) and atom.relation not in seen and not first.isdisjoint(atom.args):
                    seen.add(atom.relation)
                    pending.append(atom.relation)
    return False
