"""A program as it was written. Every node knows its place."""

from __future__ import annotations

from typing import NamedTuple

from .source import Spot

RESERVED = frozenset({"doc", "not", "in", "input", "output", "let", "include"})


class Name(NamedTuple):
    """The name of a relation, a named regex, a function, a column or a type."""

    spot: Spot
    text: str


class Variable(NamedTuple):
    spot: Spot
    name: str


class Constant(NamedTuple):
    spot: Spot
    value: str | int | float


class Regex(NamedTuple):
    spot: Spot
    text: str
    flags: str


class Apply(NamedTuple):
    """`len(x)`, `char(x)` or `a + b`. `-x` is `0 - x`."""

    spot: Spot
    function: Name
    args: tuple[Expression | Regex | Name, ...]
    depth: int


class Concat(NamedTuple):
    """`x "a" y`."""

    spot: Spot
    words: tuple[Variable | Constant, ...]


Expression = Variable | Constant | Apply


class RelationAtom(NamedTuple):
    spot: Spot
    relation: Name
    args: tuple[Expression, ...]


class Comparison(NamedTuple):
    spot: Spot
    operator: str
    left: Expression | Concat
    right: Expression | Concat


class Membership(NamedTuple):
    spot: Spot
    subject: Expression | Concat
    pattern: Regex | Name


Atom = RelationAtom | Apply | Comparison | Membership


class Negation(NamedTuple):
    spot: Spot
    atom: Atom


class Rule(NamedTuple):
    spot: Spot
    head: RelationAtom
    body: tuple[Atom | Negation, ...]


class Shown(NamedTuple):
    """One relation of an `output` declaration."""

    relation: Name
    columns: tuple[Name, ...]  # none if they aren't named


class Output(NamedTuple):
    relations: tuple[Shown, ...]


class Input(NamedTuple):
    relation: Name
    columns: tuple[tuple[Name, Name], ...]  # name and type


class Let(NamedTuple):
    name: Name
    pattern: Regex | Name


class Include(NamedTuple):
    spot: Spot
    target: str


class Broken(NamedTuple):
    """A statement that didn't parse, and the name that it seems to define."""

    keyword: str | None
    name: str | None


Statement = Rule | Output | Input | Let | Include | Broken
