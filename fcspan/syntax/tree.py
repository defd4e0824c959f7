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


class Tokens(NamedTuple):
    """A token pattern, with its square brackets."""

    spot: Spot
    body: Element


class Series(NamedTuple):
    """`a b` in a token pattern, or as a choice `a | b`."""

    spot: Spot
    parts: tuple[Element, ...]
    is_choice: bool


class Repeat(NamedTuple):
    spot: Spot
    body: Element
    least: int
    most: int | None


class Capture(NamedTuple):
    """`x:e`."""

    spot: Spot
    variable: Variable
    body: Element


class Excluded(NamedTuple):
    """`!e`."""

    spot: Spot
    body: Element


class Apply(NamedTuple):
    """`len(x)`, `char(x)` or `a + b`. `-x` is `0 - x`."""

    spot: Spot
    function: Name
    args: tuple[Expression | Regex | Name | Tokens, ...]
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
    pattern: Regex | Name | Tokens | Variable


Atom = RelationAtom | Apply | Comparison | Membership
# In a token pattern, the only variable is `_`, and a relation's arguments are its columns from the second on.
Element = Constant | Variable | Regex | Name | RelationAtom | Series | Repeat | Capture | Excluded


class Group(NamedTuple):
    """What stands under `not` or `optional`."""

    spot: Spot
    keyword: str
    body: tuple[Literal, ...]
    has_brackets: bool = False


Literal = Atom | Group


class Rule(NamedTuple):
    spot: Spot
    head: RelationAtom
    body: tuple[Literal, ...]


class Shown(NamedTuple):
    """One relation of an `output` or `first` declaration."""

    relation: Name
    columns: tuple[Name, ...]  # none if they aren't named


class Output(NamedTuple):
    relations: tuple[Shown, ...]


class First(NamedTuple):
    spot: Spot
    shown: Shown


class Input(NamedTuple):
    relation: Name
    columns: tuple[tuple[Name, Name], ...]  # name and type


class Let(NamedTuple):
    name: Name
    pattern: Regex | Name | Tokens


class Include(NamedTuple):
    spot: Spot
    target: str


class Broken(NamedTuple):
    """A statement that didn't parse, and the name that it seems to define."""

    keyword: str | None
    name: str | None


Statement = Rule | Output | First | Input | Let | Include | Broken
