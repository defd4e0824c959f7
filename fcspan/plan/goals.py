"""What is still to do while a rule is planned, and the options for doing it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any, Concatenate, NamedTuple, ParamSpec

from ..analysis.model import Atom, Term, Var, variables_of
from .costs import WORD
from .sizes import Size
from .steps import Operand

P = ParamSpec("P")


class Value(NamedTuple):
    lo: Operand
    hi: Operand
    factor: bool = False  # it occurs in the document, or some atom of the rule will fail
    nullable: bool = False
    computed: bool = False  # it comes from a function that has endlessly many results
    filled: bool = False  # it isn't empty
    length: Size = WORD  # an estimate, for a text
    near: Hashable = None  # places or numbers that share this are taken to be close to each other

    @property
    def long(self) -> bool:
        """Whether it may grow with the document."""
        return self.length.degree > 0

    def piece(self, lo: Operand, hi: Operand) -> Value:
        return Value(lo, hi, self.factor, False, self.computed, False, self.length, self.near)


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
    everywhere: bool = False  # its fixed end is tried at every place, and no constant has been matched yet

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


class Kind(IntEnum):
    """What sort of thing an option is. The cost model chooses among TEST and CHOICE; the others need no estimate."""

    CERTAIN = auto()  # takes constant time and leaves no more rows, so it is taken at once
    TEST = auto()  # leaves no more rows
    CHOICE = auto()
    TAIL = auto()  # a recursive test, which can be a loop only if it comes last
    LISTING = auto()  # tries every factor, for when nothing else can go on
    RESULT = auto()  # a function that only the head waits for


class Option(NamedTuple):
    """A way to make progress. It is tried on a copy of the frame, whose notes then tell what it costs."""

    kind: Kind
    action: Callable[..., object]  # of the frame and then `arguments`
    arguments: tuple[object, ...]
    prepares: bool = False  # it only puts new goals in place, so its cost shows in their options
    blind: bool = False  # it makes no use of what is known


def option(kind: Kind, action: Callable[Concatenate[Any, P], object], *args: P.args, **_: P.kwargs) -> Option:
    return Option(kind, action, args)


def preparation(kind: Kind, action: Callable[Concatenate[Any, P], object], *args: P.args, **_: P.kwargs) -> Option:
    return Option(kind, action, args, prepares=True)


Options = Iterator[Option]
