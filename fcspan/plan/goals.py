"""What is still to do while a rule is planned, and how the ways to do it rank."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import NamedTuple

from ..analysis.model import Atom, Term, Var, variables_of
from .steps import Operand


class Value(NamedTuple):
    lo: Operand
    hi: Operand
    factor: bool = False  # it occurs in the document, or some atom of the rule will fail
    nullable: bool = False
    long: bool = False  # it may grow with the document
    computed: bool = False  # it comes from a function that has endlessly many results
    filled: bool = False  # it isn't empty

    def piece(self, lo: Operand, hi: Operand) -> Value:
        return Value(lo, hi, self.factor, False, self.long, self.computed)


class Mark:
    """A place between two items of a window, which is known once one of its ends gets there."""


Item = Term | Mark


@dataclass(frozen=True, eq=False)
class Window:
    """The items, side by side, spell the text. At an open end they may stop short of the text's."""

    text: Value
    items: tuple[Item, ...]
    subject: Atom | Var | None
    open_lo: bool = False
    open_hi: bool = False

    def is_open(self, forward: bool) -> bool:
        """Whether the end is open that a reader in this direction starts from."""
        return self.open_lo if forward else self.open_hi

    def edge(self, forward: bool) -> Item:
        return self.items[0 if forward else -1]


@dataclass(frozen=True, eq=False)
class Between:
    """The variable is the piece of the text between two marks."""

    var: Var
    start: Mark
    end: Mark
    text: Value


Goal = Atom | Window | Between


def variables_in(goal: Goal) -> list[Var]:
    if isinstance(goal, Window):
        return [item for item in goal.items if isinstance(item, Var)]
    return [goal.var] if isinstance(goal, Between) else variables_of(goal)


class Tier(IntEnum):
    """The planner always takes an option of the first tier that has one."""

    AT_ONCE = auto()  # constant time
    SUBSTITUTE = auto()  # puts a variable's equation in its place, so that it is matched and not built
    TEST = auto()  # reads a known text once
    CHECK = auto()  # a relation with all its arguments known, or a negation
    BUILD = auto()  # a concatenation, which must then be found in the document
    LOOKUP = auto()  # rows by a key
    NEAR = auto()  # choices within or beside a known text
    NEAR_RECURSIVE = auto()
    SEARCH = auto()
    AGAINST_THE_GRAIN = auto()  # a grammar from the end that suits it less
    TEXT_JOIN = auto()  # spans by their text, which many may share
    PYTHON = auto()
    ONE_SIDED = auto()  # the spans on one side of a known place
    RECURSIVE_SCAN = auto()  # before other scans, so that those can go by an index
    ANCHOR = auto()  # a pass that gives `left` or `right` its span, as they work in only that direction
    DOCUMENT = auto()  # one pass over the document, or over a relation of about its size
    PYTHON_ON_DOCUMENT = auto()
    SMALL_TABLE = auto()
    SPLIT = auto()  # every place in a known text
    LARGE_TABLE = auto()
    TAIL = auto()  # a recursive test, which is best left for last
    PARTLY_BOUND = auto()  # a relation that must list strings for some known arguments
    HEAVY_SCAN = auto()
    BLIND_SPLIT = auto()  # with a span among the pieces, which only something else can place
    PLACES = auto()  # every place in the document
    UNBOUND = auto()  # a relation that must list all its strings
    FACTORS = auto()
    RESULT = auto()  # a function that only the head waits for


class Option(NamedTuple):
    tier: Tier
    take: Callable[[], object]


Options = Iterator[Option]
