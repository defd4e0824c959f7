"""Bounds on the lengths of texts, by interval propagation through equations, regexes, `len` and calls.

x = u u u, len(u) <= 6     gives     len(x) <= 18
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..analysis.model import (
    Aggregate,
    Atom,
    Builtin,
    Call,
    Compare,
    Compute,
    Const,
    Equation,
    Match,
    Member,
    Relation,
    Rule,
    Term,
    relations_used,
)
from ..graphs import components
from ..regex.syntax import tree
from .order import FLIPPED

ROUNDS = 4  # more would only tighten the bounds, and a cycle can do that for ever


class Interval(NamedTuple):
    """In code points. `most` may be infinite, and is below `least` if there is no such text."""

    least: float = 0
    most: float = math.inf

    def within(self, other: Interval) -> Interval:
        return Interval(max(self.least, other.least), min(self.most, other.most))


ANY_LENGTH = Interval()


class Lengths:
    def __init__(self, relations: Mapping[str, Relation]) -> None:
        self._relations = relations
        self._columns: dict[str, list[Interval]] = {}

    def of_columns(self, key: str) -> list[Interval]:
        if key not in self._columns:
            for keys in components([key], self._unread_callees):
                self._read_group(keys)
        return self._columns[key]

    def of_body(self, atoms: Sequence[Atom]) -> dict[Term, Interval]:
        """For each text that isn't null. The interval of a number that is some text's `len` is here too."""
        found: dict[Term, Interval] = {}
        for _ in range(ROUNDS):
            before = dict(found)
            for atom in atoms:
                for term, interval in self._implied(atom, found):
                    found[term] = _length(term, found).within(interval)
            if found == before:
                break
        return found

    def of_head(self, rule: Rule) -> list[Interval]:
        found = self.of_body(rule.body)
        return [
            ANY_LENGTH if isinstance(it, Aggregate) or not it.type.is_text else _length(it, found) for it in rule.head
        ]

    def _implied(self, atom: Atom, found: dict[Term, Interval]) -> list[tuple[Term, Interval]]:
        match atom:
            case Member():
                return [(atom.term, _of_regex(atom.pattern.tree))]
            case Match() if not any(isinstance(node, tree.Opaque) for node in atom.pattern.nodes):
                groups = [node for node in atom.pattern.nodes if isinstance(node, tree.Group)]
                pairs = zip(atom.captures, atom.pattern.names, strict=True)
                return [(var, _hull([_of_regex(it) for it in groups if it.name == name])) for var, name in pairs]
            case Builtin(name="char"):
                return [(atom.args[0], Interval(1, 1))]
            case Builtin(name="span", args=(span, _, factor)):
                return [(span, _length(factor, found)), (factor, _length(span, found))]
            case Compute(function="len", args=(text,)):
                return [(atom.target, _length(text, found)), (text, _length(atom.target, found))]
            case Compare(left=number, right=Const(value=int(bound))) if number in found:
                return [(number, _compared(atom.operator, bound))]
            case Compare(left=Const(value=int(bound)), right=number) if number in found:
                return [(number, _compared(FLIPPED[atom.operator], bound))]
            case Call():
                pairs_ = zip(atom.args, self.of_columns(atom.relation), strict=True)
                return [(arg, interval) for arg, interval in pairs_ if arg.type.is_text]
            case Equation():
                return _shares(atom.left, atom.right, found) + _shares(atom.right, atom.left, found)
        return []

    def _unread_callees(self, key: str) -> list[str]:
        return [it for rule in self._relations[key].rules for it in relations_used(rule) if it not in self._columns]

    def _read_group(self, keys: list[str]) -> None:
        """Start from the base rules. A bound that a recursive rule then breaks is given up, so that this ends."""
        rules = {key: self._relations[key].rules for key in keys}
        for key in keys:
            bases = [self.of_head(rule) for rule in rules[key] if set(relations_used(rule)).isdisjoint(keys)]
            columns = [_hull(column) for column in zip(*bases, strict=True)]
            self._columns[key] = columns or [ANY_LENGTH] * len(self._relations[key].columns)
        recursive = [
            (key, rule) for key in keys for rule in rules[key] if not set(relations_used(rule)).isdisjoint(keys)
        ]
        changed = True
        while changed:
            changed = False
            for key, rule in recursive:
                widened = [
                    Interval(old.least if new.least >= old.least else 0, old.most if new.most <= old.most else math.inf)
                    for old, new in zip(self._columns[key], self.of_head(rule), strict=True)
                ]
                changed |= widened != self._columns[key]
                self._columns[key] = widened


def _length(term: Term, found: dict[Term, Interval]) -> Interval:
    if isinstance(term, Const) and isinstance(term.value, str):
        return Interval(len(term.value), len(term.value))
    return found.get(term, ANY_LENGTH)


def _of_regex(node: tree.Node) -> Interval:
    least, most = tree.lengths(node)
    return Interval(least, math.inf if most is None else most)


def _hull(intervals: Sequence[Interval]) -> Interval:
    return Interval(min(it.least for it in intervals), max(it.most for it in intervals)) if intervals else ANY_LENGTH


def _compared(operator: str, bound: int) -> Interval:
    least = bound + (operator == ">") if operator in (">", ">=", "=") else 0
    return Interval(least, bound - (operator == "<") if operator in ("<", "<=", "=") else math.inf)


def _shares(pieces: Sequence[Term], whole: Sequence[Term], found: dict[Term, Interval]) -> list[tuple[Term, Interval]]:
    """What is left for each piece of one side, when the others take their least or their most."""
    total = Interval(*map(sum, zip(*(_length(term, found) for term in whole), strict=True)))
    shares: list[tuple[Term, Interval]] = []
    for piece in dict.fromkeys(pieces):
        if not isinstance(piece, Const):
            others, count = [_length(it, found) for it in pieces if it != piece], pieces.count(piece)
            least, most = total.least - sum(it.most for it in others), total.most - sum(it.least for it in others)
            shares.append((piece, Interval(-(-max(least, 0) // count), most if most == math.inf else most // count)))
    return shares
