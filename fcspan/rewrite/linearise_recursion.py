from __future__ import annotations

from dataclasses import replace
from enum import Enum, auto

from ..analysis.model import DOC, Atom, Builtin, Call, Equation, Relation, Rule, Term, Type, Var
from ..builtins.atoms import END, START
from ..facts.order import Order, Point, sides_read
from .editing import Relations, copying_rule, count_uses


class _Role(Enum):
    """How a column of the head comes from the same column of the two calls."""

    LEFT = auto()
    RIGHT = auto()
    SHARED = auto()
    JOINED = auto()  # a string from the one to the other, or a span


def linearise_recursion(relations: Relations) -> Relations:
    """Turn an associative double recursion into a single one, so that each row has one derivation and not many.

    Reach(a, c) <- Reach(a, b), Reach(b, c).   becomes   Reach(a, c) <- Reach(a, b), Reach#step(b, c).

    The step has the relation's other rules. The same goes for `x = y "+" z, E(y), E(z)` and for two spans and their
    `cover`. It holds if the rule's other atoms look only at the joint, where the first call ends and the second starts.
    """
    rewritten = dict(relations)
    for key, relation in relations.items():
        doubles = {place: found for place, rule in enumerate(relation.rules) if (found := _associative(key, rule))}
        if len({roles for roles, _ in doubles.values()}) != 1 or len(doubles) == len(relation.rules):
            continue
        others = tuple(rule for place, rule in enumerate(relation.rules) if place not in doubles)
        step = rewritten[f"{key}#step"] = Relation(f"{key}#step", f"{relation.name}#step", relation.columns, others)
        rules = [copying_rule(step)]
        for place, (_, right) in doubles.items():
            body = (replace(right, relation=step.key) if it is right else it for it in relation.rules[place].body)
            rules.append(replace(relation.rules[place], body=tuple(body)))
        rewritten[key] = replace(relation, rules=tuple(rules))
    return rewritten


def _associative(key: str, rule: Rule) -> tuple[tuple[_Role, ...], Call] | None:
    """The role of each column, and the call on the right."""
    calls = [atom for atom in rule.body if isinstance(atom, Call) and atom.relation == key]
    if len(calls) != 2 or len({it for it in rule.head if isinstance(it, Var) and it != DOC}) < len(rule.head):
        return None
    readings = []
    for left, right in (calls, calls[::-1]):
        columns = zip(rule.head, left.args, right.args, strict=True)
        roles = [_role(rule, whole, first, last) for whole, first, last in columns if isinstance(whole, Var)]
        if None not in roles:
            readings.append((tuple(filter(None, roles)), right))
    return min(readings, key=lambda reading: [role.value for role in reading[0]], default=None)


def _role(rule: Rule, whole: Var, first: Term, last: Term) -> _Role | None:
    uses = count_uses(rule)
    if whole == first == last:
        return _Role.SHARED
    if whole in (first, last):
        return None if uses[whole] > 2 else _Role.LEFT if whole == first else _Role.RIGHT
    if not (isinstance(first, Var) and isinstance(last, Var)) or first == last or DOC in (first, last):
        return None
    if uses[whole] != 2 or not whole.type is first.type is last.type:
        return None
    if whole.type is Type.SPAN:
        return _Role.JOINED if _covers_in_turn(rule, whole, first, last) else None
    joined = uses[first] == uses[last] == 2 and any(_spells(atom, whole, first, last) for atom in rule.body)
    return _Role.JOINED if joined else None


def _spells(atom: Atom, whole: Var, first: Var, last: Var) -> bool:
    if not isinstance(atom, Equation):
        return False
    sides = ((atom.left, atom.right), (atom.right, atom.left))
    return any(one == (whole,) and (other[0], other[-1]) == (first, last) for one, other in sides)


def _covers_in_turn(rule: Rule, whole: Var, first: Var, last: Var) -> bool:
    covers = (Builtin("cover", (whole, first, last)), Builtin("cover", (whole, last, first)))
    if not any(cover in rule.body for cover in covers) or first in rule.head or last in rule.head:
        return False
    others = [atom for atom in rule.body if atom not in covers]
    for span, far_side in ((first, START), (last, END)):
        readers = [atom for atom in others if far_side in sides_read(atom, span)]
        if len(readers) != 1 or not isinstance(readers[0], Call) or readers[0].args.count(span) != 1:  # its own call
            return False
    return Order(others).precedes(Point(first, END), Point(last, START))
