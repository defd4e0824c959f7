"""Rules without expressions, before their types are known. Everything still knows where it was written."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..builtins.types import Want
from ..regex.syntax.pattern import Pattern
from ..syntax.source import Spot
from .model import Const, Function, Type


class Arg(NamedTuple):
    spot: Spot
    value: str | Const  # a variable's name, or a constant


class Goal(NamedTuple):
    """One atom. `inputs` are only read; `outputs` take their types from the atom.

    | kind | name | inputs | outputs |
    |---|---|---|---|
    | call | the relation | | its arguments |
    | select | the policy | the span | |
    | builtin | its name | its arguments | |
    | match | `find` or `every` | the source | the captures |
    | compute | the function | its arguments, but a regex | the result |
    | python | the function | its inputs | its outputs |
    | compare | the operator | both sides | |
    | equation | | both sides, the first `left` on the left | |
    | member | | the text | |
    | not | | | |
    """

    kind: str
    spot: Spot
    name: str = ""
    inputs: tuple[Arg, ...] = ()
    wants: tuple[Want, ...] = ()  # one for each input
    outputs: tuple[Arg, ...] = ()
    relation: str | None = None
    pattern: Pattern | None = None
    function: Function | None = None
    left: int = 0
    body: tuple[Goal, ...] = ()


class FlatRule(NamedTuple):
    spot: Spot
    relation: str
    head: tuple[Arg, ...]
    aggregates: tuple[str | None, ...]  # one for each place of the head
    body: tuple[Goal, ...]
    variables: dict[str, Spot]  # where each first stands

    def goals(self) -> Iterator[tuple[Goal, bool]]:
        """Each goal, and whether it is positive."""
        for goal in self.body:
            if goal.kind == "not":
                yield from ((inner, False) for inner in goal.body)
            else:
                yield goal, True

    def relations(self) -> list[str]:
        return [goal.relation for goal, _ in self.goals() if goal.relation]


def constant(value: str | int | float) -> Const:
    return Const(value, Type.STRING if isinstance(value, str) else Type.INT if isinstance(value, int) else Type.FLOAT)


def is_result(name: str) -> bool:
    """Whether the variable stands for an expression, and not for anything that the author called a variable."""
    return "#" in name and not name.startswith("_#")
