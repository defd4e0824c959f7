"""Rules without expressions, before their types are known. Everything still knows where it was written."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..builtins.types import Want
from ..regex.syntax.pattern import Pattern
from ..syntax.source import Spot
from ..tokens.automaton import Automaton
from .model import Const, Function, Type


class Arg(NamedTuple):
    spot: Spot
    value: str | Const  # a variable's name, or a constant


class Goal(NamedTuple):
    """One atom. `inputs` are only read; `outputs` take their types from the atom.

    | kind | name | inputs | outputs |
    |---|---|---|---|
    | call | the relation | | its arguments |
    | select | the selection | the span that it looks from | what it gives |
    | element | | | a span and the other columns; the span is a mention if the relation holds strings |
    | tokens | as in `TokenMatch` | the source | the whole match and the slots |
    | builtin | its name | its arguments | |
    | match | `find` or `every` | the source | the captures |
    | compute | the function | its arguments, but a regex | the result |
    | python | the function | its inputs | its outputs |
    | compare | the operator | both sides | |
    | equation | | both sides, the first `left` on the left | |
    | member | | the text | |
    | not, optional | | | |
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
    local: frozenset[str] | None = None  # of a `not` with brackets: the named variables that stand only inside
    automaton: Automaton | None = None
    regex: Arg | None = None  # the variable whose value stands for `pattern`
    tables: frozenset[tuple[str, int]] = frozenset()  # the columns of input tables that this value can come from

    @property
    def args(self) -> tuple[Arg, ...]:
        return (*self.inputs, *self.outputs, *filter(None, [self.regex]))

    def relations(self) -> list[str]:
        return self.automaton.relations() if self.automaton else [self.relation] if self.relation else []


class FlatRule(NamedTuple):
    spot: Spot
    relation: str
    head: tuple[Arg, ...]
    aggregates: tuple[str | None, ...]  # one for each place of the head
    body: tuple[Goal, ...]
    variables: dict[str, Spot]  # where each first stands

    @property
    def name(self) -> str:
        """What its author calls its relation."""
        return self.relation.partition("#")[0]

    def goals(self) -> Iterator[tuple[Goal, bool]]:
        """Each goal but the groups, and whether it is under no `not`."""
        return ((goal, "not" not in under) for goal, under in nested_goals(self.body) if not goal.body)

    def relations(self) -> list[str]:
        return [name for goal, _ in self.goals() for name in goal.relations()]

    def locals(self) -> set[str]:
        return {name for goal, _ in nested_goals(self.body) for name in goal.local or ()}


NULL = Const(None, Type.STRING)  # its type is its column's
ELEMENT_FLAGS = Const("iup", Type.STRING)  # a token pattern itself checks the edges of its strings' mentions


def nested_goals(goals: Iterable[Goal], under: tuple[str, ...] = ()) -> Iterator[tuple[Goal, tuple[str, ...]]]:
    """Each goal, with the kinds of the groups around it."""
    for goal in goals:
        yield goal, under
        yield from nested_goals(goal.body, (*under, goal.kind))


def made_rule(spot: Spot, relation: str, head: Iterable[Arg], body: Iterable[Goal]) -> FlatRule:
    """A rule that the compiler makes up for the rule at `spot`."""
    head, body = tuple(head), tuple(body)
    args = (arg for goal, _ in nested_goals(body) for arg in goal.args)
    variables = {arg.value: arg.spot for arg in args if isinstance(arg.value, str) and arg.value != "doc"}
    return FlatRule(spot, relation, head, (None,) * len(head), body, variables)


def call_goal(spot: Spot, relation: str, args: Iterable[Arg]) -> Goal:
    return Goal("call", spot, relation, outputs=tuple(args), relation=relation)


def constant(value: str | int | float) -> Const:
    return Const(value, Type.STRING if isinstance(value, str) else Type.INT if isinstance(value, int) else Type.FLOAT)


def is_result(name: str) -> bool:
    """Whether the variable stands for an expression, and not for anything that the author called a variable."""
    return "#" in name and not name.startswith("_#")
