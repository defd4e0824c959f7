"""Reads recursive rules as a grammar, to choose the end from which they should parse."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..analysis.model import Call, Column, Const, Relation, Type, definitions
from ..graphs import components


class Grammar(NamedTuple):
    # Left recursion takes linear time from a text's start and quadratic time from its end. Right: the reverse.
    forward: bool
    nested: bool  # some rule splits its text between two recursive calls
    brackets: frozenset[tuple[str, str]]  # the characters that some rule has on either side of a recursive call


def grammar_of(group: Sequence[Relation]) -> Grammar:
    keys = {relation.key for relation in group}
    firsts: dict[str, list[str]] = {key: [] for key in keys}
    lasts: dict[str, list[str]] = {key: [] for key in keys}
    nested, brackets = False, set()
    for relation in group:
        for rule in relation.rules:
            calls = [atom for atom in rule.body if isinstance(atom, Call) and atom.relation in keys]
            callee = {arg: call.relation for call in calls for arg in call.args if arg not in rule.head}
            for whole, pieces in definitions(rule.body):
                if len(pieces) == 1:
                    continue
                if whole in rule.head:
                    firsts[relation.key] += [callee[pieces[0]]] if pieces[0] in callee else []
                    lasts[relation.key] += [callee[pieces[-1]]] if pieces[-1] in callee else []
                nested |= sum(any(arg in pieces and arg in callee for arg in call.args) for call in calls) > 1
                for before, inner, after in zip(pieces, pieces[1:], pieces[2:], strict=False):
                    if isinstance(before, Const) and inner in callee and isinstance(after, Const):
                        brackets.add((str(before.value)[-1:], str(after.value)[:1]))
    brackets = {pair for pair in brackets if all(pair)}
    return Grammar(_cyclic_edges(firsts) >= _cyclic_edges(lasts), nested, frozenset(brackets))


def takes_apart(column: Column) -> bool:
    """Whether the column's rules don't list its strings, but judge those that they are given."""
    return column.type is Type.STRING and (column.ranging or column.required)


def _cyclic_edges(graph: dict[str, list[str]]) -> int:
    cycles = map(set, components(graph, graph.__getitem__))
    return sum(target in cycle for cycle in cycles for node in cycle for target in graph[node])
