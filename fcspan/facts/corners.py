"""How a relation's spans begin: at which other spans, and with which letters."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import replace
from functools import reduce
from operator import or_

from ..analysis.model import Atom, Call, Match, Relation, Rule, Type, Var, is_closed, relations_used
from ..regex.syntax import tree
from ..regex.syntax.charset import CharSet
from .formulas import first_letters, is_steady_pattern
from .nulls import is_never_null
from .order import Order, Point

_DEEPEST = 4  # calls that are followed
_MOST_RULES = 16


def left_corners(
    relations: Mapping[str, Relation], group: Container[str], key: str, place: int
) -> list[tuple[Rule, Var]]:
    """Bodies that don't call the recursion `group`, each with a span. Every span of the column starts where one does.

    For `Run(s) <- Name(s)` and `Run(s) <- Run(a), Name(b), before(a, b), cover(s, a, b)` that is s in `Name(s)`.
    There are none if the rules don't show it, or if the column may hold null.
    """
    corners, columns = [], [(key, place)]
    for key, place in columns:  # noqa: B020, the list grows
        for rule in relations[key].rules:
            head = rule.head[place]
            if not isinstance(head, Var):  # the only constant span is null
                return []
            order = Order(rule.body)
            sharing = [
                (call, at, arg)
                for call in rule.body
                if isinstance(call, Call)
                for at, arg in enumerate(call.args)
                if isinstance(arg, Var) and arg.type is relations[call.relation].columns[at].type is Type.SPAN
                if Point(arg) in order.equal_to(Point(head))
            ]
            own = next((it for it in sharing if it[0].relation in group), None)
            if not (own and own[2] == head or is_never_null(relations, rule, head)):
                return []
            if own:
                columns += {(own[0].relation, own[1])}.difference(columns)
            elif not any(callee in group for callee in relations_used(rule)):
                corners.append((rule, head))
            elif other := next((it for it in sharing if is_closed(relations[it[0].relation])), None):
                strings = frozenset(it for it in other[0].args if isinstance(it, Var) and it.type is Type.STRING)
                corners.append((replace(rule, body=other[:1], outside=strings, ranging=frozenset()), other[2]))
            else:
                return []
    return corners


def edge_letters(
    relations: Mapping[str, Relation], key: str, place: int, *, forward: bool, depth: int = _DEEPEST
) -> CharSet | None:
    """The letters that a column's spans start with, or else end with. None if that is unknown, or one may be empty."""

    def of_atom(atom: Atom, span: object) -> CharSet | None:
        if isinstance(atom, Call) and span in atom.args:
            return edge_letters(relations, atom.relation, atom.args.index(span), forward=forward, depth=depth - 1)
        if isinstance(atom, Match) and span in atom.captures:
            return _of_capture(atom, atom.pattern.names[atom.captures.index(span)], forward)
        return None

    if not (depth and 0 < len(relations[key].rules) <= _MOST_RULES):
        return None
    found = []
    for rule in relations[key].rules:
        known = (letters for atom in rule.body if (letters := of_atom(atom, rule.head[place])) is not None)
        if (letters := next(known, None)) is None:
            return None
        found.append(letters)
    return reduce(or_, found)


def _of_capture(atom: Match, name: str, forward: bool) -> CharSet | None:
    nodes = atom.pattern.nodes
    if any(isinstance(it, tree.Opaque | tree.Reference) for it in nodes) or not is_steady_pattern(atom.pattern):
        return None
    groups = [it for it in nodes if isinstance(it, tree.Group) and it.name == name]
    if not groups or not all(tree.lengths(it)[0] for it in groups):
        return None
    return reduce(or_, (first_letters(it if forward else tree.mirrored(it)) for it in groups))
